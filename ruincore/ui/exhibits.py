"""A figure or a table on the page, under its title and its export menu."""

import re
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from ruincore import figures as fg
from ruincore.figures.plotly_backend.figure import plotly_json, plotly_spec
from ruincore.ui.export_menu import as_turned, export_popover, figure_menu, follow_angles, large_export, table_menu
from ruincore.ui.state import view

_CHART_SCRIPT = Path(__file__).with_name("chart.js").read_text(encoding="utf-8")
_NO_FIGURE = go.Figure({"data": [{"type": "scatter"}], "layout": {"template": {"layout": {"font": {}}}}})
_PLAIN_CHARTS = "plain-charts"  # set once chart.js has found that it cannot draw in this browser
_MOST_ROWS_IN_FULL = 30  # a longer table scrolls
_MOST_ROWS_AS_HTML = 100  # a longer table is drawn only where it is seen
_SCROLLING_HEIGHT = 420


def _css_name(prefix: str, key: str) -> str:
    return f"{prefix}-{zlib.crc32(key.encode())}"


def _header(title: str, key: str) -> Any:
    """The title, and beside it the export menu."""
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.markdown(f"**{fg.escape_markdown(title)}**" if title else "", width="stretch")
        return export_popover(key)


def _load_plotly() -> None:
    """One empty, hidden chart on the page makes Streamlit load its copy of Plotly's script, for chart.js."""
    if not view().has_plotly:
        view().has_plotly = True
        st.plotly_chart(_NO_FIGURE, key="plotly-loader")


def _chart(figure: fg.Figure, frame: str, height: int | None) -> None:
    if st.session_state.get(_PLAIN_CHARTS):
        with st.container(key=frame):
            st.plotly_chart(
                fg.to_plotly(figure, height=height, title=False), key=f"{frame}.plain", config=fg.PLOTLY_CONFIG
            )
        return
    spec = plotly_spec(figure, height=height, title=False) | {"config": fg.PLOTLY_CONFIG}
    if figure.columns > 1:  # On a phone the panels stand one under the other.
        stacked = plotly_spec(replace(figure, columns=1), title=False)
        spec["narrow"] = {"layout": stacked["layout"], "colorbars": [each.get("colorbar") for each in stacked["data"]]}
    draw = st.components.v2.component("chart", js=_CHART_SCRIPT, isolate_styles=False)
    if draw(data={"name": frame, "figure": plotly_json(spec)}, key=frame, on_unable_change=lambda: None).get("unable"):
        st.session_state[_PLAIN_CHARTS] = True
        st.rerun()  # of the whole page, for its other charts
    st.html(f"<style>.st-key-{frame} {{ min-height: var(--chart-height, {spec['layout']['height']}px); }}</style>")


@st.fragment
def _show_figure(figure: fg.Figure, origin: fg.Provenance, key: str, height: int | None) -> None:
    frame, figure = _css_name("chart", key), as_turned(figure, key)
    with st.container(gap=None):
        if (menu := _header(figure.title, key)).open:
            with menu:
                figure_menu(figure, origin, key, frame)
        _chart(figure, frame, height)
        if figure.has_3d:
            follow_angles(key, frame)


def _as_markdown(text: str) -> str:
    """A number is safe as it is."""
    return text if re.fullmatch(r"\d[\d,]*(\.\d+)?%?", text) else fg.escape_markdown(text)


@st.fragment
def _show_table(table: fg.Table, origin: fg.Provenance, key: str) -> None:
    if (menu := _header(table.title, key)).open:
        with menu:
            table_menu(table, origin, key)
    shown, frame = table.display(), _css_name("table", key)
    if len(shown) > _MOST_ROWS_AS_HTML:  # This grid can only set its headers flush left, so its cells are too.
        st.dataframe(shown, hide_index=True, key=f"{key}.table")
        return
    numeric = ", ".join(f":nth-child({place})" for place, name in enumerate(shown, 1) if table.is_numeric(name))
    cells = f".st-key-{frame} :is(th, td)"
    with st.container(key=frame, gap=None):
        st.html(
            f"<style>{cells} p {{ font-size: 0.92rem; word-break: normal; overflow-wrap: normal; }}"
            f"{cells}:is({numeric}) {{ text-align: right !important; font-variant-numeric: tabular-nums; }}"
            f".st-key-{frame} td:is({numeric}) p {{ white-space: nowrap; }}</style>"
        )
        height: Any = "content" if len(shown) <= _MOST_ROWS_IN_FULL else _SCROLLING_HEIGHT
        text = shown.map(_as_markdown).rename(columns=fg.escape_markdown)
        st.table(text, hide_index=True, border="horizontal", height=height)


def show_exhibit(item: fg.Figure | fg.Table, origin: fg.Provenance, key: str, height: int | None) -> None:
    above = st.empty()  # It takes no room unless it is filled.
    if isinstance(item, fg.Table):
        _show_table(item, origin, key)
    else:
        _show_figure(item, origin, key, height)
        _load_plotly()
    if caption := f"{origin.scope} {item.caption}".strip():
        st.caption(fg.escape_markdown(caption))
    large_export(key, above)
