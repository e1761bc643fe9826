"""Tables that mix required amounts, other money and probabilities, each written in its own way."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ruincore import figures as fg
from ruincore.capital import Amount
from ruincore.methods.result import Result
from ruincore.views.capital.question import Question, required, roughly_required


class Shown(float):
    """A number in a table that carries its own text. Exports of the data still see the number."""

    text: str

    def __new__(cls, value: float, text: str) -> "Shown":
        number = super().__new__(cls, value)
        number.text = text
        return number

    @classmethod
    def of(cls, amount: Amount) -> "Shown":
        return cls(float(amount), required(amount))

    @classmethod
    def chance(cls, question: Question, ruin: Result) -> "Shown":
        return cls(float(ruin), question.chance_of(ruin, odds=False))

    @classmethod
    def ruin(cls, question: Question, outcome: Any) -> "Shown":
        """The `ruin` of one of the outcomes that a comparison lists."""
        return cls(outcome.ruin, question.chance(outcome.ruin, outcome.ruin_error, odds=False))

    @classmethod
    def capital(cls, outcome: Any) -> "Shown":
        """The `capital` of such an outcome."""
        return cls(outcome.capital, roughly_required(outcome.capital, outcome.capital_error))

    @classmethod
    def share(cls, value: float) -> "Shown":
        return cls(value, fg.format_percent(value))


def _cell(value: Any) -> str:
    return value.text if isinstance(value, Shown) else fg.format_money(value) if isinstance(value, float) else value


def amounts_table(title: str, rows: Sequence[dict[str, Any]], caption: str = "") -> fg.Table:
    """A table whose `Amount` cells are rounded up, each to its own good digits. Other numbers are money."""
    frame = pd.DataFrame(
        [{name: Shown.of(cell) if isinstance(cell, Amount) else cell for name, cell in row.items()} for row in rows],
        dtype=object,
    )
    numeric = [name for name in frame if any(isinstance(cell, float) for cell in frame[name])]
    return fg.Table(title, frame, dict.fromkeys(numeric, _cell), caption)


def for_a_sheet(table: fg.Table) -> fg.Table:
    """The table with a number format of Excel's for each column whose cells carry their own text."""

    def kind(column: str) -> str:
        cells = [cell for cell in table.frame[column] if isinstance(cell, float) and not math.isnan(cell)]
        if not all(isinstance(cell, Shown) and "%" in cell.text for cell in cells):
            return "money"
        return "probability" if any(0 < abs(cell) < 1e-3 for cell in cells) else "percent"

    return replace(table, formats={name: kind(name) if how is _cell else how for name, how in table.formats.items()})
