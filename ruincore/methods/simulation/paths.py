"""The one path sampler: exact paths of the loss of any model, with no time mesh, many at once.

An event is a claim or a switch of regime. `PathSampler.advance` takes every live path through the same number of events
and returns them as an `EventBlock`, with events down the rows and paths across the columns. The fewer the paths, the
more events a block holds, so that long paths stay cheap.

For ruin on a grid, `passages.tally_ruin` drives the paths. To drive them yourself:

    paths = PathSampler(dynamics_of(model), rng, count, horizon=t)
    largest = np.zeros(count)
    while paths.count:
        block = paths.advance()
        largest[block.path] = np.maximum(largest[block.path], block.amounts.max(axis=0))
        paths.keep(paths.running)

To change the law of the claims, pass `claims`, a `ClaimDraw`:

    def twisted(rng, regime, slots):
        amounts = ...               # slots.size of them; slots.number, slots.time and slots.loss say where each falls
        return amounts, log_ratios  # log(true density/density used), or 0.0

The ratios add up along each path in `EventBlock.log_ratios`, and are part of the weight of each ruin.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ruincore.claims.tilting import index_sampler
from ruincore.errors import RuinError
from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.event_chain import EventChain
from ruincore.methods.simulation.runner import stop_if_unwanted
from ruincore.methods.simulation.tally import INCLUSIVE
from ruincore.numerics.arrays import Array

MAX_EVENTS = 400_000_000  # of all paths in one chunk: far beyond any plan, and a last guard against a hang
_SMALL_BLOCK, _LARGE_BLOCK = 2**11, 2**15  # below the first, NumPy's overhead rules; above the second, the cache's


def running(combine: np.ufunc, first: Array, rows: Array) -> Array:
    """`first`, and under it what `combine` makes of it and each further row in turn."""
    result = np.empty((len(rows) + 1, first.size), dtype=first.dtype)
    result[0] = first
    if first.size < 256:
        result[1:] = rows
        return combine.accumulate(result, axis=0, out=result)
    for index, row in enumerate(rows):  # far quicker than accumulating across wide rows
        combine(result[index], row, out=result[index + 1])
    return result


def between_events(
    dynamics: Dynamics, rng: np.random.Generator, waits: Array, regimes: Array | int = 0
) -> tuple[Array, Array | None]:
    """The move of the loss over each stretch, and how far above its start it rose. It overwrites `waits`.

    A Brownian bridge that moves by m in the time w rises by (m + √(m² + 2σ²wE))/2, with E exponential.
    """
    moves = dynamics.drifts[regimes] * waits
    if not dynamics.variances.any():
        return moves, None
    variances = np.multiply(waits, dynamics.variances[regimes], out=waits)
    rises, scratch = rng.standard_normal(waits.shape), np.sqrt(variances)
    scratch *= rises
    moves += scratch
    rng.standard_exponential(out=rises)  # in place from here on: this is the sampler's inner loop
    rises *= variances
    rises += rises
    rises += np.square(moves, out=scratch)
    np.sqrt(rises, out=rises)
    rises += moves
    rises *= 0.5
    return moves, rises


@dataclass(eq=False)
class EventBlock:
    """The next k events of n paths. Event i ends the stretch from row i to row i + 1 of the states.

    A path that reaches its horizon stops there: its later stretches have no length and end in no claim.

    Attributes:
        path: (n,) the paths' numbers, from 0 to the count they started with.
        times, losses: (k + 1, n) the state before the block, and just after each event.
        regimes: (k + 1, n) likewise; stretch i lies in `regimes[i]`, and so does its claim.
        log_ratios: (k + 1, n) likewise, the total from the start and from a `ClaimDraw`; None if there is none.
        is_claim, is_switch: (k, n) what each event is. Without regimes, `is_switch` is None.
        moves: (k, n) the change of the loss over each stretch, before its claim.
        amounts: (k, n) the claims, and 0 at other events.
        peaks: (k, n) the largest loss in each stretch, before its claim; None if that is always its first.
    """

    path: Array
    earlier_claims: Array
    times: Array
    regimes: Array
    is_claim: Array
    is_switch: Array | None
    moves: Array
    amounts: Array
    losses: Array
    peaks: Array | None = None
    log_ratios: Array | None = None

    @cached_property
    def claim_counts(self) -> Array:
        """(k + 1, n) the number of claims so far."""
        return running(np.add, self.earlier_claims, self.is_claim)


@dataclass(frozen=True, eq=False)
class Slots:
    """The places in a block of the claims that a `ClaimDraw` must fill, and the state of the path at each."""

    block: EventBlock
    places: Array  # flat indices into the block's (k, n) arrays

    @property
    def size(self) -> int:
        return self.places.size

    @property
    def path(self) -> Array:
        return self.block.path[self.places % self.block.path.size]

    @property
    def time(self) -> Array:
        return self.block.times[1:].ravel()[self.places]

    @property
    def number(self) -> Array:
        """1 for a path's first claim, and so on."""
        return self.block.claim_counts[1:].ravel()[self.places]

    @property
    def loss(self) -> Array:
        """The loss just before the claim, less the block's earlier claims: exact with `most_events=1`."""
        return running(np.add, self.block.losses[0], self.block.moves)[1:].ravel()[self.places]


ClaimDraw = Callable[[np.random.Generator, int, Slots], tuple[Array, Array | float]]


class PathSampler:
    """`count` paths from a loss of 0 at time 0 to `horizon`, which may differ between them.

    `path`, `time`, `loss`, `regime`, `claim_count` and `log_ratio` hold the state of those still kept. They may be
    assigned, to start elsewhere.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        rng: np.random.Generator,
        count: int,
        horizon: float | Array = math.inf,
        claims: ClaimDraw | None = None,
        most_events: int = _LARGE_BLOCK,
    ) -> None:
        self.dynamics, self.rng, self.horizon = dynamics, rng, horizon
        self._draw, self._most_events, self._events, self._total = claims, most_events, 0, 0
        self._has_ratios = claims is not None or bool(dynamics.log_ratio_per_claim or dynamics.start_log_ratios.any())
        self._claim_rates, self._switch_rates = dynamics.claim_rates, dynamics.switching.sum(axis=1)
        self._switches = bool(self._switch_rates.any())
        if self._switches:
            self._chain = EventChain(dynamics)
        self.path, self.claim_count = np.arange(count), np.zeros(count, dtype=np.intp)
        self.time, self.loss = np.zeros((2, count))
        self.regime = index_sampler(dynamics.start)(rng, count) if self._switches else self.claim_count.copy()
        self.log_ratio = dynamics.start_log_ratios[self.regime]

    @property
    def count(self) -> int:
        return self.path.size

    @property
    def running(self) -> Array:
        """Which paths have not reached their horizon."""
        return self.time < self.horizon

    def keep(self, wanted: Array) -> None:
        """Drop the paths that this mask leaves out."""
        kept = np.flatnonzero(wanted)
        if kept.size == self.count:
            return
        self.path, self.time, self.loss = self.path.take(kept), self.time.take(kept), self.loss.take(kept)
        self.claim_count = self.claim_count.take(kept)
        self.regime = self.regime[kept if self._switches else slice(kept.size)]  # a slice of zeros costs nothing
        self.log_ratio = self.log_ratio[kept if self._has_ratios else slice(kept.size)]
        if isinstance(self.horizon, np.ndarray):
            self.horizon = self.horizon[kept]

    def advance(self) -> EventBlock:
        """Take every path through its next events."""
        stop_if_unwanted()
        # A block grows with the events behind it, so that few are drawn beyond a path's end.
        events = max(1, _SMALL_BLOCK // self.count, min(_LARGE_BLOCK // self.count, self._events // 4))
        shape = min(events, self._most_events), self.count
        self._events += shape[0]
        self._total += max(shape[0] * shape[1], _SMALL_BLOCK)
        if self._total > MAX_EVENTS:
            raise RuinError(f"The paths have not ended after {MAX_EVENTS:,} events. Use exact, or a shorter horizon t.")
        times, regimes, is_claim, is_switch = self._schedule(shape)
        waits = times[1:] - times[:-1]
        moves, rises = between_events(self.dynamics, self.rng, waits, regimes[:-1] if self._switches else 0)
        amounts, losses = np.zeros(shape), self.loss[None]
        block = EventBlock(self.path, self.claim_count, times, regimes, is_claim, is_switch, moves, amounts, losses)
        self._fill_claims(block)
        block.losses = running(np.add, self.loss, moves + block.amounts)
        if rises is not None:
            block.peaks = np.add(rises, block.losses[:-1], out=rises)
        self.time, self.loss, self.regime = times[-1], block.losses[-1], regimes[-1]
        self.claim_count = self.claim_count + (is_claim[0] if shape[0] == 1 else is_claim.sum(axis=0))
        if block.log_ratios is not None:
            self.log_ratio = block.log_ratios[-1]
        return block

    def _schedule(self, shape: tuple[int, int]) -> tuple[Array, Array, Array, Array | None]:
        """The times, the regimes and the kinds of the next events."""
        if not self._switches:
            times = running(np.add, self.time, self._waits(shape))
            last = self.horizon if self.dynamics.waits is None else self.horizon * INCLUSIVE
            is_claim = times[1:] <= last if self._claim_rates[0] else np.zeros(shape, dtype=bool)
            regimes = np.broadcast_to(self.regime, times.shape)
            return np.minimum(times, self.horizon, out=times), regimes, is_claim, None
        changes, is_switch = self._chain.switches(self.rng, self.regime, shape[0])
        regimes = running(np.add, self.regime, changes)
        mean_waits = 1 / (self._claim_rates + self._switch_rates)
        times = running(np.add, self.time, self.rng.standard_exponential(shape) * mean_waits[regimes[:-1]])
        in_time = times[1:] <= self.horizon
        if not in_time[-1].all():
            regimes = running(np.add, self.regime, changes * in_time)
            np.minimum(times, self.horizon, out=times)
        return times, regimes, in_time & ~is_switch, in_time & is_switch

    def _waits(self, shape: tuple[int, int]) -> Array:
        dynamics, rate = self.dynamics, self._claim_rates[0]
        if dynamics.waits is not None:
            return dynamics.waits(self.rng, shape[0] * shape[1]).reshape(shape)
        if rate:
            return self.rng.standard_exponential(shape) * (1 / rate)
        drift = dynamics.drifts[0]  # of a pure diffusion, whose stretches may have any length
        return np.full(shape, 4 * dynamics.variances[0] / drift**2 if drift > 0 else math.inf)

    def _fill_claims(self, block: EventBlock) -> None:
        dynamics, shape = self.dynamics, block.amounts.shape
        ratios = None
        if self._has_ratios:
            ratios = block.is_claim * dynamics.log_ratio_per_claim
        elif not self._switches and np.count_nonzero(block.is_claim) > 0.9 * block.is_claim.size:
            block.amounts = dynamics.streams[0].sample(self.rng, block.amounts.size).reshape(shape) * block.is_claim
            return
        for regime, stream in enumerate(dynamics.streams):
            here = block.is_claim & (block.regimes[:-1] == regime) if self._switches else block.is_claim
            places = np.flatnonzero(here)
            if not places.size:
                continue
            if self._draw is None or ratios is None:
                block.amounts.ravel()[places] = stream.sample(self.rng, places.size)
            else:
                block.amounts.ravel()[places], own_ratios = self._draw(self.rng, regime, Slots(block, places))
                ratios.ravel()[places] += own_ratios
        if ratios is not None:
            block.log_ratios = running(np.add, self.log_ratio, ratios)
