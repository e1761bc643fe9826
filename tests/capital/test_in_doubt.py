"""The capital functions on `Uncertain` models, against weighted means of closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize

import ruincore as rc

RATES, WEIGHTS = np.array([0.8, 1.0, 1.2, 1.4]), np.array([0.3, 0.5, 0.198, 0.002])
DOUBT = rc.Uncertain([rc.CompoundPoisson(rate, rc.Exponential(1), 1.3) for rate in RATES], WEIGHTS)
SOUND = rc.Uncertain(DOUBT.members[:2], [0.4, 0.6])


def ruin(x, premium=1.3, mean=1.0, rates=RATES, weights=WEIGHTS):
    share = np.minimum(rates * mean / premium, 1)
    return weights @ (share * np.exp(-x * (1 - share) / mean))


def capital(level=0.005, **changes):
    return optimize.brentq(lambda x: ruin(x, **changes) - level, 0, 1e4, xtol=1e-12)


def test_no_capital_beats_the_members_whose_premium_is_too_low():
    found = rc.value_at_ruin(DOUBT, [0.005, 0.002, 0.001])
    assert found.value == pytest.approx([capital(), math.inf, math.inf], rel=1e-5)
    assert found.notes[0].code == "never-enough" and "chance of 0.2%" in found.notes[0]
    assert float(rc.tail_value_at_ruin(DOUBT, 0.005)) == math.inf


def test_the_tail_value():
    sound = {"rates": RATES[:2], "weights": np.array([0.4, 0.6])}
    area = integrate.quad(lambda x: ruin(x, **sound), capital(**sound), math.inf, epsabs=0)[0]
    assert float(rc.tail_value_at_ruin(SOUND, 0.005)) == pytest.approx(capital(**sound) + area / 0.005, rel=1e-5)


@pytest.mark.parametrize("level", [0.001, 0.005, 0.4, 0.8])
def test_the_premium_may_lie_below_some_members_claims(level):
    expected = optimize.brentq(lambda premium: ruin(40, premium) - level, 0.5, 3, xtol=1e-12)
    assert float(rc.required_premium(DOUBT, 40, level)) == pytest.approx(expected, rel=1e-5)


def test_stresses_and_retentions_move_every_member():
    terms = rc.Terms(rc.QuotaShare(0.3), 0.8)
    premium = 1.3 - 1.3 * 0.2 * (WEIGHTS @ RATES)
    study = rc.compare_retentions(DOUBT, terms.treaty, 30, 0.005, retentions=[0.8])
    assert study.outcomes[0].capital == pytest.approx(capital(premium=premium, mean=0.8), rel=1e-3)
    down, up = rc.stress_test(DOUBT, 30, 0.005, frequency=0, tail=0, dispersion=0, premium=0).outcomes
    assert (down.capital, down.ruin) == pytest.approx((capital(mean=0.9), ruin(30, mean=0.9)), rel=1e-3)
    assert up.capital == math.inf and up.ruin == pytest.approx(ruin(30, mean=1.1), rel=1e-3)


@pytest.mark.slow
def test_the_distributions_weigh_the_members_by_their_ruin():
    larger = rc.Uncertain([DOUBT.members[0], DOUBT.members[0].replace(claims=rc.Exponential(0.8))])
    each = np.array([ruin(5, mean=mean, rates=RATES[:1], weights=np.ones(1)) for mean in (1, 1.25)])
    assert rc.deficit_at_ruin(larger, 5, points=[1]).cumulative[1] == pytest.approx(
        1 - each @ np.exp([-1, -0.8]) / each.sum()
    )
    within = [float(rc.ruin_probability(member, 5, 10)) for member in larger.members]
    assert rc.time_of_ruin(larger, 5).at(10) == pytest.approx(sum(within) / each.sum(), rel=1e-3)


@pytest.mark.slow
def test_an_answer_that_few_members_decide_says_so():
    def codes(worst):
        members = [rc.CompoundPoisson(rate, rc.Exponential(1), 1.3) for rate in [*np.linspace(0.99, 1, 15), worst]]
        found = rc.value_at_ruin(rc.Uncertain(members), 0.005), rc.required_premium(rc.Uncertain(members), 60, 0.005)
        return [note.code for each in found for note in each.notes]

    assert codes(1.25) == ["few-members"] * 2 and not codes(1.01)


def dividends(barrier, rate, x=2.0, premium=1.3, discount=0.01):
    """For exponential claims of mean 1 (Gerber 1969)."""
    roots = np.roots([premium, premium - rate - discount, -discount])
    signs = (roots + 1) * [1, -1]
    kept = min(x, barrier)
    return x - kept + signs @ np.exp(roots * kept) / (signs @ (roots * np.exp(roots * barrier)))


@pytest.mark.slow
def test_one_barrier_for_all_members():
    def mean(barrier):
        return 0.4 * dividends(barrier, 0.8) + 0.6 * dividends(barrier, 1.0)

    assert float(rc.expected_dividends(rc.ManagedReserve(SOUND, barrier=6), 2, 0.01)) == pytest.approx(mean(6))
    best = optimize.minimize_scalar(lambda barrier: -mean(barrier), bounds=(2, 40)).x
    assert float(rc.best_barrier(SOUND, 2, 0.01)) == pytest.approx(best, rel=1e-3)
    found = rc.dividend_trade_off(SOUND, 2, 0.01, 1, 0.5)
    assert found.dividends == pytest.approx([mean(barrier) for barrier in found.barriers], rel=1e-5)
