"""The law of a list of observed amounts."""

import hashlib
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims.discrete import AtomicLaw
from ruincore.claims.tilting import Sampler
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array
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
class Empirical(AtomicLaw):
    """Each of the `values` with equal probability. No claim can exceed the largest of them.

    Attributes:
        values: the observed amounts, all positive. There may be up to 20 million.

    Examples:
        >>> import ruincore as rc
        >>> float(rc.Empirical([100, 200, 200, 900]).tail(200))
        0.25
    """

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
        return np.append(np.cumsum(self._counts[1][::-1])[::-1], 0) / self.values.size

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self.values[rng.integers(self.values.size, size=size)]

    def tilted_sampler(self, tilt: float) -> Sampler:
        return super().tilted_sampler(tilt) if tilt else self.sample
