"""How often claims come, and whether a Poisson process with one rate describes them."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ruincore.data.fitting.growth import SIGNIFICANCE, Curve, path_of, short_ends
from ruincore.data.fitting.period import Days, Period, calendar_years
from ruincore.data.fitting.remarks import Remarks, amount_text
from ruincore.numerics.arrays import Array

_LEAST_EXPECTED = 1.0  # claims a year below which the χ² law of the tests is too rough
_WHOLE_YEAR = 0.95  # a year observed for less may miss a season, and is not tested
_FEWEST_YEARS = 3  # two counts cannot tell growth from scatter
_NEVER_EMPTY = 7  # a Poisson count with this mean is 0 less than once in a thousand years


@dataclass(frozen=True, eq=False)
class Frequency:
    """The claim rate, and the claims of each calendar year. The arrays are empty without dates.

    Attributes:
        count, years: The number of claims, and the length of the period in which they came.
        period: Its first and last day as ISO dates, if known.
        calendar_years, exposures: Each year, and the share of it that was observed.
        counts, totals: The number and the amount of each year's dated claims.
        trend, trend_p: The yearly growth of the counts (0.03 is 3%) and its p-value; None if it cannot be tested.
        dispersion, dispersion_p: The variance of whole years' counts about any trend over their mean, which is 1 for
            Poisson counts, and its p-value; None with fewer than three whole years.
        dispersion_freedom: The degrees of freedom of that estimate.
        next_year, next_rate: The year after the period, and its claim rate if the trend goes on; None without a trend.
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
    dispersion_freedom: int = 0
    next_year: int | None = None
    next_rate: float | None = None

    @property
    def rate(self) -> float:
        """Claims a year."""
        return self.count / self.years

    @property
    def rate_interval(self) -> tuple[float, float]:
        """The exact 95% interval of a Poisson rate."""
        low, high = special.gammaincinv([self.count, self.count + 1], [0.025, 0.975]) / self.years
        return float(low), float(high)

    @property
    def dispersion_interval(self) -> tuple[float, float]:
        """The 90% interval from the χ² law, which lies above 1 where Poisson is rejected; NaN without an estimate."""
        freedom = self.dispersion_freedom
        low, high = (self.dispersion or 0.0) * freedom / special.chdtri(freedom or np.nan, [0.05, 0.95])
        return float(low), float(high)

    @property
    def suggested_dispersion(self) -> float | None:
        """The dispersion to give a model: the estimate if the counts reject Poisson at 5%, and otherwise None."""
        return self.dispersion if self.dispersion_p is not None and self.dispersion_p < SIGNIFICANCE else None


def measure_frequency(
    amounts: Array, days: Days | None, period: Period | None, years: float, remarks: Remarks
) -> Frequency:
    ends = (str(period.first), str(period.last)) if period else None
    if days is None or period is None or np.isnat(days).all():
        return Frequency(amounts.size, years, ends)
    dated, labels, exposures = ~np.isnat(days), period.calendar_years, period.exposures
    places = calendar_years(days[dated]) - labels[0]
    counts, totals = np.bincount(places, minlength=labels.size), np.bincount(places, amounts[dated], labels.size)
    frequency = Frequency(amounts.size, years, ends, labels, exposures, counts, totals)
    one_day_a_year = np.unique(days[dated]).size == np.count_nonzero(counts)
    tested = _complete_years(frequency, one_day_a_year, remarks)
    if tested.sum() < _FEWEST_YEARS or not counts[tested].any():
        remarks.notes.append("With under three whole years, neither a trend nor dispersion can be tested.")
        return frequency
    curve, trend_p = path_of(labels[tested].astype(float), counts[tested] / exposures[tested])
    if trend_p is not None:
        steady = Curve(curve.years, curve.counts, 1)
        growth = steady.at(curve.years[-1] + 1) / steady.expected[-1] - 1
        frequency = dataclasses.replace(frequency, trend=float(growth), trend_p=trend_p)
    if curve.degree:
        next_year = int(labels[-1]) + 1
        undated = frequency.rate / (counts.sum() / exposures.sum())  # they count in the rate, but in no year
        frequency = dataclasses.replace(frequency, next_year=next_year, next_rate=float(curve.at(next_year) * undated))
    if curve.counts.mean() >= _LEAST_EXPECTED:
        frequency = dataclasses.replace(
            frequency, dispersion=curve.dispersion, dispersion_p=curve.dispersion_p, dispersion_freedom=curve.freedom
        )
    remarks.warnings += filter(None, (trend_warning(frequency), dispersion_warning(frequency)))
    return frequency


def _complete_years(frequency: Frequency, years_only: bool, remarks: Remarks) -> NDArray[np.bool_]:
    """The years that are neither part years nor gaps in the records, either of which would pass for dispersion."""
    labels, counts = frequency.calendar_years, frequency.counts
    complete = frequency.exposures >= _WHOLE_YEAR
    usual = float(counts[counts > 0].mean())
    if (empty := (counts == 0) & (frequency.exposures * usual >= _NEVER_EMPTY)).any():
        first, last = labels[empty][[0, -1]]
        which = str(first) if first == last else f"{empty.sum()} of the years from {first} to {last}"
        remarks.warnings.append(
            f"There is no claim in {which}, which lowers the claim rate. Look for a mistyped date or a gap in the "
            "records, and give the period."
        )
        # Widely dispersed counts have empty years of their own. Counts that are otherwise far from 0 do not.
        beside = np.concatenate([[True], empty, [True]])
        stray = beside[:-2] & beside[2:] & (counts < usual / 10)
        others = counts[~empty & ~stray]
        if others.mean() > 2 * others.std():
            complete &= ~empty & ~stray
    if years_only:  # exact dates show where the period ends, and years do not
        places = np.flatnonzero(complete)
        for end in short_ends(labels[places].astype(float), counts[places].astype(float)):
            complete[places[end]] = False
            remarks.warnings.append(
                f"The count of {labels[places[end]]} is only {counts[places[end]]:,}, as if that year were incomplete. "
                "It is left out of the trend and the dispersion, but lowers the claim rate: if it is incomplete, "
                "give a period without it."
            )
    return complete


def _p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def trend_warning(frequency: Frequency) -> str | None:
    if frequency.next_rate is None or frequency.trend is None or frequency.trend_p is None:
        return None
    unreported = "" if frequency.trend > 0 else ", unless recent claims are still unreported"
    return (
        f"Claim counts {'rise' if frequency.trend > 0 else 'fall'} by {abs(frequency.trend):.1%} a year "
        f"({_p_text(frequency.trend_p)}). The average is {amount_text(frequency.rate)} a year, and the trend gives "
        f"{amount_text(frequency.next_rate)} for {frequency.next_year}{unreported}."
    )


def dispersion_warning(frequency: Frequency) -> str | None:
    if frequency.suggested_dispersion is None or frequency.dispersion_p is None:
        return None
    about = "" if frequency.next_rate is None else " about the trend"
    return (
        f"Yearly counts are too dispersed for a Poisson process: their variance{about} is {frequency.dispersion:,.1f} "
        f"times their mean ({_p_text(frequency.dispersion_p)}). Poisson counts then understate the capital, and "
        "negative binomial counts allow for it."
    )
