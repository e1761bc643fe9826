"""The ruin probability by one method, as the searches for capital and premium see it."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ruincore.errors import RuinError
from ruincore.methods.base import Method, Progress
from ruincore.methods.result import Result
from ruincore.methods.solve import ruin_probability, why_not
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array

_LIGHT_CHOICES = ("exact", "importance-sampling", "crude")
_HEAVY_CHOICES = ("exact", "conditional-jump", "hazard-twisting", "crude")
_CALLS_PER_HORIZON = 3


def fitting_method(model: Model, horizons: Array, method: str | Method = "auto", **event: Any) -> Method:
    """The method asked for. A search needs the same one throughout, so "auto" is settled here, once."""
    if not (isinstance(method, str) and method == "auto"):
        return method_named(method)
    x, reasons = model.mean_premium, []
    for name in _HEAVY_CHOICES if model.heavy_tailed else _LIGHT_CHOICES:
        if not (reason := why_not(name, model, x, horizons, **event)):
            return method_named(name)
        reasons.append(reason)
    raise RuinError(f"No method applies to this model and horizon: {reasons[0]}")


@dataclass
class RuinCurve:
    """ψ(x, t) and its error. Every call of a sampler uses the same seed."""

    model: Model
    method: Method
    runs: int | None
    seed: int
    progress: Progress | None
    expected_calls: int
    _calls: int = field(default=0, init=False)
    _last_notes: tuple[str, ...] = field(default=(), init=False)

    @classmethod
    def chosen(
        cls,
        model: Model,
        horizons: Array,
        method: str | Method,
        runs: int | None,
        seed: int | None,
        progress: Progress | None,
    ) -> Self:
        used = fitting_method(any_model("model", model), horizons, method)
        fixed = int(np.random.default_rng().integers(2**53)) if seed is None else seed
        ruin_probability(model, 0, 0, runs=runs, seed=fixed, progress=progress)  # checks them, and computes nothing
        return cls(model, used, runs, fixed, progress, _CALLS_PER_HORIZON * horizons.size)

    @property
    def promised(self) -> float:
        """The relative error that an exact amount means to stay within."""
        return 1e-4 if self.model.has_atoms else 1e-5

    @property
    def tolerance(self) -> float:
        """The relative width at which a search stops."""
        return 2e-2 if self.method.kind == "simulation" else self.promised / 5

    def result(self, x: Array, t: float, model: Model | None = None) -> Result:
        progress = self._report if self.progress else None
        found = ruin_probability(
            model or self.model, x, t, method=self.method, runs=self.runs, seed=self.seed, progress=progress
        )
        self._calls, self._last_notes = self._calls + 1, found.notes
        return found

    def __call__(self, x: Array, t: float, model: Model | None = None) -> tuple[Array, Array]:
        """The values and their errors, which count as 0 for an approximation."""
        found = self.result(x, t, model)
        if found.kind == "simulation":
            return found.value, np.where(found.value == 0, found.interval[1], found.error)
        return found.value, np.nan_to_num(found.error)

    def _report(self, share: float) -> None:
        """The number of calls is not known ahead, so the bar slows as it nears its end."""
        assert self.progress is not None
        self.progress(1 - 0.2 ** ((self._calls + share) / self.expected_calls))

    def reported(self, error: Array) -> Array:
        return error if self.method.kind in ("exact", "simulation") else np.full(np.shape(error), np.nan)

    def notes_at(self, x: Array, t: float, model: Model | None = None) -> tuple[str, ...]:
        """What the method says at the answer. The exact one says only what `accuracy_notes` says better."""
        if self.method.kind == "exact":
            return ()
        return self._last_notes if self.method.kind == "simulation" else self.result(x, t, model).notes

    def accuracy_notes(self, value: Array, error: Array) -> tuple[str, ...]:
        rough = (error > self.promised * np.abs(value)) & (value != 0)
        if self.method.kind != "exact" or not rough.any():
            return ()
        worst = np.max(error[rough] / np.abs(value[rough]))
        return (f"The exact method misses its usual accuracy here: the relative error may reach {worst:.0e}.",)
