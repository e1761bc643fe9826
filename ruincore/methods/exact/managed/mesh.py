"""Where the elements of the x axis end: a first guess from the model's scales, and how it is refined."""

import math

import numpy as np
from scipy import special

from ruincore.claims import ClaimLaw
from ruincore.methods.exact.managed.claim_tail import tail_coefficients, typical_claim
from ruincore.methods.exact.managed.equation import Problem, claims_of
from ruincore.methods.exact.managed.polynomials import norms, signs
from ruincore.models.structure import State
from ruincore.numerics.arrays import Array

FAR_RATIO = 4.0  # between neighbouring edges beyond the capitals that were asked for
_NEAR_RATIO = 3.0  # between neighbouring edges on the way out from 0 or from the barrier
_MOST_GRADED = 24  # elements in one such run
KINKS = 12  # atoms that get an edge of their own. Twice as many sums of two atoms get one.
_UNRESOLVED = 110.0  # probabilities below e^−110 need no elements
_FRONT_WIDTHS = 2.5  # standard deviations of a moving front that one element can carry
_LEAST_ON_ROUTE, _MOST_ON_ROUTE = 6, 48  # elements on its way. With fewer, the usual mesh will do.


def first_mesh(problem: Problem, largest_x: float, t: Array, tolerance: float) -> Array:
    """Edges that are graded towards 0 and the barrier, and that lie on the strongest kinks of the solution."""
    structure = problem.structure
    barrier, states = structure.barrier, structure.states
    if problem.pays_all and not barrier:
        return np.zeros(1)
    horizon = min(float(t.max()), 1 / max(structure.interest, problem.discount / 10, 1e-100))
    claim = min((typical_claim(law) for law in problem.laws), default=math.inf)
    layer = min(_diffusion_layer(problem, state, float(t[t > 0].min(initial=horizon))) for state in states)
    first = min([layer, *(_smooth_start(law, tolerance) for law in problem.laws)])
    if math.isinf(first):  # nothing is random, so only the barrier gives a scale
        first = claim = barrier or 1.0
    if barrier and problem.pays_all:
        top = end = barrier
    else:
        top = min(largest_x, _reach(problem, horizon, 0.0, _UNRESOLVED))
        top = max(top, barrier or 0.0, 4 * min(claim, layer, 1e12 * first))
        falls = -math.log(tolerance / 20)
        end = _reach(problem, horizon, top, falls, float(problem.decay(t).min()))

    width = top / 5
    free = [_graded(min(first, width), width, _NEAR_RATIO), np.linspace(0, top, 6)[2:]]
    if not problem.pays_all:
        free.append(top + _graded(2 * width, max(end - top, 4 * width), _NEAR_RATIO + 0.5))
    if (route := max((_route_of_front(problem, state, t, top) for state in states), key=len)).size:
        free = [route, *(edges[(edges < route[0] / 2) | (edges > route[-1] + route[0] / 2)] for edges in free)]
    fixed = [np.array([0.0, barrier or 0.0]), _kinks(problem)]
    if barrier is not None:
        # The solution bends sharply above a threshold, and below a barrier that reflects diffusion. Many small claims
        # act as a diffusion does.
        near = _graded(max(min(layer, 4 * claim), 1e-9 * barrier), width / 2, FAR_RATIO)
        fixed.append(barrier - near if problem.pays_all else barrier + near)
        if structure.interest and structure.dividend_rate:  # where the drift changes its sign
            turns = np.array([structure.dividend_rate - state.premium for state in states]) / structure.interest
            fixed.append(turns[turns > barrier])
    edges = _merged(np.concatenate(free), np.concatenate(fixed), barrier)
    return edges[edges <= top] if problem.pays_all else np.append(edges, FAR_RATIO * edges[-1])


def split(edges: Array, parts: Array) -> Array:
    """Cut each element into its number of parts: equal ones, or growing ones where it spans more than an octave."""
    added = [edges]
    for left, right, count in zip(edges[:-1], edges[1:], parts, strict=True):
        if left == 0:
            added.append(right / _NEAR_RATIO ** np.arange(1, count))
        else:
            added.append((np.geomspace if right > 2 * left else np.linspace)(left, right, count + 1)[1:-1])
    return np.unique(np.concatenate(added))


def _graded(first: float, last: float, ratio: float) -> Array:
    if first > last:
        return np.empty(0)
    return np.geomspace(last, first, min(math.ceil(math.log(last / first, ratio)), _MOST_GRADED) + 1)[::-1]


def _merged(free: Array, fixed: Array, barrier: float | None) -> Array:
    """Both sets of edges, without the free ones that would leave a sliver beside a fixed one."""
    free, fixed = np.unique(free), np.unique(fixed[fixed >= 0])
    fixed = fixed[(fixed <= free[-1]) & (np.diff(fixed, prepend=-np.inf) > 1e-10 * fixed)]
    if barrier is not None:
        fixed = np.append(fixed[np.abs(fixed - barrier) > 1e-10 * barrier], barrier)
    clear = np.abs(free[:, None] - fixed).min(axis=1) > 0.3 * np.diff(free, prepend=0)
    return np.unique(np.concatenate([free[clear], fixed]))


def _diffusion_layer(problem: Problem, state: State, shortest_horizon: float) -> float:
    """A few times the distance from 0 within which diffusion alone is likely to ruin."""
    if state.variance == 0:
        return math.inf
    structure = problem.structure
    drift = max(state.premium + structure.interest * (structure.barrier or 0.0), structure.dividend_rate or 0.0)
    rate = sum(claims.rate for claims in claims_of(state)) + structure.interest + problem.discount
    return 4 * state.variance / max(drift, math.sqrt(state.variance * (rate + 1 / shortest_horizon)), 1e-100)


def _smooth_start(law: ClaimLaw, tolerance: float) -> float:
    """The width of a first element on which a polynomial follows the tail, or misses too little of it to matter."""
    shares, count = _NEAR_RATIO ** -np.arange(16), 10
    widths = typical_claim(law) * shares
    at_zero = tail_coefficients(law, np.zeros(shares.size), widths, count) @ (norms(count) * signs(count))
    # What a polynomial misses at the end of an element is confined to about 1/count² of it.
    missed = np.abs(at_zero - 1) * shares / count**2
    return float(widths[np.argmax(np.append(missed[:-1], 0) < tolerance / 4)])


def _drift_and_variance(problem: Problem, state: State) -> tuple[float, float]:
    """Those of the reserve in a unit of time, without interest and without its rare large claims."""
    variance, drift = state.variance, state.premium - (problem.structure.dividend_rate or 0.0)
    for claims in claims_of(state):
        size = typical_claim(claims.law)
        mean = min(claims.law.mean, 3 * size)
        variance += claims.rate * (min(claims.law.moment(2), 30 * size**2) + (claims.dispersion - 1) * mean**2)
        drift -= claims.rate * mean
    return drift, variance


def _route_of_front(problem: Problem, state: State, t: Array, top: float) -> Array:
    """Edges along the way of the steep front that ψ has when a large book makes a loss. It starts at 0.

    Refinement sees only where the front is at the horizon, and not the elements that blurred it on its way there.
    """
    (drift, variance), interest = _drift_and_variance(problem, state), problem.structure.interest
    t = t[np.isfinite(t) & (t > 0)]
    if drift >= 0 or not t.size or not variance:
        return np.empty(0)
    fronts = -drift * t * special.exprel(-interest * t)
    widths = np.sqrt(variance * t * special.exprel(-2 * interest * t))
    end = min(fronts[-1], top) + 2 * _FRONT_WIDTHS * np.interp(top, fronts, widths)
    way = np.linspace(0, min(end, top) if problem.pays_all else end, 200)
    counts = np.append(0, np.cumsum(np.diff(way) / np.interp(way[1:], fronts, widths))) / _FRONT_WIDTHS
    if counts[-1] < _LEAST_ON_ROUTE:
        return np.empty(0)
    return np.interp(np.linspace(0, counts[-1], min(math.ceil(counts[-1]), _MOST_ON_ROUTE) + 1), counts, way)[1:]


def _reach(problem: Problem, horizon: float, start: float, falls: float, decay: float = math.inf) -> float:
    """A rough capital at which ruin is e^−falls times as likely as at `start`, by one large claim or by many."""
    reach = start
    for state in problem.structure.states:
        drift, variance = _drift_and_variance(problem, state)
        for claims in claims_of(state):
            law, size = claims.law, typical_claim(claims.law)
            slower = law.tail_index / max(decay, 0.05) if decay < law.tail_index < math.inf else 1.0
            with np.errstate(over="ignore"):
                by_one = law.inverse_hazard(min(float(law.cumulative_hazard(start)), 400) + falls * slower)
            reach = max(reach, min(float(by_one), 1e30 * max(start, size)))
        # Ruin that takes more than 1e12 claims, or 1e8 times as long as drift takes to outgrow chance, is left to the
        # refinement.
        frequency = sum(claims.rate for claims in claims_of(state))
        time = min(horizon, 1e8 * variance / max(drift**2, 1e-200), 1e12 / max(frequency, 1e-88))
        by_many = max(-drift, 0) * time + math.sqrt(2 * falls * variance * time)
        reach = max(reach, start + min(by_many, falls * variance / (2 * drift) if drift > 0 else math.inf))
    return reach


def _kinks(problem: Problem) -> Array:
    """The capitals from which one or two claims of a likely amount lead exactly to 0 or to the barrier."""
    found = [np.empty(0)]
    for law in problem.laws:
        points, weights = law.atoms
        heaviest = np.argsort(-weights)[:KINKS]
        heaviest = heaviest[weights[heaviest] > min(0.01, 0.3 * weights.sum())] if weights.size else heaviest
        points, weights = points[heaviest], weights[heaviest]
        chances = np.triu(np.outer(weights, weights)).ravel()
        likeliest = np.argsort(-chances)[: 2 * KINKS]
        sums = np.add.outer(points, points).ravel()[likeliest[chances[likeliest] > 0.005]]
        corners = law.breakpoints if law.breakpoints.size <= KINKS else np.empty(0)
        found += [points, sums, corners, (problem.structure.barrier or 0.0) + points]
    return np.concatenate(found)[: 6 * KINKS]
