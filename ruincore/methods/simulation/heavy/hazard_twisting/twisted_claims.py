"""Hazard rate twisting for the path sampler: every heavy-tailed law is twisted, and the others are left alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.heavy.path_claims import busy_claim_count, heavy_laws
from ruincore.methods.simulation.heavy.twisted_law import Twist, TwistedLaw
from ruincore.methods.simulation.paths import Slots
from ruincore.methods.simulation.streams import Stream, draw_with_ratios
from ruincore.numerics.arrays import Array

LARGE_CLAIMS = 1.5  # twisted claims in a path: c minimises (e^c − 1)/c², a factor of the second moment


@dataclass(frozen=True, eq=False)
class TwistedClaims:
    """A `ClaimDraw` that twists each single claim with a heavy tail, in whichever state, line or batch it comes."""

    dynamics: Dynamics
    twist: Twist

    @classmethod
    def towards(
        cls,
        dynamics: Dynamics,
        hazard: float,
        horizon: float,
        large_claims: float,
        b: float | None = None,
        w: float | None = None,
    ) -> Self:
        """The twist for a capital with this hazard. The default w adds about `large_claims` to each path."""
        count = busy_claim_count(dynamics, horizon)
        return cls(dynamics, Twist.towards(hazard, large_claims / max(count, large_claims), b, w))

    @cached_property
    def _laws(self) -> dict[ClaimLaw | None, TwistedLaw]:
        return {law: TwistedLaw(law, self.twist) for law in heavy_laws(self.dynamics)}

    def _single_claims(self, part: Stream, rng: np.random.Generator, size: int) -> tuple[Array, Array | float]:
        """Claims of one stream, with the logs of their likelihood ratios."""
        twisted = self._laws.get(part.law)
        return twisted(rng, size) if twisted else (part.claim(rng, size), 0.0)

    def __call__(self, rng: np.random.Generator, state: int, slots: Slots) -> tuple[Array, Array | float]:
        parts = self.dynamics.parts[state]
        if len(parts) == 1 and parts[0].counts is None:
            return self._single_claims(parts[0], rng, slots.size)
        return draw_with_ratios(parts, rng, slots.size, self._single_claims)
