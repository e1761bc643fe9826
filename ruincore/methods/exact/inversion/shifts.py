"""Where to put the lines of inversion, so that a tiny probability is as accurate as a large one.

With the lines at Re s = −θ and Re q = κ(θ) − δ, errors are of the size of the bound e^(−θx + t(κ(θ) − δ)). The best θ
is the tilt that importance sampling would use.
"""

import math
from collections.abc import Iterator

import numpy as np

from ruincore.methods.base import Query
from ruincore.methods.exact.inversion.equations import Equations
from ruincore.models import Model
from ruincore.models.tilts import decay_rate
from ruincore.numerics.arrays import Array
from ruincore.numerics.roots import solve_increasing

_SLACK = 2.5  # points share a tilt while their bounds stay within e^2.5 of their best
_SPACING = 0.2  # the logarithm of the factor between two tilts, before any are added between them
_TILTS_AT_ONCE, _TILTS_AFTER = 12, 16  # κ costs little more for this many than for one
_MOST_PARTS = 16  # into which a gap is cut: enough for every probability that does not underflow
UNDERFLOW = -690.0  # the logarithm of 1e-299, near the least float


class Shifts:
    """The `tilts` θ to choose from, rising, and the `shifts` of q that go with them.

    `base` is the index of the tilt for an unlimited horizon, whose shift is 0.
    """

    def __init__(self, query: Query, system: Equations) -> None:
        model, discount = query.model, query.discount
        base = _base_tilt(query)
        self.floor = 0.0  # no root of the equations lies left of this
        if query.when == "after":
            lowest = 0.0 if model.drift >= 0 else _negative_minimum(model, system)
            tilts = np.unique(np.linspace(lowest, base, _TILTS_AFTER))
            tilts, growth = _refined(query, tilts, model.exponent(tilts))
            least = int(np.argmin(growth))
            self.tilts, self.shifts = tilts[least:], np.minimum(growth[least:] - discount, 0)
            self.base, self.floor = self.tilts.size - 1, -float(tilts[least])
        else:
            self.tilts, growth = _refined(query, *_rising_tilts(query, base))
            self.base, self.shifts = 0, np.maximum(growth - discount, 0)
        self.shifts[self.base] = 0
        self._speeds = np.maximum.accumulate(np.diff(self.shifts) / np.diff(self.tilts))

    def log_bound(self, tilt_index: int | Array, x: Array, t: Array) -> Array:
        return self.shifts[tilt_index] * np.where(np.isfinite(t), t, 0) - self.tilts[tilt_index] * x

    def share_out(self, x: Array, t: Array) -> Iterator[tuple[int, Array]]:
        """A few tilts, each with a mask of the points of x × t that it serves. Points that underflow get none."""
        x, t = np.broadcast_arrays(x[:, None], t[None, :])
        best = np.searchsorted(self._speeds, x / t) if 0 < t[0, 0] < math.inf else np.full(x.shape, self.base)
        least = self.log_bound(best, x, t)
        waiting, tilt_index = least > UNDERFLOW, self.base
        while waiting.any():
            served = waiting & (self.log_bound(tilt_index, x, t) <= least + _SLACK)
            if served.any():
                yield tilt_index, served
                waiting = waiting & ~served
            farthest = np.unravel_index(np.argmax(np.where(waiting, np.abs(best - self.base), -1)), x.shape)
            bounds = self.log_bound(np.arange(self.tilts.size), x[farthest], t[farthest])
            adequate = np.flatnonzero(bounds <= least[farthest] + _SLACK)
            tilt_index = int(adequate[np.argmin(np.abs(adequate - self.base))])


def _tilts_above(model: Model, start: float, capital: float) -> Iterator[Array]:
    """A few tilts at a time, up to the limit. They grow by a fixed factor, and near the limit close in on it by one."""
    limit = model.tilt_limit
    if capital == 0 or capital * (limit - start) < _SLACK:
        return
    pole, tilts = limit * (1 + 1e-9), np.array([max(start, 0.5 / capital)])
    while tilts[-1] < min(limit, 1e100):
        distances = (1 / tilts[-1] - 1 / pole) * np.exp(-_SPACING * np.arange(1, _TILTS_AT_ONCE + 1))
        yield (tilts := np.unique(np.minimum(1 / (1 / pole + distances), limit)))


def _base_tilt(query: Query) -> float:
    """A tilt at or just below the largest with κ ≤ δ. Since κ is convex, a chord reaches δ before κ does."""
    model, low = query.model, decay_rate(query.model)
    for tilts in _tilts_above(model, low, query.x[-1]) if query.discount else ():
        within = np.cumprod(model.exponent(tilts) <= query.discount).sum()
        low = float(tilts[within - 1]) if within else low
        if within < tilts.size:
            between = np.linspace(low, tilts[within], _TILTS_AT_ONCE)
            growth = np.maximum.accumulate(np.nan_to_num(model.exponent(between), nan=1e300))
            return float(np.interp(query.discount, growth, between))
    return low


def _rising_tilts(query: Query, base: float) -> tuple[Array, Array]:
    """Tilts from `base` up, and κ at each, until κ′ passes the greatest speed x/t of the grid."""
    capital, fastest = query.x[-1], query.x[-1] / query.t[0]
    tilts, growth = np.array([base]), np.array([query.discount])
    for more in _tilts_above(query.model, base, capital) if fastest else ():
        tilts, growth = np.append(tilts, more), np.append(growth, query.model.exponent(more))
        if (passed := np.flatnonzero(~(np.diff(growth) < fastest * np.diff(tilts)))).size:
            last = passed[0] + int(np.isfinite(growth[passed[0] + 1]))
            return tilts[: last + 1], growth[: last + 1]
    return tilts, growth


def _refined(query: Query, tilts: Array, growth: Array) -> tuple[Array, Array]:
    """Add tilts where neighbours lie so far apart that the better of the two may lose over a tenth of the slack."""
    if tilts.size < 2:
        return tilts, growth
    gaps, speeds = np.diff(tilts), np.diff(growth) / np.diff(tilts)
    changes = np.abs(np.gradient(speeds) if speeds.size > 1 else speeds)
    horizons = np.minimum(query.t[np.isfinite(query.t)][-1], query.x[-1] / np.maximum(speeds - changes, 1e-200))
    horizons = np.where(speeds > changes, horizons, query.t[np.isfinite(query.t)][-1])
    parts = np.clip(np.ceil(np.sqrt(horizons * changes * gaps / 8 / (_SLACK / 10))), 1, _MOST_PARTS).astype(int)
    if (parts == 1).all():
        return tilts, growth
    more = np.concatenate([low + gap * np.arange(1, n) / n for low, gap, n in zip(tilts, gaps, parts, strict=False)])
    tilts, places = np.unique(np.append(tilts, more), return_index=True)
    return tilts, np.append(growth, query.model.exponent(more))[places]


def _negative_minimum(model: Model, system: Equations) -> float:
    """Where κ is least, at a v < 0, when claims exceed the premium."""
    pole = float(np.linalg.eigvals(system.gains.generator).real.max()) if system.gains else -math.inf
    low = high = max(-1e-3 / system.typical_amount, pole / 2)
    while model.exponent(low, 1) > 0 and low > pole * (1 - 1e-9):
        low = max(2 * low, (low + pole) / 2)
    while model.exponent(high, 1) < 0 and high < 1e-15 * low:
        high /= 8
    return float(solve_increasing(lambda v: model.exponent(v, 1), 0.0, low, high))
