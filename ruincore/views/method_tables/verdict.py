"""One or two sentences on how a simpler model's ruin probability stands to the true one."""

from ruincore import figures as fg
from ruincore.models import Model
from ruincore.scenario.units import Units
from ruincore.views.method_tables.table import NO_UNITS, Column, MethodTable, computed, factor_words, horizon_words


def _words(exact: Column) -> str:
    return fg.format_chance(float(exact.value[0]), float(exact.error[0]))


def verdict(model: Model, simpler: Model, subject: str, x: float, t: float, units: Units = NO_UNITS) -> str:
    """`subject` names the simpler model at the start of a sentence. It is empty without exact values."""
    true, simple = (computed("exact", MethodTable.of(each, x, t).cases) for each in (model, simpler))
    if not (true.answered and simple.answered):
        return ""
    text = (
        f"From a capital of {units.money(x)}, the chance of ruin {horizon_words(t, units)} is {_words(true)}. "
        f"{subject} would put it at {_words(simple)}."
    )
    low, high = float(min(true.trusted[0], simple.trusted[0])), float(max(true.trusted[0], simple.trusted[0]))
    if not (true.trusted[0] > 1e-300 and simple.trusted[0] > 1e-300):
        return text
    if high / low < 1.005:
        return f"{text} Here the two agree."
    verb = "understates" if true.value[0] == high else "overstates"
    return f"{text} That {verb} the risk by a factor of {factor_words(high / low)}."
