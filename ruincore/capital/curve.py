"""The ruin probability by one method, as the searches for capital and premium see it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from ruincore import checks
from ruincore.capital.amount import fixed_seed
from ruincore.capital.scales import claim_size
from ruincore.errors import RuinError
from ruincore.methods.base import Method, Observed, Progress
from ruincore.methods.choice import best_method
from ruincore.methods.duration import expected_seconds
from ruincore.methods.exact import Exact
from ruincore.methods.exact.accuracy import FEW_MEMBERS
from ruincore.methods.result import Result
from ruincore.methods.solve import open_query, ruin_probability
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import a_model, first_unknown
from ruincore.models.structure import RISKS
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.progress import reporting

_EXACT_SKETCH = Exact(tolerance=5e-3)  # skips the slow second tries; its error is mostly as small as usual
_SKETCH_RUNS = 2000  # enough for a variance-reduced sampler to place an amount within a few percent
_NONE_SEEN, _FEWEST_RUINS = 3, 20  # in n runs without a ruin, ψ may still be 3/n; 20 ruins place a level roughly
_KNOWN = RISKS | {"interest", "dividends", "compensated", "uncertain", "plan"}  # what the searches allow for
_FEW_DECIDE = 3.0


def known_model(model: Any) -> Model:
    """The model, if the capital functions know all of its features."""
    if unknown := first_unknown(a_model("model", model), _KNOWN):
        raise RuinError(f"The capital functions cannot take {unknown}.", code="feature")
    return model


def method_for(model: Model, horizons: Array, method: str | Method, **event: Any) -> Method:
    """The method asked for. A search needs the same one throughout, so "auto" is settled here, once."""
    if not (isinstance(method, str) and method == "auto"):
        return method_named(method)
    query = open_query(model, claim_size(model), horizons, **event)
    return best_method(query) if query.x.size else method_named("exact")


@dataclass
class Meter:
    """Progress over a number of steps that is not known ahead: steady at first, and slower once they overrun."""

    progress: Progress
    expected_steps: float
    steps: float = 0

    def __call__(self, share: float) -> None:
        done = (self.steps + share) / self.expected_steps
        self.progress(done if done < 0.8 else 1 - 0.04 / (done - 0.6))


@dataclass(frozen=True)
class RuinCurve:
    """ψ(x, t) and its error. Every call of a sampler uses the same seed. A failed solve raises a `RuinError`."""

    model: Model
    method: Method
    runs: int | None
    seed: int
    meter: Meter
    observed: Observed = "always"
    # Each call since `notes_at` last looked, and who made it. A curve shares the list with its sketch.
    _calls: list[tuple["RuinCurve", Result]] = field(default_factory=list, repr=False)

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
        return unsmoothed and model.has_atoms and not model.fluctuates

    @property
    def ceiling(self) -> float:
        """The barrier above which all is paid out, so that more capital changes nothing; infinite if there is none."""
        return self.model.structure.ceiling

    @property
    def promised(self) -> float:
        """The relative error that an exact amount means to stay within."""
        return 1e-4 if self.model.has_atoms or self.model.period or self.has_many_members else 1e-5

    @property
    def has_many_members(self) -> bool:
        """So many stand for a range of models, of which another draw would give other members."""
        return len(self.model.possibilities) > FEW_MEMBERS

    @property
    def sketch(self) -> Self:
        """A quicker and rougher curve, to find the way with."""
        if self.is_sampled:
            return replace(self, runs=min(self.runs or _SKETCH_RUNS, _SKETCH_RUNS))
        return replace(self, method=_EXACT_SKETCH) if self.is_exact else self

    def check_runs(self, level: float, x: float, t: float) -> None:
        """Refuse at once a level that counting ruined paths cannot resolve, however long the search."""
        if self.method.name != "crude":
            return
        x = float(np.clip(x, checks.SMALLEST, checks.LARGEST))
        seconds = partial(expected_seconds, self.method, self.model, x, t, observed=self.observed)
        if not (one := seconds(runs=2)):
            return
        runs, needed = round(2 * (seconds(runs=self.runs) or 0.0) / one), math.ceil(_FEWEST_RUINS / level)
        if runs * level < _NONE_SEEN:
            raise RuinError(
                f"A level of {level:g} is too small for the {runs:,} runs of this simulation. It needs {needed:,} runs "
                f"or more, at about {checks.amount(needed * one / 2, 1)} s for each step of the search. Set that many "
                "runs, or raise the level.",
                code="too-few-runs",
            )

    def of(self, model: Model, method: Method | None = None) -> Self:
        return replace(self, model=model, method=method or self.method)

    def result(self, x: Array | float, t: Array | float, **event: Any) -> Result:
        settings: dict[str, Any] = {"method": self.method, "runs": self.runs, "seed": self.seed, "progress": self.meter}
        found = ruin_probability(
            self.model, np.minimum(x, self.ceiling), t, observed=self.observed, **settings, **event
        )
        self.meter.steps += 1
        self._calls.append((self, found))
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
        if not self._calls:
            return ()
        caller, last = self._calls[-1]
        if not self.is_sampled and any(found.notes for _, found in self._calls):
            is_at_answer = np.isclose(np.ravel(x)[:, None], last.x.ravel(), rtol=1e-3, atol=0).any(axis=1).all()
            if last.notes or not is_at_answer or caller.model is not self.model:
                last = replace(self, method=caller.method).result(x, t)
        self._calls.clear()
        if (deciding := last.diagnostics.get("deciding_members")) is not None:
            nearest = np.abs(np.ravel(x)[:, None] - last.x.ravel()).argmin(axis=1)
            deciding = np.reshape(deciding, (last.x.size, -1))[nearest, -1]
        return last.notes + self.few_decide(deciding)

    def few_decide(self, deciding: Array | None) -> tuple[str, ...]:
        """A note if, at any answer, only a few of many members are `deciding`."""
        fewest = math.inf if deciding is None or not self.has_many_members else np.fmin.reduce(np.ravel(deciding))
        if not fewest < _FEW_DECIDE:
            return ()
        text = (
            f"The worst {'one' if fewest < 1.5 else 'two or three'} of the {len(self.model.possibilities):,} possible "
            "models decide this answer, so it is rough: another draw of them could move it much."
        )
        return (Note("few-members", text),)

    def accuracy_notes(self, value: Array, error: Array, aim: float | None = None) -> tuple[str, ...]:
        """A note on exact amounts that miss the promised relative error, or another `aim`."""
        rough = error > (aim or self.promised) * np.abs(value)
        if not self.is_exact or not rough.any():
            return ()
        if (zero := rough & (value == 0)).any():
            text = f"cannot tell an amount of 0 here from one of up to {error[zero].max():.2g}"
        else:
            worst = np.max(error[rough] / np.abs(value[rough]))
            text = f"misses its usual accuracy for this amount: its error may reach {100 * worst:.2g}%"
        return (Note("rough-amount", f"The exact method {text}."),)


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
    fixed = fixed_seed(seed)
    unusable = None if callable(progress) else progress
    ruin_probability(known_model(model), 0, 0, observed=observed, runs=runs, seed=fixed, progress=unusable)  # checks
    open_query(model, 0, horizons, observed=observed)
    with reporting(progress) as report:
        used = method_for(model, horizons, method, observed=observed, deficit=deficit)
        yield RuinCurve(model, used, runs, fixed, Meter(report, expected_steps), model.period or observed)
