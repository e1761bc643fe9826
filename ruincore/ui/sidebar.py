"""The one model of all pages: a preset to start from, its form, the user's terms and units, and its key figures."""

from functools import partial
from typing import Any

import streamlit as st

from ruincore.book.terms import Terms
from ruincore.figures import escape_markdown
from ruincore.models.tilts import why_no_adjustment_coefficient
from ruincore.scenario import PRESETS, Basis, InForce, Scenario
from ruincore.scenario.scenario import MAX_CURRENCY
from ruincore.scenario.units import TIME_UNITS
from ruincore.ui.changes import edit_model, open_scenario
from ruincore.ui.clicks import clicked, undo_buttons
from ruincore.ui.controls import control, folded_box
from ruincore.ui.fields import number_field
from ruincore.ui.forms.doubt_form import doubt_box
from ruincore.ui.forms.form import editing
from ruincore.ui.forms.model_form import managed_form, model_form
from ruincore.ui.output import guard, notes
from ruincore.ui.sharing import scenario_menu
from ruincore.ui.state import PLAN, entered, mistakes, page_file, store, view
from ruincore.views.describe import key_figures
from ruincore.views.glossary import about
from ruincore.views.messages import on_screen
from ruincore.views.revising import revised_terms

_EXPENSES = "terms.expenses"


def _open_preset(name: str | None) -> None:
    if name:
        open_scenario(PRESETS[name].scenario.replace(pins=entered().pins, examples=entered().examples))


def _preset_menu(scenario: Scenario) -> None:
    """It holds a preset only while nothing is changed, so that choosing that preset again restores it."""
    preset = PRESETS.get(scenario.name)
    intact = preset is not None and scenario.alone.replace(inputs=()) == preset.scenario
    control(
        st.selectbox,
        "Preset",
        scenario.name if intact else None,
        _open_preset,
        "preset",
        options=list(PRESETS),
        index=list(PRESETS).index(scenario.name) if intact else None,
        placeholder=scenario.name + ", edited" * (preset is not None),
        help=preset.about if preset and intact else "Choose a preset to start again, at its own capital and horizon.",
    )


def _fit_summary(basis: Basis) -> None:
    with st.container(border=True):
        st.markdown(f"**Fitted to** {escape_markdown(basis.source)}")
        st.caption(escape_markdown(basis.summary))
        if count := len(basis.caveats):
            with st.popover(f"{count} caveat{'s' * (count > 1)}", icon=":material/warning:", type="tertiary"):
                notes(basis.caveats)


def _unit_inputs(scenario: Scenario) -> None:
    def write(field: str, value: str) -> None:
        store(entered().replace(**{field: value}))

    if not (box := folded_box("Currency and unit of time", "straighten", "units")).open:
        return
    with box:
        text: dict[str, Any] = {"max_chars": MAX_CURRENCY, "placeholder": "Such as EUR or $"}
        control(st.text_input, "Currency", scenario.currency, partial(write, "currency"), "currency", **text)
        menu = {"options": ["", *TIME_UNITS], "format_func": lambda unit: unit.capitalize() or "Unnamed"}
        control(st.selectbox, "Unit of time", scenario.time_unit, partial(write, "time_unit"), "time_unit", **menu)
        st.caption("They name the units in labels. No number is converted.")


def _key_figures(scenario: InForce) -> None:
    """Those of the model in force, with the gross ones beside them if they differ."""
    with st.container(border=True, key="key-figures"), guard():
        if not scenario.is_net:
            lines = [f":gray[{name}] **{value}**" for name, value in key_figures(scenario.gross).items()]
            st.markdown("\n\n".join(lines))
        else:
            columns = [key_figures(model, premium=True) for model in (scenario.gross, scenario.net)]
            names = dict.fromkeys(name for column in columns for name in column)
            rows = [f"|:gray[{name}]|{'|'.join(column.get(name, '–') for column in columns)}|" for name in names]
            st.markdown("\n".join(["||Gross|Net|", "|:--|--:|--:|", *rows]))
            st.caption(escape_markdown(scenario.footing), help=about("gross and net"))
        if scenario.doubt:
            st.caption(
                "These are the best estimate's. Its doubt travels with it.",
                help=escape_markdown(scenario.doubt.summary),
            )
        if not scenario.net.is_uncertain and (reason := why_no_adjustment_coefficient(scenario.net)):
            text = escape_markdown(on_screen(f"No adjustment coefficient: {reason}"))
            st.caption(text, help=about("adjustment coefficient"))


def _write_expenses(share: float) -> None:
    store(entered().replace(terms=revised_terms(entered().shown, expense_share=share)))


def _terms(terms: Terms) -> None:
    """The expenses, and the programme in a few words with the way to it."""
    if (box := folded_box("Expenses", "receipt_long", "terms")).open or _EXPENSES in mistakes():
        with box:
            options: dict[str, Any] = {"share": True, "low": 0, "below": 100, "help": about("expenses")}
            number_field("Expenses, % of the premium", terms.expense_share, _write_expenses, _EXPENSES, **options)
    with st.container(border=True, key="programme"):
        options = {"icon": ":material/shield:", "type": "tertiary", "despite_mistakes": True}
        if clicked("Edit the reinsurance" if terms.covers else "Add reinsurance", key="to-programme", **options):
            store(entered().with_input("plan.section", "programme").with_input("plan.own-book", True))
            st.switch_page(page_file(PLAN))
        if terms.covers:
            st.caption("  \n".join(escape_markdown(c.name + " (off)" * (not c.applied)) for c in terms.covers))


def sidebar() -> str:
    """Draw the sidebar and keep what was edited in it. It gives the first mistake in the model's form, if any."""
    with st.sidebar:
        top = st.container()
        view().notice = st.container()
        fit = st.container()
        with editing("model") as form:
            with st.container():
                risk = model_form(form, entered().model.plain, folded=entered().basis is not None)
            figures = st.container()
            model = managed_form(form, entered().model, risk)
            if not form.problems and model != entered().model:
                edit_model(model)
        doubt_box()
        _terms(entered().terms)
        _unit_inputs(entered())
        with top:
            scenario_menu(entered())
            _preset_menu(entered())
            undo_buttons()
        if basis := entered().basis:
            with fit:
                _fit_summary(basis)
        if not form.problems:
            with figures:
                _key_figures(entered().shown)
    return next(iter(form.problems), "")
