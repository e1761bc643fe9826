"""The capital report, for a manager: the conclusion first, on at most three A4 pages.

`views/report.py` is the technical report.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from ruincore import figures as fg
from ruincore.capital import Amount
from ruincore.capital.allocation import line_names
from ruincore.capital.capital_search import NEVER_ENOUGH
from ruincore.errors import RuinError
from ruincore.figures.document import Block
from ruincore.progress import Progress, reporting
from ruincore.scenario import Scenario
from ruincore.views.capital import dividends, lines, needed, premium, reinsurance, stress, year_end
from ruincore.views.capital.question import Question, accuracy, chance, required
from ruincore.views.capital.tables import Shown, amounts_table
from ruincore.views.describe import parameter_facts
from ruincore.views.messages import on_screen
from ruincore.views.requests import Request

FILE_NAME = "capital-report.html"

_MOST_LINES = 6
_STEPS = 25  # about the number of computations, for the progress bar
# The characters that each open-ended part may take, so that all of them together still fit three pages.
_NAME_ROOM, _CAVEATS_ROOM, _MODEL_ROOM, _FIT_ROOM, _NOTE_ROOM = 80, 1800, 600, 520, 220
_LINE = 115  # characters of a printed line
_PART_ROOM = 4 * _LINE  # what the sections on lines and on dividends each take from the caveats
_LONGEST_SECONDS = 30  # of a simulation that the conclusion does not need
_LONG_DECIMAL = re.compile(r"(?<![\d,.])\d+\.\d{4,}")


def _cut(text: str, room: int) -> str:
    return text if len(text) <= room else f"{text[:room].rpartition(' ')[0]} …"


def _fitting(texts: Iterable[str], room: int, where: str) -> list[str]:
    """The first texts that fit, and a word on how many more there are. Each takes whole lines."""
    kept: list[str] = []
    texts = list(dict.fromkeys(texts))
    for text in texts:
        if kept and room < len(text):
            break
        kept.append(_cut(text, room))
        room -= _LINE * math.ceil(len(text) / _LINE)
    left = len(texts) - len(kept)
    return kept + [f"{left} more {'is' if left == 1 else 'are'} {where}."] * bool(left)


class CapitalReport:
    """A scenario's report. `refusals` lists the parts that could not be computed, which the report also says."""

    def __init__(self, scenario: Scenario, progress: Progress | None = None) -> None:
        self.scenario = scenario = scenario.in_force.on_page("capital")
        self.question, self.x = Question.of(scenario), scenario.x
        self.blocks: list[Block] = []
        self.refusals: list[str] = []
        self._results: dict[tuple[Any, ...], Any] = {}
        self._notes: list[str] = []
        with reporting(progress) as self._progress:
            for title, section in _SECTIONS.items():
                self._add(title, section)

    def _add(self, title: str, section: Callable[["CapitalReport"], Iterator[Block]]) -> None:
        blocks: list[Block] = []
        try:
            for block in section(self):
                blocks.append(block)
        except RuinError as error:
            blocks.append(f"Not computed: {_cut(on_screen(str(error)), _NOTE_ROOM)}")
            self.refusals.append(f"{title}: {error}")
        self.blocks += [fg.Heading(title), *blocks] if blocks else []

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """`function(*arguments, progress=...)`, computed once."""
        if (key := (function, *arguments)) not in self._results:
            done = len(self._results)
            self._results[key] = function(
                *arguments, progress=lambda share: self._progress(1 - 0.05 ** ((done + share) / _STEPS))
            )
        return self._results[key]

    def warn(self, notes: Iterable[str]) -> list[Block]:
        """A box with those of the notes that no earlier box has given."""
        new = [note for note in map(on_screen, notes) if note not in self._notes]
        self._notes += new
        text = " ".join(_fitting(new, _NOTE_ROOM, "on the app's Capital page"))
        return [fg.Callout(text, warning=True)] if new else []

    @property
    def results(self) -> list[Any]:
        """All that was computed so far and names its method."""
        lists = (found if isinstance(found, list) else [found] for found in self._results.values())
        return [result for results in lists for result in results if hasattr(result, "method")]

    def document(self) -> bytes:
        origin = replace(self.question.source(*self.results, x=self.x), model="")  # the assumptions give it in words
        title = f"Capital report: {_cut(self.scenario.name, _NAME_ROOM)}"
        return fg.export_document(title, self.blocks, origin, compact=True)

    @property
    def extra_sections(self) -> int:
        """How many of the sections on lines and on dividends there are. Other parts must make room for them."""
        return bool(line_names(self.question.model)) + (self.question.model.structure.barrier is not None)


def _conclusion(report: CapitalReport) -> Iterator[Block]:
    question, x, basis = report.question, report.x, report.scenario.basis
    capital, ruin = report.run(needed.needed, question), report.run(Request.run, question.request(x))
    treaty = f" This is net of the treaty: {question.terms.describe()}." * question.terms.cedes
    yield fg.Callout(needed.verdict(question, x, capital, ruin) + treaty)
    gap = "Shortfall" if needed.surplus(x, capital) < 0 else "Surplus"
    yield fg.KeyFigures(
        {
            "Capital held": question.cash(x),
            f"Capital needed at {question.percent}": question.cash(required(capital)),
            gap: question.cash(needed.surplus_text(x, capital)),
            f"Ruin {question.within}": chance(ruin, odds=False),
        }
    )
    yield from report.warn(needed.warnings(capital, ruin))
    if basis and (count := len(basis.caveats)):
        caveats = "one caveat" if count == 1 else f"{count} caveats"
        first = f"The model was fitted to data, with {caveats} (see “Data and fit”). {'First: ' * (count > 1)}"
        yield fg.Callout(first + _cut(basis.caveats[0], _NOTE_ROOM), warning=True)


def _horizon_rows(report: CapitalReport) -> tuple[list[dict[str, Any]], list[str]]:
    question, x = report.question, report.x
    rows, notes = [], []
    for t in needed.horizons(question):
        if math.isinf(t) and question.is_simulated and t != question.t:
            continue  # it can take minutes
        each = replace(question, t=t)
        row: dict[str, Any] = {"Horizon": needed.horizon_name(question, t)}
        try:
            row["Needed"] = capital = report.run(needed.needed, each)
            row["Held less needed"] = needed.surplus(x, capital)
            row["Ruin"] = Shown.chance(report.run(Request.run, each.request(x)))
            if question.terms.cedes and not report.extra_sections:
                row["Needed without treaty"] = report.run(needed.needed, each.without_treaty)
            notes += [note for note in needed.warnings(capital) if not note.startswith(NEVER_ENOUGH)]
        except RuinError as reason:
            notes.append(f"{row['Horizon']}: {reason}")
        rows.append(row)
    return rows, notes


def _by_horizon(report: CapitalReport) -> Iterator[Block]:
    question, x = report.question, report.x
    rows, notes = _horizon_rows(report)
    caption = (
        f"The capital needed keeps ruin at or below {question.percent} at every moment up to the horizon. "
        f"Ruin is with the {question.cash(x)} held."
    )
    caption += " ∞ means that no capital is enough." * any(math.isinf(float(row.get("Needed", 0))) for row in rows)
    table = amounts_table(question.label("Capital by horizon"), rows, caption)
    capital = report.run(needed.needed, question)
    gross = report.run(needed.needed, question.without_treaty) if question.terms.cedes else None
    grid = needed.capital_grid(x, capital, gross)
    curve = report.run(Request.run, question.request(grid))
    gross_curve = report.run(Request.run, question.without_treaty.request(grid)) if gross else None
    figure = needed.curve_figure(question, x, curve, gross_curve, capital, {})
    finite = [row for row in rows if math.isfinite(float(row.get("Needed", math.inf)))]
    if report.extra_sections or not finite:
        yield fg.Row([table, figure])
    else:
        yield table
        yield fg.Row([_horizon_figure(question, x, finite), figure])
    yield from report.warn(notes)


def _horizon_figure(question: Question, x: float, rows: list[dict[str, Any]]) -> fg.Figure:
    bars = fg.Bars(range(len(rows)), [float(row["Needed"]) for row in rows], style="exact")
    axis = fg.Axis(categories=[row["Horizon"] for row in rows])
    y = question.label(f"Capital needed at {question.percent}")
    return fg.plot(bars, fg.Rule(y=x, label="Held", style=1), x=axis, y=y, title="Capital needed by horizon")


def _premium_and_treaty(report: CapitalReport) -> Iterator[Block]:
    question, x, terms = report.question, report.x, report.question.terms
    yield reinsurance.terms_table(question, x, report.run)
    net = report.run(premium.net_premium, question, x)
    treaty = (
        " There is no reinsurance." if terms.treaty is None else " The treaty is switched off." * (not terms.applied)
    )
    yield premium.sentence(question, x, net) + treaty
    yield from report.warn(net.notes if float(net) else ())


def _year_end(report: CapitalReport) -> Iterator[Block]:
    question, period = report.question, year_end.period_setting(report.scenario).of(report.scenario)
    table, found = year_end.period_table(question, period, report.run)
    yield table
    seen = year_end.at_period_ends(question, period)
    if seen.search_seconds(report.x) > _LONGEST_SECONDS:
        yield "Ruin at period ends takes long to simulate for this model: see “Year end” on the app's Capital page."
        yield from report.warn(needed.warnings(*found))
        return
    capital, ruin = report.run(year_end.watched, seen, report.x)
    yield (
        f"If ruin counts only when the accounts close, after each period of {question.span(period)}, the capital "
        f"needed is {question.cash(required(capital))}, and the chance of ruin {question.within} is {chance(ruin)}."
        + " Both are simulated."
        * (capital.kind == "simulation")
    )
    yield from report.warn(needed.warnings(*found, capital))


def _stress_tests(report: CapitalReport) -> Iterator[Block]:
    question, x = report.question, report.x
    if not any(size for _, size in stress.sizes_of(report.scenario)):
        return
    found = report.run(stress.stresses, question, x, stress.sizes_of(report.scenario))
    yield stress.sentence(question, x, found)
    if found.outcomes:
        yield fg.Row([stress.tornado(question, x, found), stress.table(question, found, profit=False)])
    yield from report.warn(found.doubts)


def _lines(report: CapitalReport) -> Iterator[Block]:
    if not line_names(report.question.model):
        return
    found = report.run(lines.allocation, report.question)
    yield fg.Row([lines.sentence(report.question, found), lines.table(report.question, found, _MOST_LINES)])
    yield from report.warn(needed.warnings(found))


def _dividends(report: CapitalReport) -> Iterator[Block]:
    if report.question.model.structure.barrier is None:
        return
    percent = dividends.discount_setting(report.scenario).of(report.scenario)
    found = report.run(dividends.trade_off, report.question, report.x, percent)
    yield fg.Row(
        [dividends.sentence(report.question, report.x, percent, found), dividends.table(report.question, found)]
    )
    yield from report.warn(found.notes)


def _data_and_fit(report: CapitalReport) -> Iterator[Block]:
    if (basis := report.scenario.basis) is None:
        yield "The model's parameters were entered directly. This report has no data against which to judge them."
        return
    fit = _cut(f"{basis.source.rstrip('.')}. {basis.summary}".strip(), _FIT_ROOM)
    yield f"{fit} If the model was edited after the fit, the assumptions below hold."
    if basis.caveats:
        room = _CAVEATS_ROOM - _PART_ROOM * report.extra_sections
        yield fg.Bullets(_fitting(basis.caveats, room, "on the app's Capital page"))


def _assumptions(report: CapitalReport) -> Iterator[Block]:
    question, model = report.question, report.question.gross
    listed = [f"{name}: {text}" for name, text in parameter_facts(model).items()]
    facts = "; ".join(sorted(listed, key=lambda fact: "(" in fact))  # laws and lines last, since the end may be cut
    facts = _LONG_DECIMAL.sub(lambda number: fg.format_number(float(number[0])), facts)
    structure, terms = model.structure, question.terms
    left_out = ["investment income"] * (not structure.interest) + ["dividends"] * (structure.barrier is None)
    left_out += ["expenses"] * (not terms.expense_share) + ["tax", "reserving risk", "delay in payment"]
    treaty = " The treaty has no aggregate limit, reinstatement premium, commission or default." * terms.cedes
    amounts = [result for result in report.results if isinstance(result, Amount)]
    yield fg.Bullets(
        [
            _cut(f"{model.label}. {facts}.", _MODEL_ROOM),
            "The reserve starts at the capital held, gains the premium and pays each claim at once. Ruin is its first "
            f"fall below zero. The model leaves out {', '.join(left_out[:-1])} and {left_out[-1]}.{treaty}",
            f"{accuracy(amounts)} The choice of model matters far more than any numerical error.",
        ]
    )


_SECTIONS: dict[str, Callable[[CapitalReport], Iterator[Block]]] = {
    "Conclusion": _conclusion,
    "Capital held against capital needed": _by_horizon,
    "Premium and treaty": _premium_and_treaty,
    "The accounts' view": _year_end,
    "Stress tests": _stress_tests,
    "Lines of business": _lines,
    "Dividends": _dividends,
    "Data and fit": _data_and_fit,
    "Assumptions": _assumptions,
}


def capital_report(scenario: Scenario, progress: Progress | None = None) -> bytes:
    """The report as one self-contained HTML file."""
    return CapitalReport(scenario, progress).document()
