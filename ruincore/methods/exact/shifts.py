"""Where to put the lines of inversion, so that a tiny probability is as accurate as a large one.

With the lines at Re s = −θ and Re q = κ(θ) − δ, errors are of the size of the bound e^(−θx + t(κ(θ) − δ)). The best θ
is the tilt that importance sampling would use.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from ruincore.methods.base import Query
from ruincore.methods.exact.equations import Equations
from ruincore.models import Model
from ruincore.models.tilts import lowest_tilt, tilt_for_growth, tilt_for_speed
from ruincore.numerics.arrays import Array
from ruincore.numerics.roots import solve_increasing

_SLACK = 2.5  # points share a tilt while their bounds stay within e^2.5 of their best
_SPACING = 0.02  # between tilts, on a logit scale: fine enough that one is always within the slack
UNDERFLOW = -690.0  # the logarithm of 1e-299, near the least float


class Shifts:
    """The `tilts` θ to choose from, rising, and the `shifts` of q that go with them.

    `base` is the index of the tilt for an unlimited horizon, whose shift is 0.
    """

    def __init__(self, query: Query, system: Equations) -> None:
        model, discount = query.model, query.discount
        base = tilt_for_growth(model, discount)
        self.floor = 0.0  # no root of the equations lies left of this
        if query.when == "after":
            lowest = lowest_tilt(model) if model.drift >= 0 else _negative_minimum(model, system)
            self.tilts, self.floor = np.unique(np.linspace(lowest, base, 120)), -lowest
            self.base = self.tilts.size - 1
            self.shifts = np.minimum(model.exponent(self.tilts) - discount, 0)
        else:
            fastest = float(query.x[-1] / query.t[0])
            self.tilts, self.base = _ladder(model, base, float(tilt_for_speed(model, fastest)), query.x[-1]), 0
            self.shifts = np.maximum(model.exponent(self.tilts) - discount, 0) if self.tilts.size > 1 else np.zeros(1)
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


def _ladder(model: Model, low: float, high: float, largest_capital: float) -> Array:
    """Tilts from low to high, a few percent apart, and as finely spaced in their distance from the limit."""
    if largest_capital * (high - low) < _SLACK or high < low * (1 + 1e-9):
        return np.array([low])
    first, limit = max(low, 0.5 / largest_capital), min(model.tilt_limit, 4 * high) * (1 + 1e-9)
    ends = special.logit(np.array([first, high]) / limit)
    tilts = limit * special.expit(
        np.linspace(ends[0], ends[1], min(math.ceil((ends[1] - ends[0]) / _SPACING), 2000) + 2)
    )
    return np.append(low, tilts[tilts > low * (1 + 1e-9)])


def _negative_minimum(model: Model, system: Equations) -> float:
    """Where κ is least, at a v < 0, when claims exceed the premium."""
    pole = float(np.linalg.eigvals(system.gains.generator).real.max()) if system.gains else -math.inf
    low = high = max(-1e-3 / system.typical_amount, pole / 2)
    while model.exponent(low, 1) > 0 and low > pole * (1 - 1e-9):
        low = max(2 * low, (low + pole) / 2)
    while model.exponent(high, 1) < 0 and high < 1e-15 * low:
        high /= 8
    return float(solve_increasing(lambda v: model.exponent(v, 1), 0.0, low, high))
