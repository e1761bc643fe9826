"""Ruin with interest and dividends, against closed forms, transform inversion and simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import ruincore as rc
from benchmarks.references import seal, series
from benchmarks.references.phase_type import phase_type
from ruincore.methods.base import Query
from ruincore.methods.exact import expected_excess, managed

EXPONENTIAL = rc.Exponential(1)
RISK = rc.CompoundPoisson(1, EXPONENTIAL, 1.2)
BATCHES = rc.CompoundNegativeBinomial(2, 4, rc.Gamma(2, 2), 2.4)
REGIMES = rc.MarkovModulated((RISK, rc.CompoundPoisson(2, rc.Gamma(2, 2), 2.5, 0.3)), [[-1, 1], [2, -2]])
X = np.array([0, 0.7, 3, 8])


def exact(model, x, t=math.inf, **event):
    return rc.ruin_probability(model, x, t, method="exact", **event)


def assert_covers(found, truth, slack, tolerance=1e-6):
    assert np.all(np.abs(found.value - truth) <= found.error + slack)
    assert np.all(found.error <= tolerance * truth)


def segerdahl(rate, premium, interest, x):
    """Ultimate ruin with interest, for Exp(1) claims."""
    shape, start = rate / interest, premium / interest
    return special.gammaincc(shape, start + x) / special.gammaincc(shape + 1, start)


@pytest.mark.parametrize(("rate", "premium", "x"), [(1, 1.1, 10), (1, 0.8, 10), (1, 1.1, 100), (1e4, 1.01e4, 1000)])
def test_ultimate_ruin_with_interest(rate, premium, x):
    truth = segerdahl(rate, premium, 0.05, x)
    model = rc.ManagedReserve(rc.CompoundPoisson(rate, EXPONENTIAL, premium), 0.05)
    assert_covers(exact(model, x), truth, 1e-10 * truth)


@pytest.mark.parametrize(("money", "time", "discount"), [(1, 1, 0), (3e8, 1e-3, 0.2)])
def test_finite_horizons_in_any_units(money, time, discount):
    model, t = rc.ManagedReserve(RISK, 0.05), np.array([0.1, 3, 40, np.inf])
    found = exact(model.rescaled(money, time), X * money, t * time, discount=discount / time)
    assert_covers(found, *series.with_interest(model, X, t, discount))


def test_ruin_after_a_horizon():
    model, t = rc.ManagedReserve(RISK, 0.05), np.array([2.0, 20, np.inf])
    truth = series.with_interest(model, X, t)[0]
    assert_covers(exact(model, X, t[:2], when="after"), truth[:, 2:] - truth[:, :2], 1e-12)
    capped = rc.ManagedReserve(RISK, 0.05, 5)
    assert exact(capped, 3, 9, when="after").value + exact(capped, 3, 9).value == pytest.approx(1)


def test_exponential_claims_leave_an_exponential_deficit():
    truth = math.exp(-1.5) * segerdahl(1, 1.2, 0.05, X)
    assert_covers(exact(rc.ManagedReserve(RISK, 0.05), X, deficit=1.5), truth, 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["any", "creeping", "jump"])
@pytest.mark.parametrize("rate", [None, 0.5])
def test_barriers_with_regimes_of_which_one_diffuses(cause, rate):
    model, event = rc.ManagedReserve(REGIMES, 0, 4, rate), {"cause": cause, "discount": 0.05}
    truth, slack = phase_type(model, X, np.array([np.inf]), **event)
    assert_covers(exact(model, X, **event), truth[:, 0], slack[:, 0])


def test_a_dividend_rate_above_the_premium_holds_the_reserve_at_the_barrier():
    pure, fast = (exact(rc.ManagedReserve(RISK, 0.05, 4, rate), [1, 4, 9], 6).value for rate in (None, 3))
    assert fast[:2] == pytest.approx(pure[:2], rel=1e-6)
    assert fast[2] < 0.9 * pure[2]


def test_a_barrier_of_zero_is_ruined_by_the_first_batch():
    assert exact(rc.ManagedReserve(BATCHES, 0, 0), 3, 1).value == pytest.approx(1 - 4 ** (-2 / 3))


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        rc.ManagedReserve(BATCHES, 0.05, 3, 4),
        rc.ManagedReserve(rc.CompoundPoisson(1, EXPONENTIAL, 0), 0.2),
        rc.ManagedReserve(rc.CompoundPoisson(3, rc.Capped(rc.Lognormal(0, 1), 2), 4), 0.05, 8),
    ],
    ids=["batches", "no premium", "capped"],
)
def test_simulation_agrees(model):
    sampled = rc.ruin_probability(model, 5, 4, method="crude", runs=40_000)
    assert abs(exact(model, 5, 4).value - sampled.value) < 4 * sampled.error


@pytest.mark.slow
@pytest.mark.parametrize(
    "risk",
    [
        BATCHES,
        rc.CompoundPoisson(1, rc.Pareto(1.5, 0.5), 1.5, 0.3),
        rc.CompoundPoisson(1, rc.Gamma(0.3, 0.3), 1.2),
        rc.Portfolio((BATCHES, rc.CompoundPoisson(0.5, rc.NetOfLayer(rc.Lognormal(0, 1), 2, 5), 1, 0.5))),
        rc.CompoundPoisson(20, rc.Empirical(np.random.default_rng(1).lognormal(0, 1, 20_000)), 40),
    ],
    ids=["batches", "pareto", "singular density", "portfolio", "many atoms"],
)
def test_without_interest_the_engine_agrees_with_transform_inversion(risk):
    x, t = np.array([3.0, 9]), np.array([4, np.inf])
    tolerance = 1e-4 if risk.has_atoms else 1e-5 if risk.heavy_tailed else 1e-6
    truth = exact(risk, x, t)
    assert_covers(managed.solve(Query(risk, x, t), tolerance), truth.value, truth.error, tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("claims", [rc.Gamma(2500, 2500), rc.Discrete((1,), (1,))], ids=["narrow", "one size"])
def test_the_error_covers_ripples_that_the_mesh_hides(claims):
    risk, x, t = rc.CompoundPoisson(30, claims, 33), np.array([0, 13.7]), np.array([1.0])
    assert_covers(managed.solve(Query(risk, x, t), 5e-2), *seal.seal(risk, x, t), tolerance=5e-2)


def test_the_error_covers_the_cut_of_a_very_heavy_tail():
    risk = rc.CompoundPoisson(1, rc.Pareto(1.2, 0.2), 2)
    truth, found = exact(risk, 10), managed.solve(Query(risk, np.array([10.0]), np.array([np.inf])), 1e-3)
    assert_covers(found, truth.value, truth.error, 1e-3)


@pytest.mark.slow
def test_atoms_that_keep_it_from_its_tolerance_are_noted_and_simulated():
    model = rc.ManagedReserve(rc.CompoundPoisson(1, rc.Discrete((1,), (1,)), 0.05), 0.01)
    x = np.linspace(1.8, 2, 9)
    rough, best = exact(model, x, 2), rc.ruin_probability(model, x, 2)
    assert "misses its usual accuracy" in " ".join(rough.notes)
    assert "crude" in " ".join(best.notes)
    assert np.all(np.abs(best.value - rough.value) <= rough.error + 4 * best.error)


def test_the_area_under_the_ruin_probability():
    x, forever = np.array([0.0, 10]), np.array([np.inf])
    truth = [
        [integrate.quad(lambda y: segerdahl(1, 1.2, 0.05, y), start, 200, epsabs=0, epsrel=1e-11)[0]] for start in x
    ]
    assert_covers(expected_excess(Query(rc.ManagedReserve(RISK, 0.05), x, forever)), np.array(truth), 1e-12)
    assert np.isinf(expected_excess(Query(rc.ManagedReserve(RISK, 0.05, 20), x, np.array([1.0]))).value).all()


@pytest.mark.parametrize(
    ("model", "event", "reason"),
    [
        (rc.ManagedReserve(rc.GammaProcess(1, 1, 2), 0.05), {}, "infinitely many small claims"),
        (rc.ManagedReserve(rc.Renewal(rc.Gamma(2, 2), EXPONENTIAL, 2), 0.05), {}, "renewal arrivals"),
        (rc.ManagedReserve(RISK, 0.05), {"observed": 1}, "period ends"),
        (rc.ManagedReserve(BATCHES, 0.05), {"deficit": 1}, "deficit"),
        (rc.ManagedReserve(rc.Resampled((RISK,) * 13, (1 / 13,) * 13, 1), 0.05), {}, "at most 12 regimes"),
    ],
)
def test_refusals_give_their_reason(model, event, reason):
    with pytest.raises(rc.RuinError, match=reason):
        exact(model, 5, 10, **event)


def present_value_tail(rate, interest, t, x):
    """Exp(1) claims, discounted, total a binomial number of Exp(1) amounts if rate/interest is a whole number."""
    counts = np.arange(1, round(rate / interest) + 1)
    chances = stats.binom.pmf(counts, counts.size, -math.expm1(-interest * t))
    return special.gammaincc(counts, np.asarray(x)[:, None]) @ chances


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "interest", "premium"), [(2, 0.5, 2.5), (1000, 0.04, 0), (40_000, 0.04, 40_100)])
def test_interest_up_to_one_period_end(rate, interest, premium):
    model = rc.ManagedReserve(rc.CompoundPoisson(rate, EXPONENTIAL, premium), interest)
    annuity = -math.expm1(-interest) / interest
    x = max(rate - premium, 0) * annuity + math.sqrt(2 * rate) * np.array([0.5, 2.5, 6])
    truth = present_value_tail(rate, interest, 1, x + premium * annuity)
    assert_covers(exact(model, x, 1, observed=1 if premium else "always"), truth, 1e-10 * truth)


def test_the_mesh_follows_the_front_of_a_large_book_that_makes_a_loss():
    model, x = rc.ManagedReserve(rc.CompoundPoisson(1000, EXPONENTIAL, 0), 0.04), np.array([950.0, 1100])
    found = managed.solve(Query(model, x, np.ones(1)), 1e-6)
    assert_covers(found, present_value_tail(1000, 0.04, 1, x)[:, None], 1e-12)
