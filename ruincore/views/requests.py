"""A call of `ruin_probability` as a value, which can be cached, run and written as Python."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from ruincore.figures import format_number
from ruincore.methods.base import Cause, Method, Observed, Progress, Refusal, When
from ruincore.methods.duration import expected_seconds
from ruincore.methods.result import Result
from ruincore.methods.solve import ruin_probability, why_not
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.scenario import Grid, InForce, suggested_point

_QUICK_CLAIMS = 1e6  # over all runs: about a tenth of a second of simulation
_SMALL_CLAIMS = 500  # about the steps of a typical path of a process with infinitely many claims
_FEWEST_RUNS, _MOST_RUNS = 400, 10_000
_CAUSES = {"any": "", "jump": "by a claim ", "creeping": "by creeping "}

Axis = float | tuple[float, ...] | Grid


def _values(axis: Axis) -> Any:
    return axis.values if isinstance(axis, Grid) else axis


@dataclass(frozen=True)
class Request:
    """The arguments of `ruin_probability`. Each of x and t is a number, a tuple of numbers or a `Grid`."""

    model: Model
    x: Axis
    t: Axis = math.inf
    _: KW_ONLY
    method: str | Method = "auto"
    cause: Cause = "any"
    when: When = "within"
    discount: float = 0.0
    deficit: float = 0.0
    observed: Observed = "always"
    runs: int | None = None
    seed: int = 0
    relative_error: float | None = None

    @classmethod
    def of(cls, scenario: InForce, x: Axis, t: Axis = math.inf, **options: Any) -> Self:
        """A request with the scenario's net model, runs and seed."""
        return cls(scenario.shown.net, x, t, runs=scenario.runs, seed=scenario.seed).replace(**options)

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments that differ from their defaults."""
        values = {field: getattr(self, field.name) for field in dataclasses.fields(self) if field.kw_only}
        return {field.name: value for field, value in values.items() if value != field.default}

    @property
    def _event(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("cause", "when", "discount", "deficit", "observed")}

    @property
    def event(self) -> str:
        """What counts as ruin, in words: "Ruin by creeping within t = 5"."""
        horizons = np.unique(_values(self.t))
        ever, time = np.isinf(horizons), f"t = {format_number(horizons[0], digits=7)}"
        time = time if np.count_nonzero(~ever) == 1 else "t"
        times = [f"{self.when} {time}"] * (not ever.all()) + ["at any time"] * bool(ever.any())
        parts = [f"Ruin {_CAUSES[self.cause]}{' and '.join(times)}"]
        if self.observed != "always":
            parts.append(f"seen only at {'resampling epochs' if self.observed == 'epochs' else 'period ends'}")
        parts += [f"with a deficit above {format_number(self.deficit, digits=7)}"] * bool(self.deficit)
        parts += [f"discounted at δ = {format_number(self.discount, digits=7)}"] * bool(self.discount)
        return ", ".join(parts)

    def refusal(self) -> Refusal | None:
        """Why the method, which must be named, does not apply; or None if it does. Nothing is computed."""
        return why_not(self.method, self.model, _values(self.x), _values(self.t), **self._event)

    def expected_seconds(self) -> float:
        """About how long it will simulate: 0 if no sampler is to run. Nothing is computed."""
        method = self.method
        if method == "auto":  # the alternatives to an exact method that refuses are the sampler that "auto" takes
            refusal = self.replace(method="exact").refusal()
            method = refusal.alternatives[0] if refusal and refusal.alternatives else "exact"
        if method_named(method).kind != "simulation":
            return 0.0
        options: dict[str, Any] = self._event | {"runs": self.runs, "relative_error": self.relative_error}
        return expected_seconds(method, self.model, _values(self.x), _values(self.t), **options) or 0.0

    def run(self, progress: Progress | None = None) -> Result:
        return ruin_probability(self.model, _values(self.x), _values(self.t), progress=progress, **self.options)


Solve = Callable[[Request], Result]


def quick_runs(scenario: InForce, *, unbounded: bool) -> int:
    """The runs of a first look, within t or at all time to come.

    They follow from the scenario and not from a clock, so that a link gives the same numbers on any machine.
    """
    model, typical = scenario.shown.net, suggested_point(scenario.shown.net)[1]
    rate = model.claim_frequency if math.isfinite(model.claim_frequency) else _SMALL_CLAIMS / typical
    claims = rate * (max(scenario.t, typical) if unbounded else scenario.t)
    return int(min(max(float(f"{_QUICK_CLAIMS / max(claims, 1):.1g}"), _FEWEST_RUNS), _MOST_RUNS))
