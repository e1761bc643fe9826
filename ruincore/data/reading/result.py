"""What reading a claims file gives: the claims, or a question."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ruincore.errors import RuinError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class ClaimsData:
    """The claims of one file, and how they were read.

    Attributes:
        amounts: The positive amounts, in the order of the file.
        dates: One day for each amount, NaT where a claim has none; None without a date column.
        notes: What was chosen, assumed and left out, in plain sentences.
        years_only: The file gives years alone, so that each date is 1 January.
        left_out: Rows by reason: "zero", "negative", "blank", "unreadable" and "total".
        columns: Every column's name. Each can be passed as `amount` or `date`.
        amount_candidates, date_candidates: The columns that can be read that way, likeliest first.
        amount_column, date_column: The columns that were read. The first is "all" if every cell is a claim.
        sheets: Every sheet of a workbook; empty for other sources.
        sheet: The sheet that was read, or a tuple if several were joined.
        preview: The first rows of the table, as text.
        count_column: The column that says how many claims each row stands for, if one was used.

    Examples:
        >>> import ruincore as rc
        >>> claims = rc.read_claims(b"Year,Amount\\n2021,1250\\n2022,0\\n2022,380\\n")
        >>> claims.amounts.tolist(), claims.years_only, claims.left_out["zero"]
        ([1250.0, 380.0], True, 1)
    """

    amounts: NDArray[np.float64]
    dates: NDArray[np.datetime64] | None
    notes: tuple[str, ...]
    years_only: bool
    left_out: Mapping[str, int]
    columns: tuple[str, ...]
    amount_candidates: tuple[str, ...]
    date_candidates: tuple[str, ...]
    amount_column: str
    date_column: str | None
    sheets: tuple[str, ...]
    sheet: str | tuple[str, ...] | None
    preview: pd.DataFrame = field(repr=False)
    count_column: str | None = None

    def __post_init__(self) -> None:
        for array in (self.amounts, self.dates):
            if array is not None:
                array.flags.writeable = False

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the `notes` that say why the claims may have been misread."""
        return tuple(note for note in self.notes if isinstance(note, Caveat))


class Caveat(str):
    """A note that is also a warning."""


class AmbiguousFileError(RuinError):
    """The file can be read in several ways. Ask `question`, then call again with `argument` set to a choice.

    Attributes:
        argument: The argument of `read_claims` that settles it.
        question: What to ask the user.
        choices: From a label for the user to the value of the argument.

    Examples:
        >>> import ruincore as rc
        >>> try:
        ...     rc.read_claims(b"date;amount\\n01/02/2021;50\\n")
        ... except rc.AmbiguousFileError as doubt:
        ...     print(doubt.argument, doubt.choices)
        day_first {'day first: 1 February 2021': True, 'month first: 2 January 2021': False}
    """

    def __init__(self, argument: str, question: str, choices: Mapping[str, Any]) -> None:
        super().__init__(argument, question, choices)
        self.argument = argument
        self.question = question
        self.choices = dict(choices)

    def __str__(self) -> str:
        ways = (
            f"{self.argument}={value!r}" + ("" if label == value else f" ({label})")
            for label, value in self.choices.items()
        )
        return f"{self.question} Pass {' or '.join(ways)}."


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(*texts: str) -> str:
    """Cells or names of the file, quoted and cut to fit in a sentence."""
    shown = [f'"{text}"' if len(text) <= 60 else f'"{text[:60]}…"' for text in texts[:12]]
    return ", ".join(shown) + (", …" if len(texts) > len(shown) else "")
