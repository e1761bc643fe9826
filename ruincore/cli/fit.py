"""`ruincore fit FILE`."""

import argparse
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ruincore import figures as fg
from ruincore.data.fitting import LAW_NAMES, ClaimsFit, LawFit, capital_band, capital_by_law, fit_claims
from ruincore.data.reading import AmbiguousFileError, ClaimsData, read_claims
from ruincore.errors import RuinError
from ruincore.scenario import Scenario, to_json
from ruincore.views.fit import tables as fit_tables
from ruincore.views.fit.source import ClaimsFile

_READING = ("amount", "date", "sheet", "decimal", "day_first", "year_first", "encoding", "separator", "header")
_FITTING = ("period", "years", "threshold", "inflation", "to_year", "deductible", "splice")
_LOADING = 0.2
_WIDTH = 110


def rate(text: str) -> float:
    """0.03, or 3%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _law_name(text: str) -> str:
    return {name.casefold(): name for name in LAW_NAMES}.get(text.casefold().replace("-", ""), text)


def _options(arguments: list[str]) -> argparse.Namespace:
    about = "Fit a claim rate and claim laws to a file of claims, and report the one-year capital at 0.5%."
    parser = argparse.ArgumentParser(prog="ruincore fit", description=about)
    parser.add_argument("file", metavar="FILE", type=Path, help="CSV, TSV, text or Excel, one claim in each row")
    switch: dict[str, Any] = {"action": argparse.BooleanOptionalAction}

    add = parser.add_argument_group("reading (worked out from the file unless given)").add_argument
    add("--amount", metavar="COLUMN", help="by name, or by position from 0")
    add("--date", metavar="COLUMN", help="the column of loss dates or years")
    add("--no-date", dest="date", action="store_const", const=False, help="ignore any dates")
    add("--sheet", action="append", help="repeat it to join several sheets")
    add("--decimal", metavar="MARK", help="'.' or ','")
    add("--day-first", help="01/02/2021 is 1 February, or with --no-day-first 2 January", **switch)
    add("--year-first", help="21-02-01 is in 2021, or with --no-year-first in 2001", **switch)
    add("--encoding", help="such as cp1252")
    add("--separator", metavar="CHARACTER", help="between cells; '' for a single column")
    add("--header", help="whether a row names the columns", **switch)

    add = parser.add_argument_group("adjustments").add_argument
    add("--period", nargs=2, metavar=("FIRST", "LAST"), help="years or dates; by default inferred from the dates")
    add("--years", type=float, help="the length of the period, for claims without dates")
    add("--threshold", type=float, metavar="AMOUNT", help="smaller claims were not recorded")
    add("--inflation", type=rate, metavar="RATE", help="a year, such as 0.03 or 3%%")
    add("--to-year", type=int, metavar="YEAR", help="whose money the claims are brought to; default: this year")
    add("--deductible", type=float, metavar="AMOUNT", help="taken off each claim, after inflation")
    add("--splice", type=float, metavar="AMOUNT", help="where the spliced law's Pareto tail starts")

    model = parser.add_argument_group("the model")
    laws = f"one of {', '.join(LAW_NAMES)}; default: the best-ranked without a flaw"
    model.add_argument("--law", type=_law_name, choices=LAW_NAMES, metavar="LAW", help=laws)
    add = model.add_mutually_exclusive_group().add_argument
    add("--loading", type=rate, metavar="RATE", default=_LOADING, help="such as 0.2 or 20%%, the default")
    add("--premium", type=float, metavar="AMOUNT", help="a year, in place of a loading")
    add = model.add_argument
    add("--bootstrap", type=int, metavar="RESAMPLES", help="add a 90%% band for the capital; 200 is usual")
    add("--seed", type=int, default=0, help="of the bootstrap; default: %(default)s")
    add("--scenario", type=Path, metavar="OUT.json", help="write the model for the app or `ruincore run`")
    return parser.parse_args(arguments)


def _given(options: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _flag(argument: str, value: Any) -> str:
    """The command line's way to give an argument of `read_claims`."""
    name = argument.replace("_", "-")
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    return " ".join(f"--{name} {one!r}" for one in (value if isinstance(value, tuple | list) else [value]))


def _read(options: argparse.Namespace) -> ClaimsData:
    try:
        return read_claims(options.file, **_given(options, _READING))
    except AmbiguousFileError as doubt:
        ways = (f"{_flag(doubt.argument, value)} ({label})" for label, value in doubt.choices.items())
        raise RuinError(f"{doubt.question} Add {' or '.join(ways)}.") from None


def _write(*lines: str) -> None:
    """Print, even where the terminal cannot show a symbol. A file's own text cannot send it control codes."""
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        shown = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in line)
        print(shown.encode(encoding, "backslashreplace").decode(encoding))


def _say(sentences: Iterable[str], prefix: str = "") -> None:
    _write(*(textwrap.fill(prefix + sentence, _WIDTH, subsequent_indent="  ") for sentence in sentences))


def _show_facts(facts: dict[str, str]) -> None:
    _write("", *(f"{name:<24}{value}" for name, value in facts.items()))


def _show(table: fg.Table) -> None:
    columns = []
    for name, cells in table.display().items():
        texts = [str(name), *cells]
        width = max(map(len, texts))
        columns.append([text.rjust(width) if table.is_numeric(str(name)) else text.ljust(width) for text in texts])
    _write("", table.title, *(f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)))
    _say([table.caption] if table.caption else [])


def _report_fit(file: ClaimsFile, fit: ClaimsFit) -> None:
    _say([file.name, *file.data.notes, *fit.notes])
    _show_facts({name: value for name, (value, _) in fit_tables.key_figures(fit).items()})
    _write("")
    _say(fit.warnings, "Warning: ")
    if fit.frequency.calendar_years.size:
        _show(fit_tables.year_table(fit))
    _show(fit_tables.ranking_table(fit))
    _say(fit_tables.skipped_sentences(fit))


def _report_band(fit: ClaimsFit, law: LawFit, premium: float, options: argparse.Namespace) -> None:
    with tqdm(total=options.bootstrap, desc="Bootstrap", leave=False, disable=None) as bar:
        band = capital_band(
            fit, law.name, premium, resamples=options.bootstrap, seed=options.seed, progress=lambda _: bar.update()
        )
    _say([fit_tables.band_sentence(law, band)])


def main(arguments: list[str]) -> int:
    options = _options(arguments)
    if options.scenario and options.scenario.resolve() == options.file.resolve():
        raise RuinError(f"--scenario {options.scenario} would overwrite the claims. Give another name.")
    file = ClaimsFile(options.file.name, _read(options), _given(options, _READING))
    fit = fit_claims(file.data, **_given(options, _FITTING))
    _report_fit(file, fit)

    law = fit[options.law] if options.law else fit.suggested
    model = law.model(loading=options.loading) if options.premium is None else law.model(premium=options.premium)
    capitals = capital_by_law(fit, model.premium)
    _show(fit_tables.capital_table(fit, capitals, model.premium))
    _show_facts(fit_tables.model_facts(fit, law, model.premium))
    _write("")
    _say(law.warnings, "Warning: ")
    _say(
        [fit_tables.answer_sentence(law, model.premium, capitals[law.name]), fit_tables.spread_sentence(fit, capitals)]
    )
    if options.bootstrap is not None:
        _report_band(fit, law, model.premium, options)
    if options.scenario:
        scenario = Scenario.of(model, file.model_name(law))
        start = fit_tables.round_capital(capitals[law.name]) or scenario.x
        options.scenario.write_bytes(to_json(scenario.replace(x=start, t=fit_tables.HORIZON, seed=options.seed)))
        _write(f"Wrote the scenario to {options.scenario}.")
    return 0
