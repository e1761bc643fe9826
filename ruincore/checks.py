"""Checks of user input. Each takes a parameter's name and value, and returns the value in its stored form."""

import math
import numbers
import reprlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array

Check = Callable[[str, Any], Any]

# Beyond these, squares and cubes of a parameter would overflow or underflow.
SMALLEST, LARGEST = 1e-40, 1e40


def shown(value: Any) -> str:
    """A value as an error message quotes it."""
    return reprlib.repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)


def amount(value: float, digits: int = 6) -> str:
    """An amount of money or time as a message states it: 5,000,000 and not 5e+06."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.15g}".replace("inf", "∞")


def finite(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number:
        raise RuinError(f"{name} must be a number, not {shown(value)}.")
    if not abs(value) <= LARGEST:
        raise RuinError(f"{name} must be a finite number no larger than {LARGEST:g}, not {shown(value)}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise RuinError(f"{name} must be positive, not {number:g}.")
    if number < SMALLEST:
        raise RuinError(f"{name} must be at least {SMALLEST:g}, not {number:g}. Use a smaller unit.")
    return number


def non_negative(name: str, value: Any) -> float:
    number = finite(name, value)
    if number < 0:
        raise RuinError(f"{name} must be zero or positive, not {number:g}.")
    return positive(name, number) if number else 0.0


def probability(name: str, value: Any) -> float:
    number = finite(name, value)
    if not 0 <= number <= 1:
        raise RuinError(f"{name} must lie between 0 and 1, not {number:g}.")
    return number


def optional(check: Check) -> Check:
    """The same check, for a value that may be None."""
    return lambda name, value: None if value is None else check(name, value)


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """An integer; 1e6 counts as one."""
    if finite(name, value) != int(value) or value < least:
        raise RuinError(f"{name} must be a whole number of at least {least}, not {shown(value)}.")
    return int(value)


def one_of(name: str, value: Any, choices: Iterable[str]) -> Any:
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise RuinError(f"{name} must be one of {', '.join(map(repr, choices))}, not {shown(value)}.")
    return value


def items(name: str, value: Any, check: Check, most: int) -> tuple[Any, ...]:
    """A list of one to `most` items, each checked."""
    if isinstance(value, str | bytes | dict) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        raise RuinError(f"{name} must be a list, not {shown(value)}.")
    if not 0 < len(value) <= most:
        raise RuinError(f"{name} must have from 1 to {most} entries, not {len(value)}.")
    return tuple(check(f"{name}[{index}]", item) for index, item in enumerate(value))


def weights(name: str, value: Any, most: int = 1000) -> tuple[float, ...]:
    """Probabilities that add up to 1."""
    entries = items(name, value, probability, most)
    total = math.fsum(entries)
    if abs(total - 1) > 1e-6:
        raise RuinError(f"{name} must add up to 1, but {shown(list(entries))} adds up to {total:.9g}.")
    return entries if abs(total - 1) < 1e-14 else tuple(entry / total for entry in entries)


def rate_matrix(name: str, value: Any, most: int) -> tuple[tuple[float, ...], ...]:
    """A square matrix with no negative rate off its diagonal."""
    rows = items(name, value, lambda row_name, row: items(row_name, row, finite, most), most)
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            raise RuinError(f"{name} must be square, but it has {len(rows)} rows and row {i} has {len(row)} entries.")
        for j, rate in enumerate(row):
            if i != j:
                non_negative(f"{name}[{i}][{j}]", rate)
    return rows


def same_length(first_name: str, first: Any, second_name: str, second: Any) -> None:
    if len(first) != len(second):
        raise RuinError(f"{first_name} has {len(first)} entries but {second_name} has {len(second)}: they must match.")


def number_array(name: str, value: Any) -> Array:
    """Any shape of numbers, none of them NaN."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "iufO":
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise RuinError(f"{name} must be a number or an array of numbers, not {shown(value)}.") from None
    if np.isnan(array).any():
        raise RuinError(f"{name} must not contain NaN or None, as in {shown(value)}.")
    return array


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise RuinError(f"{name} must be True or False, not {shown(value)}.")
    return bool(value)
