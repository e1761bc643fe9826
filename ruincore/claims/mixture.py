"""Laws that pick one of several others at random."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims.base import ClaimLaw, positive_law
from ruincore.claims.light import Exponential, Gamma
from ruincore.claims.tilting import Sampler, mixed_sampler
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.parameters import parameter
from ruincore.progress import heartbeat

MAX_COMPONENTS = 100
MAX_MIXED_PHASES = 500  # the matrix of more would take too long to build, let alone to solve with


@dataclass(frozen=True)
class Mixture(ClaimLaw):
    """One of the `components`, chosen with the probabilities `weights`.

    Attributes:
        weights: they add up to 1.
        components: up to 100 laws of positive amounts.

    Examples:
        >>> import ruincore as rc
        >>> rc.Mixture([0.75, 0.25], [rc.Exponential(1), rc.Pareto(2, 9)]).mean
        3.0
    """

    label = "Mixture"
    weights: tuple[float, ...] = parameter("Weights", checks.weights, "weights")
    components: tuple[ClaimLaw, ...] = parameter(
        "Components", partial(checks.items, check=positive_law, most=MAX_COMPONENTS), "laws", money=1
    )

    @classmethod
    def example(cls) -> Self:
        return cls((0.9, 0.1), (Exponential(1.5), Gamma(4.0, 1.0)))

    def _check_together(self) -> None:
        checks.same_length("weights", self.weights, "components", self.components)

    @cached_property
    def parts(self) -> list[tuple[float, ClaimLaw]]:
        """The distinct laws that can be chosen, with their weights. Mixtures among them are written out."""
        merged: dict[ClaimLaw, float] = {}
        for weight, component in zip(self.weights, self.components, strict=True):
            for share, part in component.parts:
                merged[part] = merged.get(part, 0.0) + weight * share
        return [(weight, law) for law, weight in merged.items() if weight]

    def _average(self, quantity: Callable[[ClaimLaw], Any]) -> Any:
        total = 0
        for weight, law in self.parts:
            heartbeat()
            total = total + weight * quantity(law)
        return total

    def _log_average(self, log_quantity: Callable[[ClaimLaw], Array]) -> Array:
        return np.logaddexp.reduce([math.log(weight) + log_quantity(law) for weight, law in self.parts])

    def tail(self, x: ArrayLike) -> Array:
        return self._average(lambda law: law.tail(x))

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        return np.maximum(-self._log_average(lambda law: -law.cumulative_hazard(x)), 0)

    def log_density(self, x: ArrayLike) -> Array:
        return self._log_average(lambda law: law.log_density(x))

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self.tilted_sampler(0.0)(rng, size)

    def tilted_sampler(self, tilt: float) -> Sampler:
        weights = np.array([weight * (float(law.transform(-tilt)) if tilt else 1) for weight, law in self.parts])
        return mixed_sampler(weights, [law.tilted_sampler(tilt) for _, law in self.parts])

    @property
    def heavy_tailed(self) -> bool:
        return any(law.heavy_tailed for _, law in self.parts)

    @property
    def tail_index(self) -> float:
        return min(law.tail_index for _, law in self.parts)

    @property
    def tilt_limit(self) -> float:
        return min(law.tilt_limit for _, law in self.parts)

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        points, places = np.unique(np.concatenate([law.atoms[0] for _, law in self.parts]), return_inverse=True)
        return points, np.bincount(places, np.concatenate([weight * law.atoms[1] for weight, law in self.parts]))

    @cached_property
    def breakpoints(self) -> Array:
        return np.unique(np.concatenate([law.breakpoints for _, law in self.parts]))

    @cached_property
    def phase_count(self) -> int | None:
        counts = [law.phase_count for _, law in self.parts]
        return None if None in counts else sum(filter(None, counts))

    @cached_property
    def phases(self) -> tuple[Array, Array] | None:
        if self.phase_count is None or self.phase_count > MAX_MIXED_PHASES:
            return None
        blocks = [(weight * law.phases[0], law.phases[1]) for weight, law in self.parts if law.phases is not None]
        return np.concatenate([initial for initial, _ in blocks]), linalg.block_diag(*(block for _, block in blocks))

    @cached_property
    def _median(self) -> float:
        return self._average(lambda law: law._median)  # only a scale is needed

    def moment(self, order: int) -> float:
        return self._average(lambda law: law.moment(order))

    def tail_integral(self, lower: ArrayLike, upper: ArrayLike = math.inf) -> Array:
        return self._average(lambda law: law.tail_integral(lower, upper))

    @cached_property
    def _has_one_table(self) -> bool:
        """Whether one table of the whole tail is quicker than one for each part. A heavy tail is never tilted."""
        tabulated = sum(type(law).tail_transform is ClaimLaw.tail_transform for _, law in self.parts)
        return tabulated > 1 and self.heavy_tailed and not self.atoms[0].size

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        if self._has_one_table:
            return super().tail_transform(s, order)
        return self._average(lambda law: law.tail_transform(s, order))

    def transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self._average(lambda law: law.transform(s, order))


@dataclass(frozen=True)
class TwoSided(ClaimLaw):
    """A claim, or with `gain_probability` a gain, which counts as a negative claim.

    The hazard, the tail and its integrals describe amounts x ≥ 0; the transforms cover both sides.

    Attributes:
        claims: the law of a payment that goes out.
        gains: the law of one that comes in, such as a recovery.
        gain_probability: the share of payments that come in.

    Examples:
        >>> import ruincore as rc
        >>> rc.TwoSided(rc.Exponential(0.5), gains=rc.Exponential(1), gain_probability=0.25).mean
        1.25
    """

    label = "Claims and gains"
    claims: ClaimLaw = parameter("Claims", positive_law, "law", money=1)
    gains: ClaimLaw = parameter("Gains", positive_law, "law", money=1)
    gain_probability: float = parameter("Probability of a gain", checks.probability)

    @classmethod
    def example(cls) -> Self:
        return cls(Exponential(0.7), Exponential(1.5), 0.2)

    def _check_together(self) -> None:
        if self.gain_probability == 1:
            raise RuinError("gain_probability must be below 1, not 1: some claims must remain.")
        if math.isinf(self.gains.mean):
            raise RuinError(f"gains must have a finite mean, which {self.gains} has not.")

    def _both_sides(self, quantity: Callable[[ClaimLaw, int], Any]) -> Any:
        """The average of quantity(law, sign) over the two sides."""
        losses = (1 - self.gain_probability) * quantity(self.claims, 1)
        return losses + self.gain_probability * quantity(self.gains, -1) if self.gain_probability else losses

    @property
    def can_be_negative(self) -> bool:
        return self.gain_probability > 0

    @property
    def losses(self) -> ClaimLaw:
        return self.claims

    @property
    def gain_side(self) -> tuple[float, ClaimLaw] | None:
        return (self.gain_probability, self.gains) if self.gain_probability else None

    def with_losses(self, change: Callable[[ClaimLaw], ClaimLaw]) -> ClaimLaw:
        return self.replace(claims=change(self.claims))

    def inflated(self, factor: float) -> ClaimLaw:
        return self.replace(claims=self.claims.inflated(factor))

    @property
    def simplest(self) -> ClaimLaw:
        return self if self.gain_probability else self.claims.simplest

    @property
    def heavy_tailed(self) -> bool:
        return self.claims.heavy_tailed

    @property
    def tail_index(self) -> float:
        return self.claims.tail_index

    @property
    def tilt_limit(self) -> float:
        return self.claims.tilt_limit

    @property
    def atoms(self) -> tuple[Array, Array]:
        return self.claims.atoms[0], (1 - self.gain_probability) * self.claims.atoms[1]

    @cached_property
    def _median(self) -> float:
        return self.claims._median  # only a scale is needed

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        return self.claims.cumulative_hazard(x) - math.log1p(-self.gain_probability)

    def log_density(self, x: ArrayLike) -> Array:
        return self.claims.log_density(x) + math.log1p(-self.gain_probability)

    def tail_integral(self, lower: ArrayLike, upper: ArrayLike = math.inf) -> Array:
        return (1 - self.gain_probability) * self.claims.tail_integral(lower, upper)

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self.tilted_sampler(0.0)(rng, size)

    def tilted_sampler(self, tilt: float) -> Sampler:
        growth = np.exp(floats([self.claims.cumulant(tilt), self.gains.cumulant(-tilt)]))
        gains = self.gains.tilted_sampler(-tilt)
        return mixed_sampler(
            growth * [1 - self.gain_probability, self.gain_probability],
            [self.claims.tilted_sampler(tilt), lambda rng, size: -gains(rng, size)],
        )

    def moment(self, order: int) -> float:
        return self._both_sides(lambda law, sign: sign**order * law.moment(order))

    def cumulant(self, v: ArrayLike) -> Array:
        v = floats(v)
        return np.log1p(self._both_sides(lambda law, sign: np.expm1(law.cumulant(sign * v))))

    def transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self._both_sides(lambda law, sign: sign**order * law.transform(sign * numbers(s), order))

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self._both_sides(lambda law, sign: sign ** (order + 1) * law.tail_transform(sign * numbers(s), order))
