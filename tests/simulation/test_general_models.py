"""The samplers on the models beyond the classical ones, at period ends, and on lattices."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import ruincore as rc
from ruincore import CompoundNegativeBinomial, CompoundPoisson, Exponential, Gamma, TemperedStableProcess
from ruincore.checks import non_negative, positive
from ruincore.methods.duration import expected_seconds
from ruincore.methods.simulation.dynamics import dynamics_of
from ruincore.methods.simulation.streams import tilted_streams
from ruincore.methods.simulation.waits import TiltedWait
from ruincore.methods.solve import why_not
from ruincore.models import LevyModel
from ruincore.models.streams import PoissonStream
from ruincore.parameters import parameter

LEVY = {
    "tempered stable": TemperedStableProcess(0.3, 0.6, 1, 1.5, 0.2),
    "gamma batches": CompoundNegativeBinomial(2, 4, Gamma(2, 2), 3, 0.2),
    "uniform batches": CompoundNegativeBinomial(2, 4, rc.Uniform(0, 2), 3),
    "lines": rc.Portfolio([CompoundPoisson(1, Exponential(1), 1.5), rc.GammaProcess(1, 2, 0.8, 0.1)]),
    "layer": CompoundPoisson(1, rc.NetOfLayer(Exponential(0.5), 1, 3), 1.8),
}
RENEWAL = {
    "regular waits": rc.Renewal(Gamma(3, 3), Exponential(1), 1.5, 0.6),
    "bursts": rc.Renewal(rc.HyperExponential([0.8, 0.2], [4, 0.25]), Exponential(1), 2, 1),
    "claim types": rc.MarkovRenewal(
        [Exponential(2), Gamma(2, 1)], [Exponential(2), Gamma(2, 0.8)], [[0.8, 0.2], [0.5, 0.5]], 1.9, 0.3, [1, 0]
    ),
}
MODELS = LEVY | RENEWAL
FORWARD = ["crude", "importance-sampling"]


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_both_forward_samplers_agree_with_exact(assert_agrees, name):
    assert_agrees(MODELS[name], [0, 1, 6], [1.5, math.inf])
    assert_agrees(MODELS[name], [0, 1, 2], [1.5, 4], "crude")


@pytest.mark.slow
@pytest.mark.parametrize("name", RENEWAL)
def test_a_tilted_path_that_creeps_within_a_wait_is_weighed_by_the_waits_age(assert_agrees, name):
    assert_agrees(RENEWAL[name], [0.5, 4], [1.5, math.inf], runs=10_000, cause="creeping")


@pytest.mark.parametrize("u", [-0.5, 1e-3, 4.0])
def test_the_worth_of_a_wait_under_way_matches_the_gamma_laws_closed_form(u):
    ages = np.array([0, 1e-4, 0.3, 2, 9])
    expected = u * ages + stats.gamma.logsf(ages, 0.7, scale=1 / (2 + u)) - stats.gamma.logsf(ages, 0.7, scale=0.5)
    np.testing.assert_allclose(TiltedWait(Gamma(0.7, 2), u).log_worth(ages), expected, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*LEVY, "diffusion"])
def test_the_dual_queue_also_gives_ultimate_ruin(assert_agrees, name):
    model = LEVY.get(name, CompoundPoisson(0, Exponential(1), 1, 2))
    assert "batch means" in assert_agrees(model, [0, 1], [2, math.inf], "dual", runs=400).notes[0]


@pytest.mark.slow
def test_batch_means_give_an_honest_error():
    model = CompoundPoisson(1, Exponential(1), 1.5)
    results = [rc.ruin_probability(model, [3, 6], method="dual", runs=40, seed=seed) for seed in range(60)]
    misses = np.array([(each.value - np.exp([-1, -2]) / 1.5) / each.error for each in results])
    np.testing.assert_allclose(misses.std(axis=0), 1, atol=0.25)


@pytest.mark.parametrize("index", [0.05, 0.6, 0.95])
def test_the_stable_process(assert_agrees, index):
    assert_agrees(TemperedStableProcess(index, 0.1 * min(10 * index, 1), 0, 2.5), [1, 10], [1, 5], "crude")


@pytest.mark.parametrize("intensity", [0.01, 10])
def test_a_stable_process_of_a_tiny_index_has_a_cutoff_and_pictures(intensity):
    model = TemperedStableProcess(0.01, intensity, 0, 1.5)
    assert 0 < dynamics_of(model).step_rate < math.inf
    assert [path.ruined for path in rc.ruined_paths(model, 0, 3, count=3)] == [True] * 3


def test_an_index_near_1_is_as_cheap_as_any(assert_agrees):
    model = TemperedStableProcess(0.999, 1e-3, 1, 1.01)
    assert_agrees(model, [0.02, 0.1], [1, 3], runs=8000)
    assert expected_seconds("importance-sampling", model, 0.02, 1, runs=100_000) < 1


def test_a_large_dispersed_book_costs_its_batches_and_not_its_claims(assert_agrees):
    book = CompoundNegativeBinomial(1e6, 1e5, Gamma(0.5, 1e-3), 7e8)
    assert assert_agrees(book, 1e9, 1, runs=1000).value < 1e-3
    assert dynamics_of(book).step_rate < 1000


@pytest.mark.parametrize("method", [*FORWARD, "dual"])
def test_in_run_off_a_total_equal_to_the_capital_is_not_ruin(method):
    """Claims of 0.1 add up with rounding, and their count is negative binomial once those of 0 are left out."""
    book = CompoundNegativeBinomial(4, 3, rc.Discrete([0, 0.1], [0.5, 0.5]), 0)
    found = rc.ruin_probability(book, [0, 0.3, 0.6], 1, method=method, runs=8000)
    assert np.all(np.abs(found.value - stats.nbinom.sf([0, 3, 6], 2, 0.5)) < 4 * found.error)


@pytest.mark.parametrize("method", [*FORWARD, "dual"])
def test_no_cutoff_serves_a_capital_of_0_without_premium(method):
    model = rc.GammaProcess(0.2, 1, 0)
    assert "capital of 0 without premium" in why_not(method, model, 0, 1)


@pytest.mark.slow
@pytest.mark.parametrize("method", FORWARD)
@pytest.mark.parametrize("name", ["tempered stable", "gamma batches"])
def test_period_ends_agree_with_exact(assert_agrees, name, method):
    assert_agrees(LEVY[name], [0, 1], [1, 2.7, math.inf], method, runs=2000, observed=0.5)


@pytest.mark.parametrize("method", FORWARD)
def test_a_reserve_of_exactly_0_at_a_period_end_is_not_ruin(method):
    found = rc.ruin_probability(
        CompoundPoisson(20, rc.Empirical([0.1]), 3), [0, 0.3], 0.1, method=method, observed=0.1, runs=20_000
    )
    assert np.all(np.abs(found.value - stats.poisson.sf([3, 6], 2)) < 4 * found.error)


@pytest.mark.parametrize("method", FORWARD)
def test_a_claim_on_a_period_end_counts_in_that_period(method):
    model = rc.Renewal(rc.Empirical([0.1]), rc.Discrete([0, 0.3], [0.7, 0.3]), 1)
    found = rc.ruin_probability(model, [0, 0.3], 0.3, method=method, observed=0.3, runs=8000)
    assert np.all(np.abs(found.value - stats.binom.sf([1, 2], 3, 0.3)) < 4 * found.error)


@pytest.mark.slow
@pytest.mark.parametrize("event", [{}, {"when": "after"}, {"discount": 0.2, "deficit": 0.2}], ids=str)
@pytest.mark.parametrize(
    "model",
    [
        RENEWAL["claim types"].with_loading(1),
        rc.Resampled.example().with_loading(0.8),
        rc.Renewal(rc.Discrete([0.1, 0.3], [0.5, 0.5]), rc.Discrete([0.1, 0.8], [0.8, 0.2]), 1.8),
    ],
    ids=["claim types", "regimes", "waits that tie with the period"],
)
def test_tilting_at_period_ends_agrees_with_crude_paths(assert_agrees, model, event):
    crude = {"method": "crude", "runs": 4000, "seed": 1}
    assert_agrees(model, [0, 0.6], [0.5, 1], reference=crude, observed=0.5, **event)


@pytest.mark.slow
@pytest.mark.parametrize("method", FORWARD)
def test_like_regimes_and_exponential_waits_are_poisson_at_period_ends(assert_agrees, method):
    poisson = CompoundPoisson(1, Exponential(1), 1.5, 0.4)
    renewal = rc.MarkovRenewal([Exponential(1)] * 2, [Exponential(1)] * 2, [[0.5, 0.5], [0.9, 0.1]], 1.5, 0.4)
    for model in (renewal, rc.Resampled([poisson] * 3, [0.2, 0.3, 0.5], 2)):
        assert_agrees(model, [0, 2], [1, 4], method, reference={"model": poisson}, observed=1)


def test_a_large_book_is_tilted_towards_its_first_period_end(assert_agrees):
    found = assert_agrees(
        CompoundPoisson(300, Exponential(1), 420), 0, [1, math.inf], runs=500, within=0.15, observed=1
    )
    assert found.value.max() < 1e-5


@dataclass(frozen=True)
class TwoPerils(LevyModel):
    rate: float = parameter("Rate", positive)
    premium: float = parameter("Premium", positive)
    variance: float = parameter("Variance", non_negative, default=0.0)

    @property
    def claim_streams(self):
        return PoissonStream(self.rate, Exponential(1)), PoissonStream(self.rate, Exponential(2))


@pytest.mark.parametrize("method", [*FORWARD, "dual"])
def test_a_new_levy_model_needs_only_its_streams(assert_agrees, method):
    same = CompoundPoisson(2, rc.HyperExponential([0.5, 0.5], [1, 2]), 2)
    assert_agrees(TwoPerils(1, 2), [0, 2], 3, method, reference={"model": same})


def test_an_unknown_stream_is_refused_and_never_drawn_as_no_claims():
    class Hail(PoissonStream):
        features = frozenset({"hail"})

    class Farm(TwoPerils):
        claim_streams = (Hail(1, Exponential(1)),)

    for method in (*FORWARD, "dual"):
        with pytest.raises(rc.RuinError, match="hail"):
            rc.ruin_probability(Farm(1, 2), 1, 1, method=method)
    for attempt in (lambda: rc.sample_paths(Farm(1, 2), 1, 1), lambda: dynamics_of(Farm(1, 2))):
        with pytest.raises(rc.RuinError, match="hail"):
            attempt()
    with pytest.raises(rc.RuinError, match="cannot draw"):
        tilted_streams([object()], 0.0, 1.0)
