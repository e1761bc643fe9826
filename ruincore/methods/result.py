"""What `ruin_probability` returns, and what the results of the other functions share with it."""

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ruincore.methods.base import Kind
from ruincore.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

NORMAL_95 = 1.959963984540054  # the half-width of a normal 95% interval, in standard errors
_ROWS_SHOWN = 20


class Tabular:
    """A result that a notebook shows as its table, `to_frame()`, with its `notes` below."""

    notes: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        raise NotImplementedError

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(index=False, max_rows=_ROWS_SHOWN, float_format=_shown)
        return table + "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        table = self.to_frame().to_string(index=False, max_rows=_ROWS_SHOWN, float_format=_shown)
        printer.text("\n".join([table, *self.notes]))


def _shown(number: float) -> str:
    return f"{number:,.0f}" if 1e6 <= abs(number) < 1e15 else f"{number:,.6g}"


class Quantity(Tabular):
    """Numbers on a grid, with their errors. A single one converts and formats as a float does.

    A subclass has a `value`, an `error`, a `method`, a `kind` and `notes`, and names its grid in `_axes`.
    """

    value: Array
    error: Array
    method: str
    kind: Kind

    def _axes(self) -> dict[str, Array]:
        raise NotImplementedError

    def _within(self, errors: float) -> tuple[Array, Array]:
        return self.value - errors * self.error, self.value + errors * self.error

    @property
    def error_range(self) -> tuple[Array, Array]:
        """An exact value less and plus its estimated numerical error. It is NaN for any other kind."""
        return self._within(1 if self.kind == "exact" else math.nan)

    @property
    def confidence_interval(self) -> tuple[Array, Array]:
        """The 95% interval of a simulation. It is NaN for any other kind."""
        return self._within(NORMAL_95 if self.kind == "simulation" else math.nan)

    @property
    def interval(self) -> tuple[Array, Array]:
        """Whichever of `error_range` and `confidence_interval` applies; NaN where the error is unknown."""
        return self._within(NORMAL_95 if self.kind == "simulation" else 1)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point of the grid, with its value, error and method."""
        import pandas as pd

        axes = self._axes()
        grid = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
        columns = grid | {"value": self.value, "error": self.error}
        return pd.DataFrame({name: np.ravel(column) for name, column in columns.items()}).assign(method=self.method)

    def __float__(self) -> float:
        if np.size(self.value) != 1:
            raise TypeError(f"This {type(self).__name__} holds {np.size(self.value):,} values. Use its `value`.")
        return float(np.ravel(self.value)[0])

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)


@dataclass(frozen=True, eq=False)
class Result(Quantity):
    """Ruin probabilities on a grid, and how far they can be trusted.

    Attributes:
        value: the probabilities, shaped `x.shape + t.shape`. With one x and one t, `float(result)` gives it too.
        error: the estimated numerical error of an exact value, the standard error of a simulated one, and NaN for an
            approximation or a bound. A sampler widens it where it is skewed or biased.
        x: the capitals, as they were given.
        t: the horizons, as they were given.
        method: the name of the method that answered.
        kind: "exact", "approximation", "bound" or "simulation".
        notes: what to beware of, in sentences. Each has a `code`.
        seconds: the time that the call took.
        diagnostics: what else the method measured, such as a sampler's `runs` and the `variance` of one run.

    Examples:
        >>> import ruincore as rc
        >>> result = rc.ruin_probability(rc.CompoundPoisson(1, rc.Exponential(1), premium=2), x=[0, 2])
        >>> result.method, result.value.round(4).tolist()
        ('exact', [0.5, 0.1839])
    """

    value: Array
    error: Array
    x: Array
    t: Array
    method: str
    kind: Kind
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    diagnostics: Mapping[str, Any] = field(default_factory=dict)

    def _axes(self) -> dict[str, Array]:
        return {"x": self.x, "t": self.t}

    def _within(self, errors: float) -> tuple[Array, Array]:
        """Where no path was ruined, the range runs from 0 to the sampler's upper bound."""
        low, high = super()._within(errors)
        bound = self.diagnostics.get("upper_bound", np.nan) if errors > 0 else np.nan
        return np.clip(low, 0, 1), np.clip(np.where(self.value == 0, np.fmax(bound, high), high), 0, 1)


def relative_error(value: Array, reference: Array) -> Array:
    """value/reference − 1, and NaN where the reference is 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(reference == 0, np.nan, np.divide(value, reference) - 1)
