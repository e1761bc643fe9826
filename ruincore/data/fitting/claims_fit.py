"""The result of fitting one line, and the models that it gives."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ruincore import checks
from ruincore.data.fitting.doubt import Doubt
from ruincore.data.fitting.doubt.line import LineDoubt
from ruincore.data.fitting.frequency import Frequency
from ruincore.data.fitting.history import History
from ruincore.data.fitting.severity import LAW_NAMES, LawFit, Observed
from ruincore.data.fitting.suggestion import AIC_MARGIN
from ruincore.data.reading.result import counted
from ruincore.errors import RuinError
from ruincore.models import CompoundNegativeBinomial, CompoundPoisson, Model, Uncertain
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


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
        threshold: The reporting threshold that was used, in the money of the fit. Inflation raises the one given.
        history: Each year's claims and their adjustments; None without dates.
        developed, allows_for_unreported: Whether open claims were developed, and late reports allowed for.

    Examples:
        >>> import ruincore as rc
        >>> fit = rc.fit_claims([1200, 300, 4500, 800, 2100, 150], years=2)
        >>> fit.frequency.rate, fit.yearly_total, fit.suggested.name
        (3.0, 4525.0, 'Exponential')
    """

    laws: tuple[LawFit, ...]
    skipped: Mapping[str, str]
    frequency: Frequency
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    suggested_threshold: float | None
    _observed: Observed = field(repr=False)
    _suggestion: tuple[LawFit, str] = field(repr=False)
    suggested_limit: float | None = None
    threshold: float = 0.0
    history: History | None = None
    developed: bool = False
    allows_for_unreported: bool = False

    @property
    def limit(self) -> float | None:
        """The policy limit, if one was given. Inflation does not move it."""
        return self._observed.limit if math.isfinite(self._observed.limit) else None

    @property
    def deductible(self) -> float:
        """What is taken off each claim."""
        return self._observed.deductible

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
        """The observed amount of payments a year, after the adjustments."""
        return float(self.amounts.sum()) / self.frequency.equivalent_years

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

    def model(
        self, premium: float | None = None, loading: float | None = None, law: str | None = None
    ) -> CompoundPoisson | CompoundNegativeBinomial:
        """The best estimate for next year: the suggested law and dispersion, and the trend's rate if there is a trend.

        Args:
            premium: The yearly premium.
            loading: Its margin over the expected claims (0.2 is 20%), in place of a premium.
            law: The name of another law than the suggested one.
        """
        return (self.suggested if law is None else self[law]).model(
            premium=premium,
            loading=loading,
            dispersion=self.frequency.suggested_dispersion,
            claim_rate=self.frequency.next_rate,
        )

    def predictive(
        self, premium: float | None = None, loading: float | None = None, law: str | None = None, seed: int = 0
    ) -> Uncertain:
        """The models that the claims allow, around the best estimate `model`. All have its premium.

        Args:
            premium: The yearly premium.
            loading: Its margin over the best estimate's expected claims, in place of a premium.
            law: The name of the one law to use. By default the choice of law is in doubt too.
            seed: It shifts the points from which the members are drawn.

        Returns:
            An `Uncertain` of 64 members. Its `doubt` is their recipe, whose `warnings` say what that cannot cover.

        Examples:
            >>> import ruincore as rc
            >>> fit = rc.fit_claims([1200, 300, 4500, 800, 2100, 150, 900, 3300], years=2)
            >>> model = fit.predictive(loading=0.2)
            >>> len(model.members), model.best == fit.model(loading=0.2), model.doubt.warnings[0].code
            (64, True, 'few-claims')
        """
        best = self.model(premium, loading, law)
        return self.doubt(best, law=law, seed=seed).around(best)

    def doubt(self, best: Model | None = None, *, law: str | None = None, seed: int = 0) -> Doubt:
        """The recipe behind `predictive`, for any model made by `LawFit.model` from this fit.

        Args:
            best: That model; by default `model`. The members centre on its claim rate. They keep its dispersion if
                that is the user's own, and otherwise doubt it, as they do Poisson counts.
            law: The name of its law, to keep that.
            seed: It shifts the points from which the members are drawn.
        """
        best = self.model(1.0, law=law) if best is None else best
        laws, fixed = {each.name: each for each in (self.suggested, *self)}, None if law is None else self[law]
        return Doubt.fitted([LineDoubt.of(laws, self._observed, self.frequency, best, fixed)], seed)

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
