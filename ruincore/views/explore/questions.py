"""What Explore computes, and the script that does the same."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.exact import Exact
from ruincore.methods.simulation.sample_paths.drawing import PathSample, ruined_paths, sample_paths
from ruincore.scenario import Grid, InForce
from ruincore.views.requests import Axis, Request, quick_runs

USUAL_DISCOUNT = 0.03
_PATHS, _RUINED_PATHS = 30, 10  # as many as can be told apart on the figure
_FOR_CURVES = Exact(tolerance=1e-4)  # finer than a figure can show, and quicker than the usual tolerance
_TIMES = ("within", "after")
_CURVE_POINTS, _COSTLY_CURVE_POINTS = 61, 17  # a heavy-tail sampler pays for every point


def _request(scenario: InForce, x: Axis, t: Axis = math.inf, **event: Any) -> Request:
    """The exact method. Where it does not apply, the best sampler, with few runs unless the user has set them."""
    request = Request(scenario.net, x, t, method="exact", **event)
    if request.refusal() is None:
        return request
    return request.replace(
        method="auto", runs=scenario.runs or quick_runs(scenario, unbounded=True), seed=scenario.seed
    )


def has_exact_headline(scenario: InForce) -> bool:
    return _request(scenario, scenario.x, (scenario.t, math.inf)).method == "exact"


def headline_request(scenario: InForce) -> Request:
    """Here a sampler also stands in for an exact value that is too small to resolve."""
    request = _request(scenario, scenario.x, (scenario.t, math.inf))
    return request.replace(method="auto", runs=scenario.runs or request.runs, seed=scenario.seed)


def doubt_request(scenario: InForce) -> Request | None:
    """The headline that allows for the doubt, if there is any and the user has asked for it."""
    if scenario.doubt is None or scenario.input("explore.doubt") is not True:
        return None
    return headline_request(scenario).replace(model=scenario.net_in_doubt)


def curve_requests(scenario: InForce) -> dict[str, Request]:
    """Each curve runs along the scenario's axis, stretched to hold the chosen point."""
    costly = scenario.net.heavy_tailed and _request(scenario, scenario.x, scenario.t).method != "exact"
    x, t = (
        Grid(min(grid.start, point), max(grid.stop, point), _COSTLY_CURVE_POINTS if costly else _CURVE_POINTS)
        for grid, point in ((scenario.capitals, scenario.x), (scenario.horizons, scenario.t))
    )
    curves = {
        "by_capital": _request(scenario, x, (scenario.t, math.inf)),
        "by_horizon": _request(scenario, scenario.x, t),
    }
    return {name: each.replace(method=_FOR_CURVES) if each.method == "exact" else each for name, each in curves.items()}


def _is_answerable(request: Request) -> bool:
    if request.method == "exact":
        return True
    refusal = request.replace(method="exact").refusal()
    return refusal is None or bool(refusal.alternatives)


def split_requests(scenario: InForce) -> dict[str, Request]:
    """Ruin after t; and with diffusion, each cause within t and after it. What no method can answer is left out."""
    point = partial(_request, scenario, scenario.x, scenario.t)
    parts = {"jump_after": point(when="after")}
    if scenario.net.has_diffusion:
        parts = {f"{cause}_{when}": point(cause=cause, when=when) for cause in ("jump", "creeping") for when in _TIMES}
    return {name: request for name, request in parts.items() if _is_answerable(request)}


def discount_request(scenario: InForce) -> Request:
    discount = checks.non_negative("The discount rate δ", scenario.input("explore.discount", USUAL_DISCOUNT))
    return _request(scenario, scenario.x, discount=discount)


def usual_period(scenario: InForce) -> float:
    """One unit of time, or a quarter of the horizon if that holds no more than one."""
    return 1.0 if scenario.t > 1 else scenario.t / 4


def period_request(scenario: InForce) -> Request | None:
    """Ruin that is seen only at the period ends within t, if the user has asked for it."""
    if scenario.input("explore.at_period_ends") is not True:
        return None
    period = checks.positive("The length of a period", scenario.input("explore.period", usual_period(scenario)))
    return _request(scenario, scenario.x, (scenario.t,), observed=period)


def checked_periods(request: Request) -> Request:
    """The request, if its horizon holds a period end. Without one, a probability of 0 would mislead."""
    if np.max(request.t) * (1 + 1e-12) < float(request.observed):  # type: ignore[arg-type]
        raise RuinError("No period ends within the horizon t. Shorten the period, or lengthen the horizon.")
    return request


def without_treaty(scenario: InForce) -> InForce | None:
    """The scenario in force as it would be with its treaty switched off, if it has one. Expenses are still paid."""
    return scenario.replace(terms=scenario.terms.replace(applied=False)) if scenario.terms.cedes else None


def on_axes(scenario: InForce, other: InForce) -> InForce:
    requests = curve_requests(other)
    return scenario.replace(x_grid=requests["by_capital"].x, t_grid=requests["by_horizon"].t)


def holding(scenario: InForce, pins: Sequence[InForce]) -> InForce:
    """The scenario with its axes stretched to the points of the pins, so that all curves run equally far."""
    for pin in pins:
        scenario = on_axes(scenario, on_axes(pin, scenario))
    return scenario


def given_ruin(scenario: InForce) -> bool:
    return scenario.input("explore.given_ruin") is True


def paths_call(scenario: InForce) -> tuple[Callable[..., PathSample], tuple[Any, ...]]:
    """The function that draws the paths on show, and its arguments."""
    draw, count = (ruined_paths, _RUINED_PATHS) if given_ruin(scenario) else (sample_paths, _PATHS)
    return draw, (scenario.net, scenario.x, scenario.t, count, scenario.seed)
