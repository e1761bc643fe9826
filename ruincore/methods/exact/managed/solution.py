"""The solution on one mesh, and its error.

The error has four parts: the difference from a solution with fewer polynomials, whose matrix is also shaken by its
rounding error; the cut of the x axis; ripples that the mesh hides; and a floor for what both solutions share.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ruincore.methods.exact.managed.claim_tail import MOST_ATOMS, typical_claim
from ruincore.methods.exact.managed.equation import Problem, System, assemble
from ruincore.methods.exact.managed.evolution import evolve
from ruincore.methods.exact.managed.mesh import FAR_RATIO
from ruincore.methods.exact.managed.polynomials import Piecewise
from ruincore.methods.exact.managed.ripples import ripple_times
from ruincore.numerics.arrays import Array

FEWER = 3  # polynomials that the second solution lacks
SAFETY = 2.0  # on the difference between the two, which at a kink is only about as large as the error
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


@dataclass(frozen=True, eq=False)
class Solution:
    """The solutions with more and with fewer polynomials, for a start in the model's first regimes."""

    problem: Problem
    request: Request
    regimes: list[Piecewise]  # the finer solution from each regime
    fine: Piecewise
    coarse: Piecewise
    speed: Piecewise  # ∂u/∂t
    cut: Array  # for each horizon, a bound on what ending the x axis changes
    noise: Piecewise | None  # a function that was subtracted, and that leaves its rounding error behind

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
        merged = 1e-5 * any(law.atoms[0].size > MOST_ATOMS for law in laws)
        floor = (1e-11 + 1e-13 * claims + merged) * np.abs(self.value)
        if self.noise is not None:
            floor += 1e-12 * np.abs(self.noise(self.request.x))
        return floor + (0.0 if self.problem.dividends else _SMALLEST)


def solve_on(problem: Problem, request: Request, edges: Array, count: int) -> Solution:
    system = assemble(problem, edges, count)
    # The shaking is seeded, so that a question always gets the same answer.
    shaken = system.magnitude * np.random.default_rng(0).uniform(-1e-15, 1e-15, system.matrix.shape)
    shaken += system.matrix
    t = np.append(request.t, np.inf) if request.after and not request.certain else request.t
    fine, coarse = (
        _unknowns(matrix, system, most, t) for matrix, most in ((system.matrix, count), (shaken, count - FEWER))
    )
    speed = np.pad(system.matrix @ fine * (system.degree >= 0)[:, None], ((0, 1), (0, 0)))[:, : request.t.size]

    start, regimes = problem.structure.start, len(problem.structure.states)

    def functions(unknowns: Array, far: float) -> list[Piecewise]:
        coefficients = unknowns[:-1].reshape(regimes, -1, unknowns.shape[1])[:, :-1]
        shape = (edges.size - 1, count, unknowns.shape[1])
        beyond = system.at_barrier @ unknowns if problem.pays_all else np.full((regimes, shape[2]), far)
        return [Piecewise(edges, part.reshape(shape), end) for part, end in zip(coefficients, beyond, strict=True)]

    def mixed(parts: list[Piecewise]) -> Piecewise:
        coefficients, beyond = (
            np.tensordot(start, [getattr(p, name) for p in parts], 1) for name in ("coefficients", "beyond")
        )
        return Piecewise(edges, coefficients, beyond)

    fines, coarses = functions(fine, problem.at_infinity), functions(coarse, problem.at_infinity)
    cut, noise = _cut_error(problem, fines, t, request.integrated), None
    if request.after:
        noise = _ultimate(mixed(fines), request)
        fines, coarses = (
            [_ultimate(part, request) - _first(part, request.t.size) for part in parts] for parts in (fines, coarses)
        )
        cut = cut if request.certain else cut[:-1] + cut[-1]
    if request.integrated:
        fines, coarses = ([part.integral_to_end() for part in parts] for parts in (fines, coarses))
    return Solution(problem, request, fines, mixed(fines), mixed(coarses), mixed(functions(speed, 0.0)), cut, noise)


def _unknowns(matrix: Array, system: System, count: int, t: Array) -> Array:
    """The solution that uses only the first `count` polynomials, with a last row of ones."""
    used = np.flatnonzero((system.degree >= 0) & (system.degree < count))
    result = np.zeros((matrix.shape[1], t.size))
    result[used], result[-1] = evolve(matrix[np.ix_(used, np.append(used, -1))], t), 1
    return result


def _first(function: Piecewise, columns: int) -> Piecewise:
    return Piecewise(function.edges, function.coefficients[..., :columns], function.beyond[:columns])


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
