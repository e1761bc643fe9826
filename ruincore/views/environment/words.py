"""What the Changing environment page says in sentences."""

import math

from ruincore import figures as fg
from ruincore.models import Model
from ruincore.scenario.units import Units
from ruincore.views.environment.speed import changing
from ruincore.views.environment.tables import ASYMPTOTIC, AVERAGED, THEOREM_1, THEOREM_2
from ruincore.views.method_tables.table import NO_UNITS, MethodTable
from ruincore.views.method_tables.verdict import verdict

_MEANINGS = {
    THEOREM_1: "Theorem 1 is the asymptotic A exp(−ω*x) of Constantinescu and others (2020).",
    THEOREM_2: "Theorem 2 is their upper bound.",
    ASYMPTOTIC: "Heavy tails have no decay rate ω*, so the asymptotic of one large claim replaces Theorems 1 and 2.",
    AVERAGED: "No modulation is the model with averaged parameters.",
}
EPOCHS_LEGEND = (
    "If the books are checked only when the regime is redrawn, a dip below zero can pass unseen. For light tails "
    "and no limit on time, the share of ruin that is seen settles as the capital grows (Constantinescu and others "
    "2020, Corollary 1)."
)


def regimes_in_words(model: Model) -> str:
    """Each regime's share of the time and its loading."""
    chain, regimes = model.structure, changing(model).regimes
    parts = [
        f"Regime {number + 1} holds {fg.format_percent(share, digits=2)} of the time, "
        + (f"at a loading of {fg.format_percent(regime.loading)}." if regime.claim_frequency else "without claims.")
        for number, share in zip(chain.numbers, chain.stationary, strict=True)
        for regime in [regimes[number]]
    ]
    return " ".join(parts) if len(parts) <= 3 else f"There are {len(parts)} regimes."


def sentence(model: Model, x: float, t: float = math.inf, units: Units = NO_UNITS) -> str:
    """The page's answer in plain words."""
    certain = (
        "On average the premium brings no profit, so ruin is certain in the long run, with or without modulation, "
        "and Theorems 1 and 2 do not apply."
    )
    if model.drift <= 0 and math.isinf(t):
        return f"{certain} Set a finite horizon."
    found = verdict(model, changing(model).averaged(), "Averaged parameters", x, t, units)
    found = found or "The exact method does not apply here, so this model and the averaged model are simulated."
    return found if model.drift > 0 else f"{found} {certain}"


def legend(study: MethodTable) -> str:
    """What the columns of `ruin_table` mean."""
    parts = {name: text for name, text in _MEANINGS.items() if name in study.columns and study.columns[name].answered}
    if THEOREM_2 in parts and THEOREM_1 not in parts:
        why = "" if THEOREM_1 in study.columns else "; their Theorem 1 needs an unlimited horizon"
        parts[THEOREM_2] = f"Theorem 2 is the upper bound of Constantinescu and others (2020){why}."
    return " ".join(parts.values())
