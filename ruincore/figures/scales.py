"""An axis with its range settled, and its ticks. Both renderers read these, so they show the same window."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ruincore.figures.description import Axis
from ruincore.figures.formatting import format_number, power_of_ten
from ruincore.figures.marks import Floats, Numbers

_SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
_FLAT = 1e-6  # Data that vary by less than this share are drawn as constant: the rest would be rounding noise.


def visible(values: Numbers, log: bool) -> Floats:
    """The values, with NaN for those that have no place on the axis."""
    values = np.asarray(values, dtype=float)
    return np.where(np.isfinite(values) & ((values > 0) | (not log)), values, np.nan)


@dataclass(frozen=True)
class Scale:
    """An axis and its two ends, as positions: the values themselves, or their common logarithms on a log axis."""

    axis: Axis
    start: float
    stop: float
    whole: bool = False  # ticks only at whole numbers, such as years

    @property
    def limits(self) -> tuple[float, float]:
        """The two ends, as values."""
        return float(self.value(self.start)), float(self.value(self.stop))

    def position(self, values: Numbers) -> Floats:
        shown = visible(values, self.axis.log)
        return np.log10(shown) if self.axis.log else shown

    def value(self, positions: Numbers) -> Floats:
        positions = np.asarray(positions, dtype=float)
        return 10.0 ** np.clip(positions, -323, 308) if self.axis.log else positions

    def fraction(self, values: Numbers) -> Any:
        """How far along the axis values lie, from 0 to 1; NaN where they have no place."""
        return (self.position(values) - self.start) / (self.stop - self.start)

    def floored(self, values: Floats) -> Floats:
        """The lower edge of an area or an error bar: on a log axis, what is not positive runs off the bottom."""
        return np.where(values <= 0, self.value(self.start - 1), values) if self.axis.log else values

    def ticks(self, most: int = 7) -> tuple[list[float], list[str]]:
        """Round values within the range, and their labels."""
        if self.axis.categories:
            return list(range(len(self.axis.categories))), list(self.axis.categories)
        decades = self.stop - self.start
        if self.axis.log and decades >= 2:
            powers = _round_steps(self.start, self.stop, most, smallest=1)
            values = [10.0**power for power in powers]
            if self.axis.percent or self.start < -3.5 or self.stop > 4.5:
                return values, [self._power_label(round(power)) for power in powers]
        elif self.axis.log and decades >= 0.8:
            powers = list(range(math.floor(self.start), math.ceil(self.stop) + 1))
            leading = (1, 2, 5) if decades <= 0.3 * most else (1, 3)
            values = [m * 10.0**p for p in powers for m in leading if -1e-9 <= self.fraction(m * 10.0**p) <= 1 + 1e-9]
        else:
            values = _round_steps(*self.limits, most, smallest=float(self.whole))
        return values, [self.label(value, max(map(abs, values))) for value in values]

    def _power_label(self, power: int) -> str:
        if self.axis.percent:
            return self.label(10.0**power) if -6 <= power <= 2 else power_of_ten(power + 2) + "%"
        return power_of_ten(power) if power else "1"

    def label(self, value: float, largest: float = 0) -> str:
        """A value as a tick reads. The largest tick sets the unit, and a year gets no comma."""
        if self.axis.percent:
            return format_number(100 * value, digits=10) + "%"
        if value and 1e5 <= largest < 1e15 and (value >= 1e3 or not self.axis.log):
            size, suffix = next(pair for pair in _SUFFIXES if (value if self.axis.log else largest) >= pair[0])
            return format_number(value / size, digits=10) + suffix
        text = format_number(value, digits=10)
        return text.replace(",", "") if largest < 1e4 else text


def _round_steps(low: float, high: float, most: int, smallest: float = 0) -> list[float]:
    """At most `most` multiples of 1, 2 or 5 times a power of ten."""
    rough = max((high - low) / (most - 0.5), smallest, 1e-307)
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(m * unit for m in (1, 2, 5, 10) if m * unit >= rough)
    return [k * step for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def fit_scale(axis: Axis, data: Iterable[Numbers], margin: float) -> Scale:
    """The range that holds the data with a margin, where the axis leaves an end open. No margin crosses zero."""
    if axis.categories:
        return Scale(axis, -0.6, len(axis.categories) - 0.4)
    blank = Scale(axis, 0, 1)
    positions = blank.position(np.concatenate([[], *map(np.ravel, data)]))
    low, high = blank.position([math.nan if end is None else end for end in axis.range])
    positions = positions[np.isfinite(positions) & ~(positions < low) & ~(positions > high)]
    known = np.concatenate([positions, [end for end in (low, high) if np.isfinite(end)]])
    if not known.size:
        return blank
    start, stop = known.min(), known.max()
    room = margin * (stop - start)
    if stop - start <= _FLAT * (1 if axis.log else max(abs(start), abs(stop))):
        room = 0.5 if axis.log else abs(start) / 10 or 1.0
    open_start = start - room if axis.log or start < 0 else max(start - room, 0.0)
    first, last = (low if np.isfinite(low) else open_start), (high if np.isfinite(high) else stop + room)
    return Scale(axis, float(first if first < last else last - room), float(last))
