"""The amounts of a table's rows, those that are no claims, and what the other columns say about them."""

import numpy as np

from ruincore.data.reading.cells import Cells, CellTable, Floats, Indices, Mask
from ruincore.data.reading.numerals import Numbers, agreed, settle_decimal
from ruincore.data.reading.options import Options
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import Caveat, counted, quoted
from ruincore.data.reading.vocabulary import AmountName, basis_in, names_expenses, names_reserve, names_total
from ruincore.errors import RuinError
from ruincore.notes import Note

_TOP_ROWS = 1000


def read_amounts(
    table: CellTable, profiles: list[Profile], amounts: list[Profile], options: Options, notes: list[str]
) -> tuple[Floats, Mask]:
    """Each row's amount or NaN, and the rows that are blank. Beside another part of a sum, a blank part is 0."""
    total, all_blank = np.zeros(len(table.rows)), np.ones(len(table.rows), dtype=bool)
    _check_overflow(table, min(column.position for column in amounts), notes)
    for column in amounts:
        cells = table.columns[column.position]
        values, blank = _read_column(table, profiles, cells, options, notes), cells.missing()
        if len(amounts) > 1:
            blank |= cells.matches(r"^[^\pL\d]*$")  # as accounts write a nil: "$ -"
        unreadable = np.isnan(values) & ~blank
        if unreadable.sum() > np.count_nonzero(~np.isnan(values)) or (blank.all() and len(amounts) == 1):
            found = f"holds {_example(table, [column], unreadable)}" if unreadable.any() else "is empty"
            raise RuinError(
                f"amount={column.name!r} is not a column of amounts: it {found}. "
                "Pass another column, or set separator or encoding if the file was misread.",
                code="no-amounts",
            )
        with np.errstate(over="ignore", invalid="ignore"):
            total += np.where(blank, 0.0, values)
        all_blank &= blank
    return np.where(all_blank | np.isinf(total), np.nan, total), all_blank


def _read_column(table: CellTable, profiles: list[Profile], cells: Cells, options: Options, notes: list[str]) -> Floats:
    numbers = Numbers(cells)

    def hint() -> str | None:
        if mark := agreed(p.decimal for p in profiles if p.may_be_amount and p.amount_name > AmountName.UNKNOWN):
            return mark
        # Whoever separates cells with commas and gives every amount three decimals writes decimal points.
        all_pointed = not numbers.where(lambda shape: "." not in shape.digits).any()
        in_pounds_or_dollars = not numbers.where(
            lambda shape: shape.currency not in ("$", "£") or "." in shape.digits
        ).any()
        return "." if table.separator == "," and (all_pointed or in_pounds_or_dollars) else None

    values = numbers.values(settle_decimal(numbers, options.decimal, hint, notes))
    _note_currencies(numbers.currencies(), notes)
    if (scaled := numbers.where(lambda shape: abs(shape.factor) != 1)).any():
        first = scaled.argmax()
        said = f"Amounts such as {quoted(cells[first])} were multiplied out, to {values[first]:,.0f}."
        notes.append(Note("scaled-amounts", said))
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
                f"{table.separator!r}, name every column in the header, or pass separator.",
                code="extra-cells",
            )
    said = f"Found extra cells in {counted(len(long), 'row')}, first in row {table.rows[long[0]]}."
    notes.append(Note("extra-cells", said))


def sort_rows(
    table: CellTable, amounts: list[Profile], values: Floats, blank: Mask, skipped: Mask, notes: list[str]
) -> tuple[Indices, dict[str, int]]:
    """The rows that are claims; and how many are not, by reason, of those that are not `skipped` already."""
    reasons = {"zero": values == 0, "negative": values < 0, "blank": blank, "unreadable": np.isnan(values) & ~blank}
    left_out = {}
    for reason, found in reasons.items():
        rows = found & ~skipped
        left_out[reason] = int(rows.sum())
        if rows.any():
            where = f"first in row {table.rows[rows.argmax()]}"
            where = where if reason in ("zero", "blank") else f"such as {_example(table, amounts, rows)}"
            notes.append(
                Note(f"{reason}-amounts", f"Left out {counted(left_out[reason], f'{reason} amount')}, {where}.")
            )
    claims = np.flatnonzero((values > 0) & ~skipped)
    if not len(claims):
        raise RuinError(
            f"amount={amounts[0].name!r} has no positive amounts ({left_out['zero']:,} zero, {left_out['negative']:,} "
            "negative). Pass another column, or change the signs if claims are booked as negative.",
            code="no-amounts",
        )
    if left_out["negative"] > len(claims):
        said = "Most amounts are negative. If claims are booked so, change the signs in the file."
        notes.append(Caveat("mostly-negative", said))
    return claims, left_out


def _example(table: CellTable, columns: list[Profile], rows: Mask) -> str:
    first = rows.argmax()
    return f"{quoted(*(table.columns[column.position][first] for column in columns))} in row {table.rows[first]}"


def note_other_parts(
    table: CellTable, profiles: list[Profile], amounts: list[Profile], values: Floats, notes: list[str]
) -> None:
    """Warn of reserves and expenses that the amounts do not hold."""
    others, name = [p for p in profiles if p.is_number and p not in amounts], quoted(*(p.name for p in amounts))
    are_paid, top = basis_in(amounts[0].name) == "paid", np.arange(min(len(values), _TOP_ROWS))
    reserve = next((p for p in others if names_reserve(p.name)), None)
    if reserve and not any(names_reserve(p.name) for p in amounts):
        held = Numbers(table.columns[reserve.position].take(top)).values(reserve.decimal or ".")
        if are_paid or (basis_in(amounts[0].name) is None and np.any(held > values[top])):
            said = f"{name} {'holds' if are_paid else 'may hold'} payments alone, without {quoted(reserve.name)}."
            notes.append(Caveat("payments-alone", f"{said} That understates the claims that are still open."))
    if are_paid and not names_total(amounts[0].name) and (left := [p.name for p in others if names_expenses(p.name)]):
        notes.append(Caveat("expenses-apart", f"The amounts leave out {quoted(*left)}. Add what the claims cost you."))


def note_other_columns(
    table: CellTable,
    profiles: list[Profile],
    used: list[Profile],
    roles: dict[str, Profile],
    rows: Indices,
    values: Floats,
    notes: list[str],
) -> None:
    """Warn of currencies and limits, and name every column of numbers that has no role and is in no note."""
    if currency := roles.get("currency"):
        texts = table.columns[currency.position].take(rows).text.unique().to_pylist()
        _note_currencies({text.upper() for text in texts if text}, notes)
    if limit := roles.get("limit"):
        _note_limits(limit, table.columns[limit.position].take(rows), values[rows], notes)
    unused = [
        column.name
        for column in profiles
        if (column not in used or column is limit)
        and (column.is_number or (not column.is_date and column.sample.matches(r"^[\d.,]+ ?%$").any()))
        and not any(quoted(column.name) in note for note in notes)
    ]
    if unused:
        notes.append(
            Note("unused-columns", f"Columns of numbers that were not used: {', '.join(map(quoted, unused))}.")
        )


def _note_currencies(currencies: set[str], notes: list[str]) -> None:
    if len(currencies) > 1:
        said = f"The file has several currencies ({quoted(*sorted(currencies))}), and none was converted."
        notes.append(Caveat("currencies", said))


def _note_limits(column: Profile, cells: Cells, amounts: Floats, notes: list[str]) -> None:
    numbers = Numbers(cells)
    reached = (numbers.values(".") == amounts) | (numbers.values(",") == amounts)
    if not reached.any():
        return
    finding = f"The amount equals {quoted(column.name)} in {counted(int(reached.sum()), 'row')}"
    if np.ptp(amounts[reached]) or amounts[reached][0] < amounts.max():
        said = f"{finding}. These limits differ, and a fit allows for one only: fit each limit's claims apart."
        notes.append(Caveat("several-limits", said))
    else:
        notes.append(Note("at-limit", f"{finding}, so those losses may have been larger."))
