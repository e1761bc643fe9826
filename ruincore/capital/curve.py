"""The ruin probability by one method, as the searches for capital and premium see it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ruincore.errors import RuinError
from ruincore.methods.base import Method, Progress
from ruincore.methods.exact import Exact
from ruincore.methods.result import Result
from ruincore.methods.solve import ruin_probability, why_not
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array

_LIGHT_CHOICES = ("exact", "importance-sampling", "crude")
_HEAVY_CHOICES = ("exact", "conditional-jump", "hazard-twisting", "crude")
_EXACT_SKETCH = Exact(tolerance=5e-3)  # no slow second tries; its error is mostly as small as usual
_SKETCH_RUNS = 2000


def fitting_method(model: Model, horizons: Array, method: str | Method = "auto", **event: Any) -> Method:
    """The method asked for. A search needs the same one throughout, so "auto" is settled here, once."""
    if not (isinstance(method, str) and method == "auto"):
        return method_named(method)
    reasons = []
    for name in _HEAVY_CHOICES if model.heavy_tailed else _LIGHT_CHOICES:
        if not (reason := why_not(name, model, _typical_capital(model), horizons, **event)):
            return method_named(name)
        reasons.append(reason)
    raise RuinError(f"No method applies to this model and horizon: {reasons[0]}")


def _typical_capital(model: Model) -> float:
    """The premium between two claims, or over one unit of time where claims cannot be counted."""
    return model.mean_premium / (model.claim_frequency if 0 < model.claim_frequency < math.inf else 1)


@dataclass
class Meter:
    """Progress over a number of steps that is not known ahead: the bar slows as it nears its end."""

    progress: Progress | None
    expected_steps: float
    steps: int = 0

    def __call__(self, share: float) -> None:
        if self.progress:
            self.progress(1 - 0.1 ** ((self.steps + share) / self.expected_steps))


@dataclass(frozen=True)
class RuinCurve:
    """ψ(x, t) and its error. Every call of a sampler uses the same seed."""

    model: Model
    method: Method
    runs: int | None
    seed: int
    meter: Meter
    _sampler_notes: list[str] = field(default_factory=list)

    @classmethod
    def chosen(
        cls,
        model: Model,
        horizons: Array,
        method: str | Method,
        runs: int | None,
        seed: int | None,
        meter: Meter,
        **event: Any,
    ) -> Self:
        used = fitting_method(any_model("model", model), horizons, method, **event)
        fixed = int(np.random.default_rng().integers(2**53)) if seed is None else seed
        ruin_probability(model, 0, 0, runs=runs, seed=fixed, progress=meter.progress)  # only checks them
        return cls(model, used, runs, fixed, meter)

    @property
    def is_exact(self) -> bool:
        return self.method.kind == "exact"

    @property
    def is_sampled(self) -> bool:
        return self.method.kind == "simulation"

    @property
    def promised(self) -> float:
        """The relative error that an exact amount means to stay within."""
        return 1e-4 if self.model.has_atoms else 1e-5

    @property
    def sketch(self) -> Self:
        """A quicker and rougher curve, to find the way with."""
        if self.is_sampled:
            return replace(self, runs=min(self.runs or _SKETCH_RUNS, _SKETCH_RUNS))
        return replace(self, method=_EXACT_SKETCH) if self.is_exact else self

    def of(self, model: Model) -> Self:
        return replace(self, model=model)

    def result(self, x: Array | float, t: Array | float, **event: Any) -> Result:
        found = ruin_probability(
            self.model, x, t, method=self.method, runs=self.runs, seed=self.seed, progress=self.meter, **event
        )
        self.meter.steps += 1
        self._sampler_notes[:] = found.notes
        return found

    def __call__(self, x: Array | float, t: Array | float, **event: Any) -> tuple[Array, Array]:
        """The values and their errors, which count as 0 for an approximation."""
        found = self.result(x, t, **event)
        if self.is_sampled:
            return found.value, np.where(found.value == 0, found.interval[1], found.error)
        return found.value, np.nan_to_num(found.error)

    def reported(self, error: Array) -> Array:
        return error if self.is_exact or self.is_sampled else np.full(np.shape(error), np.nan)

    def notes_at(self, x: Array | float, t: Array | float) -> tuple[str, ...]:
        """What the method says at the answer. The exact one says only what `accuracy_notes` says better."""
        if self.is_exact:
            return ()
        return tuple(self._sampler_notes) if self.is_sampled else self.result(x, t).notes

    def accuracy_notes(self, value: Array, error: Array) -> tuple[str, ...]:
        rough = (error > self.promised * np.abs(value)) & (value != 0)
        if not self.is_exact or not rough.any():
            return ()
        worst = np.max(error[rough] / np.abs(value[rough]))
        return (f"The exact method misses its usual accuracy here: the relative error may reach {worst:.0e}.",)
