"""Runs any sampler in seeded chunks, on threads or on the user's executor, and reports what it cost.

A sampler's `estimate` describes its work as one or more `Batch`es and hands them to `simulate`:

    def draw(model, x, rng, runs):  # a module's function or an object, so that it pickles
        return Tally.of(values)     # shaped (runs, points); or Tally.of_logs, Tally.of_counts, RuinTimes

    batch = Batch(partial(draw, query.model, query.x), work=expected_claims_per_run)
    return simulate(query.shape, [batch], effort, default_runs=100_000)

It derives from `Simulation`, and its `_obstacle` returns `work_obstacle(work)`. Work is counted in steps: a claim, a
switch of regime or a like piece of arithmetic, which takes about 60 ns.
"""

import math
import os
import threading
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.simulation.report import FinishedBatch, report
from ruincore.methods.simulation.tally import Tally
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.numerics.stopwatch import Stopwatch
from ruincore.progress import reporting

MAX_RUN_WORK = 5e6  # steps in an average run: about a third of a second
MAX_WORK = 2e10  # steps in one call: about 20 minutes of CPU
MAX_EXECUTOR_WORK = 2e13  # the same on the user's executor, which may be a cluster
DEFAULT_WORK = 3e7  # steps in a call that gives no `runs`: about two seconds
FEWEST_RUNS = 400  # the fewest on which a standard error is trusted
PRECISION_WORK = 2e9  # the most steps spent on reaching a `relative_error`, unless `runs` is given
_STEP_SECONDS = 6e-8  # measured: over models and samplers, it is right within a factor of about 2
_CHUNK_WORK = 2e6  # about a tenth of a second, which dwarfs the cost of handing a chunk to a worker
_CHUNK_RUNS = 2**16  # more at once would take more memory for little speed
_MAX_THREADS = 4  # more would queue for the interpreter's lock
_PROGRESS_SECONDS = 0.25  # well within the second in which a Stop button should act
_thread = threading.local()

Draw = Callable[[np.random.Generator, int], Tally]


@dataclass(frozen=True, eq=False)
class Batch:
    """Runs that serve some points of a grid.

    Attributes:
        draw: makes that many runs and tallies them, for the batch's points in row-major order. It must pickle.
        work: the expected number of steps in one run.
        cells: a mask of the grid that marks the batch's points; all of them by default.
        log_ceiling: the log of the most that one run can give at each point, for the bound where all gave 0.
        width: the fewest runs that are worth making together, however long each takes.
        skewed: whether the runs have a long right tail, so that their standard error must be widened.
    """

    draw: Draw
    work: float
    cells: Array | None = None
    log_ceiling: Array | float = 0.0
    width: int = 1
    skewed: bool = False

    @property
    def chunk(self) -> int:
        return int(np.clip(_CHUNK_WORK / max(self.work, 1), self.width, _CHUNK_RUNS))


@dataclass(frozen=True)
class Simulation(Method):
    """A method that makes runs, and so can say beforehand how long they will take."""

    kind = "simulation"
    default_runs: ClassVar[int]

    @abstractmethod
    def run_work(self, query: Query) -> float:
        """The expected steps of one run for the whole grid. It must be quick."""

    def expected_seconds(self, query: Query, effort: Effort) -> float:
        """About the CPU time of `estimate`. With a relative error to reach, it is the most."""
        return planned_seconds(self.run_work(query), effort, self.default_runs)


def work_obstacle(work: float, instead: str | None = None) -> str | None:
    """The obstacle of a sampler whose single run takes this many steps, if that is too many."""
    if work <= MAX_RUN_WORK:
        return None
    steps = f"about {work:.1g}" if math.isfinite(work) else "unboundedly many"
    advice = f"Use {instead}, or a shorter horizon t." if instead else "A shorter horizon t needs fewer."
    text = f"would need {steps} steps for one path, above the limit of {MAX_RUN_WORK:.0g}. {advice}"
    return Note("too-much-work", text)


def planned_runs(work: float, effort: Effort, default_runs: int) -> int:
    """The most runs that will be made when each takes `work` steps. Too many are refused."""
    work = max(work, 1.0)
    limit = MAX_WORK if effort.executor is None else MAX_EXECUTOR_WORK
    if effort.runs is not None:
        runs = effort.runs
    elif effort.relative_error is not None:
        runs = max(int(PRECISION_WORK / work), FEWEST_RUNS)
    else:
        runs = min(default_runs, max(int(float(f"{DEFAULT_WORK / work:.1g}")), FEWEST_RUNS))
    if runs > limit / work:
        raise RuinError(
            f"runs={runs:,} at about {work:,.0f} steps each is above the limit of {limit:.0g} steps. "
            f"Use at most {int(limit / work):,} runs, or an executor for a larger study.",
            code="too-much-work",
        )
    return runs


def planned_seconds(work: float, effort: Effort, default_runs: int) -> float:
    return _STEP_SECONDS * max(work, 1.0) * planned_runs(work, effort, default_runs)


def simulate(
    shape: tuple[int, ...], batches: Sequence[Batch], effort: Effort, default_runs: int, notes: Sequence[str] = ()
) -> Estimate:
    """Run every batch to the count or the relative error of `effort`. Points that no batch serves are 0.

    Each chunk has a seed of its own and is added in its turn, so the result does not depend on the workers.
    """
    most = planned_runs(sum(batch.work for batch in batches), effort, default_runs)
    tracks = [_Track(batch, number, most, effort) for number, batch in enumerate(batches)]
    if effort.executor is not None:
        _run(tracks, effort, effort.executor, ahead=int(np.clip(1e7 / math.prod(shape), 2, 128)))
    else:
        threads = min(_MAX_THREADS, os.cpu_count() or 1)
        unwanted = threading.Event()
        pool = ThreadPoolExecutor(threads, "ruincore", initializer=setattr, initargs=(_thread, "unwanted", unwanted))
        try:
            _run(tracks, effort, pool, ahead=threads + 1)
        finally:
            unwanted.set()
            pool.shutdown(wait=False, cancel_futures=True)
    return report(shape, [track.outcome() for track in tracks], effort.relative_error, notes)


def _stop_if_unwanted(share: float) -> None:
    """The progress callback on our own threads: a chunk ends at its next `heartbeat` once its simulation is over."""
    if _thread.unwanted.is_set():
        raise CancelledError


def _run_chunk(draw: Draw, seed: int, key: tuple[int, int], runs: int) -> tuple[Tally, float]:
    stopwatch = Stopwatch()
    # After freeing a block this large, glibc reuses memory in place of returning it. That saves a fifth of the time.
    np.empty(2**21)
    rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))
    with reporting(_stop_if_unwanted if hasattr(_thread, "unwanted") else None):
        return draw(rng, runs).arranged(np.ravel), stopwatch.seconds


class _Track:
    """How far one batch has come."""

    def __init__(self, batch: Batch, number: int, most: int, effort: Effort) -> None:
        self.batch, self._number, self._most, self._effort = batch, number, most, effort
        self._tally: Tally | None = None
        self._seconds = 0.0
        self.share = 0.0

    def chunks(self, executor: Executor) -> Iterator[Future]:
        size = self.batch.chunk
        for index, start in enumerate(range(0, self._most, size)):
            if self.share == 1:
                return
            runs = min(size, self._most - start)
            future = executor.submit(_run_chunk, self.batch.draw, self._effort.seed, (self._number, index), runs)
            if not isinstance(future, Future):
                raise RuinError(f"executor must give concurrent.futures.Future objects, not {type(future).__name__}.")
            yield future

    def add(self, tally: Tally, seconds: float) -> None:
        self._tally = tally = tally if self._tally is None else self._tally + tally
        self._seconds += seconds
        needed, wanted = float(self._most), self._effort.relative_error
        if wanted is not None and np.isfinite(tally.log_sum).all():
            excess = min(float(tally.relative_error(self.batch.skewed).max()) / wanted, 1e100)
            needed = min(needed, max(tally.runs * excess**2, FEWEST_RUNS))
        self.share = min(tally.runs / needed, 1.0)

    def outcome(self) -> FinishedBatch:
        assert self._tally is not None
        return FinishedBatch(self._tally, self._seconds, self.batch.cells, self.batch.log_ceiling, self.batch.skewed)


def _run(tracks: Sequence[_Track], effort: Effort, executor: Executor, ahead: int) -> None:
    """Keep `ahead` chunks under way, and add them in the order of their seeds."""
    weights = np.array([max(track.batch.work, 1.0) for track in tracks])
    shown = 0.0

    def show_progress() -> None:
        nonlocal shown
        if effort.progress is not None:
            shown = max(shown, float(np.average([track.share for track in tracks], weights=weights)) if tracks else 1.0)
            effort.progress(shown)

    show_progress()
    waiting = ((track, future) for track in tracks for future in track.chunks(executor))
    running: deque[tuple[_Track, Future]] = deque()
    try:
        while True:
            while len(running) < ahead and (chunk := next(waiting, None)):
                running.append(chunk)
            if not running:
                return
            track, future = running[0]
            if track.share == 1:
                running.popleft()[1].cancel()
                continue
            if wait([future], timeout=_PROGRESS_SECONDS).done or future.cancelled():
                track.add(*running.popleft()[1].result())
            show_progress()
    finally:
        for _, future in running:
            future.cancel()
