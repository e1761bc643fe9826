"""The one model of all pages: a preset to start from, its form, and its key figures."""

import streamlit as st

from ruincore.figures import escape_markdown
from ruincore.models import Model
from ruincore.models.tilts import why_no_adjustment_coefficient
from ruincore.scenario import PRESETS, Scenario
from ruincore.ui.controls import control
from ruincore.ui.forms.form import editing
from ruincore.ui.forms.model_form import model_form
from ruincore.ui.output import guard
from ruincore.ui.sharing import scenario_menu
from ruincore.ui.state import entered, open_scenario, store, view
from ruincore.views.describe import key_figures


def _open_preset(name: str | None) -> None:
    if name:
        open_scenario(PRESETS[name].scenario.replace(pins=entered().pins))


def _preset_menu(scenario: Scenario) -> None:
    preset = PRESETS.get(scenario.name)
    control(
        st.selectbox,
        "Preset",
        scenario.name if preset else None,
        _open_preset,
        "preset",
        options=list(PRESETS),
        index=list(PRESETS).index(scenario.name) if preset else None,
        placeholder=scenario.name,
        help=preset.about if preset else "Choose a preset to start again from it.",
    )


def _edited(scenario: Scenario, model: Model) -> Scenario:
    """The scenario with another model. A preset then loses its name, and the axes that came with it."""
    scenario = scenario.replace(model=model)
    if (preset := PRESETS.get(scenario.name)) is None or preset.scenario.model == model:
        return scenario
    axes = {name: None for name in ("x_grid", "t_grid") if getattr(scenario, name) == getattr(preset.scenario, name)}
    return scenario.replace(name=f"{scenario.name}, edited", **axes)


def _key_figures(model: Model) -> None:
    with st.container(border=True, key="key-figures"), guard():
        st.markdown("\n\n".join(f":gray[{name}] **{value}**" for name, value in key_figures(model).items()))
        if reason := why_no_adjustment_coefficient(model):
            st.caption(escape_markdown(f"No adjustment coefficient: {reason}"))


def sidebar() -> list[str]:
    """Draw the sidebar and keep the edited model. It gives what is wrong with the entries, if anything."""
    with st.sidebar:
        top = st.container()
        view().notice = st.container()
        with editing("model") as form:
            model = model_form(form, entered().model)
            if not form.problems:
                store(_edited(entered(), model))
        with top:
            scenario_menu(entered())
            _preset_menu(entered())
        if not form.problems:
            _key_figures(model)
    return form.problems
