"""The steps that replaced a user's work, to be undone and redone."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import streamlit as st

from ruincore.errors import RuinError
from ruincore.scenario import Scenario
from ruincore.scenario.scenario import MAX_PINS
from ruincore.ui.state import (
    DETAILS,
    PROJECTOR,
    WELCOME,
    entered,
    forget_entries,
    store,
)

_SCREEN_INPUTS = (PROJECTOR, WELCOME, DETAILS)  # they concern the screen, and so outlast a change of scenario
_MOST_UNDOS = 10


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


def record(step: Step) -> None:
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
        record(Step(what, before, changed, inputs, warning))


def switch_to(scenario: Scenario) -> None:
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
    switch_to(restored.replace(pins=tuple(dict.fromkeys(restored.pins + now.pins))[:MAX_PINS]))
    history("redo").append(step._replace(before=now))


def redo() -> None:
    """Return to the scenario as it was before the last Undo."""
    step, now = history("redo").pop(), entered()
    switch_to(step.before)
    history().append(step._replace(before=now, fields=None))
