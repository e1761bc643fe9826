"""A figure for the screen, drawn by Plotly."""

import base64
from typing import TYPE_CHECKING, Any

import numpy as np

from ruincore.figures.description import Figure, Panel, Surface, as_axis
from ruincore.figures.layout import Area, Drawing, Styles, lay_out
from ruincore.figures.marks import Note, Rule, Spans
from ruincore.figures.plotly_backend.panel import AXIS_COLOR, Json, axis_layout, rules, screen_label, traces
from ruincore.figures.plotly_backend.surface import SCENE_SHAPE, colors, heat_map, scene
from ruincore.figures.scales import Scale
from ruincore.figures.surface_layout import SurfaceLayout, common_colors, settle

if TYPE_CHECKING:
    import plotly.graph_objects as go

PLOTLY_CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    # Plotly's own picture would have no provenance, and always the same name.
    "modeBarButtonsToRemove": ["toImage", "select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d"],
}
_ROW_GAP = 110  # pixels, for an axis and the next panel's title
_COLOR_BAR_WIDTH = 85  # pixels, with its labels
_FRAME_COUNT = 60
_FRAME_VALUES = 600_000  # over all frames: long paths get fewer frames


def panel_suffix(index: int) -> str:
    """What follows "xaxis" or "scene" in Plotly's name for a panel's."""
    return str(index + 1) if index else ""


def _domain(figure: Figure, index: int, height: int) -> Json:
    """The share of the plotting area that one panel takes."""
    row, column = divmod(index, figure.columns)
    has_bar = any(isinstance(panel, Surface) for panel in figure.panels) and not figure.shares_colors
    has_names = any(isinstance(panel, Panel) and as_axis(panel.y).categories for panel in figure.panels[1:])
    across, down = 0.25 if has_bar or has_names else 0.11, _ROW_GAP / max(height - 120, 2 * _ROW_GAP * figure.rows)
    only_scenes = figure.shares_colors and all(isinstance(p, Surface) and p.view == "3d" for p in figure.panels)
    across = 0.01 if only_scenes else min(across, 0.5 / figure.columns)
    wide, tall = (1 + across) / figure.columns, (1 + down) / figure.rows
    return {
        "x": [column * wide, min((column + 1) * wide - across, 1)],
        "y": [max(1 - (row + 1) * tall + down, 0), 1 - row * tall],
    }


def _axes(x: Scale, y: Scale, suffix: str, domain: Json) -> Json:
    return {
        f"xaxis{suffix}": axis_layout(x, vertical=False) | {"domain": domain["x"], "anchor": f"y{suffix}"},
        f"yaxis{suffix}": axis_layout(y, vertical=True) | {"domain": domain["y"], "anchor": f"x{suffix}"},
    }


def _named_traces(drawing: Drawing, listed: set[str]) -> list[Json]:
    """A panel's traces. A label enters the legend once, by its line or points rather than its band."""
    drawn = []
    outlined = {layer.label for layer in drawing.layers if not isinstance(layer.shape, Area | Rule | Note)}
    for layer in sorted(drawing.layers, key=lambda layer: not isinstance(layer.shape, Spans)):
        name = screen_label(layer.label)
        for trace in traces(layer, drawing):
            silent = isinstance(layer.shape, Note) or (isinstance(layer.shape, Area) and layer.label in outlined)
            shown = bool(name) and name not in listed and not silent
            if shown:
                listed.add(name)
            if "hovertemplate" in trace:
                trace["hovertemplate"] = (f"<b>{name}</b><br>" if name else "") + trace["hovertemplate"]
                trace["hovertemplate"] += "<extra></extra>"
            drawn.append(trace | {"name": name, "legendgroup": name, "showlegend": shown})
    return drawn


def _share_color_bar(data: list[Json], surfaces_laid_out: list[SurfaceLayout], length: float) -> None:
    """Leave one colour bar, to the right of all panels."""
    first, *others = (trace for trace in data if "colorbar" in trace)
    first |= colors(common_colors(surfaces_laid_out), {"x": [0, 1], "y": [0, 1]}, length)
    for trace in others:
        trace["showscale"] = False


def _frames(data: list[Json], layout: Json) -> list[Json]:
    """Each frame hides what lies to the right of a moving front."""
    moving = [i for i, trace in enumerate(data) if "marker" in trace and trace["type"] == "scatter"]
    count = int(np.clip(_FRAME_VALUES / (1 + sum(data[i]["x"].size for i in moving)), 8, _FRAME_COUNT))
    frames: list[Json] = []
    for share in np.linspace(0, 1, count + 1)[1:]:
        shown = []
        for trace in (data[i] for i in moving):
            axis = layout["xaxis" + trace["xaxis"][1:]]
            front = np.interp(share, [0, 1], axis["range"]) if share < 1 else np.inf
            hidden = trace["x"] > (10**front if axis["type"] == "log" else front)
            shown.append({"type": "scatter", "y": np.where(hidden, np.nan, trace["y"])})
        frames.append({"name": str(len(frames)), "data": shown, "traces": moving})
    return frames


def _play_button(frame_count: int) -> Json:
    timing = {"frame": {"duration": 4500 // frame_count, "redraw": False}, "transition": {"duration": 0}}
    play = {"label": "▶ Play", "method": "animate", "args": [None, timing | {"mode": "immediate"}]}
    pause = {"label": "Pause", "method": "animate", "args": [[None], timing | {"mode": "immediate"}]}
    look = {"bgcolor": "#f0f2f6", "bordercolor": AXIS_COLOR, "font": {"color": "#1a1a1a"}, "showactive": False}
    place = {"x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom", "pad": {"b": 8}, "direction": "left"}
    return {"type": "buttons", "buttons": [play, pause]} | look | place


def _headings(title: str, cut: str, domain: Json) -> list[Json]:
    """Above a panel: its title, and under that the words on what its ranges cut off."""
    above = {"y": domain["y"][1], "xref": "paper", "yref": "paper", "yanchor": "bottom", "showarrow": False}
    if title:
        text = screen_label(title) + f'<br><span style="font-size:0.85em">{screen_label(cut)}</span>' * bool(cut)
        return [above | {"text": text, "x": sum(domain["x"]) / 2, "xanchor": "center", "font": {"size": 14}}]
    return [above | {"text": screen_label(cut), "x": domain["x"][1], "xanchor": "right"}] if cut else []


def plotly_spec(figure: Figure, *, height: int | None = None, title: bool = True) -> Json:
    """The figure as Plotly's plain dictionary of data, layout and frames."""
    # Plotly crops a 3-D scene that is taller than wide, so only one that has a row to itself is tall.
    height = height or (120 + figure.rows * (440 if figure.has_3d and figure.columns == 1 else 290))
    data: list[Json] = []
    layout: Json = {"shapes": [], "annotations": []}
    styles = Styles(figure)
    listed: set[str] = set()
    surfaces_laid_out: list[SurfaceLayout] = []
    for index, panel in enumerate(figure.panels):
        suffix, domain = panel_suffix(index), _domain(figure, index, height)
        refs = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
        notes: list[Json] = []
        if isinstance(panel, Panel):
            drawing = lay_out(panel, styles)
            # Plotly draws no axes for a panel without a trace.
            drawn = _named_traces(drawing, listed) or [{"type": "scatter", "x": [], "y": [], "showlegend": False}]
            shapes, notes = rules(drawing, suffix)
            layout["shapes"] += shapes
            cut = drawing.cut_note()
            layout |= _axes(drawing.x, drawing.y, suffix, domain)
        elif panel.view == "heatmap":
            surfaces_laid_out.append(laid_out := settle(panel))
            drawn, notes = heat_map(panel, laid_out, suffix, domain)
            layout |= _axes(laid_out.x_scale, laid_out.y_scale, suffix, domain)
            cut = laid_out.cut_note()
        else:
            surfaces_laid_out.append(laid_out := settle(panel))
            drawn, layout[f"scene{suffix}"] = scene(panel, laid_out, domain)
            refs, cut = {"scene": f"scene{suffix}"}, laid_out.cut_note()
            for trace in drawn[1:]:  # the boundary, which several scenes may share
                trace["showlegend"] &= bool(trace["name"]) and trace["name"] not in listed
                listed |= {trace["name"]} if trace["showlegend"] else set()
        data += [trace | refs for trace in drawn]
        layout["annotations"] += notes + _headings(panel.title, cut, domain)

    if figure.shares_colors:
        _share_color_bar(data, surfaces_laid_out, 0.75 if figure.has_3d else 1.0)
    heading = screen_label(figure.title) if title else ""
    above_panels = 24 * (figure.animate or any(panel.title for panel in figure.panels))
    layout |= {
        # Streamlit writes its theme into the template, so there must be one; a small one is quick to copy.
        "template": {"layout": {"hovermode": "closest"}},
        "height": height,
        "margin": {"l": 10, "r": 30, "b": 10, "t": (56 if heading else 20) + above_panels},
        "modebar": {"orientation": "v"},  # in the right margin, where it covers no title
        "meta": {"sceneShape": SCENE_SHAPE, "colorBarWidth": _COLOR_BAR_WIDTH},  # for a page to fit scenes to its width
        "title": {"text": heading, "x": 0, "xref": "container", "y": 1, "yref": "container", "yanchor": "top"}
        | {"pad": {"t": 10, "l": 2}, "font": {"size": 16}},
        "showlegend": bool(listed),
        "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom", "tracegroupgap": 0}
        | {"traceorder": "normal", "itemwidth": 36, "bgcolor": "rgba(0,0,0,0)"},
        "barmode": "overlay",
    }
    if not figure.animate:
        return {"data": data, "layout": layout}
    frames = _frames(data, layout)
    return {"data": data, "layout": layout | {"updatemenus": [_play_button(len(frames))]}, "frames": frames}


def _packed(value: Any) -> Any:
    """The value with its arrays in Plotly's binary form, which is smaller than digits and quicker to read."""
    if isinstance(value, np.ndarray) and value.size:
        kind = "f4" if value.dtype == np.float32 else "f8"
        packed = {"dtype": kind, "bdata": base64.b64encode(value.astype(f"<{kind}").tobytes()).decode()}
        return packed | {"shape": ", ".join(map(str, value.shape))}
    if isinstance(value, dict):
        return {name: _packed(part) for name, part in value.items()}
    return [_packed(part) for part in value] if isinstance(value, list) else value


def plotly_json(spec: Json) -> str:
    """A `plotly_spec` as the text that Plotly's script reads."""
    from plotly.io.json import to_json_plotly

    return to_json_plotly(_packed(spec))


def to_plotly(figure: Figure, *, height: int | None = None, title: bool = True) -> "go.Figure":
    """The figure for `st.plotly_chart`. `height` is in pixels; `title=False` leaves the title to the page.

    Plotly's validation, which costs more than all the rest, is skipped here and done in the tests.
    """
    import plotly.graph_objects as go

    return go.Figure(plotly_spec(figure, height=height, title=title), _validate=False)
