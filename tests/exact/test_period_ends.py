"""Ruin at period ends and in run-off, against closed forms, direct recursions and simulation."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import ruincore as rc

pytestmark = pytest.mark.slow


def assert_covers(found, expected, tolerance=1e-6):
    assert (np.abs(found.value - expected) <= found.error + 1e-12 * np.asarray(expected)).all()
    assert (found.error <= tolerance * np.asarray(expected)).all()


def gamma_sum_tail(mean_count, shape, total, dispersion=1):
    counts = np.arange(1, mean_count + 40 * math.sqrt(dispersion * mean_count) + 300 * dispersion)
    law = stats.poisson(mean_count) if dispersion == 1 else stats.nbinom(mean_count / (dispersion - 1), 1 / dispersion)
    return law.pmf(counts) @ stats.gamma.sf(total, counts * shape)


@pytest.mark.parametrize("money", [1, 1e9])
@pytest.mark.parametrize("premium", [1.02, 1.5, 6])
def test_exponential_steps_for_ever(premium, money):
    """A gamma process of shape 1 has exponential totals, and then ψ(x) = (1 − r) e^(−rx)."""
    rest = optimize.brentq(lambda rest: rest - math.exp(-(1 - rest) * premium), 0, 1 / premium, xtol=1e-17)
    x = np.array([0, 0.3, 4, 30]) / (1 - rest)
    found = rc.ruin_probability(rc.GammaProcess(1, 1, premium).rescaled(money), x * money, observed=1, method="exact")
    assert_covers(found, rest * np.exp(-(1 - rest) * x))


@pytest.mark.parametrize(
    ("rate", "shape", "loading", "dispersion"),
    [(0.2, 0.5, 0.3, 1), (3, 1, -0.2, 1), (20_000, 0.5, 0.01, 1), (30, 2500, 0.1, 1), (20, 2, 0.2, 6)],
)
def test_no_capital_against_the_recursion_of_sparre_andersen(rate, shape, loading, dispersion):
    premium = rate * shape * (1 + loading)
    not_above = [1 - gamma_sum_tail(rate * n, shape, premium * n, dispersion) for n in range(1, 13)]
    survival = [1.0]
    for n in range(1, 13):
        survival.append(np.dot(not_above[:n], survival[::-1]) / n)
    model = rc.CompoundNegativeBinomial(rate, dispersion, rc.Gamma(shape, 1), premium)
    found = rc.ruin_probability(model, 0, [1, 2, 12], observed=1, method="exact")
    assert (np.abs(found.value - (1 - np.take(survival, [1, 2, 12]))) <= found.error + 1e-10).all()
    assert (found.error < 1e-6 * found.value).all()


def direct_recursion(masses, premium, x, periods):
    """Follow the law of the total claims, which are whole numbers, and drop the ruined."""
    alive = np.ones(1)
    for n in range(1, periods + 1):
        alive = np.convolve(alive, masses)[: math.floor(x + n * premium + 1e-9) + 1]
    return 1 - alive.sum()


@pytest.mark.parametrize("premium", [3, 2.4, 2.1 * math.pi / 3])
def test_claims_on_a_lattice_are_exact_and_a_reserve_of_0_survives(premium):
    x = np.array([0, 1, 2.5, 6])
    found = rc.ruin_probability(rc.CompoundPoisson(4, rc.Discrete([0, 1], [0.5, 0.5]), premium), x, 5, observed=1)
    assert_covers(found, [direct_recursion(stats.poisson.pmf(np.arange(60), 2), premium, each, 5) for each in x])


def test_only_whole_periods_count():
    model = rc.CompoundPoisson(1, rc.Exponential(1), 1.2, 0.5)
    found = rc.ruin_probability(model, 0, [0.09, 0.3, 0.39, 0.4], observed=0.1).value
    assert found[0] == 0 < found[1] == found[2] < found[3] < 1


@pytest.mark.parametrize(
    "model",
    [
        rc.CompoundPoisson(2, rc.Pareto(1.5, 0.5), 2.5, 0.3),
        rc.CompoundPoisson(2, rc.Capped(rc.Lognormal(0, 1), 3), 3.3),
        rc.CompoundPoisson(2, rc.TwoSided.example(), 2),
        rc.TemperedStableProcess(0.6, 0.1, 0, 1.5),
        rc.Portfolio([rc.GammaProcess.example(), rc.CompoundNegativeBinomial.example()]),
    ],
    ids=["heavy", "capped", "two-sided", "stable", "portfolio"],
)
def test_simulation_agrees(model):
    found, sampled = (
        rc.ruin_probability(model, [0.4, 5.2], [1, 4], observed=0.5, method=method, runs=40_000)
        for method in ("exact", "crude")
    )
    assert (np.abs(found.value - sampled.value) < 4 * sampled.error).all() and (found.error < 1e-4 * found.value).all()


def test_heavy_tails_for_ever_against_spitzers_formula():
    """P(no ruin from 0) = exp(−Σ P(Y(n) > 0)/n), where each term comes from the book in run-off."""
    model = rc.CompoundPoisson(2, rc.Lognormal(-0.5, 1), 8)
    terms = [float(rc.ruin_probability(model.with_premium(0), 8 * n, n)) / n for n in range(1, 40)]
    assert float(rc.ruin_probability(model, 0, observed=1)) == pytest.approx(-math.expm1(-sum(terms)), rel=2e-6)


def test_an_error_covers_a_jump_at_the_capital():
    """One capped claim leaves a reserve of exactly 0, which no smoothed law can tell from ruin."""
    model = rc.CompoundPoisson(0.5, rc.Capped(rc.Exponential(0.3), 5), 2)
    found, sampled = (rc.ruin_probability(model, 3, 1, observed=1, method=each) for each in ("exact", "crude"))
    assert 0.02 < abs(found.value - sampled.value) < found.error and found.notes
    assert rc.ruin_probability(model, 3, 1, observed=1, runs=20_000).kind == "simulation"


@pytest.mark.parametrize(("rate", "shape"), [(0.01, 0.5), (25, 3), (30, 2500), (1e4, 1)])
def test_run_off_is_the_tail_of_the_total_claims(rate, shape):
    x = np.append([0, 1e-3], rate * shape + np.array([0, 3, 12]) * math.sqrt(rate * shape * (shape + 1)))
    found = rc.ruin_probability(rc.CompoundPoisson(rate, rc.Gamma(shape, 1), 0), x, 1, method="exact")
    expected = np.array([gamma_sum_tail(rate, shape, each) for each in x])
    assert (np.abs(found.value - expected) <= found.error + 1e-10 * expected).all()
    assert (found.error <= 1e-6 * expected).all()


def test_run_off_of_renewal_arrivals_and_later_ruin():
    model = rc.Renewal(rc.Gamma(2, 2), rc.Empirical([1.0]), 0)
    assert_covers(rc.ruin_probability(model, [0, 3], 2), stats.poisson.sf([1, 7], 4))
    assert_covers(rc.ruin_probability(model, 3, 2, when="after"), stats.poisson.cdf(7, 4))


def test_other_models_are_simulated_and_bad_periods_are_named():
    assert rc.ruin_probability(rc.Resampled.example(), 3, 4, observed=1, runs=1000).kind == "simulation"
    for observed, cause in [(0, "observed must be positive"), ("yearly", "length of a period")]:
        with pytest.raises(rc.RuinError, match=cause):
            rc.ruin_probability(rc.CompoundPoisson.example(), 1, 1, observed=observed)


def test_a_rare_large_gain_does_not_coarsen_the_grid():
    model = rc.CompoundPoisson(1, rc.TwoSided(rc.Exponential(1), rc.Exponential(0.3), 0.1), 1)
    exact, crude = (
        rc.ruin_probability(model, [0, 1], 0.9, observed=0.3, method=name, runs=100_000) for name in ("exact", "crude")
    )
    assert (exact.error < 1e-6 * exact.value).all()
    assert (np.abs(exact.value - crude.value) < 4 * crude.error).all()


def test_a_premium_off_the_lattice_is_followed_for_ever():
    """The factorisation against the recursion over 250 periods, after which ruin is negligible."""
    model = rc.CompoundPoisson(3, rc.Discrete([1, 3], [0.5, 0.5]), 2.5 * math.pi)
    for_ever, long = (rc.ruin_probability(model, [0, 5], t, observed=1, method="exact") for t in (math.inf, 250))
    assert (np.abs(for_ever.value - long.value) <= for_ever.error + long.error).all()
    assert (for_ever.error < 1e-4 * for_ever.value).all()


def test_a_smooth_line_damps_the_ripples_of_a_line_of_one_size():
    fixed, smooth = rc.CompoundPoisson(40, rc.Discrete([1], [1]), 44), rc.CompoundPoisson(80, rc.Gamma(2, 4), 44)
    counts = np.arange(200)
    expected = stats.poisson.pmf(counts, 40) @ [
        gamma_sum_tail(80, 2, 4 * (98.3 - k)) if k < 98.3 else 1 for k in counts
    ]
    book = rc.Portfolio([fixed, smooth])
    assert_covers(rc.ruin_probability(book, 10.3, 1, observed=1, method="exact"), expected, 1e-4)
