"""The first section of Compare methods: every method at one point, with its true error and its cost."""

import math
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, Self

import pandas as pd

from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.methods.base import Method, Progress, RefusedError
from ruincore.methods.result import Result
from ruincore.methods.simulation.heavy import HazardTwistingLadder
from ruincore.methods.simulation.heavy.conditioning import ConditionalMethod
from ruincore.methods.simulation.runner import FEWEST_RUNS
from ruincore.methods.table import METHODS
from ruincore.notes import code_of, has_code
from ruincore.scenario import InForce
from ruincore.views.describe import event_symbol, method_label, method_notes, plain
from ruincore.views.explore.words import estimate_text
from ruincore.views.messages import on_screen
from ruincore.views.method_tables.table import shared, two_digits
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script
from ruincore.views.surfaces import event_request

# Seconds are estimated from counts of work, not read from a clock, so a link gives the same numbers anywhere.
_QUICK_SECONDS = 0.15  # on a first look, a sampler gets the runs that fit in this time
_MOST_QUICK_SECONDS = 2.0  # it is left out if even the fewest runs would take longer than this
_MOST_QUICK_RUNS = 10_000
_ONE_PERCENT = 0.01
_DOUBTS = ("few-runs-carry", "all-ruined")
_HARMLESS = ("paths-stop", "batch-means", "small-claims-merged", "certain-ruin")
_FOR_HEAVY_TAILS = (
    "It is made for heavy tails, and on light ones its interval is often too narrow. "
    "Switch on “Heavy-tail estimators” to see it."
)


def _is_resolved(result: Result) -> bool:
    """Whether a result aims at the true value, and has an error that is known and well under its value."""
    biased = result.method == "dual-time-average" and math.isfinite(result.t)
    return bool(result.error < 0.3 * result.value) and not biased


def is_harmless(note: str) -> bool:
    """Whether a note only explains a value, and casts no doubt on it."""
    return code_of(note) in _HARMLESS


def _is_doubted(result: Result) -> bool:
    """Whether a sampler warns that its standard error may be too low."""
    return result.kind == "simulation" and has_code(result.notes, *_DOUBTS)


@dataclass(frozen=True)
class Comparison:
    """The results of the methods that apply, and the reasons of the rest, all by the method's name."""

    scenario: InForce
    requests: dict[str, Request]
    results: dict[str, Result]
    reasons: dict[str, str]

    @property
    def reference(self) -> Result | None:
        """The exact value, or else the tightest of the simulations, if it is resolved."""
        resolved = filter(_is_resolved, self.results.values())
        return min(resolved, key=lambda r: (r.kind != "exact", _is_doubted(r), r.error / r.value), default=None)

    def believes(self, result: Result) -> bool:
        """Whether a result's error is fit to rank it by. A doubted one must be borne out by the reference."""
        reference = self.reference
        if reference is None or not _is_resolved(result):
            return False
        gap = abs(result.value - reference.value)
        return not _is_doubted(result) or bool(gap <= 3 * math.hypot(result.error, reference.error))

    @property
    def point(self) -> str:
        scenario, ultimate, units = self.scenario, is_ultimate(self.scenario), self.scenario.units
        time = units.duration(scenario.t) if units.time_unit else plain(scenario.t)
        horizon = "" if ultimate else f", t = {time}"
        discount = f", δ = {plain(scenario.discount)}" if scenario.discount else ""
        return f"{event_symbol(scenario, ultimate=ultimate)} at x = {units.money(plain(scenario.x))}{horizon}{discount}"

    def notes(self, *, harmless: bool) -> list[str]:
        """The notes that only explain a value, or those that cast doubt on one."""
        return method_notes(
            replace(result, notes=tuple(note for note in result.notes if is_harmless(note) == harmless))
            for result in self.results.values()
        )

    def script(self) -> Script:
        return Script.about(self.scenario, {name.replace("-", "_"): self.requests[name] for name in self.results})


def is_ultimate(scenario: InForce) -> bool:
    return scenario.unlimited and scenario.when == "within"


def essentials(scenario: InForce) -> InForce:
    """The scenario without what other pages have set, so that a change there does not discard a long comparison."""
    inputs = {"compare.conditional": scenario.input("compare.conditional") is True}
    return scenario.replace(x_grid=None, t_grid=None, pins=(), examples=(), plan=None, inputs=inputs)


def with_settings(scenario: InForce, name: str) -> Method:
    """The method of this name, with the settings that the user has given it."""
    chosen = (method for method in (scenario.method, scenario.reference) if method and method.name == name)
    return next(chosen, METHODS[name])


def seconds_of(request: Request) -> float:
    """About how long a request will simulate; 0 if it is refused, which takes no time."""
    try:
        return request.expected_seconds()
    except RuinError:
        return 0.0


def for_a_first_look(request: Request, seconds: float = _QUICK_SECONDS) -> Request:
    """A sampler's request with a round number of runs that fits in these seconds, and no more than it had."""
    each = seconds_of(request.replace(runs=FEWEST_RUNS)) / FEWEST_RUNS
    fitting = max(min(seconds / each, _MOST_QUICK_RUNS), FEWEST_RUNS) if each else _MOST_QUICK_RUNS
    runs = int(float(f"{fitting:.1g}"))
    return request.replace(runs=min(runs, request.runs or runs))


def _requests(scenario: InForce) -> dict[str, Request]:
    point = event_request(scenario, scenario.x, math.inf if is_ultimate(scenario) else scenario.t)
    return {
        name: (point if method.kind == "simulation" else point.replace(runs=None, seed=0)).replace(
            method=with_settings(scenario, name)
        )
        for name, method in METHODS.items()
    }


def _is_out_of_place(scenario: InForce, request: Request) -> bool:
    """Whether an estimator for heavy tails would run on light ones without having been asked for."""
    unwanted = not scenario.shown.net.heavy_tailed and scenario.input("compare.conditional") is not True
    return unwanted and isinstance(request.method, ConditionalMethod | HazardTwistingLadder) and not request.refusal()


def full_seconds(scenario: InForce) -> float:
    """About how long the comparison takes when it is not `quick`."""
    return sum(seconds_of(each) for each in _requests(scenario).values() if not _is_out_of_place(scenario, each))


def compare(scenario: InForce, *, quick: bool, progress: Progress | None = None) -> Comparison:
    """Run every method. A `quick` look takes few runs, and passes over a sampler that is slow even so."""
    comparison = Comparison(scenario, _requests(scenario), {}, {})
    for name, part in zip(METHODS, shared(progress, [1] * len(METHODS)), strict=True):
        request = comparison.requests[name]
        if quick and METHODS[name].kind == "simulation":
            request = comparison.requests[name] = for_a_first_look(request)
        if refusal := request.refusal():
            comparison.reasons[name] = f"It {refusal.reason}"
        elif _is_out_of_place(scenario, request):
            comparison.reasons[name] = _FOR_HEAVY_TAILS
        elif quick and (seconds := seconds_of(request)) > _MOST_QUICK_SECONDS:
            wait = fg.format_duration(seconds)
            comparison.reasons[name] = (
                f"It applies, but even a first look takes about {wait}. Simulate in full to see it."
            )
        else:
            try:
                comparison.results[name] = request.run(part)
            except RuinError as error:
                comparison.reasons[name] = (
                    f"It {error.refusal.reason}" if isinstance(error, RefusedError) else str(error)
                )
    return comparison


def _relative_error(result: Result, reference: Result | None) -> float:
    if reference is None or result is reference or not reference.value:
        return math.nan
    share = float(result.value) / float(reference.value) - 1
    return 0.0 if reference.kind == "exact" and abs(share) <= reference.error / reference.value else share


class _Value(float):
    """A result's value, which reads as a bound where it is lost in its error."""

    text: str

    def __new__(cls, result: Result) -> Self:
        value = super().__new__(cls, result.value)
        value.text = estimate_text(result, with_error=False)
        return value


def results_table(comparison: Comparison) -> fg.Table:
    reference = comparison.reference
    exact = reference is None or reference.kind == "exact"
    difference, rows = "True error" if exact else "Difference", []
    for name, result in comparison.results.items():
        sampled, (low, high) = result.kind == "simulation", result.interval
        gain = result.diagnostics.get("gain_over_crude") if comparison.believes(result) else None
        rows.append(
            {
                "Method": method_label(comparison.requests[name].method),
                "Value": _Value(result),
                "Error": float(result.error),
                "95% interval": fg.format_interval(float(low), float(high)).replace(" ", "\u00a0") if sampled else "",
                difference: _relative_error(result, reference),
                "Time": result.seconds,
                "Runs": result.diagnostics.get("runs", math.nan),
                "Gain over crude": math.nan if gain is None else float(gain),
            }
        )
    if not rows:
        raise RuinError("No method applies here. The reasons are below.")
    formats: dict[str, Any] = {
        "Value": attrgetter("text"),
        "Error": two_digits,
        difference: signed,
        "Time": "duration",
        "Runs": "integer",
        "Gain over crude": two_digits,
    }
    against = f"{difference} is relative to “{method_label(reference.method)}”. " if reference else ""
    caption = (
        f"Error is a simulation's standard error, or the exact value's estimated numerical error. {against}"
        "The gain is the number of crude runs that one run is worth."
    )
    return fg.Table(comparison.point, pd.DataFrame(rows, dtype=object), formats, caption)


def signed(share: float) -> str:
    """A relative error as a percentage with its sign, or as a factor if it is very large."""
    return fg.format_percent(share, digits=2, signed=True) if share < 10 else f"× {two_digits(1 + share)}"


def sampler_costs(comparison: Comparison) -> dict[str, float]:
    """The CPU seconds that each sampler needs for a standard error of 1%, where its variance can be believed."""
    costs = {
        name: float(result.diagnostics.get("work_normalised_variance", math.nan)) / _ONE_PERCENT**2
        for name, result in comparison.results.items()
        if comparison.believes(result)
    }
    return {name: cost for name, cost in costs.items() if 0 < cost < math.inf}


def _in_a_sentence(comparison: Comparison, result: Result) -> str:
    written = fg.format_probability if comparison.scenario.discount else fg.format_chance
    return written(float(result.value), float(result.error))


def verdict(comparison: Comparison) -> str:
    """Which method to trust here, in a sentence or two."""
    reference, results = comparison.reference, comparison.results.values()
    if results and all(result.error == 0 and result.interval[1] == result.value for result in results):
        return f"The value, {_in_a_sentence(comparison, next(iter(results)))}, is known without any method."
    if reference is None:
        return "No method gives a value above 0 that is firm enough to judge the others by."
    lead = "The exact value" if reference.kind == "exact" else f"The reference, “{method_label(reference.method)}”,"
    parts = [f"{lead} is {_in_a_sentence(comparison, reference)}."]
    errors = {r.method: _relative_error(r, reference) for r in results if r.kind == "approximation"}
    if errors := {name: error for name, error in errors.items() if not math.isnan(error)}:
        name = min(errors, key=lambda name: abs(errors[name]))
        parts.append(f"The closest approximation is “{method_label(name)}”, off by {signed(errors[name])}.")
    if costs := sampler_costs(comparison):
        best = comparison.results[min(costs, key=costs.__getitem__)]
        doubt = ", though its own error is uncertain" if _is_doubted(best) else ""
        parts.append(f"The most precise sampler for its time is “{method_label(best.method)}”{doubt}.")
    return " ".join(parts)


def values_figure(comparison: Comparison) -> fg.Figure:
    """Each value with its 95% interval, against the reference."""
    shown = {name: result for name, result in comparison.results.items() if result.value > 0}
    marks: list[fg.Mark] = []
    if reference := comparison.reference:
        marks.append(fg.Rule(x=float(reference.value), style=reference.method))
    for place, (name, result) in enumerate(shown.items()):
        half = result.interval[1] - result.value if result.kind == "simulation" else None
        marks.append(fg.Points([result.value], [place], style=name, x_error=half, size=1.3))
    values = [float(result.value) for result in shown.values()] or [1.0]
    axis = fg.Axis("Probability", log=max(values) > 20 * min(values))
    if reference and reference.value and min(values) < 1e-6 * reference.value:
        axis = fg.Axis("Probability", log=True, range=(1e-6 * float(reference.value), None))
    names = fg.Axis(categories=[method_label(name) for name in shown])
    return fg.plot(*marks, x=axis, y=names, title="Values and 95% intervals")


def cost_figure(comparison: Comparison) -> fg.Figure:
    costs = dict(sorted(sampler_costs(comparison).items(), key=lambda item: item[1]))
    marks = [fg.Points([cost], [place], style=name, size=1.3) for place, (name, cost) in enumerate(costs.items())]
    ends = min(costs.values(), default=1) / 3, max(costs.values(), default=1) * 3
    return fg.plot(
        *marks,
        x=fg.Axis("CPU seconds", log=True, range=ends),
        y=fg.Axis(categories=[method_label(name) for name in costs]),
        title="Time to a standard error of 1%",
        caption="Projected from each sampler's variance and speed. One that is biased or too rough here is left out.",
    )


def reasons_table(comparison: Comparison) -> fg.Table:
    rows = [(method_label(name), on_screen(reason)) for name, reason in comparison.reasons.items()]
    return fg.Table("Methods left out, and why", pd.DataFrame(rows, columns=["Method", "Reason"]))
