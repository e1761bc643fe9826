"""A figure as the user has turned, zoomed and filtered it on screen, so that its export shows the same."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ruincore.figures.description import Axis, Figure, Panel, Surface, as_axis
from ruincore.figures.layout import Styles, lay_out
from ruincore.figures.plotly_backend.figure import panel_suffix
from ruincore.figures.plotly_backend.panel import screen_label
from ruincore.figures.scales import Scale
from ruincore.figures.surface_layout import settle

Pairs = Mapping[str, Sequence[float]]


def angles_of(figure: Figure) -> dict[str, tuple[float, float]]:
    """The elevation and azimuth of each 3-D panel, by Plotly's name of its scene."""
    return {
        f"scene{panel_suffix(index)}": (panel.elevation, panel.azimuth)
        for index, panel in enumerate(figure.panels)
        if isinstance(panel, Surface) and panel.view == "3d"
    }


def turned(figure: Figure, angles: Pairs) -> Figure:
    """The figure with its scenes at these angles, which are named as in `angles_of`."""
    panels = list(figure.panels)
    for index, panel in enumerate(panels):
        if isinstance(panel, Surface) and (angle := angles.get(f"scene{panel_suffix(index)}")):
            panels[index] = replace(panel, elevation=angle[0], azimuth=angle[1])
    return replace(figure, panels=panels)


def _window(scale: Scale, ends: Sequence[float] | None) -> Axis:
    """The axis between two positions. One that was not zoomed keeps the range that it was drawn with."""
    low, high = scale.value(sorted(ends)) if ends else scale.limits
    return replace(scale.axis, range=(float(low), float(high))) if -math.inf < low < high < math.inf else scale.axis


def zoomed(figure: Figure, ranges: Pairs, hidden: Collection[str] = ()) -> Figure:
    """The figure within Plotly's ranges, such as {"xaxis2": [0, 5]}, without the series hidden in its legend."""
    styles, panels = Styles(figure), list(figure.panels)
    for index, panel in enumerate(panels):
        across, up = (ranges.get(f"{name}axis{panel_suffix(index)}") for name in "xy")
        if isinstance(panel, Panel):
            drawing = lay_out(panel, styles)
            left_out = [layer.label for layer in drawing.layers if screen_label(layer.label) in hidden]
            panels[index] = replace(panel, x=_window(drawing.x, across), y=_window(drawing.y, up), hidden=left_out)
        elif panel.view == "heatmap":
            laid_out = settle(panel)
            colors = replace(as_axis(panel.z_axis), range=laid_out.z_scale.limits)  # a zoom does not change them
            x_axis, y_axis = _window(laid_out.x_scale, across), _window(laid_out.y_scale, up)
            panels[index] = replace(panel, x_axis=x_axis, y_axis=y_axis, z_axis=colors)
    return replace(figure, panels=panels)
