"""The Surfaces page: ψ on a grid by one method, and its relative error against another.

Scripts exported by release 0.1 import this module, so its functions also take a `Scenario`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ruincore import checks
from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.methods.base import Method
from ruincore.methods.choice import best_method
from ruincore.methods.result import Result, relative_error
from ruincore.methods.solve import open_query
from ruincore.methods.table import METHODS
from ruincore.models.tilts import critical_speed, why_no_adjustment_coefficient
from ruincore.numerics.arrays import Array
from ruincore.scenario import Grid, InForce
from ruincore.views.describe import event_symbol, method_label, plain
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Code, Script

VIEWS = {"3d": "3-D", "heatmap": "Heat map"}
CLOSE = 0.05
NOTHING_TO_JUDGE = (
    "There is no relative error to show: at every point, the reference is 0, too rough or known outright. "
    "Change the grid, the event or the reference."
)
_NOISY = 0.3  # a reference with a larger relative error than this judges nothing
# The approximations of the papers, and then the samplers that get a whole grid from one set of paths.
_STUDIED_FIRST = ("saddlepoint", "heavy-tail-asymptotic", "segerdahl", "diffusion", "importance-sampling", "crude")
_LEAST_RELIEF = 3  # A surface that varies by less than so many times its error is drawn flat, from 0 to 1.
_DECADES_SHOWN = 12


def event_request(scenario: InForce, x: Any, t: Any) -> Request:
    """A request for the scenario's event."""
    return Request.of(scenario, x, t, cause=scenario.cause, when=scenario.when, discount=scenario.discount)


def refusals(request: Request) -> dict[str, str | None]:
    """For every method, why it does not apply, or None if it does."""
    return {name: request.replace(method=name).refusal() for name in METHODS}


def _best_reference(request: Request) -> Method:
    """If nothing applies, it is the exact method, whose refusal then says why."""
    assert isinstance(request.x, Grid) and isinstance(request.t, Grid)
    event: dict[str, Any] = {"cause": request.cause, "when": request.when, "discount": request.discount}
    try:
        query = open_query(request.model, request.x.values, request.t.values, **event)
        return best_method(query) if query.x.size else METHODS["exact"]
    except RuinError:
        return METHODS["exact"]


def surface_requests(scenario: InForce) -> dict[str, Request]:
    """The grid by the "method" and by the "reference". Where the user has chosen none, each suits the model."""
    request = event_request(scenario, scenario.capitals, scenario.horizons)
    reference = scenario.reference or _best_reference(request)
    others = (name for name in _STUDIED_FIRST if name != reference.name)
    applicable = (METHODS[name] for name in others if request.replace(method=name).refusal() is None)
    method = scenario.method or next(applicable, reference)
    return {"method": request.replace(method=method), "reference": request.replace(method=reference)}


def _boundary(scenario: InForce) -> fg.Boundary | None:
    """t = x/κ′(r), as in Figure 2 of Gatto and Baumgartner (2016)."""
    if (
        why_no_adjustment_coefficient(scenario.shown.net)
        or not 0 < (speed := critical_speed(scenario.shown.net)) < math.inf
    ):
        return None
    x = scenario.capitals.values
    return fg.Boundary(x, x / speed)


def _view(scenario: InForce) -> Any:
    return checks.one_of("surfaces.view", scenario.input("surfaces.view", "3d"), VIEWS)


def _axis_labels(scenario: InForce) -> tuple[str, str]:
    return scenario.units.label("Capital x", money=1), scenario.units.label("Horizon t", time=1)


def _surface(scenario: InForce, z: Array, axis: fg.Axis, **options: Any) -> fg.Surface:
    grids, labels = (scenario.capitals.values, scenario.horizons.values), _axis_labels(scenario)
    return fg.Surface(*grids, z, *labels, axis, view=_view(scenario), boundary=_boundary(scenario), **options)


def _precision(result: Result) -> str:
    """A sentence on the result's own error, if that is known."""
    random = (result.error > 0) & (result.value > 0)
    if not random.any():
        return ""
    share = fg.format_percent(np.median(result.error[random] / result.value[random]), digits=1)
    if result.kind == "simulation":
        return f" From {int(result.diagnostics['runs']):,} runs; the median standard error is {share} of the value."
    return f" The largest numerical error is about {fg.format_required(float(result.error.max()), digits=1)}."


def _height_axis(scenario: InForce, result: Result) -> fg.Axis:
    """An axis that does not magnify the result's error."""
    values, symbol = result.value, event_symbol(scenario)
    if np.ptp(values) <= _LEAST_RELIEF * np.nan_to_num(result.error).max():
        return fg.Axis(symbol, range=(0, 1))
    if not (scenario.input("surfaces.log") and (resolved := values[_is_resolved(result)]).size):
        return fg.Axis(symbol)
    floor = float(resolved.max()) * 10.0**-_DECADES_SHOWN
    return fg.Axis(symbol, log=True, range=(floor if resolved.min() < floor else None, None))


def _is_resolved(result: Result) -> Any:
    return ~(result.value <= result.error) & (result.value > 0)


def probability_figure(scenario: InForce, result: Result) -> fg.Figure:
    axis = _height_axis(scenario, result)
    values = np.where(_is_resolved(result), result.value, np.nan) if axis.log else result.value
    caption = f"{values.shape[0]:,} capitals by {values.shape[1]:,} horizons"
    caption += f", at δ = {plain(scenario.discount)}." if scenario.discount else "."
    caption += _precision(result)
    if _boundary(scenario):
        caption += " The line t = x/κ′(r) parts the short horizon from the long."
    return fg.Figure(_surface(scenario, values, axis), f"{axis.label}: {method_label(result.method)}", caption=caption)


@dataclass(frozen=True)
class Errors:
    """A method's relative errors. They are NaN where the reference is 0 or too rough, or no method was needed.

    One that lies within the numerical error of an exact reference is 0.
    """

    result: Result
    reference: Result
    relative: Array

    @classmethod
    def of(cls, result: Result, reference: Result) -> "Errors":
        known_outright = (result.error == 0) & (reference.error == 0) & (result.value == reference.value)
        usable = ~(reference.error > _NOISY * reference.value) & ~known_outright
        relative = relative_error(result.value, reference.value)
        if reference.kind == "exact":
            relative = np.where(np.abs(result.value - reference.value) <= reference.error, 0.0, relative)
        return cls(result, reference, np.where(usable & np.isfinite(relative), relative, np.nan))

    @property
    def sizes(self) -> Array:
        return np.abs(self.relative[~np.isnan(self.relative)])

    def summary(self) -> dict[str, str]:
        if not self.sizes.size:
            return {}
        return {
            "Median relative error": fg.format_percent(np.median(self.sizes), digits=2),
            f"Points within {CLOSE:.0%}": fg.format_percent(float(np.mean(self.sizes <= CLOSE)), digits=2),
            "Nine in ten are within": fg.format_percent(np.quantile(self.sizes, 0.9), digits=2),
        }


def _error_axis(errors: Errors) -> fg.Axis:
    """The few largest errors would flatten all others, so the axis ends a little above the 95% quantile."""
    usual = max(min(1.25 * float(np.quantile(errors.sizes, 0.95)), 2.0), 2 * float(np.median(errors.sizes)))
    cap = fg.round_up(usual, digits=2) or math.inf
    lowest, highest = max(float(np.nanmin(errors.relative)), -cap), min(float(np.nanmax(errors.relative)), cap)
    ends = (min(lowest, 0.0), max(highest, 0.0)) if lowest or highest else (-0.01, 0.01)
    return fg.Axis("Relative error", percent=True, range=ends)


def error_figure(scenario: InForce, errors: Errors) -> fg.Figure:
    reference = errors.reference
    if not errors.sizes.size:
        raise RuinError(NOTHING_TO_JUDGE)
    caption = f"Against the reference “{method_label(reference.method)}”; above 0, the method overstates ruin."
    if rough := np.count_nonzero(reference.error > _NOISY * reference.value):
        caption += f" At {rough:,} points the reference is too rough to judge by."
    if reference.kind != "exact":
        caption += " The reference has an error of its own, which is included."
    surface = _surface(scenario, errors.relative, _error_axis(errors), diverging=True)
    return fg.Figure(surface, f"Relative error: {method_label(errors.result.method)}", caption=caption)


def script(scenario: InForce, requests: Mapping[str, Request], results: Mapping[str, Result]) -> Script:
    """The script for the `results` that are at hand. It draws ψ by each, and the relative error."""
    written = Script.about(scenario.shown)
    for name in results:
        written.request(name, requests[name], show=False)

    def draw(file: str, name: str, z: str, axis: fg.Axis, **options: Any) -> None:
        grids = Code(f"{name}.x"), Code(f"{name}.t")
        if _boundary(scenario):
            options["boundary"] = Code(f"fg.Boundary({name}.x, {name}.x / speed)")
        surface = written.drawn(
            "Surface", *grids, Code(z), *_axis_labels(scenario), axis, view=_view(scenario), **options
        )
        written.save(written.drawn("Figure", surface), file, requests[name].event)

    if results and _boundary(scenario):
        model = written.literal(scenario.shown.net)
        written.add(f"speed = {model}.exponent(rc.adjustment_coefficient({model}), 1)  # κ′(r)")
    for name, result in results.items():
        axis = _height_axis(scenario, result)
        z = f"np.where({name}.value <= {name}.error, np.nan, {name}.value)" if axis.log else f"{name}.value"
        draw(f"{name}.pdf", name, z, axis)
    if len(results) == 2 and (errors := Errors.of(results["method"], results["reference"])).sizes.size:
        written.add(
            "# Left out are points where the reference is 0 or too rough, and those that need no method.",
            f"usable = (reference.value > 0) & ~(reference.error > {_NOISY} * reference.value)",
            "usable &= ~((method.error == 0) & (reference.error == 0) & (method.value == reference.value))",
            "difference = method.value - reference.value",
            *["difference[np.abs(difference) <= reference.error] = 0"] * (errors.reference.kind == "exact"),
            "errors = difference / np.where(usable, reference.value, np.nan)",
            "sizes = np.abs(errors[~np.isnan(errors)])",
            f"print({written.literal(requests['method'].event)})",
            'print("Median relative error:", np.median(sizes))',
            f'print("Points within {CLOSE:.0%}:", np.mean(sizes <= {CLOSE}))',
            'print("Nine in ten are within:", np.quantile(sizes, 0.9))',
        )
        draw("errors.pdf", "method", "errors", _error_axis(errors), diverging=True)
    return written
