"""Splitting lines into cells, and finding the character that separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ruincore.data.reading.header import is_value
from ruincore.data.reading.numbers import shape_of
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
    width: int
    explained: int  # characters in cells that are numbers or dates

    @property
    def headed(self) -> bool:
        return len(self.heading) == self.width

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
    above = [rows[i] for i in range(first) if not explained[i] and any(c.lower() not in MISSING for c in rows[i])]
    return _Trial(separator, body, above[-1] if above else [], width, sum(explained))


def detect_separator(lines: list[str]) -> str:
    """The separator under which the lines have a header of the right width, and most numbers and dates."""
    text = "".join(lines)
    whole = _try(lines, ONE_COLUMN)
    trials = [_try(lines, mark) for mark in (*_MARKS, ALIGNED, " ", *_RARE_MARKS) if mark in text]
    trials = [trial for trial in trials if trial.explained and any(len(row) > 1 for row in trial.body)]
    most = max((trial.explained for trial in trials), default=0)
    if whole.explained >= 0.9 * most:
        return _split_or_not(whole, trials) if whole.body else ONE_COLUMN
    trials = [trial for trial in trials if trial.explained >= 0.4 * most]
    return max(
        trials,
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
    for trial in trials:
        if trial.separator in ("\t", ";", "|") and trial.width > 1:
            return trial.separator
        if trial.separator not in (",", " "):
            continue
        lines = [row[0] for row in whole.body]
        if not all(shape_of(line) for line in lines[1:]) and not trial.headed:
            continue
        if trial.separator == "," and len(trial.heading) > 1:
            if ", " not in whole.heading[0] if whole.heading else True:
                return ","
        elif trial.separator == "," and not whole.heading:
            if _has_number_marks(trial):
                continue
            if all(re.fullmatch(r"(19|20)\d\d", row[0]) for row in trial.body) and len(trial.body) > 1:
                return ","
        elif not trial.headed:
            continue
        if trial.even and trial.width > 1 and not any(re.match(r"0\d", row[-1]) for row in trial.body):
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
