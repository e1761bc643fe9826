"""A surface, drawn by Matplotlib in vectors only: no bitmap enters a PDF or an SVG."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ruincore.figures.description import Surface
from ruincore.figures.marks import Floats
from ruincore.figures.matplotlib_backend.panel import LABEL_BOX, Pen, label_axis, set_axes
from ruincore.figures.notation import to_mathtext
from ruincore.figures.surface_layout import BOX, MESH_STEP, SurfaceLayout, cell_edges
from ruincore.progress import heartbeat

_COLOR_LEVELS = 128
_ZOOM = 0.96
# Past this many nodes a side, facets are finer than print resolves and only make the file heavy.
_MOST_NODES = 256
_MOST_STRIPS = 20_000
_WIDEST_FACET = 1 / 44  # of a side


def _color_map(laid_out: SurfaceLayout, pen: Pen) -> ScalarMappable:
    colors = ("#2a2a2a", "#ececec") if pen.greyscale else laid_out.colors
    palette = LinearSegmentedColormap.from_list("surface", colors, _COLOR_LEVELS)
    return ScalarMappable(Normalize(laid_out.color_scale.start, laid_out.color_scale.stop), palette)


def draw_color_bar(panels: list[Axes], laid_out: SurfaceLayout, pen: Pen, rows: int = 1) -> None:
    """One bar beside these panels, which stand in so many rows."""
    shrink, pad = (0.6, 0.08) if isinstance(panels[0], Axes3D) else (1.0, 0.03)
    place: dict[str, Any] = {"shrink": shrink, "pad": pad * rows / len(panels), "aspect": 24 * rows}
    bar = panels[0].figure.colorbar(_color_map(laid_out, pen), ax=panels, **place)
    positions, labels = laid_out.color_ticks()
    bar.set_ticks(positions, labels=[to_mathtext(text) for text in labels])
    bar.set_label(to_mathtext(laid_out.z_scale.axis.label))
    assert bar.solids is not None
    bar.solids.set(rasterized=False, edgecolor="face")


def _boundary_look(pen: Pen) -> dict[str, Any]:
    halo = withStroke(linewidth=1.7 * pen.weight, foreground="white")
    return {"color": "black", "linewidth": 0.8 * pen.weight, "linestyle": (0, (4, 2)), "path_effects": [halo]}


def _cells(x_edges: Floats, y_edges: Floats, shares: Floats, palette: Colormap) -> list[PathCollection]:
    """One path a colour, with neighbouring cells of that colour merged: far smaller than one path a cell."""
    levels = np.where(np.isnan(shares), -1, np.minimum(np.nan_to_num(shares) * palette.N, palette.N - 1)).astype(int)
    starts = np.flatnonzero(np.diff(levels, prepend=-2, axis=1))
    i, first = np.divmod(starts, levels.shape[1])
    last = first + np.diff(starts, append=levels.size)
    left, right, bottom, top = x_edges[i], x_edges[i + 1], y_edges[first], y_edges[last]
    corners = np.transpose([[left, right, right, left], [bottom, bottom, top, top]])
    used = np.unique(levels[levels >= 0])
    paths = [Path.make_compound_path_from_polys(corners[levels.flat[starts] == level]) for level in used]
    # The first layer closes the hairlines that viewers leave between cells. Its edges favour the last colours
    # drawn, so the exact cells go over it.
    return [
        PathCollection(paths, facecolors=palette(used), edgecolors="face", linewidths=w, snap=False) for w in (0.5, 0)
    ]


def draw_heat_map(axes: Axes, surface: Surface, laid_out: SurfaceLayout, pen: Pen, ticks_across: int) -> None:
    set_axes(axes, laid_out.x_scale, laid_out.y_scale, ticks_across)
    colors = _color_map(laid_out, pen)
    shares = np.ma.filled(colors.norm(laid_out.heights), np.nan)
    edges = cell_edges(laid_out.x, laid_out.x_scale), cell_edges(laid_out.y, laid_out.y_scale)
    for layer in _cells(*edges, shares, colors.cmap):
        axes.add_collection(layer, autolim=False)
        heartbeat()
    if surface.boundary is not None:
        x, y, labels = laid_out.divide(surface.boundary)
        axes.plot(x, y, **_boundary_look(pen))
        for across, up, label in labels:
            axes.text(across, up, to_mathtext(label), ha="center", va="center", fontsize="small", bbox=LABEL_BOX)


def _split_steep(corners: Floats) -> Floats:
    """Cut facets of the unit cube that climb through several colours into strips, so that colour follows height."""
    heights = corners[:, :, 2]
    climbs = [
        np.abs(heights[:, ends] - heights[:, starts]).max(axis=1)
        for starts, ends in (([0, 3], [1, 2]), ([0, 1], [3, 2]))
    ]
    corners = np.where((climbs[1] > climbs[0])[:, None, None], corners[:, [1, 2, 3, 0]], corners)
    # A rough surface, steep everywhere, gets fewer strips a facet.
    climb = np.maximum(*climbs)
    counts = np.maximum(np.rint(climb * min(64, _MOST_STRIPS / max(climb.sum(), 1))), 1).astype(int)
    owner = np.repeat(np.arange(counts.size), counts)
    strip = np.arange(owner.size) - np.repeat(np.cumsum(counts) - counts, counts)
    along = (strip[:, None] + np.array([0, 1, 1, 0])) / counts[owner, None]
    start, end = corners[owner][:, [0, 0, 3, 3]], corners[owner][:, [1, 1, 2, 2]]
    return start + along[:, :, None] * (end - start)


def _thinned(nodes: Floats) -> Floats:
    """A grid of nodes in the unit cube, without the rows that their neighbours already imply."""
    nodes = nodes[np.linspace(0, len(nodes) - 1, min(len(nodes), _MOST_NODES)).round().astype(int)]
    for _ in range(3):
        before, row, after = nodes[:-2:2], nodes[1:-1:2], nodes[2::2]
        reached, span = ((end - before)[:, :1, :2].sum(axis=2, keepdims=True) for end in (row, after))
        between = before + reached / span * (after - before)
        implied = np.isclose(row, between, rtol=0, atol=0.002, equal_nan=True).all(axis=(1, 2))
        nodes = np.delete(nodes, 1 + 2 * np.flatnonzero(implied & (span.ravel() < _WIDEST_FACET)), axis=0)
    return nodes


def _facets(laid_out: SurfaceLayout, colors: ScalarMappable) -> Poly3DCollection | None:
    """The surface as four-sided facets, lit gently so that its shape shows."""
    z = laid_out.z_scale
    floor = np.meshgrid(laid_out.x_scale.fraction(laid_out.x), laid_out.y_scale.fraction(laid_out.y), indexing="ij")
    nodes = np.stack([*floor, (laid_out.heights - z.start) / (z.stop - z.start)], axis=-1)
    nodes = _thinned(_thinned(nodes).swapaxes(0, 1)).swapaxes(0, 1)
    corners = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2).reshape(-1, 4, 3)
    corners = corners[np.isfinite(corners).all(axis=(1, 2))]
    if not corners.size:
        return None
    heartbeat()
    boxed = _split_steep(corners)
    normals = np.cross((boxed[:, 2] - boxed[:, 0]) * BOX, (boxed[:, 3] - boxed[:, 1]) * BOX)
    light = normals @ np.array([0.35, -0.35, 0.87]) / np.linalg.norm(normals, axis=1)
    faces = colors.to_rgba(np.interp(boxed[:, :, 2].mean(axis=1), [0, 1], [z.start, z.stop]))
    faces[:, :3] *= 0.78 + 0.22 * np.clip(light, 0, 1)[:, None]
    # Edges in the facets' own colours close the hairlines that viewers leave between polygons.
    return Poly3DCollection(boxed, facecolors=faces, edgecolors=faces, linewidths=0.3, joinstyle="round")


def _mesh(laid_out: SurfaceLayout) -> Floats:
    """Lines along both sides of the floor, lifted to the surface, with NaN between them."""
    along, at = np.meshgrid(np.linspace(0, 1, 252), np.arange(1, round(1 / MESH_STEP)) * MESH_STEP)
    points = laid_out.over_floor(np.vstack([along, at]), np.vstack([at, along]))
    points = np.append(points, points[:, :, -1:], axis=2)
    points[2, :, -1] = np.nan
    return points.reshape(3, -1)


def keep_boxes_on_page(canvas: Canvas) -> None:
    """Shrink any 3-D box whose labels leave the page, which at some angles Matplotlib's layout lets them do."""
    # The labels of a box have no place until it is drawn, and Matplotlib 3.10 would lay the page out around nonsense.
    canvas.set_layout_engine("none")
    canvas.draw_without_rendering()
    heartbeat()
    canvas.set_layout_engine("constrained")
    canvas.draw_without_rendering()
    canvas.set_layout_engine("none")
    heartbeat()
    for axes in canvas.axes:
        if isinstance(axes, Axes3D):
            extent = axes.get_tightbbox(for_layout_only=False)
            overflow = max(2 - extent.x0, 2 - extent.y0, 0)
            axes.set_box_aspect(BOX, zoom=_ZOOM * max(1 - 2.6 * overflow / axes.bbox.width, 0.5))
            heartbeat()


def draw_3d(axes: Axes3D, surface: Surface, laid_out: SurfaceLayout, pen: Pen) -> list[tuple[str, Artist]]:
    """Draw a surface, and return the label and key of its boundary for the legend.

    It is drawn in the unit cube, since Matplotlib's 3-D axes lose precision far from it.
    """
    colors = _color_map(laid_out, pen)
    axes.computed_zorder = False
    axes.set_proj_type("ortho")  # as on screen
    axes.view_init(surface.elevation, surface.azimuth)
    axes.set_box_aspect(BOX, zoom=_ZOOM)
    if facets := _facets(laid_out, colors):
        axes.add_collection3d(facets, autolim=False)
        ink = "black" if surface.diverging else "white"
        axes.plot(*laid_out.in_sight(_mesh(laid_out), surface), color=ink, alpha=0.4, lw=0.25 * pen.weight, zorder=2.5)
    x_ticks, y_ticks, z_ticks = laid_out.box_ticks(surface)
    # The colour bar carries the label of z.
    for axis, scale, title, (values, texts) in (
        (axes.xaxis, laid_out.x_scale, laid_out.x_scale.axis.label, x_ticks),
        (axes.yaxis, laid_out.y_scale, laid_out.y_scale.axis.label, y_ticks),
        (axes.zaxis, laid_out.z_scale, "", z_ticks),
    ):
        label_axis(axis, title, scale.fraction(values), texts)
        widest = max(map(len, texts), default=0)
        axis.set_pane_color((1, 1, 1, 0))
        axis.set_tick_params(pad=(0.35 + (0.08 if title else 0.13) * widest) * pen.font_size - 7, labelsize="small")
        axis.labelpad = (1.3 + 0.15 * widest) * pen.font_size - 18
    axes.set(xlim=(0, 1), ylim=(0, 1), zlim=(0, 1))
    if surface.boundary is None:
        return []
    x, y, _ = laid_out.divide(surface.boundary)
    axes.plot(*laid_out.in_sight(laid_out.lifted(x, y), surface), zorder=3, **_boundary_look(pen))
    label = surface.boundary.legend
    return [(label, Line2D([], [], **_boundary_look(pen)))] if label and x.size else []
