"""Laws with a heavy tail for some or all of their parameters. Parameters follow R's actuar."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from ruincore.caching import cached_property
from ruincore.checks import finite, non_negative, positive
from ruincore.claims.base import ClaimLaw, exp_or_infinity, squared_variation
from ruincore.claims.light import Exponential
from ruincore.claims.tilting import Sampler
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats
from ruincore.parameters import parameter

_LARGEST_LOG = 650.0  # amounts stop at e^650 scales, short of overflow


def _log_ratio(x: ArrayLike, scale: float) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(floats(x), 0) / scale)


def _within(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise RuinError(f"{name} must lie between {low:g} and {high:g}, not {value:g}: amounts would be out of range.")


@dataclass(frozen=True)
class Pareto(ClaimLaw):
    """The tail (1 + x/scale)^−shape, also called Lomax. The mean is infinite for shape ≤ 1.

    Attributes:
        shape: the tail index. Moments of this order and above are infinite.
        scale: an amount. The mean is scale/(shape − 1).

    Examples:
        >>> import ruincore as rc
        >>> rc.Pareto(shape=2.5, scale=1500).mean
        1000.0
    """

    label = "Pareto"
    shape: float = parameter("Shape α", positive)
    scale: float = parameter("Scale", positive, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(2.5, 1.5)

    @classmethod
    def from_moments(cls, mean: float, standard_deviation: float) -> Self:
        variation = squared_variation(mean, standard_deviation)
        if variation <= 1:
            raise RuinError(
                f"A Pareto law's standard_deviation must exceed its mean {mean:g}, but it is {standard_deviation:g}. "
                "Raise it, or choose a gamma, Weibull or lognormal law."
            )
        shape = 2 * variation / (variation - 1)
        return cls(shape, mean * (shape - 1))

    def _check_together(self) -> None:
        _within("shape", self.shape, 0.01, 1e12)

    @property
    def heavy_tailed(self) -> bool:
        return True

    @property
    def tail_index(self) -> float:
        return self.shape

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        return self.shape * np.log1p(np.maximum(floats(x), 0) / self.scale)

    def log_density(self, x: ArrayLike) -> Array:
        return math.log(self.shape / self.scale) - (self.shape + 1) * np.log1p(floats(x) / self.scale)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        return self.scale * np.expm1(np.minimum(floats(hazard) / self.shape, _LARGEST_LOG))

    def moment(self, order: int) -> float:
        if order >= self.shape:
            return math.inf
        return math.prod(k * self.scale / (self.shape - k) for k in range(1, order + 1))

    def tail_integral(self, lower: ArrayLike, upper: ArrayLike = math.inf) -> Array:
        start, excess = self.scale + floats(lower), self.shape - 1
        span = np.log1p((floats(upper) - floats(lower)) / start)
        return start * self.tail(lower) * (-np.expm1(-excess * span) / excess if excess else span)


@dataclass(frozen=True)
class Weibull(ClaimLaw):
    """The tail exp(−(x/scale)^shape): heavy for shape < 1, light from 1.

    Attributes:
        shape: below 1 the tail is heavier than an exponential one.
        scale: the amount that a share 1/e of the claims exceeds.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.Weibull(shape=0.5, scale=1).mean, 6)
        2.0
    """

    label = "Weibull"
    shape: float = parameter("Shape", positive)
    scale: float = parameter("Scale", positive, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(0.5, 0.5)

    @classmethod
    def from_moments(cls, mean: float, standard_deviation: float) -> Self:
        target = math.log1p(squared_variation(mean, standard_deviation))
        _within("standard_deviation / mean", standard_deviation / mean, 1e-3, 1e5)
        inverse = optimize.brentq(lambda k: math.lgamma(1 + 2 * k) - 2 * math.lgamma(1 + k) - target, 1e-4, 20)
        return cls(1 / inverse, mean / math.gamma(1 + inverse))

    def _check_together(self) -> None:
        _within("shape", self.shape, 0.02, 1e6)

    @property
    def heavy_tailed(self) -> bool:
        return self.shape < 1

    @cached_property
    def simplest(self) -> ClaimLaw:
        return Exponential(1 / self.scale) if self.shape == 1 else self

    @property
    def phases(self) -> tuple[Array, Array] | None:
        return self.simplest.phases if self.shape == 1 else None

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return (np.maximum(floats(x), 0) / self.scale) ** self.shape

    def log_density(self, x: ArrayLike) -> Array:
        log_rate = math.log(self.shape / self.scale) + special.xlogy(self.shape - 1, floats(x) / self.scale)
        return log_rate - self.cumulative_hazard(x)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        return self.scale * floats(hazard) ** (1 / self.shape)

    def moment(self, order: int) -> float:
        return exp_or_infinity(order * math.log(self.scale) + math.lgamma(1 + order / self.shape))

    def tilted_sampler(self, tilt: float) -> Sampler:
        return self.simplest.tilted_sampler(tilt) if self.shape == 1 else super().tilted_sampler(tilt)


@dataclass(frozen=True)
class Lognormal(ClaimLaw):
    """An amount whose logarithm is normal. The tail is heavy, and the mean is exp(meanlog + sdlog²/2).

    Attributes:
        meanlog: the mean of the logarithm.
        sdlog: its standard deviation.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.Lognormal.from_moments(mean=4000, standard_deviation=9000).sdlog, 4)
        1.3424
    """

    label = "Lognormal"
    meanlog: float = parameter("Mean of the log", finite)
    sdlog: float = parameter("Standard deviation of the log", positive)

    @classmethod
    def example(cls) -> Self:
        return cls(-0.5, 1.0)

    @classmethod
    def from_moments(cls, mean: float, standard_deviation: float) -> Self:
        variance = math.log1p(squared_variation(mean, standard_deviation))
        return cls(math.log(mean) - variance / 2, math.sqrt(variance))

    def _check_together(self) -> None:
        _within("meanlog", self.meanlog, -200, 90)
        _within("sdlog", self.sdlog, 1e-6, 15)

    def rescaled(self, money: float = 1.0, time: float = 1.0) -> Self:
        return self.replace(meanlog=self.meanlog + math.log(money))

    @property
    def heavy_tailed(self) -> bool:
        return True

    def _score(self, x: ArrayLike) -> Array:
        return _log_ratio(x, math.exp(self.meanlog)) / self.sdlog

    def tail(self, x: ArrayLike) -> Array:
        return special.ndtr(-self._score(x))

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        return -special.log_ndtr(-self._score(x))

    def log_density(self, x: ArrayLike) -> Array:
        x = np.maximum(floats(x), 1e-200)
        return -(self._score(x) ** 2) / 2 - np.log(x * self.sdlog * math.sqrt(2 * math.pi))

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        return np.exp(np.minimum(self.meanlog - self.sdlog * special.ndtri_exp(-floats(hazard)), _LARGEST_LOG))

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return np.exp(self.meanlog + self.sdlog * rng.standard_normal(size))

    def moment(self, order: int) -> float:
        return exp_or_infinity(order * self.meanlog + (order * self.sdlog) ** 2 / 2)


@dataclass(frozen=True)
class Burr(ClaimLaw):
    """The tail (1 + (x/scale)^shape2)^−shape1. The mean is infinite for shape1 × shape2 ≤ 1.

    Attributes:
        shape1: the outer power.
        shape2: the inner power. The tail index is the product of the two.
        scale: an amount.

    Examples:
        >>> import ruincore as rc
        >>> round(float(rc.Burr(shape1=1, shape2=2, scale=10).tail(30)), 6)
        0.1
    """

    label = "Burr"
    shape1: float = parameter("Shape 1", positive)
    shape2: float = parameter("Shape 2", positive)
    scale: float = parameter("Scale", positive, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(2.0, 1.5, 1.25)

    @classmethod
    def from_moments(cls, mean: float, standard_deviation: float, shape2: float = 1.5) -> Self:
        """Two moments leave one parameter free, so `shape2` is given."""
        target, power = math.log1p(squared_variation(mean, standard_deviation)), 1 / positive("shape2", shape2)

        def spread(log_margin: float) -> float:
            """log E[X²]/E[X]², where shape1 exceeds 2/shape2 by e^log_margin."""
            margin = math.exp(log_margin)
            second, first = special.betaln(1 + 2 * power, margin), special.betaln(1 + power, margin + power)
            return second - 2 * first - math.log(margin + 2 * power)

        if not spread(12) < target < spread(-20):
            least, most = (mean * math.sqrt(math.expm1(spread(end))) for end in (12, -20))
            raise RuinError(
                f"A Burr law with the mean {mean:g} and shape2 = {shape2:g} has a standard_deviation between "
                f"{least:.4g} and {most:.2g}, not {standard_deviation:g}. Raise shape2 to allow a smaller one."
            )
        log_margin = optimize.brentq(lambda u: spread(u) - target, -20, 12, xtol=1e-13)
        unit = cls(2 * power + math.exp(log_margin), shape2, 1.0)
        return unit.replace(scale=mean / unit.mean)

    def _check_together(self) -> None:
        _within("shape2", self.shape2, 0.02, 1e6)
        _within("shape1 × shape2", self.tail_index, 0.01, 1e12)

    @property
    def heavy_tailed(self) -> bool:
        return True

    @property
    def tail_index(self) -> float:
        return self.shape1 * self.shape2

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        return self.shape1 * np.logaddexp(0, self.shape2 * _log_ratio(x, self.scale))

    def log_density(self, x: ArrayLike) -> Array:
        log_rate = math.log(self.tail_index / self.scale) + special.xlogy(self.shape2 - 1, floats(x) / self.scale)
        return log_rate - (1 + 1 / self.shape1) * self.cumulative_hazard(x)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        level = floats(hazard) / self.shape1
        with np.errstate(divide="ignore"):
            log_power = level + np.log(-np.expm1(-level))
        return self.scale * np.exp(np.minimum(log_power / self.shape2, _LARGEST_LOG))

    def moment(self, order: int) -> float:
        if order >= self.tail_index:
            return math.inf
        ratio = order / self.shape2
        return self.shape1 * exp_or_infinity(
            order * math.log(self.scale) + special.betaln(1 + ratio, self.shape1 - ratio)
        )


@dataclass(frozen=True)
class GeneralizedPareto(ClaimLaw):
    """The tail (1 + shape·(x − threshold)/scale)^(−1/shape) above a threshold, as in extreme value theory.

    It is heavy for shape ξ > 0, exponential at 0, and bounded for ξ < 0.

    Attributes:
        shape: ξ. The tail index is 1/ξ.
        scale: an amount.
        threshold: the smallest claim.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.GeneralizedPareto(shape=0.5, scale=7, threshold=10).mean, 6)
        24.0
    """

    label = "Generalised Pareto"
    shape: float = parameter("Shape ξ", finite)
    scale: float = parameter("Scale", positive, money=1)
    threshold: float = parameter("Threshold", non_negative, money=1, default=0.0)

    @classmethod
    def example(cls) -> Self:
        return cls(0.3, 0.35, 0.5)

    def _check_together(self) -> None:
        _within("shape", self.shape, -1, 100)

    @property
    def heavy_tailed(self) -> bool:
        return self.shape > 0

    @property
    def tail_index(self) -> float:
        return 1 / self.shape if self.shape > 0 else math.inf

    @property
    def breakpoints(self) -> Array:
        corners = np.array([self.threshold, self.threshold - self.scale / self.shape if self.shape < 0 else 0.0])
        return corners[corners > 0]

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        excess = np.maximum(floats(x) - self.threshold, 0) / self.scale
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(self.shape * excess, -1)) / self.shape if self.shape else excess

    def log_density(self, x: ArrayLike) -> Array:
        hazard = self.cumulative_hazard(x)
        inside = (floats(x) >= self.threshold) & np.isfinite(hazard)
        return np.where(inside, -math.log(self.scale) - (1 + self.shape) * np.where(inside, hazard, 0), -np.inf)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        hazard = floats(hazard)
        excess = np.expm1(np.minimum(self.shape * hazard, _LARGEST_LOG)) / self.shape if self.shape else hazard
        return self.threshold + self.scale * excess
