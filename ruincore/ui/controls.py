"""Widgets that show a value which is kept elsewhere, and hand any change to a function."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import escape_markdown
from ruincore.ui.edits import hold, take_edits
from ruincore.ui.state import entered, view
from ruincore.views.messages import on_screen

Write = Callable[[Any], object]


def _as_default(widget: Callable[..., Any], value: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The option that makes a value the widget's default.

    The browser hears of a new value only once. If that run is cut short, it falls back on the default.
    """
    if widget == st.expander:  # Its default is part of its identity, and the browser hears of its state in every run.
        return {}
    if widget in (st.selectbox, st.radio):
        return {"index": list(options["options"]).index(value)} if value in options["options"] else {}
    return {"default" if widget in (st.segmented_control, st.pills, st.multiselect) else "value": value}


def _key_in_menu(key: str, value: Any) -> str:
    """A widget in a closed menu hears of no new value, and would send its old one back. So a new widget replaces it."""
    keys = st.session_state.setdefault("keys-in-menus", {})
    latest, count = keys.get(key, (key, 0))
    if st.session_state.get(latest, value) != value:
        latest, count = keys[key] = f"{key}~{count + 1}", count + 1
    return latest


def control(widget: Callable[..., Any], label: str, value: Any, write: Write, key: str, /, **options: Any) -> Any:
    """Show `value` in a widget. A change goes to `write` before the next run; if that refuses it, the user is told."""
    key = _key_in_menu(key, value) if view().menus else key

    def written(new: Any) -> None:
        try:
            write(new)
        except RuinError as error:
            st.toast(escape_markdown(on_screen(str(error))), icon=":material/error:", duration="long")

    hold(key, value, written)
    return widget(label, key=key, on_change=take_edits, **_as_default(widget, value, options) | options)


class _Menu(AbstractContextManager[None]):
    def __init__(self, popover: Any) -> None:
        self._popover = popover

    def __enter__(self) -> None:
        self._popover.__enter__()
        view().menus += 1

    def __exit__(self, *error: Any) -> None:
        self._popover.__exit__(*error)
        view().menus -= 1


def menu(label: str, **options: Any) -> AbstractContextManager[None]:
    """An `st.popover` that may hold inputs. Fill it in one `with` block or several."""
    return _Menu(st.popover(label, **options))


def folded_box(label: str, icon: str, key: str) -> Any:
    """An expander to fill only while it is `open`. The browser would otherwise redraw its contents after every edit."""
    return st.expander(label, icon=f":material/{icon}:", key=f"box.{key}", on_change="rerun")


def unit_label(label: str, *, money: int = 0, time: int = 0) -> str:
    """A widget's label with the scenario's units, for a quantity in money^`money` × time^`time`."""
    return f"{label} {escape_markdown(entered().units.label('', money=money, time=time))}".rstrip()
