"""What the pages that tabulate several methods share: sections, settings and simulations."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from ruincore import checks, ui
from ruincore import figures as fg
from ruincore.scenario import InForce
from ruincore.scenario.scenario import MAX_SEED
from ruincore.views.method_tables.table import STEP_SECONDS, MethodTable, full_runs, horizon_words

SMALLEST = checks.SMALLEST  # the least positive amount or time that the library takes


def row() -> Any:
    """A container in which inputs stand side by side, and wrap."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def section(name: str, sections: Mapping[str, str], aside: str = "", default: str | None = None) -> str:
    """The one part of a page that is shown, and so the only one that is computed. `aside` stands beside the menu."""
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        chosen = ui.choice(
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
        ui.button("Reset", partial(ui.forget, *names), key="reset-rows", undo="the reset", **look)


def new_paths_button() -> None:
    def next_seed() -> None:
        ui.set_fields(seed=(ui.current().seed + 1) % (MAX_SEED + 1))

    ui.button("New paths", next_seed, icon=":material/casino:", key="new-paths", despite_mistakes=True)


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
    with ui.menu("Runs and seed", icon=":material/casino:"):
        ui.simulation_inputs()
    label, seconds = f"Simulate {runs:,} runs", STEP_SECONDS * steps * runs
    done = ui.long_job(label, function, study, key="simulation", seconds=seconds, runs=runs, **options)
    return (done or ui.cached_with_progress(function, study, **options)).in_units(scenario.units)


def show_notes(study: MethodTable) -> None:
    """Warnings on the values, and under them why some cells are empty."""
    ui.notes(study.notes)
    ui.remarks(study.omissions)


def exact_origin(t: float, method: str = "exact") -> fg.Provenance:
    """What an export records of values for the horizon t that need no simulation."""
    return ui.source(event=f"Ruin {horizon_words(t, ui.current().units)}", method=method, seed=False)


def paths_origin() -> fg.Provenance:
    return ui.source(event=f"Ruin {horizon_words(ui.current().t, ui.current().units)}", method="simulated paths")


def study_origin(study: MethodTable) -> fg.Provenance:
    columns = [column for column in study.columns.values() if column.answered]
    methods = ", ".join(dict.fromkeys(column.method for column in columns))
    return ui.source(event=study.event, method=methods, seed=any(column.sampled for column in columns))
