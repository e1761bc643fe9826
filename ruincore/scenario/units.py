"""The currency and the unit of time that a scenario names, and how labels and sentences use them."""

import math
from dataclasses import dataclass

from ruincore.figures.formatting import format_money, format_number

TIME_UNITS = ("year", "quarter", "month", "week", "day")
_POWERS = {1: "", 2: "²"}


@dataclass(frozen=True)
class Units:
    """Names only: choosing one converts nothing. An empty name leaves that unit unnamed."""

    currency: str = ""
    time_unit: str = ""

    def label(self, label: str, *, money: int = 0, time: int = 0) -> str:
        """The label of a quantity in money^`money` × time^`time`: "Premium rate c (EUR per year)"."""
        words = []
        if money and self.currency:
            words.append(("per " if money < 0 else "") + self.currency + _POWERS[abs(money)])
        if time and self.time_unit:
            words.append(f"{self.time_unit}s" if time > 0 else f"per {self.time_unit}{_POWERS[-time]}")
        return f"{label} ({' '.join(words)})" if words else label

    def money(self, amount: float | str, *, digits: int = 4) -> str:
        """An amount, or one that is already formatted, with its currency: "EUR 25 million", "€25 million"."""
        text = amount if isinstance(amount, str) else format_money(amount, digits=digits)
        return f"{self.currency}{' ' if self.currency[-1:].isalpha() else ''}{text}"

    def duration(self, t: float) -> str:
        """What follows "within": "1 year", "10 years", or "time 10" where the unit has no name."""
        if math.isinf(t):
            return "unlimited time"
        number = format_number(t, digits=7)
        return f"{number} {self.time_unit}{'' if t == 1 else 's'}" if self.time_unit else f"time {number}"
