"""The fields of a form that edits an immutable value.

A form is given a value and returns the edited one. What the user enters waits in `drafts` until the whole form is
valid, so a mistake in one field loses nothing. A field that was not touched returns its value to the last bit.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeVar

import streamlit as st

from ruincore.checks import Check
from ruincore.errors import RuinError
from ruincore.parameters import Parameter
from ruincore.ui.controls import control, unit_label
from ruincore.ui.fields import list_field, matrix_field, number_field, plain_label
from ruincore.ui.output import show_error
from ruincore.ui.state import drafts, mistakes, view
from ruincore.views.glossary import GLOSSARY, about
from ruincore.views.messages import on_screen

T = TypeVar("T")
Unit = Literal["money", "time"]  # what a law measures: claims, or the waits between them

_HINTS = {
    "list": "Numbers between commas, such as 1, 10.",
    "weights": "Probabilities that add up to 1, such as 2/3, 1/3.",
    "matrix": "One row on each line, with commas between its numbers.",
}
_TERMS = {
    "Claim law": "law",
    "Claim rate λ": "claim rate",
    "Diffusion variance σ²": "diffusion",
    "Dispersion of counts": "dispersion",
    "Dividend barrier": "barrier",
    "Law of the waits": "renewal arrivals",
    "Premium rate c": "premium rate",
    "Resampling rate q": "resampling rate",
}


def explanation(label: str) -> str | None:
    """What the glossary says of the parameter with this label."""
    term = _TERMS.get(label, label.lower())
    return about(term) if term in GLOSSARY else None


def takes(meaning: Parameter, value: Any) -> bool:
    try:
        meaning.check(meaning.label, value)
    except RuinError:
        return False
    return True


def _draft(key: str, value: Any) -> None:
    drafts()[key] = value


@dataclass(frozen=True)
class Form:
    """A part of a form. `form / "claims"` is the part inside it, with keys of its own and the same list of problems."""

    key: str
    problems: list[str]

    def __truediv__(self, name: object) -> "Form":
        return Form(f"{self.key}.{name}", self.problems)

    def _drafted(self) -> list[str]:
        return [key for key in drafts() | mistakes() if key == self.key or key.startswith(f"{self.key}.")]

    @property
    def touched(self) -> bool:
        return bool(self._drafted())

    def mark(self) -> None:
        """Count this part as touched, until the form is valid."""
        _draft(self.key, True)

    def clear(self) -> None:
        for key in self._drafted():
            drafts().pop(key, None)
            mistakes().pop(key, None)

    def attempt(self, build: Callable[[], T], otherwise: T, labels: Mapping[str, str] | None = None) -> T:
        """What `build` gives. If it refuses, the reason is shown here and the form goes on with `otherwise`.

        `labels` gives the label on screen for each name that the reason may use.
        """
        try:
            return build()
        except RuinError as error:
            self.problems.append(on_screen(str(error), labels))
            show_error(self.problems[-1])
            return otherwise

    def field(self, widget: Callable[..., Any], label: str, value: Any, **options: Any) -> Any:
        """Any widget whose every value is valid, such as a toggle."""
        value = drafts().get(self.key, value)
        control(widget, label, value, partial(_draft, self.key), self.key, **options)
        return value

    def _typed(self, show: Callable[..., None], label: str, value: Any, check: Check | None, **options: Any) -> Any:
        def write(new: Any) -> None:
            if check and new is not None:
                try:
                    check("entry", new)
                except RuinError as error:
                    raise RuinError(on_screen(str(error), {"entry": plain_label(label)})) from None
            _draft(self.key, new)

        value = drafts().get(self.key, value)
        show(label, value, write, self.key, blocks=True, **options)
        if mistake := mistakes().get(self.key):
            self.problems.append(str(mistake))
        return value

    def number(self, label: str, value: float | None, check: Check | None = None, **options: Any) -> Any:
        """A `number_field`, with its options. What `check` refuses is refused at the field."""
        return self._typed(number_field, label, value, check, **options)

    def amount(self, label: str, value: float | None, check: Check | None = None, **options: Any) -> Any:
        return self.number(label, value, check, money=True, **options)

    def percent(self, label: str, share: float | None, check: Check | None = None, **options: Any) -> Any:
        """A share, entered as a percentage."""
        return self.number(label, share, check, share=True, **options)

    def numbers(self, label: str, values: Sequence[float] | None, check: Check | None = None, **options: Any) -> Any:
        return self._typed(list_field, label, values, check, **options)

    def matrix(self, label: str, rows: Sequence[Sequence[float]], check: Check | None = None, **options: Any) -> Any:
        return self._typed(matrix_field, label, rows, check, **options)

    def parameter(self, meaning: Parameter, value: Any, unit: Unit = "money", **options: Any) -> Any:
        """The entry of a declared number, flag, list or matrix. A rate per unit of time has a slider."""
        # A law of waits declares its scale as money, which then stands for time.
        powers = {"time": meaning.money} if unit == "time" else {"money": meaning.money, "time": meaning.time}
        label = unit_label(meaning.label + ", %" * meaning.percent, **powers)
        options.setdefault("help", _HINTS.get(meaning.shape) or explanation(meaning.label))
        if meaning.shape == "flag":
            return self.field(st.toggle, label, value, **options)
        if meaning.shape == "matrix":
            return self.matrix(label, value, meaning.check, **options)
        if takes(meaning, None):
            options.setdefault("placeholder", "None")
        if meaning.shape != "number":
            return self.numbers(label, value, meaning.check, share=meaning.percent, **options)
        if meaning.time < 0 and "placeholder" not in options:
            options["slider"] = True
            options |= {} if takes(meaning, -1.0) else {"low" if takes(meaning, 0.0) else "above": 0}
        options |= {"money": powers.get("money", 0) > 0, "unlimited": takes(meaning, math.inf)}
        return self.number(label, value, meaning.check, share=meaning.percent, **options)

    def kind(
        self, label: str, value: T, table: Mapping[str, Any], convert: Callable[[Any, T], T], inside: "Form"
    ) -> T:
        """A menu of the classes in a table, and the value converted to the chosen one.

        A new choice drops the drafts `inside`. Until the value is edited, each choice converts the one first left, so
        that going through the menu and back loses nothing.
        """

        def write(name: str) -> None:
            inside.clear()
            _draft(self.key, name)

        table = {**table, type(value).__name__: type(value)}
        name = drafts().get(self.key, type(value).__name__)
        options = {"options": list(table), "format_func": lambda each: table[each].label, "help": explanation(label)}
        control(st.selectbox, label, name, write, self.key, **options)
        if table[name] is type(value):
            return value
        conversions = st.session_state.setdefault("conversions", {})
        first, latest = conversions.get(self.key, (None, None))
        first = first if latest == value else value
        conversions[self.key] = first, self.attempt(lambda: convert(table[name], first), value)
        return conversions[self.key][1]

    def rebuilt(self, value: Any, changes: Mapping[str, Any]) -> Any:
        """The value with these parameters. If none differs, it is the same object, with the tables it has built."""
        if all(new is getattr(value, name) or new == getattr(value, name) for name, new in changes.items()):
            return value
        labels = {name: meaning.label for name, meaning in value.parameters().items()}
        return self.attempt(lambda: value.replace(**changes), value, labels)


@contextmanager
def editing(key: str) -> Iterator[Form]:
    """A whole form. Keep its result inside the block, if it has no `problems`: its drafts are then dropped."""
    form = Form(key, [])
    yield form
    view().forms[key] = form.problems
    if not form.problems:
        form.clear()
