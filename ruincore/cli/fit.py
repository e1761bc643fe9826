"""`ruincore fit FILE`."""

import argparse
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ruincore import figures as fg
from ruincore.cli.console import progress_bar
from ruincore.data.fitting import LAW_NAMES, ClaimsFit, capital_band, capital_by_law, fit_claims
from ruincore.data.reading import AmbiguousFileError, ClaimsData, read_claims
from ruincore.errors import RuinError
from ruincore.scenario import Scenario, to_json
from ruincore.scenario.amounts import parse_amount
from ruincore.scenario.units import Units
from ruincore.views.fit import selection as view
from ruincore.views.fit import tables as fit_tables
from ruincore.views.fit.selection import Selection
from ruincore.views.fit.source import ClaimsFile, basis_of

_READING = ("amount", "date", "count", "sheet", "decimal", "day_first", "year_first", "encoding", "separator", "header")
_FITTING = ("period", "years", "threshold", "limit", "inflation", "to_year", "deductible", "splice")
_LOADING = 0.2
_WIDTH = 110


def rate(text: str) -> float:
    """0.03, or 3%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def amount(text: str) -> float:
    """25000000, or 25m."""
    return parse_amount("The amount", text)


def _law_name(text: str) -> str:
    return {name.casefold(): name for name in LAW_NAMES}.get(text.casefold().replace("-", ""), text)


def _options(arguments: list[str]) -> argparse.Namespace:
    about = "Fit a claim rate and claim laws to a file of claims, and report the one-year capital at 0.5%."
    parser = argparse.ArgumentParser(prog="ruincore fit", description=about)
    parser.add_argument("file", metavar="FILE", type=Path, help="CSV, TSV, text or Excel, one claim in each row")
    switch: dict[str, Any] = {"action": argparse.BooleanOptionalAction}

    add = parser.add_argument_group("reading (worked out from the file unless given)").add_argument
    add("--amount", metavar="COLUMN", help="by name, or by position from 0; 'all' if every cell is a claim")
    add("--date", metavar="COLUMN", help="the column of loss dates or years")
    add("--no-date", dest="date", action="store_const", const=False, help="ignore any dates")
    add("--count", metavar="COLUMN", help="the column that says how many claims a row stands for")
    add("--no-count", dest="count", action="store_const", const=False, help="read each row as one claim")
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
    add("--threshold", type=amount, metavar="AMOUNT", help="smaller claims were not recorded")
    add("--limit", type=amount, metavar="AMOUNT", help="the policy limit; claims that reach it are censored")
    add("--inflation", type=rate, metavar="RATE", help="a year, such as 0.03 or 3%%")
    add("--to-year", type=int, metavar="YEAR", help="whose money the claims are brought to; default: this year")
    add("--deductible", type=amount, metavar="AMOUNT", help="taken off each claim, after inflation")
    add("--splice", type=amount, metavar="AMOUNT", help="where the spliced law's Pareto tail starts")

    model = parser.add_argument_group("the model")
    laws = f"one of {', '.join(LAW_NAMES)}; default: one that fits the tail and the total"
    model.add_argument("--law", type=_law_name, choices=LAW_NAMES, metavar="LAW", help=laws)
    add = model.add_mutually_exclusive_group().add_argument
    add("--loading", type=rate, metavar="RATE", default=_LOADING, help="such as 0.2 or 20%%, the default")
    add("--premium", type=amount, metavar="AMOUNT", help="a year, in place of a loading")
    add = model.add_mutually_exclusive_group().add_argument
    add("--dispersion", type=float, help="of negative binomial counts; default: the estimate, if it rejects Poisson")
    add("--poisson", action="store_true", help="Poisson counts, whatever their dispersion")
    add = model.add_mutually_exclusive_group().add_argument
    add("--next-year", action="store_true", help="the claim rate that the counts' trend gives for the next year")
    add("--claim-rate", type=float, metavar="RATE", help="claims a year, in place of the observed average")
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
        with progress_bar("Reading") as progress:
            return read_claims(options.file, **_given(options, _READING), progress=progress)
    except AmbiguousFileError as doubt:
        ways = (f"{_flag(doubt.argument, value)} ({label})" for label, value in doubt.choices.items())
        raise RuinError(f"{doubt.question} Add {' or '.join(ways)}.") from None
    except RuinError as error:
        raise RuinError(re.sub(r"\b(date|count)=False", r"--no-\1", str(error))) from None


def _write(*lines: str) -> None:
    """Print. A file's own text cannot send the terminal control codes."""
    for line in lines:
        print("".join(letter if letter.isprintable() or letter == "\n" else " " for letter in line))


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
    _say([file.name, *(note for note in file.data.notes if note not in file.data.warnings), *fit.notes])
    _show_facts({name: value for name, (value, _) in fit_tables.key_figures(fit).items()})
    if fit.frequency.calendar_years.size:
        _show(fit_tables.year_table(fit))
    _show(fit_tables.ranking_table(fit))
    _say([*fit_tables.skipped_sentences(fit), fit.suggestion_reason])


def _selection(fit: ClaimsFit, options: argparse.Namespace) -> Selection:
    frequency = fit.frequency
    if options.next_year and frequency.next_rate is None:
        raise RuinError("--next-year needs a trend in the yearly counts, and these show none. Give --claim-rate.")
    estimate = None if options.poisson else frequency.suggested_dispersion
    return Selection(
        fit,
        fit[options.law] if options.law else fit.suggested,
        {"loading": options.loading} if options.premium is None else {"premium": options.premium},
        estimate if options.dispersion is None else options.dispersion,
        frequency.next_rate if options.next_year else options.claim_rate,
    )


def _report_answer(file: ClaimsFile, selection: Selection, capitals: fit_tables.Capitals) -> None:
    _show(fit_tables.capital_table(selection, capitals))
    _show_facts({"Claim law": selection.law.label} | view.model_facts(selection, Units()))
    _write("")
    _say([*file.data.warnings, *view.model_warnings(selection)], "Warning: ")
    _say([*view.dispersion_remark(selection), view.answer_sentence(selection, capitals[selection.law.name], Units())])
    if selection.alternative:
        label, model = selection.alternative
        if not isinstance(other := view.one_year_capital(model), RuinError):
            flag = "--poisson" if selection.dispersion else "the default"
            _say([f"{label} ({flag}), the capital is {view.required(other)}."])
    if (rate := selection.fit.frequency.next_rate) is not None and selection.claim_rate is None:
        _say([f"Add --next-year for the trend's claim rate of {fg.format_number(rate)}."])
    _say([fit_tables.spread_sentence(selection.fit, capitals)])


def _report_band(selection: Selection, options: argparse.Namespace) -> None:
    job = selection.fit, selection.law.name, selection.model.premium
    with progress_bar("Bootstrap") as progress:
        band = capital_band(*job, resamples=options.bootstrap, seed=options.seed, progress=progress, **selection.counts)
    _say([fit_tables.band_sentence(selection, band)])


def main(arguments: list[str]) -> int:
    options = _options(arguments)
    if options.scenario and options.scenario.resolve() == options.file.resolve():
        raise RuinError(f"--scenario {options.scenario} would overwrite the claims. Give another name.")
    if options.scenario and not options.scenario.resolve().parent.is_dir():
        raise RuinError(f"--scenario {options.scenario} is not in an existing folder. Give another name.")
    file = ClaimsFile(options.file.name, _read(options), _given(options, _READING))
    adjustments = _given(options, _FITTING)
    with progress_bar("Fitting") as progress:
        fit = fit_claims(file.data, **adjustments, progress=progress)
    _report_fit(file, fit)

    selection = _selection(fit, options)
    model, law = selection.model, selection.law
    with progress_bar("Capital") as progress:
        capitals = capital_by_law(fit, model.premium, progress=progress, **selection.counts)
    _report_answer(file, selection, capitals)
    if options.bootstrap is not None:
        _report_band(selection, options)
    if options.scenario:
        scenario = Scenario.of(model, file.model_name(law))
        scenario = scenario.replace(
            x=view.rounded_capital(capitals[law.name]) or scenario.x,
            t=view.HORIZON,
            seed=options.seed,
            time_unit="year",
            basis=basis_of(file, adjustments, selection, capitals),
        )
        options.scenario.write_bytes(to_json(scenario))
        _write(f"Wrote the scenario to {options.scenario}.")
    return 0
