"""The main engine of `exact`: the Laplace transform of ψ in x and t, inverted numerically.

`states` turns a model into the `equations` of its transform. The kernels (`kernels`, `renewal`, `resampled`) solve them
with the help of `roots` and `matrix_root`. `grid` cuts the points into `blocks` and inverts each by the `rules`, on
lines that `shifts` places, while `aliasing` watches for ripples. `lattice` and `phase_type` are formulas for two
special cases.
"""

import numpy as np

from ruincore.methods.base import Estimate, Progress, Query
from ruincore.methods.exact.accuracy import misses_tolerance, usual_tolerance
from ruincore.methods.exact.engine import Engine
from ruincore.methods.exact.inversion.grid import Inversion
from ruincore.methods.exact.inversion.lattice import Lattice
from ruincore.methods.exact.inversion.phase_type import ultimate_ruin
from ruincore.methods.exact.inversion.states import state_count, why_no_equations
from ruincore.models.structure import RISKS
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

MAX_BLOCKS = 40_000  # blocks × states, at a few milliseconds each


def _octaves(points: Array) -> float:
    """About how many blocks these points need along their axis."""
    inner = points[(points > 0) & np.isfinite(points)]
    return min(points.size, np.log2(inner[-1] / inner[0]) + 3) if inner.size else 1


def _obstacle(query: Query) -> str | None:
    structure = query.model.structure
    if reason := why_no_equations(structure):
        return reason
    if query.deficit and "batches" in structure.features:
        return "cannot give the deficit that a batch of negative binomial counts leaves."
    if query.observed == "epochs" and (query.deficit or "two-sided" in structure.features):
        return f"cannot take {'a least deficit' if query.deficit else 'negative claims'} at resampling epochs."
    if _octaves(query.x) * _octaves(query.t) * state_count(structure) > MAX_BLOCKS:
        text = "would take minutes on a grid that spans so many orders of magnitude. Narrow x or t."
        return Note("too-much-work", text)
    return None


def _solve(query: Query, tolerance: float, progress: Progress | None) -> Estimate:
    if (formula := ultimate_ruin(query)) and not misses_tolerance(query, formula, tolerance).any():
        return formula
    found = Estimate(*Inversion(query, tolerance).run(progress))
    # The lattice knows only ruin within t. Where ruin after t needs it, ψ(x) − ψ(x, t) may be the better value.
    columns = misses_tolerance(query, found, tolerance).any(axis=0) & (query.t > 0)
    within = query.replace(t=np.append(query.t[columns], np.inf), when="within")
    if query.when == "after" and columns.any() and Lattice.fitting(within, tolerance):
        values, errors = Inversion(within, tolerance / 10).run(None)
        value, error = values[:, -1:] - values[:, :-1], errors[:, -1:] + errors[:, :-1]
        better = error < found.error[:, columns]
        found.value[:, columns] = np.where(better, value, found.value[:, columns])
        found.error[:, columns] = np.where(better, error, found.error[:, columns])
    return found


def expected_excess(query: Query) -> Estimate:
    """∫ ψ(y, t) dy from x on."""
    model, index = query.model, query.model.structure.tail_index
    unbounded = (index <= 1) | (np.isinf(query.t) & (model.drift <= 0 or index <= 2))
    value, error = np.full(query.shape, np.inf), np.zeros(query.shape)
    if not unbounded.all():
        inversion = Inversion(query.replace(t=query.t[~unbounded]), usual_tolerance(query), integrated=True)
        value[:, ~unbounded], error[:, ~unbounded] = inversion.run(None)
    return Estimate(np.maximum(value, 0), error)


ENGINE = Engine(
    "", RISKS | {"compensated"}, frozenset({"cause", "after", "discount", "deficit", "epochs"}), _obstacle, _solve
)
