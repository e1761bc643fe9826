"""A surface with its ranges, colours and boundary settled, which either renderer then draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ruincore.figures.clipping import cut_words, rounded_label
from ruincore.figures.description import Boundary, Surface, as_axis
from ruincore.figures.marks import Floats
from ruincore.figures.palette import DIVERGING, SEQUENTIAL
from ruincore.figures.scales import Scale, fit_scale

# The sides of the 3-D box.
BOX = (1.0, 1.0, 0.68)
# Mesh lines show a surface's shape where its colour barely changes. This is their distance, as a share of a side.
MESH_STEP = 0.1
_TICK_ROOM = 0.07  # the share of a colour bar that one label needs
_FROM_ABOVE = 70  # degrees of elevation, past which the ticks of z would run into each other


def sight_lines(surface: Surface) -> Floats:
    """Three unit vectors: towards the eye, and to the right and upwards as it sees them."""
    up, around = np.radians([surface.elevation, surface.azimuth])
    eye = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    right = np.array([-np.sin(around), np.cos(around), 0.0])
    return np.array([eye, right, np.cross(eye, right)])


@dataclass(frozen=True)
class SurfaceLayout:
    """`heights` are the `values` as positions on the z scale, held within its range."""

    x: Floats
    y: Floats
    values: Floats
    heights: Floats
    x_scale: Scale
    y_scale: Scale
    z_scale: Scale
    color_scale: Scale
    colors: tuple[str, ...]
    cut_below: bool
    cut_above: bool

    def cut_note(self) -> str:
        """What the range of z leaves out."""
        return cut_words(self.z_scale, [self.values])

    def color_ticks(self) -> tuple[list[float], list[str]]:
        """Positions and labels for the colour bar. An end at which values were capped has a tick that says so."""
        scale, (low, high) = self.color_scale, self.z_scale.limits
        ticks = dict(zip(*scale.ticks(), strict=True))
        for cut, end, sign, inwards in ((self.cut_below, low, "≤", 1), (self.cut_above, high, "≥", -1)):
            if cut:
                clear = {at: inwards * (scale.fraction(at) - scale.fraction(end)) > _TICK_ROOM for at in ticks}
                ticks = {at: text for at, text in ticks.items() if clear[at]}
                ticks[end] = f"{sign} {rounded_label(scale, end)}"
        return scale.position(sorted(ticks)).tolist(), [ticks[at] for at in sorted(ticks)]

    def box_ticks(self, surface: Surface) -> list[tuple[list[float], list[str]]]:
        """Ticks for x, y and z in 3-D. One at the start of y or z would run into its neighbour's, and is left out."""
        ticks = [self.x_scale.ticks(6)]
        for scale in (self.y_scale, self.z_scale):
            values, labels = scale.ticks(6)
            first = int(scale.fraction(values[0]) < 0.03)
            ticks.append((values[first:], labels[first:]))
        return ticks if abs(surface.elevation) <= _FROM_ABOVE else [*ticks[:2], ([], [])]

    def height_at(self, x: Floats, y: Floats) -> Floats:
        """The height over points of the grid's rectangle, interpolated between its four nearest nodes."""
        rows, columns = (np.interp(at, grid, np.arange(grid.size)) for at, grid in ((x, self.x), (y, self.y)))
        i, j = np.minimum(rows.astype(int), self.x.size - 2), np.minimum(columns.astype(int), self.y.size - 2)
        near, far = (
            self.heights[k, j] + (columns - j) * (self.heights[k, j + 1] - self.heights[k, j]) for k in (i, i + 1)
        )
        return near + (rows - i) * (far - near)

    def lifted(self, x: Floats, y: Floats) -> Floats:
        """The surface's points over (x, y), as shares of the box's three sides, along a first axis."""
        height = (self.height_at(x, y) - self.z_scale.start) / (self.z_scale.stop - self.z_scale.start)
        return np.array([self.x_scale.fraction(x), self.y_scale.fraction(y), height])

    def over_floor(self, across: Floats, up: Floats) -> Floats:
        """`lifted`, for places given as shares of the floor's sides. The height is NaN beyond the grid."""
        x, y = (s.value(s.start + at * (s.stop - s.start)) for s, at in ((self.x_scale, across), (self.y_scale, up)))
        points = self.lifted(x, y)
        points[2, (x < self.x[0]) | (x > self.x[-1]) | (y < self.y[0]) | (y > self.y[-1])] = np.nan
        return points

    def in_sight(self, points: Floats, surface: Surface) -> Floats:
        """Points on the surface, with NaN for those from which the way to the eye passes under it."""
        eye = sight_lines(surface)[0] / BOX
        rays = points[:, :, None] + eye[:, None, None] * np.geomspace(0.01, 1.4, 40)
        clearance = rays[2] - self.over_floor(rays[0], rays[1])[2]
        return np.where((clearance < -0.004).any(axis=1), np.nan, points)

    def divide(self, boundary: Boundary) -> tuple[Floats, Floats, list[tuple[float, float, str]]]:
        """The part of the boundary over the grid, and a place for the label of each region large enough for one."""
        known = np.isfinite(boundary.x) & np.isfinite(boundary.y)
        if not known.any():
            return np.empty(0), np.empty(0), []
        along = np.linspace(0, 1, 400)
        x, y = (scale.value(scale.start + along * (scale.stop - scale.start)) for scale in (self.x_scale, self.y_scale))
        curve = _along(boundary, x)
        below = y[None, ::8] < curve[::8, None]
        labels = []
        for region, label in ((below, boundary.below), (~below, boundary.above)):
            if label and region.mean() > 0.03:
                i, j = np.nonzero(region)
                labels.append((float(x[int(8 * i.mean())]), float(y[int(8 * j.mean())]), label))
        inside = (curve >= y[0]) & (curve <= y[-1]) & (x >= boundary.x[known].min()) & (x <= boundary.x[known].max())
        return x[inside], curve[inside], labels


def _along(boundary: Boundary, x: Floats) -> Floats:
    """The boundary's y at these x; NaN if it has no finite point."""
    known = np.flatnonzero(np.isfinite(boundary.x) & np.isfinite(boundary.y))
    order = known[np.argsort(boundary.x[known])]
    return np.interp(x, boundary.x[order], boundary.y[order]) if known.size else np.full_like(x, np.nan)


def common_colors(surfaces_laid_out: Sequence[SurfaceLayout]) -> SurfaceLayout:
    """The layout for the one colour bar of several surfaces, which marks an end where any of them is capped."""
    below, above = (
        any(laid_out.cut_below for laid_out in surfaces_laid_out),
        any(laid_out.cut_above for laid_out in surfaces_laid_out),
    )
    return replace(surfaces_laid_out[0], cut_below=below, cut_above=above)


def cell_edges(grid: Floats, scale: Scale) -> Floats:
    """The edges of a heat map's cells: halfway between nodes, as the axis sees it."""
    position = scale.position(grid)
    return scale.value(np.concatenate([position[:1], (position[1:] + position[:-1]) / 2, position[-1:]]))


def _nodes_on_show(grid: Floats, scale: Scale) -> NDArray[np.intp]:
    position = scale.position(grid)
    inside = (position >= scale.start) & (position <= scale.stop)
    return np.flatnonzero(inside if inside.sum() >= 2 else np.isfinite(position))


def settle(surface: Surface) -> SurfaceLayout:
    """Settle a surface. Zeros on a log axis are left blank, unless its range has a floor for them to lie on."""
    x_scale = fit_scale(as_axis(surface.x_axis), [surface.x], 0)
    y_scale = fit_scale(as_axis(surface.y_axis), [surface.y], 0)
    rows, columns = _nodes_on_show(surface.x, x_scale), _nodes_on_show(surface.y, y_scale)
    values = surface.z[np.ix_(rows, columns)]
    axis = as_axis(surface.z_axis)
    z_scale = fit_scale(axis, [values], 0)
    low, high = z_scale.limits
    heights = np.clip(z_scale.position(values), z_scale.start, z_scale.stop)
    if axis.range[0] is not None:
        heights[values < low] = z_scale.start
    if axis.range[1] is not None:
        heights[values > high] = z_scale.stop
    reach = max(abs(z_scale.start), abs(z_scale.stop))
    return SurfaceLayout(
        surface.x[rows],
        surface.y[columns],
        values,
        heights,
        x_scale,
        y_scale,
        z_scale,
        color_scale=Scale(axis, -reach, reach) if surface.diverging else z_scale,
        colors=DIVERGING if surface.diverging else SEQUENTIAL,
        cut_below=axis.range[0] is not None and bool((values < low).any()),
        cut_above=axis.range[1] is not None and bool((values > high).any()),
    )
