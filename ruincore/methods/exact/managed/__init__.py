"""The second engine behind `exact`: a reserve whose drift depends on its level, through interest or dividends.

No transform exists for it, so its backward equation is solved on a mesh of capitals. The engine also takes a model
without interest or dividends, which makes it an independent check of the transform inversion.
"""

import numpy as np

from ruincore.methods.base import Estimate, Progress, Query, unaccepted
from ruincore.methods.exact.accuracy import usual_tolerance
from ruincore.methods.exact.engine import Engine
from ruincore.methods.exact.managed import solver
from ruincore.methods.exact.managed.equation import Problem
from ruincore.methods.exact.managed.solution import Request
from ruincore.models import Model
from ruincore.numerics.blas import one_blas_thread

# Each regime adds its own unknowns, and a finite horizon costs the cube of their number.
MAX_REGIMES_AT_FINITE_HORIZONS = 12


def model_obstacle(model: Model) -> str | None:
    """Why the engine cannot take this model's risk, as the rest of a sentence that starts with the method's name."""
    return unaccepted(model, ENGINE.accepts, ENGINE.where)


def _obstacle(query: Query) -> str | None:
    model, structure = query.model, query.model.structure
    if query.deficit and "batches" in structure.features:
        return "cannot give the deficit at ruin for negative binomial counts."
    if query.has_finite_horizon and len(structure.states) > MAX_REGIMES_AT_FINITE_HORIZONS:
        return f"takes at most {MAX_REGIMES_AT_FINITE_HORIZONS} regimes with interest or dividends at a finite horizon."
    endless = query.has_infinite_horizon and not query.discount
    if endless and model.why_ruin_is_certain and not _problem(query).pays_all and not query.counts_all_ruin:
        return "cannot split ultimate ruin by its cause or its deficit where dividends make it certain."
    return None


@one_blas_thread()
def solve(query: Query, tolerance: float, progress: Progress | None = None) -> Estimate:
    certain = bool(query.model.why_ruin_is_certain) and query.counts_all_ruin
    if query.model.heavy_tailed and tolerance == 1e-6:  # the default, which promises 1e-5 for heavy tails
        tolerance = 1e-5
    value, error = np.ones(query.shape), np.zeros(query.shape)
    # The unlimited horizon gets its own mesh, since it needs a longer axis and can afford more unknowns.
    for asked in (np.isinf(query.t) & (not certain), np.isfinite(query.t)):
        if asked.any():
            request = Request(query.x, query.t[asked], tolerance, after=query.when == "after", certain=certain)
            solution = solver.solve(_problem(query), request, progress if np.isfinite(request.t[0]) else None)
            value[:, asked], error[:, asked] = solution.value, solution.error
    value = np.where(np.isfinite(error), value, np.nan)
    # Noise below 0 is turned round, since a value of 0 would claim that the probability underflows.
    return Estimate(np.where(value > 0, value, np.minimum(np.abs(value), error / 2)), error)


@one_blas_thread()
def expected_excess(query: Query) -> Estimate:
    """∫ ψ(y, t) dy from x on. It is infinite under a pure barrier, above which more capital does not lower ψ."""
    problem = _problem(query)
    certain = np.isinf(query.t) & bool(query.model.why_ruin_is_certain)
    unbounded = problem.pays_all | certain | (problem.decay(query.t) <= 1)
    value, error = np.full(query.shape, np.inf), np.zeros(query.shape)
    if not unbounded.all():
        request = Request(query.x, query.t[~unbounded], usual_tolerance(query), integrated=True)
        solution = solver.solve(problem, request)
        value[:, ~unbounded], error[:, ~unbounded] = np.maximum(solution.value, 0), solution.error
    return Estimate(value, error)


def _problem(query: Query) -> Problem:
    return Problem(query.model.structure, query.discount, query.cause, query.deficit)


ENGINE = Engine(
    "together with interest or dividends",
    frozenset(
        {"interest", "dividends", "run-off", "regimes", "batches", "several-streams", "heavy-tails", "diffusion"}
    ),
    frozenset({"cause", "after", "discount", "deficit"}),
    _obstacle,
    solve,
)
