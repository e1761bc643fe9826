"""A surface as Plotly traces: a heat map, or a 3-D scene."""

from ruincore.figures.description import Surface
from ruincore.figures.plotly_backend.panel import AXIS_COLOR, Json, compact, fixed_ticks, hover_line, screen_label
from ruincore.figures.scales import Scale
from ruincore.figures.surface_layout import BOX, MESH_STEP, SurfaceLayout, cell_edges, sight_lines

_EYE_DISTANCE = 2.25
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
    caps = " and ".join(laid_out.z_scale.label(end) for end, cut in ends if cut)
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
    } | colors(laid_out, domain, 0.6)
    if z_scale.axis.log:
        trace["surfacecolor"] = compact(laid_out.heights.T)
    traces, notes = [trace], []
    if surface.boundary is not None:
        x, y, _ = laid_out.divide(surface.boundary)
        lifted = z_scale.value(laid_out.height_at(x, y) + 0.006 * (z_scale.stop - z_scale.start))
        line = {"color": "#1a1a1a" if surface.diverging else "white", "width": 5}
        curve = {"type": "scatter3d", "x": x, "y": y, "z": lifted, "mode": "lines", "line": line}
        traces.append(curve | {"hoverinfo": "skip", "showlegend": False})
        scales = {"x": laid_out.x_scale, "y": laid_out.y_scale, "z": z_scale}
        for place, label in laid_out.labels_in_sight(surface, surface.boundary):
            at = {
                name: s.start + share * (s.stop - s.start)
                for (name, s), share in zip(scales.items(), place, strict=True)
            }
            notes.append(_REGION_LABEL | at | {"text": screen_label(label)})
    eye = sight_lines(surface)[0].tolist()
    centre = {"x": 0.0, "y": 0.0, "z": -0.14}
    x_ticks, y_ticks, z_ticks = laid_out.box_ticks(surface)
    return traces, {
        "domain": domain,
        "xaxis": _scene_axis(laid_out.x_scale, x_ticks),
        "yaxis": _scene_axis(laid_out.y_scale, y_ticks),
        "zaxis": _scene_axis(z_scale, z_ticks) | {"title": {"text": ""}},
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", BOX, strict=True)),
        "camera": {
            "eye": {n: centre[n] + _EYE_DISTANCE * e for n, e in zip("xyz", eye, strict=True)},
            "center": centre,
        },
        "annotations": notes,
    }
