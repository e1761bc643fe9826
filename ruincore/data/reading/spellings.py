"""One date as people write it, read in each order of day, month and year."""

import datetime
import re
from enum import IntEnum
from typing import NamedTuple

from ruincore.data.reading.vocabulary import DATE_FILLERS, MONTHS, words

NO_DATE = 0
# For Python's engine and pyarrow's alike: a time of day, with any fraction and zone.
TIME_OF_DAY = (
    r"(?:(?:T|,? +(?:at |um |à )?|[:_])\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp]\.?[Mm]\.?)?"
    r"(?: ?(?:Z|Uhr|[A-Z]{2,4}))?(?: ?[-+]\d\d(?::?\d\d)?)?| \d\d? ?[AaPp][Mm]$)"
)
# 23.59 is a time only in a column of dates; when the separator is still open, it may be an amount.
DOTTED_TIME = r"(\d[-./]\d+[-./]\d+)[ -][0-2]?\d\.[0-5]\d(?:\.[0-5]\d(?:\.\d+)?)?$"
_EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal()
UNIX_EPOCH = datetime.date(1970, 1, 1).toordinal()
# Systems write 1899-12-30, 1900-01-01 or 9999-12-31 for "unknown".
_PLACEHOLDERS = {_EXCEL_EPOCH, _EXCEL_EPOCH + 1, _EXCEL_EPOCH + 2, datetime.date(1753, 1, 1).toordinal()}
_YEARS = range(1700, 2200)
BARE_YEARS = range(1800, 2100)  # numbers that may be years although no name says so
_LONGEST_DATE = 60
_THREE_NUMBERS = re.compile(r"(\d{1,4})(?:([-/.]) ?| )(\d\d?)(?:\2 ?| )(\d{1,4})\.?", re.ASCII)
_BARE_NUMBER = re.compile(r"(\d+)(?:[.,](\d+))?", re.ASCII)


class Precision(IntEnum):
    DAY = 0
    MONTH = 1
    QUARTER = 2
    YEAR = 3


class Readings(NamedTuple):
    """Ordinals of a date, or NO_DATE, under each order. A date that fixes its own order has three equal ones."""

    day_first: int = NO_DATE
    month_first: int = NO_DATE
    year_first: int = NO_DATE
    precision: Precision = Precision.DAY


def read_date(text: str, numeric: bool) -> Readings:
    """Read a date without a time of day. With `numeric`, serial numbers and short digit strings count too."""
    if len(text) > _LONGEST_DATE:
        return Readings()
    text = text.strip("'=\"")
    if match := _THREE_NUMBERS.fullmatch(text):
        return _three_numbers(match[1], match[3], match[4])
    if (match := _BARE_NUMBER.fullmatch(text)) and (len(match[1]) >= 5 or not int(match[2] or 0)):
        return _bare_number(match[1], bool(int(match[2] or 0)), numeric)
    tokens = DATE_FILLERS.sub("", words(text)).split()
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    names = [token for token in tokens if token not in numbers]
    if len(names) == 1 and names[0] in MONTHS:
        return _named_month(str(MONTHS[names[0]]), numbers, tokens[0] == names[0])
    if not names and len(numbers) == 3 and re.search(r"[^\W\d]", text):
        return _three_numbers(*numbers)
    return _period(numbers, names, text, numeric)


def _ordinal(year: str, month: str, day: str) -> int:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return NO_DATE
    number = int(year)
    if len(year) == 2:  # claims lie in the past
        number += 2000 if 2000 + number <= datetime.date.today().year + 1 else 1900
    try:
        ordinal = datetime.date(number, int(month), int(day)).toordinal()
    except ValueError:
        return NO_DATE
    return ordinal if number in _YEARS and ordinal not in _PLACEHOLDERS else NO_DATE


def _certain(ordinal: int, precision: Precision = Precision.DAY) -> Readings:
    return Readings(ordinal, ordinal, ordinal, precision)


def whole_year(year: int) -> Readings:
    """A year as its first day, or no date for the year 0."""
    return _certain(datetime.date(year, 1, 1).toordinal(), Precision.YEAR) if year else Readings()


def _three_numbers(first: str, second: str, third: str) -> Readings:
    if len(first) == 4:
        return _certain(_ordinal(first, second, third))
    return Readings(_ordinal(third, second, first), _ordinal(third, first, second), _ordinal(first, second, third))


def _named_month(month: str, numbers: list[str], month_leads: bool) -> Readings:
    if len(numbers) == 1:
        return _certain(_ordinal(numbers[0], month, "1"), Precision.MONTH)
    if len(numbers) != 2:
        return Readings()
    first, last = numbers
    if len(first) == 4:
        return _certain(_ordinal(first, month, last))
    year_last = _ordinal(last, month, first)
    if len(last) == 4 or month_leads:
        return _certain(year_last)
    return Readings(year_last, year_last, _ordinal(first, month, last))


def _period(numbers: list[str], names: list[str], text: str, numeric: bool) -> Readings:
    """A month, a quarter or a year: 2021-03, 03/2021, Q1 2021, AY2021, 2021/22."""
    if names in (["ay"], ["fy"], ["uwy"], ["cy"], []) and len(numbers) == 1 and re.search(r"[^\W\d]", text):
        return _certain(_ordinal(numbers[0], "1", "1"), Precision.YEAR) if len(numbers[0]) == 4 else Readings()
    if len(numbers) != 2 or max(map(len, numbers)) != 4:
        return Readings()
    part, year = sorted(numbers, key=len)
    if names in (["q"], ["t"]) and part in ("1", "2", "3", "4"):
        return _certain(_ordinal(year, str(3 * int(part) - 2), "1"), Precision.QUARTER)
    if names == ["m"] or (not names and (numeric or not re.search(r"[., ]", text))):
        return _certain(_ordinal(year, part, "1"), Precision.MONTH)
    return Readings()


def _bare_number(digits: str, fraction: bool, numeric: bool) -> Readings:
    size, number = len(digits), int(digits)
    if numeric and size == 5 and number < 80_000:  # Excel's day count; a fraction is the time of day
        return _certain(_EXCEL_EPOCH + number)
    if fraction:
        return Readings()
    if size == 4 and number in BARE_YEARS:
        return whole_year(number)
    if size in (8, 12, 14) and digits[:2] in ("19", "20") and (day := _ordinal(digits[:4], digits[4:6], digits[6:8])):
        return _certain(day)
    if not numeric:
        return Readings()
    if size in (7, 8):
        digits = digits.zfill(8)
        return _three_numbers(digits[:2], digits[2:4], digits[4:])
    if size == 6:
        if 1950 <= int(digits[:4]) <= datetime.date.today().year + 1 and (
            month := _ordinal(digits[:4], digits[4:], "1")
        ):
            return _certain(month, Precision.MONTH)
        return _three_numbers(digits[:2], digits[2:4], digits[4:])
    return Readings()
