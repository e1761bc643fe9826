"""From the plain, gross capital of the page Capital to the plan's, step by step."""

from ruincore import figures as fg
from ruincore.capital.programmes import Bridge, capital_bridge
from ruincore.progress import Progress
from ruincore.views.capital.steps import steps_figure, steps_table
from ruincore.views.plan.question import PlanQuestion

_CAPTION = (
    "It starts from one year of the best estimate, after expenses and without reinsurance or interest, with ruin at "
    "any moment. Each step adds to those above it, and one that changes nothing is left out."
)


def bridge(question: PlanQuestion, progress: Progress | None = None) -> Bridge:
    return capital_bridge(question.model, question.level, progress=progress, **question.options)


def source(question: PlanQuestion, found: Bridge) -> fg.Provenance:
    return question.source(found, event=f"At the last step: {question.event.lower()}")


def _totals(found: Bridge) -> dict[str, float]:
    return {step.name: fg.round_up(step.capital, step.error) for step in found.steps}


def figure(question: PlanQuestion, found: Bridge) -> fg.Figure:
    return steps_figure(question, _totals(found), "The plan", "From the plain figure to the plan's", _CAPTION)


def table(question: PlanQuestion, found: Bridge) -> fg.Table:
    return steps_table(question, _totals(found), "The bridge")
