"""A visitor's one scenario. Widgets show it and write to it; they keep nothing of their own."""

from typing import Any

import streamlit as st

from ruincore.models import MODELS, Model
from ruincore.scenario import PRESETS, Scenario


def current() -> Scenario:
    return st.session_state.setdefault("scenario", next(iter(PRESETS.values())).scenario)


def store(scenario: Scenario) -> None:
    st.session_state["scenario"] = scenario


def drafts() -> dict[str, Any]:
    """What the user has entered in a model's form and the model has not yet taken, by the widget's key."""
    return st.session_state.setdefault("drafts", {})


def open_scenario(scenario: Scenario) -> None:
    """Replace the whole scenario. Call it from a widget's callback, or follow it with `st.rerun` or `switch_page`."""
    if type(scenario.model) not in MODELS.values():
        report_problem(f"The sidebar cannot hold this kind of model ({scenario.model.label}), so it is unchanged.")
        return
    store(scenario)
    drafts().clear()


def adopt(model: Model, name: str, x: float | None = None, t: float | None = None) -> None:
    """Make this the model of every page, at the given capital and horizon or at ones that suit it.

    Call it from a widget's callback (`on_click=adopt, args=(model, name)`), or follow it with `st.rerun`.
    """
    old, new = current(), Scenario.of(model, name)
    point = {"x": new.x if x is None else x, "t": new.t if t is None else t}
    open_scenario(new.replace(seed=old.seed, inputs=old.inputs, **point))


def update(**changes: Any) -> None:
    """Change fields of the scenario in the course of a page, and rerun it if that makes a difference."""
    if (changed := current().replace(**changes)) != current():
        store(changed)
        st.rerun()


def report_problem(message: str) -> None:
    """Have the next run show this above the page. A callback cannot place a message itself."""
    st.session_state.setdefault("problems", []).append(message)


def take_problems() -> list[str]:
    return st.session_state.pop("problems", [])
