"""What the approximations share."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.methods.base import Estimate, Query
from ruincore.models import Model
from ruincore.models.structure import RISKS
from ruincore.models.tilts import why_no_adjustment_coefficient
from ruincore.notes import Note

# The features of a Lévy model with positive claims. A method that needs light tails says so in its obstacle.
LEVY_FEATURES = frozenset({"diffusion", "small-claims", "several-streams", "batches", "heavy-tails", "stable"})
# The features of any model whose reserve earns no interest and pays no dividends.
PLAIN_FEATURES = RISKS


def approximate(query: Query, value: ArrayLike, notes: Iterable[str] = ()) -> Estimate:
    """An answer whose error is unknown. Empty notes are dropped."""
    values = np.broadcast_to(np.asarray(value, dtype=float), query.shape)
    return Estimate(np.clip(values, 0, 1), np.full(query.shape, np.nan), tuple(note for note in notes if note))


def note_where(query: Query, strained: ArrayLike, remark: str, code: str = "strained") -> str:
    """The remark with the points that it concerns, or an empty note if there are none."""
    rows, columns = np.nonzero(np.broadcast_to(np.asarray(strained), query.shape))
    if not rows.size:
        return ""
    place = f"{_span('x', query.x[rows])}, {_span('t', query.t[columns])}"
    return Note(code, f"At {place}, {remark}" if rows.size == 1 else f"At {rows.size:,} points ({place}), {remark}")


def _span(name: str, values: np.ndarray) -> str:
    low, high = checks.amount(values.min(), 4), checks.amount(values.max(), 4)
    return f"{name} = {low}" if low == high else f"{name} from {low} to {high}"


def needs_levy(model: Model, instead: str = "") -> str | None:
    """The obstacle of a method for Lévy models. `instead` is not used, as a refusal finds its own alternatives."""
    if model.structure.is_levy:
        return None
    return f"needs independent, stationary increments, which a {type(model).__name__} model lacks."


def needs_adjustment_coefficient(model: Model) -> str | None:
    reason = why_no_adjustment_coefficient(model)
    return f"needs an adjustment coefficient, but {reason}" if reason else None
