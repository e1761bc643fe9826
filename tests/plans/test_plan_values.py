import math
import pickle

import numpy as np
import pytest
from scipy import stats

import ruincore as rc

BOOK = rc.CompoundPoisson(40, rc.Lognormal(0, 1), 96)
TENS = rc.CompoundPoisson(2, rc.Discrete([1, 10], [0.25, 0.75]), 30)  # 1.5 claims a year fill the layer 5 xs 5
COUNTS = np.arange(60)


def test_growth_inflation_and_rates_act_on_their_own_parts():
    book = rc.CompoundNegativeBinomial(40, 2, rc.Capped(rc.Lognormal(0, 1), 20), 96, variance=3)
    year = rc.Year(book, [rc.Layer(5, 10, loading=0.2)], reserves=50)
    fixed, indexed = (rc.Plan.grown(year, 3, 0.1, [0.05, 0], 0.03, each).years[2] for each in (False, True))
    assert (fixed.book.claim_rate, fixed.book.dispersion) == pytest.approx((48.4, 2))
    assert (fixed.book.premium, fixed.reserves) == pytest.approx((96 * 1.21 * 1.03**2, 50 * 1.21 * 1.05))
    assert fixed.book.variance == pytest.approx(3 * 1.21 * 1.05**2)
    assert fixed.book.claims.claims.meanlog == pytest.approx(math.log(1.05))
    assert (fixed.book.claims.limit, fixed.covers[0].retention, fixed.covers[0].limit) == (20, 5, 10)
    assert (indexed.book.claims.limit, indexed.covers[0].retention) == pytest.approx((21, 5.25))


@pytest.mark.parametrize("cover", [rc.Layer(5, 10, price=6), rc.StopLoss(80, 40, price=2)], ids=["layer", "stop loss"])
def test_a_quote_keeps_its_ratio_to_the_recovery(cover):
    plan = rc.Plan.grown(rc.Year(BOOK, [cover]), 3, growth=0.1, inflation=0.05)
    first, _, last = (year.cover_figures()[0] for year in plan.years)
    assert last.price / last.recovery == pytest.approx(first.price / first.recovery)
    assert last.price > 1.21 * 1.05**2 * first.price


def test_a_layer_with_annual_terms_has_the_figures_of_a_poisson_count():
    layer = rc.Layer(5, 5, share=0.8, annual_deductible=2, reinstatements=[0, 1], loading=0.25)
    (found,) = rc.Year(TENS, [layer]).cover_figures()
    chances, used = stats.poisson.pmf(COUNTS, 1.5), np.clip(5 * COUNTS - 2, 0, 15)
    again = chances @ np.clip(used / 5 - 1, 0, 1)
    assert found.recovery == pytest.approx(0.8 * chances @ used, rel=1e-7)
    assert found.price == pytest.approx(1.25 * found.recovery / (1 + again), rel=1e-7)
    assert (found.reinstatement_premium, found.rate_on_line) == pytest.approx((again * found.price, found.price / 4))
    assert found.exhaustion == pytest.approx(stats.poisson.sf(3, 1.5))


def test_a_total_that_equals_the_limit_uses_it_up():
    """Claims of 1 + Exp(1) fill the layer 1 xs 0 each time."""
    book = rc.CompoundPoisson(1.5, rc.Truncated(rc.Exponential(1), 1), 5)
    (found,) = rc.Year(book, [rc.Layer(0, 1, reinstatements=[1])], shock=0.5).cover_figures()
    assert found.exhaustion == pytest.approx(stats.nbinom.sf(1, 4, 4 / 5.5), rel=1e-6)


def test_a_stop_loss_acts_on_what_the_other_covers_leave():
    book = rc.CompoundPoisson(8, rc.Exponential(0.5), 20)
    _, found = rc.Year(book, [rc.Cession(0.5), rc.StopLoss(10, 5, share=0.9)]).cover_figures()
    chances, shapes = stats.poisson.pmf(COUNTS[1:], 8), COUNTS[1:]
    beyond = [chances @ (shapes * stats.gamma.sf(y, shapes + 1) - y * stats.gamma.sf(y, shapes)) for y in (10, 15)]
    assert found.recovery == pytest.approx(0.9 * (beyond[0] - beyond[1]), rel=1e-6)
    assert found.exhaustion == pytest.approx(chances @ stats.gamma.sf(15, shapes), rel=1e-4)


def test_a_stop_loss_behind_annual_terms_is_simulated():
    book = rc.CompoundPoisson(2, rc.Discrete([10], [1]), 30)
    _, found = rc.Year(book, [rc.Layer(5, 5, reinstatements=[]), rc.StopLoss(20, 20)]).cover_figures()
    expected = stats.poisson.pmf(COUNTS, 2) @ np.clip(10 * COUNTS - 25, 0, 20)
    assert found.simulated and abs(found.recovery - expected) < 4 * found.error < 0.02 * expected


def test_all_members_pay_the_price_of_their_mean():
    members = [TENS, TENS.replace(claim_rate=4)]
    year = rc.Year(rc.Uncertain(members, [0.75, 0.25]), [rc.Layer(5, 5, reinstatements=[], loading=0.5)])
    price = 1.5 * 5 * (1 - 0.75 * math.exp(-1.5) - 0.25 * math.exp(-3))
    assert [member.income for _, member in year.possibilities] == pytest.approx([30 - price] * 2)
    assert year.expected_profit == pytest.approx(30 - 2.5 * 7.75 - price / 3)


def test_a_cover_that_is_off_changes_nothing():
    year = rc.Year(BOOK, [rc.Layer(5, 5, reinstatements=[1], price=3, applied=False)])
    assert not year.is_simulated and year.income == 96 and year.cover_figures()[0].recovery == 0


def test_volatilities_in_all():
    year = rc.Year(rc.CompoundNegativeBinomial(50, 3, rc.Exponential(1), 60), shock=0.12, reserve_volatility=0.05)
    assert (year.claims_volatility, year.reserves_volatility) == pytest.approx((math.sqrt(4 / 50 + 0.12**2), 0.13))


def test_a_plan_is_a_value():
    plan = rc.Plan.example()
    assert pickle.loads(pickle.dumps(plan)) == plan and hash(plan) == hash(rc.Plan.example())
    premiums = [year.book.premium for year in plan.with_premium(10).years]
    assert premiums == pytest.approx([10, 10.5, 11.025])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: rc.Year(rc.MarkovModulated.example()), "cannot take regimes"),
        (lambda: rc.Year(rc.GammaProcess(1, 1, 2)), "infinitely many small claims"),
        (lambda: rc.Year(BOOK.replace(claims=rc.TwoSided.example())), "negative claims"),
        (lambda: rc.Year(rc.ManagedReserve(BOOK, 0.03)), "own interest"),
        (lambda: rc.Year(rc.Plan.example()), "cannot take a plan"),
        (lambda: rc.Year(BOOK, tax=25), "Give 0.25 for 25%"),
        (lambda: rc.Year(BOOK, [rc.Layer(5, lines=["Fire"])]), "Fire"),
        (lambda: rc.Year(BOOK, [rc.Layer(5, 10), rc.Layer(8)]), "overlap"),
        (lambda: rc.Plan([BOOK]), "must be a Year"),
        (lambda: rc.Plan.grown(rc.Year(BOOK), 31), "at most 30"),
        (lambda: rc.Plan.grown(rc.Year(BOOK), 3, growth=[0.1]), "each of the 2 later years"),
        (lambda: rc.Plan.grown(rc.Year(BOOK), 3, inflation=5), "Give 0.05 for 5%"),
        (lambda: rc.Plan([rc.Year(rc.Uncertain([BOOK] * count)) for count in (2, 3)]), "same number of members"),
        (lambda: rc.standard_formula([{"segment": "pets", "premium": 1}]), "one of 'motor liability'"),
        (lambda: rc.standard_formula([{"segment": "fire", "reserve": 1}]), "'reserves'"),
    ],
)
def test_refusals(build, cause):
    with pytest.raises(rc.RuinError, match=cause):
        build()


def test_the_standard_formula_adds_entries_of_one_segment():
    halves = [{"segment": "fire", "premium": 50, "reserves": 10}] * 2
    assert rc.standard_formula(halves) == pytest.approx(3 * math.sqrt(6.4**2 + 6.4 * 2 + 2**2))


def test_a_layer_above_one_part_of_a_mixture():
    claims = rc.Mixture([0.25, 0.75], [rc.Capped(rc.Exponential(1), 2), rc.Truncated(rc.Exponential(1), 10)])
    (found,) = rc.Year(rc.CompoundNegativeBinomial(2, 3, claims, 30), [rc.Layer(5, 5, annual_limit=5)]).cover_figures()
    assert found.recovery == pytest.approx(5 * stats.nbinom.sf(0, 1, 1 / 2.5))


def test_a_layer_out_of_reach_is_free_in_doubt_too():
    book = rc.Uncertain([rc.CompoundPoisson(rate, rc.Exponential(1), 3) for rate in (1, 2)])
    assert [member.income for _, member in rc.Year(book, [rc.Layer(200, 10)]).possibilities] == [3, 3]
