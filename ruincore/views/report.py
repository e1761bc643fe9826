"""The technical report: the required capital, and what Explore, Surfaces and Compare methods show of a scenario."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.figures.document import Block
from ruincore.methods.result import Result
from ruincore.methods.table import METHODS
from ruincore.progress import Progress, reporting
from ruincore.scenario import Scenario
from ruincore.views import compare, explore, surfaces
from ruincore.views.bibliography import PAPERS
from ruincore.views.capital.needed import needed
from ruincore.views.capital.question import Question
from ruincore.views.describe import (
    key_figures,
    method_label,
    method_notes,
    notes_of,
    parameter_facts,
    plain,
    provenance,
    terms_in_words,
)
from ruincore.views.messages import on_screen
from ruincore.views.requests import Request

# The names under which `ruincore run` writes figures and tables.
EXHIBITS = (
    *("ruin-probabilities", "ruin-by-capital", "ruin-by-horizon", "how-and-when", "sample-paths", "required-capital"),
    *("surface-reference", "surface-method", "surface-errors", "methods", "method-values", "methods-left-out"),
)
REPORT_RUNS = 100_000  # the most in the app's report, for which a visitor waits
_STEPS = 14  # about the number of computations, for the progress bar


@dataclass
class Findings:
    """A scenario's document. `exhibits` has its figures and tables by a fixed name, each with its provenance."""

    scenario: Scenario
    quick: bool
    progress: Progress | None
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
        self.exhibits[name] = item, provenance(self.scenario.model, results, self.scenario.seed, requests)
        return item

    def document(self, progress: Progress | None = None) -> bytes:
        origin = provenance(self.scenario.model, self.solved.values(), self.scenario.seed, self.solved)
        return fg.export_document(self.scenario.name, self.blocks, origin, progress=progress)


def _assumptions(found: Findings) -> Iterator[Block]:
    scenario, units = found.scenario, found.scenario.units
    facts = {"Model": scenario.gross.label} | parameter_facts(scenario.gross)
    facts |= {units.label("Initial capital x", money=1): plain(scenario.x)}
    facts |= {units.label("Horizon t", time=1): plain(scenario.t)}
    yield fg.Facts(facts | key_figures(scenario.gross))
    if scenario.net_of is not None:
        yield f"All results are net of these terms. {terms_in_words(scenario.terms)}"
    structure = scenario.model.structure
    yield (
        "The reserve starts at x, gains the premium and loses the claims. Ruin is its first fall below zero, at any "
        "moment. Premiums and claims do not react to the reserve. "
        f"It earns {'' if structure.interest else 'no '}interest, and pays "
        f"{'no dividends' if structure.barrier is None else 'dividends above the barrier'}."
    )
    if scenario.basis:
        yield f"The model was fitted to {scenario.basis.source.rstrip('.')}. {scenario.basis.summary}"
        yield from _warnings(scenario.basis.caveats)


def _warnings(texts: Iterable[str]) -> Iterator[Block]:
    return (fg.Callout(on_screen(text), warning=True) for text in texts)


def _capital(found: Findings) -> Iterator[Block]:
    question = Question.of(found.scenario.on_page("capital"))
    capital = needed(question, found.advance)
    level, horizon = "Ruin probability allowed", question.units.label("Horizon t", time=1)
    amount = question.label("Capital needed")
    row = {level: question.level, horizon: question.t, amount: float(capital), "Error": float(capital.error)}
    formats: dict[str, Any] = {level: lambda _: question.percent, horizon: plain, amount: "required"}
    formats["Error"] = lambda error: fg.format_required(error, digits=2)
    frame = pd.DataFrame([row | {"Method": method_label(capital.method)}])
    caption = "It is rounded up." + " Its error is one standard error." * (capital.kind == "simulation")
    table = fg.Table("Required capital", frame, formats, caption, errors={amount: "Error"})
    found.exhibits["required-capital"] = table, question.source(capital)
    yield table
    yield from _warnings(capital.notes)


def _probabilities(found: Findings) -> Iterator[Block]:
    scenario = found.scenario
    curves = explore.curves(scenario, found.solve)
    yield f"{explore.sentence(scenario, curves.headline)} {explore.accuracy(curves.headline)}"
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
    scenario, requests = found.scenario, surfaces.surface_requests(found.scenario)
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
        found.scenario.on_page("compare"), quick=found.quick, progress=lambda share: found.advance(4 * share)
    )
    found.solved |= {comparison.requests[name]: result for name, result in comparison.results.items()}
    yield compare.verdict(comparison)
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
    "Ruin probabilities": _probabilities,
    "Required capital": _capital,
    "How and when ruin comes": _causes,
    "Surfaces": _surfaces,
    "Methods compared": _methods,
    "Sources of the methods": _references,
}


def findings(scenario: Scenario, *, quick: bool = False, progress: Progress | None = None) -> Findings:
    """Compute every section. One that is refused ends with the reason, and the rest go on."""
    found = Findings(scenario.in_force, quick, progress)
    for title, section in _SECTIONS.items():
        found.blocks.append(fg.Heading(title))
        try:
            for block in section(found):
                found.blocks.append(block)
        except RuinError as error:
            found.blocks.append(f"Not computed: {on_screen(str(error))}")
            found.refusals.append(f"{title}: {error}")
    return found


def report(scenario: Scenario, progress: Progress | None = None) -> bytes:
    """The technical report, as one HTML file: assumptions, results with their errors, figures and sources."""
    scenario = scenario.replace(runs=scenario.runs and min(scenario.runs, REPORT_RUNS))
    with reporting(progress) as report_share:
        found = findings(scenario, quick=True, progress=lambda share: report_share(share / 2))
        return found.document(lambda share: report_share((1 + share) / 2))
