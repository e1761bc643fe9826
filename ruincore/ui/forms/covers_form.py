"""The one list of reinsurance covers. Each edit goes straight to the scenario, or is refused at its field."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from ruincore.book.covers import COVERS, MAX_COVERS, MAX_REINSTATEMENTS, Cover
from ruincore.book.net import line_names
from ruincore.errors import RuinError
from ruincore.figures import escape_markdown, format_percent
from ruincore.ui.changes import set_fields
from ruincore.ui.clicks import button, undo_buttons
from ruincore.ui.controls import control
from ruincore.ui.fields import check_range, list_field, number_field
from ruincore.ui.forms.declared import declared_field
from ruincore.ui.inputs import set_input
from ruincore.ui.state import current, forget_entries, mistakes
from ruincore.ui.undo import undoable
from ruincore.views.editing import resized
from ruincore.views.messages import on_screen
from ruincore.views.revising import priced_by, revised_terms, starting_cover

_OPEN = "covers.open"  # the place in the list of the cover whose fields are shown
_WHOLE = "covers.quoted_whole"  # the places of those whose quote is entered for 100%
_WIDTH = 135
_PRICES = {"commission": "By a commission", "loading": "By a loading", "price": "As quoted"}
_QUOTES = {"price": "Quoted, for the share placed", "whole": "Quoted, for 100%"}
_OF_THE_PRICE = (*_PRICES, "minimum_rate_on_line")


def _keep(covers: Sequence[Cover]) -> None:
    set_fields(terms=revised_terms(current(), covers=covers))


def _quoted_whole() -> set[int]:
    places = current().input(_WHOLE)
    return {place for place in places if type(place) is int} if isinstance(places, tuple) else set()


@dataclass(frozen=True)
class _Entry:
    """The cover at one place in the list. Callbacks read it anew, since another field may just have changed it."""

    place: int

    @property
    def cover(self) -> Any:
        if self.place >= len(covers := current().terms.covers):
            raise RuinError("That cover is no longer in the list.")
        return covers[self.place]

    @property
    def way(self) -> str:
        """How it is priced."""
        if self.cover.price is not None:
            return "whole" if self.place in _quoted_whole() and hasattr(self.cover, "limit") else "price"
        return "commission" if self.cover.loading is None else "loading"

    def key(self, name: str) -> str:
        return f"covers.{self.place + 1}.{name}"

    def put(self, cover: Cover) -> None:
        _keep([cover if place == self.place else other for place, other in enumerate(current().terms.covers)])

    def write(self, name: str, value: Any) -> None:
        changes = {name: value}
        if name == "share" and self.way == "whole":  # the quote for 100% stays
            changes["price"] = float(f"{self.cover.price * value / self.cover.share:.14g}")
        self.put(self.cover.replace(**changes))

    def remove(self) -> None:
        covers = current().terms.covers
        set_fields(terms=current().terms.replace(covers=covers[: self.place] + covers[self.place + 1 :]))
        set_input(_WHOLE, sorted(place - (place > self.place) for place in _quoted_whole() - {self.place}) or None)
        forget_entries()  # which would pass to the next cover

    def choose_way(self, way: str) -> None:
        """Between the two kinds of quote, the amount on screen stays and its meaning changes."""
        cover, was = self.cover, self.way
        with undoable("the change of pricing"):
            if {was, way} == set(_QUOTES):
                self.write("price", float(f"{cover.price * cover.share ** (1 if way == 'whole' else -1):.14g}"))
            else:
                self.put(priced_by("price" if way in _QUOTES else way, cover, current().gross, current().terms))
            places = _quoted_whole() | {self.place} if way == "whole" else _quoted_whole() - {self.place}
            set_input(_WHOLE, sorted(places) or None)

    def field(self, name: str) -> None:
        meaning, value = self.cover.parameters()[name], getattr(self.cover, name)
        write: Callable[[Any], None] = partial(self.write, name)
        if meaning.shape == "names":
            if lines := list(dict.fromkeys([*line_names(current().gross), *(value or ())])):
                options: dict[str, Any] = {"options": lines, "placeholder": "All", "width": 2 * _WIDTH}
                control(
                    st.multiselect,
                    "Lines",
                    list(value or ()),
                    lambda new: write(new or None),
                    self.key(name),
                    **options,
                )
        elif meaning.shape == "list":
            self._reinstatements(meaning.label, value, name)
        else:
            if name == "price" and self.way == "whole":
                value, write = float(f"{value / self.cover.share:.12g}"), self._write_whole_quote
            width = _WIDTH + 40 * (name in _OF_THE_PRICE)
            declared_field(meaning, value, write, self.key(name), required=True, slider=False, width=width)

    def _write_whole_quote(self, quote: float) -> None:
        self.write("price", float(f"{quote * self.cover.share:.14g}"))

    def _reinstatements(self, label: str, rates: Sequence[float] | None, name: str) -> None:
        def write_count(count: int | None) -> None:
            self.write(name, None if count is None else resized(getattr(self.cover, name) or [1.0], count))

        def write_rates(new: Sequence[float]) -> None:
            if len(new) not in (1, count := len(getattr(self.cover, name))):
                raise RuinError(f"Give one rate for all, or one for each of the {count}.")
            for rate in new:
                check_range("Each rate", 100 * rate, "%", low=0, below=1000)
            self.write(name, resized(new, count))

        hint = "How often the limit is restored in a year. Left empty, it is restored without end and for free."
        options: dict[str, Any] = {"whole": True, "low": 0, "high": MAX_REINSTATEMENTS, "placeholder": "Unlimited"}
        count = None if rates is None else len(rates)
        number_field(label, count, write_count, self.key(name), help=hint, width=_WIDTH, **options)
        if rates:
            hint = "Of the price, pro rata to amount: 0, 100 is one free and one at 100%."
            list_field("Their rates, %", rates, write_rates, self.key("rates"), share=True, help=hint, width=_WIDTH)

    def price_fields(self) -> None:
        cover, way, meanings = self.cover, self.way, self.cover.parameters()
        ways = {name: words for name, words in _PRICES.items() if name in meanings}
        ways |= _QUOTES if "limit" in meanings else {}
        options = {"options": list(ways), "format_func": ways.get, "width": 2 * _WIDTH - 30}
        control(st.selectbox, "Priced", way, self.choose_way, self.key("way"), **options)
        self.field("price" if way in _QUOTES else way)
        if way == "loading" and "minimum_rate_on_line" in meanings:
            self.field("minimum_rate_on_line")
        if way == "whole" and cover.share < 1:
            cost = current().units.money(cover.price)
            st.caption(escape_markdown(f"The {format_percent(cover.share)} placed costs {cost}."))


def _add(kind: type[Cover]) -> None:
    scenario = current()
    cover = starting_cover(kind, scenario.gross, scenario.terms)
    try:
        _keep([*scenario.terms.covers, cover])
    except RuinError as error:
        _keep([*scenario.terms.covers, cover.replace(applied=False)])
        st.toast(escape_markdown(f"The new cover is switched off. {on_screen(str(error))}"), duration="long")
    st.session_state[_OPEN] = len(scenario.terms.covers)


def _box(entry: _Entry, *, unfolded: bool) -> None:
    cover, quiet = entry.cover, {"type": "tertiary", "despite_mistakes": True}
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        words = escape_markdown(cover.name if unfolded else cover.describe())
        options: dict[str, Any] = {"width": "stretch", "wrap": True}
        control(st.toggle, words, cover.applied, partial(entry.write, "applied"), entry.key("applied"), **options)
        if not unfolded:
            action = partial(st.session_state.__setitem__, _OPEN, entry.place)
            st.button("Edit", key=entry.key("edit"), icon=":material/edit:", type="tertiary", on_click=action)
        undo = f"removing “{cover.name}”"
        button("Remove", entry.remove, key=entry.key("remove"), icon=":material/close:", undo=undo, **quiet)
    if unfolded:
        with st.container(horizontal=True, gap="xsmall"):
            for name, meaning in cover.parameters().items():
                if name not in _OF_THE_PRICE and meaning.shape != "flag":
                    entry.field(name)
        with st.container(horizontal=True, gap="xsmall"):
            entry.price_fields()


def covers_editor() -> None:
    """The covers of the scenario that the page shows: each with its switch, one with its fields, and buttons to add."""
    count = len(current().terms.covers)
    unfolded = min(st.session_state.get(_OPEN, 0), count - 1)
    with st.container(key="covers", gap="xsmall"):
        for place in range(count):
            mistaken = any(key.startswith(_Entry(place).key("")) for key in mistakes())
            with st.container(border=True, gap="xsmall"):
                _box(_Entry(place), unfolded=place == unfolded or mistaken)
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="covers-actions"):
            for name, kind in COVERS.items():
                options: dict[str, Any] = {"icon": ":material/add:", "undo": f"adding a {kind.label.lower()}"}
                options |= {"disabled": count >= MAX_COVERS, "despite_mistakes": True}
                button(kind.label, partial(_add, kind), key=f"covers.add.{name}", **options)
            undo_buttons("covers.", "terms", "examples")
