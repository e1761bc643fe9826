"""A capital built up step by step, from the totals after each. They come rounded, so that the changes add up."""

import math
from itertools import pairwise, takewhile

from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.views.capital.question import Question
from ruincore.views.capital.tables import Shown, amounts_table


def steps_figure(question: Question, totals: dict[str, float], end: str, title: str, caption: str) -> fg.Figure:
    """`end` names the bar of the last total."""
    if not (finite := dict(takewhile(lambda step: math.isfinite(step[1]), totals.items()))):
        raise RuinError("No capital is enough even for the best estimate, so there are no steps to draw.")
    if finite != totals:
        end, caption = "", f"From the next step on, “{list(totals)[len(finite)]}”, no capital is enough."
    axis = question.label(f"Capital needed at {question.percent}")
    return fg.bridge(finite, end=end, axis=axis, title=title, caption=caption)


def steps_table(question: Question, totals: dict[str, float], title: str) -> fg.Table:
    def written(value: float, sign: str = "") -> Shown:
        return Shown(value, sign * (value > 0) + fg.format_number(value, digits=7))

    changes = [math.nan, *(after - before for before, after in pairwise(totals.values()))]
    rows = [
        {"Step": name, "Change": written(change, "+"), "Capital needed": written(total)}
        for (name, total), change in zip(totals.items(), changes, strict=True)
    ]
    return amounts_table(
        question.label(title), rows, "Each step adds to those above it, so its size depends on the order."
    )
