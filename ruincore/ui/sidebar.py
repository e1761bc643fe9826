"""The one model of all pages: a preset to start from, its form, the user's terms and units, and its key figures."""

from functools import partial
from typing import Any

import streamlit as st

from ruincore.figures import escape_markdown
from ruincore.models.tilts import why_no_adjustment_coefficient
from ruincore.scenario import PRESETS, Basis, Scenario
from ruincore.scenario.scenario import MAX_CURRENCY
from ruincore.scenario.units import TIME_UNITS
from ruincore.ui.clicks import undo_buttons
from ruincore.ui.controls import control, folded_box
from ruincore.ui.forms.form import editing
from ruincore.ui.forms.model_form import managed_form, model_form
from ruincore.ui.forms.terms_form import terms_form
from ruincore.ui.output import guard, notes
from ruincore.ui.sharing import scenario_menu
from ruincore.ui.state import edit_model, entered, open_scenario, store, view
from ruincore.views.describe import key_figures, terms_in_words
from ruincore.views.glossary import about
from ruincore.views.messages import on_screen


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


def _key_figures(scenario: Scenario) -> None:
    """Those of the model in force, with the gross ones beside them if they differ."""
    with st.container(border=True, key="key-figures"), guard():
        net = scenario.in_force.model
        if net == scenario.model:
            lines = [f":gray[{name}] **{value}**" for name, value in key_figures(net).items()]
            st.markdown("\n\n".join(lines))
        else:
            columns = [key_figures(model, premium=True) for model in (scenario.model, net)]
            names = dict.fromkeys(name for column in columns for name in column)
            rows = [f"|:gray[{name}]|{'|'.join(column.get(name, '–') for column in columns)}|" for name in names]
            st.markdown("\n".join(["||Gross|Net|", "|:--|--:|--:|", *rows]))
            st.caption(escape_markdown(terms_in_words(scenario.terms)), help=about("gross and net"))
        if reason := why_no_adjustment_coefficient(net):
            text = escape_markdown(on_screen(f"No adjustment coefficient: {reason}"))
            st.caption(text, help=about("adjustment coefficient"))


def sidebar() -> list[str]:
    """Draw the sidebar and keep what was edited in it. It gives what is wrong with the entries, if anything."""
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
        with editing("terms") as contract:
            terms = terms_form(contract, entered().terms, entered().model)
            if not contract.problems and terms != entered().terms:
                store(entered().replace(terms=terms))
        _unit_inputs(entered())
        with top:
            scenario_menu(entered())
            _preset_menu(entered())
            undo_buttons()
        if basis := entered().basis:
            with fit:
                _fit_summary(basis)
        if not (problems := form.problems + contract.problems):
            with figures:
                _key_figures(entered())
    return problems
