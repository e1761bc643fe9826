"""Immutable values whose fields say how they are checked, labelled and rescaled. Forms and scenarios read this."""

import dataclasses
from dataclasses import MISSING, dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np

from ruincore.checks import Check

Shape = Literal["number", "list", "weights", "matrix", "data", "law", "laws", "models"]


@dataclass(frozen=True)
class Parameter:
    """What a field means. Its unit is money^`money` × time^`time`."""

    label: str
    check: Check
    shape: Shape
    money: int
    time: int


def parameter(
    label: str, check: Check, shape: Shape = "number", *, money: int = 0, time: int = 0, default: Any = MISSING
) -> Any:
    return dataclasses.field(default=default, metadata={"parameter": Parameter(label, check, shape, money, time)})


@dataclass(frozen=True)
class Parameterised:
    """The base of claim laws and models."""

    label: ClassVar[str]

    def __post_init__(self) -> None:
        for name, meaning in self.parameters().items():
            object.__setattr__(self, name, meaning.check(name, getattr(self, name)))
        self._check_together()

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
            elif meaning.shape == "laws":
                changes[name] = [law.rescaled(factor) for law in value]
            elif meaning.shape == "law":
                changes[name] = value.rescaled(factor)
            elif factor != 1:
                changes[name] = np.asarray(value) * factor
        return self.replace(**changes)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the parameters alone, without the cached tables."""
        return {name: getattr(self, name) for name in self.parameters()}
