"""The premium that a capital needs, and how each trades against the other. Premiums on show are gross."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ruincore import figures as fg
from ruincore.capital import Amount, required_premium, value_at_ruin
from ruincore.methods.base import Progress
from ruincore.methods.result import Result
from ruincore.views.capital.question import Question, in_turn, required, significant
from ruincore.views.scripts.script import Script

_POINTS = 11


def net_premium(question: Question, x: float, progress: Progress | None = None) -> Amount:
    return required_premium(question.model, x, question.level, question.t, progress=progress, **question.options)


def _gross(question: Question, net: float) -> float:
    return question.terms.gross_premium(question.gross, net)


def to_charge(question: Question, net: Amount) -> Amount:
    """The premium that leaves this much, once the expenses and the treaty are paid."""
    error = net.error / question.terms.premium_kept(question.gross)
    return replace(net, value=np.array(_gross(question, float(net))), error=error)


def loading_text(question: Question, charged: Amount) -> str:
    claims = question.best.expected_claims
    if not 0 < claims < math.inf or not 0 < float(charged) < math.inf:
        return "–"
    percent = 100 * (float(charged) / claims - 1)
    return f"{fg.format_required(percent, 100 * float(charged.error) / claims, digits=3)}%"


def sentence(question: Question, x: float, net: Amount) -> str:
    charged, now = to_charge(question, net), question.gross.mean_premium
    start = f"With a capital of {question.cash(x)}"
    aim, value = f"{start}, ruin {question.within} stays at or below {question.percent}", float(charged)
    if math.isinf(value):
        return f"{start}, no premium brings ruin {question.within} down to {question.percent}."
    if not float(net):
        return f"{aim} even without any premium{' beyond what pays for the reinsurance' * bool(value)}."
    change = f", {fg.format_percent(abs(value / now - 1))} {'more' if value > now else 'less'} than now" if now else ""
    losing = " At that premium the book would lose money." * (float(net) < question.model.expected_claims)
    return f"{aim} from a premium of {question.cash(required(charged))} {question.per_time}{change}.{losing}"


def net_premiums(question: Question, net: Amount) -> tuple[float, ...]:
    """A range that holds the present premium and the needed one."""
    model = question.model
    ends = [model.mean_premium, *([float(net)] if 0 < float(net) < math.inf else [])]
    margin = abs(model.drift) if 0 < abs(model.drift) < math.inf else (max(ends) or 1.0) / 5
    room = max((max(ends) - min(ends)) / 4, margin / 3)
    floor = model.expected_claims if math.isinf(question.t) and min(ends) > model.expected_claims else 0.0
    low = max(min(ends) - room, (floor + min(ends)) / 2)
    return tuple(significant(value, 10) for value in np.linspace(low, max(ends) + room, _POINTS))


def ruin_by_premium(
    question: Question, x: float, rates: tuple[float, ...], progress: Progress | None = None
) -> list[Result]:
    return in_turn([question.request(x, question.model.with_premium(rate)).run for rate in rates], progress)


def capital_by_premium(question: Question, rates: tuple[float, ...], progress: Progress | None = None) -> list[Amount]:
    capital = partial(value_at_ruin, level=question.level, t=question.t, **question.options)
    return in_turn([partial(capital, question.model.with_premium(rate)) for rate in rates], progress)


def _figure(
    question: Question,
    rates: tuple[float, ...],
    curve: list[Result] | list[Amount],
    rule: fg.Rule,
    points: dict[str, tuple[float, float]],
    y: fg.Axis,
    title: str,
) -> fg.Figure:
    values = [float(found) if found.value < math.inf and not found.error > found.value else np.nan for found in curve]
    marks: list[fg.Mark] = [fg.Line([_gross(question, rate) for rate in rates], values, style=curve[0].method), rule]
    for style, (label, (rate, height)) in zip((2, 1), points.items(), strict=True):
        if (rate > 0 or label == "Now") and math.isfinite(rate + height):
            marks.append(fg.Points([_gross(question, rate)], [height], label, style=style, size=1.5))
    return fg.plot(*marks, x=question.label("Premium rate c", time=-1), y=y, title=title)


def ruin_figure(
    question: Question, rates: tuple[float, ...], curve: list[Result], now: Result, net: Amount
) -> fg.Figure:
    ruin = float(now) if now.value > now.error else math.nan
    points = {"Now": (question.model.mean_premium, ruin), "Needed": (float(net), question.level)}
    rule, y = fg.Rule(y=question.level, label=question.percent), fg.Axis(question.ruin_axis, log=True)
    return _figure(question, rates, curve, rule, points, y, "Ruin against premium")


def capital_figure(
    question: Question, x: float, rates: tuple[float, ...], curve: list[Amount], now: Amount, net: Amount
) -> fg.Figure:
    points = {"Now": (question.model.mean_premium, float(now)), "Needed": (float(net), x)}
    rule, y = (
        fg.Rule(y=x, label=question.held.capitalize()),
        fg.Axis(question.label(f"Capital needed at {question.percent}")),
    )
    return _figure(question, rates, curve, rule, points, y, "Capital against premium")


def write(script: Script, question: Question, x: float, rates: tuple[float, ...]) -> None:
    script.call("premium", "required_premium", question.model, x, question.level, question.t, **question.options)
    script.show("premium", "Net premium needed")
    if not question.terms.change_nothing:
        script.add(
            f"terms = {script.literal(question.terms)}",
            f"to_charge = terms.gross_premium({script.literal(question.gross)}, float(premium))",
            'print("Before the reinsurance and the expenses:", to_charge)',
        )
    t, options = script.literal(question.t), "".join(f", {name}={value}" for name, value in question.options.items())
    script.add(
        f"for rate in {script.literal(rates)}:",
        f"    priced = {script.literal(question.model)}.with_premium(rate)",
        f"    ruin = rc.ruin_probability(priced, {x!r}, {t}{options})",
        f"    print(rate, ruin.value, rc.value_at_ruin(priced, {question.level!r}, {t}{options}).value)",
    )
