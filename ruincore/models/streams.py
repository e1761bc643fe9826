"""Streams of claims: the Lévy measures ν from which every model is built."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from scipy import special

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw, Excess, Mixture, Pareto, Truncated, TwoSided
from ruincore.claims.mixture import MAX_COMPONENTS
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.numerics.panels import Panels, dyadic_edges, resolve
from ruincore.numerics.roots import solve_increasing
from ruincore.numerics.special import log1p_ratio, upper_gamma
from ruincore.numerics.transforms import tail_transform_by_parts

TailTransform = Callable[[Array, int], Array]

_INSIDE = 1 - 1e-10  # how near a tilt may come to a singularity of κ, with six digits left


class ClaimStream(ABC):
    """Jumps of the loss that come at the rate ν(dx), independently of all others."""

    @abstractmethod
    def tail(self, x: ArrayLike) -> Array:
        """ν(x, ∞): the rate of jumps above x > 0."""

    @abstractmethod
    def transform(self, s: ArrayLike, order: int) -> Array:
        """∫ x^order e^(−sx) ν(dx), for order ≥ 1 and complex s."""

    @abstractmethod
    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        """∫ x^order e^(−sx) ν(x, ∞) dx, for complex s."""

    @abstractmethod
    def excess_tail_transform(self, level: float) -> TailTransform:
        """`tail_transform` for the parts of jumps above a positive level."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """The stream with ν multiplied by this factor."""

    @property
    @abstractmethod
    def tilt_limit(self) -> float:
        """The largest v at which the transforms can be taken at s = −v."""

    @property
    @abstractmethod
    def expected_claims(self) -> float:
        """The amount of claims per unit of time."""

    @property
    @abstractmethod
    def frequency(self) -> float:
        """The number of claims per unit of time."""

    @property
    @abstractmethod
    def tail_index(self) -> float:
        """The α of a tail that falls as x^−α; infinite for any lighter one."""

    @property
    def laws(self) -> tuple[ClaimLaw, ...]:
        """The law of a single claim, if claims can be counted."""
        return ()

    @property
    def features(self) -> frozenset[str]:
        """What a method must know to take this stream. By default no method does."""
        return frozenset({f"claims of the kind {type(self).__name__}"})


@dataclass(frozen=True)
class CountedStream(ClaimStream):
    """Claims of one `law`, at a mean `rate`."""

    rate: float
    law: ClaimLaw

    @abstractmethod
    def exponent_given(self, complement: Array) -> Array:
        """What the stream adds to κ(−s), given the claims' 1 − E[e^(−sX)]."""

    def scaled(self, factor: float) -> Self:
        return replace(self, rate=self.rate * factor)

    @property
    def expected_claims(self) -> float:
        return self.rate * self.law.mean

    @property
    def frequency(self) -> float:
        return self.rate

    @property
    def tail_index(self) -> float:
        return self.law.tail_index

    @property
    def laws(self) -> tuple[ClaimLaw, ...]:
        return (self.law,)

    @property
    def features(self) -> frozenset[str]:
        has = {"heavy-tails": self.law.heavy_tailed, "two-sided": self.law.can_be_negative}
        return frozenset(name for name, present in has.items() if present)


@dataclass(frozen=True)
class PoissonStream(CountedStream):
    """Claims that come one at a time: ν = rate × law."""

    def exponent_given(self, complement: Array) -> Array:
        return -self.rate * complement

    def tail(self, x: ArrayLike) -> Array:
        return self.rate * self.law.tail(x)

    def transform(self, s: ArrayLike, order: int) -> Array:
        return self.rate * self.law.simplest.transform(s, order)

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self.rate * self.law.simplest.tail_transform(s, order)

    def excess_tail_transform(self, level: float) -> TailTransform:
        rate = float(self.tail(level))
        if rate <= 1e-250 * self.rate:  # `Excess` takes no deductible beyond a tail of e^−600
            return lambda s, order: np.zeros_like(s)
        excess = Excess(self.law, level)
        return lambda s, order: rate * excess.tail_transform(s, order)

    @property
    def tilt_limit(self) -> float:
        return self.law.simplest.tilt_limit


@dataclass(frozen=True)
class BatchStream(CountedStream):
    """Negative binomial counts: batches of a logarithmic number of claims, each batch one jump.

    With d the `dispersion` and M the claims' moment generating function, the stream adds
    −rate/(d − 1) · log(1 − (d − 1)(M(v) − 1)) to κ(v).
    """

    dispersion: float

    @property
    def batch_rate(self) -> float:
        return self.rate * math.log(self.dispersion) / (self.dispersion - 1)

    def exponent_given(self, complement: Array) -> Array:
        return -self.rate * complement * log1p_ratio((self.dispersion - 1) * complement)

    def tail(self, x: ArrayLike) -> Array:
        raise RuinError("The total of a batch of negative binomial counts has no tail in closed form.")

    def excess_tail_transform(self, level: float) -> TailTransform:
        raise RuinError("The deficit that a batch of negative binomial counts leaves has no exact form.")

    def _inner(self, s: Array) -> tuple[Array, Array]:
        """The claims' tail transform, and the z = (d − 1)(1 − M(−s)) inside the logarithm."""
        tail = self.law.simplest.tail_transform(s)
        return tail, (self.dispersion - 1) * s * np.where(s == 0, 0, tail)

    def transform(self, s: ArrayLike, order: int) -> Array:
        """By Leibniz's rule from (1 + z) · transform(s, 1) = rate · E[X e^(−sX)]."""
        s = numbers(s)
        single = [self.law.simplest.transform(s, k) for k in range(1, order + 1)]
        denominator, found = 1 + self._inner(s)[1], list[Array]()
        for n in range(order):
            lower = sum(math.comb(n, k) * single[k - 1] * found[n - k] for k in range(1, n + 1))
            found.append((self.rate * single[n] + (self.dispersion - 1) * lower) / denominator)
        return found[-1]

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        s, law = numbers(s), self.law.simplest
        if order > 1:
            return tail_transform_by_parts(
                lambda z: z * self.tail_transform(z), self.transform, s, order, self.tilt_limit / 3
            )
        tail, inner = self._inner(s)
        if order == 0:
            return self.rate * tail * log1p_ratio(inner)
        growth = (self.dispersion - 1) * tail * law.transform(s, 1)
        return self.rate * (law.tail_transform(s, 1) * log1p_ratio(inner) - growth * log1p_ratio(inner, slope=True))

    @cached_property
    def tilt_limit(self) -> float:
        law = self.law.simplest
        if not law.tilt_limit:
            return 0.0
        singularity = math.log1p(1 / (self.dispersion - 1))
        return _INSIDE * float(solve_increasing(law.cumulant, singularity, 0.0, law.tilt_limit))

    @property
    def features(self) -> frozenset[str]:
        return super().features | {"batches"}


def counted_claims(rate: float, law: ClaimLaw, dispersion: float = 1.0) -> tuple[ClaimStream, ...]:
    """The stream of Poisson or negative binomial counts, if there are any claims. Those of 0 are left out."""
    if not rate:
        return ()
    if not law.can_be_negative and law.zero_probability:
        paid = 1 - law.zero_probability
        rate, law, dispersion = rate * paid, Truncated(law, 0.0), 1 + (dispersion - 1) * paid
    return (PoissonStream(rate, law) if dispersion == 1 else BatchStream(rate, law, dispersion),)


def blended(rates: Sequence[tuple[float, ClaimLaw]]) -> ClaimLaw:
    """The law of a claim from any of several streams, given each one's rate and law."""
    total = math.fsum(rate for rate, _ in rates)
    if gains := [(rate * law.gain_side[0], law.gain_side[1]) for rate, law in rates if rate and law.gain_side]:
        losses = [(rate * (1 - law.gain_side[0] if law.gain_side else 1), law.losses) for rate, law in rates]
        return TwoSided(blended(losses), blended(gains), sum(rate for rate, _ in gains) / total)
    merged: dict[ClaimLaw, float] = {}
    for rate, law in rates:
        if rate:
            merged[law.losses] = merged.get(law.losses, 0.0) + rate
    if len(merged) > MAX_COMPONENTS:
        halves = rates[::2], rates[1::2]
        return blended([(math.fsum(rate for rate, _ in half), blended(half)) for half in halves])
    return (
        next(iter(merged))
        if len(merged) == 1
        else Mixture(tuple(rate / total for rate in merged.values()), tuple(merged))
    )


@dataclass(frozen=True)
class TemperedStableStream(ClaimStream):
    """Infinitely many small claims: ν(dx) = intensity · x^(−1−index) e^(−decay·x) dx, with 0 ≤ index < 1."""

    intensity: float
    index: float
    decay: float

    def scaled(self, factor: float) -> Self:
        return replace(self, intensity=self.intensity * factor)

    def tail(self, x: ArrayLike) -> Array:
        if self.decay:
            return self.intensity * self.decay**self.index * upper_gamma(-self.index, self.decay * floats(x))
        return self.intensity / self.index * _power(floats(x), -self.index)

    def transform(self, s: ArrayLike, order: int) -> Array:
        return self.intensity * math.gamma(order - self.index) * _power(self.decay + numbers(s), self.index - order)

    def _complement(self, s: Array) -> Array:
        """∫(1 − e^(−sx)) ν(dx)."""
        logs = special.log1p(s / self.decay)
        growth = special.expm1(self.index * logs) / self.index if self.index else logs
        return self.intensity * math.gamma(1 - self.index) * self.decay**self.index * growth

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        if self.decay:
            return tail_transform_by_parts(self._complement, self.transform, numbers(s), order, self.decay / 3)
        return self.transform(s, order + 1) / self.index

    def excess_tail_transform(self, level: float) -> TailTransform:
        def tail(x: Array) -> Array:
            return self.tail(x + level)

        # As for a claim law, the table ends where the tail is e^−600, or 1e40 times its scale out.
        scale, end = (1 / self.decay, 600 / self.decay) if self.decay else (level, 1e40 * level)
        return Panels(tail, resolve(tail, dyadic_edges(scale, end, np.empty(0)))).transform

    @property
    def tilt_limit(self) -> float:
        return self.decay * _INSIDE

    @property
    def expected_claims(self) -> float:
        return float(self.transform(0.0, 1))

    @property
    def frequency(self) -> float:
        return math.inf

    @property
    def tail_index(self) -> float:
        return math.inf if self.decay else self.index

    @property
    def features(self) -> frozenset[str]:
        return frozenset({"small-claims"} if self.decay else {"small-claims", "heavy-tails", "stable"})


@dataclass(frozen=True)
class CompensatedStream(TemperedStableStream):
    """The same measure with 1 < index < 2. Its small jumps add up to infinity, so all are compensated to mean 0.

    The stream adds ∫(e^(vx) − 1 − vx) ν(dx) to κ(v). The two transforms that would diverge, `transform` of order 1 and
    `tail_transform` of order 0, likewise have e^(−sx) − 1 in place of e^(−sx).
    """

    def transform(self, s: ArrayLike, order: int) -> Array:
        if order > 1:
            return super().transform(s, order)
        s, power = numbers(s), self.index - 1
        growth = self.decay**power * special.expm1(power * special.log1p(s / self.decay)) if self.decay else s**power
        return self.intensity * math.gamma(-power) * growth

    def _complement(self, s: Array) -> Array:
        """∫(1 − e^(−sx) − sx) ν(dx), by the binomial series where the formula would cancel."""
        z, power = s / self.decay, self.index - 1
        near = np.abs(z) < 0.1
        series = z**2 * polynomial.polyval(np.where(near, z, 0), special.binom(self.index, np.arange(2, 18)))
        growth = np.where(near, series, (1 + z) * special.expm1(power * special.log1p(z)) - power * z)
        return -self.intensity * math.gamma(-self.index) * self.decay**self.index * growth

    def excess_tail_transform(self, level: float) -> TailTransform:
        if self.decay:
            return super().excess_tail_transform(level)
        rate, excess = float(self.tail(level)), Pareto(self.index, level)
        return lambda s, order: rate * excess.tail_transform(s, order)

    @property
    def features(self) -> frozenset[str]:
        return super().features - {"stable"} | {"compensated"}


def _power(base: Array, exponent: float) -> Array:
    """A negative power, which is infinite at 0."""
    return np.where(base == 0, np.inf, np.where(base == 0, 1, base) ** exponent)
