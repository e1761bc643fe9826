"""What can be drawn in a panel. Marks copy their numbers into read-only arrays.

Marks with the same label share a style and one entry in the legend; a mark with no label has no entry.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ruincore.errors import RuinError
from ruincore.figures.palette import DASHES, Dash, Style

Floats = NDArray[np.float64]
# Anything that NumPy reads as numbers. It is stored as a read-only array of floats.
Numbers = Any


def read_only(values: ArrayLike, name: str) -> Floats:
    """A private copy of some numbers."""
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise RuinError(
            f"{name} must hold numbers ({error}). For names, use 0, 1, 2, … with Axis(categories=…)."
        ) from None
    array.flags.writeable = False
    return array


def freeze_columns(owner: object, *names: str) -> None:
    """Store the named fields as arrays as long as the first. A single number is repeated."""
    first = getattr(owner, names[0])
    for name in names:
        if (given := getattr(owner, name)) is None:
            continue
        where = f"{type(owner).__name__}.{name}"
        array = read_only(given, where)
        if np.ndim(given) == 0:
            array = np.broadcast_to(array, np.size(first))
        if array.shape != (np.size(first),):
            raise RuinError(f"{where} has shape {array.shape}. Give one row of {np.size(first)} numbers.")
        object.__setattr__(owner, name, array)


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    """Refuse a value that is not among the choices."""
    if value not in choices:
        raise RuinError(f"{name}={value!r} is unknown. Use one of {', '.join(map(repr, choices))}.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Styled:
    """`style` is a method's name, "ruined", "survived", "neutral", a series number or a Style.

    Without one, a label that is such a name decides; any other label takes the next free series colour.
    """

    style: Style | str | int | None = None


@dataclass(frozen=True, eq=False)
class Line(Styled):
    """A curve, broken at NaN. `error` is the half-width of error bars; `step` holds each value until the next x."""

    x: Numbers
    y: Numbers
    label: str = ""
    _: KW_ONLY
    dash: Dash | None = None
    step: bool = False
    markers: bool = False
    error: Numbers = None
    width: float = 1.0

    def __post_init__(self) -> None:
        freeze_columns(self, "x", "y", "error")
        check_choice("dash", self.dash, [None, *DASHES])


@dataclass(frozen=True, eq=False)
class Points(Styled):
    """Scattered points. `error` and `x_error` are half-widths of error bars."""

    x: Numbers
    y: Numbers
    label: str = ""
    _: KW_ONLY
    error: Numbers = None
    x_error: Numbers = None
    size: float = 1.0

    def __post_init__(self) -> None:
        freeze_columns(self, "x", "y", "error", "x_error")


@dataclass(frozen=True, eq=False)
class Band(Styled):
    """The area between two curves, such as a confidence band."""

    x: Numbers
    low: Numbers
    high: Numbers
    label: str = ""
    _: KW_ONLY
    opacity: float = 0.22

    def __post_init__(self) -> None:
        freeze_columns(self, "x", "low", "high")


@dataclass(frozen=True, eq=False)
class Paths(Styled):
    """Many thin curves: `y` has one row a path, and `x` is one shared row or one row a path, of any lengths."""

    x: Numbers
    y: Numbers
    label: str = ""
    _: KW_ONLY
    opacity: float = 0.55

    def __post_init__(self) -> None:
        ys = tuple(read_only(row, "Paths.y") for row in self.y)
        shared = len(self.x) > 0 and np.ndim(next(iter(self.x))) == 0
        xs = (read_only(self.x, "Paths.x"),) * len(ys) if shared else tuple(read_only(r, "Paths.x") for r in self.x)
        if [row.shape for row in xs] != [row.shape for row in ys]:
            raise RuinError("Paths.x and Paths.y differ in shape. Give each path as many times as values.")
        object.__setattr__(self, "x", xs)
        object.__setattr__(self, "y", ys)

    def joined(self) -> tuple[Floats, Floats]:
        """All paths as one curve, with NaN between them."""
        x, y = (np.concatenate([[], *(np.append(row, np.nan) for row in rows)]) for rows in (self.x, self.y))
        return x, y


@dataclass(frozen=True, eq=False)
class Bars(Styled):
    """Bars that run from `base` to `y`, at the places `x`. With `horizontal`, the places lie along the vertical axis.

    Several Bars in a panel stand side by side. Two that leave their base in opposite directions at every place share
    their places, which makes a tornado chart.
    """

    x: Numbers
    y: Numbers
    label: str = ""
    _: KW_ONLY
    error: Numbers = None
    horizontal: bool = False
    base: float = 0.0

    def __post_init__(self) -> None:
        freeze_columns(self, "x", "y", "error")


@dataclass(frozen=True, eq=False)
class Blocks(Styled):
    """Rectangles, each with one of the `texts` in its middle, or with `beside` to its right."""

    left: Numbers
    right: Numbers
    low: Numbers
    high: Numbers
    label: str = ""
    _: KW_ONLY
    texts: Sequence[str] = ()
    beside: bool = False
    opacity: float = 0.85

    def __post_init__(self) -> None:
        freeze_columns(self, "left", "right", "low", "high")
        if len(self.texts) not in (0, self.left.size):
            raise RuinError(f"Blocks has {len(self.texts)} texts. Give {self.left.size}: one a block.")

    def captions(self) -> list[tuple[float, float, str]]:
        """Where each text goes."""
        across = np.maximum(self.left, self.right) if self.beside else (self.left + self.right) / 2
        return [each for each in zip(across, (self.low + self.high) / 2, self.texts, strict=False) if each[2]]


@dataclass(frozen=True, eq=False)
class Histogram(Styled):
    """Touching bars between `edges`, which are one more than the `heights`."""

    edges: Numbers
    heights: Numbers
    label: str = ""

    def __post_init__(self) -> None:
        freeze_columns(self, "edges")
        freeze_columns(self, "heights")
        if self.edges.size != self.heights.size + 1:
            raise RuinError(f"Histogram has {self.edges.size} edges. Give {self.heights.size + 1}: one more than bars.")

    @classmethod
    def of(
        cls,
        sample: Numbers,
        label: str = "",
        *,
        bins: Numbers = 40,
        density: bool = True,
        style: Style | str | int | None = None,
    ) -> Self:
        """The histogram of a sample's finite values. `bins` is a count or the edges."""
        values = read_only(sample, "sample")
        values = values[np.isfinite(values)]
        counts, edges = np.histogram(values, bins)
        heights = counts / (max(values.size, 1) * np.diff(edges)) if density else counts
        return cls(edges, heights, label, style=style)


@dataclass(frozen=True, eq=False)
class Stack:
    """Areas piled on each other, from the bottom: `layers` maps each label to its thickness."""

    x: Numbers
    layers: Mapping[str, Numbers]
    _: KW_ONLY
    styles: Sequence[Style | str | int] | None = None

    def __post_init__(self) -> None:
        freeze_columns(self, "x")
        object.__setattr__(self, "layers", {label: Line(self.x, y).y for label, y in self.layers.items()})
        if self.styles is not None and len(self.styles) != len(self.layers):
            raise RuinError(f"Stack has {len(self.styles)} styles. Give {len(self.layers)}: one a layer.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule(Styled):
    """A vertical line at `x` or a horizontal one at `y`, with its label beside it. One at infinity is left out."""

    x: float | None = None
    y: float | None = None
    label: str = ""
    dash: Dash = "dash"

    def __post_init__(self) -> None:
        if (self.x is None) == (self.y is None):
            raise RuinError(f"Rule has x={self.x} and y={self.y}. Give exactly one of them.")
        check_choice("dash", self.dash, list(DASHES))


@dataclass(frozen=True, eq=False)
class Spans(Styled):
    """Shading of the panel's whole height from each `start` to its `end`, such as the stays in one regime."""

    start: Numbers
    end: Numbers
    label: str = ""

    def __post_init__(self) -> None:
        freeze_columns(self, "start", "end")


@dataclass(frozen=True, eq=False)
class Note(Styled):
    """One marked point with a few words beside it."""

    x: float
    y: float
    label: str = ""


Mark = Line | Points | Band | Paths | Bars | Blocks | Histogram | Stack | Rule | Spans | Note
