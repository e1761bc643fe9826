"""The Surfaces page: ψ on a grid by one method, and its relative error against another."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ruincore import checks
from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.methods.base import Method
from ruincore.methods.result import Result, relative_error
from ruincore.methods.table import METHODS
from ruincore.models.tilts import critical_speed, why_no_adjustment_coefficient
from ruincore.numerics.arrays import Array
from ruincore.scenario import Scenario, nice
from ruincore.views.describe import event_symbol, method_label, plain
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script

VIEWS = {"3d": "3-D", "heatmap": "Heat map"}
CLOSE = 0.05
NOTHING_TO_JUDGE = (
    "There is no relative error to show: at every point, the reference is 0, too rough or known outright. "
    "Change the grid, the event or the reference."
)
_NOISY = 0.3  # a reference with a larger relative error than this judges nothing
_STUDIED_FIRST = ("saddlepoint", "heavy-tail-asymptotic", "segerdahl", "diffusion", "importance-sampling", "crude")
_TRUSTED_FIRST = ("exact", "importance-sampling", "conditional-jump", "hazard-twisting", "asmussen-kroese", "crude")


def event_request(scenario: Scenario, x: Any, t: Any) -> Request:
    """A request for the scenario's event."""
    return Request.of(scenario, x, t, cause=scenario.cause, when=scenario.when, discount=scenario.discount)


def refusals(request: Request) -> dict[str, str | None]:
    """For every method, why it does not apply, or None if it does."""
    return {name: request.replace(method=name).refusal() for name in METHODS}


def _first_applicable(request: Request, names: Iterable[str]) -> Method | None:
    return next((METHODS[name] for name in names if request.replace(method=name).refusal() is None), None)


def surface_requests(scenario: Scenario) -> dict[str, Request]:
    """The grid by the "method" and by the "reference". Where the user has chosen none, each suits the model.

    If nothing applies, the choice is the exact method, whose refusal then says why.
    """
    request = event_request(scenario, scenario.capitals, scenario.horizons)
    reference = scenario.reference or _first_applicable(request, _TRUSTED_FIRST) or METHODS["exact"]
    others = (name for name in _STUDIED_FIRST if name != reference.name)
    method = scenario.method or _first_applicable(request, others) or reference
    return {"method": request.replace(method=method), "reference": request.replace(method=reference)}


def _boundary(scenario: Scenario) -> fg.Boundary | None:
    """t = x/κ′(r), as in Figure 2 of Gatto and Baumgartner (2016)."""
    if why_no_adjustment_coefficient(scenario.model) or not 0 < (speed := critical_speed(scenario.model)) < math.inf:
        return None
    x = scenario.capitals.values
    return fg.Boundary(x, x / speed)


def _surface(scenario: Scenario, z: Array, axis: fg.Axis, **options: Any) -> fg.Surface:
    view = checks.one_of("surfaces.view", scenario.input("surfaces.view", "3d"), VIEWS)
    grids = scenario.capitals.values, scenario.horizons.values
    return fg.Surface(*grids, z, "Capital x", "Horizon t", axis, view=view, boundary=_boundary(scenario), **options)


def _precision(result: Result) -> str:
    """A sentence on the result's own error, if that is known."""
    random = (result.error > 0) & (result.value > 0)
    if not random.any():
        return ""
    share = fg.format_percent(np.median(result.error[random] / result.value[random]), digits=1)
    if result.kind == "simulation":
        return f" From {int(result.diagnostics['runs']):,} runs; the median standard error is {share} of the value."
    return f" No value is out by more than {fg.format_number(nice(float(result.error.max())), digits=2)}."


def probability_figure(scenario: Scenario, result: Result) -> fg.Figure:
    values, symbol = result.value, event_symbol(scenario)
    axis = fg.Axis(symbol)
    if scenario.input("surfaces.log") and (resolved := ~(values <= result.error) & (values > 0)).any():
        values = np.where(resolved, values, np.nan)
        floor = np.nanmax(values) * 1e-12
        axis = fg.Axis(symbol, log=True, range=(floor if np.nanmin(values) < floor else None, None))
    caption = f"{values.shape[0]:,} capitals by {values.shape[1]:,} horizons"
    caption += f", at δ = {plain(scenario.discount)}." if scenario.discount else "."
    caption += _precision(result)
    if _boundary(scenario):
        caption += " The line t = x/κ′(r) parts the short horizon from the long."
    return fg.Figure(_surface(scenario, values, axis), f"{symbol}: {method_label(result.method)}", caption=caption)


@dataclass(frozen=True)
class Errors:
    """A method's relative errors. They are NaN where the reference is 0 or too rough, or no method was needed."""

    result: Result
    reference: Result
    relative: Array

    @classmethod
    def of(cls, result: Result, reference: Result) -> "Errors":
        known_outright = (result.error == 0) & (reference.error == 0) & (result.value == reference.value)
        usable = ~(reference.error > _NOISY * reference.value) & ~known_outright
        relative = relative_error(result.value, reference.value)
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


def error_figure(scenario: Scenario, errors: Errors) -> fg.Figure:
    sizes, reference = errors.sizes, errors.reference
    if not sizes.size:
        raise RuinError(NOTHING_TO_JUDGE)
    cap = max(min(1.25 * float(np.quantile(sizes, 0.95)), 2.0), 2 * float(np.median(sizes)), 1e-12)
    lowest, highest = max(np.nanmin(errors.relative), -cap), min(np.nanmax(errors.relative), cap)
    ends = (min(lowest, 0.0), max(highest, 0.0)) if lowest or highest else (-0.01, 0.01)
    caption = f"Against the reference “{method_label(reference.method)}”; above 0, the method overstates ruin."
    if (sizes > cap).any():
        caption += f" The scale is cut at ±{fg.format_percent(cap, digits=2)}."
    if rough := np.count_nonzero(reference.error > _NOISY * reference.value):
        caption += f" At {rough:,} points the reference is too rough to judge by."
    if reference.kind != "exact":
        caption += " The reference has an error of its own, which is included."
    surface = _surface(scenario, errors.relative, fg.Axis("Relative error", percent=True, range=ends), diverging=True)
    return fg.Figure(surface, f"Relative error: {method_label(errors.result.method)}", caption=caption)


def script(scenario: Scenario, requests: Mapping[str, Request]) -> Script:
    written = Script.of(scenario.name, requests)
    if len(requests) == 2:
        written.need("from ruincore.views.surfaces import Errors")
        written.add(
            "errors = Errors.of(method, reference)  # errors.relative is the surface", "print(errors.summary())"
        )
    return written
