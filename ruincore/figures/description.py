"""What a figure shows, apart from how it is drawn. Labels are plain Unicode text: "Ruin probability ψ(x, t)"."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from ruincore.errors import RuinError
from ruincore.figures.marks import Mark, Numbers, check_choice, freeze_columns, read_only


@dataclass(frozen=True)
class Axis:
    """An axis. Either end of `range` may be None, to follow the data. `percent` shows 0.05 as 5%.

    `categories` names the places 0, 1, 2, …; on a vertical axis the first is on top.
    A log axis leaves out values that are not positive.
    """

    label: str = ""
    _: KW_ONLY
    log: bool = False
    range: tuple[float | None, float | None] = (None, None)
    percent: bool = False
    categories: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "categories", tuple(map(str, self.categories)))
        object.__setattr__(self, "range", tuple(self.range))
        low, high = self.range
        ends = [end for end in self.range if end is not None]
        if not all(map(math.isfinite, ends)) or (low is not None and high is not None and low >= high):
            raise RuinError(f"Axis range={self.range} is not an interval. Give finite ends, the lower first, or None.")


def as_axis(axis: Axis | str) -> Axis:
    """A bare label stands for a linear axis."""
    return axis if isinstance(axis, Axis) else Axis(axis)


@dataclass(frozen=True, eq=False)
class Panel:
    """Marks on one pair of axes, drawn in order. Those with a `hidden` label keep their colour and are not drawn."""

    marks: Sequence[Mark]
    x: Axis | str = ""
    y: Axis | str = ""
    title: str = ""
    hidden: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "marks", tuple(self.marks))
        for mark in self.marks:
            if not isinstance(mark, Mark):
                raise RuinError(f"Panel.marks holds a {type(mark).__name__}. Give marks such as Line or Points.")


@dataclass(frozen=True, eq=False)
class Boundary:
    """A rising curve y(x) that parts a surface into a region `below` it (small y) and one `above`."""

    x: Numbers
    y: Numbers
    below: str = "Short horizon"
    above: str = "Long horizon"

    def __post_init__(self) -> None:
        freeze_columns(self, "x", "y")

    @property
    def legend(self) -> str:
        """The line's entry in the legend of a 3-D surface, which labels would cover."""
        sides = [f"{name} {side} the line" for name, side in ((self.below, "before"), (self.above, "beyond")) if name]
        return ", ".join(side[0].lower() + side[1:] if later else side for later, side in enumerate(sides))


@dataclass(frozen=True, eq=False)
class Surface:
    """A panel that shows z[i, j] over (x[i], y[j]), in 3-D or as a heat map.

    The range of `z_axis` caps heights and colours. `diverging` centres the colours on 0 (on 1 for a log axis).
    `elevation` and `azimuth` place the eye, in degrees; azimuth 0 looks from the positive x axis.
    """

    x: Numbers
    y: Numbers
    z: Numbers
    x_axis: Axis | str = ""
    y_axis: Axis | str = ""
    z_axis: Axis | str = ""
    _: KW_ONLY
    title: str = ""
    view: Literal["3d", "heatmap"] = "3d"
    diverging: bool = False
    boundary: Boundary | None = None
    elevation: float = 24.0
    azimuth: float = -52.0

    def __post_init__(self) -> None:
        freeze_columns(self, "x")
        freeze_columns(self, "y")
        object.__setattr__(self, "z", read_only(self.z, "Surface.z"))
        check_choice("view", self.view, ["3d", "heatmap"])
        if self.z.shape != (self.x.size, self.y.size):
            raise RuinError(f"Surface.z has shape {self.z.shape}. Give it the shape {(self.x.size, self.y.size)}.")
        for name, grid, axis in (("x", self.x, self.x_axis), ("y", self.y, self.y_axis)):
            shown = grid[grid > 0] if as_axis(axis).log else grid
            if shown.size < 2 or not np.isfinite(grid).all() or (np.diff(grid) <= 0).any():
                raise RuinError(f"Surface.{name} is {grid}. Give two or more finite values on the axis, increasing.")


@dataclass(frozen=True, eq=False, init=False)
class Figure:
    """One or several panels, in rows of `columns`, over one legend.

    `animate` adds a play button that unfolds lines, paths and points from left to right; print shows the end.
    """

    panels: Sequence[Panel | Surface]
    title: str
    caption: str
    columns: int
    animate: bool

    def __init__(
        self,
        panels: Panel | Surface | Sequence[Panel | Surface],
        title: str = "",
        *,
        caption: str = "",
        columns: int = 2,
        animate: bool = False,
    ) -> None:
        panels = (panels,) if isinstance(panels, Panel | Surface) else tuple(panels)
        if not panels or columns < 1:
            raise RuinError(f"Figure has {len(panels)} panels and columns={columns}. Give at least one of each.")
        vars(self).update(
            panels=panels, title=title, caption=caption, columns=min(columns, len(panels)), animate=animate
        )

    @property
    def rows(self) -> int:
        return math.ceil(len(self.panels) / self.columns)

    @property
    def has_3d(self) -> bool:
        return any(isinstance(panel, Surface) and panel.view == "3d" for panel in self.panels)

    @property
    def shares_colors(self) -> bool:
        """Whether the panels are surfaces on one fixed colour scale, so that one bar serves them all."""
        scales = {(as_axis(p.z_axis), p.diverging) if isinstance(p, Surface) else None for p in self.panels}
        return len(self.panels) > 1 and len(scales) == 1 and all(s and None not in s[0].range for s in scales)

    def viewed_from(self, elevation: float, azimuth: float) -> Self:
        """The same figure with every surface seen from another angle."""
        return self._with_surfaces(elevation=elevation, azimuth=azimuth)

    def drawn_as(self, view: Literal["3d", "heatmap"]) -> Self:
        """The same figure with every surface in 3-D, or as a heat map."""
        return self._with_surfaces(view=view)

    def _with_surfaces(self, **changes: Any) -> Self:
        return replace(self, panels=[replace(p, **changes) if isinstance(p, Surface) else p for p in self.panels])


def plot(
    *marks: Mark, x: Axis | str = "", y: Axis | str = "", title: str = "", caption: str = "", animate: bool = False
) -> Figure:
    """A figure of one panel."""
    return Figure(Panel(marks, x, y), title, caption=caption, animate=animate)
