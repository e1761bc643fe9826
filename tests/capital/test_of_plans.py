"""The capital functions on plans, against closed forms for one year and a plain simulation for several."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import ruincore as rc

BOOK = rc.CompoundPoisson(10.0, rc.Exponential(1.0), 16.0)
ONE = rc.Plan([rc.Year(BOOK, [rc.Cession(0.5, 0.25)], expenses=0.25)])  # it keeps 37.5% of the premium
TOWER = [rc.Layer(2, 2, reinstatements=[1], price=1.5)]
THREE = rc.Plan([rc.Year(BOOK, TOWER, expenses=0.25, interest=0.03, tax=0.3)] * 3)
ONLY_SEVERITY = dict.fromkeys(("frequency", "tail", "dispersion", "premium"), 0)


def total_beyond(x):
    counts = np.arange(1, 120)
    return stats.poisson.pmf(counts, 10) @ stats.gamma.sf(x, counts)


TOTAL = optimize.brentq(lambda x: total_beyond(x) - 0.005, 0, 100, xtol=1e-13)


def needs_by_simulation(runs=200_000):
    """The capital that each run of THREE needs, found backwards from its claims."""
    rng, needed = np.random.default_rng(5), np.zeros(runs)
    for _ in range(3):
        run = np.repeat(np.arange(runs), rng.poisson(10, runs))
        claims = rng.exponential(size=run.size)
        used = np.minimum(np.bincount(run, np.clip(claims - 2, 0, 2), runs), 4)
        loss = np.bincount(run, claims, runs) - used + 1.5 * (1 + np.minimum(used, 2) / 2) - 12
        needed = np.maximum.reduce([(needed + loss) / 1.03, (needed + 0.7 * loss) / 1.021, np.zeros(runs)])
    return needed


@pytest.mark.slow
def test_one_year_has_closed_forms():
    area = integrate.quad(total_beyond, TOTAL, 200)[0]
    found = rc.value_at_ruin(ONE, 0.005)
    assert found.t == 1 and float(found) == pytest.approx(TOTAL / 2 - 6, rel=1e-4)
    assert float(rc.tail_value_at_ruin(ONE, 0.005)) == pytest.approx((TOTAL + area / 0.005) / 2 - 6, rel=1e-4)
    assert float(rc.required_premium(ONE, 4, 0.005)) == pytest.approx((TOTAL / 2 - 4) / 0.375, rel=1e-4)
    down, up = rc.stress_test(ONE, 4, 0.005, **ONLY_SEVERITY).outcomes
    assert (down.capital, up.capital, up.profit) == pytest.approx((0.45 * TOTAL - 6, 0.55 * TOTAL - 6, 0.5), rel=1e-3)


@pytest.mark.slow
def test_a_plan_with_annual_terms_agrees_with_a_plain_simulation():
    needed = needs_by_simulation()
    capital = np.quantile(needed, 0.99)
    found, beyond = rc.value_at_ruin(THREE, 0.01, runs=200_000), rc.tail_value_at_ruin(THREE, 0.01, runs=200_000)
    assert found.kind == "simulation" and found.t == 3 and abs(found.value - capital) < 5 * found.error < 0.05 * capital
    assert abs(beyond.value - needed[needed > capital].mean()) < 5 * beyond.error < 0.06 * capital
    premium = rc.required_premium(THREE.with_premium(20), capital, 0.01, runs=20_000)
    assert abs(premium.value - 16) < 5 * premium.error < 1.5


@pytest.mark.slow
def test_the_bridge_adds_up_in_its_order_and_leaves_out_what_is_nil():
    doubt = rc.Uncertain([BOOK.replace(claim_rate=rate) for rate in (9, 11)], best=BOOK)
    year = rc.Year(doubt, [rc.Cession(0.2, 0.2)], expenses=0.25, reserves=20, reserve_volatility=0.1, tax=0.25)
    plan = rc.Plan.grown(year, 2, inflation=0.05)
    steps = rc.capital_bridge(plan, 0.005).steps
    assert [step.key for step in steps] == ["plain", "year-ends", "doubt", "reserves", "covers", "years", "interest"]
    assert steps[0].change == float(rc.value_at_ruin(BOOK.with_premium(12), 0.005, 1))
    assert steps[1].capital == pytest.approx(TOTAL - 12, rel=1e-4)
    assert math.fsum(step.change for step in steps) == pytest.approx(float(rc.value_at_ruin(plan, 0.005)), rel=1e-12)
    idle = rc.Plan([rc.Year(BOOK, [rc.Layer(3, applied=False)], reserves=20, tax=0.25)])
    assert [step.key for step in rc.capital_bridge(idle, 0.005).steps] == ["plain", "year-ends"]


@pytest.mark.slow
def test_programmes_share_their_random_numbers():
    def plan(*covers):
        return rc.Plan([rc.Year(BOOK, covers, expenses=0.25)])

    layer = TOWER[0].replace(reinstatements=[0])
    plans = {"A": plan(layer), "B": plan(layer.replace(price=2.5)), "None": plan()}
    found = rc.compare_programmes(plans, 10, 0.005, runs=40_000)
    first, dearer, bare = found.outcomes
    assert dearer.capital - first.capital == pytest.approx(1, abs=first.capital_error / 2)
    assert (bare.kind, found.kind, bare.cost) == ("exact", "simulation", 0)
    assert (bare.capital, bare.ruin) == pytest.approx((TOTAL - 12, total_beyond(22)), rel=1e-4)
    assert first.profit == pytest.approx(2 - first.cost) and dearer.cost == pytest.approx(first.cost + 1)


@pytest.mark.slow
def test_the_tail_value_of_power_tails_that_differ_or_are_cut_off():
    members = [rc.CompoundPoisson(40, rc.Pareto(shape, 1), 90) for shape in (1.2, 1.6, 3)]
    plan = rc.Plan([rc.Year(rc.Uncertain(members), [rc.Layer(20, 30, price=5)])])
    found, expected = rc.tail_value_at_ruin(plan, 0.005), rc.tail_value_at_risk(plan, 0.005)
    assert abs(found.value - expected.value) <= found.error + expected.error < 1e-3 * expected.value
    no_mean = rc.CompoundPoisson(3, rc.Pareto(0.9, 1), 50)
    assert float(rc.tail_value_at_ruin(rc.Plan([rc.Year(no_mean)]), 0.005)) == math.inf
    covered = rc.Plan([rc.Year(no_mean, [rc.StopLoss(60, price=10)])])
    assert float(rc.tail_value_at_ruin(covered, 0.005)) == pytest.approx(20, rel=1e-3)


def test_a_retention_moves_in_every_year():
    layer = rc.Layer(2, 5, loading=0.4)
    plan = rc.Plan.grown(rc.Year(BOOK, [layer], expenses=0.25), 2, inflation=0.1, indexed=True)
    (outcome,) = rc.compare_retentions(plan, layer, 12, 0.005, retentions=[3]).outcomes
    moved = rc.Plan.grown(plan.years[0].replace(covers=[layer.replace(retention=3)]), 2, inflation=0.1, indexed=True)
    assert outcome.capital == pytest.approx(float(rc.value_at_ruin(moved, 0.005)), rel=1e-3)
    assert outcome.price == pytest.approx(14 * (math.exp(-3) - math.exp(-8)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rc.value_at_ruin(ONE, 0.005, 2), "beyond the plan"),
        (lambda: rc.stress_test(ONE, 4, 0.005, terms=rc.Terms(expense_share=0.1)), "its own covers"),
        (lambda: rc.best_barrier(ONE, 4, 0.1), "continuous time"),
        (lambda: rc.capital_bridge(BOOK, 0.005), "must be a Plan"),
        (lambda: rc.compare_programmes({"A": ONE, "B": THREE}, 4, 0.005), "same number of years"),
        (lambda: rc.compare_programmes([ONE], 4, 0.005), "names to plans"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(rc.RuinError, match=words):
        call()
