"""Reinsurance: the covers in force beside none, and ruin, capital and profit against the retention of one."""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from ruincore import figures as fg
from ruincore.book.covers import Cession, Cover, Layer
from ruincore.book.terms import Terms
from ruincore.capital import RetentionOutcome, RetentionStudy, compare_retentions
from ruincore.capital.reinsurance import CRITERIA, Criterion
from ruincore.methods.base import Progress
from ruincore.notes import code_of, has_code
from ruincore.scenario import nice
from ruincore.views.capital.needed import needed, ruin_with
from ruincore.views.capital.question import Question, Run, Setting, roughly_required, round_money, significant
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.scripts.script import Script

CRITERION_LABELS = {
    "profit": "Most profit within the level",
    "value": "Most profit less the cost of capital",
    "ruin": "Least ruin",
    "capital": "Least capital",
    "return": "Most profit on capital",
}
COST_OF_CAPITAL = Setting("capital.cost", 6.0, 0, 100)


class Search(NamedTuple):
    """The cover whose retention is sought, the capital x, and what is best. The cost of capital is a share a year."""

    cover: Any
    x: float
    criterion: Criterion
    cost_of_capital: float


def own_covers(question: Question) -> dict[str, Cover]:
    """The user's covers that have a retention to search, each under a name for the menu."""
    covers = enumerate(question.terms.covers, 1)
    return {f"cover-{n}": each for n, each in covers if isinstance(each, Layer | Cession) and question.counts(each)}


def new_covers(question: Question) -> dict[str, str]:
    """An older file that names a kind of which the user has a cover means that cover, not a further one."""
    owned = set(map(type, own_covers(question).values()))
    kinds: dict[str, type[Cover]] = {"excess-of-loss": Layer, "quota-share": Cession}
    return {"further-" * (kind in owned) + name: f"A new {kind.label.lower()}" for name, kind in kinds.items()}


def suggested_kind(question: Question) -> str:
    return "quota-share" if math.isinf(question.best.claim_frequency) else "excess-of-loss"


def suggested_loading(question: Question) -> float:
    """In percent. A reinsurer no dearer than the insurer would make ceding everything a profit without risk."""
    loading = question.terms.after_expenses(question.best).loading
    return nice(max(130 * loading, 10)) if math.isfinite(loading) else 30.0


def suggested_limit(question: Question, run: Run) -> float:
    """About the gross capital needed, since unlimited cover is seldom sold. A model without units has no market."""
    if not question.units.time_unit or question.is_simulated:
        return math.inf
    capital = float(run(needed, question.plain.without_covers))
    return nice(capital) if 0 < capital < math.inf else math.inf


def terms_table(question: Question, x: float, run: Run) -> fg.Table:
    """From the premium to the capital needed; under covers, gross beside net."""
    cases = {"Without reinsurance": question.without_covers, "With it": question}
    cases = cases if question.cedes else {"Amount": question}
    premium, terms, each = question.gross.mean_premium, question.terms, cases.values()
    rows: dict[str, list[Any]] = {"Premium": [premium for _ in each]}
    if terms.expense_share:
        rows[f"Expenses, {fg.format_percent(terms.expense_share)}"] = [terms.expense_share * premium for _ in each]
    if terms.cedes:
        rows["Reinsurance premium"] = [0.0, terms.price(question.gross)]
    rows["Expected claims"] = [case.model.expected_claims for case in each]
    rows["Expected profit"] = [case.model.drift for case in each]
    rows[f"Capital needed at {question.percent}"] = [run(needed, case) for case in each]
    if question.has_capital:
        ruins = (run(ruin_with, case, x) for case in each)
        rows["Ruin with the capital held"] = [Shown.chance(question, ruin) for ruin in ruins]
    table = [{"Item": name} | dict(zip(cases, cells, strict=True)) for name, cells in rows.items()]
    caption = f"Premiums, claims and profit are {question.per_time}."
    caption += " Claims and profit are means over the doubt, not the best estimate's." * bool(question.doubt)
    if terms.cedes:
        counted = terms.replace(covers=list(filter(question.counts, terms.in_force)))
        return amounts_table(question.label("Gross and net"), table, f"{counted.describe()}. {caption}")
    return amounts_table(question.label("Premium and capital"), table, caption)


def _call(question: Question, search: Search) -> tuple[tuple[Any, ...], dict[str, Any]]:
    model, terms = question.before_terms
    options: dict[str, Any] = {"criterion": search.criterion, **terms, **question.options}
    if search.criterion == "value":
        options["cost_of_capital"] = search.cost_of_capital / question.year
    return (model, search.cover, search.x, question.level, question.t), options


def study(question: Question, search: Search, progress: Progress | None = None) -> RetentionStudy:
    arguments, options = _call(question, search)
    return compare_retentions(*arguments, progress=progress, **options)


def footing(question: Question, search: Search) -> str:
    others = question.terms.replace(covers=[each for each in question.terms.covers if each != search.cover])
    kind = search.cover.label.lower()
    return f"Net of the {kind} at each retention. Without it: {question.under(others).footing}"


def _is_quota(search: Search) -> bool:
    return isinstance(search.cover, Cession)


def best_cover(search: Search, found: RetentionStudy) -> Any:
    """The best cover as it is shown and applied. One that just keeps ruin within the level retains a little less."""
    retention, cover = found.best.retention, cast(Any, found.cover)
    if cover is None or cover == search.cover or not retention:
        return cover
    if search.criterion == "profit":
        retention = significant(-fg.round_up(-retention, 1.5 * 10.0 ** (math.floor(math.log10(retention)) - 3)), 4)
    else:
        retention = significant(retention, 3)
    if _is_quota(search):
        return cover.replace(share=round(1 - retention, 12))
    reaches_next_layer = cover.limit != search.cover.limit
    limit = significant(cover.limit + cover.retention - retention, 12) if reaches_next_layer else cover.limit
    return cover.replace(retention=retention, limit=limit)


def terms_with_best(question: Question, search: Search, found: RetentionStudy) -> Terms:
    """The user's terms with the best cover in place of the one searched. If none is best, that is switched off."""
    best, covers = best_cover(search, found), list(question.terms.covers)
    if search.cover in covers:
        covers[covers.index(search.cover)] = best or search.cover.replace(applied=False)
    elif best:
        covers.append(best)
    return question.terms.replace(covers=covers)


def retention_text(search: Search, retention: float, digits: int = 3) -> str:
    if retention == (1 if _is_quota(search) else math.inf):
        return "No cover"
    rounded = significant(retention, digits)
    return fg.format_percent(rounded, digits=4) if _is_quota(search) else fg.format_money(rounded)


def best_text(search: Search, found: RetentionStudy) -> str:
    if (cover := best_cover(search, found)) is None:
        return "No cover"
    return retention_text(search, 1 - cover.share if _is_quota(search) else cover.retention, digits=4)


def misses_level(found: RetentionStudy) -> bool:
    """Whether the criterion asks for the level, and no retention meets it."""
    return has_code(found.notes, "level-unreachable")


def remarks(found: RetentionStudy) -> list[str]:
    """The notes that neither doubt a value nor repeat the sentence or the footing."""
    said = ("level-unreachable", "covers-left-out")
    return [note for note in found.notes if note not in found.doubts and code_of(note) not in said]


def outcome_texts(question: Question, outcome: RetentionOutcome) -> dict[str, str]:
    return {
        "Ruin": Shown.ruin(question, outcome).text,
        "Capital needed": roughly_required(outcome.capital, outcome.capital_error),
        "Expected profit": round_money(outcome.profit),
    }


def sentence(question: Question, search: Search, found: RetentionStudy) -> str:
    aim = CRITERIA[search.criterion].replace("within the level", f"within {question.percent}")
    capital = f"the {question.held} of {question.cash(search.x)}"
    opening = f"Best here means {aim}, with {capital}."
    if misses_level(found):
        nearest = "This one comes nearest." if found.cover else "None improves on having no such cover."
        opening = f"No retention keeps ruin within {question.percent} with {capital}. {nearest}"
    if (cover := best_cover(search, found)) is None:
        return opening
    price, cost = (
        question.cash(round_money(each)) for each in (found.best.price, found.gross.profit - found.best.profit)
    )
    return f"{opening} {cover.name} costs {price} {question.per_time} in premium, and {cost} in expected profit."


def figures(question: Question, search: Search, found: RetentionStudy) -> list[fg.Figure]:
    """Ruin, capital and profit. They are three figures, so that a narrow screen can put one below another."""
    retentions, best, quota = found.column("retention"), found.best, _is_quota(search)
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
    held = fg.Rule(y=search.x, label="Held") if question.has_capital else None
    return [
        figure("ruin", "Ruin by retention", ruin_axis, fg.Rule(y=question.level, label=question.percent)),
        figure("capital", "Capital by retention", capital_axis, held),
        figure("profit", "Profit by retention", fg.Axis(question.label("Expected profit", time=-1))),
    ]


def table(question: Question, search: Search, found: RetentionStudy) -> fg.Table:
    rows = [
        {
            "Retention": Shown(row.retention, retention_text(search, row.retention)),
            "Reinsurance premium": row.price,
            "Expected profit": row.profit,
            "Ruin": Shown.ruin(question, row),
            "Capital needed": Shown.capital(row),
            "Best": "●" if row == found.best else "",
        }
        for row in dict.fromkeys([*found.outcomes, found.gross])
    ]
    return amounts_table(question.label("The retentions tried"), rows)


def write(script: Script, question: Question, search: Search) -> None:
    arguments, options = _call(question, search)
    script.call("study", "compare_retentions", *arguments, **options)
    script.show("study")
    script.add("print(study.best)")
