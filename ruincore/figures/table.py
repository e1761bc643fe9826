"""What a table shows: numbers, and how each column reads."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ruincore.errors import RuinError
from ruincore.figures import formatting
from ruincore.figures.marks import check_choice

# Each takes a value and its error.
FORMATS: dict[str, Callable[..., str]] = {
    "number": formatting.format_number,
    "probability": formatting.format_probability,
    "estimate": formatting.format_estimate,
    "percent": formatting.format_percent,
    "signed-percent": lambda value, error: formatting.format_percent(value, error, signed=True),
    "money": formatting.format_money,
    "required": formatting.format_required,
    "chance": formatting.format_chance,
    "odds": formatting.format_odds,
    "integer": lambda value, _: formatting.format_number(np.rint(value), digits=12),
    "duration": lambda value, _: formatting.format_duration(value),
    "text": lambda value, _: str(value),
}


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def is_missing(value: object) -> bool:
    return bool(pd.api.types.is_scalar(value) and pd.isna(value))


@dataclass(frozen=True, eq=False)
class Table:
    """A titled DataFrame. A named index becomes the first columns.

    `formats` maps a column to a name in FORMATS or to a function of one value. `errors` maps a column to the one
    that holds its errors: its digits then follow them, and the format "estimate" shows both in one cell.
    Neighbouring rows that are alike in the columns `groups` form a group, which shows those columns once.
    LaTeX refers to the table as `tab:` and its `label`, or else its title.
    """

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, str | Callable[[Any], str]] = field(default_factory=dict)
    caption: str = ""
    _: KW_ONLY
    errors: Mapping[str, str] = field(default_factory=dict)
    groups: Sequence[str] = ()
    label: str = ""

    def __post_init__(self) -> None:
        frame = self.frame.reset_index(drop=not any(self.frame.index.names), allow_duplicates=True).rename(columns=str)
        if not frame.columns.is_unique:
            raise RuinError(f"Table has the columns {list(frame.columns)}. Give each its own name.")
        object.__setattr__(self, "frame", frame)
        for column in (*self.formats, *self.errors, *self.errors.values(), *self.groups):
            check_choice("column", column, list(frame.columns))
        for chosen in self.formats.values():
            if not callable(chosen):
                check_choice("format", chosen, list(FORMATS))

    def display(self) -> pd.DataFrame:
        """The table as a reader sees it: every cell is text."""
        merged = {error for column, error in self.errors.items() if self.formats.get(column) == "estimate"}
        shown = pd.DataFrame({name: self._cells(name) for name in self.frame if name not in merged}, dtype=object)
        if self.groups:
            shown.loc[~self.group_starts(), list(self.groups)] = ""
        return shown

    def group_starts(self) -> NDArray[np.bool_]:
        """Which rows open a group."""
        keys = self.frame[list(self.groups)]
        return keys.ne(keys.shift()).any(axis=1).to_numpy(dtype=bool)

    def is_numeric(self, column: str) -> bool:
        """Whether a column holds numbers, and so is set flush right."""
        return any(map(is_number, self.frame[column].dropna()))

    def _cells(self, column: str) -> list[str]:
        chosen, values = self.formats.get(column), self.frame[column]
        errors = self.frame[self.errors[column]] if column in self.errors else [math.nan] * len(values)
        is_text = pd.api.types.infer_dtype(values) == "string"

        def cell(value: Any, error: Any, **style: bool) -> str:
            if is_missing(value):
                return "" if is_text else formatting.MISSING
            if callable(chosen):
                return chosen(value)
            # Without a format, a whole number of four digits may be a year: it gets no comma.
            if not is_number(value) or (chosen is None and isinstance(value, Integral) and abs(int(value)) < 10_000):
                return str(value)
            return FORMATS[chosen or "number"](value, math.nan if is_missing(error) else error, **style)

        pairs = list(zip(values, errors, strict=True))
        cells = [cell(*pair) for pair in pairs]
        if chosen in ("probability", "estimate") and any("× 10⁻" in text for text in cells):
            return [cell(*pair, powers=True) for pair in pairs]  # one notation for all small values of a column
        return cells
