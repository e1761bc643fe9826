"""Crude paths follow interest and dividends."""

import math

import numpy as np
import pytest
from scipy import special, stats

import ruincore as rc
from ruincore import CompoundPoisson, Exponential, ManagedReserve
from ruincore.methods.simulation.dynamics import dynamics_of
from ruincore.methods.simulation.managed import managed_passages
from ruincore.methods.simulation.passages import tally_passages
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.stopping import safe_level
from ruincore.methods.simulation.time_steps import step_for
from ruincore.methods.solve import make_query, why_not

RISK = CompoundPoisson(1, Exponential(1), 1.2)
NOISY = RISK.replace(variance=0.5)
DIFFUSION = CompoundPoisson(0, Exponential(1), 1, 1)
MODELS = {
    "interest": ManagedReserve(RISK, 0.1),
    "barrier": ManagedReserve(RISK, 0.1, 2.5),
    "dividend rate": ManagedReserve(RISK, 0.1, 2, 0.8),
    "dividends above the premium": ManagedReserve(RISK, 0.05, 2, 2),
    "no premium": ManagedReserve(RISK.with_premium(0), 0.3),
    "batches": ManagedReserve(rc.CompoundNegativeBinomial(2, 3, Exponential(2), 1.3), 0.05, 4),
    "diffusion and interest": ManagedReserve(NOISY, 0.2),
    "diffusion and a barrier": ManagedReserve(NOISY, 0.1, 2.5),
    "diffusion and dividends at all times": ManagedReserve(NOISY, 0, 0, 0.5),
    "regimes": ManagedReserve(rc.MarkovModulated.example(), 0.05, 2, 0.3),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_crude_agrees_with_exact_and_says_when_it_takes_time_steps(assert_agrees, name):
    found = assert_agrees(MODELS[name], [0, 1, 3], 3, "crude")
    stepped = MODELS[name].has_diffusion and "at all times" not in name
    assert any("time steps" in note for note in found.notes) == stepped


@pytest.mark.slow
@pytest.mark.parametrize(
    "event", [{"cause": "creeping"}, {"deficit": 0.5}, {"when": "after"}, {"discount": 0.2}], ids=str
)
def test_every_event(assert_agrees, event):
    for name in ("diffusion and interest", "diffusion and a barrier"):
        assert_agrees(MODELS[name], [0.5, 1.5], 2, "crude", runs=2000, **event)


def test_ultimate_ruin_with_interest_matches_segerdahls_formula():
    x, shape, start = np.array([0.0, 4.0]), 1 / 0.1, 1.2 / 0.1
    expected = special.gammaincc(shape, start + x) / special.gammaincc(shape + 1, start)
    found = rc.ruin_probability(MODELS["interest"], x, method="crude", runs=8000)
    assert np.all(np.abs(found.value - expected) < 4 * found.error) and "Paths stop at a reserve" in found.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [RISK, MODELS["interest"], ManagedReserve(RISK, 0, 3, 0.1), ManagedReserve(RISK.with_loading(-0.5), 0.1)],
    ids=["plain", "interest", "dividends", "loss-making"],
)
def test_the_safe_level_is_safe_and_not_far_beyond_it(model):
    level = safe_level(model)
    near, far = rc.ruin_probability(model, [level / 3, level], method="exact").value
    assert far < 1e-9 < near


def test_interest_outgrows_heavy_tails(assert_agrees):
    assert_agrees(
        ManagedReserve(CompoundPoisson(1, rc.Pareto(2.5, 1.5), 1.1), 0.1), [1, 5], math.inf, "crude", runs=2000
    )


@pytest.mark.parametrize(
    ("model", "event", "reason"),
    [
        (MODELS["dividends above the premium"], {}, "near the barrier"),
        (MODELS["barrier"], {"deficit": 1}, "near the barrier"),
        (ManagedReserve(CompoundPoisson(1, rc.Pareto(0.8, 1), 2), 0.1), {}, "without a mean"),
        (ManagedReserve(CompoundPoisson(1, rc.Pareto(2.5, 1.5), 2), 0, 3, 0.1), {}, "heavy-tailed"),
    ],
)
def test_without_a_safe_level_all_time_needs_a_discount(model, event, reason):
    assert reason in why_not("crude", model, 1, **event)
    assert why_not("crude", model, 1, discount=0.1, **event) is None


def test_the_other_samplers_refuse():
    for method in ("importance-sampling", "dual", "dual-time-average"):
        assert "interest" in why_not(method, MODELS["interest"], 1, 1)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.1, 0.8, 3])
def test_time_steps_keep_their_stated_bias_from_a_capital_on_the_barrier(rate):
    model, bias, runs = ManagedReserve(DIFFUSION, 0, 0.7, rate), 0.02, 40_000
    query = make_query(model, np.array([0.7]), np.array([1.0]))
    paths = PathSampler(dynamics_of(model), np.random.default_rng(0), runs, 1.0, step=step_for(model, bias))
    tally = tally_passages(managed_passages(paths, query.x), query, runs)
    assert abs(tally.mean / rc.ruin_probability(model, 0.7, 1).value - 1) < bias + 2 * tally.relative_error()


def test_under_a_barrier_of_0_a_regime_with_diffusion_ruins_at_once():
    regimes = CompoundPoisson(0.5, Exponential(1), 1), DIFFUSION
    model = ManagedReserve(rc.MarkovModulated(regimes, [[-1, 1], [1, -1]], [1, 0]), 0, 0)
    found = rc.ruin_probability(model, 3, [0.2, 1], method="crude", runs=4000)
    assert np.all(np.abs(found.value + np.expm1(-1.5 * found.t)) < 4 * found.error)


def test_renewal_arrivals_with_exponential_waits_are_poisson(assert_agrees):
    renewal = rc.Renewal(Exponential(1), Exponential(1), 1.2, 0.5)
    model = ManagedReserve(renewal, 0.1, 2.5)
    assert_agrees(model, [0.5, 2], 3, "crude", reference={"model": MODELS["diffusion and a barrier"]})


def test_a_claim_equal_to_the_barrier_is_not_ruin():
    model = ManagedReserve(rc.Renewal(rc.Empirical([1.0]), rc.Discrete([0.1 + 0.2, 0.4], [0.5, 0.5]), 1), 0.1, 0.3)
    found = rc.ruin_probability(model, 5, 2, method="crude", runs=2000)
    assert abs(found.value - 0.75) < 4 * found.error


def test_at_a_period_end_a_diffusion_with_interest_is_normal():
    x, growth = np.array([0.0, 0.5]), math.exp(0.3 * 2)
    mean, deviation = x * growth + (growth - 1) / 0.3, math.sqrt((growth**2 - 1) / 0.6)
    found = rc.ruin_probability(ManagedReserve(DIFFUSION, 0.3), x, 2, method="crude", observed=2, runs=20_000)
    assert np.all(np.abs(found.value - stats.norm.sf(mean / deviation)) < 4 * found.error) and not found.notes


def test_period_ends_under_a_barrier_out_of_reach_are_those_of_the_risk(assert_agrees):
    model = ManagedReserve(NOISY, 0, 12)
    assert_agrees(model, [0, 1], [1, 2], "crude", reference={"model": NOISY}, observed=1)
