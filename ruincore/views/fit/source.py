"""Where a fitted model came from, as a scenario and an export record it and as a script repeats it."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ruincore import figures as fg
from ruincore.capital import Amount
from ruincore.data.fitting import Frequency, LawFit
from ruincore.data.fitting.period import Period
from ruincore.data.fitting.severity import EMPIRICAL
from ruincore.data.reading import ClaimsData
from ruincore.data.reading.result import counted
from ruincore.scenario import MAX_NAME, Basis
from ruincore.views.fit.messages import LABELS
from ruincore.views.fit.selection import (
    HORIZON,
    LEVEL,
    Selection,
    counts_text,
    dispersion_remark,
    model_warnings,
    one_year_capital,
    required,
)
from ruincore.views.fit.tables import Capitals, spread_sentence
from ruincore.views.scripts.script import Script

_CUTS = ("threshold", "limit", "deductible")


@dataclass(frozen=True, eq=False)
class ClaimsFile:
    """A file's name, its claims, and the options of `read_claims` that gave them: None for the synthetic sample."""

    name: str
    data: ClaimsData
    reading: Mapping[str, Any] | None

    def model_name(self, law: LawFit) -> str:
        return f"{self.name[: MAX_NAME // 2]} ({law.label})"

    def provenance(self, options: Mapping[str, Any], model: object, seed: int | None = None) -> fg.Provenance:
        settings = "".join(f", {name} {value}" for name, value in options.items())
        method = f"maximum likelihood on {self.name}, column {self.data.amount_column}{settings}"
        return fg.Provenance(model="" if model is None else repr(model), method=method, seed=seed)


def _source(file: ClaimsFile, options: Mapping[str, Any], frequency: Frequency) -> str:
    if frequency.period is None:
        span = f"in {frequency.years:g} year{'' if frequency.years == 1 else 's'}"
    else:
        span = f"of {Period(*(np.datetime64(day) for day in frequency.period))}"
    parts = [f"{file.name[:MAX_NAME]}: {counted(frequency.count, 'claim')} {span}"]
    parts += [f"{LABELS[name].lower()} {fg.format_money(options[name])}" for name in _CUTS if options.get(name)]
    if options.get("inflation"):
        year = options.get("to_year", datetime.date.today().year)
        parts.append(f"inflation {fg.format_percent(options['inflation'])} a year to {year}")
    return ", ".join(parts)


def basis_of(file: ClaimsFile, options: Mapping[str, Any], selection: Selection, capitals: Capitals) -> Basis:
    """What travels with the model to Capital and the report. `options` are those of `fit_claims`."""
    fit, law = selection.fit, selection.law
    if law is not fit.suggested:
        why = f"chosen in place of the suggested “{fit.suggested.label}”"
    elif law.name == EMPIRICAL:
        why = "since no fitted law matches the claims"
    else:
        why = "for its fit to the largest claims and the total"
    summary = f"The claim law is “{law.label}”, {why}. There are {counts_text(selection)}."
    own = capitals.get(law.name)
    if selection.alternative and isinstance(own, Amount):
        label, model = selection.alternative
        if isinstance(other := one_year_capital(model), Amount):
            summary += f" {label}, the fit's one-year capital would be {required(other)}, not {required(own)}."
    caveats = [] if file.reading is not None else ["The claims are synthetic."]
    caveats += [*file.data.warnings, *model_warnings(selection)]
    # Capital may show another horizon, premium or treaty, so the sentence says which capital it compares.
    caveats.append(spread_sentence(fit, capitals, "one-year capital at 0.5%, at the fitted premium and gross,"))
    caveats += dispersion_remark(selection)
    if options.get("threshold", 0) > options.get("deductible", 0):
        caveats.append("Claims below the reporting threshold are not modelled, so the premium must exclude their cost.")
    inflation = "" if options.get("inflation") else ", and no inflation is applied"
    caveats.append(f"Amounts are taken as final: open and unreported claims are not developed{inflation}.")
    return Basis(_source(file, options, fit.frequency), summary, tuple(caveats))


def fit_script(
    file: ClaimsFile, options: Mapping[str, Any], selection: Selection, bootstrap: Mapping[str, int] | None = None
) -> Script:
    """The path from the file to the capital. `bootstrap` holds the options of `capital_band`, if it was run."""
    script, law = Script(), selection.law.name

    def arguments(*plain: str, **named: Any) -> str:
        return ", ".join([*plain, *(f"{name}={script.literal(value)}" for name, value in named.items())])

    if file.reading is None:
        script.need("from ruincore.data.synthetic import synthetic_claims_file")
        script.add("claims = rc.read_claims(synthetic_claims_file())")
    else:
        script.add("# Run this in the folder that holds your file.")
        script.call("claims", "read_claims", file.name, **file.reading)
    script.add(
        f"fit = rc.fit_claims({arguments('claims', **options)})",
        'print(*claims.notes, *fit.notes, *fit.warnings, fit.to_frame(), fit.suggestion_reason, sep="\\n")',
        "",
        f'model = fit["{law}"].model({arguments(**selection.pricing, **selection.counts)})',
        f"capital = rc.value_at_ruin(model, {LEVEL}, t={HORIZON:g})",
        'print("Capital:", capital.value)',
        f"for law, amount in rc.capital_by_law({arguments('fit', 'model.premium', **selection.counts)}).items():",
        '    print(law, getattr(amount, "value", amount))',
    )
    if bootstrap:
        given = arguments("fit", f'"{law}"', "model.premium", **selection.counts, **bootstrap)
        script.add(f"band = rc.capital_band({given})", 'print("90% band:", band.interval)')
    return script
