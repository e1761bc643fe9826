"""Solvency II's standard formula for premium and reserve risk, beside the plan's first year."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ruincore import figures as fg
from ruincore.book import net
from ruincore.book.covers import Cession
from ruincore.book.standard_formula import SEGMENTS, VERSION, standard_formula
from ruincore.capital import Amount, value_at_ruin
from ruincore.errors import RuinError
from ruincore.progress import Progress
from ruincore.scenario.plan import Segment
from ruincore.views.capital.question import required, round_money
from ruincore.views.capital.tables import amounts_table
from ruincore.views.plan.question import PlanQuestion
from ruincore.views.scripts.script import Script

LEVEL = 0.005
WHOLE_BOOK = "The book"
_SEGMENT_BY_NAME = {
    r"motor.*(hull|damage)|casco|kasko": "other motor",
    r"motor|auto|mtpl|vehicle": "motor liability",
    r"marine|cargo|aviation|transport": "marine",
    r"fire|property|home|house|building": "fire",
    r"liabil|casualty|indemnity": "general liability",
    r"credit|surety": "credit",
    r"legal": "legal expenses",
    r"assistance|travel": "assistance",
}


def first_year(question: PlanQuestion, progress: Progress | None = None) -> Amount:
    """Our own figure of the formula's kind: the capital for the first year's end, at 99.5%."""
    return value_at_ruin(question.model, LEVEL, 1, progress=progress, **question.options)


def segments(question: PlanQuestion, chosen: Sequence[Segment]) -> list[Segment]:
    """Each line's segment: the user's, or else the one that its name suggests."""

    def suggested(line: str) -> Segment:
        fitting = (segment for words, segment in _SEGMENT_BY_NAME.items() if re.search(words, line, re.IGNORECASE))
        return Segment(line, next(fitting, "miscellaneous"))

    own = {each.line: each for each in chosen if each.segment in SEGMENTS}
    return [own.get(line) or suggested(line) for line in net.line_names(question.best) or [WHOLE_BOOK]]


def _net_premiums(question: PlanQuestion) -> list[float]:
    """Each line's premium of the first year, less its part of each cover's. A commission is no premium."""
    year = question.model.years[0]
    gross = {line: part.mean_premium for line, part in net.lines_of(year.book).items()}
    left = dict(gross)
    for cover, found in zip(year.covers, year.cover_figures(), strict=True):
        covered = {line: premium for line, premium in gross.items() if premium and cover.covers_line(line)}
        follows = isinstance(cover, Cession) and cover.follows_premium
        for line, premium in covered.items():
            left[line] -= premium * (cover.share if follows else found.price / sum(covered.values()))
    return [max(premium, 0.0) for premium in left.values()]


def volumes(
    question: PlanQuestion, chosen: tuple[Segment, ...], progress: Progress | None = None
) -> dict[str, dict[str, Any]]:
    """The formula's entry for each line. The lines without a share of the reserves split the rest by their premiums."""
    lines, premiums = segments(question, chosen), _net_premiums(question)
    rest = 1 - math.fsum(each.reserves or 0 for each in lines)
    weights = [
        (premium if any(premiums) else 1) * (each.reserves is None)
        for each, premium in zip(lines, premiums, strict=True)
    ]
    reserves = question.model.years[0].reserves
    if reserves and (rest < -1e-9 or (rest > 1e-9 and not sum(weights))):
        raise RuinError(f"The lines' shares of the reserves add up to {fg.format_percent(1 - rest)}. Make it 100%.")
    shares = [
        each.reserves or max(rest, 0) * weight / (sum(weights) or 1)
        for each, weight in zip(lines, weights, strict=True)
    ]
    return {
        each.line: {"segment": each.segment, "premium": premium, "reserves": reserves * share}
        for each, premium, share in zip(lines, premiums, shares, strict=True)
    }


def capital(entries: dict[str, dict[str, Any]]) -> float:
    return standard_formula(list(entries.values()))


def sentence(question: PlanQuestion, own: Amount, entries: dict[str, dict[str, Any]]) -> str:
    risks = "premium and reserve risk" if question.covers_reserves else "premium risk alone"
    return (
        f"For the first year at 99.5%, this model needs {question.cash(required(own))}, for {risks}. Solvency II's "
        f"standard formula for non-life premium and reserve risk ({VERSION}) gives "
        f"{question.cash(round_money(capital(entries)))}. It leaves out catastrophe, lapse, market, credit and "
        "operational risk, and unlike the model it takes no credit for the expected profit."
    )


def table(question: PlanQuestion, entries: dict[str, dict[str, Any]]) -> fg.Table:
    rows = [
        {
            "Line": line,
            "Segment": entry["segment"].capitalize(),
            "Net premium": entry["premium"],
            "Reserves": entry["reserves"],
            "Capital alone": standard_formula([entry]),
        }
        for line, entry in entries.items()
    ]
    if len(rows) > 1:
        totals = {name: math.fsum(row[name] for row in rows) for name in ("Net premium", "Reserves")}
        rows.append({"Line": "Together", "Segment": ""} | totals | {"Capital alone": capital(entries)})
    caption = (
        "The volume is the first year's premium, net of reinsurance, with none for later years and no geographical "
        "diversification."
    )
    return amounts_table(question.label("The standard formula"), rows, caption)


def source(question: PlanQuestion) -> fg.Provenance:
    origin = question.plain.source(event="One year at 99.5%")
    return replace(origin, method=f"standard formula ({VERSION})", footing="Net of reinsurance")


def write(script: Script, question: PlanQuestion, entries: dict[str, dict[str, Any]]) -> None:
    script.call("first_year", "value_at_ruin", question.model, LEVEL, 1, **question.options)
    script.show("first_year", "Capital for the first year at 99.5%")
    script.add("segments = [", *(f"    {entry!r}," for entry in entries.values()), "]")
    script.add('print("Standard formula:", rc.standard_formula(segments))', "")
