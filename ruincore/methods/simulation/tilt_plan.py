"""Which tilt serves which points of a grid, and how long its paths will last."""

import bisect
import math
from functools import lru_cache

import numpy as np

from ruincore.claims import TwoSided
from ruincore.methods.base import Query
from ruincore.models import Model, Renewal
from ruincore.models.tilts import lowest_tilt, tilt_for_growth, tilt_for_speed
from ruincore.numerics.arrays import Array
from ruincore.numerics.roots import solve_increasing

_CANDIDATES = 96
_TOLERANCE = 0.5  # a shared tilt may raise the log of a point's bound by this, and its variance about as much
_MAX_TILTS = 32
_UNDERFLOW = -760.0


def log_bound(tilt: Array | float, growth: Array | float, query: Query, x: Array, t: Array) -> Array:
    """The log of the largest e^(−vY + (κ(v) − δ)T) that the event allows, at a tilt that the plan may give it."""
    excess = np.asarray(growth) - query.discount
    excess = np.maximum(excess, 0) if query.when == "within" else np.minimum(excess, 0)
    return excess * np.where(np.isinf(t), 0, t) - tilt * (x + query.deficit)


@lru_cache(maxsize=1)  # a query is planned once for its refusal and again for its answer
def plan_tilts(query: Query) -> list[tuple[float, Array]]:
    """A few tilts, each with the mask of the points that it serves. Points that underflow get none.

    A point's own tilt is that of Gatto (2014), Result 3.1: v_y, with κ′(v_y) = x/t, for ruin within a short horizon or
    after a long one, and r otherwise. Neighbours share a tilt while that costs them little variance.
    """
    model, base = query.model, tilt_for_growth(query.model, query.discount)
    x, t = (axis.ravel() for axis in np.meshgrid(query.x, query.t, indexing="ij"))
    tilts, own = _candidates(query, base, x, t)
    growths = model.exponent(tilts)
    least = log_bound(tilts[own], growths[own], query, x, t)

    def loss(index: int, points: Array) -> Array:
        bound = log_bound(tilts[index], growths[index], query, x[points], t[points])
        return np.where(np.isinf(t[points]) & (index > 0), np.inf, bound - least[points])

    def furthest(points: Array) -> int:
        """The last tilt that still serves all the points whose own tilts it has passed."""

        def overshoots(index: int) -> bool:
            return bool((loss(index, points[own[points] < index]) > tolerance).any())

        return bisect.bisect_left(range(own[points].max() + 1), True, key=overshoots) - 1

    live, tolerance = np.flatnonzero(least > _UNDERFLOW), _TOLERANCE
    while True:
        chosen, left = [], live
        while left.size:
            chosen.append(furthest(left))
            left = left[loss(chosen[-1], left) > tolerance]
        if len(chosen) <= _MAX_TILTS:
            break
        tolerance *= 2
    served, best = np.full(x.size, -1), np.full(live.size, np.inf)
    for index in chosen:
        cost = loss(index, live)
        served[live[cost < best]], best = index, np.minimum(cost, best)
    return [(float(tilts[index]), (served == index).reshape(query.shape)) for index in np.unique(served[live])]


def _candidates(query: Query, base: float, x: Array, t: Array) -> tuple[Array, Array]:
    """Tilts that lead away from the base one, which comes first, and the index of the best for each point."""
    model, distance = query.model, x + query.deficit
    base_speed = float(model.exponent(base, 1))
    if query.when == "within":
        speeds = distance / t
        special = speeds > max(base_speed, 0)
    else:  # at least a standard deviation in the time t, or paths from a small x would wander for ever
        spread = np.sqrt(float(model.exponent(lowest_tilt(model), 2)) * t)
        speeds = np.maximum(distance, spread) / np.maximum(t, 1e-100)
        special = (speeds < base_speed) & (t > 0)
    own, table = np.zeros(x.size, dtype=np.intp), np.unique(speeds[special])
    if not table.size:
        return np.array([base]), own
    if table.size > _CANDIDATES:
        evenly = np.geomspace(table[0], table[-1], _CANDIDATES)
        table = np.union1d(evenly, table[np.linspace(0, table.size - 1, _CANDIDATES).astype(int)])
    nearest = np.searchsorted(np.sqrt(table[1:]) * np.sqrt(table[:-1]), speeds[special])
    if query.when == "within":
        own[special] = 1 + nearest
        return np.append(base, np.maximum(tilt_for_speed(model, table), base)), own
    own[special] = table.size - nearest
    return np.append(base, solve_increasing(lambda v: model.exponent(v, 1), table[::-1], _floor(model), base)), own


def _floor(model: Model) -> float:
    """The lowest tilt for ruin after t. Only a certain ruin needs a negative one, which rewards large deficits."""
    if model.drift > 0:
        return 0.0
    limits = [law.gains.tilt_limit for law in model.claim_laws if isinstance(law, TwoSided) and law.can_be_negative]
    if isinstance(model, Renewal):
        limits.append(model.waits.simplest.tilt_limit / model.premium)
    return -min([model.tilt_limit, *limits]) / 4


def passage_times(model: Model, tilt: float, x: float) -> tuple[float, float]:
    """Roughly the mean time that the tilted loss takes to pass x, and the time that its slow paths take."""
    if any(law.tail_index <= 2 for law in model.claim_laws):  # the mean then says little about most paths
        return math.inf, math.inf
    speed = float(model.exponent(tilt, 1)) if tilt else -model.drift
    if speed <= 0:
        return math.inf, math.inf
    distance = x + model.mean_premium / _ordinary_rate(model)  # about one claim's overshoot
    if tilt <= 0:
        spread = 0.0 if model.heavy_tailed else float(model.exponent(tilt, 2))
        return distance / speed, distance / speed + 2 * spread / speed**2
    # Chernoff's bound P(T > t) ≤ exp(s·x − t(κ(v) − κ(v − s))) holds at the edge too, where κ′ says nothing.
    steps = tilt * np.geomspace(1e-4, 1, 17)
    falls = np.maximum(model.exponent(tilt) - model.exponent(tilt - steps), 1e-200)
    best = np.argmin((steps * distance + 1) / falls)
    return float(steps[best] * distance / falls[best]), float((steps[best] * distance + 1) / falls[best])


def _ordinary_rate(model: Model) -> float:
    """How often claims of an ordinary size arrive."""
    if 0 < model.claim_frequency < math.inf:
        return model.claim_frequency
    variance = float(model.exponent(0.0, 2))
    if math.isinf(variance):
        return model.mean_premium / float(model.claim_laws[0].quantile(0.9))
    return model.mean_premium**2 / variance
