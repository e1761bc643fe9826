"""`ruincore run SCENARIO [--out DIR]`."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from ruincore import figures as fg
from ruincore.cli.console import progress_bar
from ruincore.cli.output_folder import OutputFolder
from ruincore.progress import Progress
from ruincore.scenario import LINK_PARAMETER, MAX_SCENARIO_BYTES, Scenario, from_json, from_link
from ruincore.views import compare, explore
from ruincore.views.capital.report import FILE_NAME as CAPITAL_REPORT
from ruincore.views.capital.report import CapitalReport
from ruincore.views.report import EXHIBITS, Findings, findings

_REPORT = "report.html"
_LONG_SECONDS = 30  # simulations that take longer are announced
_FIGURE_KINDS, _TABLE_KINDS = ("pdf", "svg", "png", "html"), ("csv", "xlsx", "tex")


def _options(arguments: list[str]) -> argparse.Namespace:
    about = (
        "Write a scenario's capital report, its technical report, and its figures and tables with their data. "
        "The files of an earlier run in the folder are replaced or removed."
    )
    parser = argparse.ArgumentParser(prog="ruincore run", description=about)
    parser.add_argument("scenario", metavar="SCENARIO", help="a file saved by the app, or a link shared from it")
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("results"), help="default: %(default)s")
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


def main(arguments: list[str]) -> int:
    options = _options(arguments)
    scenario = _read(options.scenario).in_force
    names = [
        _REPORT,
        CAPITAL_REPORT,
        *(f"{name}.{kind}" for name in EXHIBITS for kind in (*_FIGURE_KINDS, *_TABLE_KINDS)),
    ]
    with OutputFolder(options.out, names) as folder:
        if (seconds := compare.full_seconds(scenario.on_page("compare"))) > _LONG_SECONDS:
            wait = f"Comparing the samplers takes about {fg.format_duration(seconds)}."
            print(f'{wait} Fewer "runs" in the scenario shorten it, and Ctrl+C stops it.', file=sys.stderr)
        with progress_bar("Computing") as progress:
            found = findings(scenario, progress=progress)
        with progress_bar("Figures and tables") as progress:
            _add_exhibits(found, options, folder, progress)
        with progress_bar("Technical report") as progress:
            folder.add(_REPORT, found.document(progress))
        with progress_bar("Capital report") as progress:
            capital = CapitalReport(scenario, progress)
            folder.add(CAPITAL_REPORT, capital.document())
        folder.publish()
    if headline := found.solved.get(explore.headline_request(scenario)):
        print(explore.sentence(scenario, headline))
    written = f"{CAPITAL_REPORT}, {_REPORT} and {len(found.exhibits)} figures and tables"
    print(f"Wrote {written} to {options.out}.{folder.removal_notice}")
    for refusal in (refusals := found.refusals + capital.refusals):
        print(f"ruincore run: not computed. {refusal}", file=sys.stderr)
    return 1 if refusals else 0
