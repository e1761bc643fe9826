"""Which changes of a widget are the user's.

With each edit the browser sends the values of all widgets, and Streamlit calls back for each that differs from the
server's. When edits come quickly, that fails in two ways. A widget that has yet to hear of a new value sends its old
one back. And a run that is cut short in its callbacks drops the rest of them for good.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import streamlit as st

from ruincore.ui.state import View, view

_MOST_LAG_SECONDS = 10.0  # of a busy browser behind the server
_LEAST_REACTION_SECONDS = 3.0  # to see a new value and enter the old one again


class _Outdated(NamedTuple):
    value: Any
    since: float


@dataclass
class _Widget:
    held: Any
    write: Callable[[Any], object]
    run: View
    outdated: list[_Outdated] = field(default_factory=list)

    def echoes(self, value: Any) -> list[_Outdated]:
        self.outdated = [old for old in self.outdated if time.monotonic() - old.since < _MOST_LAG_SECONDS]
        return [old for old in self.outdated if old.value == value]


def _widgets() -> dict[str, _Widget]:
    return st.session_state.setdefault("widgets", {})


def hold(key: str, value: Any, write: Callable[[Any], object]) -> None:
    """Make the widget that is about to be drawn show this value, and hand the user's changes to `write`."""
    run, state = view(), st.session_state
    widget = _widgets().setdefault(key, _Widget(value, write, run))
    if key not in state or state[key] != value:
        if key in state:
            widget.outdated.append(_Outdated(state[key], time.monotonic()))
        state[key] = value
    widget.held, widget.write, widget.run = value, write, run


def take_edits(page: str | None = None) -> None:
    """Write the user's changes. A value that was just replaced counts only if nothing else can have begun the run.

    A change of page can. Callbacks do not see one, so they leave that case to `main.py`, which gives the `page`.
    """
    state, widgets = st.session_state, _widgets()
    changed = {key: state[key] for key, widget in widgets.items() if key in state and state[key] != widget.held}
    echoes = {key: widgets[key].echoes(value) for key, value in changed.items()}
    has_other_cause = len(changed) > 1 or not all(echoes.values()) or any(state.get(key) for key in view().buttons)
    if page is None and not has_other_cause:
        return
    has_other_cause = has_other_cause or page != view().page
    for key, value in changed.items():
        too_soon = view().running and any(time.monotonic() - old.since < _LEAST_REACTION_SECONDS for old in echoes[key])
        if not echoes[key] or not (has_other_cause or too_soon):
            widgets[key].write(value)
        widgets[key].held = value


def forget_other_widgets() -> None:
    """After a whole run, keep only those that it drew."""
    widgets, run = _widgets(), view()
    for key in [key for key, widget in widgets.items() if widget.run is not run]:
        del widgets[key]
