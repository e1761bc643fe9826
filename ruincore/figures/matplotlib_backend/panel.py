"""A panel of marks, drawn by Matplotlib."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, NullFormatter

from ruincore.figures.layout import Area, Boxes, Curve, Drawing, Layer, error_arms, label_side, outline, rule_label_rows
from ruincore.figures.marks import Blocks, Floats, Note, Rule, Spans
from ruincore.figures.notation import to_mathtext
from ruincore.figures.palette import DASHES, MARKERS, Dash, Style, style_of
from ruincore.figures.scales import Scale, visible

_MARKER_CODES = dict(zip(MARKERS, "osD^vXP*", strict=True))
_GREY_INKS = ("#000000", "#555555", "#888888")
_GREY_FILLS = (("#bbbbbb", ""), ("#555555", ""), ("#ffffff", "////"), ("#ffffff", "...."), ("#dddddd", "xxxx"))
LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.0}


class Pen:
    """The weight and the colours of one export. In greyscale it gives each series its own dash, marker and fill."""

    def __init__(self, font_size: float, greyscale: bool) -> None:
        self.font_size = font_size
        self.greyscale = greyscale
        self.weight = font_size / 7.5
        self._inks: dict[tuple[Style, str], Style] = {}
        self._fills: dict[str, int] = {}

    def stroke(self, layer: Layer) -> Style:
        style = layer.style
        if not self.greyscale:
            return style
        if not isinstance(layer.shape, Curve):
            return replace(style, color="#444444")
        if layer.shape.is_bundle and style in (style_of("survived"), style_of("ruined")):
            return replace(style, color="#777777" if style == style_of("survived") else "#000000")
        key = (style, layer.label)
        if key not in self._inks:
            used = list(self._inks.values())
            dash = min([style.dash, *DASHES], key=[ink.dash for ink in used].count)
            marker = min([style.marker, *MARKERS], key=[ink.marker for ink in used].count)
            self._inks[key] = Style(_GREY_INKS[len(used) % len(_GREY_INKS)], dash, marker)
        return self._inks[key]

    def fill(self, style: Style, opacity: float) -> dict[str, Any]:
        if not self.greyscale:
            return {"facecolor": (style.color, opacity), "edgecolor": "none", "linewidth": 0}
        color, hatch = _GREY_FILLS[self._fills.setdefault(style.color, len(self._fills)) % len(_GREY_FILLS)]
        edge = ("#000000", 0.25 if opacity < 0.5 else 1.0)
        outlined = {"edgecolor": edge, "linewidth": 0.4 * (opacity >= 0.5), "hatch": hatch or None}
        return {"facecolor": (color, max(opacity, 0.28))} | outlined


def line_style(dash: Dash) -> Any:
    return (0, DASHES[dash]) if DASHES[dash] else "solid"


def label_axis(axis: Axis, title: str, places: list[float], labels: list[str]) -> None:
    axis.set_ticks(places, [to_mathtext(label) for label in labels])
    axis.set_label_text(to_mathtext(title))


def set_axes(axes: Axes, x: Scale, y: Scale, ticks_across: int) -> None:
    """Scales, ranges, ticks and labels. Set before anything is drawn, so that Matplotlib never rescales."""
    axes.set(xscale="log" if x.axis.log else "linear", yscale="log" if y.axis.log else "linear")
    for axis, scale, most in ((axes.xaxis, x, ticks_across), (axes.yaxis, y, 7)):
        label_axis(axis, scale.axis.label, *scale.ticks(most))
        minor = np.empty(0)
        if scale.axis.log and scale.stop - scale.start <= 6:
            minor = np.outer(scale.value(np.arange(np.floor(scale.start), scale.stop)), np.arange(1, 10)).ravel()
        axis.set_minor_locator(FixedLocator(minor.tolist()))
        axis.set_minor_formatter(NullFormatter())
    axes.set(xlim=x.limits, ylim=y.limits[::-1] if y.axis.categories else y.limits)
    if sum(map(len, x.axis.categories)) > 6 * ticks_across:
        for label in axes.get_xticklabels():
            label.set(rotation=30, horizontalalignment="right", rotation_mode="anchor")


def _curve(axes: Axes, curve: Curve, style: Style, drawing: Drawing, pen: Pen) -> Artist:
    look: dict[str, Any] = {
        "color": style.color,
        "alpha": curve.opacity,
        "linewidth": pen.weight * (curve.width or 1),
        "linestyle": line_style(style.dash) if curve.width else "none",
        "marker": _MARKER_CODES[style.marker] if curve.size else "",
        "markersize": 3.8 * pen.weight * curve.size,
        "markeredgewidth": 0,
    }
    axes.plot(curve.x, curve.y, drawstyle="steps-post" if curve.step else "default", **look)
    if curve.error is not None or curve.x_error is not None:
        across = None if curve.x_error is None else error_arms(curve.x, curve.x_error, drawing.x)
        up = None if curve.error is None else error_arms(curve.y, curve.error, drawing.y)
        _error_bars(axes, curve.x, curve.y, pen, xerr=across, yerr=up, ecolor=style.color)
    look.update(alpha=1, linewidth=max(look["linewidth"], pen.weight))
    return Line2D([], [], **look)


def _error_bars(axes: Axes, x: Any, y: Any, pen: Pen, **arms: Any) -> None:
    thin = 0.6 * pen.weight
    axes.errorbar(x, y, fmt="none", elinewidth=thin, capsize=2.5 * thin, capthick=thin, **arms)


def _rectangles(axes: Axes, across: tuple[Floats, Floats], up: tuple[Floats, Floats], fill: dict[str, Any]) -> None:
    (left, right), (low, high) = across, up
    corners = np.transpose([[left, right, right, left], [low, low, high, high]])
    axes.add_collection(PolyCollection(list(corners[np.isfinite(corners).all(axis=(1, 2))]), **fill), autolim=False)


def _boxes(axes: Axes, boxes: Boxes, fill: dict[str, Any], drawing: Drawing, pen: Pen) -> None:
    along = drawing.x if boxes.horizontal else drawing.y
    length = visible(boxes.end, along.axis.log)
    base = along.floored(np.full_like(length, boxes.base))
    order = -1 if boxes.horizontal else 1
    across, up = ((boxes.left, boxes.right), (base, length))[::order]
    _rectangles(axes, across, up, fill)
    if boxes.error is not None:
        x, y = ((boxes.left + boxes.right) / 2, length)[::order]
        arms = {"xerr" if boxes.horizontal else "yerr": error_arms(length, boxes.error, along)}
        _error_bars(axes, x, y, pen, ecolor="#222222", **arms)


def _blocks(axes: Axes, blocks: Blocks, fill: dict[str, Any], pen: Pen) -> None:
    _rectangles(axes, (blocks.left, blocks.right), (blocks.low, blocks.high), fill)
    look: dict[str, Any] = {"ha": "left" if blocks.beside else "center", "va": "center", "fontsize": "small"}
    for x, y, text in blocks.captions():
        offset, box = (3 * pen.weight * blocks.beside, 0), LABEL_BOX if pen.greyscale else None
        axes.annotate(to_mathtext(text), (x, y), offset, textcoords="offset points", bbox=box, **look)


def _rule_or_note(axes: Axes, mark: Rule | Note, style: Style, drawing: Drawing, pen: Pen) -> None:
    look: dict[str, Any] = {"color": style.color, "linestyle": line_style(style.dash), "linewidth": 0.6 * pen.weight}
    if mark.x is not None and mark.y is not None:
        marker = _MARKER_CODES[style.marker]
        axes.plot(
            mark.x, mark.y, marker, color=style.color, markersize=4.5 * pen.weight, mec="white", mew=0.5, zorder=4
        )
    elif mark.x is not None:
        axes.axvline(mark.x, **look)
    elif mark.y is not None:
        axes.axhline(mark.y, **look)
    right, above = label_side(drawing, mark)
    row = rule_label_rows(drawing).get(mark, 0) if isinstance(mark, Rule) else 0
    gap = 2.4 * pen.weight
    axes.annotate(
        to_mathtext(mark.label),
        (1 if mark.x is None else mark.x, 1 if mark.y is None else mark.y),
        xycoords=("axes fraction" if mark.x is None else "data", "axes fraction" if mark.y is None else "data"),
        xytext=(gap if right else -gap, (gap if above else -gap) - 1.2 * pen.font_size * row),
        textcoords="offset points",
        ha="left" if right else "right",
        va="bottom" if above else "top",
        fontsize="small",
        bbox=LABEL_BOX,
        in_layout=False,
    )


def _draw_layer(axes: Axes, layer: Layer, drawing: Drawing, pen: Pen) -> Artist | None:
    """Draw a layer, and return its key for the legend."""
    match shape := layer.shape:
        case Curve():
            return _curve(axes, shape, pen.stroke(layer), drawing, pen)
        case Area():
            fill = pen.fill(layer.style, shape.opacity)
            axes.fill(*outline(shape, drawing.y), **fill)
        case Boxes():
            fill = pen.fill(layer.style, shape.opacity)
            _boxes(axes, shape, fill, drawing, pen)
        case Blocks():
            fill = pen.fill(layer.style, shape.opacity)
            _blocks(axes, shape, fill, pen)
        case Spans():
            fill = pen.fill(layer.style, 0.2)
            start, end = (np.clip(edge, *drawing.x.limits) for edge in (shape.start, shape.end))
            stays = list(zip(start, end - start, strict=True))
            axes.broken_barh(stays, (0, 1), transform=axes.get_xaxis_transform(), zorder=0.4, **fill)
        case _:
            _rule_or_note(axes, shape, pen.stroke(layer), drawing, pen)
            return None
    return Patch(**fill)


def draw_panel(axes: Axes, drawing: Drawing, pen: Pen, ticks_across: int) -> list[tuple[str, Artist]]:
    """Draw a panel, and return the labels and keys for the legend."""
    set_axes(axes, drawing.x, drawing.y, ticks_across)
    axes.spines[["top", "right"]].set_visible(False)
    for axis, scale in ((axes.xaxis, drawing.x), (axes.yaxis, drawing.y)):
        axis.grid(not scale.axis.categories)
    keys = [(layer.label, _draw_layer(axes, layer, drawing, pen)) for layer in drawing.layers]
    return [(label, key) for label, key in keys if label and key is not None]
