"""The reserve under interest and dividends: dU = (c + rU − d·1{U > b}) dt less the claims, plus any diffusion.

Between claims the reserve follows a linear equation on either side of the barrier b, so that without diffusion paths
are exact. With diffusion they move in the steps of `time_steps`. Unlike a loss, a reserve depends on its capital, so
each path carries one reserve for each capital, and all of them meet the same claims.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ruincore.methods.simulation.passages import Passages, crossing_share, log_weights
from ruincore.methods.simulation.paths import EventBlock, PathSampler
from ruincore.methods.simulation.tally import INCLUSIVE
from ruincore.methods.simulation.time_steps import BRIDGE_LIMIT, always_pays
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat

# A Brownian bridge whose ends lie a and b from the barrier meets it with the chance exp(−2ab/variance). That is
# neglected, as below one in a million, where ab/variance exceeds this.
_NEAR = 7.0
_BEYOND_RUIN = 1e100  # a reserve that interest has taken this far is dropped, before it overflows
_LOG_GROWTH = 300.0  # the most by which one stretch may raise the log of a reserve


class _Stretch(NamedTuple):
    """What one stretch does to any reserve u, for each path. Without a barrier it becomes growth·u + income + noise."""

    growth: Array
    income: Array
    relief: Array  # the dividends of the whole stretch, with their interest
    slowing: Array  # the speed of the reserve just above the barrier, over that just below
    noise: Array
    spread: Array  # the noise's standard deviation, where it outweighs the drift; elsewhere 0
    dip: Array  # the path meets 0 if the product of its two ends is below this
    climb: Array  # its top is above a level if the product of its ends' distances below it is less than this
    amount: Array
    is_seen: Array


class _Rules:
    """Moves reserves, shaped (capitals, paths), over one stretch after another."""

    def __init__(self, paths: PathSampler) -> None:
        structure = paths.dynamics.model.structure
        always_seen = not paths.period and not paths.dynamics.epochs
        self._paths, self._interest, self._barrier = paths, structure.interest, structure.barrier or 0.0
        self._dividend_rate, self._constant_dividends = structure.dividend_rate, 0.0
        if structure.dividend_rate and always_pays(structure, always_seen):
            self._dividend_rate, self._constant_dividends = None, structure.dividend_rate
        self._diffuses, self.ceiling = bool(paths.dynamics.variances.any()), structure.ceiling
        self._creeps = self._diffuses and always_seen
        # Noise comes in the middle of a stretch where the drift changes at the barrier (Strang's splitting).
        self._halves = self._diffuses and self._dividend_rate is not None

    @np.errstate(over="ignore", invalid="ignore")
    def follow(self, block: EventBlock, reserves: Array, floor: Array) -> tuple[Array, Array, Array]:
        """The reserves after a block, its ruins as `_passages` reads them, and the trace of the last capital."""
        creeps, gains = self._creeps, self._paths.dynamics.model.two_sided
        trace, ruins = np.empty((2, *block.amounts.shape)), [np.empty((6, 0))]
        for row, stretch in enumerate(self._stretches(block)):
            heartbeat()
            start, end = reserves, self._moved(reserves, stretch)
            reserves = np.minimum(end - stretch.amount, self.ceiling) if gains else end - stretch.amount
            trace[:, row] = end[-1], reserves[-1]
            ruined = crept = (reserves < floor) & stretch.is_seen
            if creeps:
                crept = (start * end < stretch.dip) | (end < floor)
                ruined |= crept
            if (hit := np.flatnonzero(ruined)).size:
                fields = start.ravel()[hit], end.ravel()[hit], reserves.ravel()[hit], crept.ravel()[hit] & creeps
                ruins.append(np.array([np.full(hit.size, row), hit, *fields]))
                reserves.ravel()[hit] = np.nan  # which stays NaN, and fails every comparison
        return reserves, np.concatenate(ruins, axis=1), trace

    def _stretches(self, block: EventBlock) -> Iterator[_Stretch]:
        dynamics, interest, regimes = self._paths.dynamics, self._interest, block.regimes[:-1]
        waits, variances = np.diff(block.times, axis=0), dynamics.variances[regimes]
        premiums = dynamics.tilt * variances - dynamics.drifts[regimes]
        waits = np.minimum(waits, _LOG_GROWTH / interest) if interest else waits
        flowing = waits / 2 if self._halves else waits
        annuity = flowing * special.exprel(interest * flowing)
        relief = slowing = noise = spread = dip = climb = waits  # until they are needed
        if self._dividend_rate is not None:
            below = np.maximum(premiums + interest * self._barrier, 1e-300)
            relief, slowing = self._dividend_rate * annuity, np.maximum(below - self._dividend_rate, 0) / below
        if block.peaks is not None:
            # Discounted, the reserve is a Brownian motion on another clock. Over a step its drift there is nearly even.
            stretching = special.exprel(2 * interest * waits) / np.exp(interest * waits)
            noise = -(block.moves + premiums * waits) * np.sqrt(
                stretching * (1 if self._halves else 1 + interest * annuity)
            )
            rises = block.peaks - block.losses[:-1]
            dip = rises * (rises - block.moves) * stretching
            if self._halves:
                speeds = np.maximum(np.abs(premiums + interest * self._barrier), self._dividend_rate or 0.0)
                spread = np.sqrt(variances * waits) * (speeds**2 * waits <= BRIDGE_LIMIT * variances * INCLUSIVE)
            if math.isfinite(self.ceiling):
                climb = variances * waits * stretching * self._paths.rng.standard_exponential(waits.shape) / 2
        looks, income = self._paths.looks(block), (premiums - self._constant_dividends) * annuity
        is_seen = np.ones_like(block.is_claim) if looks is None else looks
        columns = 1 + interest * annuity, income, relief, slowing, noise, spread, dip, climb, block.amounts, is_seen
        return map(_Stretch._make, zip(*columns, strict=True))

    def _moved(self, start: Array, stretch: _Stretch) -> Array:
        """The reserves at the end of a stretch, before its claim."""
        end = self._flow(start, stretch)
        if self._diffuses:
            end += stretch.noise
        if self._halves:
            return self._with_time_above(start, self._flow(end, stretch), stretch)
        if math.isinf(self.ceiling):
            return end
        if not self._diffuses:
            return np.minimum(end, self.ceiling, out=end)
        top = (start + end + np.sqrt(np.square(end - start) + 4 * stretch.climb)) / 2
        return end - np.maximum(top - self.ceiling, 0)  # all that the path would have risen above it is paid out

    def _with_time_above(self, start: Array, end: Array, stretch: _Stretch) -> Array:
        """Correct the ends near the barrier: dividends are paid for the time that a bridge to `end` spends above it."""
        near = np.flatnonzero(
            (stretch.spread > 0) & ((start - self._barrier) * (end - self._barrier) < _NEAR * stretch.spread**2)
        )
        own = _Stretch._make(column[near % start.shape[1]] for column in stretch)
        first = start.ravel()[near]
        above = _share_above((first - self._barrier) / own.spread, (end.ravel()[near] - self._barrier) / own.spread)
        unpaid = (first * own.growth + own.income + own.noise) * own.growth + own.income
        end.ravel()[near] = unpaid - own.relief * (1 + own.growth) * above
        return end

    def _flow(self, start: Array, stretch: _Stretch) -> Array:
        end = start * stretch.growth
        end += stretch.income
        if self._dividend_rate is None:
            return end
        barrier = self._barrier
        from_below = np.minimum(end, barrier + stretch.slowing * np.maximum(end - barrier, 0))
        return np.where(start > barrier, np.maximum(end - stretch.relief, barrier), from_below)


def _share_above(start: Array, end: Array) -> Array:
    """The mean share of its time that a Brownian bridge of variance 1 spends above 0, by integrating its local time."""
    meeting = np.exp(-2 * np.maximum(start * end, 0))
    mills_ratio = math.sqrt(math.pi / 2) * special.erfcx((np.abs(start) + np.abs(end)) / math.sqrt(2))
    return (1 + np.sign(start + end) * (1 - meeting) + meeting * mills_ratio * (start + end)) / 2


def managed_passages(paths: PathSampler, capitals: Array, safe_level: float = math.inf) -> Iterator[Passages]:
    """`first_passages` for a managed reserve. A reserve that passes `safe_level` is taken to survive for ever.

    `paths.loss` stays that of the risk itself, on which the weight of a tilted path depends.
    """
    return (found for found, _ in managed_blocks(paths, np.repeat(capitals[:, None], paths.count, axis=1), safe_level))


def managed_blocks(
    paths: PathSampler, reserves: Array, safe_level: float = math.inf
) -> Iterator[tuple[Passages, Array]]:
    """Run paths from `reserves`, shaped (capitals, paths), and give the ruins of each block.

    With them come the reserves from the last capital just before and just after each event, shaped (2, k, n).
    """
    rules = _Rules(paths)
    reserves = np.minimum(reserves, rules.ceiling)
    scale = reserves.max(axis=1, initial=paths.dynamics.model.structure.barrier or 0.0)
    floor = (scale - paths.dynamics.with_slack(scale, paths.period))[:, None]
    while paths.count:
        block = paths.advance()
        reserves, ruins, trace = rules.follow(block, reserves, floor)
        yield _passages(paths, block, ruins, floor), trace
        reserves[reserves > min(safe_level, _BEYOND_RUIN)] = np.nan
        wanted = paths.running & ~np.isnan(reserves).all(axis=0)
        paths.keep(wanted)
        reserves = np.ascontiguousarray(reserves[:, wanted])


def _passages(paths: PathSampler, block: EventBlock, ruins: Array, floor: Array) -> Passages:
    dynamics, width = paths.dynamics, block.path.size
    row, hit, start, end, reserve, crept = ruins
    (level, column), creeping = np.divmod(hit.astype(np.intp), width), crept > 0
    places = row.astype(np.intp) * width + column
    time, loss = block.times.ravel()[places + width], block.losses.ravel()[places + width]
    # The weight is taken at the end of the stretch, by when it is known whether the reserve crept below 0.
    loss = loss - creeping * block.amounts.ravel()[places]
    log_weight = log_weights(dynamics, block, places, time, loss, np.logical_or(creeping, bool(paths.period)))
    stretch = places[creeping]
    waits = time[creeping] - block.times.ravel()[stretch]
    variance = waits * dynamics.variances[block.regimes.ravel()[stretch]]
    gaps = np.maximum(start[creeping], 0), np.abs(end[creeping])
    time[creeping] -= waits * (1 - crossing_share(paths.rng, *gaps, variance))
    return Passages(
        block, places, level, time, np.where(creeping, 0.0, floor[level, 0] - reserve), creeping, log_weight
    )
