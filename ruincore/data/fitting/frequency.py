"""How often claims come, and whether a Poisson process with one rate describes them."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ruincore.data.fitting.adjustments import Losses
from ruincore.data.fitting.exposure import Exposure
from ruincore.data.fitting.growth import SIGNIFICANCE, Curve, path_of, short_ends
from ruincore.data.fitting.remarks import Remarks, amount_text
from ruincore.data.fitting.severity import payments_of
from ruincore.notes import Note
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
        equivalent_years: As many years of next year's book, fully reported, would give `count` claims. It is `years`
            unless there is an exposure or a report date.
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
    exposure: Exposure | None = field(default=None, repr=False)
    curve: Curve | None = field(default=None, repr=False)

    @property
    def level(self) -> Curve | None:
        """One rate through all whole years, including any that look incomplete; None with fewer than two."""
        whole = self.exposures >= _WHOLE_YEAR
        if self.exposure is None or whole.sum() < 2 or not self.counts[whole].any():
            return None
        years, counts = self.calendar_years[whole].astype(float), self.counts[whole] / self.exposures[whole]
        return Curve(years, counts, self.exposure.sizes[whole])

    @property
    def equivalent_years(self) -> float:
        return self.years * (self.exposure.average_size if self.exposure else 1.0)

    @property
    def rate(self) -> float:
        """Claims a year, at next year's exposure and with those not yet reported."""
        return self.count / self.equivalent_years

    @property
    def rate_interval(self) -> tuple[float, float]:
        """The exact 95% interval of a Poisson rate."""
        low, high = special.gammaincinv([self.count, self.count + 1], [0.025, 0.975]) / self.equivalent_years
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
    losses: Losses, limit: float, deductible: float, years: float, exposure: Exposure | None, remarks: Remarks
) -> Frequency:
    payments = payments_of(losses.amounts, losses.at_limit, limit, deductible)
    if exposure is None:
        return Frequency(payments.size, years)
    period, sizes = exposure.period, exposure.sizes
    ends, labels, shares = (str(period.first), str(period.last)), period.calendar_years, period.exposures
    counts = losses.by_year(period).astype(np.int64)
    if losses.days is None or not counts.any():
        return Frequency(payments.size, years, ends, exposure=exposure)
    frequency = Frequency(
        payments.size, years, ends, labels, shares, counts, losses.by_year(period, payments), exposure=exposure
    )
    one_day_a_year = np.unique(losses.days[~np.isnat(losses.days)]).size == np.count_nonzero(counts)
    tested = _complete_years(frequency, sizes, one_day_a_year, remarks)
    trend_p = curve = None
    if tested.sum() > 1 and counts[tested].any():
        curve, trend_p = path_of(labels[tested].astype(float), counts[tested] / shares[tested], sizes[tested])
        frequency = dataclasses.replace(frequency, curve=curve)
    if curve is None or tested.sum() < _FEWEST_YEARS:
        remarks.note("counts-untested", "With under three whole years, neither a trend nor dispersion can be tested.")
        return frequency
    if trend_p is not None:
        steady = dataclasses.replace(curve, degree=1, straight=False)
        growth = steady.at(curve.years[-1] + 1) / steady.rates[-1] - 1
        frequency = dataclasses.replace(frequency, trend=float(growth), trend_p=trend_p)
    if curve.degree:
        next_year = max(int(labels[-1]) + 1, exposure.to_year if exposure.given else 0)
        undated = frequency.rate / (counts.sum() / (shares @ sizes))  # they count in the rate, but in no year
        frequency = dataclasses.replace(frequency, next_year=next_year, next_rate=float(curve.at(next_year) * undated))
    if curve.counts.mean() >= _LEAST_EXPECTED:
        frequency = dataclasses.replace(
            frequency, dispersion=curve.dispersion, dispersion_p=curve.dispersion_p, dispersion_freedom=curve.freedom
        )
    remarks.warnings += filter(None, (trend_warning(frequency), dispersion_warning(frequency)))
    return frequency


def _complete_years(frequency: Frequency, sizes: Array, years_only: bool, remarks: Remarks) -> NDArray[np.bool_]:
    """The years that are neither part years nor gaps in the records, either of which would pass for dispersion."""
    labels, counts = frequency.calendar_years, frequency.counts
    complete = frequency.exposures >= _WHOLE_YEAR
    usual = sizes * counts.sum() / sizes[counts > 0].sum()
    if (empty := (counts == 0) & (frequency.exposures * usual >= _NEVER_EMPTY)).any():
        first, last = labels[empty][[0, -1]]
        which = str(first) if first == last else f"{empty.sum()} of the years from {first} to {last}"
        remarks.warn(
            "empty-years",
            f"There is no claim in {which}, which lowers the claim rate. Look for a mistyped date or a gap in the "
            "records, and give the period.",
        )
        # Widely dispersed counts have empty years of their own. Counts that are otherwise far from 0 do not.
        beside = np.concatenate([[True], empty, [True]])
        stray = beside[:-2] & beside[2:] & (counts < usual / 10)
        others = (counts / sizes)[~empty & ~stray]
        if others.mean() > 2 * others.std():
            complete &= ~empty & ~stray
    if years_only:  # exact dates show where the period ends, and years do not
        places = np.flatnonzero(complete)
        for end in short_ends(labels[places].astype(float), counts[places].astype(float), sizes[places]):
            complete[places[end]] = False
            remarks.warn(
                "incomplete-year",
                f"The count of {labels[places[end]]} is only {counts[places[end]]:,}, as if that year were incomplete"
                f"{' or its claims not all reported' * bool(end)}. It is left out of the trend and the dispersion, "
                "but makes the claim rate and the capital too low: if it is incomplete, give a period without it.",
            )
    return complete


def _p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def trend_warning(frequency: Frequency) -> Note | None:
    if frequency.next_rate is None or frequency.trend is None or frequency.trend_p is None or not frequency.exposure:
        return None
    rising, given = frequency.trend > 0, frequency.exposure.given
    unreported = "" if rising or frequency.exposure.delays else ", unless recent claims are still unreported"
    advice = " At the average the capital is too low. If the book has grown, give its exposure."
    return Note(
        "trend",
        f"Claim counts{' for each unit of exposure' if given else ''} {'rise' if rising else 'fall'} by "
        f"{abs(frequency.trend):.1%} a year "
        f"({_p_text(frequency.trend_p)}). The average is {amount_text(frequency.rate)} a year, and the trend gives "
        f"{amount_text(frequency.next_rate)} for {frequency.next_year}{unreported}."
        + (advice if rising and not given else ""),
    )


def dispersion_warning(frequency: Frequency) -> Note | None:
    if frequency.suggested_dispersion is None or frequency.dispersion_p is None:
        return None
    about = "" if frequency.next_rate is None else " about the trend"
    return Note(
        "dispersed",
        f"Yearly counts are too dispersed for a Poisson process: their variance{about} is {frequency.dispersion:,.1f} "
        f"times their mean ({_p_text(frequency.dispersion_p)}). Poisson counts then understate the capital, and "
        "negative binomial counts allow for it.",
    )
