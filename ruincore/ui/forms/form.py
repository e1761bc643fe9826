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

from ruincore.errors import RuinError
from ruincore.ui.controls import amount_control, control, list_text, number_control, parse_list, with_slider
from ruincore.ui.output import show_error
from ruincore.ui.state import drafts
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
        return [key for key in drafts() if key == self.key or key.startswith(f"{self.key}.")]

    @property
    def touched(self) -> bool:
        return bool(self._drafted())

    def mark(self) -> None:
        """Count this part as touched, until the form is valid."""
        _draft(self.key, True)

    def clear(self) -> None:
        for key in self._drafted():
            del drafts()[key]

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

    def _enter(self, show: Callable[..., None], label: str, value: Any, **options: Any) -> Any:
        value = drafts().get(self.key, value)
        show(label, value, partial(_draft, self.key), self.key, **options)
        return value

    def field(self, widget: Callable[..., Any], label: str, value: Any, **options: Any) -> Any:
        return self._enter(partial(control, widget), label, value, **options)

    def number(self, label: str, value: float | None, *, slider: bool = False, **options: Any) -> Any:
        return self._enter(partial(with_slider, number_control) if slider else number_control, label, value, **options)

    def amount(self, label: str, value: float | None, *, slider: bool = False, **options: Any) -> Any:
        """As `number`, typed as "25 million" or the like."""
        return self._enter(partial(with_slider, amount_control) if slider else amount_control, label, value, **options)

    def percent(self, label: str, share: float, **options: Any) -> float:
        """A share, entered as a percentage."""
        typed = self.number(label, float(f"{100 * share:.14g}"), step=1.0, **options)
        return float(f"{typed / 100:.14g}") if self.touched else share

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

    def numbers(self, label: str, values: Sequence[float] | None, **options: Any) -> Any:
        """A list of numbers. With a placeholder, it may be left empty for None."""
        text = self.field(st.text_input, label, list_text(values or ()), **options)
        if not self.touched:
            return values
        if "placeholder" in options and not text.strip():
            return None
        return self.attempt(lambda: parse_list(label, text), values)

    def matrix(self, label: str, rows: Sequence[Sequence[float]], **options: Any) -> Any:
        text = self.field(st.text_area, label, "\n".join(map(list_text, rows)), height="content", **options)
        if not self.touched:
            return rows
        return self.attempt(lambda: [parse_list(label, line) for line in text.splitlines() if line.strip()], rows)


@contextmanager
def editing(key: str) -> Iterator[Form]:
    """A whole form. Keep its result inside the block, if it has no `problems`: its drafts are then dropped."""
    form = Form(key, [])
    yield form
    if not form.problems:
        form.clear()
