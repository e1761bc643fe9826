"""A heavy-tailed model beside the same one with exponential claims of the same mean."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore import figures as fg
from ruincore.capital import value_at_ruin
from ruincore.claims import ClaimLaw, Exponential, TwoSided
from ruincore.errors import RuinError
from ruincore.methods.solve import why_not
from ruincore.models import CompoundPoisson, Model, Modulated, Renewal
from ruincore.views.method_table import MethodTable, computed, horizon_words, ratio
from ruincore.views.verdict import verdict

OWN, LIGHT = "Heavy-tailed claims", "Exponential claims, same mean"
_STYLES = {OWN: fg.series_style(1), LIGHT: fg.Style(fg.series_style(0).color, "dash")}
_DEPTH = 1e-3  # how far below the heavy curve the axis follows the light one


def _light_law(law: ClaimLaw) -> ClaimLaw:
    if isinstance(law, TwoSided):
        return law.replace(claims=_light_law(law.claims))
    if math.isinf(law.mean):
        raise RuinError(
            f"No exponential law has the same mean as {checks.shown(law)}, which is infinite. "
            "Make the tail lighter, with an index above 1."
        )
    return Exponential(1 / law.mean) if law.heavy_tailed else law


def with_exponential_claims(model: Model) -> Model:
    """The model with each heavy-tailed claim law replaced by the exponential law of its mean."""
    if isinstance(model, Modulated):
        return model.replace(regimes=[with_exponential_claims(regime) for regime in model.regimes])
    if isinstance(model, CompoundPoisson | Renewal) and model.heavy_tailed:
        return model.replace(claims=_light_law(model.claims))
    return model


def _pair(model: Model) -> dict[str, Model]:
    if reason := why_no_comparison(model):
        raise RuinError(reason)
    return {OWN: model, LIGHT: with_exponential_claims(model)}


def why_no_comparison(model: Model) -> str | None:
    """Why the two models cannot be compared, or None if they can."""
    if any(math.isinf(law.mean) for law in model.claim_laws):
        return "These claims have an infinite mean, so no exponential law has the same one."
    if reason := why_not("exact", model, 1.0, 1.0):
        return f"This comparison needs exact values, but {reason}"
    return None


def comparison_sentence(model: Model, x: float, t: float = math.inf) -> str:
    if math.isinf(t) and model.drift <= 0:
        return "The premium brings no profit, so in the long run ruin is certain under any tail. Set a finite horizon."
    return verdict(model, with_exponential_claims(model), "Exponential claims of the same mean", x, t)


def comparison_figure(model: Model, x: float, t: float = math.inf) -> fg.Figure:
    """The exact ruin probability of both models, from a hundredth of the capital x to ten times it."""
    capitals = checks.positive("x", x) * np.geomspace(0.01, 10, 46)
    columns = {name: computed("exact", MethodTable.of(each, capitals, t).cases) for name, each in _pair(model).items()}
    heavy = columns[OWN].trusted
    floor = max(_DEPTH * np.min(heavy[heavy > 0], initial=1.0), 1e-300)
    return fg.plot(
        *(fg.Line(capitals, column.trusted, name, style=_STYLES[name], width=1.3) for name, column in columns.items()),
        fg.Rule(x=x, label="x", dash="dot"),
        x=fg.Axis("Capital x", log=True),
        y=fg.Axis("Ruin probability", log=True, range=(floor, 1.5)),
        title="The same premium and mean claim, another tail",
        caption=f"Exact values, for ruin {horizon_words(t)}.",
    )


def comparison_table(model: Model, t: float = math.inf, levels: ArrayLike = (0.05, 0.005, 0.0005)) -> fg.Table:
    """The capital that each of the two models needs to keep ruin at each level."""
    levels = checks.number_array("levels", levels).ravel()
    heavy, light = (value_at_ruin(each, levels, t, method="exact") for each in _pair(model).values())
    numbers = {
        "Ruin probability": levels,
        "Heavy-tailed": heavy.value,
        "Exponential": light.value,
        "Ratio": ratio(heavy.value, np.where(np.isinf(light.value), np.nan, light.value)),
    }
    formats = dict(zip(numbers, ("percent", "money", "money", "number"), strict=True))
    caption = f"The value at ruin, for ruin {horizon_words(t)}."
    return fg.Table("The capital that each needs", pd.DataFrame(numbers), formats, caption)
