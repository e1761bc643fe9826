"""Where a fitted model came from, as a scenario records it and as a script repeats it."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.capital import Amount
from ruincore.data.fitting.period import Period
from ruincore.data.fitting.severity import EMPIRICAL
from ruincore.data.reading.options import ALL_CELLS
from ruincore.data.reading.result import counted
from ruincore.data.synthetic import LOSS_RUN_NAME
from ruincore.scenario import MAX_NAME, Basis
from ruincore.scenario.units import Units
from ruincore.views.fit.book import Book, fits_by_line, lines_table
from ruincore.views.fit.history import history_figure, history_rows, history_table
from ruincore.views.fit.selection import HORIZON, LEVEL, Selection, counts_text, dispersion_remark
from ruincore.views.fit.tables import Capitals, spread_sentence
from ruincore.views.scripts.script import Code, Script

_MOST_CAVEATS, _LONGEST = 100, 2000  # as a basis takes them


def applied(book: Book, line: str) -> list[str]:
    """The adjustments of one line, as they were used."""
    fit, parts = book.lines[line].fit, []

    def given(name: str) -> Any:
        return book.options.of_line(name, line)

    if fit.threshold:
        raised = f" ({fg.format_money(given('threshold'))} before inflation)" * (fit.threshold != given("threshold"))
        parts.append(f"reporting threshold {fg.format_money(fit.threshold)}{raised}")
    amounts = {"policy limit": fit.limit, "deductible": fit.deductible, "splice point": given("splice")}
    parts += [f"{name} {fg.format_money(amount)}" for name, amount in amounts.items() if amount]
    year = fit.history.to_year if fit.history else book.options.get("to_year", datetime.date.today().year)
    if given("inflation"):
        parts.append(f"inflation {fg.format_percent(given('inflation'))} a year to {year}")
    parts += [f"exposure of {year}"] * bool(given("exposure")) + ["development"] * fit.developed
    return parts + ["unreported claims"] * fit.allows_for_unreported


def _source(book: Book) -> str:
    frequencies = [line.fit.frequency for line in book.lines.values()]
    data, first = book.file.data, frequencies[0]
    if first.period is None:
        span = f"in {first.years:g} year{'' if first.years == 1 else 's'}"
    else:
        span = f"of {Period(*(np.datetime64(day) for day in first.period))}"
    column = "every cell" if data.amount_column == ALL_CELLS else f"the column “{data.amount_column}”"
    rows = {"payments": ", added up by claim", "valuations": ", at the latest valuation"}.get(data.rows_are, "")
    count = counted(sum(frequency.count for frequency in frequencies), "claim")
    rest = applied(book, "") if book.only else [f"in {len(book.lines)} lines"]
    return ", ".join([f"{book.file.name[:MAX_NAME]}: {count} {span}, from {column}{rows}", *rest])


def _summary(book: Book) -> str:
    if not (only := book.only):
        merged = "".join(f" {line} is merged with {other}." for line, other in book.options.get("merge", {}).items())
        each = (
            f"{name}: {', '.join([f'“{line.law.label}”', counts_text(line), *applied(book, name)])}."
            for name, line in book.lines.items()
        )
        return " ".join([f"The lines are taken as independent.{merged}", *each])
    if only.fixed:
        why = (
            "as chosen" if only.law is only.fit.suggested else f"in place of the suggested “{only.fit.suggested.label}”"
        )
    elif only.law.name == EMPIRICAL:
        why = "since no fitted law matches the claims"
    else:
        why = "for its fit to the largest claims and the total"
    return f"The claim law is “{only.law.label}”, {why}. There are {counts_text(only)}."


def _assumptions(book: Book, name: str, line: Selection) -> list[str]:
    """What the line's fit takes for granted."""
    fit, said = line.fit, dispersion_remark(line) if book.only else []
    if line.fixed:
        said.append("The claim law is fixed, so the doubt leaves out that another may be the true one.")
    if fit.threshold > fit.deductible:
        said.append("Claims below the reporting threshold are not modelled, so the premium must exclude their cost.")
    lacking = {
        "growth of open claims": fit.developed,
        "unreported claims": fit.allows_for_unreported,
        "inflation": book.options.of_line("inflation", name),
        "a change in exposure": book.options.of_line("exposure", name),
    }
    if left := [what for what, given in lacking.items() if not given]:
        said.append(f"No allowance is made for {', '.join(left[:-1])}{' or ' * (len(left) > 1)}{left[-1]}.")
    return said


def basis_of(book: Book, capitals: Capitals | None = None, alternative: Amount | None = None) -> Basis:
    """What travels with the model to Capital and the report.

    A single line's `capitals` by law, and the `alternative` capital with the other kind of counts, are quoted.
    """
    caveats = [] if book.file.reading is not None else ["The claims are synthetic."]
    caveats += book.warnings()
    summary = _summary(book)
    if (only := book.only) and capitals:
        # Capital may show another horizon, premium or treaty, so the sentence says which capital it compares.
        caveats.append(spread_sentence(only.fit, capitals, "one-year capital at 0.5%, gross and without doubt,"))
        if only.alternative and alternative is not None and isinstance(own := capitals.get(only.law.name), Amount):
            other, this = (fg.format_required(float(each), float(each.error)) for each in (alternative, own))
            summary += f" {only.alternative[0]}, the best estimate's one-year capital would be {other}, not {this}."
    holders: dict[str, list[str]] = {}
    for name, line in book.lines.items():
        for assumption in _assumptions(book, name, line):
            holders.setdefault(assumption, []).append(name)
    caveats += [
        text if len(names) == len(book.lines) else f"{', '.join(names)}: {text}" for text, names in holders.items()
    ]
    if len(caveats) > _MOST_CAVEATS:
        caveats[_MOST_CAVEATS - 1 :] = [f"The fit has {len(caveats) - _MOST_CAVEATS + 1} more caveats."]
    return Basis(_cut(_source(book)), _cut(summary), tuple(map(_cut, caveats)), history_rows(fits_by_line(book.fits)))


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def workbook(book: Book, units: Units) -> bytes:
    """The years with their adjustments, the best estimate, and the caveats, as an Excel file."""
    basis = basis_of(book)
    said = pd.DataFrame({"Basis and caveats": [basis.source, basis.summary, *basis.caveats]})
    items = {
        "By year": history_table(basis, units),
        "Cost by year": history_figure(basis, units),
        "Best estimate": lines_table(book),
        "Basis": fg.Table("Basis and caveats", said),
    }
    return fg.export_workbook(
        book.name, {name: item for name, item in items.items() if item}, book.provenance(book.model)
    )


def fit_script(book: Book, seed: int, bootstrap: Mapping[str, int] | None = None, line: str = "") -> Script:
    """The path from the file to the capital. `bootstrap` holds the options of `capital_band` for the `line` on show."""
    script = Script(footing="Gross of reinsurance")

    def arguments(*plain: str, **named: Any) -> str:
        return ", ".join([*plain, *(f"{name}={script.literal(value)}" for name, value in named.items())])

    def fit_of(name: str) -> str:
        return f"fit[{script.literal(name)}]" if name else "fit"

    if book.file.reading is None:
        sample = "synthetic_loss_run" if book.file.name == LOSS_RUN_NAME else "synthetic_claims_file"
        script.need(f"from ruincore.data.synthetic import {sample}")
        script.add(f"claims = rc.read_claims({sample}())")
    else:
        script.add("# Run this in the folder that holds your file.")
        script.call("claims", "read_claims", book.file.name, **book.file.reading)
    script.call("fit", "fit_claims" if book.only else "fit_lines", Code("claims"), **book.options)
    script.add('print(*claims.notes, *fit.notes, *fit.warnings, sep="\\n")', "")
    models = [
        Code(f'{fit_of(name)}["{each.law.name}"].model({arguments(**each.pricing, **each.counts)})')
        for name, each in book.lines.items()
    ]
    if book.only:
        script.add("print(fit.to_frame())", f"model = {models[0]}")
    else:
        script.call("model", "Portfolio", models, list(book.lines))
    script.add(
        f"uncertain = fit.doubt({arguments('model', **book.fixed_laws, seed=seed)}).around(model)",
        f"capital = rc.value_at_ruin(uncertain, {LEVEL}, t={HORIZON:g})",
        f"plain_capital = rc.value_at_ruin(model, {LEVEL}, t={HORIZON:g})",
        'print("Capital, allowing for doubt:", capital.value)',
        'print("If the fit were exactly right:", plain_capital.value)',
    )
    if shown := book.lines.get(line):
        premium = script.literal(shown.model.premium)
        script.add(
            f"for law, amount in rc.capital_by_law({arguments(fit_of(line), premium, **shown.counts)}).items():",
            '    print(law, getattr(amount, "value", amount))',
        )
        if bootstrap:
            given = arguments(fit_of(line), f'"{shown.law.name}"', premium, **shown.counts, **bootstrap)
            script.add(f"band = rc.capital_band({given})", 'print("90% band:", band.middle_90)')
    return script
