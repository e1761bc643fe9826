"""The Sparre Andersen model: independent waits of any law between claims."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore.claims import ClaimLaw, Exponential, Gamma
from ruincore.claims.base import any_law, positive_law
from ruincore.errors import RuinError
from ruincore.models.base import Model
from ruincore.models.levy import premium_parameter
from ruincore.numerics.arrays import Array, floats
from ruincore.parameters import parameter


def _tilted_mean_and_variance(law: ClaimLaw, v: Array, order: int) -> tuple[Array, Array]:
    mass = law.transform(-v)
    mean = law.transform(-v, 1) / mass
    return mean, law.transform(-v, 2) / mass - mean**2 if order > 1 else np.zeros_like(mean)


@dataclass(frozen=True)
class Renewal(Model):
    """Claims after independent `waits`; the first wait has the same law as the rest."""

    label = "Renewal arrivals"
    waits: ClaimLaw = parameter("Law of the waits", positive_law, "law", time=1)
    claims: ClaimLaw = parameter("Claim law", any_law, "law", money=1)
    premium: float = premium_parameter()

    @classmethod
    def example(cls) -> Self:
        return cls(Gamma(2.0, 2.0), Exponential(1.0), 1.2)

    def _check_together(self) -> None:
        if math.isinf(self.waits.mean):
            raise RuinError(f"waits must have a finite mean, which {self.waits} has not.")

    def wait_tilt(self, v: ArrayLike) -> Array:
        """The u = κ(v) + cv with E[e^(vX)] E[e^(−uW)] = 1. Tilting claims by v tilts waits by −u.

        Newton's method rises to it from Jensen's bound, since log E[e^(−uW)] is convex.
        """
        waits, growth = self.waits.simplest, self.claims.simplest.cumulant(v)
        lowest = -waits.tilt_limit
        u = np.maximum(growth / waits.mean, lowest)
        for _ in range(100):
            gap = waits.cumulant(-u) + growth
            mass, first = waits.transform(u), waits.transform(u, 1)
            usable = (gap > 0) & (mass > 1e-300) & (first > 0)
            step = np.where(usable, gap * mass / np.where(usable, first, 1), 0)
            u = u + step
            if (step <= 1e-14 * np.abs(u)).all():
                break
        return u

    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        v = floats(v)
        u = self.wait_tilt(v)
        if order == 0:
            return u - self.premium * v
        claim_mean, claim_variance = _tilted_mean_and_variance(self.claims.simplest, v, order)
        wait_mean, wait_variance = _tilted_mean_and_variance(self.waits.simplest, -u, order)
        speed = claim_mean / wait_mean
        return speed - self.premium if order == 1 else (claim_variance + speed**2 * wait_variance) / wait_mean

    @property
    def tilt_limit(self) -> float:
        return self.claims.simplest.tilt_limit

    @property
    def mean_premium(self) -> float:
        return self.premium

    @property
    def expected_claims(self) -> float:
        return self.claims.mean / self.waits.mean

    @property
    def claim_frequency(self) -> float:
        return 1 / self.waits.mean

    @property
    def claim_laws(self) -> tuple[ClaimLaw, ...]:
        return (self.claims,)

    @property
    def has_diffusion(self) -> bool:
        return False

    @property
    def riskless(self) -> bool:
        """Whether the premium of the shortest wait covers the largest claim."""
        if self.claims.heavy_tailed:
            return False
        shortest = float(self.waits.inverse_hazard(1e-300)) if self.waits.breakpoints.size else 0.0
        cover = self.premium * shortest
        return cover > 0 and self.claims.breakpoints.size > 0 and float(self.claims.tail(cover)) == 0

    def with_premium(self, premium: float) -> Self:
        return self.replace(premium=premium)
