"""Rows that sum up other rows, and must not be taken for claims."""

import numpy as np

from ruincore.data.reading.cells import Floats, Mask, Table
from ruincore.data.reading.columns import Profile
from ruincore.data.reading.result import counted, quoted
from ruincore.data.reading.vocabulary import BARE_TOTAL_LABEL, TOTAL_LABEL

_ROUNDING = 1e-4  # a labelled total may be the sum of unrounded amounts
_EXACT = 1e-9


def find_totals(table: Table, profiles: list[Profile], amount: int, values: Floats, notes: list[str]) -> Mask:
    """Total rows, told by two signs out of three: a label, gaps where claims have cells, and their sum.

    One sign is not enough: "Total loss" describes a claim, and a claim may lack its date.
    """
    size = len(values)
    labelled, bare, gaps, dated = (np.zeros(size, dtype=bool) for _ in range(4))
    for profile, cells in zip(profiles, table.columns, strict=True):
        if profile.position == amount:
            continue
        label = cells.matches(TOTAL_LABEL)
        labelled |= label
        # What claims fill: a number or a date where the column has those, and otherwise any text.
        typed = profile.is_number or profile.is_date
        filled = cells.matches(r"\d") & ~label if typed else cells.filled()
        if profile.is_date and not profile.years_only:
            dated |= filled
        if label.any() and not typed:
            bare |= cells.matches(BARE_TOTAL_LABEL) & (label.sum() <= 2)
        if filled[~labelled].sum() >= 0.7 * np.count_nonzero(~labelled) and (typed or filled.sum() >= 0.5 * size):
            gaps |= ~filled
    has_amount = ~np.isnan(values)
    at_end = np.zeros(size, dtype=bool)
    at_end[np.flatnonzero(has_amount)[-1:]] = True
    labelled &= has_amount
    # A row with a day of its own is a claim unless it adds up; so is one whose label is an everyday description.
    totals = labelled & ~dated & (bare | (gaps & ~_describes_claims(table, labelled & ~gaps, labelled & gaps)))
    suspects = has_amount & (labelled | (gaps & ~dated))
    _add_sums(totals, suspects, labelled, np.nan_to_num(values))
    if len(table.columns) == 1:
        _add_lone_sum(totals, values, table, notes)
    if totals.any():
        first = int(totals.argmax())
        notes.append(
            f"Left out {counted(int(totals.sum()), 'total or summary row')}, "
            f"such as {quoted(table.columns[amount][first])} in row {table.rows[first]}."
        )
    if (doubtful := np.flatnonzero(at_end & ~totals & (labelled | gaps) & (values == np.nanmax(values)))).size:
        notes.append(f"Row {table.rows[doubtful[0]]} was kept as a claim; remove it from the file if it is a total.")
    return totals


def _describes_claims(table: Table, complete: Mask, incomplete: Mask) -> Mask:
    """The incomplete rows whose label, such as "Total loss", also stands on complete rows."""
    found = np.zeros(len(complete), dtype=bool)
    if complete.any() and incomplete.any():
        for cells in table.columns:
            labels = cells.take(np.flatnonzero(complete & cells.matches(TOTAL_LABEL))).text.unique()
            for label in labels[:20].to_pylist():
                found |= cells.equals(label)
    return found


def _add_sums(totals: Mask, suspects: Mask, labelled: Mask, values: Floats) -> None:
    """Mark the suspects that equal the sum of the claims since an earlier total, or of all the others."""
    values = np.clip(values, -1e290, 1e290)
    running = np.cumsum(values).tolist()
    counts = np.cumsum(values != 0).tolist()
    removed, removed_count = 0.0, 0  # the totals so far
    marks = [(0.0, 0)]  # the sum and count of the claims at the start and at the last few totals
    for row in np.flatnonzero(suspects).tolist():
        value = float(values[row])
        above, count = running[row] - value - removed, counts[row] - (value != 0) - removed_count
        tolerance = abs(value) * (_ROUNDING if labelled[row] else _EXACT)
        adds_up = any(abs(above - start - value) < tolerance and count - before > 1 for start, before in marks)
        leads = count == 0 and counts[-1] > 2 and abs(running[-1] - running[row] - value) < tolerance
        if totals[row] or adds_up or leads:
            totals[row] = True
            removed, removed_count = removed + value, removed_count + (value != 0)
            marks = [marks[0], *marks[1:][-12:], (above, count)]


def _add_lone_sum(totals: Mask, values: Floats, table: Table, notes: list[str]) -> None:
    """In a single column only the sum can tell, and a few round amounts may add up by chance."""
    rows = np.flatnonzero(np.abs(values) < 1e290)
    if len(rows) < 4:
        return
    for row, others in ((rows[-1], values[rows[:-1]]), (rows[0], values[rows[1:]])):
        if abs(others.sum() - values[row]) < _EXACT * values[row]:
            if len(others) >= 6 or np.any(others % 1):
                totals[row] = True
            else:
                notes.append(f"Row {table.rows[row]} equals the sum of the others; remove it if it is a total.")
