"""Columns of years whose meaning only the whole column shows: 88, 1666, 2019/20."""

import datetime
import re

import numpy as np

from ruincore.data.reading.result import quoted
from ruincore.data.reading.spellings import BARE_YEARS
from ruincore.notes import Note

_YEAR = re.compile(r"(?:[ACFPU]W?Y ?|['’])?(\d\d?|[12]\d{3})(?:[.,]0+)?(?: ?[-–/] ?(\d\d|\d{4}))?", re.ASCII | re.I)
_EMPTY_DATE_YEARS = (1899, 1900)  # a spreadsheet's year of an empty date
_LONE_GAP = 30  # years to the next claim, beyond which such a year is taken for an empty date


def read_years(spellings: list[str], named: bool) -> tuple[list[int], list[str]] | None:
    """The year of each spelling or 0, and notes on them; None if the spellings are not years.

    Numbers of two digits, or far in the past, are years only in a column that is `named` as one of years.
    """
    written = [spelling for spelling in spellings if re.search(r"\d", spelling)]
    matches = {spelling: match for spelling in written if (match := _YEAR.fullmatch(spelling))}
    split = [spelling for spelling, match in matches.items() if match[2]]
    if not matches or len(matches) < 0.8 * len(written) or not all(_spans_new_year(matches[one]) for one in split):
        return None
    may_be_month = len(split) == 1 and int(matches[split[0]][2]) <= 12  # alone, 2011/12 may be December
    if not named and (may_be_month or any(int(match[1]) not in BARE_YEARS for match in matches.values())):
        return None
    years = {spelling: int(match[1]) for spelling, match in matches.items()}
    short = [spelling for spelling, year in years.items() if year < 100]
    full = sorted(set(years.values()) - {years[spelling] for spelling in short})
    notes: list[str] = []
    if full and full[-1] > 2099:
        return None
    if full:  # among full years, 0 stands for none
        short = [spelling for spelling in short if len(matches[spelling][1]) == 2]
    if short:
        last = _last_year([years[spelling] for spelling in short] + full)
        years |= {spelling: last - (last - years[spelling]) % 100 for spelling in short}
        notes.append(
            Note(
                "short-years", f"Years of two digits were completed: {quoted(short[0])} was read as {years[short[0]]}."
            )
        )
    if split:
        notes.append(
            Note(
                "split-years",
                f"A year such as {quoted(split[0])} was counted as {years[split[0]]}, in which it starts.",
            )
        )
    later = [year for year in years.values() if year > _EMPTY_DATE_YEARS[-1]]
    if (
        later
        and min(later) - _EMPTY_DATE_YEARS[-1] > max(_LONE_GAP, np.ptp(later))
        and set(full[:1]) <= {*_EMPTY_DATE_YEARS}
    ):
        years = {spelling: year for spelling, year in years.items() if year not in _EMPTY_DATE_YEARS}
    return [year if (year := years.get(spelling, 0)) >= 1000 else 0 for spelling in spellings], notes


def _spans_new_year(match: re.Match[str]) -> bool:
    return (int(match[2]) - int(match[1])) % 100 == 1 and len(match[2]) <= max(len(match[1]), 2)


def _last_year(years: list[int]) -> int:
    """The end of the shortest period that holds these two-digit years, at most next year."""
    digits = np.unique(np.array(years) % 100)
    gaps = np.diff(np.append(digits, digits[0] + 100))
    latest = datetime.date.today().year + 1
    return latest - (latest - int(digits[gaps.argmax()])) % 100
