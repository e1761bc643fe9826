"""The parts of a recipe as checked values, and as the plain data of a scenario's file."""

import dataclasses
from functools import partial
from typing import Any

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.parameters import Parameterised


def short(number: float, digits: int = 4) -> float:
    """Rounded, to keep a link short."""
    return float(f"{number:.{digits}g}")


def listing(check: checks.Check, most: int) -> checks.Check:
    """The check of a list that may be empty."""
    return lambda name, value: (
        () if isinstance(value, list | tuple) and not value else checks.items(name, value, check, most)
    )


def numbers(most: int) -> checks.Check:
    return listing(checks.finite, most)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str) or len(value) > 200 or not value.isprintable():
        raise RuinError(f"{name} must be a short line of text, not {checks.shown(value)}.")
    return str(value)


def part(kind: type[Parameterised]) -> checks.Check:
    """The check of a value of this kind, which may come as its data."""
    return partial(_part, kind)


def _part(kind: type[Parameterised], name: str, value: Any) -> Any:
    if isinstance(value, kind):
        return value
    try:
        return kind(**value)
    except TypeError:
        raise RuinError(f"{name} must hold {', '.join(kind.parameters())}, not {checks.shown(value)}.") from None


def as_data(value: Any) -> Any:
    """Dicts, lists and numbers, without the fields that have their defaults."""
    if isinstance(value, Parameterised):
        given = (field.name for field in dataclasses.fields(value) if getattr(value, field.name) != field.default)
        return {name: as_data(getattr(value, name)) for name in given}
    return [as_data(item) for item in value] if isinstance(value, tuple) else value
