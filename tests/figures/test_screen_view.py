import numpy as np
import pandas as pd
import pytest

from ruincore import figures as fg
from ruincore.figures.layout import Styles, lay_out
from ruincore.figures.plotly_backend.figure import plotly_spec
from ruincore.figures.plotly_backend.view import angles_of, turned, zoomed
from ruincore.figures.surface_layout import BOX, settle, sight_lines

X = np.linspace(0, 10, 21)
SLOPE = fg.Surface(X, X, np.add.outer(X, X), boundary=fg.Boundary(X, X / 2))


def test_a_zoomed_panel_keeps_the_colours_of_the_series_that_remain():
    figure = fg.plot(fg.Line(X, X + 1, "a <b>"), fg.Line(X, X + 2, "b"), y=fg.Axis(log=True))
    first, second = plotly_spec(figure)["data"]
    seen = plotly_spec(zoomed(figure, {"xaxis": [2, 4], "yaxis": [0, 1]}, [first["name"]]))
    assert [(trace["name"], trace["line"]) for trace in seen["data"]] == [("b", second["line"])]
    assert seen["layout"]["xaxis"]["range"] == [2, 4] and seen["layout"]["yaxis"]["range"] == [0, 1]


def test_a_figure_that_was_not_touched_keeps_its_axes():
    figure = fg.plot(fg.Points([1, 2], [0, 1]), y=fg.Axis(categories=["a", "b"]))
    before, after = (lay_out(each.panels[0], Styles(each)) for each in (figure, zoomed(figure, {})))
    assert (before.x.limits, before.y.limits) == (after.x.limits, after.y.limits)


def test_a_zoomed_heat_map_keeps_its_colour_scale():
    laid_out = settle(zoomed(fg.Figure(SLOPE).drawn_as("heatmap"), {"xaxis": [0, 2], "yaxis": [1, 3]}).panels[0])
    assert (laid_out.x_scale.limits, laid_out.y_scale.limits, laid_out.color_scale.limits) == ((0, 2), (1, 3), (0, 20))


def test_each_scene_turns_by_itself():
    figure = turned(fg.Figure([SLOPE, SLOPE]), {"scene2": [10, 20]})
    assert angles_of(figure) == {"scene": (SLOPE.elevation, SLOPE.azimuth), "scene2": (10, 20)}


@pytest.mark.parametrize("angle", [(24, -52), (5, -90), (80, 30), (30, -170)])
def test_region_labels_lie_in_their_regions_and_clear_of_each_other(angle):
    (surface,) = fg.Figure(SLOPE).viewed_from(*angle).panels
    places = {label: np.array(place) for place, label in settle(surface).labels_in_sight(surface, surface.boundary)}
    short, long = places["Short horizon"], places["Long horizon"]
    assert short[1] < short[0] / 2 and long[1] > long[0] / 2
    across, up = np.abs(sight_lines(surface)[1:] @ ((short - long) * BOX))
    assert across > 0.4 or up > 0.1


def test_a_region_behind_the_surface_gets_no_label():
    wall = fg.Surface(X, X, np.tile(X < 2, (X.size, 1)), boundary=fg.Boundary(X, 3 + 0 * X), elevation=5, azimuth=-90)
    assert [label for _, label in settle(wall).labels_in_sight(wall, wall.boundary)] == ["Short horizon"]


def test_small_values_of_a_column_share_one_notation():
    table = fg.Table("", pd.DataFrame({"ψ": [0.25, 1.895e-4, 1.857e-5]}), {"ψ": "probability"})
    assert table.display()["ψ"].tolist() == ["0.25", "1.895 × 10⁻⁴", "1.857 × 10⁻⁵"]
