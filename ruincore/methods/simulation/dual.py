"""The dual queue Q(t) = Y(t) − inf Y, which has the law of the largest loss up to t. One path serves every x and t."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ruincore.methods.base import Effort, Estimate, Query
from ruincore.methods.simulation.dynamics import DRAWN_RISKS, Dynamics, dynamics_for, why_no_cutoff
from ruincore.methods.simulation.paths import PathSampler, between_events
from ruincore.methods.simulation.runner import Batch, Draw, Simulation, planned_runs, simulate, work_obstacle
from ruincore.methods.simulation.tally import Tally
from ruincore.models.tilts import lowest_tilt
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

_STRETCHES = 2**15  # spans of time whose moves are drawn in one call
_BUCKETS = 4096  # of equal width, into which queues are dropped to count them without sorting
_BATCH_MEMORIES = 20  # a batch lasts this many relaxation times of the queue, so neighbours correlate by about 2%
_FEWEST_BATCHES = 16  # cut from one path, not counting the first, which is discarded
_LOOKS = 64, 512  # the fewest and the most times that the queue is read in one batch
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


def _batch_means(
    dynamics: Dynamics, x: Array, length: float, looks: int, rng: np.random.Generator, batches: int
) -> Tally:
    """For successive batches of one long path, the share of their evenly spaced `looks` at which Q > x.

    The first batch only lets the queue forget its empty start. The recursion of `queue_after` unrolls to
    Q_n = S_n + max(Q_0, max(sup ΔY_k − S_k)), for the sums S of the ΔY.
    """
    queue, shares, together = 0.0, [], max(_STRETCHES // looks, 1)
    for first in range(0, batches + 1, together):
        count = min(together, batches + 1 - first)
        change, rise = _stretches(dynamics, rng, np.full(count * looks, length / looks))
        sums = np.cumsum(change)
        queues = sums + np.maximum(queue, np.maximum.accumulate(rise - sums))
        cells = np.searchsorted(x, queues) + np.repeat(np.arange(count) * (x.size + 1), looks)
        below = np.bincount(cells, minlength=count * (x.size + 1)).reshape(count, -1).cumsum(axis=1)[:, :-1]
        queue = float(queues[-1])
        shares.append(1 - below / looks)
    return Tally.of(np.concatenate(shares)[1:])


def _stationary_batch(query: Query, dynamics: Dynamics, x: Array) -> Batch:
    """ψ(x) is the share of all time with Q > x. A run is a batch of one long path, far longer than the queue's memory.

    That memory fades as e^(κt) for the least value κ of the exponent, and a queue above x takes x/drift to empty.
    """
    model = query.model
    fading = max(-float(model.exponent(lowest_tilt(model))), 1e-100)
    length = _BATCH_MEMORIES / fading + 4 * float(x[-1]) / max(model.drift, 1e-100)
    looks = int(np.clip(dynamics.step_rate * length / 2, *_LOOKS))
    work = dynamics.step_rate * length + 2 * looks + x.size / 4
    cells = np.broadcast_to(np.isinf(query.t), query.shape)
    return Batch(partial(_batch_means, dynamics, x, length, looks), work, cells, width=_FEWEST_BATCHES)


@dataclass(frozen=True)
class _Queueing(Simulation):
    accepts = DRAWN_RISKS

    @abstractmethod
    def _finite(self, dynamics: Dynamics, x: Array, t: Array) -> tuple[Draw, float]:
        """The runs for finite horizons, and the work of one."""

    def _notes(self, query: Query) -> tuple[str, ...]:
        if not query.has_infinite_horizon:
            return ()
        text = "At t = ∞ a run is one batch of a long path, and the error comes from the spread of the batch means."
        return (Note("batch-means", text),)

    def _batches(self, query: Query, dynamics: Dynamics) -> list[Batch]:
        x, finite = dynamics.with_slack(query.x), np.isfinite(query.t)
        batches = [_stationary_batch(query, dynamics, x)] if query.has_infinite_horizon else []
        if finite.any():
            batches.append(Batch(*self._finite(dynamics, x, query.t[finite]), np.broadcast_to(finite, query.shape)))
        return batches

    def run_work(self, query: Query) -> float:
        return sum(batch.work for batch in self._batches(query, dynamics_for(query)))

    def _obstacle(self, query: Query) -> str | None:
        model = query.model
        if not model.structure.is_levy:
            return "needs independent increments, which regimes and renewal arrivals lack."
        if query.has_infinite_horizon and model.heavy_tailed:
            return (
                "needs a finite horizon t for heavy-tailed claims: the queue remembers a large one for so long that "
                "batch means would understate the error."
            )
        return why_no_cutoff(query) or work_obstacle(self.run_work(query))

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        runs = effort.pooled_runs or planned_runs(self.run_work(query), effort, self.default_runs)
        dynamics = dynamics_for(query, runs=runs)
        notes = (*self._notes(query), *dynamics.notes)
        return simulate(query.shape, self._batches(query, dynamics), effort, self.default_runs, notes)


@dataclass(frozen=True)
class Dual(_Queueing):
    """The share of dual queues that exceed x at the time t. It is unbiased.

    At t = ∞ it is the share of the time that a long path spends above x, with an error from batch means.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(claim_rate=1, claims=rc.Exponential(1), premium=2)
        >>> round(float(rc.ruin_probability(model, 0, method="dual", runs=1000)), 1)
        0.5
    """

    name = "dual"
    label = "Dual process"
    source = "Gatto and Baumgartner (2016), Appendix"
    formula = "ψ(x, t) = P(Q(t) > x), with Q(t) = Y(t) − inf Y"
    default_runs = 1_000_000

    def _finite(self, dynamics: Dynamics, x: Array, t: Array) -> tuple[Draw, float]:
        return partial(_exceedances, dynamics, x, t), dynamics.step_rate * float(t[-1]) + t.size


@dataclass(frozen=True)
class DualTimeAverage(_Queueing):
    """The share of the time up to t in which the dual queue exceeds x, as published. It is biased low.

    Its mean is the average of ψ(x, s) over s ≤ t. At t = ∞ the bias vanishes, and it is the same as `Dual`.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(claim_rate=1, claims=rc.Exponential(1), premium=2)
        >>> average = rc.ruin_probability(model, 0, 2, method="dual-time-average", runs=10_000)
        >>> round(float(average), 1), round(float(rc.ruin_probability(model, 0, 2)), 1)
        (0.3, 0.4)
    """

    name = "dual-time-average"
    label = "Dual process, time average (biased)"
    source = "Gatto and Baumgartner (2016), Appendix"
    formula = "1 − D(x, t)/t, with D the time up to t in which Q ≤ x; its mean is the average of ψ(x, s), s ≤ t"
    default_runs = 200_000

    def _finite(self, dynamics: Dynamics, x: Array, t: Array) -> tuple[Draw, float]:
        work = dynamics.step_rate * float(t[-1]) + _strata(t).size * (1.5 + x.size / 16)
        return partial(_time_shares, dynamics, x, t), work

    def _notes(self, query: Query) -> tuple[str, ...]:
        bias = Note(
            "biased",
            "This estimator is biased: it gives the average of ψ(x, s) over s ≤ t, which is below ψ(x, t). "
            "The standard error leaves that out.",
        )
        return (bias,) * query.has_finite_horizon + super()._notes(query)
