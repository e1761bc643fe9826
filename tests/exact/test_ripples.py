"""Claims of nearly one size and regular waits, whose ripples lie above the frequencies of the usual rules."""

import math

import numpy as np
import pytest
from scipy import special, stats

import ruincore as rc
from tests.exact.fluid import Fluid

pytestmark = pytest.mark.slow


def takacs(rate, shape, premium, t):
    """ψ(0, t) = 1 − E[(1 − S(t)/ct)⁺], for gamma claims of mean 1."""
    n, income = np.arange(1, 3 * rate * t + 30), premium * t
    kept = special.gammainc(n * shape, shape * income) - n / income * special.gammainc(n * shape + 1, shape * income)
    return 1 - math.exp(-rate * t) - stats.poisson.pmf(n, rate * t) @ kept


def assert_covers(result, truth, tolerance=1e-6):
    assert abs(result.value - truth) <= result.error <= tolerance * truth


def in_disguise(model):
    """The same Poisson model as regimes, as renewal arrivals and as a portfolio."""
    rate = model.claim_rate
    half = model.replace(claim_rate=rate / 2, premium=model.premium / 2)
    return [
        rc.MarkovModulated([model] * 2, [[-1, 1], [2, -2]]),
        rc.Renewal(rc.PhaseType([0.5, 0.5], [[-3 - rate, 3], [1, -1 - rate]]), model.claims, model.premium),
        rc.Portfolio([half, half]),
    ]


@pytest.mark.parametrize(("rate", "shape"), [(18, 100), (30, 1500)])
def test_narrow_gamma_claims(rate, shape):
    model = rc.CompoundPoisson(rate, rc.Gamma(shape, shape), 1.08 * rate)
    for same in [model, model.rescaled(1e4), *in_disguise(model)]:
        assert_covers(rc.ruin_probability(same, 0, 1, method="exact"), takacs(rate, shape, 1.08 * rate, 1))


@pytest.mark.parametrize("count", [1000, 50_000])
def test_many_values_of_nearly_one_size(count):
    amounts = stats.gamma.ppf((np.arange(count) + 0.5) / count, 5000) / 5000
    result = rc.ruin_probability(rc.CompoundPoisson(22, rc.Empirical(amounts), 23), 0, 1, method="exact")
    assert abs(result.value - takacs(22, 5000, 23, 1)) <= result.error + 1e-7  # the quantiles are not quite the law
    assert result.error < 1e-4


def test_one_size_and_an_outlier():
    counts = np.arange(36)
    truth = 1 - math.exp(-0.03) * stats.poisson.pmf(counts, 29.97) @ (1 - counts / 35)
    model = rc.CompoundPoisson(30, rc.Empirical([1.0] * 999 + [100 * math.pi]), 35)
    for same in [model, *in_disguise(model)[1:]]:
        assert_covers(rc.ruin_probability(same, 0, 1, method="exact"), truth, 1e-4)


def test_a_ripple_too_fine_to_resolve_is_covered_and_noted():
    model = rc.CompoundPoisson(3000, rc.Gamma(1e6, 1e6), 2990)
    result = rc.ruin_probability(model, 0, 1, method=rc.Exact(1e-7))
    assert abs(result.value - takacs(3000, 1e6, 2990, 1)) <= result.error
    assert result.error < 1e-2 * result.value and [note.code for note in result.notes] == ["rough"]


@pytest.mark.parametrize("x", [17.3, 25.0])
def test_a_high_loading_keeps_ripples_in_x_for_ever(x):
    """ψ(x) = (1 − ρ) Σ_{k > x} e^(−ρ(k − x)) (ρ(k − x))^k / k! for claims of size 1 (Prabhu 1965)."""
    share, counts = 1e-3, np.arange(math.floor(x) + 1, 200)
    truth = (1 - share) * stats.poisson.pmf(counts, share * (counts - x)).sum()
    assert_covers(rc.ruin_probability(rc.CompoundPoisson(share, rc.Empirical([1]), 1), x, method="exact"), truth, 1e-4)


def test_regimes_that_come_in_a_cycle():
    seasons = [rc.CompoundPoisson(3.0 * (season < 4), rc.Exponential(1), 1) for season in range(12)]
    generator = 12 * (np.roll(np.eye(12), 1, axis=1) - np.eye(12))
    model = rc.MarkovModulated(seasons, generator.tolist(), np.eye(12)[0].tolist())
    result = rc.ruin_probability(model, 0, 5, method="exact")
    assert abs(result.value - Fluid(model).ruin([0], 5)[0]) <= result.error + 5e-9
