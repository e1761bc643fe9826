"""Which tilt serves which points of a grid, and how long its paths will last."""

import bisect
import math

import numpy as np

from ruincore.methods.base import Query
from ruincore.methods.simulation.tally import INCLUSIVE
from ruincore.models import Model
from ruincore.models.tilts import lowest_tilt, tilt_for_growth, tilt_for_speed
from ruincore.numerics.arrays import Array
from ruincore.numerics.roots import solve_increasing
from ruincore.parameters import remembered
from ruincore.progress import heartbeat

_CANDIDATES = 96  # values of x/t for which a tilt is solved; a few of those tilts are then kept
_TOLERANCE = 0.5  # a shared tilt may raise the log of a point's bound by this, and its variance about as much
_MAX_TILTS = 32  # each is a batch of paths of its own
_UNDERFLOW = -760.0  # the log of the smallest float is −745


def ruin_window(query: Query, t: Array) -> tuple[Array, Array]:
    """The earliest and the latest time of a ruin that counts for each horizon."""
    period = query.period or 0.0
    last_look = np.floor(t * INCLUSIVE / period) * period if period else t
    if query.when == "within":
        return np.full(t.shape, period), np.maximum(last_look, period)
    return last_look + period, np.full(t.shape, math.inf)


def log_bound(tilt: Array | float, growth: Array | float, query: Query, x: Array, t: Array) -> Array:
    """The log of the largest e^(−vY + (κ(v) − δ)T) that the event allows, at a tilt that the plan may give it."""
    excess, (earliest, latest) = np.asarray(growth) - query.discount, ruin_window(query, t)
    time = np.where(excess > 0, np.where(np.isinf(latest), 0, latest), earliest)
    return excess * time - tilt * (x + query.deficit)


@remembered  # a query is planned once for its refusal and again for its answer
def plan_tilts(query: Query) -> list[tuple[float, Array]]:
    """A few tilts, each with the mask of the points that it serves. Points that underflow get none.

    A point's own tilt is that of Gatto (2014), Result 3.1: the root r, unless the loss would then reach x outside the
    times that count. Then it is v_y, with κ′(v_y) = x/t for the nearest time t that does. The end of the first period
    is such a time too. Neighbours share a tilt while that costs them little variance.
    """
    model, base = query.model, tilt_for_growth(query.model, query.discount)
    x, t = (axis.ravel() for axis in np.meshgrid(query.x, query.t, indexing="ij"))
    (earliest, latest), distance, base_speed = ruin_window(query, t), x + query.deficit, float(model.exponent(base, 1))
    speeds, slower = distance / latest, np.zeros(x.size, dtype=bool)
    floor = _floor(model) if query.when == "after" else 0.0
    if earliest.any() and floor < base:
        # The distance is raised to one standard deviation of the loss. From a small x, the tilted loss would
        # otherwise have almost no drift, and its paths would not end.
        spread = np.sqrt(float(model.exponent(lowest_tilt(model), 2)) * earliest)
        slow_speeds = np.maximum(distance, spread) / np.maximum(earliest, 1e-100)
        slower = (slow_speeds < base_speed) & (earliest > 0)
        speeds = np.where(slower, slow_speeds, speeds)
    faster = ~slower & (speeds > max(base_speed, 0))

    def tilts_for(table: Array) -> Array:
        if table[0] > base_speed:
            return np.maximum(tilt_for_speed(model, table), base)
        return solve_increasing(lambda v: model.exponent(v, 1), table, floor, base)

    # Tilts below the base one and tilts above it are shared apart. Points that want the base tilt join either group.
    side = slower if query.when == "within" else np.ones(x.size, dtype=bool)
    served = np.full(x.size, np.nan)
    for points, special, sign in ((side, slower, -1), (~side, faster, 1)):
        if points.any():
            table, own = _speed_table(speeds[points], special[points], sign)
            tilts = np.append(base, tilts_for(table) if table.size else [])
            served[points] = _shared(query, tilts, own, x[points], t[points], np.isinf(latest[points]) & (sign > 0))
    return [(float(tilt), (served == tilt).reshape(query.shape)) for tilt in np.unique(served[~np.isnan(served)])]


def _speed_table(speeds: Array, special: Array, sign: int) -> tuple[Array, Array]:
    """Candidate speeds x/t for the `special` points, rising or falling by `sign`, and the one nearest each point.

    That is an index which counts from 1, as 0 stands for the base tilt.
    """
    own, table = np.zeros(speeds.size, dtype=np.intp), np.unique(speeds[special])
    if table.size > _CANDIDATES:
        evenly = np.geomspace(table[0], table[-1], _CANDIDATES)
        table = np.union1d(evenly, table[np.linspace(0, table.size - 1, _CANDIDATES).astype(int)])
    nearest = np.searchsorted(np.sqrt(table[1:]) * np.sqrt(table[:-1]), speeds[special])
    own[special] = 1 + nearest if sign > 0 else table.size - nearest
    return table[::sign], own


def _shared(query: Query, tilts: Array, own: Array, x: Array, t: Array, needs_base: Array) -> Array:
    """The tilt that serves each point, from as few of the candidates as will do; NaN where the point underflows."""
    growths = query.model.exponent(tilts)
    least = log_bound(tilts[own], growths[own], query, x, t)

    def loss(index: int, points: Array) -> Array:
        bound = log_bound(tilts[index], growths[index], query, x[points], t[points])
        return np.where(needs_base[points] & (index > 0), np.inf, bound - least[points])

    def furthest(points: Array) -> int:
        """The last tilt that still serves all the points whose own tilts it has passed."""

        def overshoots(index: int) -> bool:
            return bool((loss(index, points[own[points] < index]) > tolerance).any())

        return bisect.bisect_left(range(own[points].max() + 1), True, key=overshoots) - 1

    live, tolerance = np.flatnonzero(least > _UNDERFLOW), _TOLERANCE
    while True:
        chosen, left = [], live
        while left.size:
            heartbeat()
            chosen.append(furthest(left))
            left = left[loss(chosen[-1], left) > tolerance]
        if len(chosen) <= _MAX_TILTS:
            break
        tolerance *= 2
    served, best = np.full(x.size, np.nan), np.full(live.size, np.inf)
    for index in chosen:
        cost = loss(index, live)
        served[live[cost < best]], best = tilts[index], np.minimum(cost, best)
    return served


def _floor(model: Model) -> float:
    """The lowest tilt for ruin after t. It is negative only if ruin is certain, and then small to bound the weights."""
    if model.drift > 0:
        return 0.0
    limits = [law.gain_side[1].tilt_limit for law in model.claim_laws if law.gain_side]
    states = model.structure.states
    limits += [state.wait.simplest.tilt_limit / state.premium for state in states if state.wait and state.premium]
    return -min([model.tilt_limit, *limits]) / 4


def passage_times(model: Model, tilt: float, x: float) -> tuple[float, float]:
    """Roughly the mean time that the tilted loss takes to pass x, and the time that its slow paths take."""
    if math.isinf(model.expected_claims) or model.structure.tail_index <= 2:
        return math.inf, math.inf  # the mean says little about most paths
    speed = float(model.exponent(tilt, 1)) if tilt else -model.drift
    if speed <= 0:
        return math.inf, math.inf
    distance = x + _overshoot(model)
    if tilt <= 0:
        spread = 0.0 if model.heavy_tailed else float(model.exponent(tilt, 2))
        return distance / speed, distance / speed + 2 * spread / speed**2
    # Chernoff's bound P(T > t) ≤ exp(s·x − t(κ(v) − κ(v − s))) holds at the edge too, where κ′ says nothing.
    steps = tilt * np.geomspace(1e-4, 1, 17)
    falls = np.maximum(model.exponent(tilt) - model.exponent(tilt - steps), 1e-200)
    best = np.argmin((steps * distance + 1) / falls)
    return float(steps[best] * distance / falls[best]), float((steps[best] * distance + 1) / falls[best])


def _overshoot(model: Model) -> float:
    """About the size of an ordinary claim."""
    turnover = model.mean_premium or abs(model.expected_claims)
    if 0 < model.claim_frequency < math.inf:
        return turnover / model.claim_frequency
    variance = float(model.exponent(0.0, 2))
    if math.isinf(variance):
        return float(model.claim_laws[0].quantile(0.9))
    return variance / turnover if turnover else 0.0
