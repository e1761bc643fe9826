"""A column that says how many claims each row stands for, and tables of probabilities, which only look like one."""

import numpy as np
import pyarrow.compute as pc

from ruincore.data.reading.cells import Cells, CellTable, Floats, Indices
from ruincore.data.reading.limits import MAX_ROWS
from ruincore.data.reading.numerals import Numbers
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import AmbiguousFileError, Caveat, counted, quoted
from ruincore.data.reading.vocabulary import AmountName, CountName, count_name, names_contract, names_total
from ruincore.errors import RuinError
from ruincore.notes import Note

_ROUNDED_SHARES = 0.011  # probabilities printed to two decimals may miss 1 by this much
_MOST_DISTINCT = 20
_MOST_QUOTED = 8  # rows of a table of probabilities that its refusal spells out
_TOP_ROWS = 200
_FRACTION = r"^\d+ ?/ ?[1-9]\d*$"


def without_products(table: CellTable, profiles: list[Profile]) -> list[Profile]:
    """The columns, less any that is a size times its count: its name may look more like an amount than the size's."""
    counts = [p for p in profiles if p.is_number and count_name(p.name) == CountName.COUNT]
    if not counts:
        return profiles
    rows = np.arange(min(len(table.rows), _TOP_ROWS))
    money = {p: _numbers(table.columns[p.position].take(rows)) for p in profiles if p.may_be_amount}
    count = _numbers(table.columns[counts[0].position].take(rows))
    several = count > 1
    sizes = [size[several] for p, size in money.items() if p.amount_name != AmountName.SIDE_AMOUNT]

    def is_product(total: Floats) -> bool:
        each = total[several] / count[several]
        return any(2 * np.count_nonzero(np.abs(each - size) < 1e-4 * size) > several.sum() for size in sizes)

    return [p for p in profiles if p not in money or not is_product(money[p])]


def choose_count(
    table: CellTable, others: list[Profile], amount: Profile, date: Profile | None, values: Floats, notes: list[str]
) -> Profile | None:
    """The column of counts among the `others`, if the file clearly has one; a question if it may have one.

    Beside a count, an amount is either the size of each of those claims or their total, and only sizes are repeated.
    """
    rows = np.flatnonzero(values >= 0)
    steps = np.diff(values[rows])
    # A table of sizes lists each size once, in order.
    lists_sizes = date is None and len(rows) > 1 and bool(np.all(steps > 0) or np.all(steps < 0))
    is_pair = lists_sizes and len(others) == 1
    for column in sorted(others, key=lambda p: count_name(p.name), reverse=True):
        name = count_name(column.name)
        if name == CountName.NONE and not (is_pair and column.amount_name in (AmountName.UNKNOWN, AmountName.CLAIM)):
            continue
        numbers = _numbers(table.columns[column.position].take(rows))
        known = ~np.isnan(numbers)
        if 2 * known.sum() <= len(rows):
            continue
        numbers, amounts = numbers[known], values[rows][known]
        if _are_probabilities(numbers, amounts, name, lists_sizes):
            raise _probability_refusal(column, amounts, numbers)
        if np.any((numbers < 0) | (numbers % 1 != 0)) or np.all(numbers[amounts > 0] == 1):
            continue
        numbers_rows = _may_number_rows(column, numbers)
        if name == CountName.COUNT:
            if _are_totals(amount, others, numbers, amounts):
                notes.append(_totals_caveat(column, amount, numbers))
                return None
            if lists_sizes or not (numbers_rows or _may_be_totals(table, date, numbers, amounts)):
                return column
        elif numbers_rows or name == CountName.PROBABILITY:
            continue
        raise AmbiguousFileError(
            "count",
            f"Does {quoted(column.name)} count claims that each have the amount in {quoted(amount.name)}?",
            {"yes: a row stands for that many claims of its amount": column.name, "no: a row is one claim": False},
        )
    return None


def read_counts(
    table: CellTable, column: Profile, claims: Indices, unread: Indices, values: Floats, notes: list[str]
) -> Indices:
    """How many claims each of the rows in `claims` stands for. The rows in `unread` have no amount."""
    cells = table.columns[column.position].take(claims)
    counts = _numbers(cells)
    if _are_probabilities(counts, values[claims], CountName.PROBABILITY, lists_sizes=False):
        raise _probability_refusal(column, values[claims], counts)
    if (bad := ~(counts >= 0) | (counts % 1 != 0)).any():
        found = quoted(cells[bad.argmax()]) if cells[bad.argmax()] else "an empty cell"
        raise RuinError(
            f"count={column.name!r} must hold whole numbers of claims, not {found} in row "
            f"{table.rows[claims[bad.argmax()]]}. Correct it, or pass count=False to read each row as one claim.",
            code="bad-counts",
        )
    if not 0 < (total := np.minimum(counts, 1e300).sum()) <= MAX_ROWS:
        raise RuinError(
            f"count={column.name!r} adds up to {total:,.15g} claims, and must add up to between 1 and {MAX_ROWS:,}. "
            "If it does not count claims, pass count=False.",
            code="bad-counts",
        )
    notes.append(
        Note("counts", f"Each row was read as the number of claims in {quoted(column.name)}, all of that row's amount.")
    )
    if lost := np.nansum(_numbers(table.columns[column.position].take(unread))):
        notes.append(
            Caveat(
                "counts-left-out",
                f"The rows without a readable amount stand for {lost:,.15g} claims, which are left out.",
            )
        )
    return counts.astype(np.intp)


def _numbers(cells: Cells) -> Floats:
    """Counts or shares, NaN where there is none. 50% and 1/2 are 0.5, and 1,250 beside 95 is a whole number."""
    percent = cells.matches("%$")
    numbers = Numbers(Cells(pc.utf8_rtrim(cells.text, "% \xa0\u202f"), cells.stored))
    decimal = numbers.evident_decimal()
    if decimal is None:
        with_point = numbers.where(lambda shape: "." in shape.digits)
        all_have_three_zeros = cells.matches(r"^\d+[.,]000$").all()
        decimal = "." if with_point.any() == all_have_three_zeros else ","
    values = numbers.values(decimal) / np.where(percent, 100, 1)
    for row in np.flatnonzero(cells.matches(_FRACTION))[:_TOP_ROWS]:
        above, below = map(float, cells[row].split("/"))
        values[row] = above / below
    return values


def _may_number_rows(column: Profile, numbers: Floats) -> bool:
    """Numbers that identify rows never repeat. Counts soon do, unless they are few."""
    if np.unique(numbers).size < numbers.size:
        return False
    steps = np.abs(np.diff(numbers))
    counts_on = steps.size > 1 and bool(np.all(steps == 1))
    return counts_on or (column.looks_like_code and numbers.min() > 9) or numbers.size > _MOST_DISTINCT


def _are_probabilities(numbers: Floats, amounts: Floats, name: CountName, lists_sizes: bool) -> bool:
    if len(numbers) < 2 or not np.all((numbers >= 0) & (numbers <= 100)):
        return False
    named, fractional = name == CountName.PROBABILITY, bool(np.any(numbers % 1))
    if named and lists_sizes:
        return True
    adds_up = any(abs(numbers.sum() / whole - 1) < _ROUNDED_SHARES for whole in (1, 100))
    if not adds_up or not fractional:
        return False
    shares = amounts / amounts.max() if amounts.any() else amounts
    is_share_of_total = np.allclose(numbers / numbers.sum() * shares.sum(), shares, atol=_ROUNDED_SHARES)
    return not is_share_of_total


def _probability_refusal(column: Profile, amounts: Floats, numbers: Floats) -> RuinError:
    law = "Discrete(values, probabilities)"
    if len(amounts) <= _MOST_QUOTED and abs(numbers.sum() - 1) < 1e-9:
        law = f"Discrete({amounts.tolist()}, {numbers.tolist()})"
    return RuinError(
        f"source is a table of amounts and their probabilities ({quoted(column.name)}). That is a claim law, not a "
        f"record of claims, so there is nothing to fit. Enter it as the law {law}, with your own claim rate.",
        code="probabilities",
    )


def _are_totals(amount: Profile, others: list[Profile], counts: Floats, amounts: Floats) -> bool:
    """The name says so, or the rows are policies, of which those without claims have no amount."""
    claim_free = counts == 0
    are_policies = any(names_contract(p.name) for p in others) or (
        claim_free.sum() > 1 and not amounts[claim_free].any()
    )
    return names_total(amount.name) or bool(are_policies)


def _totals_caveat(column: Profile, amount: Profile, counts: Floats) -> Caveat:
    return Caveat(
        "counted-totals",
        f"{quoted(column.name)} gives several claims for {counted(int((counts > 1).sum()), 'row')}. "
        f"{quoted(amount.name)} seems to be their total, so each row was read as one claim. If it is the amount of "
        f"each, choose {quoted(column.name)} as the column of counts.",
    )


def _may_be_totals(table: CellTable, date: Profile | None, counts: Floats, amounts: Floats) -> bool:
    """Totals rise with their counts, or come one to a year. Larger sizes are rarer."""
    if date is not None and date.years_only and len(table.columns[date.position].text.unique()) == len(table.rows):
        return True
    larger = amounts > np.median(amounts)
    return bool(larger.any()) and counts[larger].mean() > counts[~larger].mean()
