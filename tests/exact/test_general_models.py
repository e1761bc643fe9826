"""Tempered stable claims, negative binomial counts and ruin at epochs, against formulas and simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import ruincore as rc
from ruincore.methods.base import Query
from ruincore.methods.exact import cramer_constant, expected_excess
from ruincore.methods.solve import why_not

GAINS = rc.CompoundPoisson(1, rc.TwoSided(rc.Gamma(2, 1.5), rc.Gamma(2, 3), 0.25), 1.3, 0.2)


def exact(model, x, t=math.inf, **event):
    return rc.ruin_probability(model, x, t, method="exact", **event)


def assert_covers(result, truth, tolerance=1e-6):
    assert np.all(np.abs(result.value - truth) <= result.error + 1e-10 * truth)
    assert np.all(result.error <= tolerance * truth)


def batches_as_claims(model):
    """A logarithmic number of exponential claims is a mixture of Erlang laws."""
    counts, d = np.arange(1, 61), model.dispersion
    weights = stats.logser.pmf(counts, 1 - 1 / d)
    batch = rc.Mixture((weights / weights.sum()).tolist(), [rc.Gamma(float(n), model.claims.rate) for n in counts])
    return rc.CompoundPoisson(model.claim_rate * math.log(d) / (d - 1), batch, model.premium, model.variance)


@pytest.mark.parametrize("t", [0.01, 3, 500])
def test_the_stable_process_of_index_one_half_follows_takacs(t):
    intensity, premium = 0.2, 1.5
    survival = integrate.quad(
        lambda u: special.erfc(intensity * math.sqrt(math.pi * t / (premium * u))), 0, 1, epsabs=1e-13
    )
    assert_covers(exact(rc.TemperedStableProcess(0.5, intensity, 0, premium), 0, t), 1 - survival[0], 1e-5)


def test_the_stable_process_ruins_for_certain_in_one_way_or_the_other():
    model, x = rc.TemperedStableProcess(0.7, 0.1, 0, 1.5, 0.4), [0.3, 20]
    assert sum(exact(model, x, cause=cause).value for cause in ("creeping", "jump")) == pytest.approx(1, abs=1e-6)
    assert exact(model, x, 4).value + exact(model, x, 4, when="after").value == pytest.approx(1, abs=1e-6)
    assert np.isinf(expected_excess(Query(model, np.ones(1), np.ones(1))).value).all()


@pytest.mark.parametrize("index", [0.05, 0.9])
def test_the_deficit_without_capital_follows_the_integrated_tail(index):
    model = rc.TemperedStableProcess(index, 0.3, 2, 1).with_loading(0.4)
    beyond = integrate.quad(lambda y: (y - 0.5) * 0.3 * y ** (-1 - index) * math.exp(-2 * y), 0.5, 30, epsabs=0)[0]
    assert_covers(exact(model, 0, deficit=0.5), beyond / model.premium)


@pytest.mark.slow
def test_negative_binomial_counts_are_poisson_batches():
    model, x, t = rc.CompoundNegativeBinomial(4, 2, rc.Exponential(0.5), 9.5, 1), [1, 60], [2, np.inf]
    assert exact(model, x, t).value == pytest.approx(exact(batches_as_claims(model), x, t).value, rel=1e-6, abs=0)
    calm = rc.CompoundPoisson(1, rc.Exponential(1), 2)
    regimes = [rc.Resampled([first, calm], [0.5, 0.5], 1) for first in (model, batches_as_claims(model))]
    first, second = (exact(one, 10, 3, cause="jump", when="after").value for one in regimes)
    assert first == pytest.approx(second, rel=1e-6)
    assert "batch" in why_not("exact", model, 5, deficit=1)


@pytest.mark.parametrize("t", [0.7, 2.25, 12])
def test_negative_binomial_counts_of_one_size_follow_takacs(t):
    counts = np.arange(int(7 * t) + 1)
    truth = 1 - stats.nbinom.pmf(counts, 6 * t / 2, 1 / 3) @ (1 - counts / (7 * t))
    assert_covers(exact(rc.CompoundNegativeBinomial(6, 3, rc.Empirical([1]), 7), 0, t), truth, 1e-4)


def test_a_brownian_motion_seen_at_epochs_has_exponential_ladder_heights():
    """A step up is exponential with the rate η of κ(η) = q, so E[e^(−δT)] = (1 − r/η) e^(−rx), where κ(r) = δ."""
    model, x = rc.Resampled([rc.CompoundPoisson(0, rc.Exponential(1), 1, 2)] * 2, [0.5, 0.5], 3), np.array([0, 1, 30])
    for discount in (0, 0.4):
        root, rate = ((1 + math.sqrt(1 + 4 * level)) / 2 for level in (discount, discount + 3))
        assert_covers(exact(model, x, observed="epochs", discount=discount), (1 - root / rate) * np.exp(-root * x))
    constant = cramer_constant(Query(model, x, np.ones(1), observed="epochs"))
    assert constant == pytest.approx(1 - 2 / (1 + math.sqrt(13)))


@pytest.mark.slow
def test_ruin_at_epochs_within_a_horizon_agrees_with_simulation():
    regimes = [rc.CompoundPoisson(0.4, rc.Pareto(2.5, 1.5), 1, 0.3), rc.CompoundPoisson(2, rc.Gamma(2, 2), 1.5)]
    model, x = rc.Resampled(regimes, [0.6, 0.4], 0.8), [0, 3]
    simulated = rc.ruin_probability(model, x, 5, observed="epochs", method="crude", runs=100_000)
    within = exact(model, x, [5, np.inf], observed="epochs").value
    assert np.all(np.abs(within[:, 0] - simulated.value) < 4 * simulated.error)
    assert exact(model, x, 5, observed="epochs", when="after").value == pytest.approx(np.diff(within)[:, 0], rel=1e-5)


NEW = [
    GAINS,
    rc.Resampled([GAINS, rc.CompoundNegativeBinomial(1, 2, rc.Exponential(1), 1.5)], [0.5, 0.5], 1),
    rc.Portfolio([rc.TemperedStableProcess(0.3, 0.6, 1, 1.2), rc.CompoundPoisson.example()]),
    rc.Renewal(rc.Gamma(3, 3), rc.Exponential(1), 1.5, 0.4),
    rc.MarkovRenewal.example(),
]


@pytest.mark.slow
@pytest.mark.parametrize("model", NEW, ids=lambda model: type(model).__name__)
def test_expected_excess_and_cramer_constant_follow_from_the_probabilities(model):
    decay, t = rc.adjustment_coefficient(model), np.array([2, np.inf])
    nodes, weights = np.polynomial.legendre.leggauss(60)
    x, weights = 1 + (nodes + 1) ** 2 * 6 / decay, weights * (nodes + 1) * 12 / decay
    excess = expected_excess(Query(model, np.ones(1), t)).value[0]
    assert excess == pytest.approx(weights @ exact(model, x, t).value, rel=1e-6)
    far = 100 / decay
    assert cramer_constant(Query(model, x, t)) == pytest.approx(exact(model, far).value * math.exp(100), rel=1e-5)


def test_the_constant_at_epochs_is_the_limit():
    model = rc.Resampled.example()
    limit = exact(model, 400, observed="epochs").value * math.exp(400 * rc.adjustment_coefficient(model))
    assert cramer_constant(Query(model, np.ones(1), np.ones(1), observed="epochs")) == pytest.approx(limit, rel=1e-6)


def test_both_refuse_what_exact_refuses():
    query = Query(rc.Renewal(rc.Lognormal(0, 1), rc.Exponential(1), 2), np.ones(1), np.ones(1))
    for function in (expected_excess, cramer_constant):
        with pytest.raises(rc.RuinError, match="phase type"):
            function(query)


@pytest.mark.slow
def test_a_table_of_claims_in_batches_meets_the_tolerance_at_its_kinks():
    """With one size of claim, a batch is a claim with the logarithmic law."""
    counts, x, t = np.arange(1, 80), np.arange(0.0, 12), [0.5, 2]
    weights = stats.logser.pmf(counts, 1 / 2)
    batches = rc.CompoundPoisson(2 * math.log(2), rc.Discrete(counts.tolist(), (weights / weights.sum()).tolist()), 4)
    model = rc.CompoundNegativeBinomial(2, 2, rc.Discrete([1], [1]), 4)
    within = exact(model, x, t)
    assert within.value == pytest.approx(exact(batches, x, t).value, rel=1e-4)
    assert not within.notes
    after = exact(model, 3, 2, when="after")
    assert (after.value, after.notes) == (pytest.approx(exact(model, 3).value - within.value[3, 1], rel=1e-3), ())
