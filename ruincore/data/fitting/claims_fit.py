"""The entry point for fitting, and its result."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.data.fitting import adjustments
from ruincore.data.fitting.frequency import Frequency, measure_frequency
from ruincore.data.fitting.period import Period, given_period, inferred_period
from ruincore.data.fitting.remarks import Remarks, amount_text
from ruincore.data.fitting.severity import FEWEST_IN_TAIL, LAW_NAMES, LawFit, Observed, default_splice
from ruincore.data.fitting.suggestion import AIC_MARGIN, suggest
from ruincore.data.reading.result import ClaimsData, counted
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread
from ruincore.progress import Progress, reporting

if TYPE_CHECKING:
    import pandas as pd

_FEW_CLAIMS = 30


@dataclass(frozen=True, eq=False, repr=False)
class ClaimsFit:
    """Every law fitted to one set of claims. `fit["Lognormal"]` is one of them, and `fit.best` the first.

    Attributes:
        laws: The parametric fits by rising AIC, then the spliced and the empirical law.
        skipped: The laws that these claims cannot support, each with the reason.
        frequency: The claim rate, and the claims by year.
        notes: What was done and assumed, in plain sentences.
        warnings: Why every fit may mislead. Each law has warnings of its own as well.
        suggested_threshold: Where the claims seem cut off, if no such threshold was given.
        suggested_limit: Where the claims pile up as if at a policy limit, if no limit was given.

    Examples:
        >>> import ruincore as rc
        >>> fit = rc.fit_claims([1200, 300, 4500, 800, 2100, 150], years=2)
        >>> fit.frequency.rate, fit.yearly_total, fit.suggested.name
        (3.0, 4525.0, 'Exponential')
    """

    laws: tuple[LawFit, ...]
    skipped: Mapping[str, str]
    frequency: Frequency
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    suggested_threshold: float | None
    _observed: Observed = field(repr=False)
    _suggestion: tuple[LawFit, str] = field(repr=False)
    suggested_limit: float | None = None

    @property
    def best(self) -> LawFit:
        """The law with the lowest AIC."""
        return self.laws[0]

    @property
    def plausible(self) -> tuple[LawFit, ...]:
        """The suggested law, the empirical law, and the other sound laws whose AIC is within 10 of the lowest."""
        cutoff = (self.best.aic or 0.0) + AIC_MARGIN
        return tuple(
            law for law in self if law is self.suggested or (law.sound and (law.aic is None or law.aic <= cutoff))
        )

    @property
    def suggested(self) -> LawFit:
        """A law to start from. It fits the largest claims, and understates the observed total by at most 5%."""
        return self._suggestion[0]

    @property
    def suggestion_reason(self) -> str:
        """Why that law is suggested, in a sentence."""
        return self._suggestion[1]

    @property
    def amounts(self) -> Array:
        """The payments that the laws describe: after the period, threshold, limit, inflation and deductible."""
        return self._observed.payments

    @property
    def splice(self) -> float | None:
        """The payment at which the spliced law's tail starts."""
        return self._observed.splice

    @property
    def yearly_total(self) -> float:
        """The observed amount of payments a year."""
        return float(self.amounts.sum()) / self.frequency.years

    def __getitem__(self, name: str) -> LawFit:
        if checks.one_of("law", name, LAW_NAMES) in self.skipped:
            raise RuinError(f"law {name!r} was not fitted: {self.skipped[name]}. Try {self.best.name!r}.")
        return next(law for law in self.laws if law.name == name)

    def __iter__(self) -> Iterator[LawFit]:
        return iter(self.laws)

    def __repr__(self) -> str:
        claims = counted(self.frequency.count, "claim")
        return f"<ClaimsFit of {claims}, {self.frequency.rate:.6g} a year; best: {self.best.law!r}>"

    def to_frame(self) -> pd.DataFrame:
        """One row a law, in the order of `laws`."""
        import pandas as pd

        columns = ("log_likelihood", "aic", "yearly_total", "at_boundary", "law", "warnings")
        rows = [[getattr(law, column) for column in columns] for law in self.laws]
        return pd.DataFrame(rows, pd.Index([law.name for law in self.laws], name="name"), columns)

    def bootstrap(self, law: str, resamples: int = 200, *, seed: int = 0) -> Iterator[LawFit]:
        """The law and the claim rate, refitted to one resample after another.

        A resample holds each claim a Poisson(1) number of times, so the number of claims varies as it would over
        another period of the same length. One that cannot support the law is drawn again.
        """
        name, wanted = self[law].name, checks.whole_number("resamples", resamples, 1)
        return self._refits(name, wanted, np.random.default_rng(checks.whole_number("seed", seed)))

    def _refits(self, name: str, wanted: int, rng: np.random.Generator) -> Iterator[LawFit]:
        losses, at_limit, failures = self._observed.losses, self._observed.at_limit, 0
        order = np.argsort(losses)
        for done in range(wanted):
            while True:
                rows = np.repeat(order, rng.poisson(1.0, losses.size))
                try:
                    refit = dataclasses.replace(self._observed, losses=losses[rows], at_limit=at_limit[rows]).fit(name)
                    break
                except RuinError:
                    failures += 1
                if failures > 5 + done / 5:
                    raise RuinError(
                        f"law {name!r} cannot be refitted to many resamples of these {counted(losses.size, 'claim')}, "
                        "so a bootstrap would mislead. Choose a law with fewer parameters, or add claims."
                    )
            yield refit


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
        to_year: By default the current year.
        deductible: Taken off each claim, after inflation. The laws and the claim rate then describe payments.
        splice: The payment above which the spliced law has a generalised Pareto tail.
        limit: The policy limit, in the file's own money. Claims that reach it are censored: each counts as a loss of
            at least that much. The laws then describe payments that stop at the limit.
        progress: Called with the share of the work done. An exception that it raises stops the fit.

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
    with reporting(progress) as report:
        report(0.0)
        losses = adjustments.losses_of(claims, dates)
        span, years = _observation(losses, period, years, remarks)
        if span:
            losses = adjustments.within(losses, span, remarks)
        losses = adjustments.reported(losses, threshold, remarks)
        report(0.0)
        missed_threshold = _missed_threshold(losses, 0.0 if inflation else deductible, remarks)
        missed_limit = _missed_limit(losses, remarks) if math.isinf(limit) else None
        losses = adjustments.inflated(adjustments.limited(losses, limit, remarks), span, inflation, to_year, remarks)
        if limit <= (floor := max(losses.floor, deductible)):
            raise RuinError(
                f"limit {amount_text(limit)} must exceed the threshold and the deductible, {amount_text(floor)}."
            )
        losses = adjustments.paid(losses, deductible, remarks)
        report(0.0)

        observed = Observed(losses.amounts, losses.at_limit, losses.floor, limit, deductible, years)
        observed = dataclasses.replace(observed, splice=_splice_point(observed.payments[~observed.capped], splice))
        frequency = measure_frequency(observed.payments, losses.days, span, years, remarks)
        laws, skipped = _ranked(observed, report)
        suggestion = suggest(laws, observed, cut_off=missed_threshold is not None)
    if losses.floor > deductible:
        remarks.notes.append(
            f"The laws and the claim rate describe claims from {amount_text(losses.floor)} up. Smaller claims are not "
            "modelled, so leave their cost out of the premium."
        )
    if frequency.count < _FEW_CLAIMS:
        remarks.warnings.append(
            f"With only {counted(frequency.count, 'claim')}, the ranking is unreliable and the tail is a guess."
        )
    notes, warnings = tuple(remarks.notes), tuple(remarks.warnings)
    return ClaimsFit(laws, skipped, frequency, notes, warnings, missed_threshold, observed, suggestion, missed_limit)


def _observation(losses: adjustments.Losses, period: Any, years: Any, remarks: Remarks) -> tuple[Period | None, float]:
    """The period, if it is known, and its length in years."""
    if period is not None:
        if years is not None:
            raise RuinError(f"Give period or years, not both period={period!r} and years={years!r}.")
        given = given_period(period)
        return given, given.years
    if years is not None:
        years = checks.positive("years", years)
        inferred = None if losses.days is None else inferred_period(losses.days, Remarks())
        if inferred and not 0.8 <= years / inferred.years <= 1.25:
            remarks.warnings.append(f"The period is given as {years:g} years, but the dates cover {inferred}.")
        return inferred, years
    if losses.days is None:
        remarks.warnings.append(
            "The claims have no dates, so they are taken as one year's. If they are not, the claim rate is wrong: "
            "give the number of years."
        )
        return None, 1.0
    inferred = inferred_period(losses.days, remarks)
    return inferred, inferred.years


def _missed_threshold(losses: adjustments.Losses, deductible: float, remarks: Remarks) -> float | None:
    apparent = adjustments.apparent_threshold(losses.amounts)
    if apparent is None or apparent <= 1.05 * max(losses.floor, deductible):
        return None
    remarks.warnings.append(
        f"The claims crowd against {amount_text(apparent)}, as if smaller ones were not recorded. If so, give that as "
        "the reporting threshold: without it the fitted tails and their ranking are distorted."
    )
    return apparent


def _missed_limit(losses: adjustments.Losses, remarks: Remarks) -> float | None:
    if (pile := adjustments.apparent_limit(losses.amounts)) is None:
        return None
    remarks.warnings.append(
        f"The claims pile up at {amount_text(pile[0])}, where {pile[1]:,} of them lie, as if that were a policy limit. "
        "If so, give it as the limit: without it the laws take those claims for whole losses, and exceed the limit."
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
