"""What the pages that tabulate several methods share: sections, settings and simulations."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from ruincore import checks
from ruincore import figures as fg
from ruincore.scenario import InForce
from ruincore.scenario.scenario import MAX_SEED
from ruincore.ui import inputs
from ruincore.ui.clicks import button
from ruincore.ui.controls import menu
from ruincore.ui.jobs import cached_with_progress, long_job
from ruincore.ui.output import notes, remarks, source
from ruincore.ui.scenario_inputs import simulation_inputs
from ruincore.ui.state import current, set_fields
from ruincore.views.method_tables.table import STEP_SECONDS, MethodTable, full_runs, horizon_words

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


def reset_button(scenario: InForce, *names: str) -> None:
    """Offer to let these inputs follow the model again, once one of them is set."""
    if any(scenario.input(name) is not None for name in names):
        about = "Let these values follow the model, the capital and the horizon again."
        look: dict[str, Any] = {"icon": ":material/undo:", "type": "tertiary", "help": about, "despite_mistakes": True}
        button("Reset", partial(inputs.forget, *names), key="reset-rows", undo="the reset", **look)


def new_paths_button() -> None:
    def next_seed() -> None:
        set_fields(seed=(current().seed + 1) % (MAX_SEED + 1))

    button("New paths", next_seed, icon=":material/casino:", key="new-paths", despite_mistakes=True)


def simulate(
    function: Callable[..., MethodTable],
    study: MethodTable,
    scenario: InForce,
    steps: float,
    most_runs: int,
    **options: Any,
) -> MethodTable:
    """The study after a longer simulation if its button was pressed, and else after a quick one.

    `function` takes the study, `runs` (None for a quick simulation), `seed`, `progress` and the options. One run of
    every case takes so many `steps`. The button offers the user's runs, or else as many as are worth a short wait.
    """
    runs, options = scenario.runs or full_runs(steps, most_runs), options | {"seed": scenario.seed}
    with menu("Runs and seed", icon=":material/casino:"):
        simulation_inputs()
    label, seconds = f"Simulate {runs:,} runs", STEP_SECONDS * steps * runs
    done = long_job(label, function, study, key="simulation", seconds=seconds, runs=runs, **options)
    return (done or cached_with_progress(function, study, **options)).in_units(scenario.units)


def show_notes(study: MethodTable) -> None:
    """Warnings on the values, and under them why some cells are empty."""
    notes(study.notes)
    remarks(study.omissions)


def exact_origin(t: float, method: str = "exact") -> fg.Provenance:
    """What an export records of values for the horizon t that need no simulation."""
    return source(event=f"Ruin {horizon_words(t, current().units)}", method=method, seed=False)


def paths_origin() -> fg.Provenance:
    return source(event=f"Ruin {horizon_words(current().t, current().units)}", method="simulated paths")


def study_origin(study: MethodTable) -> fg.Provenance:
    columns = [column for column in study.columns.values() if column.answered]
    methods = ", ".join(dict.fromkeys(column.method for column in columns))
    return source(event=study.event, method=methods, seed=any(column.sampled for column in columns))
