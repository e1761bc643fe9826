"""The searches on managed reserves, books in run-off and ruin at period ends."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import ruincore as rc

RISK = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.1)


def assert_covers(found, expected, tolerance=1e-5):
    assert abs(found.value - expected) <= found.error + 1e-9 * expected and found.error <= tolerance * expected


def with_interest(x, premium, interest=0.05):
    """Ultimate ruin for exponential claims of mean 1 at rate 1 (Segerdahl 1942)."""
    shape, start = 1 / interest, premium / interest
    return special.gammaincc(shape, start + x) / special.gammaincc(shape + 1, start)


@pytest.mark.parametrize("premium", [1.1, 0.7])
@pytest.mark.slow
def test_interest_makes_even_a_negative_loading_do(premium):
    model = rc.ManagedReserve(RISK.with_premium(premium), 0.05)
    capital = optimize.brentq(lambda x: with_interest(x, premium) - 0.005, 0, 100, xtol=1e-13)
    area = integrate.quad(with_interest, capital, 300, args=(premium,), epsabs=0, epsrel=1e-12)[0]
    assert_covers(rc.value_at_ruin(model, 0.005), capital)
    assert_covers(rc.tail_value_at_ruin(model, 0.005), capital + area / 0.005)
    assert_covers(rc.required_premium(model.with_loading(0.5), capital, 0.005), premium)


@pytest.mark.slow
def test_under_a_barrier_no_capital_or_premium_may_be_enough():
    model = rc.ManagedReserve(RISK, barrier=5)
    least = float(rc.ruin_probability(model, 5, 2))
    found = rc.value_at_ruin(model, [0.9 * least, 1.1 * least], [2, math.inf])
    assert np.isinf(found.value).tolist() == [[True, True], [False, True]] and "paid out" in found.notes[0]
    assert float(rc.ruin_probability(model, found.value[1, 0], 2)) == pytest.approx(1.1 * least, rel=1e-4)
    assert float(rc.tail_value_at_ruin(model, 0.5, 2)) == math.inf
    assert float(rc.required_premium(model, 5, 0.5)) == math.inf
    one_claim = -math.expm1(-2 * math.exp(-5))
    assert "single claim" in rc.required_premium(model, 50, 0.99 * one_claim, 2).notes[0]
    assert_covers(rc.required_premium(model.with_loading(1), 50, least, 2), 1.1)


@pytest.mark.slow
def test_the_premium_must_also_pay_for_dividends_at_a_rate():
    model = rc.ManagedReserve(RISK, barrier=0, dividend_rate=0.5)  # the same as a premium lower by 0.5
    assert float(rc.value_at_ruin(model, 0.005)) == math.inf
    assert_covers(rc.required_premium(model, 20, 0.8 * math.exp(-4)), 1.75)


def total_beyond(x, rate=10.0):
    """The tail of a Poisson sum of exponential claims of mean 1."""
    counts = np.arange(1, 120)
    return stats.poisson.pmf(counts, rate) @ stats.gamma.sf(x, counts)


@pytest.mark.parametrize(("premium", "observed"), [(0.0, "always"), (12.0, 1)], ids=["run-off", "one period end"])
@pytest.mark.slow
def test_ruin_that_only_the_total_decides(premium, observed):
    model = rc.CompoundPoisson(10.0, rc.Exponential(1.0), premium)
    total = optimize.brentq(lambda x: total_beyond(x) - 0.005, 0, 100, xtol=1e-13)
    area = integrate.quad(total_beyond, total, 200, epsabs=0, epsrel=1e-12)[0]
    assert_covers(rc.value_at_ruin(model, 0.005, 1, observed=observed), total - premium)
    assert_covers(rc.tail_value_at_ruin(model, 0.005, 1, observed=observed), total - premium + area / 0.005)
    assert_covers(rc.required_premium(model, 10, 0.005, 1, observed=1), total - 10)


@pytest.mark.slow
def test_a_power_tail_seen_at_one_period_end():
    model = rc.CompoundPoisson(3.0, rc.Pareto(1.5, 1.0), 7.0)
    expected = rc.tail_value_at_risk(model, 0.005)
    found = rc.tail_value_at_ruin(model, 0.005, 1, observed=1)
    assert abs(found.value - expected.value) <= found.error + expected.error < 1e-3 * expected.value


@pytest.mark.slow
def test_claims_of_one_size_give_a_capital_on_their_lattice():
    model, counts = rc.CompoundPoisson(4.0, rc.Discrete([250], [1]), 1100.0), stats.poisson(4)
    most = counts.isf(0.005)
    assert float(rc.value_at_ruin(model, 0.005, 1, observed=1)) == 250 * most - 1100
    beyond = counts.expect(lambda n: 250 * n - 1100, lb=most + 1, conditional=True)
    assert_covers(rc.tail_value_at_ruin(model, 0.005, 1, observed=1), beyond, 1e-3)


def test_no_period_end_within_the_horizon():
    for found in (rc.value_at_ruin(RISK, 0.005, 0.5, observed=1), rc.required_premium(RISK, 0, 0.005, 0.5, observed=1)):
        assert float(found) == 0 and [note.code for note in found.notes] == ["no-period-ends"]
    with pytest.raises(rc.RuinError, match="observed"):
        rc.value_at_ruin(RISK, 0.005, 1, observed=-1)


@pytest.mark.slow
def test_a_book_in_run_off_with_interest():
    """The discounted claims have known cumulants, and are so many that Cornish and Fisher's expansion is sharp."""
    orders = np.arange(1, 5)
    cumulants = 1000 * special.factorial(orders + 1) * 1e3**orders * -np.expm1(-0.04 * orders) / (0.04 * orders)
    z, skew, kurtosis = stats.norm.isf(0.005), cumulants[2] / cumulants[1] ** 1.5, cumulants[3] / cumulants[1] ** 2
    z += (z**2 - 1) * skew / 6 + (z**3 - 3 * z) * kurtosis / 24 - (2 * z**3 - 5 * z) * skew**2 / 36
    found = rc.value_at_ruin(rc.ManagedReserve(rc.CompoundPoisson(1000, rc.Gamma(2, 1e-3), 0), 0.04), 0.005, 1)
    assert float(found) == pytest.approx(cumulants[0] + z * cumulants[1] ** 0.5, rel=1e-5)


@pytest.mark.parametrize(
    "search", [rc.value_at_ruin, lambda model, *rest, **how: rc.required_premium(model, 1e6, *rest, **how)]
)
def test_too_few_runs_for_the_level_are_refused_before_any_is_made(search):
    model, shares = rc.ManagedReserve(rc.CompoundPoisson(4e4, rc.Lognormal(7, 1.4), 1.2e8), 0.03), []
    with pytest.raises(rc.RuinError, match="4,000 runs") as refusal:
        search(model, 0.005, 3, observed=1, method="crude", progress=shares.append)
    assert refusal.value.code == "too-few-runs" and not any(shares)


def test_the_time_of_ruin_at_period_ends_moves_in_steps():
    found, ruin = rc.time_of_ruin(RISK, 2, 3.5, observed=1), rc.ruin_probability(RISK, 2, [1, 2, 3], observed=1).value
    assert found.points.tolist() == [0, 1, 2, 3] and found.at([0.9, 2.5]) == pytest.approx([0, ruin[1] / ruin[2]], 1e-3)
    assert found.quantile([0.01, 0.5, 1]).tolist() == [1, 2, 3]


def test_stable_motion_with_an_index_above_one():
    """At the index 1.5, Furrer's (1998) Mittag-Leffler function is erfcx(c√x / Γ(−1.5))."""
    model, root = (
        rc.TemperedStableProcess(1.5, 1.0, 0.0, 2.0),
        optimize.brentq(lambda z: special.erfcx(z) - 0.05, 1, 99),
    )
    capital = (root * special.gamma(-1.5) / 2) ** 2
    assert_covers(rc.value_at_ruin(model, 0.05), capital)
    assert_covers(rc.required_premium(model.with_premium(0), capital, 0.05), 2.0)
    assert rc.stress_test(model, 50, 0.05).base.capital == pytest.approx(capital, rel=1e-3)
    with pytest.raises(rc.RuinError, match="needs a quoted price"):
        rc.QuotaShare(0.2).net(model, 0.5)
