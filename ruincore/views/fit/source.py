"""Where a fitted model came from, as a scenario and an export record it and as a script repeats it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ruincore import figures as fg
from ruincore.data.fitting import LawFit
from ruincore.data.reading import ClaimsData
from ruincore.data.reading.result import counted
from ruincore.scenario import MAX_NAME, Basis
from ruincore.views.fit.selection import HORIZON, LEVEL, Selection, counts_text, dispersion_remark, model_warnings
from ruincore.views.fit.tables import Capitals, spread_sentence
from ruincore.views.scripts.script import Script

_ADJUSTMENTS = {"threshold": "reporting threshold", "limit": "policy limit", "deductible": "deductible"}


@dataclass(frozen=True, eq=False)
class ClaimsFile:
    """A file's name, its claims, and the options of `read_claims` that gave them: None for the synthetic sample."""

    name: str
    data: ClaimsData
    reading: Mapping[str, Any] | None

    def model_name(self, law: LawFit) -> str:
        return f"{self.name[: MAX_NAME // 2]}: {law.label}"

    def provenance(self, options: Mapping[str, Any], model: object, seed: int | None = None) -> fg.Provenance:
        settings = "".join(f", {name} {value}" for name, value in options.items())
        method = f"maximum likelihood on {self.name}, column {self.data.amount_column}{settings}"
        return fg.Provenance(model="" if model is None else repr(model), method=method, seed=seed)


def basis_of(file: ClaimsFile, options: Mapping[str, Any], selection: Selection, capitals: Capitals) -> Basis:
    """What travels with the model to Capital and the report. `options` are those of `fit_claims`."""
    fit, law, frequency = selection.fit, selection.law, selection.fit.frequency
    span = "from {} to {}".format(*frequency.period) if frequency.period else f"in {frequency.years:g} year"
    span += "s" if not frequency.period and frequency.years != 1 else ""
    applied = [f"{label} {fg.format_money(options[name])}" for name, label in _ADJUSTMENTS.items() if options.get(name)]
    if options.get("inflation"):
        applied.append(f"inflation {fg.format_percent(options['inflation'])} a year")
    source = f"{file.name[:MAX_NAME]}: {counted(frequency.count, 'claim')} {span}" + "".join(f", {a}" for a in applied)
    choice = fit.suggestion_reason
    if law is not fit.suggested:
        choice = f"The law was chosen in place of the suggested “{fit.suggested.label}”."
    summary = [f"The claim law is “{law.label}”, with {counts_text(selection)}.", choice]
    caveats = [] if file.reading is not None else ["The claims are synthetic."]
    caveats += [*file.data.warnings, *model_warnings(selection), spread_sentence(fit, capitals)]
    if options.get("threshold", 0) > options.get("deductible", 0):
        caveats.append("Claims below the reporting threshold are not modelled, so the premium must exclude their cost.")
    inflation = "" if options.get("inflation") else ", and no inflation is applied"
    caveats.append(f"Amounts are taken as final: open and unreported claims are not developed{inflation}.")
    return Basis(source, " ".join(summary + dispersion_remark(selection)), tuple(caveats))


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
