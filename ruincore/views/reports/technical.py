"""The technical report: the required capital, and what Explore, Surfaces and Compare methods show of a scenario."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ruincore import figures as fg
from ruincore.figures.document import Block
from ruincore.methods.result import Result
from ruincore.methods.table import METHODS
from ruincore.progress import Progress, reporting
from ruincore.scenario import InForce, Scenario
from ruincore.views import compare, explore, scope, surfaces
from ruincore.views.bibliography import PAPERS
from ruincore.views.capital import doubt
from ruincore.views.capital.needed import needed, warnings
from ruincore.views.capital.question import Question
from ruincore.views.describe import (
    key_figures,
    method_label,
    method_notes,
    notes_of,
    parameter_facts,
    plain,
)
from ruincore.views.fit.history import history_figure, history_table
from ruincore.views.messages import on_screen
from ruincore.views.reports.writer import section_blocks
from ruincore.views.requests import Request

# The names under which `ruincore run` writes figures and tables.
EXHIBITS = (
    *("ruin-probabilities", "ruin-by-capital", "ruin-by-horizon", "how-and-when", "sample-paths", "required-capital"),
    *("claims-by-year", "cost-by-year"),
    *("surface-reference", "surface-method", "surface-errors", "methods", "method-values", "methods-left-out"),
)
REPORT_RUNS = 100_000  # the most in the app's report, for which a visitor waits
_STEPS = 14  # about the number of computations, for the progress bar


@dataclass
class Findings:
    """A scenario's document. `exhibits` has its figures and tables by a fixed name, each with its provenance."""

    scenario: InForce
    quick: bool
    progress: Progress | None
    headline: str = ""
    blocks: list[Block] = field(default_factory=list)
    exhibits: dict[str, tuple[fg.Figure | fg.Table, fg.Provenance]] = field(default_factory=dict)
    refusals: list[str] = field(default_factory=list)
    solved: dict[Request, Result] = field(default_factory=dict)

    def advance(self, share: float) -> None:
        if self.progress:
            self.progress(min((len(self.solved) + share) / _STEPS, 1.0))

    def solve(self, request: Request) -> Result:
        if request not in self.solved:
            self.solved[request] = request.run(self.advance)
        return self.solved[request]

    def exhibit(self, name: str, item: fg.Figure | fg.Table, *results: Result) -> Block:
        requests = [request for request, result in self.solved.items() if any(result is each for each in results)]
        self.exhibits[name] = item, scope.origin(self.scenario, results, requests)
        return item

    def document(self, progress: Progress | None = None) -> bytes:
        origin = scope.origin(self.scenario, self.solved.values(), self.solved, "As each result says")
        return fg.export_document(self.scenario.name, self.blocks, origin, progress=progress)


def simulation_seconds(scenario: InForce) -> float:
    """About how long the comparison of the samplers takes in full."""
    return compare.full_seconds(scenario.on_page("compare"))


def _assumptions(found: Findings) -> Iterator[Block]:
    scenario, units = found.scenario, found.scenario.units
    facts = {"Model": scenario.gross.label} | parameter_facts(scenario.gross)
    trial = " (a trial value, which nobody entered)" * (not scenario.capital_entered)
    facts |= {units.label("Initial capital x", money=1): plain(scenario.x) + trial}
    facts |= {units.label("Horizon t", time=1): plain(scenario.t)}
    yield fg.Facts(facts | key_figures(scenario.gross))
    yield f"{scenario.footing}. That holds for all results."
    if scenario.doubt:
        yield "Only the required capital allows for doubt about the model. All else is for the best estimate."
    if scenario.plan:
        yield "This report leaves out the plan, with which the capital report leads."
    structure = scenario.gross.structure
    yield (
        "The reserve starts at x, gains the premium and loses the claims. Ruin is its first fall below zero, at any "
        "moment. Premiums and claims do not react to the reserve. "
        f"It earns {'' if structure.interest else 'no '}interest, and pays "
        f"{'no dividends' if structure.barrier is None else 'dividends above the barrier'}."
    )


def _data_and_fit(found: Findings) -> Iterator[Block]:
    scenario = found.scenario
    if basis := scenario.basis:
        yield f"The model was fitted to {basis.source.rstrip('.')}. {basis.summary} {doubt.NO_UNSEEN_EVENTS}"
        origin = fg.Provenance(method=basis.source, footing="Gross, as in the claims file")
        for name, draw in (("claims-by-year", history_table), ("cost-by-year", history_figure)):
            if item := draw(basis, scenario.units):
                found.exhibits[name] = item, origin
                yield item
    if scenario.doubt:
        yield scenario.doubt.summary
    yield from _warnings(doubt.caveats(scenario))


def _warnings(texts: Iterable[str]) -> Iterator[Block]:
    return (fg.Callout(on_screen(text), warning=True) for text in texts)


def _capital(found: Findings) -> Iterator[Block]:
    question = Question.of(found.scenario.on_page("capital"))
    cases = {"Allowing for doubt": question, "Best estimate": question.plain} if question.doubt else {"": question}
    capitals = {name: needed(each, found.advance) for name, each in cases.items()}
    level, horizon = "Ruin probability allowed", question.units.label("Horizon t", time=1)
    amount, rows = question.label("Capital needed"), []
    for name, capital in capitals.items():
        row = {level: question.level, horizon: question.t, amount: float(capital), "Error": float(capital.error)}
        rows.append(({"Model": name} if name else {}) | row | {"Method": method_label(capital.method)})
    formats: dict[str, Any] = {level: lambda _: question.percent, horizon: plain, amount: "required"}
    formats["Error"] = lambda error: fg.format_required(error, digits=2)
    caption = "It is rounded up." + " Its error is one standard error." * (capital.kind == "simulation")
    table = fg.Table("Required capital", pd.DataFrame(rows), formats, caption, errors={amount: "Error"})
    found.exhibits["required-capital"] = table, question.source(*capitals.values())
    yield table
    yield question.risks_left_out
    yield from _warnings(warnings(*capitals.values()))


def _probabilities(found: Findings) -> Iterator[Block]:
    scenario = found.scenario
    curves = explore.curves(scenario, found.solve)
    found.headline = explore.sentence(scenario, curves.headline)
    yield f"{found.headline} {explore.accuracy(curves.headline)}"
    yield found.exhibit("ruin-probabilities", explore.headline_table(scenario, curves.headline), curves.headline)
    yield found.exhibit("ruin-by-capital", explore.capital_figure(curves), *curves.results)
    yield found.exhibit("ruin-by-horizon", explore.horizon_figure(curves), *curves.results)
    yield from _warnings(notes_of(curves.results))


def _causes(found: Findings) -> Iterator[Block]:
    scenario = found.scenario
    parts = map(found.solve, (explore.headline_request(scenario), *explore.split_requests(scenario).values()))
    yield found.exhibit("how-and-when", explore.split_table(scenario, found.solve), *parts)
    request = explore.discount_request(scenario)
    value = explore.estimate_text(found.solve(request))
    yield f"At the discount rate δ = {plain(request.discount)}, the discounted ruin probability is {value}."
    draw, arguments = explore.paths_call(scenario)
    yield found.exhibit("sample-paths", explore.paths_figure(scenario, draw(*arguments, progress=found.advance)))


def _surfaces(found: Findings) -> Iterator[Block]:
    scenario = found.scenario
    requests = surfaces.surface_requests(scenario)
    reference = found.solve(requests["reference"])
    yield found.exhibit("surface-reference", surfaces.probability_figure(scenario, reference), reference)
    result = found.solve(requests["method"])
    found.exhibit("surface-method", surfaces.probability_figure(scenario, result), result)
    errors = surfaces.Errors.of(result, reference)
    yield found.exhibit("surface-errors", surfaces.error_figure(scenario, errors), result, reference)
    yield fg.Facts(errors.summary())
    yield from _warnings(method_notes((reference, result)))


def _methods(found: Findings) -> Iterator[Block]:
    comparison = compare.compare(
        found.scenario.on_page("compare"),
        quick=found.quick,
        progress=lambda share: found.advance(4 * share),
    )
    found.solved |= {comparison.requests[name]: result for name, result in comparison.results.items()}
    yield compare.verdict(comparison)
    if found.quick:
        yield f"The samplers here take at most {REPORT_RUNS:,} runs. The command “ruincore run” sets no such limit."
    yield found.exhibit("methods", compare.results_table(comparison), *comparison.results.values())
    yield found.exhibit("method-values", compare.values_figure(comparison), *comparison.results.values())
    yield from _warnings(method_notes(comparison.results.values()))
    if comparison.reasons:
        found.exhibit("methods-left-out", compare.reasons_table(comparison))


def _references(found: Findings) -> Iterator[Block]:
    used = [METHODS[result.method] for result in found.solved.values()]
    yield fg.Facts({method.label: f"{method.source}." for method in used})
    cited = (paper for paper in PAPERS if any(str(paper) in method.source for method in used))
    yield fg.References([f"{paper}. {paper.title}." for paper in cited])


_SECTIONS: dict[str, Callable[[Findings], Iterator[Block]]] = {
    "Assumptions": _assumptions,
    "Data and fit": _data_and_fit,
    "Ruin probabilities": _probabilities,
    "Required capital": _capital,
    "How and when ruin comes": _causes,
    "Surfaces": _surfaces,
    "Methods compared": _methods,
    "Sources of the methods": _references,
}


def findings(scenario: Scenario | InForce, *, quick: bool = False, progress: Progress | None = None) -> Findings:
    """Compute every section. One that is refused ends with the reason, and the rest go on."""
    found = Findings(scenario.shown, quick, progress)
    for title, section in _SECTIONS.items():
        found.blocks += section_blocks(title, section(found), found.refusals)
    return found


def report(scenario: Scenario | InForce, progress: Progress | None = None) -> bytes:
    """The technical report, as one HTML file: assumptions, results with their errors, figures and sources."""
    shown = scenario.shown.replace(runs=scenario.runs and min(scenario.runs, REPORT_RUNS))
    with reporting(progress) as report_share:
        found = findings(shown, quick=True, progress=lambda share: report_share(share / 2))
        return found.document(lambda share: report_share((1 + share) / 2))
