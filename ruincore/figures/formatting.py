"""Numbers as text, with no noise shown as digits.

An `error` is an absolute error or a standard error. NaN means that it is unknown. A missing value is a dash.
"""

import math
from decimal import ROUND_CEILING, Decimal

MISSING = "–"
SUPERSCRIPTS = str.maketrans("0123456789-+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺")
_MONEY_WORDS = ((12, " trillion"), (9, " billion"), (6, " million"))
_NOISE = 1e-12  # the relative rounding error of a few floating-point steps, with room to spare


def _special(value: float) -> str:
    return MISSING if math.isnan(value) else "∞" if value > 0 else "−∞"


def _exponent(value: float, digits: int = 17) -> int:
    """The power of ten of the first digit, once the value is rounded to so many digits."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _known(error: float) -> bool:
    return math.isfinite(error) and error > 0


def _last_place(value: float, error: float, digits: int) -> int:
    """The power of ten of the last digit worth showing: the error's first digit, or else the digits-th."""
    place = _exponent(value, digits) - digits + 1
    return max(place, min(_exponent(error), _exponent(value))) if _known(error) else place


def _fixed(value: float, place: int, shift: int = 0) -> str:
    """value / 10^shift, where the value is rounded at the power of ten `place`."""
    rounded = Decimal(round(Decimal(float(value)).scaleb(-place))).scaleb(place - shift)
    return f"{rounded:,f}".replace("-", "−")


def _shift(value: float, place: int, powers: bool = False) -> int:
    """The power of ten to write apart, or 0 where plain digits read better. `powers` asks for one below 0.01."""
    exponent = _exponent(value, max(_exponent(value) - place + 1, 1))
    return 0 if (-2 if powers else -4) <= exponent < 12 else exponent


def power_of_ten(exponent: int) -> str:
    """10⁻⁵ for −5."""
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def _times(shift: int) -> str:
    return f" × {power_of_ten(shift)}" if shift else ""


def format_number(value: float, error: float = math.nan, *, digits: int = 4, powers: bool = False) -> str:
    """At most `digits` significant digits, and none below the error's first: 0.06081, 1,235, 3.2 × 10⁻⁷.

    Zeros at the end are kept where they are digits of a rounded value (0.5000 for 0.50003), and left out where the
    value is exactly that (0.5). With no error, whole units are never rounded away. A value under half its error has
    no digit to show, and reads "≈ 0".
    """
    if not math.isfinite(value):
        return _special(value)
    if value == 0:
        return "0"
    if abs(value) < error / 2 < math.inf:
        return "≈ 0"
    place = _last_place(value, error, digits)
    shift = _shift(value, place, powers)
    if _known(error):
        return _fixed(value, place if shift else min(place, max(_exponent(error), 0)), shift) + _times(shift)
    place = place if shift else min(place, 0)
    text = _fixed(value, place, shift)
    is_exact = math.isclose(value, round(float(value), -place), rel_tol=_NOISE)
    return (text.rstrip("0").rstrip(".") if is_exact and "." in text else text) + _times(shift)


def format_estimate(value: float, error: float, *, digits: int = 6, powers: bool = False) -> str:
    """A value with two digits of its error: 0.06081 ± 0.00012, (3.21 ± 0.15) × 10⁻⁷.

    An error too small to touch the `digits` shown is left out, as is an unknown one.
    """
    if math.isinf(error) and math.isfinite(value):
        return f"{format_number(value, digits=1)} ± ∞"
    if not math.isfinite(value) or not _known(error):
        return format_probability(value, digits=digits if error == 0 else min(digits, 4), powers=powers)
    digits = _digits_below_one(value, digits)
    finest = _exponent(value, digits) - digits + 1
    if value != 0 and _exponent(2 * error) < finest:
        return format_number(value, error, digits=digits, powers=powers)
    place = _exponent(error, 2) - 1
    shift = _shift(max(abs(value), error), place, powers)
    text = f"{_fixed(value, place, shift)} ± {_fixed(error, place, shift)}"
    return f"({text}){_times(shift)}" if shift else text


def _digits_below_one(value: float, digits: int) -> int:
    """Enough digits that a value under 1 does not read as 1."""
    return max(digits, min(-_exponent(1 - value), 15)) if 0.9 < value < 1 else digits


def format_probability(value: float, error: float = math.nan, *, digits: int = 4, powers: bool = False) -> str:
    """A probability from 1 down to 1e-300. Only certainty, to within the error, reads as 1.

    One that its error does not tell from 0 reads "below 2.1 × 10⁻¹⁵".
    """
    if _known(error) and value <= error:
        return f"below {format_number(min(round_up(max(value, 0) + error, digits=2), 1.0), digits=2)}"
    return "1" if value == 1 else format_number(value, error, digits=_digits_below_one(value, digits), powers=powers)


def format_percent(value: float, error: float = math.nan, *, digits: int = 3, signed: bool = False) -> str:
    """A share as a percentage: 0.0381 is 3.81%. With `signed`, a positive one has a plus sign."""
    if not math.isfinite(value):
        return _special(value)
    text = format_number(100 * value, 100 * error, digits=_digits_below_one(value, digits))
    return f"{'+' if signed and value > 0 and text[0].isdigit() else ''}{text}%"


def format_money(value: float, error: float = math.nan, *, digits: int = 4) -> str:
    """An amount in any unit: 0.00125, 12,346, 1.235 million, 2.5 trillion."""
    if math.isfinite(value) and abs(value) < 1e15:
        for power, word in _MONEY_WORDS:
            if _exponent(value, digits) >= power:
                return format_number(value / 10**power, error / 10**power, digits=digits) + word
    return format_number(value, error, digits=digits)


def _last_money_place(value: float, error: float, digits: int) -> int:
    """As `_last_place`. Between a thousand and a million, `format_money` shows whole units if the error allows."""
    place = _last_place(value, error, digits)
    if not 0 < _exponent(value, digits) < 6:
        return place
    return min(place, max(_exponent(error), 0) if _known(error) else 0)


def round_up(value: float, error: float = math.nan, *, digits: int = 4) -> float:
    """The amount that `format_required` shows: `value`, rounded up to the digits of `format_money`."""
    if not math.isfinite(value) or value == 0:
        return float(value)
    place = _last_money_place(value, error, digits)
    units = Decimal(float(value) - _NOISE * abs(float(value))).scaleb(-place)
    return float(units.to_integral_value(ROUND_CEILING).scaleb(place))


def format_required(value: float, error: float = math.nan, *, digits: int = 4) -> str:
    """A required capital or premium, rounded up so that the amount shown is enough: 1.235 million for 1,234,001."""
    enough = round_up(value, error, digits=digits)
    if not math.isfinite(value) or value == 0 or (enough == value and not _known(error)):
        return format_money(enough, digits=digits)
    # An error of one unit in the last place makes `format_money` stop there, and keep any zeros.
    return format_money(enough, 1.5 * 10.0 ** _last_money_place(value, error, digits), digits=digits + 1)


def format_chance(probability: float, error: float = math.nan) -> str:
    """A probability in a sentence: "6.08% (1 in 16.4)", "73.2%", "3.21 × 10⁻⁷ (1 in 3.11 million)".

    One that its error does not tell from 0 or from 1 is a bound: "below 2.1 × 10⁻⁹", "above 99.9999%".
    """
    if math.isnan(probability):
        return MISSING

    def size(value: float, error: float = math.nan) -> str:
        is_tiny = 0 < value < 1e-5  # a percentage would start with more zeros than a reader can count
        return format_probability(value, error, digits=3) if is_tiny else format_percent(value, error)

    if _known(error) and probability <= error:
        return f"below {size(min(round_up(probability + error, digits=2), 1.0))}"
    if _known(error) and 1 - probability <= error:
        return f"above {size(1 - round_up(max(1 - probability + error, 1e-6), digits=1))}"
    has_odds = 1e-14 < probability < 0.5  # beyond the trillions, odds have no everyday word
    return size(probability, error) + (f" ({format_odds(probability, error)})" if has_odds else "")


def format_odds(probability: float, error: float = math.nan) -> str:
    """A probability as "1 in 200" or "1 in 3.1 million", to three digits at most."""
    if math.isnan(probability) or 0 < probability < error / 2:
        return MISSING
    if probability <= 0 or probability >= 1:
        return "never" if probability <= 0 else "certain"
    count = float(f"{1 / float(probability):.2e}")
    if count == 1:
        return "almost certain"
    spread = count * (error / probability)
    return f"1 in {format_money(count, spread if spread > count / 100 else math.nan, digits=3)}"


def format_interval(low: float, high: float, *, digits: int = 8) -> str:
    """[low, high], with two digits of the half-width: [0.06057, 0.06105], [3.10, 3.42] × 10⁻⁷."""
    if math.isnan(low) or math.isnan(high):
        return MISSING
    if not math.isfinite(high - low) or low == high:
        return f"[{format_number(low)}, {format_number(high)}]"
    largest = max(abs(low), abs(high))
    place = max(_exponent((high - low) / 2, 2) - 1, _exponent(largest) - digits + 1)
    if 0 < min(abs(low), abs(high)) < 10.0**place:
        return f"[{format_number(low, digits=2)}, {format_number(high, digits=2)}]"
    shift = _shift(largest, place)
    ends = ", ".join(_fixed(end, place, shift) if end else "0" for end in (low, high))
    return f"[{ends}]{_times(shift)}"


def format_duration(seconds: float) -> str:
    """A running time to two digits, in the unit that suits it: 0.42 ms, 1.3 s, 17 min, 3.2 years."""
    if not math.isfinite(seconds):
        return _special(seconds)
    units = (("ms", 1e-3, 0.995), ("s", 1, 99.5), ("min", 60, 5970), ("h", 3600, 172_800), ("days", 86_400, 6.3e7))
    unit, size = next(((unit, size) for unit, size, limit in units if seconds < limit), ("years", 31_557_600))
    return f"{format_number(float(f'{seconds / size:.1e}'), digits=2)} {unit}"
