"""Where a falling probability, known to within an error, crosses each of several levels.

Every search for a level is here. Along the capital, many close points cost the same as one, so `crossings` asks for a
fan of them in each round. Along a premium or a barrier each point is another model, so `crossing` takes one at a time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ruincore import checks
from ruincore.numerics.arrays import Array

Curve = Callable[[Array], tuple[Array, Array]]
Point = Callable[[float], tuple[float, float]]

_ROUNDS = 24
_FAN = 2.5 ** -np.arange(1, 21)  # distances from the estimate, as shares of the bracket: down to 1e-8
_TINY = 1e-300
_SURE = 2.0  # standard errors


@dataclass(frozen=True)
class Crossing:
    """The curve is surely above the level at `low`, and surely not above it at `high`. An unknown end is infinite."""

    value: float
    low: float
    high: float

    @property
    def error(self) -> float:
        return max(self.value - self.low, self.high - self.value)


def around(guesses: Array) -> Array:
    """First points for a search: two octaves about the guesses."""
    top = float(np.clip(1.5 * guesses.max(), 1e3 * checks.SMALLEST, checks.LARGEST))
    octaves = int(min(np.ceil(np.log2(top / max(guesses.min(), _TINY)) + 1), 12))
    return top * 2.0 ** np.linspace(0.04 - octaves, 0, 24 * octaves)


def crossings(curve: Curve, levels: Array, first_points: Array, tolerance: float) -> list[Crossing]:
    """The least x ≥ 0 with curve(x) ≤ level, to a relative tolerance or as closely as the curve's error allows."""
    points = np.append(0.0, first_points)
    known = np.empty((3, 0))
    widths = np.full(levels.size, np.inf)
    for round_number in range(_ROUNDS):
        points = np.unique(np.where(points > 0, np.clip(points, checks.SMALLEST, checks.LARGEST), 0))
        known = np.hstack([np.vstack([points, *curve(points)]), known])
        known = known[:, np.unique(known[0], return_index=True)[1]]
        found = [read_off(known, level) for level in levels]
        wanted = [
            _next_points(known, *case, round_number, tolerance) for case in zip(levels, found, widths, strict=True)
        ]
        widths = np.array([crossing.high - crossing.low for crossing in found])
        points = np.concatenate(wanted)
        if not points.size:
            break
    return found


def read_off(known: Array, level: float) -> Crossing:
    """The crossing that the rows x (rising), value and error show."""
    x, value, error = known
    below = np.flatnonzero(value + error <= level)
    last = below[0] if below.size else x.size - 1
    high = x[last] if below.size else np.inf
    above = np.flatnonzero((value - error > level)[: last + 1])
    first = above[-1] if above.size else 0
    # Between the sure points, noise may cross the level more than once: the count finds the middle crossing.
    after = first + int(np.count_nonzero(value[first : last + 1] > level))
    if after == 0 or after > last:
        return Crossing(float(x[min(after, last)]), float(x[first]), float(high))
    return Crossing(interpolated_crossing(x, value, after, level), float(x[first]), float(high))


def noisy_crossings(
    curve: Curve, levels: Array, centres: Array, widths: Array, points: int, *, narrow: bool
) -> list[Crossing]:
    """As `crossings`, for a simulated curve. `low` and `high` are then about one standard error from the value.

    Two simulations differ by their noise, which could fake a narrow crossing between them. So each answer comes from
    a single one, on a window about its centre that is moved until it holds the crossing. With `narrow`, a window
    whose points are too far apart to show the noise is drawn in.
    """
    lows, highs = np.maximum(centres - widths, 0), centres + widths
    found = [Crossing(float(centre), 0.0, np.inf) for centre in centres]
    waiting, narrowings = list(range(levels.size)), np.full(levels.size, 2 * narrow)
    for round_number in range(_ROUNDS):
        grid = np.linspace(lows[waiting], highs[waiting], points, axis=1)
        values, errors = curve(np.where(grid > 0, np.clip(grid, checks.SMALLEST, checks.LARGEST), 0))
        for index, x, value, error in zip(list(waiting), grid, values, errors, strict=True):
            level, width = levels[index], (x[-1] - x[0]) * 2**round_number
            above = int(np.cumprod(value - _SURE * error > level).sum())  # the points from the left that surely are
            below = int(np.cumprod(value[::-1] + _SURE * error[::-1] <= level).sum())
            if (not above and x[0] > 0) or not below:
                lows[index] = x[above - 1] if above else max(x[0] - width, 0)
                highs[index] = x[-below] if below else x[-1] + width
                # With no ruin to be seen and the bound still above the level, no larger capital can do better.
                if not below and (not value[-1] or x[-1] >= checks.LARGEST):
                    waiting.remove(index)
                continue
            low, high = x[max(above - 1, 0)], x[-below]
            after = int(np.count_nonzero(value > level))
            middle = interpolated_crossing(x, value, after, level) if after else 0.0
            found[index] = Crossing(
                middle, max(middle - (high - low) / (2 * _SURE), 0), middle + (high - low) / (2 * _SURE)
            )
            if narrowings[index] and high and points - above - below < 4:
                narrowings[index] -= 1
                lows[index], highs[index] = max(2 * low - high, 0), 2 * high - low
            else:
                waiting.remove(index)
        if not waiting:
            break
    return found


def interpolated_crossing(x: Array, value: Array, after: int, level: float) -> float:
    """Inverse interpolation of the log probability between the points `after` − 1 and `after`: cubic if it can be."""
    for near in (slice(max(after - 2, 0), after + 2), slice(after - 1, after + 1)):
        heights, places = np.log(np.maximum(value[near], _TINY) / level), x[near]
        if (np.diff(heights) < 0).all():
            for order in range(1, heights.size):  # Neville's scheme
                upper, lower = heights[:-order], heights[order:]
                places = (upper * places[1:] - lower * places[:-1]) / (upper - lower)
            if x[after - 1] <= places[0] <= x[after]:
                return float(places[0])
    return float(x[after - 1] + x[after]) / 2


def _next_points(
    known: Array, level: float, found: Crossing, last_width: float, round_number: int, tolerance: float
) -> Array:
    low, high, width = found.low, found.high, found.high - found.low
    strides = 2.0 ** (np.array([1, 2, 3]) * 2 ** min(round_number, 4))
    if np.isinf(high):
        farthest, _, error = known[:, -1]
        hopeless = farthest >= checks.LARGEST or (error > level and found.value < farthest / 1000)
        return np.empty(0) if hopeless else farthest * strides
    if width <= tolerance * found.value or high <= checks.SMALLEST:
        return np.empty(0)
    if low == 0:
        smallest, unsure = known[0, min(1, known.shape[1] - 1)], known[1, 0] - known[2, 0] <= level
        return np.empty(0) if smallest <= checks.SMALLEST or (unsure and smallest < high) else smallest / strides
    if width > last_width / 2 and np.count_nonzero((known[0] > low) & (known[0] < high)) > 8:
        return np.empty(0)  # what is left is the curve's own error
    if high > 4 * low:
        return np.geomspace(low, high, 6)[1:-1]
    offsets = width * _FAN[width * _FAN > tolerance * found.value / 8]
    fan = found.value + np.concatenate([-offsets, offsets])
    return np.concatenate([np.linspace(low, high, 26)[1:-1], fan[(fan > low) & (fan < high)]])


def crossing(
    point: Point, level: float, start: float, stride: float, ends: tuple[float, float], aim: float, noisy: bool = False
) -> Crossing:
    """Step outwards to a bracket, then use Brent's method to within `aim`. Without a bracket the value is an end.

    If the points are `noisy`, `low` and `high` are one standard error from the value.
    """

    def gap(place: float) -> float:  # √(−log ψ) is nearly linear, as it is for a normal loss
        return math.sqrt(-math.log(level)) - math.sqrt(-math.log(min(max(point(place)[0], _TINY), 1.0)))

    direction, step = 1 if gap(start) > 0 else -1, stride
    while (end := min(max(start + direction * step, ends[0]), ends[1])) != start:
        if direction * gap(end) <= 0:
            root = optimize.brentq(gap, start, end, xtol=aim, disp=False)
            slack = _standard_error(point, root, stride) if noisy else _sure_slack(point, level, root, 10 * aim)
            return Crossing(root, root - slack, root + slack)
        start, step = end, 2.5 * step
    value, error = point(end)
    return Crossing(end, end if value - error > level else -math.inf, end if value + error <= level else math.inf)


def _sure_slack(point: Point, level: float, root: float, slack: float) -> float:
    """A distance below 1 at which, errors and all, the curve is above the level on one side and not on the other."""
    while slack < 1:
        (above, above_error), (below, below_error) = point(root - slack), point(root + slack)
        if above - above_error > level >= below + below_error:
            return slack
        needed = 3 * slack * max(above_error, below_error) / (above - below) if above > below else 0
        slack = max(2 * slack, min(needed, 100 * slack))
    return math.inf


def _standard_error(point: Point, root: float, stride: float) -> float:
    """The sampler's standard error over the slope, which is measured across a span wide enough to beat the noise."""
    value, error = point(root)
    for span in stride * 2.0 ** np.arange(2, 7):
        above, below = point(root - span)[0], point(root + span)[0]
        if above - below > 12 * error and below > 0 and value > 0:
            return error / value * 2 * span / math.log(above / below)
    return math.inf
