"""The model that a user makes of one line's fit, and what is said of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ruincore import figures as fg
from ruincore.caching import cached_property
from ruincore.capital import Amount, value_at_ruin
from ruincore.data.fitting import ClaimsFit, LawFit
from ruincore.data.fitting.severity import SPLICED
from ruincore.data.fitting.suggestion import AIC_MARGIN
from ruincore.errors import RuinError
from ruincore.models import CompoundNegativeBinomial, CompoundPoisson, Model
from ruincore.notes import Note, code_of
from ruincore.progress import Progress
from ruincore.scenario.units import Units

LEVEL, HORIZON = 0.005, 1.0
CAPITAL = "One-year capital at 0.5%"
Capital = Amount | RuinError


@dataclass(frozen=True)
class Choice:
    """Where a user departs from a fit's suggestions. A `law` that is chosen is also fixed: it is not in doubt."""

    law: str | None = None
    dispersed: bool | None = None
    dispersion: float | None = None
    average_rate: bool = False
    claim_rate: float | None = None

    def of(self, fit: ClaimsFit) -> "Selection":
        """The selection, as yet with no premium."""
        frequency = fit.frequency
        law = next((law for law in fit if law.name == self.law), None)
        is_dispersed = bool(frequency.suggested_dispersion) if self.dispersed is None else self.dispersed
        estimate = max(frequency.dispersion or 1.0, 1.0)
        dispersion = (estimate if self.dispersion is None else self.dispersion) if is_dispersed else None
        rate = self.claim_rate if self.claim_rate is not None or self.average_rate else frequency.next_rate
        return Selection(fit, law or fit.suggested, {"premium": 0.0}, dispersion, rate, fixed=law is not None)


@dataclass(frozen=True, eq=False)
class Selection:
    """A law of the fit, with the arguments of `LawFit.model`. `pricing` holds the loading or the premium."""

    fit: ClaimsFit
    law: LawFit
    pricing: Mapping[str, float]
    dispersion: float | None = None
    claim_rate: float | None = None
    fixed: bool = False

    def priced(self, pricing: Mapping[str, float]) -> "Selection":
        return replace(self, pricing=pricing)

    @property
    def observed(self) -> float:
        """What the adjusted claims cost a year, at this claim rate."""
        return self.fit.yearly_total * (self.claim_rate or self.fit.frequency.rate) / self.fit.frequency.rate

    @property
    def counts(self) -> dict[str, Any]:
        """The arguments that depart from Poisson counts at the observed rate."""
        given = {"dispersion": self.dispersion, "claim_rate": self.claim_rate}
        return {name: value for name, value in given.items() if value is not None}

    @cached_property
    def model(self) -> CompoundPoisson | CompoundNegativeBinomial:
        return self.law.model(**self.pricing, **self.counts)

    @property
    def alternative(self) -> tuple[str, Model] | None:
        """The same model with the other kind of counts, and its label, wherever dispersion is in question."""
        other = self.fit.frequency.suggested_dispersion if self.dispersion is None else None
        if other == self.dispersion:
            return None
        model = self.law.model(premium=self.model.premium, dispersion=other, claim_rate=self.claim_rate)
        return f"With {'Poisson' if other is None else 'dispersed'} counts", model

    def loading_of(self, law: LawFit) -> float:
        """What this premium amounts to under a law, or NaN if that has no mean."""
        expected = self.model.claim_rate * law.law.mean
        return self.model.premium / expected - 1 if math.isfinite(expected) else math.nan


def one_year_capital(model: Model, progress: Progress | None = None) -> Capital:
    try:
        return value_at_ruin(model, LEVEL, HORIZON, progress=progress)
    except RuinError as reason:
        return reason.with_traceback(None)


def required(capital: Amount, digits: int = 4) -> str:
    return fg.format_required(float(capital), float(capital.error), digits=digits)


def rounded_capital(*capitals: Capital | None) -> float | None:
    """The first of these that is finite, as it is shown, which is rounded up."""
    finite = (each for each in capitals if isinstance(each, Amount) and math.isfinite(float(each)))
    return next((fg.round_up(float(each), float(each.error)) for each in finite), None)


def counts_text(selection: Selection) -> str:
    rate = f"{fg.format_number(selection.model.claim_rate)} claims a year"
    if selection.dispersion is None:
        return f"{rate} (Poisson)"
    return f"{rate} (negative binomial, dispersion {fg.format_number(selection.dispersion, digits=3)})"


def model_facts(selection: Selection, units: Units) -> dict[str, str]:
    """What a year brings in and costs."""
    return {
        "Premium a year": units.money(selection.model.premium),
        "Loading": fg.format_percent(selection.loading_of(selection.law)),
        "Modelled claims a year": units.money(selection.model.claim_rate * selection.law.law.mean),
        "Observed claims a year": units.money(selection.observed),
    }


def _rival_without_mean(fit: ClaimsFit) -> LawFit | None:
    """A law with a low AIC and an infinite mean. The body alone can cause that, so the spliced law must agree."""
    if fit.best.aic is None or any(law.name == SPLICED and math.isfinite(law.yearly_total) for law in fit):
        return None
    close = (law for law in fit if law.aic is not None and law.aic <= fit.best.aic + AIC_MARGIN)
    return next((law for law in close if math.isinf(law.yearly_total)), None)


def model_warnings(selection: Selection) -> list[str]:
    """The warnings of the fit and the law, as far as this model has not answered them."""
    fit, frequency = selection.fit, selection.fit.frequency
    warnings: list[str] = []
    for warning in fit.warnings:
        if code_of(warning) == "trend":
            used = {None: "the average", frequency.next_rate: "the trend"}.get(selection.claim_rate, "neither")
            warnings.append(Note("trend", f"{warning} The model uses {used}."))
        elif code_of(warning) != "dispersed" or selection.dispersion is None:
            warnings.append(warning)
    if selection.model.premium < selection.observed:
        said = (
            f"The premium of {fg.format_money(selection.model.premium)} a year is below what these claims have cost at "
            f"this claim rate, {fg.format_money(selection.observed)}."
        )
        warnings.append(Note("low-premium", said))
    if (rival := _rival_without_mean(fit)) and math.isfinite(selection.law.yearly_total):
        said = (
            f"“{rival.label}” fits about as well as any law, and has an infinite mean. If the claims are that "
            "heavy-tailed and have no limit, they need far more capital than this model gives."
        )
        warnings.append(Note("rival-without-mean", said))
    return [*warnings, *selection.law.warnings]


def dispersion_remark(selection: Selection) -> list[str]:
    """Where the model's dispersion comes from."""
    frequency = selection.fit.frequency
    if selection.dispersion is None:
        return []
    if frequency.dispersion is None:
        return ["The dispersion is assumed, since these claims cannot show it."]
    about = "" if frequency.next_rate is None else " about their trend"
    low, high = (fg.format_number(end, digits=2) for end in frequency.dispersion_interval)
    verdict = "which rejects" if frequency.suggested_dispersion else "which does not reject"
    return [
        f"The variance of the yearly counts{about} is {fg.format_number(frequency.dispersion, digits=3)} times their "
        f"mean, {verdict} Poisson counts. Its 90% interval is [{low}, {high}]."
    ]
