"""The time during which claims were recorded."""

import datetime
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ruincore import checks
from ruincore.data.fitting.remarks import Remarks
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array

Days = NDArray[np.datetime64]
DAY = np.timedelta64(1, "D")
_PLAUSIBLE_GAPS = 4.6  # a Poisson process stays quiet for this many mean gaps once in a hundred times
_HOLIDAYS = 5  # days without claims that need no explaining


def calendar_years(days: Any) -> NDArray[np.int64]:
    return np.asarray(days).astype("datetime64[Y]").astype(np.int64) + 1970


def first_day(day: Any, unit: str, later: int = 0) -> Any:
    """The first day of the year ("Y") or month ("M") that holds `day`, or of a later one."""
    return (day.astype(f"datetime64[{unit}]") + np.timedelta64(later, unit)).astype("datetime64[D]")  # type: ignore[call-overload]


@dataclass(frozen=True)
class Period:
    """From the start of the day `first` to the end of the day `last`."""

    first: np.datetime64
    last: np.datetime64

    @property
    def calendar_years(self) -> NDArray[np.int64]:
        return np.arange(int(calendar_years(self.first)), int(calendar_years(self.last)) + 1)

    @property
    def exposures(self) -> Array:
        """The share of each calendar year that is covered."""
        starts = (self.calendar_years - 1970).astype("datetime64[Y]").astype("datetime64[D]")
        ends = first_day(starts, "Y", 1)
        return (np.minimum(ends, self.last + DAY) - np.maximum(starts, self.first)) / (ends - starts)

    @property
    def years(self) -> float:
        return float(self.exposures.sum())

    @property
    def whole_years(self) -> bool:
        return bool((self.exposures == 1).all())

    def __str__(self) -> str:
        if not self.whole_years:
            return f"{self.first} to {self.last}"
        first, last = self.calendar_years[[0, -1]]
        return str(first) if first == last else f"{first} to {last}"

    def holds(self, days: Days, years_only: bool) -> NDArray[np.bool_]:
        """Which claims are not known to lie outside."""
        return ~((days < (first_day(self.first, "Y") if years_only else self.first)) | (days > self.last))


def given_period(period: Any) -> Period:
    """A pair of years or of dates, both included."""
    if not isinstance(period, tuple | list) or len(period) != 2:
        raise RuinError(
            f"period must be a first and a last year or date, such as (2015, 2024), not {checks.shown(period)}. "
            "For a length of time, pass years."
        )
    first, last = day_of("period", period[0], closing=False), day_of("period", period[1], closing=True)
    if last < first:
        raise RuinError(f"period must not end ({last}) before it starts ({first}). Swap the two.")
    return Period(first, last)


def day_of(name: str, value: Any, closing: bool) -> np.datetime64:
    """The first day of a year, month or day, or the last if it is `closing`."""
    try:
        if not isinstance(value, numbers.Integral | str | datetime.date | np.datetime64):
            raise ValueError
        moment = np.datetime64(str(value).strip()[:10])
        if not 1000 <= calendar_years(moment) <= 9998:
            raise ValueError
    except ValueError:
        raise RuinError(
            f"{name} must hold years such as 2015 or dates such as '2015-07-01', not {checks.shown(value)}."
        ) from None
    unit = np.datetime_data(moment.dtype)[0]
    return first_day(moment, unit, 1) - DAY if closing else first_day(moment, unit)


def inferred_period(
    days: Days, remarks: Remarks, valuation: np.datetime64 | None = None, reports: Days | None = None
) -> Period:
    """Whole calendar years, or else whole months, if the quiet spell that this adds at an end is plausible.

    Gaps are measured between distinct dates, so dates rounded to months or years give whole months or years. The
    period ends by the `valuation` date, or with the `reports`. Shortly before that, claims are not yet reported.
    """
    distinct = np.unique(days[~np.isnat(days)])
    first, last = distinct[[0, -1]]
    gap = (last - first) / DAY / (distinct.size - 1) if distinct.size > 1 else 366.0
    slack, step = max(_PLAUSIBLE_GAPS * gap, _HOLIDAYS), round(gap - 1) * DAY
    starts = [first_day(first, "Y"), first_day(first, "M"), first - step]
    ends, seen = [first_day(last, "Y", 1) - DAY, first_day(last, "M", 1) - DAY, last + step], np.array([np.inf])
    if reports is not None and np.isnat(reports - days).all():
        reports = None
    if valuation is None and reports is not None:
        valuation = inferred_period(reports, Remarks()).last
    if valuation is not None:
        ends = [max(min(end, valuation), last) for end in ends]
        if reports is not None:
            seen = (valuation - last - (reports - days)) / DAY  # how much of the spell each delay would let be seen
    period = Period(
        next(start for start in starts if (first - start) / DAY <= slack),
        next(end for end in ends if np.nanmean(seen.clip(0, (end - last) / DAY)) <= slack),
    )
    if period.whole_years:
        remarks.note(
            "period-inferred",
            f"The period is taken from the dates as the whole of {period}. If the first or last year is "
            "incomplete, give the period.",
        )
    else:
        remarks.note(
            "period-inferred",
            f"The claims run from {first} to {last}, which does not fill whole calendar years, so the period is "
            f"taken as {period}. If records cover more, give the period.",
        )
    return period
