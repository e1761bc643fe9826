"""The ways in which a stress test moves a model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw, Discrete
from ruincore.claims.base import positive_law
from ruincore.claims.discrete import MAX_TABLE_ROWS
from ruincore.errors import RuinError
from ruincore.models import CompoundNegativeBinomial, CompoundPoisson, Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array, floats
from ruincore.parameters import parameter

Factor = Literal["frequency", "severity", "tail", "dispersion", "premium"]

_TAIL_START = math.log(10)  # the cumulative hazard at which the largest tenth of the claims begins


def _stretched(hazard: Array, stretch: float) -> Array:
    """A cumulative hazard whose part beyond the start of the tail is divided by `stretch`."""
    return np.where(hazard > _TAIL_START, _TAIL_START + (hazard - _TAIL_START) / stretch, hazard)


@dataclass(frozen=True)
class StretchedTail(ClaimLaw):
    """A law whose hazard rate is divided by `stretch` beyond its 90% quantile (proportional hazards, Wang 1995).

    A power tail of index α gets the index α/stretch. A light tail stays light, and a bounded law keeps its bound.
    """

    label = "Stretched tail"
    claims: ClaimLaw = parameter("Claims", positive_law, "law", money=1)
    stretch: float = parameter("Stretch", checks.positive)

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        return _stretched(self.claims.cumulative_hazard(x), self.stretch)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        return self.claims.inverse_hazard(_stretched(floats(hazard), 1 / self.stretch))

    def log_density(self, x: ArrayLike) -> Array:
        hazard = np.minimum(self.claims.cumulative_hazard(x), 1e100)
        gain = hazard - _stretched(hazard, self.stretch) - math.log(self.stretch) * (hazard > _TAIL_START)
        return self.claims.log_density(x) + gain

    @property
    def heavy_tailed(self) -> bool:
        return self.claims.heavy_tailed

    @property
    def tail_index(self) -> float:
        return self.claims.tail_index / self.stretch

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        points, weights = self.claims.atoms
        from_point_on = np.exp(-_stretched(-np.log(self.claims.tail(points) + weights), self.stretch))
        return points, np.maximum(from_point_on - self.tail(points), 0)

    @cached_property
    def breakpoints(self) -> Array:
        points = np.union1d(self.claims.breakpoints, self.claims.inverse_hazard(_TAIL_START))
        return points[points > 0]


def _with_tail_stretched(stretch: float, law: ClaimLaw) -> ClaimLaw:
    """Stretching acts on the probabilities alone, so limits and retentions stay where they are."""
    if not law.is_atomic:
        return StretchedTail(law, stretch)
    table = law if law.simplest.atoms[0].size <= MAX_TABLE_ROWS else law.condensed
    points, weights = StretchedTail(table.simplest, stretch).atoms
    return Discrete(points.tolist(), weights.tolist())


def _claims_rescaled(part: Model, money: float = 1.0, time: float = 1.0) -> Model:
    """The claims in other units, beside the same premium and diffusion."""
    state = part.structure.states[0]
    return part.rescaled(money, time).replace(premium=state.premium, variance=state.variance)


def _frequency(part: Model, factor: float) -> Model:
    return _claims_rescaled(part, time=1 / factor)


def _severity(part: Model, factor: float) -> Model:
    if math.isinf(part.claim_frequency):
        return _claims_rescaled(part, money=factor)
    return part.with_claims(lambda law: law.inflated(factor))


def _tail(part: Model, factor: float) -> Model:
    return part.with_claims(lambda law: law.with_losses(partial(_with_tail_stretched, factor)))


def _dispersion(part: Model, factor: float) -> Model:
    given: dict[str, Any] = {name: getattr(part, name) for name in part.parameters()}
    if given.keys() | {"dispersion"} != CompoundPoisson.parameters().keys() | {"dispersion"} or not part.claim_laws:
        return part
    dispersion = max(given.get("dispersion", 1.0) * factor, 1.0)
    if dispersion == given.get("dispersion", 1.0):
        return part
    given["dispersion"] = dispersion
    return CompoundNegativeBinomial(**given)


def _premium(part: Model, factor: float) -> Model:
    return part.with_premium(factor * part.mean_premium)


# Each changes one regime or line by a factor.
STRESSES: dict[Factor, Callable[[Model, float], Model]] = {
    "frequency": _frequency,
    "severity": _severity,
    "tail": _tail,
    "dispersion": _dispersion,
    "premium": _premium,
}


def stressed(model: Model, factor: Factor, change: float) -> Model:
    """The model with one thing multiplied by 1 + `change`, in every line, regime, member and year.

    The factors are those of `stress_test`. The result equals `model` where there is nothing to move.
    """
    move = STRESSES[checks.one_of("factor", factor, STRESSES)]
    if checks.finite("change", change) <= -1:
        raise RuinError(f"change must be above −1 (−100%), not {change:g}.")
    return any_model("model", model).map_parts(lambda part: move(part, 1 + change) if change else part)
