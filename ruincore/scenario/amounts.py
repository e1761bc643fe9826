"""Amounts as people type them: "25 million", "25m", "25,000,000"."""

import re
from decimal import Decimal

from ruincore import checks
from ruincore.errors import RuinError

_POWERS = {
    "": 0,
    **dict.fromkeys(("k", "thousand"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "million", "millions"), 6),
    **dict.fromkeys(("b", "bn", "billion", "billions"), 9),
    **dict.fromkeys(("tn", "trillion"), 12),
}
_TYPED_DIGITS = 11  # as in 123,456,789.01
_PLAIN = r"(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?"
_GROUPED = r"[1-9]\d{0,2}(?P<mark>[, '’_])\d{3}((?P=mark)\d{3})*(\.\d*)?"
_AMOUNT = re.compile(rf"(?P<number>[+-]?({_GROUPED}|{_PLAIN})) ?(?P<word>[a-z]*)")


def parse_amount(label: str, text: str, currency: str = "") -> float:
    """The amount in a text, which may name the currency. A text with two readings gives a `RuinError`."""
    cleaned = " ".join(text.lower().replace("−", "-").split())
    sign = "|".join(["[€$£¥]", *([re.escape(currency.lower())] if currency else [])])
    # The text is first tried as it stands, so that a currency named "m" or "k" cannot swallow a factor.
    for candidate in (cleaned, re.sub(rf"^({sign}) ?| ?({sign})$", "", cleaned)):
        if (match := _AMOUNT.fullmatch(candidate)) and match["word"] in _POWERS:
            digits = re.sub(r"[, '’_]", "", match["number"])
            return checks.finite(label, float(Decimal(digits).scaleb(_POWERS[match["word"]])))
    if re.search(r"\d,\d|\.\d+\.", cleaned):
        fault = "is unclear: the point marks decimals, and commas mark thousands"
    else:
        fault = "is not an amount"
    raise RuinError(f"{label}: {checks.shown(text)} {fault}. Write it as 2,500,000, 2.5 million or 2.5m.")


def looks_typed(value: float) -> bool:
    """Whether a number is short enough to have been typed. A computed one, such as a fit's, is shown to six digits."""
    return float(f"{value:.{_TYPED_DIGITS}g}") == value


def amount_text(value: float) -> str:
    """An amount as an input shows it, with its thousands marked and every digit that a person would have typed."""
    if 1e5 <= abs(value) < 1e15 and (value % 1 == 0 or not looks_typed(value)):
        return f"{value:,.0f}"
    return f"{value:,.{_TYPED_DIGITS if looks_typed(value) else 6}g}"
