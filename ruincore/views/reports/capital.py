"""The report for a manager on a scenario without a plan: the conclusion first, on at most three A4 pages."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ruincore import figures as fg
from ruincore.book.net import line_names
from ruincore.errors import RuinError
from ruincore.figures.document import Block
from ruincore.notes import code_of
from ruincore.progress import Progress
from ruincore.scenario import InForce
from ruincore.views.capital import dividends, doubt, lines, needed, premium, reinsurance, year_end
from ruincore.views.capital.question import Question, required
from ruincore.views.capital.steps import steps_table
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.reports import common
from ruincore.views.reports.writer import LINE, CapitalReport, Section
from ruincore.views.requests import Request

_MOST_LINES = 6
_CAVEATS_ROOM = 1800  # characters
_PART_ROOM = 5 * LINE  # what the sections on lines and on dividends each take from the caveats
_LONGEST_SECONDS = 30  # of a simulation that the conclusion does not need


def _extra_sections(question: Question) -> int:
    """How many of the sections on lines and on dividends there are. Other parts must make room for them."""
    return bool(line_names(question.best)) + (question.best.structure.barrier is not None)


def _horizon_rows(report: CapitalReport[Question]) -> tuple[list[dict[str, Any]], list[str]]:
    question, x = report.question, report.x
    rows, notes = [], []
    for t in needed.horizons(question):
        if question.is_slow and t != question.t and math.isinf(t):
            continue  # the doubt's few worst members would decide it, and a simulation can take minutes
        each = replace(question, t=t)
        row: dict[str, Any] = {"Horizon": needed.horizon_name(question, t)}
        try:
            row["Needed"] = capital = report.run(needed.needed, each)
            if question.doubt:
                row["Best estimate"] = report.run(needed.needed, each.plain)
            if question.has_capital:
                row["Held less needed"] = needed.surplus(x, capital)
                row["Ruin"] = Shown.chance(question, report.run(needed.ruin_with, each, x))
            notes += [note for note in needed.warnings(capital) if code_of(note) != "never-enough"]
        except RuinError as reason:
            notes.append(f"{row['Horizon']}: {reason}")
        rows.append(row)
    return rows, notes


def _by_horizon(report: CapitalReport[Question]) -> Iterator[Block]:
    question, x = report.question, report.x
    rows, notes = _horizon_rows(report)
    caption = f"The capital needed keeps ruin at or below {question.percent} at every moment up to the horizon."
    caption += f" Ruin is with the {question.cash(x)} held." * question.has_capital
    caption += " ∞ means that no capital is enough." * any(math.isinf(float(row.get("Needed", 0))) for row in rows)
    table = amounts_table(question.label("Capital by horizon"), rows, caption)
    cases = needed.compared(question)
    capitals = [report.run(needed.needed, each) for each in cases.values()]
    grid = needed.capital_grid(x, *capitals)
    curves = {name: report.run(Request.run, each.request(grid)) for name, each in cases.items()}
    figure = replace(needed.curve_figure(question, x, curves, capitals[0], {}), caption=f"{question.event}.")
    if question.doubt and math.isfinite(float(capitals[1])):
        report.annexes.append(steps_table(question, doubt.totals(question, report.run), doubt.SOURCES_TITLE))
        yield table
        yield fg.Row([doubt.sources_figure(question, report.run), figure])
    else:
        yield fg.Row([table, figure])
    report.warn(notes)


def _premium_and_covers(report: CapitalReport[Question]) -> Iterator[Block]:
    question, x, terms = report.question, report.x, report.question.terms
    yield reinsurance.terms_table(question, x, report.run)
    covers = (
        "" if terms.in_force else "The reinsurance is switched off." if terms.covers else "There is no reinsurance."
    )
    if question.has_capital:
        net = report.run(premium.net_premium, question, x)
        yield f"{premium.sentence(question, x, net)} {covers}"
        report.warn(net.notes if float(net) else ())
    elif covers:
        yield covers


def _year_end(report: CapitalReport[Question]) -> Iterator[Block]:
    question, period = report.question, year_end.period_setting(report.scenario).of(report.scenario)
    table, found = year_end.period_table(question, period, report.run)
    yield table
    seen = year_end.at_period_ends(question, period)
    if seen.search_seconds(report.x) > _LONGEST_SECONDS:
        yield "Ruin at period ends takes long to simulate for this model: see “Year end” on the app's Capital page."
    else:
        capital, ruin = report.run(year_end.watched, seen, report.x)
        chance = f", and the chance of ruin {question.within} is {question.chance_of(ruin)}" * question.has_capital
        yield (
            f"If ruin counts only when the accounts close, after each period of {question.span(period)}, the capital "
            f"needed is {question.cash(required(capital))}{chance}.{' This is simulated.' * seen.is_simulated}"
        )
        found = [*found, capital]
    report.warn(needed.warnings(*found))


def _lines(report: CapitalReport[Question]) -> Iterator[Block]:
    if not line_names((question := report.question).best):
        return
    found = report.run(lines.allocation, question)
    yield fg.Row([lines.sentence(question, found), lines.table(question, found, _MOST_LINES)])
    report.warn(needed.warnings(found))


def _dividends(report: CapitalReport[Question]) -> Iterator[Block]:
    question, x = report.question.plain, report.x
    if question.best.structure.barrier is None or not question.has_capital:
        return
    percent = dividends.discount_setting(report.scenario).of(report.scenario)
    found = report.run(dividends.trade_off, question, x, percent)
    opening = "These figures are for the best estimate, without doubt. " * bool(report.question.doubt)
    yield fg.Row([opening + dividends.sentence(question, x, percent, found), dividends.table(question, found)])
    report.warn(found.notes)


def _data_and_fit(report: CapitalReport[Question]) -> Iterator[Block]:
    return common.data_and_fit(report, _CAVEATS_ROOM - _PART_ROOM * _extra_sections(report.question))


def _assumptions(report: CapitalReport[Question]) -> Iterator[Block]:
    structure, terms = report.question.best.structure, report.question.terms
    left_out = ["investment income"] * (not structure.interest) + ["dividends"] * (structure.barrier is None)
    left_out += ["expenses"] * (not terms.expense_share) + ["growth", "inflation", "tax"]
    covers = " The reinsurers never default." * terms.cedes
    process = (
        "The reserve starts at the capital, gains the premium and pays each claim at once. Ruin is its first fall "
        f"below zero. The model has no {', '.join(left_out)} or delay in payment.{covers}"
    )
    yield fg.Bullets([common.model_in_force(report.question.best), process, common.numerical_accuracy(report)])


_SECTIONS: dict[str, Section] = {
    "Conclusion": common.conclusion,
    "The capital needed": _by_horizon,
    "Premium and reinsurance": _premium_and_covers,
    "The accounts' view": _year_end,
    "Stress tests": common.stress_tests,
    "Lines of business": _lines,
    "Dividends": _dividends,
    "Data and fit": _data_and_fit,
    "Assumptions": _assumptions,
}


def report(shown: InForce, progress: Progress | None = None) -> CapitalReport[Question]:
    return CapitalReport(shown, Question.of(shown), _SECTIONS, progress)
