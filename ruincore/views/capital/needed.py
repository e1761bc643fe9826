"""The Capital page: the question that it asks, and the capital that answers it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.capital import Amount, tail_value_at_ruin, value_at_risk, value_at_ruin
from ruincore.capital.scales import rough_capital
from ruincore.methods.base import Progress
from ruincore.methods.result import Result
from ruincore.models import Model
from ruincore.scenario import Grid
from ruincore.scenario.ranges import nice
from ruincore.views.describe import method_label, plain
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script

_USUAL_LEVELS = (0.05, 0.01, 0.005, 0.001)
_CURVE_POINTS = 49

T = TypeVar("T")


@dataclass(frozen=True)
class Question:
    """What keeps ruin within t at or below `level`?"""

    model: Model
    level: float
    t: float
    runs: int | None = None
    seed: int = 0

    @property
    def options(self) -> dict[str, Any]:
        """The settings of a sampler that differ from their defaults."""
        return {name: value for name, value in (("runs", self.runs), ("seed", self.seed)) if value}

    @property
    def period(self) -> float:
        """When the loss alone is looked at."""
        return self.t if math.isfinite(self.t) else 1.0

    @property
    def percent(self) -> str:
        return fg.format_percent(self.level, digits=6)

    @property
    def within(self) -> str:
        return "ever" if math.isinf(self.t) else f"within {years(self.t)}"

    @property
    def ruin_axis(self) -> str:
        return f"Probability of ruin {self.within}"

    def request(self, x: float | Grid, model: Model | None = None) -> Request:
        return Request(model or self.model, x, self.t, **self.options)

    def source(self, *found: Any, **given: object) -> fg.Provenance:
        """What an export of these results records. `given` holds any inputs besides the level and the horizon."""
        seed = self.seed if any(result.kind == "simulation" for result in found) else None
        methods = ", ".join(dict.fromkeys(result.method for result in found))
        inputs = {"level": self.level, "t": self.t, **given, "runs": None if seed is None else self.runs}
        settings = ", ".join(f"{name}={value}" for name, value in inputs.items() if value is not None)
        return fg.Provenance(model=repr(self.model), method=f"{methods}, with {settings}", seed=seed)


def is_simulated(model: Model) -> bool:
    return Request(model, 1.0, 1.0, method="exact").refusal() is not None


def years(t: float) -> str:
    return "one year" if t == 1 else f"{plain(t)} years"


def in_turn(jobs: Sequence[Callable[..., T]], progress: Progress | None) -> list[T]:
    """Run jobs that take `progress`, each with an equal part of one bar."""

    def part(number: int) -> Progress | None:
        return (lambda share: progress((number + share) / len(jobs))) if progress else None

    return [job(progress=part(number)) for number, job in enumerate(jobs)]


def money(value: float, error: float = math.nan) -> str:
    return fg.format_money(float(value), float(error))


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits - 1}e}")


def round_money(value: float, digits: int = 3) -> str:
    """An amount that was found to a few digits only: 725,000, not 724,510."""
    return fg.format_money(significant(value, digits), digits=digits)


def amount_text(amount: Amount) -> str:
    return money(float(amount.value), float(amount.error))


def accuracy(amounts: Iterable[Amount]) -> str:
    """How the amounts were found, and how far they can be trusted."""
    found = list(amounts)
    shares = [float(a.error / abs(a.value)) for a in found if a.value and math.isfinite(a.value)]
    worst = max(shares, default=0.0)
    if sampled := [amount for amount in found if amount.kind == "simulation"]:
        methods = " and ".join(dict.fromkeys(method_label(amount.method).lower() for amount in sampled))
        return f"Simulated ({methods}), with standard errors of up to {fg.format_percent(worst, digits=1)}."
    return "Exact for this model, to the digits shown."


def needed(question: Question, progress: Progress | None = None) -> Amount:
    return value_at_ruin(question.model, question.level, question.t, progress=progress, **question.options)


def tail(question: Question, progress: Progress | None = None) -> Amount:
    return tail_value_at_ruin(question.model, question.level, question.t, progress=progress, **question.options)


def year_end(question: Question, progress: Progress | None = None) -> Amount:
    return value_at_risk(question.model, question.level, question.period, progress=progress, **question.options)


def year_end_label(question: Question) -> str:
    moment = "the year's end" if question.period == 1 else f"the end of {years(question.period)}"
    return f"{fg.format_percent(1 - question.level, digits=8)} loss at {moment}"


def why_larger(question: Question, capital: Amount, loss: Amount, ruin_with_loss: Result) -> str:
    """Why the capital against ruin exceeds the loss at the end. `ruin_with_loss` is ψ with that loss as the capital."""
    if not float(capital):
        return f"No capital is needed: even without any, ruin {question.within} is no likelier than {question.percent}."
    reason = (
        "The capital is larger than the loss at the end because it must hold at every moment. Solvency II looks at "
        "the end alone, and so overlooks a reserve that falls below zero and recovers."
    )
    ruin = fg.format_percent(float(ruin_with_loss.value), float(ruin_with_loss.error))
    if float(loss) <= 0:
        return f"{reason} Here even that bad outcome is no loss, yet with no capital ruin has a probability of {ruin}."
    return f"{reason} With only {amount_text(loss)}, ruin {question.within} has a probability of {ruin}."


def suggested_capital(question: Question, capital: Amount) -> float:
    """A round capital somewhat short of what is needed, so that premium or reinsurance has work to do."""
    if 0 < float(capital) < math.inf:
        return significant(0.8 * float(capital), 2)
    model = question.model
    if float(capital) and 0 < model.expected_claims < math.inf:  # ruin is certain: what a profitable book would need
        return nice(float(rough_capital(model.with_loading(0.2), np.array([question.level]), question.t)[0]))
    return nice(model.mean_premium * question.period)


def curve_request(question: Question, capital: Amount, tail_value: Amount | None) -> Request:
    """ψ against the capital, from 0 to beyond the marked amounts."""
    value = float(capital) if 0 < float(capital) < math.inf else 2 * suggested_capital(question, capital)
    beyond = min(float(tail_value), 4 * value) if tail_value else value
    return question.request(Grid(0.0, nice(max(1.3 * value, 1.1 * beyond)), _CURVE_POINTS))


def curve_figure(
    question: Question, curve: Result, capital: Amount, tail_value: Amount | None, loss: Amount | None
) -> fg.Figure:
    marks: list[fg.Mark] = [
        fg.Line(curve.x, curve.value, style=curve.method),
        fg.Rule(y=question.level, label=question.percent),
    ]
    for style, (label, amount) in enumerate((("Loss at the end", loss), ("Tail value", tail_value)), 2):
        if amount and 0 < float(amount) <= curve.x[-1]:
            ruin = np.exp(np.interp(float(amount), curve.x, np.log(np.maximum(curve.value, 1e-300))))
            marks.append(fg.Points([float(amount)], [ruin], label, style=style, size=1.3))
    if 0 < float(capital) < math.inf:
        marks.append(fg.Points([float(capital)], [question.level], "Capital needed", style=1, size=1.5))
    floor = max(float(curve.value.min()), question.level / 1000)
    return fg.plot(
        *marks,
        x="Initial capital x",
        y=fg.Axis(question.ruin_axis, log=True, range=(min(floor, question.level) / 2, 1.2)),
        title="Ruin against capital",
    )


def table_axes(question: Question) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The levels, falling, and the horizons of the table: usual ones, with the user's among them."""
    nearest = min(_USUAL_LEVELS, key=lambda usual: abs(math.log(usual / question.level)))
    levels = sorted((question.level if usual == nearest else usual for usual in _USUAL_LEVELS), reverse=True)
    return tuple(levels), (question.period, 3 * question.period, 10 * question.period, math.inf)


def by_level_and_horizon(question: Question, progress: Progress | None = None) -> Amount:
    return value_at_ruin(question.model, *table_axes(question), progress=progress, **question.options)


def capital_table(found: Amount) -> fg.Table:
    columns: dict[str, Any] = {"Horizon": [years(t).capitalize() if t < math.inf else "Unlimited" for t in found.t]}
    errors = {}
    for level, value, error in zip(found.level, found.value, found.error, strict=True):
        name = fg.format_percent(level, digits=6)
        columns[name] = value
        if found.kind == "simulation" or (error > 1e-4 * value).any():
            errors[name] = f"± at {name}"
            columns[errors[name]] = error
    formats = dict.fromkeys(list(columns)[1:], "money") | dict.fromkeys(errors, "estimate")
    caption = "The capital that keeps ruin within each horizon at or below the probability that heads the column."
    return fg.Table("Capital by horizon and level", pd.DataFrame(columns), formats, caption, errors=errors)


def write_headline(script: Script, question: Question) -> None:
    for name, function, t in (
        ("capital", "value_at_ruin", question.t),
        ("tail", "tail_value_at_ruin", question.t),
        ("loss_at_end", "value_at_risk", question.period),
    ):
        script.call(name, function, question.model, question.level, t, **question.options)
        script.add(f"print({name}.to_frame())")
    script.add("")


def write_capital(script: Script, question: Question, curve: Request) -> None:
    script.request("curve", curve)
    script.call("table", "value_at_ruin", question.model, *table_axes(question), **question.options)
    script.add("print(table.to_frame())")
