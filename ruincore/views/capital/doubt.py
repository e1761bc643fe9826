"""The capital that allows for doubt about the model, beside that of the best estimate."""

import math
from dataclasses import replace
from itertools import count
from typing import Any

from ruincore import figures as fg
from ruincore.claims import Discrete
from ruincore.data.fitting import SOURCES
from ruincore.models import CompoundPoisson, LevyModel, Model, Portfolio
from ruincore.scenario import InForce
from ruincore.views.capital.needed import needed
from ruincore.views.capital.question import Question, Run, enough
from ruincore.views.capital.steps import steps_figure

SOURCES_TITLE = "What the doubt adds"
EVENT_LINE = "Catastrophe"
NO_UNSEEN_EVENTS = "No fit knows of events that are not in the data, such as a catastrophe that has yet to happen."


def why_they_differ(with_doubt: float, plain: float) -> str:
    """One sentence on the two capitals, which stand beside it."""
    if math.isinf(with_doubt) and math.isfinite(plain):
        return "The true claims may be worse than the best estimate, and in too many such cases no capital is enough."
    if with_doubt < 0.995 * plain:
        return (
            "The data also allow milder claims than the best estimate's, so allowing for the doubt lowers the capital."
        )
    if with_doubt <= 1.005 * plain:
        return "The true claims may differ from the best estimate, but allowing for that hardly moves the capital."
    more = f"{fg.format_percent(with_doubt / plain - 1, digits=2)} more" if plain else "some capital"
    return (
        "The true claims may be worse or better than the best estimate, and worse ones add more risk than better ones "
        f"take away, so the same safety takes {more}."
    )


def plain_label(question: Question) -> str:
    is_stated = question.doubt and question.doubt.stated_rate is not None
    return f"If the {'estimate' if is_stated else 'fit'} were exactly right"


def caveats(scenario: InForce) -> list[str]:
    """What the fit and the doubt say of the model. It holds for every figure."""
    of_fit, of_doubt = (
        scenario.basis.caveats if scenario.basis else (),
        scenario.doubt.warnings if scenario.doubt else (),
    )
    return list(dict.fromkeys([*of_fit, *of_doubt]))


def totals(question: Question, run: Run) -> dict[str, float]:
    """The capital without doubt, and then with one more of its sources at a time."""
    assert question.doubt
    steps, sources = {"Best estimate": question.plain}, question.doubt.sources
    for many, source in enumerate(sources, 1):
        partly = question if many == len(sources) else replace(question, doubt=question.doubt.only(sources[:many]))
        steps[SOURCES[source].removeprefix("the ").capitalize()] = partly
    return {name: enough(run(needed, each)) for name, each in steps.items()}


def sources_figure(question: Question, run: Run) -> fg.Figure:
    caption = "Each source of doubt is added to those above it. The longest step shows which data would help most."
    return steps_figure(question, totals(question, run), "With doubt", SOURCES_TITLE, caption)


def takes_events(model: Model) -> bool:
    """Whether a line can be added to the model."""
    return isinstance(model.plain, LevyModel)


def with_event(model: Any, cost: float, return_period: float) -> Model:
    """The model with one more line: an event of this cost, once in that time on average. It brings no premium."""
    if model.plain is not model:
        return model.replace(risk=with_event(model.plain, cost, return_period))
    lines, names = (model.lines, model.line_names) if isinstance(model, Portfolio) else ((model,), ("Claims",))
    name = next(each for n in count(1) if (each := EVENT_LINE + f" {n}" * (n > 1)) not in names)
    return Portfolio((*lines, CompoundPoisson(1 / return_period, Discrete((cost,), (1.0,)), 0.0)), (*names, name))
