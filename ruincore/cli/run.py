"""`ruincore run SCENARIO [--out DIR]`."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from ruincore import figures as fg
from ruincore.scenario import LINK_PARAMETER, MAX_SCENARIO_BYTES, Scenario, from_json, from_link
from ruincore.views import explore
from ruincore.views.report import Findings, findings

_COMPUTING = 0.6  # its share of the progress bar; the rest is for writing


def _options(arguments: list[str]) -> argparse.Namespace:
    about = "Write a scenario's report, and its figures and tables with their data, as the app shows them."
    parser = argparse.ArgumentParser(prog="ruincore run", description=about)
    parser.add_argument("scenario", metavar="SCENARIO", help="a file saved by the app, or a link shared from it")
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("results"), help="default: %(default)s")
    parser.add_argument("--figures", choices=("pdf", "svg", "png", "html"), default="pdf", help="default: %(default)s")
    parser.add_argument("--tables", choices=("csv", "xlsx", "tex"), default="csv", help="default: %(default)s")
    return parser.parse_args(arguments)


def _read(source: str) -> Scenario:
    if f"?{LINK_PARAMETER}=" in source:
        return from_link(source)
    with open(source, "rb") as file:
        return from_json(file.read(MAX_SCENARIO_BYTES + 1))


def _write(found: Findings, options: argparse.Namespace, bar: tqdm) -> None:
    for name, (item, origin) in found.exhibits.items():
        if isinstance(item, fg.Table):
            (options.out / f"{name}.{options.tables}").write_bytes(fg.export_table(item, options.tables, origin))
        else:
            data = "csv" if options.tables == "tex" else options.tables  # a surface is too long for a LaTeX table
            for kind in (options.figures, data):
                (options.out / f"{name}.{kind}").write_bytes(fg.export_figure(item, kind, origin))
        bar.update((1 - _COMPUTING) / (len(found.exhibits) + 3))
    (options.out / "report.html").write_bytes(found.document())
    bar.update(1 - bar.n)


def main(arguments: list[str]) -> int:
    options = _options(arguments)
    scenario = _read(options.scenario)
    options.out.mkdir(parents=True, exist_ok=True)
    with tqdm(total=1.0, desc="Computing", bar_format="{l_bar}{bar}| {elapsed}") as bar:
        found = findings(scenario, progress=lambda share: bar.update(max(_COMPUTING * share - bar.n, 0)))
        bar.set_description("Writing")
        _write(found, options, bar)
    if headline := found.solved.get(explore.headline_request(scenario)):
        encoding = sys.stdout.encoding or "utf-8"
        print(explore.sentence(scenario, headline).encode(encoding, "backslashreplace").decode(encoding))
    print(f"Wrote report.html and {len(found.exhibits)} figures and tables to {options.out}.")
    for refusal in found.refusals:
        print(f"ruincore run: not computed. {refusal}", file=sys.stderr)
    return 1 if found.refusals else 0
