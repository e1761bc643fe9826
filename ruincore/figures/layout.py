"""A panel reduced to a few simple shapes with settled styles and ranges, which either renderer then draws."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ruincore.figures.clipping import cut_words
from ruincore.figures.description import Axis, Figure, Panel, as_axis
from ruincore.figures.marks import (
    Band,
    Bars,
    Blocks,
    Floats,
    Histogram,
    Line,
    Note,
    Numbers,
    Paths,
    Points,
    Rule,
    Spans,
    Stack,
)
from ruincore.figures.palette import NAMED_STYLES, SERIES_COLORS, Style, series_style, style_of
from ruincore.figures.scales import Scale, fit_scale, visible


@dataclass(frozen=True)
class Curve:
    """Points, joined by a line of some `width` and marked at some `size`; either may be 0."""

    x: Floats
    y: Floats
    width: float = 0.0
    size: float = 0.0
    step: bool = False
    opacity: float = 1.0
    error: Floats | None = None
    x_error: Floats | None = None
    is_bundle: bool = False


@dataclass(frozen=True)
class Area:
    """A filled strip. A layer of a stack is solid, and reports its `thickness`."""

    x: Floats
    low: Floats
    high: Floats
    thickness: Floats | None = None
    opacity: float = 0.22


@dataclass(frozen=True)
class Boxes:
    """Bars, each as wide as from `left` to `right`, and running from the value `base` to the value `end`."""

    left: Floats
    right: Floats
    end: Floats
    error: Floats | None = None
    horizontal: bool = False
    opacity: float = 0.85
    base: float = 0.0


Shape = Curve | Area | Boxes | Blocks | Rule | Spans | Note


@dataclass(frozen=True)
class Layer:
    shape: Shape
    style: Style
    label: str


@dataclass(frozen=True)
class Drawing:
    """A panel, ready to draw."""

    layers: list[Layer]
    x: Scale
    y: Scale

    def cut_note(self) -> str:
        """What the ranges leave out of the curves and bars. Error bars and bands may run off without a word."""
        across: list[Floats] = []
        up: list[Floats] = []
        for shape in (layer.shape for layer in self.layers):
            if isinstance(shape, Curve | Boxes):
                xs, ys = _extent(replace(shape, error=None), self.x)
                across, up = across + xs[:1], up + ys[:1]
        return ". ".join(filter(None, [cut_words(self.y, up), cut_words(self.x, across, "Cut at the side at")]))


class Styles:
    """Hands out one style a label over a whole figure, avoiding the colours of the methods in it."""

    def __init__(self, figure: Figure) -> None:
        marks = [mark for panel in figure.panels if isinstance(panel, Panel) for mark in panel.marks]
        self._by_label: dict[str, Style] = {}
        taken = set()
        for mark in marks:
            if isinstance(mark, Stack):
                taken |= {style_of(key).color for key in mark.styles or ()}
            elif (style := self._given(mark.style, mark.label)) and not isinstance(mark, Rule | Note):
                self._by_label.setdefault(mark.label, style)
                taken.add(style.color)
        self._by_label.pop("", None)
        self._order = [i for i, color in enumerate(SERIES_COLORS) if color not in taken]
        self._count = 0

    @staticmethod
    def _given(key: Style | str | int | None, label: str) -> Style | None:
        return NAMED_STYLES.get(label.lower().replace(" ", "-")) if key is None else style_of(key)

    def pick(self, key: Style | str | int | None, label: str) -> Style:
        if style := self._given(key, label):
            return style
        if label not in self._by_label:
            beyond = self._count - len(self._order)
            index = self._order[self._count] if beyond < 0 else len(SERIES_COLORS) + beyond
            self._by_label[label] = series_style(index)
            self._count += 1
        return self._by_label[label]


def _is_tornado(group: list[Bars]) -> bool:
    """Whether two series can share their places without one hiding the other."""
    if len(group) != 2 or group[0].base != group[1].base or not np.array_equal(group[0].x, group[1].x):
        return False
    first, second = (np.sign(bars.y - bars.base) for bars in group)
    return not (first * second > 0).any()


def _side_by_side(bars: Bars, group: list[Bars], log: bool) -> Boxes:
    """One series' share of the room that the closest two places leave."""
    scale = Scale(Axis(log=log), 0, 1)
    places = np.unique(scale.position(np.concatenate([other.x for other in group])))
    gaps = np.diff(places[np.isfinite(places)])
    room = 0.8 * (gaps.min() if gaps.size else 1.0)
    group = [bars] if _is_tornado(group) else group
    left = scale.position(bars.x) + room * (group.index(bars) / len(group) - 0.5)
    right = left + room / len(group)
    return Boxes(scale.value(left), scale.value(right), bars.y, bars.error, bars.horizontal, base=bars.base)


def _isolated(x: Floats, y: Floats) -> bool:
    """Whether a line has points but no two neighbours to join."""
    shown = np.isfinite(x) & np.isfinite(y)
    return not (shown[1:] & shown[:-1]).any()


def _layers(panel: Panel, styles: Styles) -> Iterator[Layer]:
    log_x, log_y = as_axis(panel.x).log, as_axis(panel.y).log
    for mark in panel.marks:
        if isinstance(mark, Stack):
            low = np.zeros_like(mark.x)
            for index, (label, thickness) in enumerate(mark.layers.items()):
                style = styles.pick(mark.styles[index] if mark.styles else None, label)
                yield Layer(Area(visible(mark.x, log_x), low, low + thickness, thickness, 0.7), style, label)
                low = low + thickness
            continue
        if isinstance(mark, Rule | Note):
            style = style_of("neutral" if mark.style is None else mark.style)
            yield Layer(mark, replace(style, dash=mark.dash) if isinstance(mark, Rule) else style, mark.label)
            continue
        style = styles.pick(mark.style, mark.label)
        shape: Shape
        match mark:
            case Line():
                x = visible(mark.x, log_x)
                y = np.where(np.isnan(x), np.nan, visible(mark.y, log_y))
                shape = Curve(x, y, mark.width, float(mark.markers or _isolated(x, y)), mark.step, error=mark.error)
                style = replace(style, dash=mark.dash or style.dash)
            case Points():
                x, y = visible(mark.x, log_x), visible(mark.y, log_y)
                size = mark.size * (1.0 if x.size <= 100 else 0.6)
                shape = Curve(x, y, size=size, error=mark.error, x_error=mark.x_error)
            case Paths():
                x, y = mark.joined()
                shape = Curve(visible(x, log_x), visible(y, log_y), 0.5, opacity=mark.opacity, is_bundle=True)
                style = replace(style, dash="solid")
            case Band():
                shape = Area(visible(mark.x, log_x), mark.low, mark.high, opacity=mark.opacity)
            case Bars():
                group = [other for other in panel.marks if isinstance(other, Bars)]
                shape = _side_by_side(mark, group, log_y if mark.horizontal else log_x)
            case Histogram():
                shape = Boxes(mark.edges[:-1], mark.edges[1:], mark.heights, opacity=0.55)
            case Spans() | Blocks():
                shape = mark
        yield Layer(shape, style, mark.label)


def _with_error(values: Floats, error: Floats | None) -> list[Floats]:
    return [values] if error is None else [values, values - visible(error, False), values + visible(error, False)]


def _extent(shape: Shape, window: Scale | None = None) -> tuple[list[Floats], list[Floats]]:
    """The x and the y values that the axes should hold. Within a window of x, only the y values seen in it."""

    def seen(x: Floats, columns: list[Floats]) -> list[Floats]:
        if window is None:
            return columns
        position = window.position(x)
        return [column[(position >= window.start) & (position <= window.stop)] for column in columns]

    match shape:
        case Curve():
            return _with_error(shape.x, shape.x_error), seen(shape.x, _with_error(shape.y, shape.error))
        case Area():
            return [shape.x], seen(shape.x, [shape.low, shape.high])
        case Boxes():
            places, ends = [shape.left, shape.right], [*_with_error(shape.end, shape.error), np.array([shape.base])]
            if not shape.base:  # A log axis has no 0, and starts well under the shortest bar.
                ends.append(shape.end / 3)
            return (ends, places) if shape.horizontal else (places, ends)
        case Blocks():
            return [shape.left, shape.right], [shape.low, shape.high]
        case Spans():
            return [shape.start, shape.end], []
        case _:
            return [np.array(shape.x, dtype=float)], [np.array(shape.y, dtype=float)]


def _on_show(shape: Shape, x: Scale, y: Scale) -> bool:
    if isinstance(shape, Rule | Note):
        return all(0 <= scale.fraction(at) <= 1 for scale, at in ((x, shape.x), (y, shape.y)) if at is not None)
    return all(column.size for column in _extent(shape)[0])


def lay_out(panel: Panel, styles: Styles) -> Drawing:
    """Settle a panel's shapes, styles and ranges."""
    layers = list(_layers(panel, styles))
    shapes = [layer.shape for layer in layers]
    needs_room = any(isinstance(s, Boxes | Note) or (isinstance(s, Curve) and s.size) for s in shapes)
    x = fit_scale(as_axis(panel.x), (c for s in shapes for c in _extent(s)[0]), 0.04 if needs_room else 0.0)
    y = fit_scale(as_axis(panel.y), (c for s in shapes for c in _extent(s, x)[1]), 0.06)
    places = [mark.x for mark in panel.marks if isinstance(mark, Bars) and not mark.horizontal]
    places += [mark.x for mark in panel.marks if isinstance(mark, Band)]  # such as a fan over the years
    x = replace(x, whole=bool(places) and all((np.rint(at) == at).all() for at in places) and x.stop - x.start > 0.8)
    return Drawing([each for each in layers if _on_show(each.shape, x, y) and each.label not in panel.hidden], x, y)


def outline(area: Area, y: Scale) -> tuple[Floats, Floats]:
    """An area as closed polygons, one for each stretch without a gap, with NaN between them."""
    low, high = (visible(y.floored(edge), y.axis.log) for edge in (area.low, area.high))
    shown = np.flatnonzero(np.isfinite(area.x) & np.isfinite(low) & np.isfinite(high))
    xs: list[Numbers] = []
    ys: list[Numbers] = []
    for run in np.split(shown, np.flatnonzero(np.diff(shown) > 1) + 1):
        xs += [area.x[run], area.x[run[::-1]], area.x[run[:1]], [np.nan]]
        ys += [high[run], low[run[::-1]], high[run[:1]], [np.nan]]
    return np.concatenate(xs[:-1]), np.concatenate(ys[:-1])


def error_arms(values: Floats, error: Floats, scale: Scale) -> tuple[Floats, Floats]:
    """The lengths of error bars below and above the values; NaN where the error is unknown."""
    error = np.abs(visible(error, False))
    return np.maximum(values - scale.floored(values - error), 0), error


def label_side(drawing: Drawing, mark: Rule | Note) -> tuple[bool, bool]:
    """Whether a label goes to the right of its mark, and whether above: the sides with room and the least ink."""
    across = 1.0 if mark.x is None else drawing.x.fraction(mark.x)
    up = 1.0 if mark.y is None else drawing.y.fraction(mark.y)
    curves = [layer.shape for layer in drawing.layers if isinstance(layer.shape, Curve)]
    x, y = (
        scale.fraction(np.concatenate([[], *values]))
        for scale, values in ((drawing.x, [c.x for c in curves]), (drawing.y, [c.y for c in curves]))
    )
    rules = [layer.shape for layer in drawing.layers if isinstance(layer.shape, Rule) and layer.shape is not mark]
    uprights = drawing.x.fraction([rule.x for rule in rules if rule.x is not None])
    length, height = min(0.016 * len(mark.label) + 0.02, 0.45), 0.08

    def cost(side: tuple[bool, bool]) -> float:
        left, bottom = across - (0 if side[0] else length), up - (0 if side[1] else height)
        outside = left < 0 or left + length > 1 or bottom < 0 or bottom + height > 1
        inked = (x > left) & (x < left + length) & (y > bottom + 0.005) & (y < bottom + height)
        return 1e12 * outside + inked.sum() + ((uprights > left) & (uprights < left + length)).sum()

    return min([(True, True), (False, True), (True, False), (False, False)], key=cost)


def rule_label_rows(drawing: Drawing) -> dict[Rule, int]:
    """For each vertical rule, how many lines below the top its label goes, so that near ones do not collide."""
    rules = [layer.shape for layer in drawing.layers if isinstance(layer.shape, Rule) and layer.label]
    places = {rule: drawing.x.fraction(rule.x) for rule in rules if rule.x is not None}
    rows: dict[Rule, int] = {}
    for rule, place in places.items():
        near = {row for other, row in rows.items() if abs(places[other] - place) < 0.4}
        rows[rule] = min(set(range(len(rows) + 1)) - near)
    return rows
