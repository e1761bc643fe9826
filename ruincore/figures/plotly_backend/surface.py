"""A surface as Plotly traces: a heat map, or a 3-D scene."""

import itertools
from dataclasses import replace

import numpy as np

from ruincore.figures.clipping import rounded_label
from ruincore.figures.description import Surface
from ruincore.figures.palette import GREEN, VERMILION
from ruincore.figures.plotly_backend.panel import AXIS_COLOR, Json, compact, fixed_ticks, hover_line, screen_label
from ruincore.figures.scales import Scale
from ruincore.figures.surface_layout import BOX, MESH_STEP, SurfaceLayout, cell_edges, sight_lines

SCENE_SHAPE = 1.3  # the width over the height for which the box is sized
_LABEL_ROOM = 0.28  # for the ticks and the name of an axis, where the scene is 2 high
_REGION_LABEL = {"showarrow": False, "font": {"color": "#1a1a1a"}, "bgcolor": "rgba(255,255,255,0.82)", "borderpad": 3}


def colors(laid_out: SurfaceLayout, domain: Json, length: float) -> Json:
    positions, labels = laid_out.color_ticks()
    bottom, top = domain["y"]
    bar = {
        "title": {"text": screen_label(laid_out.z_scale.axis.label), "side": "right"},
        "tickvals": positions,
        "ticktext": labels,
        "thickness": 12,
        "outlinewidth": 0,
        "x": domain["x"][1],
        "xanchor": "left",
        "xpad": 10,
        "y": (bottom + top) / 2,
        "ypad": 0,
        "len": (top - bottom) * length,
    }
    stops = [[index / (len(laid_out.colors) - 1), color] for index, color in enumerate(laid_out.colors)]
    return {"colorscale": stops, "colorbar": bar}


def _tooltip(laid_out: SurfaceLayout, z_field: str, *remarks: str) -> str:
    lines = [hover_line(laid_out.x_scale, "x", "x"), hover_line(laid_out.y_scale, "y", "y")]
    return "<br>".join([*lines, hover_line(laid_out.z_scale, z_field, "z"), *remarks]) + "<extra></extra>"


def _cap_remarks(laid_out: SurfaceLayout) -> list[str]:
    ends = zip(laid_out.z_scale.limits, (laid_out.cut_below, laid_out.cut_above), strict=True)
    caps = " and ".join(rounded_label(laid_out.z_scale, end) for end, cut in ends if cut)
    return [f"<i>Values are capped at {caps}</i>"] if caps else []


def _heights_are_values(laid_out: SurfaceLayout) -> bool:
    return not (laid_out.z_scale.axis.log or laid_out.cut_above or laid_out.cut_below)


def heat_map(surface: Surface, laid_out: SurfaceLayout, suffix: str, domain: Json) -> tuple[list[Json], list[Json]]:
    """The traces and the annotations of a heat map."""
    trace = {
        "type": "heatmap",
        "x": laid_out.x,
        "y": laid_out.y,
        "z": compact(laid_out.heights.T),
        "zmin": laid_out.color_scale.start,
        "zmax": laid_out.color_scale.stop,
        "hoverongaps": False,
        "hovertemplate": _tooltip(laid_out, "z" if _heights_are_values(laid_out) else "customdata"),
    } | colors(laid_out, domain, 1.0)
    for name, grid, scale in (("x", laid_out.x, laid_out.x_scale), ("y", laid_out.y, laid_out.y_scale)):
        if scale.axis.log:  # Plotly would put the edges at arithmetic means, the first perhaps below zero.
            trace[name] = cell_edges(grid, scale)
    if not _heights_are_values(laid_out):
        trace["customdata"] = compact(laid_out.values.T)
    if surface.boundary is None:
        return [trace], []
    x, y, labels = laid_out.divide(surface.boundary)
    curve = {"type": "scatter", "x": x, "y": y, "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    lines = [{"color": "white", "width": 3.5}, {"color": "#1a1a1a", "width": 1.6, "dash": "dash"}]
    refs = {"xref": f"x{suffix}", "yref": f"y{suffix}"}
    return [trace, *(curve | {"line": line} for line in lines)], [refs | _label(laid_out, *label) for label in labels]


def _label(laid_out: SurfaceLayout, x: float, y: float, text: str) -> Json:
    place = {"x": float(laid_out.x_scale.position(x)), "y": float(laid_out.y_scale.position(y))}
    return _REGION_LABEL | place | {"text": screen_label(text)}


def _scene_axis(scale: Scale, ticks: tuple[list[float], list[str]]) -> Json:
    return fixed_ticks(*ticks) | {
        "title": {"text": screen_label(scale.axis.label), "font": {"size": 13}},
        "tickfont": {"size": 11},
        "type": "log" if scale.axis.log else "linear",
        "range": [scale.start, scale.stop + 0.01 * (scale.stop - scale.start)],
        "showbackground": False,
        "gridcolor": AXIS_COLOR,
        "zeroline": False,
        "showspikes": False,
    }


def _mesh_lines(scale: Scale, surface: Surface) -> Json:
    """Plotly spaces them evenly in value, which does not suit a log axis."""
    step = MESH_STEP * (scale.stop - scale.start)
    places = {"start": scale.start + step, "end": scale.stop - step / 2, "size": step}
    color = "#999999" if surface.diverging else "#9fa8c4"
    return {"highlight": False, "show": not scale.axis.log, "color": color, "width": 1} | places


def _view(surface: Surface) -> Json:
    """The camera, and the largest box that fits a scene of the shape `SCENE_SHAPE` together with its labels.

    There is no perspective, in which a surface seen from above would hide the labels on the floor. Plotly then shows
    the heights from −1 to 1, wherever the eye is.
    """
    # Seen from straight above, the picture has no up, and Plotly drops its labels.
    towards, right, up = sight_lines(replace(surface, elevation=float(np.clip(surface.elevation, -85, 85))))
    corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * BOX
    size = min((2 - _LABEL_ROOM) / np.ptp(corners @ up), 2 * (SCENE_SHAPE - _LABEL_ROOM) / np.ptp(corners @ right))
    centre = -0.4 * _LABEL_ROOM * up  # The labels are below the box.
    eye, centre, sides = (
        dict(zip("xyz", each.tolist(), strict=True)) for each in (centre + 3 * towards, centre, size * np.array(BOX))
    )
    camera = {"eye": eye, "center": centre, "projection": {"type": "orthographic"}}
    return {"aspectmode": "manual", "aspectratio": sides, "camera": camera}


def scene(surface: Surface, laid_out: SurfaceLayout, domain: Json) -> tuple[list[Json], Json]:
    """The traces and the scene of a 3-D surface.

    The tooltip reads z itself, because Plotly indexes a surface's `customdata` the other way round from its z.
    """
    z_scale = laid_out.z_scale
    trace = {
        "type": "surface",
        "x": laid_out.x,
        "y": laid_out.y,
        "z": compact(z_scale.value(laid_out.heights.T)),
        "cmin": laid_out.color_scale.start,
        "cmax": laid_out.color_scale.stop,
        "lighting": {"ambient": 0.85, "diffuse": 0.3, "specular": 0.02, "roughness": 0.9},
        "contours": {
            "x": _mesh_lines(laid_out.x_scale, surface),
            "y": _mesh_lines(laid_out.y_scale, surface),
            "z": {"highlight": False},
        },
        "hovertemplate": _tooltip(laid_out, "z", *_cap_remarks(laid_out)),
    } | colors(laid_out, domain, 0.75)
    if z_scale.axis.log:
        trace["surfacecolor"] = compact(laid_out.heights.T)
    traces = [trace]
    if surface.boundary is not None:
        x, y, _ = laid_out.divide(surface.boundary)
        lifted = z_scale.value(laid_out.height_at(x, y) + 0.006 * (z_scale.stop - z_scale.start))
        line = {"color": GREEN if surface.diverging else VERMILION, "width": 5}
        curve = {"type": "scatter3d", "x": x, "y": y, "z": lifted, "mode": "lines", "line": line, "hoverinfo": "skip"}
        traces.append(curve | {"name": screen_label(surface.boundary.legend), "showlegend": bool(x.size)})
    x_ticks, y_ticks, z_ticks = laid_out.box_ticks(surface)
    return traces, {
        "domain": domain,
        "xaxis": _scene_axis(laid_out.x_scale, x_ticks),
        "yaxis": _scene_axis(laid_out.y_scale, y_ticks),
        "zaxis": _scene_axis(z_scale, z_ticks) | {"title": {"text": ""}},
    } | _view(surface)
