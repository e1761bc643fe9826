"""The steps that replaced a user's work, to be undone and redone."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import streamlit as st

from ruincore.book.terms import Terms
from ruincore.errors import RuinError
from ruincore.models import Model
from ruincore.scenario import MAX_PINS, Scenario
from ruincore.scenario.plan import PlanAssumptions
from ruincore.ui.state import DETAILS, PROJECTOR, WELCOME, entered, forget_entries, store
from ruincore.views.revising import why_doubt_is_lost

_SCREEN_INPUTS = (PROJECTOR, WELCOME, DETAILS)  # they concern the screen, and so outlast a change of scenario
_MOST_UNDOS = 10


class Step(NamedTuple):
    """`what` was done, with the scenario `before` and `after` it. Without the latter, it replaced the whole."""

    what: str
    before: Scenario
    after: Scenario | None = None
    warning: str = ""  # to stand beside its Undo

    def changed(self, field: str) -> bool:
        return self.after is not None and getattr(self.before, field) != getattr(self.after, field)


def history(way: str = "undo") -> list[Step]:
    """The steps that can be undone, or redone, the latest last."""
    return st.session_state.setdefault(f"history.{way}", [])


def record(step: Step) -> None:
    history().append(step)
    del history()[:-_MOST_UNDOS]
    history("redo").clear()


@contextmanager
def undoable(what: str, warning: str = "") -> Iterator[None]:
    """Offer to undo what the block changes in the scenario, and nothing else. `what` is such as "removing a pin"."""
    before, earlier = entered(), list(history())
    yield
    if entered() != before:
        warning = warning or (history()[-1].warning if history() != earlier else "")
        history()[:] = earlier  # the steps inside the block are part of this one
        record(Step(what, before, entered(), warning))


def switch_to(scenario: Scenario) -> None:
    screen = {name: value for name, value in entered().inputs if name in _SCREEN_INPUTS}
    store(scenario.replace(inputs=dict(scenario.inputs) | screen))
    forget_entries()


def _reverted(before: Any, after: Any, now: Any) -> Any:
    """`now` without the change from `before` to `after`. Later edits of other parts stay."""
    if before == after:
        return now
    if now == after or not type(before) is type(after) is type(now):
        return before
    if isinstance(now, dict):
        merged = {key: _reverted(before.get(key), after.get(key), now.get(key)) for key in before | now}
        return {key: value for key, value in merged.items() if value is not None}
    if isinstance(now, Scenario | Terms | PlanAssumptions | Model):
        parts = {
            field.name: [getattr(each, field.name) for each in (before, after, now)]
            for field in dataclasses.fields(now)
        }
        return now.replace(
            **{name: _reverted(*(map(dict, three) if name == "inputs" else three)) for name, three in parts.items()}
        )
    return before


def _without(step: Step, now: Scenario) -> Scenario:
    """Later edits that do not go with what the step replaced are taken back with it."""
    try:
        restored = _reverted(step.before, step.after, now)
    except RuinError:
        return step.before
    return step.before if why_doubt_is_lost(restored) else restored


def undo() -> None:
    """Take back the last step. Pins made since then stay."""
    step, now = history().pop(), entered()
    restored = _without(step, now)
    switch_to(restored.replace(pins=tuple(dict.fromkeys(restored.pins + now.pins))[:MAX_PINS]))
    history("redo").append(step._replace(before=now, after=entered()))


def redo() -> None:
    """Take back the last Undo."""
    step, now = history("redo").pop(), entered()
    switch_to(_without(step, now))
    history().append(step._replace(before=now, after=entered()))
