"""The dual queue Q(t) = Y(t) − inf Y, which has the law of the largest loss up to t. One path serves every x and t."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.simulation.dynamics import Dynamics, cutoff_for, dynamics_of
from ruincore.methods.simulation.paths import PathSampler, between_events
from ruincore.methods.simulation.runner import Batch, planned_runs, simulate, work_obstacle
from ruincore.methods.simulation.tally import Tally
from ruincore.models import LevyModel
from ruincore.numerics.arrays import Array

_STRETCHES = 2**15  # drawn together
_BUCKETS = 4096
_STRATA = 32  # the least number of looks at the queue up to any horizon


def _stretches(dynamics: Dynamics, rng: np.random.Generator, lengths: Array) -> tuple[Array, Array]:
    """ΔY and sup ΔY over stretches of time. On a fine grid most hold no claim, so a path starts only at a first one."""
    stream = dynamics.streams[0]
    waits = rng.standard_exponential(lengths.size) * (1 / stream.rate) if stream.rate else lengths
    hit = np.flatnonzero(waits < lengths)
    change, rise = between_events(dynamics, rng, np.minimum(waits, lengths))
    rise = np.zeros(lengths.size) if rise is None else rise
    paths = PathSampler(dynamics, rng, hit.size, lengths[hit] - waits[hit])
    paths.loss = change[hit] + stream.sample(rng, hit.size)
    while paths.count:
        block = paths.advance()
        tops = block.losses if block.peaks is None else np.maximum(block.peaks, paths.loss)
        places = hit[block.path]
        change[places], rise[places] = paths.loss, np.maximum(rise[places], tops.max(axis=0))
        paths.keep(paths.running)
    return change, rise


def queue_after(dynamics: Dynamics, rng: np.random.Generator, waits: Array) -> Iterator[Array]:
    """The queues of all runs after each row of `waits` in turn, from empty ones.

    Over a wait, Q becomes max(Q + ΔY, ΔY − inf ΔY). By reversal of time, the last term may be sup ΔY.
    """
    runs = waits.shape[1]
    queue, rows = np.zeros(runs), max(1, _STRETCHES // runs)
    for first in range(0, len(waits), rows):
        change, rise = _stretches(dynamics, rng, waits[first : first + rows].ravel())
        for changes, rises in zip(change.reshape(-1, runs), rise.reshape(-1, runs), strict=True):
            queue = np.maximum(queue + changes, rises)
            yield queue


def _exceedances(dynamics: Dynamics, x: Array, t: Array, rng: np.random.Generator, runs: int) -> Tally:
    waits = np.broadcast_to(np.diff(t, prepend=0)[:, None], (t.size, runs))
    count_above = _counter(x)
    return Tally.of_counts(runs, np.column_stack([count_above(queue) for queue in queue_after(dynamics, rng, waits)]))


def _counter(x: Array) -> Callable[[Array], Array]:
    """A function that counts the queues above each capital: by buckets if each can have its own, else by sorting."""
    scale = _BUCKETS / (x[-1] or 1)
    own = (x * scale).astype(np.intp)
    if (np.diff(own) == 0).any():
        return lambda queue: queue.size - np.searchsorted(np.sort(queue), x, side="right")
    earlier, padded = np.searchsorted(own, np.arange(_BUCKETS + 2)), np.append(x, np.inf)

    def count(queue: Array) -> Array:
        passed = earlier.take(np.minimum(queue * scale, _BUCKETS + 1).astype(np.intp))
        passed += queue > padded.take(passed)
        return queue.size - np.bincount(passed, minlength=x.size)[: x.size].cumsum()

    return count


def _strata(t: Array) -> Array:
    """The edges of spans that hold each horizon as an edge, none longer than a small share of the next horizon."""
    starts = np.append(0.0, t[:-1])
    pieces = np.ceil(_STRATA * (1 - starts / t)).astype(int)
    spans = [np.linspace(start, end, count + 1)[1:] for start, end, count in zip(starts, t, pieces, strict=True)]
    return np.concatenate([[0.0], *spans])


def _time_shares(dynamics: Dynamics, x: Array, t: Array, rng: np.random.Generator, runs: int) -> Tally:
    """The share of [0, t] with Q > x, from one look at a uniform time in each stratum, which adds no bias."""
    edges = _strata(t)
    lengths = np.diff(edges)
    looks = edges[:-1, None] + lengths[:, None] * rng.random((lengths.size, runs))
    queues = queue_after(dynamics, rng, np.maximum(np.diff(looks, axis=0, prepend=0), 0))
    held, (largest, sums, squares), column = np.zeros((x.size, runs)), np.zeros((3, x.size, t.size)), 0
    for end, length, queue in zip(edges[1:], lengths, queues, strict=True):
        np.add(held, length / t[-1], out=held, where=queue > x[:, None])
        if end == t[column]:
            most = held.max(axis=1)
            scale = np.where(most > 0, most, 1)
            largest[:, column], sums[:, column] = most * t[-1] / end, held.sum(axis=1) / scale
            squares[:, column] = np.einsum("ij,ij->i", held, held) / scale / scale
            column += 1
    return Tally.of_scaled(runs, np.log(largest, out=np.full_like(largest, -np.inf), where=largest > 0), sums, squares)


@dataclass(frozen=True)
class _Queueing(Method):
    kind = "simulation"
    handles = frozenset({"two-sided"})
    default_runs: ClassVar[int]

    @abstractmethod
    def _batch(self, query: Query, dynamics: Dynamics) -> Batch: ...

    def _notes(self) -> tuple[str, ...]:
        return ()

    def _work(self, query: Query) -> float:
        return self._batch(query, dynamics_of(query.model, 0.0, cutoff_for(query))).work

    def _obstacle(self, query: Query) -> str | None:
        if not isinstance(query.model, LevyModel):
            return "needs independent increments, which regimes and renewal arrivals lack. Use crude or exact."
        if query.has_infinite_horizon:
            return "needs a finite horizon t, at which to look at the queue. Use importance-sampling or exact."
        return work_obstacle(self._work(query))

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        runs = planned_runs(self._work(query), effort, self.default_runs)
        dynamics = dynamics_of(query.model, 0.0, cutoff_for(query, runs))
        notes = (*self._notes(), *dynamics.notes)
        return simulate(query.shape, [self._batch(query, dynamics)], effort, self.default_runs, notes)


@dataclass(frozen=True)
class Dual(_Queueing):
    """The share of dual queues that exceed x at the time t. It is unbiased."""

    name = "dual"
    label = "Dual process"
    source = "Gatto and Baumgartner (2016), Appendix"
    formula = "ψ(x, t) = P(Q(t) > x), with Q(t) = Y(t) − inf Y"
    default_runs = 1_000_000

    def _batch(self, query: Query, dynamics: Dynamics) -> Batch:
        work = dynamics.step_rate * float(query.t[-1]) + query.t.size
        return Batch(partial(_exceedances, dynamics, query.x, query.t), work)


@dataclass(frozen=True)
class DualTimeAverage(_Queueing):
    """The share of the time up to t in which the dual queue exceeds x, as published. It is biased low."""

    name = "dual-time-average"
    label = "Dual process, time average (biased)"
    source = "Gatto and Baumgartner (2016), Appendix"
    formula = "1 − D(x, t)/t, with D the time up to t in which Q ≤ x; its mean is the average of ψ(x, s), s ≤ t"
    default_runs = 200_000

    def _batch(self, query: Query, dynamics: Dynamics) -> Batch:
        work = dynamics.step_rate * float(query.t[-1]) + _strata(query.t).size * (1.5 + query.x.size / 16)
        return Batch(partial(_time_shares, dynamics, query.x, query.t), work)

    def _notes(self) -> tuple[str, ...]:
        return (
            "This estimator is biased: it gives the average of ψ(x, s) over s ≤ t, which is below ψ(x, t). "
            "The standard error leaves that out. The method dual has no such bias.",
        )
