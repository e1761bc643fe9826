"""The entry point for fitting, and its result."""

from __future__ import annotations

import dataclasses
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
from ruincore.data.reading.result import ClaimsData, counted
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread

if TYPE_CHECKING:
    import pandas as pd

_FEW_CLAIMS = 30
_AIC_MARGIN = 10.0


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
    """

    laws: tuple[LawFit, ...]
    skipped: Mapping[str, str]
    frequency: Frequency
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    suggested_threshold: float | None
    _observed: Observed = field(repr=False)

    @property
    def best(self) -> LawFit:
        """The law with the lowest AIC."""
        return self.laws[0]

    @property
    def plausible(self) -> tuple[LawFit, ...]:
        """The sound laws, but for those whose AIC is more than 10 above the lowest. The empirical law is among them."""
        cutoff = (self.best.aic or 0.0) + _AIC_MARGIN
        return tuple(law for law in self.laws if law.sound and (law.aic is None or law.aic <= cutoff))

    @property
    def suggested(self) -> LawFit:
        """A law to start from: the first plausible one."""
        return self.plausible[0]

    @property
    def amounts(self) -> Array:
        """The payments that the laws describe: after the period, threshold, inflation and deductible."""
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
        losses, failures = np.sort(self._observed.losses), 0
        for done in range(wanted):
            while True:
                resample = np.repeat(losses, rng.poisson(1.0, losses.size))
                try:
                    refit = dataclasses.replace(self._observed, losses=resample).fit(name)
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

    >>> fit = fit_claims([1200, 300, 4500, 800, 2100, 150], years=2)
    >>> round(fit["Exponential"].model(loading=0.2).premium)
    5430
    """
    remarks = Remarks()
    threshold, deductible = checks.non_negative("threshold", threshold), checks.non_negative("deductible", deductible)
    losses = adjustments.losses_of(claims, dates)
    span, years = _observation(losses, period, years, remarks)
    if span:
        losses = adjustments.within(losses, span, remarks)
    losses = adjustments.reported(losses, threshold, remarks)
    suggested = _missed_threshold(losses, 0.0 if inflation else deductible, remarks)
    losses = adjustments.paid(adjustments.inflated(losses, span, inflation, to_year, remarks), deductible, remarks)

    payments = losses.amounts - deductible
    observed = Observed(losses.amounts, losses.floor, deductible, years, _splice_point(payments, splice))
    frequency = measure_frequency(payments, losses.days, span, years, remarks)
    laws, skipped = _ranked(observed)
    if losses.floor > deductible:
        remarks.notes.append(
            f"The laws and the claim rate describe claims from {amount_text(losses.floor)} up. Smaller claims are not "
            "modelled, so leave their cost out of the premium."
        )
    if payments.size < _FEW_CLAIMS:
        remarks.warnings.append(
            f"With only {counted(payments.size, 'claim')}, the ranking is unreliable and the tail is a guess."
        )
    return ClaimsFit(laws, skipped, frequency, tuple(remarks.notes), tuple(remarks.warnings), suggested, observed)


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


def _ranked(observed: Observed) -> tuple[tuple[LawFit, ...], dict[str, str]]:
    laws, skipped = [], {}
    for name in LAW_NAMES:
        try:
            laws.append(observed.fit(name))
        except RuinError as reason:
            skipped[name] = str(reason).rstrip(".")
    least = min((law.aic for law in laws if law.aic is not None), default=0.0)
    # Rounded, so that rounding errors cannot reorder two families that found the same law.
    laws.sort(key=lambda law: (np.inf if law.aic is None else round(law.aic - least, 3), law.at_boundary))
    return tuple(laws), skipped
