"""What the Export menu of a figure or table holds."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore.figures.plotly_backend.view import angles_of, turned, zoomed
from ruincore.ui.controls import control

_FORMAT_NAMES = {"xlsx": "Excel", "tex": "LaTeX"}
_MOST_TYPESET_ROWS = 500
_VIEW_SCRIPT = Path(__file__).with_name("plotly_view.js").read_text(encoding="utf-8")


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


def table_menu(table: fg.Table, origin: fg.Provenance, key: str) -> None:
    kinds = _fitting(fg.TABLE_FORMATS, len(table.frame))
    _downloads(table.title, kinds, partial(fg.export_table, table, provenance=origin), key)


def as_turned(figure: fg.Figure, key: str) -> fg.Figure:
    """The figure from the angles that the user last dragged it to, or set in its menu."""
    return turned(figure, st.session_state.get(f"{key}.angles", {}))


def _ask_browser(frame: str, report: str, on_answer: Callable[[], None] = lambda: None) -> dict[str, Any]:
    """The "zoom" or the "angles" of the chart inside the container `frame`; empty until the answer has come."""
    reporter = st.components.v2.component("screen_view", js=_VIEW_SCRIPT)
    data = {"frame": frame, "report": report}
    return reporter(data=data, key=f"{frame}-{report}", on_view_change=on_answer).get("view") or {}


@st.fragment
def follow_angles(key: str, frame: str) -> None:
    """Keep the angles of a 3-D chart as it is dragged. Streamlit would lose them whenever the data change."""

    def keep() -> None:
        if view := st.session_state[f"{frame}-angles"].get("view"):
            st.session_state[f"{key}.angles"] = view["angles"]

    _ask_browser(frame, "angles", keep)


def _angle_sliders(figure: fg.Figure, key: str) -> None:
    angles = angles_of(figure)
    elevation, azimuth = map(round, next(iter(angles.values())))

    def turn(*angle: int) -> None:
        st.session_state[f"{key}.angles"] = dict.fromkeys(angles, angle)

    sliders = (
        ("Elevation", elevation, lambda value: turn(value, azimuth), 90),
        ("Azimuth", azimuth, lambda value: turn(elevation, value), 180),
    )
    for column, (label, value, write, most) in zip(st.columns(2), sliders, strict=True):
        with column:
            control(st.slider, label, value, write, f"{key}.{label}", min_value=-most, max_value=most, format="%d°")


def figure_menu(figure: fg.Figure, origin: fg.Provenance, key: str, frame: str) -> None:
    """`frame` is the key of the container that holds the chart."""
    kept: dict[str, Any] = {"persist_state": "session"}
    sizes: dict[str, Any] = {"default": "page", "required": True, "format_func": str.capitalize}
    size = str(st.segmented_control("Size", list(fg.SIZES), key=f"{key}.size", **sizes, **kept))
    with st.container(horizontal=True):
        greyscale = st.toggle("Greyscale", key=f"{key}.greyscale", **kept)
        title = st.toggle("Title", True, key=f"{key}.title", **kept)
    if figure.has_3d:
        _angle_sliders(figure, key)
    buttons = st.container()
    view = _ask_browser(frame, "zoom")
    seen = zoomed(figure, view.get("ranges", {}), view.get("hidden", ()))
    export = partial(fg.export_figure, seen, provenance=origin, size=size, greyscale=greyscale, title=title)
    with buttons:
        st.caption("The figure, as it is on screen")
        _downloads(figure.title, ("pdf", "svg", "png", "html"), export, key)
        st.caption("All its data")
        _downloads(figure.title, _fitting(("csv", "xlsx", "tex"), len(fg.figure_data(figure))), export, key)
