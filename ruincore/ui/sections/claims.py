"""The answer of Your claims: the fit, the capital that it needs, the doubts, and the step to the other pages."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.capital import Amount
from ruincore.data.fitting import Doubt, LawFit
from ruincore.data.fitting.remarks import FEW_CLAIMS, amount_text
from ruincore.data.synthetic import LOSS_RUN_NAME
from ruincore.errors import RuinError
from ruincore.scenario import PRESETS
from ruincore.ui.jobs import StoppedError
from ruincore.ui.output import show_error
from ruincore.ui.sections import claims_inputs
from ruincore.ui.sections.claims_file import fill_in_the_truth
from ruincore.ui.state import page_file
from ruincore.views.capital.doubt import NO_UNSEEN_EVENTS
from ruincore.views.fit import book as books
from ruincore.views.fit import selection as view
from ruincore.views.fit import tables
from ruincore.views.fit.book import Book, ClaimsFile
from ruincore.views.fit.messages import in_page_words
from ruincore.views.fit.selection import Capital, Selection
from ruincore.views.fit.settings import Settings, input_name
from ruincore.views.fit.source import applied, basis_of

_ADOPTED_POINT = "claims.point"  # the capital and horizon that this page last set
_MOST_MERGE_BUTTONS = 3


def fit(settings: Settings, under_table: Any) -> books.Fits | None:
    """The fits, or else the reason. One that concerns the table by year also stands under that."""
    try:
        return ui.cached_with_progress(books.fit_file, settings.data, settings.options(), settings.apart)
    except StoppedError:
        raise
    except RuinError as error:
        show_error(in_page_words(str(error)))
        if error.code in ("bad-exposure", "bad-development"):
            with under_table:
                show_error(in_page_words(str(error)))
        _offer_merges(settings)
        return None


def book_of(file: ClaimsFile, fits: books.Fits, line: str) -> Book:
    """The inputs of the model, and the book that they make."""
    if shown := books.fits_by_line(fits).get(line):
        claims_inputs.model_inputs(shown, line)
    settings = claims_inputs.settings_of(file.data)
    lines = {name: settings.choice(name).of(each) for name, each in books.fits_by_line(fits).items()}
    book = Book.of(file, settings.options(), fits, lines, claims_inputs.premium_inputs(lines))
    said = ["Period: {} to {}".format(*book.options["period"])] if "period" in book.options else []
    for name in book.lines:
        if line in ("", name) and (adjustments := applied(book, name)):
            said.append(f"{name or 'The fit'} allows for: {', '.join(adjustments)}")
    ui.remarks(said)
    return book


def capitals_of(selection: Selection, laws: Iterable[LawFit]) -> tables.Capitals:
    """The capital under each of these laws, with the selection's premium and counts."""
    models = {law.name: law.model(premium=selection.model.premium, **selection.counts) for law in laws}
    with st.container(gap=None):
        return {name: ui.cached_with_progress(view.one_year_capital, model) for name, model in models.items()}


class Answer:
    """The box with the capital. It shows the best estimate's at once, and `finish` adds the slower one with doubt."""

    def __init__(self, book: Book) -> None:
        self._book = book
        with st.container(border=True, gap="xsmall"):
            ui.remarks(["Until you upload a file, the claims are synthetic."] * (book.file.reading is None))
            self._plain = ui.cached_with_progress(view.one_year_capital, book.model)
            with st.container(horizontal=True, gap="medium"):
                self._headline = st.empty()
                _metric(st, books.PLAIN, self._plain, "The capital if the fitted rate and law were the true ones.")
            with st.container(horizontal=True, vertical_alignment="center"):
                about = "It becomes the model of every page, with its doubt, and Capital opens. You can undo it."
                options: dict[str, Any] = {"type": "primary", "icon": ":material/arrow_forward:", "help": about}
                self._pressed = ui.clicked("Use this model", key="claims.adopt", lasting=True, **options)
                self._sets_point = _point_input()
            self._sentence, self._notes = st.empty(), st.empty()
            self._show(None)

    def _show(self, doubted: Capital | None) -> None:
        about = (
            "With it, the chance of ruin at any moment within a year is 1 in 200, allowing for what the claims cannot "
            f"tell. It is rounded up, and is before reinsurance and expenses. {NO_UNSEEN_EVENTS}"
        )
        _metric(self._headline, view.CAPITAL, doubted, about)
        said = books.answer_sentence(self._book, self._plain, doubted, ui.current().units)
        self._sentence.markdown(fg.escape_markdown(said))

    def finish(self) -> None:
        book, doubt = self._book, None
        with self._notes.container(), ui.guard():
            try:
                doubt = ui.cached(books.doubt_of, book.fits, book.model, book.fixed_laws, ui.current().seed)
                doubted = ui.cached_with_progress(books.capital_with_doubt, book.model, doubt)
            except StoppedError:
                raise
            except RuinError as reason:
                doubt, doubted = None, reason
            self._show(doubted)
            ui.notes(books.answer_notes(book, self._plain, doubted, doubt))
            if self._pressed:
                self._adopt(doubt, view.rounded_capital(doubted, self._plain))

    def _adopt(self, doubt: Doubt | None, capital: float | None) -> None:
        book, capitals, other = self._book, None, None
        if only := book.only:
            capitals = capitals_of(only, only.fit.plausible if len(only.fit.plausible) > 1 else only.fit)
            other = only.alternative and ui.cached_with_progress(view.one_year_capital, only.alternative[1])
        point = (capital, view.HORIZON) if self._sets_point and capital is not None else ()
        basis = basis_of(book, capitals, other if isinstance(other, Amount) else None)
        ui.adopt(book.model, book.name, *point, basis=basis, doubt=doubt, time_unit="year")
        ui.forget("capital.section", "claims.set_point")
        ui.set_input(_ADOPTED_POINT, point or None)
        st.switch_page(page_file("capital"))


def _metric(place: Any, label: str, capital: Capital | None, about: str) -> None:
    shown = "…" if capital is None else "–"
    if isinstance(capital, Amount):
        shown = ui.current().units.money(view.required(capital))
    place.metric(label, fg.escape_markdown(shown) if "$" in shown else shown, help=about, width="content")


def _point_input() -> bool:
    """Whether to adopt the capital and the horizon with the model. Those that the user has chosen stay by default."""
    scenario = ui.current()
    not_chosen = {(preset.scenario.x, preset.scenario.t) for preset in PRESETS.values()}
    untouched = (scenario.x, scenario.t) in not_chosen | {scenario.input(_ADOPTED_POINT)} and not scenario.unlimited
    about = (
        f"They replace your capital of {scenario.units.money(scenario.x)} and your horizon of "
        f"{fg.format_number(scenario.horizon)} on every page."
    )
    label = "Also take this capital, and a horizon of one year"
    return ui.toggle(
        "claims.set_point", label, untouched or not scenario.capital_entered, help=fg.escape_markdown(about), wrap=True
    )


def warn(book: Book, settings: Settings, line: str) -> None:
    """Why the answer may mislead, and a button for each doubt that one click settles."""
    with st.container():  # always there, so that what follows keeps its place and its state
        ui.notes(book.warnings(line, brief=True))
        with st.container(horizontal=True):
            if (
                book.file.reading is None
                and book.file.name == LOSS_RUN_NAME
                and "exposure" not in book.options
                and settings.apart
            ):
                label = "Fill in its true exposure, inflation and factors"
                ui.button(label, fill_in_the_truth, key="claims.truth", undo="filling in the adjustments")
            for name, selection in book.lines.items():
                if line in ("", name):
                    _offer_cuts(selection, name)
            _offer_merges(settings)


def _offer_cuts(selection: Selection, line: str) -> None:
    cuts = (
        ("threshold", selection.fit.suggested_threshold, "reporting threshold"),
        ("limit", selection.fit.suggested_limit, "policy limit"),
    )
    for name, amount, words in cuts:
        if amount:
            label = f"Use {amount_text(amount)} as the {words}{f' of {fg.escape_markdown(line)}' if line else ''}"
            action = partial(ui.set_input, input_name(name, line), amount)
            ui.button(label, action, key=input_name(f"use_{name}", line), icon=":material/content_cut:")


def _offer_merges(settings: Settings) -> None:
    sizes = books.line_sizes(settings.data, settings.merges) if len(settings.lines) > 1 else {}
    small = sorted((line for line in sizes if sizes[line] < FEW_CLAIMS), key=sizes.__getitem__)
    offered: dict[str, str] = {}
    for line in small[:_MOST_MERGE_BUTTONS]:
        offered[line] = other = books.nearest_line(settings.data, line, settings.lines)
        if offered.get(other) != line:
            label = fg.escape_markdown(f"Merge {line} with {other}")
            about = "That line's claims are the nearest in size. Its adjustments then hold for both."
            action = partial(claims_inputs.merge, line, other)
            ui.button(label, action, key=input_name("use_merge", line), icon=":material/merge:", help=about)
