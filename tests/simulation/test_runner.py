"""The runner's promises: seeds, stopping, limits, memory and diagnostics."""

import multiprocessing
import threading
import time
import tracemalloc
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.base import Effort
from ruincore.methods.duration import expected_seconds
from ruincore.methods.simulation.runner import Batch, simulate
from ruincore.methods.simulation.tally import RuinTimes, Tally
from ruincore.progress import heartbeat

MODEL = rc.CompoundPoisson.example()


def sampled(model=MODEL, x=(2, 5), t=(0.5, 10), **options):
    return rc.ruin_probability(model, x, t, **{"method": "importance-sampling", "runs": 70_000} | options)


def assert_identical(first, second):
    np.testing.assert_array_equal(first.value, second.value)
    np.testing.assert_array_equal(first.error, second.error)
    assert first.diagnostics["runs"] == second.diagnostics["runs"]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"runs": None, "relative_error": 0.01}])
def test_one_seed_gives_one_result_on_any_number_of_threads(options):
    expected = sampled(**options)
    for workers in (1, 5):
        with ThreadPoolExecutor(workers) as pool:
            assert_identical(sampled(executor=pool, **options), expected)
    assert (sampled(seed=1, **options).value != expected.value).all()


def test_chunks_travel_to_other_processes():
    capped = rc.CompoundPoisson(1, rc.Capped(rc.Lognormal(0, 1), 8), 2.5)
    jobs = [(capped, "importance-sampling"), (rc.Resampled.example(), "crude"), (rc.GammaProcess.example(), "dual")]
    jobs += [(rc.Renewal.example(), "importance-sampling"), (MODEL, "dual-time-average")]
    jobs += [(rc.ManagedReserve(rc.CompoundNegativeBinomial.example(), 0.05, 4), "crude")]
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        for model, method in jobs:
            options = {"method": method, "runs": 500}
            assert_identical(sampled(model, executor=pool, **options), sampled(model, **options))


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_result(monkeypatch):
    distributed = pytest.importorskip("distributed", reason="Dask is an optional extra")
    monkeypatch.setattr("distributed.utils._get_ip", lambda *args, **kwargs: "127.0.0.1")  # stay on the loopback
    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    cluster = distributed.LocalCluster(n_workers=2, processes=False, protocol="tcp://", **addresses)
    with cluster, distributed.Client(cluster) as client:
        for executor in client, client.get_executor():
            assert_identical(sampled(executor=executor), sampled())


def test_a_coarse_cpu_clock_still_times_a_short_simulation(monkeypatch):
    monkeypatch.setattr("ruincore.numerics.stopwatch._TICK", 1 / 64)
    monkeypatch.setattr("time.thread_time", lambda: 0.0)
    assert 0 < sampled(x=5, t=10, runs=400).diagnostics["cpu_seconds"] <= 1 / 64


def test_it_runs_to_a_relative_error_and_no_further():
    result = sampled(x=5, t=10, runs=None, relative_error=0.002)
    assert 0.0015 < result.error / result.value <= 0.002
    assert not result.notes


def test_it_says_when_the_runs_end_before_the_relative_error():
    result = sampled(runs=1000, relative_error=1e-4)
    assert result.diagnostics["runs"] == 1000
    assert any("was not reached" in note for note in result.notes)


def test_progress_rises_to_one_on_the_callers_thread():
    calls = []
    sampled(progress=lambda share: calls.append((share, threading.get_ident())))
    shares, threads = zip(*calls, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert len(set(shares)) > 3 and list(shares) == sorted(shares) and shares[-1] == 1


def test_raising_from_progress_stops_the_work():
    chunks = []

    def draw(rng, runs):
        chunks.append(runs)
        return Tally.of(rng.random((runs, 1)))

    def stop(share):
        if share > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate((1, 1), [Batch(draw, 1)], Effort(runs=10**9, progress=stop), 1)
    for thread in threading.enumerate():
        if thread.name.startswith("ruincore"):
            thread.join()
    assert len(chunks) < 10


def test_stopping_ends_a_chunk_at_its_next_heartbeat():
    """So it ends any loop that a chunk may be in, such as one that tabulates a claim law."""
    started, ended = threading.Event(), threading.Event()

    def draw(rng, runs):
        started.set()
        try:
            for _ in range(6000):
                time.sleep(0.01)
                heartbeat()
        except CancelledError:
            ended.set()

    def stop(share):
        if started.is_set():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate((1, 1), [Batch(draw, 1)], Effort(runs=2, progress=stop), 1)
    assert ended.wait(60)


def test_memory_does_not_grow_with_the_runs():
    def peak(runs):
        tracemalloc.start()
        with ThreadPoolExecutor(1) as pool:
            simulate((1, 1), [Batch(lambda rng, n: Tally.of(rng.random((n, 1))), 1)], Effort(runs, executor=pool), 1)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(10**7) < 1.2 * peak(10**5)


def test_too_much_work_is_refused_before_any_is_done():
    with pytest.raises(rc.RuinError, match=r"runs=1,000,000,000,000 .* Use at most"):
        sampled(runs=10**12, progress=pytest.fail)
    book = rc.CompoundPoisson(1e5, rc.Exponential(1), 1.1e5)
    with pytest.raises(rc.RuinError, match=r"steps for one path.*Use exact"):
        sampled(book, t=1000, method="crude", progress=pytest.fail)


def test_the_time_is_known_before_the_runs_start():
    """The estimate is steps times a constant, so its ratios show the work: paths last as 1/loading²."""
    thin, usual = (rc.CompoundPoisson(1, rc.Exponential(1), premium) for premium in (1.003, 1.3))
    assert expected_seconds("crude", thin, 100) > 30 > 5 > expected_seconds("crude", usual, 100)
    assert expected_seconds("dual", usual, 5, 10, runs=2000) == 2 * expected_seconds("dual", usual, 5, 10, runs=1000)
    assert expected_seconds("exact", usual, 5) is None
    assert expected_seconds("dual", rc.Renewal.example(), 5, 10) is None
    assert expected_seconds("crude", usual, 5, 0) == 0


def test_moments_survive_probabilities_of_1e_minus_200():
    model, x = rc.CompoundPoisson(1, rc.Exponential(1), 2), 920
    result = sampled(model, x, np.inf, runs=1000)
    assert abs(result.value - 0.5 * np.exp(-x / 2)) < 4 * result.error
    assert result.error / result.value == pytest.approx(np.sqrt(1 / 3 / 1000), rel=0.1)


def test_a_probability_that_underflows_takes_no_paths():
    result = sampled(x=1e9, t=np.inf)
    assert result.value == 0 and result.diagnostics["runs"] == 0 and result.notes[0].code == "underflow"


def test_diagnostics_agree_with_each_other():
    result = sampled(x=5, t=10)
    value, found = result.value, result.diagnostics
    assert found["variance"] == pytest.approx(result.error**2 * found["runs"])
    assert found["gain_over_crude"] == pytest.approx(value * (1 - value) / found["variance"])
    seconds_each = found["cpu_seconds"] / found["runs"]
    assert found["work_normalised_variance"] == pytest.approx(found["variance"] / value**2 * seconds_each)
    assert np.isnan(found["upper_bound"])
    assert sampled(x=5, t=10, method="crude").diagnostics["gain_over_crude"] == pytest.approx(1, rel=1e-3)


def test_no_ruined_path_gives_a_bound():
    result = sampled(x=60, t=1, method="crude", runs=1000)
    assert result.value == 0 and "No path was ruined" in result.notes[0]
    assert result.interval[1] == pytest.approx(1 - 0.05 ** (1 / 1000))


@pytest.mark.parametrize(
    ("values", "warned"),
    [([1.0] * 999 + [500.0], True), ([1.0] * 998 + [0.0] * 2, True), ([1.0, 0.0] * 500, False), ([0.5] * 1000, False)],
)
def test_it_warns_when_a_few_runs_carry_the_variance(values, warned):
    estimate = simulate((1, 1), [Batch(lambda rng, n: Tally.of(np.array(values)[:, None]), 1)], Effort(1000), 1)
    assert any("A few runs" in note for note in estimate.notes) == warned
    assert estimate.error >= estimate.value / 1001


@pytest.mark.parametrize("when", ["within", "after"])
def test_ruin_times_match_a_dense_tally(when):
    rng, horizons = np.random.default_rng(0), np.array([0.5, 1.0, 3.0])
    times, logs = rng.exponential(size=(50_000, 2)), rng.normal(-500, 3, (50_000, 2))
    ruins = RuinTimes(2, horizons, when)
    for capital in (0, 1):
        for part in np.split(np.arange(50_000), 5):
            ruins.add(np.full(part.size, capital), times[part, capital], logs[part, capital])
    counted = (times[..., None] <= horizons) == (when == "within")
    dense, found = Tally.of_logs(np.where(counted, logs[..., None], -np.inf)), ruins.tally(50_000)
    for name in ("mean", "relative_variance", "largest_share"):
        np.testing.assert_allclose(getattr(found, name), getattr(dense, name), rtol=1e-9)
