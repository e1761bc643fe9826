"""Three pictures that actuaries know by name: a fan, a bridge and a tower of covers."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ruincore.errors import RuinError
from ruincore.figures.description import Axis, Figure, plot
from ruincore.figures.formatting import format_money, format_percent
from ruincore.figures.marks import Band, Blocks, Line, Mark, Numbers
from ruincore.figures.palette import Style

_HALF_WIDTH = 0.36  # of a bar, where neighbours are 1 apart
_HEADROOM = 1.25  # the top of a tower, over its highest finite amount
_LEAST_LABELLED = 0.045  # the share of a tower's height that a line of text needs


def fan(x: Numbers, quantiles: Mapping[float, Numbers], *, style: Style | str | int = 0) -> list[Mark]:
    """Nested bands between the quantiles, paired from the outside in, and a line for the one left in the middle."""
    levels = sorted(quantiles)
    pairs = list(zip(levels[: len(levels) // 2], reversed(levels), strict=False))
    marks: list[Mark] = []
    for depth, (low, high) in enumerate(pairs):
        label = f"{format_percent(low)} to {format_percent(high)}"
        marks.append(Band(x, quantiles[low], quantiles[high], label, style=style, opacity=0.14 + 0.12 * depth))
    for middle in levels[len(pairs) : len(levels) - len(pairs)]:
        marks.append(Line(x, quantiles[middle], "Median" if middle == 0.5 else format_percent(middle), style=style))
    return marks


def bridge(totals: Mapping[str, float], *, end: str = "", axis: str = "", title: str = "", caption: str = "") -> Figure:
    """From the first total to the last, by the change that each step makes. `end` names a bar for the last total."""
    values = [float(total) for total in totals.values()]
    if not values or not all(map(math.isfinite, values)):
        raise RuinError(f"A bridge needs one or more finite totals, not {values}.")
    bars = [(0.0, values[0]), *pairwise(values), *[(0.0, values[-1])] * bool(end)]
    marks: list[Mark] = []
    for place, (start, stop) in enumerate(bars):
        is_step, amount = 0 < place < len(values), stop - start
        label, style = ("Total", 0) if not is_step else ("Adds", 1) if amount > 0 else ("Takes off", 2)
        text = "+" * (is_step and amount > 0) + format_money(amount, digits=3 if is_step else 4)
        edges = place - _HALF_WIDTH, place + _HALF_WIDTH
        marks.append(Blocks([start], [stop], *edges, label, texts=[text], beside=True, style=style))
    for place, (_, reached) in enumerate(bars[:-1]):
        link = [place + _HALF_WIDTH, place + 1 - _HALF_WIDTH]
        marks.append(Line([reached, reached], link, style="neutral", width=0.5))
    low, high = min(0, *values), max(0, *values)
    room = Axis(axis, range=(low, high + 0.3 * (high - low) or 1))  # for the text beside the longest bar
    return plot(*marks, x=room, y=Axis(categories=[*totals, *[end] * bool(end)]), title=title, caption=caption)


class Storey(NamedTuple):
    """A cover from the amount `low` up to `high`, which may be infinite, for a `share` of the column's width."""

    name: str
    low: float
    high: float
    share: float = 1.0


def _first_room(storey: Storey, placed: list[tuple[Storey, float]]) -> float:
    """The least share of the width from which a storey is clear of those that start at these shares."""
    start = 0.0
    for other, left in sorted(placed, key=lambda pair: pair[1]):
        if other.low < storey.high and storey.low < other.high and left < start + storey.share - 1e-9:
            start = max(start, left + other.share)
    return start


def tower(columns: Mapping[str, Sequence[Storey]], *, axis: str = "", title: str = "", caption: str = "") -> Figure:
    """A column of covers for each name, over what is kept. Storeys that overlap stand side by side."""
    storeys = [storey for column in columns.values() for storey in column]
    top = _HEADROOM * max((end for each in storeys for end in each[1:3] if 0 < end < math.inf), default=1.0)
    styles = {name: number for number, name in enumerate(dict.fromkeys(storey.name for storey in storeys))}
    places = np.arange(len(columns))
    marks: list[Mark] = [
        Blocks(places - _HALF_WIDTH, places + _HALF_WIDTH, 0, top, "Kept", style="neutral", opacity=0.15)
    ]
    for place, column in enumerate(columns.values()):
        starts: list[float] = []
        for storey in column:
            starts.append(start := _first_room(storey, list(zip(column, starts, strict=False))))
            left, right = (place + _HALF_WIDTH * (2 * share - 1) for share in (start, start + storey.share))
            high = min(storey.high, top)
            fits = high - storey.low > _LEAST_LABELLED * top and storey.share / len(columns) > 0.015 * len(storey.name)
            text, style = storey.name * fits, styles[storey.name]
            marks.append(
                Blocks([left], [right], storey.low, high, storey.name, texts=[text], style=style, opacity=0.45)
            )
    return plot(*marks, x=Axis(categories=list(columns)), y=Axis(axis, range=(0, top)), title=title, caption=caption)
