"""A page's own inputs. They live in the scenario, so they survive page switches and travel in links."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.figures import escape_markdown
from ruincore.ui.controls import control, unit_label
from ruincore.ui.fields import check_range, list_field, number_field
from ruincore.ui.state import entered, mistakes, store

_UNLIMITED = "unlimited"  # a scenario's file cannot hold infinity


def set_input(name: str, value: Any) -> None:
    """Set an input from a callback. None lets it follow its default."""
    store(entered().with_input(name, value))
    mistakes().pop(name, None)


def forget(*names: str) -> None:
    """Let these inputs follow their defaults again. It suits a button's `on_click`."""
    for name in names:
        set_input(name, None)


def _read(name: str, label: str, default: Any, valid: Callable[[Any], bool]) -> Any:
    """The stored value. One that a link or another model has made invalid gives way to the default, with a word."""
    value = entered().input(name)
    if value is None:
        return default
    if valid(value):
        return value
    forget(name)
    st.toast(f"{label}: {escape_markdown(checks.shown(value))} does not apply here, so the default is used.")
    return default


def _between(low: float | None, high: float | None, value: Any) -> bool:
    lowest, highest = -math.inf if low is None else low, math.inf if high is None else high
    return type(value) in (int, float) and lowest <= value <= highest


def _number(name: str, label: str, default: Any, low: float | None, high: float | None, **options: Any) -> Any:
    def valid(value: Any) -> bool:
        if options.get("unlimited") and value == _UNLIMITED:
            return True
        if not _between(low, high, value) or (options.get("whole") and value % 1):
            return False
        return options.get("above", -math.inf) < value < options.get("below", math.inf)

    def write(value: float | None) -> None:
        set_input(name, _UNLIMITED if value == math.inf else value)

    value = _read(name, label, default, valid)
    value = math.inf if value == _UNLIMITED else value
    number_field(label, value, write, name, low=low, high=high, **options)
    return value


def number(
    name: str, label: str, default: float, *, low: float | None = 0.0, high: float | None = None, **options: Any
) -> float:
    """A number from `low` to `high`, in the units on screen. The options are those of `fields.number_field`."""
    return float(_number(name, label, default, low, high, **options))


def amount(name: str, label: str, default: float, **options: Any) -> float:
    """As `number`, for money. The label gets the currency."""
    return number(name, unit_label(label, money=1), default, money=True, **options)


def integer(name: str, label: str, default: int, *, low: int = 0, high: int = 10**9, **options: Any) -> int:
    return int(_number(name, label, default, low, high, whole=True, **options))


def optional(
    name: str, label: str, placeholder: str, *, low: float | None = 0.0, high: float | None = None, **options: Any
) -> float | None:
    """As `number`, or as `amount` with `money=True`; but it starts empty, which gives None."""
    label = unit_label(label, money=1) if options.get("money") else label
    return _number(name, label, None, low, high, placeholder=placeholder, **options)


def toggle(name: str, label: str, default: bool = False, **options: Any) -> bool:
    value = _read(name, label, default, lambda value: isinstance(value, bool))
    control(st.toggle, label, value, partial(set_input, name), name, **options)
    return value


def fold(name: str, label: str, icon: str, default: bool = False) -> Any:
    """As `folded_box`, but the scenario keeps whether it is `open`."""
    value = _read(name, label, default, lambda value: isinstance(value, bool))
    return control(st.expander, label, value, partial(set_input, name), name, icon=f":material/{icon}:")


def choice(
    name: str,
    label: str,
    choices: Sequence[Any] | Mapping[Any, str],
    default: Any = None,
    *,
    widget: Callable[..., Any] = st.selectbox,
    **options: Any,
) -> Any:
    """One of several texts or numbers, the first by default. A mapping gives each its label.

    `widget` may also be `st.radio`, `st.segmented_control`, `st.pills` or `st.select_slider`.
    """
    values = list(choices)
    value = _read(name, label, values[0] if default is None else default, values.__contains__)
    if isinstance(choices, Mapping):
        options["format_func"] = choices.__getitem__
    if widget in (st.segmented_control, st.pills):
        options["required"] = True
    value = values[values.index(value)]
    control(widget, label, value, partial(set_input, name), name, options=values, **options)
    return value


def number_list(
    name: str,
    label: str,
    default: Sequence[float],
    *,
    low: float = 0.0,
    below: float = math.inf,
    most: int = 20,
    **options: Any,
) -> tuple[float, ...]:
    """Up to `most` numbers from `low` to `below`, typed as "1, 2.5, 1/3". With `share=True`, they show in percent."""

    def valid(values: Any) -> bool:
        fits = isinstance(values, tuple) and 0 < len(values) <= most
        return fits and all(_between(low, None, value) and value < below for value in values)

    def write(values: tuple[float, ...] | None) -> None:
        if values and len(values) > most:
            raise RuinError("This list is too long." if options.get("share") else f"This takes up to {most} numbers.")
        for value in values or ():
            check_range("Each number", value, low=low, below=below)
        set_input(name, values)

    values = tuple(map(float, _read(name, label, default, valid)))
    options.setdefault("placeholder", "")  # left empty, it follows its default
    list_field(label, values, write, name, **options)
    return values
