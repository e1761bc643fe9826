"""One or two sentences on how a simpler model's ruin probability stands to the true one."""

import math

from ruincore import figures as fg
from ruincore.models import Model
from ruincore.views.method_table import Column, MethodTable, computed, horizon_words

_NEGLIGIBLE = 1e-12


def chance_words(probability: float, *, odds: bool = False) -> str:
    """A probability for a sentence: 2.8%, or 1 in 5,280 if it is small. `odds` asks for the latter up to 1 in 10."""
    if probability < 1e-14:
        return fg.format_probability(probability, digits=3)
    return fg.format_odds(probability) if probability < (0.1 if odds else 0.001) else fg.format_percent(probability)


def _words(exact: Column, odds: bool) -> str:
    if not math.isnan(exact.trusted[0]):
        return chance_words(exact.trusted[0], odds=odds)
    most = exact.value[0] + exact.error[0]
    return "next to nothing" if most < _NEGLIGIBLE else f"no more than {chance_words(min(most, 1.0), odds=odds)}"


def verdict(model: Model, simpler: Model, subject: str, x: float, t: float) -> str:
    """`subject` names the simpler model at the start of a sentence. It is empty without exact values."""
    true, simple = (computed("exact", MethodTable.of(each, x, t).cases) for each in (model, simpler))
    if not (true.answered and simple.answered):
        return ""
    odds = bool(min(true.value[0], simple.value[0]) < 0.001)
    text = (
        f"From a capital of {fg.format_money(x)}, the chance of ruin {horizon_words(t)} is {_words(true, odds)}. "
        f"{subject} would put it at {_words(simple, odds)}."
    )
    low, high = float(min(true.trusted[0], simple.trusted[0])), float(max(true.trusted[0], simple.trusted[0]))
    if not (true.trusted[0] > 1e-300 and simple.trusted[0] > 1e-300):
        return text
    if high / low < 1.005:
        return f"{text} Here the two agree."
    verb, factor = "understates" if true.value[0] == high else "overstates", float(f"{high / low:.2e}")
    return f"{text} That {verb} the risk by a factor of {fg.format_money(factor, digits=3)}."
