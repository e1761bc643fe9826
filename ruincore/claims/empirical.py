"""The law of a list of observed amounts."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.claims.base import LARGEST_CUMULANT, ClaimLaw
from ruincore.claims.tilting import Sampler, index_sampler
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.numerics.transforms import PointMasses
from ruincore.parameters import parameter

MAX_VALUES = 20_000_000


def _amounts(name: str, value: Any) -> Array:
    amounts = checks.number_array(name, value)
    if amounts.ndim != 1 or not 0 < amounts.size <= MAX_VALUES:
        raise RuinError(f"{name} must be a list of 1 to {MAX_VALUES:,} amounts, not {checks.shown(value)}.")
    bad = (amounts < checks.SMALLEST) | (amounts > checks.LARGEST)
    if bad.any():
        raise RuinError(
            f"{name} must be positive and finite, but {int(bad.sum())} of them are not (the first is "
            f"{amounts[bad][0]:g}). Leave those out, and lower the claim rate to match."
        )
    amounts.flags.writeable = False
    return amounts


@dataclass(frozen=True, eq=False, repr=False)
class Empirical(ClaimLaw):
    """Each of the `values` with equal probability. No claim can exceed the largest of them."""

    label = "Empirical"
    values: Array = parameter("Amounts", _amounts, "data", money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(np.array([0.25, 0.25, 0.5, 0.75, 1.25, 3.0]))

    @cached_property
    def _digest(self) -> bytes:
        return hashlib.sha256(self.values.tobytes()).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empirical) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        size = self.values.size
        listed = self.values.tolist() if size <= 12 else f"<{size} amounts, sha256 {self._digest.hex()[:16]}>"
        return f"Empirical(values={listed})"

    @cached_property
    def _counts(self) -> tuple[Array, Array]:
        return np.unique(self.values, return_counts=True)

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        return self._counts[0], self._counts[1] / self.values.size

    @cached_property
    def _tails(self) -> Array:
        """The tail below the first atom, and at each atom."""
        return np.append(np.cumsum(self._counts[1][::-1])[::-1], 0) / self.values.size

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
        return self.values[rng.integers(self.values.size, size=size)]

    def tilted_sampler(self, tilt: float) -> Sampler:
        if tilt == 0:
            return self.sample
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
