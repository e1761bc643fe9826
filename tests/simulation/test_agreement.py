"""The samplers agree with exact values, and their standard errors are honest."""

import math

import numpy as np
import pytest
from scipy import integrate

import ruincore as rc
from ruincore import CompoundPoisson, Exponential
from ruincore.methods.simulation.creeping import tally_creeping
from ruincore.methods.simulation.dynamics import dynamics_of
from ruincore.methods.simulation.passages import tally_ruin
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.tilt_plan import plan_tilts
from ruincore.methods.solve import make_query, why_not

PAPER = CompoundPoisson.example()
THREE = rc.MarkovModulated(
    (CompoundPoisson(1, Exponential(1), 1.8), CompoundPoisson(0, Exponential(1), 0.3, 0.8), rc.GammaProcess(1, 1, 1.6)),
    ((-1, 0.6, 0.4), (0.5, -0.7, 0.2), (1, 1, -2)),
    (0.2, 0.3, 0.5),
)
TEN = rc.Resampled(
    [CompoundPoisson(0.3 * k, rc.Gamma(1 + k % 3, 2), 2.2, 0.2 * (k % 2)) for k in range(10)], [0.1] * 10, 0.8
)
MODELS = {
    "paper": PAPER,
    "loss-making": CompoundPoisson(1, Exponential(1), 0.7, 0.3),
    "atoms": CompoundPoisson(1, rc.Empirical([0.5, 1, 1, 3]), 2),
    "gamma": rc.GammaProcess.example(),
    "inverse Gaussian": rc.InverseGaussianProcess(1, 2, 1.5, 0.25),
    "renewal": rc.Renewal.example().with_loading(0.5),
    "loss-making renewal": rc.Renewal.example().with_loading(-0.4),
    "two regimes": rc.Resampled.example().with_loading(0.6),
    "three regimes": THREE,
    "ten regimes": TEN,
}
EVENTS = [
    {},
    {"cause": "creeping"},
    {"cause": "jump"},
    {"when": "after"},
    {"when": "after", "cause": "jump", "discount": 0.1},
    {"discount": 0.2},
    {"deficit": 0.7},
]
SLOW_TO_SOLVE = {"atoms": 1, "ten regimes": 4, "inverse Gaussian": 4}  # these get only the first few events


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "event"),
    [(name, event) for name in MODELS for event in EVENTS[: SLOW_TO_SOLVE.get(name)]],
    ids=str,
)
def test_importance_sampling_for_every_model_and_event(assert_agrees, name, event):
    assert_agrees(MODELS[name], [0, 1, 3], [1.5, 8, math.inf], **event)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_crude_for_every_model(assert_agrees, name):
    assert_agrees(MODELS[name], [0, 1, 2], [1.5, 6], "crude")


@pytest.mark.parametrize("event", EVENTS, ids=str)
def test_crude_for_every_event_says_where_it_stops(assert_agrees, event):
    found = assert_agrees(PAPER, [0.5, 2], [2, math.inf], "crude", **event)
    assert any("Paths stop at" in note for note in found.notes)


@pytest.mark.parametrize("method", ["crude", "dual"])
def test_heavy_tails_at_a_finite_horizon_only(assert_agrees, method):
    model = CompoundPoisson(1, rc.Pareto(1.5, 0.5), 1.3, 0.1)
    assert_agrees(model, [1, 6], [2, 10], method)
    assert "finite horizon" in why_not(method, model, 5)
    assert "heavy-tailed" in why_not("importance-sampling", model, 5, 10)


def test_pure_diffusion_crosses_at_the_exact_time(assert_agrees):
    assert_agrees(CompoundPoisson(0, Exponential(1), 1, 2), [0.3, 2], [0.1, 1, 4, math.inf], runs=40_000, within=0.02)


def test_a_large_book(assert_agrees):
    book = CompoundPoisson(1e5, rc.Gamma(0.8, 2e-4), 4.08e8)
    assert_agrees(book, 6e5, [0.05, math.inf], runs=200)


@pytest.mark.parametrize(
    "model", [rc.InverseGaussianProcess(1, 2, 4), CompoundPoisson(1, rc.InverseGaussian(1, 0.5), 4)]
)
def test_an_exponent_without_a_root(assert_agrees, model):
    assert_agrees(model, [0, 6], [1, math.inf], runs=10_000)


def test_merged_small_claims_keep_the_creeping_share_and_say_so(assert_agrees):
    found = assert_agrees(rc.InverseGaussianProcess(1, 2, 2, 0.3), 0.5, 1, runs=50_000, within=0.02, cause="creeping")
    assert "Claims below" in found.notes[0]


@pytest.mark.parametrize("method", ["importance-sampling", "crude"])
def test_zero_loading(assert_agrees, method):
    model = CompoundPoisson(1, Exponential(1), 1, 0.2)
    assert_agrees(model, [1, 4], [2, 20], method)
    assert_agrees(model, [1, 4], [2, 20], method, when="after")
    assert_agrees(model, [1, 4], math.inf, method, discount=0.1)
    assert "Use exact" in why_not(method, model, 1, cause="creeping")
    assert "Use exact" in why_not(method, model.with_loading(-1e-9), 1, cause="creeping")


def test_a_grid_shares_a_few_tilts_and_stays_accurate_far_out(assert_agrees):
    x, t = np.linspace(1, 40, 30), np.linspace(0.5, 30, 30)
    plan = plan_tilts(make_query(PAPER, x, t))
    assert 2 < len(plan) < 12 and (sum(cells for _, cells in plan) == 1).all()
    assert assert_agrees(PAPER, x, t, within=0.15).value.min() < 1e-14


@pytest.mark.parametrize(
    ("t", "when", "prescribed"), [(2, "within", "v_y"), (30, "within", "r"), (2, "after", "r"), (30, "after", "v_y")]
)
def test_a_point_gets_the_tilt_of_result_3_1(t, when, prescribed):
    [(tilt, _)] = plan_tilts(make_query(PAPER, np.array([20.0]), np.array([float(t)]), when=when))
    if prescribed == "r":
        assert tilt == pytest.approx(0.423376644529)
    else:
        assert PAPER.exponent(tilt, 1) == pytest.approx(20 / t)


def test_two_sided_claims_match_their_closed_form():
    model = CompoundPoisson(1, rc.TwoSided(Exponential(0.7), Exponential(1.5), 0.2), 1.5)
    rate = rc.adjustment_coefficient(model)
    for method in ("importance-sampling", "crude"):  # the deficit is exponential, so ψ(x) = (1 − r/0.7) e^(−rx)
        found = rc.ruin_probability(model, 4, method=method, runs=4000)
        assert abs(found.value - (1 - rate / 0.7) * math.exp(-4 * rate)) < 4 * found.error


@pytest.mark.slow
@pytest.mark.parametrize("method", ["importance-sampling", "crude"])
def test_ruin_at_epochs_matches_a_walk_over_the_epochs(method):
    model, rng, runs = rc.Resampled.example(), np.random.default_rng(1), 40_000
    waits = rng.exponential(1 / 0.75, (30, runs))
    counts = rng.poisson(rng.choice([0.45, 1.8], waits.shape, p=[2 / 3, 1 / 3]) * waits)
    losses = np.cumsum(rng.standard_gamma(counts) - waits + np.sqrt(waits) * rng.normal(size=waits.shape), axis=0)
    walk = np.array([((losses > x) & (np.cumsum(waits, axis=0) <= 10)).any(axis=0).mean() for x in (0, 8)])
    found = rc.ruin_probability(model, [0, 8], 10, method=method, observed="epochs", runs=runs)
    assert np.all(np.abs(found.value - walk) < 4 * np.sqrt(found.error**2 + walk * (1 - walk) / runs))


@pytest.mark.parametrize("method", ["importance-sampling", "crude"])
def test_constant_waits_give_a_random_walk_whose_ties_survive_rounding(method):
    model = rc.Renewal(rc.Empirical([0.1]), rc.Empirical([0.05, 0.05, 0.25]), 1.5)  # steps of −0.1, −0.1 or +0.1
    for t, expected in ((0.3, 1 / 27), ([0.3, math.inf], [1 / 27, 1 / 8])):
        found = rc.ruin_probability(model, 0.2, t, method=method, runs=4000)
        assert np.all(np.abs(found.value - expected) <= 4 * found.error)


@pytest.mark.slow
@pytest.mark.parametrize("when", ["within", "after"])
def test_creeping_by_its_probability_has_less_variance_and_an_honest_error(when):
    query = make_query(PAPER, np.array([2.0, 3.0]), np.array([1.0, 2.0]), cause="creeping", when=when)
    dynamics, rng = dynamics_of(PAPER, 0.45), np.random.default_rng(0)
    tallies = [tally_creeping(PathSampler(dynamics, rng, 200), query) for _ in range(150)]
    whole, plain = sum(tallies[1:], tallies[0]), tally_ruin(PathSampler(dynamics, rng, 30_000), query)
    spread = np.var([tally.mean for tally in tallies], axis=0, ddof=1) * 200 / whole.mean**2
    np.testing.assert_allclose(whole.relative_variance, spread, rtol=0.35)
    assert np.all(whole.relative_variance < 0.75 * plain.relative_variance)


@pytest.mark.parametrize("x", [2, [0.5, 2]])
def test_creeping_among_claims_with_atoms(assert_agrees, x):
    assert_agrees(CompoundPoisson(1, rc.Empirical([0.5, 1.5]), 1.5, 1), x, 3, cause="creeping", within=0.05)


@pytest.mark.parametrize("name", ["paper", "atoms", "gamma", "loss-making"])
def test_the_dual_queue_is_unbiased(assert_agrees, name):
    assert_agrees(MODELS[name], [0, 1, 3], [0.7, 2, 5], "dual", runs=20_000)


def test_the_dual_time_average_estimates_the_average_and_says_so():
    times = np.linspace(0, 4, 401)
    curves = rc.ruin_probability(PAPER, [0.5, 2], times, method="exact").value
    averages = integrate.cumulative_trapezoid(curves, times)[:, [99, 399]] / [1, 4]
    found = rc.ruin_probability(PAPER, [0.5, 2], [1, 4], method="dual-time-average", runs=20_000)
    assert np.all(np.abs(found.value - averages) < 4 * found.error) and np.all(found.error < 0.05 * averages)
    assert "biased" in found.notes[0]
    assert "independent increments" in why_not("dual-time-average", THREE, 1, 1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["importance-sampling", "crude", "dual", "dual-time-average"])
def test_standard_errors_match_the_spread_between_seeds(method):
    results = [rc.ruin_probability(PAPER, [1, 3], 2, method=method, runs=400, seed=seed) for seed in range(60)]
    spread = np.std([result.value for result in results], axis=0, ddof=1)
    np.testing.assert_allclose(np.mean([result.error for result in results], axis=0), spread, rtol=0.3)


@pytest.mark.slow
def test_runs_that_nearly_agree_do_not_hide_a_rare_kind_of_ruin():
    """Almost every tilted path is ruined in the bad regime, with almost the same weight."""
    book = rc.Resampled(
        [rc.CompoundPoisson(rate, rc.Gamma(0.5, 0.000125), 84e6) for rate in (18e3, 24e3)], [0.7, 0.3], 1
    )
    found = rc.ruin_probability(book, 3e6, method="importance-sampling", runs=100, seed=4)
    assert abs(found.value - rc.ruin_probability(book, 3e6).value) < 3 * found.error


@pytest.mark.parametrize("cause", ["any", "creeping"])
def test_ruin_that_starts_in_a_safe_and_lasting_regime_is_seen(cause):
    regimes = [rc.CompoundPoisson(rate, rc.Exponential(1), 1.5, 0.1) for rate in (1.4, 0.5)]
    model = rc.Resampled(regimes, [0.5, 0.5], 1e-4)
    found = rc.ruin_probability(model, 0.5, 20, method="importance-sampling", cause=cause, runs=4000)
    assert abs(found.value - rc.ruin_probability(model, 0.5, 20, cause=cause).value) < 3 * found.error < found.value / 2
