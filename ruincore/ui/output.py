"""What pages show: headings, figures and tables with their export menus, scripts, notes and refusals."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.methods.result import Result
from ruincore.models import Model
from ruincore.scenario import Scenario
from ruincore.ui.jobs import StoppedError, resume
from ruincore.ui.state import adopt, current
from ruincore.views.describe import in_words, provenance
from ruincore.views.script import Script

_FORMAT_NAMES = {"xlsx": "Excel", "tex": "LaTeX"}
_SIZE_NAMES = {"column": "Column", "page": "Page", "slide": "Slide"}
_MOST_TYPESET_ROWS = 500
_LONGEST_CELL = 50  # characters; a table with longer ones is set as text that wraps
_MOST_ROWS_IN_FULL = 30  # a longer table scrolls


def page(title: str, question: str) -> Scenario:
    """Start a page with its title and the question that it answers."""
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium", key="page-heading"):
        st.title(title, anchor=False, width="content")
        st.caption(question, width="content")
    return current()


def show_error(message: object) -> None:
    st.error(fg.escape_markdown(message), icon=":material/error:")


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


def notes(texts: Iterable[str]) -> None:
    """Warnings and remarks in plain text, each once."""
    if lines := [f":material/info: {fg.escape_markdown(text)}" for text in dict.fromkeys(texts)]:
        st.caption("  \n".join(lines))


def source(results: Iterable[Result] = (), model: Model | None = None) -> fg.Provenance:
    """What an export records: the model (the sidebar's by default), the methods of these results, and the seed."""
    return provenance(model or current().model, results, current().seed)


def scenario_for(suits: Callable[[Model], bool], example: Scenario, need: str) -> Scenario:
    """The user's scenario if its model suits the page. Otherwise the example, with an offer to adopt it.

    `need` starts the message: "This page needs heavy-tailed claims."
    """
    scenario = current()
    if suits(scenario.model):
        return scenario
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        text = fg.escape_markdown(f"{need} It shows an example, “{example.name}”, in place of the sidebar's model.")
        st.markdown(f":blue[:material/info:] {text}", help=fg.escape_markdown(in_words(example.model)), width="stretch")
        arguments = example.model, example.name, example.x, example.t
        st.button("Use this model", key="adopt-example", on_click=adopt, args=arguments)
    return example.replace(runs=scenario.runs, seed=scenario.seed, inputs=scenario.inputs)


def _fitting(kinds: Iterable[str], rows: int) -> list[str]:
    """The formats that suit a table of this length. A download that is refused later could not say why."""
    return [kind for kind in kinds if rows <= _MOST_TYPESET_ROWS or kind in ("csv", "xlsx")]


def _downloads(title: str, kinds: Iterable[str], export: Callable[[str], bytes], key: str) -> None:
    """A row of buttons. A file is made only when its button is pressed, on another thread."""
    with st.container(horizontal=True, gap="xsmall"):
        for kind in kinds:
            name, label = fg.file_name(title, kind), _FORMAT_NAMES.get(kind, kind.upper())
            st.download_button(
                label, partial(export, kind), name, fg.MIME_TYPES[kind], key=f"{key}.{kind}", on_click="ignore"
            )


def _header(title: str, key: str) -> Any:
    """The title, and beside it the export menu, which is filled only while it is open."""
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.markdown(f"**{fg.escape_markdown(title)}**" if title else "", width="stretch")
        return st.popover("Export", icon=":material/download:", type="tertiary", key=f"{key}.menu", on_change="rerun")


def _turned(figure: fg.Figure, key: str) -> fg.Figure:
    """The figure from the angle that was set in its menu."""
    angle = [st.session_state.get(f"{key}.{name}") for name in ("elevation", "azimuth")]
    return figure.viewed_from(*angle) if figure.has_3d and None not in angle else figure


def _figure_menu(figure: fg.Figure, origin: fg.Provenance, key: str) -> None:
    kept: dict[str, Any] = {"persist_state": "session"}
    size = st.segmented_control(
        "Size", list(fg.SIZES), default="page", required=True, format_func=_SIZE_NAMES.get, key=f"{key}.size", **kept
    )
    with st.container(horizontal=True):
        greyscale = st.toggle("Greyscale", key=f"{key}.greyscale", **kept)
        title = st.toggle("Title", True, key=f"{key}.title", **kept)
    if figure.has_3d:
        surface = next(panel for panel in figure.panels if isinstance(panel, fg.Surface))
        about = "The viewing angle, on screen and in the file. Dragging the figure does not change the file."
        st.slider("Elevation", 0, 90, round(surface.elevation), key=f"{key}.elevation", help=about, **kept)
        st.slider("Azimuth", -180, 180, round(surface.azimuth), key=f"{key}.azimuth", help=about, **kept)
    export = partial(
        fg.export_figure, _turned(figure, key), provenance=origin, size=size, greyscale=greyscale, title=title
    )
    st.caption("The figure")
    _downloads(figure.title, ("pdf", "svg", "png", "html"), export, key)
    st.caption("Its data")
    _downloads(figure.title, _fitting(("csv", "xlsx", "tex"), len(fg.figure_data(figure))), export, key)


@st.fragment
def _show_figure(figure: fg.Figure, origin: fg.Provenance, key: str, height: int | None) -> None:
    if (menu := _header(figure.title, key)).open:
        with menu:
            _figure_menu(figure, origin, key)
    chart = fg.to_plotly(_turned(figure, key), height=height, title=False)
    st.plotly_chart(chart, config=fg.PLOTLY_CONFIG, key=f"{key}.chart")


@st.fragment
def _show_table(table: fg.Table, origin: fg.Provenance, key: str) -> None:
    if (menu := _header(table.title, key)).open:
        with menu:
            kinds = _fitting(fg.TABLE_FORMATS, len(table.frame))
            _downloads(table.title, kinds, partial(fg.export_table, table, provenance=origin), key)
    shown = table.display()
    longest = {name: max(map(len, shown[name]), default=0) for name in shown if not table.is_numeric(name)}
    if len(shown) <= _MOST_ROWS_IN_FULL and max(longest.values(), default=0) > _LONGEST_CELL:
        st.table(shown.map(fg.escape_markdown).rename(columns=fg.escape_markdown), hide_index=True, border="horizontal")
        return
    columns = {name: st.column_config.TextColumn(alignment="right") for name in shown if name not in longest}
    columns |= {name: st.column_config.TextColumn(width=6 * size + 20) for name, size in longest.items() if size > 24}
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
    with st.expander("Show the Python", icon=":material/code:"):
        st.code(script.text, language="python")
        label = "Download the script with its data" if script.data else "Download the script"
        name = f"ruincore_script.{script.extension}"
        st.download_button(label, script.download, name, key=f"{key}.download", on_click="ignore")
