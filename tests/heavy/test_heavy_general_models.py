"""The heavy-tail samplers on lines of business, batches, small claims, gains and dependent waits."""

import math

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.simulation.heavy.classical import classical_stand_in, neglected_variance

INF = math.inf
PARETO, WEIBULL = rc.Pareto(2.5, 1.5), rc.Weibull(0.5, 0.5)
LARGE = rc.CompoundPoisson(0.5, PARETO, 0.9)
LINES = rc.Portfolio([LARGE, rc.CompoundPoisson(2, rc.Exponential(4), 0.8), rc.CompoundPoisson(0.3, WEIBULL, 0.5)])
CLAIM_TYPES = rc.MarkovRenewal(
    [rc.Exponential(2), rc.Gamma(2, 1)], [rc.Exponential(2), PARETO], [[0.8, 0.2], [0.5, 0.5]], 1.2, initial=[1, 0]
)
MODELS = {
    "lines": LINES,
    "large and small claims": rc.Portfolio([LARGE, rc.GammaProcess(0.5, 2, 0.4, variance=0.1)]),
    "batches": rc.CompoundNegativeBinomial(1, 3, PARETO, 2),
    "gains": rc.CompoundPoisson(1, rc.TwoSided(PARETO, rc.Exponential(1), 0.3), 1),
    "renewal with diffusion": rc.Renewal(rc.Gamma(3, 3), PARETO, 1.8, variance=1),
    "claim types": CLAIM_TYPES,
    "lines in regimes": rc.Resampled([LINES, rc.CompoundPoisson(1, rc.Exponential(1), 1.5)], [0.6, 0.4], 0.5),
}


def assert_agrees(model, x, t, method, runs, precision, truth=None, **event):
    truth = truth or rc.ruin_probability(model, x, t, method="exact", **event)
    found = rc.ruin_probability(model, x, t, method=method, runs=runs, **event)
    assert (np.abs(found.value - truth.value) <= 4 * np.hypot(found.error, truth.error)).all()
    assert (found.error <= precision * truth.value).all()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["conditional-jump", "hazard-twisting"])
@pytest.mark.parametrize("name", MODELS)
def test_finite_horizons(method, name):
    assert_agrees(MODELS[name], [2, 300], [3, 5], method, 8000, 0.07 if method == "conditional-jump" else 0.2)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_hazard_twisting_for_ever(name):
    assert_agrees(MODELS[name], [2, 60], INF, "hazard-twisting", 3000, 0.2)


@pytest.mark.parametrize("method", ["conditional-jump", "hazard-twisting"])
@pytest.mark.parametrize(("index", "premium"), [(0.6, 1.5), (0.2, 0.1)])
def test_the_stable_process(method, index, premium):
    model = rc.TemperedStableProcess(index, 0.1, 0, premium)
    assert_agrees(model, [5, 1e6], 2, method, 4000, 0.02 if method == "conditional-jump" else 0.15)


def test_algorithm_a_takes_a_faintly_tempered_process():
    assert_agrees(rc.TemperedStableProcess(0.5, 0.2, 1e-3, 12), [3, 200], 2, "conditional-jump", 2000, 0.03)


def test_algorithm_a_spends_no_runs_on_light_claims():
    model = rc.Portfolio([LARGE.replace(claim_rate=5, premium=6), rc.CompoundPoisson(200, rc.Exponential(100), 2.2)])
    assert_agrees(model, 1000, 2, rc.ConditionalJump(defensive=False), 1000, 0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "t"), [("conditional-ladder", 5), ("asmussen-kroese", INF), ("hazard-twisting-ladder", INF)]
)
def test_ladder_heights_of_a_portfolio(method, t):
    assert_agrees(LINES, [2, 100], t, method, 8000, 0.1)


def test_the_defensive_twist_leaves_the_share_of_gains_alone():
    assert_agrees(MODELS["gains"], 300, 1, "conditional-jump", 100_000, 0.007)


def test_the_two_sided_walk_of_remark_1():
    step = rc.TwoSided(PARETO, rc.Lognormal(0, 1), 0.4)
    walk = rc.Renewal(rc.Empirical([1.0]), step, premium=0)
    highest = np.cumsum(step.sample(np.random.default_rng(1), 1_000_000).reshape(10, -1), axis=0).max(axis=0)
    found = rc.ruin_probability(walk, 8, 10, method="conditional-jump", runs=20_000)
    share = np.mean(highest > 8)
    assert abs(found.value - share) < 4 * math.hypot(found.error, math.sqrt(share / highest.size))
    far = rc.ruin_probability(walk, 1e4, 10, method="conditional-jump", runs=2000)
    assert abs(far.value - 10 * step.tail(1e4)) < 4 * far.error < 0.15 * far.value


@pytest.mark.slow
def test_gains_that_are_not_of_phase_type_are_simulated_for_ever():
    """A gamma law of shape 2.001 is not of phase type, and all but equals one that is."""
    near, model = (rc.CompoundPoisson(1, rc.TwoSided(PARETO, rc.Gamma(shape, 2), 0.3), 1) for shape in (2, 2.001))
    found, truth = rc.ruin_probability(model, 30, runs=6000), rc.ruin_probability(near, 30, method="exact")
    assert found.method == "hazard-twisting"
    assert abs(found.value - truth.value) < 4 * found.error < 0.5 * truth.value


def test_hazard_twisting_at_period_ends():
    truth = rc.ruin_probability(LARGE, 3, 4, method="crude", runs=50_000, observed=2)
    assert_agrees(LARGE, 3, 4, "hazard-twisting", 20_000, 0.05, truth, observed=2)


@pytest.mark.parametrize("name", MODELS)
def test_the_stand_in_keeps_the_drift(name):
    assert classical_stand_in(MODELS[name]).drift == pytest.approx(MODELS[name].drift)


@pytest.mark.parametrize(
    "model",
    [
        rc.CompoundNegativeBinomial(2, 3, rc.Exponential(1), 3),
        rc.CompoundPoisson(1, rc.TwoSided.example(), 2),
        rc.Renewal(rc.Gamma(3, 3), rc.Exponential(1), 2),
        rc.MarkovRenewal.example().replace(waits=[rc.Exponential(2), rc.Exponential(0.5)]),
        rc.Resampled.example(),
    ],
)
def test_the_neglected_variance_is_the_gap_between_the_exponents(model):
    gap = float(model.exponent(0.0, 2) - classical_stand_in(model).exponent(0.0, 2))
    assert neglected_variance(model, 1e4) == pytest.approx(abs(gap), rel=1e-6)
