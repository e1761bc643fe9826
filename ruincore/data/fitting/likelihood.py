"""The likelihood of left-truncated amounts, and the search for its peak."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.numerics.arrays import Array

_MOST_POINTS = 4000
_GROUPS = 600  # in each of the three ways of cutting a large sample
TIE = 1e-9  # log-likelihoods per claim this close count as equal


@dataclass(frozen=True, eq=False)
class Sample:
    """Sorted amounts with weights that add up to 1, seen only because they reached `floor`."""

    points: Array
    weights: Array
    floor: float

    @classmethod
    def of(cls, amounts: Array, floor: float) -> Self:
        points, counts = np.unique(amounts, return_counts=True)
        return cls(points, counts / amounts.size, floor)

    def average(self, values: Array) -> float:
        return float(np.sum(self.weights * values))

    @cached_property
    def logs(self) -> Array:
        return np.log(self.points)

    @cached_property
    def mean(self) -> float:
        return self.average(self.points)

    @cached_property
    def mean_log(self) -> float:
        return self.average(self.logs)

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the logs."""
        return math.sqrt(self.average((self.logs - self.mean_log) ** 2))

    def log_likelihood(self, law: ClaimLaw) -> float:
        """The average of log f(x) − log P(X > floor)."""
        return self.average(law.log_density(self.points)) + float(law.cumulative_hazard(self.floor))

    def condensed(self) -> "Sample":
        """A few thousand points with the same likelihood to about eight digits.

        Each narrow group of neighbours becomes two points with the mean and the variance of its logs. Groups
        shrink to single claims at both ends, where the likelihood is most sensitive.
        """
        size = self.points.size
        if size <= _MOST_POINTS:
            return self
        ranks = np.geomspace(1, size - 1, _GROUPS // 2).astype(int)
        even_logs = np.searchsorted(self.logs, np.linspace(self.logs[0], self.logs[-1], _GROUPS))
        starts = np.unique(np.concatenate([ranks, size - ranks, even_logs, np.arange(0, size, size // _GROUPS)]))
        ends = np.append(starts[1:], size)
        weights = np.add.reduceat(self.weights, starts)
        centres = np.add.reduceat(self.weights * self.logs, starts) / weights
        squares = self.weights * (self.logs - np.repeat(centres, ends - starts)) ** 2
        widths = np.sqrt(np.add.reduceat(squares, starts) / weights)
        pairs = np.exp(np.concatenate([centres - widths, centres + widths]))
        order = np.argsort(pairs)
        points = np.clip(pairs[order], self.points[0], self.points[-1])
        points[[0, -1]] = self.points[[0, -1]]
        return Sample(points, np.tile(weights / 2, 2)[order], self.floor)


def summit(height: Callable[[float], float], low: float, high: float) -> float:
    """Where a function with one peak is highest."""
    found = optimize.minimize_scalar(
        lambda x: -max(height(x), -1e100), bounds=(low, high), method="bounded", options={"xatol": 1e-10}
    )
    return float(found.x)


def peak(height: Callable[[float], float], low: float, high: float, *, local: bool = False) -> tuple[float, int]:
    """Where any smooth function is highest, and −1, 0 or 1 for the lower end, the inside or the upper end.

    The range shrinks to where the function is finite. With `local`, a peak inside is preferred to a higher end.
    """
    grid = np.linspace(low, high, 41)
    heights = np.array([height(x) for x in grid])
    grid, heights = grid[np.isfinite(heights)], heights[np.isfinite(heights)]
    if not grid.size:
        raise ArithmeticError
    inner = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    top = inner[heights[inner].argmax()] if local and inner.size else heights.argmax()
    best = summit(height, grid[max(top - 1, 0)], grid[min(top + 1, grid.size - 1)])
    if not (local and inner.size):
        for end, side in ((0, -1), (-1, 1)):
            if heights[end] >= height(best) - TIE:
                return float(grid[end]), side
    return best, 0
