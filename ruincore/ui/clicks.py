"""Buttons and downloads that act on what is on screen.

A field commits as the click leaves it, so both arrive together. A callback's arguments, and the data of an
`st.download_button`, are then one edit old. So a click is only noted, and handled when the run reaches its button.
"""

import json
import uuid
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import streamlit as st

from ruincore.figures import escape_markdown
from ruincore.ui.state import clicks, drafts, first_mistake, refuse_click, view
from ruincore.ui.undo import history, redo, undo, undoable

_SCRIPT = Path(__file__).with_name("clicks.js").read_text(encoding="utf-8")


def clicked(label: str, *, key: str, despite_mistakes: bool = False, lasting: bool = False, **options: Any) -> bool:
    """An `st.button` whose click outlasts a run that is cut short. It is refused while an entry is mistaken.

    A `lasting` click counts until a run ends or leaves the page, for an action that first waits for slow work.
    """
    st.button(label, key=key, on_click=clicks().add, args=[key], **options)
    view().buttons.add(key)
    if key not in clicks():
        return False
    mistake = "" if despite_mistakes else first_mistake()
    if drafts() and not (mistake or despite_mistakes):
        view().click_waits = True
        return False
    if mistake or not lasting:
        clicks().remove(key)
    if mistake:
        refuse_click()
    return not mistake


def button(label: str, action: Callable[[], object], *, key: str, undo: str = "", **options: Any) -> None:
    """A button that calls the `action` of the run after the click, and then draws the page anew.

    If the action replaces work, name it in `undo`, such as "applying the treaty".
    """
    if clicked(label, key=key, **options):
        with undoable(undo) if undo else nullcontext():
            action()
        st.rerun()


def undo_buttons(key: str = "", *fields: str) -> None:
    """Undo and Redo, where they have something to do. With `fields`, only if their step changed one of them."""
    for way, action in (("undo", undo), ("redo", redo)):
        if (steps := history(way)) and (not fields or any(map(steps[-1].changed, fields))):
            if way == "undo" and steps[-1].warning:
                st.warning(escape_markdown(steps[-1].warning), icon=":material/warning:")
            label = f"{way.capitalize()} {escape_markdown(steps[-1].what)}"
            button(label, action, key=key + way, icon=f":material/{way}:", type="tertiary", despite_mistakes=True)


def send_file(content: bytes | str, name: str, mime: str = "application/octet-stream") -> None:
    """Have the browser save a file now."""
    serial = uuid.uuid4().hex
    header = json.dumps({"name": name, "type": mime, "serial": serial}).encode()
    data = b"\n".join([header, content.encode() if isinstance(content, str) else content])
    st.components.v2.component("send_file", js=_SCRIPT)(data=data, key=f"sent-{serial}")


def download(
    label: str,
    content: bytes | str | Callable[[], bytes | str],
    name: str,
    mime: str = "application/octet-stream",
    *,
    key: str,
    **options: Any,
) -> None:
    """A button that saves a file. A function makes it only after a click; it may use `cached`, or raise `RuinError`."""
    if clicked(label, key=key, lasting=True, **options):
        st.session_state.pop("stopped", None)  # the click asks anew for work that was stopped
        send_file(content() if callable(content) else content, name, mime)
        clicks().discard(key)
