"""The Capital page: when ruin comes, and how large the deficit is."""

import math

import numpy as np

from ruincore import figures as fg
from ruincore.capital import Distribution, deficit_at_ruin, time_of_ruin
from ruincore.methods.base import Progress
from ruincore.numerics.arrays import Array
from ruincore.views.capital.question import Question, round_money
from ruincore.views.scripts.script import Script

_BINS = 30
_WIDE = 30  # a last point this many medians out calls for a log axis


def times(question: Question, x: float, progress: Progress | None = None) -> Distribution:
    return time_of_ruin(question.model, x, question.t, progress=progress, **question.options)


def deficits(question: Question, x: float, progress: Progress | None = None) -> Distribution:
    return deficit_at_ruin(question.model, x, question.t, progress=progress, **question.options)


def quantile_text(found: Distribution, probability: float) -> str:
    value, digits = float(found.quantile(probability)), 2 if found.error.max() > 1e-3 else 3
    if math.isinf(value):
        return f"over {round_money(found.points[-1], 2)}"
    return round_money(value, digits)


def _places(found: Distribution, count: int) -> tuple[Array, bool]:
    """Even steps over nearly all of the law, and whether they are on a log scale."""
    atom = found.cumulative[0]
    low, middle, high = np.minimum(found.quantile(atom + (1 - atom) * np.array([0.01, 0.5, 0.99])), found.points[-1])
    if high > _WIDE * middle and low > 0:
        return np.geomspace(low, high, count), True
    return np.linspace(0, found.points[-1] if high > 0.9 * found.points[-1] or not high else high, count), False


def time_figure(question: Question, found: Distribution) -> fg.Figure:
    edges, log = _places(found, _BINS + 1)
    caption = f"Given ruin {question.within}. Each bar is the share of those ruins that falls in its period."
    if found.cumulative[0] > 0:
        caption += f" A further {fg.format_percent(found.cumulative[0])} come at once."
    return fg.plot(
        fg.Histogram(edges, np.diff(found.at(edges)), style=found.method),
        fg.Rule(x=float(found.quantile(0.5)), label="Median"),
        x=fg.Axis(question.units.label("Time of ruin", time=1), log=log),
        y=fg.Axis("Share of ruins", percent=True),
        title="When ruin comes",
        caption=caption,
    )


def deficit_figure(question: Question, found: Distribution) -> fg.Figure:
    amounts, log = _places(found, 200)
    caption = f"Given ruin {question.within}. The deficit is how far below zero the reserve stands just after ruin."
    if creeping := found.cumulative[0]:
        caption += f" {fg.format_percent(creeping, found.error[0])} of ruins creep in by diffusion, and leave none."
    return fg.plot(
        fg.Line(amounts, 1 - found.at(amounts), style=found.method),
        fg.Rule(x=float(found.quantile(0.5)) or math.inf, label="Median"),
        x=fg.Axis(question.label("Deficit at ruin"), log=log),
        y=fg.Axis("Share of ruins with a larger deficit", percent=True, range=(0, 1)),
        title="How bad it is",
        caption=caption,
    )


def write(script: Script, question: Question, x: float) -> None:
    for name, function in (("time", "time_of_ruin"), ("deficit", "deficit_at_ruin")):
        script.call(name, function, question.model, x, question.t, **question.options)
        script.add(f"print({name}.quantile([0.5, 0.95]))", f"print({name}.to_frame())")
