"""Fields that take typed numbers. What cannot be used stays as it was typed, with the reason under it.

They are text fields, because the browser drops from an `st.number_input` what it does not know: "0,5" arrives as 5.
"""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from operator import ge, gt, le, lt
from typing import Any

import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import escape_markdown
from ruincore.scenario import nice
from ruincore.scenario.amounts import amount_text, list_text, read_number, read_numbers
from ruincore.ui.controls import Write, control
from ruincore.ui.state import Mistake, entered, mistakes, view
from ruincore.views.messages import in_percent, on_screen

_ENTRY_WIDTH = 118  # pixels: room for 1,000,000,000
_REASON_WIDTH = 230
_ENDS = {"above": ("above", gt), "low": ("at least", ge), "below": ("below", lt), "high": ("at most", le)}


def plain_label(label: str) -> str:
    """A label as a sentence names its field: without its units and Markdown's escapes."""
    return re.sub(r"\\(.)", r"\1", re.split(r" \\\(|, \\?%", label)[0])


def _take(key: str, label: str, read: Write, text: str, instead_of: str | None = None) -> None:
    """Read a text. If that works, the other mistakes are tried again: a grid's start may have waited for its end."""
    mistakes().pop(key, None)
    try:
        read(text)
    except RuinError as error:
        mistakes()[key] = Mistake(label, text, on_screen(str(error)), read, instead_of)
        return
    for other in list(mistakes()):
        if mistake := mistakes().get(other):
            _take(other, mistake.label, mistake.read, mistake.text, mistake.instead_of)


def text_field(
    label: str,
    shown: str,
    read: Write,
    key: str,
    /,
    *,
    widget: Callable[..., Any] = st.text_input,
    beside: Callable[[], None] | None = None,
    blocks: bool = False,
    width: Any = "stretch",
    **options: Any,
) -> None:
    """A field that shows a text, and hands what is typed to `read`, which may refuse it by a `RuinError`.

    A refused text stays until it is corrected, or the value changes in another way. The reason says which value holds
    meanwhile, unless the mistake `blocks` all results. `beside` draws something next to the field.
    """
    known = mistakes()
    if (mistake := known.pop(key, None)) and mistake.instead_of in (None, shown) and not options.get("disabled"):
        known[key] = mistake._replace(read=read, instead_of=shown)
    view().fields.add(key)
    mistake, take = known.get(key), partial(_take, key, plain_label(label), read)
    text = mistake.text if mistake else shown
    with st.container(gap="xxsmall", width=max(width, _REASON_WIDTH) if mistake and type(width) is int else width):
        if beside:
            with st.container(horizontal=True, wrap=False, vertical_alignment="bottom", key=f"tuned-{key}"):
                control(widget, label, text, take, key, width=_ENTRY_WIDTH, **options)
                beside()
        else:
            control(widget, label, text, take, key, **options)
        if mistake:
            meanwhile = "" if blocks else f" Until then, {shown} is used." if shown else " Until then, it is not used."
            st.container(key=f"reason-{key}").error(escape_markdown(mistake.reason + meanwhile))


def check_range(subject: str, value: float, unit: str = "", **ends: float | None) -> None:
    """Refuse a value beyond the ends that are given: `low`, `high`, `above` or `below`."""
    for name, (words, holds) in _ENDS.items():
        if (end := ends.get(name)) is not None and not holds(value, end):
            limit = "above 0" if value <= 0 < end < 1e-20 else f"{words} {amount_text(end)}"  # 1e-40 only keeps 0 out
            raise RuinError(f"{subject} must be {limit}{unit}, not {amount_text(value)}{unit}.")


def number_field(
    label: str,
    value: float | None,
    write: Write,
    key: str,
    /,
    *,
    low: float | None = None,
    high: float | None = None,
    above: float | None = None,
    below: float | None = None,
    whole: bool = False,
    money: bool = False,
    share: bool = False,
    unlimited: bool = False,
    slider: bool = False,
    typical: float = 1.0,
    **options: Any,
) -> None:
    """A field for one number, which goes to `write`. A label with a % sign makes it take one too.

    Args:
        low, high, above, below: its range, in the units on screen. The last two are not allowed themselves.
        whole: whether it takes only integers.
        money: whether it may name the currency.
        share: whether the value is a share, such as 0.05, that is shown and typed in percent.
        unlimited: whether it takes "unlimited", or nothing, for infinity.
        slider: whether a slider stands beside it. That runs to about twice the value, or twice `typical` from 0.
        options: those of `text_field`. With a `placeholder`, it may be left empty for None.
    """
    percent, optional = share or "%" in label, "placeholder" in options
    shown = float(f"{100 * value:.14g}") if share and value is not None else value

    def put(number: float) -> None:
        if whole and number % 1:
            raise RuinError(f"{plain_label(label)} must be a whole number, not {amount_text(number)}.")
        check_range(plain_label(label), number, "%" * percent, low=low, high=high, above=above, below=below)
        try:
            write(int(number) if whole else float(f"{number / 100:.14g}") if share else number)
        except RuinError as error:
            raise RuinError(in_percent(str(error))) if share else error from None

    def read(text: str) -> None:
        if not text.strip() and (optional or unlimited):
            write(None if optional else math.inf)
        else:
            put(read_number(text, currency=entered().currency if money else None, percent=percent, unlimited=unlimited))

    if slider and shown is not None and math.isfinite(shown):
        ends = (above if low is None else low), (below if high is None else high), above is not None, below is not None
        options["beside"] = partial(_slider, label, shown, put, key, typical, *ends, options.get("disabled", False))
    text = "" if shown is None else str(int(shown)) if whole and abs(shown) < 10_000 else amount_text(shown)
    text_field(label, text, read, key, **options)


def _slider_span(key: str, value: float, typical: float) -> float:
    """Where a slider ends. That holds while it is dragged, and moves when a value from elsewhere no longer suits it."""
    spans = st.session_state.setdefault("slider-spans", {})
    size, span = abs(value) or typical, spans.get(key, 0.0)
    dragged = st.session_state.get(f"{key}.slider") == value
    if not span or not (dragged or span / 10 <= size < span):
        span = spans[key] = nice(2 * size)
    return span


def _slider(
    label: str,
    value: float,
    write: Write,
    key: str,
    typical: float,
    low: float | None,
    high: float | None,
    open_low: bool,
    open_high: bool,
    disabled: bool,
) -> None:
    def slid(new: float) -> None:
        mistakes().pop(key, None)
        write(float(f"{new:.12g}"))

    span = _slider_span(key, value, typical)
    step = float(f"1e{math.floor(math.log10(span) - 1.69)}")  # 50 to 500 steps
    first = -span / 2 if low is None else max(-span / 2, step * math.ceil(low / step + open_low / 2))
    last = span if high is None else min(span, high - step * open_high)
    control(
        st.slider,
        label,
        float(value),
        slid,
        f"{key}.slider",
        min_value=float(min(first, value)),
        max_value=float(max(last, value, first + step)),
        step=step,
        format="compact" if span > 1e4 else "%g",
        label_visibility="collapsed",
        disabled=disabled,
    )


def list_field(
    label: str, values: Sequence[float] | None, write: Write, key: str, /, *, share: bool = False, **options: Any
) -> None:
    """A field for a list of numbers, or of shares in percent. With a `placeholder`, it may be left empty for None."""

    def read(text: str) -> None:
        if "placeholder" in options and not text.strip():
            write(None)
            return
        numbers = read_numbers(text, percent=share or "%" in label)
        try:
            write(tuple(float(f"{number / 100:.14g}") for number in numbers) if share else numbers)
        except RuinError as error:
            raise RuinError(in_percent(str(error))) if share else error from None

    shown = [float(f"{100 * value:.14g}") if share else value for value in values or ()]
    text_field(label, list_text(shown), read, key, **options)


def matrix_field(label: str, rows: Sequence[Sequence[float]], write: Write, key: str, /, **options: Any) -> None:
    """A field for a matrix, with one row on each line."""

    def read(text: str) -> None:
        write(tuple(read_numbers(line) for line in text.strip().splitlines() or [""] if line or not text.strip()))

    text_field(label, "\n".join(map(list_text, rows)), read, key, widget=st.text_area, height="content", **options)
