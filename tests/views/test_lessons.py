"""Each lesson draws at every extreme, and what it says is true."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import ruincore as rc
from ruincore import figures as fg
from ruincore.views.lessons import (
    LESSONS,
    averaging,
    creeping,
    dividends,
    doubt,
    exponent,
    horizons,
    large_claim,
    tilting,
)
from ruincore.views.lessons.script import lesson_script

pytestmark = pytest.mark.slow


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
    assert LESSONS["averaging"].scene(0.2, 8).figure.caption.endswith("the most changes.")  # and has no note after it


def test_the_averaged_model_is_the_same_at_every_contrast():
    for contrast in (1, 4, 8):
        assert averaging.scene(speed=1, contrast=contrast).model.averaged().claim_rate == pytest.approx(1)


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_a_lessons_script_builds_its_model_and_a_figure(lesson, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(fg, "export_figure", lambda figure, kind, source: b"")
    scene = lesson.scene(**{control.name: control.default for control in lesson.controls})
    exec(lesson_script(lesson, scene, seed=0).text, names := {})
    assert (names["model"], names["x"], len(names["figure"].panels)) == (scene.model, scene.x, 2)


def test_the_insurers_true_chances_are_those_of_the_exact_method():
    cost, trusting, _ = doubt.insurers(20, 3, 0.005)
    count = stats.poisson.ppf(0.5, 60)  # of the insurer in the middle
    fitted = rc.CompoundPoisson(count / 3, rc.Exponential(count / 3 / cost[116]), 1.1 * cost[116])
    capital = float(rc.value_at_ruin(fitted, 0.005, 1, observed=1))
    truth = rc.CompoundPoisson(20, rc.Exponential(1), fitted.premium)
    assert trusting[116] == pytest.approx(psi(truth, capital, 1, observed=1), rel=1e-3)


@pytest.mark.parametrize("years", [2, 10])
def test_trusting_the_fit_breaks_the_promise_as_the_formula_says_and_doubt_keeps_it(years):
    small, large = (doubt.insurers(rate, years, 0.005)[1:].mean(axis=1) for rate in (40, 400))
    endless = (math.sqrt(10) * large[0] - small[0]) / (math.sqrt(10) - 1)  # skewness fades as the root of the size
    assert endless == pytest.approx(stats.norm.sf(2.576 / math.sqrt(1 + 1 / years)), rel=0.05)
    assert 0.005 < large[0] < small[0]
    assert [small[1], large[1]] == pytest.approx([0.005, 0.005], rel=0.1)


def psi(model, *arguments, **event):
    return rc.ruin_probability(model, *arguments, **event).value


def test_a_little_over_half_of_ruin_comes_before_the_natural_time():
    scene = horizons.scene(capital=60, horizon=80)
    assert "natural time of ruin is 80" in scene.finding
    assert 0.5 < psi(scene.model, 60, 80) / psi(scene.model, 60) < 0.6


def test_the_formula_of_creeping_and_its_limit():
    model, step = creeping.scene(variance=3, capital=3).model, 0.01
    factor, slope = 3 / (2 * model.drift), np.diff(psi(model, [3 - step, 3 + step]))[0] / (2 * step)
    assert psi(model, 3, cause="creeping") == pytest.approx(-factor * slope, rel=1e-4)
    share = psi(model, 60, cause="creeping") / psi(model, 60)
    assert share == pytest.approx(factor * rc.adjustment_coefficient(model), rel=1e-4)


def test_what_doubling_the_capital_does_under_each_tail():
    scene = large_claim.scene(capital=50, shape=2.5)
    assert np.divide(*psi(scene.model, [2000, 4000])) == pytest.approx(2.8, abs=0.06)
    assert np.divide(*psi(scene.others["Exponential claims"], [50, 100])) == pytest.approx(17e6, rel=0.03)


def test_the_formula_of_the_decay_rate_under_resampling():
    model = averaging.scene(speed=0.2, contrast=4).model
    rate = rc.adjustment_coefficient(model)
    terms = [0.2 / (0.2 - regime.exponent(rate)) for regime in model.regimes]
    assert np.dot(model.weights, terms) == pytest.approx(1) and rate < rc.adjustment_coefficient(model.averaged())


def test_the_dividends_without_interest_are_those_of_the_closed_form():
    # For exponential claims V(x) = W(x)/W′(b), with the two roots of Lundberg's equation (Gerber 1969).
    roots = np.roots([1.1, 1.1 - 1.08, -0.08])
    value = np.diff((1 + roots) * np.exp(10 * roots)) / np.diff((1 + roots) * roots * np.exp(16 * roots))
    assert f"worth {fg.format_money(value[0], digits=3)} to" in dividends.scene(interest=0, barrier=16).finding
