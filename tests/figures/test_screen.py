"""Descriptions, their layout and the Plotly renderer."""

import subprocess
import sys

import numpy as np
import plotly.graph_objects as go
import pytest

from ruincore import RuinError
from ruincore import figures as fg
from ruincore.figures.palette import REGIME_COLORS, SERIES_COLORS
from ruincore.figures.plotly_backend.figure import plotly_spec


@pytest.mark.slow
def test_importing_loads_no_plotting_library():
    check = "import sys, ruincore.figures; assert not {'matplotlib', 'plotly', 'streamlit'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_every_figure_passes_plotlys_validation(gallery):
    for figure in gallery.values():
        assert len(go.Figure(plotly_spec(figure)).data) == len(fg.to_plotly(figure).data) > 0


def test_marks_keep_their_own_numbers():
    y = np.ones(2)
    line = fg.Line([0, 1], y)
    y[0] = 5
    assert line.y[0] == 1
    assert not line.y.flags.writeable


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda: fg.Line([1, 2], [1]), "Line.y"),
        (lambda: fg.Bars(["a"], [1]), "categories"),
        (lambda: fg.Paths([0, 1], [[1, 2, 3]]), "Paths.x"),
        (lambda: fg.Rule(), "exactly one"),
        (lambda: fg.Axis(range=(2, 1)), "range"),
        (lambda: fg.Surface([0, 1], [0, 1, 2], np.ones((3, 2))), "Surface.z"),
        (lambda: fg.Surface([0, 1], [0, np.inf], np.ones((2, 2))), "Surface.y"),
        (lambda: fg.style_of("exakt"), "exakt"),
        (lambda: fg.Figure([]), "0 panels"),
    ],
)
def test_refusals_name_the_fault(build, named):
    with pytest.raises(RuinError, match=named):
        build()


def test_a_log_axis_drops_zeros_and_keeps_tiny_values():
    spec = plotly_spec(fg.plot(fg.Line([0, 1, 2, 3], [1, 1e-200, 0, np.nan]), y=fg.Axis(log=True)))
    np.testing.assert_array_equal(spec["data"][0]["y"], [1, 1e-200, np.nan, np.nan])
    assert spec["layout"]["yaxis"]["range"] == pytest.approx([-212, 12])


def test_the_y_range_follows_the_window_of_x():
    spec = plotly_spec(fg.plot(fg.Line([0, 1, 2], [1, 2, 1000]), x=fg.Axis(range=(0, 1))))
    assert spec["layout"]["yaxis"]["range"] == pytest.approx([0.94, 2.06])


def test_a_label_has_one_colour_and_one_legend_entry_and_avoids_the_methods_colours():
    panel = fg.Panel([fg.Line([0, 1], [0, 1], "Pinned"), fg.Line([0, 1], [1, 0], "Exact")])
    data = plotly_spec(fg.Figure([panel, panel]))["data"]
    colors = [trace["line"]["color"] for trace in data]
    assert colors[0] == colors[2] != colors[1] == colors[3] == fg.style_of("exact").color
    assert [trace["showlegend"] for trace in data] == [True, True, False, False]


def test_a_band_is_not_drawn_across_a_gap():
    band = fg.Band(range(5), [0, 0, np.nan, 0, 0], 1)
    x = plotly_spec(fg.plot(band))["data"][0]["x"]
    np.testing.assert_array_equal(x, [0, 1, 1, 0, 0, np.nan, 3, 4, 4, 3, 3])


def test_a_capped_heat_map_tells_the_true_value_on_hover():
    z = np.array([[0.0, 0.1, 0.2], [0.3, 0.4, 7.0]])
    surface = fg.Surface([0, 1], [0, 1, 2], z, z_axis=fg.Axis(range=(0, 0.5), percent=True), view="heatmap")
    (trace,) = plotly_spec(fg.Figure(surface))["data"]
    assert trace["z"].dtype == np.float32
    assert (trace["z"][2, 1], trace["customdata"][2, 1]) == (0.5, 7.0)
    assert trace["colorbar"]["ticktext"][-1] == "≥ 50%"


def test_a_3d_tooltip_reads_z_and_names_the_cap(gallery):
    trace = plotly_spec(gallery["surface"])["data"][0]
    np.testing.assert_allclose(trace["z"], np.maximum(gallery["surface"].panels[0].z.T, 1e-8), rtol=1e-6)
    assert "%{z:" in trace["hovertemplate"]
    assert "capped at 1 × 10⁻⁸" in trace["hovertemplate"]


def test_regions_are_labelled_on_their_own_side(gallery):
    notes = {note["text"]: note for note in plotly_spec(gallery["maps"])["layout"]["annotations"]}
    assert notes["Short horizon"]["y"] < 1.1 * notes["Short horizon"]["x"]
    assert notes["Long horizon"]["y"] > 1.1 * notes["Long horizon"]["x"]


def test_the_viewing_angle_places_the_eye(gallery):
    eye = plotly_spec(gallery["surface"].viewed_from(0, 90))["layout"]["scene"]["camera"]["eye"]
    assert eye["x"] == pytest.approx(0)
    assert eye["y"] > 0


def test_an_animation_unfolds_to_the_whole_figure():
    frames = plotly_spec(fg.plot(fg.Line(np.arange(100), np.ones(100)), animate=True))["frames"]
    shown = [np.isfinite(frame["data"][0]["y"]).sum() for frame in frames]
    assert shown == sorted(shown)
    assert shown[0] < 5
    assert shown[-1] == 100


def luminance(color):
    channels = np.array(list(bytes.fromhex(color[1:]))) / 255
    linear = np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def test_the_palette_shows_in_both_themes_and_no_two_methods_look_alike():
    for color in {*SERIES_COLORS, *REGIME_COLORS}:
        assert 1.05 / (luminance(color) + 0.05) >= 3, color
        assert (luminance(color) + 0.05) / (luminance("#0e1117") + 0.05) >= 3, color
    styles = fg.METHOD_STYLES.values()
    assert len({(s.color, s.dash) for s in styles}) == len({(s.color, s.marker) for s in styles}) == len(styles)


def annotations(figure):
    return [note["text"] for note in plotly_spec(figure)["layout"]["annotations"]]


@pytest.mark.parametrize("view", ["3d", "heatmap"])
def test_a_clipped_surface_says_so_on_the_figure_and_on_its_colour_bar(view):
    axis = fg.Axis(range=(-0.02, 0.14), percent=True)
    figure = fg.Figure(fg.Surface([0, 1], [0, 1], [[-0.02, 0], [0.1, 0.9]], z_axis=axis, view=view, diverging=True))
    assert annotations(figure) == ["Cut at 14%; values reach 90%"]
    assert plotly_spec(figure)["data"][0]["colorbar"]["ticktext"][-1] == "≥ 14%"
    assert b"Cut at 14%; values reach 90%" in fg.export_figure(figure, "svg")


def test_a_clipped_curve_says_so_and_a_whole_one_does_not():
    line = fg.Line([0, 1, 2], [-3, 1, 50], error=1000)
    assert annotations(fg.plot(line, y=fg.Axis(range=(0, 10)))) == ["Cut at 0 and 10; values reach −3 and 50"]
    assert annotations(fg.plot(line, x=fg.Axis(range=(0, 1)))) == ["Cut at the side at 1; values reach 2"]
    assert annotations(fg.plot(line, y=fg.Axis(range=(-3, 50)))) == []


@pytest.mark.parametrize("log", [False, True])
def test_rounding_noise_is_drawn_flat(log):
    low, high = plotly_spec(fg.plot(fg.Line([0, 1], [1 - 3e-8, 1]), y=fg.Axis(log=log)))["layout"]["yaxis"]["range"]
    assert high - low > 0.1


def test_bars_that_leave_their_base_in_opposite_ways_share_their_places():
    def bars(*ends):
        return plotly_spec(fg.plot(*(fg.Bars([0, 1], each, base=100, horizontal=True) for each in ends)))["data"]

    down, up = bars([90, 105], [120, 99])
    assert (down["base"], down["x"].tolist(), down["y"].tolist()) == (100, [-10, 5], up["y"].tolist())
    first, second = bars([90, 105], [95, 99])
    assert (first["y"] < second["y"]).all()
