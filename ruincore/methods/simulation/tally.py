"""Running moments of non-negative estimators, kept as logarithms so that squares of 1e-200 do not underflow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ruincore.methods.base import When
from ruincore.numerics.arrays import Array

INCLUSIVE = 1 + 1e-10  # widens a horizon, so that it takes in a sum of fixed waits that was rounded upwards
_ROUNDING = 1e-10  # a relative variance below this is noise from the logarithms
# The Edgeworth expansion of a studentised mean moves the upper end of a 95% interval by 0.74 times the
# mean's skewness, in half-widths. A sample tends to understate its skewness, so this is rounded up.
_WIDENING_PER_SKEWNESS = 1.0


def log_or_minus_infinity(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(values)


def _finite_or_zero(logs: Array) -> Array:
    return np.where(np.isneginf(logs), 0.0, logs)


@dataclass(frozen=True, eq=False)
class Tally:
    """For each point, the logs of the sum of the runs' values, of the sum of their squares and of the largest one."""

    runs: int
    log_sum: Array
    log_squares: Array
    log_largest: Array

    @classmethod
    def of_logs(cls, logs: Array) -> Self:
        """From the logs of the values, with the runs along the first axis. A value of 0 is −∞."""
        largest = logs.max(axis=0)
        scaled = np.exp(logs - _finite_or_zero(largest))
        return cls.of_scaled(len(logs), largest, scaled.sum(axis=0), np.square(scaled).sum(axis=0))

    @classmethod
    def of(cls, values: Array) -> Self:
        """From the values, with the runs along the first axis."""
        largest = values.max(axis=0)
        scaled = values / np.where(largest > 0, largest, 1)
        log_largest = log_or_minus_infinity(largest)
        return cls.of_scaled(len(values), log_largest, scaled.sum(axis=0), np.square(scaled).sum(axis=0))

    @classmethod
    def of_counts(cls, runs: int, counts: Array) -> Self:
        """From the number of runs whose value is 1 and not 0."""
        return cls.of_scaled(runs, np.where(counts > 0, 0.0, -np.inf), counts, counts)

    @classmethod
    def of_scaled(cls, runs: int, log_largest: Array, sums: Array, squares: Array) -> Self:
        """From the sums of value/largest and of its square."""
        log_sum, log_squares = log_or_minus_infinity(sums), log_or_minus_infinity(squares)
        return cls(runs, log_sum + log_largest, log_squares + 2 * log_largest, log_largest)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.runs + other.runs,
            np.logaddexp(self.log_sum, other.log_sum),
            np.logaddexp(self.log_squares, other.log_squares),
            np.maximum(self.log_largest, other.log_largest),
        )

    def arranged(self, arrange: Callable[[Array], Array]) -> "Tally":
        """The same runs with their points picked or reshaped."""
        return Tally(self.runs, *map(arrange, (self.log_sum, self.log_squares, self.log_largest)))

    def complement(self) -> "Tally":
        """The tally of 1 − value, for values that are 0 or 1."""
        return Tally.of_counts(self.runs, self.runs - np.rint(np.exp(self.log_sum)))

    @property
    def mean(self) -> Array:
        return np.exp(self.log_sum - np.log(self.runs))

    @property
    def relative_variance(self) -> Array:
        """One run's variance over the squared mean; 0 where every run gave 0."""
        ratio = np.exp(self.log_squares - 2 * _finite_or_zero(self.log_sum) + np.log(self.runs))
        return np.maximum(ratio - 1, 0) * self.runs / max(self.runs - 1, 1)

    def relative_error(self, skewed: bool = False) -> Array:
        """The standard error over the mean. It is at least 1/runs, even where all runs agree.

        A skewed estimator is most often too low in the samples in which it looks most precise. Its error is widened
        by the skewness of its mean, Σd³/(Σd²)^1.5 for the runs' deviations d, which is at most √`largest_share`.
        """
        error = np.sqrt(self.relative_variance / self.runs)
        if skewed:
            error = error * (1 + _WIDENING_PER_SKEWNESS * np.sqrt(np.minimum(self.largest_share, 1)))
        return np.maximum(error, 1 / self.runs)

    @property
    def largest_share(self) -> Array:
        """The share of the variance that the most unusual run carries; 0 where the variance is only rounding.

        That run is the largest, unless nearly all runs equal it and the rest are 0.
        """
        excess = np.exp(self.log_largest - _finite_or_zero(self.log_sum) + np.log(self.runs)) - 1
        variance = self.relative_variance
        deviation = np.where(np.abs(excess - variance) < 0.01 * variance, np.maximum(excess, 1), excess)
        return np.where(variance > _ROUNDING, deviation**2 / (np.maximum(variance, _ROUNDING) * self.runs), 0.0)


class RuinTimes:
    """Gathers weighted times of ruin into the `Tally` of a grid of capitals by sorted `horizons`.

    A time counts for every horizon that it is within, or after.
    """

    def __init__(self, capitals: int, horizons: Array, when: When = "within") -> None:
        self._horizons, self._when = horizons * INCLUSIVE, when
        self._shape = capitals, horizons.size + 1
        self._size = capitals * (horizons.size + 1)
        self._largest, self._sums, self._squares = np.full(self._size, -np.inf), *np.zeros((2, self._size))
        self._waiting: list[tuple[Array, ...]] = []
        self._room = 0

    def add(self, capitals: Array, times: Array, log_weights: Array, log_totals: Array | None = None) -> None:
        """Count ruins, given by the indices of their capitals.

        If a run has several times for one capital, `log_totals` are its running totals: from its first time on for
        ruin within t, and back from its last for ruin after t.
        """
        spans = times > self._horizons[0] if self._horizons.size == 1 else np.searchsorted(self._horizons, times)
        cells = capitals * self._shape[1] + spans
        self._waiting.append((cells, log_weights) if log_totals is None else (cells, log_weights, log_totals))
        self._room -= times.size
        if self._room < -max(2 * self._size, 2**15):
            self._gather()

    def _gather(self) -> None:
        if not self._waiting:
            return
        cells, *logs = (np.concatenate(column) for column in zip(*self._waiting, strict=True))
        self._waiting, self._room = [], 0
        earlier = self._largest.copy()
        np.maximum.at(self._largest, cells, logs[-1])
        scale = _finite_or_zero(self._largest)
        shrink, (scaled, *totals) = np.exp(earlier - scale), (np.exp(each - scale.take(cells)) for each in logs)
        squares = scaled * (2 * totals[0] - scaled if totals else scaled)
        self._sums = self._sums * shrink + np.bincount(cells, scaled, self._size)
        self._squares = self._squares * shrink**2 + np.bincount(cells, squares, self._size)

    def tally(self, runs: int) -> Tally:
        self._gather()
        spans = Tally.of_scaled(runs, self._largest, self._sums, self._squares)

        def over_time(values: Array, combine: np.ufunc) -> Array:
            values = values.reshape(self._shape)
            if self._when == "within":
                return combine.accumulate(values[:, :-1], axis=1)
            return combine.accumulate(values[:, :0:-1], axis=1)[:, ::-1]

        sums, squares = over_time(spans.log_sum, np.logaddexp), over_time(spans.log_squares, np.logaddexp)
        return Tally(runs, sums, squares, over_time(spans.log_largest, np.maximum))
