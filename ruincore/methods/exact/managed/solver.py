"""Refine the mesh until the error meets the tolerance, or the budget of unknowns is spent."""

import math

import numpy as np

from ruincore.methods.exact.managed.equation import Problem
from ruincore.methods.exact.managed.mesh import FAR_RATIO, first_mesh, split
from ruincore.methods.exact.managed.polynomials import norms
from ruincore.methods.exact.managed.solution import FEWER, SAFETY, Request, Solution, solve_on
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, portion

_ROUNDS = 8
_MOST_WORK = 1.2  # no round starts after this many times the work of a solution that uses the whole budget
_FEW_POINTS = 100
_SMALLEST_IN_USE = 1e-14
# The unknowns that refinement may reach, and the most that any mesh may have. A finite horizon takes some thirty
# products of matrices of that size, and the unlimited one a single factorisation.
_BUDGET = {"finite": (720, 2000), "unlimited": (1400, 3200)}


def solve(problem: Problem, request: Request, progress: Progress | None = None) -> Solution:
    """The most accurate solution found before the tolerance was met or the budget of unknowns was spent."""
    regimes = len(problem.structure.states)
    budget, most = _BUDGET["finite" if np.isfinite(request.t).any() else "unlimited"]
    budget = min((request.budget or budget) + 180 * (regimes - 1), most)
    horizons = np.append(request.t, np.inf) if request.after else request.t
    edges = first_mesh(problem, float(request.x.max()), horizons, request.tolerance)
    # Kinks and loose tolerances are better served by more elements of a lower degree.
    count = 14 if request.tolerance < 3e-5 else 10
    while (edges.size - 1) * regimes * 6 > most:
        edges = np.union1d(edges[::2], [edges[-1], problem.structure.barrier or 0.0])
    count = min(count, most // max((edges.size - 1) * regimes, 1))

    best, least, work = None, math.inf, 0.0
    for _ in range(_ROUNDS):
        cost = (edges.size * count * regimes / budget) ** 3
        # A solve that lasts long enough for a progress bar is one that spends its budget.
        own_progress = portion(progress, work / cost, max(work + cost, _MOST_WORK + 0.3) / cost)
        with np.errstate(all="ignore"):
            solution = solve_on(problem, request, edges, count, own_progress)
            allowed = _allowed_error(solution)
            shortfall = np.log(np.maximum(solution.error / allowed, 1)).sum()
            if best is None or not shortfall > least:
                best, least = solution, shortfall if np.isfinite(shortfall) else math.inf
            if not 0 < shortfall < math.inf:
                break
            # Values too small for any use come last. On a surface, whose far corner has many, they get half the budget.
            eased = allowed if problem.dividends else np.maximum(allowed, request.tolerance * _SMALLEST_IN_USE)
            if (solution.error > eased).any():
                allowed, size = eased, budget
            else:
                size = budget if solution.value.size <= _FEW_POINTS else budget // 2
            refined = _refined(solution, allowed, size // (count * regimes))
        work += cost
        if np.array_equal(refined, edges) or work > _MOST_WORK:
            break
        edges = refined
    assert best is not None
    return best


def _allowed_error(solution: Solution) -> Array:
    """The tolerance, eased for the values of which `exact` promises less, and where no mesh could meet it."""
    size, tolerance = np.abs(solution.value), solution.request.tolerance
    if solution.problem.dividends or solution.request.integrated:
        allowed = tolerance * np.maximum(size, 1e-30 * size.max())
    elif any(law.heavy_tailed for law in solution.problem.laws):
        allowed = np.where(size < 1e-6, max(tolerance, 1e-3), tolerance) * np.maximum(size, 1e-14)
    else:
        allowed = tolerance * np.maximum(size, 1e-40)
    return np.maximum(allowed, 3 * solution.error_floor) + 1e-300


def _refined(solution: Solution, allowed: Array, most_elements: int) -> Array:
    """Lengthen the axis if its cut matters, and split the elements whose last coefficients are largest."""
    edges, request = solution.fine.edges, solution.request
    strictest = allowed.min(axis=0)
    excess = np.max(solution.cut / strictest)
    longer = np.empty(0)
    if excess > 0.3 and edges[-1] < 1e60:
        decay = np.clip(solution.problem.decay(request.t).min() - request.integrated, 0.1, 8)
        wanted = math.ceil(math.log(10 * excess, FAR_RATIO) / decay)
        longer = edges[-1] * FAR_RATIO ** np.arange(1, min(wanted, 12, most_elements + 3 - edges.size) + 1)

    failing = solution.reducible_error > allowed / 2
    columns, parts = failing.any(axis=0), np.ones(edges.size - 1, dtype=int)
    if columns.any() and parts.size:
        roughness = _roughness(solution, allowed, failing)[:, columns].max(axis=1)
        wanted_parts = np.clip(np.ceil((4 * roughness) ** (1 / 8)), 2, 4).astype(int)
        room = most_elements - parts.size - longer.size
        for element in np.argsort(-roughness):
            if room > 0 and roughness[element] > min(0.5, roughness.max() / 4):
                parts[element] = min(wanted_parts[element], room + 1)
                room -= parts[element] - 1
    return np.append(split(edges, parts), longer)


def _roughness(solution: Solution, allowed: Array, failing: Array) -> Array:
    """For each element and horizon, its own error as a multiple of the error that it may have."""
    edges, x, tolerance = solution.fine.edges, solution.request.x, solution.request.tolerance
    count = solution.fine.coefficients.shape[1]
    own = np.max([norms(count)[-FEWER:] @ np.abs(part.coefficients[:, -FEWER:]) for part in solution.regimes], axis=0)
    own = SAFETY * own + solution.ripple_times * np.abs(solution.speed.coefficients[:, 0])
    # An error to the left of a point reaches it as a relative error, and one to its right as an absolute error.
    # Either is weakened on the way, as it has no low moments.
    at_edges = np.abs(solution.fine(edges))
    strictest = np.where(failing, allowed, np.inf).min(axis=0)
    may_have = 10 * np.maximum(tolerance * np.minimum(at_edges[:-1], at_edges[1:]), strictest)
    elements = np.minimum(np.searchsorted(edges, x, side="right") - 1, edges.size - 2)
    np.minimum.at(may_have, elements, np.where(failing, allowed, np.inf))
    return own / may_have
