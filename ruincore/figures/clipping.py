"""The words by which a panel admits that the range of an axis leaves out some of its data."""

from collections.abc import Iterable

import numpy as np

from ruincore.figures.formatting import format_money, format_percent
from ruincore.figures.marks import Floats
from ruincore.figures.scales import Scale

_UNSEEN = 0.002  # of an axis's length, which is about a pixel


def rounded_label(scale: Scale, value: float) -> str:
    return format_percent(value, digits=2) if scale.axis.percent else format_money(value, digits=3)


def cut_words(scale: Scale, data: Iterable[Floats], opening: str = "Cut at") -> str:
    """Such as "Cut at 14%; values reach 90%". It is empty if the axis holds all the data."""
    values = np.concatenate([[], *map(np.ravel, data)])
    places = scale.fraction(values)
    below, above = values[places < -_UNSEEN], values[places > 1 + _UNSEEN]
    cuts = [(scale.limits[0], below.min())] if below.size else []
    cuts += [(scale.limits[1], above.max())] if above.size else []
    if not cuts:
        return ""
    ends, extremes = (" and ".join(rounded_label(scale, value) for value in pair) for pair in zip(*cuts, strict=True))
    return f"{opening} {ends}; values reach {extremes}"
