"""From a table to its claims, with an account of every row that is left out."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ruincore.data.reading.bands import refuse_bands
from ruincore.data.reading.cells import Cells, CellTable, Floats, Indices, Mask
from ruincore.data.reading.columns import (
    Profile,
    amount_candidates,
    choose_amount,
    choose_date,
    date_candidates,
    survey,
)
from ruincore.data.reading.counts import choose_count, read_counts, refuse_sideways, without_products
from ruincore.data.reading.dates import Dates
from ruincore.data.reading.numerals import Numbers, settle_decimal
from ruincore.data.reading.options import ALL_CELLS, Key, Options, position_of
from ruincore.data.reading.other_columns import note_currencies, note_other_columns
from ruincore.data.reading.result import Caveat, ClaimsData, counted, quoted
from ruincore.data.reading.spellings import Precision
from ruincore.data.reading.stacking import stack_claims
from ruincore.data.reading.totals import find_totals
from ruincore.data.reading.vocabulary import DAY, MONTH, TOTAL_LABEL, AmountName, names_time, names_year, words
from ruincore.errors import RuinError

_PREVIEW_ROWS = 10
T = TypeVar("T")


def extract_claims(source: CellTable, options: Options) -> ClaimsData:
    if not len(source.rows):
        raise RuinError("source has no rows below its header. Pass a file with one claim a row.")
    refuse_sideways(source)
    notes: list[str] = []
    table, profiles = source, survey(source)
    candidates = amount_candidates(profiles)
    if options.amount == ALL_CELLS and ALL_CELLS not in table.names:
        named_date = _named(profiles, options.date, "date")
        table, amount_columns = stack_claims(table, profiles, named_date)
        options = replace(options, date=named_date.name if named_date else options.date, count=options.count or False)
        profiles = survey(table)
        amount = profiles[0] = replace(profiles[0], amount_name=AmountName.MONEY, is_date=False)
    else:
        named = _named(profiles, options.amount, "amount")
        refuse_bands(table, profiles, named)
        amount = named or choose_amount(table, without_products(table, profiles), notes)
        amount_columns = [amount.name]
    count = _named(profiles, options.count, "count")
    datable = [column for column in date_candidates(profiles, amount.position) if column != count]
    date = choose_date(datable, notes) if options.date is None else _named(profiles, options.date, "date")
    unread = [p.name for p in profiles if p not in (amount, count) and names_time(p.name)]
    if options.date is None and unread and not datable:
        notes.append(f"No dates could be read from {quoted(*unread)}.")
    for argument, column in (("date", date), ("count", count)):
        if column == amount:
            raise RuinError(
                f"{argument}={amount.name!r} is the column of amounts. Pass another column, or {argument}=False."
            )

    values = _read_amounts(table, profiles, amount, options, notes)
    rows, left_out, totals = _sort_rows(table, profiles, amount, values, notes)
    if options.count is None:
        count = choose_count(table, profiles, amount, date, np.where(totals, np.nan, values), notes)
    unpriced = np.flatnonzero(np.isnan(values) & ~totals & ~table.columns[amount.position].matches(TOTAL_LABEL))
    repeats = 1 if count is None else read_counts(table, count, rows, unpriced, values, notes)
    dates, years_only = (None, False) if date is None else _read_dates(table, profiles, date, rows, options, notes)
    note_other_columns(table, [p for p in profiles if p not in (amount, date, count)], rows, values, notes)
    amounts = np.repeat(values[rows], repeats)
    summary = f"Read {counted(len(amounts), 'claim')}, with amounts from {quoted(*amount_columns)} and " + (
        "no dates." if date is None else f"dates from {quoted(date.name)}."
    )
    tops = (cells.text[:_PREVIEW_ROWS].to_pylist() for cells in source.columns)
    return ClaimsData(
        amounts=amounts,
        dates=None if dates is None else np.repeat(dates, repeats),
        notes=(summary, *notes, *table.notes),
        years_only=years_only,
        left_out=left_out,
        columns=source.names,
        amount_candidates=_names(candidates, amount),
        date_candidates=_names(datable, date),
        amount_column=amount.name,
        date_column=None if date is None else date.name,
        sheets=table.sheets,
        sheet=table.sheet,
        preview=pd.DataFrame(dict(zip(source.names, tops, strict=True))),
        count_column=None if count is None else count.name,
    )


def _named(profiles: list[Profile], key: Key | None, argument: str) -> Profile | None:
    """The column that the caller has chosen, if any."""
    if key is None or key is False:
        return None
    return profiles[position_of(key, tuple(profile.name for profile in profiles), argument)]


def _names(candidates: list[Profile], chosen: Profile | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(profile.name for profile in (*candidates, chosen) if profile is not None))


def _agreed(opinions: Iterable[T | None]) -> T | None:
    different = set(opinions) - {None}
    return different.pop() if len(different) == 1 else None


def _read_amounts(
    table: CellTable, profiles: list[Profile], amount: Profile, options: Options, notes: list[str]
) -> Floats:
    numbers = Numbers(table.columns[amount.position])
    _check_overflow(table, amount.position, notes)

    def hint() -> str | None:
        if mark := _agreed(p.decimal for p in profiles if p.may_be_amount and p.amount_name > AmountName.UNKNOWN):
            return mark
        # Whoever separates cells with commas and gives every amount three decimals writes decimal points.
        all_pointed = not numbers.where(lambda shape: "." not in shape.digits).any()
        in_pounds_or_dollars = not numbers.where(
            lambda shape: shape.currency not in ("$", "£") or "." in shape.digits
        ).any()
        return "." if table.separator == "," and (all_pointed or in_pounds_or_dollars) else None

    values = numbers.values(settle_decimal(numbers, options.decimal, hint, notes))
    note_currencies(numbers.currencies(), notes)
    if (scaled := numbers.where(lambda shape: abs(shape.factor) != 1)).any():
        first = scaled.argmax()
        notes.append(f"Amounts such as {quoted(numbers.cells[first])} were multiplied out, to {values[first]:,.0f}.")
    return values


def _check_overflow(table: CellTable, amount: int, notes: list[str]) -> None:
    """An unquoted separator shifts the cells after it, or cuts an amount in two: 1,250.50 would be read as 1."""
    long = np.flatnonzero(table.overflow)
    if not len(long):
        return
    for shift, cells in enumerate(table.columns[amount + 1 :], start=1):
        rows = long[table.overflow[long] >= shift]
        if (shifted := rows[Numbers(cells.take(rows)).readable()]).size:
            line = (table.separator or "").join(column[shifted[0]] for column in table.columns)
            raise RuinError(
                f"Row {table.rows[shifted[0]]} of the source, {quoted(line.rstrip(table.separator))}, has more cells "
                f"than the table has columns, so its amount is in doubt. Put quotation marks round cells that hold "
                f"{table.separator!r}, name every column in the header, or pass separator."
            )
    notes.append(f"Found extra cells in {counted(len(long), 'row')}, first in row {table.rows[long[0]]}.")


def _sort_rows(
    table: CellTable, profiles: list[Profile], amount: Profile, values: Floats, notes: list[str]
) -> tuple[Indices, dict[str, int], Mask]:
    """The rows that are claims; how many are not, by reason; and the total rows."""
    cells = table.columns[amount.position]
    blank = cells.missing()
    unreadable = np.isnan(values) & ~blank
    if unreadable.sum() > np.count_nonzero(~np.isnan(values)) or blank.all():
        found = f"holds {_example(table, cells, unreadable)}" if unreadable.any() else "is empty"
        raise RuinError(
            f"amount={amount.name!r} is not a column of amounts: it {found}. "
            "Pass another column, or set separator or encoding if the file was misread."
        )
    totals = find_totals(table, profiles, amount.position, values, notes)
    reasons = {"zero": values == 0, "negative": values < 0, "blank": blank, "unreadable": unreadable}
    left_out = {}
    for reason, rows in reasons.items():
        rows &= ~totals
        left_out[reason] = int(rows.sum())
        if rows.any():
            where = f"first in row {table.rows[rows.argmax()]}"
            where = where if reason in ("zero", "blank") else f"such as {_example(table, cells, rows)}"
            notes.append(f"Left out {counted(left_out[reason], f'{reason} amount')}, {where}.")
    claims = np.flatnonzero((values > 0) & ~totals)
    if not len(claims):
        raise RuinError(
            f"amount={amount.name!r} has no positive amounts ({left_out['zero']:,} zero, {left_out['negative']:,} "
            "negative). Pass another column, or change the signs if claims are booked as negative."
        )
    if left_out["negative"] > len(claims):
        notes.append(Caveat("Most amounts are negative. If claims are booked so, change the signs in the file."))
    return claims, {**left_out, "total": int(totals.sum())}, totals


def _example(table: CellTable, cells: Cells, rows: Mask) -> str:
    return f"{quoted(cells[rows.argmax()])} in row {table.rows[rows.argmax()]}"


def _read_dates(
    table: CellTable, profiles: list[Profile], date: Profile, claims: Indices, options: Options, notes: list[str]
) -> tuple[NDArray[np.datetime64] | None, bool]:
    """The days of the claims, and whether only their years are known."""
    cells = table.columns[date.position]
    years = names_year(date.name) or not date.is_date  # the caller may have named a column of two-digit years
    if not Dates(cells.sample(), numeric=True, years=years).readable().any():
        raise RuinError(
            f"date={date.name!r} is not a column of dates: it starts with {quoted(cells[0])}. "
            "Pass another column, or date=False."
        )
    dates = Dates(cells, numeric=True, years=years)
    days = dates.values(options, lambda: _agreed(p.day_first for p in profiles if p.is_date), notes)[claims]
    undated = np.isnat(days)
    if undated.all():
        notes.append(f"No claim has a date in {quoted(date.name)}.")
        return None, False
    precisions = dates.precisions()
    if precisions == {Precision.YEAR} and not cells.matches(r"\d[-–/]").any():  # a month of 2019/20 has no clear year
        days, precisions = _with_months_and_days(days, table, claims, notes)
    if (coarsest := max(precisions)) != Precision.DAY:
        which, period = "The" if len(precisions) == 1 else "Some", coarsest.name.lower()
        notes.append(f"{which} dates give the {period} only, and were set to its first day.")
    if undated.any():
        first = claims[undated.argmax()]
        notes.append(
            f"Kept {counted(int(undated.sum()), 'undated claim')}, "
            f"first in row {table.rows[first]}, whose date is {quoted(cells[first]) if cells[first] else 'blank'}."
        )
    if future := np.count_nonzero(days > np.datetime64("today", "D") + np.timedelta64(1, "D")):
        notes.append(f"Found {counted(int(future), 'date')} in the future, up to {days[~undated].max()}.")
    return days, precisions == {Precision.YEAR}


def _with_months_and_days(
    years: NDArray[np.datetime64], table: CellTable, claims: Indices, notes: list[str]
) -> tuple[NDArray[np.datetime64], set[Precision]]:
    """Complete the years from columns named Month and Day, where every claim has valid ones."""
    days, precision = years, Precision.YEAR
    for pattern, unit, within, finer in ((MONTH, "M", "Y", Precision.MONTH), (DAY, "D", "M", Precision.DAY)):
        name = next((name for name in table.names if pattern.fullmatch(words(name))), None)
        if name is None:
            break
        cells = table.columns[table.names.index(name)].take(claims)
        if not cells.matches(r"^\d\d?$").all():
            break
        moved = days.astype(f"datetime64[{unit}]") + (cells.text.cast("int64").to_numpy() - 1).astype(f"m8[{unit}]")
        period = f"datetime64[{within}]"
        if not np.array_equal(moved.astype(period), days.astype(period), equal_nan=True):
            break
        days, precision = moved.astype("datetime64[D]"), finer
        notes.append(f"The dates were completed from {quoted(name)}.")
    return days, {precision}
