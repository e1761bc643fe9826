"""Each lesson draws at every extreme, and what it says is true."""

import itertools
import math

import numpy as np
import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.views.lessons import LESSONS, averaging, exponent, large_claim, tilting


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_every_corner_of_the_controls_has_a_picture_and_a_finding(lesson):
    assert all(control.default in control.values for control in lesson.controls)
    findings = set()
    for corner in itertools.product(*((control.values[0], control.values[-1]) for control in lesson.controls)):
        scene = lesson.scene(**{control.name: value for control, value in zip(lesson.controls, corner, strict=True)})
        assert fg.to_plotly(scene.figure).data
        assert "nan" not in scene.finding and "–" not in scene.finding
        findings.add(scene.finding)
    assert len(findings) >= 3


def test_the_adjustment_coefficient_is_that_of_exponential_claims():
    assert "r = 0.2." in exponent.scene(loading=0.25, spread=1).finding


@pytest.mark.parametrize("tilt", [0, 1 / 3, 0.4])
def test_weighted_paths_estimate_the_exact_probability_at_any_tilt(tilt):
    paths = tilting.coupled_paths(5, tilt, 2000, seed=1)
    weights = np.array([math.exp(path.log_weight) * path.ruined for path in paths])
    exact = float(rc.ruin_probability(tilting.MODEL, 5, tilting.HORIZON))
    assert abs(weights.mean() - exact) < 4 * weights.std() / math.sqrt(weights.size)


def test_both_measures_see_the_same_random_numbers():
    crude, tilted = (tilting.coupled_paths(1000, tilt, 1, seed=0)[0] for tilt in (0, 0.25))
    assert tilted.times[:20] == pytest.approx(0.75 * crude.times[:20])


def test_one_claim_ruins_under_a_heavy_tail_and_none_under_a_light_one():
    light, heavy = (
        -np.nanmin(np.diff(panel.marks[0].y)) for panel in large_claim.scene(capital=50, shape=2.5).figure.panels
    )
    assert light < 25 and heavy > 50


def test_the_storm_is_drawn_with_all_its_claims():
    assert "too many claims" not in LESSONS["averaging"].scene(0.2, 8).figure.caption


def test_the_averaged_model_is_the_same_at_every_contrast():
    for contrast in (1, 4, 8):
        assert averaging.scene(speed=1, contrast=contrast).model.averaged().claim_rate == pytest.approx(1)
