"""The path sampler as other estimators use it, and paths for pictures."""

import math

import numpy as np
import pytest

import ruincore as rc
from ruincore import CompoundPoisson, Exponential
from ruincore.methods.simulation.dual import _counter
from ruincore.methods.simulation.dynamics import dynamics_of
from ruincore.methods.simulation.event_chain import ChainWalk
from ruincore.methods.simulation.passages import first_passages, tally_ruin
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.sample_paths.drawing import ruined_paths, sample_paths
from ruincore.methods.simulation.streams import batch_sums
from ruincore.methods.solve import make_query

PAPER = CompoundPoisson.example()
CLAIM_TYPES = rc.MarkovRenewal(
    [Exponential(2), rc.Gamma(2, 1)], [Exponential(2), rc.Gamma(2, 0.8)], [[0.8, 0.2], [0.5, 0.5]], 1.5, 0.2
)
HEAVY = CompoundPoisson(1, rc.Pareto(2.5, 1.5), 1.3)


def exact(model, x, t, **event):
    return rc.ruin_probability(model, x, t, method="exact", **event).value


def assert_share(flags, probability):
    assert abs(np.mean(flags) - probability) <= 4 * math.sqrt(probability * (1 - probability) / len(flags))


def test_a_replaced_claim_law_is_undone_by_its_ratios():
    def twisted(rng, regime, slots):
        rates = np.where(slots.number <= 2, 0.5, 0.9)
        amounts = rng.standard_exponential(slots.size) / rates
        return amounts, (rates - 1) * amounts - np.log(rates)

    model = rc.Resampled.example()
    query = make_query(model, np.array([1.0, 6.0]), np.array([1.0, 4.0]))
    tally = tally_ruin(PathSampler(dynamics_of(model), np.random.default_rng(0), 20_000, 4.0, twisted), query)
    assert np.all(np.abs(tally.mean / exact(model, query.x, query.t) - 1) < 4 * tally.relative_error())


def test_slots_show_the_state_just_before_each_claim():
    seen = []

    def units(rng, regime, slots):
        seen.append(slots.loss - (slots.number - 1 - 1.3 * slots.time))
        return np.ones(slots.size), 0.0

    paths = PathSampler(dynamics_of(HEAVY), np.random.default_rng(0), 50, 10.0, units, most_events=1)
    while paths.count:
        paths.advance()
        paths.keep(paths.running)
    assert len(seen) > 10
    np.testing.assert_allclose(np.concatenate(seen), 0, atol=1e-12)


def test_ruin_by_the_first_claim_alone():
    model = CompoundPoisson(1, Exponential(1), 2)
    query = make_query(model, np.array([1.0]), np.array([math.inf]))
    tally = tally_ruin(PathSampler(dynamics_of(model), np.random.default_rng(0), 1000), query, most_claims=1)
    assert abs(tally.mean / (math.exp(-1) / 3) - 1) < 4 * tally.relative_error()


def test_a_few_long_paths_take_few_blocks():
    paths = PathSampler(dynamics_of(CompoundPoisson(1e5, Exponential(1), 1.1e5)), np.random.default_rng(0), 3, 1.0)
    assert len(list(first_passages(paths, np.array([1e4])))) < 40


PICTURES = {
    "diffusion": (PAPER, 2, 10),
    "regimes": (rc.MarkovModulated.example(), 5, 20),
    "renewal": (rc.Renewal.example(), 5, 30),
    "gamma": (rc.GammaProcess.example(), 3, 10),
    "large book": (CompoundPoisson(1e5, rc.Gamma(0.8, 2e-4), 4.02e8), 1e6, 1),
    "large heavy book": (CompoundPoisson(1e5, rc.Pareto(2.2, 1.2), 1.005e5), 600, 1),
    "large book with little capital": (CompoundPoisson(1e5, Exponential(1), 2e5), 1, 1),
    "large renewal book": (rc.Renewal(rc.Gamma(4, 4e4), Exponential(1), 1.005e4), 80, 1),
    "stable": (rc.TemperedStableProcess(0.6, 0.1, 0, 1.5, 0.2), 5, 5),
    "claim types": (CLAIM_TYPES, 3, 10),
    "batches": (rc.CompoundNegativeBinomial(3, 4, rc.Uniform(0, 2), 3.5), 5, 5),
    "run-off": (CompoundPoisson(2, rc.Discrete([0, 1, 2], [0.2, 0.4, 0.4]), 0), 4, 2),
    "interest": (rc.ManagedReserve(CompoundPoisson(1, Exponential(1), 0.8), 0.2), 2, 10),
    "dividend rate": (rc.ManagedReserve(CompoundPoisson(1, Exponential(1), 1.5), 0.05, 3, 1.0), 2, 10),
    "large book under a barrier": (rc.ManagedReserve(CompoundPoisson(1e4, Exponential(1), 1.03e4), 0.05, 170), 150, 1),
    "large dispersed book": (rc.CompoundNegativeBinomial(2e4, 10, rc.Lognormal(0, 1), 3.33e4), 700, 1),
    "large book with a line of catastrophes": (
        rc.Portfolio(
            [CompoundPoisson(1e4, Exponential(1), 1.1e4), rc.CompoundNegativeBinomial(900, 900, Exponential(1), 200)]
        ),
        500,
        1,
    ),
    "large book of claim types": (CLAIM_TYPES.with_loading(0.01), 60, 3000),
    "fast regimes": (
        rc.Resampled([CompoundPoisson(rate, Exponential(1), 1.01e5) for rate in (5e4, 15e4)], [0.5, 0.5], 5e3),
        500,
        1,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PICTURES)
def test_pictured_paths_are_small_consistent_and_ruined_as_often_as_they_should_be(name):
    model, x, t = PICTURES[name]
    paths = sample_paths(model, x, t, 400)
    for path in paths:
        assert path.times.size < 2500 and (np.diff(path.times) >= 0).all()
        assert (path.times[0], path.reserves[0], path.times[-1]) == (0, x, min(path.ruin_time, t))
        assert path.reserves[:-1].min() >= 0 and (path.reserves[-1] <= 0 if path.ruined else path.reserves[-1] >= 0)
    assert_share([path.ruined for path in paths], exact(model, x, t))
    assert_share([path.cause == "creeping" for path in paths], exact(model, x, t, cause="creeping"))
    assert bool(paths.notes) == name.startswith(("large", "fast"))


def test_spans_tile_the_path_and_name_the_models_own_regimes():
    regimes = rc.Resampled.example().regimes
    model = rc.Resampled((regimes[0], PAPER, regimes[1]), (0.75, 0, 0.25), 1.0)
    paths = sample_paths(model, 1000, 20, 200)
    for path in paths:
        starts, ends, numbers = zip(*path.spans, strict=True)
        assert (0, *ends) == (*starts, 20) and set(numbers) <= {0, 2} and np.diff(numbers).all()
    assert_share([path.spans[-1][2] == 2 for path in paths], 0.25)


def test_tilted_pictures_carry_their_weights():
    paths = sample_paths(PAPER, 5, 10, 1000, tilt=rc.adjustment_coefficient(PAPER))
    weights = np.array([path.ruined * math.exp(path.log_weight) for path in paths])
    assert abs(weights.mean() - exact(PAPER, 5, 10)) < 4 * weights.std() / math.sqrt(1000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "x", "t"),
    [
        (PAPER, 30, 25),
        (HEAVY, 200, 100),
        (CLAIM_TYPES, 50, 60),
        (
            rc.Portfolio([rc.CompoundNegativeBinomial(1, 3, rc.Pareto(2.5, 1.5), 1.3), rc.GammaProcess(1, 2, 0.6)]),
            200,
            40,
        ),
        (rc.ManagedReserve(CompoundPoisson(1, Exponential(1), 1.1), 0.05), 25, 20),
    ],
)
def test_ruined_paths_follow_the_conditional_law(model, x, t):
    paths = [path for seed in range(3) for path in ruined_paths(model, x, t, 50, seed)]
    assert len(paths) == 150 and all(path.ruined for path in paths)
    assert_share([path.ruin_time <= 0.6 * t for path in paths], exact(model, x, 0.6 * t) / exact(model, x, t))
    assert (np.median([path.largest_claim for path in paths]) > x / 2) == model.heavy_tailed


def test_a_capital_above_the_barrier_is_paid_out_at_once_and_the_path_stays_below():
    for path in sample_paths(rc.ManagedReserve(PAPER, 0.05, 4), 9, 5):
        assert path.times[:2].tolist() == [0, 0] and path.reserves[:2].tolist() == [9, 4]
        assert path.reserves[1:].max() <= 4


def test_between_claims_a_pictured_reserve_compounds_its_interest():
    [path] = sample_paths(rc.ManagedReserve(CompoundPoisson(0, Exponential(1), 2), 0.1, 20, 3), 10, 10, 1)
    meeting = 10 * math.log(4 / 3)  # u′ = 2 + u/10 up to the barrier, and 3 less above it
    expected = np.where(
        path.times < meeting, 30 * np.exp(path.times / 10) - 20, 10 + 10 * np.exp((path.times - meeting) / 10)
    )
    assert path.times.size > 100
    np.testing.assert_allclose(path.reserves, expected, rtol=1e-12)


@pytest.mark.parametrize("draw", [sample_paths, ruined_paths])
def test_pictures_report_progress_and_can_be_stopped(draw):
    shares = []
    draw(PAPER, 5, 100, progress=shares.append)
    assert len(set(shares)) > 2 and shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        draw(PAPER, 5, 100, progress=lambda share: 1 / 0)


def test_a_picture_of_enormous_batches_is_refused_before_it_starts():
    book = rc.CompoundNegativeBinomial(4e6, 1e5, rc.Lognormal(0, 1), 8e6)
    with pytest.raises(rc.RuinError, match=r"^count=1,000 .* above the limit"):
        sample_paths(book, 1e6, 1, 1000, progress=pytest.fail)


@pytest.mark.parametrize("width", [1, 3, 400])
def test_a_chain_walks_by_its_transitions_however_few_the_paths(width):
    chances = np.array([[0.5, 0.5, 0], [0, 0.2, 0.8], [0.7, 0, 0.3]])
    walk = ChainWalk(chances)(np.random.default_rng(0), np.full(width, 2), 20_000 // width)
    counts = np.bincount((3 * walk[:-1] + walk[1:]).ravel()).reshape(3, 3)
    assert (walk[0] == 2).all() and not counts[chances == 0].any()
    np.testing.assert_allclose(counts / counts.sum(axis=1, keepdims=True), chances, atol=0.025)


def test_a_renewal_path_remembers_its_wait_when_its_horizon_is_raised():
    paths = PathSampler(dynamics_of(rc.Renewal(rc.Empirical([1.0]), Exponential(1), 2)), np.random.default_rng(0), 5)
    for paths.horizon in (0.7, 1.4, 2.1, 2.8, 3.5):
        while paths.running.any():
            paths.advance()
    assert (paths.claim_count == 3).all()


def test_batches_are_summed_whole_across_the_pieces_that_are_drawn():
    counts = np.array([1, 300_000, 2, 131_069, 5])
    assert batch_sums(np.ones, counts).tolist() == counts.tolist()


def test_impossible_ruin_gives_no_paths_and_a_note():
    paths = ruined_paths(CompoundPoisson(0, Exponential(1), 1), 1, 1)
    assert not paths and "Only 0" in paths.notes[0]


@pytest.mark.parametrize("change", [{"x": -1}, {"t": math.inf}, {"count": 10**6}, {"seed": -1}, {"tilt": 2}], ids=str)
def test_bad_requests_name_their_parameter(change):
    with pytest.raises(rc.RuinError, match=f"^{next(iter(change))} "):
        sample_paths(PAPER, **{"x": 1, "t": 1} | change)


@pytest.mark.parametrize("x", [[0.0], [3.0], [0, 0.1, 0.2, 0.3, 7], [0, 1e-9, 1, 1 + 1e-12]])
def test_queues_are_counted_exactly_also_on_a_capital(x):
    x = np.array(x, dtype=float)
    queues = np.concatenate([x, np.nextafter(x, np.inf), [0, 1e250], np.random.default_rng(0).exponential(2, 500)])
    assert _counter(x)(queues).tolist() == (queues > x[:, None]).sum(axis=1).tolist()
