"""What every risk model offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.claims import ClaimLaw
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array
from ruincore.parameters import Parameterised


@dataclass(frozen=True)
class Model(Parameterised, ABC):
    """A reserve x − Y(t), where the loss Y is claims less premiums plus any diffusion. Ruin is Y > x."""

    @abstractmethod
    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        """κ(v), the growth rate of E[e^(vY(t))], or one of its first two derivatives, for real v ≤ `tilt_limit`."""

    @property
    @abstractmethod
    def tilt_limit(self) -> float:
        """The largest v at which κ can be computed: 0 for heavy tails, infinite without claims."""

    @property
    @abstractmethod
    def mean_premium(self) -> float:
        """Premium per unit of time, in the long run."""

    @property
    @abstractmethod
    def expected_claims(self) -> float:
        """The amount of claims per unit of time, in the long run. It may be infinite."""

    @property
    @abstractmethod
    def claim_frequency(self) -> float:
        """The number of claims per unit of time, in the long run: infinite for gamma and inverse Gaussian processes."""

    @property
    @abstractmethod
    def claim_laws(self) -> tuple[ClaimLaw, ...]:
        """The laws of the single claims that can occur."""

    @property
    @abstractmethod
    def has_diffusion(self) -> bool: ...

    @abstractmethod
    def with_premium(self, premium: float) -> Self:
        """The model with this `mean_premium`. Regimes keep the ratios of their premiums."""

    def with_loading(self, loading: float) -> Self:
        """The model whose premium is (1 + loading) times the expected claims."""
        if checks.finite("loading", loading) <= -1:
            raise RuinError(f"loading must be above −1 (−100%), not {loading:g}.")
        if not 0 < self.expected_claims < math.inf:
            raise RuinError(
                f"A loading cannot set the premium, as the expected claims are {self.expected_claims:g}. "
                "Give the premium itself."
            )
        return self.with_premium((1 + loading) * self.expected_claims)

    @property
    def drift(self) -> float:
        """The expected profit per unit of time. A difference within rounding counts as zero."""
        profit = self.mean_premium - self.expected_claims
        return 0.0 if abs(profit) <= 4e-15 * self.mean_premium else profit

    @property
    def loading(self) -> float:
        """Premium over expected claims, less 1."""
        if math.isinf(self.expected_claims):
            return -1.0
        return self.drift / self.expected_claims if self.expected_claims > 0 else math.inf

    @property
    def heavy_tailed(self) -> bool:
        return any(law.heavy_tailed for law in self.claim_laws)

    @property
    def two_sided(self) -> bool:
        """Whether a claim can be negative."""
        return any(law.can_be_negative for law in self.claim_laws)

    @property
    def has_atoms(self) -> bool:
        return any(law.atoms[0].size for law in self.claim_laws)

    @property
    def riskless(self) -> bool:
        """Whether the reserve can only rise."""
        return self.claim_frequency == 0 and not self.has_diffusion


def any_model(name: str, value: Any) -> Model:
    if not isinstance(value, Model):
        raise RuinError(f"{name} must be a model such as CompoundPoisson(...), not {checks.shown(value)}.")
    return value
