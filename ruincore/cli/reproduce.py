"""`ruincore reproduce [STUDY ...] [--out DIR]`."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from ruincore import checks
from ruincore.cli.console import progress_bar
from ruincore.cli.output_folder import OutputFolder
from ruincore.figures import format_duration
from ruincore.studies import SIZES, STUDIES, Study, select_studies
from ruincore.studies.files import SUMMARY_NAME, Written, every_file_name, files_of, summary

_WRITING_SECONDS = 1.4  # for one study's files, on average


def _options(arguments: list[str]) -> argparse.Namespace:
    about = (
        "Compute the papers' tables and figures again, beside the published and the exact values. A figure is written "
        f"as PDF with its data as CSV, and a table as PDF, CSV and LaTeX. {SUMMARY_NAME} says what agrees. "
        "The files of an earlier run in the folder are replaced or removed."
    )
    parser = argparse.ArgumentParser(prog="ruincore reproduce", description=about)
    parser.add_argument(
        "studies",
        metavar="STUDY",
        nargs="*",
        help="a study (gatto-figure-1) or a paper (boots-shahabuddin); all of them by default",
    )
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("reproductions"), help="default: %(default)s")
    parser.add_argument("--size", choices=SIZES, default="quick", help="paper runs each paper's own number of paths")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    parser.add_argument("--list", action="store_true", help="name the studies with their rough times, and stop")
    return parser.parse_args(arguments)


def _listing(studies: list[Study]) -> str:
    rows: list[tuple[str, ...]] = [("Study", "Quick", "Paper's size")]
    rows += [(study.name, *(format_duration(study.plan(size).seconds) for size in SIZES)) for study in studies]
    width = max(len(row[0]) for row in rows)
    return "\n".join(f"{name:<{width}}{quick:>9}{full:>14}" for name, quick, full in rows)


def _reproduce(study: Study, options: argparse.Namespace, folder: OutputFolder, label: str) -> Written:
    with progress_bar(label) as progress:
        result, names = study.reproduce(options.size, seed=options.seed, progress=progress), []
        for name, content in files_of(result):
            folder.add(name, content)
            names.append(name)
    verdicts = Counter(finding.agrees for finding in result.findings)
    counts = f"agrees on {verdicts[True]}, differs on {verdicts[False]}"
    print(f"{study.name}: {counts if verdicts[True] or verdicts[False] else 'no published value to compare'}")
    return result, names


def main(arguments: list[str]) -> int:
    options = _options(arguments)
    studies = select_studies(options.studies)
    checks.whole_number("seed", options.seed)
    if options.list:
        print(_listing(studies))
        return 0
    seconds = sum(study.plan(options.size).seconds + _WRITING_SECONDS for study in studies)
    written = []
    with OutputFolder(options.out, every_file_name(STUDIES)) as folder:
        print(f"This takes about {format_duration(seconds)}. Ctrl+C stops it, and keeps what is done.", file=sys.stderr)
        for number, study in enumerate(studies, 1):
            written.append(_reproduce(study, options, folder, f"{study.name} ({number} of {len(studies)})"))
            folder.add(SUMMARY_NAME, summary(written))
            folder.publish()
    print(f"Wrote {len(folder.written)} files.{folder.removal_notice} Start with {options.out / SUMMARY_NAME}.")
    return 0
