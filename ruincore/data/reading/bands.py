"""Recognising claims that are grouped into size bands, whose own amounts the file does not have."""

import re
from itertools import pairwise

import numpy as np

from ruincore.data.reading.cells import CellTable
from ruincore.data.reading.columns import Profile
from ruincore.data.reading.numerals import Numbers, shape_of
from ruincore.data.reading.result import quoted
from ruincore.data.reading.vocabulary import BAND, OPEN_BAND, AmountName, CountName, count_name, words
from ruincore.errors import RuinError

_TOP_ROWS = 200
_NUMBER = re.compile(r"\d+(?:[.,'’ \xa0\u202f]\d{3}(?!\d))*(?:[.,]\d\d?(?!\d))?", re.ASCII)


def refuse_bands(table: CellTable, profiles: list[Profile], amount: Profile | None) -> None:
    """Raise if the sizes are bands. `amount` is the caller's choice, which stands unless it is the band itself."""
    has_counts = any(count_name(p.name) > CountName.NUMBER for p in profiles)
    named = [p for p in profiles if p.may_be_amount and p.amount_name >= AmountName.PAID]
    if amount is None and not has_counts and named and not _band_among(_top(table, named[0]), has_counts):
        return  # bands beside the amounts only label the claims
    suspects = [p for p in profiles if amount in (None, p)]
    for column in suspects:
        about_size = column.amount_name != AmountName.OTHER_THING or BAND.fullmatch(words(column.name))
        if about_size and not column.is_date and (example := _band_among(_top(table, column), has_counts)):
            raise _refusal(f"{quoted(column.name)} holds size bands, such as {quoted(example)}")
    if amount is not None:
        return
    numeric = [p for p in profiles if p.is_number and not p.is_date]
    for lower, upper in pairwise(numeric):
        if len(numeric) > 2 and _are_bounds(table, lower, upper):
            raise _refusal(f"{quoted(lower.name)} and {quoted(upper.name)} are the ends of size bands")
    if has_counts and len(numeric) == 2 and (ends := [p for p in numeric if BAND.fullmatch(words(p.name))]):
        raise _refusal(f"{quoted(ends[0].name)} holds the ends of size bands")


def _refusal(finding: str) -> RuinError:
    return RuinError(
        f"{finding}. Bands do not give the claims' own amounts, and the capital depends on the largest of those. "
        "Use a file that lists the claims, or replace each band by one amount that you choose for it."
    )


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
    ends = {cell: found for cell in cells if (found := _ends(cell))}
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
        starts, ends = (column.values(decimal) for column in columns)
        gaps = starts[1:] - ends[:-1]
        widths = (ends - starts)[:-1]
        joined = (widths > 0) & ((gaps == 0) | ((gaps > 0) & (gaps <= 1) & (widths > 10 * gaps)))
        if joined.sum() >= max(0.6 * len(gaps), 2):
            return True
    return False
