"""Reinsurance: the treaty in force beside no cover, and ruin, capital and profit against the retention."""

import math
from typing import Any

import numpy as np

from ruincore import figures as fg
from ruincore.capital import (
    ExcessOfLoss,
    QuotaShare,
    RetentionOutcome,
    RetentionStudy,
    Terms,
    Treaty,
    compare_retentions,
)
from ruincore.capital.reinsurance import CRITERIA, Criterion
from ruincore.methods.base import Progress
from ruincore.scenario import nice
from ruincore.views.capital.needed import needed
from ruincore.views.capital.question import (
    Question,
    Run,
    roughly_required,
    round_money,
    short_chance,
    significant,
    treaty_code,
)
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script

TREATIES: dict[str, type[ExcessOfLoss | QuotaShare]] = {"excess-of-loss": ExcessOfLoss, "quota-share": QuotaShare}
CRITERION_LABELS = {
    "profit": "Most profit within the level",
    "ruin": "Least ruin",
    "capital": "Least capital",
    "return": "Most profit on capital",
}


def suggested_treaty(question: Question) -> str:
    """The kind of the user's own treaty, or else the one that suits the model."""
    is_quota = isinstance(question.terms.treaty, QuotaShare) or math.isinf(question.gross.claim_frequency)
    return "quota-share" if is_quota else "excess-of-loss"


def suggested_loading(question: Question) -> float:
    """In percent. A reinsurer no dearer than the insurer would make ceding everything a profit without risk."""
    if question.terms.treaty and question.terms.quoted_price is None:
        return significant(100 * question.terms.treaty.loading, 12)
    loading = question.without_treaty.model.loading
    return nice(max(130 * loading, 10)) if math.isfinite(loading) else 30.0


def terms_table(question: Question, x: float, run: Run) -> fg.Table:
    """From the premium to the capital needed; under a treaty, gross beside net."""
    cases = {"Without the treaty": question.without_treaty, "With the treaty": question}
    cases = cases if question.terms.cedes else {"Amount": question}
    premium, terms, each = question.gross.mean_premium, question.terms, cases.values()
    rows: dict[str, list[Any]] = {"Premium": [premium for _ in each]}
    if terms.expense_share:
        rows[f"Expenses, {fg.format_percent(terms.expense_share)}"] = [terms.expense_share * premium for _ in each]
    if terms.cedes:
        rows["Reinsurance premium"] = [0.0, terms.price(question.gross)]
    rows["Expected claims"] = [case.model.expected_claims for case in each]
    rows["Expected profit"] = [case.model.drift for case in each]
    rows[f"Capital needed at {question.percent}"] = [run(needed, case) for case in each]
    rows["Ruin with the capital held"] = [Shown.chance(run(Request.run, case.request(x))) for case in each]
    table = [{"Item": name} | dict(zip(cases, cells, strict=True)) for name, cells in rows.items()]
    caption = f"Premiums, claims and profit are {question.per_time}, and ruin is {question.within}."
    if terms.cedes:
        return amounts_table(question.label("Gross and net"), table, f"{terms.describe()}. {caption}")
    return amounts_table(question.label("Premium and capital"), table, caption)


def searched(question: Question) -> Question:
    """What the search depends on. It leaves out the user's own treaty, so that applying one repeats no work."""
    bare = question.without_treaty
    return Question(bare.model, bare.level, bare.t, bare.runs, bare.seed)


def study(
    question: Question, treaty: Treaty, x: float, criterion: Criterion, progress: Progress | None = None
) -> RetentionStudy:
    model, level, t = question.model, question.level, question.t
    return compare_retentions(model, treaty, x, level, t, criterion=criterion, progress=progress, **question.options)


def best_retention(treaty: Treaty, found: RetentionStudy) -> float:
    """The best retention as it is shown and applied. One that just keeps ruin within the level is rounded down."""
    retention = found.best.retention
    if retention == treaty.whole:
        return retention
    if found.criterion != "profit":
        return significant(retention, 3)
    return significant(-fg.round_up(-retention, 1.5 * 10.0 ** (math.floor(math.log10(retention)) - 3)), 4)


def terms_with_best(question: Question, treaty: Treaty, found: RetentionStudy) -> Terms:
    """The user's terms with the best retention. If no cover is best, their treaty is switched off."""
    if found.best.retention == treaty.whole:
        return question.terms.replace(applied=False) if question.terms.cedes else question.terms
    return Terms(treaty, best_retention(treaty, found), expense_share=question.terms.expense_share)


def retention_text(treaty: Treaty, retention: float, digits: int = 3) -> str:
    if retention == treaty.whole:
        return "No cover"
    rounded = significant(retention, digits)
    return fg.format_percent(rounded, digits=4) if isinstance(treaty, QuotaShare) else fg.format_money(rounded)


def outcome_texts(outcome: RetentionOutcome) -> dict[str, str]:
    return {
        "Ruin": short_chance(outcome.ruin, outcome.ruin_error),
        "Capital needed": roughly_required(outcome.capital, outcome.capital_error),
        "Expected profit": round_money(outcome.profit),
    }


def sentence(question: Question, treaty: Treaty, x: float, found: RetentionStudy) -> str:
    best, aim = found.best, CRITERIA[found.criterion].replace("within the level", f"within {question.percent}")
    opening = f"Best here means {aim}, with a capital of {question.cash(x)}."
    if best.retention == treaty.whole:
        return opening
    cover = treaty.describe(best_retention(treaty, found))
    price, cost = (
        question.cash(round_money(value)) for value in (best.price, best.price * (1 - 1 / (1 + treaty.loading)))
    )
    return f"{opening} {cover} costs {price} {question.per_time} in premium, and {cost} in expected profit."


def figures(question: Question, treaty: Treaty, x: float, found: RetentionStudy) -> list[fg.Figure]:
    """Ruin, capital and profit. They are three figures, so that a narrow screen can put one below another."""
    retentions, best, quota = found.column("retention"), found.best, isinstance(treaty, QuotaShare)
    wide = not quota and retentions[-1] > 8 * retentions[0]
    axis = fg.Axis("Share kept" if quota else question.label("Retention per claim"), percent=quota, log=wide)

    def figure(name: str, title: str, y: fg.Axis, rule: fg.Rule | None = None) -> fg.Figure:
        values, gross = found.column(name), getattr(found.gross, name)
        seen = np.isfinite(values) & ~(found.column("ruin_error") > values) if name == "ruin" else np.isfinite(values)
        marks: list[fg.Mark] = [fg.Line(retentions, np.where(seen, values, np.nan), "With cover", style=found.method)]
        if math.isfinite(gross):
            marks.append(fg.Line(retentions[[0, -1]], [gross] * 2, "Without", style="neutral", dash="dot"))
        if math.isfinite(best.retention) and math.isfinite(getattr(best, name)):
            marks.append(fg.Points([best.retention], [getattr(best, name)], "Best", style=1, size=1.5))
        return fg.plot(*marks, *filter(None, [rule]), x=axis, y=y, title=title)

    ruin, capital = found.column("ruin"), found.column("capital")
    floor = min(question.level, best.ruin or 1.0) / 1e4
    ruin_axis = fg.Axis(question.ruin_axis, log=True, range=(floor if ruin.min() < floor < ruin.max() else None, None))
    steep = bool(np.isfinite(capital).all() and capital.max() > 20 * capital.min() > 0)
    capital_axis = fg.Axis(question.label(f"Capital needed at {question.percent}"), log=steep)
    return [
        figure("ruin", "Ruin by retention", ruin_axis, fg.Rule(y=question.level, label=question.percent)),
        figure("capital", "Capital by retention", capital_axis, fg.Rule(y=x, label="Held")),
        figure("profit", "Profit by retention", fg.Axis(question.label("Expected profit", time=-1))),
    ]


def table(question: Question, treaty: Treaty, found: RetentionStudy) -> fg.Table:
    rows = [
        {
            "Retention": Shown(row.retention, retention_text(treaty, row.retention)),
            "Reinsurance premium": row.price,
            "Expected profit": row.profit,
            "Ruin": Shown(row.ruin, short_chance(row.ruin, row.ruin_error)),
            "Capital needed": Shown(row.capital, roughly_required(row.capital, row.capital_error)),
            "Best": "●" if row == found.best else "",
        }
        for row in dict.fromkeys([*found.outcomes, found.gross])
    ]
    return amounts_table(question.label("The retentions tried"), rows)


def write(script: Script, question: Question, treaty: Treaty, x: float, criterion: Criterion) -> None:
    arguments = question.model, treaty_code(treaty), x, question.level, question.t
    script.call("study", "compare_retentions", *arguments, criterion=criterion, **question.options)
    script.add("print(study.to_frame())", "print(study.best)")
