"""Ultimate ruin in closed form, for Poisson claims of phase type without diffusion.

With claims (α, A) and exit rates a, the greatest loss is of phase type too (Asmussen and Albrecher 2010, Chapter IX):

    ψ(x) = β exp((A + aβ)x) 1,    β = −(λ/c) α A⁻¹.
"""

import numpy as np
from scipy import linalg

from ruincore.methods.base import Estimate, Query
from ruincore.methods.exact.inversion.states import MAX_STATES
from ruincore.models.streams import PoissonStream
from ruincore.numerics.arrays import EPSILON, Array


def _claim_phases(query: Query) -> tuple[Array, Array] | None:
    """λα and A, over all the streams, if the formula answers the query."""
    structure = query.model.structure
    plain = query.when == "within" and query.cause != "creeping" and not query.discount and not query.deficit
    if not (plain and query.observed == "always" and structure.features <= {"several-streams"}):
        return None
    streams = [stream for stream in structure.states[0].streams if type(stream) is PoissonStream]
    counts = [stream.law.simplest.phase_count or MAX_STATES + 1 for stream in streams]
    if not streams or len(streams) < len(structure.states[0].streams) or sum(counts) > MAX_STATES:
        return None
    parts = [(stream.rate * phases[0], phases[1]) for stream in streams if (phases := stream.law.simplest.phases)]
    return (
        parts[0] if len(parts) == 1 else (np.hstack([p[0] for p in parts]), linalg.block_diag(*(p[1] for p in parts)))
    )


def ultimate_ruin(query: Query) -> Estimate | None:
    """ψ(x) as a sum of exponentials, or None for another query. The error grows with their condition number."""
    phases = None if query.has_finite_horizon else _claim_phases(query)
    if phases is None or query.model.drift <= 0:
        return None
    rates, generator = phases
    start = np.linalg.solve(-generator.T, rates) / query.model.mean_premium
    exponents, vectors = np.linalg.eig(generator - np.outer(generator.sum(axis=1), start))
    try:
        inverse = np.linalg.inv(vectors)
    except np.linalg.LinAlgError:
        return None
    weights = (start @ vectors) * inverse.sum(axis=1)
    # Rounding moves an eigenvalue by about ε‖A‖ times the length of its left vector, as the right ones have length 1.
    rounding = 10 * start.size * EPSILON * np.linalg.norm(inverse, axis=1)
    drift = rounding * np.abs(generator).max()
    value, error = np.empty((2, query.x.size, 1))
    with np.errstate(all="ignore"):
        for first in range(0, query.x.size, 10_000):
            rows = slice(first, first + 10_000)
            terms = np.exp(query.x[rows, None] * exponents)
            value[rows, 0], sizes = (terms @ weights).real, np.abs(terms)
            error[rows, 0] = sizes @ (rounding * start.sum()) + query.x[rows] * (sizes @ (np.abs(weights) * drift))
    if not (exponents.real + drift < 0).all():
        return None
    return Estimate(value, error + 1e-10 * np.abs(value))  # solving for β may cost digits too
