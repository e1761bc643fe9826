"""Widgets that show a value which is kept elsewhere, and hand any change to a function."""

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import streamlit as st

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.figures import escape_markdown
from ruincore.scenario import nice
from ruincore.scenario.amounts import amount_text, looks_typed, parse_amount
from ruincore.ui.state import entered, report_problem

Write = Callable[[Any], object]

_ENTRY_WIDTH = 118  # pixels: room for 1,000,000,000


def _as_default(widget: Callable[..., Any], value: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The option that makes a value the widget's default.

    The browser hears of a new value only once. If that run is cut short, it falls back on the default.
    """
    if widget == st.expander:  # Its default is part of its identity, and the browser hears of its state in every run.
        return {}
    if widget in (st.selectbox, st.radio):
        return {"index": list(options["options"]).index(value)} if value in options["options"] else {}
    return {"default" if widget in (st.segmented_control, st.pills, st.multiselect) else "value": value}


def control(widget: Callable[..., Any], label: str, value: Any, write: Write, key: str, /, **options: Any) -> Any:
    """Show `value` in a widget. A change goes to `write` before the next run; if that refuses it, the user is told."""

    def changed() -> None:
        try:
            write(st.session_state[key])
        except RuinError as error:
            report_problem(str(error))

    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return widget(label, key=key, on_change=changed, **_as_default(widget, value, options) | options)


def folded_box(label: str, icon: str, key: str) -> Any:
    """An expander to fill only while it is `open`. The browser would otherwise redraw its contents after every edit."""
    return st.expander(label, icon=f":material/{icon}:", key=f"box.{key}", on_change="rerun")


def number_style(value: float | None) -> dict[str, Any]:
    """A format that shows every digit that was typed, and a step of 1 to 10% of the value."""
    size = abs(value or 1.0)
    step = float(f"1e{math.floor(math.log10(size) + 1e-9) - 1}")
    return {"format": "%.12g" if size >= 1e6 or looks_typed(size) else "%.6g", "step": step}


def with_commas(label: str, value: float | None) -> str:
    """The label, followed by a large value with its thousands marked, which a number input cannot do."""
    return f"{label} :gray[= {value:,.0f}]" if value and 1e5 <= abs(value) < 1e15 else label


def number_control(label: str, value: float | None, write: Write, key: str, /, **options: Any) -> None:
    shown = None if value is None else float(value)
    options = number_style(shown) | ({"value": None} if "placeholder" in options else {}) | options
    control(st.number_input, with_commas(label, shown), shown, write, key, **options)


def unit_label(label: str, *, money: int = 0, time: int = 0) -> str:
    """A widget's label with the scenario's units, for a quantity in money^`money` × time^`time`."""
    return f"{label} {escape_markdown(entered().units.label('', money=money, time=time))}".rstrip()


def amount_control(label: str, value: float | None, write: Write, key: str, /, **options: Any) -> None:
    """An amount, typed as "25 million", "25m" or "25,000,000". With a placeholder, it may be left empty for None."""

    def read(text: str) -> None:
        empty = "placeholder" in options and not text.strip()
        write(None if empty else parse_amount(label.partition(" \\(")[0], text, entered().currency))

    control(st.text_input, label, "" if value is None else amount_text(value), read, key, **options)


def _slider_span(key: str, value: float, typical: float) -> float:
    """Where a slider ends. That holds while it is dragged, and moves when a value from elsewhere no longer suits it."""
    spans = st.session_state.setdefault("slider-spans", {})
    size, span = abs(value) or typical, spans.get(key, 0.0)
    dragged = st.session_state.get(f"{key}.slider") == value
    if not span or not (dragged or span / 10 <= size < span):
        span = spans[key] = nice(2 * size)
    return span


def with_slider(
    entry: Callable[..., None],
    label: str,
    value: float,
    write: Write,
    key: str,
    /,
    *,
    typical: float = 1.0,
    zero: bool = True,
    signed: bool = False,
    width: Any = "stretch",
    **options: Any,
) -> None:
    """`number_control` or `amount_control`, and a slider beside it.

    The slider runs to about twice the value, or twice `typical` if the value is 0. `zero` says whether it offers 0,
    and `signed` whether it goes below.
    """
    span = _slider_span(key, value, typical)
    step = float(f"1e{math.floor(math.log10(span) - 1.69)}")  # 50 to 500 steps
    low = min(-span / 2 if signed else 0.0 if zero else step, value)
    row = st.container(horizontal=True, wrap=False, vertical_alignment="bottom", width=width, key=f"tuned-{key}")
    with row:
        entry(label, value, write, key, width=_ENTRY_WIDTH, **options)
        control(
            st.slider,
            label,
            float(value),
            lambda new: write(float(f"{new:.12g}")),
            f"{key}.slider",
            min_value=float(low),
            max_value=max(span, value),
            step=step,
            format="compact" if span > 1e4 else "%g",
            label_visibility="collapsed",
            disabled=options.get("disabled", False),
        )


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
