"""The exact method against formulas that owe nothing to transform inversion."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import ruincore as rc
from benchmarks.closed_forms import exponential_claims
from ruincore.methods.base import Query
from ruincore.methods.exact import cramer_constant, expected_excess


def exact(model, x, t=math.inf, **event):
    return rc.ruin_probability(model, x, t, method="exact", **event)


def assert_covers(result, truth, tolerance=1e-6):
    assert np.all(np.abs(result.value - truth) <= result.error + 1e-12 * np.abs(truth))
    assert np.all(result.error <= tolerance * truth + 1e-290)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.2, 0.7, 1.6])
def test_exponential_claims_within_and_after(rate):
    model, x, t = rc.CompoundPoisson(rate, rc.Exponential(1), 1), [0, 90], [0.05, 4, 250]
    truth = np.array([[exponential_claims(rate, capital, time) for time in t] for capital in x])
    assert_covers(exact(model, x, t), truth[..., 0])
    assert_covers(exact(model, x, t, when="after"), truth[..., 1])


def test_brownian_motion_on_a_whole_grid_down_to_1e_200():
    x, t = np.linspace(0.1, 12, 40)[:, None], np.geomspace(0.25, 50, 30)
    spread = np.sqrt(0.8 * t)
    truth = special.ndtr(-(x + 1.5 * t) / spread) + np.exp(-3.75 * x + special.log_ndtr((1.5 * t - x) / spread))
    assert truth.min() < 1e-150
    assert_covers(exact(rc.CompoundPoisson(0, rc.Exponential(1), 1.5, 0.8), x[:, 0], t), truth)


def test_constant_claims_at_and_between_their_kinks():
    x = [0, 0.5, 1, 2, 3.7]
    survival = [
        0.4 * sum((0.6 * (k - u)) ** k / math.factorial(k) * math.exp(0.6 * (u - k)) for k in range(int(u) + 1))
        for u in x
    ]
    assert_covers(exact(rc.CompoundPoisson(0.6, rc.Empirical([1]), 1), x), 1 - np.array(survival), 1e-4)


@pytest.mark.parametrize("t", [0.3, 1, 2.5, 7, 60.25])
def test_constant_claims_without_capital_follow_the_ballot_theorem(t):
    counts = np.arange(int(t) + 1)
    truth = 1 - stats.poisson.pmf(counts, 0.9 * t) @ (1 - counts / t)
    assert_covers(exact(rc.CompoundPoisson(0.9, rc.Empirical([1]), 1), 0, t), truth, 1e-4)


def test_discounting_and_deficit_for_exponential_claims():
    model, x = rc.CompoundPoisson(1, rc.Exponential(1), 1.5), np.array([0, 2, 60])
    decay = max(np.roots([1.5, 1 + 0.1 - 1.5, -0.1]))
    assert_covers(exact(model, x, discount=0.1), (1 - decay) * np.exp(-decay * x))
    assert exact(model, x, 5, deficit=2).value / exact(model, x, 5).value == pytest.approx(math.exp(-2), rel=1e-6)


@pytest.mark.parametrize("phases", [2, 5, 25])
def test_erlang_waits_with_exponential_claims(phases):
    model, x = rc.Renewal(rc.Gamma(phases, phases), rc.Exponential(1), 2), np.array([0, 5, 80])
    decay = rc.adjustment_coefficient(model)
    assert_covers(exact(model, x), (1 - decay) * np.exp(-decay * x))
    assert cramer_constant(Query(model, x, np.ones(1))) == pytest.approx(1 - decay)


def test_published_renewal_value():
    assert exact(rc.Renewal(rc.Gamma(2, 2), rc.Exponential(1), 2), 5).value == pytest.approx(0.017377, abs=5e-7)


def test_a_short_horizon_with_erlang_waits_is_the_first_claim():
    waits, claims = rc.Gamma(6, 6), rc.Gamma(8, 8)
    truth = integrate.quad(lambda w: waits.density(w) * claims.tail(0.7 + 2 * w), 0, 0.02, epsabs=0)[0]
    assert exact(rc.Renewal(waits, claims, 2), 0.7, 0.02).value == pytest.approx(truth, rel=1e-6, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [rc.CompoundPoisson, rc.GammaProcess, rc.MarkovModulated, rc.Renewal])
def test_expected_excess_is_the_integral_of_the_probability(kind):
    model, t = kind.example(), np.array([2, np.inf])
    nodes = np.linspace(0, 1, 2001) ** 3 * 400
    areas = [integrate.simpson(exact(model, start + nodes, t).value, x=nodes, axis=0) for start in (0, 3)]
    assert expected_excess(Query(model, np.array([0.0, 3.0]), t)).value == pytest.approx(np.array(areas), rel=1e-6)
