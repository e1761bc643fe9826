"""The fields of a form that edits an immutable value.

A form is given a value and returns the edited one. What the user enters waits in `drafts` until the whole form is
valid, so a mistake in one field loses nothing. A field that was not touched returns its value to the last bit.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from ruincore.checks import Check
from ruincore.errors import RuinError
from ruincore.ui.controls import control
from ruincore.ui.fields import list_field, matrix_field, number_field, plain_label
from ruincore.ui.output import show_error
from ruincore.ui.state import drafts, mistakes, view
from ruincore.views.messages import on_screen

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

    def menu(self, label: str, name: str, labels: Mapping[str, str], inside: "Form", **options: Any) -> str:
        """One of the names in `labels`. A new choice drops the drafts `inside`, which belong to the old one."""

        def write(name: str) -> None:
            inside.clear()
            _draft(self.key, name)

        name = drafts().get(self.key, name)
        control(st.selectbox, label, name, write, self.key, options=list(labels), format_func=labels.get, **options)
        return name

    def kind(self, label: str, value: object, table: Mapping[str, Any], inside: "Form", **options: Any) -> Any:
        """A `menu` of the classes in a table."""
        labels = {name: kind.label for name, kind in table.items()}
        return table[self.menu(label, type(value).__name__, labels, inside, **options)]


@contextmanager
def editing(key: str) -> Iterator[Form]:
    """A whole form. Keep its result inside the block, if it has no `problems`: its drafts are then dropped."""
    form = Form(key, [])
    yield form
    view().forms[key] = form.problems
    if not form.problems:
        form.clear()
