"""A panel of marks as Plotly traces, in plain dictionaries. Text and grid colours are left to the theme."""

import math
import re
from typing import Any

import numpy as np

from ruincore.figures.escaping import escape_plotly
from ruincore.figures.layout import Area, Boxes, Curve, Drawing, Layer, error_arms, label_side, outline, rule_label_rows
from ruincore.figures.marks import Blocks, Floats, Note, Rule, Spans
from ruincore.figures.palette import DASHES, Style, translucent
from ruincore.figures.scales import Scale, visible

Json = dict[str, Any]
GRID_COLOR = "rgba(128,133,143,0.2)"
AXIS_COLOR = "rgba(128,133,143,0.7)"
_LINE_WIDTH = 2.4


def screen_label(text: str) -> str:
    """A label for Plotly, with a subscript for π_d."""
    return re.sub(r"(?<=[α-ω])_([A-Za-z0-9])\b", r"<sub>\1</sub>", escape_plotly(text))


def hover_format(scale: Scale) -> str:
    """The d3 format of a value in a tooltip."""
    if scale.axis.percent:
        return ".3~p"
    return ",.5~r" if scale.limits[1] >= 1e4 and not scale.axis.log else ".4~g"


def hover_line(scale: Scale, field: str, fallback: str) -> str:
    """One line of a tooltip: the axis's label and the value."""
    value = f"%{{{field}}}" if scale.axis.categories else f"%{{{field}:{hover_format(scale)}}}"
    return f"{screen_label(scale.axis.label or fallback)}: {value}"


def fixed_ticks(values: list[float], labels: list[str]) -> Json:
    return {"tickmode": "array", "tickvals": values, "ticktext": [screen_label(label) for label in labels]}


def axis_layout(scale: Scale, *, vertical: bool) -> Json:
    """An axis. Plotly picks the ticks where it does so well, since those follow a zoom."""
    axis = scale.axis
    layout = {
        "title": {"text": screen_label(axis.label), "standoff": 14 if vertical else 8},
        "type": "log" if axis.log else "linear",
        "range": [scale.stop, scale.start] if vertical and axis.categories else [scale.start, scale.stop],
        "exponentformat": "B" if not axis.log and max(map(abs, scale.limits)) > 1 else "power",
        "automargin": True,
        "zeroline": False,
        "showgrid": not axis.categories,
        "gridcolor": GRID_COLOR,
        "showline": True,
        "linecolor": AXIS_COLOR,
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": AXIS_COLOR,
    }
    if axis.categories or axis.log or scale.whole:
        return layout | fixed_ticks(*scale.ticks())
    return layout | ({"tickformat": "~p"} if axis.percent else {})


def _line(style: Style, width: float) -> Json:
    pattern = ",".join(f"{length * max(width, 1.5):.3g}px" for length in DASHES[style.dash])
    return {"color": style.color, "width": width, "dash": pattern or "solid"}


def _error_bars(values: Floats, error: Floats, scale: Scale, color: str) -> Json:
    below, above = error_arms(values, error, scale)
    return {"array": above, "arrayminus": below, "symmetric": False, "color": color, "thickness": 1.3, "width": 3}


def compact(values: Floats) -> Any:
    """The values in single precision, which halves their size, unless that would show."""
    finite = values[np.isfinite(values)]
    sizes = np.abs(finite[finite != 0])
    fits = not sizes.size or (sizes.min() > 1e-36 and sizes.max() < 1e36 and np.ptp(finite) > 1e-3 * sizes.max())
    return values.astype(np.float32) if fits else values


def _curve(curve: Curve, style: Style, drawing: Drawing) -> list[Json]:
    trace: Json = {
        "type": "scatter",
        "x": compact(curve.x),
        "y": compact(curve.y),
        "mode": "+".join(["lines"] * bool(curve.width) + ["markers"] * bool(curve.size)) or "none",
        "line": _line(style, _LINE_WIDTH * curve.width) | {"shape": "hv" if curve.step else "linear"},
        "marker": {"color": style.color, "symbol": style.marker, "size": 8 * curve.size},
        "opacity": curve.opacity,
    }
    across, up = hover_line(drawing.x, "x", "x"), hover_line(drawing.y, "y", "y")
    if curve.error is not None:
        trace["error_y"] = _error_bars(curve.y, curve.error, drawing.y, style.color)
        up += f" ± %{{error_y.array:{'.2~p' if drawing.y.axis.percent else '.2~g'}}}"
    if curve.x_error is not None:
        trace["error_x"] = _error_bars(curve.x, curve.x_error, drawing.x, style.color)
        across += f" ± %{{error_x.array:{'.2~p' if drawing.x.axis.percent else '.2~g'}}}"
    return [trace | ({"hoverinfo": "skip"} if curve.is_bundle else {"hovertemplate": f"{across}<br>{up}"})]


def _filled(x: Floats, y: Floats, color: str) -> Json:
    trace = {"type": "scatter", "x": x, "y": y, "mode": "none"}
    return trace | {"fill": "toself", "fillcolor": color, "hoverinfo": "skip"}


def _area(area: Area, style: Style, drawing: Drawing) -> list[Json]:
    fill = _filled(*outline(area, drawing.y), translucent(style.color, area.opacity))
    number = hover_format(drawing.y)
    if area.thickness is None:
        data, text = [area.low, area.high], f"%{{customdata[0]:{number}}} to %{{customdata[1]:{number}}}"
    else:
        data, text = [area.thickness], hover_line(drawing.y, "customdata[0]", "y")
    edge = {"type": "scatter", "x": area.x, "y": visible(area.high, drawing.y.axis.log), "mode": "lines"}
    hover = {"customdata": np.column_stack(data), "hovertemplate": f"{hover_line(drawing.x, 'x', 'x')}<br>{text}"}
    return [fill, edge | hover | {"line": {"width": 0, "color": style.color}}]


def _boxes(boxes: Boxes, style: Style, drawing: Drawing) -> list[Json]:
    place, length, along = ("y", "x", drawing.x) if boxes.horizontal else ("x", "y", drawing.y)
    centres, ends = (boxes.left + boxes.right) / 2, visible(boxes.end, along.axis.log)
    trace = {
        "type": "bar",
        place: centres,
        length: ends - boxes.base,
        "customdata": ends,
        "width": boxes.right - boxes.left,
        "orientation": "h" if boxes.horizontal else "v",
        "marker": {"color": translucent(style.color, boxes.opacity), "line": {"width": 0}},
        "hovertemplate": hover_line(along, "customdata", length),
    } | ({"base": boxes.base} if boxes.base else {})
    if boxes.error is not None:
        trace[f"error_{length}"] = _error_bars(boxes.end, boxes.error, along, AXIS_COLOR)
    return [trace]


def _rectangles(left: Any, right: Any, low: Any, high: Any, color: str) -> Json:
    outlines = ([left, right, right, left, np.nan], [low, low, high, high, np.nan])
    x, y = (np.column_stack([np.broadcast_to(end, left.shape) for end in each]).ravel() for each in outlines)
    return _filled(x, y, color)


def _spans(spans: Spans, style: Style, drawing: Drawing) -> list[Json]:
    start, end = (np.clip(edge, *drawing.x.limits) for edge in (spans.start, spans.end))
    return [_rectangles(start, end, *drawing.y.limits, translucent(style.color, 0.2))]


def _blocks(blocks: Blocks, style: Style) -> list[Json]:
    drawn = [_rectangles(blocks.left, blocks.right, blocks.low, blocks.high, translucent(style.color, blocks.opacity))]
    side = "right" if blocks.beside else "center"
    for across, up, text in blocks.captions():
        place = {"x": [float(across)], "y": [float(up)], "textposition": f"middle {side}"}
        words = {
            "text": ["\N{NO-BREAK SPACE}" * blocks.beside + screen_label(text)],
            "cliponaxis": False,
            "hoverinfo": "skip",
        }
        drawn.append({"type": "scatter", "mode": "text"} | place | words)
    return drawn


def _note(note: Note, style: Style, drawing: Drawing) -> list[Json]:
    right, above = label_side(drawing, note)
    (trace,) = _curve(Curve(np.array([note.x], float), np.array([note.y], float), size=1.25), style, drawing)
    position = f"{'top' if above else 'bottom'} {'right' if right else 'left'}"
    text = {"mode": "markers+text", "text": [screen_label(note.label)], "textposition": position, "cliponaxis": False}
    return [trace | text]


def traces(layer: Layer, drawing: Drawing) -> list[Json]:
    """The traces of one layer; the first stands for it in the legend. A rule has none."""
    match layer.shape:
        case Curve() as curve:
            return _curve(curve, layer.style, drawing)
        case Area() as area:
            return _area(area, layer.style, drawing)
        case Boxes() as boxes:
            return _boxes(boxes, layer.style, drawing)
        case Blocks() as blocks:
            return _blocks(blocks, layer.style)
        case Spans() as spans:
            return _spans(spans, layer.style, drawing)
        case Note() as note:
            return _note(note, layer.style, drawing)
    return []


def rules(drawing: Drawing, suffix: str) -> tuple[list[Json], list[Json]]:
    """The shapes and the annotations of a panel's rules."""
    shapes, notes = [], []
    rows = rule_label_rows(drawing)
    for layer in drawing.layers:
        if not isinstance(rule := layer.shape, Rule):
            continue
        at, across, scale, value = ("y", "x", drawing.y, rule.y) if rule.x is None else ("x", "y", drawing.x, rule.x)
        assert value is not None
        refs = {f"{at}ref": at + suffix, f"{across}ref": f"{across}{suffix} domain"}
        ends = {f"{at}0": float(value), f"{at}1": float(value), f"{across}0": 0, f"{across}1": 1}
        shapes.append({"type": "line", "line": _line(layer.style, 1.3)} | refs | ends)
        if rule.label:
            right, above = label_side(drawing, rule)
            notes.append(
                refs
                | {at: math.log10(value) if scale.axis.log else float(value), across: 1}
                | {"xanchor": "left" if right else "right", "yanchor": "bottom" if above else "top"}
                | {"xshift": 2 if right else -2, "yshift": -17 * rows.get(rule, 0)}
                | {"text": screen_label(rule.label), "showarrow": False}
            )
    return shapes, notes
