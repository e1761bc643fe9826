"""An amount of money for each level and horizon: how it is asked for, and how it is returned."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.base import Estimate, Kind, Method
from ruincore.methods.result import NORMAL_95
from ruincore.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

MAX_LEVELS = 1000
MAX_HORIZONS = 500


@dataclass(frozen=True, eq=False)
class Amount:
    """Amounts of money, and how far they can be trusted. `float(amount)` gives a single one.

    Attributes:
        value: the amounts, shaped level.shape + t.shape. One may be infinite.
        error: covers the numerical error of an exact value, is the standard error of a simulated one, and is NaN for
            an approximation or a bound.
        level: the probabilities that were asked for.
        t: the horizons.
        method: the method's name.
        kind: "exact", "simulation", "approximation" or "bound".
        notes: why an amount is 0 or infinite, and any reason to doubt it.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)
        >>> capital = rc.value_at_ruin(model, [0.01, 0.005])
        >>> capital.value.round(2).tolist(), capital.kind
        ([21.91, 25.38], 'exact')
    """

    value: Array
    error: Array
    level: Array
    t: Array
    method: str
    kind: Kind
    notes: tuple[str, ...] = ()

    @property
    def interval(self) -> tuple[Array, Array]:
        """The 95% interval of a simulation, or the range that holds an exact value; NaN where the error is unknown."""
        half = self.error * (NORMAL_95 if self.kind == "simulation" else 1)
        return self.value - half, self.value + half

    def to_frame(self) -> "pd.DataFrame":
        """One row for each amount, with the columns level, t, value, error and method."""
        import pandas as pd

        level, t = np.meshgrid(self.level, self.t, indexing="ij")
        columns = {"level": level, "t": t, "value": self.value, "error": self.error}
        return pd.DataFrame({name: np.ravel(column) for name, column in columns.items()}).assign(method=self.method)

    def __float__(self) -> float:
        return float(self.value)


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


def checked_horizons(t: ArrayLike) -> Array:
    horizons = _sized("t", t, MAX_HORIZONS)
    for value in horizons[horizons != np.inf]:
        checks.non_negative("t", value)
    return horizons


def _sized(name: str, value: ArrayLike, most: int) -> Array:
    values = checks.number_array(name, value)
    if not 0 < values.size <= most:
        raise RuinError(f"{name} must have from 1 to {most:,} values, not {values.size:,}.")
    return values


def without_repeats(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(notes))


def tabulate(levels: Array, horizons: Array, method: Method, column: Callable[[Array, float], Estimate]) -> Amount:
    """Gather `column(sorted levels, horizon)` over the horizons, in the caller's order and shape."""
    distinct, places = np.unique(levels, return_inverse=True)
    columns = {t: column(distinct, t) for t in np.unique(horizons).tolist()}
    in_order = [columns[t] for t in horizons.ravel().tolist()]
    notes = [note for found in columns.values() for note in found.notes]
    if (highest := distinct[-1]) > 0.5:
        notes.insert(
            0,
            f"level is the probability of ruin, not of survival. For {100 * highest:.6g}% safety, "
            f"give level={1 - highest:.6g}.",
        )

    def spread(parts: list[Array]) -> Array:
        return np.column_stack(parts)[places.ravel()].reshape(levels.shape + horizons.shape)[()]

    value, error = spread([found.value for found in in_order]), spread([found.error for found in in_order])
    return Amount(value, error, levels, horizons, method.name, method.kind, without_repeats(notes))
