"""The sections that the report for a manager has with or without a plan."""

import re
from collections.abc import Iterator
from typing import Any

from ruincore import figures as fg
from ruincore.capital import Amount, StressTest
from ruincore.claims import ClaimLaw
from ruincore.errors import RuinError
from ruincore.figures.document import Block
from ruincore.models import ManagedReserve, Model, Portfolio
from ruincore.views.capital import doubt, needed, stress
from ruincore.views.capital.question import Question, accuracy, required
from ruincore.views.describe import parameter_facts
from ruincore.views.reports.writer import LINE, NOTE_ROOM, CapitalReport, cut, fitting

# The characters that each open-ended part may take, so that all of them together still fit three pages.
_MODEL_ROOM, _FIT_ROOM = 500, 520
_OF_THE_RESERVE = [each.label for each in ManagedReserve.parameters().values() if each.shape == "number"]
_LONG_DECIMAL = re.compile(r"(?<![\d,.])\d+\.\d{4,}")


def _stresses(report: CapitalReport[Question]) -> StressTest | None:
    sizes = stress.sizes_of(report.scenario)
    return report.run(stress.stresses, report.question, report.x, sizes) if any(dict(sizes).values()) else None


def _stress_verdict(report: CapitalReport[Question]) -> str:
    try:
        found = _stresses(report)
    except RuinError:  # their own section gives the reason
        found = None
    if not found or not found.outcomes:
        return "No stress test was run."
    return stress.failures_sentence(report.question, report.x, found)


def conclusion(report: CapitalReport[Question]) -> Iterator[Block]:
    question, x = report.question, report.x
    capital = report.run(needed.needed, question)
    ruin = report.run(needed.ruin_with, question, x) if question.has_capital else None
    sentences = [needed.verdict(question, x, capital, ruin), _stress_verdict(report), question.risks_left_out]
    report.conclusion = " ".join(filter(None, sentences))
    yield fg.Callout(report.conclusion)

    figures = {f"Capital needed at {question.percent}": question.cash(required(capital))}
    footing = f"{question.event}. {question.footing}."
    if question.doubt:
        plain = report.run(needed.needed, question.plain)
        figures[doubt.plain_label(question)] = question.cash(required(plain))
        footing += f" {doubt.why_they_differ(float(capital), float(plain))}"
    if ruin:
        figures["Capital held"] = question.cash(x)
        figures["Shortfall" if needed.surplus(x, capital) < 0 else "Surplus"] = question.cash(
            needed.surplus_text(x, capital)
        )
        figures[f"Ruin {question.within}"] = question.chance_of(ruin).partition(" (")[0]
    yield fg.KeyFigures(figures)
    yield footing
    report.warn(needed.warnings(capital, ruin))
    if report.notes:
        yield fg.Callout(" ".join(fitting(report.notes, NOTE_ROOM)), warning=True)
    if caveats := doubt.caveats(report.scenario):
        count = "one caveat" if len(caveats) == 1 else f"{len(caveats)} caveats"
        first = f"The model comes with {count} (see “Data and fit”). {'First: ' * (len(caveats) > 1)}"
        yield fg.Callout(first + cut(caveats[0], NOTE_ROOM), warning=True)


def stress_tests(report: CapitalReport[Question]) -> Iterator[Block]:
    if (found := _stresses(report)) is None:
        return
    question = report.question
    yield stress.sentence(question, found)
    if found.outcomes:
        yield fg.Row([stress.tornado(question, report.x, found), stress.table(question, found, profit=False)])
    report.warn(stress.warnings(found))


def data_and_fit(report: CapitalReport[Question], room: int) -> Iterator[Block]:
    """`room` is the number of characters that the caveats may take."""
    basis, stated = report.scenario.basis, report.question.doubt
    caveats = doubt.caveats(report.scenario)
    if basis is None:
        text = "The scenario names no data for the model's parameters, so this report cannot judge them."
    else:
        fit = f"{basis.source.rstrip('.')}. {basis.summary}".strip()
        unused = max(room - sum(len(caveat) + LINE for caveat in caveats), 0)
        text = f"{cut(fit, _FIT_ROOM + unused)} {doubt.NO_UNSEEN_EVENTS}"
    yield f"{text} {stated.summary}" if stated else text
    if caveats:
        yield fg.Bullets(fitting(caveats, room))


def _law_name(law: ClaimLaw) -> str:
    """Such as "Capped (Lognormal)"."""
    inner = [getattr(law, name) for name, meaning in law.parameters().items() if meaning.shape == "law"]
    return law.label + f" ({', '.join(map(_law_name, inner))})" * bool(inner)


def _line_in_brief(name: str, line: Any) -> str:
    premium = f"premium {fg.format_money(line.mean_premium)}"
    if not (law := getattr(line, "claims", None)):
        return f"{name}: {line.label}, {premium}."
    counts = f"dispersion {fg.format_number(line.dispersion, digits=3)}" if hasattr(line, "dispersion") else "Poisson"
    claims = f"claim rate {fg.format_number(line.claim_rate)} ({counts})"
    return f"{name}: {claims}, {_law_name(law)} with mean {fg.format_money(law.mean)}, {premium}."


def model_in_force(model: Model) -> str:
    """The gross model that was computed with, which may have been edited since a fit."""
    if isinstance(risk := model.plain, Portfolio):
        parts = [f"{name}: {text}." for name, text in parameter_facts(model).items() if name in _OF_THE_RESERVE]
        text = " ".join([*parts, *map(_line_in_brief, risk.line_names, risk.lines)])
    else:
        listed = [f"{name}: {text}" for name, text in parameter_facts(model).items() if text != "0"]
        facts = "; ".join(sorted(listed, key=lambda fact: "(" in fact))  # laws last, since the end may be cut
        text = f"{risk.label}. {facts}."
    text = _LONG_DECIMAL.sub(lambda number: fg.format_number(float(number[0])), text)
    return f"The gross model in force, which the workbook gives in full. {cut(text, _MODEL_ROOM)}"


def numerical_accuracy(report: CapitalReport[Question]) -> str:
    amounts = [result for result in report.results if isinstance(result, Amount)]
    words = ["The choice of model matters far more than any numerical error."]
    if report.notes:
        words = ["Warnings on single figures:", *fitting(report.notes, NOTE_ROOM)]
    return " ".join([accuracy(report.question, amounts), *words])
