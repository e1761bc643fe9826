"""Several rows for one claim: its payments, which add up, or its valuations, of which the latest counts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ruincore.data.reading.cells import Cells, CellTable, Days, Floats, Indices
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import AmbiguousFileError, Caveat, counted, quoted
from ruincore.errors import RuinError
from ruincore.notes import Note


@dataclass(frozen=True)
class Histories:
    """The table's rows claim by claim, each claim's in the order of time. Those of a claim begin at its `starts`."""

    rows: Indices
    starts: Indices

    @property
    def latest(self) -> Indices:
        """The row that stands for each claim."""
        return self.rows[np.append(self.starts[1:], len(self.rows)) - 1]

    def added(self, values: Floats) -> Floats:
        sums = np.add.reduceat(values[self.rows].clip(-1e300, 1e300), self.starts)
        # A payment and its reversal cancel, but for rounding.
        return self._placed(values, np.where(np.abs(sums) < 1e-9 * np.abs(values[self.latest]), 0.0, sums))

    def earliest(self, days: Days) -> Days:
        return self._placed(days, np.fmin.reduceat(days[self.rows], self.starts))

    def _placed(self, column: NDArray, by_claim: NDArray) -> NDArray:
        column = column.copy()
        column[self.latest] = by_claim
        return column


def find_histories(
    table: CellTable,
    column: Profile | None,
    rows: Indices,
    parts: list[NDArray | None],
    loss_days: Callable[[], Days | None],
    times: Callable[[], list[Floats]],
    answer: str | None,
    notes: list[str],
) -> Histories | None:
    """The claims among `rows`, if the claim numbers in `column` repeat and the caller's `answer` combines them.

    A number may come again in another of the `parts`, such as a sheet or a line, or for another of the `loss_days`.
    `times` gives what orders a claim's rows.
    """
    if answer == "claims" or (column is None and answer is None):
        return None
    if column is None:
        raise RuinError(
            f"rows={answer!r} needs the claims' numbers, and no column is named as those. Pass their column as claim.",
            code="no-claim-numbers",
        )
    cells = table.columns[column.position].take(rows)
    if _are_in_order(cells):
        return None
    numbers = pc.dictionary_encode(cells.text).indices.to_numpy().astype(np.int64)
    unnumbered = cells.missing()
    numbers[unnumbered] = len(rows) + np.flatnonzero(unnumbered)
    if not (repeats := _repeats(numbers)):
        return None
    claims = numbers
    for part in parts:
        claims = claims if part is None else _split(claims, part[rows])
    losses = loss_days()
    days = None if losses is None or np.isnat(losses[rows]).any() else losses[rows].view(np.int64)
    if days is not None and answer is None and not _repeats(apart := _split(claims, days)):
        claims = apart
    if reused := repeats - _repeats(claims):
        said = (
            f"{quoted(column.name)} repeats a number of another line, sheet or day in {counted(reused, 'row')}, "
            "read as other claims."
        )
        is_one_loss = days is not None and _repeats(_split(numbers, days)) > _repeats(claims)
        notes.append(
            Caveat("claims-split", f"{said} If they are parts of one loss, the largest losses are understated.")
            if is_one_loss
            else Note("numbers-reused", said)
        )
    if not _repeats(claims):
        return None
    if answer is None:
        first = int(np.argmax(np.bincount(claims)[claims] > 1))
        raise AmbiguousFileError(
            "rows",
            f"{quoted(column.name)} repeats: {quoted(cells[first])} has {np.count_nonzero(claims == claims[first])} "
            "rows. What is a row?",
            {
                "a payment: add a claim's rows": "payments",
                "a valuation, or a copy: take a claim's latest row": "valuations",
                "a claim of its own": "claims",
            },
        )
    keys = np.array([claims, *(np.nan_to_num(when[rows], nan=-np.inf) for when in times())])
    order = np.lexsort(keys[::-1])
    histories = Histories(rows[order], np.flatnonzero(np.diff(claims[order], prepend=-1)))
    how = "Added up" if answer == "payments" else "Took the latest of"
    notes.append(
        Note(answer, f"{how} each claim's rows: {len(rows):,} rows are {counted(len(histories.starts), 'claim')}.")
    )
    if answer == "valuations" and np.all(keys[:, order[1:]] == keys[:, order[:-1]], axis=0).any():
        said = "No date tells some valuations of a claim apart, so the lowest in the file is taken as the latest."
        notes.append(Caveat("undated-valuations", said))
    return histories


def _are_in_order(cells: Cells) -> bool:
    """Numbers that rise cannot repeat, and that is far quicker to see."""
    lengths = np.diff(pc.binary_length(cells.text).to_numpy())
    later = pc.greater(cells.text[1:], cells.text[:-1]).to_numpy(zero_copy_only=False)
    return bool(np.all(later) or np.all((lengths > 0) | ((lengths == 0) & later)))


def _repeats(codes: NDArray[np.int64]) -> int:
    return len(codes) - int(np.count_nonzero(np.bincount(codes)))


def _split(codes: NDArray[np.int64], by: NDArray) -> NDArray[np.int64]:
    others = np.unique(by, return_inverse=True)[1]
    return np.unique(codes * (others.max() + 1) + others, return_inverse=True)[1].astype(np.int64)
