"""The fields of a form that edits an immutable value.

A form is given a value and returns the edited one. What the user enters waits in `drafts` until the whole form is
valid, so a mistake in one field loses nothing. A field that was not touched returns its value to the last bit.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from ruincore.errors import RuinError
from ruincore.parameters import Parameter
from ruincore.ui.controls import control
from ruincore.ui.fields import number_field
from ruincore.ui.forms.declared import declared_field, explanation
from ruincore.ui.output import show_error
from ruincore.ui.state import drafts, mistakes, view
from ruincore.views.messages import in_form

T = TypeVar("T")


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
            self.problems.append(in_form(str(error), labels or {}))
            show_error(self.problems[-1])
            return otherwise

    def field(self, widget: Callable[..., Any], label: str, value: Any, **options: Any) -> Any:
        """Any widget whose every value is valid, such as a toggle."""
        value = drafts().get(self.key, value)
        control(widget, label, value, partial(_draft, self.key), self.key, **options)
        return value

    def typed(self, show: Callable[..., None], about: Any, value: Any, **options: Any) -> Any:
        """What a field of `ui.fields` holds. `about` is its label, or else what `declared_field` takes."""
        value = drafts().get(self.key, value)
        show(about, value, partial(_draft, self.key), self.key, blocks=True, **options)
        if mistake := mistakes().get(self.key):
            self.problems.append(str(mistake))
        return value

    def number(self, label: str, value: float | None, **options: Any) -> Any:
        return self.typed(number_field, label, value, **options)

    def parameter(self, meaning: Parameter, value: Any, **options: Any) -> Any:
        if meaning.shape == "flag":
            return self.field(st.toggle, meaning.label, value)
        return self.typed(declared_field, meaning, value, **options)

    def kind(self, label: str, value: T, table: Mapping[str, Any], convert: Callable[[Any, T], T], inside: "Form") -> T:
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
