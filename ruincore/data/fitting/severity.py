"""One law fitted to the claims, in the form in which a model takes it."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ruincore.caching import cached_property
from ruincore.claims import Capped, ClaimLaw, Empirical, Excess, GeneralizedPareto, Mixture, Truncated
from ruincore.data.fitting.censored import CensoredSample, censored_peak
from ruincore.data.fitting.families import FAMILIES, LikelihoodPeak
from ruincore.data.fitting.likelihood import Sample
from ruincore.data.fitting.remarks import amount_text
from ruincore.data.reading.result import counted
from ruincore.errors import RuinError
from ruincore.models import CompoundNegativeBinomial, CompoundPoisson
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat

EMPIRICAL, SPLICED = "Empirical", "Spliced"
_FAMILIES = {family.__name__: family for family in FAMILIES}
LAW_NAMES = {name: family.label for name, family in _FAMILIES.items()} | {
    SPLICED: "Empirical with Pareto tail",
    EMPIRICAL: "Empirical",
}
FEWEST_IN_TAIL = 10
TOTAL_TOLERANCE = 0.05  # a suggested law understates the observed total by no more
_LEAST_SPREAD = 1e-5  # amounts that differ by less are as good as equal


@dataclass(frozen=True)
class LawFit:
    """A fitted claim law with the claim rate that belongs to it.

    Attributes:
        name: A key of `LAW_NAMES`.
        law: The law of a payment: above the threshold, at most the limit, and less the deductible.
        claim_rate: The observed number of such payments a year.
        estimate: What was estimated: the ground-up law, or the spliced law's tail. Never pair it with `claim_rate`.
        log_likelihood, aic: None for the empirical and spliced laws, which have no density to compare.
        at_boundary: The likelihood has no peak in this family, and `estimate` is the limit that it rises towards.
        sound: It is not at a boundary, and neither its mean nor its tail is at odds with the claims.
        flags, warnings: Why this law may mislead, in a few words each and in a sentence each.

    Examples:
        >>> import ruincore as rc
        >>> fitted = rc.fit_claims([100, 300, 800], years=1)["Exponential"]
        >>> round(fitted.law.mean), round(fitted.model(loading=0.25).premium)
        (400, 1500)
    """

    name: str
    law: ClaimLaw
    claim_rate: float
    estimate: ClaimLaw = field(repr=False)
    log_likelihood: float | None = None
    aic: float | None = None
    at_boundary: bool = False
    sound: bool = True
    flags: tuple[str, ...] = ()
    warnings: tuple[Note, ...] = field(default=(), repr=False)

    @property
    def label(self) -> str:
        return LAW_NAMES[self.name]

    @property
    def yearly_total(self) -> float:
        """The expected amount of a year's payments, which may be infinite."""
        return self.claim_rate * self.law.mean

    def model(
        self,
        *,
        loading: float | None = None,
        premium: float | None = None,
        dispersion: float | None = None,
        claim_rate: float | None = None,
    ) -> CompoundPoisson | CompoundNegativeBinomial:
        """The risk model, with time in years.

        Args:
            loading: The premium's margin over the model's expected claims (0.2 is 20%).
            premium: The yearly premium, in place of a loading.
            dispersion: The variance of the yearly count over its mean, such as `frequency.suggested_dispersion`.
                None gives Poisson counts.
            claim_rate: Claims a year in place of the observed rate, such as `frequency.next_rate`.
        """
        if (premium is None) == (loading is None):
            raise RuinError(f"Give either loading or premium, not loading={loading!r} and premium={premium!r}.")
        rate, income = self.claim_rate if claim_rate is None else claim_rate, 1.0 if premium is None else premium
        model: CompoundPoisson | CompoundNegativeBinomial = (
            CompoundPoisson(rate, self.law, income)
            if dispersion is None
            else CompoundNegativeBinomial(rate, dispersion, self.law, income)
        )
        return model if loading is None else model.with_loading(loading)


@dataclass(frozen=True, eq=False)
class Observed:
    """What laws are fitted to: the ground-up `losses` from `floor` up, as if from `years` of next year's book.

    Those that are `at_limit` are censored. Inflation may have moved them, and others, past the `limit` of today.
    """

    losses: Array
    at_limit: NDArray[np.bool_]
    floor: float
    limit: float
    deductible: float
    years: float
    splice: float | None = None

    @cached_property
    def payments(self) -> Array:
        return payments_of(self.losses, self.at_limit, self.limit, self.deductible)

    @property
    def cap(self) -> float:
        """The largest payment possible."""
        return self.limit - self.deductible

    @cached_property
    def capped(self) -> NDArray[np.bool_]:
        return self.payments >= self.cap

    @cached_property
    def likelihood(self) -> "Likelihood":
        return Likelihood(self.losses, self.at_limit, self.floor)

    def fit(self, name: str) -> LawFit:
        """Raises a RuinError with the reason if these claims cannot support the law."""
        heartbeat()
        if name == EMPIRICAL:
            claims = Empirical(self.payments)
            return self._described(name, within_cap(claims, self.cap), LikelihoodPeak(claims))
        if name == SPLICED:
            return self._spliced()
        estimate, log_likelihood = self.likelihood.maximise(_FAMILIES[name])
        law = within_cap(payment_law(estimate.law, self.floor, self.deductible), self.cap)
        return self._described(name, law, estimate, log_likelihood)

    def tail_above(self, splice: float) -> "Likelihood":
        above = self.payments > splice
        return Likelihood(self.payments[above], self.capped[above], splice)

    def _spliced(self) -> LawFit:
        """The payments themselves up to the splice point, and a generalised Pareto law for the excesses over it."""
        if self.splice is None:
            raise RuinError(f"it needs at least {FEWEST_IN_TAIL} claims above the median")
        above = self.payments > self.splice
        tail, _ = self.tail_above(self.splice).maximise(GeneralizedPareto)
        share, law = float(above.mean()), tail.law
        if share < 1:
            law = Mixture((1 - share, share), (Empirical(self.payments[~above]), law))
        return self._described(SPLICED, within_cap(law, self.cap), tail)

    def _described(
        self, name: str, law: ClaimLaw, estimate: LikelihoodPeak, log_likelihood: float | None = None
    ) -> LawFit:
        flaws = _flaws(law, estimate, self.payments)
        doubts = flaws | ({} if "wrong total" in flaws else _low_total(law, self.payments))
        doubts |= _cautions(law, estimate.law, self.cap)
        return LawFit(
            name,
            law,
            claim_rate=self.losses.size / self.years,
            estimate=estimate.law,
            log_likelihood=log_likelihood,
            aic=None if log_likelihood is None else 2 * FAMILIES[_FAMILIES[name]][1] - 2 * log_likelihood,
            at_boundary=bool(estimate.limit),
            sound=not flaws,
            flags=tuple(doubts),
            warnings=tuple(Note(flag.replace(" ", "-"), text) for flag, text in doubts.items()),
        )


def payments_of(losses: Array, at_limit: NDArray[np.bool_], limit: float, deductible: float) -> Array:
    return np.where(at_limit, limit, np.minimum(losses, limit)) - deductible


def payment_law(law: ClaimLaw, floor: float, deductible: float) -> ClaimLaw:
    """What is paid for a ground-up loss from `floor` up."""
    if "threshold" in law.parameters():  # it starts at the floor or above
        return law.replace(threshold=max(vars(law)["threshold"] - deductible, 0.0))
    if floor > deductible:
        law = Truncated(law, floor)
    return Excess(law, deductible) if deductible else law


def within_cap(law: ClaimLaw, cap: float) -> ClaimLaw:
    return law if math.isinf(cap) else Capped(law, cap)


class Likelihood:
    """Amounts in a unit of their own, so that no fit depends on the unit of money."""

    def __init__(self, amounts: Array, at_limit: NDArray[np.bool_], floor: float) -> None:
        if at_limit.all():
            raise RuinError("no claim lies in its range")
        self.count, self.unit = amounts.size, floor or float(amounts.min())
        self.sample = Sample.of(amounts[~at_limit] / self.unit, floor / self.unit)
        self.condensed = self.sample.condensed()
        self.share = float(at_limit.mean())
        self.limits = Sample.of(amounts[at_limit] / self.unit, floor / self.unit)

    def maximise(self, family: type[ClaimLaw]) -> tuple[LikelihoodPeak, float]:
        """The estimate and its log-likelihood, in the amounts' own unit."""
        estimator, parameters = FAMILIES[family]
        if parameters > 1 and (self.sample.points.size <= parameters or self.sample.spread < _LEAST_SPREAD):
            raise RuinError(f"it needs at least {counted(parameters + 1, 'clearly different amount')}")
        if self.sample.mean - self.sample.floor < 1e-9:
            raise RuinError("every claim lies on the threshold")
        unit_term = (1 - self.share) * math.log(self.unit)  # densities have a unit, and chances none
        try:
            if self.share:
                law, limit = censored_peak(family, CensoredSample(self.condensed, self.limits, self.share))
                height = CensoredSample(self.sample, self.limits, self.share).log_likelihood(law)
            else:
                law, limit = estimator(self.condensed)
                height = self.sample.log_likelihood(law)
            if not math.isfinite(height):
                raise ArithmeticError
            return LikelihoodPeak(law.rescaled(money=self.unit), limit), self.count * (height - unit_term)
        except (ArithmeticError, ValueError):
            raise RuinError("its likelihood has no peak within the range of its parameters") from None


def _flaws(law: ClaimLaw, estimate: LikelihoodPeak, payments: Array) -> dict[str, str]:
    flaws = {}
    if estimate.limit:
        flaws["boundary"] = f"The likelihood has no peak: it rises towards {estimate.limit}, which is used instead."
    largest, ratio = float(payments.max()), law.mean / float(payments.mean())
    if math.isinf(ratio):
        flaws["infinite mean"] = (
            f"The mean is infinite (tail index {law.tail_index:.3g}): no loading can set a premium, and ruin is "
            "certain in the long run. Finite horizons still work."
        )
    elif not 0.8 <= ratio <= 1.25:
        flaws["wrong total"] = f"The modelled yearly total is {ratio:.3g} times the observed one."
    if not _bounded(estimate.law) and payments.size * float(law.tail(largest * (1 - 1e-9))) < 0.01:
        flaws["tail too light"] = (
            f"The tail is too light: it gives under a 1% chance of seeing a claim as large as {amount_text(largest)}."
        )
    return flaws


def _low_total(law: ClaimLaw, payments: Array) -> dict[str, str]:
    if (shortfall := 1 - law.mean / float(payments.mean())) <= TOTAL_TOLERANCE:
        return {}
    return {
        "low total": f"The modelled yearly total is {shortfall:.1%} below the observed one, which eats into a loading."
    }


def _cautions(law: ClaimLaw, estimate: ClaimLaw, cap: float) -> dict[str, str]:
    if _bounded(estimate) and not law.tail(cap * (1 - 1e-9)):
        end = amount_text(float(law.inverse_hazard(600.0)))
        return {"bounded": f"No claim can exceed {end}, which may understate rare losses."}
    if 1 < law.tail_index <= 2:
        reason = f"The variance is infinite (tail index {law.tail_index:.3g}), so the capital is sensitive to the tail."
        return {"infinite variance": reason}
    return {}


def _bounded(law: ClaimLaw) -> bool:
    return bool(law.breakpoints.size) and not law.tail(law.breakpoints[-1] * (1 + 1e-9))


def default_splice(payments: Array) -> float | None:
    """The amount that about n^(2/3) of n claims exceed: at least 30 of them, and at most half."""
    if (size := payments.size) < 2 * FEWEST_IN_TAIL:
        return None
    in_tail = min(max(round(size ** (2 / 3)), 30), size // 2)
    splice = float(np.partition(payments, size - in_tail - 1)[size - in_tail - 1])
    return splice if np.count_nonzero(payments > splice) >= FEWEST_IN_TAIL else None
