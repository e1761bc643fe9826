"""What every claim law offers. A law must give its cumulative hazard; the rest has a numerical fallback."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims.tilting import Sampler, rejection_sampler
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.numerics.panels import Panels, dyadic_edges, resolve
from ruincore.numerics.roots import first_reaching
from ruincore.numerics.transforms import NEGLIGIBLE_EXPONENT
from ruincore.parameters import Parameterised

LARGEST_CUMULANT = 100.0  # tilts stop where log M(v) reaches this, far from overflow
_LAST_HAZARD = 600.0  # the tail is tabulated down to e^−600,
_LAST_MULTIPLE = 1e40  # or out to this many medians


@dataclass(frozen=True)
class ClaimLaw(Parameterised, ABC):
    """The base of all laws of a claim X, or of a wait between claims.

    A law is an immutable value. A new one gives `cumulative_hazard` and `log_density`, from which the rest is computed.

    Examples:
        >>> import ruincore as rc
        >>> law = rc.Pareto(shape=3, scale=2)
        >>> law.mean, round(float(law.tail(2)), 6), round(float(law.quantile(0.875)), 6)
        (1.0, 0.125, 2.0)
    """

    @abstractmethod
    def cumulative_hazard(self, x: ArrayLike) -> Array:
        """−log P(X > x), which is 0 for x < 0."""

    @abstractmethod
    def log_density(self, x: ArrayLike) -> Array:
        """The log density at x > 0, atoms left out."""

    def tail(self, x: ArrayLike) -> Array:
        """P(X > x)."""
        return np.exp(-self.cumulative_hazard(x))

    def density(self, x: ArrayLike) -> Array:
        return np.exp(self.log_density(x))

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        """The least x whose cumulative hazard reaches `hazard`."""
        return first_reaching(self.cumulative_hazard, hazard)

    def quantile(self, probability: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return self.inverse_hazard(-np.log1p(-floats(probability)))

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self.inverse_hazard(rng.standard_exponential(size))

    def tilted_sampler(self, tilt: float) -> Sampler:
        """A sampler of the law e^(tilt·x) P(dx) / M(tilt), for any tilt up to `tilt_limit`."""
        return self.sample if tilt == 0 else rejection_sampler(self, tilt, self._end)

    @property
    def heavy_tailed(self) -> bool:
        """Whether M(v) is infinite for every v > 0."""
        return False

    @property
    def tail_index(self) -> float:
        """The α of a tail that falls as x^−α; infinite for any lighter one."""
        return math.inf

    @property
    def can_be_negative(self) -> bool:
        return False

    @property
    def losses(self) -> "ClaimLaw":
        """The law of the payments that go out. Only a law with gains differs from it."""
        return self

    @property
    def gain_side(self) -> "tuple[float, ClaimLaw] | None":
        """The probability of a gain and its law, if there are gains."""
        return None

    def with_losses(self, change: "Callable[[ClaimLaw], ClaimLaw]") -> "ClaimLaw":
        """The law with its `losses` changed, and any gains as they are."""
        return change(self)

    def with_inner_laws(self, change: "Callable[[ClaimLaw], ClaimLaw]") -> Self:
        """The law with each law among its parameters changed."""
        changes: dict[str, Any] = {}
        for name, meaning in self.parameters().items():
            if meaning.shape in ("law", "laws"):
                old = getattr(self, name)
                if (new := change(old) if meaning.shape == "law" else tuple(map(change, old))) != old:
                    changes[name] = new
        return self.replace(**changes) if changes else self

    def inflated(self, factor: float) -> "ClaimLaw":
        """Every claim multiplied by `factor`, before limits and retentions, which stay where they are."""
        kept = [name for name, meaning in self.parameters().items() if meaning.contractual or "law" in meaning.shape]
        within = self.with_inner_laws(lambda law: law.inflated(factor))
        return self.rescaled(factor).replace(**{name: getattr(within, name) for name in kept})

    @property
    def condensed(self) -> "ClaimLaw":
        """Nearly the same law, with some thousands of atoms in place of any more. See `AtomicLaw.condensed`."""
        return self.with_inner_laws(lambda law: law.condensed)

    @property
    def parts(self) -> "list[tuple[float, ClaimLaw]]":
        """The law as a mixture of laws that are neither mixtures nor can be simplified, with their weights."""
        return [(1.0, self)] if self.simplest is self else self.simplest.parts

    @property
    def is_atomic(self) -> bool:
        """Whether it is a table of amounts, which its `atoms` describe in full."""
        return self.simplest is not self and self.simplest.is_atomic

    @property
    def gamma_form(self) -> tuple[float, float] | None:
        """The shape and the rate, if it is a gamma law. An exponential law has the shape 1."""
        return None if self.simplest is self else self.simplest.gamma_form

    @property
    def atoms(self) -> tuple[Array, Array]:
        """The amounts that have a probability of their own, sorted, and those probabilities."""
        return np.empty(0), np.empty(0)

    @property
    def breakpoints(self) -> Array:
        """The positive amounts at which the tail jumps or has a corner."""
        return self.atoms[0]

    @property
    def phases(self) -> tuple[Array, Array] | None:
        """The initial vector and the sub-generator, if the law is of phase type."""
        return None

    @property
    def phase_count(self) -> int | None:
        """The size of `phases`, found without building them; None if the law is not of phase type."""
        return None if self.phases is None else self.phases[0].size

    @property
    def zero_probability(self) -> float:
        """P(X = 0): the share of claims that are closed without payment."""
        points, weights = self.atoms
        return float(weights[0]) if points.size and points[0] == 0 else 0.0

    @property
    def simplest(self) -> "ClaimLaw":
        """An equal law that is quicker to compute with."""
        return self

    @cached_property
    def tilt_limit(self) -> float:
        """The largest v at which M(v) can be computed: 0 for a heavy tail, otherwise at or inside M's domain."""
        if self.heavy_tailed:
            return 0.0
        points = self._panels.edges[1:] * (1 - 1e-12)
        limit = float(np.min((LARGEST_CUMULANT + self.cumulative_hazard(points)) / points))
        last_hazard = float(self.cumulative_hazard(points[-1]))
        tail_was_cut = last_hazard > 0.99 * _LAST_HAZARD
        return min(limit, (last_hazard - NEGLIGIBLE_EXPONENT) / self._end) if tail_was_cut else limit

    def moment(self, order: int) -> float:
        """E[X^order] for order ≥ 1, which may be infinite."""
        if order >= self.tail_index:
            return math.inf
        return order * (self._panels.moment(order - 1) + float(self._power_tail_beyond(floats(self._end), order)))

    @cached_property
    def mean(self) -> float:
        return self.moment(1)

    @property
    def standard_deviation(self) -> float:
        second = self.moment(2)
        return math.sqrt(max(second - self.mean**2, 0.0)) if math.isfinite(second) else math.inf

    def tail_integral(self, lower: ArrayLike, upper: ArrayLike = math.inf) -> Array:
        """∫ P(X > y) dy between 0 ≤ lower ≤ upper: the mean claim in that layer."""
        lower, upper = floats(lower), floats(upper)
        within = self._panels.integral(lower, upper)
        if self.tail_index <= 1:
            return np.where(np.isinf(upper), np.inf, within)
        beyond = [self._power_tail_beyond(np.clip(end, self._end, 1e300), 1) for end in (lower, upper)]
        return within + (beyond[0] - np.where(np.isinf(upper), 0, beyond[1]))

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        """∫ x^order e^(−sx) P(X > x) dx, for complex s with Re s ≥ −`tilt_limit`.

        At order 0 this is (1 − E[e^(−sX)])/s, without the cancellation near s = 0.
        """
        s = numbers(s)
        result = self._panels.transform(s, order)
        if (s == 0).any():
            result[s == 0] = self.moment(order + 1) / (order + 1)
        return result

    def transform(self, s: ArrayLike, order: int = 0) -> Array:
        """E[X^order e^(−sX)], for complex s with Re s ≥ −`tilt_limit`."""
        s = numbers(s)
        by_parts = s * self.tail_transform(np.where(s == 0, 1 / self._median, s), order)
        result = np.asarray((order * self.tail_transform(s, order - 1) if order else 1) - by_parts)
        if not np.iscomplexobj(s):
            steep = (s * self._median > 3) & (np.abs(result) < 1e-3 * np.abs(by_parts))
            result[steep] = [self._steep_transform(value, order) for value in s[steep]]
        return result

    def _steep_transform(self, s: float, order: int) -> float:
        """`transform` from P(X ≤ x), where s is so large that the form with the tail cancels."""
        x, masses = self._left_tail
        return float((masses * x ** (order - 1) * (s * x - order)) @ np.exp(-s * x)) + self._end**order * math.exp(
            -s * self._end
        )

    @cached_property
    def _left_tail(self) -> tuple[Array, Array]:
        x, weights = self._panels.rule()
        return x, -np.expm1(-self.cumulative_hazard(x)) * weights

    def cumulant(self, v: ArrayLike) -> Array:
        """log M(v) = log E[e^(vX)], for real v ≤ `tilt_limit`."""
        v = floats(v)
        excess = v * self.tail_transform(np.where(v == 0, 1 / self._median, -v))
        if (excess > -0.5).all():
            return np.log1p(excess)
        small = np.log(np.maximum(self.transform(-v), 1e-300))
        return np.where(excess > -0.5, np.log1p(np.maximum(excess, -0.5)), small)

    def _power_tail_beyond(self, x: Array, order: int) -> Array:
        """∫ y^(order − 1) P(X > y) dy from an x so far out that the tail is a pure power, or nothing."""
        if math.isinf(self.tail_index):
            return np.zeros_like(x)
        return np.exp(order * np.log(x) - self.cumulative_hazard(x)) / (self.tail_index - order)

    @cached_property
    def _median(self) -> float:
        """That of the positive claims."""
        return max(float(self.inverse_hazard(self.cumulative_hazard(0.0) + math.log(2))), 1e-100)

    @cached_property
    def _end(self) -> float:
        with np.errstate(over="ignore"):
            return min(float(self.inverse_hazard(_LAST_HAZARD)), _LAST_MULTIPLE * self._median)

    @cached_property
    def _panels(self) -> Panels:
        return Panels(self.tail, resolve(self.tail, dyadic_edges(self._median, self._end, self.breakpoints)))


def any_law(name: str, value: Any) -> ClaimLaw:
    if type(value).__module__.startswith("scipy.stats"):
        raise RuinError(
            f"{name} is a SciPy distribution, which lacks the transforms that ruin needs. Give the ruincore law of "
            "that family, such as Gamma(shape, rate) or Lognormal(meanlog, sdlog), or a large sample of it as "
            "Empirical(amounts), or its table as Discrete(values, probabilities)."
        )
    if not isinstance(value, ClaimLaw):
        raise RuinError(f"{name} must be a law such as Exponential(rate=1), not {checks.shown(value)}.")
    return value


def positive_law(name: str, value: Any) -> ClaimLaw:
    if any_law(name, value).can_be_negative:
        raise RuinError(f"{name} must be a law of positive amounts, not TwoSided. Put TwoSided outermost.")
    return value


def squared_variation(mean: float, standard_deviation: float) -> float:
    """(standard deviation / mean)², both checked."""
    return (checks.positive("standard_deviation", standard_deviation) / checks.positive("mean", mean)) ** 2


def exp_or_infinity(exponent: float) -> float:
    return math.exp(exponent) if exponent < 709 else math.inf
