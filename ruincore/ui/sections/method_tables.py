"""What the pages that tabulate several methods share: sections, settings and simulations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ruincore import checks
from ruincore import figures as fg
from ruincore.models import Model
from ruincore.scenario import Scenario
from ruincore.scenario.scenario import MAX_SEED
from ruincore.ui import inputs
from ruincore.ui.controls import control, number_style
from ruincore.ui.jobs import cached_with_progress, long_job
from ruincore.ui.output import notes, remarks, source
from ruincore.ui.scenario_inputs import simulation_inputs
from ruincore.ui.state import current, set_fields
from ruincore.views.method_tables.table import STEP_SECONDS, MethodTable, full_runs

SMALLEST = checks.SMALLEST  # the least positive amount or time that the library takes


def row() -> Any:
    """A container in which inputs stand side by side, and wrap."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def section(name: str, sections: Mapping[str, str], aside: str = "", default: str | None = None) -> str:
    """The one part of a page that is shown, and so the only one that is computed. `aside` stands beside the menu."""
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        chosen = inputs.choice(
            name, "Section", sections, default, widget=st.segmented_control, label_visibility="collapsed"
        )
        if aside:
            st.container().caption(fg.escape_markdown(aside))
    return chosen


def optional(name: str, label: str, **options: Any) -> float | None:
    """A setting that is automatic while its field is empty. What takes the setting checks it."""
    stored = current().input(name)
    value = stored if type(stored) in (int, float) else None
    options |= {"placeholder": "Automatic", "width": 150, "value": None}
    control(
        st.number_input,
        label,
        None if value is None else float(value),
        partial(inputs.set_input, name),
        name,
        **number_style(value) | options,
    )
    return value


def reset_button(scenario: Scenario, *names: str) -> None:
    """Offer to let these inputs follow the model again, once one of them is set."""
    if any(scenario.input(name) is not None for name in names):
        about = "Let these values follow the model, the capital and the horizon again."
        st.button("Reset", icon=":material/undo:", type="tertiary", on_click=inputs.forget, args=names, help=about)


def new_paths_button() -> None:
    def next_seed() -> None:
        set_fields(seed=(current().seed + 1) % (MAX_SEED + 1))

    st.button("New paths", icon=":material/casino:", key="new-paths", on_click=next_seed)


def simulate(
    function: Callable[..., MethodTable],
    study: MethodTable,
    scenario: Scenario,
    steps: float,
    most_runs: int,
    **options: Any,
) -> MethodTable:
    """The study after a longer simulation if its button was pressed, and else after a quick one.

    `function` takes the study, `runs` (None for a quick simulation), `seed`, `progress` and the options. One run of
    every case takes so many `steps`. The button offers the user's runs, or else as many as are worth a short wait.
    """
    runs, options = scenario.runs or full_runs(steps, most_runs), options | {"seed": scenario.seed}
    with st.popover("Runs and seed", icon=":material/casino:"):
        simulation_inputs()
    label, seconds = f"Simulate {runs:,} runs", STEP_SECONDS * steps * runs
    done = long_job(label, function, study, key="simulation", seconds=seconds, runs=runs, **options)
    return (done or cached_with_progress(function, study, **options)).in_units(scenario.units)


def show_notes(study: MethodTable) -> None:
    """Warnings on the values, and under them why some cells are empty."""
    notes(study.notes)
    remarks(study.omissions)


def origin(model: Model, methods: Iterable[str] = ("exact",), seed: int | None = None) -> fg.Provenance:
    return replace(source(model=model), method=", ".join(dict.fromkeys(methods)), seed=seed)


def study_origin(model: Model, study: MethodTable, seed: int) -> fg.Provenance:
    columns = [column for column in study.columns.values() if column.answered]
    random = any(column.sampled for column in columns)
    return origin(model, (column.method for column in columns), seed if random else None)
