"""The accounts' view: the loss and the total claims of one period, and ruin that is seen only at period ends."""

from dataclasses import replace
from functools import partial
from typing import Any

from ruincore import checks
from ruincore import figures as fg
from ruincore.capital import Amount, tail_value_at_risk, value_at_risk
from ruincore.errors import RuinError
from ruincore.methods.base import Progress
from ruincore.models import Model
from ruincore.scenario import InForce
from ruincore.scenario.plan import year_length
from ruincore.views.capital.needed import needed
from ruincore.views.capital.question import Question, Run, Setting, in_turn
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.scripts.script import Code, Script

_MEASURES = (value_at_risk, tail_value_at_risk)


def period_setting(scenario: InForce) -> Setting:
    """The time between accounts: a year, unless the horizon is shorter."""
    return Setting("capital.period", min(year_length(scenario.units), scenario.horizon), 1e-30, checks.LARGEST)


def loss_at_end(question: Question, progress: Progress | None = None) -> Amount:
    """The value at risk at the horizon, or after a year if that is unlimited."""
    return value_at_risk(question.model, question.level, question.period, progress=progress, **question.options)


def loss_label(question: Question) -> str:
    is_year = replace(question, t=question.period).is_one_year
    end = "the year's end" if is_year else f"the end of {question.span(question.period)}"
    return f"{question.safety} loss at {end}"


def _cases(question: Question) -> dict[str, tuple[Question, bool]]:
    """What is wanted of one period: under which terms, and whether of the claims alone."""
    covers = {", without reinsurance": question.without_covers, ", net": question} if question.cedes else {"": question}
    has_loss = question.best.mean_premium or question.best.has_diffusion
    kinds = [("Loss", False)] * bool(has_loss) + [("Total claims", True)] * bool(
        question.best.claim_frequency or not has_loss
    )
    return {kind + words: (each, alone) for kind, alone in kinds for words, each in covers.items()}


def _quantity(question: Question, claims_alone: bool) -> Model:
    """Interest and dividends are no part of a period's loss."""
    model = question.model.plain
    return model.map_parts(lambda part: part.replace(premium=0.0, variance=0.0)) if claims_alone else model


def measures(question: Question, model: Model, period: float, progress: Progress | None = None) -> list[Amount]:
    """The value at risk and the tail value at risk."""
    return in_turn([partial(each, model, question.level, period, **question.options) for each in _MEASURES], progress)


def period_table(question: Question, period: float, run: Run) -> tuple[fg.Table, list[Amount]]:
    rows, found = [], []
    for name, case in _cases(question).items():
        model = _quantity(*case)
        at_risk, beyond = run(measures, replace(question, t=period), model, period)
        mean = -model.drift * period + 0.0
        rows.append({"Of": name, "Mean": mean, "Value at risk": at_risk, "Tail value at risk": beyond})
        found += [at_risk, beyond]
    caption = (
        f"The value at risk is exceeded with a probability of {question.percent}, and the tail value is the mean of "
        "those cases. The loss is claims and costs less premiums: a negative one is a profit."
    )
    caption += " Interest and dividends are left out." * question.best.structure.is_managed
    title = question.label(f"The result of {question.span(period)}, at {question.safety}")
    return amounts_table(title, rows, caption), found


def at_period_ends(question: Question, period: float) -> Question:
    if period > question.t:
        raise RuinError(
            f"No period ends {question.within}, as a period lasts {question.span(period)}. "
            "Shorten it, or lengthen the horizon."
        )
    return replace(question, observed=period)


def watched(question: Question, x: float, progress: Progress | None = None) -> list[Any]:
    """The capital needed, and ψ at the capital held."""
    return in_turn([partial(needed, question), question.request(x).run], progress)


def ruin_table(question: Question, x: float, found: dict[str, list[Any]]) -> fg.Table:
    rows = [
        {"Ruin counts": when, "Capital needed": capital, f"Ruin with the {question.held}": Shown.chance(question, ruin)}
        for when, (capital, ruin) in found.items()
    ]
    caption = (
        f"For ruin {question.within}, at {question.percent} and with a capital of {question.cash(x)}. "
        "Accounts miss a reserve that dips below zero and recovers before the period ends."
    )
    return amounts_table(question.label("Ruin at period ends"), rows, caption)


def write(script: Script, question: Question, x: float, period: float) -> None:
    for name, (each, claims_alone) in _cases(question).items():
        alone = ".map_parts(lambda part: part.replace(premium=0.0, variance=0.0))" * claims_alone
        script.add(f"of_period = {script.literal(each.model)}.plain{alone}")
        for variable, function in zip(("at_risk", "beyond"), _MEASURES, strict=True):
            script.call(variable, function.__name__, Code("of_period"), question.level, period, **question.options)
        script.add(f"print({name!r}, at_risk.value, beyond.value)", "")
    for name, each in (("always", question), ("at_ends", replace(question, observed=period))):
        script.call(f"capital_{name}", "value_at_ruin", each.model, each.level, each.t, **each.watching)
        script.show(f"capital_{name}", f"Capital needed. {each.event}")
        script.request(f"ruin_{name}", each.request(x))
