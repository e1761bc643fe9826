"""Rows that sum up other rows, and must not be taken for claims."""

import numpy as np

from ruincore.data.reading.cells import CellTable, Floats, Mask, paced
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import counted, quoted
from ruincore.data.reading.vocabulary import BARE_TOTAL_LABEL, TOTAL_LABEL, TOTAL_LOSS
from ruincore.notes import Note

_ROUNDING = 1e-4  # a labelled total may be the sum of unrounded amounts
_EXACT = 1e-9


def find_totals(table: CellTable, profiles: list[Profile], amount: int, values: Floats, notes: list[str]) -> Mask:
    """Total rows, told by two signs out of three: a label, gaps where claims have cells, and their sum.

    One sign is not enough: Total is also a company, and a claim may lack its date.
    """
    size = len(values)
    labelled, bare, describes, dated = (np.zeros(size, dtype=bool) for _ in range(4))
    gaps, usual = np.zeros(size, dtype=np.intp), np.zeros(size, dtype=np.intp)
    for profile, cells in zip(profiles, table.columns, strict=True):
        if profile.position == amount:
            continue
        label = cells.matches(TOTAL_LABEL)
        labelled |= label
        if label.any():
            bare |= cells.matches(BARE_TOTAL_LABEL)
            describes |= cells.matches(TOTAL_LOSS)
        # What claims fill: a number or a date where the column has those, and otherwise any text.
        typed = profile.is_number or profile.is_date
        filled = cells.matches(r"\d") & ~label if typed else cells.filled()
        if profile.is_date and not profile.years_only:
            dated |= filled
        if filled[~label].sum() >= 0.5 * np.count_nonzero(~label) and not _is_summed(profile):
            gaps += ~filled
            usual += typed | ~label
    has_amount = ~np.isnan(values)
    labelled &= has_amount & ~(describes & dated)
    at_foot = np.arange(size) > np.max(np.flatnonzero(has_amount & ~labelled), initial=-1)
    sparse = (gaps > 0) & ((2 * gaps >= usual) | bare)
    totals = labelled & ~dated & ~describes & (sparse | (bare & at_foot))
    _add_sums(totals, has_amount & (labelled | ((gaps > 0) & ~dated)), labelled, np.nan_to_num(values))
    _add_summary_table(totals, values, table)
    if len(table.columns) == 1:
        totals[1:] |= table.columns[0].matches(BARE_TOTAL_LABEL)[:-1] & has_amount[1:]
    if not usual.any() and not totals.any():
        _add_lone_sum(totals, values, table, notes)
    if totals.any():
        first = int(totals.argmax())
        notes.append(
            Note(
                "totals",
                f"Left out {counted(int(totals.sum()), 'total or summary row')}, "
                f"such as {quoted(table.columns[amount][first])} in row {table.rows[first]}.",
            )
        )
    kept = np.flatnonzero(has_amount & ~totals)
    if len(kept) > 1 and (labelled | (gaps > 0))[kept[-1]] and values[kept[-1]] == values[kept].max():
        notes.append(
            Note(
                "may-be-total",
                f"Row {table.rows[kept[-1]]} was kept as a claim; remove it from the file if it is a total.",
            )
        )
    return totals


def _is_summed(profile: Profile) -> bool:
    """A total row fills the other columns of money too."""
    return profile.is_number and not profile.is_date and (profile.may_be_amount or profile.has_money_marks)


def _add_sums(totals: Mask, suspects: Mask, labelled: Mask, values: Floats) -> None:
    """Mark the suspects that equal the sum of the claims since an earlier total, or of all the others."""
    values = np.clip(values, -1e290, 1e290)
    running = np.cumsum(values).tolist()
    counts = np.cumsum(values != 0).tolist()
    removed, removed_count = 0.0, 0  # the totals so far
    marks = [(0.0, 0)]  # the sum and count of the claims at the start and at the last few totals
    for row in paced(np.flatnonzero(suspects).tolist()):
        value = float(values[row])
        above, count = running[row] - value - removed, counts[row] - (value != 0) - removed_count
        tolerance = abs(value) * (_ROUNDING if labelled[row] else _EXACT)
        adds_up = any(abs(above - start - value) < tolerance and count - before > 1 for start, before in marks)
        leads = count == 0 and counts[-1] > 2 and abs(running[-1] - running[row] - value) < tolerance
        if totals[row] or adds_up or leads:
            totals[row] = True
            removed, removed_count = removed + value, removed_count + (value != 0)
            marks = [marks[0], *marks[1:][-12:], (above, count)]


def _add_summary_table(totals: Mask, values: Floats, table: CellTable) -> None:
    """Mark a shorter table, below an empty row and a line of text, that adds up to the claims above it."""
    amounts = np.where(totals, 0, np.clip(np.nan_to_num(values), -1e290, 1e290))
    for start in (np.flatnonzero(np.diff(table.rows) > 1) + 1)[-10:]:
        above, below = amounts[:start], amounts[start:]
        is_headed = np.isnan(values[start]) and np.count_nonzero(below) <= np.count_nonzero(above) > 1
        if is_headed and abs(below.sum() - above.sum()) < _EXACT * above.sum():
            totals[start:] |= ~np.isnan(values[start:])
            return


def _add_lone_sum(totals: Mask, values: Floats, table: CellTable, notes: list[str]) -> None:
    """Among amounts alone only the sum can tell, and a few round amounts may add up by chance."""
    rows = np.flatnonzero(np.abs(values) < 1e290)
    if len(rows) < 4:
        return
    for row, others in ((rows[-1], values[rows[:-1]]), (rows[0], values[rows[1:]])):
        if abs(others.sum() - values[row]) < _EXACT * values[row]:
            if len(others) >= 6 or np.any(others % 1):
                totals[row] = True
            else:
                notes.append(
                    Note(
                        "may-be-total",
                        f"Row {table.rows[row]} equals the sum of the others; remove it if it is a total.",
                    )
                )
