"""Losses with independent, stationary increments: claims with Lévy measure ν, less c·t, plus σ·W(t)."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.checks import non_negative
from ruincore.claims import ClaimLaw, Exponential, Gamma, HypoExponential
from ruincore.claims.base import any_law
from ruincore.errors import RuinError
from ruincore.models.base import Model, premium_parameter, variance_parameter
from ruincore.models.streams import ClaimStream, TailTransform, counted_claims
from ruincore.models.structure import State, Structure
from ruincore.numerics.arrays import Array
from ruincore.parameters import parameter

MAX_LINES = 50
MAX_STREAMS = 200  # in a portfolio of portfolios
MAX_DISPERSION = 1e5  # a batch can hold some 30 times this many claims, and a sampler draws each
_LONGEST_NAME = 60


@dataclass(frozen=True)
class LevyModel(Model):
    """κ(v) = σ²v²/2 − cv + ∫(e^(vx) − 1) ν(dx). A subclass has a premium and a variance, and gives `claim_streams`."""

    if TYPE_CHECKING:  # each subclass has these fields, after its own

        @property
        def premium(self) -> float: ...
        @property
        def variance(self) -> float: ...

    @property
    def claim_streams(self) -> tuple[ClaimStream, ...] | None:
        """The independent streams whose measures add up to ν."""
        return None

    def _describe(self) -> Structure:
        if (streams := self.claim_streams) is None:
            return super()._describe()
        return Structure((State(self.premium, self.variance, streams),))

    @property
    def _state(self) -> State:
        if self.is_uncertain:
            raise RuinError("A portfolio with a line in doubt has no single Lévy measure. Use its `possibilities`.")
        return self.structure.states[0]

    def jump_tail(self, x: ArrayLike) -> Array:
        """ν(x, ∞): the rate of claims above x > 0."""
        return self._state.jump_tail(x)

    def jump_transform(self, s: ArrayLike, order: int) -> Array:
        """∫ x^order e^(−sx) ν(dx), for order ≥ 1 and complex s."""
        return self._state.jump_transform(s, order)

    def jump_tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        """∫ x^order e^(−sx) ν(x, ∞) dx, for complex s."""
        return self._state.jump_tail_transform(s, order)

    def excess_tail_transform(self, level: float) -> TailTransform:
        """`jump_tail_transform` for the parts of claims above a positive level."""
        return self._state.excess_tail_transform(level)

    def exponent_over_tilt(self, v: ArrayLike, order: int = 0) -> Array:
        """κ(v)/v or any of its derivatives, without cancellation at v = 0."""
        return self._state.exponent_over_tilt(v, order)


def levy_model(name: str, value: Any) -> LevyModel:
    """A Lévy model, or one in doubt whose members all are."""
    members = [model for _, model in value.possibilities] if isinstance(value, Model) else [value]
    if not all(isinstance(model, LevyModel) for model in members):
        raise RuinError(
            f"{name} must be a CompoundPoisson or another Lévy model, such as a GammaProcess or a Portfolio, "
            f"not {checks.shown(value)}."
        )
    return value


@dataclass(frozen=True)
class CompoundPoisson(LevyModel):
    """The classical model of Cramér and Lundberg: claims at the times of a Poisson process, against a steady premium.

    With M the claims' moment generating function, κ(v) = σ²v²/2 − cv + λ(M(v) − 1).

    Attributes:
        claim_rate: λ, the mean number of claims per unit of time.
        claims: the law of one claim.
        premium: c, per unit of time. With 0 the book is in run-off.
        variance: σ² (never σ) of a Brownian motion added to the reserve, per unit of time. It is not the claims'.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(claim_rate=1, claims=rc.Exponential(rate=1), premium=1.25)
        >>> round(float(rc.ruin_probability(model, x=10)), 5)
        0.10827
    """

    label = "Compound Poisson"
    claim_rate: float = parameter("Claim rate λ", non_negative, time=-1)
    claims: ClaimLaw = parameter("Claim law", any_law, "law", money=1)
    premium: float = premium_parameter()
    variance: float = variance_parameter()

    @classmethod
    def example(cls) -> Self:
        """The model of Gatto and Baumgartner (2016)."""
        return cls(1.0, HypoExponential.example(), 2.0, 0.4)

    @property
    def claim_streams(self) -> tuple[ClaimStream, ...]:
        return counted_claims(self.claim_rate, self.claims)


def _dispersion(name: str, value: Any) -> float:
    if not 1 <= (number := checks.finite(name, value)) <= MAX_DISPERSION:
        raise RuinError(
            f"{name} is the variance of the counts over their mean, and must lie between 1 (Poisson) and "
            f"{MAX_DISPERSION:,.0f}, not {number:g}."
        )
    return number


@dataclass(frozen=True)
class CompoundNegativeBinomial(LevyModel):
    """Claim counts that vary more than Poisson counts do: over any time they are negative binomial.

    The totals of whole periods are the textbook's compound negative binomial. Within a period the model is cautious,
    as claims come in batches that land at once. With d the dispersion,
    κ(v) = σ²v²/2 − cv − λ/(d − 1) · log(1 − (d − 1)(M(v) − 1)).

    Attributes:
        claim_rate: λ, the mean number of claims per unit of time.
        dispersion: the variance of a count over its mean. With 1 the counts are Poisson.
        claims: the law of one claim.
        premium: c, per unit of time.
        variance: σ² of a Brownian motion added to the reserve, per unit of time.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundNegativeBinomial(20, dispersion=6, claims=rc.Exponential(0.002), premium=12_000)
        >>> round(float(rc.ruin_probability(model, x=15_000, t=1)), 5)
        0.02208
    """

    label = "Negative binomial counts"
    claim_rate: float = parameter("Claim rate λ", non_negative, time=-1)
    dispersion: float = parameter("Dispersion of counts", _dispersion)
    claims: ClaimLaw = parameter("Claim law", any_law, "law", money=1)
    premium: float = premium_parameter()
    variance: float = variance_parameter()

    @classmethod
    def example(cls) -> Self:
        return cls(1.0, 2.0, Exponential(1.0), 1.4)

    @property
    def claim_streams(self) -> tuple[ClaimStream, ...]:
        return counted_claims(self.claim_rate, self.claims, self.dispersion)


def _names(name: str, value: Any) -> tuple[str, ...]:
    def text(place: str, item: Any) -> str:
        if not isinstance(item, str) or not 0 < len(item.strip()) <= _LONGEST_NAME or not item.isprintable():
            raise RuinError(f"{place} must be one line of 1 to {_LONGEST_NAME} characters, not {checks.shown(item)}.")
        return item.strip()

    names = checks.items(name, value, text, MAX_LINES)
    if len(set(names)) < len(names):
        raise RuinError(f"{name} must differ from each other, unlike {checks.shown(list(names))}.")
    return names


@dataclass(frozen=True)
class Portfolio(LevyModel):
    """The sum of independent Lévy models: lines of business, or large claims beside small ones.

    Their exponents κ add up, and so do their premiums and variances. It is a Lévy model itself, so it can be a regime.

    Attributes:
        lines: the models. A line may be `Uncertain`.
        names: a name for each line. Without them, `line_names` numbers the lines.

    Examples:
        >>> import ruincore as rc
        >>> motor = rc.CompoundPoisson(300, rc.Exponential(0.001), premium=330_000)
        >>> fire = rc.CompoundPoisson(4, rc.Gamma(2, 0.0001), premium=120_000)
        >>> rc.Portfolio([motor, fire], names=["Motor", "Fire"]).premium
        450000.0
    """

    label = "Lines of business"
    lines: tuple[LevyModel, ...] = parameter("Lines", partial(checks.items, check=levy_model, most=MAX_LINES), "models")
    names: tuple[str, ...] | None = parameter("Names", checks.optional(_names), "names", default=None)

    @classmethod
    def example(cls) -> Self:
        small, large = CompoundPoisson(2.0, Exponential(2.0), 1.2), CompoundPoisson(0.1, Gamma(2.0, 0.5), 0.6)
        return cls((small, large), ("Small claims", "Large claims"))

    def _check_together(self) -> None:
        if self.names is not None:
            checks.same_length("lines", self.lines, "names", self.names)
        self._check_member_count()
        count = sum(max(len(state.streams) for state in line.structure.states) for line in self.lines)
        if count > MAX_STREAMS:
            raise RuinError(f"lines holds {count:,} lines once it is written out, above the limit of {MAX_STREAMS}.")

    @property
    def line_names(self) -> tuple[str, ...]:
        return self.names or tuple(f"Line {number}" for number in range(1, len(self.lines) + 1))

    @property
    def premium(self) -> float:
        return math.fsum(line.mean_premium for line in self.lines)

    @property
    def variance(self) -> float:
        return math.fsum(line.structure.time_average(lambda state: state.variance) for line in self.lines)

    @property
    def claim_streams(self) -> tuple[ClaimStream, ...]:
        return tuple(stream for line in self.lines for stream in line._state.streams)
