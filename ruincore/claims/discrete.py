"""Laws on finitely many amounts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.claims.base import LARGEST_CUMULANT, ClaimLaw
from ruincore.claims.tilting import Sampler, index_sampler
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.numerics.transforms import PointMasses
from ruincore.parameters import parameter

MAX_TABLE_ROWS = 10_000


def _merged(points: Array, weights: Array) -> tuple[Array, Array]:
    """Sorted points without repeats, and their total weights."""
    starts = np.flatnonzero(np.diff(points, prepend=-1.0))
    return points[starts], np.add.reduceat(weights, starts)


@dataclass(frozen=True, eq=False)
class AtomicLaw(ClaimLaw):
    """A law that its `atoms` describe in full."""

    def mapped(self, rising: Callable[[Array], Array], above: float = -math.inf) -> "AtomicLaw":
        """The law of rising(X), given that X is above an amount."""
        points, weights = self.atoms
        first = int(np.searchsorted(points, above, side="right"))
        return _Computed(*_merged(rising(points[first:]), weights[first:] / self._tails[first]))

    @cached_property
    def _tails(self) -> Array:
        """The tail below the first atom, and at each atom."""
        tails = np.append(np.cumsum(self.atoms[1][::-1])[::-1], 0)
        return tails / tails[0]

    @cached_property
    def _stop_losses(self) -> Array:
        """∫ tail from each atom on."""
        return np.append(np.cumsum((np.diff(self.atoms[0]) * self._tails[1:-1])[::-1])[::-1], 0)

    @cached_property
    def _masses(self) -> PointMasses:
        return PointMasses(*self.atoms)

    @cached_property
    def _median(self) -> float:
        return self.mean  # only a scale is needed

    def tail(self, x: ArrayLike) -> Array:
        return self._tails[np.searchsorted(self.atoms[0], floats(x), side="right")]

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return -np.log(self.tail(x))

    def log_density(self, x: ArrayLike) -> Array:
        return np.full(np.shape(x), -np.inf)

    @cached_property
    def _hazards(self) -> Array:
        return self.cumulative_hazard(self.atoms[0])

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        return self.atoms[0][np.searchsorted(self._hazards, floats(hazard))]

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self.atoms[0][index_sampler(self.atoms[1])(rng, size)]

    def tilted_sampler(self, tilt: float) -> Sampler:
        points, weights = self.atoms
        choose = index_sampler(weights * np.exp(tilt * (points - points[-1 if tilt > 0 else 0])))
        return lambda rng, size: points[choose(rng, size)]

    @property
    def tilt_limit(self) -> float:
        return LARGEST_CUMULANT / float(self.atoms[0][-1])

    def moment(self, order: int) -> float:
        return float(np.sum(self.atoms[1] * self.atoms[0] ** order))

    def tail_integral(self, lower: ArrayLike, upper: ArrayLike = math.inf) -> Array:
        return self._stop_loss(lower) - self._stop_loss(upper)

    def _stop_loss(self, x: ArrayLike) -> Array:
        points = self.atoms[0]
        x = np.minimum(floats(x), points[-1])
        following = np.searchsorted(points, x)
        return self._stop_losses[following] + (points[following] - x) * self._tails[following]

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self._masses.tail_transform(numbers(s), order)

    def transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self._masses.transform(numbers(s), order)


@dataclass(frozen=True, eq=False)
class _Computed(AtomicLaw):
    """Atoms that are already sorted and checked. There may be millions."""

    label = "Table of amounts"
    points: Array = parameter("Amounts", lambda name, value: value, "data", money=1)
    weights: Array = parameter("Probabilities", lambda name, value: value, "data")

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def atoms(self) -> tuple[Array, Array]:
        return self.points, self.weights


@dataclass(frozen=True)
class Discrete(AtomicLaw):
    """A table of amounts and their probabilities.

    Attributes:
        values: the amounts, in any order. A value of 0 is a claim that is closed without payment.
        probabilities: one for each amount. They add up to 1.

    Examples:
        >>> import ruincore as rc
        >>> rc.Discrete(values=[0, 100, 500], probabilities=[0.25, 0.5, 0.25]).mean
        175.0
    """

    label = "Table of amounts"
    values: tuple[float, ...] = parameter(
        "Amounts", partial(checks.items, check=checks.non_negative, most=MAX_TABLE_ROWS), "list", money=1
    )
    probabilities: tuple[float, ...] = parameter(
        "Probabilities", partial(checks.weights, most=MAX_TABLE_ROWS), "weights"
    )

    @classmethod
    def example(cls) -> Self:
        return cls((0.5, 1.0, 4.0), (0.6, 0.3, 0.1))

    def _check_together(self) -> None:
        checks.same_length("values", self.values, "probabilities", self.probabilities)
        if not self.atoms[0][-1]:
            raise RuinError("values must hold a positive amount that can occur, but every claim is 0.")

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        rows = sorted(row for row in zip(self.values, self.probabilities, strict=True) if row[1])
        return _merged(*np.array(rows).T)
