"""What is left of a claim, as one piecewise-linear function of it."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ruincore.caching import cached_property
from ruincore.claims.base import ClaimLaw, positive_law
from ruincore.claims.discrete import NOTHING, AtomicLaw, merged_atoms
from ruincore.claims.mixture import Mixture
from ruincore.claims.rising import RisingMap
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats
from ruincore.parameters import parameter

_MOST_REJECTED_HAZARD = 2.0  # up to here, redrawing small claims is quicker than inverting a tail
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _through_simplest(method: _Method) -> _Method:
    """Let an equal empirical law or mixture answer: tabulating a tail with thousands of jumps would be slow."""

    @wraps(method)
    def delegating(law: ClaimLaw, *args: Any, **kwargs: Any) -> Any:
        if law.simplest is law:
            return method(law, *args, **kwargs)
        return getattr(law.simplest, method.__name__)(*args, **kwargs)

    return cast(_Method, delegating)


@dataclass(frozen=True)
class PiecewiseLinear(ClaimLaw):
    """g(X), given that X exceeds a floor. g starts at 0 with the slope 1, which changes at each of some amounts."""

    claims: ClaimLaw = parameter("Claims", positive_law, "law", money=1)

    @property
    @abstractmethod
    def bends(self) -> dict[float, float]:
        """The amounts of X at which g's slope changes, in rising order, each with the slope from there on."""

    @property
    def floor(self) -> float:
        return -1.0  # below 0, to keep the claims of 0

    @cached_property
    def _left(self) -> RisingMap:
        slopes = {0.0: 1.0} | self.bends
        return RisingMap(list(slopes), list(slopes.values()))

    @cached_property
    def _floor_hazard(self) -> float:
        return float(self.claims.cumulative_hazard(self.floor))

    def _check_together(self) -> None:
        if self._floor_hazard > 600:
            raise RuinError(f"No claim exceeds the {list(self.parameters())[-1]} {self.floor:g}. Lower it.")

    @cached_property
    def simplest(self) -> ClaimLaw:
        law = self.claims.simplest
        if self.floor <= 0 and (self._left.slopes == 1).all() and not law.zero_probability:
            return law
        if isinstance(law, AtomicLaw):
            return law.mapped(self._left, above=self.floor)
        if isinstance(law, Mixture):
            shares = floats(law.weights) * [float(part.tail(self.floor)) for part in law.components]
            kept = np.flatnonzero(shares > 1e-250)
            parts = tuple(self._of_part(law.components[place]) for place in kept)
            return Mixture(tuple(shares[kept] / shares.sum()), parts)
        return self

    def _of_part(self, part: ClaimLaw) -> ClaimLaw:
        """The same function of a mixture's component. It may leave nothing of that."""
        return NOTHING if part.cumulative_hazard(self._left.inverse(0.0)) > 600 else self.replace(claims=part)

    @property
    def heavy_tailed(self) -> bool:
        return self.claims.heavy_tailed and bool(self._left.slopes[-1])

    @property
    def tail_index(self) -> float:
        return self.claims.tail_index if self._left.slopes[-1] else math.inf

    @cached_property
    def tilt_limit(self) -> float:
        return super().tilt_limit if self.simplest is self else self.simplest.tilt_limit

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """Those of X on the rising pieces, and one for each flat piece. A piece includes its end."""
        (points, weights), left = self.claims.atoms, self._left
        own = (points > self.floor) & ((points == 0) | (left.slopes[np.searchsorted(left.ends, points)] > 0))
        beyond = np.append(self.claims.tail(np.maximum(left.knots, self.floor)), 0.0)
        points = np.append(left(points[own]), left.images)
        weights = np.append(weights[own], np.where(left.slopes > 0, 0, -np.diff(beyond)))
        order = np.argsort(np.where(weights > 0, points, np.inf), kind="stable")[: np.count_nonzero(weights > 0)]
        return merged_atoms(points[order], weights[order] * math.exp(self._floor_hazard))

    @cached_property
    def breakpoints(self) -> Array:
        gross = np.concatenate([self.claims.breakpoints, self._left.knots, [self.floor]])
        points = np.unique(self._left(np.maximum(gross, self.floor)))
        return points[points > 0]

    @_through_simplest
    def cumulative_hazard(self, x: ArrayLike) -> Array:
        gross = np.maximum(self._left.inverse(x), self.floor)
        hazard = self.claims.cumulative_hazard(np.where(np.isinf(gross), 0.0, gross)) - self._floor_hazard
        return np.where(np.isinf(gross), np.inf, np.where(floats(x) < 0, 0.0, np.maximum(hazard, 0)))

    def log_density(self, x: ArrayLike) -> Array:
        gross, slope = self._left.inverse(x), self._left.slopes[self._left.piece_of(x)]
        inside = (gross >= max(self.floor, 0)) & (slope > 0)
        density = self.claims.log_density(np.where(slope > 0, gross, 1.0)) - np.log(np.where(inside, slope, 1))
        return np.where(inside, density + self._floor_hazard, -np.inf)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        hazard = np.maximum(floats(hazard) + self._floor_hazard, np.nextafter(self._floor_hazard, np.inf))
        return self._left(np.maximum(self.claims.inverse_hazard(hazard), self.floor))

    @_through_simplest
    def sample(self, rng: np.random.Generator, size: int) -> Array:
        if self._floor_hazard > _MOST_REJECTED_HAZARD:
            return super().sample(rng, size)
        amounts = self.claims.sample(rng, size)
        missing = np.flatnonzero(amounts <= self.floor) if self._floor_hazard else np.empty(0, dtype=int)
        while missing.size:
            amounts[missing] = self.claims.sample(rng, missing.size)
            missing = missing[amounts[missing] <= self.floor]
        return self._left(amounts)

    moment = _through_simplest(ClaimLaw.moment)
    tail_integral = _through_simplest(ClaimLaw.tail_integral)
    tail_transform = _through_simplest(ClaimLaw.tail_transform)
    transform = _through_simplest(ClaimLaw.transform)
    tilted_sampler = _through_simplest(ClaimLaw.tilted_sampler)
