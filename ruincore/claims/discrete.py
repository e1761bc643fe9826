"""Laws on finitely many amounts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims.base import LARGEST_CUMULANT, ClaimLaw
from ruincore.claims.tilting import Sampler, index_sampler
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.numerics.transforms import PointMasses
from ruincore.parameters import parameter

MAX_TABLE_ROWS = 10_000
_FEW_ATOMS = 5000  # so many are not worth condensing
_GROUP_WIDTH, _GROUP_SHARE = 0.002, 1 / 512  # the most that a group spans, relative to its amounts and in probability


def merged_atoms(points: Array, weights: Array) -> tuple[Array, Array]:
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
        return _Computed(*merged_atoms(rising(points[first:]), weights[first:] / self._tails[first]))

    @property
    def is_atomic(self) -> bool:
        return True

    @cached_property
    def _condensed(self) -> "AtomicLaw":
        points, weights = self.atoms
        by_size = np.ceil(np.log1p(points * (10 / self.mean)) / _GROUP_WIDTH)
        groups = by_size + np.floor((1 - self._tails[:-1]) / _GROUP_SHARE)
        starts = np.flatnonzero(np.diff(groups, prepend=-1.0))
        masses, lasts = np.add.reduceat(weights, starts), np.append(starts[1:], points.size) - 1
        means = np.add.reduceat(points * weights, starts) / masses
        above = np.clip(np.searchsorted(points, means), starts, lasts)
        below = np.maximum(above - 1, starts)
        gaps = points[above] - points[below]
        lower = np.clip((points[above] - means) / np.where(gaps > 0, gaps, np.inf), 0, 1)
        shares = np.bincount(np.append(below, above), np.append(masses * lower, masses * (1 - lower)), points.size)
        return _Computed(points[shares > 0], shares[shares > 0])

    @property
    def condensed(self) -> "AtomicLaw":
        """Each group of amounts within 0.2% of each other, as the two of them that lie next to its mean.

        That keeps the mean, the narrowness and any lattice, and lowers the mean square by a millionth at most. Amounts
        below a tenth of the mean count for little, and are grouped in steps of equal width.
        """
        return self if self.atoms[0].size <= _FEW_ATOMS else self._condensed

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


class _Nothing(_Computed):
    """The amount 0, for a mixture's component of which layers leave nothing."""

    tilt_limit = math.inf

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        return np.zeros_like(numbers(s))

    def transform(self, s: ArrayLike, order: int = 0) -> Array:
        return np.full_like(numbers(s), order == 0)


NOTHING = _Nothing(np.zeros(1), np.ones(1))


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
        return merged_atoms(*np.array(rows).T)
