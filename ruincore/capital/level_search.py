"""Where a falling probability, known to within an error, crosses each of several levels.

The curve costs the same for one point as for many close ones, so each round asks for a whole fan of them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ruincore import checks
from ruincore.numerics.arrays import Array

Curve = Callable[[Array], tuple[Array, Array]]

_ROUNDS = 24
_FAN = 2.5 ** -np.arange(1, 21)
_TINY = 1e-300


@dataclass(frozen=True)
class Crossing:
    """The curve is surely above the level at `low`, and surely not above it at `high`, which is infinite if unknown."""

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
