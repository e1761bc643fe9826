"""The report for a manager on a scenario with a plan, on at most three A4 pages."""

from collections.abc import Iterator
from dataclasses import replace

from ruincore import figures as fg
from ruincore.figures.document import Block
from ruincore.progress import Progress
from ruincore.scenario import InForce
from ruincore.views.capital import needed
from ruincore.views.plan import bridge, outlook, programme, yardstick
from ruincore.views.plan.question import PlanQuestion
from ruincore.views.reports import common
from ruincore.views.reports.writer import CapitalReport, Section

_MOST_YEARS, _MOST_COVERS = 6, 5  # rows in print; the workbook has all
_CAVEATS_ROOM = 1000  # characters


def _shortened(report: CapitalReport[PlanQuestion], table: fg.Table, most: int) -> fg.Table:
    """The first rows and the last of a long table."""
    if len(table.frame) <= most:
        return table
    report.annexes.append(replace(table, title=f"In full: {table.title}"))
    frame = table.frame.iloc[[*range(most - 1), -1]]
    return replace(table, frame=frame, caption=f"{table.caption} The workbook has all {len(table.frame)} rows.")


def _years(report: CapitalReport[PlanQuestion]) -> Iterator[Block]:
    question = report.question
    x = outlook.opening(question, report.x, report.run)
    found = report.run(outlook.outlook, question, x)
    report.annexes.append(outlook.inputs_table(question))
    yield f"{outlook.assumptions_sentence(question)} {outlook.volatility_sentence(question)}"
    yield fg.Row([outlook.fan(question, x, found), outlook.ruin_figure(question, found)])
    yield _shortened(report, outlook.table(question, x, found), _MOST_YEARS)
    report.warn(outlook.warnings(question, found))


def _bridge(report: CapitalReport[PlanQuestion]) -> Iterator[Block]:
    question = report.question
    entries = report.run(yardstick.volumes, question, (report.scenario.plan or question.assumptions).segments)
    report.annexes.append(yardstick.table(question, entries))
    words = yardstick.sentence(question, report.run(yardstick.first_year, question), entries)
    found = report.run(bridge.bridge, question)
    report.annexes.append(bridge.table(question, found))
    yield bridge.figure(question, found)
    yield words
    report.warn(needed.warnings(found))


def _programme(report: CapitalReport[PlanQuestion]) -> Iterator[Block]:
    question = report.question
    kept = (report.scenario.plan or question.assumptions).programmes
    if not question.terms.in_force:
        yield "There is no reinsurance in force."
    else:
        yield _shortened(report, report.run(programme.covers_table, question), _MOST_COVERS)
    if question.terms.in_force or kept:
        found = report.run(programme.compare, question, kept, report.x)
        yield fg.Row([programme.tower(question), programme.comparison_table(question, kept, found, brief=True)])
        full = programme.comparison_table(question, kept, found)
        report.annexes.append(replace(full, title=f"In full: {full.title}"))
        report.warn([*question.terms.notes, *needed.warnings(found)])


def _data_and_fit(report: CapitalReport[PlanQuestion]) -> Iterator[Block]:
    return common.data_and_fit(report, _CAVEATS_ROOM)


def _assumptions(report: CapitalReport[PlanQuestion]) -> Iterator[Block]:
    question = report.question
    left_out = (
        "Left out: a shortfall within a year that is made good by its end; catastrophes that are not in the model; "
        "market, operational and credit risk, a reinsurer's default too; tax relief on losses; and any action that "
        "management would take as the capital falls."
    )
    left_out += " The sidebar's dividend barrier is not applied." * (question.best.structure.barrier is not None)
    yield fg.Bullets([common.model_in_force(question.best.plain), left_out, common.numerical_accuracy(report)])


_SECTIONS: dict[str, Section] = {
    "Conclusion": common.conclusion,
    "The plan, year by year": _years,
    "What the capital is for": _bridge,
    "Reinsurance programme": _programme,
    "Stress tests": common.stress_tests,
    "Data and fit": _data_and_fit,
    "Assumptions, and what is left out": _assumptions,
}


def report(shown: InForce, progress: Progress | None = None) -> CapitalReport[PlanQuestion]:
    return CapitalReport(shown, PlanQuestion.of(shown), _SECTIONS, progress)
