"""Discounted dividends, and how they depend on the level of a pure barrier."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from scipy import optimize

from ruincore.errors import RuinError
from ruincore.methods.exact.managed import solver
from ruincore.methods.exact.managed.claim_tail import typical_claim
from ruincore.methods.exact.managed.equation import Problem, claims_of
from ruincore.methods.exact.managed.mesh import KINKS
from ruincore.methods.exact.managed.solution import SAFETY, Request, Solution
from ruincore.models.structure import Structure
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress

_FOR_EVER = np.array([math.inf])
_BUDGET = 500  # unknowns for each of the many solutions that a search takes
_ROUGH = 5e-2  # the tolerance while the range of barriers is sought
_MOST_EXTENSIONS = 30  # doublings of the range of barriers


def dividend_values(
    structure: Structure,
    x: Array,
    discount: float,
    tolerance: float,
    progress: Progress | None = None,
    budget: int | None = None,
) -> tuple[Array, Array]:
    """The dividends from each of the sorted capitals x, and their errors."""
    problem = Problem(structure, discount, dividends=True)
    kept = np.minimum(x, structure.barrier or 0.0) if problem.pays_all else x
    value, error = x - kept, np.zeros(x.size)
    starts = [state for state, chance in zip(structure.states, structure.start, strict=True) if chance]
    alive = (kept > 0) | (not all(state.variance for state in starts))
    if alive.any():
        solution = _solved(problem, Request(kept[alive], _FOR_EVER, tolerance, budget=budget), progress)
        value[alive] += np.maximum(solution.value[:, 0], 0)
        error[alive] = solution.error[:, 0]
    return value, error


def _solved(problem: Problem, request: Request, progress: Progress | None = None) -> Solution:
    solution = solver.solve(problem, request, progress)
    if not np.isfinite(solution.error).all():
        raise RuinError("The exact method breaks down on these dividends. Try a larger discount or a lower barrier.")
    return solution


class BarrierValues(ABC):
    """V(x; b), the dividends from the capital x under a pure barrier b, for a discount above the interest."""

    def __init__(self, structure: Structure, discount: float) -> None:
        self._structure, self._discount = structure, discount
        # The error of a maximum's place is the square root of that of the values, so they must be very accurate. Many
        # atoms put more kinks into them than a mesh can follow.
        self._tolerance = 1e-5 if any(law.atoms[0].size > KINKS for law in Problem(structure).laws) else 1e-8
        self.scale = _barrier_scale(structure, discount)

    def __call__(self, x: float, barriers: Array) -> Array:
        return self._gains(x, barriers)[0] + x

    @abstractmethod
    def _gains(self, x: float, barriers: Array) -> tuple[Array, Array]:
        """V(x; b) − x and its error. Leaving x out keeps the digits when x is far above the barrier."""

    @abstractmethod
    def _candidates(self, x: float, least: float) -> Array:
        """Sorted barriers from `least` to well beyond the best, close enough to tell the local maxima apart."""

    def best(self, x: float, least: float = 0.0) -> tuple[float, float]:
        """The best barrier from `least` on, and the distance within which others may be as good."""
        if x == 0 and all(state.variance for state in self._structure.states):
            x = 1e-4 * min(self.scale, *(s.variance / max(s.premium, 1e-100) for s in self._structure.states))
        barriers = self._candidates(x, least)
        gains, errors = self._gains(x, barriers)
        k = int(np.argmax(gains))
        low, high = barriers[max(k - 1, 0)], barriers[min(k + 1, barriers.size - 1)]
        found = optimize.minimize_scalar(
            lambda b: -self._gains(x, np.array([b]))[0][0],
            bounds=(low, high),
            method="bounded",
            options={"xatol": 1e-5 * (high - low)},
        )
        # An end of the range, or a jump at an atom, keeps its place unless the search truly does better.
        on_edge = k == 0 and (-found.fun <= gains[k] + errors[k] or found.x - low < 1e-3 * (high - low))
        best = float(barriers[k] if on_edge or -found.fun <= gains[k] else found.x)
        gain, error = (float(part[0]) for part in self._gains(x, np.array([best])))
        rivals = np.abs(barriers[gains + errors >= gain - error] - best)
        distance = 1e-5 * (high - low)
        while distance < barriers[-1]:
            sides = np.array([side for side in (best - distance, best + distance) if side >= least])
            if (np.add(*self._gains(x, sides)) < gain - error).all():
                break
            distance *= 3
        return best, max(distance, float(rivals.max(initial=0)))


class _ByScaleFunction(BarrierValues):
    """Without regimes, V(x; b) = W(x)/W′(b) for x ≤ b, and the dividends under any higher barrier serve as W."""

    _top, _is_rough = 0.0, True

    def _reach(self, barrier: float, rough: bool = False) -> None:
        """Make sure that W is known up to this barrier."""
        if barrier <= self._top and (rough or not self._is_rough):
            return
        barrier = max(barrier, self._top)
        self._top, self._is_rough = barrier, rough
        # The end of the axis lies a little further, as the slope is least accurate there.
        problem = Problem(replace(self._structure, barrier=1.1 * barrier), self._discount, dividends=True)
        points = barrier * np.union1d(np.linspace(0, 1, 31)[1:], np.geomspace(1e-3, 0.1, 12))
        solution = _solved(
            problem, Request(points, _FOR_EVER, _ROUGH if rough else self._tolerance, slope=True, budget=_BUDGET)
        )
        self._scale_function, self._slope, self._slope_error = (
            solution.u,
            solution.fine,
            solution.fine - solution.coarse,
        )

    def _gains(self, x: float, barriers: Array) -> tuple[Array, Array]:
        self._reach(max(float(barriers.max()), self.scale))
        kept, slopes = np.minimum(x, barriers), np.maximum(self._slope(barriers)[:, 0], 1e-300)
        values = self._scale_function(kept)[:, 0] / self._scale_function.beyond / slopes
        if self._structure.states[0].variance:
            values[kept == 0] = 0
        return values - kept, np.abs(values) * (SAFETY * self._slope_error.envelope(barriers)[:, 0] / slopes + 1e-13)

    def _candidates(self, x: float, least: float) -> Array:
        """Every local maximum is a minimum of W′, so the range ends where W′ has long been rising."""
        top = max(self.scale, 1.5 * least)
        for _ in range(_MOST_EXTENSIONS):
            self._reach(top, rough=True)
            barriers = self._grid(least, top)
            slopes = self._slope(barriers)[:, 0]
            lowest = barriers[np.argmin(slopes)]
            if lowest <= max(top / 2, least) and (slopes[-1] > 1.5 * slopes.min() or lowest < top / 100):
                self._reach(top)
                return self._grid(least, top)
            top *= 2
        raise RuinError(_NO_BEST)

    def _grid(self, least: float, top: float) -> Array:
        edges = self._slope.edges
        inside = edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0, 1, 32, endpoint=False)
        return np.append(least, inside[(inside > least) & (inside <= top)])


class _OneByOne(BarrierValues):
    """With regimes each barrier needs its own solution."""

    def __init__(self, structure: Structure, discount: float) -> None:
        super().__init__(structure, discount)
        self._known: dict[tuple[float, float], tuple[float, float]] = {}

    def _gains(self, x: float, barriers: Array) -> tuple[Array, Array]:
        found = np.array([self._gain(min(x, barrier), barrier) for barrier in barriers.tolist()])
        return found[:, 0], found[:, 1]

    def _gain(self, x: float, barrier: float) -> tuple[float, float]:
        if (x, barrier) not in self._known:
            structure, tolerance = replace(self._structure, barrier=barrier), self._tolerance
            value, error = dividend_values(structure, np.array([x]), self._discount, tolerance, budget=_BUDGET)
            self._known[x, barrier] = value[0] - x, error[0]
        return self._known[x, barrier]

    def _candidates(self, x: float, least: float) -> Array:
        barriers = least + self.scale * np.append(0, 2 ** np.arange(-5, 0.1, 0.5))
        for _ in range(_MOST_EXTENSIONS):
            gains = self._gains(x, barriers)[0]
            if np.argmax(gains) < barriers.size - 3 and gains[-1] <= gains[-2] <= gains[-3]:
                return barriers
            barriers = np.append(barriers, least + (barriers[-1] - least) * np.array([2**0.5, 2]))
        raise RuinError(_NO_BEST)


_NO_BEST = "No finite barrier is best: the dividends still grow as the barrier rises. Use a larger discount."


def barrier_values(structure: Structure, discount: float) -> BarrierValues:
    return (_ByScaleFunction if len(structure.states) == 1 else _OneByOne)(structure, discount)


def _barrier_scale(structure: Structure, discount: float) -> float:
    """A first range of barriers: a few large claims, or the diffusion that they amount to over the time 1/δ.

    It stays within 12 times the distance over which W can grow by a factor e, so that its values keep their digits.
    """
    ranges = []
    for state in structure.states:
        streams = [(claims, typical_claim(claims.law)) for claims in claims_of(state)]
        variance = state.variance + sum(2 * claims.rate * claims.dispersion * size**2 for claims, size in streams)
        drift = state.premium - sum(claims.rate * size for claims, size in streams)
        root = math.sqrt(drift**2 + 2 * variance * discount)
        growth = (root + drift) / (2 * discount) if drift >= 0 else variance / (root - drift)
        growth = min(growth, state.premium / discount + math.sqrt(state.variance / discount)) or growth
        large = max((4 * float(claims.law.quantile(0.99)) for claims, _ in streams), default=0.0)
        by_diffusion = min(2 * math.sqrt(variance / discount), 6 * variance / max(abs(drift), 1e-100))
        ranges.append(min(max(large, by_diffusion), 12 * growth) or growth)
    return max(ranges) or 1.0
