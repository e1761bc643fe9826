"""Widgets that show a value which is kept elsewhere, and hand any change to a function."""

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import streamlit as st

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.ui.state import report_problem

Write = Callable[[Any], object]


def _as_default(widget: Callable[..., Any], value: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The option that makes a value the widget's default.

    The browser hears of a new value only once. If that run is cut short, it falls back on the default.
    """
    if widget in (st.selectbox, st.radio):
        return {"index": list(options["options"]).index(value)} if value in options["options"] else {}
    return {"default" if widget in (st.segmented_control, st.pills, st.multiselect) else "value": value}


def control(widget: Callable[..., Any], label: str, value: Any, write: Write, key: str, /, **options: Any) -> None:
    """Show `value` in a widget. A change goes to `write` before the next run; if that refuses it, the user is told."""

    def changed() -> None:
        try:
            write(st.session_state[key])
        except RuinError as error:
            report_problem(str(error))

    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=changed, **_as_default(widget, value, options) | options)


def number_style(value: float | None) -> dict[str, Any]:
    """A format that shows every digit that was typed, and a step of 1 to 10% of the value."""
    size = abs(value or 1.0)
    step = float(f"1e{math.floor(math.log10(size) + 1e-9) - 1}")
    return {"format": "%.12g" if size >= 1e4 else "%.8g", "step": step}


def with_commas(label: str, value: float | None) -> str:
    """The label, followed by a large value with its thousands marked, which a number input cannot do."""
    return f"{label} :gray[= {value:,.0f}]" if value and 1e5 <= abs(value) < 1e15 else label


def number_control(label: str, value: float | None, write: Write, key: str, /, **options: Any) -> None:
    shown = None if value is None else float(value)
    options = number_style(shown) | options
    control(st.number_input, with_commas(label, shown), shown, write, key, **options)


def _typed(value: float) -> str:
    """A decimal, or a simple fraction such as 2/3 if that is what the decimal would cut short."""
    decimal, fraction = f"{value:.10g}", Fraction(value).limit_denominator(24)
    return str(fraction) if len(decimal) > 10 and "." in decimal and float(fraction) == value else decimal


def list_text(values: Sequence[float]) -> str:
    return ", ".join(map(_typed, values))


def parse_list(label: str, text: str) -> tuple[float, ...]:
    """Numbers between commas, semicolons or spaces. A fraction such as 2/3 is one number."""
    if re.search(r"\d,0\d|(?<![\d.])0,\d|\d,\d{3}(?!\d)", text):
        raise RuinError(
            f"{label}: {checks.shown(text)} may hold a decimal comma or a thousands mark. "
            "Write numbers as 0.5 or 1000, with a space after each comma between them."
        )
    values = []
    for word in re.findall(r"[^\s,;]+", text.replace("−", "-")):
        top, slash, bottom = word.partition("/")
        try:
            values.append(checks.finite(label, float(top) / (float(bottom) if slash else 1)))
        except (ValueError, ZeroDivisionError):
            raise RuinError(
                f"{label}: {checks.shown(word)} is not a number. Write a list such as 1, 2.5, 1/3."
            ) from None
    if not values:
        raise RuinError(f"{label} is empty. Write a list such as 1, 2.5, 1/3.")
    return tuple(values)
