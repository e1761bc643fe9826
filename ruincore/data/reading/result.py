"""What reading a claims file gives: the claims, or a question."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ruincore.errors import RuinError
from ruincore.notes import Note, code_of

if TYPE_CHECKING:
    import pandas as pd

BY_CLAIM = ("amounts", "dates", "reported", "is_open", "line_of", "rows")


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
        reported: The day on which each claim was reported, NaT where it is blank; None without such a column.
        is_open: Whether each claim is still open, by its status or else its reserve; None if the file has neither.
        lines: The names of the lines of business; empty if the file shows none.
        line_of: Each claim's position in `lines`.
        rows: Each claim's row in the file, counted from 1.
        basis: "paid" or "incurred", if the name of the amount says which.
        roles: The columns that were read, by the argument that chooses them, such as "amount" or "line".
        rows_are: "claims", or "payments" or "valuations" if a claim's rows were combined.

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
    reported: NDArray[np.datetime64] | None = None
    is_open: NDArray[np.bool_] | None = None
    lines: tuple[str, ...] = ()
    line_of: NDArray[np.integer] | None = None
    rows: NDArray[np.integer] | None = field(default=None, repr=False)
    basis: str | None = None
    roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    rows_are: str = "claims"

    def __post_init__(self) -> None:
        for name in BY_CLAIM:
            if (array := getattr(self, name)) is not None:
                array.flags.writeable = False

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the `notes` that say why the claims may have been misread."""
        return tuple(note for note in self.notes if isinstance(note, Caveat))

    def by_line(self) -> dict[str, ClaimsData]:
        """The claims of each line of business, by the line's name."""
        if self.line_of is None:
            raise RuinError("The claims have no lines of business. Name their column, or join sheets.", code="no-lines")
        return {name: self._line(name, np.flatnonzero(self.line_of == place)) for place, name in enumerate(self.lines)}

    def _line(self, name: str, claims: NDArray[np.intp]) -> ClaimsData:
        parts: dict[str, Any] = {key: all_[claims] for key in BY_CLAIM if (all_ := getattr(self, key)) is not None}
        parts |= {"lines": (name,), "line_of": np.zeros(claims.size, np.int16)}
        return replace(self, **parts, notes=tuple(note for note in self.notes if code_of(note) != "lines"))

    def merged(self, groups: Mapping[str, Iterable[str]]) -> ClaimsData:
        """The same claims with some lines as one: `{"Motor": ["Car", "Van"]}`. A line of that name joins them."""
        new_name: dict[str, str] = {}
        for name, members in groups.items():
            for member in [members] if isinstance(members, str) else members:
                if member not in self.lines:
                    known = f"Its lines are {quoted(*self.lines)}." if self.lines else "It has no lines."
                    raise RuinError(
                        f"The file has no line {quoted(str(member))} to merge. {known}", code="unknown-line"
                    )
                if new_name.setdefault(member, name) != name:
                    raise RuinError(f"The line {quoted(member)} cannot be merged into two lines.", code="merged-twice")
        if self.line_of is None:
            return self
        renamed = [new_name.get(name, name) for name in self.lines]
        lines = tuple(dict.fromkeys(renamed))
        places = np.array([lines.index(name) for name in renamed], self.line_of.dtype)
        return replace(self, lines=lines, line_of=places[self.line_of])


class Caveat(Note):
    """A note that is also a warning."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Caveat, (self.code, str(self))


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
        super().__init__(argument, question, choices, code="ambiguous-file")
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
