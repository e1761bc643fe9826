"""Numbers as a paper prints them, and whether ours agree."""

import math

from ruincore.figures.formatting import power_of_ten

_MOST_STANDARD_ERRORS = 3.0


def scientific(value: float, digits: int = 3) -> str:
    """1.90 × 10⁻⁴: a fixed number of digits, with the zeros at their end."""
    if value == 0:
        return "0"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return f"{mantissa} × {power_of_ten(int(exponent))}"


def percent(share: float, *, signed: bool = False, decimals: int = 1) -> str:
    """A share with a fixed number of decimals, so that a column of them lines up."""
    text = f"{share:+.{decimals}%}" if signed and round(share, decimals + 2) else f"{abs(share):.{decimals}%}"
    return text.replace("-", "−")


def last_digits_apart(published: float, ours: float, digits: int = 3) -> int:
    """By how many units of its last printed digit the published number differs from ours, rounded alike."""
    unit = 10.0 ** (math.floor(math.log10(published)) - digits + 1)
    return abs(round(ours / unit) - round(published / unit))


def within_chance(value: float, standard_error: float, exact: float) -> bool:
    """Whether chance explains a simulated value's error."""
    return abs(value - exact) <= _MOST_STANDARD_ERRORS * standard_error
