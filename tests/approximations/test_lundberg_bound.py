import math

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.approximations import LundbergBound

CLASSICAL = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.5)
CALM = rc.CompoundPoisson(0.0, rc.Exponential(1.0), 2.0)
MODELS = {
    "paper": rc.CompoundPoisson.example(),
    "loss-making": CLASSICAL.replace(premium=0.6),
    "fair": CLASSICAL.replace(premium=1.0, variance=0.5),
    "no root": rc.InverseGaussianProcess(1.0, 2.0, 3.0),
    "modulated": rc.MarkovModulated.example(),
    "starts badly": rc.MarkovModulated.example().replace(initial=(0.0, 1.0)),
    "slow, one regime calm": rc.MarkovModulated((CALM, CLASSICAL.replace(premium=0.7)), ((-0.02, 0.02), (0.05, -0.05))),
    "loss-making regimes": rc.Resampled.example().with_loading(-0.2),
    "regular waits": rc.Renewal.example(),
    "irregular waits": rc.Renewal(rc.HyperExponential((0.9, 0.1), (9.0, 0.1)), rc.Gamma(2.0, 2.0), 1.2),
    "loss-making renewal": rc.Renewal.example().with_loading(-0.3),
}


def bound(model, x, t=math.inf, method="lundberg-bound"):
    return rc.ruin_probability(model, x, t, method=method).value


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_bound_holds_and_says_something(model):
    x, t = [0.0, 1.0, 6.0, 30.0], [0.2, 3.0, 25.0, math.inf]
    bounds, exact = bound(model, x, t), rc.ruin_probability(model, x, t, method="exact")
    assert (exact.value - exact.error <= bounds).all()
    assert math.log(bounds[-1, 1]) < 0.5 * math.log(exact.value[-1, 1])


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_bound_holds_for_ruin_after_t(model):
    x, t = [0.0, 1.0, 6.0, 30.0], [0.0, 3.0, 400.0]
    bounds, exact = (
        rc.ruin_probability(model, x, t, when="after", method=name) for name in ("lundberg-bound", "exact")
    )
    assert (exact.value - exact.error <= bounds.value).all()
    assert bounds.value[:, 0] == pytest.approx(bound(model, x) * (exact.value[:, 0] > 0), rel=1e-9, abs=0)
    assert model.drift <= 0 or bounds.value[2, 2] < bounds.value[2, 0]


def test_ruin_after_t_falls_at_the_rate_of_large_deviations():
    tilt = 1 - math.sqrt(1 / (1.5 + 10 / 100))
    long = math.exp(-10 * tilt + 100 * (tilt / (1 - tilt) - 1.5 * tilt))
    found = rc.ruin_probability(CLASSICAL, 10.0, [2.0, 100.0], when="after", method="lundberg-bound")
    assert found.value == pytest.approx([math.exp(-10 / 3), long], rel=1e-12)


def test_exponential_claims_in_both_horizons():
    tilt = 1 - math.sqrt(1 / (1.5 + 10 / 2))
    short = math.exp(-10 * tilt + 2 * (tilt / (1 - tilt) - 1.5 * tilt))
    assert bound(CLASSICAL, 10.0, [2.0, 100.0, math.inf]) == pytest.approx([short, *[math.exp(-10 / 3)] * 2], rel=1e-12)


def test_exponential_waits_and_identical_regimes_give_the_classical_bound():
    x, t = [2.0, 20.0], [0.5, 8.0, math.inf]
    for model in (
        rc.Renewal(rc.Exponential(1.0), CLASSICAL.claims, 1.5),
        rc.Resampled([CLASSICAL] * 3, [0.2, 0.3, 0.5], 2),
    ):
        assert bound(model, x, t) == pytest.approx(bound(CLASSICAL, x, t), rel=1e-9)


@pytest.mark.parametrize("name", ["paper", "modulated"])
def test_a_large_grid_agrees_with_its_points(name):
    x, t = np.linspace(0.1, 20, 90), np.linspace(0.1, 9, 80)
    assert bound(MODELS[name], x, t)[::30, ::13] == pytest.approx(bound(MODELS[name], x[::30], t[::13]), rel=2e-3)


@pytest.mark.parametrize(("rate", "tight", "printed"), [(0.1875, 1.119e-2, 1.146e-2), (0.75, 2.111e-4, 2.125e-4)])
def test_theorem_2_with_and_without_its_gammas(rate, tight, printed):
    model = rc.Resampled.example().replace(rate=rate)
    assert bound(model, 175.0) == pytest.approx(tight, rel=5e-4)
    assert bound(model, 175.0, method=LundbergBound(as_printed=True)) == pytest.approx(printed, rel=5e-4)


def test_negative_claims():
    """With Exp(1) claims, ψ(x) is (1 − r) e^(−rx) whatever the gains."""
    model = rc.CompoundPoisson(1.0, rc.TwoSided(rc.Exponential(1.0), rc.Exponential(1.0), 0.5), 2 / 3)
    assert bound(model, 4.0) == pytest.approx(math.exp(-0.5 * 4.0), rel=1e-12)
    assert bound(model, 4.0, 0.5) < bound(model, 4.0)


@pytest.mark.slow
def test_heavy_tailed_waits_at_a_tiny_horizon():
    model = rc.Renewal(rc.Lognormal(0.0, 1.0), rc.Empirical.example(), 0.8)
    bounds = bound(model, 5.0, [1e-12, 0.1, 10.0, math.inf])
    assert 0 < bounds[0] <= bounds[1] < bounds[2] <= bounds[3] < 1
    sampled = rc.ruin_probability(model, 2.0, 0.5, method="crude", runs=20_000)
    assert sampled.value + 4 * sampled.error < bound(model, 2.0, 0.5)
