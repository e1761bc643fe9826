"""The solution on one mesh, and its error.

The error has four parts: the difference from a solution with fewer polynomials, whose matrix is also shaken by its
rounding error; the cut of the x axis; ripples that the mesh hides; and a floor for what both solutions share.
"""

import math
from dataclasses import dataclass

import numpy as np

from ruincore.caching import cached_property
from ruincore.methods.exact.managed.aliasing import ripple_times
from ruincore.methods.exact.managed.claim_tail import typical_claim
from ruincore.methods.exact.managed.equation import Problem, System, assemble
from ruincore.methods.exact.managed.evolution import evolve
from ruincore.methods.exact.managed.mesh import FAR_RATIO
from ruincore.methods.exact.managed.polynomials import Piecewise
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, portion

FEWER = 3  # polynomials that the second solution lacks
SAFETY = 2.0  # on the difference between the two, which at a kink is only about as large as the error
_ROUNDING = 1e-15  # the relative error of each term in the matrix: a few roundings
_SMALLEST = 1e-90  # entries of the matrices below 1e-100 are dropped


@dataclass(frozen=True, eq=False)
class Request:
    """The grid, and what is made of the solution u before it is read off there."""

    x: Array
    t: Array
    tolerance: float
    after: bool = False  # u(x, ∞) − u(x, t)
    certain: bool = False  # u(x, ∞) is known to be 1
    integrated: bool = False  # ∫ u from x on
    slope: bool = False  # u′(x)/u(b), under a pure barrier b
    budget: int | None = None  # of unknowns, in place of the solver's own


@dataclass(frozen=True, eq=False)
class Solution:
    """The solution u, averaged over the regime at the start, and what is needed to judge its error."""

    problem: Problem
    request: Request
    u: Piecewise
    fine: Piecewise  # what the request makes of u
    coarse: Piecewise  # the same with fewer polynomials
    regimes: list[Piecewise]  # the same as `fine`, for a start in each regime
    speed: Piecewise  # ∂u/∂t
    cut: Array  # for each horizon, a bound on what ending the x axis changes

    @cached_property
    def value(self) -> Array:
        return self.fine(self.request.x)

    @cached_property
    def error(self) -> Array:
        return self.reducible_error + self.cut + self.error_floor

    @cached_property
    def reducible_error(self) -> Array:
        """The part of the error that smaller elements reduce."""
        x, edges = self.request.x, self.fine.edges
        error = SAFETY * (self.fine - self.coarse).envelope(x)
        if self.ripple_times.any():
            # A ripple travels from 0 to x, and some way beyond and back, so the widest element on that way counts.
            sizes = np.abs(self.fine.coefficients[:, 0])
            times = np.maximum.accumulate(self.ripple_times, axis=0)
            for column in range(self.request.t.size):
                falling = np.minimum.accumulate(sizes[:, column])
                last = np.searchsorted(-falling, -np.abs(self.value[:, column]) / 30)
                last = np.clip(np.maximum(last, np.searchsorted(edges, x, side="right")) - 1, 0, edges.size - 2)
                error[:, column] += times[last, column] * self._speeds[:, column]
        return error

    @cached_property
    def _speeds(self) -> Array:
        """∂u/∂t, or its mean so far where that is larger, since a ripple can take the rate itself to 0."""
        t = self.request.t
        mean = 0.0 if self.request.after else np.abs(self.value) / np.maximum(t, 1e-300)
        speed = np.abs(self.speed(self.request.x))
        return np.maximum(speed, np.minimum(mean, 3 * speed))

    @cached_property
    def ripple_times(self) -> Array:
        t, (elements, count, _) = self.request.t, self.fine.coefficients.shape
        times, rippling = np.zeros((elements, t.size)), np.isfinite(t) & (t > 0)
        if rippling.any() and not self.request.integrated:
            times[:, rippling] = ripple_times(self.problem, np.diff(self.fine.edges), count, t[rippling])
        return times

    @cached_property
    def error_floor(self) -> Array:
        """The claims' tail is integrated to about 1e-14, which acts as an error in the loading on each claim."""
        laws, x = self.problem.laws, self.request.x[:, None]
        claims = np.minimum(x / min((typical_claim(law) for law in laws), default=math.inf), 1e6)
        merged = 1e-5 * any(law.condensed is not law for law in laws)
        floor = (1e-11 + 1e-13 * claims + merged) * np.abs(self.value)
        if self.request.after:  # the subtraction leaves the rounding error of u(x, ∞) behind
            floor += 1e-12 * np.abs(_ultimate(self.u, self.request)(self.request.x))
        return floor + (0.0 if self.problem.dividends else _SMALLEST)


def solve_on(problem: Problem, request: Request, edges: Array, count: int, progress: Progress) -> Solution:
    """The solution with `count` polynomials on each element of this mesh."""
    system, start, columns = assemble(problem, edges, count), problem.structure.start, request.t.size
    # The shaking is seeded, so that a question always gets the same answer.
    shaken = system.matrix + system.magnitude * np.random.default_rng(0).uniform(
        -_ROUNDING, _ROUNDING, system.matrix.shape
    )
    t = np.append(request.t, np.inf) if request.after and not request.certain else request.t
    unknowns = _unknowns(system.matrix, system, count, t, portion(progress, 0, 1.5))
    rates = np.pad(system.matrix @ unknowns * (system.degree >= 0)[:, None], ((0, 1), (0, 0)))[:, :columns]

    def by_regime(values: Array, far: float) -> list[Piecewise]:
        coefficients = values[:-1].reshape(start.size, -1, values.shape[1])[:, :-1]
        shape = (edges.size - 1, count, values.shape[1])
        beyond = system.at_barrier @ values if problem.pays_all else np.full((start.size, shape[2]), far)
        return [Piecewise(edges, part.reshape(shape), end) for part, end in zip(coefficients, beyond, strict=True)]

    def averaged(parts: list[Piecewise]) -> Piecewise:
        coefficients = np.tensordot(start, [part.coefficients for part in parts], 1)
        return Piecewise(edges, coefficients, start @ np.array([part.beyond for part in parts]))

    def wanted(u: Piecewise) -> Piecewise:
        if request.after:
            return _ultimate(u, request) - Piecewise(edges, u.coefficients[..., :columns], u.beyond[:columns])
        if request.slope:
            return Piecewise(edges, u.coefficients / u.beyond, u.beyond).derivative()
        return u.integral_to_end() if request.integrated else u

    regimes = by_regime(unknowns, problem.at_infinity)
    u, cut = averaged(regimes), _cut_error(problem, regimes, t, request.integrated)
    coarse = averaged(
        by_regime(_unknowns(shaken, system, count - FEWER, t, portion(progress, 2, 3)), problem.at_infinity)
    )
    speed, cut = averaged(by_regime(rates, 0.0)), cut[:columns] + cut[columns:].sum()
    return Solution(problem, request, u, wanted(u), wanted(coarse), [wanted(one) for one in regimes], speed, cut)


def _unknowns(matrix: Array, system: System, count: int, t: Array, progress: Progress) -> Array:
    """The solution that uses only the first `count` polynomials, with a last row of ones."""
    used = np.flatnonzero((system.degree >= 0) & (system.degree < count))
    result = np.zeros((matrix.shape[1], t.size))
    result[used], result[-1] = evolve(matrix[np.ix_(used, np.append(used, -1))], t, progress), 1
    return result


def _ultimate(function: Piecewise, request: Request) -> Piecewise:
    """u(x, ∞), which is the last column unless it is known."""
    if not request.certain:
        return Piecewise(function.edges, function.coefficients[..., -1:], function.beyond[-1:])
    one = np.zeros((*function.coefficients.shape[:2], 1))
    one[:, 0] = 1
    return Piecewise(function.edges, one, np.ones(1))


def _cut_error(problem: Problem, regimes: list[Piecewise], t: Array, integrated: bool) -> Array:
    """Paths that reach the end of the axis count as safe, which is wrong by at most the true u at the end.

    That is below u at a quarter of the way, where the solution is short by no more than a power tail implies.
    """
    if problem.pays_all:
        return np.zeros(t.size)
    end, decay = regimes[0].edges[-1], np.clip(problem.decay(t), 1e-3, 2)
    inside = np.array([end / FAR_RATIO])
    left = np.max([np.abs(part(inside)[0] - problem.at_infinity) for part in regimes], axis=0)
    at_end = left / (FAR_RATIO**decay - 1)
    return (left + at_end) * (end * decay / np.maximum(decay - 1, 1e-3) if integrated else 1)
