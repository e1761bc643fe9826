"""`ruincore fit FILE`."""

import argparse
import textwrap
from collections.abc import Iterable
from pathlib import Path

from ruincore import figures as fg
from ruincore.capital import Amount
from ruincore.cli import fit_options
from ruincore.cli.console import progress_bar
from ruincore.data.fitting import Doubt, capital_band, capital_by_law
from ruincore.errors import RuinError
from ruincore.scenario import Basis, Scenario, to_json
from ruincore.scenario.units import Units
from ruincore.views.capital.doubt import NO_UNSEEN_EVENTS
from ruincore.views.fit import book as books
from ruincore.views.fit import selection as view
from ruincore.views.fit import tables as fit_tables
from ruincore.views.fit.book import Book
from ruincore.views.fit.history import history_rows, history_table
from ruincore.views.fit.selection import Capital, Selection
from ruincore.views.fit.source import basis_of, workbook

_WIDTH = 110


def _write(*lines: str) -> None:
    """Print. A file's own text cannot send the terminal control codes."""
    for line in lines:
        print("".join(letter if letter.isprintable() or letter == "\n" else " " for letter in line))


def _say(sentences: Iterable[str], prefix: str = "") -> None:
    _write(*(textwrap.fill(prefix + sentence, _WIDTH, subsequent_indent="  ") for sentence in sentences))


def _show_facts(facts: dict[str, str]) -> None:
    _write("", *(f"{name:<32}{value}" for name, value in facts.items()))


def _show(table: fg.Table) -> None:
    columns = []
    for name, cells in table.display().items():
        texts = [str(name), *cells]
        width = max(map(len, texts))
        columns.append([text.rjust(width) if table.is_numeric(str(name)) else text.ljust(width) for text in texts])
    _write("", table.title, *(f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)))
    _say([table.caption] if table.caption else [])


def _check_outputs(options: argparse.Namespace) -> None:
    inputs = {path.resolve() for path in (options.file, *(Path(path) for _, path in options.triangle))}
    for flag, path in (("--scenario", options.scenario), ("--excel", options.excel)):
        if path and path.resolve() in inputs:
            raise RuinError(f"{flag} {path} would overwrite another of the files. Give another name.")
        if path and (path.is_dir() or not path.resolve().parent.is_dir()):
            raise RuinError(f"{flag} {path} is not a file in an existing folder. Give another name.")
        inputs |= {path.resolve()} if path else set()


def _fitted(options: argparse.Namespace) -> Book:
    file = fit_options.read_file(options)
    data, merges = file.data, fit_options.merges_of(options, file.data)
    apart = (bool(merges) or books.fits_apart(data, {})) if options.pool is None else not options.pool
    names = [line for line in data.lines if line not in merges] if apart and len(data.lines) > 1 else [""]
    notes = [note for note in data.notes if note not in data.warnings]
    adjustments = fit_options.fit_options(options, data, names, notes)
    choices = {name: fit_options.choice_of(options, name, names) for name in names}
    if merges and any(names):
        adjustments["merge"] = merges
    with progress_bar("Fitting") as progress:
        fits = books.fit_file(data, adjustments, any(names), progress)
    _say([file.name, *notes, *fits.notes])
    lines = {}
    for name, fit in books.fits_by_line(fits).items():
        if law := choices[name].law:
            _ = fit[law]  # which says why, if it could not be fitted
        lines[name] = choices[name].of(fit)
    if options.next_year and not any(line.fit.frequency.next_rate for line in lines.values()):
        raise RuinError("--next-year needs a trend in the yearly counts, and these show none. Give --claim-rate.")
    pricing = {"loading": options.loading} if options.premium is None else {"premium": options.premium}
    return Book.of(file, adjustments, fits, lines, pricing)


def _report_line(selection: Selection) -> tuple[fit_tables.Capitals, Amount | None]:
    """The laws of a single line. It gives the capital under each, and that with the other kind of counts."""
    fit, other = selection.fit, None
    _show(fit_tables.ranking_table(fit))
    _say([*fit_tables.skipped_sentences(fit), fit.suggestion_reason])
    with progress_bar("Capital by law") as progress:
        capitals = capital_by_law(fit, selection.model.premium, progress=progress, **selection.counts)
    _show(fit_tables.capital_table(selection, capitals))
    _say([fit_tables.spread_sentence(fit, capitals), *view.dispersion_remark(selection)])
    if selection.alternative and isinstance(found := view.one_year_capital(selection.alternative[1]), Amount):
        flag, other = "--poisson" if selection.dispersion else "the default", found
        _say([f"{selection.alternative[0]} ({flag}), the capital is {view.required(other)}."])
    _show_facts({"Claim law": selection.law.label} | view.model_facts(selection, Units()))
    return capitals, other


def _report_band(name: str, selection: Selection, options: argparse.Namespace) -> None:
    job = selection.fit, selection.law.name, selection.model.premium
    with progress_bar("Band") as progress:
        band = capital_band(*job, resamples=options.bootstrap, seed=options.seed, progress=progress, **selection.counts)
    _say([fit_tables.band_sentence(selection, band)], f"{name} alone, " * bool(name))


def _report_answer(book: Book, seed: int) -> tuple[Doubt | None, float | None]:
    """The capital that allows for doubt, and the plain one beside it. It gives the doubt, and the capital to hold."""
    with progress_bar("Capital") as progress:
        plain = view.one_year_capital(book.model, progress)
    doubted: Capital
    try:
        doubt = books.doubt_of(book.fits, book.model, book.fixed_laws, seed)
        with progress_bar("Capital with doubt") as progress:
            doubted = books.capital_with_doubt(book.model, doubt, progress)
    except RuinError as reason:
        doubt, doubted = None, reason
    capitals = {view.CAPITAL: doubted, books.PLAIN: plain}
    _show_facts({name: view.required(each) if isinstance(each, Amount) else "–" for name, each in capitals.items()})
    _say([books.answer_sentence(book, plain, doubted, Units()), f"Both are gross of reinsurance. {NO_UNSEEN_EVENTS}"])
    _say([*book.warnings(), *books.answer_notes(book, plain, doubted, doubt)], "Warning: ")
    return doubt, view.rounded_capital(doubted, plain)


def main(arguments: list[str]) -> int:
    options = fit_options.parse(arguments)
    _check_outputs(options)
    book = _fitted(options)
    doubt, capital = _report_answer(book, options.seed)
    if book.only:
        _show_facts({name: value for name, (value, _) in fit_tables.key_figures(book.only.fit).items()})
    if years := history_table(Basis("", history=history_rows(books.fits_by_line(book.fits))), Units()):
        _show(years)
    capitals, other = _report_line(book.only) if book.only else (None, None)
    if not book.only:
        _show(books.lines_table(book))
    for name, selection in book.lines.items() if options.bootstrap is not None else ():
        _report_band(name, selection, options)
    if options.excel:
        options.excel.write_bytes(workbook(book, Units()))
        _write(f"Wrote the workbook to {options.excel}.")
    if options.scenario:
        scenario = Scenario.of(book.model, book.name)
        scenario = scenario.replace(
            x=capital or scenario.x,
            capital_entered=False,
            t=view.HORIZON,
            seed=options.seed,
            time_unit="year",
            basis=basis_of(book, capitals, other),
            doubt=doubt,
        )
        options.scenario.write_bytes(to_json(scenario))
        _write(f"Wrote the scenario to {options.scenario}.")
    return 0
