"""Tables with several claims in a row, turned into tables with one."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ruincore.data.reading.cells import Cells, CellTable
from ruincore.data.reading.header import unique_names, with_numbered_heading
from ruincore.data.reading.limits import check_shape
from ruincore.data.reading.options import ALL_CELLS
from ruincore.data.reading.profiles import Profile, survey
from ruincore.data.reading.result import Caveat, quoted
from ruincore.data.reading.vocabulary import YEAR, AmountName, amount_name, names_time, names_total, words
from ruincore.errors import RuinError
from ruincore.notes import Note

_YEAR = re.compile(r"(?:^|\D)((?:19|20)\d\d)$")


def has_several_in_a_row(table: CellTable, profiles: list[Profile]) -> bool:
    """Whether the columns are numbered, as "Claim 1" and "Year 2" are, or are unnamed and ever shorter."""
    renamed = with_numbered_heading(table)
    if renamed is not table:
        return True
    if table.headed:
        numbered = _numbered(profiles)
        others = [p for p in profiles if p.may_be_amount and not names_total(p.name) and p not in numbered]
        return bool(numbered) and not others
    lengths = [int(cells.filled().sum()) for cells in table.columns]
    is_ragged = lengths[-1] < lengths[0] and lengths == sorted(lengths, reverse=True)
    return is_ragged and sum(p.is_number and not p.is_date for p in profiles) > 1 and profiles[-1].is_number


def _numbered(profiles: list[Profile]) -> list[Profile]:
    """The columns of amounts whose names differ in their digits alone."""
    stems = {p: re.sub(r"\d+", "", p.name) for p in profiles if p.is_number and re.search(r"\d", p.name)}
    stems = {p: stem for p, stem in stems.items() if stem != "Column " and _may_head_claims(stem)}
    stem, count = Counter(stems.values()).most_common(1)[0] if stems else ("", 0)
    return [p for p in stems if stems[p] == stem] if count > 1 else []


def _may_head_claims(stem: str) -> bool:
    """As "Claim 1" and "Year 1" may, but neither "Date 1" nor "Policy 1"."""
    return "date" not in words(stem) if names_time(stem) else amount_name(stem) != AmountName.OTHER_THING


def stack_claims(table: CellTable, kept: list[str], notes: list[str]) -> tuple[CellTable, list[str]]:
    """A table whose first column holds every amount, row after row, and the names of the columns that they were in.

    The other columns, and those named in `kept`, are repeated for each amount of their row. Headings that are years
    become a column of years.
    """
    positions = [table.names.index(name) for name in kept]
    table = with_numbered_heading(table)
    profiles = survey(table)
    numbered = _numbered(profiles)
    counters = [p for p in profiles[:1] if _numbers_rows(table.columns[0]) and len(profiles) > 1]
    free = [p for p in profiles if p.position not in positions and p not in counters]
    stacked = [p for p in free if p in numbered or _holds_claims(p, table)]
    if not stacked:
        raise RuinError(
            f"amount={ALL_CELLS!r} found no column of amounts. Set separator if the file was misread.",
            code="no-amounts",
        )
    notes += [Note("row-numbers", f"{quoted(p.name)} numbers the rows, and holds no claims.") for p in counters]
    parts = [table.columns[p.position] for p in stacked]
    rows, places = np.nonzero(np.column_stack([cells.filled() for cells in parts]))
    others = [p for p in profiles if p not in stacked and p not in counters]
    check_shape(len(rows), len(others) + 1)
    names = [ALL_CELLS, *(p.name for p in others)]
    columns = [Cells.joined(parts).pick(places * len(table.rows) + rows)]
    columns += [table.columns[p.position].pick(rows) for p in others]
    if years := _years([p.name for p in stacked]):
        names.append("Year of the heading")
        columns.append(Cells.of(pa.array(years)).pick(places))
    elif numbered and YEAR.search(words(f"{table.title} {numbered[0].name}")):
        said = f"The columns seem to be {len(numbered)} years, but have no dates. Give that as the number of years."
        notes.append(Caveat("undated-years", said))
    table = replace(
        table,
        names=unique_names(names),
        columns=tuple(columns),
        rows=table.rows[rows],
        overflow=np.zeros(len(rows), dtype=np.intp),
        sheet_of=None if table.sheet_of is None else table.sheet_of[rows],
    )
    return table, [p.name for p in stacked]


def _numbers_rows(cells: Cells) -> bool:
    """Whether the cells count 1, 2, 3, …, but for a few such as a total's."""
    numbers = [int(match[1]) for cell in cells.text[:200].to_pylist() if (match := re.fullmatch(r"(\d{1,9})\.?", cell))]
    return len(numbers) > 2 and numbers[0] <= 1 and np.mean(np.diff(numbers) == 1) > 0.8


def _holds_claims(column: Profile, table: CellTable) -> bool:
    if _YEAR.search(column.name):
        return column.is_number
    if not column.is_number or column.is_date or column.amount_name == AmountName.OTHER_THING:
        return False
    return not (names_total(column.name) and not all(map(names_total, table.names[1:])))


def _years(headings: list[str]) -> list[str]:
    """The years that the headings end in, if they follow one another."""
    years = [match[1] for heading in headings if (match := _YEAR.search(heading))]
    steps = set(np.diff([int(year) for year in years]))
    return years if len(years) == len(headings) and steps in ({1}, {-1}) else []
