"""The Capital page: ruin, capital and profit against the retention of a treaty."""

import math

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.capital import ExcessOfLoss, QuotaShare, RetentionOutcome, RetentionStudy, Treaty, compare_retentions
from ruincore.capital.reinsurance import CRITERIA, Criterion
from ruincore.methods.base import Progress
from ruincore.models import Model
from ruincore.scenario.ranges import nice
from ruincore.views.capital.needed import Question, money, round_money
from ruincore.views.scripts.script import Script

TREATIES: dict[str, type[ExcessOfLoss | QuotaShare]] = {"excess-of-loss": ExcessOfLoss, "quota-share": QuotaShare}
CRITERION_LABELS = {
    "profit": "Most profit within the level",
    "ruin": "Least ruin",
    "capital": "Least capital",
    "return": "Most profit on capital",
}


def suggested_treaty(model: Model) -> str:
    return "excess-of-loss" if math.isfinite(model.claim_frequency) else "quota-share"


def suggested_loading(model: Model) -> float:
    """In percent. A reinsurer no dearer than the insurer would make ceding everything a profit without risk."""
    return nice(max(130 * model.loading, 10)) if math.isfinite(model.loading) else 30.0


def study(
    question: Question, treaty: Treaty, x: float, criterion: Criterion, progress: Progress | None = None
) -> RetentionStudy:
    model, level, t = question.model, question.level, question.t
    return compare_retentions(model, treaty, x, level, t, criterion=criterion, progress=progress, **question.options)


def retention_text(treaty: Treaty, retention: float) -> str:
    if retention == treaty.whole:
        return "No cover"
    return fg.format_percent(retention) if isinstance(treaty, QuotaShare) else round_money(retention)


def outcome_texts(outcome: RetentionOutcome) -> dict[str, str]:
    return {
        "Ruin": fg.format_percent(outcome.ruin, digits=2),
        "Capital needed": round_money(outcome.capital),
        "Expected profit": round_money(outcome.profit),
    }


def sentence(question: Question, treaty: Treaty, x: float, found: RetentionStudy) -> str:
    best, aim = found.best, CRITERIA[found.criterion].replace("within the level", f"within {question.percent}")
    opening = f"Best here means {aim}, with a capital of {money(x)}."
    if best.retention == treaty.whole:
        return opening
    kept = retention_text(treaty, best.retention)
    terms = f"{kept} of every claim" if isinstance(treaty, QuotaShare) else f"each claim up to {kept}"
    price, cost = (round_money(value) for value in (best.price, found.gross.profit - best.profit))
    return f"{opening} Keeping {terms} costs {price} a year in reinsurance premium, and {cost} in expected profit."


def figure(question: Question, treaty: Treaty, x: float, found: RetentionStudy) -> fg.Figure:
    retentions, best, quota = found.column("retention"), found.best, isinstance(treaty, QuotaShare)
    wide = not quota and retentions[-1] > 8 * retentions[0]
    axis = fg.Axis("Share retained" if quota else "Retention per claim", percent=quota, log=wide)

    def panel(name: str, title: str, y: fg.Axis, limit: float | None = None) -> fg.Panel:
        values, gross = found.column(name), getattr(found.gross, name)
        marks: list[fg.Mark] = [
            fg.Line(retentions, np.where(np.isinf(values), np.nan, values), "With the treaty", style=found.method),
        ]
        if limit is not None:
            label = "Ruin allowed, capital held"
            marks.append(fg.Line(retentions[[0, -1]], [limit] * 2, label, style=2, dash="dash"))
        if math.isfinite(gross):
            marks.append(fg.Line(retentions[[0, -1]], [gross] * 2, "Without reinsurance", style="neutral", dash="dot"))
        if math.isfinite(best.retention) and math.isfinite(getattr(best, name)):
            marks.append(fg.Points([best.retention], [getattr(best, name)], "Best", style=1, size=1.5))
        return fg.Panel(marks, axis, y, title)

    ruin = found.column("ruin")
    floor = min(question.level, best.ruin or 1.0) / 1e4
    ruin_axis = fg.Axis("Probability", log=True, range=(floor if ruin.min() < floor else None, None))
    capital = found.column("capital")
    steep = bool(np.isfinite(capital).all() and capital.max() > 20 * capital.min() > 0)
    panels = [
        panel("ruin", f"Ruin {question.within}", ruin_axis, question.level),
        panel("capital", f"Capital at {question.percent}", fg.Axis("Needed", log=steep), x),
        panel("profit", "Profit a year", fg.Axis("Expected")),
    ]
    return fg.Figure(panels, title=f"{treaty.label}: ruin, capital and profit against the retention", columns=3)


def table(treaty: Treaty, found: RetentionStudy) -> fg.Table:
    rows = list(dict.fromkeys([*found.outcomes, found.gross]))
    frame = pd.DataFrame(
        {
            "Retention": [row.retention for row in rows],
            "Reinsurance premium": [row.price for row in rows],
            "Expected profit": [row.profit for row in rows],
            "Ruin": [row.ruin for row in rows],
            "Error of ruin": [row.ruin_error for row in rows],
            "Capital needed": [row.capital for row in rows],
            "Error of capital": [row.capital_error for row in rows],
            "Best": ["●" if row == found.best else "" for row in rows],
        }
    )
    formats = {"Reinsurance premium": "money", "Expected profit": "money", "Ruin": "estimate"}
    return fg.Table(
        "The retentions tried",
        frame,
        {"Retention": lambda value: retention_text(treaty, value), "Capital needed": "estimate", **formats},
        errors={"Ruin": "Error of ruin", "Capital needed": "Error of capital"},
    )


def write(script: Script, question: Question, treaty: Treaty, x: float, criterion: Criterion) -> None:
    model, given = script.literal(question.model), ", ".join(map(script.literal, (x, question.level, question.t)))
    options = "".join(f", {name}={value}" for name, value in question.options.items())
    script.add(
        f"treaty = rc.{treaty!r}",
        f'study = rc.compare_retentions({model}, treaty, {given}, criterion="{criterion}"{options})',
        "print(study.to_frame())",
        "print(study.best)",
    )
