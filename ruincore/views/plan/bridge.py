"""From the plain, gross capital of the page Capital to the plan's, step by step."""

import math
from itertools import pairwise, takewhile

from ruincore import figures as fg
from ruincore.capital.programmes import Bridge, capital_bridge
from ruincore.errors import RuinError
from ruincore.progress import Progress
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.plan.question import PlanQuestion

_CAPTION = (
    "It starts from one year of the best estimate, after expenses and without reinsurance or interest, with ruin at "
    "any moment. Each step adds to those above it, so its size depends on the order."
)


def bridge(question: PlanQuestion, progress: Progress | None = None) -> Bridge:
    return capital_bridge(question.model, question.level, progress=progress, **question.options)


def source(question: PlanQuestion, found: Bridge) -> fg.Provenance:
    return question.source(found, event=f"At the last step: {question.event.lower()}")


def _totals(found: Bridge) -> dict[str, float]:
    """The capitals as they are shown, so that the changes shown add up."""
    return {step.name: fg.round_up(step.capital, step.error) for step in found.steps}


def figure(question: PlanQuestion, found: Bridge) -> fg.Figure:
    totals = _totals(found)
    if not (finite := dict(takewhile(lambda step: math.isfinite(step[1]), totals.items()))):
        raise RuinError("No capital is enough even for the first step, so there is no bridge to draw.")
    end, axis = "The plan" * (finite == totals), question.label(f"Capital needed at {question.percent}")
    return fg.bridge(finite, end=end, axis=axis, title="From the plain figure to the plan's", caption=_CAPTION)


def table(question: PlanQuestion, found: Bridge) -> fg.Table:
    def written(value: float, sign: str = "") -> Shown:
        return Shown(value, sign * (value > 0) + fg.format_number(value, digits=7))

    totals = _totals(found)
    changes = [math.nan, *(after - before for before, after in pairwise(totals.values()))]
    rows = [
        {"Step": name, "Change": written(change, "+"), "Capital needed": written(total)}
        for (name, total), change in zip(totals.items(), changes, strict=True)
    ]
    return amounts_table(question.label("The bridge"), rows, "Steps that change nothing are left out.")
