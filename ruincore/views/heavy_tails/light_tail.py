"""A heavy-tailed model beside the same one with exponential claims of the same mean."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore import figures as fg
from ruincore.capital import value_at_ruin
from ruincore.claims import ClaimLaw, Exponential
from ruincore.errors import RuinError
from ruincore.methods.solve import why_not
from ruincore.models import Model
from ruincore.numerics.arrays import Array
from ruincore.scenario import InForce
from ruincore.scenario.units import Units
from ruincore.views.method_tables.table import NO_UNITS, MethodTable, computed, horizon_words, ratio
from ruincore.views.method_tables.verdict import verdict
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Code, Script

OWN, LIGHT = "Heavy-tailed claims", "Exponential claims, same mean"
_STYLES = {OWN: fg.series_style(1), LIGHT: fg.Style(fg.series_style(0).color, "dash")}
_DEPTH = 1e-3  # how far below the heavy curve the axis follows the light one
LEVELS = (0.05, 0.005, 0.0005)


def _light_law(law: ClaimLaw) -> ClaimLaw:
    if math.isinf(law.mean):
        raise RuinError(
            f"No exponential law has the same mean as {checks.shown(law)}, which is infinite. "
            "Make the tail lighter, with an index above 1."
        )
    return Exponential(1 / law.mean) if law.heavy_tailed else law


def with_exponential_claims(model: Model) -> Model:
    """The model with each heavy-tailed claim law replaced by the exponential law of its mean."""
    return model.with_claims(lambda law: law.with_losses(_light_law))


def _pair(model: Model) -> dict[str, Model]:
    if reason := why_no_comparison(model):
        raise RuinError(reason)
    return {OWN: model, LIGHT: with_exponential_claims(model)}


def why_no_comparison(model: Model) -> str | None:
    """Why the two models cannot be compared, or None if they can."""
    if math.isinf(model.expected_claims):
        return "These claims have an infinite mean, so no exponential law has the same one."
    if with_exponential_claims(model).heavy_tailed:
        return (
            "This process has infinitely many small claims, so there is no mean claim for an exponential law to match."
        )
    if reason := why_not("exact", model, 1.0, 1.0):
        return f"This comparison needs the exact method, which {reason.reason}"
    return None


def comparison_sentence(model: Model, x: float, t: float = math.inf, units: Units = NO_UNITS) -> str:
    if math.isinf(t) and model.drift <= 0:
        return "The premium brings no profit, so in the long run ruin is certain under any tail. Set a finite horizon."
    return verdict(model, with_exponential_claims(model), "Exponential claims of the same mean", x, t, units)


def _capitals(x: float) -> Array:
    return checks.positive("x", x) * np.geomspace(0.01, 10, 46)


def comparison_figure(model: Model, x: float, t: float = math.inf, units: Units = NO_UNITS) -> fg.Figure:
    """The exact ruin probability of both models, from a hundredth of the capital x to ten times it."""
    capitals = _capitals(x)
    columns = {name: computed("exact", MethodTable.of(each, capitals, t).cases) for name, each in _pair(model).items()}
    heavy = columns[OWN].trusted
    floor = max(_DEPTH * np.min(heavy[heavy > 0], initial=1.0), 1e-300)
    return fg.plot(
        *(fg.Line(capitals, column.trusted, name, style=_STYLES[name], width=1.3) for name, column in columns.items()),
        fg.Rule(x=x, label="x", dash="dot"),
        x=fg.Axis(units.label("Capital x", money=1), log=True),
        y=fg.Axis("Ruin probability", log=True, range=(floor, 1.5)),
        title="The same premium and mean claim, another tail",
        caption="Exact values.",
    )


def comparison_table(
    model: Model, t: float = math.inf, levels: ArrayLike = LEVELS, units: Units = NO_UNITS
) -> fg.Table:
    """The capital that each of the two models needs to keep ruin at each level."""
    levels = checks.number_array("levels", levels).ravel()
    heavy, light = (value_at_ruin(each, levels, t, method="exact") for each in _pair(model).values())
    numbers = {
        "Ruin probability": levels,
        units.label("Heavy-tailed", money=1): heavy.value,
        units.label("Exponential", money=1): light.value,
        "Ratio": ratio(heavy.value, np.where(np.isinf(light.value), np.nan, light.value)),
    }
    formats = dict(zip(numbers, ("percent", "required", "required", "number"), strict=True))
    return fg.Table("The capital that each needs", pd.DataFrame(numbers), formats, "The value at ruin.")


def comparison_script(scenario: InForce, x: float) -> Script:
    script, model, t, lines = Script.about(scenario), scenario.net, scenario.horizon, []
    script.need("import numpy as np")
    script.add(f"capitals = {script.literal(x)} * np.geomspace(0.01, 10, 46)", "")
    for name, (label, each) in zip(("heavy", "light"), _pair(model).items(), strict=True):
        script.request(f"{name}_headline", Request(each, scenario.x, t, method="exact"))
        script.call(f"{name}_capital", "value_at_ruin", each, LEVELS, t, method="exact")
        script.call(name, "ruin_probability", each, Code("capitals"), t, method="exact")
        script.show(f"{name}_capital")
        lines.append(script.drawn("Line", Code("capitals"), Code(f"{name}.value"), label))
    axes = {"x": fg.Axis("Capital x", log=True), "y": fg.Axis("Ruin probability", log=True)}
    script.save(script.drawn("plot", *lines, **axes), event=f"Ruin {horizon_words(t)}")
    return script
