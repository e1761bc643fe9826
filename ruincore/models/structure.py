"""The one description of a model that methods read: its states, their claims, and how one state follows another."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.models.chains import perron_vectors
from ruincore.models.streams import ClaimStream, TailTransform
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.progress import heartbeat

# What a model can have beyond one Poisson stream of light-tailed claims, as a refusal names it.
FEATURES = {
    "plan": "a plan",
    "uncertain": "an Uncertain model",
    "interest": "interest on the reserve",
    "dividends": "dividends",
    "run-off": "a premium of 0",
    "claim-types": "waits and claims that follow a Markov chain",
    "renewal-diffusion": "renewal arrivals together with diffusion",
    "renewal": "renewal arrivals",
    "regimes": "regimes that switch",
    "stable": "the stable process, whose claims have no mean",
    "compensated": "stable motion with an index above 1",
    "batches": "negative binomial counts",
    "several-streams": "several lines of business",
    "small-claims": "infinitely many small claims",
    "two-sided": "negative claims",
    "heavy-tails": "heavy-tailed claims",
    "diffusion": "diffusion",
}
# Whatever reads a structure lists the features that it knows, and refuses the others. These two lists are written out,
# so that a new feature is in neither: those of the papers' models, and all risks of claims that add up.
CLASSICAL = frozenset({"diffusion", "heavy-tails", "small-claims", "regimes", "renewal"})
RISKS = CLASSICAL | {"two-sided", "several-streams", "batches", "stable", "renewal-diffusion", "claim-types", "run-off"}


@dataclass(frozen=True)
class State:
    """How the loss moves for a while: by the claims of its `streams`, less c·t, plus σ·W(t).

    In a renewal model a state has no streams. It lasts for one `wait`, and ends in one `claim`.
    """

    premium: float
    variance: float
    streams: tuple[ClaimStream, ...] = ()
    wait: ClaimLaw | None = None
    claim: ClaimLaw | None = None

    @property
    def fluctuates(self) -> bool:
        """Whether the loss moves both ways within any instant, by diffusion or by compensated jumps."""
        return self.variance > 0 or any("compensated" in stream.features for stream in self.streams)

    def _total(self, s: ArrayLike, quantity: Callable[[ClaimStream], Array]) -> Array:
        if not self.streams:
            return np.zeros_like(numbers(s))
        return sum(map(quantity, self.streams[1:]), quantity(self.streams[0]))

    def jump_tail(self, x: ArrayLike) -> Array:
        """ν(x, ∞), over all streams. The transforms below are likewise those of `ClaimStream`, added up."""
        return self._total(x, lambda stream: stream.tail(x))

    def jump_transform(self, s: ArrayLike, order: int) -> Array:
        return self._total(s, lambda stream: stream.transform(s, order))

    def jump_tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self._total(s, lambda stream: stream.tail_transform(s, order))

    def excess_tail_transform(self, level: float) -> TailTransform:
        parts = {stream: stream.excess_tail_transform(level) for stream in self.streams}
        return lambda s, order: self._total(s, lambda stream: parts[stream](s, order))

    @cached_property
    def expected_claims(self) -> float:
        """The amount that the streams bring per unit of time."""
        return math.fsum(stream.expected_claims for stream in self.streams)

    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        """κ(v) = σ²v²/2 − cv + ∫(e^(vx) − 1) ν(dx), or any of its derivatives. Here v may be complex."""
        v = numbers(v)
        if order == 0:
            if math.isinf(self.expected_claims):  # 0 × ∞ at v = 0
                return v * self.exponent_over_tilt(np.where(v == 0, -1, v))
            return v * self.exponent_over_tilt(v)
        jumps = self.jump_transform(-v, order)
        if order == 1:
            return jumps + self.variance * v - self.premium
        return jumps + self.variance if order == 2 else jumps

    def exponent_over_tilt(self, v: ArrayLike, order: int = 0) -> Array:
        """κ(v)/v or any of its derivatives, without cancellation at v = 0."""
        v = numbers(v)
        jumps = self.jump_tail_transform(-v, order)
        if order == 0:
            return jumps + self.variance * v / 2 - self.premium
        return jumps + self.variance / 2 if order == 1 else jumps


@dataclass(frozen=True, eq=False)
class Structure:
    """A model as methods see it. The defaults describe a Lévy model, which has one state.

    Attributes:
        states: those that can occur.
        generator: the rates at which regimes switch.
        start, stationary: the law of the first state, and the long-run law. In a renewal model they count claims.
        numbers: the states' places in the model's own list.
        resampling_rate: the q at which regimes are redrawn from `stationary`, if that is how they switch.
        interest: the force of interest that the reserve earns.
        barrier, dividend_rate: above the barrier, dividends are paid at this rate; without one, all is paid out.
        extras: further names in `FEATURES`, for what the other attributes do not show.
        unknown: what else the model has, in words. No method takes a model with any.
    """

    states: tuple[State, ...]
    generator: Array = field(default_factory=lambda: np.zeros((1, 1)))
    start: Array = field(default_factory=lambda: np.ones(1))
    stationary: Array = field(default_factory=lambda: np.ones(1))
    numbers: tuple[int, ...] = (0,)
    resampling_rate: float | None = None
    interest: float = 0.0
    barrier: float | None = None
    dividend_rate: float | None = None
    unknown: tuple[str, ...] = ()
    extras: frozenset[str] = field(default=frozenset(), kw_only=True)

    @property
    def is_renewal(self) -> bool:
        """Whether this is a `RenewalStructure`."""
        return False

    @property
    def is_levy(self) -> bool:
        """Whether the loss has independent, stationary increments."""
        return len(self.states) == 1 and not self.is_renewal and not self.is_managed

    @property
    def is_managed(self) -> bool:
        return self.interest > 0 or self.barrier is not None

    @property
    def ceiling(self) -> float:
        """The barrier, if all above it is paid out at once; otherwise infinity."""
        return self.barrier if self.barrier is not None and self.dividend_rate is None else math.inf

    @property
    def time_shares(self) -> Array:
        """The share of the time in each state, in the long run."""
        return self.stationary

    @cached_property
    def average_streams(self) -> tuple[ClaimStream, ...]:
        """Every stream, at its long-run rate."""
        pairs = zip(self.stationary.tolist(), self.states, strict=True)
        return tuple(
            stream if share == 1 else stream.scaled(share) for share, state in pairs for stream in state.streams
        )

    def time_average(self, quantity: Callable[[State], float]) -> float:
        values = [quantity(state) for state in self.states]
        return values[0] if len(set(values)) == 1 else math.fsum(self.time_shares * values)

    @cached_property
    def features(self) -> frozenset[str]:
        """The names in `FEATURES` that apply, and whatever is unknown."""
        diffusion, several = any(state.variance for state in self.states), len(self.states) > 1
        has = {
            "interest": self.interest > 0,
            "dividends": self.barrier is not None,
            "run-off": not all(state.premium for state in self.states),
            "claim-types": self.is_renewal and several,
            "renewal-diffusion": self.is_renewal and diffusion,
            "renewal": self.is_renewal,
            "regimes": several and not self.is_renewal,
            "several-streams": any(len(state.streams) > 1 for state in self.states),
            "diffusion": diffusion,
        }
        own = frozenset(name for name, present in has.items() if present)
        return own.union(self.extras, self.unknown, *(stream.features for stream in self.average_streams))

    @property
    def has_stable(self) -> bool:
        """Whether some claims come from a stable process, of any index."""
        return any({"small-claims", "heavy-tails"} <= stream.features for stream in self.average_streams)

    @property
    def tail_index(self) -> float:
        """The α of the heaviest tail that falls as x^−α; infinite if all are lighter."""
        return min((stream.tail_index for stream in self.average_streams), default=math.inf)

    def exponents(self, v: Array, order: int = 0) -> Array:
        """Each state's κ, along a last axis."""
        columns = []
        for state in self.states:
            heartbeat()
            columns.append(state.exponent(v, order))
        return np.stack(columns, axis=-1)

    def perron(self, v: ArrayLike) -> tuple[Array, Array, Array]:
        """The leading eigenvalue κ(v) of Q + diag κ_i(v), its right vector h and its left vector l.

        e^(vY − κt) h_J is a martingale. The vectors lie along a last axis, with π·h = 1 and l·h = 1.
        """
        exponents = self.exponents(floats(v))
        right, left = perron_vectors(self.generator + exponents[..., None] * np.eye(len(self.states)), self.stationary)
        return (right * exponents) @ self.stationary, right, left  # πQ = 0, so this κ is free of rounding in Q

    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        """κ(v), the growth rate of E[e^(vY(t))], or one of its first two derivatives."""
        if len(self.states) == 1:
            return self.states[0].exponent(v, order)
        v = floats(v)
        value, right, left = self.perron(v)
        if order == 0:
            return value
        slopes = self.exponents(v, 1)
        slope = np.sum(left * slopes * right, axis=-1)
        if order == 1:
            return slope
        # Second-order perturbation of the eigenvalue; the rank-one term makes the system regular.
        gaps = (value[..., None] - self.exponents(v))[..., None] * np.eye(len(self.states)) - self.generator
        size = np.abs(gaps).max(axis=(-1, -2), keepdims=True)
        deviations = slopes - slope[..., None]
        system = gaps + size * right[..., :, None] * left[..., None, :]
        change = np.linalg.solve(system, (deviations * right)[..., None])[..., 0]
        return np.sum(left * (self.exponents(v, 2) * right + 2 * deviations * change), axis=-1)
