"""The accuracy that `exact` aims at, and what it says where it falls short."""

import numpy as np

from ruincore.methods.base import Estimate, Query
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

TINY = 1e-299  # values below it are given as 0
FEW_MEMBERS = 8  # more are walked together from one period's end to the next, which is quicker and less accurate
ACCURACY_CODES = frozenset({"too-small", "rough", "underflow"})


def usual_tolerance(query: Query) -> float:
    model = query.model
    on_one_lattice = query.period and (model.period or len(model.possibilities) > FEW_MEMBERS)
    return 1e-4 if model.has_atoms or on_one_lattice else 1e-6


def promised_tolerance(query: Query, value: Array) -> Array:
    """The relative error that `exact` means to stay within, at each of these values."""
    if query.model.heavy_tailed:
        return np.where(value < 1e-6, 1e-3, max(1e-5, usual_tolerance(query)))
    return np.full(value.shape, usual_tolerance(query))


def misses_tolerance(query: Query, estimate: Estimate, tolerance: float | None = None) -> Array:
    return estimate.error > (tolerance or promised_tolerance(query, estimate.value)) * estimate.value + 2 * TINY


def accuracy_notes(query: Query, found: Estimate, tolerance: float | None) -> tuple[str, ...]:
    notes, missed, count = [], misses_tolerance(query, found, tolerance), found.value.size
    if (noise := missed & (found.error >= found.value)).any():
        where = "The value is" if count == 1 else f"At {noise.sum():,} of {count:,} points the value is"
        text = f"{where} too small for the exact method to resolve: it is below {2 * found.error[noise].max():.0e}."
        notes.append(Note("too-small", f"{text} A sampler can estimate it."))
    if (rough := missed & ~noise).any():
        where = "here" if count == 1 else f"at {rough.sum():,} of {count:,} points"
        worst = np.max(found.error[rough] / found.value[rough])
        text = f"The exact method misses its usual accuracy {where}: the relative error may reach {worst:.0e}."
        notes.append(Note("rough", text))
    if ((found.value == 0) & ~missed & (query.x > 0)[:, None]).any() and not query.deficit:
        notes.append(Note("underflow", "Probabilities below 1e-299 are given as 0."))
    return tuple(notes)
