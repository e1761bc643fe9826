"""What the Export menu of a figure or table holds."""

import math
import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore.figures import excel
from ruincore.figures.data_table import count_points
from ruincore.figures.plotly_backend.view import angles_of, turned, zoomed
from ruincore.progress import Progress
from ruincore.ui.clicks import send_file
from ruincore.ui.controls import control
from ruincore.ui.jobs import long_job
from ruincore.ui.state import clicks

_FORMAT_NAMES = {"xlsx": "Excel", "tex": "LaTeX"}
_MOST_TYPESET_ROWS = 500
# Up to these sizes an export takes a second or two, and needs no progress bar.
_MOST_QUICK_ROWS, _MOST_QUICK_POINTS = 100, 60_000
_VIEW_SCRIPT = Path(__file__).with_name("plotly_view.js").read_text(encoding="utf-8")


def _fitting(kinds: Iterable[str], rows: int) -> list[str]:
    """The formats that suit a table of this length. A download that is refused later could not say why."""
    most = {"csv": math.inf, "xlsx": excel.MOST_ROWS}
    return [kind for kind in kinds if rows <= most.get(kind, _MOST_TYPESET_ROWS)]


def _downloads(kinds: Iterable[str], export: "partial[bytes]", key: str, *, large: bool) -> None:
    """A row of buttons. A file is made only when its button is pressed: a small one unseen, on another thread."""
    (item,) = export.args
    contents = item.frame.to_csv() if isinstance(item, fg.Table) else pickle.dumps(item), item.caption, export.keywords
    with st.container(horizontal=True, gap="xsmall"):
        for kind in kinds:
            name, label = fg.file_name(item.title, kind, *contents), _FORMAT_NAMES.get(kind, kind.upper())
            make, mime = partial(export, kind), fg.MIME_TYPES[kind]
            if not large:
                st.download_button(label, make, name, mime, key=f"{key}.{kind}", on_click="ignore")
            else:
                st.button(label, key=f"{key}.{kind}", on_click=_order, args=(key, _Order(name, mime, make)))


@dataclass(frozen=True)
class _Order:
    """A large file that was asked for. Its name stands for its contents."""

    name: str
    mime: str
    make: Callable[..., bytes] = field(compare=False)

    def write(self, progress: Progress) -> bytes:
        return self.make(progress=progress)


def _order(key: str, order: _Order) -> None:
    st.session_state.update({f"{key}.order": order, f"{key}.just-ordered": True, f"{key}.menu": False})
    clicks().add(f"job.{key}.order")  # which starts the job of `large_export`


def export_popover(key: str) -> Any:
    """The menu, to be filled only while it is open."""
    if st.session_state.pop(f"{key}.just-ordered", False):
        st.rerun()  # A large export needs a run of the whole page, since no button can stop that of a fragment.
    return st.popover("Export", icon=":material/download:", type="tertiary", key=f"{key}.menu", on_change="rerun")


def large_export(key: str, place: Any) -> None:
    """Make the file that was ordered from this menu, with progress and a Stop button in `place`, and save it."""
    if order := st.session_state.get(f"{key}.order"):
        with place.container():
            content = long_job("Export", _Order.write, order, key=f"{key}.order")
        del st.session_state[f"{key}.order"]
        place.empty()
        if content is not None:
            send_file(content, order.name, order.mime)


def table_menu(table: fg.Table, origin: fg.Provenance, key: str) -> None:
    kinds, export = _fitting(fg.TABLE_FORMATS, len(table.frame)), partial(fg.export_table, table, provenance=origin)
    _downloads(kinds, export, key, large=len(table.frame) > _MOST_QUICK_ROWS)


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
    points = count_points(figure)
    with buttons:
        st.caption("The figure, as it is on screen")
        _downloads(("pdf", "svg", "png", "html"), export, key, large=points > _MOST_QUICK_POINTS)
        st.caption("All its data")
        kinds = _fitting(("csv", "xlsx", "tex"), points)
        _downloads(kinds, export, key, large=points > _MOST_QUICK_POINTS)
