"""The heavy-tail samplers' errors cover the truth, and their notes say when they may not."""

import math
from functools import cache

import numpy as np
import pytest

import ruincore as rc
from ruincore.claims import LAWS
from ruincore.methods.simulation.heavy import HazardTwisting, HazardTwistingLadder
from ruincore.methods.simulation.heavy.integrated_tail import integrated_tail
from ruincore.methods.simulation.heavy.twisted_law import Twist, TwistedLaw

PAPER = rc.CompoundPoisson(1 / 3, rc.Pareto(1.5, 1), 1)
WEIBULL = rc.CompoundPoisson(0.25, rc.Weibull(0.5, 1), 1)


@cache
def exact_value(model, x, t):
    return rc.ruin_probability(model, x, t, method="exact").value


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "t"),
    [
        ("conditional-jump", 40),
        ("conditional-ladder", 40),
        ("hazard-twisting", 40),
        ("asmussen-kroese", math.inf),
        ("hazard-twisting-ladder", math.inf),
    ],
)
def test_intervals_cover_over_seeds(method, t):
    truth = exact_value(WEIBULL, 800, t)
    results = [rc.ruin_probability(WEIBULL, 800, t, method=method, runs=4000, seed=seed) for seed in range(30)]
    scores = np.array([(result.value - truth) / result.error for result in results])
    assert 0.6 < np.sqrt(np.mean(scores**2)) < 1.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "x", "t"),
    [
        ("asmussen-kroese", 45, math.inf),
        ("hazard-twisting-ladder", 30, math.inf),
        ("hazard-twisting", 30, math.inf),
        ("conditional-jump", 25, 40),
    ],
)
def test_ruin_by_many_claims_widens_the_error(method, x, t):
    model = rc.CompoundPoisson(1, rc.Lognormal(0, 0.5), 1).with_loading(0.5)
    truth = rc.ruin_probability(model, x, t, method="exact").value
    found = rc.ruin_probability(model, x, t, method=method, runs=2000)
    assert abs(found.value - truth) < found.error < 5 * truth
    assert any("many ordinary claims" in note for note in found.notes)


def test_one_large_claim_needs_no_warning():
    found = rc.ruin_probability(PAPER, 1000, 1000, method="conditional-jump", runs=2500)
    assert found.error < 0.01 * found.value
    assert not found.notes


def test_the_published_cutoff_reports_its_bias():
    truth = rc.ruin_probability(PAPER, 100, method="exact").value
    found = rc.ruin_probability(PAPER, 100, method=HazardTwisting(delta=0.1, remainder=False), runs=5000)
    assert found.value < 0.7 * truth
    assert found.diagnostics["truncation_bias"] == pytest.approx(truth - found.value, rel=0.25)
    assert found.error > found.diagnostics["truncation_bias"]
    assert "exceeds the standard error" in found.notes[0]


@pytest.mark.slow
def test_the_published_rule_stops_after_k0_claims():
    """It estimates the chance that the walk of the first k₀ claims passes x. The time of k₀ claims gives another."""
    model = rc.Renewal(rc.HyperExponential([0.99, 0.01], [100, 0.01]), rc.Weibull(0.5, 0.5), 2)
    rng, runs = np.random.default_rng(0), 40_000
    steps = model.claims.sample(rng, 50 * runs) - model.premium * model.waits.sample(rng, 50 * runs)
    share = np.mean(np.cumsum(steps.reshape(50, runs), axis=0).max(axis=0) > 60)
    counted, timed = (
        rc.ruin_probability(model, 60, method=HazardTwisting(delta=0.5, remainder=False, stop=stop), runs=20_000)
        for stop in ("claims", "time")
    )
    assert counted.diagnostics["k0"] == 50 and "after k₀ = 50 claims" in counted.notes[0]
    assert counted.value == pytest.approx(share, rel=0.08) and timed.value > 2 * share


def test_k0_follows_the_papers_formula():
    """Weibull claims with the tail exp(−√x) have the mean excess 2(1 + √x), and here the drift per claim is 2."""
    found = rc.ruin_probability(WEIBULL, 400, method=HazardTwisting(delta=1e-3, stop="claims"), runs=30_000)
    assert found.diagnostics["k0"] == math.ceil(-42 * math.log(1e-3) / 2)
    assert abs(found.value - rc.ruin_probability(WEIBULL, 400).value) < 4 * found.error < 0.3 * found.value


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "t"), [("conditional-jump", 10), ("conditional-ladder", 10), ("asmussen-kroese", math.inf)]
)
def test_skewed_intervals_cover_with_few_runs(method, t):
    model = rc.CompoundPoisson(1, rc.Lognormal(0, 1.2), 1).with_loading(1)
    truth = exact_value(model, 150, t)
    results = [rc.ruin_probability(model, 150, t, method=method, runs=200, seed=seed) for seed in range(50)]
    assert sum(result.interval[0] < truth < result.interval[1] for result in results) >= 47
    assert all(result.error**2 * 200 > result.diagnostics["variance"] for result in results)


def test_hazard_twisting_is_widened_for_skewness_too():
    found = rc.ruin_probability(WEIBULL, 200, 100, method="hazard-twisting", runs=4000)
    plain = math.sqrt(found.diagnostics["variance"] / 4000)
    assert 1.05 * plain < found.error < 2 * plain


def test_the_remainder_removes_the_bias_for_poisson_arrivals():
    truth = rc.ruin_probability(PAPER, 100, method="exact").value
    found = rc.ruin_probability(PAPER, 100, method=HazardTwisting(delta=0.9), runs=20_000)
    assert abs(found.value - truth) < 4 * found.error < 0.1 * truth
    assert found.diagnostics["truncation_bias"] == 0


@pytest.mark.slow
def test_the_default_cutoff_grows_until_the_bias_is_small():
    model = rc.Renewal(rc.HyperExponential([0.9, 0.1], [3, 1 / 7]), rc.Pareto(2.5, 1.5), 1.3)
    truth = rc.ruin_probability(model, 30, method="exact").value
    short = rc.ruin_probability(model, 30, method=HazardTwisting(delta=0.99), runs=4000)
    assert 0.1 * truth < truth - short.value < short.diagnostics["truncation_bias"]
    settled = rc.ruin_probability(model, 30, method="hazard-twisting", runs=4000)
    assert settled.diagnostics["truncation_bias"] < 0.5 * settled.error
    assert abs(settled.value - truth) < 4 * settled.error


def test_settings_are_reported():
    found = rc.ruin_probability(WEIBULL, 400, [100, math.inf], method=HazardTwisting(2.1, 0.05, 1e-4), runs=100)
    assert found.diagnostics["b"] == pytest.approx([2.1, 2.1])
    assert found.diagnostics["w"] == pytest.approx([0.05, 0.05])
    assert found.diagnostics["theta"] == pytest.approx([0.95, 0.95])
    assert found.diagnostics["delta"] == pytest.approx(1e-4)
    ladder = rc.ruin_probability(WEIBULL, 400, method=HazardTwistingLadder(w=0.3), runs=100)
    assert ladder.diagnostics["w"] == 0.3


@pytest.mark.parametrize("law", [rc.Weibull(0.5, 1), rc.Mixture([0.5, 0.5], [rc.Empirical([9.0]), rc.Pareto(2, 1)])])
def test_the_default_twist_has_bounded_weights_that_average_one(law):
    amounts, logs = TwistedLaw(law, Twist.towards(5.0, 0.5))(np.random.default_rng(0), 100_000)
    assert logs.max() <= math.log(1.5) + 1e-12
    assert np.exp(logs).mean() == pytest.approx(1, abs=0.01)
    assert np.mean(np.exp(logs) * (amounts > 50)) == pytest.approx(float(law.tail(50)), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(LAWS) - {"TwoSided", "PhaseType", "HypoExponential"}))
def test_the_integrated_tail_is_accurate_both_ways(name):
    law, hazards = LAWS[name].example(), np.geomspace(1e-4, 15, 200)
    heights = integrated_tail(law).inverse_hazard(hazards)
    assert law.tail_integral(heights) / law.mean == pytest.approx(np.exp(-hazards), rel=3e-6)
    assert integrated_tail(law).cumulative_hazard(heights) == pytest.approx(hazards, rel=1e-6)


def test_the_error_covers_ruin_by_a_large_claim_of_a_light_regime():
    regimes = [rc.CompoundPoisson(1, law, 1.2) for law in (rc.Lognormal(-0.1, 0.4), rc.Exponential(0.8))]
    model = rc.Resampled(regimes, [0.5, 0.5], 10)
    found = rc.ruin_probability(model, 12, 0.2, method="hazard-twisting", runs=4000)
    assert abs(found.value - rc.ruin_probability(model, 12, 0.2).value) < 3 * found.error
