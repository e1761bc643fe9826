"""The entry point for fitting: from claims, through their adjustments, to a `ClaimsFit`."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.data.fitting import adjustments, delays, immaturity
from ruincore.data.fitting.adjustments import Losses
from ruincore.data.fitting.claims_fit import ClaimsFit
from ruincore.data.fitting.development import developed, development_factors
from ruincore.data.fitting.exposure import by_year, exposure_of, year_to_model
from ruincore.data.fitting.frequency import measure_frequency
from ruincore.data.fitting.history import history_of
from ruincore.data.fitting.period import Period, day_of, given_period, inferred_period
from ruincore.data.fitting.remarks import Remarks, amount_text, few_claims
from ruincore.data.fitting.severity import FEWEST_IN_TAIL, LAW_NAMES, LawFit, Observed, default_splice
from ruincore.data.fitting.suggestion import suggest
from ruincore.data.reading.result import ClaimsData, counted
from ruincore.errors import RuinError
from ruincore.notes import has_code
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread
from ruincore.progress import Progress, reporting


@one_blas_thread()
def fit_claims(
    claims: ClaimsData | ArrayLike,
    dates: ArrayLike | None = None,
    *,
    period: tuple[Any, Any] | None = None,
    years: float | None = None,
    threshold: float = 0.0,
    inflation: float = 0.0,
    to_year: int | None = None,
    deductible: float = 0.0,
    splice: float | None = None,
    limit: float | None = None,
    progress: Progress | None = None,
    exposure: Mapping[int, float] | None = None,
    development: Any = None,
    valuation_date: Any = None,
    with_late_reports: bool = False,
) -> ClaimsFit:
    """Estimate the claim rate, and fit every claim law by maximum likelihood.

    Args:
        claims: The result of `read_claims`, or positive amounts.
        dates: With plain amounts, the loss date or the year of each.
        period: The first and last year or date observed, both included. Claims outside it are left out.
            By default it is inferred from the dates.
        years: The length of the period instead, for claims without dates.
        threshold: The reporting threshold, in the file's own money: smaller claims were not recorded, and any
            that were are left out. The laws and the claim rate then describe claims from the threshold up.
        inflation: A yearly rate (0.03 is 3%) that brings each claim to the money of `to_year`.
        to_year: The year to model. By default the current year, or the last with an exposure if that is earlier.
        deductible: Taken off each claim, after inflation. The laws and the claim rate then describe payments.
        splice: The payment above which the spliced law has a generalised Pareto tail.
        limit: The policy limit, in the file's own money. Claims that reach it are censored: each counts as a loss of
            at least that much. The laws then describe payments that stop at the limit.
        progress: Called with the share of the work done. An exception that it raises stops the fit.
        exposure: For each year of the period and for `to_year`, its vehicles, or its payroll in constant money. The
            claim rate is then that of `to_year`, and a trend is per unit of exposure.
        development: The factors from the total of a year's reported claims to their final total, latest year first
            or by year. Older years have 1. Or a triangle of incurred amounts from `read_triangle`.
        valuation_date: The day up to which claims are known. With report dates, the claim rate includes the claims
            still to come after it. By default the period's end, or the last report date if that is later.
        with_late_reports: The factors include claims reported late, as a triangle's do. These then count once.

    Returns:
        The ranked laws, the claim rate with its trend and dispersion, and what to distrust.

    Examples:
        >>> import ruincore as rc
        >>> fit = rc.fit_claims([1200, 300, 4500, 800, 2100, 150], years=2)
        >>> round(fit["Exponential"].model(loading=0.2).premium)
        5430
    """
    remarks = Remarks()
    threshold, deductible = checks.non_negative("threshold", threshold), checks.non_negative("deductible", deductible)
    limit = math.inf if limit is None or limit == math.inf else checks.positive("limit", limit)
    if not -0.5 <= checks.finite("inflation", inflation) <= 2:
        raise RuinError(f"inflation must be a yearly rate from −0.5 to 2, such as 0.03 for 3%, not {inflation:g}.")
    volumes = None if exposure is None else by_year("exposure", exposure)
    to_year, rows = year_to_model(to_year, volumes), getattr(claims, "rows", None)
    with reporting(progress) as report:
        report(0.0)
        losses = adjustments.losses_of(claims, dates)
        _check_dated(losses, inflation=inflation or None, exposure=exposure, development=development)
        delays.check_reports(losses, rows)
        span, years = observation(losses, period, years, valuation_date, remarks)
        if span:
            valuation = delays.valuation_day(losses, span, valuation_date, rows)
            losses = adjustments.within(losses, span, remarks)
        losses = recorded = adjustments.reported(losses, threshold, remarks)
        report(0.0)
        missed_threshold = _missed_threshold(losses, 0.0 if inflation else deductible, remarks)
        missed_limit = _missed_limit(losses, remarks) if math.isinf(limit) else None
        losses, book = adjustments.limited(losses, limit, remarks), None
        if span:
            book = exposure_of(span, volumes, to_year, delays.measure_delays(losses, span, valuation, remarks), remarks)
            factors = np.ones(span.calendar_years.size)
            if development is not None:
                factors = development_factors(
                    development, with_late_reports, getattr(claims, "basis", None), book, remarks
                )
                losses = developed(losses, book, factors, limit, remarks)
            immaturity.warn_of_amounts(losses, span, development is not None, inflation, remarks)
            losses = adjustments.inflated(losses, span, inflation, to_year, remarks)
        if limit <= (floor := max(losses.floor, deductible)):
            raise RuinError(
                f"limit {amount_text(limit)} must exceed the threshold and the deductible, {amount_text(floor)}."
            )
        used_threshold, losses = losses.floor, adjustments.paid(losses, deductible, remarks)
        report(0.0)

        frequency = measure_frequency(losses, limit, deductible, years, book, remarks)
        observed = Observed(
            losses.amounts, losses.at_limit, losses.floor, limit, deductible, frequency.equivalent_years
        )
        observed = dataclasses.replace(observed, splice=_splice_point(observed.payments[~observed.capped], splice))
        laws, skipped = _ranked(observed, report)
        suggestion = suggest(laws, observed, cut_off=missed_threshold is not None)
    late_reports = bool(book and book.delays) or has_code(remarks.notes, "late-reports-once")
    if not late_reports and not has_code(remarks.warnings, "unreported", "incomplete-year"):
        immaturity.warn_of_unreported(frequency, remarks)
    history = None
    if book and frequency.counts.size:
        history = history_of(
            recorded, frequency, book, factors, adjustments.inflation_factors(book.period, inflation, to_year)
        )
    if len(lines := getattr(claims, "lines", ())) > 1:
        remarks.note("lines-pooled", f"The claims of {len(lines)} lines are fitted as one book, with one claim law.")
    if losses.floor > deductible:
        remarks.note(
            "above-threshold",
            f"The laws and the claim rate describe claims from {amount_text(losses.floor)} up. Smaller claims are not "
            "modelled, so leave their cost out of the premium.",
        )
    remarks.warnings += few_claims(frequency.count)
    notes, warnings = tuple(remarks.notes), tuple(remarks.warnings)
    return ClaimsFit(
        *(laws, skipped, frequency, notes, warnings, missed_threshold, observed, suggestion, missed_limit),
        threshold=used_threshold,
        history=history,
        developed=development is not None,
        allows_for_unreported=late_reports,
    )


def _check_dated(losses: Losses, **options: Any) -> None:
    for name, value in options.items():
        if value is not None and losses.days is None:
            raise RuinError(
                f"{name} needs the date of each claim. Choose a date column, or leave it out.", code="no-dates"
            )


def observation(
    losses: Losses, period: Any, years: Any, valuation_date: Any, remarks: Remarks
) -> tuple[Period | None, float]:
    """The period, if it is known, and its length in years."""
    valuation = None if valuation_date is None else day_of("valuation_date", valuation_date, closing=True)
    if period is not None:
        if years is not None:
            raise RuinError(f"Give period or years, not both period={period!r} and years={years!r}.")
        given = given_period(period)
        if valuation is not None and valuation < given.last:
            raise RuinError(
                f"The period {given} ends after the valuation date {valuation}. End it on that day or before.",
                code="bad-valuation-date",
            )
        return given, given.years
    if years is not None:
        years = checks.positive("years", years)
        inferred = (
            None if losses.days is None else inferred_period(losses.days, Remarks(), valuation, losses.report_days)
        )
        if inferred and not 0.8 <= years / inferred.years <= 1.25:
            remarks.warn("years-differ", f"The period is given as {years:g} years, but the dates cover {inferred}.")
        return inferred, years
    if losses.days is None:
        remarks.warn(
            "no-dates",
            "The claims have no dates, so they are taken as one year's. If they are not, the claim rate is wrong: "
            "give the number of years.",
        )
        return None, 1.0
    inferred = inferred_period(losses.days, remarks, valuation, losses.report_days)
    return inferred, inferred.years


def _missed_threshold(losses: Losses, deductible: float, remarks: Remarks) -> float | None:
    apparent = adjustments.apparent_threshold(losses.amounts)
    if apparent is None or apparent <= 1.05 * max(losses.floor, deductible):
        return None
    remarks.warn(
        "missed-threshold",
        f"The claims crowd against {amount_text(apparent)}, as if smaller ones were not recorded. If so, give that as "
        "the reporting threshold: without it the fitted tails and their ranking are distorted.",
    )
    return apparent


def _missed_limit(losses: Losses, remarks: Remarks) -> float | None:
    if (pile := adjustments.apparent_limit(losses.amounts)) is None:
        return None
    remarks.warn(
        "missed-limit",
        f"The claims pile up at {amount_text(pile[0])}, where {pile[1]:,} of them lie, as if that were a policy limit. "
        "If so, give it as the limit: without it the laws take those claims for whole losses, and exceed the limit.",
    )
    return pile[0]


def _splice_point(payments: Array, splice: float | None) -> float | None:
    if splice is None:
        return default_splice(payments)
    above = int(np.count_nonzero(payments > checks.positive("splice", splice)))
    if above < FEWEST_IN_TAIL:
        raise RuinError(
            f"splice {amount_text(splice)} leaves {counted(above, 'claim')} in the tail, which needs "
            f"{FEWEST_IN_TAIL}. Lower it, or leave it out."
        )
    return float(splice)


def _ranked(observed: Observed, progress: Progress) -> tuple[tuple[LawFit, ...], dict[str, str]]:
    laws, skipped = [], {}
    for name in LAW_NAMES:
        try:
            laws.append(observed.fit(name))
        except RuinError as reason:
            skipped[name] = str(reason).rstrip(".")
        progress((len(laws) + len(skipped)) / len(LAW_NAMES))
    least = min((law.aic for law in laws if law.aic is not None), default=0.0)
    # Rounded, so that rounding errors cannot reorder two families that found the same law.
    laws.sort(key=lambda law: (np.inf if law.aic is None else round(law.aic - least, 3), law.at_boundary))
    return tuple(laws), skipped
