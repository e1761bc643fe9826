"""A claim law as a rule of integration. It reads only the tail, so it is ready in a fraction of a millisecond."""

import math

import numpy as np
from scipy import special

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.numerics.arrays import Array
from ruincore.parameters import remembered
from ruincore.totals.grid import rule

_OCTAVES = 2.0 ** np.arange(-200, 200)
_HALF_OCTAVES = 2.0 ** np.arange(-16, 100, 0.5)  # about the median
_NO_TAIL = 1e-22
_STEEPEST = 1.5  # standard normal deviations by which the tail may fall over one piece
_MOST_HALVINGS = 3


def _divided(edges: Array, parts: int, which: Array | slice = slice(None)) -> Array:
    inner = edges[:-1][which, None] + np.diff(edges)[which, None] * (np.arange(1, parts) / parts)
    return np.sort(np.concatenate([edges, inner.ravel()]))


class Sizes:
    """Pieces on which the tail of a law of amounts ≥ 0 is smooth, with the tail at their edges."""

    def __init__(self, law: ClaimLaw) -> None:
        self.tail, self._breakpoints = law.tail, law.breakpoints
        self.paid = float(law.tail(0.0))
        tails = law.tail(_OCTAVES)
        self.median = float(_OCTAVES[np.argmax(tails <= self.paid / 2)])  # within a factor of 2
        end = _OCTAVES[min(int(np.count_nonzero(tails > _NO_TAIL * self.paid)), _OCTAVES.size - 1)]
        edges = np.append(0.0, self.median * _HALF_OCTAVES[self.median * _HALF_OCTAVES <= end])
        for rounds_left in range(3, -1, -1):
            self._edges, self._tails = edges, law.tail(edges)
            deviations = special.ndtri(np.clip(self._tails / (self.paid or 1), 1e-9, 1 - 1e-9))
            steep = (np.diff(deviations) < -_STEEPEST) & (edges[:-1] > 0)
            if not (rounds_left and steep.any()):
                break
            edges = _divided(edges, 4, steep)

    def edges(self, fineness: int) -> Array:
        """The pieces are halved with the fineness, so that the rule's error shows beside that of the grid."""
        return np.union1d(_divided(self._edges, 2 ** min(fineness, _MOST_HALVINGS)), self._breakpoints)

    @cached_property
    def _masses(self) -> tuple[Array, Array]:
        edges = self.edges(0)
        points, weights = rule(edges)
        masses = weights * self.tail(points)
        if edges.size > 4 * self._edges.size:  # of many breakpoints, only each piece's mass and mean are kept
            owners = np.searchsorted(self._edges, points.ravel())
            total = np.bincount(owners, masses.ravel())
            return np.bincount(owners, (masses * points).ravel()) / np.maximum(total, 1e-300), total
        return points.ravel(), masses.ravel()

    def complement(self, s: Array) -> Array:
        """1 − E[e^(−sX)] for real s > 0, well enough to bound a total from below."""
        points, masses = self._masses
        return s * (np.exp(-np.minimum(s[:, None] * points, 50)) @ masses)

    def within(self, low: float, high: float) -> float:
        """The mean of the part of a claim between two finite amounts."""
        points, weights = rule(
            np.unique(np.clip(np.append(self.edges(2), np.geomspace(low or high, high, 33)), low, high))
        )
        return float(np.sum(weights * self.tail(points)))

    def hazards_from(self, low: float) -> tuple[Array, Array]:
        """Cumulative hazards and their amounts from `low` on, so close that straight lines are right to about 1e-5."""
        edges = _divided(np.append(low, self._edges[self._edges > low]), 32)
        breaks = self._breakpoints[self._breakpoints > low]
        amounts = np.unique(np.concatenate([edges, breaks, breaks * (1 - 1e-14)]))
        return np.maximum.accumulate(-np.log(np.maximum(self.tail(amounts), 1e-300))), amounts

    def exceeded(self, chance: float) -> float:
        """About the amount that a claim exceeds with this probability, and rather more."""
        return float(self._edges[min(int(np.count_nonzero(self._tails > chance)), self._edges.size - 1)])

    @cached_property
    def cluster(self) -> tuple[float, float]:
        """The amount at which the claims lie densest, and Re E[e^(iωX)] at the frequency of its multiples."""
        middles, drops = (self._edges[1:] + self._edges[:-1]) / 2, -np.diff(self._tails)
        amount = float(middles[np.argmax(drops * middles / np.diff(self._edges))])
        near = middles < 3 * amount
        return amount, 1 - self.paid + float(drops[near] @ np.cos(2 * math.pi * middles[near] / amount))


@remembered
def sizes_of(law: ClaimLaw) -> Sizes:
    return Sizes(law.simplest)
