"""What a sample of each column shows: numbers or dates, codes or money."""

from dataclasses import dataclass

import numpy as np

from ruincore.data.reading.cells import Cells, CellTable, Floats
from ruincore.data.reading.dates import Dates
from ruincore.data.reading.numerals import Numbers
from ruincore.data.reading.spellings import Precision
from ruincore.data.reading.vocabulary import AmountName, DateName, amount_name, date_name, names_time, names_year

_SERIAL_DAYS = (29_000, 55_000)  # 1979 to 2050, as a spreadsheet counts


@dataclass(frozen=True, eq=False)
class Profile:
    """What a sample says about one column."""

    position: int
    name: str
    sample: Cells
    numbers: Floats  # those of the sample
    amount_name: AmountName
    date_name: DateName
    is_number: bool
    is_date: bool
    years_only: bool
    has_money_marks: bool  # decimals, thousands marks or a currency
    looks_like_code: bool
    decimal: str | None
    day_first: bool | None

    @property
    def may_be_amount(self) -> bool:
        if not self.is_number or self.is_date or self.amount_name == AmountName.OTHER_THING:
            return False
        return self.amount_name >= AmountName.PAID or not self.looks_like_code

    @property
    def median(self) -> float:
        return float(np.quantile(self.numbers, 0.5, method="lower")) if len(self.numbers) else 0.0

    @property
    def rises(self) -> bool:
        """As the times of claims do."""
        return len(self.numbers) > 4 and bool(np.all(self.numbers[1:] >= self.numbers[:-1]))

    @property
    def distinct(self) -> int:
        return len(self.sample.text.unique())


def survey(table: CellTable) -> list[Profile]:
    return [_profile(j, table.names[j], cells, len(table.columns) == 1) for j, cells in enumerate(table.columns)]


def _profile(position: int, name: str, cells: Cells, alone: bool) -> Profile:
    sample = cells.sample()
    numbers = Numbers(sample)
    as_number = numbers.readable()
    values = numbers.values(numbers.evident_decimal() or ".")[as_number]
    rank = amount_name(name)
    may_be_serial = len(values) > 3 and bool(np.all((values > _SERIAL_DAYS[0]) & (values < _SERIAL_DAYS[1])))
    timed = names_time(name) or (may_be_serial and date_name(name) == DateName.LATER_EVENT and rank < AmountName.CLAIM)
    dates = Dates(sample, numeric=timed, years=names_year(name))
    as_date = dates.readable()
    marked = bool(np.any(values % 1) or numbers.where(lambda s: s.currency or s.two_ways or " " in s.digits).any())
    is_date = as_date.any() and as_date.mean() >= (0.2 if timed and not as_number.all() else 0.5)
    if is_date and as_number[as_date].all() and not timed:
        # Bare numbers under no telling name: 2021 or 20210114 is a date only if nearly all are, and nothing says money.
        has_other_use = rank == AmountName.OTHER_THING and date_name(name) == DateName.NEUTRAL
        says_money = rank >= AmountName.SIDE_AMOUNT or has_other_use
        is_date = as_date.sum() >= 0.95 * as_number.sum() and not says_money and not alone
    looks_like_code = not alone and not marked and _looks_like_code(values, sample)
    if rank == AmountName.LOSS and not marked and len(values) > 3 and np.all(np.diff(values) == 1) and not alone:
        rank = AmountName.CLAIM  # "Loss" over 1, 2, 3, … numbers the losses
    return Profile(
        position,
        name,
        sample,
        values,
        rank,
        date_name(name),
        is_number=bool(as_number.any() and (2 * as_number.sum() >= len(sample) or rank >= AmountName.PAID)),
        is_date=bool(is_date),
        years_only=dates.precisions() == {Precision.YEAR},
        has_money_marks=marked,
        looks_like_code=looks_like_code,
        decimal=numbers.evident_decimal(),
        day_first=dates.evident_day_first(),
    )


def _looks_like_code(values: np.ndarray, sample: Cells) -> bool:
    """Whole numbers that count the rows, start with zeros, or are too alike in size to be claims."""
    if sample.matches(r"^0\d").any():
        return True
    if len(values) < 2 or np.abs(values).max() > 1e30:
        return False
    steps = np.diff(values)
    # Sorted claims rise too, but ever faster; a counter rises evenly.
    counts_rows = np.all(steps > 0) and (
        np.median(steps) == 1 or (len(values) > 20 and steps.std() < 1.3 * steps.mean())
    )
    too_alike = len(values) > 2 and values.min() > 0 and values.max() < 1.3 * values.min()
    same_length = len(values) >= 20 and len(set(map(len, sample.text.to_pylist()))) == 1
    return bool(counts_rows or too_alike or same_length or values.max() < 10)
