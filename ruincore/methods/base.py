"""The contract between `ruin_probability` and a method."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from ruincore.models import Model
from ruincore.numerics.arrays import Array

Cause = Literal["any", "creeping", "jump"]
When = Literal["within", "after"]
Observed = Literal["always", "epochs"]
Kind = Literal["exact", "approximation", "bound", "simulation"]
Progress = Callable[[float], object]


@dataclass(frozen=True, eq=False)
class Query:
    """E[e^(−discount·T); the event] on the grid x × t, where T is the time of ruin.

    `x` is sorted, without repeats, finite and ≥ 0. So is `t`, but it is > 0 and its last entry may be infinite. For
    when="after" it is finite and may be 0. The event needs a deficit at ruin above `deficit` if that is positive.
    With observed="epochs", the reserve is looked at only when a `Resampled` model redraws its regime.
    """

    model: Model
    x: Array
    t: Array
    cause: Cause = "any"
    when: When = "within"
    discount: float = 0.0
    deficit: float = 0.0
    observed: Observed = "always"

    @property
    def shape(self) -> tuple[int, int]:
        return self.x.size, self.t.size

    @property
    def has_finite_horizon(self) -> bool:
        return bool(np.isfinite(self.t).any())

    @property
    def has_infinite_horizon(self) -> bool:
        """Whether the answer depends on all time to come."""
        return self.when == "after" or bool(np.isinf(self.t).any())

    def replace(self, **changes: Any) -> Self:
        return replace(self, **changes)


@dataclass(frozen=True)
class Effort:
    """How hard to work. Without `runs`, a sampler takes its default; with `relative_error`, `runs` is the most."""

    runs: int | None = None
    seed: int = 0
    relative_error: float | None = None
    progress: Progress | None = None
    executor: Executor | None = None


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's answer, shaped as its query. Diagnostics are numbers, or arrays of that shape.

    `error` is NaN where it is unknown. A sampler's notes and diagnostics say what it cost and how far to trust it.
    """

    value: Array
    error: Array
    notes: tuple[str, ...] = ()
    diagnostics: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Method(ABC):
    """A way to compute ruin probabilities. Its dataclass fields, all with defaults, are its settings."""

    name: ClassVar[str]
    label: ClassVar[str]
    kind: ClassVar[Kind]
    source: ClassVar[str]  # author, year and the place in the paper
    formula: ClassVar[str]  # one line of Unicode text
    # What it can answer beyond ruin within t from any cause. `refusal` checks these for every method.
    handles: ClassVar[frozenset[str]] = frozenset()

    def refusal(self, query: Query) -> str | None:
        """Why the method does not apply and what to use instead, or None if it applies."""
        sampler = "hazard-twisting or crude" if query.model.heavy_tailed else "importance-sampling or crude"
        best = sampler if query.model.two_sided else "exact"
        asked = {
            "cause": (query.cause != "any", f"tell the causes of ruin apart (cause={query.cause!r})", best),
            "after": (query.when == "after", "give ruin after t (when='after')", best),
            "discount": (query.discount > 0, f"discount (discount={query.discount:g})", best),
            "deficit": (query.deficit > 0, f"give the deficit at ruin (deficit={query.deficit:g})", best),
            "epochs": (query.observed == "epochs", "watch only at resampling epochs", sampler),
            "two-sided": (query.model.two_sided, "take negative claims (TwoSided)", sampler),
        }
        for feature, (wanted, what, instead) in asked.items():
            if wanted and feature not in self.handles:
                return f"{self.name} cannot {what}. Use {instead}."
        reason = self._obstacle(query)
        return f"{self.name} {reason}" if reason else None

    def _obstacle(self, query: Query) -> str | None:
        """The method's own reason to refuse, as the rest of a sentence that starts with its name. It must be quick."""
        return None

    @abstractmethod
    def estimate(self, query: Query, effort: Effort) -> Estimate:
        """The answer to a query that it does not refuse."""


def needs_light_tails(model: Model) -> str | None:
    """The obstacle of every method that uses the moment generating function."""
    if not model.heavy_tailed:
        return None
    return (
        "needs a moment generating function, which heavy-tailed claims lack. "
        "Use exact, conditional-jump, hazard-twisting or heavy-tail-asymptotic, or cap the claims."
    )
