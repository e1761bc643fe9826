"""Recognising claims that are grouped into size bands, whose own amounts the file does not have."""

import re
from itertools import pairwise

import numpy as np

from ruincore.data.reading.cells import CellTable
from ruincore.data.reading.numerals import Numbers, shape_of
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import quoted
from ruincore.data.reading.vocabulary import BAND, OPEN_BAND, AmountName, CountName, count_name, words

_TOP_ROWS = 200
_PERIOD = re.compile(r"(19[5-9]|20[0-4])\d\D{1,5}(19[5-9]|20[0-4])\d")  # 2010-2013
_NUMBER = re.compile(r"\d+(?:[.,'’ \xa0\u202f]\d{3}(?!\d))*(?:[.,]\d\d?(?!\d))?", re.ASCII)


def find_bands(table: CellTable, profiles: list[Profile], chosen: list[Profile]) -> str | None:
    """What shows that the sizes are bands. Amounts that the caller has `chosen` stand, unless they are the bands."""
    counts = [p for p in profiles if count_name(p.name) > CountName.NUMBER and not np.all(p.numbers == 1)]
    amounts = [p for p in profiles if p.may_be_amount and not count_name(p.name) and not holds_bands(table, p)]
    may_label = bool(amounts) and not chosen and not counts
    if may_label and any(p.amount_name >= AmountName.PAID for p in amounts):
        return None
    for column in chosen or profiles:
        about_size = column.amount_name != AmountName.OTHER_THING or BAND.fullmatch(words(column.name))
        labels = may_label and 3 * column.distinct <= len(column.sample)  # a table of bands has each once
        if (
            about_size
            and not labels
            and not column.is_date
            and (band := _band_among(_top(table, column), bool(counts)))
        ):
            return f"{quoted(column.name)} holds size bands, such as {quoted(band)}"
    numeric = [] if chosen else [p for p in profiles if p.is_number and not p.is_date]
    for lower, upper in pairwise(numeric):
        if len(numeric) > 2 and _are_bounds(table, lower, upper):
            return f"{quoted(lower.name)} and {quoted(upper.name)} are the ends of size bands"
    if counts and len(numeric) == 2 and (ends := [p for p in numeric if BAND.fullmatch(words(p.name))]):
        return f"{quoted(ends[0].name)} holds the ends of size bands"
    return None


def holds_bands(table: CellTable, column: Profile) -> bool:
    return not column.is_date and _band_among(_top(table, column), False) is not None


def _top(table: CellTable, column: Profile) -> list[str]:
    return table.columns[column.position].text[:_TOP_ROWS].to_pylist()


def _ends(cell: str) -> list[float]:
    """The numbers in "1,000 to 2,499.99", whatever the language and the marks."""
    ungrouped = (re.sub(r"\D(?=\d{3})", "", number) for number in _NUMBER.findall(cell[:80]))
    return [float(number.replace(",", ".")) for number in ungrouped]


def _is_open(cell: str) -> bool:
    """As "more than 5,000 EUR" is, and "driver under 25" is not."""
    rest, found = OPEN_BAND.subn("", cell)
    other_words = re.findall(r"[^\W\d]+", rest)
    return bool(found) and len(other_words) <= 2 and all(len(word) <= 4 for word in other_words)


def _band_among(cells: list[str], has_counts: bool) -> str | None:
    """A band, if most cells are open bands or ranges that meet another. Beside counts, one open band is enough."""
    ends = {cell: found for cell in cells if (found := _ends(cell)) and not _PERIOD.fullmatch(cell)}
    ranges = {cell: found for cell, found in ends.items() if len(found) == 2 and not shape_of(cell)}

    def meet(one: list[float], other: list[float]) -> bool:
        return 0 <= other[0] - one[-1] <= 1

    closed = [
        cell
        for cell, one in ranges.items()
        if any(meet(one, other) or meet(other, one) for name, other in ends.items() if name != cell)
    ]
    opened = [cell for cell, found in ends.items() if len(found) == 1 and _is_open(cell)]
    bands = closed + opened
    return bands[0] if bands and (2 * len(bands) > len(ends) or (has_counts and opened)) else None


def _are_bounds(table: CellTable, lower: Profile, upper: Profile) -> bool:
    """Whether most rows start where the row above ended."""
    rows = np.arange(min(len(table.rows), _TOP_ROWS))
    columns = [Numbers(table.columns[p.position].take(rows)) for p in (lower, upper)]
    for decimal in ".,":
        starts, ends = (column.values(decimal).clip(-1e300, 1e300) for column in columns)
        gaps = starts[1:] - ends[:-1]
        widths = (ends - starts)[:-1]
        joined = (widths > 0) & ((gaps == 0) | ((gaps > 0) & (gaps <= 1) & (widths / 10 > gaps)))
        if joined.sum() >= max(0.6 * len(gaps), 2):
            return True
    return False
