"""Splitting lines into cells, and finding the character that separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ruincore.data.reading.header import is_value
from ruincore.data.reading.numerals import shape_of
from ruincore.data.reading.options import ONE_COLUMN
from ruincore.data.reading.result import AmbiguousFileError, quoted
from ruincore.data.reading.vocabulary import MISSING

ALIGNED = "  "  # columns lined up with spaces, whose cells may hold single spaces
_MARKS = ("\t", ";", "|", ",")
_RARE_MARKS = ("~", "^", "¦", ":")
_GAP = re.compile(r"\s{2,}|\t")


def split(lines: Iterable[str], separator: str, lenient: bool = False) -> Iterator[list[str]]:
    """Rows of cells. A stray quote raises `csv.Error`, unless `lenient`, where no cell may span lines."""
    if separator == ONE_COLUMN:
        return ([line.strip().strip('"')] for line in lines)
    if separator == ALIGNED:
        return ([cell.strip('"') for cell in _GAP.split(line.strip())] for line in lines)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    if lenient:
        return (_split_line(line, separator) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _split_line(line: str, separator: str) -> list[str]:
    if line.count('"') % 2 == 0:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            pass
    return [cell.strip().strip('"') for cell in line.split(separator)]


@dataclass(frozen=True)
class _Trial:
    """The first lines, split at one separator."""

    separator: str
    body: list[list[str]]  # the rows that hold a number or a date
    heading: list[str]  # the row above the first of them with the usual width
    spaced: bool  # a space follows each comma of the heading
    width: int
    explained: int  # characters in cells that are numbers or dates

    @property
    def headed(self) -> bool:
        return len(self.heading) == self.width

    @property
    def plainly_headed(self) -> bool:
        """Headed by "date,amount", and not by a title or a name that has a comma, as "Amount, EUR" does."""
        return self.separator in _MARKS and self.width > 1 and self.headed and not self.spaced

    @property
    def even(self) -> bool:
        return sum(len(row) == self.width for row in self.body) >= 0.9 * len(self.body)


def _try(lines: list[str], separator: str) -> _Trial:
    try:
        rows = list(split(lines, separator))
    except csv.Error:
        rows = list(split(lines, separator, lenient=True))
    rows = [[cell.strip() for cell in row[:200]] for row in rows]
    explained = [sum(len(cell) for cell in row if is_value(cell)) for row in rows]
    body = [row for row, size in zip(rows, explained, strict=True) if size]
    width = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    first = next((i for i, row in enumerate(rows) if explained[i] and len(row) == width), 0)
    above = [i for i in range(first) if not explained[i] and any(cell.lower() not in MISSING for cell in rows[i])]
    heading = rows[above[-1]] if above else []
    spaced = separator == "," and any(", ".join(heading) in line for line in lines)
    return _Trial(separator, body, heading, spaced, width, sum(explained))


def detect_separator(lines: list[str], several_in_a_row: bool = False) -> str:
    """The separator under which the lines have a header of the right width, and most numbers and dates."""
    text = "".join(lines)
    # Spaces are the last resort: they cut a cell that was not understood, such as a date, into small numbers.
    is_marked = any(sum(mark in line for line in lines) >= 0.8 * len(lines) for mark in ";|")
    marks = _MARKS if is_marked else (*_MARKS, ALIGNED, " ", *_RARE_MARKS)
    whole = _try(lines, ONE_COLUMN)
    trials = [_try(lines, mark) for mark in marks if mark in text]
    trials = [trial for trial in trials if any(len(row) > 1 for row in trial.body)]
    for trial in trials:
        # Some lines are lists of amounts, and the separator is not also a mark inside the single ones.
        are_lists = len(trial.body) > len(whole.body) and all(shape_of(c) for row in trial.body for c in row if c)
        is_inside = any(trial.separator in row[0] for row in whole.body)
        if are_lists and (several_in_a_row or not is_inside) and trial.separator not in _RARE_MARKS:
            return trial.separator
    if several_in_a_row and [trial.separator for trial in trials] == [","] and not _has_number_marks(trials[0]):
        return ","
    if len(whole.body) >= 0.6 * max((len(trial.body) for trial in trials), default=0):
        return _split_or_not(whole, trials) if whole.body else next((m for m in _MARKS if m in text), ONE_COLUMN)
    most = max(trial.explained for trial in trials)
    return max(
        (trial for trial in trials if trial.explained >= 0.4 * most or trial.plainly_headed),
        key=lambda trial: (
            trial.width > 1,
            trial.separator in _MARKS and len(trial.heading) > 1 and (trial.headed or trial.explained == most),
            trial.headed,
            trial.separator == ALIGNED and trial.even,
            trial.explained,
        ),
    ).separator


def _split_or_not(whole: _Trial, trials: list[_Trial]) -> str:
    """Whole lines read as values: "1,250" or "1 250" may be one amount, or a claim's number and its amount."""
    lines = [row[0] for row in whole.body]
    for trial in trials:
        if trial.width < 2:
            continue
        if trial.plainly_headed or trial.separator in ("\t", ";", "|"):
            return trial.separator
        if trial.separator == "," and not whole.heading:
            if len(lines) > 1 and all(re.fullmatch(r"(19|20)\d\d", row[0]) for row in trial.body):
                return ","
            in_doubt = all(map(shape_of, lines)) and not _has_number_marks(trial)
        else:
            in_doubt = trial.separator in (",", " ") and trial.headed
        rows = [row for row in trial.body if len(row) == trial.width]
        could_be_columns = all(sum(map(is_value, row)) > 1 and not re.match(r"0\d", row[-1]) for row in rows)
        if in_doubt and trial.even and could_be_columns:
            name = "comma" if trial.separator == "," else "space"
            raise AmbiguousFileError(
                "separator",
                f"Is the line {quoted(lines[-1])} one amount with a decimal or thousands mark, or several columns?",
                {"one amount a line": ONE_COLUMN, f"columns separated by a {name}": trial.separator},
            )
    return ONE_COLUMN


def _has_number_marks(trial: _Trial) -> bool:
    """Whether the commas look like decimal commas, with one or two digits after each."""
    counts_up = [row[0] for row in trial.body] == [str(number + 1) for number in range(len(trial.body))]
    return not counts_up and all(re.fullmatch(r"\d\d?\D*", row[-1]) for row in trial.body)
