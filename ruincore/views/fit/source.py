"""Where fitted claims came from, as an export records it and as a script repeats it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ruincore import figures as fg
from ruincore.data.fitting import LawFit
from ruincore.data.reading import ClaimsData
from ruincore.scenario import MAX_NAME
from ruincore.views.fit.tables import HORIZON, LEVEL
from ruincore.views.scripts.script import Script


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


def fit_script(
    file: ClaimsFile,
    options: Mapping[str, Any],
    law: LawFit,
    pricing: Mapping[str, float],
    bootstrap: Mapping[str, int] | None = None,
) -> Script:
    """The path from the file to the capital. `bootstrap` holds the options of `capital_band`, if it was run."""
    script = Script()

    def keywords(values: Mapping[str, Any]) -> str:
        return ", ".join(f"{name}={script.literal(value)}" for name, value in values.items())

    if file.reading is None:
        script.need("from ruincore.data.synthetic import synthetic_claims_file")
        script.add("claims = rc.read_claims(synthetic_claims_file())")
    else:
        script.add("# Run this in the folder that holds your file.")
        script.call("claims", "read_claims", file.name, **file.reading)
    script.add(
        f"fit = rc.fit_claims({', '.join(filter(None, ['claims', keywords(options)]))})",
        'print(*fit.notes, *fit.warnings, fit.to_frame(), sep="\\n")',
        "",
        f'model = fit["{law.name}"].model({keywords(pricing)})',
        f"capital = rc.value_at_ruin(model, {LEVEL}, t={HORIZON:g})",
        'print("Capital:", capital.value)',
        "for law, amount in rc.capital_by_law(fit, model.premium).items():",
        '    print(law, getattr(amount, "value", amount))',
    )
    if bootstrap:
        script.add(f'band = rc.capital_band(fit, "{law.name}", model.premium, {keywords(bootstrap)})')
        script.add('print("90% band:", band.interval)')
    return script
