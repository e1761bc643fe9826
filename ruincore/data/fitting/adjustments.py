"""Which claims count, and at what amounts: by period, threshold, limit, inflation and deductible."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims import Empirical
from ruincore.data.fitting.period import Days, Period, calendar_years
from ruincore.data.fitting.remarks import Remarks, amount_text
from ruincore.data.reading.result import ClaimsData, counted
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array

_NO_YEAR = 99_999
_ROUNDING = 1e-12  # a claim this close to a threshold is on it, whatever the unit of money


@dataclass(frozen=True, eq=False)
class Losses:
    """Ground-up amounts with their dates, of which none below `floor` could have been among them.

    Those that are `at_limit` are known only to have reached their amount.
    """

    amounts: Array
    days: Days | None
    at_limit: NDArray[np.bool_]
    years_only: bool = False
    floor: float = 0.0
    report_days: Days | None = None
    is_open: NDArray[np.bool_] | None = None

    def where(self, kept: NDArray[np.bool_], floor: float) -> "Losses":
        if floor == self.floor and kept.all():
            return self
        rows = {name: getattr(self, name) for name in ("days", "at_limit", "report_days", "is_open")}
        rows = {name: values[kept] for name, values in rows.items() if values is not None}
        return replace(self, amounts=np.maximum(self.amounts[kept], floor), floor=floor, **rows)

    def places(self, period: Period) -> NDArray[np.int64]:
        """Each claim's place among the period's years. Those without a date come after the last."""
        labels = period.calendar_years
        return np.minimum(self._years - labels[0], labels.size)

    @cached_property
    def _years(self) -> NDArray[np.int64]:
        days = np.full(self.amounts.size, "NaT", "datetime64[D]") if self.days is None else self.days
        return np.where(np.isnat(days), _NO_YEAR, calendar_years(days))

    def by_year(self, period: Period, values: ArrayLike | None = None) -> Array:
        """The number of each year's dated claims, or the total of their `values`."""
        return np.bincount(self.places(period), values, period.calendar_years.size + 1)[:-1]


def losses_of(claims: Any, dates: Any) -> Losses:
    report_days = is_open = None
    if isinstance(claims, ClaimsData):
        if dates is not None:
            raise RuinError("dates cannot be given with the result of read_claims. Pass date= to read_claims instead.")
        amounts, days, years_only = claims.amounts, claims.dates, claims.years_only
        report_days, is_open = claims.reported, claims.is_open
    elif isinstance(claims, str | bytes) or hasattr(claims, "columns") or hasattr(claims, "__fspath__"):
        raise RuinError("claims must be amounts, not a file or a table. Pass read_claims(source) instead.")
    else:
        amounts, (days, years_only) = claims, (None, False) if dates is None else _days_of(dates)
    amounts = Empirical.parameters()["values"].check("claims", amounts)
    if days is not None and days.shape != amounts.shape:
        raise RuinError(f"dates has {days.size} entries but claims has {amounts.size}: they must match.")
    days = None if days is None or np.isnat(days).all() else days
    report_days = None if days is None or report_days is None or np.isnat(report_days).all() else report_days
    return Losses(amounts, days, np.zeros(amounts.size, dtype=bool), years_only, 0.0, report_days, is_open)


def _days_of(dates: Any) -> tuple[Days, bool]:
    """Dates or years as days, and whether they were years."""
    try:
        values = np.asarray(dates)
        if values.dtype.kind in "iuf":
            if (values[~np.isnan(values)] % 1).any():
                raise ValueError
            values = np.where(np.isnan(values), "NaT", np.nan_to_num(values).astype(int).astype(str))
        moments = values.astype("datetime64")
        years = calendar_years(moments[~np.isnat(moments)])
        if ((years < 1000) | (years > 9998)).any():
            raise ValueError
    except (TypeError, ValueError):
        raise RuinError(
            f"dates must be years such as 2015 or dates such as '2015-07-01', not {checks.shown(dates)}. "
            "read_claims understands other spellings."
        ) from None
    return moments.astype("datetime64[D]"), np.datetime_data(moments.dtype)[0] == "Y"


def within(losses: Losses, period: Period, remarks: Remarks) -> Losses:
    if losses.days is None:
        return losses
    kept, undated = period.holds(losses.days, losses.years_only), np.isnat(losses.days)
    if not (kept & ~undated).any():
        dated = losses.days[~undated]
        raise RuinError(f"period {period} holds no claim: they run from {dated.min()} to {dated.max()}. Widen it.")
    if not kept.all():
        remarks.note("outside-period", f"Left out {counted(int((~kept).sum()), 'claim')} outside the period {period}.")
    if undated.any():
        (remarks.note if kept.all() else remarks.warn)(
            "undated",
            f"{counted(int(undated.sum()), 'claim')} without a date: taken to lie in the period, and so counted in "
            "the claim rate and the fits, but in no single year.",
        )
    return losses.where(kept, losses.floor)


def _from(losses: Losses, threshold: float, refusal: str) -> Losses:
    kept = losses.amounts >= threshold * (1 - _ROUNDING)
    if not kept.any():
        raise RuinError(refusal)
    return losses.where(kept, threshold)


def reported(losses: Losses, threshold: float, remarks: Remarks) -> Losses:
    """The claims from the reporting threshold up, those exactly on it included."""
    if not threshold:
        return losses
    largest = amount_text(losses.amounts.max())
    kept = _from(
        losses, threshold, f"threshold {amount_text(threshold)} is above the largest claim, {largest}. Lower it."
    )
    if below := losses.amounts.size - kept.amounts.size:
        remarks.note(
            "below-threshold", f"Left out {counted(below, 'claim')} below the threshold {amount_text(threshold)}."
        )
    return kept


def limited(losses: Losses, limit: float, remarks: Remarks) -> Losses:
    """The claims from the policy limit up, marked as censored there."""
    if math.isinf(limit):
        return losses
    at_limit = losses.amounts >= limit * (1 - _ROUNDING)
    if at_limit.all():
        raise RuinError(f"limit {amount_text(limit)} is reached by every claim, which leaves nothing to fit. Raise it.")
    remarks.note(
        "limit-reached",
        f"The policy limit {amount_text(limit)} is reached by {counted(int(at_limit.sum()), 'claim')}, taken as losses "
        "of at least that much. No claim in the model exceeds the limit.",
    )
    if above := int(np.count_nonzero(losses.amounts > limit * (1 + _ROUNDING))):
        remarks.warn(
            "limit-exceeded",
            f"The policy limit {amount_text(limit)} is exceeded by {counted(above, 'claim')}, up to "
            f"{amount_text(losses.amounts.max())}. The model leaves out whatever lies above it.",
        )
    return replace(losses, amounts=np.where(at_limit, limit, losses.amounts), at_limit=at_limit)


def inflation_factors(period: Period, rate: float, to_year: int) -> Array:
    """(1 + rate)^(to_year − year) for each year of the period."""
    logs = (to_year - period.calendar_years) * math.log1p(rate)
    if np.abs(logs).max() > math.log(1e12):
        raise RuinError(
            f"inflation {rate:g} from {period} to the year {to_year} would change amounts more than 10¹²-fold. "
            "Check the rate, to_year and the period."
        )
    return np.exp(logs)


def inflated(losses: Losses, period: Period, rate: float, to_year: int, remarks: Remarks) -> Losses:
    """Each amount in the money of `to_year`.

    A threshold that was fixed in the money of the day becomes a different one for each year. Only above the highest
    of them is every year's record complete, so that one becomes the threshold.
    """
    if not rate:
        return losses
    by_year, places = inflation_factors(period, rate, to_year), losses.places(period)
    dated = places < by_year.size
    factors = np.append(by_year, by_year[places[dated]].mean())[places]
    remarks.note(
        "inflated",
        f"Amounts are in the money of {to_year}, at {100 * rate:.4g}% a year: those of {period.calendar_years[0]} are "
        f"multiplied by {by_year[0]:.4g}." + ("" if dated.all() else " Claims without a date get the average factor."),
    )
    floor = losses.floor * float(by_year.max())
    kept = _from(
        replace(losses, amounts=losses.amounts * factors),
        floor,
        f"With inflation {rate:g} the threshold becomes {amount_text(floor)}, above every claim. Shorten the period.",
    )
    if floor:
        remarks.note(
            "threshold-used",
            f"The threshold {amount_text(losses.floor)} of {period.calendar_years[by_year.argmax()]} is "
            f"{amount_text(floor)} in that money. Only above it is every year complete, so it is the threshold used, "
            f"which leaves out {counted(dated.size - kept.amounts.size, 'claim')}.",
        )
    return kept


def paid(losses: Losses, deductible: float, remarks: Remarks) -> Losses:
    """The claims that exceed the deductible, still at their ground-up amounts."""
    if not deductible:
        return losses
    kept = losses.amounts > deductible * (1 + _ROUNDING)
    if not kept.any():
        raise RuinError(
            f"deductible {amount_text(deductible)} leaves nothing to pay: the largest claim is "
            f"{amount_text(losses.amounts.max())}. Lower it."
        )
    remarks.note(
        "deductible",
        f"The deductible {amount_text(deductible)} is taken off each claim, which leaves "
        f"{counted(int(kept.sum()), 'payment')} of {counted(kept.size, 'claim')}. The claim rate counts payments.",
    )
    return losses.where(kept, max(losses.floor, deductible))


def apparent_limit(amounts: Array) -> tuple[float, int] | None:
    """The largest amount at which claims pile up as they do at a policy limit, and their number.

    A pile holds three claims or more, and more than rounding explains: three times as many as is usual for the amounts
    just below it, and more than any of those. Expenses may carry a few claims beyond it.
    """
    values, ties = np.unique(amounts, return_counts=True)
    for top in range(values.size - 1, max(values.size - 6, 2), -1):
        pile, below, beyond = int(ties[top]), ties[max(top - 10, 0) : top], int(ties[top + 1 :].sum())
        if pile >= 3 * np.median(below) and pile > below.max() and pile >= 5 * beyond:
            return float(values[top]), pile
    return None


def apparent_threshold(amounts: Array) -> float | None:
    """A round amount at which the claims seem cut off, if they are crowded against the smallest.

    On a log scale a complete sample thins out towards its minimum: its lowest tenth spans about half of the way to
    the median. That of a truncated sample spans a fifth or less.
    """
    if amounts.size < 40:
        return None
    least, tenth, median = np.quantile(amounts, [0, 0.1, 0.5])
    crowded = 0.3 if amounts.size >= 200 else 0.15
    if not math.log(tenth / least) < crowded * math.log(median / least):
        return None
    reach = 5 * (tenth - least) / (0.1 * amounts.size)  # five gaps between neighbouring claims
    for digits in range(6):
        places = digits - math.floor(math.log10(least))
        rounded = round(math.floor(least * 10.0**places * (1 + _ROUNDING)) / 10.0**places, places)
        if least - rounded <= reach:
            return float(rounded)
    return float(least)
