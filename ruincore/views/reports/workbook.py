"""The sheets of the report's workbook."""

import textwrap
from collections.abc import Mapping, Sequence

import pandas as pd

from ruincore import figures as fg
from ruincore.scenario import InForce
from ruincore.views.capital import doubt
from ruincore.views.capital.question import Question
from ruincore.views.capital.tables import for_a_sheet
from ruincore.views.describe import parameter_facts
from ruincore.views.fit.history import history_figure, history_table

_ROW = 60  # characters that a sheet's column shows


def _in_rows(title: str, pairs: Sequence[tuple[str, object]]) -> fg.Table:
    """A long text runs on over several rows."""
    rows = []
    for name, value in pairs:
        parts = textwrap.wrap(value, _ROW) if isinstance(value, str) else [value]
        rows += [(name * (not place), part) for place, part in enumerate(parts)]
    return fg.Table(title, pd.DataFrame(rows, columns=["Item", "Value"], dtype=object))


def _assumptions(scenario: InForce, question: Question) -> fg.Table:
    best, units = question.best, scenario.units
    pairs: list[tuple[str, object]] = [
        (question.label("Capital held"), scenario.x if question.has_capital else "Not entered"),
        ("Probability of ruin allowed", question.level),
        ("Event", question.event),
        ("Model, gross", best.label),
        *parameter_facts(best).items(),
        (units.label("Premium, gross", money=1, time=-1), best.mean_premium),
        (units.label("Expected claims of the best estimate, gross", money=1, time=-1), best.expected_claims),
        ("Expenses, as a share of the premium", question.terms.expense_share),
        *(("Cover", cover.describe()) for cover in question.terms.in_force),
        ("Doubt about the model", question.doubt.summary if question.doubt else "None allowed for"),
    ]
    if basis := scenario.basis:
        pairs += [("Data", basis.source), ("Fit", basis.summary)]
    return _in_rows("Assumptions", pairs)


def _has_curves(item: fg.Table | fg.Figure) -> bool:
    """The numbers of a figure of bars or blocks are in one of the tables."""
    marks = [mark for panel in getattr(item, "panels", ()) for mark in panel.marks]
    return bool(marks) and not any(isinstance(mark, fg.Bars | fg.Blocks) for mark in marks)


def sheets(
    scenario: InForce,
    question: Question,
    remarks: Mapping[str, Sequence[str]],
    exhibits: Sequence[fg.Table | fg.Figure],
) -> list[fg.Table | fg.Figure]:
    """The `remarks` by their kind, the assumptions, and the report's tables before the data of its figures."""
    remarks = {**remarks, "Caveat": doubt.caveats(scenario)}
    summary = _in_rows("Conclusion", [(kind, text) for kind, texts in remarks.items() for text in texts])
    history = (draw(scenario.basis, scenario.units) for draw in (history_table, history_figure))
    items = [*exhibits, *filter(None, history)]
    tables = [for_a_sheet(item) for item in items if isinstance(item, fg.Table)]
    return [summary, _assumptions(scenario, question), *tables, *filter(_has_curves, items)]
