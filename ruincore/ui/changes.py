"""The ways in which pages and forms change the scenario: a few fields, the model, or all of it."""

from contextlib import nullcontext
from typing import Any

import streamlit as st

from ruincore.figures import escape_markdown
from ruincore.models import MODELS, Model
from ruincore.scenario import Basis, InForce, Scenario, page_points
from ruincore.scenario.scenario import MAX_EXAMPLES
from ruincore.ui.state import edited_example, entered, report_problem, store, view
from ruincore.ui.undo import Step, record, switch_to, undoable
from ruincore.views.revising import adopted, loses_parts, why_doubt_is_lost, with_model

_EXAMPLES_OWN = ("model", "x", "t", "unlimited", "x_grid", "t_grid", "capital_entered", "terms", "plan", "doubt")
ASK_ABOUT_COVERS = "covers.ask"  # the places of the covers that a new fit has switched off


def forget_saved_points(page: str = "") -> None:
    """Drop the capital and horizon that an older file gave one page, or those of all pages."""
    prefix, scenario = f"{page_points.PREFIX}{page}", entered()
    store(scenario.replace(inputs={name: value for name, value in scenario.inputs if not name.startswith(prefix)}))


def edit_model(model: Model) -> None:
    """Take an edit of the sidebar's model. One that replaces a part of it, or loses the doubt, can be undone."""
    before = entered()
    after = with_model(before, model)
    if loss := why_doubt_is_lost(after):
        with undoable("the edit that lost the doubt", f"{loss} Results now take the model as exact."):
            store(after.replace(doubt=None))
        st.toast(escape_markdown(loss), icon=":material/warning:", duration="long")
        return
    with undoable("the change of model") if loses_parts(before.model, model) else nullcontext():
        store(after)


def _edit_example(example: Scenario, changes: dict[str, Any]) -> None:
    before, others = edited_example(example), [each for each in entered().examples if each.name != example.name]
    replaces = loses_parts(before.model, changes.get("model", before.model))
    with undoable("the change of the example") if replaces else nullcontext():
        store(entered().replace(examples=(*others, before.replace(**changes))[-MAX_EXAMPLES:]))


def set_fields(**changes: Any) -> None:
    """Change fields of the scenario from a callback. An example keeps its book, capital and horizon to itself."""
    shown = view()
    moved = bool(changes.keys() & page_points.FIELDS)
    if moved:
        changes = page_points.saved_point(dict(entered().inputs), shown.page) | changes
    if shown.example and (own := {name: changes.pop(name) for name in _EXAMPLES_OWN if name in changes}):
        _edit_example(shown.example, own)
    if (model := changes.pop("model", None)) is not None:
        model = entered().model.replace(risk=model) if shown.plain else model
        if model != entered().model:
            edit_model(model)
    store(entered().replace(**changes))
    if moved:
        forget_saved_points(shown.page if shown.example else "")


def update(**changes: Any) -> None:
    """As `set_fields`, in the course of a page, which is run again if that makes a difference. A `model` is gross."""
    before = entered()
    set_fields(**changes)
    if entered() != before:
        st.rerun()


def open_scenario(scenario: Scenario | InForce) -> None:
    """Replace the whole scenario. Call it from a widget's callback, or follow it with `st.rerun` or `switch_page`."""
    scenario = scenario.shown.entered  # which splits a predictive model into its best estimate and its doubt
    if type(scenario.model) not in MODELS.values() and not scenario.model.is_uncertain:
        report_problem(f"The sidebar cannot hold this kind of model ({scenario.model.label}), so it is unchanged.")
        return
    if st.session_state.get("scenario", scenario) != scenario:  # a new visitor has nothing to go back to
        record(Step(f"opening “{scenario.name[:60]}”", entered()))
    switch_to(scenario)


def adopt(
    model: Model,
    name: str,
    x: float | None = None,
    t: float | None = None,
    *,
    basis: Basis | None = None,
    **fields: Any,
) -> None:
    """Make this the model of every page, which the user can undo. Other `fields` may be set, such as `time_unit`.

    The capital and the horizon stay, unless they are given. A fit, which has a `basis`, keeps the expenses, the
    interest and the plan. Covers are switched off, since they may be in other money. Call it in a `button`'s action.
    """
    old = entered()
    new = adopted(old, model, name, x, t, basis=basis, **fields)
    switched_off = [place for place, cover in enumerate(old.terms.covers) if cover.applied and "terms" not in fields]
    asked = switched_off or (old.input(ASK_ABOUT_COVERS) if "terms" not in fields else None)
    open_scenario(new.with_input(ASK_ABOUT_COVERS, asked if basis else None))
    forget_saved_points()
