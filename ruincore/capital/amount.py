"""An amount of money for each level and horizon: how it is asked for, and how it is returned."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.book.terms import Terms
from ruincore.errors import RuinError
from ruincore.methods.base import Estimate, Kind, Method
from ruincore.methods.result import Quantity
from ruincore.models import Model
from ruincore.models.base import a_model
from ruincore.notes import Note, code_of
from ruincore.numerics.arrays import Array

MAX_LEVELS = 1000
MAX_HORIZONS = 500


@dataclass(frozen=True, eq=False)
class Amount(Quantity):
    """Amounts of money, and how far they can be trusted. A single one converts and formats as a float does.

    Attributes:
        value: the amounts, shaped level.shape + t.shape. One may be infinite.
        error: the estimated numerical error of an exact value, the standard error of a simulated one, and NaN for an
            approximation or a bound.
        level: the probabilities that were asked for.
        t: the horizons.
        method: the method's name.
        kind: "exact", "simulation", "approximation" or "bound".
        notes: why an amount is 0 or infinite, and any reason to doubt it. Each has a `code`.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)
        >>> capital = rc.value_at_ruin(model, [0.01, 0.005])
        >>> capital.value.round(2).tolist(), capital.kind
        ([21.91, 25.38], 'exact')
        >>> f"{rc.value_at_ruin(model, 0.005):.2f}"
        '25.38'
    """

    value: Array
    error: Array
    level: Array
    t: Array
    method: str
    kind: Kind
    notes: tuple[str, ...] = ()

    def _axes(self) -> dict[str, Array]:
        return {"level": self.level, "t": self.t}


def checked_levels(level: ArrayLike) -> Array:
    levels = _sized("level", level, MAX_LEVELS)
    for value in (float(levels.max()), float(levels.min())):
        if not checks.SMALLEST <= value < 1:
            hint = "0.005 for 0.5%"
            if 1 < value < 100:
                hint = (
                    f"{1 - value / 100:.6g} for {value:g}% safety" if value > 50 else f"{value / 100:g} for {value:g}%"
                )
            raise RuinError(f"level is the probability of ruin, between 0 and 1, not {value:g}. Give {hint}.")
    return levels


def checked_horizons(t: ArrayLike, model: Model | None = None) -> Array:
    """The horizons. For a `model` that ends, such as a plan, an infinite one is its end."""
    horizons = _sized("t", t, MAX_HORIZONS)
    for value in horizons[horizons != np.inf]:
        checks.non_negative("t", value)
    return horizons if model is None else np.where(np.isinf(horizons), a_model("model", model).horizon, horizons)


def one_point(model: Model, x: float, level: float, t: float) -> tuple[float, float, float]:
    """One capital, one level and one horizon, checked."""
    x, levels, horizons = checks.non_negative("x", x), checked_levels(level), checked_horizons(t, model)
    if levels.ndim or horizons.ndim:
        raise RuinError("level and t must be single numbers here. Call once for each.")
    return x, float(levels), float(horizons)


def checked_terms(model: Model, terms: Terms | None) -> Terms:
    if terms is not None and not isinstance(terms, Terms):
        raise RuinError(f"terms must be Terms(...) or None, not {checks.shown(terms)}.")
    if model.period and terms not in (None, Terms()):
        raise RuinError("A plan holds its own covers and expenses, so it takes no terms.")
    return terms or Terms()


def left_out_notes(terms: Terms) -> tuple[str, ...]:
    if not (names := [f"“{cover.name}”" for cover in terms.left_out]):
        return ()
    text = f"This leaves out the recoveries and the price of {' and '.join(names)}: annual terms need a plan."
    return (Note("covers-left-out", text),)


def fixed_seed(seed: int | None) -> int:
    """One seed for all the simulations of a call. None draws a fresh one."""
    return int(np.random.default_rng().integers(2**53)) if seed is None else seed


def _sized(name: str, value: ArrayLike, most: int) -> Array:
    values = checks.number_array(name, value)
    if not 0 < values.size <= most:
        raise RuinError(f"{name} must have from 1 to {most:,} values, not {values.size:,}.")
    return values


def without_repeats(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(notes))


def about(subject: str, notes: Iterable[str], known: Iterable[str] = ()) -> tuple[str, ...]:
    """The notes that are not `known` already, each after its subject and with its own code."""
    return tuple(Note(code_of(note), f"{subject}: {note}") for note in notes if note not in known)


def tabulate(levels: Array, horizons: Array, method: Method, column: Callable[[Array, float], Estimate]) -> Amount:
    """Gather `column(sorted levels, horizon)` over the horizons, in the caller's order and shape."""
    distinct, places = np.unique(levels, return_inverse=True)
    columns = {t: column(distinct, t) for t in np.unique(horizons).tolist()}
    in_order = [columns[t] for t in horizons.ravel().tolist()]
    notes = [note for found in columns.values() for note in found.notes]
    if (highest := distinct[-1]) > 0.5:
        text = f"For {100 * highest:.6g}% safety, give level={1 - highest:.6g}."
        notes.insert(0, Note("level-of-safety", f"level is the probability of ruin, not of survival. {text}"))

    def spread(parts: list[Array]) -> Array:
        return np.column_stack(parts)[places.ravel()].reshape(levels.shape + horizons.shape)[()]

    value, error = spread([found.value for found in in_order]), spread([found.error for found in in_order])
    return Amount(value, error, levels, horizons, method.name, method.kind, without_repeats(notes))
