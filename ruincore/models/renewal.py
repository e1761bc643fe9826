"""Models whose claims come after waits of any law."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.claims import ClaimLaw, Exponential, Gamma
from ruincore.claims.base import any_law, positive_law
from ruincore.errors import RuinError
from ruincore.models.base import Model, premium_parameter, variance_parameter
from ruincore.models.chains import MAX_STATES, is_irreducible, stationary_law
from ruincore.models.renewal_structure import RenewalStructure
from ruincore.models.structure import State
from ruincore.numerics.arrays import Array
from ruincore.parameters import parameter


def _wait(name: str, value: Any) -> ClaimLaw:
    if math.isinf(positive_law(name, value).mean):
        raise RuinError(f"{name} must have a finite mean, which {value} has not.")
    if value.zero_probability:
        raise RuinError(f"{name} must be positive, but {value} can be 0.")
    return value


def _is_covered(state: State) -> bool:
    """Whether the premium of the shortest wait covers the largest claim."""
    assert state.wait and state.claim
    if state.variance or state.claim.heavy_tailed or not (state.wait.breakpoints.size and state.claim.breakpoints.size):
        return False
    cover = state.premium * float(state.wait.inverse_hazard(1e-300))
    return cover > 0 and float(state.claim.tail(cover)) == 0


@dataclass(frozen=True)
class _WaitsAndClaims(Model):
    def wait_tilt(self, v: ArrayLike) -> Array:
        """The u by which waits are tilted down when claims are tilted up by v."""
        return cast(RenewalStructure, self.structure).wait_tilt(v)

    @property
    def _riskless(self) -> bool:
        return all(map(_is_covered, self.structure.states))


@dataclass(frozen=True)
class Renewal(_WaitsAndClaims):
    """The model of Sparre Andersen: claims after independent waits. The first wait has the same law as the rest.

    Attributes:
        waits: the law of the time between claims. With exponential waits this is `CompoundPoisson`.
        claims: the law of one claim.
        premium: c, per unit of time.
        variance: σ² of a Brownian motion added to the reserve, per unit of time.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.Renewal(waits=rc.Gamma(3, 3), claims=rc.Exponential(1), premium=1.2)
        >>> round(float(rc.ruin_probability(model, x=5)), 5)
        0.22528
    """

    label = "Renewal arrivals"
    waits: ClaimLaw = parameter("Law of the waits", _wait, "law", time=1)
    claims: ClaimLaw = parameter("Claim law", any_law, "law", money=1)
    premium: float = premium_parameter()
    variance: float = variance_parameter()

    @classmethod
    def example(cls) -> Self:
        return cls(Gamma(2.0, 2.0), Exponential(1.0), 1.2)

    def _describe(self) -> RenewalStructure:
        return RenewalStructure((State(self.premium, self.variance, wait=self.waits, claim=self.claims),))


@dataclass(frozen=True)
class MarkovRenewal(_WaitsAndClaims):
    """Waits and claims that depend on a Markov chain, as in Boots and Shahabuddin (2001).

    In state i a wait from `waits[i]` ends in a claim from `claims[i]`. The next state is then drawn from row i.

    Attributes:
        waits: a law for each state.
        claims: a law for each state.
        transitions: the probabilities of the next state. Each row adds up to 1.
        premium: c, per unit of time.
        variance: σ² of a Brownian motion added to the reserve, per unit of time.
        initial: the probabilities of the first state; by default the chain's stationary law.

    Examples:
        >>> import ruincore as rc
        >>> waits, claims = [rc.Exponential(2), rc.Gamma(2, 1)], [rc.Exponential(2), rc.Gamma(2, 0.8)]
        >>> model = rc.MarkovRenewal(waits, claims, [[0.8, 0.2], [0.5, 0.5]], premium=1.5, initial=[1, 0])
        >>> round(float(rc.ruin_probability(model, x=6, t=15)), 5)
        0.09657
    """

    label = "Markov renewal arrivals"
    waits: tuple[ClaimLaw, ...] = parameter(
        "Laws of the waits", partial(checks.items, check=_wait, most=MAX_STATES), "laws", time=1
    )
    claims: tuple[ClaimLaw, ...] = parameter(
        "Claim laws", partial(checks.items, check=any_law, most=MAX_STATES), "laws", money=1
    )
    transitions: tuple[tuple[float, ...], ...] = parameter(
        "Transition probabilities", partial(checks.items, check=checks.weights, most=MAX_STATES), "matrix"
    )
    premium: float = premium_parameter()
    variance: float = variance_parameter()
    initial: tuple[float, ...] | None = parameter(
        "Initial probabilities", checks.optional(checks.weights), "weights", default=None
    )

    @classmethod
    def example(cls) -> Self:
        waits, claims = (Exponential(2.0), Gamma(2.0, 1.0)), (Exponential(2.0), Gamma(2.0, 0.8))
        return cls(waits, claims, ((0.8, 0.2), (0.5, 0.5)), 1.5)

    def _check_together(self) -> None:
        rows = {f"transitions[{index}]": row for index, row in enumerate(self.transitions)}
        lists = {"claims": self.claims, "transitions": self.transitions, **rows, "initial": self.initial or self.waits}
        for name, entries in lists.items():
            checks.same_length("waits", self.waits, name, entries)
        if not is_irreducible(self.transitions):
            raise RuinError(
                f"transitions must let every state reach every other, which {checks.shown(self.transitions)} does "
                "not. Add a small probability of return, or leave out the states that cannot be reached."
            )

    def _describe(self) -> RenewalStructure:
        pairs, transitions = zip(self.waits, self.claims, strict=True), np.array(self.transitions)
        stationary = stationary_law(transitions)
        return RenewalStructure(
            tuple(State(self.premium, self.variance, wait=wait, claim=claim) for wait, claim in pairs),
            np.zeros(transitions.shape),
            stationary if self.initial is None else np.array(self.initial),
            stationary,
            tuple(range(len(transitions))),
            transitions=transitions,
        )
