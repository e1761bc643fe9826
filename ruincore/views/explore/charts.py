"""Explore's curves and paths, with the table of pinned scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.methods.result import Result
from ruincore.methods.simulation.sample_paths.drawing import PathSample
from ruincore.scenario import InForce
from ruincore.views.describe import differences, error_text, psi
from ruincore.views.explore.doubt import Spread
from ruincore.views.explore.questions import curve_requests, given_ruin, headline_request, on_axes
from ruincore.views.requests import Solve
from ruincore.views.scope import origin

_DEEPEST = 0.3  # the deepest deficit that the figure of paths holds, as a share of the highest reserve
_HEADROOM = 1.15  # above a barrier, for its label
_DECADES_SHOWN = 12  # at most, below the lowest point of the highest curve
_FLAT = 5  # curves whose values lie within this factor of each other gain nothing from a log scale


@dataclass(frozen=True)
class Curves:
    """One scenario's results for the two figures."""

    scenario: InForce
    headline: Result
    by_capital: Result
    by_horizon: Result
    label: str = ""  # of other curves than the current ones; pins are numbered instead

    @property
    def results(self) -> tuple[Result, ...]:
        return self.headline, self.by_capital, self.by_horizon


def curves(scenario: InForce, solve: Solve, axes_of: InForce | None = None, label: str = "") -> Curves:
    """A scenario's curves, on its own axes or on those of another."""
    if axes_of:
        scenario = on_axes(scenario, axes_of)
    headline = solve(headline_request(scenario))
    by_capital, by_horizon = map(solve, curve_requests(scenario).values())
    return Curves(scenario, headline, by_capital, by_horizon, label)


def _name(number: int, shown: Curves) -> str:
    return shown.label or (f"Pin {number}" if number else "")


def _prefix(number: int, shown: Curves, spread: Spread | None) -> str:
    return f"{_name(number, shown)}: " if number else "Best estimate: " if spread else ""


def _line(
    result: Result, along: np.ndarray, column: int | slice, label: str, style: int, *, dashed: bool = False
) -> list[fg.Mark]:
    """A curve without its unresolved points, in its 95% band if it was simulated."""
    value, error, low, high = (part[..., column] for part in (result.value, result.error, *result.interval))
    shown = np.where((value > error) | (high == 0), value, np.nan)
    line = fg.Line(along, shown, label, style=style, dash="dash" if dashed else "solid")
    if result.kind != "simulation":
        return [line]
    return [fg.Band(along, np.where(low > 0, low, shown), np.where(np.isnan(shown), np.nan, high), style=style), line]


def capital_figure(current: Curves, pinned: Sequence[Curves] = (), spread: Spread | None = None) -> fg.Figure:
    marks = spread.marks() if spread else []
    for number, shown in enumerate((current, *pinned)):
        result, prefix = shown.by_capital, _prefix(number, shown, spread)
        marks += _line(result, result.x, 0, prefix + psi("x", shown.scenario.t), number)
        marks += _line(result, result.x, 1, f"{prefix}ψ(x)", number, dashed=True)
    marks.append(fg.Points([current.scenario.x] * 2, current.headline.value, style=fg.Style(fg.style_of(0).color)))
    values = current.by_capital.value
    drawn = np.concatenate([mark.y[mark.y > 0] for mark in marks if isinstance(mark, fg.Line)])
    # Curves that are all but flat are drawn from 0. An axis that followed them would magnify their rounding errors.
    axis = fg.Axis("Ruin probability", range=(0, None))
    if drawn.size and drawn.max() > _FLAT * drawn.min() and (values > 0).any():
        axis = fg.Axis(axis.label, log=True)
        lowest = min(values[:, 1][values[:, 1] > 0].min(initial=1), current.headline.value[0] or 1)
        if values[values > 0].min() < (floor := max(lowest * 10.0**-_DECADES_SHOWN, 1e-300)):
            axis = fg.Axis(axis.label, log=True, range=(floor, 1.0))
        elif spread:  # The safest members would stretch the axis over many more decades.
            axis = fg.Axis(axis.label, log=True, range=(float(drawn.min()) / 2, None))
    return fg.plot(
        *marks, x=current.scenario.units.label("Initial capital x", money=1), y=axis, title="Ruin by capital"
    )


def horizon_figure(current: Curves, pinned: Sequence[Curves] = (), spread: Spread | None = None) -> fg.Figure:
    marks = spread.marks() if spread else []
    for number, shown in enumerate((current, *pinned)):
        label = _prefix(number, shown, spread) + psi(shown.scenario.x, "t")
        marks += _line(shown.by_horizon, shown.by_horizon.t, slice(None), label, number)
    within, ever = current.headline.value
    if 0 < ever <= 5 * current.by_horizon.value.max():  # further up, it would flatten the curve
        ends = current.by_horizon.t[[0, -1]]
        marks.append(
            fg.Line(ends, [ever, ever], _prefix(0, current, spread) + psi(current.scenario.x), style=0, dash="dash")
        )
    marks.append(fg.Points([current.scenario.t], [within], style=fg.Style(fg.style_of(0).color)))
    along = current.scenario.units.label("Horizon t", time=1)
    return fg.plot(*marks, x=along, y=fg.Axis("Ruin probability", range=(0, None)), title="Ruin by horizon")


def curves_origin(
    current: Curves, pinned: Sequence[Curves] = (), event: str = "", *, spread: bool = False
) -> fg.Provenance:
    """What an export of the curves records, which includes each pinned model, and its footing if that differs."""
    found = origin(current.scenario, [result for shown in (current, *pinned) for result in shown.results], event=event)
    own = current.scenario.footing
    models, footings = [found.model], [own if spread else found.footing]
    for number, shown in enumerate(pinned, 1):
        models.append(f"{_name(number, shown).lower()}: {shown.scenario.net!r}")
        if (other := shown.scenario.footing) != own and not shown.label:
            footings.append(f"{_name(number, shown)} is {other[0].lower()}{other[1:]}")
    return replace(found, model="; ".join(models), footing=". ".join(footings))


def _differences(pin: InForce, current: InForce) -> list[str]:
    """What the user entered differently, and not what that makes of the net model."""
    found = differences(pin.gross, current.gross)
    treaty, now = (each.terms.describe() if each.terms.cedes else "No reinsurance" for each in (pin, current))
    if treaty != now:
        found.append(treaty)
    if pin.terms.expense_share != current.terms.expense_share:
        found.append(f"Expenses = {fg.format_percent(pin.terms.expense_share)}")
    return found


def pins_table(current: Curves, pinned: Sequence[Curves]) -> fg.Table:
    now = [text for pin in pinned if not pin.label for text in _differences(current.scenario, pin.scenario)]
    rows = [
        {
            "Scenario": _name(number, shown) or "Now",
            "It differs in": "; ".join(
                _differences(shown.scenario, current.scenario) if number else dict.fromkeys(now)
            ),
            "Capital x": shown.scenario.x,
            "Horizon t": shown.scenario.t,
            "Loading": shown.scenario.net.loading,
            "ψ(x, t)": shown.headline.value[0],
            "Error of ψ(x, t)": shown.headline.error[0],
            "ψ(x)": shown.headline.value[1],
            "Error of ψ(x)": shown.headline.error[1],
        }
        for number, shown in enumerate((current, *pinned))
    ]
    simulated = any(shown.headline.kind == "simulation" for shown in (current, *pinned))
    formats: dict[str, Any] = dict.fromkeys(("ψ(x, t)", "ψ(x)"), "estimate" if simulated else "probability")
    formats |= {"Capital x": "money", "Loading": "percent"}
    errors = {name: f"Error of {name}" for name in ("ψ(x, t)", "ψ(x)")}
    formats |= dict.fromkeys(errors.values(), error_text)
    return fg.Table("Pinned scenarios", pd.DataFrame(rows), formats, errors=errors)


def paths_figure(scenario: InForce, sample: PathSample) -> fg.Figure:
    """Paths of the reserve, with a cross where each ruined one falls below zero."""
    ruined, survived = [path for path in sample if path.ruined], [path for path in sample if not path.ruined]
    only_ruined, reserve = given_ruin(scenario), fg.Axis(scenario.units.label("Reserve", money=1))
    marks: list[fg.Mark] = [fg.Rule(y=0.0, dash="solid", style="neutral")]
    if (barrier := scenario.net.possibilities[0][1].structure.barrier) is not None:
        marks.append(fg.Rule(y=barrier, label="Dividend barrier"))
        reserve = replace(reserve, range=(None, _HEADROOM * max(barrier, *(p.reserves.max() for p in sample)) or None))
    for paths, label, opacity in ((survived, "Survived", 0.4), (ruined, "Ruined", 0.6 if only_ruined else 0.9)):
        if paths:
            times, reserves = [path.times for path in paths], [path.reserves for path in paths]
            marks.append(fg.Paths(times, reserves, label, style=label.lower(), opacity=opacity))
    count = f"{len(ruined)} of {len(sample)} paths {'is' if len(ruined) == 1 else 'are'} ruined."
    words = ["Paths drawn given that ruin comes within t, however rare that is." if only_ruined else count]
    if ruined:
        marks.append(fg.Points([path.times[-1] for path in ruined], [0.0] * len(ruined), style="ruined"))
        deepest, floor = min(p.reserves[-1] for p in ruined), -_DEEPEST * max(p.reserves.max() for p in sample)
        if deepest < floor < 0:
            reserve = replace(reserve, range=(floor, reserve.range[1]))
            words.append(f"The deepest deficit, {scenario.units.money(-deepest, digits=3)}, runs off the figure.")
    return fg.plot(
        *marks,
        x=fg.Axis(scenario.units.label("Time", time=1), range=(0, scenario.t)),
        y=reserve,
        title="Paths that end in ruin" if only_ruined else "Sample paths of the reserve",
        caption=" ".join((*words, *sample.notes)),
    )
