"""What pages show: headings, figures and tables with their export menus, scripts, notes and refusals."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import streamlit as st

from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.methods.result import Result
from ruincore.ui.clicks import download
from ruincore.ui.controls import folded_box
from ruincore.ui.exhibits import show_exhibit
from ruincore.ui.jobs import StoppedError, resume
from ruincore.ui.state import current, view
from ruincore.views import scope
from ruincore.views.messages import on_screen
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script


def show_error(message: object) -> None:
    st.error(fg.escape_markdown(on_screen(str(message))), icon=":material/error:")


@contextmanager
def guard() -> Iterator[None]:
    """Show a `RuinError` as a message in place of the rest of the block. The page goes on."""
    try:
        yield
    except StoppedError as error:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(str(error), width="content")
            st.button(error.remedy, key=f"resume.{uuid.uuid4()}", icon=":material/play_arrow:", on_click=resume)
    except RuinError as error:
        show_error(error)


def _paragraphs(texts: Iterable[str]) -> list[str]:
    return [fg.escape_markdown(on_screen(text)) for text in dict.fromkeys(texts)]


def notes(texts: Iterable[str]) -> None:
    """Warnings in plain text, such as a result's notes, each once and in a box that cannot be missed."""
    if lines := _paragraphs(texts):
        st.warning("\n\n".join(lines), icon=":material/warning:")
    else:
        st.empty()  # it holds the place, so that what follows is not built anew when a warning comes or goes


def remarks(texts: Iterable[str]) -> None:
    """Plain text that casts no doubt on a value, each once and set as a caption."""
    if lines := _paragraphs(texts):
        st.caption("  \n".join(f":material/info: {line}" for line in lines))
    else:
        st.empty()


def source(
    results: Iterable[Result] = (),
    *,
    requests: Iterable[Request] = (),
    event: str = "",
    method: str = "",
    seed: bool = True,
) -> fg.Provenance:
    """What an export records of the page's net model: its footing, the event, the methods and any seed.

    `requests` give the event and their methods' settings. Without results, give `method` and `seed`.
    """
    found = scope.origin(current(), results, requests, event)
    footing = found.footing + ". Interest and dividends are left out" * view().plain * (not view().example)
    return replace(found, footing=footing, method=method or found.method, seed=found.seed if seed else None)


def footing_line(*, doubt: bool = True) -> None:
    """Say near the top of a page what its results are net of, or leave out, if that is anything.

    `doubt=False` is for a page that says itself which of its numbers allow for doubt.
    """
    words = scope.footing(current()) if doubt else current().footing
    remarks([f"{words}."] if words != scope.GROSS else [])


def show(item: fg.Figure | fg.Table, origin: fg.Provenance, *, key: str = "", height: int | None = None) -> None:
    """A figure or table with its title, export menu and caption. Give a `key` if the title changes or is not unique."""
    show_exhibit(item, origin, f"show.{key or item.title}", height)


@st.fragment
def show_python(script: Script | Callable[[], Script]) -> None:
    """The script in a folded box. A function that writes it is called only while the box is open."""
    with st.container(key="python-box"):
        box = folded_box("Show the Python", "code", "python")
    if not box.open:
        return
    with box, guard():
        script = script() if callable(script) else script
        st.code(script.text, language="python")
        label = "Download the script with its data" if script.data else "Download the script"
        download(label, script.download, script.file_name, key="python.download")
