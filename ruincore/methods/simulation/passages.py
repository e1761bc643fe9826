"""When and how paths first pass each of several capitals. One path serves every capital that it passes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ruincore.methods.base import Query
from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.paths import EventBlock, PathSampler, running
from ruincore.methods.simulation.tally import INCLUSIVE, RuinTimes, Tally
from ruincore.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Passages:
    """The ruins in one block, one entry for each path and capital.

    Attributes:
        places: flat indices into the block's (k, n) arrays, of the stretch in which or at whose end ruin came.
        level: the index of the capital.
        creeping: whether diffusion did it, which leaves no deficit.
        log_weight: the log of the likelihood ratio at ruin, for the tilt and for any `ClaimDraw`.
        records: (k, n) the largest loss before each stretch, or the first capital if that is larger. A managed
            reserve has none.
    """

    block: EventBlock
    places: Array
    level: Array
    time: Array
    deficit: Array
    creeping: Array
    log_weight: Array
    records: Array | None = None

    @property
    def path(self) -> Array:
        return self.block.path[self.places % self.block.path.size]

    @property
    def claim_count(self) -> Array:
        """The number of claims up to ruin, with the one that caused it."""
        counts = self.block.claim_counts
        return np.where(self.creeping, counts[:-1].ravel()[self.places], counts[1:].ravel()[self.places])


def first_passages(
    paths: PathSampler, levels: Array, most_claims: int | None = None, safe_level: float = math.inf
) -> Iterator[Passages]:
    """Run the paths until each has passed all the sorted `levels`, reached its horizon or had `most_claims` claims.

    A path that stops for its claims may overrun them within a block; `Passages.claim_count` tells. A path also stops
    once its reserve from the first level is above `safe_level`.
    """
    levels = paths.dynamics.with_slack(levels, paths.period)
    record = np.full(paths.count, levels[0])
    while paths.count:
        block = paths.advance()
        if (looks := paths.looks(block)) is not None:
            tops = np.where(looks, block.losses[1:], -np.inf)
        else:
            tops = block.losses[1:] if block.peaks is None else np.maximum(block.peaks, block.losses[1:])
        records = running(np.maximum, record, tops)
        yield _passages(paths, block, levels, records)
        wanted = paths.running & (records[-1] <= levels[-1])
        if most_claims is not None:
            wanted &= paths.claim_count < most_claims
        if safe_level < math.inf:
            wanted &= paths.loss >= levels[0] - safe_level
        paths.keep(wanted)
        record = records[-1].compress(wanted) if levels.size > 1 else record[: paths.count]


def levels_between(levels: Array, lows: Array, highs: Array) -> tuple[Array, Array]:
    """The indices (i, j) of every pair with lows[i] ≤ levels[j] < highs[i], where no low is below the first level."""
    places = np.flatnonzero((highs > lows) & (lows <= levels[-1]))
    if levels.size == 1:
        return places, np.zeros(places.size, dtype=np.intp)
    first = np.searchsorted(levels, lows[places])
    counts = np.searchsorted(levels, highs[places]) - first
    return np.repeat(places, counts), np.arange(counts.sum()) + np.repeat(first + counts - np.cumsum(counts), counts)


def _passages(paths: PathSampler, block: EventBlock, levels: Array, records: Array) -> Passages:
    dynamics, width = paths.dynamics, block.path.size
    places, level = levels_between(levels, records[:-1].ravel(), records[1:].ravel())
    capital, times, losses = levels[level], block.times.ravel(), block.losses.ravel()
    time, loss, creeping = times[places + width], losses[places + width], np.zeros(places.size, dtype=bool)
    regime = 0 if block.is_switch is None else block.regimes.ravel()[places]
    if block.peaks is not None and not dynamics.epochs and not paths.period:
        creeping = block.peaks.ravel()[places] > capital
        crept = np.flatnonzero(creeping)
        stretch, reached = places[crept], capital[crept]
        start, gap = times[stretch], reached - losses[stretch]
        wait = time[crept] - start
        variance = wait * dynamics.variances[regime if isinstance(regime, int) else regime[crept]]
        share = crossing_share(paths.rng, gap, np.abs(gap - block.moves.ravel()[stretch]), variance)
        time[crept], loss[crept] = np.minimum(start + share * wait, time[crept]), reached

    log_weight = log_weights(dynamics, block, places, time, loss, np.logical_or(creeping, bool(paths.period)))
    return Passages(block, places, level, time, loss - capital, creeping, log_weight, records[:-1])


def log_weights(
    dynamics: Dynamics, block: EventBlock, places: Array, time: Array, loss: Array, before_claim: Array
) -> Array:
    """The log likelihood ratios of paths that stop in the stretches `places`: before their claims, or with them."""
    result = dynamics.growth * time - dynamics.tilt * loss
    if block.log_ratios is not None:
        result += block.log_ratios.ravel()[places + block.path.size * ~before_claim]
    if not dynamics.tilt or dynamics.epochs:  # at an epoch the next regime is yet to be drawn, so h averages to 1
        return result
    regimes = np.zeros_like(places) if block.is_switch is None else block.regimes.ravel()[places]
    log_worth = dynamics.log_worth_at_claim[regimes]
    if dynamics.waits and before_claim.any():
        ages = (time * INCLUSIVE - block.wait_starts.ravel()[places])[before_claim]  # past any atom that ties
        log_worth[before_claim] = dynamics.log_worth_between(regimes[before_claim], ages)
    return result - log_worth


def crossing_share(rng: np.random.Generator, gap: Array, end_gap: Array, variance: Array) -> Array:
    """The share of its time after which a Brownian bridge first meets a level, given that it does.

    The bridge starts `gap` below the level and ends `end_gap` from it, and `variance` is σ² times its length. The share
    is Z/(1 + Z), with Z inverse Gaussian of mean gap/end_gap and shape gap²/variance, drawn as by Michael, Schucany and
    Haas (1976) in a form that is safe when either gap is 0.
    """
    noise, product = variance * rng.standard_normal(gap.size) ** 2, 4 * gap * end_gap
    root = (np.sqrt(noise) + np.sqrt(noise + product)) ** 2 + 1e-300
    early = rng.random(gap.size) * (root + product) <= root
    return np.where(early, 4 * gap**2 / (4 * gap**2 + root), root / (root + 4 * end_gap**2))


def tally_ruin(paths: PathSampler, query: Query, most_claims: int | None = None) -> Tally:
    """Run fresh paths to their end, and tally the query's event on its whole grid.

    With `most_claims`, only ruin by that many claims counts.
    """
    return tally_passages(first_passages(paths, query.x, most_claims), query, paths.count, most_claims)


def tally_passages(passages: Iterable[Passages], query: Query, runs: int, most_claims: int | None = None) -> Tally:
    """Tally the ruins of `runs` paths that belong to the query's event."""
    ruins = RuinTimes(query.x.size, query.t, query.when)
    for found in passages:
        conditions = []
        if query.cause != "any":
            conditions.append(found.creeping == (query.cause == "creeping"))
        if query.deficit:
            conditions.append(found.deficit > query.deficit)
        if most_claims is not None:
            conditions.append(found.claim_count + found.creeping <= most_claims)
        counted = np.flatnonzero(np.all(conditions, axis=0)) if conditions else slice(None)
        log_weight = found.log_weight - query.discount * found.time if query.discount else found.log_weight
        ruins.add(found.level[counted], found.time[counted], log_weight[counted])
    return ruins.tally(runs)
