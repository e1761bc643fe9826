import itertools

import numpy as np
import pandas as pd
import pytest

from ruincore import figures as fg
from ruincore.figures.layout import Styles, lay_out
from ruincore.figures.plotly_backend.figure import plotly_spec
from ruincore.figures.plotly_backend.surface import SCENE_SHAPE
from ruincore.figures.plotly_backend.view import angles_of, turned, zoomed
from ruincore.figures.surface_layout import settle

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


def test_a_3d_surface_names_its_regions_once_and_in_the_legend():
    spec = plotly_spec(fg.Figure([SLOPE, SLOPE]))
    (name,) = (trace["name"] for trace in spec["data"] if trace.get("showlegend"))
    assert "Short horizon" in name and "long horizon" in name and spec["layout"]["showlegend"]


@pytest.mark.parametrize("angle", [(24, -52), (5, -90), (90, 30), (30, -170)])
def test_the_box_fills_its_scene_from_any_angle(angle):
    scene = plotly_spec(fg.Figure(SLOPE).viewed_from(*angle))["layout"]["scene"]
    eye, centre = (np.array(list(scene["camera"][name].values())) for name in ("eye", "center"))
    ahead = (centre - eye) / np.linalg.norm(centre - eye)
    right = np.cross(ahead, [0, 0, 1]) / np.hypot(*ahead[:2])
    corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * list(scene["aspectratio"].values()) - centre
    across, up = corners @ right, corners @ np.cross(right, ahead)
    assert 0.75 < max(np.abs(across).max() / SCENE_SHAPE, np.abs(up).max()) <= 1


def test_small_values_of_a_column_share_one_notation():
    table = fg.Table("", pd.DataFrame({"ψ": [0.25, 1.895e-4, 1.857e-5]}), {"ψ": "probability"})
    assert table.display()["ψ"].tolist() == ["0.25", "1.895 × 10⁻⁴", "1.857 × 10⁻⁵"]
