"""Laws cut from another law by a limit, a reporting threshold or a deductible."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ruincore.checks import non_negative, positive
from ruincore.claims.base import ClaimLaw, positive_law
from ruincore.claims.discrete import AtomicLaw
from ruincore.claims.heavy import Lognormal
from ruincore.claims.light import Exponential
from ruincore.claims.mixture import Mixture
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
class _Layer(ClaimLaw):
    """min(X, top) − shift, given that X exceeds a floor."""

    claims: ClaimLaw = parameter("Claims", positive_law, "law", money=1)

    @property
    @abstractmethod
    def _cuts(self) -> tuple[float, float, float]:
        """The floor, the shift and the top."""

    @cached_property
    def _floor_hazard(self) -> float:
        return float(self.claims.cumulative_hazard(self._cuts[0]))

    def _check_together(self) -> None:
        if self._floor_hazard > 600:
            name = list(self.parameters())[-1]
            raise RuinError(f"No claim exceeds the {name} {self._cuts[0]:g}. Lower it.")

    @cached_property
    def simplest(self) -> ClaimLaw:
        law, (floor, shift, top) = self.claims.simplest, self._cuts
        if floor == 0 and math.isinf(top) and not law.zero_probability:
            return law
        if isinstance(law, Exponential) and floor == shift and math.isinf(top):
            return law
        if isinstance(law, AtomicLaw):
            return law.mapped(lambda amounts: np.minimum(amounts, top) - shift, above=floor)
        if isinstance(law, Mixture):
            shares = [
                (weight * float(part.tail(floor)), part)
                for weight, part in zip(law.weights, law.components, strict=True)
            ]
            kept = [(share, part) for share, part in shares if share > 1e-250]
            total = sum(share for share, _ in kept)
            return Mixture(tuple(s / total for s, _ in kept), tuple(self.replace(claims=part) for _, part in kept))
        return self

    @property
    def heavy_tailed(self) -> bool:
        return self.claims.heavy_tailed and math.isinf(self._cuts[2])

    @property
    def tail_index(self) -> float:
        return self.claims.tail_index if math.isinf(self._cuts[2]) else math.inf

    @cached_property
    def tilt_limit(self) -> float:
        return super().tilt_limit if self.simplest is self else self.simplest.tilt_limit

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        (points, weights), (floor, shift, top) = self.claims.atoms, self._cuts
        inside = (points > floor) & (points < top)
        at_top = float(self.claims.tail(top) + weights[points == top].sum()) if math.isfinite(top) else 0.0
        points, weights = np.append(points[inside], top), np.append(weights[inside], at_top)
        return points[weights > 0] - shift, weights[weights > 0] * math.exp(self._floor_hazard)

    @cached_property
    def breakpoints(self) -> Array:
        floor, shift, top = self._cuts
        points = np.unique(np.clip(np.append(self.claims.breakpoints, [floor, top]), floor, top)) - shift
        return points[(points > 0) & np.isfinite(points)]

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        floor, shift, top = self._cuts
        amount = np.maximum(floats(x) + shift, floor)
        return np.where(amount < top, np.maximum(self.claims.cumulative_hazard(amount) - self._floor_hazard, 0), np.inf)

    def log_density(self, x: ArrayLike) -> Array:
        floor, shift, top = self._cuts
        amount = floats(x) + shift
        inside = (amount >= floor) & (amount < top)
        return np.where(inside, self.claims.log_density(amount) + self._floor_hazard, -np.inf)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        floor, shift, top = self._cuts
        hazard = np.maximum(floats(hazard) + self._floor_hazard, np.nextafter(self._floor_hazard, np.inf))
        return np.clip(self.claims.inverse_hazard(hazard), floor, top) - shift

    @_through_simplest
    def sample(self, rng: np.random.Generator, size: int) -> Array:
        floor, shift, top = self._cuts
        if self._floor_hazard > _MOST_REJECTED_HAZARD:
            return super().sample(rng, size)
        amounts = self.claims.sample(rng, size)
        missing = np.flatnonzero(amounts <= floor) if self._floor_hazard else np.empty(0, dtype=int)
        while missing.size:
            amounts[missing] = self.claims.sample(rng, missing.size)
            missing = missing[amounts[missing] <= floor]
        return np.minimum(amounts, top) - shift

    moment = _through_simplest(ClaimLaw.moment)
    tail_integral = _through_simplest(ClaimLaw.tail_integral)
    tail_transform = _through_simplest(ClaimLaw.tail_transform)
    transform = _through_simplest(ClaimLaw.transform)
    tilted_sampler = _through_simplest(ClaimLaw.tilted_sampler)


@dataclass(frozen=True)
class Capped(_Layer):
    """min(X, limit): what a policy limit or excess-of-loss cover leaves. Its tail is light, whatever X's is.

    Attributes:
        claims: the law of X.
        limit: the most that is paid for one claim.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.Capped(rc.Pareto(shape=2, scale=1), limit=9).mean, 6)
        0.9
    """

    label = "Capped"
    limit: float = parameter("Limit", positive, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(Lognormal.example(), 10.0)

    @property
    def _cuts(self) -> tuple[float, float, float]:
        return -1.0, 0.0, self.limit  # a floor below 0 keeps the claims of 0


@dataclass(frozen=True)
class Truncated(_Layer):
    """X given X > threshold: the claims that pass a reporting threshold, at their full amounts.

    Attributes:
        claims: the law of X.
        threshold: claims up to this amount are not reported.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.Truncated(rc.Exponential(1), threshold=3).mean, 6)
        4.0
    """

    label = "Above a threshold"
    threshold: float = parameter("Threshold", non_negative, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(Lognormal(-1.5, 1.0), 0.5)

    @property
    def _cuts(self) -> tuple[float, float, float]:
        return self.threshold, 0.0, math.inf


@dataclass(frozen=True)
class Excess(_Layer):
    """X − deductible given X > deductible: the payments that a deductible leaves.

    Attributes:
        claims: the law of X.
        deductible: what the policyholder bears of each claim.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.Excess(rc.Pareto(shape=2, scale=1), deductible=3).mean, 6)
        4.0
    """

    label = "Above a deductible"
    deductible: float = parameter("Deductible", non_negative, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(Lognormal.example(), 0.25)

    @property
    def _cuts(self) -> tuple[float, float, float]:
        return self.deductible, self.deductible, math.inf


@dataclass(frozen=True)
class NetOfLayer(ClaimLaw):
    """What the layer "limit xs retention" leaves to the insurer: X − min((X − retention)⁺, limit).

    The part of a claim above the layer comes back to the insurer, so a heavy tail stays heavy.

    Attributes:
        claims: the law of the gross claim X.
        retention: where the layer starts.
        limit: the most that it pays for one claim.

    Examples:
        >>> import ruincore as rc
        >>> rc.NetOfLayer(rc.Discrete([1, 5, 30], [0.5, 0.25, 0.25]), retention=2, limit=8).mean
        6.5
    """

    label = "Net of a layer"
    claims: ClaimLaw = parameter("Claims", positive_law, "law", money=1)
    retention: float = parameter("Retention", positive, money=1)
    limit: float = parameter("Limit", positive, money=1)

    @classmethod
    def example(cls) -> Self:
        return cls(Lognormal.example(), 2.0, 4.0)

    def _net(self, gross: Array) -> Array:
        return np.maximum(np.minimum(gross, self.retention), gross - self.limit)

    def _gross(self, net: ArrayLike) -> Array:
        """The largest claim that leaves this much."""
        net = floats(net)
        return np.where(net < self.retention, net, net + self.limit)

    @cached_property
    def simplest(self) -> ClaimLaw:
        law = self.claims.simplest
        if isinstance(law, AtomicLaw):
            return law.mapped(self._net)
        if isinstance(law, Mixture):
            return law.replace(components=[self.replace(claims=part) for part in law.components])
        return self

    @property
    def heavy_tailed(self) -> bool:
        return self.claims.heavy_tailed

    @property
    def tail_index(self) -> float:
        return self.claims.tail_index

    @cached_property
    def tilt_limit(self) -> float:
        return super().tilt_limit if self.simplest is self else self.simplest.tilt_limit

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        (points, weights), top = self.claims.atoms, self.retention + self.limit
        below, above = points < self.retention, points > top
        inside = self.claims.tail(self.retention) - self.claims.tail(top) + weights[points == self.retention].sum()
        points = np.concatenate([points[below], [self.retention], points[above] - self.limit])
        weights = np.concatenate([weights[below], [inside], weights[above]])
        return points[weights > 0], weights[weights > 0]

    @cached_property
    def breakpoints(self) -> Array:
        return np.unique(np.append(self._net(self.claims.breakpoints), self.retention))

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        return self.claims.cumulative_hazard(self._gross(x))

    def log_density(self, x: ArrayLike) -> Array:
        return self.claims.log_density(self._gross(x))

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        return self._net(self.claims.inverse_hazard(hazard))

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self._net(self.claims.sample(rng, size))

    def tail_integral(self, lower: ArrayLike, upper: ArrayLike = math.inf) -> Array:
        below = (np.minimum(floats(end), self.retention) for end in (lower, upper))
        above = (np.maximum(floats(end), self.retention) + self.limit for end in (lower, upper))
        return self.claims.tail_integral(*below) + self.claims.tail_integral(*above)

    moment = _through_simplest(ClaimLaw.moment)
    tail_transform = _through_simplest(ClaimLaw.tail_transform)
    transform = _through_simplest(ClaimLaw.transform)
    tilted_sampler = _through_simplest(ClaimLaw.tilted_sampler)
