"""The share of each year's claims that has been reported, by the chain ladder on their counts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ruincore.data.fitting.adjustments import Losses
from ruincore.data.fitting.period import DAY, Days, Period, calendar_years, day_of, first_day, inferred_period
from ruincore.data.fitting.remarks import Remarks
from ruincore.data.reading.result import counted
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array

_STILL_ARRIVING = (
    1.03  # a last factor above it, from three claims or more, shows that the oldest year is not complete either
)


@dataclass(frozen=True, eq=False)
class Delays:
    """By year of loss, the `shares` reported so far, and the `covariance` of their logs."""

    shares: Array
    covariance: Array


def _years_only(days: Days) -> bool:
    known = days[~np.isnat(days)]
    return bool((known == first_day(known, "Y")).all())


def _claim(row: int, rows: NDArray[np.integer] | None) -> str:
    return f"claim {row + 1:,}" if rows is None else f"the claim in row {rows[row]:,}"


def check_reports(losses: Losses, rows: NDArray[np.integer] | None) -> None:
    if losses.days is None or losses.report_days is None:
        return
    earliest = first_day(losses.days, "Y") if _years_only(losses.report_days) else losses.days
    if (early := np.flatnonzero(losses.report_days < earliest)).size:
        raise RuinError(
            f"A claim cannot be reported before its loss, but {_claim(early[0], rows)} has the loss date "
            f"{losses.days[early[0]]} and the report date {losses.report_days[early[0]]}"
            + (f", and {early.size - 1:,} more are like it" if early.size > 1 else "")
            + ". Correct the dates, or read the file without report dates.",
            code="report-before-loss",
        )


def valuation_day(losses: Losses, period: Period, given: Any, rows: NDArray[np.integer] | None) -> np.datetime64:
    """The day up to which claims are known: by default the period's end, or that of the reports if they go on."""
    if given is not None:
        day = day_of("valuation_date", given, closing=True)
        for kind, days in (("loss", losses.days), ("report", losses.report_days)):
            if days is not None and (late := np.flatnonzero(days > day)).size:
                raise RuinError(
                    f"The valuation date {day} lies before the {kind} date of {counted(late.size, 'claim')}, such as "
                    f"{days[late[0]]} for {_claim(late[0], rows)}. Give the date at which the file was drawn up.",
                    code="bad-valuation-date",
                )
        return day
    if losses.report_days is None or not (losses.report_days > period.last).any():
        return period.last
    later = np.unique(np.append(losses.report_days[losses.report_days > period.last], period.last))
    if later[-1] - later[-2] > 366 * DAY:
        raise RuinError(
            f"The last report date, {later[-1]}, is over a year after any other. Correct it, or give the "
            "valuation date.",
            code="bad-valuation-date",
        )
    return inferred_period(losses.report_days, Remarks()).last


def measure_delays(losses: Losses, period: Period, valuation: np.datetime64, remarks: Remarks) -> Delays | None:
    """None if the report dates cannot tell."""
    if losses.days is None or losses.report_days is None:
        return None
    known, labels = ~np.isnat(losses.days) & ~np.isnat(losses.report_days), period.calendar_years
    if labels.size < 2 or known.mean() < 0.5:
        why = "a single year cannot show the delays" if labels.size < 2 else "most claims have no report date"
        remarks.warn("unreported", f"Claims not yet reported are left out, as {why}. The capital is likely too low.")
        return None
    days, reports = losses.days[known], losses.report_days[known]
    places = calendar_years(days) - labels[0]
    # Years of report end on the valuation date's anniversaries, so that the latest is as long as the others.
    later = 0 * DAY if _years_only(reports) else first_day(valuation, "Y", 1) - DAY - valuation
    ages = np.maximum(calendar_years(reports + later) - labels[0] - places, 0)
    ages_now = np.maximum(calendar_years(valuation) - labels, 0)
    shares, covariance, unfinished = _chain_ladder(places, ages, ages_now)
    if period.exposures[-1] < 1:  # a part year is compared with the same part of the others
        season = days - first_day(days, "Y") <= period.last - first_day(period.last, "Y")
        part = _chain_ladder(places[season], ages[season], ages_now)[0][-1]
        shares[-1] = part / period.exposures[-1] if losses.years_only else part
    shares = np.minimum(shares, 1)
    counts = losses.by_year(period)
    remarks.note(
        "late-reports",
        f"By the delays in reporting up to {valuation}, {shares[-1]:.0%} of the claims of {labels[-1]} are known, and "
        f"about {counts @ (1 / shares - 1):,.0f} claims of all years are still to come. The claim rate includes them.",
    )
    if unfinished:
        remarks.warn(
            "unreported",
            f"Claims of {labels[0]}, the oldest year, are still being reported. Longer delays cannot be seen, so the "
            "claim rate and the capital are likely too low.",
        )
    return Delays(shares, covariance)


def _chain_ladder(
    places: NDArray[np.int64], ages: NDArray[np.int64], now: NDArray[np.int64]
) -> tuple[Array, Array, bool]:
    """Each year's share reported at its age `now`, their logs' covariance, and whether the oldest still grew."""
    width = int(now[0]) + 1
    cells = places * width + np.minimum(ages, now[places])
    counts = np.bincount(cells, minlength=now.size * width).reshape(now.size, width).cumsum(axis=1)
    seen = np.arange(1, width) <= now[:, None]
    before, after = (counts[:, :-1] * seen).sum(axis=0), (counts[:, 1:] * seen).sum(axis=0)
    before = np.maximum(before, 0.5)  # where no claim was that quick, half a claim stands in
    factors = np.maximum(after / before, 1)
    variances = (1 - 1 / factors) / before  # of the log of a binomial share
    unfinished = width > 1 and after[-1] - before[-1] >= 3 and factors[-1] > _STILL_ARRIVING
    return 1 / np.where(seen, 1, factors).prod(axis=1), (~seen * variances) @ ~seen.T, bool(unfinished)
