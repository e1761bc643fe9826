"""Numbers as people type them: "25 million", "2,5m", "25,000,000", "1/3", "5%". Each has one reading, or is refused."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from ruincore import checks
from ruincore.errors import RuinError

_POWERS = {
    "": 0,
    **dict.fromkeys(("k", "thousand"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "million", "millions"), 6),
    **dict.fromkeys(("b", "bn", "billion", "billions"), 9),
    **dict.fromkeys(("tn", "trillion"), 12),
}
_UNLIMITED = ("unlimited", "no limit", "inf", "infinity", "∞")
_TYPED_DIGITS = 11  # as in 123,456,789.01
_MOST_CHARACTERS = 60
# In order of precedence: a comma marks thousands wherever it can, and a single point marks decimals.
_NOTATIONS = (
    r"(?P<whole>[1-9]\d{0,2}(,\d{3})+)(\.(?P<part>\d*))?",
    r"(?P<whole>\d*)([.,](?P<part>\d*))?",
    r"(?P<whole>[1-9]\d{0,2}(?P<mark>[ '’_])\d{3}((?P=mark)\d{3})*)([.,](?P<part>\d*))?",
    r"(?P<whole>[1-9]\d{0,2}(\.\d{3})+)(,(?P<part>\d*))?",
)
_NUMBER = re.compile(r"(?P<sign>[+-]?) ?(?P<digits>[.,]?\d[\d.,'’_ ]*?)(?P<exponent>e[+-]?\d{1,3})? ?(?P<word>[a-z]*)")


def _quoted(text: str) -> str:
    text = " ".join(text.split())
    return f"“{text if len(text) <= 30 else text[:29] + '…'}”"


def _decimal(text: str) -> Decimal | None:
    if len(text) > _MOST_CHARACTERS or not (number := _NUMBER.fullmatch(text.strip())) or number["word"] not in _POWERS:
        return None
    for notation in _NOTATIONS:
        if match := re.fullmatch(notation, number["digits"]):
            whole = re.sub(r"\D", "", match["whole"])
            written = f"{number['sign']}0{whole}.{match['part'] or 0}{number['exponent'] or ''}"
            return Decimal(written).scaleb(_POWERS[number["word"]])
    return None


def _value(text: str) -> float | None:
    """A decimal or a fraction. "1/2m" is none, since its factor could belong to the 2 or to the half."""
    top, slash, bottom = text.partition("/")
    above, below = _decimal(top), _decimal(bottom) if slash else Decimal(1)
    if above is None or not below or bottom[-1:].isalpha():
        return None
    return float(above / below) + 0.0  # which turns −0 into 0


def _cleaned(text: str) -> str:
    return " ".join(re.sub("[−–]", "-", text.lower()).split())


def read_number(text: str, *, currency: str | None = None, percent: bool = False, unlimited: bool = False) -> float:
    """The number in a text. Any other text gives a `RuinError` that says what to write.

    Args:
        text: such as "8,000", "0,125", "2.5m", "1/3" or "1e-4".
        currency: for an amount of money, the currency that it may name, or "" for the common signs alone.
        percent: whether the number is a percentage, and so may end in %. Both "5" and "5%" give 5.
        unlimited: whether "unlimited" is allowed. It gives infinity.
    """
    cleaned = _cleaned(text)
    if cleaned in _UNLIMITED:
        if unlimited:
            return math.inf
        raise RuinError("This cannot be unlimited. Write a number.")
    candidates = [cleaned.removesuffix("%").strip() if percent else cleaned]
    if currency is not None:  # tried second, so that a currency named "m" or "k" cannot swallow a factor
        sign = "|".join(["[€$£¥]", *([re.escape(currency.lower())] if currency else [])])
        candidates.append(re.sub(rf"^({sign}) ?| ?({sign})$", "", cleaned))
    value = next((found for found in map(_value, candidates) if found is not None), None)
    if value is None:
        raise RuinError(_why_unread(text, "2,500,000 or 2.5m" if currency is not None else "2.5", percent))
    if abs(value) > checks.LARGEST:
        raise RuinError(f"{_quoted(text)} is too large. The largest number allowed is {checks.LARGEST:g}.")
    if percent and "/" in cleaned and "%" not in cleaned:
        raise RuinError(f"{_quoted(text)} could be {100 * value:.4g}% or {value:.4g}%. Write the one that you mean.")
    return value


def _why_unread(text: str, example: str, percent: bool) -> str:
    cleaned = _cleaned(text)
    if not cleaned:
        return f"This is empty. Write a number such as {example}."
    if not percent and cleaned.endswith("%") and (share := _value(cleaned[:-1].strip())) is not None:
        return f"This is not in percent. For {_quoted(text)}, write {share / 100:.10g}."
    if re.fullmatch(r"[\d.,]*[.,][\d.,]*[.,][\d.,]*", cleaned):
        return f"{_quoted(text)} is unclear. Mark decimals once, and thousands every three digits."
    return f"{_quoted(text)} is not a number. Write one such as {example}, with no unit."


def parse_amount(label: str, text: str, currency: str = "") -> float:
    """As `read_number`, for an amount of money. A refusal starts with the label."""
    try:
        return read_number(text, currency=currency)
    except RuinError as error:
        raise RuinError(f"{label}: {error}") from None


def read_numbers(text: str, *, percent: bool = False) -> tuple[float, ...]:
    """Numbers between semicolons, spaces, or commas that cannot be part of a number."""
    joined = re.sub(r" (?=[a-z%/])|(?<=/) ", "", _cleaned(text))
    words = [word for word in re.split(r" ?; ?|,? ,?|^,|,$", joined) if word]
    if len(words) == 1 and not re.search(r",0\d", words[0]) and "," in words[0]:
        if _value(words[0].removesuffix("%")) is not None:
            raise RuinError(
                f"{_quoted(text)} could be one number or several. Write 1.5 or 1500, or put a space after each comma."
            )
        words = words[0].split(",")
    if not words:
        raise RuinError("This is empty. Write a list such as 1, 2.5, 1/3.")
    if any(re.match(r"0\d", word) for word in words):
        raise RuinError(f"{_quoted(text)} is unclear: in a list, a space parts two numbers. Write 1000 or 1,000.")
    return tuple(read_number(word, percent=percent) for word in words)


def looks_typed(value: float) -> bool:
    """Whether a number is short enough to have been typed. A computed one, such as a fit's, is shown to six digits."""
    return float(f"{value:.{_TYPED_DIGITS}g}") == value


def amount_text(value: float) -> str:
    """A number as an input shows it, with its thousands marked and every digit that a person would have typed."""
    if value == math.inf:
        return "unlimited"
    if 1e5 <= abs(value) < 1e16 and (value % 1 == 0 or not looks_typed(value)):
        return f"{value:,.0f}"
    return f"{value:,.{_TYPED_DIGITS if looks_typed(value) else 6}g}"


def list_text(values: Sequence[float]) -> str:
    """Decimals between commas, or simple fractions such as 2/3 where a decimal would cut them short."""

    def written(value: float) -> str:
        decimal, fraction = f"{value:.10g}", Fraction(value).limit_denominator(24)
        return str(fraction) if len(decimal) > 10 and "." in decimal and float(fraction) == value else decimal

    return ", ".join(map(written, values))
