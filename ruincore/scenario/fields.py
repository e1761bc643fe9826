"""The smaller values in a scenario, and the checks of its fields, which may come from a file or a link."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.figures.escaping import one_line
from ruincore.numerics.arrays import Array

MAX_NAME = 200
MAX_GRID_POINTS = 1001
MAX_INPUTS = 300
MAX_SEED = 2**53 - 1  # the largest whole number that a browser holds
MAX_HISTORY_ROWS = 1000
_MAX_SENTENCE = 2000
_HISTORY_COLUMNS = 10


@dataclass(frozen=True)
class Grid:
    """`points` evenly spaced values from `start` to `stop`, both included."""

    start: float
    stop: float
    points: int

    def __post_init__(self) -> None:
        vars(self).update(
            start=checks.non_negative("The start of a grid", self.start),
            stop=checks.positive("The end of a grid", self.stop),
            points=checks.whole_number("The number of grid points", self.points, least=2),
        )
        if self.stop <= self.start * (1 + 1e-9):
            raise RuinError(f"A grid must end above its start, but it runs from {self.start:g} to {self.stop:g}.")
        if self.points > MAX_GRID_POINTS:
            raise RuinError(f"A grid has at most {MAX_GRID_POINTS:,} points on an axis, not {self.points:,}.")

    @property
    def values(self) -> Array:
        return np.linspace(self.start, self.stop, self.points)


def checked_text(name: str, value: Any, most: int = MAX_NAME) -> str:
    if not isinstance(value, str) or len(value) > most:
        raise RuinError(f"{name} must be text of at most {most} characters, not {checks.shown(value)}.")
    return one_line(value)


def _scalar(name: str, value: Any) -> Any:
    if isinstance(value, str):
        return checked_text(name, value)
    if value is None or isinstance(value, bool):
        return value
    number = checks.finite(name, value)
    return value if isinstance(value, int) else number


def checked_inputs(inputs: Any) -> tuple[tuple[str, Any], ...]:
    named = dict(inputs) if isinstance(inputs, tuple) else inputs
    if not isinstance(named, Mapping) or len(named) > MAX_INPUTS:
        raise RuinError(f"inputs must map at most {MAX_INPUTS} names to values, not {checks.shown(inputs)}.")
    checked = {}
    for name, value in named.items():
        where = f"inputs[{checks.shown(name)}]"
        if isinstance(value, list | tuple):
            value = checks.items(where, value, _scalar, most=200) if value else ()
        else:
            value = _scalar(where, value)
        checked[checked_text("The name of an input", name)] = value
    return tuple(sorted(checked.items()))


def checked_seed(value: Any) -> int:
    if checks.whole_number("seed", value) > MAX_SEED:
        raise RuinError(f"seed must be at most {MAX_SEED}, not {checks.shown(value)}.")
    return int(value)


def checked_runs(value: Any) -> int | None:
    if value is not None and checks.whole_number("runs", value, least=2) > 10**12:
        raise RuinError(f"runs must be at most 10^12, not {checks.shown(value)}.")
    return None if value is None else int(value)


def _sentence(name: str, value: Any) -> str:
    return checked_text(name, value, _MAX_SENTENCE)


def _history_row(name: str, row: Any) -> tuple[Any, ...]:
    if not isinstance(row, list | tuple) or len(row) != _HISTORY_COLUMNS:
        raise RuinError(f"{name} must be a line, a year and eight numbers, not {checks.shown(row)}.")
    line, year, *figures = row
    return checked_text(name, line), checks.whole_number(name, year), *(checks.finite(name, each) for each in figures)


@dataclass(frozen=True)
class Basis:
    """What a fit says of its model, in plain text.

    Attributes:
        source: the data, such as "danish.csv: 2,167 claims from 1980 to 1990".
        summary: the fit in a sentence or two.
        caveats: what a reader of the results should know.
        history: a row for each line and year. After those two come the reported claims and their cost, the exposure,
            the factors for inflation, development, unreported claims and exposure, and the cost in next year's terms.
    """

    source: str
    summary: str = ""
    caveats: tuple[str, ...] = ()
    history: tuple[tuple[Any, ...], ...] = ()

    def __post_init__(self) -> None:
        vars(self).update(
            source=_sentence("basis.source", self.source),
            summary=_sentence("basis.summary", self.summary),
            caveats=checks.items("basis.caveats", self.caveats, _sentence, most=100) if self.caveats else (),
            history=checks.items("basis.history", self.history, _history_row, MAX_HISTORY_ROWS) if self.history else (),
        )
