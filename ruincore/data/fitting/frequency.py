"""How often claims come, and whether a Poisson process with one rate describes them."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from ruincore.data.fitting.period import Days, Period, calendar_years
from ruincore.data.fitting.remarks import Remarks, amount_text
from ruincore.numerics.arrays import Array

_SIGNIFICANCE = 0.05
_LEAST_EXPECTED = 1.0  # claims a year below which the χ² law of the tests is too rough


@dataclass(frozen=True, eq=False)
class Frequency:
    """The claim rate, and the claims of each calendar year. The arrays are empty without dates.

    Attributes:
        count, years: The number of claims, and the length of the period in which they came.
        period: Its first and last day as ISO dates, if known.
        calendar_years, exposures: Each year, and the share of it that was observed.
        counts, totals: The number and the amount of each year's dated claims.
        trend, trend_p: The yearly growth of the counts (0.03 is 3%) and its p-value; None if it cannot be tested.
        dispersion, dispersion_p: The variance of the counts over their mean, 1 for Poisson, and its p-value.
    """

    count: int
    years: float
    period: tuple[str, str] | None = None
    calendar_years: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    exposures: Array = field(default_factory=lambda: np.empty(0))
    counts: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    totals: Array = field(default_factory=lambda: np.empty(0))
    trend: float | None = None
    trend_p: float | None = None
    dispersion: float | None = None
    dispersion_p: float | None = None

    @property
    def rate(self) -> float:
        """Claims a year."""
        return self.count / self.years

    @property
    def rate_interval(self) -> tuple[float, float]:
        """The exact 95% interval of a Poisson rate."""
        low, high = special.gammaincinv([self.count, self.count + 1], [0.025, 0.975]) / self.years
        return float(low), float(high)


def measure_frequency(
    amounts: Array, days: Days | None, period: Period | None, years: float, remarks: Remarks
) -> Frequency:
    ends = (str(period.first), str(period.last)) if period else None
    if days is None or period is None or np.isnat(days).all():
        return Frequency(amounts.size, years, ends)
    dated, labels, exposures = ~np.isnat(days), period.calendar_years, period.exposures
    places = calendar_years(days[dated]) - labels[0]
    counts, totals = np.bincount(places, minlength=labels.size), np.bincount(places, amounts[dated], labels.size)
    tests = *_trend(counts, exposures), *_dispersion(counts, exposures)
    frequency = Frequency(amounts.size, years, ends, labels, exposures, counts, totals, *tests)
    remarks.warnings += _doubts(frequency)
    return frequency


def _expected(counts: Array, weights: Array) -> Array:
    return counts.sum() * weights / weights.sum()


def _pearson(counts: Array, expected: Array) -> float:
    return float(np.sum((counts - expected) ** 2 / np.maximum(expected, 1e-100)))


def _dispersion(counts: Array, exposures: Array) -> tuple[float | None, float | None]:
    """Pearson's χ² about a constant rate, over its degrees of freedom."""
    if counts.size < 2 or counts.mean() < _LEAST_EXPECTED:
        return None, None
    statistic, freedom = _pearson(counts, _expected(counts, exposures)), counts.size - 1
    return statistic / freedom, float(special.chdtrc(freedom, statistic))


def _trend(counts: Array, exposures: Array) -> tuple[float | None, float | None]:
    """A log-linear Poisson regression on the year, tested by its drop in deviance.

    Counts that scatter about the trend more than Poisson counts do get the quasi-Poisson F test instead, so that
    scatter alone is not called a trend.
    """
    if counts.size < 3 or np.count_nonzero(counts) < 2:
        return None, None
    times = np.cumsum(exposures) - exposures / 2

    def trended(slope: float) -> Array:
        return _expected(counts, special.softmax(slope * times + np.log(exposures)))

    slope = optimize.brentq(lambda slope: (counts - trended(slope)) @ times, -100, 100)
    drop = max(2 * special.xlogy(counts, trended(slope) / trended(0.0)).sum(), 0.0)
    freedom = counts.size - 2
    scatter = _pearson(counts, trended(slope))
    if special.chdtrc(freedom, scatter) < _SIGNIFICANCE:
        return math.expm1(slope), float(special.fdtrc(1, freedom, drop * freedom / scatter))
    return math.expm1(slope), float(special.chdtrc(1, drop))


def _p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _doubts(frequency: Frequency) -> list[str]:
    doubts = []
    empty = frequency.calendar_years[(frequency.counts == 0) & (frequency.exposures * _usual_count(frequency) >= 7)]
    if empty.size:
        which = str(empty[0]) if empty.size == 1 else f"{empty.size} of the years from {empty[0]} to {empty[-1]}"
        doubts.append(
            f"There is no claim in {which}, which lowers the claim rate. Look for a mistyped date or a gap in the "
            "records, and give the period."
        )
    if frequency.trend is not None and frequency.trend_p is not None and frequency.trend_p < _SIGNIFICANCE:
        rising = frequency.trend > 0
        doubts.append(
            f"Claim counts {'rise' if rising else 'fall'} by {abs(frequency.trend):.1%} a year "
            f"({_p_text(frequency.trend_p)}), so the average of {amount_text(frequency.rate)} a year may "
            + (
                "understate next year's."
                if rising
                else "overstate next year's, unless recent claims are still unreported."
            )
            + " Consider a shorter, recent period."
        )
    if frequency.dispersion_p is not None and frequency.dispersion_p < _SIGNIFICANCE:
        doubts.append(
            f"Yearly counts are too dispersed for a Poisson process: their variance is {frequency.dispersion:,.1f} "
            f"times their mean ({_p_text(frequency.dispersion_p)}). One constant claim rate then understates the risk."
        )
    return doubts


def _usual_count(frequency: Frequency) -> float:
    """The mean count of the years that have claims."""
    return float(frequency.counts[frequency.counts > 0].mean())
