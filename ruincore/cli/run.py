"""`ruincore run SCENARIO [--out DIR] [--capital-report]`."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from ruincore import figures as fg
from ruincore.cli.console import progress_bar
from ruincore.cli.output_folder import OutputFolder
from ruincore.progress import Progress
from ruincore.scenario import LINK_PARAMETER, MAX_SCENARIO_BYTES, Scenario, from_json, from_link
from ruincore.views.reports import capital_report
from ruincore.views.reports.technical import EXHIBITS, Findings, findings, simulation_seconds

_REPORT, _CAPITAL_REPORT, _WORKBOOK = "report.html", "capital-report.html", "capital-report.xlsx"
_LONG_SECONDS = 30  # simulations that take longer are announced
_FIGURE_KINDS, _TABLE_KINDS = ("pdf", "svg", "png", "html"), ("csv", "xlsx", "tex")


def _options(arguments: list[str]) -> argparse.Namespace:
    about = (
        "Write a scenario's capital report and workbook, its technical report, and its figures and tables with their "
        "data. The files of an earlier run in the folder are replaced or removed."
    )
    parser = argparse.ArgumentParser(prog="ruincore run", description=about)
    parser.add_argument("scenario", metavar="SCENARIO", help="a file saved by the app, or a link shared from it")
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("results"), help="default: %(default)s")
    parser.add_argument("--capital-report", action="store_true", help="write only the capital report and its workbook")
    parser.add_argument("--figures", choices=_FIGURE_KINDS, default="pdf", help="default: %(default)s")
    parser.add_argument("--tables", choices=_TABLE_KINDS, default="csv", help="default: %(default)s")
    return parser.parse_args(arguments)


def _read(source: str) -> Scenario:
    if f"?{LINK_PARAMETER}=" in source:
        return from_link(source)
    with open(source, "rb") as file:
        return from_json(file.read(MAX_SCENARIO_BYTES + 1))


def _add_exhibits(found: Findings, options: argparse.Namespace, folder: OutputFolder, progress: Progress) -> None:
    data = "csv" if options.tables == "tex" else options.tables  # a surface is too long for a LaTeX table
    for done, (name, (item, origin)) in enumerate(found.exhibits.items()):
        progress(done / len(found.exhibits))
        if isinstance(item, fg.Table):
            folder.add(f"{name}.{options.tables}", fg.export_table(replace(item, label=name), options.tables, origin))
        else:
            for kind in (options.figures, data):
                folder.add(f"{name}.{kind}", fg.export_figure(item, kind, origin))


def _add_technical(scenario: Scenario, options: argparse.Namespace, folder: OutputFolder) -> Findings:
    if (seconds := simulation_seconds(scenario.shown)) > _LONG_SECONDS:
        wait = f"Comparing the samplers takes about {fg.format_duration(seconds)}."
        print(f'{wait} Fewer "runs" in the scenario shorten it, and --capital-report skips it.', file=sys.stderr)
    with progress_bar("Computing") as progress:
        found = findings(scenario, progress=progress)
    with progress_bar("Figures and tables") as progress:
        _add_exhibits(found, options, folder, progress)
    with progress_bar("Technical report") as progress:
        folder.add(_REPORT, found.document(progress))
    return found


def main(arguments: list[str]) -> int:
    options = _options(arguments)
    scenario = _read(options.scenario)
    exhibits = (f"{name}.{kind}" for name in EXHIBITS for kind in (*_FIGURE_KINDS, *_TABLE_KINDS))
    with OutputFolder(options.out, [_REPORT, _CAPITAL_REPORT, _WORKBOOK, *exhibits]) as folder:
        found = None if options.capital_report else _add_technical(scenario, options, folder)
        with progress_bar("Capital report") as progress:
            capital = capital_report(scenario.on_page("capital").shown, progress)
            folder.add(_WORKBOOK, capital.workbook())
            folder.add(_CAPITAL_REPORT, capital.document())
        folder.publish()
    print(capital.conclusion)
    if found and not (scenario.doubt or scenario.plan):  # or it would be of another model than the conclusion
        print(found.headline)
    technical = f", {_REPORT}, and {len(found.exhibits)} figures and tables" if found else ""
    print(f"Wrote {_CAPITAL_REPORT} with {_WORKBOOK}{technical} to {options.out}.{folder.removal_notice}")
    for refusal in (refusals := [*(found.refusals if found else ()), *capital.refusals]):
        print(f"ruincore run: not computed. {refusal}", file=sys.stderr)
    return 1 if refusals else 0
