"""A visitor's one scenario. Widgets show it and write to it; they keep nothing of their own.

`entered` is the scenario as the sidebar holds it and as it is saved. `current` is what the open page makes of it.
"""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import escape_markdown
from ruincore.location import APP_FOLDER
from ruincore.models import MODELS, Model
from ruincore.scenario import PRESETS, Basis, InForce, Scenario, page_points
from ruincore.scenario.scenario import MAX_EXAMPLES, MAX_PINS
from ruincore.views.editing import adopted, loses_parts, why_doubt_is_lost, with_model

HOME, PLAN = "explore", "plan"  # the page whose address has no name, and that which holds the covers
PROJECTOR, WELCOME, DETAILS = "projector", "welcome", "explore.details"
_SCREEN_INPUTS = (PROJECTOR, WELCOME, DETAILS)  # they concern the screen, and so outlast a change of scenario
_EXAMPLES_OWN = ("model", "x", "t", "unlimited", "x_grid", "t_grid", "capital_entered", "terms", "plan", "doubt")
ASK_ABOUT_COVERS = "covers.ask"  # the places of the covers that a new fit has switched off
_MOST_UNDOS = 10


@dataclass
class View:
    """How the open page departs from the sidebar's model. Callbacks see that of the run that drew their widget.

    Attributes:
        example: the example that it shows instead, as the page defines it.
        plain: whether it leaves out interest and dividends.
        notice: the place in the sidebar that says so.
        progress: the one place of the bars that float over the page.
        has_plotly: whether it has asked for Plotly's script.
        menus: how many menus enclose what is being drawn.
        fields: the keys of the typed fields that it has drawn.
        forms: the forms that it has drawn, each with what is wrong in it.
        buttons: the keys of its buttons.
        running: whether `main.py` has begun it and not ended it. To the next run, that means that it was cut short.
        click_waits: whether a click waits for a form further down the page to take an edit.
    """

    page: str = ""
    example: Scenario | None = None
    plain: bool = False
    notice: Any = None
    progress: Any = None
    has_plotly: bool = False
    menus: int = 0
    fields: set[str] = field(default_factory=set)
    forms: dict[str, list[str]] = field(default_factory=dict)
    buttons: set[str] = field(default_factory=set)
    running: bool = False
    click_waits: bool = False


def view() -> View:
    return st.session_state.setdefault("view", View())


def page_file(name: str) -> Path:
    return APP_FOLDER / "pages" / f"{name}.py"


def begin_page(name: str) -> None:
    st.session_state["view"] = View(name)


def end_page() -> None:
    """After a whole run, forget the entries and clicks of widgets that are no longer there."""
    for key in mistakes().keys() - view().fields:
        del mistakes()[key]
    for key in [key for key in drafts() if key.partition(".")[0] not in view().forms]:
        del drafts()[key]
    if view().click_waits and not drafts():
        st.rerun()
    if view().click_waits:
        refuse_click()
    clicks().clear()
    view().running = False


def entered() -> Scenario:
    return st.session_state.setdefault("scenario", next(iter(PRESETS.values())).scenario)


def store(scenario: Scenario | InForce) -> None:
    st.session_state["scenario"] = scenario.entered


def _edited_example(example: Scenario) -> Scenario:
    return next((each for each in entered().examples if each.name == example.name), example)


def current() -> InForce:
    """What the open page shows: the user's scenario, or the page's example."""
    scenario, shown = entered(), view()
    if shown.example:
        shared = {name: getattr(scenario, name) for name in ("runs", "seed", "inputs")}
        scenario = _edited_example(shown.example).replace(**shared)
    elif shown.plain:
        scenario = scenario.replace(model=scenario.model.plain)
    return scenario.on_page(shown.page).shown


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
    before, others = _edited_example(example), [each for each in entered().examples if each.name != example.name]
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


def drafts() -> dict[str, Any]:
    """What the user has entered in a model's form and the model has not yet taken, by the widget's key."""
    return st.session_state.setdefault("drafts", {})


class Mistake(NamedTuple):
    """A `text` that `read` refused. It stands in the field with this `label`, `instead_of` the value that holds."""

    label: str
    text: str
    reason: str
    read: Callable[[str], object]
    instead_of: str | None

    def __str__(self) -> str:
        return self.reason if self.reason.startswith(self.label) else f"{self.label}: {self.reason}"


def mistakes() -> dict[str, Mistake]:
    """The refused texts that are still in their fields, by the field's key."""
    return st.session_state.setdefault("mistakes", {})


def first_mistake() -> str:
    """Why the scenario is not what the screen shows, or nothing if it is."""
    return str(next(iter([*chain(*view().forms.values()), *mistakes().values()]), ""))


def refuse_click() -> None:
    st.toast(escape_markdown(f"Nothing was done. Correct this first. {first_mistake()}"), icon=":material/error:")


def forget_entries() -> None:
    """Drop all that was typed and not taken, so that every field shows the scenario again."""
    drafts().clear()
    mistakes().clear()


def clicks() -> set[str]:
    """The keys of the buttons whose click is yet to be handled."""
    return st.session_state.setdefault("clicks", set())


class Step(NamedTuple):
    """A way back: `what` was done, the scenario `before`, and the `fields` (None for all) and `inputs` changed."""

    what: str
    before: Scenario
    fields: tuple[str, ...] | None = None
    inputs: frozenset[str] = frozenset()
    warning: str = ""  # to stand beside its Undo


def history(way: str = "undo") -> list[Step]:
    """The steps that can be undone, or redone, the latest last."""
    return st.session_state.setdefault(f"history.{way}", [])


def _record(step: Step) -> None:
    history().append(step)
    del history()[:-_MOST_UNDOS]
    history("redo").clear()


@contextmanager
def undoable(what: str, warning: str = "") -> Iterator[None]:
    """Offer to undo what the block changes in the scenario, and nothing else. `what` is such as "removing a pin"."""
    before, earlier = entered(), list(history())
    yield
    names = (each.name for each in dataclasses.fields(before))
    if changed := tuple(name for name in names if getattr(before, name) != getattr(entered(), name)):
        warning = warning or (history()[-1].warning if history() != earlier else "")
        history()[:] = earlier  # the steps inside the block are part of this one
        inputs = frozenset(name for name, _ in {*before.inputs} ^ {*entered().inputs})
        _record(Step(what, before, changed, inputs, warning))


def _switch_to(scenario: Scenario) -> None:
    screen = {name: value for name, value in entered().inputs if name in _SCREEN_INPUTS}
    store(scenario.replace(inputs=dict(scenario.inputs) | screen))
    forget_entries()


def undo() -> None:
    """Take back the last step. Pins made since then stay."""
    step, now = history().pop(), entered()
    restored = step.before
    if step.fields is not None:
        changes = {name: getattr(step.before, name) for name in step.fields if name != "inputs"}
        inputs = dict(now.inputs) | {name: step.before.input(name) for name in step.inputs}
        with suppress(RuinError):  # later edits may not go with the earlier fields, and are then taken back too
            restored = now.replace(inputs={k: v for k, v in inputs.items() if v is not None}, **changes)
    _switch_to(restored.replace(pins=tuple(dict.fromkeys(restored.pins + now.pins))[:MAX_PINS]))
    history("redo").append(step._replace(before=now))


def redo() -> None:
    """Return to the scenario as it was before the last Undo."""
    step, now = history("redo").pop(), entered()
    _switch_to(step.before)
    history().append(step._replace(before=now, fields=None))


def open_scenario(scenario: Scenario | InForce) -> None:
    """Replace the whole scenario. Call it from a widget's callback, or follow it with `st.rerun` or `switch_page`."""
    scenario = scenario.shown.entered  # which splits a predictive model into its best estimate and its doubt
    if type(scenario.model) not in MODELS.values() and not scenario.model.is_uncertain:
        report_problem(f"The sidebar cannot hold this kind of model ({scenario.model.label}), so it is unchanged.")
        return
    if st.session_state.get("scenario", scenario) != scenario:  # a new visitor has nothing to go back to
        _record(Step(f"opening “{scenario.name[:60]}”", entered()))
    _switch_to(scenario)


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


def report_problem(message: str) -> None:
    """Have the next run show this above the page. A callback cannot place a message itself."""
    st.session_state.setdefault("problems", []).append(message)


def take_problems() -> list[str]:
    return st.session_state.pop("problems", [])
