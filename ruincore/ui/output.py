"""What pages show: headings, figures and tables with their export menus, scripts, notes and refusals."""

import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.methods.result import Result
from ruincore.models import Model
from ruincore.ui.export_menu import as_turned, figure_menu, follow_angles, table_menu
from ruincore.ui.jobs import StoppedError, resume
from ruincore.ui.state import current
from ruincore.views.describe import provenance
from ruincore.views.messages import on_screen
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script

_LONGEST_CELL = 50  # characters; a table with longer ones is set as text that wraps
_MOST_ROWS_IN_FULL = 30  # a longer table scrolls


def show_error(message: object) -> None:
    st.error(fg.escape_markdown(on_screen(str(message))), icon=":material/error:")


@contextmanager
def guard() -> Iterator[None]:
    """Show a `RuinError` as a message in place of the rest of the block. The page goes on."""
    try:
        yield
    except StoppedError as error:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(str(error), width="content")
            st.button("Resume", key=f"resume.{uuid.uuid4()}", icon=":material/play_arrow:", on_click=resume)
    except RuinError as error:
        show_error(error)


def _paragraphs(texts: Iterable[str]) -> list[str]:
    return [fg.escape_markdown(on_screen(text)) for text in dict.fromkeys(texts)]


def notes(texts: Iterable[str]) -> None:
    """Warnings in plain text, such as a result's notes, each once and in a box that cannot be missed."""
    if lines := _paragraphs(texts):
        st.warning("\n\n".join(lines), icon=":material/warning:")
    else:
        st.empty()  # it holds the place, or the charts below would be drawn anew when a warning comes or goes


def remarks(texts: Iterable[str]) -> None:
    """Plain text that casts no doubt on a value, each once and set as a caption."""
    if lines := _paragraphs(texts):
        st.caption("  \n".join(f":material/info: {line}" for line in lines))
    else:
        st.empty()


def source(
    results: Iterable[Result] = (), model: Model | None = None, requests: Iterable[Request] = ()
) -> fg.Provenance:
    """What an export records: the model (the sidebar's by default), the methods of these results, and the seed.

    Give the `requests` where their methods may have settings.
    """
    return provenance(model or current().model, results, current().seed, requests)


def _header(title: str, key: str) -> Any:
    """The title, and beside it the export menu, which is filled only while it is open."""
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.markdown(f"**{fg.escape_markdown(title)}**" if title else "", width="stretch")
        return st.popover("Export", icon=":material/download:", type="tertiary", key=f"{key}.menu", on_change="rerun")


@st.fragment
def _show_figure(figure: fg.Figure, origin: fg.Provenance, key: str, height: int | None) -> None:
    frame = f"chart-{zlib.crc32(key.encode())}"  # fit for a CSS class
    figure = as_turned(figure, key)
    if (menu := _header(figure.title, key)).open:
        with menu:
            figure_menu(figure, origin, key, frame)
    chart = fg.to_plotly(figure, height=height, title=False)
    with st.container(key=frame, gap=None):
        st.plotly_chart(chart, config=fg.PLOTLY_CONFIG, key=f"{key}.chart")
        if figure.has_3d:
            follow_angles(key, frame)


@st.fragment
def _show_table(table: fg.Table, origin: fg.Provenance, key: str) -> None:
    if (menu := _header(table.title, key)).open:
        with menu:
            table_menu(table, origin, key)
    shown = table.display()
    longest = {name: max(map(len, shown[name]), default=0) for name in shown}
    numeric = {name for name in shown if table.is_numeric(name)}
    if len(shown) <= _MOST_ROWS_IN_FULL and any(longest[name] > _LONGEST_CELL for name in longest.keys() - numeric):
        st.table(shown.map(fg.escape_markdown).rename(columns=fg.escape_markdown), hide_index=True, border="horizontal")
        return
    # Streamlit sizes a column by its usual cell, and would cut the long ones short.
    widths = {name: 6 * size + 22 for name, size in longest.items() if size > max(len(name), 12)}
    columns = {
        name: st.column_config.TextColumn(width=widths.get(name), alignment="right" if name in numeric else None)
        for name in shown
    }
    height: Any = "content" if len(shown) <= _MOST_ROWS_IN_FULL else "auto"
    st.dataframe(shown, hide_index=True, column_config=columns, height=height, key=f"{key}.table")


def show(
    item: fg.Figure | fg.Table, origin: fg.Provenance | None = None, *, key: str = "", height: int | None = None
) -> None:
    """A figure or table with its title, export menu and caption. Give a `key` if the title changes or is not unique."""
    origin, key = origin or source(), f"show.{key or item.title}"
    if isinstance(item, fg.Table):
        _show_table(item, origin, key)
    else:
        _show_figure(item, origin, key, height)
    if item.caption:
        st.caption(fg.escape_markdown(item.caption))


def show_python(script: Script, *, key: str = "python") -> None:
    with st.container(key=f"python-{key}"), st.expander("Show the Python", icon=":material/code:"):
        st.code(script.text, language="python")
        label = "Download the script with its data" if script.data else "Download the script"
        name = f"ruincore_script.{script.extension}"
        st.download_button(label, script.download, name, key=f"{key}.download", on_click="ignore")
