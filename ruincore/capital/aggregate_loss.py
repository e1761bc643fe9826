"""Quantiles of the loss Y(t) at one moment, and the mean loss beyond them, to the last digits.

These take one model, and tilt its transform. They serve the tiny levels and the lattices that `ruincore.totals` cannot.
"""

import math

import numpy as np

from ruincore.capital.scales import rough_spread
from ruincore.errors import RuinError
from ruincore.methods.exact.period_ends.loss import Loss
from ruincore.methods.exact.period_ends.single_period import TailTable, best_tilts, tail, tail_tables
from ruincore.methods.exact.period_ends.window import SMOOTHING_CELLS

_TOLERANCE = 1e-7  # of a quantile's height above the floor
_SEARCHES = 60  # for a window that holds the quantile; each at least doubles it, or shrinks it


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


def _crossing(table: TailTable, level: float, low: float, high: float) -> tuple[float, float]:
    """The same bracket narrowed between the table's points, as its middle and half its length."""
    for _ in range(4):
        points = np.linspace(low, high, 257)
        value, error = table.at(points)
        low, high = points[value - error > level].max(initial=low), points[value + error <= level].min(initial=high)
    return (low + high) / 2, abs(high - low) / 2 + 1e-14 * max(abs(low), abs(table.window.start))


def quantile(loss: Loss, level: float) -> tuple[float, float]:
    """The least y with P(Y > y) ≤ level, and its error."""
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
        text = f"level={level:g} is too small to resolve for the loss at t={loss.t:g}. Use a higher one."
        raise RuinError(text, code="level-too-small")
    if table.on_lattice:
        return high, high - low + 1e-14 * max(abs(high), abs(loss.floor))
    value, error = _crossing(table, level, low, high)
    while error > _TOLERANCE * min(height, max(abs(value), height / 100)) and (finer := next(tables, None)):
        low, high = _bracket(finer, level)
        if math.isfinite(high):
            value, error = _crossing(finer, level, low, high)
    return value, error


def mean_beyond(loss: Loss, level: float) -> tuple[float, float]:
    """The mean of the quantiles over the levels below this one, v + E[(Y − v)⁺]/level, and its error."""
    if math.isinf(loss.mean):
        return math.inf, 0.0
    start, start_error = quantile(loss, level)
    if not loss.width:
        return start, start_error
    # The sum is least at the quantile, and convex, so its values at the ends of the quantile's range bound it.
    points = start + start_error * np.array([-1.0, 0, 1])
    excess, error = tail(loss, points, _TOLERANCE, integrated=True)
    sums = points + excess / level
    return float(sums[1]), float(np.ptp(sums) + error.max() / level)
