"""The Explore page: how likely ruin is, by when, and how it comes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ruincore import checks
from ruincore import figures as fg
from ruincore.methods.result import Result
from ruincore.methods.simulation.display_paths import PathSample
from ruincore.scenario import Grid, Scenario, nice
from ruincore.views.describe import method_label, plain
from ruincore.views.requests import Axis, Request, Solve, quick_runs
from ruincore.views.script import Script

PATHS, RUINED_PATHS = 30, 10
_CURVE_POINTS = 81
_DECADES_SHOWN = 12  # below the highest curve's lowest point, at most


def _curve(grid: Grid, point: float) -> Grid:
    """The scenario's axis for a curve, stretched to hold the chosen point."""
    return Grid(min(grid.start, point), max(grid.stop, point), _CURVE_POINTS)


def _request(scenario: Scenario, x: Axis, t: Axis = math.inf, **event: Any) -> Request:
    """The exact method. Where it does not apply, the best sampler, with few runs unless the user has set them."""
    request = Request(scenario.model, x, t, method="exact", **event)
    if request.refusal() is None:
        return request
    return request.replace(
        method="auto", runs=scenario.runs or quick_runs(scenario, unbounded=True), seed=scenario.seed
    )


def headline_request(scenario: Scenario) -> Request:
    """Here a sampler also stands in for an exact value that is too small to resolve."""
    request = _request(scenario, scenario.x, (scenario.t, math.inf))
    return request.replace(method="auto", runs=scenario.runs or request.runs, seed=scenario.seed)


def curve_requests(scenario: Scenario) -> dict[str, Request]:
    return {
        "by_capital": _request(scenario, _curve(scenario.capitals, scenario.x), (scenario.t, math.inf)),
        "by_horizon": _request(scenario, scenario.x, _curve(scenario.horizons, scenario.t)),
    }


def split_requests(scenario: Scenario) -> dict[str, Request]:
    """Ruin after t; and with diffusion, each cause within t and after it. None is found by subtraction."""
    point = partial(_request, scenario, scenario.x, scenario.t)
    if not scenario.model.has_diffusion:
        return {"after": point(when="after")}
    return {
        f"{cause}_{when}": point(cause=cause, when=when)
        for cause in ("jump", "creeping")
        for when in ("within", "after")
    }


def discount_request(scenario: Scenario) -> Request:
    discount = checks.non_negative("The force of interest δ", scenario.input("explore.discount", 0.03))
    return _request(scenario, scenario.x, discount=discount)


def script(scenario: Scenario) -> Script:
    requests = {"headline": headline_request(scenario)} | curve_requests(scenario) | split_requests(scenario)
    return Script.of(scenario.name, requests | {"discounted": discount_request(scenario)})


def estimate_text(result: Result, index: int | tuple[()] = ()) -> str:
    """One value: to four digits, with its standard error if it was simulated, or as a bound if it is out of reach."""
    value, error = float(np.asarray(result.value)[index]), float(np.asarray(result.error)[index])
    upper = float(np.asarray(result.interval[1])[index])
    if value <= error and upper > 0 and (value == 0 or result.kind == "exact"):
        return f"< {fg.format_probability(1.05 * upper, digits=2)}"
    if result.kind == "simulation" and error > 0:
        return fg.format_estimate(value, error, digits=4)
    return fg.format_probability(value, error)


def _chance(result: Result, index: int) -> str:
    value, error = float(result.value[index]), float(result.error[index])
    if value <= error:
        return estimate_text(result, index).replace("<", "below")
    size = fg.format_percent(value, error) if value >= 1e-5 else fg.format_probability(value, error, digits=3)
    return f"{size} ({fg.format_odds(value, error)})" if value < 0.5 else size


def sentence(scenario: Scenario, headline: Result) -> str:
    """The headline numbers in plain words."""
    start = f"With a capital of {fg.format_money(scenario.x, digits=7)}"
    if scenario.model.riskless:
        return f"{start}, ruin is impossible: the reserve never falls."
    if headline.value[0] == 1 and headline.error[0] == 0:
        return f"{start}, ruin is certain within time {plain(scenario.t)}."
    ever = f"the chance that it ever comes is {_chance(headline, 1)}"
    if scenario.model.drift <= 0:
        ever = "in the long run ruin is certain, as the premium does not exceed the expected claims"
    return f"{start}, the chance of ruin within time {plain(scenario.t)} is {_chance(headline, 0)}, and {ever}."


def accuracy(result: Result) -> str:
    """How the numbers were found, and how far they can be trusted."""
    if result.kind == "simulation":
        return f"{method_label(result.method)}, {int(result.diagnostics['runs']):,} runs. ± is one standard error."
    value, error = np.ravel(result.value), np.ravel(result.error)
    worst = np.max(error[value > error] / value[value > error], initial=0)
    return f"Exact, to a relative error of {fg.format_number(nice(worst), digits=2)} or less." if worst else "Exact."


def headline_table(scenario: Scenario, headline: Result) -> fg.Table:
    columns = {"Capital x": scenario.x, "Horizon t": headline.t, "Ruin probability": headline.value}
    frame = pd.DataFrame(columns | {"Error": headline.error, "Method": method_label(headline.method)})
    formats: dict[str, Any] = {"Capital x": plain, "Horizon t": plain, "Ruin probability": "probability"}
    formats["Error"] = lambda error: fg.format_number(error, digits=2)
    return fg.Table("Ruin probabilities", frame, formats, errors={"Ruin probability": "Error"})


@dataclass(frozen=True)
class Curves:
    """One scenario's results for the two figures."""

    scenario: Scenario
    headline: Result
    by_capital: Result
    by_horizon: Result

    @property
    def results(self) -> tuple[Result, ...]:
        return self.headline, self.by_capital, self.by_horizon


def curves(scenario: Scenario, solve: Solve, axes_of: Scenario | None = None) -> Curves:
    """A scenario's curves, on its own axes or on those of another."""
    if axes_of:
        own = curve_requests(axes_of)
        scenario = scenario.replace(x_grid=own["by_capital"].x, t_grid=own["by_horizon"].t)
    return Curves(scenario, solve(headline_request(scenario)), *map(solve, curve_requests(scenario).values()))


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


def capital_figure(current: Curves, pinned: Sequence[Curves] = ()) -> fg.Figure:
    marks: list[fg.Mark] = []
    for number, shown in enumerate((current, *pinned)):
        result, prefix = shown.by_capital, f"Pin {number}: " if number else ""
        marks += _line(result, result.x, 0, f"{prefix}ψ(x, {plain(shown.scenario.t)})", number)
        marks += _line(result, result.x, 1, f"{prefix}ψ(x)", number, dashed=True)
    marks.append(fg.Points([current.scenario.x] * 2, current.headline.value, style=fg.Style(fg.style_of(0).color)))
    values = current.by_capital.value
    axis = fg.Axis("Ruin probability", log=bool((values > 0).any()))
    if axis.log:
        lowest = min(values[:, 1][values[:, 1] > 0].min(initial=1), current.headline.value[0] or 1)
        if values[values > 0].min() < (floor := max(lowest * 10.0**-_DECADES_SHOWN, 1e-300)):
            axis = fg.Axis(axis.label, log=True, range=(floor, 1.0))
    return fg.plot(*marks, x="Initial capital x", y=axis, title="Ruin by capital")


def horizon_figure(current: Curves, pinned: Sequence[Curves] = ()) -> fg.Figure:
    marks: list[fg.Mark] = []
    for number, shown in enumerate((current, *pinned)):
        label = f"{f'Pin {number}: ' if number else ''}ψ({plain(shown.scenario.x)}, t)"
        marks += _line(shown.by_horizon, shown.by_horizon.t, slice(None), label, number)
    within, ever = current.headline.value
    if 0 < ever <= 5 * current.by_horizon.value.max():  # further up, it would flatten the curve
        ends = current.by_horizon.t[[0, -1]]
        marks.append(fg.Line(ends, [ever, ever], f"ψ({plain(current.scenario.x)})", style=0, dash="dash"))
    marks.append(fg.Points([current.scenario.t], [within], style=fg.Style(fg.style_of(0).color)))
    return fg.plot(*marks, x="Horizon t", y=fg.Axis("Ruin probability", range=(0, None)), title="Ruin by horizon")


def pins_table(current: Curves, pinned: Sequence[Curves]) -> fg.Table:
    rows = [
        {
            "Scenario": f"Pin {number}: {shown.scenario.name}" if number else "Now",
            "Capital x": shown.scenario.x,
            "Horizon t": shown.scenario.t,
            "Loading": shown.scenario.model.loading,
            "ψ(x, t)": shown.headline.value[0],
            "Error of ψ(x, t)": shown.headline.error[0],
            "ψ(x)": shown.headline.value[1],
            "Error of ψ(x)": shown.headline.error[1],
        }
        for number, shown in enumerate((current, *pinned))
    ]
    formats = {"Capital x": "money", "Loading": "percent", "ψ(x, t)": "estimate", "ψ(x)": "estimate"}
    errors = {name: f"Error of {name}" for name in ("ψ(x, t)", "ψ(x)")}
    return fg.Table("Pinned scenarios", pd.DataFrame(rows), formats, errors=errors)


def split_table(scenario: Scenario, solve: Solve) -> fg.Table:
    """Ruin by cause, within t and after it."""
    found = {name: (result.value, result.error) for name, result in _solved(split_requests(scenario), solve).items()}
    if not scenario.model.has_diffusion:
        headline = solve(headline_request(scenario))
        found = {"jump_within": (headline.value[0], headline.error[0]), "jump_after": found["after"]}
    total = sum(value for value, _ in found.values())
    causes = {"jump": "By a claim", "creeping": "By creeping"}
    times = {"within": f"Within {plain(scenario.t)}", "after": f"After {plain(scenario.t)}"}
    rows = [
        {
            "How": causes[name.partition("_")[0]],
            "When": times[name.partition("_")[2]],
            "Probability": float(value),
            "Error": float(error),
            "Share of ruin": value / total if total and value > error else math.nan,
        }
        for name, (value, error) in found.items()
    ]
    caption = "Creeping is ruin by the diffusion alone, which leaves no deficit."
    return fg.Table(
        "How and when ruin comes",
        pd.DataFrame(rows),
        {"Probability": "estimate", "Share of ruin": "percent"},
        caption if scenario.model.has_diffusion else "Without diffusion, only a claim can ruin.",
        errors={"Probability": "Error"},
    )


def _solved(requests: dict[str, Request], solve: Solve) -> dict[str, Result]:
    return {name: solve(request) for name, request in requests.items()}


def paths_figure(sample: PathSample, t: float, *, given_ruin: bool = False) -> fg.Figure:
    """Paths of the reserve, with a cross where each ruined one ends."""
    ruined, survived = [path for path in sample if path.ruined], [path for path in sample if not path.ruined]
    marks: list[fg.Mark] = [fg.Rule(y=0.0, dash="solid", style="neutral")]
    for paths, label, opacity in ((survived, "Survived", 0.4), (ruined, "Ruined", 0.6 if given_ruin else 0.9)):
        if paths:
            times, reserves = [path.times for path in paths], [path.reserves for path in paths]
            marks.append(fg.Paths(times, reserves, label, style=label.lower(), opacity=opacity))
    if ruined:
        marks.append(fg.Points([p.times[-1] for p in ruined], [p.reserves[-1] for p in ruined], style="ruined"))
    count = f"{len(ruined)} of {len(sample)} paths {'is' if len(ruined) == 1 else 'are'} ruined."
    lead = "Paths drawn given that ruin comes within t, however rare that is." if given_ruin else count
    return fg.plot(
        *marks,
        x=fg.Axis("Time", range=(0, t)),
        y="Reserve",
        title="Paths that end in ruin" if given_ruin else "Sample paths of the reserve",
        caption=" ".join((lead, *sample.notes)),
    )
