"""Choosing the amount and the loss date among a table's columns, by their names and their contents."""

import re
from dataclasses import dataclass

import numpy as np

from ruincore.data.reading.cells import Cells, CellTable
from ruincore.data.reading.dates import Dates
from ruincore.data.reading.numerals import Numbers
from ruincore.data.reading.options import ALL_CELLS
from ruincore.data.reading.result import AmbiguousFileError, Caveat, quoted
from ruincore.data.reading.spellings import Precision
from ruincore.data.reading.vocabulary import (
    AmountName,
    DateName,
    amount_name,
    breadth,
    date_name,
    is_plain_amount_name,
    names_time,
    names_total,
    names_year,
)
from ruincore.errors import RuinError


@dataclass(frozen=True)
class Profile:
    """What a sample says about one column."""

    position: int
    name: str
    amount_name: AmountName
    date_name: DateName
    is_number: bool
    is_date: bool
    years_only: bool
    has_money_marks: bool  # decimals, thousands marks or a currency
    looks_like_code: bool
    has_positive: bool
    median: float
    rises: bool  # as the times of claims do
    decimal: str | None
    day_first: bool | None

    @property
    def may_be_amount(self) -> bool:
        if not self.is_number or self.is_date or self.amount_name == AmountName.OTHER_THING:
            return False
        return self.amount_name >= AmountName.PAID or not self.looks_like_code


def survey(table: CellTable) -> list[Profile]:
    return [_profile(j, table.names[j], cells, len(table.columns) == 1) for j, cells in enumerate(table.columns)]


def _profile(position: int, name: str, cells: Cells, alone: bool) -> Profile:
    sample = cells.sample()
    numbers, dates = Numbers(sample), Dates(sample, numeric=names_time(name), years=names_year(name))
    as_number, as_date = numbers.readable(), dates.readable()
    values = numbers.values(numbers.evident_decimal() or ".")[as_number]
    marked = bool(np.any(values % 1) or numbers.where(lambda s: s.currency or s.two_ways or " " in s.digits).any())
    rank = amount_name(name)
    is_date = as_date.any() and as_date.mean() >= (0.2 if names_time(name) and not as_number.all() else 0.5)
    if is_date and as_number[as_date].all() and not names_time(name):
        # Bare numbers under no telling name: 2021 or 20210114 is a date only if nearly all are, and nothing says money.
        has_other_use = rank == AmountName.OTHER_THING and date_name(name) == DateName.NEUTRAL
        says_money = rank >= AmountName.CLAIM or has_other_use
        is_date = as_date.sum() >= 0.95 * as_number.sum() and not says_money and not alone
    looks_like_code = not alone and not marked and _looks_like_code(values, sample)
    if rank == AmountName.LOSS and not marked and len(values) > 3 and np.all(np.diff(values) == 1) and not alone:
        rank = AmountName.CLAIM  # "Loss" over 1, 2, 3, … numbers the losses
    return Profile(
        position,
        name,
        rank,
        date_name(name),
        is_number=bool(as_number.any() and (2 * as_number.sum() >= len(sample) or rank >= AmountName.PAID)),
        is_date=bool(is_date),
        years_only=dates.precisions() == {Precision.YEAR},
        has_money_marks=marked,
        looks_like_code=looks_like_code,
        has_positive=bool(np.any(values > 0)),
        median=float(np.quantile(values, 0.5, method="lower")) if len(values) else 0.0,
        rises=len(values) > 4 and bool(np.all(values[1:] >= values[:-1])),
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


def amount_candidates(profiles: list[Profile]) -> list[Profile]:
    """The columns of numbers, likeliest amount first."""
    return sorted(
        (profile for profile in profiles if profile.is_number),
        key=lambda p: (p.may_be_amount, p.has_positive, p.amount_name, breadth(p.name), p.has_money_marks),
        reverse=True,
    )


def choose_amount(table: CellTable, profiles: list[Profile], notes: list[str]) -> Profile:
    candidates = amount_candidates(profiles)
    garbled = [p for p in profiles if p.amount_name >= AmountName.MONEY and not p.is_number and not p.is_date]
    if not candidates:
        if garbled:
            return garbled[0]  # reading it gives the refusal that shows its cells
        raise RuinError(
            f"source has no column of amounts among {quoted(*(profile.name for profile in profiles))}. "
            "Pass a file with one claim a row, or set separator, encoding or sheet if this one was misread."
        )
    likely = [profile for profile in candidates if profile.may_be_amount]
    if _several_in_a_row(table, profiles):
        best = None
    elif likely and likely[0].amount_name >= AmountName.PAID:
        best = _by_name(likely)
        likely = [profile for profile in likely if profile.amount_name > AmountName.UNKNOWN]
    else:
        best = None if garbled else _by_content(likely, profiles)
    if best is None:
        doubt = f"{quoted(garbled[0].name)} holds no readable amounts. " if garbled else ""
        choices = {p.name: p.name for p in candidates}
        if sum(not p.is_date and p.amount_name != AmountName.OTHER_THING for p in candidates) > 1:
            choices["all of them: every cell is a claim"] = ALL_CELLS
        raise AmbiguousFileError("amount", f"{doubt}Which column holds the claim amounts?", choices)
    if others := [profile.name for profile in likely if profile != best]:
        notes.append(f"Other columns could be the amount: {quoted(*others)}.")
    if best.looks_like_code and best.amount_name < AmountName.PAID:
        notes.append(Caveat(f"{quoted(best.name)} looks like counts or claim numbers; check that it holds amounts."))
    if garbled and garbled[0].amount_name > best.amount_name:
        notes.append(f"{quoted(garbled[0].name)} was passed over, as it holds no readable amounts.")
    if best.amount_name == AmountName.PAID and any(p.amount_name == AmountName.SIDE_AMOUNT for p in likely):
        notes.append(Caveat(f"{quoted(best.name)} holds payments alone, which understate claims that are still open."))
    return best


def _several_in_a_row(table: CellTable, profiles: list[Profile]) -> bool:
    """Whether the columns are numbered, as "Claim 1" and "Claim 2" are, or are unnamed and ever shorter."""
    if table.headed:
        likely = [p for p in profiles if p.may_be_amount and not names_total(p.name)]
        stems = [re.sub(r"\d+", "", p.name) for p in likely if re.search(r"\d", p.name)]
        return len(stems) == len(likely) > 1 and len(set(stems)) == 1
    lengths = [int(cells.filled().sum()) for cells in table.columns]
    is_ragged = lengths[-1] < lengths[0] and lengths == sorted(lengths, reverse=True)
    return is_ragged and sum(p.is_number and not p.is_date for p in profiles) > 1 and profiles[-1].is_number


def _may_be_times(best: Profile, rivals: list[Profile]) -> bool:
    """Decimals or one word of a name are no proof: times have them too, but are in order, or smaller than amounts."""
    unknown = [p for p in rivals if p != best and p.amount_name == AmountName.UNKNOWN]
    return any(p.median > best.median or (best.rises and not p.rises) for p in unknown)


def _by_name(likely: list[Profile]) -> Profile | None:
    """The best name wins, unless it has a word of unknown meaning and there is a plausible rival."""
    best, *rest = likely
    if is_plain_amount_name(best.name) or best.amount_name == AmountName.INCURRED:
        return best
    plain = [p for p in rest if p.amount_name >= AmountName.CLAIM and is_plain_amount_name(p.name)]
    if plain and plain[0].amount_name >= AmountName.LOSS:
        return plain[0]
    marked = [p for p in rest if p.has_money_marks and p.amount_name != AmountName.SIDE_AMOUNT]
    if best.amount_name <= AmountName.LOSS and _may_be_times(best, rest):
        return None
    return None if plain or (marked and not best.has_money_marks) else best


def _by_content(likely: list[Profile], profiles: list[Profile]) -> Profile | None:
    """No name vouches for any column, so only a clear case is decided."""
    undated = [profile for profile in profiles if not profile.is_date]
    if len(undated) == 1 and undated[0].is_number and undated[0].amount_name != AmountName.OTHER_THING:
        return undated[0]
    clear = [p for p in likely if p.amount_name != AmountName.SIDE_AMOUNT]
    if len(clear) > 1 and all(p.has_money_marks for p in clear if p.amount_name == AmountName.CLAIM):
        clear = [p for p in clear if p.has_money_marks]
    if len(clear) != 1 or (clear[0].amount_name == AmountName.UNKNOWN and _may_be_times(clear[0], likely)):
        return None
    return clear[0]


def date_candidates(profiles: list[Profile], amount: int) -> list[Profile]:
    """The columns of dates, likeliest loss date first. A year of loss beats the day of a later event."""
    return sorted(
        (profile for profile in profiles if profile.is_date and profile.position != amount),
        key=lambda p: (min(p.date_name, DateName.NEUTRAL), not p.years_only, p.date_name),
        reverse=True,
    )


def choose_date(candidates: list[Profile], notes: list[str]) -> Profile | None:
    if not candidates:
        return None
    best = candidates[0]
    if best.date_name == DateName.OTHER_EVENT:
        notes.append(f"{quoted(best.name)} holds dates, but by its name not dates of loss, so it was not used.")
        return None
    if best.date_name < DateName.NEUTRAL:
        notes.append(f"{quoted(best.name)} is the nearest that the file has to a date of loss.")
    if others := [profile.name for profile in candidates[1:]]:
        notes.append(f"Other columns could be the date: {quoted(*others)}.")
    return best
