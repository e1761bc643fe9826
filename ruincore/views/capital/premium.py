"""The Capital page: the premium that a capital needs, and how each trades against the other."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ruincore import figures as fg
from ruincore.capital import Amount, required_premium
from ruincore.methods.base import Progress
from ruincore.methods.result import Result
from ruincore.views.capital.needed import Question, amount_text, in_turn, money, needed, significant
from ruincore.views.scripts.script import Script

_POINTS = 11


def premium(question: Question, x: float, progress: Progress | None = None) -> Amount:
    return required_premium(question.model, x, question.level, question.t, progress=progress, **question.options)


def loading_text(question: Question, found: Amount) -> str:
    claims = question.model.expected_claims
    if not 0 < claims < math.inf or not float(found):
        return "–"
    return fg.format_percent(float(found) / claims - 1, float(found.error) / claims)


def sentence(question: Question, x: float, found: Amount) -> str:
    now, value = question.model.mean_premium, float(found)
    aim = f"With a capital of {money(x)}, ruin {question.within} stays at or below {question.percent}"
    if math.isinf(value):
        return f"With a capital of {money(x)}, no premium brings ruin {question.within} down to {question.percent}."
    if not value:
        return f"{aim} even without any premium."
    change = f"{fg.format_percent(abs(value / now - 1))} {'more' if value > now else 'less'} than now"
    losing = " That is below the expected claims: the book would lose money." * (value < question.model.expected_claims)
    return f"{aim} from a premium of {amount_text(found)} a year, {change}.{losing}"


def premiums(question: Question, found: Amount) -> tuple[float, ...]:
    """A range that holds the present premium and the needed one."""
    model = question.model
    ends = [model.mean_premium, *([float(found)] if 0 < float(found) < math.inf else [])]
    margin = abs(model.drift) if 0 < abs(model.drift) < math.inf else model.mean_premium / 5
    room = max((max(ends) - min(ends)) / 4, margin / 3)
    floor = model.expected_claims if math.isinf(question.t) and min(ends) > model.expected_claims else 0.0
    low = max(min(ends) - room, (floor + min(ends)) / 2)
    return tuple(significant(value, 10) for value in np.linspace(low, max(ends) + room, _POINTS))


def ruin_by_premium(
    question: Question, x: float, rates: tuple[float, ...], progress: Progress | None = None
) -> list[Result]:
    return in_turn([question.request(x, question.model.with_premium(rate)).run for rate in rates], progress)


def capital_by_premium(question: Question, rates: tuple[float, ...], progress: Progress | None = None) -> list[Amount]:
    questions = [replace(question, model=question.model.with_premium(rate)) for rate in rates]
    return in_turn([partial(needed, each) for each in questions], progress)


def _figure(
    rates: tuple[float, ...],
    curve: list[Result] | list[Amount],
    rule: fg.Rule,
    points: dict[str, tuple[float, float]],
    y: fg.Axis,
    title: str,
) -> fg.Figure:
    values = np.array([float(found) for found in curve])
    marks: list[fg.Mark] = [fg.Line(rates, np.where(np.isinf(values), np.nan, values), style=curve[0].method), rule]
    for style, (label, point) in zip((2, 1), points.items(), strict=True):
        if point[0] > 0 and np.isfinite(point).all():
            marks.append(fg.Points([point[0]], [point[1]], label, style=style, size=1.5))
    return fg.plot(*marks, x="Premium rate c", y=y, title=title)


def ruin_figure(
    question: Question, rates: tuple[float, ...], curve: list[Result], now: Result, found: Amount
) -> fg.Figure:
    points = {"Now": (question.model.mean_premium, float(now)), "Needed": (float(found), question.level)}
    rule, y = fg.Rule(y=question.level, label=question.percent), fg.Axis(question.ruin_axis, log=True)
    return _figure(rates, curve, rule, points, y, "Ruin against premium")


def capital_figure(
    question: Question, x: float, rates: tuple[float, ...], curve: list[Amount], now: Amount, found: Amount
) -> fg.Figure:
    points = {"Now": (question.model.mean_premium, float(now)), "Needed": (float(found), x)}
    rule, y = fg.Rule(y=x, label="Capital held"), fg.Axis(f"Capital needed at {question.percent}")
    return _figure(rates, curve, rule, points, y, "Capital against premium")


def write(script: Script, question: Question, x: float, rates: tuple[float, ...]) -> None:
    script.call("premium", "required_premium", question.model, x, question.level, question.t, **question.options)
    t, options = script.literal(question.t), "".join(f", {name}={value}" for name, value in question.options.items())
    script.add(
        "print(premium.to_frame())",
        f"for rate in {script.literal(rates)}:",
        f"    priced = {script.literal(question.model)}.with_premium(rate)",
        f"    ruin = rc.ruin_probability(priced, {x!r}, {t}{options})",
        f"    print(rate, ruin.value, rc.value_at_ruin(priced, {question.level!r}, {t}{options}).value)",
    )
