"""The description of a renewal model, and its exponent κ."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.models.chains import perron_vectors
from ruincore.models.streams import ClaimStream, PoissonStream
from ruincore.models.structure import Structure
from ruincore.numerics.arrays import Array, floats


def _each(laws: list[ClaimLaw], quantity: Callable[[ClaimLaw], Any]) -> Array:
    return np.stack([quantity(law) for law in laws], axis=-1)


def _tilted_mean_and_variance(laws: list[ClaimLaw], v: Array, order: int) -> tuple[Array, Array]:
    mass = _each(laws, lambda law: law.transform(-v))
    mean = _each(laws, lambda law: law.transform(-v, 1)) / mass
    return mean, _each(laws, lambda law: law.transform(-v, 2)) / mass - mean**2 if order > 1 else np.zeros_like(mean)


@dataclass(frozen=True, eq=False)
class RenewalStructure(Structure):
    """Each state lasts for its wait and ends in its claim. The next one is drawn from its row of `transitions`.

    All states have the same premium and variance.
    """

    transitions: Array = field(default_factory=lambda: np.ones((1, 1)))

    @property
    def is_renewal(self) -> bool:
        return True

    @cached_property
    def waits(self) -> list[ClaimLaw]:
        """Each state's law of the wait, in its simplest form."""
        return [state.wait.simplest for state in self.states if state.wait]

    @cached_property
    def claims(self) -> list[ClaimLaw]:
        """Each state's claim law, in its simplest form."""
        return [state.claim.simplest for state in self.states if state.claim]

    @cached_property
    def mean_wait(self) -> float:
        return float(self.stationary @ [wait.mean for wait in self.waits])

    @property
    def time_shares(self) -> Array:
        return self.stationary * [wait.mean for wait in self.waits] / self.mean_wait

    @cached_property
    def average_streams(self) -> tuple[ClaimStream, ...]:
        """The claims of each state, as a Poisson stream of their long-run rate."""
        pairs = zip(self.stationary.tolist(), self.states, strict=True)
        return tuple(PoissonStream(share / self.mean_wait, state.claim) for share, state in pairs if state.claim)

    def _leading(self, logs: Array) -> tuple[Array, Array, Array]:
        """The log of the leading eigenvalue of diag(e^logs) · `transitions`, and its right and left vectors."""
        if len(self.states) == 1:
            return logs[..., 0], np.ones(logs.shape), np.ones(logs.shape)
        top = logs.max(axis=-1, keepdims=True)
        right, left = perron_vectors(np.exp(logs - top)[..., None] * self.transitions, self.stationary)
        following = self.stationary * (right @ self.transitions.T)  # adds up to 1, as π·h = 1
        excess = np.sum(following * np.expm1(logs - top), axis=-1)  # keeps its digits at a small tilt
        plain = np.log(np.sum(following * np.exp(logs - top), axis=-1))
        return top[..., 0] + np.where(excess > -0.5, np.log1p(np.maximum(excess, -0.5)), plain), right, left

    def balance(self, v: ArrayLike, u: Array) -> tuple[Array, Array, Array]:
        """With claims tilted by v and waits by −u: the log of the growth per claim, and its vectors h and l."""
        return self._leading(
            _each(self.claims, lambda law: law.cumulant(v)) + _each(self.waits, lambda law: law.cumulant(-u))
        )

    def wait_tilt(self, v: ArrayLike) -> Array:
        """The u whose `balance` with v is 0; for one state, E[e^(vX)] E[e^(−uW)] = 1.

        Newton's method rises to it from Jensen's bound, since the balance is convex in u.
        """
        growth = _each(self.claims, lambda law: law.cumulant(v))
        u = np.maximum(growth @ self.stationary / self.mean_wait, -min(wait.tilt_limit for wait in self.waits))
        for _ in range(100):
            gap, right, left = self._leading(growth + np.stack([wait.cumulant(-u) for wait in self.waits], axis=-1))
            mass, first = (np.stack([wait.transform(u, k) for wait in self.waits], axis=-1) for k in (0, 1))
            mean = np.sum(left * right * first / np.maximum(mass, 1e-300), axis=-1)
            usable = (gap > 0) & (mass.max(axis=-1) > 1e-300) & (mean > 0)
            step = np.where(usable, gap / np.where(usable, mean, 1), 0)
            u = u + step
            if (step <= 1e-14 * np.abs(u)).all():
                break
        return u

    def perron(self, v: ArrayLike) -> tuple[Array, Array, Array]:
        """κ(v) and the vectors of `balance`. At the claims, e^(vY − κt) h_J is a martingale, for the next state J."""
        v = floats(v)
        u = self.wait_tilt(v)
        return u + self.states[0].exponent(v), *self.balance(v, u)[1:]

    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        v = floats(v)
        u, between_claims = self.wait_tilt(v), self.states[0].exponent(v, order)
        if order == 0:
            return u + between_claims
        _, right, left = self.balance(v, u)
        shares = left * right
        claim_mean, claim_variance = _tilted_mean_and_variance(self.claims, v, order)
        wait_mean, wait_variance = _tilted_mean_and_variance(self.waits, -u, order)
        duration = np.sum(shares * wait_mean, axis=-1)
        speed = np.sum(shares * claim_mean, axis=-1) / duration
        if order == 1:
            return speed + between_claims
        within = np.sum(shares * (claim_variance + speed[..., None] ** 2 * wait_variance), axis=-1)
        between = self._chain_variance(claim_mean - speed[..., None] * wait_mean, right, shares)
        return (within + between) / duration + between_claims

    def _chain_variance(self, centred: Array, right: Array, shares: Array) -> Array | float:
        """The variance per step of a long sum of `centred` along the tilted chain, by its fundamental matrix."""
        if len(self.states) == 1:
            return 0.0
        moves = self.transitions * right[..., None, :]
        system = np.eye(len(self.states)) - moves / moves.sum(axis=-1, keepdims=True) + shares[..., None, :]
        return np.sum(shares * centred * (2 * np.linalg.solve(system, centred[..., None])[..., 0] - centred), axis=-1)
