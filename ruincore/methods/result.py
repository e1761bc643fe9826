"""What `ruin_probability` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ruincore.methods.base import Kind
from ruincore.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

NORMAL_95 = 1.959963984540054  # the half-width of a normal 95% interval, in standard errors


@dataclass(frozen=True, eq=False)
class Result:
    """Ruin probabilities on a grid, and how far they can be trusted.

    Attributes:
        value: the probabilities, shaped `x.shape + t.shape`. With one x and one t, `float(result)` gives it too.
        error: a bound on the numerical error of an exact value, the standard error of a simulated one, and NaN for an
            approximation or a bound. A sampler widens it where it is skewed or biased.
        x: the capitals, as they were given.
        t: the horizons, as they were given.
        method: the name of the method that answered.
        kind: "exact", "approximation", "bound" or "simulation".
        notes: what to beware of, in sentences.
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

    @property
    def interval(self) -> tuple[Array, Array]:
        """The 95% interval of a simulation, or the range that holds an exact value; NaN where the error is unknown.

        Where no path was ruined, it runs from 0 to the sampler's upper bound.
        """
        half = self.error * (NORMAL_95 if self.kind == "simulation" else 1)
        upper = np.where(self.value == 0, np.fmax(self.diagnostics.get("upper_bound", np.nan), half), self.value + half)
        return np.clip(self.value - half, 0, 1), np.clip(upper, 0, 1)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point, with the columns x, t, value, error and method."""
        import pandas as pd

        x, t = np.meshgrid(self.x, self.t, indexing="ij")
        columns = {"x": x, "t": t, "value": self.value, "error": self.error}
        return pd.DataFrame({name: np.ravel(column) for name, column in columns.items()}).assign(method=self.method)

    def __float__(self) -> float:
        return float(self.value)


def relative_error(value: Array, reference: Array) -> Array:
    """value/reference − 1, and NaN where the reference is 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(reference == 0, np.nan, np.divide(value, reference) - 1)
