"""The reinsurance programme: its tower, what each cover costs and pays, and other programmes beside it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ruincore import figures as fg
from ruincore.book import net
from ruincore.book.covers import Cession, Cover, Layer, StopLoss
from ruincore.book.terms import Terms
from ruincore.capital.programmes import ProgrammeComparison, compare_programmes
from ruincore.progress import Progress
from ruincore.scenario.plan import Programme
from ruincore.views.capital.question import round_money
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.plan.question import PlanQuestion
from ruincore.views.scripts.script import Code, Script


def _short_name(cover: Cover) -> str:
    """Such as "4m xs 1m". Its column shows the lines, and its width the share."""

    def short(amount: float) -> str:
        size, mark = next(each for each in ((1e9, "bn"), (1e6, "m"), (1e3, "k"), (0, "")) if amount >= each[0])
        return "Unlimited" if math.isinf(amount) else f"{amount / (size or 1):.4g}{mark}"

    if isinstance(cover, Layer | StopLoss):
        return f"{short(cover.limit)} xs {short(cover.retention)}"
    return f"Quota share {fg.format_percent(cover.share)}"


def _storeys(covers: Sequence[Cover], line: net.Line) -> list[fg.Storey]:
    """By the gross claim, so that each cover's area is what it pays."""
    kept, storeys = net.kept_share(covers, line), []
    for cover in sorted(covers, key=lambda each: not isinstance(each, Cession)):
        if isinstance(cover, Cession) and cover.covers_line(line):
            storeys.append(fg.Storey(_short_name(cover), 0.0, math.inf, cover.share))
        elif isinstance(cover, Layer) and cover.covers_line(line) and kept:
            low, high = cover.retention / kept, (cover.retention + cover.limit) / kept
            storeys.append(fg.Storey(_short_name(cover), low, high, cover.share * kept))
    return storeys


def tower(question: PlanQuestion) -> fg.Figure:
    """The covers on single claims by line, and beside them any on the year's total."""
    covers, caption = question.terms.in_force, "A cover's width is its share."
    panels: list[fg.Panel | fg.Surface] = []
    stop_losses = [cover for cover in covers if isinstance(cover, StopLoss)]
    if len(stop_losses) < len(covers):
        named, lines = {line for cover in covers for line in cover.lines or ()}, net.line_names(question.best)
        columns = {line: _storeys(covers, line) for line in lines if line in named}
        others = [line for line in lines if line not in named]
        if others or not lines:
            name = "All claims" if not named else others[0] if len(others) == 1 else "Other lines"
            columns[name] = _storeys(covers, None)
        panels += fg.tower(columns, axis=question.label("Size of a gross claim")).panels
    if stop_losses:
        storeys = [fg.Storey(_short_name(c), c.retention, c.retention + c.limit, c.share) for c in stop_losses]
        panels += fg.tower({"Stop loss": storeys}, axis=question.label("The year's retained claims")).panels
    if {Cession, Layer} <= set(map(type, covers)):
        caption += " A layer acts on what a quota share leaves, so it starts at a larger gross claim."
    return fg.Figure(panels, "The tower", caption=caption)


def tower_source(question: PlanQuestion) -> fg.Provenance:
    return fg.Provenance(model=f"{question.best!r}, with {question.terms!r}")


def covers_table(question: PlanQuestion, progress: Progress | None = None) -> fg.Table:
    year, rows = question.model.years[0], []
    for cover, found in zip(year.covers, year.cover_figures(), strict=True):
        rows.append(
            {
                "Cover": cover.describe(),
                "Price": found.price,
                "Reinstatement premium": found.reinstatement_premium,
                "Expected recovery": found.recovery,
                "Rate on line": Shown.share(found.rate_on_line),
                "Used up": Shown(found.exhaustion, question.chance(found.exhaustion, odds=False))
                if math.isfinite(getattr(cover, "most", math.inf))
                else math.nan,
            }
        )
    caption = "In the first year, for the share placed. “Used up” is the chance that the year's limit runs out."
    if any(row["Reinstatement premium"] for row in rows):
        caption += " The reinstatement premium is the expected one."
    else:
        rows = [{name: cell for name, cell in row.items() if name != "Reinstatement premium"} for row in rows]
    return amounts_table(question.label("The covers"), rows, caption)


def kept_with(kept: Sequence[Programme], terms: Terms) -> list[Programme]:
    """The kept programmes with one more, under the first letter that is free."""
    name = next(name for letter in "ABC" if (name := f"Programme {letter}") not in dict(kept))
    return sorted([*kept, Programme(name, Terms(covers=terms.in_force))], key=lambda each: each.name)


def candidates(question: PlanQuestion, kept: Sequence[Programme]) -> dict[str, PlanQuestion]:
    """The plan without reinsurance, with the covers in force, and with each other programme that is kept."""
    named = {(): "No reinsurance"} | {each.terms.in_force: each.name for each in kept if each.terms.in_force}
    own = question.terms.in_force
    named[own] = f"{named[own]} (in force)" if own in named else "In force"
    return {name: question.under(question.terms.replace(covers=covers)) for covers, name in named.items()}


def compare(
    question: PlanQuestion, kept: tuple[Programme, ...], x: float, progress: Progress | None = None
) -> ProgrammeComparison:
    plans = {name: each.model for name, each in candidates(question, kept).items()}
    return compare_programmes(plans, x, question.level, progress=progress, **question.options)


def comparison_source(question: PlanQuestion, found: ProgrammeComparison, x: float) -> fg.Provenance:
    bare = question.without_covers
    return replace(bare.source(found, x=x), footing=f"Each is net of its own covers. Before them: {bare.footing}")


def comparison_table(
    question: PlanQuestion, kept: Sequence[Programme], found: ProgrammeComparison, *, brief: bool = False
) -> fg.Table:
    """A `brief` one fits half a page."""
    rows = [
        {
            "Programme": each.name,
            "Price": Shown(each.price, round_money(each.price)),
            "Expected cost": Shown(each.cost, round_money(each.cost)),
            "Expected profit": Shown(each.profit, round_money(each.profit)),
            "Capital needed": Shown(each.capital, fg.format_required(each.capital, each.capital_error)),
        }
        | ({"Ruin": Shown.ruin(question, each)} if question.has_capital else {})
        for each in found.outcomes
    ]
    if brief:
        rows = [{name: cell for name, cell in row.items() if name not in ("Price", "Expected profit")} for row in rows]
        caption = "The cost, a mean a year, is the price less the recoveries. It comes off the profit."
    else:
        caption = "Price, cost and profit are means a year. The cost is the price less the recoveries."
        caption += " The simulations share their random numbers." * (found.kind == "simulation")
    for name, terms in kept:
        caption += f" {name}: {', '.join(map(_short_name, terms.covers)) if brief else terms.describe()}."
    return amounts_table(question.label("Programmes compared"), rows, caption)


def write(script: Script, question: PlanQuestion, kept: Sequence[Programme], x: float) -> None:
    script.add("programmes = {}")
    for name, each in candidates(question, kept).items():
        each.write_plan(script, f"programmes[{script.literal(name)}]")
    script.call("compared", "compare_programmes", Code("programmes"), x, question.level, **question.options)
    script.show("compared")
