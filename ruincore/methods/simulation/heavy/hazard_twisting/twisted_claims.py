"""Hazard rate twisting for the path sampler: every heavy-tailed regime is twisted, and the others are left alone."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ruincore.claims import Capped, ClaimLaw
from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.heavy.hazard_twisting.twisted_law import Twist, TwistedLaw
from ruincore.methods.simulation.paths import Slots
from ruincore.models import CompoundPoisson, Model, Renewal, environment_of
from ruincore.numerics.arrays import Array

LARGE_CLAIMS = 1.5  # twisted claims in a path: c minimises (e^c − 1)/c², a factor of the second moment


def laws_by_regime(model: Model) -> dict[int, ClaimLaw]:
    """The claim law of each regime that has one, numbered as the path sampler numbers them."""
    if isinstance(model, Renewal):
        return {0: model.claims.simplest}
    regimes = enumerate(environment_of(model).regimes)
    return {i: each.claims.simplest for i, each in regimes if isinstance(each, CompoundPoisson) and each.claim_rate}


def heavy_laws(model: Model) -> dict[int, ClaimLaw]:
    return {regime: law for regime, law in laws_by_regime(model).items() if law.heavy_tailed}


def wait_moments(model: Renewal, horizon: float) -> tuple[float, float]:
    """The mean and the squared coefficient of variation of the waits, as far as they show within the horizon."""
    waits = Capped(model.waits, min(horizon, 1e40))
    return waits.mean, max(waits.moment(2) / waits.mean**2 - 1, 0.0)


def least_hazard(model: Model, amount: float) -> float:
    """Λ(amount) for the heaviest tail."""
    return min(float(law.cumulative_hazard(amount)) for law in heavy_laws(model).values())


def busy_claim_count(model: Model, regimes: Collection[int], horizon: float) -> float:
    """The number of claims in these regimes in a busy period of this length: the mean, and more where they cluster."""
    if isinstance(model, Renewal):
        mean, variation = wait_moments(model, horizon)
        return horizon / mean + 2 * max(variation - 1, 0)
    chain = environment_of(model)
    rates = np.array([chain.regimes[regime].claim_frequency for regime in regimes])
    mixing = np.sort(np.abs(np.linalg.eigvals(chain.generator).real))[1:].min(initial=np.inf)
    long_stay = min(4 / max(mixing, 1e-300), horizon)
    return float(rates.max() * long_stay + chain.stationary[list(regimes)] @ rates * (horizon - long_stay))


@dataclass(frozen=True, eq=False)
class TwistedClaims:
    """A `ClaimDraw`."""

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
        count = busy_claim_count(dynamics.model, heavy_laws(dynamics.model), horizon)
        return cls(dynamics, Twist.towards(hazard, large_claims / max(count, large_claims), b, w))

    @cached_property
    def _laws(self) -> dict[int, TwistedLaw]:
        return {regime: TwistedLaw(law, self.twist) for regime, law in heavy_laws(self.dynamics.model).items()}

    def __call__(self, rng: np.random.Generator, regime: int, slots: Slots) -> tuple[Array, Array | float]:
        if regime in self._laws:
            return self._laws[regime](rng, slots.size)
        return self.dynamics.streams[regime].sample(rng, slots.size), 0.0
