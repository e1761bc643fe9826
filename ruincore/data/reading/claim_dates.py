"""The dates of loss and of report, from one column or from a year beside a day and a month."""

import numpy as np
import pyarrow.compute as pc

from ruincore.data.reading.cells import Cells, CellTable, Days, Indices
from ruincore.data.reading.dates import Dates
from ruincore.data.reading.numerals import agreed
from ruincore.data.reading.options import Options
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import Caveat, counted, quoted
from ruincore.data.reading.spellings import Precision
from ruincore.data.reading.vocabulary import MONTHS, DateName, names_time, names_year, words
from ruincore.errors import RuinError
from ruincore.notes import Note

_DAY_AND_NAME = r"^\d\d?(?:st|nd|rd|th|er|\.)?[-/ ]?\pL{3,}\.?$"
_NAME_AND_DAY = r"^\pL{3,}\.?[-/ ]?\d\d?(?:st|nd|rd|th)?$"
_TWO_NUMBERS = r"^(\d\d?)([-/.])(\d\d?)\.?$"


def with_years(table: CellTable, profiles: list[Profile], notes: list[str]) -> CellTable:
    """The table with each "23-Feb" completed from a column of years."""
    years = [
        p for p in profiles if names_year(p.name) and p.is_date and p.years_only and p.date_name >= DateName.NEUTRAL
    ]
    for column in profiles:
        if column in years or column.date_name < DateName.NEUTRAL or not (column.is_date or names_time(column.name)):
            continue
        cells, name = table.columns[column.position], quoted(column.name)
        year = _four_digits(table.columns[years[0].position]) if years else None
        if year is not None and _has_one_year(column) and years[0].distinct > 2:
            if not table.hides_years:
                said = (
                    f"All of {name} is in one year, unlike {quoted(years[0].name)}. Check which has the year of loss."
                )
                notes.append(Caveat("years-disagree", said))
                continue
            text = pc.binary_join_element_wise(year, pc.utf8_slice_codeunits(cells.text, 4), "")
        elif not _lacks_year(column):
            continue
        elif year is None:
            if column.is_date and column.sample.matches(_DAY_AND_NAME).all():
                said = f"{quoted(column.sample[0])} was read as a month and a year. If it is a day, add the years."
                notes.append(Caveat("day-or-year", said))
            continue
        elif _ends_in_year(cells, year):
            continue
        else:
            start = pc.replace_substring_regex(pc.utf8_rtrim(cells.text, "."), _TWO_NUMBERS, r"\1\2\3\2")
            text = pc.binary_join_element_wise(start, year, " ")
        known = pc.and_(pc.not_equal(year, ""), pc.not_equal(cells.text, ""))
        table = table.with_column(column.position, Cells.of(pc.if_else(known, text, year)))
        notes.append(Note("dates-completed", f"The days and months in {name} are those of {quoted(years[0].name)}."))
    return table


def _four_digits(cells: Cells) -> object:
    is_year = cells.matches(r"^\d{4}([.,]0+)?$")
    return pc.if_else(is_year, pc.utf8_slice_codeunits(cells.text, 0, 4), "") if is_year.any() else None


def _has_one_year(column: Profile) -> bool:
    """A spreadsheet gives "23-Feb" the year in which it was typed."""
    is_full = column.is_date and column.sample.matches(r"^\d{4}-\d\d-\d\d$").all()
    return bool(is_full) and len({cell[:4] for cell in column.sample.text.to_pylist()}) == 1


def _lacks_year(column: Profile) -> bool:
    if not len(column.sample) or (column.is_number and not column.sample.matches(r"\.$").all()):
        return False
    return bool(column.sample.matches("|".join((_DAY_AND_NAME, _NAME_AND_DAY, _TWO_NUMBERS))).mean() > 0.8)


def _ends_in_year(cells: Cells, year: object) -> bool:
    """ "Feb-23" beside 2023, row after row, is a month."""
    digits = pc.replace_substring_regex(cells.text, r"^(?:\d\d?[-/.](\d\d)|\D*(\d*)\D*)$", r"\1\2")
    return pc.mean(pc.equal(digits, pc.utf8_slice_codeunits(year, 2)).cast("int8")).as_py() > 0.8


def read_days(
    table: CellTable, profiles: list[Profile], role: str, column: Profile, options: Options, notes: list[str]
) -> tuple[Days, set[Precision]]:
    """Each row's day in the column, and how finely those are given."""
    cells = table.columns[column.position]
    years = names_year(column.name) or not column.is_date  # the caller may have named a column of two-digit years
    if not Dates(cells.sample(), numeric=True, years=years).readable().any():
        raise RuinError(
            f"{role}={column.name!r} is not a column of dates: it starts with {quoted(cells[0])}. "
            f"Pass another column, or {role}=False.",
            code="no-dates",
        )
    dates = Dates(cells, numeric=True, years=years)
    return dates.values(options, lambda: agreed(p.day_first for p in profiles if p.is_date), notes), dates.precisions()


def loss_dates(
    table: CellTable, roles: dict[str, Profile], days: Days, precisions: set[Precision], rows: Indices, notes: list[str]
) -> tuple[Days | None, bool]:
    """The days of the claims in `rows`, and whether only their years are known."""
    days, cells = days[rows], table.columns[roles["date"].position]
    undated = np.isnat(days)
    if undated.all():
        notes.append(Note("no-dates", f"No claim has a date in {quoted(roles['date'].name)}."))
        return None, False
    if precisions == {Precision.YEAR} and not cells.matches(r"\d[-–/]").any():  # a month of 2019/20 has no clear year
        days, precisions = _with_months_and_days(days, table, roles, rows, notes)
    if (coarsest := max(precisions)) != Precision.DAY:
        which, period = "The" if len(precisions) == 1 else "Some", coarsest.name.lower()
        notes.append(Note("coarse-dates", f"{which} dates give the {period} only, and were set to its first day."))
    if undated.any():
        first = rows[undated.argmax()]
        said = (
            f"Kept {counted(int(undated.sum()), 'undated claim')}, "
            f"first in row {table.rows[first]}, whose date is {quoted(cells[first]) if cells[first] else 'blank'}."
        )
        notes.append(Note("undated-claims", said))
    if future := np.count_nonzero(days > np.datetime64("today", "D") + np.timedelta64(1, "D")):
        said = f"Found {counted(int(future), 'date')} in the future, up to {days[~undated].max()}."
        notes.append(Note("future-dates", said))
    return days, precisions == {Precision.YEAR}


def report_dates(reported: Days, precisions: set[Precision], losses: Days) -> Days:
    """A report that is dated by its year or month alone does not come before a loss of that year or month."""
    coarsest = max(precisions, default=Precision.DAY)
    if coarsest == Precision.DAY:
        return reported
    unit = "datetime64[Y]" if coarsest == Precision.YEAR else "datetime64[M]"
    within = losses.astype(unit).astype(np.int64) - reported.astype(unit).astype(np.int64)
    same = (within >= 0) & (within <= 2 * (coarsest == Precision.QUARTER)) & ~np.isnat(reported) & ~np.isnat(losses)
    return np.where(same, np.maximum(reported, losses), reported)


def _with_months_and_days(
    years: Days, table: CellTable, roles: dict[str, Profile], rows: Indices, notes: list[str]
) -> tuple[Days, set[Precision]]:
    """Complete the years from columns named Month and Day, where every claim has valid ones."""
    days, precision = years, Precision.YEAR
    for role, unit, within, finer in (("month", "M", "Y", Precision.MONTH), ("day", "D", "M", Precision.DAY)):
        if role not in roles:
            break
        encoded = table.columns[roles[role].position].take(rows).text.dictionary_encode()
        texts = encoded.dictionary.to_pylist()[:100]
        numbers = [int(text) if text.isdecimal() and len(text) < 3 else MONTHS.get(words(text), 0) for text in texts]
        if len(texts) == 100 or not all(numbers):
            break
        moved = days.astype(f"datetime64[{unit}]") + (np.array(numbers)[encoded.indices] - 1).astype(f"m8[{unit}]")
        period = f"datetime64[{within}]"
        if not np.array_equal(moved.astype(period), days.astype(period), equal_nan=True):
            break
        days, precision = moved.astype("datetime64[D]"), finer
        notes.append(Note("dates-completed", f"The dates were completed from {quoted(roles[role].name)}."))
    return days, {precision}
