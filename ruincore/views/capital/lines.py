"""Lines of business: each line's capital alone, the whole, the diversification benefit and the Euler shares."""

import math

import numpy as np

from ruincore import figures as fg
from ruincore.capital import Allocation, allocate_capital
from ruincore.methods.base import Progress
from ruincore.models import ManagedReserve, Model
from ruincore.views.capital.question import Question, enough, required
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.scripts.script import Script


def _without_dividends(model: Model) -> Model:
    """A barrier does not grow with the lines, so Euler shares would not add up under one."""
    return model if model.structure.barrier is None else ManagedReserve(model.plain, model.structure.interest)


def allocation(question: Question, progress: Progress | None = None) -> Allocation:
    model = _without_dividends(question.model)
    return allocate_capital(model, question.level, question.t, progress=progress, **question.options)


def _alone(found: Allocation) -> list[float]:
    return list(map(fg.round_up, found.alone.tolist(), found.alone_error.tolist()))


def rounded_shares(found: Allocation) -> tuple[list[float], int]:
    """The shares, rounded so that they add up to the whole as it is shown; and the decimal places that this takes.

    The units that rounding down leaves over go to the largest remainders.
    """
    whole = enough(found.whole)
    if not whole:
        return [0.0] * len(found.names), 0
    place = math.floor(math.log10(whole)) - 3
    while abs(whole / 10.0**place - round(whole / 10.0**place)) > 1e-6:
        place -= 1
    exact = found.shares / found.shares.sum() * round(whole / 10.0**place)
    units = np.floor(exact)
    units[np.argsort(units - exact)[: round(exact.sum() - units.sum())]] += 1
    return (units * 10.0**place).tolist(), max(-place, 0)


def sentence(question: Question, found: Allocation) -> str:
    alone, whole = sum(_alone(found)), enough(found.whole)
    together = f"together they need {question.cash(required(found.whole))}"
    if math.isinf(alone):
        text = f"For at least one line no capital is enough on its own; {together}."
    elif alone <= whole:
        text = f"On their own the lines need {question.cash(fg.format_money(alone))} in all, and {together}: no less."
    else:
        saved = f"{question.cash(fg.format_money(alone - whole))} ({fg.format_percent(1 - whole / alone)})"
        text = (
            f"On their own the lines need {question.cash(fg.format_money(alone))} in all, but {together}. "
            f"The diversification benefit is {saved}, if they are as independent as the model takes them to be."
        )
    return text + " Dividends are left out here." * (question.best.structure.barrier is not None)


def table(question: Question, found: Allocation, most: int | None = None) -> fg.Table:
    """With `most`, the smallest lines share one row, so that there are no more than that."""
    (shares, decimals), whole = rounded_shares(found), enough(found.whole)
    lines = list(zip(found.names, _alone(found), shares, strict=True))
    if most and len(lines) > most:
        lines.sort(key=lambda line: -line[2])
        rest = lines[most - 1 :]
        lines[most - 1 :] = [(f"{len(rest)} others", sum(line[1] for line in rest), sum(line[2] for line in rest))]
    lines.append(("Sum", sum(_alone(found)), whole))

    def written(value: float) -> Shown:
        """In full, since millions beside thousands would hide that a column adds up."""
        return Shown(value, f"{value:,.{decimals}f}".replace("-", "−") if value < 1e15 else fg.format_money(value))

    rows = [
        {
            "Line": name,
            "Capital alone": Shown(alone, fg.format_number(alone, digits=12)),
            "Euler share": written(share),
            "Of the whole": Shown(share / whole, f"{share / whole:.1%}".replace("-", "−")) if whole else math.nan,
        }
        for name, alone, share in lines
    ]
    caption = (
        "A line's Euler share is the rate at which the whole capital grows with it. The shares add up to the whole."
    )
    caption += " A negative one means that the line's profit outweighs its risk." * (min(shares) < 0)
    if whole and (error := found.share_error.max() / whole) > 1e-3:
        caption += f" Each may be off by {fg.format_percent(fg.round_up(error, digits=1))} of it."
    return amounts_table(question.label("Capital by line"), rows, caption)


def figure(question: Question, found: Allocation) -> fg.Figure:
    places, alone = range(len(found.names)), np.where(np.isinf(found.alone), np.nan, found.alone)
    return fg.plot(
        fg.Bars(places, alone, "Alone", horizontal=True, style="neutral"),
        fg.Bars(places, found.shares, "Euler share", horizontal=True, style=0),
        x=question.label(f"Capital needed at {question.percent}"),
        y=fg.Axis(categories=found.names),
        title="Each line alone, and in the whole",
    )


def write(script: Script, question: Question) -> None:
    model = _without_dividends(question.model)
    script.call("lines", "allocate_capital", model, question.level, question.t, **question.options)
    script.add("print(lines.to_frame())", "print(lines.whole.value, lines.benefit)")
