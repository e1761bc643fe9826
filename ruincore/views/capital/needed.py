"""The capital needed, against the capital held: the headline, the curve, and the tables by horizon and by scenario."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ruincore import figures as fg
from ruincore.capital import Amount, tail_value_at_ruin, value_at_ruin
from ruincore.errors import RuinError
from ruincore.methods.base import Progress
from ruincore.methods.result import Result
from ruincore.notes import code_of
from ruincore.scenario import Grid, Scenario, nice
from ruincore.views.capital.question import PERCENT, Question, Run, enough, required
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script

_USUAL_LEVELS = (0.05, 0.01, 0.005, 0.001)
_SAID = ("no-loss", "none-needed", "simulated", "none-ruined", "all-ruined", "too-small")
_CURVE_POINTS = 33


def needed(question: Question, progress: Progress | None = None) -> Amount:
    return value_at_ruin(question.model, question.level, question.t, progress=progress, **question.watching)


def tail(question: Question, progress: Progress | None = None) -> Amount:
    return tail_value_at_ruin(question.model, question.level, question.t, progress=progress, **question.watching)


def ruin_with(question: Question, x: float, progress: Progress | None = None) -> Result:
    """As the request would; but a cache that keeps this call does not keep a plan's tables with it."""
    return question.request(x).run(progress)


def warnings(*results: Any) -> list[str]:
    """The notes of these results, less those that the verdict, the chance or the line on accuracy already give."""
    notes = (note for result in results if result for note in result.notes)
    return list(dict.fromkeys(note for note in notes if code_of(note) not in _SAID))


def surplus(x: float, capital: Amount) -> float:
    """The capital held less the capital needed as it is shown. It is 0 where only the rounding parts them."""
    return 0.0 if float(capital) <= x < enough(capital) else x - enough(capital)


def surplus_text(x: float, capital: Amount) -> str:
    """The size of the surplus or of the shortfall. Neither is rounded in the insurer's favour."""
    left = surplus(x, capital)
    return fg.format_money(abs(-fg.round_up(-left, digits=4)), digits=4)


def is_too_near(x: float, capital: Amount) -> bool:
    """Whether the error of the capital needed leaves open on which side of it x lies."""
    low, high = map(float, capital.interval)
    return low <= x < high and not math.isclose(low, high, rel_tol=1e-4)


def is_enough(x: float, capital: Amount) -> bool:
    return surplus(x, capital) >= 0 and not is_too_near(x, capital)


def verdict(question: Question, x: float, capital: Amount, ruin: Result | None) -> str:
    """The capital needed and, given the `ruin` with a capital that someone entered, whether that is enough."""
    need, gap = question.cash(required(capital)), question.cash(surplus_text(x, capital))
    aim = f"ruin {question.within} at or below {question.percent}"
    now = f"With {question.cash(x)}, the chance of ruin is {question.chance_of(ruin)}." if ruin else ""
    if math.isinf(float(capital)):
        return f"No capital is enough to keep {aim}. {now}".strip()
    if not float(capital) and not capital.error:
        return f"No capital is needed to keep {aim}. {now}".strip()
    if not ruin:
        return f"Keeping {aim} takes a capital of {need}. No capital held has been entered, so there is no verdict."
    if is_too_near(x, capital):
        return f"The capital held is too near the {need} needed to say whether it keeps {aim}. {now}"
    if not is_enough(x, capital):
        return f"The capital held is not enough. Keeping {aim} takes {need}, which is {gap} more. {now}"
    spare = f", which leaves {gap} to spare" if surplus(x, capital) else ""
    return f"The capital held is enough for the risks modelled. Keeping {aim} takes {need}{spare}. {now}"


def why_larger(question: Question, loss: Amount, ruin_with_loss: Result) -> str:
    """Why the capital against ruin exceeds the loss at the end. `ruin_with_loss` is ψ with that loss as the capital."""
    measure = "The loss at the end"
    if question.is_one_year and question.level == PERCENT.default / 100:
        measure = "The loss at the year's end is Solvency II's kind of measure, here for premium risk alone. It"
    reason, ruin = (
        f"{measure} overlooks a reserve that falls below zero and recovers",
        question.chance_of(ruin_with_loss),
    )
    if float(loss) <= 0:
        return f"{reason}: here it is no loss at all, yet with no capital the chance of ruin is {ruin}."
    return f"{reason}: with only {question.cash(required(loss))}, the chance of ruin {question.within} is {ruin}."


def capital_grid(x: float, *amounts: Amount | None) -> Grid:
    """Capitals from 0 to beyond these amounts, and beyond the capital held unless that would squeeze them."""
    sizes = [float(amount) for amount in amounts if amount and 0 < float(amount) < math.inf]
    if not sizes:
        return Grid(0.0, nice(2 * x or 1.0), _CURVE_POINTS)
    others = [size for size in (*sizes, x) if size <= 4 * sizes[0]]
    return Grid(0.0, nice(max(1.3 * sizes[0], 1.1 * max(others))), _CURVE_POINTS)


def ruin_chart(question: Question, curves: dict[str, Result], x: float, marks: Sequence[fg.Mark]) -> fg.Figure:
    """Curves of ψ against the capital, with the level and the capital held. The axis ends well below the level."""
    first = next(iter(curves.values()))
    lines: list[fg.Mark] = []
    for number, (label, curve) in enumerate(curves.items()):
        seen = np.where((curve.value > curve.error) & (curve.value > question.level / 1000), curve.value, np.nan)
        style: dict[str, Any] = (
            {"style": "neutral", "dash": ("dash", "dot")[number - 1]} if number else {"style": curve.method}
        )
        lines.append(fg.Line(curve.x, seen, label if len(curves) > 1 else "", **style))
    lines.append(fg.Rule(y=question.level, label=question.percent))
    lines += [fg.Rule(x=x, label="Held", dash="dot")] * bool(question.has_capital and x <= first.x[-1])
    y = fg.Axis("Probability of ruin", log=True)
    return fg.plot(*lines, *marks, x=question.label("Initial capital x"), y=y, title="Ruin against capital")


def compared(question: Question) -> dict[str, Question]:
    """The question, and those that show what the doubt and the reinsurance do."""
    cases = {"Allowing for doubt": question, "Best estimate": question.plain} if question.doubt else {"Net": question}
    return cases | ({"Without reinsurance": question.without_covers} if question.cedes else {})


def curve_figure(
    question: Question, x: float, curves: dict[str, Result], capital: Amount, others: dict[str, Amount | None]
) -> fg.Figure:
    """The curves of `compared`, with the capital needed and some `others` marked on the first."""
    marks: list[fg.Mark] = []
    curve = next(iter(curves.values()))
    for style, (label, amount) in enumerate(others.items(), 2):
        if amount and 0 < float(amount) <= curve.x[-1]:
            ruin = np.exp(np.interp(float(amount), curve.x, np.log(np.maximum(curve.value, 1e-300))))
            marks += [fg.Points([float(amount)], [ruin], label, style=style, size=1.3)] * bool(ruin > 1e-299)
    if 0 < float(capital) < math.inf:
        marks.append(fg.Points([float(capital)], [question.level], "Capital needed", style=1, size=1.5))
    return ruin_chart(question, curves, x, marks)


def horizons(question: Question) -> tuple[float, ...]:
    """The user's horizon among others: a year, longer ones, and no limit."""
    t, year = question.period, question.year
    return (t, 3 * t, 10 * t, math.inf) if t <= 1.5 * year else (year, t, 3 * t, math.inf)


def horizon_name(question: Question, t: float) -> str:
    return question.span(t).capitalize() if t < math.inf else "Unlimited"


def table_axes(question: Question) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The levels, falling, and the horizons of the table: usual ones, with the user's among them."""
    nearest = min(_USUAL_LEVELS, key=lambda usual: abs(math.log(usual / question.level)))
    levels = sorted((question.level if usual == nearest else usual for usual in _USUAL_LEVELS), reverse=True)
    return tuple(levels), horizons(question)


def by_level_and_horizon(question: Question, progress: Progress | None = None) -> Amount:
    return value_at_ruin(question.model, *table_axes(question), progress=progress, **question.options)


def capital_table(question: Question, found: Amount) -> fg.Table:
    rows = []
    for t, values, errors in zip(found.t.tolist(), found.value.T.tolist(), found.error.T.tolist(), strict=True):
        cells = map(Shown, values, map(fg.format_required, values, errors))
        names = (fg.format_percent(level, digits=6) for level in found.level)
        rows.append({"Horizon": horizon_name(question, t)} | dict(zip(names, cells, strict=True)))
    caption = "The capital that keeps ruin within each horizon at or below the probability that heads the column."
    return amounts_table(question.label("Capital by horizon and level"), rows, caption)


def pins_table(question: Question, x: float, name: str, pins: Sequence[Scenario], run: Run) -> fg.Table:
    """Each pinned model under its own terms, at the capital, the horizon and the level of the page."""
    rows: list[dict[str, Any]] = []
    notes = []
    cases = [(f"Now: {name}", question)] + [
        (f"Pin {number}: {pin.name}", replace(Question.of(pin.shown), level=question.level, t=question.t))
        for number, pin in enumerate(pins, 1)
    ]
    for label, each in cases:
        row: dict[str, Any] = {"Scenario": label, "Gross or net": each.footing}
        if each.units.currency != question.units.currency or each.units.time_unit != question.units.time_unit:
            notes.append(f"{label} names other units, which are not converted.")
        try:
            capital, ruin = run(needed, each), run(ruin_with, each, x)
        except RuinError as reason:
            if type(reason) is not RuinError:  # the user has stopped the work
                raise
            notes.append(f"{label}: {reason}")
        else:
            row |= {
                "Capital needed": capital,
                "Ruin": Shown.chance(question, ruin),
                "Expected profit": each.model.drift,
            }
            notes += [f"{label}: {note}" for note in warnings(capital) if each is not question]
        rows.append(row)
    caption = (
        f"All at {question.percent} {question.within}, and ruin with a capital of {question.cash(x)}. "
        f"The profit is {question.per_time}."
    )
    return amounts_table(question.label("Pinned scenarios"), rows, " ".join([caption, *notes]))


def write_capital(script: Script, question: Question, x: float, curve: Request) -> None:
    calls = [("capital", "value_at_ruin", question.model, question.t)]
    calls += [("gross_capital", "value_at_ruin", question.without_covers.model, question.t)] * question.cedes
    calls += [("plain_capital", "value_at_ruin", question.plain.model, question.t)] * bool(question.doubt)
    calls += [("tail", "tail_value_at_ruin", question.model, question.t)] * (not question.doubt)
    calls += [("loss_at_end", "value_at_risk", question.model, question.period)] * (
        not question.best.structure.is_managed
    )
    for name, function, model, t in calls:
        script.call(name, function, model, question.level, t, **question.options)
        script.show(name)
    script.request("ruin", question.request(x))
    script.request("curve", curve)
    if not question.doubt:
        script.call("table", "value_at_ruin", question.model, *table_axes(question), **question.options)
        script.show("table")
