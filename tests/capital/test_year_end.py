import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import ruincore as rc

DANISH = Path(__file__).parents[3] / "shared" / "data" / "danish_fire.csv"


def assert_covers(found, expected, largest_error):
    assert abs(found.value - expected) <= found.error + 1e-11 * abs(expected)
    assert found.error <= largest_error


def gamma_sum_quantile(counts, chances, shape, level):
    def tail(total):
        return chances @ stats.gamma.sf(total, counts * shape) - level

    return optimize.brentq(tail, 1e-30, 100 + 3 * counts[-1] * shape, xtol=1e-13)


@pytest.mark.parametrize(("rate", "shape"), [(0.01, 0.5), (1, 1), (200, 3), (1e5, 1), (30, 3000)])
@pytest.mark.parametrize(("level", "money"), [(0.005, 1e9), (1e-6, 1e-3)])
def test_gamma_claims(rate, shape, level, money):
    counts = np.arange(max(1, int(rate - 9 * rate**0.5)), rate + 9 * rate**0.5 + 30)
    total = gamma_sum_quantile(counts, stats.poisson.pmf(counts, rate), shape, level)
    model = rc.CompoundPoisson(rate, rc.Gamma(shape, 1.0), rate * shape).rescaled(money)
    expected = money * (total - rate * shape)
    assert_covers(rc.value_at_risk(model, level), expected, (1e-6 if level > 1e-3 and shape < 10 else 2e-3) * expected)


def test_levy_processes_and_diffusion():
    assert_covers(rc.value_at_risk(rc.GammaProcess(2, 3, 1), 0.005, 4), stats.gamma.isf(0.005, 8) / 3 - 4, 1e-6)
    brownian = rc.CompoundPoisson(0, rc.Exponential(1), 3, 4)
    assert_covers(rc.value_at_risk(brownian, 0.1), 2 * stats.norm.isf(0.1) - 3, 1e-6)


def test_erlang_waits():
    counts = np.arange(1, 60)
    chances = stats.poisson.pmf(2 * counts, 6) + stats.poisson.pmf(2 * counts + 1, 6)
    expected = gamma_sum_quantile(counts, chances, 1, 0.005) - 3.6
    assert_covers(rc.value_at_risk(rc.Renewal.example(), 0.005, 3), expected, 1e-6)


@pytest.mark.parametrize("rate", [0.004, 2, 1e4])
def test_claims_of_one_size(rate):
    found = rc.value_at_risk(rc.CompoundPoisson(rate, rc.Empirical([2.5]), 3 * rate), 0.005)
    assert_covers(found, 2.5 * stats.poisson.isf(0.005, rate) - 3 * rate, 1e-6)


def test_claims_of_two_sizes_without_a_common_step():
    counts = np.arange(40)
    totals = np.add.outer(counts, math.pi * counts).ravel()
    chances = np.outer(*[stats.poisson.pmf(counts, 3)] * 2).ravel()[np.argsort(totals)]
    expected = np.sort(totals)[np.searchsorted(np.cumsum(chances), 0.995)] - 14
    assert_covers(rc.value_at_risk(rc.CompoundPoisson(6, rc.Empirical([1, math.pi]), 14), 0.005), expected, 0.01)


@pytest.mark.parametrize(
    "model",
    [
        rc.MarkovModulated.example(),
        rc.CompoundPoisson(3, rc.Pareto(0.8, 1), 2, 1),
        rc.CompoundPoisson(2, rc.Capped(rc.Lognormal(0, 1), 3), 4),
        rc.Resampled([rc.CompoundPoisson(2, rc.Lognormal(-1, 1.5), 2), rc.GammaProcess(1, 1, 1.5)], [0.3, 0.7], 1),
    ],
    ids=["regimes", "no mean", "capped", "heavy and Lévy regimes"],
)
def test_inversion_agrees_with_simulation(model):
    levels = np.array([0.005, 0.2])
    found, sampled = (rc.value_at_risk(model, levels, 2, method=name, runs=100_000) for name in ("exact", "crude"))
    assert (np.abs(found.value - sampled.value) < 4 * sampled.error).all() and (found.error < sampled.error).all()


def test_other_models_are_simulated():
    model = rc.Renewal(rc.Empirical([0.3]), rc.Exponential(1), 2)
    found = rc.value_at_risk(model, 0.005)
    assert found.method == "crude" and abs(found.value - (stats.gamma.isf(0.005, 3) - 2)) < 4 * found.error < 0.3
    with pytest.raises(rc.RuinError, match="runs=10,000,000"):
        rc.value_at_risk(model, 1e-6)
    with pytest.raises(rc.RuinError, match="t must be finite"):
        rc.value_at_risk(model, 0.005, math.inf)


@pytest.mark.skipif(not DANISH.exists(), reason="the Danish fire losses are not here")
def test_the_danish_fire_losses():
    model = rc.CompoundPoisson(197, rc.Empirical(rc.read_claims(DANISH).amounts), 800)
    ruin = rc.ruin_probability(model, [50, 200, 400], 1).value
    assert ruin == pytest.approx([0.2549995, 0.0608116, 0.00517646], rel=1e-4)
    assert float(rc.value_at_ruin(model, 0.005, 1)) == pytest.approx(402.884, abs=0.002)
    assert float(rc.value_at_risk(model, 0.005)) == pytest.approx(331, abs=0.1)


@pytest.mark.parametrize("rate", [0.004, 2, 3e4])
def test_both_measures_are_exact_on_a_lattice(rate):
    counts = np.arange(rate + 12 * rate**0.5 + 30)
    start = stats.poisson.isf(0.005, rate)
    beyond = start + stats.poisson.pmf(counts, rate) @ np.maximum(counts - start, 0) / 0.005
    model = rc.CompoundPoisson(2 * rate, rc.Discrete([0, 2.5], [0.5, 0.5]), 0)
    assert_covers(rc.value_at_risk(model, 0.005), 2.5 * start, 1e-8)
    assert float(rc.tail_value_at_risk(model, 0.005)) == pytest.approx(2.5 * beyond, rel=1e-9)


def test_tail_values_of_closed_forms():
    z = stats.norm.isf(0.01)
    brownian = rc.CompoundPoisson(0, rc.Exponential(1), 3, 4)
    assert_covers(rc.tail_value_at_risk(brownian, 0.01), 2 * stats.norm.pdf(z) / 0.01 - 3, 1e-5)
    assert_covers(rc.tail_value_at_risk(rc.GammaProcess(1, 1, 0), 1e-9), 1 - math.log(1e-9), 1e-5)
    assert rc.tail_value_at_risk(rc.CompoundPoisson(1, rc.Pareto(0.9, 1), 2), 0.01).value == math.inf


@pytest.mark.parametrize(
    "model",
    [rc.MarkovRenewal.example(), rc.MarkovModulated.example().replace(initial=[0, 1])],
    ids=["types", "regimes"],
)
def test_tail_values_agree_with_simulation(model):
    found = rc.tail_value_at_risk(model, 0.05, 2)
    sampled = rc.tail_value_at_risk(model, 0.05, 2, method="crude", runs=100_000)
    assert abs(found.value - sampled.value) < 4 * sampled.error and found.error < 1e-4


def test_stable_motion_with_an_index_above_one():
    model = rc.TemperedStableProcess(intensity=1, index=1.5, rate=0, premium=1)
    scale = (math.gamma(-1.5) * math.sqrt(0.5)) ** (1 / 1.5)
    assert float(rc.value_at_risk(model, 0.3)) == pytest.approx(stats.levy_stable.isf(0.3, 1.5, 1, -1, scale), rel=1e-6)


def test_a_capital_just_above_the_least_likely_total_of_a_large_book():
    found = rc.ruin_probability(rc.CompoundPoisson(4e4, rc.Lognormal(7, 1.4), 0), 1.0064e8, 1, method="exact")
    assert found.value == pytest.approx(1, abs=1e-8)
