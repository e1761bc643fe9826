"""Light-tailed laws. Parameters follow R's actuar."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ruincore.checks import non_negative, positive
from ruincore.claims.base import LARGEST_CUMULANT, ClaimLaw, squared_variation
from ruincore.claims.tilting import Sampler
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.numerics.transforms import tail_transform_by_parts
from ruincore.parameters import parameter

MAX_PHASES = 50


def inside_pole(rate: float, multiplicity: float) -> float:
    """The largest safe tilt when M(v) grows as (1 − v/rate)^−multiplicity."""
    return rate * (1 - max(1e-10, math.exp(-LARGEST_CUMULANT / multiplicity)))


@dataclass(frozen=True)
class Exponential(ClaimLaw):
    """The tail e^(−rate·x).

    Attributes:
        rate: one over the mean claim.

    Examples:
        >>> import ruincore as rc
        >>> rc.Exponential(rate=0.002).mean
        500.0
    """

    label = "Exponential"
    rate: float = parameter("Rate", positive, money=-1)

    @classmethod
    def example(cls) -> Self:
        return cls(1.0)

    @property
    def gamma_form(self) -> tuple[float, float]:
        return 1.0, self.rate

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        return self.rate * np.maximum(floats(x), 0)

    def log_density(self, x: ArrayLike) -> Array:
        return math.log(self.rate) - self.rate * floats(x)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        return floats(hazard) / self.rate

    def tilted_sampler(self, tilt: float) -> Sampler:
        return lambda rng, size: rng.standard_exponential(size) / (self.rate - tilt)

    @property
    def tilt_limit(self) -> float:
        return inside_pole(self.rate, 1)

    @property
    def phases(self) -> tuple[Array, Array]:
        return np.ones(1), np.array([[-self.rate]])

    def moment(self, order: int) -> float:
        return math.factorial(order) / self.rate**order

    def tail_integral(self, lower: ArrayLike, upper: ArrayLike = math.inf) -> Array:
        return -self.tail(lower) * np.expm1(-self.rate * (floats(upper) - floats(lower))) / self.rate

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        return math.factorial(order) / (self.rate + numbers(s)) ** (order + 1)

    def transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self.rate * self.tail_transform(s, order)


@dataclass(frozen=True)
class Gamma(ClaimLaw):
    """A density proportional to x^(shape − 1) e^(−rate·x). A whole shape gives the Erlang law.

    Attributes:
        shape: the larger it is, the more alike the claims are.
        rate: per unit of money. The mean is shape/rate.

    Examples:
        >>> import ruincore as rc
        >>> rc.Gamma(shape=2, rate=0.004).mean
        500.0
    """

    label = "Gamma"
    shape: float = parameter("Shape", positive)
    rate: float = parameter("Rate", positive, money=-1)

    @classmethod
    def example(cls) -> Self:
        return cls(2.0, 2.0)

    @classmethod
    def from_moments(cls, mean: float, standard_deviation: float) -> Self:
        shape = 1 / squared_variation(mean, standard_deviation)
        return cls(shape, shape / mean)

    @property
    def gamma_form(self) -> tuple[float, float]:
        return self.shape, self.rate

    def tail(self, x: ArrayLike) -> Array:
        return special.gammaincc(self.shape, self.rate * np.maximum(floats(x), 0))

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        below = special.gammainc(self.shape, self.rate * np.maximum(floats(x), 0))
        with np.errstate(divide="ignore"):
            return -np.where(below < 0.5, np.log1p(-np.minimum(below, 0.5)), np.log(self.tail(x)))

    def log_density(self, x: ArrayLike) -> Array:
        z = self.rate * floats(x)
        return special.xlogy(self.shape - 1, z) - z + math.log(self.rate) - math.lgamma(self.shape)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        hazard = floats(hazard)
        result, low = np.empty(hazard.shape), hazard < 0.01
        result[low] = special.gammaincinv(self.shape, -np.expm1(-hazard[low]))
        result[~low] = special.gammainccinv(self.shape, np.exp(-hazard[~low]))
        return result / self.rate

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return rng.standard_gamma(self.shape, size) / self.rate

    def tilted_sampler(self, tilt: float) -> Sampler:
        return lambda rng, size: rng.standard_gamma(self.shape, size) / (self.rate - tilt)

    @property
    def tilt_limit(self) -> float:
        return inside_pole(self.rate, self.shape)

    @property
    def phases(self) -> tuple[Array, Array] | None:
        if not self.shape.is_integer() or self.shape > MAX_PHASES:
            return None
        count = int(self.shape)
        return np.eye(count)[0], self.rate * (np.eye(count, k=1) - np.eye(count))

    def moment(self, order: int) -> float:
        return math.prod((self.shape + k) / self.rate for k in range(order))

    def cumulant(self, v: ArrayLike) -> Array:
        return -self.shape * special.log1p(-numbers(v) / self.rate)

    def transform(self, s: ArrayLike, order: int = 0) -> Array:
        s = numbers(s)
        return self.moment(order) * np.exp(self.cumulant(-s)) / (1 + s / self.rate) ** order

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        radius = self.rate / max(3, self.shape)
        return tail_transform_by_parts(
            lambda z: -special.expm1(self.cumulant(-z)), self.transform, numbers(s), order, radius
        )


@dataclass(frozen=True)
class InverseGaussian(ClaimLaw):
    """The law with this mean and the variance mean³/shape. Its M(v) is finite at the edge of its domain.

    Attributes:
        mean: the mean claim.
        shape: an amount. The larger it is, the more alike the claims are.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.InverseGaussian(mean=4, shape=16).standard_deviation, 6)
        2.0
    """

    label = "Inverse Gaussian"
    mean: float = parameter("Mean", positive, money=1)
    shape: float = parameter("Shape", positive, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(1.0, 2.0)

    @classmethod
    def from_moments(cls, mean: float, standard_deviation: float) -> Self:
        return cls(mean, mean / squared_variation(mean, standard_deviation))

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        x = np.clip(floats(x) / self.mean, 1e-200, 1e200)
        root = np.sqrt(self.shape / self.mean / (2 * x))
        low, high = root * (x - 1), root * (x + 1)
        with np.errstate(all="ignore"):
            near = -np.log1p(-(special.erfc(-low) + np.exp(-(low**2)) * special.erfcx(high)) / 2)
            far = low**2 - np.log(np.maximum(special.erfcx(low) - special.erfcx(high), 0) / 2)
        return np.where(x < 1, near, far)

    def log_density(self, x: ArrayLike) -> Array:
        x = np.maximum(floats(x), 1e-100 * self.mean)
        exponent = self.shape * (x / self.mean - 1) ** 2 / (2 * x)
        return 0.5 * math.log(self.shape / (2 * math.pi)) - 1.5 * np.log(x) - exponent

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return rng.wald(self.mean, self.shape, size)

    def tilted_sampler(self, tilt: float) -> Sampler:
        mean = self.mean / float(self.shrinkage(floats(-tilt)))
        return lambda rng, size: rng.wald(mean, self.shape, size)

    @property
    def edge(self) -> float:
        """The end of the domain of M."""
        return self.shape / (2 * self.mean**2)

    @property
    def tilt_limit(self) -> float:
        return self.edge * (1 - max(1e-5, 1 - LARGEST_CUMULANT * self.mean / self.shape) ** 2)

    def shrinkage(self, s: Array) -> Array:
        """√(1 + s/edge): tilting by −s divides the mean by this."""
        return np.sqrt(1 + s / self.edge)

    def moment(self, order: int) -> float:
        return float(self.transform(0.0, order))

    def cumulant(self, v: ArrayLike) -> Array:
        v = numbers(v)
        return 2 * self.mean * v / (1 + self.shrinkage(-v))

    def transform(self, s: ArrayLike, order: int = 0) -> Array:
        s = numbers(s)
        mean = self.mean / self.shrinkage(s)
        bessel = sum(
            math.perm(order - 1 + i, 2 * i) / math.factorial(i) * (mean / (2 * self.shape)) ** i for i in range(order)
        )
        return np.exp(self.cumulant(-s)) * (mean**order * bessel if order else 1)

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        radius = min(self.edge / 3, 1 / self.mean)
        return tail_transform_by_parts(
            lambda z: -special.expm1(self.cumulant(-z)), self.transform, numbers(s), order, radius
        )


@dataclass(frozen=True)
class Uniform(ClaimLaw):
    """Every amount from `low` to `high` is as likely as any other.

    Attributes:
        low: the smallest claim, which may be 0.
        high: the largest claim.

    Examples:
        >>> import ruincore as rc
        >>> rc.Uniform(low=1, high=3).mean
        2.0
    """

    label = "Uniform"
    low: float = parameter("Smallest amount", non_negative, money=1)
    high: float = parameter("Largest amount", positive, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(0.0, 2.0)

    def _check_together(self) -> None:
        if self.high <= self.low * (1 + 1e-6):  # any narrower, and rounding would show in the tail
            raise RuinError(
                f"high must lie above low, but {self.high:g} is not above {self.low:g} by a millionth. "
                "For claims of one size, use Discrete."
            )

    def tail(self, x: ArrayLike) -> Array:
        return np.clip((self.high - floats(x)) / (self.high - self.low), 0, 1)

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return -np.log(self.tail(x))

    def log_density(self, x: ArrayLike) -> Array:
        return np.where((floats(x) >= self.low) & (floats(x) < self.high), -math.log(self.high - self.low), -np.inf)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        return self.low - (self.high - self.low) * np.expm1(-floats(hazard))

    @property
    def breakpoints(self) -> Array:
        return np.array([self.low, self.high] if self.low else [self.high])

    def moment(self, order: int) -> float:
        return sum(self.low**k * self.high ** (order - k) for k in range(order + 1)) / (order + 1)
