"""The contract between `ruin_probability` and a method."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from ruincore.errors import RuinError
from ruincore.models import FEATURES as FEATURES
from ruincore.models import Model
from ruincore.models.base import first_unknown
from ruincore.models.structure import CLASSICAL
from ruincore.notes import Note, code_of
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress as Progress

Cause = Literal["any", "creeping", "jump"]
When = Literal["within", "after"]
Observed = Literal["always", "epochs"] | float
Kind = Literal["exact", "approximation", "bound", "simulation"]


@dataclass(frozen=True, eq=False)
class Query:
    """E[e^(−discount·T); the event] on the grid x × t, where T is the time of ruin.

    `x` is sorted, without repeats, finite and ≥ 0. So is `t`, but it is > 0 and its last entry may be infinite. For
    when="after" it is finite and may be 0. The event needs a deficit at ruin above `deficit` if that is positive.
    With observed="epochs", the reserve is looked at only when a `Resampled` model redraws its regime. With a number h,
    it is looked at only at the times h, 2h, and so on; each finite t is then a whole number of periods.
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
    def period(self) -> float | None:
        """The time between two looks at the reserve, if ruin counts only at period ends."""
        return None if isinstance(self.observed, str) else self.observed

    @property
    def has_finite_horizon(self) -> bool:
        return bool(np.isfinite(self.t).any())

    @property
    def has_infinite_horizon(self) -> bool:
        """Whether the answer depends on all time to come."""
        return self.when == "after" or bool(np.isinf(self.t).any())

    @property
    def counts_all_ruin(self) -> bool:
        """Whether every ruin counts in full, so that certain ruin gives the value 1."""
        any_cause = self.cause == "any" or (self.cause == "jump" and not self.model.has_diffusion)
        return any_cause and not self.deficit and not self.discount

    def around(self, points: Array) -> tuple[Self, tuple[Array, ...]]:
        """The query on the rows and columns that hold this mask's points, and their place in the whole grid."""
        rows, columns = points.any(axis=1), points.any(axis=0)
        return self.replace(x=self.x[rows], t=self.t[columns]), np.ix_(rows, columns)

    def replace(self, **changes: Any) -> Self:
        return replace(self, **changes)


@dataclass(frozen=True)
class Effort:
    """How hard to work. Without `runs`, a sampler takes its default; with `relative_error`, `runs` is the most.

    Where the answer is one part of a mean, `pooled_runs` are those of the whole. They decide how much bias is allowed.
    """

    runs: int | None = None
    seed: int = 0
    relative_error: float | None = None
    progress: Progress | None = None
    executor: Executor | None = None
    pooled_runs: int | None = None


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's answer, shaped as its query. Diagnostics are numbers, or arrays of that shape.

    `value` is NaN where the method failed, and `error` where it is unknown.
    A sampler's notes and diagnostics say what it cost and how far to trust it.
    """

    value: Array
    error: Array
    notes: tuple[str, ...] = ()
    diagnostics: Mapping[str, Any] = field(default_factory=dict)


class Refusal(str):
    """Why a method does not apply: a message that also holds its parts.

    Attributes:
        method: the name of the method.
        reason: the rest of a sentence that starts with that name.
        alternatives: the names of methods that do accept the query, the best first.
        code: the kind of reason: "feature", "event", "heavy-tails", "too-much-work", "breakdown" or "not-applicable".

    Examples:
        >>> import ruincore as rc
        >>> rc.Refusal("dual", "needs independent increments.", ("exact", "crude"))
        'dual needs independent increments. Use exact or crude.'
    """

    method: str
    reason: str
    alternatives: tuple[str, ...]
    code: str

    def __new__(cls, method: str, reason: str, alternatives: tuple[str, ...] = ()) -> Self:
        advice = f" Use {' or '.join(alternatives)}." if alternatives else ""
        refusal = super().__new__(cls, f"{method} {reason}{advice}")
        refusal.method, refusal.reason, refusal.alternatives = method, reason, alternatives
        refusal.code = code_of(reason) or "not-applicable"
        return refusal

    def __reduce__(self) -> tuple[Any, ...]:
        return Refusal, (self.method, self.reason, self.alternatives)


class RefusedError(RuinError):
    """A method was asked what it cannot answer.

    Attributes:
        refusal: the message, with the `method` that refused, its `reason`, a `code` and the `alternatives` that apply.

    Examples:
        >>> import ruincore as rc
        >>> try:
        ...     rc.ruin_probability(rc.CompoundPoisson(1, rc.Pareto(3, 2), 2), 10, method="lundberg-bound")
        ... except rc.RuinError as error:
        ...     print(type(error).__name__, error.code, error.refusal.alternatives)
        RefusedError heavy-tails ('exact', 'asmussen-kroese')
    """

    def __init__(self, refusal: Refusal) -> None:
        super().__init__(refusal, code=refusal.code)
        self.refusal = refusal


@dataclass(frozen=True)
class Method(ABC):
    """A way to compute ruin probabilities. Its dataclass fields, all with defaults, are its settings."""

    name: ClassVar[str]
    label: ClassVar[str]
    kind: ClassVar[Kind]
    source: ClassVar[str]  # author, year and the place in the paper
    formula: ClassVar[str]  # one line of Unicode text
    # What it can answer beyond ruin within t from any cause: "cause", "after", "discount", "deficit", "epochs" and
    # "periods".
    handles: ClassVar[frozenset[str]] = frozenset()
    # The names in `FEATURES` that it knows. It refuses a model with any other.
    accepts: ClassVar[frozenset[str]] = CLASSICAL

    def why_not(self, query: Query) -> str | None:
        """Why the method does not apply, as the rest of a sentence that starts with its name; None if it applies."""
        return unhandled(query, self.handles) or unaccepted(query.model, self.accepts) or self._obstacle(query)

    def applies(self, query: Query) -> bool:
        return self.why_not(query) is None

    def refusal(self, query: Query) -> Refusal | None:
        """`why_not` as a whole sentence. `choice.refusal` adds what to use instead."""
        reason = self.why_not(query)
        return None if reason is None else Refusal(self.name, reason)

    def _obstacle(self, query: Query) -> str | None:
        """The method's own reason to refuse, as in `why_not`. It must be quick, and name no other method."""
        return None

    @abstractmethod
    def estimate(self, query: Query, effort: Effort) -> Estimate:
        """The answer to a query that it does not refuse."""


def unhandled(query: Query, handled: frozenset[str], where: str = "") -> str | None:
    """The obstacle of a method that knows only these events, if the query asks for another."""
    asked = {
        "cause": (query.cause != "any", "tell the causes of ruin apart"),
        "after": (query.when == "after", "give ruin after t"),
        "discount": (query.discount > 0, "discount"),
        "deficit": (query.deficit > 0, "give the deficit at ruin"),
        "epochs": (query.observed == "epochs", "watch only at resampling epochs"),
        "periods": (query.period is not None, "watch only at period ends"),
    }
    what = next((what for event, (wanted, what) in asked.items() if wanted and event not in handled), None)
    return what and Note("event", f"cannot {what} {where}".rstrip() + ".")


def unaccepted(model: Model, accepted: frozenset[str], where: str = "") -> str | None:
    """The obstacle of a method that knows only these features, if the model has another."""
    other = first_unknown(model, accepted)
    return other and Note("feature", f"cannot take {other} {where}".rstrip() + ".")


def needs_light_tails(model: Model) -> str | None:
    """The obstacle of every method that uses the moment generating function."""
    text = "needs a moment generating function, which heavy-tailed claims lack unless they are capped."
    return Note("heavy-tails", text) if model.heavy_tailed else None
