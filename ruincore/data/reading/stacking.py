"""Tables with several claims in a row, turned into tables with one."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ruincore.data.reading.cells import Cells, CellTable
from ruincore.data.reading.columns import Profile
from ruincore.data.reading.header import unique_names
from ruincore.data.reading.limits import check_shape
from ruincore.data.reading.options import ALL_CELLS
from ruincore.data.reading.vocabulary import AmountName, names_total
from ruincore.errors import RuinError

_YEAR = re.compile(r"(?:^|\D)((?:19|20)\d\d)$")


def stack_claims(table: CellTable, profiles: list[Profile], date: Profile | None) -> tuple[CellTable, list[str]]:
    """A table whose first column holds every amount, row after row, and the names of the columns that they were in.

    The other columns are repeated for each amount of their row. Headings that are years become a column of years.
    """
    stacked = [p for p in profiles if p != date and _holds_claims(p, table)]
    if not stacked:
        raise RuinError(f"amount={ALL_CELLS!r} found no column of amounts. Set separator if the file was misread.")
    parts = [table.columns[p.position] for p in stacked]
    filled = np.column_stack([cells.filled() for cells in parts])
    years = _years([p.name for p in stacked])
    if not years and not table.headed and (years := _years([cells[0] for cells in parts])):
        filled[0] = False  # a heading of years alone looks like a row of data
    rows, places = np.nonzero(filled)
    others = [p for p in profiles if p not in stacked]
    check_shape(len(rows), len(others) + 1)
    names = [ALL_CELLS, *(p.name for p in others)]
    columns = [Cells.joined(parts).pick(places * len(table.rows) + rows)]
    columns += [table.columns[p.position].pick(rows) for p in others]
    if years:
        names.append("Year of the heading")
        columns.append(Cells.of(pa.array(years)).pick(places))
    overflow = np.zeros(len(rows), dtype=np.intp)
    table = replace(table, names=unique_names(names), columns=tuple(columns), rows=table.rows[rows], overflow=overflow)
    return table, [p.name for p in stacked]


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
