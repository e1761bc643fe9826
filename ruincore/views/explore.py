"""The Explore page: how likely ruin is, by when, and how it comes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ruincore import checks
from ruincore import figures as fg
from ruincore.methods.result import Result
from ruincore.methods.simulation.sample_paths.drawing import PathSample, ruined_paths, sample_paths
from ruincore.methods.table import METHODS
from ruincore.scenario import Grid, Scenario, nice
from ruincore.views.describe import differences, method_label, plain, provenance, psi
from ruincore.views.requests import Axis, Request, Solve, quick_runs
from ruincore.views.scripts.script import Script
from ruincore.views.scripts.view_script import ViewScript

_PATHS, _RUINED_PATHS = 30, 10
_DEEPEST = 0.3  # deficit that the figure of paths holds, as a share of the highest reserve
_CAUSES = {"jump": "By a claim", "creeping": "By creeping", "any": "Either way"}
_TIMES = ("within", "after")
_CURVE_POINTS, _COSTLY_CURVE_POINTS = 81, 17  # a heavy-tail sampler pays for every point
_DECADES_SHOWN = 12  # below the highest curve's lowest point, at most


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
    """Each curve runs along the scenario's axis, stretched to hold the chosen point."""
    costly = scenario.model.heavy_tailed and _request(scenario, scenario.x, scenario.t).method != "exact"
    x, t = (
        Grid(min(grid.start, point), max(grid.stop, point), _COSTLY_CURVE_POINTS if costly else _CURVE_POINTS)
        for grid, point in ((scenario.capitals, scenario.x), (scenario.horizons, scenario.t))
    )
    return {
        "by_capital": _request(scenario, x, (scenario.t, math.inf)),
        "by_horizon": _request(scenario, scenario.x, t),
    }


def _is_answerable(request: Request) -> bool:
    estimators = (name for name, method in METHODS.items() if method.kind in ("exact", "simulation"))
    return any(request.replace(method=name).refusal() is None for name in estimators)


def split_requests(scenario: Scenario) -> dict[str, Request]:
    """Ruin after t; and with diffusion, each cause within t and after it. What no method can answer is left out."""
    point = partial(_request, scenario, scenario.x, scenario.t)
    parts = {"jump_after": point(when="after")}
    if scenario.model.has_diffusion:
        parts = {f"{cause}_{when}": point(cause=cause, when=when) for cause in ("jump", "creeping") for when in _TIMES}
    return {name: request for name, request in parts.items() if _is_answerable(request)}


def discount_request(scenario: Scenario) -> Request:
    discount = checks.non_negative("The force of interest δ", scenario.input("explore.discount", 0.03))
    return _request(scenario, scenario.x, discount=discount)


def _on_axes(scenario: Scenario, other: Scenario) -> Scenario:
    requests = curve_requests(other)
    return scenario.replace(x_grid=requests["by_capital"].x, t_grid=requests["by_horizon"].t)


def holding(scenario: Scenario, pins: Sequence[Scenario]) -> Scenario:
    """The scenario with its axes stretched to the points of the pins, so that all curves run equally far."""
    for pin in pins:
        scenario = _on_axes(scenario, _on_axes(pin, scenario))
    return scenario


def _given_ruin(scenario: Scenario) -> bool:
    return scenario.input("explore.given_ruin") is True


def paths_call(scenario: Scenario) -> tuple[Callable[..., PathSample], tuple[Any, ...]]:
    """The function that draws the paths on show, and its arguments."""
    draw, count = (ruined_paths, _RUINED_PATHS) if _given_ruin(scenario) else (sample_paths, _PATHS)
    return draw, (scenario.model, scenario.x, scenario.t, count, scenario.seed)


def script(scenario: Scenario, pins: Sequence[Scenario] = ()) -> Script:
    scenario = holding(scenario, pins)
    requests = {"headline": headline_request(scenario)} | curve_requests(scenario) | split_requests(scenario)
    requests["discounted"] = discount_request(scenario)
    for number, pin in enumerate(pins, 1):
        pinned = {"headline": headline_request(pin)} | curve_requests(_on_axes(pin, scenario))
        requests |= {f"pin_{number}_{name}": request for name, request in pinned.items()}
    written = ViewScript.of(scenario.name, requests)
    draw, arguments = paths_call(scenario)
    written.step("paths", draw, *arguments)
    return written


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
        scenario = _on_axes(scenario, axes_of)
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
        marks += _line(result, result.x, 0, prefix + psi("x", shown.scenario.t), number)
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
        label = (f"Pin {number}: " if number else "") + psi(shown.scenario.x, "t")
        marks += _line(shown.by_horizon, shown.by_horizon.t, slice(None), label, number)
    within, ever = current.headline.value
    if 0 < ever <= 5 * current.by_horizon.value.max():  # further up, it would flatten the curve
        ends = current.by_horizon.t[[0, -1]]
        marks.append(fg.Line(ends, [ever, ever], psi(current.scenario.x), style=0, dash="dash"))
    marks.append(fg.Points([current.scenario.t], [within], style=fg.Style(fg.style_of(0).color)))
    return fg.plot(*marks, x="Horizon t", y=fg.Axis("Ruin probability", range=(0, None)), title="Ruin by horizon")


def curves_origin(current: Curves, pinned: Sequence[Curves] = ()) -> fg.Provenance:
    """What an export of the curves records, which includes each pinned model."""
    results = [result for shown in (current, *pinned) for result in shown.results]
    origin = provenance(current.scenario.model, results, current.scenario.seed)
    pins = (f"; pin {number}: {shown.scenario.model!r}" for number, shown in enumerate(pinned, 1))
    return replace(origin, model=origin.model + "".join(pins))


def pins_table(current: Curves, pinned: Sequence[Curves]) -> fg.Table:
    rows = [
        {
            "Scenario": f"Pin {number}" if number else "Now",
            "Its model differs in": "; ".join(differences(shown.scenario.model, current.scenario.model)),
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
    """Ruin by cause, within t and after it. A part is found by subtraction only where no method gives it."""
    results = {name: solve(request) for name, request in split_requests(scenario).items()}
    found = {name: (float(result.value), float(result.error)) for name, result in results.items()}
    headline, creeps = solve(headline_request(scenario)), scenario.model.has_diffusion
    (within, ever), errors, whole = headline.value, headline.error, "any" if creeps else "jump"
    if "jump_within" not in found:
        found = {f"{whole}_within": (within, errors[0])} | found
    if "jump_after" not in found:
        found[f"{whole}_after"] = max(ever - within, 0.0), math.hypot(*errors)
    total = sum(value for value, _ in found.values())
    rows = [
        {
            "How": _CAUSES[name.partition("_")[0]],
            "When": f"{name.partition('_')[2].capitalize()} {plain(scenario.t)}",
            "Probability": value,
            "Error": error,
            "Share of ruin": value / total if total and value > error else math.nan,
        }
        for name, (value, error) in found.items()
    ]
    caption = "Without diffusion, only a claim can ruin."
    if creeps:
        caption = "Creeping is ruin by the diffusion alone, which leaves no deficit."
    if any(result.kind == "simulation" for result in results.values()):
        caption += " The parts are simulated one by one, so they add up only to within their errors."
    formats = {"Probability": "estimate", "Share of ruin": "percent"}
    return fg.Table("How and when ruin comes", pd.DataFrame(rows), formats, caption, errors={"Probability": "Error"})


def paths_figure(scenario: Scenario, sample: PathSample) -> fg.Figure:
    """Paths of the reserve, with a cross where each ruined one falls below zero."""
    ruined, survived = [path for path in sample if path.ruined], [path for path in sample if not path.ruined]
    given_ruin, reserve = _given_ruin(scenario), fg.Axis("Reserve")
    marks: list[fg.Mark] = [fg.Rule(y=0.0, dash="solid", style="neutral")]
    for paths, label, opacity in ((survived, "Survived", 0.4), (ruined, "Ruined", 0.6 if given_ruin else 0.9)):
        if paths:
            times, reserves = [path.times for path in paths], [path.reserves for path in paths]
            marks.append(fg.Paths(times, reserves, label, style=label.lower(), opacity=opacity))
    count = f"{len(ruined)} of {len(sample)} paths {'is' if len(ruined) == 1 else 'are'} ruined."
    words = ["Paths drawn given that ruin comes within t, however rare that is." if given_ruin else count]
    if ruined:
        marks.append(fg.Points([path.times[-1] for path in ruined], [0.0] * len(ruined), style="ruined"))
        deepest, floor = min(p.reserves[-1] for p in ruined), -_DEEPEST * max(p.reserves.max() for p in sample)
        if deepest < floor < 0:
            reserve = fg.Axis("Reserve", range=(floor, None))
            words.append(f"The deepest deficit, {fg.format_money(-deepest, digits=3)}, runs off the figure.")
    return fg.plot(
        *marks,
        x=fg.Axis("Time", range=(0, scenario.t)),
        y=reserve,
        title="Paths that end in ruin" if given_ruin else "Sample paths of the reserve",
        caption=" ".join((*words, *sample.notes)),
    )
