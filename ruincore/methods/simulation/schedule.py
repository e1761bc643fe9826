"""When the events of many paths happen, and of what kind they are: a claim, a switch of regime or a tick of a clock."""

import math
from dataclasses import dataclass

import numpy as np

from ruincore.claims.tilting import index_sampler
from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.event_chain import ChainWalk, EventChain
from ruincore.methods.simulation.tally import INCLUSIVE
from ruincore.numerics.arrays import Array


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


@dataclass(eq=False)
class Events:
    """The next k events of n paths. Event i ends the stretch from row i to row i + 1 of `times`.

    A path that reaches its horizon stops there: its later stretches have no length and end in no claim.

    Attributes:
        times: (k + 1, n) the time before the first event, and that of each.
        regimes: (k + 1, n) likewise; stretch i lies in `regimes[i]`, and so does its claim.
        is_claim, is_switch: (k, n) what each event is. With a single state, `is_switch` is None.
        is_tick: (k, n) which events are ticks of the paths' clock; None if they have none.
        wait_start: (n,) for renewal arrivals, when the wait began that is under way before the first event.
    """

    times: Array
    regimes: Array
    is_claim: Array
    is_switch: Array | None
    is_tick: Array | None
    wait_start: Array | None


class Schedule:
    """The events of `count` paths from time 0 to `horizon`, which may differ between them and may be raised later.

    With `tick`, each multiple of that time is an event too. It comes after a claim that falls on the same time.
    """

    def __init__(
        self, dynamics: Dynamics, rng: np.random.Generator, count: int, horizon: float | Array, tick: float | None
    ) -> None:
        self.dynamics, self.rng, self.horizon, self.tick = dynamics, rng, horizon, tick
        self._renews, self._switches = bool(dynamics.waits), bool(dynamics.switching.any())
        self._many_states = self._switches or len(dynamics.waits) > 1
        if self._switches:
            self._chain = EventChain(dynamics)
        elif self._many_states:
            self._walk = ChainWalk(dynamics.transitions)
        self.path, self.time = np.arange(count), np.zeros(count)
        self.regime = index_sampler(dynamics.start)(rng, count) if self._many_states else np.zeros(count, dtype=np.intp)
        self._ticks = np.zeros(count) if tick else None  # how many have passed
        self._wait_start = np.zeros(count) if self._renews else None
        self._wait_end = np.full(count, np.nan) if self._renews else None  # NaN until it is drawn

    @property
    def count(self) -> int:
        return self.path.size

    @property
    def running(self) -> Array:
        """Which paths have events left before their horizon, or on it."""
        left = self.time < self.horizon
        if self.tick and self._ticks is not None:
            left |= (self._ticks + 1) * self.tick <= self.horizon * INCLUSIVE
        return left

    def start_at(self, time: float) -> None:
        """Let fresh paths begin at a later time."""
        self.time = np.full(self.count, time)
        if self.tick:
            self._ticks = np.floor(self.time * INCLUSIVE / self.tick)
        if self._renews:
            self._wait_start = self.time

    def _take(self, kept: Array) -> None:
        self.path, self.time = self.path.take(kept), self.time.take(kept)
        self.regime = self.regime[kept if self._many_states else slice(kept.size)]  # a slice of zeros costs nothing
        self._ticks, self._wait_start, self._wait_end = (
            None if state is None else state.take(kept) for state in (self._ticks, self._wait_start, self._wait_end)
        )
        if isinstance(self.horizon, np.ndarray):
            self.horizon = self.horizon[kept]

    def _next_events(self, rows: int) -> Events:
        """Draw that many claims and switches, put the ticks among them, and keep the first `rows` within the horizon.

        Those that are left over are drawn afresh next time. Only the end of a renewal wait has to be remembered.
        """
        drawn_times, drawn_regimes, is_switch = self._arrivals(rows)
        times, regimes, is_tick = drawn_times, drawn_regimes, None
        if self.tick:
            times, is_tick = self._with_ticks(drawn_times, self.tick)
        happens = times[1:] <= (self.horizon * INCLUSIVE if self._renews or self.tick else self.horizon)
        if is_tick is not None:
            is_tick &= happens
            happens &= ~is_tick
            self._ticks = self._ticks + is_tick.sum(axis=0)

        if self._many_states and not happens.all():
            passed = running(np.add, np.zeros(self.count, dtype=np.intp), happens)
            regimes = np.take_along_axis(drawn_regimes, passed, axis=0)
            if is_switch is not None:
                is_switch = happens & np.take_along_axis(is_switch, passed[:-1], axis=0)
        wait_start = self._wait_start
        if wait_start is not None:
            claims, columns = happens.sum(axis=0), np.arange(self.count)
            self._wait_start = np.where(claims > 0, drawn_times[claims, columns], wait_start)
            self._wait_end = np.where(claims < rows, drawn_times[np.minimum(claims + 1, rows), columns], np.nan)

        is_claim = happens if is_switch is None else happens & ~is_switch
        if not self.dynamics.claim_rates.any():
            is_claim = np.zeros_like(happens)
        np.minimum(times, self.horizon, out=times)
        self.time, self.regime = times[-1], regimes[-1]
        return Events(times, regimes, is_claim, is_switch, is_tick, wait_start)

    def _arrivals(self, rows: int) -> tuple[Array, Array, Array | None]:
        """The times and the regimes of the next claims and switches, and which are switches."""
        dynamics, shape = self.dynamics, (rows, self.count)
        if self._switches:
            changes, is_switch = self._chain.switches(self.rng, self.regime, rows)
            regimes = running(np.add, self.regime, changes)
            mean_waits = 1 / (dynamics.claim_rates + dynamics.switching.sum(axis=1))
            waits = self.rng.standard_exponential(shape) * mean_waits[regimes[:-1]]
            return running(np.add, self.time, waits), regimes, is_switch

        regimes = np.broadcast_to(self.regime, (rows + 1, self.count))
        if self._many_states:
            regimes, waits = self._walk(self.rng, self.regime, rows), np.empty(shape)
            for state, wait in enumerate(dynamics.waits):
                places = np.flatnonzero(regimes[:-1] == state)
                waits.ravel()[places] = wait.sample(self.rng, places.size)
        elif self._renews:
            waits = dynamics.waits[0].sample(self.rng, rows * self.count).reshape(shape)
        elif rate := dynamics.streams[0].rate:
            waits = self.rng.standard_exponential(shape)
            waits *= 1 / rate
        else:  # a pure diffusion, whose stretches may have any length: they grow with the time behind them
            drift = dynamics.drifts[0]
            least = 4 * dynamics.variances[0] / drift**2 if drift and dynamics.variances[0] else math.inf
            waits = np.tile(np.maximum(self.time, least), (rows, 1))
        if self._wait_end is not None:
            waits[0] = np.where(np.isnan(self._wait_end), waits[0], np.maximum(self._wait_end - self.time, 0))
        return running(np.add, self.time, waits), regimes, np.zeros(shape, dtype=bool) if self._many_states else None

    def _with_ticks(self, arrivals: Array, tick: float) -> tuple[Array, Array]:
        """The times of as many events as there are arrivals, once the ticks are among them, and which are ticks."""
        assert self._ticks is not None
        rows = len(arrivals) - 1
        earlier_ticks = np.maximum(np.ceil(arrivals[1:] / (tick * INCLUSIVE)) - (1 + self._ticks), 0)
        row = earlier_ticks + np.arange(rows)[:, None]
        kept = np.flatnonzero(row < rows)
        places = row.ravel()[kept].astype(np.intp) * self.count + kept % self.count
        is_tick = np.ones((rows, self.count), dtype=bool)
        is_tick.ravel()[places] = False
        times = running(np.add, self._ticks, is_tick)[1:] * tick
        times.ravel()[places] = arrivals[1:].ravel()[kept]
        return running(np.maximum, self.time, times), is_tick  # rounding can put a claim a little after its tick
