import numpy as np
import pytest
from scipy import integrate, stats

import ruincore as rc
from benchmarks import plans_claim_by_claim as claim_by_claim
from benchmarks import sweep_plans

BOOK = rc.CompoundPoisson(8, rc.Exponential(1), 11)
COUNTS = np.arange(1, 120)
TOWER = [rc.Layer(1, 2, annual_deductible=1, reinstatements=[1], price=1), rc.Layer(3, 5, price=0.5)]


def claims_tail(amount, rate=8):
    return stats.poisson.pmf(COUNTS, rate) @ stats.gamma.sf(amount, COUNTS)


def assert_covers(found, expected, tolerance=1e-4):
    assert np.all(np.abs(found.value - expected) <= found.error) and np.all(found.error <= tolerance * found.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("book", "x"),
    [
        (BOOK, [0, 5, 20]),
        (rc.CompoundPoisson(0.1, rc.Pareto(0.8, 1), 0.4), [0, 3, 100]),
        (rc.CompoundNegativeBinomial(2e4, 5, rc.Gamma(0.5, 1e-4), 1.01e8, 1e11), [0, 4e6]),
        (rc.CompoundPoisson(1e6, rc.Lognormal(0, 1), 1.65e6), [8000]),
    ],
    ids=["small", "rare, without a mean", "large", "a million claims"],
)
def test_equal_years_are_ruin_at_period_ends(book, x):
    found = rc.ruin_probability(rc.Plan([rc.Year(book)] * 4), x, [1, 4])
    assert_covers(found, rc.ruin_probability(book, x, [1, 4], observed=1, method="exact").value)


@pytest.mark.parametrize(("interest", "kept"), [(0, 0.6), (0.3, 1), (0.3, 0.6), (0.1, 0)])
def test_two_normal_years_by_quadrature(interest, kept):
    terms = {"interest": interest, "payout": 1 - kept, "reserves": 2}
    plan = rc.Plan([rc.Year(rc.CompoundPoisson(0, rc.Exponential(1), 1, spread**2), **terms) for spread in (2, 5)])
    profit = stats.norm(1 + interest * (6 + 2), 2)

    def later(result):
        capital = 6 + min(result, kept * result)
        return profit.pdf(result) * stats.norm.sf((capital + 1 + interest * (capital + 2)) / 5)

    expected = profit.cdf(-6) + integrate.quad(later, -6, 30, points=[0])[0]
    assert_covers(rc.ruin_probability(plan, 6), expected)


def test_a_shock_makes_poisson_counts_negative_binomial():
    expected = rc.ruin_probability(rc.CompoundNegativeBinomial(8, 1 + 8 * 0.3**2, BOOK.claims, 11), 9, 3, observed=1)
    assert_covers(rc.ruin_probability(rc.Plan([rc.Year(BOOK, shock=0.3)] * 3), 9), expected.value)


def test_the_atom_of_a_stop_loss_is_exact():
    plan = rc.Plan([rc.Year(BOOK, [rc.StopLoss(13, 10, price=1)])])
    assert_covers(rc.ruin_probability(plan, [3 - 1e-6, 3, 4]), [claims_tail(y) for y in (13 - 1e-6, 23, 24)])
    assert float(rc.value_at_ruin(plan, 0.01)) == pytest.approx(3, rel=1e-4)
    assert float(rc.value_at_risk(plan, 0.01)) == pytest.approx(3, rel=1e-4)


def test_a_stop_loss_with_shocked_reserves_by_quadrature():
    plan = rc.Plan([rc.Year(BOOK, [rc.StopLoss(13, 10, price=1)], shock=0.2, reserves=20)])

    def given(factor):
        room = 8 + 10 - 20 * (factor - 1)
        return stats.gamma.pdf(factor, 25, scale=0.04) * claims_tail(room + 10 * (room >= 13), 8 * factor)

    expected = integrate.quad(given, 0.1, 1.9, points=[1.25])[0] + stats.gamma.sf(1.9, 25, scale=0.04)
    assert_covers(rc.ruin_probability(plan, 8), expected)


def test_claims_on_a_lattice_leave_a_capital_of_zero_unruined():
    plan = rc.Plan([rc.Year(rc.CompoundPoisson(100, rc.Discrete([0.1], [1]), 11))])
    expected, sampled = stats.poisson.sf(115, 100), rc.ruin_probability(plan, 0.5, method="crude", runs=50_000)
    assert_covers(rc.ruin_probability(plan, 0.5), expected)
    assert abs(sampled.value - expected) < 4 * sampled.error < stats.poisson.pmf(115, 100) / 2


def test_unequal_years_on_a_lattice_are_exact():
    book, counts = rc.CompoundPoisson(3, rc.Discrete([2], [1]), 7), np.arange(60)
    plan = rc.Plan([rc.Year(book, [rc.StopLoss(8, 3, 0.5, price=0.5)]), rc.Year(book.replace(claim_rate=4))])
    left = 4 + 6.5 - 2 * counts + 0.5 * np.clip(2 * counts - 8, 0, 3)
    expected = stats.poisson.pmf(counts, 3) @ np.where(left < 0, 1, stats.poisson.sf((left + 7) // 2, 4))
    assert_covers(rc.ruin_probability(plan, 4), expected, 1e-7)


def test_the_error_covers_a_flight_of_steps():
    book, x = rc.CompoundPoisson(5, rc.Discrete([5, 9], [0.6, 0.4]), 36.3137), np.linspace(0, 90, 61)
    found = rc.ruin_probability(rc.Plan([rc.Year(book)] * 3), x, method=rc.Exact(0.02))
    assert_covers(found, rc.ruin_probability(book, x, 3, observed=1).value, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("kind", sweep_plans.KINDS)
def test_random_plans(kind):
    findings = list(sweep_plans.check_plan(kind, 3, runs=20_000))
    assert findings and not [
        detail for _, counts, detail in findings if counts.get("outside") or counts.get("beyond 4 SE")
    ]


def test_annual_terms_are_simulated_and_exact_says_why():
    plan = rc.Plan.grown(rc.Year(BOOK, TOWER, tax=0.3, interest=0.05), 2, inflation=0.1)
    found, (expected, error) = (
        rc.ruin_probability(plan, 4, [1, 2], runs=50_000),
        claim_by_claim.ruin(plan, 4, 50_000, 1),
    )
    assert found.kind == "simulation" and (np.abs(found.value - expected) < 4 * np.hypot(found.error, error)).all()
    with pytest.raises(rc.RefusedError, match=r"annual terms of “Layer 2 xs 1”. Use crude"):
        rc.ruin_probability(plan, 4, method="exact")


@pytest.mark.slow
def test_programmes_share_their_random_numbers():
    """Two layers that pay the same, of which one needs far more claims drawn singly."""
    book = rc.CompoundPoisson(200, rc.Pareto(2, 1), 230)
    idle = rc.Layer(4, 1, annual_deductible=1e6, price=0)
    plans = [rc.Plan([rc.Year(book, [rc.Layer(30, 30, reinstatements=[1], price=5), *more])]) for more in ([], [idle])]
    pairs = np.array(
        [[float(rc.ruin_probability(plan, 60, runs=10_000, seed=seed)) for plan in plans] for seed in range(6)]
    )
    assert np.sqrt(np.mean(np.diff(pairs) ** 2)) < 0.8 * np.sqrt(2 * pairs.mean() / 10_000)


def test_the_loss_of_several_years_is_their_sum():
    plan = rc.Plan.grown(rc.Year(BOOK, tax=0.5), 2, growth=0.5)
    both = rc.CompoundPoisson(20, BOOK.claims, 27.5)
    for measure in (rc.value_at_risk, rc.tail_value_at_risk):
        found = measure(plan, 0.005, 2)
        assert float(found) == pytest.approx(float(measure(both, 0.005)), rel=1e-5)
        assert [note.code for note in found.notes] == ["before-interest"]
    with pytest.raises(rc.RuinError, match="one of the plan's 2 years"):
        rc.value_at_risk(plan, 0.005, 1.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "covers", [[rc.Cession(0.3, 0.1), rc.Layer(2, loading=0.2)], TOWER], ids=["exact", "simulated"]
)
def test_the_outlook_agrees_with_drawing_each_claim(covers):
    terms = {"expenses": 0.1, "reserves": 5, "reserve_volatility": 0.1, "interest": 0.04, "tax": 0.3, "payout": 0.5}
    plan = rc.Plan.grown(rc.Year(BOOK, covers, **terms), 2, growth=0.2)
    outlook, paths = (
        rc.plan_outlook(plan, 6, [0.25, 0.9], runs=40_000),
        claim_by_claim.closing_capitals(plan, 6, 40_000, 1),
    )
    figures = outlook.expected
    assert figures["capital"] == pytest.approx(paths.mean(axis=1), abs=0.07)
    assert outlook.fan == pytest.approx(np.quantile(paths, [0.25, 0.9], axis=1), abs=0.15)
    costs = figures["expenses"] + figures["claims"] + figures["cover_cost"] - figures["recoveries"]
    assert figures["profit"] == pytest.approx(figures["premium"] + figures["interest"] - costs)
    assert outlook.to_frame()["year"].tolist() == [1, 2]


@pytest.mark.parametrize("method", ["exact", "crude"])
def test_a_plan_can_be_stopped(method):
    def stop(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rc.ruin_probability(rc.Plan.example(), 5, method=method, progress=stop)


def test_a_stop_loss_with_a_huge_limit_leaves_only_the_largest_claims():
    book = rc.CompoundPoisson(5, rc.Pareto(1.5, 1), 14)
    limited, whole = (rc.Plan([rc.Year(book, [rc.StopLoss(12, limit, price=4)])] * 2) for limit in (1e5, np.inf))
    assert float(rc.ruin_probability(limited, 5)) == pytest.approx(10 * 1e5**-1.5, rel=1e-3)
    assert float(rc.ruin_probability(limited, 1)) == pytest.approx(float(rc.ruin_probability(whole, 1)), rel=1e-4)


def test_years_of_very_different_sizes():
    plan = rc.Plan([rc.Year(BOOK.rescaled(1e-9).with_premium(1e-7)), rc.Year(BOOK)])
    assert float(rc.ruin_probability(plan, 0)) == pytest.approx(claims_tail(11), rel=1e-5)
