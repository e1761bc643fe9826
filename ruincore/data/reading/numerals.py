"""Amounts as people write them.

A column has few shapes, such as "$9,999.99". Each shape is parsed once, and its cells are converted together.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ruincore.data.reading.cells import Cells, Floats, Indices, Mask, T, distinct, paced
from ruincore.data.reading.result import AmbiguousFileError, counted, quoted
from ruincore.errors import RuinError
from ruincore.notes import Note

_CODES = (
    "EUR USD GBP CHF JPY CNY RMB CAD AUD NZD SEK NOK DKK ISK PLN CZK HUF RON BGN HRK RSD RUB UAH TRY ILS AED SAR QAR "
    "KWD BHD OMR JOD EGP MAD TND DZD ZAR NGN KES GHS XOF XAF INR PKR BDT LKR SGD HKD TWD KRW THB MYR IDR PHP VND BRL "
    "MXN ARS CLP COP PEN UYU BMD DEM FRF ITL ESP NLG BEF ATS"
)
_CURRENCY = (
    rf"(?:{_CODES.replace(' ', '|')}|(?:US|CA|AU|NZ|HK|MX|NT|[ACRS])?\$|[€£¥￥₹₽₩₺₪₫₴฿₦₱元円원]|euros?|dollars?|"
    r"(?:s?fr|[dns]?kr|rs|rp|руб|р)\.?|zł|kč|ft|lei|tl|dm|rm|(?-i:R)(?= ))"
)
_SCALES = {"k": 1e3, "tsd": 1e3, "m": 1e6, "mn": 1e6, "mio": 1e6, "million": 1e6, "bn": 1e9, "mrd": 1e9, "billion": 1e9}
_GROUP_MARKS = " '’‘´`_\xa0\u2009\u202f"
_MINUS = r"\-−–—"  # the inside of a character class
_AMOUNT = re.compile(
    rf"""(?P<before>(?:[\s'="(+{_MINUS}]|(?P<prefix>{_CURRENCY}))*)"""
    rf"(?P<digits>[.,]?\d(?:[\d.,{_GROUP_MARKS}]*\d)?(?:e[-+]?\d{{1,3}})?)"
    rf"(?:(?P<closing>[.,])[{_MINUS}]{{1,2}}|[.,])?"  # 1'250.– is a whole amount, not a negative one
    rf"(?:\s*(?P<scale>{'|'.join(_SCALES)})\.?)?"
    rf"""(?P<after>(?:[\s")+{_MINUS}]|cr|dr|(?P<suffix>{_CURRENCY}))*)""",
    re.IGNORECASE | re.ASCII,
)
_SPACES = str.maketrans("\xa0\u2009\u202f", "   ")
_LONGEST_AMOUNT = 60
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAME = {".": "point", ",": "comma"}


def _grammar(decimal: str) -> re.Pattern[str]:
    group = f"[{_OTHER_MARK[decimal]}{_GROUP_MARKS}]"
    indian = r"|\d\d?(?:,\d\d)+,\d{3}" if decimal == "." else ""
    whole = rf"\d*|[1-9]\d{{0,2}}(?P<mark>{group})\d{{3}}(?:(?P=mark)\d{{3}})*{indian}"
    return re.compile(rf"(?:{whole})(?:[{decimal}]\d+)?|\d*(?:[{decimal}]\d+)?[eE][-+]?\d+")


_GRAMMARS = {decimal: _grammar(decimal) for decimal in ".,"}


@dataclass(frozen=True)
class Shape:
    """How to read an amount: its digits, the decimal marks that they allow, its sign and scale."""

    digits: str
    start: int  # in bytes
    decimals: str
    factor: float
    currency: str

    @property
    def two_ways(self) -> bool:
        return len(self.decimals) == 2 and ("." in self.digits or "," in self.digits)


def shape_of(text: str) -> Shape | None:
    """The shape of a cell, or None if it is not an amount."""
    match = _AMOUNT.fullmatch(text.translate(_SPACES)) if len(text) <= _LONGEST_AMOUNT else None
    if match is None:
        return None
    start, stop = match.span("digits")
    decimals = "".join(mark for mark in match["closing"] or ".," if _GRAMMARS[mark].fullmatch(match["digits"]))
    around = (match["before"] + match["after"]).lower()
    if not decimals or around.count("(") != around.count(")"):
        return None
    currency = match["prefix"] or match["suffix"] or ""
    signs = around.replace(currency.lower(), "")
    negative = "cr" in signs or re.search(f"[({_MINUS}]", signs)
    scale = _SCALES[match["scale"].lower()] if match["scale"] else 1.0
    return Shape(text[start:stop], len(text[:start].encode()), decimals, -scale if negative else scale, currency)


class Numbers:
    """The amounts of one column, before its decimal mark is settled."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self._written = np.flatnonzero(np.isnan(cells.stored))
        self._text = cells.take(self._written).text
        masks, self._shape_of_cell = distinct(_mask_digits(self._text), "amount")
        self._shapes = [shape_of(mask) for mask in paced(masks)]

    def where(self, test: Callable[[Shape], object]) -> Mask:
        """The written amounts whose shape passes the test."""
        passed = np.array([shape is not None and bool(test(shape)) for shape in self._shapes], dtype=bool)
        found = np.zeros(len(self.cells), dtype=bool)
        found[self._written] = passed[self._shape_of_cell]
        return found

    def readable(self) -> Mask:
        return self.where(bool) | np.isfinite(self.cells.stored)

    def needing(self, decimal: str) -> Mask:
        """The cells that make sense with this decimal mark alone."""
        return self.where(lambda shape: shape.decimals == decimal)

    def evident_decimal(self) -> str | None:
        marks = [mark for mark in ".," if self.needing(mark).any()]
        return marks[0] if len(marks) == 1 else None

    def currencies(self) -> set[str]:
        same = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "US$": "USD", "FR": "CHF", "SFR": "CHF"}
        found = {shape.currency.upper().rstrip(".") for shape in self._shapes if shape and shape.currency}
        return {same.get(currency, currency) for currency in found}

    def values(self, decimal: str) -> Floats:
        """The amounts, NaN where there is none. `decimal` decides the cells that can be read in two ways."""
        values = np.array(self.cells.stored)
        order = np.argsort(self._shape_of_cell, kind="stable")
        ends = np.cumsum(np.bincount(self._shape_of_cell, minlength=len(self._shapes)))
        for index, shape in enumerate(paced(self._shapes, 1)):
            if shape is not None:
                rows: Indices = order[ends[index - 1] if index else 0 : ends[index]]
                values[self._written[rows]] = _convert(self._text.take(rows), shape, decimal)
        values[np.isinf(values)] = np.nan
        return values


def settle_decimal(numbers: Numbers, given: str | None, hint: Callable[[], str | None], notes: list[str]) -> str:
    """The decimal mark: the caller's, the one that some amounts prove, or that of the rest of the file."""
    cells = numbers.cells
    proofs = {mark: cells[found.argmax()] for mark in ".," if (found := numbers.needing(mark)).any()}
    doubtful = numbers.where(lambda shape: shape.two_ways)
    if len(proofs) == 1:
        ((mark, proof),) = proofs.items()
        if given not in (None, mark) and not doubtful.any():
            raise RuinError(
                f"decimal={given!r} does not fit the amount {quoted(proof)}. Pass decimal={mark!r}.",
                code="decimal-mark",
            )
        # One stray "12.5" among many "1.250" may be a slip of the hand, and proves nothing.
        stray = numbers.needing(mark).sum() * 20 < doubtful.sum() and _marks_fraction(numbers, mark)
        if given == mark or (given is None and not stray):
            return mark
    if given is not None or not doubtful.any():
        decimal = given or "."
        if proof := proofs.get(_OTHER_MARK[decimal], ""):
            count = int(numbers.needing(_OTHER_MARK[decimal]).sum())
            notes.append(
                Note(
                    "mixed-decimal-marks",
                    f"The amounts mix decimal marks: {counted(count, 'cell')}, such as {quoted(proof)}, could only be "
                    f"read with a decimal {_MARK_NAME[_OTHER_MARK[decimal]]}.",
                )
            )
        return decimal
    example = cells.take(np.flatnonzero(doubtful)[:1])
    readings = {mark: Numbers(example).values(mark)[0] for mark in ".,"}
    if not proofs and (hinted := hint()):
        notes.append(
            Note(
                "decimal-mark",
                f"Going by the rest of the file, the decimal mark is a {_MARK_NAME[hinted]}: "
                f"{quoted(example[0])} was read as {readings[hinted]:g}.",
            )
        )
        return hinted
    raise AmbiguousFileError(
        "decimal",
        f"Is the mark in the amount {quoted(example[0])} a decimal mark or a thousands mark?",
        {f"decimal {_MARK_NAME[mark]}: {example[0]} is {_in_words(value)}": mark for mark, value in readings.items()},
    )


def agreed(opinions: Iterable[T | None]) -> T | None:
    """What all the columns that show a matter agree on."""
    different = set(opinions) - {None}
    return different.pop() if len(different) == 1 else None


def _marks_fraction(numbers: Numbers, mark: str) -> bool:
    """Whether the cells that prove a mark have too few decimals to be of a kind with the doubtful ones."""
    alike = numbers.where(lambda shape: shape.decimals == mark and not re.search(r"^\d*[.,]\d\d?$", shape.digits))
    return not alike.any() and bool(numbers.where(lambda shape: shape.two_ways and mark in shape.digits).any())


def _in_words(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"about {value:.1f}"


def _mask_digits(text: pa.StringArray) -> pa.StringArray:
    """Write 9 for every digit, but keep a zero that starts a number: "0,250" cannot have a thousands mark."""
    _, offsets, data = text.buffers()
    if data is None or not len(text):
        return text
    raw = np.frombuffer(data, np.uint8)
    digit = (raw >= ord("0")) & (raw <= ord("9"))
    inside = np.zeros(len(raw) + 1, dtype=bool)
    inside[1:] = digit | (raw == ord(".")) | (raw == ord(","))
    inside[np.frombuffer(offsets, np.int32)[text.offset : text.offset + len(text)]] = False
    masked = np.where(digit & (inside[:-1] | (raw != ord("0"))), np.uint8(ord("9")), raw)
    return pa.StringArray.from_buffers(len(text), offsets, pa.py_buffer(masked), offset=text.offset)


def _convert(text: pa.StringArray, shape: Shape, decimal: str) -> Floats:
    decimal = decimal if decimal in shape.decimals else shape.decimals
    stop = shape.start + len(shape.digits.encode())
    digits = pc.binary_slice(text.cast(pa.binary()), shape.start, stop).cast(pa.string())
    for mark in set(shape.digits) & set(_GROUP_MARKS + _OTHER_MARK[decimal]):
        digits = pc.replace_substring(digits, mark, "")
    if decimal == ",":
        digits = pc.replace_substring(digits, ",", ".")
    with np.errstate(over="ignore"):
        return digits.cast(pa.float64()).to_numpy() * shape.factor
