"""Losses with independent, stationary increments: claims with Lévy measure ν, less c·t, plus σ·W(t)."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ruincore.checks import non_negative, positive
from ruincore.claims import ClaimLaw, Excess, HypoExponential
from ruincore.claims.base import any_law
from ruincore.models.base import Model
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.numerics.panels import Panels, dyadic_edges, resolve
from ruincore.numerics.transforms import tail_transform_by_parts
from ruincore.parameters import parameter


def premium_parameter() -> float:
    return parameter("Premium rate c", positive, money=1, time=-1)


def _variance_parameter() -> float:
    return parameter("Diffusion variance σ²", non_negative, money=2, time=-1, default=0.0)


@dataclass(frozen=True)
class LevyModel(Model):
    """κ(v) = σ²v²/2 − cv + ∫(e^(vx) − 1) ν(dx)."""

    if TYPE_CHECKING:  # each subclass has these fields, after its own

        @property
        def premium(self) -> float: ...
        @property
        def variance(self) -> float: ...

    @abstractmethod
    def jump_tail(self, x: ArrayLike) -> Array:
        """ν(x, ∞): the rate of claims above x > 0."""

    @abstractmethod
    def jump_transform(self, s: ArrayLike, order: int) -> Array:
        """∫ x^order e^(−sx) ν(dx), for order ≥ 1 and complex s."""

    @abstractmethod
    def jump_tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        """∫ x^order e^(−sx) ν(x, ∞) dx, for complex s."""

    @abstractmethod
    def excess_tail_transform(self, level: float) -> Callable[[Array, int], Array]:
        """`jump_tail_transform` for the parts of claims above a positive level."""

    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        """κ(v) or any of its derivatives. Here v may be complex."""
        v = numbers(v)
        if order == 0:
            if math.isinf(self.expected_claims):  # 0 × ∞ at v = 0
                return v * self.exponent_over_tilt(np.where(v == 0, -1, v))
            return v * self.exponent_over_tilt(v)
        jumps = self.jump_transform(-v, order)
        if order == 1:
            return jumps + self.variance * v - self.premium
        return jumps + self.variance if order == 2 else jumps

    def exponent_over_tilt(self, v: ArrayLike, order: int = 0) -> Array:
        """κ(v)/v or any of its derivatives, without cancellation at v = 0."""
        v = numbers(v)
        jumps = self.jump_tail_transform(-v, order)
        if order == 0:
            return jumps + self.variance * v / 2 - self.premium
        return jumps + self.variance / 2 if order == 1 else jumps

    @property
    def mean_premium(self) -> float:
        return self.premium

    @property
    def has_diffusion(self) -> bool:
        return self.variance > 0

    def with_premium(self, premium: float) -> Self:
        return self.replace(premium=premium)


@dataclass(frozen=True)
class CompoundPoisson(LevyModel):
    """The classical model: claims at Poisson rate λ, premium rate c, and diffusion with variance σ² (never σ)."""

    label = "Compound Poisson"
    claim_rate: float = parameter("Claim rate λ", non_negative, time=-1)
    claims: ClaimLaw = parameter("Claim law", any_law, "law", money=1)
    premium: float = premium_parameter()
    variance: float = _variance_parameter()

    @classmethod
    def example(cls) -> Self:
        """The model of Gatto and Baumgartner (2016)."""
        return cls(1.0, HypoExponential.example(), 2.0, 0.4)

    def jump_tail(self, x: ArrayLike) -> Array:
        return self.claim_rate * self.claims.tail(x)

    def jump_transform(self, s: ArrayLike, order: int) -> Array:
        if not self.claim_rate:
            return np.zeros_like(numbers(s))
        return self.claim_rate * self.claims.simplest.transform(s, order)

    def jump_tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        if not self.claim_rate:
            return np.zeros_like(numbers(s))
        return self.claim_rate * self.claims.simplest.tail_transform(s, order)

    def excess_tail_transform(self, level: float) -> Callable[[Array, int], Array]:
        rate = float(self.jump_tail(level))
        if rate <= 1e-250 * self.claim_rate:
            return lambda s, order: np.zeros_like(s)
        excess = Excess(self.claims, level)
        return lambda s, order: rate * excess.tail_transform(s, order)

    @property
    def tilt_limit(self) -> float:
        return self.claims.simplest.tilt_limit if self.claim_rate else math.inf

    @property
    def expected_claims(self) -> float:
        return self.claim_rate * self.claims.mean if self.claim_rate else 0.0

    @property
    def claim_frequency(self) -> float:
        return self.claim_rate

    @property
    def claim_laws(self) -> tuple[ClaimLaw, ...]:
        return (self.claims,) if self.claim_rate else ()


@dataclass(frozen=True)
class InfiniteActivity(LevyModel):
    """Infinitely many small claims in any period, with ν(dx) = intensity · x^(−1−index) e^(−decay·x) dx."""

    @property
    @abstractmethod
    def measure(self) -> tuple[float, float, float]:
        """The intensity, the index and the decay of ν."""

    @abstractmethod
    def _complement(self, s: Array) -> Array:
        """∫(1 − e^(−sx)) ν(dx)."""

    def jump_transform(self, s: ArrayLike, order: int) -> Array:
        intensity, index, decay = self.measure
        return intensity * math.gamma(order - index) * (decay + numbers(s)) ** (index - order)

    def jump_tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        return tail_transform_by_parts(self._complement, self.jump_transform, numbers(s), order, self.measure[2] / 3)

    def excess_tail_transform(self, level: float) -> Callable[[Array, int], Array]:
        def tail(x: Array) -> Array:
            return self.jump_tail(x + level)

        decay = self.measure[2]
        return Panels(tail, resolve(tail, dyadic_edges(1 / decay, 600 / decay, np.empty(0)))).transform

    @property
    def tilt_limit(self) -> float:
        return self.measure[2] * (1 - 1e-10)

    @cached_property
    def expected_claims(self) -> float:
        return float(self.jump_transform(0.0, 1))

    @property
    def claim_frequency(self) -> float:
        return math.inf

    @property
    def claim_laws(self) -> tuple[ClaimLaw, ...]:
        return ()


@dataclass(frozen=True)
class GammaProcess(InfiniteActivity):
    """Claims over one unit of time are Gamma(shape, rate)."""

    label = "Gamma process"
    shape: float = parameter("Shape per unit of time", positive, time=-1)
    rate: float = parameter("Rate", positive, money=-1)
    premium: float = premium_parameter()
    variance: float = _variance_parameter()

    @classmethod
    def example(cls) -> Self:
        return cls(1.0, 1.0, 1.3, 0.25)

    @property
    def measure(self) -> tuple[float, float, float]:
        return self.shape, 0.0, self.rate

    def _complement(self, s: Array) -> Array:
        return self.shape * special.log1p(s / self.rate)

    def jump_tail(self, x: ArrayLike) -> Array:
        return self.shape * special.exp1(self.rate * floats(x))


@dataclass(frozen=True)
class InverseGaussianProcess(InfiniteActivity):
    """Claims over one unit of time are InverseGaussian(mean, shape)."""

    label = "Inverse Gaussian process"
    mean: float = parameter("Mean claims per unit of time", positive, money=1, time=-1)
    shape: float = parameter("Shape", positive, money=1, time=-2)
    premium: float = premium_parameter()
    variance: float = _variance_parameter()

    @classmethod
    def example(cls) -> Self:
        return cls(1.0, 2.0, 1.3, 0.25)

    @property
    def measure(self) -> tuple[float, float, float]:
        return math.sqrt(self.shape / (2 * math.pi)), 0.5, self.shape / (2 * self.mean**2)

    def _complement(self, s: Array) -> Array:
        return 2 * self.mean * s / (1 + np.sqrt(1 + s / self.measure[2]))

    def jump_tail(self, x: ArrayLike) -> Array:
        intensity, _, decay = self.measure
        root = np.sqrt(decay * floats(x))
        with np.errstate(divide="ignore"):
            bracket = 1 / root - math.sqrt(math.pi) * special.erfcx(root)
        return 2 * intensity * math.sqrt(decay) * np.exp(-(root**2)) * bracket
