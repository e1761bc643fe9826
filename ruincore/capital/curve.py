"""The ruin probability by one method, as the searches for capital and premium see it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ruincore.capital.scales import claim_size
from ruincore.methods.base import Method, Observed, Progress
from ruincore.methods.choice import best_method
from ruincore.methods.exact import Exact
from ruincore.methods.result import Result
from ruincore.methods.solve import open_query, ruin_probability
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.numerics.arrays import Array
from ruincore.progress import reporting

_EXACT_SKETCH = Exact(tolerance=5e-3)  # skips the slow second tries; its error is mostly as small as usual
_SKETCH_RUNS = 2000  # enough for a variance-reduced sampler to place an amount within a few percent


def method_for(model: Model, horizons: Array, method: str | Method, **event: Any) -> Method:
    """The method asked for. A search needs the same one throughout, so "auto" is settled here, once."""
    if not (isinstance(method, str) and method == "auto"):
        return method_named(method)
    query = open_query(model, claim_size(model), horizons, **event)
    return best_method(query) if query.x.size else method_named("exact")


@dataclass
class Meter:
    """Progress over a number of steps that is not known ahead: the bar slows as it nears its end."""

    progress: Progress
    expected_steps: float
    steps: int = 0

    def __call__(self, share: float) -> None:
        self.progress(1 - 0.1 ** ((self.steps + share) / self.expected_steps))


@dataclass(frozen=True)
class RuinCurve:
    """ψ(x, t) and its error. Every call of a sampler uses the same seed. A failed solve raises a `RuinError`."""

    model: Model
    method: Method
    runs: int | None
    seed: int
    meter: Meter
    observed: Observed = "always"
    # The method and the notes of each call since `notes_at` last looked. A curve shares the list with its sketch.
    _calls: list[tuple[Method, tuple[str, ...]]] = field(default_factory=list)

    @property
    def is_exact(self) -> bool:
        return self.method.kind == "exact"

    @property
    def is_sampled(self) -> bool:
        return self.method.kind == "simulation"

    @property
    def has_steps(self) -> bool:
        """Whether ψ can jump in x. It does where no premium or diffusion smooths the atoms of the claims."""
        model = self.model
        unsmoothed = not isinstance(self.observed, str) or "run-off" in model.structure.features
        return unsmoothed and model.has_atoms and not model.has_diffusion

    @property
    def ceiling(self) -> float:
        """The barrier above which all is paid out, so that more capital changes nothing; infinite if there is none."""
        reserve = self.model.structure
        return reserve.barrier if reserve.barrier is not None and reserve.dividend_rate is None else math.inf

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

    def of(self, model: Model, method: Method | None = None) -> Self:
        return replace(self, model=model, method=method or self.method)

    def result(self, x: Array | float, t: Array | float, **event: Any) -> Result:
        settings: dict[str, Any] = {"method": self.method, "runs": self.runs, "seed": self.seed, "progress": self.meter}
        found = ruin_probability(
            self.model, np.minimum(x, self.ceiling), t, observed=self.observed, **settings, **event
        )
        self.meter.steps += 1
        self._calls.append((self.method, found.notes))
        return found

    def __call__(self, x: Array | float, t: Array | float, **event: Any) -> tuple[Array, Array]:
        """The values and their errors, which count as 0 for an approximation."""
        found = self.result(x, t, **event)
        if self.is_sampled:
            return found.value, np.where(found.value == 0, found.interval[1], found.error)
        # An exact value whose error is unknown could be any probability.
        return found.value, np.nan_to_num(found.error, nan=float(self.is_exact), posinf=1.0)

    def reported(self, error: Array) -> Array:
        return error if self.is_exact or self.is_sampled else np.full(np.shape(error), np.nan)

    def notes_at(self, x: Array | float, t: Array | float) -> tuple[str, ...]:
        """What the method says at the answer of a search. Its notes on other points along the way do not count."""
        method, notes = self._calls[-1] if self._calls else (self.method, ())
        if not self.is_sampled and any(said for _, said in self._calls):
            notes = replace(self, method=method).result(x, t).notes
        self._calls.clear()
        return notes

    def accuracy_notes(self, value: Array, error: Array, aim: float | None = None) -> tuple[str, ...]:
        """A note on exact amounts that miss the promised relative error, or another `aim`."""
        rough = error > (aim or self.promised) * np.abs(value)
        if not self.is_exact or not rough.any():
            return ()
        if (zero := rough & (value == 0)).any():
            return (f"The exact method cannot tell an amount of 0 here from one of up to {error[zero].max():.2g}.",)
        worst = np.max(error[rough] / np.abs(value[rough]))
        return (f"The exact method misses its usual accuracy for this amount: its error may reach {100 * worst:.2g}%.",)


@contextmanager
def ruin_curve(
    model: Model,
    horizons: Array,
    method: str | Method,
    runs: int | None,
    seed: int | None,
    progress: Progress | None,
    expected_steps: float,
    *,
    observed: Observed = "always",
    deficit: float = 0.0,
) -> Iterator[RuinCurve]:
    """Check a search's arguments and choose its method. All the work within the block reports to `progress`."""
    fixed = int(np.random.default_rng().integers(2**53)) if seed is None else seed
    ruin_probability(model, 0, 0, observed=observed, runs=runs, seed=fixed, progress=progress)  # only checks them
    with reporting(progress) as report:
        used = method_for(model, horizons, method, observed=observed, deficit=deficit)
        yield RuinCurve(model, used, runs, fixed, Meter(report, expected_steps), observed)
