"""Weighted delayed hazard rate twisting: Boots and Shahabuddin (2001), equation (4) and Section 4.2."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array

_LEAST_AIM, _MOST_AIM = 2.0, 700.0  # ruin is no rare event below, and its probability underflows above
_LARGEST_AMOUNT = 1e250  # so that sums of claims stay finite


def check_settings(b: float | None, w: float | None) -> None:
    if b is not None and checks.finite("b", b) < 1:
        raise RuinError(f"b must be at least 1, not {b:g}. Leave it out for a value that suits the model.")
    if w is not None:
        checks.non_negative("w", w)


@dataclass(frozen=True)
class Twist:
    """Up to the delay x*, the density is divided by 1 + w. Beyond it, the hazard rate is multiplied by 1 − θ.

    With `aim` = Λ(u), the cumulative hazard at the capital, θ = 1 − 1/Λ(u) and Λ(x*) = b log Λ(u).
    """

    aim: float
    b: float
    w: float

    @classmethod
    def towards(cls, hazard: float, suitable_w: float, b: float | None = None, w: float | None = None) -> Self:
        """The twist for a capital with this hazard.

        The default b makes P(X > x*) = w/Λ(u). No amount is then rarer than 1/(1 + w) times its true frequency, so
        the likelihood ratio of n claims is at most (1 + w)^n, and no unseen run can carry a huge weight.
        """
        aim = min(max(hazard, _LEAST_AIM), _MOST_AIM)
        w = suitable_w if w is None else float(w)
        return cls(aim, max(1 - math.log(w or suitable_w) / math.log(aim), 1.0) if b is None else float(b), w)

    @property
    def settings(self) -> dict[str, float]:
        return {"b": self.b, "w": self.w, "theta": 1 - 1 / self.aim}


@dataclass(frozen=True)
class TwistedLaw:
    """Draws amounts under a twist, with the logs of their likelihood ratios."""

    law: ClaimLaw
    twist: Twist

    @cached_property
    def _delay(self) -> tuple[float, float]:
        """x* and Λ(x*), which an atom at x* raises."""
        amount = float(self.law.inverse_hazard(min(self.twist.b * math.log(self.twist.aim), _MOST_AIM)))
        return amount, float(self.law.cumulative_hazard(amount))

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        (delay, hazard), aim, w = self._delay, self.twist.aim, self.twist.w
        amounts = self.law.sample(rng, size)
        if math.isinf(hazard):  # nothing lies beyond the delay
            return amounts, np.zeros(size)
        while (beyond := np.flatnonzero(amounts > delay)).size:
            amounts[beyond] = self.law.sample(rng, beyond.size)
        log_ratios = np.full(size, math.log1p(w))
        share = (w + math.exp(-hazard)) / (1 + w)
        large = rng.choice(size, rng.binomial(size, share), replace=False, shuffle=False)
        if large.size:
            excess = rng.standard_exponential(large.size)
            with np.errstate(over="ignore"):
                amounts[large] = np.minimum(self.law.inverse_hazard(hazard + aim * excess), _LARGEST_AMOUNT)
            log_ratios[large] = math.log(aim) - math.log(share) - hazard - (aim - 1) * excess
        return amounts, log_ratios
