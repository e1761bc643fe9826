"""The one path sampler: exact paths of the loss of any model, with no time mesh, many at once.

An event is a claim, a switch of regime or the end of a period. `PathSampler.advance` takes every live path through the
same number of events and returns them as an `EventBlock`, with events down the rows and paths across the columns. The
fewer the paths, the more events a block holds, so that long paths stay cheap.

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

import numpy as np

from ruincore.caching import cached_property
from ruincore.errors import RuinError
from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.schedule import Events, Schedule, running
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat

__all__ = ["ClaimDraw", "EventBlock", "PathSampler", "Slots", "between_events", "running"]

MAX_EVENTS = 400_000_000  # of all paths in one chunk: far beyond any plan, and a last guard against a hang
# Events in a block. A smaller one spends its time in NumPy's overhead, and a larger one outgrows the CPU cache.
_SMALL_BLOCK, _LARGE_BLOCK = 2**11, 2**15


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
class EventBlock(Events):
    """Events with the losses that they bring.

    Attributes:
        path: (n,) the paths' numbers, from 0 to the count they started with.
        losses: (k + 1, n) the loss before the block, and just after each event.
        log_ratios: (k + 1, n) likewise, the total from the start and from a `ClaimDraw`; None if there is none.
        moves: (k, n) the change of the loss over each stretch, before its claim.
        amounts: (k, n) the claims, and 0 at other events.
        peaks: (k, n) the largest loss in each stretch, before its claim; None if that is always its first.
    """

    path: Array
    earlier_claims: Array
    moves: Array
    amounts: Array
    losses: Array
    peaks: Array | None = None
    log_ratios: Array | None = None

    @cached_property
    def claim_counts(self) -> Array:
        """(k + 1, n) the number of claims so far. A batch counts as one."""
        return running(np.add, self.earlier_claims, self.is_claim)

    @cached_property
    def wait_starts(self) -> Array:
        """(k, n) for renewal arrivals, when the wait began that each stretch is part of."""
        assert self.wait_start is not None
        return running(np.maximum, self.wait_start, np.where(self.is_claim, self.times[1:], 0.0))[:-1]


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


class PathSampler(Schedule):
    """`count` paths from a loss of 0 at time 0 to `horizon`, which may differ between them.

    `path`, `time`, `loss`, `regime`, `claim_count` and `log_ratio` hold the state of those still kept. They may be
    assigned, to start elsewhere. With `period`, ruin is seen only at its multiples, which become ticks. `step` asks for
    ticks at most that far apart, at which nothing need be seen. The loss ignores interest and dividends: see `managed`.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        rng: np.random.Generator,
        count: int,
        horizon: float | Array = math.inf,
        claims: ClaimDraw | None = None,
        most_events: int = _LARGE_BLOCK,
        period: float | None = None,
        step: float = math.inf,
    ) -> None:
        super().__init__(dynamics, rng, count, horizon, tick_for(period, step))
        self.period, self._draw, self._most_events, self._events, self._total = period, claims, most_events, 0, 0
        self._has_ratios = claims is not None or bool(dynamics.log_ratio_per_claim or dynamics.start_log_ratios.any())
        self.loss, self.claim_count = np.zeros(count), np.zeros(count, dtype=np.intp)
        self.log_ratio = dynamics.start_log_ratios[self.regime]

    def keep(self, wanted: Array) -> None:
        """Drop the paths that this mask leaves out."""
        kept = np.flatnonzero(wanted)
        if kept.size < self.count:
            self._take(kept)
            self.loss, self.claim_count = self.loss.take(kept), self.claim_count.take(kept)
            self.log_ratio = self.log_ratio[kept if self._has_ratios else slice(kept.size)]

    def advance(self) -> EventBlock:
        """Take every path through its next events."""
        heartbeat()
        # A block holds at most a quarter as many events as came before, so few are wasted beyond a path's end.
        rows = max(1, _SMALL_BLOCK // self.count, min(_LARGE_BLOCK // self.count, self._events // 4))
        rows = min(rows, self._most_events)
        self._events += rows
        self._total += max(rows * self.count, _SMALL_BLOCK)
        if self._total > MAX_EVENTS:
            text = f"The paths have not ended after {MAX_EVENTS:,} events. Use exact, or a shorter horizon t."
            raise RuinError(text, code="too-much-work")
        events = self._next_events(rows)
        waits = events.times[1:] - events.times[:-1]
        moves, rises = between_events(self.dynamics, self.rng, waits, events.regimes[:-1] if self._many_states else 0)
        block = EventBlock(
            **vars(events),
            path=self.path,
            earlier_claims=self.claim_count,
            moves=moves,
            amounts=moves,  # until `_fill_claims` replaces it
            losses=self.loss[None],
        )
        self._fill_claims(block)
        block.losses = running(np.add, self.loss, moves + block.amounts)
        if rises is not None:
            block.peaks = np.add(rises, block.losses[:-1], out=rises)
        self.loss = block.losses[-1]
        self.claim_count = self.claim_count + (block.is_claim[0] if rows == 1 else block.is_claim.sum(axis=0))
        if block.log_ratios is not None:
            self.log_ratio = block.log_ratios[-1]
        return block

    def looks(self, block: EventBlock) -> Array | None:
        """Which events of a block are those at which ruin is seen; None if it is seen at all times."""
        if not self.period:
            return block.is_switch if self.dynamics.epochs else None
        assert self.tick and block.is_tick is not None
        if self.tick == self.period:
            return block.is_tick
        return block.is_tick & (np.rint(block.times[1:] / self.tick) % round(self.period / self.tick) == 0)

    def _fill_claims(self, block: EventBlock) -> None:
        dynamics, shape = self.dynamics, block.is_claim.shape
        ratios = None
        if self._has_ratios:
            ratios = block.is_claim * dynamics.log_ratio_per_claim
        elif not self._many_states and np.count_nonzero(block.is_claim) > 0.9 * block.is_claim.size:
            block.amounts = dynamics.streams[0].sample(self.rng, block.is_claim.size).reshape(shape) * block.is_claim
            return
        block.amounts = np.zeros(shape)
        for regime, stream in enumerate(dynamics.streams):
            here = block.is_claim & (block.regimes[:-1] == regime) if self._many_states else block.is_claim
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


def tick_for(period: float | None, step: float) -> float | None:
    """The longest time between ticks that divides the period and is at most the step; None if neither asks for any."""
    if period:
        return period / max(math.ceil(period / step), 1)
    return step if math.isfinite(step) else None
