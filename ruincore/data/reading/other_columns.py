"""What the columns that were not read may still mean for the claims."""

import numpy as np
import pyarrow as pa

from ruincore.data.reading.cells import Cells, CellTable, Floats, Indices
from ruincore.data.reading.columns import Profile
from ruincore.data.reading.numerals import Numbers
from ruincore.data.reading.result import Caveat, counted, quoted
from ruincore.data.reading.vocabulary import CLAIM_NUMBER, CURRENCY_COLUMN, LIMIT, words


def note_other_columns(
    table: CellTable, others: list[Profile], rows: Indices, values: Floats, notes: list[str]
) -> None:
    """Warn of repeated claims, currencies and limits, and name every column of numbers that no note has named."""
    unused = []
    for column in others:
        cells, name = table.columns[column.position].take(rows), words(column.name)
        if CLAIM_NUMBER.fullmatch(name):
            _note_repeats(column, cells, notes)
        elif CURRENCY_COLUMN.search(name) and not cells.matches(r"\d").any():
            note_currencies({text.upper() for text in cells.text.unique().to_pylist() if text}, notes)
        elif LIMIT.search(name) and column.is_number:
            _note_limits(column, cells, values[rows], notes)
        has_numbers = column.is_number or (not column.is_date and cells.sample().matches(r"^[\d.,]+ ?%$").any())
        if has_numbers and not any(quoted(column.name) in note for note in notes):
            unused.append(quoted(column.name))
    if unused:
        notes.append(f"Columns of numbers that were not used: {', '.join(unused)}.")


def note_currencies(currencies: set[str], notes: list[str]) -> None:
    if len(currencies) > 1:
        notes.append(
            Caveat(f"The file has several currencies ({quoted(*sorted(currencies))}), and none was converted.")
        )


def _note_repeats(column: Profile, cells: Cells, notes: list[str]) -> None:
    numbers = cells.text.filter(pa.array(cells.filled()))
    if repeats := len(numbers) - len(numbers.unique()):
        notes.append(
            Caveat(
                f"{quoted(column.name)} repeats an earlier number in {counted(repeats, 'row')}. Each row was read as "
                "a claim of its own; if rows are payments, add them up by claim first."
            )
        )


def _note_limits(column: Profile, cells: Cells, amounts: Floats, notes: list[str]) -> None:
    numbers = Numbers(cells)
    reached = (numbers.values(".") == amounts) | (numbers.values(",") == amounts)
    if not reached.any():
        return
    finding = f"The amount equals {quoted(column.name)} in {counted(int(reached.sum()), 'row')}"
    if np.ptp(amounts[reached]) or amounts[reached][0] < amounts.max():
        notes.append(
            Caveat(f"{finding}. These limits differ, and a fit allows for one only: fit each limit's claims apart.")
        )
    else:
        notes.append(f"{finding}, so those losses may have been larger.")
