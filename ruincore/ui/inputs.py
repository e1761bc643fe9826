"""A page's own inputs. They live in the scenario, so they survive page switches and travel in links."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.figures import escape_markdown
from ruincore.ui.controls import amount_control, control, list_text, number_control, parse_list, unit_label, with_slider
from ruincore.ui.state import entered, store


def set_input(name: str, value: Any) -> None:
    """Set an input from a callback. None lets it follow its default."""
    store(entered().with_input(name, value))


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


def number(
    name: str,
    label: str,
    default: float,
    *,
    low: float | None = 0.0,
    high: float | None = None,
    slider: bool = False,
    **options: Any,
) -> float:
    """A number from `low` to `high`, with a format and a step that suit its size. Options go to `st.number_input`."""
    value = float(_read(name, label, default, partial(_between, low, high)))
    bounds: dict[str, Any] = {
        key: float(end) for key, end in (("min_value", low), ("max_value", high)) if end is not None
    }
    entry = partial(with_slider, number_control, zero=not low) if slider else number_control
    entry(label, value, _bounded(name, label, low, high), name, **bounds, **options)
    return value


def _bounded(name: str, label: str, low: float | None, high: float | None) -> Callable[[Any], None]:
    def write(value: float | None) -> None:
        if value is not None and not _between(low, high, value):
            end = f"at least {low:g}" if low is not None and value < low else f"at most {high:g}"
            raise RuinError(f"{label} must be {end}, not {checks.amount(value)}.")
        set_input(name, value)

    return write


def amount(
    name: str, label: str, default: float, *, low: float | None = 0.0, slider: bool = False, **options: Any
) -> float:
    """An amount of at least `low`, typed as "25 million", "25m" or "25,000,000". The label gets the currency."""
    value = float(_read(name, label, default, partial(_between, low, None)))
    entry = partial(with_slider, amount_control, zero=not low) if slider else amount_control
    entry(unit_label(label, money=1), value, _bounded(name, label, low, None), name, **options)
    return value


def integer(name: str, label: str, default: int, *, low: int = 0, high: int = 10**9, **options: Any) -> int:
    value = int(_read(name, label, default, lambda value: _between(low, high, value) and value == int(value)))
    control(st.number_input, label, value, partial(set_input, name), name, min_value=low, max_value=high, **options)
    return value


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
    name: str, label: str, default: Sequence[float], *, low: float = 0.0, most: int = 20, **options: Any
) -> tuple[float, ...]:
    """Up to `most` numbers of at least `low`, typed as "1, 2.5, 1/3"."""

    def valid(values: Any) -> bool:
        return isinstance(values, tuple) and 0 < len(values) <= most and all(_between(low, None, v) for v in values)

    def write(text: str) -> None:
        values = parse_list(label, text) if text.strip() else None
        if values and not valid(values):
            raise RuinError(f"{label} takes up to {most} numbers of at least {low:g}, not {checks.shown(text)}.")
        set_input(name, values)

    values = tuple(map(float, _read(name, label, default, valid)))
    control(st.text_input, label, list_text(values), write, name, **options)
    return values
