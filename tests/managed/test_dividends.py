"""Dividends and the best barrier, against closed forms."""

import math

import mpmath
import numpy as np
import pytest
from scipy import linalg, optimize

import ruincore as rc
from ruincore.capital.dividends import best_barrier, dividend_trade_off, expected_dividends

RISK = rc.CompoundPoisson(1, rc.Exponential(1), 1.3)


def roots(rate, premium, discount):
    """The rates of growth of the scale function W for Exp(1) claims."""
    return sorted(np.roots([premium, premium - rate - discount, -discount]), reverse=True)


def under_barrier(x, barrier, up, down):
    kept = np.minimum(x, barrier)
    slope = (1 + up) * up * np.exp(up * barrier) - (1 + down) * down * np.exp(down * barrier)
    return ((1 + up) * np.exp(up * kept) - (1 + down) * np.exp(down * kept)) / slope + x - kept


@pytest.mark.parametrize("barrier", [0, 8, 150])
def test_exponential_claims_under_a_pure_barrier(barrier):
    x = np.array([[20, 0], [3, 20]])
    found = expected_dividends(rc.ManagedReserve(RISK, 0, barrier), x, 0.05)
    assert np.all(np.abs(found.value - under_barrier(x, barrier, *roots(1, 1.3, 0.05))) <= found.error + 1e-14)
    assert np.all(found.error <= 1e-6 * found.value)
    assert found.notes == ()


def test_a_dividend_rate_that_is_always_paid_is_an_annuity_until_ruin():
    found = expected_dividends(rc.ManagedReserve(RISK, 0, 0, 0.2), [0, 4, 1e6], 0.05)
    down = roots(1, 1.1, 0.05)[1]
    assert found.value == pytest.approx(0.2 / 0.05 * (1 - (1 + down) * np.exp(down * np.array([0, 4, 1e6]))), rel=1e-6)


def test_negative_binomial_counts_against_their_scale_function():
    def transform(s):
        return 1 / (2.6 * s - 2 / 3 * mpmath.log(1 + 3 * s / (1 + s)) - 0.05)

    with mpmath.workdps(30):
        scale = mpmath.invertlaplace(transform, 3)
        slope = mpmath.invertlaplace(lambda s: s * transform(s) - 1 / 2.6, 7)
    model = rc.ManagedReserve(rc.CompoundNegativeBinomial(2, 4, rc.Exponential(1), 2.6), 0, 7)
    assert float(expected_dividends(model, 3, 0.05)) == pytest.approx(float(scale / slope), rel=1e-6)


@pytest.mark.slow
def test_regimes_against_their_differential_equation():
    rates, premium, generator = np.diag([0.6, 1.5]), 1.4, np.array([[-0.5, 0.5], [0.5, -0.5]])
    # The unknowns are V in each regime, and E V(x − X), which starts at 0.
    matrix = np.block([[(rates + 0.03 * np.eye(2) - generator) / premium, -rates / premium], [np.eye(2), -np.eye(2)]])

    def truth(barrier):
        start = linalg.solve((matrix @ linalg.expm(matrix * barrier))[:2, :2], np.ones(2))
        return (linalg.expm(matrix * 2)[:2, :2] @ start).mean()

    regimes = tuple(rc.CompoundPoisson(rate, rc.Exponential(1), premium) for rate in np.diag(rates))
    risk = rc.MarkovModulated(regimes, generator.tolist())
    assert float(expected_dividends(rc.ManagedReserve(risk, 0, 6), 2, 0.03)) == pytest.approx(truth(6), rel=1e-6)
    best = optimize.minimize_scalar(lambda barrier: -truth(barrier), bounds=(2, 20), options={"xatol": 1e-8}).x
    assert float(best_barrier(risk, 2, 0.03)) == pytest.approx(best, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "premium", "money"), [(1, 1.3, 1), (100, 110, 2e7), (2e4, 2.4e4, 1), (1, 1.05, 1)])
def test_the_best_barrier_for_exponential_claims(rate, premium, money):
    up, down = roots(rate, premium, 0.05)
    truth = max(math.log(down**2 * (1 + down) / (up**2 * (1 + up))) / (up - down), 0)
    risk = rc.CompoundPoisson(rate, rc.Exponential(1), premium).rescaled(money)
    found = best_barrier(risk, np.array([0, 2, 1e7]) * money, 0.05)
    assert found.value / money == pytest.approx([truth] * 3, rel=1e-4)
    assert np.all(np.abs(found.value - truth * money) <= found.error)


def test_the_best_barrier_for_brownian_motion():
    down, up = sorted(np.roots([2, 1, -0.1]))
    found = best_barrier(rc.CompoundPoisson(0, rc.Exponential(1), 1, 4), [0, 3], 0.1)
    assert found.value == pytest.approx([2 * math.log(-down / up) / (up - down)] * 2, rel=1e-4)
    assert "at once" in found.notes[0]


def test_the_best_barrier_can_depend_on_the_capital():
    found = best_barrier(rc.CompoundPoisson(10, rc.Gamma(2, 1), 21.4), [1, 8], 0.1)
    assert found.value == pytest.approx([0, 10.3422967], rel=1e-5)


def test_no_barrier_beats_the_best_one_when_claims_have_atoms():
    risk = rc.CompoundPoisson(1, rc.Discrete((1, 4), (0.7, 0.3)), 2.4)
    best = float(best_barrier(rc.ManagedReserve(risk, 0.02), 2, 0.1))
    values = [
        float(expected_dividends(rc.ManagedReserve(risk, 0.02, b), 2, 0.1)) for b in [best, *np.arange(0, 9, 0.5)]
    ]
    assert values[0] >= max(values) * (1 - 1e-6)


@pytest.mark.slow
def test_the_trade_off_raises_the_barrier_until_ruin_is_within_the_level():
    found = dividend_trade_off(rc.ManagedReserve(RISK, 0, 6), 12, 0.05, 10, 0.02)
    assert found.dividends == pytest.approx(under_barrier(12, found.barriers, *roots(1, 1.3, 0.05)), rel=1e-6)
    assert np.all(np.diff(found.ruin) < 0)
    assert found.ruin_without_dividends < found.best_within_level.ruin <= 0.02 < found.best.ruin
    assert found.best_within_level.ruin == pytest.approx(0.02, rel=1e-3)
    assert found.current.dividends < found.best.dividends == pytest.approx(found.dividends.max())


@pytest.mark.parametrize(("x", "t", "note"), [(1, 10, "more capital"), (30, math.inf, "certain")])
def test_the_trade_off_says_why_no_barrier_is_safe(x, t, note):
    found = dividend_trade_off(RISK, x, 0.05, t, 0.02)
    assert found.best_within_level is None
    assert note in " ".join(found.notes)


def test_a_model_without_a_barrier_pays_nothing():
    found = expected_dividends(rc.ManagedReserve(RISK, 0.02), 5, 0.05)
    assert found.value == 0
    assert "no dividends" in found.notes[0]


@pytest.mark.parametrize(
    ("function", "model", "x", "discount", "message"),
    [
        (best_barrier, rc.ManagedReserve(RISK, 0.05), 5, 0.04, "must be above the interest"),
        (best_barrier, rc.ManagedReserve(RISK.with_premium(0), 0.02), 5, 0.04, "Without a premium"),
        (best_barrier, rc.GammaProcess(1, 1, 2), 5, 0.04, "small claims"),
        (expected_dividends, rc.ManagedReserve(RISK, 0, 5), 5, 0, "discount must be positive"),
        (expected_dividends, rc.ManagedReserve(RISK, 0, 5), [1, -1], 0.1, "x must be zero or positive"),
        (expected_dividends, rc.ManagedReserve(RISK, 0, 5), [], 0.1, "x must have from 1"),
        (expected_dividends, "model", 5, 0.1, "must be a model"),
    ],
)
def test_bad_input(function, model, x, discount, message):
    with pytest.raises(rc.RuinError, match=message):
        function(model, x, discount)
