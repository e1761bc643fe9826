"""The saddlepoint value at ruin and its tail value beside the exact ones (Gatto and Baumgartner 2016, Section 5)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.capital import Amount, tail_value_at_ruin, value_at_ruin
from ruincore.methods.base import Method, Progress
from ruincore.methods.solve import why_not
from ruincore.models import Model
from ruincore.numerics.arrays import Array
from ruincore.scenario import InForce, suggested_point
from ruincore.views.compare.point import signed, with_settings
from ruincore.views.describe import method_label
from ruincore.views.method_tables.table import distinct, horizon_words, ratio, shared
from ruincore.views.scripts.script import Code, Script

LEVELS = (0.1, 0.05, 0.01, 0.005, 0.001, 0.0001)
_MEASURES: dict[str, Callable[..., Amount]] = {"Value at ruin": value_at_ruin, "Tail value at ruin": tail_value_at_ruin}


def suits(model: Model) -> bool:
    """Whether the saddlepoint approximation takes this model."""
    return not model.riskless and why_not("saddlepoint", model, *suggested_point(model)) is None


@dataclass(frozen=True)
class CapitalComparison:
    """For each measure's name, its exact amounts and its approximate ones, at every level."""

    scenario: InForce
    levels: tuple[float, ...]
    method: Method
    amounts: dict[str, tuple[Amount, Amount]]

    @property
    def notes(self) -> tuple[str, ...]:
        return distinct(note for pair in self.amounts.values() for amount in pair for note in amount.notes)

    def relative_errors(self, measure: str) -> Array:
        """NaN where the exact amount is 0 or infinite."""
        exact, approximate = self.amounts[measure]
        return ratio(approximate.value, np.where(np.isinf(exact.value), np.nan, exact.value)) - 1

    def script(self) -> Script:
        script, scenario = Script.about(self.scenario), self.scenario
        script.add(f"levels = {script.literal(self.levels)}")
        for function in (each.__name__ for each in _MEASURES.values()):
            for prefix, method in (("exact", "exact"), ("saddlepoint", self.method)):
                name = f"{prefix}_{function}"
                script.call(name, function, scenario.net, Code("levels"), t=scenario.horizon, method=method)
                script.show(name)
        return script


def compare_capital(
    scenario: InForce, levels: tuple[float, ...], progress: Progress | None = None
) -> CapitalComparison:
    levels, method = tuple(sorted(set(levels), reverse=True)), with_settings(scenario, "saddlepoint")
    parts = iter(shared(progress, [1, 2, 1, 8]))  # measured: the approximate tail value takes the longest

    def amount(function: Callable[..., Amount], by: str | Method) -> Amount:
        return function(scenario.net, levels, scenario.horizon, method=by, progress=next(parts))

    amounts = {name: (amount(function, "exact"), amount(function, method)) for name, function in _MEASURES.items()}
    return CapitalComparison(scenario, levels, method, amounts)


def verdict(comparison: CapitalComparison) -> str:
    """How far off the approximation is at worst, for each measure."""
    parts = []
    for measure in comparison.amounts:
        errors = comparison.relative_errors(measure)
        if np.isfinite(errors).any():
            worst = int(np.nanargmax(np.abs(errors)))
            level = fg.format_percent(comparison.levels[worst])
            parts.append(f"{signed(errors[worst])} for the {measure.lower()} (at {level})")
    if not parts:
        return "At these levels no capital is needed, or none is enough, so there is nothing to approximate."
    return f"The largest error of the saddlepoint approximation is {' and '.join(parts)}."


def table(comparison: CapitalComparison) -> fg.Table:
    units = comparison.scenario.units
    exact_label, approximate_label = (units.label(name, money=1) for name in ("Exact", method_label(comparison.method)))
    frames = [
        pd.DataFrame(
            {
                "Measure": measure,
                "Ruin probability": comparison.levels,
                exact_label: exact.value,
                approximate_label: approximate.value,
                "True error": comparison.relative_errors(measure),
            }
        )
        for measure, (exact, approximate) in comparison.amounts.items()
    ]
    return fg.Table(
        f"Capital against ruin {horizon_words(comparison.scenario.horizon, units)}",
        pd.concat(frames, ignore_index=True),
        {"Ruin probability": "percent", exact_label: "required", approximate_label: "required", "True error": signed},
        "The value at ruin is the least capital that keeps ruin at this probability. The tail value is the mean "
        "capital that would have been needed where that was not enough (Gatto and Baumgartner 2016, Section 5). "
        "Amounts are rounded up.",
        groups=["Measure"],
    )


def figure(comparison: CapitalComparison) -> fg.Figure:
    marks: list[fg.Mark] = []
    for number, (measure, amounts) in enumerate(comparison.amounts.items()):
        exact, approximate = (np.where(np.isinf(each.value), np.nan, each.value) for each in amounts)
        style = fg.series_style(number)
        marks.append(fg.Line(comparison.levels, exact, f"{measure}, exact", style=style))
        marks.append(fg.Points(comparison.levels, approximate, f"{measure}, saddlepoint", style=style, size=1.3))
    return fg.plot(
        *marks,
        x=fg.Axis("Ruin probability", log=True),
        y=comparison.scenario.units.label("Capital", money=1),
        title="Capital by the ruin probability allowed",
    )
