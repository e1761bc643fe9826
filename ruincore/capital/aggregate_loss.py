"""Quantiles of a period's loss, the mean loss beyond them, and the capital that several periods need.

They come from the tables of `ruincore.totals`. A tilted transform serves the tiny levels and the lattices of one model.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ruincore.capital.level_search import crossings
from ruincore.capital.scales import rough_spread
from ruincore.errors import RuinError
from ruincore.methods.base import Estimate
from ruincore.methods.exact.period_ends.backward_walk import ruin_curves
from ruincore.methods.exact.period_ends.loss import Loss
from ruincore.methods.exact.period_ends.single_period import TailTable, best_tilts, tail, tail_tables
from ruincore.methods.exact.period_ends.walks import TOLERANCE, walks_of
from ruincore.methods.exact.period_ends.window import SMOOTHING_CELLS
from ruincore.models import Model
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, portion
from ruincore.totals.losses import PeriodLoss
from ruincore.totals.reading import Losses, Refinable, mean_within, tails

_SHARES = np.linspace(0, 1, 49)  # of a table, at which it is first looked at
_LOWEST_LEVEL = 1e-7  # of a capital; below it, rounding in the tables is more than the tolerance
_TILTED_TOLERANCE = 1e-7  # of a quantile's height above the floor
_SEARCHES = 60  # for a table that holds the quantile; each at least doubles it, or shrinks it


def _too_small(level: float) -> RuinError:
    return RuinError(f"level={level:g} is too small to resolve here. Use a higher one.", code="level-too-small")


def _crossing(
    up_to: Callable[[float], Refinable],
    level: float,
    lowest: float,
    guess: float,
    tolerance: float,
    progress: Progress | None = None,
) -> tuple[float, float, Refinable]:
    """The least amount from `lowest` on at which a falling probability is at most the level, its error, and the curve.

    `up_to` gives the probability as far as an amount. The coarsest tables find how far that must be.
    """
    height, first, second = guess - lowest, iter([portion(progress, 0, 2)]), iter([portion(progress, 1, 2)])
    for _ in range(_SEARCHES):
        curve = up_to(lowest + height)
        rough = curve.roughly(lowest + height * _SHARES, next(first, None)).sum(axis=0).ravel()
        if rough[-3] > level:
            height *= 2 if rough[-1] < 4 * level else 6
        elif rough[2] < level < rough[0] and height > 1e-6 * (guess - lowest):
            height /= 8
        else:
            break

    def probability(aim: float, above: Array) -> tuple[Array, Array]:
        value, error = curve.at(lowest + np.minimum(above, height), aim, level, next(second, None))
        return value.ravel(), error.ravel()

    near = _SHARES[np.argmax(rough <= level)] + _SHARES[1] * np.linspace(-2, 2, 17)
    for aim in (8 * tolerance, tolerance):  # an amount is mostly several times as precise as its probability
        (found,) = crossings(
            partial(probability, aim), np.array([level]), height * np.clip(near, 0, 1), tolerance / 100
        )
        if found.error <= tolerance * abs(lowest + found.value) * 0.9:
            break
    if math.isinf(found.high):
        raise _too_small(level)
    above = found.value
    if probability(aim, np.array([above]))[0][0] > (1 + tolerance) * level:  # at a jump, the side that is enough
        above = found.high
    return lowest + above, max(above - found.low, found.high - above), curve


def _guess(members: list[tuple[float, list[PeriodLoss]]], level: float) -> float:
    """On the high side, the greatest loss of these periods in a row that all but the worst few members reach."""

    def greatest(losses: list[PeriodLoss]) -> float:
        spreads = np.sqrt(np.cumsum([(loss.rough_quantile(level) - loss.centre) ** 2 for loss in losses]))
        return np.max(np.cumsum([loss.centre for loss in losses]) + spreads) + losses[0].width / 8

    weights, guesses = np.array([(weight, greatest(losses)) for weight, losses in members]).T
    return float(np.quantile(guesses, 0.9, weights=weights, method="inverted_cdf"))


def quantile(losses: Losses, level: float, tolerance: float) -> tuple[float, float]:
    """The least y with P(Y > y) ≤ level, and its error. The tolerance is that of the probability."""
    floor, guess = min(loss.floor for _, loss in losses), _guess([(weight, [loss]) for weight, loss in losses], level)
    return _crossing(partial(tails, losses), level, floor, guess, tolerance)[:2]


def mean_beyond(losses: Losses, level: float, tolerance: float) -> tuple[float, float]:
    """The mean of the quantiles over the levels below this one, v + E[(Y − v)⁺]/level, and its error."""
    start, start_error = quantile(losses, level, tolerance)
    excess, error = mean_within(losses, start, math.inf, tolerance)
    # The sum is least at the quantile, so a small error there counts less than in full.
    return start + excess / level, error / level + start_error / (1 if start_error <= excess / level / 2 else level)


def walked_capitals(
    model: Model, levels: Array, t: float, period: float, progress: Progress | None = None
) -> Estimate | None:
    """The capitals for ruin at period ends, each from one backward walk. None if that cannot take the question."""
    count = min(t, model.horizon) / period * (1 + 1e-12)
    if not 1 <= count < math.inf or levels.min() < _LOWEST_LEVEL or not (walks := walks_of(model, period, int(count))):
        return None
    losses, rows = [(weight, [each.loss for each in periods]) for weight, periods in walks], []
    for number, level in enumerate(levels.tolist()):
        guess = max(_guess(losses, level), losses[0][1][0].width / 2)
        up_to, report = partial(ruin_curves, walks, [int(count)]), portion(progress, number, levels.size)
        value, error, curve = _crossing(up_to, level, 0.0, guess, TOLERANCE, report)
        rows.append((value, error, curve.deciding_members(np.array([value])).item()))
    values, errors, deciding = np.array(rows).T
    return Estimate(values, errors, (), {"deciding_members": deciding} if model.is_uncertain else {})


def _bracket(table: TailTable, level: float) -> tuple[float, float]:
    """The last point at which the tail is surely above the level, and the first at which it surely is not."""
    points = table.points[: -SMOOTHING_CELLS // 4]
    value, error = table.at(points)
    if table.on_lattice:  # a tail that equals the level within rounding has reached it
        reached = np.flatnonzero((value <= level + error) & (error < level / 1000))
        if not reached.size:
            return float(points[0]), math.inf
        first = reached[0]
        sure = first == 0 or value[first - 1] - error[first - 1] > level
        return float(points[first if sure else 0]), float(points[first])
    usable = np.arange(points.size) >= SMOOTHING_CELLS
    above, below = points[usable & (value - error > level)], points[usable & (value + error <= level)]
    return float(above.max(initial=points[0])), float(below.min(initial=math.inf))


def _narrowed(table: TailTable, level: float, low: float, high: float) -> tuple[float, float]:
    """The same bracket narrowed between the table's points, as its middle and half its length."""
    for _ in range(4):
        points = np.linspace(low, high, 257)
        value, error = table.at(points)
        low, high = points[value - error > level].max(initial=low), points[value + error <= level].min(initial=high)
    return (low + high) / 2, abs(high - low) / 2 + 1e-14 * max(abs(low), abs(table.window.start))


def tilted_quantile(loss: Loss, level: float) -> tuple[float, float]:
    """As `quantile`, for one model."""
    if not loss.width or loss.chance_above_floor <= level:
        return loss.floor + 0.0, 0.0
    height = loss.width + float(rough_spread(loss.model, np.array([level]), loss.t)[0])
    for _ in range(_SEARCHES):
        tables = tail_tables(loss, loss.floor + height, float(best_tilts(loss, np.array([loss.floor + height]))[0]))
        table = next(tables)
        low, high = _bracket(table, level)
        if math.isinf(high):
            height *= 2
        elif high == low or high - loss.floor > 0.85 * height:
            break
        elif height <= 1e-12 * abs(loss.floor):
            return loss.floor, height
        else:  # a window that ends near the quantile has the right tilt for it
            height = max(high - loss.floor, height / 8)
    else:
        raise _too_small(level)
    if table.on_lattice:
        return high, high - low + 1e-14 * max(abs(high), abs(loss.floor))
    value, error = _narrowed(table, level, low, high)
    while error > _TILTED_TOLERANCE * min(height, max(abs(value), height / 100)) and (finer := next(tables, None)):
        low, high = _bracket(finer, level)
        if math.isfinite(high):
            value, error = _narrowed(finer, level, low, high)
    return value, error


def tilted_mean_beyond(loss: Loss, level: float) -> tuple[float, float]:
    """As `mean_beyond`, for one model."""
    if math.isinf(loss.mean):
        return math.inf, 0.0
    start, start_error = tilted_quantile(loss, level)
    if not loss.width:
        return start, start_error
    # The sum is least at the quantile, and convex, so its values at the ends of the quantile's range bound it.
    points = start + start_error * np.array([-1.0, 0, 1])
    excess, error = tail(loss, points, _TILTED_TOLERANCE, integrated=True)
    sums = points + excess / level
    return float(sums[1]), float(np.ptp(sums) + error.max() / level)
