"""Finding the table in a grid of cells: its titles, its header and its rows of data."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ruincore.data.reading.cells import Cells, CellTable, Indices
from ruincore.data.reading.numerals import shape_of
from ruincore.data.reading.result import counted, quoted
from ruincore.data.reading.spellings import BARE_YEARS, TIME_OF_DAY, read_date
from ruincore.data.reading.vocabulary import MISSING, known_words
from ruincore.errors import RuinError
from ruincore.notes import Note

_TOP_ROWS = 150
_LONGEST_NAME = 200
_TIME_OF_DAY = re.compile(TIME_OF_DAY)
_DIGIT = re.compile(r"\d")
_UNIT = re.compile(r"[(\[].*[)\]]|(in )?(?!TBD|TBC)([kmT]?[A-Z]{3}|k?[€$£])( ?'?000s?)?")
_RULE = re.compile(r"[-=_+:| ]*")


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    if len(cell) > 80 or not _DIGIT.search(cell):
        return False
    return shape_of(cell) is not None or any(read_date(_TIME_OF_DAY.sub("", cell), numeric=False)[:3])


@dataclass(frozen=True)
class _Row:
    cells: list[str]
    values: set[int]  # the columns with a number or a date
    labels: set[int]  # the columns with other text

    @classmethod
    def of(cls, cells: list[str]) -> "_Row":
        values = {j for j, cell in enumerate(cells) if is_value(cell)}
        labels = {j for j, cell in enumerate(cells) if cell.lower() not in MISSING and not _RULE.fullmatch(cell)}
        return cls(cells, values, labels - values)

    def known_names(self) -> int:
        return sum(known_words(self.cells[j][:_LONGEST_NAME]) > 0 for j in self.labels)


def find_table(columns: list[Cells], header: bool | None, separator: str | None = None) -> CellTable:
    """Name the columns after the header, if there is one, and keep the filled rows below it."""
    lengths = np.zeros(len(columns[0]) if columns else 0, dtype=np.intp)
    for j, column in enumerate(columns):
        lengths[column.filled()] = j + 1
    rows = np.flatnonzero(lengths)
    if not len(rows):
        raise RuinError("source is empty. Pass a file with a column of claim amounts.", code="empty")
    tops = [column.take(rows[:_TOP_ROWS]).text.to_pylist() for column in columns]
    top = [_Row.of(list(cells)) for cells in zip(*tops, strict=True)]
    if len(top) == 1 and not top[0].labels and sum(bool(shape_of(cell)) for cell in top[0].cells) == len(columns) > 2:
        line = Cells.joined([column.take(rows) for column in columns])
        note = Note("one-line", "The file is one line of numbers, and each was read as a claim.")
        return CellTable(
            unique_names([""]), (line,), np.repeat(rows + 1, len(line)), np.zeros(len(line), np.intp), (note,)
        )
    start = None if header is False else _header_row(top)
    if start is None and header:
        start = max(range(len(top)), key=lambda i: len(top[i].values | top[i].labels))
    if start is None:
        names, titles = [""] * len(columns), _title_rows(top)
        body = rows[titles:]
    else:
        names, depth = _header_names(top, start)
        titles, body = start, rows[start + depth :]
    notes: list[str] = []
    if titles:
        title = " ".join(cell for cell in top[0].cells if cell)
        notes.append(Note("titles", f"Skipped {counted(titles, 'row')} above the table, from {quoted(title)}."))
    if start is None:
        notes.append(Note("no-header", "The file has no header, so its columns are numbered."))
    else:
        body = _without_repeats(body, columns, top[start], notes)
    if len(body) and (gaps := np.count_nonzero(lengths[body[0] : body[-1]] == 0)):
        notes.append(Note("empty-rows", f"Skipped {counted(int(gaps), 'empty row')}."))
    overflow = np.zeros(len(body), dtype=np.intp)
    if separator and len(body):
        if start is not None and separator != "," and _has_row_names(names, lengths[body], columns[0].take(body)):
            names = ["Row", *names[:-1]]
        width = _named_width(names) if start is not None else int(np.median(lengths[body]) + 0.5)
        overflow = np.maximum(lengths[body] - width, 0)
    kept = [(name, column.take(body)) for name, column in zip(names, columns, strict=True)]
    kept = [(name, column) for name, column in kept if name or column.filled().any()]
    unique = unique_names([name for name, _ in kept])
    title = " ".join(cell for row in top[:titles] for cell in row.cells if cell)
    return CellTable(
        unique, tuple(cells for _, cells in kept), body + 1, overflow, tuple(notes), separator, title=title
    )


def with_numbered_heading(table: CellTable) -> CellTable:
    """A first row that counts the columns, as 1, 2, 3 or 12, 24, 36 or 2020, 2021 do, is taken for their names."""
    top = ([column[row] for column in table.columns] for row in range(min(len(table.rows) - 1, 3)))
    start, first = next(((row, cells) for row, cells in enumerate(top) if any(map(is_value, cells))), (0, []))
    numbers = [int(cell) for cell in first if cell.isascii() and cell.isdigit() and len(cell) < 5]
    steps: set[int] = set(np.diff(numbers).tolist())
    are_years = steps in ({1}, {-1}) and all(number in BARE_YEARS for number in numbers)
    counts = (
        len(steps) == 1 and len(numbers) > 2 and (step := steps.pop()) in (1, 3, 6, 12) and numbers[0] <= max(step, 1)
    )
    if not (are_years or counts) or sum(map(is_value, first)) > len(numbers):
        return table
    given = [name for name in table.names if not re.fullmatch(r"Column \d+", name)]
    names = unique_names([cell or name for cell, name in zip(first, table.names, strict=True)])
    return replace(
        table.take(np.arange(start + 1, len(table.rows))), names=names, title=" ".join([table.title, *given])
    )


def unique_names(names: list[str]) -> tuple[str, ...]:
    unique: dict[str, None] = {}
    for position, name in enumerate(names, start=1):
        stem = candidate = " ".join(name[:_LONGEST_NAME].split()) or f"Column {position}"
        copy = 1
        while candidate in unique:
            copy += 1
            candidate = f"{stem} ({copy})"
        unique[candidate] = None
    return tuple(unique)


def _value_columns(rows: list[_Row]) -> set[int]:
    """The columns that hold numbers or dates in a fair share of the rows."""
    counts = Counter(j for row in rows for j in row.values)
    most = max(counts.values(), default=0)
    return {j for j, count in counts.items() if count >= 0.3 * most}


def _header_row(top: list[_Row]) -> int | None:
    """The fullest row with text above columns of values, and no claims above it."""
    best, best_score = None, (0, 0)
    for i, row in enumerate(top[:60]):
        below = _value_columns(top[i + 1 :])
        named = len(row.labels & below)
        years = {j for j in row.values if re.fullmatch(r"(19|20)\d\d", row.cells[j])}
        known = row.known_names()
        if not named or (row.values - years) or (years and (not known or 0 in years)):
            continue
        # A title stands alone; a header names at least half of the columns.
        if 2 * len(row.labels | years) < len(below) + (0 if known else 1):
            continue
        claims_above = [other for other in top[:i] if below <= other.values]
        if claims_above and not (known >= min(2, len(row.labels)) and _are_facts(claims_above)):
            continue
        score = (len(row.labels | years), known)
        # Above a single column, titles are as full as the header, which is the last of them.
        if score > best_score or (score[0] == best_score[0] == 1 and known):
            best, best_score = i, score
    if best is None and not any(row.values for row in top):
        return 0
    return best


def _are_facts(rows: list[_Row]) -> bool:
    """Whether rows may be facts about the file, such as "Threshold; 1000" or a year, and not claims."""
    return len(rows) <= 5 and all(0 in row.labels or re.fullmatch(r"(19|20)\d\d", "".join(row.cells)) for row in rows)


def _header_names(top: list[_Row], start: int) -> tuple[list[str], int]:
    """The names, joined with a second line of units or subheadings, and the number of lines."""
    names, depth = list(top[start].cells), 1
    below = _value_columns(top[start + 1 :])
    for row in top[start + 1 : start + 3]:
        is_rule = not row.labels and any(len(cell) > 2 and _RULE.fullmatch(cell) for cell in row.cells)
        is_units = len(row.labels) > 1 or any(_UNIT.fullmatch(row.cells[j]) for j in row.labels)
        is_units = is_units and bool(row.labels & below) and row.cells != top[start].cells
        if row.values or not (is_rule or is_units):
            break
        names = [f"{name} {row.cells[j]}".strip() if j in row.labels else name for j, name in enumerate(names)]
        depth += 1
    if start and len(top[start - 1].labels) > 1:  # a heading merged over two lines leaves the lower one empty
        names = [name or top[start - 1].cells[j] for j, name in enumerate(names)]
    names[0] = re.sub(r"^#\s*(?=\w)", "", names[0])
    return names, depth


def _title_rows(top: list[_Row]) -> int:
    if not any(row.labels for row in top) and len({len(row.values) for row in top[1:]}) > 1:
        return 0  # lists of claims, of which the first may be short
    below = _value_columns(top)
    return next((i for i, row in enumerate(top) if row.values & below and (len(below) < 2 or _is_wide(row))), 0)


def _is_wide(row: _Row) -> bool:
    return len(row.values | row.labels) > 1


def _without_repeats(body: Indices, columns: list[Cells], header: _Row, notes: list[str]) -> Indices:
    """Reports repeat their header on each page."""
    repeats = np.full(len(body), bool(header.labels))
    for j in header.labels:
        if repeats.any():
            repeats &= columns[j].equals(header.cells[j])[body]
    if repeats.any():
        notes.append(Note("repeated-headers", f"Skipped {counted(int(repeats.sum()), 'repeated header')}."))
    return body[~repeats]


def _named_width(names: list[str]) -> int:
    return max((j + 1 for j, name in enumerate(names) if name), default=len(names))


def _has_row_names(names: list[str], lengths: Indices, first: Cells) -> bool:
    """R's write.table numbers the rows, and gives that column no heading."""
    if not names[0] or not np.all(lengths == _named_width(names) + 1) or not first.matches(r"^\d{1,9}$").all():
        return False
    return bool(np.all(np.diff(first.text.cast("int64").to_numpy()) > 0))
