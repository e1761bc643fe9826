"""The plan year by year: the fan of the capital, the chance of ruin, the expected accounts and the assumptions."""

import math
from typing import Any

import numpy as np

from ruincore import figures as fg
from ruincore.capital.outlook import Outlook, plan_outlook
from ruincore.notes import code_of
from ruincore.progress import Progress
from ruincore.scenario.plan import CHANGES, RATES
from ruincore.views.capital import needed
from ruincore.views.capital.question import Run, enough, round_money
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.plan.question import PlanQuestion
from ruincore.views.scripts.script import Script

_LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
_MOST_NAMED = 12  # years that each get a label on an axis


def opening(question: PlanQuestion, x: float, run: Run) -> float:
    """The capital held. Where none was entered, the plan is shown from the capital that it needs."""
    return x if question.has_capital or math.isinf(need := enough(run(needed.needed, question))) else need


def outlook(question: PlanQuestion, x: float, progress: Progress | None = None) -> Outlook:
    return plan_outlook(question.model, x, _LEVELS, progress=progress, **question.options)


def warnings(question: PlanQuestion, found: Outlook) -> list[str]:
    """An error that is far below the level is no reason to doubt a year's figure, whose digits follow it anyway."""
    is_sharp = found.ruin.error.max() < question.level / 1000
    return [note for note in needed.warnings(found) if not (is_sharp and code_of(note) == "rough")]


def _years_axis(label: str, first: int, last: int) -> fg.Axis:
    """Whole years alone get a label."""
    names = ["Now" * (not first), *map(str, range(1, last + 1))]
    return fg.Axis(label, categories=names[first:]) if last <= _MOST_NAMED else fg.Axis(label)


def _start(question: PlanQuestion, x: float) -> str:
    return f"From the {question.cash(x)} held" if question.has_capital else f"From a capital of {question.cash(x)}"


def fan(question: PlanQuestion, x: float, found: Outlook) -> fg.Figure:
    last = found.fan.shape[1]
    quantiles = {level: np.append(x, row) for level, row in zip(found.levels.tolist(), found.fan, strict=True)}
    return fg.plot(
        *fg.fan(np.arange(last + 1), quantiles),
        fg.Rule(y=0, label="Ruin", style="ruined"),
        x=_years_axis("End of year", 0, last),
        y=question.label("Capital"),
        title="The capital at each year's end",
        caption=f"{_start(question, x)}. A path that is ruined stays at its first deficit.",
    )


def ruin_figure(question: PlanQuestion, found: Outlook) -> fg.Figure:
    ruin, last = found.ruin, found.fan.shape[1]
    error = 1.96 * ruin.error if ruin.kind == "simulation" else None
    return fg.plot(
        fg.Bars(np.arange(last) + (last > _MOST_NAMED), ruin.value, style=ruin.method, error=error),
        fg.Rule(y=question.level, label=f"{question.percent} allowed"),
        x=_years_axis("By the end of year", 1, last),
        y=fg.Axis("Chance of ruin", percent=True, range=(0, 1.2 * max(question.level, ruin.value.max()))),
        title="The chance of ruin by year",
        caption="Error bars are 95% intervals." * (error is not None),
    )


def table(question: PlanQuestion, x: float, found: Outlook) -> fg.Table:
    """Columns that are 0 in every year are left out."""
    mean, ruin = found.expected, found.ruin
    columns = {
        "Premium": mean["premium"],
        "Claims": mean["claims"],
        "Covers": mean["cover_cost"] - mean["recoveries"],
        "Expenses": mean["expenses"],
        "Interest": mean["interest"],
        "Profit": mean["profit"],
        "Tax and payout": mean["tax"] + mean["payout"],
        "Capital": mean["capital"],
    }
    size = math.floor(math.log10(mean["premium"].max() or x or 1))
    power, unit = (6, "millions") if size >= 6 else (0, "")
    decimals = max(3 - size + power, 0)

    def cell(value: float) -> Shown:
        return Shown(value, f"{value / 10**power:,.{decimals}f}".replace("-", "−").replace("inf", "∞"))

    errors = np.where(ruin.value > 0, ruin.error, ruin.interval[1])
    rows = [
        {"Year": str(place + 1)}
        | {name: cell(values[place]) for name, values in columns.items() if values.any()}
        | {"Ruin so far": Shown(chance, question.chance(chance, errors[place], odds=False))}
        for place, chance in enumerate(ruin.value.tolist())
    ]
    caption = f"{_start(question, x)}. Premium and claims are gross, and the profit is before tax."
    caption += " Covers cost their price less the recoveries." * bool(columns["Covers"].any())
    caption += " Claims are means over the doubt, not the best estimate's." * question.allows_for_doubt
    return amounts_table(question.label("Expected figures by year"), rows, caption + f" Shown in {unit}." * bool(unit))


def _assumed(question: PlanQuestion) -> list[dict[str, float]]:
    """Each of the `RATES` in each year, as the plan has it."""
    changes = {name: [math.nan, *question.assumptions.rates(name)] for name in CHANGES}
    return [
        {name: changes[name][place] if name in CHANGES else getattr(year, name) for name in RATES}
        for place, year in enumerate(question.model.years)
    ]


def inputs_table(question: PlanQuestion) -> fg.Table:
    rows = []
    for year, values in enumerate(_assumed(question), 1):
        row: dict[str, Any] = {"Year": str(year)}
        for name, value in values.items():
            text = round_money(value) if name == "reserves" else fg.format_percent(value)
            row[RATES[name].label] = Shown(value, text + " *" * (name in question.assumptions.overridden(year)))
        rows.append(row)
    caption = "Reserves follow growth and inflation. A quoted price keeps its ratio to the expected recovery."
    caption += " * marks an override." * any(each.year <= len(rows) for each in question.assumptions.overrides)
    return amounts_table(question.label("The plan's assumptions"), rows, caption)


def assumptions_sentence(question: PlanQuestion) -> str:
    plan = question.assumptions
    values = _assumed(question)[0] | {name: getattr(plan, name) for name in CHANGES}
    parts = [
        f"{RATES[name].label.lower()} {question.cash(value) if name == 'reserves' else fg.format_percent(value)}"
        for name, value in values.items()
        if value or name in CHANGES
    ]
    limits = "follow inflation" if plan.indexed else "stay fixed"
    overrides = " Some years differ: see the workbook." * any(each.year <= plan.years for each in plan.overrides)
    return f"It assumes {', '.join(parts)}. Limits and retentions {limits}.{overrides}"


def volatility_sentence(question: PlanQuestion) -> str:
    year = question.plain.model.years[0]  # a single member without a variance would make it infinite
    claims = fg.format_percent(year.claims_volatility) if math.isfinite(year.claims_volatility) else "infinite"
    text = f"In all, the volatility of the first year's gross claims is {claims}"
    text += ", without the doubt" * bool(question.doubt)
    text += f"; that of the reserves is {fg.format_percent(year.reserves_volatility)}" * bool(year.reserves)
    overlap = (
        " The shock comes on top of a fitted dispersion and a triangle's error, which may already hold some of it."
    )
    return f"{text}.{overlap * bool(year.shock)}"


def write(script: Script, question: PlanQuestion, x: float) -> None:
    script.call("outlook", "plan_outlook", question.model, x, _LEVELS, **question.options)
    script.show("outlook")
