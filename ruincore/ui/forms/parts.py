"""The form of a value that has several parts: a mixture's components, or a model's lines, regimes or states."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count as numbers_from
from typing import Any

import streamlit as st

from ruincore.figures import escape_markdown
from ruincore.parameters import Parameter
from ruincore.ui.controls import unit_label
from ruincore.ui.fields import matrix_field
from ruincore.ui.forms.declared import takes
from ruincore.ui.forms.form import Form
from ruincore.views.editing import generator_of, resized, resized_transitions, shaped, shares, switching_rates

_MOST_PARTS = 50  # a model may allow fewer, and then says so
_MOST_SIDE_BY_SIDE = 3


def _weights(form: Form, meaning: Parameter, weights: Any, count: int) -> Any:
    """One for each part. Where they may be left out, the chain starts in its stationary state."""
    same = weights is not None and count == len(weights)
    if takes(meaning, None):
        return form.parameter(meaning, weights if same else None, placeholder="Stationary")
    start = weights if same else shares([weight or 1 / count for weight in resized(weights, count)])
    hint = "One for each, such as 2/3, 1/3. They are scaled to add up to 1."
    return shares(form.parameter(replace(meaning, check=lambda _, typed: shares(typed or ())), start, help=hint))


def _matrix(form: Form, meaning: Parameter, rows: Any, count: int, noun: str) -> Any:
    """The rates between the parts, or the probabilities that one follows another."""
    if meaning.time:
        hint = f"Row i, column j: the rate from {noun} i to {noun} j. The diagonal is filled in for you."
        rates = form.typed(
            matrix_field, unit_label(meaning.label, time=meaning.time), switching_rates(rows, count), help=hint
        )
        return rows if count == len(rows) and not form.touched else generator_of(rates)
    hint = f"Row i, column j: the probability that {noun} j follows {noun} i. Each row adds up to 1."
    return form.typed(
        matrix_field, meaning.label, rows if count == len(rows) else resized_transitions(rows, count), help=hint
    )


def _names(given: tuple[str, ...], count: int, noun: str) -> list[str]:
    spare = (name for number in numbers_from(len(given) + 1) if (name := f"{noun} {number}") not in given)
    return [*given[:count], *(next(spare) for _ in range(count - len(given)))]


def parts_fields(
    form: Form,
    value: Any,
    edit: Callable[[Form, Parameter, Any], Any],
    *,
    wide: bool = False,
    leave: tuple[str, ...] = (),
) -> dict[str, Any]:
    """The number of parts, the parameters that tie them, and a box for each, in which `edit` draws its law or model."""
    meanings, lists, named = value.parameters(), shaped(value, "laws", "models"), shaped(value, "names")
    title = meanings[lists[0]].label if len(lists) == 1 else "States"
    noun, size, changes = title.removesuffix("s"), len(getattr(value, lists[0])), {}
    with st.container(horizontal=wide):
        count = (form / "count").number(title, size, whole=True, low=1, high=max(size, _MOST_PARTS))
        for name in shaped(value, "number", "matrix", "weights"):
            part, meaning, held = form / name, meanings[name], getattr(value, name)
            if meaning.shape == "weights":
                changes[name] = _weights(part, meaning, held, count)
            elif meaning.shape == "matrix":
                changes[name] = _matrix(part, meaning, held, count, noun.lower())
            elif name not in leave:
                changes[name] = part.parameter(meaning, held, width=300 if wide else "stretch")
    given = getattr(value, named[0]) if named else None
    names, parts = _names(given or (), count, noun), {name: resized(getattr(value, name), count) for name in lists}
    across = min(count, _MOST_SIDE_BY_SIDE) if wide else 1
    for index in range(count):
        if index % across == 0:
            row = st.columns(across) if wide else [st.container()]
        part, known, unfolded = form / (index + 1), len(form.problems), wide and count <= across
        with row[index % across].expander(escape_markdown(names[index]), unfolded, key=f"{part.key}.box"):
            if named:
                names[index] = (part / "name").field(st.text_input, "Name", names[index])
            for name, items in parts.items():
                items[index] = edit(part / name if len(lists) > 1 else part, meanings[name], items[index])
        form.problems[known:] = [f"{names[index]}: {problem}" for problem in form.problems[known:]]
    if named and (given or names != _names((), count, noun)):
        changes[named[0]] = tuple(names)
    return changes | {name: tuple(items) for name, items in parts.items()}
