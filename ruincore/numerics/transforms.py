"""Laplace transforms of point masses and of tails, at many complex arguments at once."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from ruincore.numerics.arrays import Array, numbers, powers
from ruincore.numerics.quadrature import unit_rule
from ruincore.progress import heartbeat

_TERMS = 20  # of the Taylor series of e^z, for |z| ≤ 1
_FACTORIALS = special.factorial(np.arange(_TERMS))
_BATCH = 1024  # arguments or bins at a time: their table takes 16 MB
NEGLIGIBLE_EXPONENT = 50.0  # e^−50 is far below rounding


def by_octave(s: Array, least: float) -> Iterator[tuple[float, Array]]:
    """Split flat arguments into batches with size/2 ≤ |s| < size; yield each size with its indices.

    The sizes are powers of 2. All arguments below `least` go with it, as one table serves them.
    """
    octaves = np.frexp(np.maximum(np.abs(s), least))[1]
    for octave in np.unique(octaves):
        indices = np.flatnonzero(octaves == octave)
        for start in range(0, indices.size, _BATCH):
            heartbeat()
            yield 2.0 ** int(octave), indices[start : start + _BATCH]


def relevant_range(s: Array) -> float:
    """The x beyond which e^(−sx) is negligible for all these s."""
    decay = float(s.real.min())
    return NEGLIGIBLE_EXPONENT / decay if decay > 1e-200 else np.inf


class BinnedMasses:
    """Σ w e^(−sx) over sorted points x, for |s| ≤ size.

    Points within 1/size of an anchor share one Taylor series, so the cost does not grow with their number.
    """

    def __init__(self, points: Array, weights: Array, size: float) -> None:
        self._size = size
        bins = np.floor(points * (size / 2))
        starts = np.flatnonzero(np.diff(bins, prepend=-np.inf))
        counts = np.diff(starts, append=points.size)
        self._firsts, self._anchors = points[starts], (points[starts] + points[starts + counts - 1]) / 2
        offsets = (points - np.repeat(self._anchors, counts)) * size
        self._series = np.zeros((_TERMS, starts.size))
        term = weights
        for order in range(_TERMS if points.size else 0):
            self._series[order] = np.add.reduceat(term, starts) / _FACTORIALS[order]
            term = term * offsets
            heartbeat()

    def __call__(self, s: Array, reach: float = np.inf) -> Array:
        """The sum, leaving out points beyond `reach`."""
        total = np.zeros_like(s)
        taylor = powers(-s / self._size, _TERMS)
        count = int(np.searchsorted(self._firsts, reach))
        for start in range(0, count, _BATCH):
            heartbeat()
            part = slice(start, min(start + _BATCH, count))
            total += np.sum((taylor @ self._series[:, part]) * np.exp(-s[:, None] * self._anchors[part]), axis=1)
        return total


class PointMasses:
    """Transforms of a law on finitely many sorted positive points."""

    def __init__(self, points: Array, weights: Array) -> None:
        self._points, self._weights = points, weights
        self._far_tables: dict[tuple[float, int], BinnedMasses] = {}
        self._near_tables: dict[tuple[float, int], Array] = {}

    def transform(self, s: Array, order: int) -> Array:
        """E[X^order e^(−sX)]."""
        flat = s.ravel()
        result = np.empty_like(flat)
        for size, indices in by_octave(flat, 0.25 / self._points[-1]):
            z = flat[indices]
            near = powers(-z / size, _TERMS) @ (self._near(size, order) / _FACTORIALS)
            result[indices] = near + self._far(size, order)(z, self._points[0] + relevant_range(z))
        return result.reshape(s.shape)

    def tail_transform(self, s: Array, order: int) -> Array:
        """∫ x^order e^(−sx) P(X > x) dx: a series for points below 1/|s|, integration by parts for the rest."""
        flat = s.ravel()
        result = np.empty_like(flat)
        for size, indices in by_octave(flat, 0.25 / self._points[-1]):
            z = flat[indices]
            series = self._near(size, order + 1) / (_FACTORIALS * (np.arange(_TERMS) + order + 1))
            result[indices] = powers(-z / size, _TERMS) @ series
            split = self._split(size)
            if split < self._points.size:
                far = self._weights[split:].sum()
                for k in range(order + 1):
                    far = (max(k, 1) * far - self._far(size, k)(z, relevant_range(z))) / z
                result[indices] += far
        return result.reshape(s.shape)

    def _split(self, size: float) -> int:
        return int(np.searchsorted(self._points, 1 / size))

    def _near(self, size: float, order: int) -> Array:
        """Σ w x^order (size·x)^n over the points below 1/size, for each n."""
        if (size, order) not in self._near_tables:
            points = self._points[: self._split(size)]
            term, sums = self._weights[: points.size] * points**order, np.empty(_TERMS)
            for n in range(_TERMS):
                sums[n] = term.sum()
                term = term * (points * size)
                heartbeat()
            self._near_tables[size, order] = sums
        return self._near_tables[size, order]

    def _far(self, size: float, order: int) -> BinnedMasses:
        if (size, order) not in self._far_tables:
            split = self._split(size)
            points = self._points[split:]
            self._far_tables[size, order] = BinnedMasses(points, self._weights[split:] * points**order, size)
        return self._far_tables[size, order]


def tail_transform_by_parts(
    complement: Callable[[Array], Array],
    moments: Callable[[Array, int], Array],
    s: Array,
    order: int,
    radius: float,
) -> Array:
    """∫ x^order e^(−sx) ν(x, ∞) dx, from complement(s) = ∫(1 − e^(−sx)) dν and moments(s, k) = ∫ x^k e^(−sx) dν.

    Integration by parts cancels near s = 0, so within `radius` it is ∫₀¹ u^order moments(su, order + 1) du.
    """
    flat = numbers(s).ravel()
    result = np.empty_like(flat)
    # Each order loses as many digits as |s|/radius has zeros, so the first can come closer, and order 0 loses none.
    near = np.abs(flat) <= radius * {0: 1e-30, 1: 0.05}.get(order, 1)
    if near.any():
        nodes, weights = unit_rule(12)
        result[near] = moments(flat[near, None] * nodes, order + 1) @ (weights * nodes**order)
    z = flat[~near]
    far = complement(z) / z
    for k in range(1, order + 1):
        far = (k * far - moments(z, k)) / z
    result[~near] = far
    return result.reshape(np.shape(s))
