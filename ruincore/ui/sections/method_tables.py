"""What the pages that tabulate several methods share: sections, a horizon and simulations."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore.models import Model
from ruincore.scenario import Scenario
from ruincore.scenario.scenario import MAX_SEED
from ruincore.ui import inputs
from ruincore.ui.controls import control, number_style
from ruincore.ui.jobs import cached_with_progress, long_job
from ruincore.ui.output import source
from ruincore.ui.scenario_inputs import set_fields, simulation_inputs
from ruincore.ui.state import current, store
from ruincore.views.method_table import MethodTable

_SMALLEST = 1e-30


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


def positive(name: str, label: str, default: float, **options: Any) -> float:
    return inputs.number(name, label, default, low=_SMALLEST, **{"width": 170} | options)


def optional(name: str, label: str, **options: Any) -> float | None:
    """A setting that is automatic while its field is empty. What takes the setting checks it."""
    stored = current().input(name)
    value = stored if type(stored) in (int, float) else None
    options |= {"placeholder": "Automatic", "width": 150, "value": None}
    control(
        st.number_input,
        label,
        None if value is None else float(value),
        lambda new: store(current().with_input(name, new)),
        name,
        **number_style(value) | options,
    )
    return value


def horizon(name: str, default: float, *, unlimited: bool) -> float:
    """A finite horizon, or none. `unlimited` is the default between the two."""
    kinds = {"ever": "At any time", "within": "Within t"}
    if inputs.choice(f"{name}.kind", "Ruin", kinds, "ever" if unlimited else "within", width=140) == "ever":
        return math.inf
    return positive(name, "Horizon t", default)


def suggest_button(scenario: Scenario, *names: str) -> None:
    """Offer to let these inputs follow the model again, once one of them is set."""
    if any(scenario.input(name) is not None for name in names):
        about = "Go back to values that suit this model."
        st.button(
            "Suggest", icon=":material/my_location:", type="tertiary", on_click=inputs.forget, args=names, help=about
        )


def new_paths_button() -> None:
    def next_seed() -> None:
        set_fields(seed=(current().seed + 1) % (MAX_SEED + 1))

    st.button("New paths", icon=":material/casino:", key="new-paths", on_click=next_seed)


def simulate(
    function: Callable[..., MethodTable], study: MethodTable, scenario: Scenario, usual_runs: int, **options: Any
) -> tuple[MethodTable, dict[str, Any]]:
    """The study after a longer simulation if its button was pressed, and else after a quick one; and the options used.

    `function` takes the study, `runs` (None for a quick simulation), `seed`, `progress` and the options.
    """
    runs, options = scenario.runs or usual_runs, options | {"seed": scenario.seed}
    with st.popover("Runs and seed", icon=":material/casino:"):
        simulation_inputs()
    done = long_job(f"Simulate {runs:,} runs", function, study, key="simulation", runs=runs, **options)
    if done is not None:
        return done, options | {"runs": runs}
    return cached_with_progress(function, study, **options), options


def origin(model: Model, methods: Iterable[str] = ("exact",), seed: int | None = None) -> fg.Provenance:
    return replace(source(model=model), method=", ".join(dict.fromkeys(methods)), seed=seed)


def study_origin(model: Model, study: MethodTable, seed: int) -> fg.Provenance:
    columns = [column for column in study.columns.values() if column.answered]
    random = any(column.sampled for column in columns)
    return origin(model, (column.method for column in columns), seed if random else None)
