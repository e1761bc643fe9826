"""Immutable values whose fields say how they are checked, labelled and rescaled. Forms and scenarios read this."""

import dataclasses
from collections.abc import Callable
from dataclasses import MISSING, dataclass
from functools import wraps
from typing import Any, ClassVar, Literal, Self, TypeVar, cast

import numpy as np

from ruincore.caching import cached_property
from ruincore.checks import Check
from ruincore.errors import RuinError

Shape = Literal["number", "flag", "list", "weights", "matrix", "data", "names", "law", "laws", "model", "models"]

MAX_NESTED = 10_000  # laws and models inside one: three times the 30 regimes of 100 components that a form can hold
_MOST_REMEMBERED = 16  # results of one function for one model or law

_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Parameter:
    """What a field means. Its unit is money^`money` × time^`time`.

    A `percent` is a share that forms show as a percentage. A `contractual` amount, such as a limit, does not move when
    claims inflate.
    """

    label: str
    check: Check
    shape: Shape
    money: int
    time: int
    percent: bool = False
    contractual: bool = False


def parameter(
    label: str,
    check: Check,
    shape: Shape = "number",
    *,
    money: int = 0,
    time: int = 0,
    percent: bool = False,
    contractual: bool = False,
    default: Any = MISSING,
) -> Any:
    meaning = Parameter(label, check, shape, money, time, percent, contractual)
    return dataclasses.field(default=default, metadata={"parameter": meaning})


@dataclass(frozen=True)
class Parameterised:
    """The base of claim laws and models."""

    label: ClassVar[str]

    def __post_init__(self) -> None:
        for name, meaning in self.parameters().items():
            object.__setattr__(self, name, meaning.check(name, getattr(self, name)))
        if self._nested_count > MAX_NESTED:
            raise RuinError(
                f"This {type(self).__name__} holds {self._nested_count:,} laws and models once it is written out, "
                f"above the limit of {MAX_NESTED:,}. Merge the equal ones."
            )
        self._check_together()

    @cached_property
    def _nested_count(self) -> int:
        count = 1
        for name, meaning in self.parameters().items():
            if meaning.shape in ("law", "model"):
                count += getattr(self, name)._nested_count
            elif meaning.shape in ("laws", "models"):
                count += sum(inner._nested_count for inner in getattr(self, name))
        return count

    def _check_together(self) -> None:
        """Check what involves more than one parameter."""

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return {field.name: field.metadata["parameter"] for field in dataclasses.fields(cls)}

    @classmethod
    def example(cls) -> Self:
        """A typical instance: where a form starts, and what the shared tests use."""
        raise NotImplementedError

    def replace(self, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        return dataclasses.replace(self, **changes)

    def rescaled(self, money: float = 1.0, time: float = 1.0) -> Self:
        """The same thing with every amount multiplied by `money` and every duration by `time`."""
        changes: dict[str, Any] = {}
        for name, meaning in self.parameters().items():
            value, factor = getattr(self, name), money**meaning.money * time**meaning.time
            if meaning.shape == "models":
                changes[name] = [model.rescaled(money, time) for model in value]
            elif meaning.shape == "model":
                changes[name] = value.rescaled(money, time)
            elif meaning.shape == "laws":
                changes[name] = [law.rescaled(factor) for law in value]
            elif meaning.shape == "law":
                changes[name] = value.rescaled(factor)
            elif factor != 1 and value is not None:
                changes[name] = np.asarray(value) * factor
        return self.replace(**changes)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the parameters alone, without the cached tables."""
        return {name: getattr(self, name) for name in self.parameters()}


def remembered(function: _Function) -> _Function:
    """Keep a function's latest results on its first argument, a model or a law. The others must be hashable.

    Unlike `lru_cache`, this lets a user's claim amounts be freed as soon as their model is.
    """
    place = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    def remembering(owner: Any, *arguments: Any, **options: Any) -> Any:
        results, key = vars(owner).get(place, {}), (arguments, tuple(options.items()))
        if key not in results:  # a new dictionary each time, so that threads need no lock
            latest = list(results.items())[1 - _MOST_REMEMBERED :]
            results = vars(owner)[place] = dict([*latest, (key, function(owner, *arguments, **options))])
        return results[key]

    return cast(_Function, remembering)
