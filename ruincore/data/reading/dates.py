"""A column of dates: the order of day, month and year is settled for the column as a whole."""

import datetime
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ruincore.data.reading.cells import Cells, Mask, distinct, paced
from ruincore.data.reading.options import Options
from ruincore.data.reading.result import AmbiguousFileError, counted, quoted
from ruincore.data.reading.spellings import (
    DOTTED_TIME,
    NO_DATE,
    TIME_OF_DAY,
    UNIX_EPOCH,
    Precision,
    read_date,
    whole_year,
)
from ruincore.data.reading.years import read_years
from ruincore.errors import RuinError
from ruincore.notes import Note

Ordinals = NDArray[np.int64]
_EXPONENT = r"^\d(?:[.,]\d+)?[eE]\+?0*(?:\d|1[0-3])$"


class Dates:
    """The dates of one column. Each different spelling is parsed once, however many cells have it.

    With `numeric`, serial numbers count as dates; with `years`, so do numbers such as 88.
    """

    def __init__(self, cells: Cells, numeric: bool, years: bool = False) -> None:
        cells, places = cells.repeating or (cells, slice(None))
        if numeric and cells.matches(_EXPONENT).any():
            cells = _without_exponents(cells)
        text = cells.text
        if cells.matches(r"[ -]\d\d?\.\d\d").any():
            text = pc.replace_substring_regex(text, DOTTED_TIME, r"\1")
        if cells.matches(r"\d[:h]\d|[Mm]$").any():
            text = pc.replace_substring_regex(text, TIME_OF_DAY, "", max_replacements=1)
        if numeric and cells.matches(r"^(\d{5}[.,]\d+|\d{14})$").any():
            text = pc.replace_substring_regex(text, r"^(?:(\d{5})[.,]\d+|(\d{8})\d{6})$", r"\1\2")
        if numeric and len(text) and cells.matches(r"^(\d{9,10}|1\d{12}|)$").all():
            text = _unix_days(text)
        self._spellings, spelling_of_cell = distinct(text, "date")
        self._spelling_of_cell = spelling_of_cell[places]
        found, self._notes = read_years(self._spellings, years) or (None, [])
        parsed = map(whole_year, found) if found else (read_date(text, numeric) for text in paced(self._spellings))
        readings = np.array(list(parsed), np.int64).reshape(-1, 4)
        self._day_first, self._month_first, self._year_first, self._precision = readings.T
        self._readable = readings[:, :3].max(axis=1, initial=NO_DATE) != NO_DATE

    def readable(self) -> Mask:
        return self._readable[self._spelling_of_cell]

    def precisions(self) -> set[Precision]:
        return {Precision(value) for value in np.unique(self._precision[self._readable])}

    def evident_day_first(self) -> bool | None:
        proofs = self._proofs()
        return next(iter(proofs)) if len(proofs) == 1 else None

    def values(self, options: Options, hint: Callable[[], bool | None], notes: list[str]) -> NDArray[np.datetime64]:
        """The days, NaT where there is none. `hint` gives the order of the file's other dates."""
        notes += self._notes
        if self._settle_year_first(options):
            ordinals = _either(self._year_first, np.where(self._day_first == self._month_first, self._day_first, 0))
        elif self._settle_day_first(options.day_first, hint, notes):
            ordinals = _either(self._day_first, self._month_first)
        else:
            ordinals = _either(self._month_first, self._day_first)
        days = (ordinals - UNIX_EPOCH).astype("datetime64[D]")
        days[ordinals == NO_DATE] = np.datetime64("NaT", "D")
        return days[self._spelling_of_cell]

    def _proofs(self) -> dict[bool, Mask]:
        """For each value of `day_first`, the spellings that allow no other."""
        day, month = self._day_first != NO_DATE, self._month_first != NO_DATE
        return {order: proof for order, proof in ((True, day & ~month), (False, month & ~day)) if proof.any()}

    def _settle_year_first(self, options: Options) -> bool:
        first = self._year_first
        last = max(self._day_first, self._month_first, key=np.count_nonzero)
        doubtful = (first != NO_DATE) & (first != last)
        if not doubtful.any():
            return False
        if options.year_first is not None:
            return options.year_first
        if np.count_nonzero(first) != np.count_nonzero(last):
            return bool(np.count_nonzero(first) > np.count_nonzero(last))
        # Days taken for years scatter over three decades. Year last is the custom, unless it scatters more.
        if options.day_first is not None or np.ptp(last[last != NO_DATE]) <= np.ptp(first[first != NO_DATE]):
            return False
        index = int(doubtful.argmax())
        raise AmbiguousFileError(
            "year_first",
            f"Does the date {quoted(self._spellings[index])} start with the year, or with the day or month?",
            {f"year first: {_spelled(first[index])}": True, "year last": False},
        )

    def _settle_day_first(self, given: bool | None, hint: Callable[[], bool | None], notes: list[str]) -> bool:
        proofs = self._proofs()
        day, month = self._day_first, self._month_first
        doubtful = (day != month) & (day != NO_DATE) & (month != NO_DATE)
        if len(proofs) == 1:
            ((order, proof),) = proofs.items()
            if given not in (None, order):
                example = quoted(self._spellings[proof.argmax()])
                raise RuinError(
                    f"day_first={given} does not fit the date {example}. Pass day_first={order}.", code="date-order"
                )
            return order
        if given is not None or not doubtful.any():
            order = given is not False
            if proofs:
                others = proofs[not order]
                said = (
                    f"The dates mix two orders: {counted(int(others[self._spelling_of_cell].sum()), 'date')}, such as "
                    f"{quoted(self._spellings[others.argmax()])}, could only be read with the "
                    f"{'month' if order else 'day'} first."
                )
                notes.append(Note("mixed-date-orders", said))
            return order
        index = int(doubtful.argmax())
        example = self._spellings[index]
        hinted = None if proofs else hint()
        if hinted is None and not proofs and "." in example:  # no country writes month.day.year
            hinted = True
        if hinted is not None:
            notes.append(
                Note(
                    "date-order",
                    f"The date {quoted(example)} was read as {_spelled((day if hinted else month)[index])}.",
                )
            )
            return hinted
        raise AmbiguousFileError(
            "day_first",
            f"Does the day or the month come first in the date {quoted(example)}?",
            {f"day first: {_spelled(day[index])}": True, f"month first: {_spelled(month[index])}": False},
        )


def _without_exponents(cells: Cells) -> Cells:
    """4.3505E+04 as 43505, unless the exponent has cost the column the digits that tell the day."""
    written = pa.array(cells.matches(_EXPONENT))
    text = pc.replace_substring(cells.text.filter(written), ",", ".")
    numbers = np.floor(text.cast(pa.float64()).to_numpy()).astype(np.int64)
    kept = pc.max(pc.utf8_length(pc.replace_substring_regex(text, r"\.|[eE].*", ""))).as_py()
    digits = len(str(numbers.max()))
    if kept < (digits if digits <= 8 else 6) and np.isnan(cells.stored).all():  # six digits of a Unix time give its day
        return cells
    return Cells(pc.replace_with_mask(cells.text, written, pa.array(numbers).cast(pa.string())), cells.stored)


def _unix_days(text: pa.StringArray) -> pa.StringArray:
    """Seconds or milliseconds since 1970, as ISO days."""
    counts = pc.utf8_lpad(text, 1, "0").cast(pa.int64()).to_numpy()
    days = np.where(counts > 10**11, counts // 1000, counts) // 86_400
    return pa.array(days.astype(np.int32), mask=counts == 0).cast(pa.date32()).cast(pa.string()).fill_null("")


def _either(preferred: Ordinals, other: Ordinals) -> Ordinals:
    return np.where(preferred != NO_DATE, preferred, other)


def _spelled(ordinal: int) -> str:
    day = datetime.date.fromordinal(int(ordinal))
    return f"{day.day} {day:%B %Y}"
