"""The options of `ruincore fit`, as the arguments of reading and fitting."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from ruincore.cli.console import progress_bar
from ruincore.data.fitting import LAW_NAMES
from ruincore.data.reading import AmbiguousFileError, ClaimsData, read_claims, read_triangle
from ruincore.data.reading.options import ROLES, ROWS, listed
from ruincore.data.reading.triangle import BASES
from ruincore.errors import RuinError
from ruincore.scenario.amounts import parse_amount, read_number
from ruincore.views.fit.book import ClaimsFile, FitOptions
from ruincore.views.fit.selection import Choice
from ruincore.views.fit.settings import dates_span

_READING = ("amount", *ROLES, "rows", "sheet", "decimal", "day_first", "year_first", "encoding", "separator", "header")
_SHARED = ("period", "years", "to_year", "valuation_date")
_BY_LINE = ("threshold", "limit", "inflation", "deductible", "splice", "exposure", "development")
_COLUMNS = {
    "date": "loss dates or years",
    "reported": "report dates",
    "status": "open or closed",
    "line": "lines of business",
    "claim": "claim numbers",
    "as_at": "the dates of a claim's payments or valuations",
    "count": "how many claims a row stands for",
}
_TRIANGLE_FLAGS = {
    "amount": "triangle_amount",
    "sheet": "triangle_sheet",
    "basis": "triangle_basis",
    "line": "triangle_line",
    "decimal": "triangle_decimal",
}
_LOADING = 0.2


def rate(text: str) -> float:
    """0.03, or 3%."""
    return round(read_number(text, percent=True) / 100, 14) if text.endswith("%") else read_number(text)


def amount(text: str) -> float:
    """25000000, or 25m."""
    return parse_amount("The amount", text)


def _law(text: str) -> str:
    names = {name.casefold(): name for name in LAW_NAMES}
    if (key := text.casefold().replace("-", "")) not in names:
        raise RuinError(f"{text!r} is not one of {', '.join(LAW_NAMES)}.")
    return names[key]


def _numbers(text: str) -> list[float]:
    return [read_number(part) for part in text.split(",")]


def _exposure(text: str) -> dict[int, float]:
    pairs = [part.partition(":") for part in text.split(",")]
    if not all(year.strip().isdecimal() and colon for year, colon, _ in pairs):
        raise RuinError(f"{text!r} is no list of years and exposures. Write 2023:950,2024:1000,2025:1.1k.")
    if len({int(year) for year, *_ in pairs}) < len(pairs):
        raise RuinError(f"{text!r} gives a year twice.")
    return {int(year): read_number(number) for year, _, number in pairs}


def _of_line(read: Callable[[str], Any], text: str) -> tuple[str, Any]:
    """VALUE for all lines, or LINE=VALUE for one."""
    line, _, value = text.rpartition("=")
    try:
        return line, read(value)
    except RuinError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def parse(arguments: list[str]) -> argparse.Namespace:
    about = "Fit claim rates and laws to a file of claims, and report the one-year capital at 0.5%."
    parser = argparse.ArgumentParser(prog="ruincore fit", description=about)
    parser.add_argument(
        "file", metavar="FILE", type=Path, help="CSV, text or Excel, with a row for each claim or payment"
    )
    switch: dict[str, Any] = {"action": argparse.BooleanOptionalAction}

    def by_line(read: Callable[[str], Any], name: str) -> dict[str, Any]:
        return {"type": partial(_of_line, read), "action": "append", "default": [], "metavar": f"[LINE=]{name}"}

    add = parser.add_argument_group("reading (worked out from the file unless given)").add_argument
    about = "by name, or by position from 0; repeat it to add columns; 'all' if every cell is a claim"
    add("--amount", metavar="COLUMN", action="append", help=about)
    for role, what in _COLUMNS.items():
        add(_flag(role), metavar="COLUMN", help=f"the column of {what}")
        add(_flag(f"no_{role}"), dest=role, action="store_const", const=False, help="there is none")
    add("--rows", choices=ROWS, help="what rows with one claim number are: they are added, or the latest is taken")
    add("--sheet", action="append", help="repeat it to join several sheets, each as a line")
    add("--decimal", metavar="MARK", help="'.' or ','")
    add("--day-first", help="01/02/2021 is 1 February, or with --no-day-first 2 January", **switch)
    add("--year-first", help="21-02-01 is in 2021, or with --no-year-first in 2001", **switch)
    add("--encoding", help="such as cp1252")
    add("--separator", metavar="CHARACTER", help="between cells; '' for a single column")
    add("--header", help="whether a row names the columns", **switch)

    about = "An option with [LINE=] holds for all lines, or for the one named. Repeat it for several."
    add = parser.add_argument_group("lines", about).add_argument
    add("--pool", help="fit all lines as one; default: only if there are over 12, or one has under 10 claims", **switch)
    add("--merge", action="append", default=[], metavar="LINE=OTHER", help="let a small line join another")

    add = parser.add_argument_group("adjustments").add_argument
    add("--period", nargs=2, metavar=("FIRST", "LAST"), help="years or dates; by default inferred from the dates")
    add("--years", type=float, help="the length of the period, for claims without dates")
    add("--valuation-date", metavar="DATE", help="up to which claims are known; default: the period's end")
    add("--threshold", help="smaller claims were not recorded", **by_line(amount, "AMOUNT"))
    add("--limit", help="the policy limit; claims that reach it are censored", **by_line(amount, "AMOUNT"))
    add("--deductible", help="taken off each claim, after inflation", **by_line(amount, "AMOUNT"))
    add("--splice", help="where the spliced law's Pareto tail starts", **by_line(amount, "AMOUNT"))
    add("--inflation", help="a year, such as 0.03 or 3%%", **by_line(rate, "RATE"))
    add(
        "--to-year", type=int, metavar="YEAR", help="the year to model; default: this one, or the last with an exposure"
    )
    add("--exposure", help="such as 2023:950,2024:1000,2025:1.1k", **by_line(_exposure, "YEAR:SIZE,..."))
    add("--development", help="to the final total, latest year first: 1.3,1.1,1.02", **by_line(_numbers, "FACTOR,..."))
    add("--late-reports", action="store_true", help="those factors include claims reported late, as a triangle's do")

    add = parser.add_argument_group("development factors from a triangle").add_argument
    add("--triangle", help="CSV or Excel, wide or long", **by_line(str, "FILE"))
    add("--triangle-basis", choices=BASES, help="what its amounts are, if it does not say")
    add("--cumulative", help="whether its amounts are totals so far, if that does not show", **switch)
    add("--triangle-amount", metavar="COLUMN", help="the column of amounts of a long triangle")
    add("--triangle-line", metavar="NAME", help="which of a file's triangles; default: that of the line's name")
    add("--triangle-sheet", metavar="SHEET", help="its sheet; default: that of the line's name")
    add("--triangle-decimal", metavar="MARK", help="'.' or ','")

    model = parser.add_argument_group("the model")
    about = f"fix it as one of {', '.join(LAW_NAMES)}; default: one that fits the tail and the total, with doubt"
    model.add_argument("--law", help=about, **by_line(_law, "LAW"))
    add = model.add_mutually_exclusive_group().add_argument
    add("--loading", type=rate, metavar="RATE", default=_LOADING, help="such as 0.2 or 20%%, the default")
    add("--premium", type=amount, metavar="AMOUNT", help="of the whole book for a year, in place of a loading")
    add = model.add_mutually_exclusive_group().add_argument
    about = "of negative binomial counts; default: the estimate, if it rejects Poisson"
    add("--dispersion", help=about, **by_line(read_number, "NUMBER"))
    add("--poisson", action="store_true", help="Poisson counts, whatever their dispersion")
    add = model.add_mutually_exclusive_group().add_argument
    add(
        "--next-year", action="store_true", help="the claim rate that the counts' trend gives: the default with a trend"
    )
    add("--average-rate", action="store_true", help="the period's average claim rate, even with a trend")
    add("--claim-rate", help="claims a year, in place of the observed rate", **by_line(read_number, "RATE"))
    add = model.add_argument
    add("--bootstrap", type=int, metavar="MODELS", help="add a 90%% band for the true model's capital; 200 is usual")
    add("--seed", type=int, default=0, help="of the doubt and the band; default: %(default)s")
    add("--scenario", type=Path, metavar="OUT.json", help="write the model for the app or `ruincore run`")
    add("--excel", type=Path, metavar="OUT.xlsx", help="write the table by year, the best estimate and the caveats")
    return parser.parse_args(arguments)


def _flag(argument: str) -> str:
    return f"--{argument.replace('_', '-')}"


def _given(options: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _asking(doubt: AmbiguousFileError, argument: str) -> RuinError:
    """The reader's question, with the command line's way to give each answer."""

    def way(value: Any) -> str:
        if isinstance(value, bool):
            return _flag(argument if value else f"no_{argument}")
        return " ".join(f"{_flag(argument)} {one!r}" for one in listed(value))

    ways = (way(value) + f" ({label})" * (label != value) for label, value in doubt.choices.items())
    return RuinError(f"{doubt.question} Add {' or '.join(ways)}.", code=doubt.code)


def read_file(options: argparse.Namespace) -> ClaimsFile:
    given = _given(options, _READING)
    if len(given.get("amount", ())) == 1:
        given["amount"] = given["amount"][0]
    try:
        with progress_bar("Reading") as progress:
            return ClaimsFile(options.file.name, read_claims(options.file, **given, progress=progress), given)
    except AmbiguousFileError as doubt:
        raise _asking(doubt, doubt.argument) from None
    except RuinError as error:
        message = str(error).replace("Read it with read_triangle", "Give it as --triangle, beside a file of claims")
        for role in ROLES:
            message = message.replace(f"{role}=False", _flag(f"no_{role}"))
        raise RuinError(message, code=error.code) from None


def merges_of(options: argparse.Namespace, data: ClaimsData) -> dict[str, str]:
    merges = {line: other for line, _, other in (text.partition("=") for text in options.merge)}
    _check_lines("merge", [*merges, *merges.values()], data.lines)
    if chained := [other for other in merges.values() if other in merges]:
        raise RuinError(f"--merge lets a line join {chained[0]}, which is itself merged. Name the line that both join.")
    return merges


def _check_lines(option: str, named: Iterable[str], lines: Iterable[str]) -> None:
    for line in named:
        if line not in lines:
            known = f"the lines are {', '.join(lines)}" if any(lines) else "the claims are fitted as one"
            raise RuinError(f"{_flag(option)} names the line {line!r}, but {known}.", code="unknown-line")


def _value(options: argparse.Namespace, name: str, line: str, lines: list[str]) -> Any:
    """The line's own, or else that for all lines."""
    given = dict(getattr(options, name))
    _check_lines(name, filter(None, given), lines)
    return given.get(line, given.get(""))


def fit_options(options: argparse.Namespace, data: ClaimsData, lines: list[str], notes: list[str]) -> FitOptions:
    """For `fit_lines`, or for `fit_claims` if the only line is that without a name. Triangles add to the `notes`."""
    own = {}
    for line in lines:
        given = {name: _value(options, name, line, lines) for name in _BY_LINE}
        given["with_late_reports"] = options.late_reports or None
        if path := _value(options, "triangle", line, lines):
            if given["development"] and (line in dict(options.development)) == (line in dict(options.triangle)):
                raise RuinError(f"Give --development or --triangle{f' for {line}' * bool(line)}, not both.")
            if line not in dict(options.development):
                given |= {"development": _factors(options, path, line, data, notes), "with_late_reports": True}
        own[line] = {name: value for name, value in given.items() if value is not None}
    return FitOptions(FitOptions.of_lines(own) | _given(options, _SHARED))


def _factors(options: argparse.Namespace, path: str, line: str, data: ClaimsData, notes: list[str]) -> list[float]:
    answers = {name: value for name, flag in _TRIANGLE_FLAGS.items() if (value := getattr(options, flag))}
    while True:
        try:
            triangle = read_triangle(path, cumulative=options.cumulative, **answers)
            break
        except AmbiguousFileError as doubt:
            if line not in doubt.choices or doubt.argument not in ("line", "sheet"):
                raise _asking(doubt, _TRIANGLE_FLAGS.get(doubt.argument, doubt.argument)) from None
            answers[doubt.argument] = line
    if triangle.basis is None:
        raise RuinError(f"Are the amounts in {path} paid or incurred? Add --triangle-basis paid or incurred.")
    notes += [f"{path}: {note}" for note in triangle.notes]
    span = dates_span(data, options.valuation_date)
    last = str(options.period[1] if options.period else span.last if span else 0)[:4]
    return triangle.factors_for(int(last) if last.isdecimal() else 0, data.basis)


def choice_of(options: argparse.Namespace, line: str, lines: list[str]) -> Choice:
    law, dispersion, claim_rate = (_value(options, name, line, lines) for name in ("law", "dispersion", "claim_rate"))
    if len(lines) > 1 and "" in dict(options.claim_rate):
        raise RuinError(f"--claim-rate must name its line, as in --claim-rate {lines[0]!r}=120.")
    dispersed = False if options.poisson else None if dispersion is None else True
    return Choice(law, dispersed, dispersion, options.average_rate, claim_rate)
