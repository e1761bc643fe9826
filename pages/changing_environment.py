"""Changing environment: how much risk do averaged parameters hide?"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.methods.approximations import LundbergBound
from ruincore.methods.solve import why_not
from ruincore.models import Modulated
from ruincore.models.tilts import why_no_adjustment_coefficient
from ruincore.scenario import PRESETS
from ruincore.ui.sections import method_tables as studies
from ruincore.views.environment import paths as environment_paths
from ruincore.views.environment import tables as environment
from ruincore.views.environment import words as environment_words
from ruincore.views.environment.speed import changes, has_regimes, speed_of
from ruincore.views.method_tables.table import MethodTable

SECTIONS = {"speed": "By speed of change", "capital": "By capital", "epochs": "Seen only at epochs", "paths": "Paths"}
PAPERS_RUNS = 200_000  # of Constantinescu and others

ui.page("Changing environment", "How much risk do averaged parameters hide?")
ui.plain_scenario()
example = PRESETS["Constantinescu and others"].scenario.replace(x=175.0, unlimited=True)  # the point of Table 1
scenario = ui.scenario_for(has_regimes, example, "This page needs regimes that switch as time passes.")
model, x, t, units = scenario.model, scenario.x, scenario.horizon, scenario.units

with st.expander("Edit the regimes and how they change", icon=":material/tune:"):
    gross = cast(Modulated, scenario.gross)
    edited = ui.regime_editor(gross)
if edited != gross:
    ui.update(model=edited)


def printed_bound() -> bool:
    if model.drift <= 0 or why_not(LundbergBound(as_printed=True), model, 1.0):
        return False
    about = "With the factors γᵢ of the theorem. The paper's own tables leave them out, for a tighter bound."
    return ui.toggle("environment.as_printed", "Theorem 2 as printed", help=about)


def show_table(
    build: Callable[..., MethodTable],
    arguments: tuple[Any, ...],
    table: Callable[[MethodTable], fg.Table],
    **event: Any,
) -> MethodTable:
    """A table with its simulated column, over the controls of the simulation."""
    above = st.container()
    with studies.row():
        bound: dict[str, Any] = {} if event else {"as_printed": printed_bound()}
        study = ui.cached(build, *arguments, **bound)
        steps = ui.cached(environment.steps_per_run, study.cases, **event).sum()
        study = studies.simulate(environment.with_simulation, study, scenario, steps, PAPERS_RUNS, **event)
    with above:
        shown = table(study)
        shown = shown if event else replace(shown, caption=f"{shown.caption} {environment_words.legend(study)}")
        ui.show(shown, studies.study_origin(model, study, scenario.seed), key="table")
    studies.show_notes(study)
    return study


def show_constants(speeds: tuple[float, ...]) -> None:
    if not why_no_adjustment_coefficient(model):
        origin = studies.origin(model, ["cramer-lundberg", "lundberg-bound"])
        ui.show(ui.cached(environment.constants_table, model, speeds, units), origin)


def show_figure(study: MethodTable, draw: Callable[..., fg.Figure], *arguments: Any) -> None:
    if study.columns[environment.EXACT].answered:
        with ui.guard():
            ui.show(ui.cached(draw, model, *arguments, t, units), studies.origin(model), height=380)


def tables(section: str) -> None:
    speed = speed_of(model)
    with studies.row():
        ui.point_inputs(unlimited=True)
        if section == "speed":
            usual, label = [speed * 4.0**power for power in range(-1, 4)], ui.unit_label("Speeds q", time=-1)
            about = "The rate at which the regime is redrawn. A Markov chain's switching rates are all scaled alike."
            name, options = "environment.speeds", {"low": studies.SMALLEST, "help": about}
        else:
            usual, label = environment.capitals_below(x), ui.unit_label("Capitals of the rows", money=1)
            name, options = "environment.capitals", {}
        rows = ui.number_list(name, label, usual, most=12, width=300, **cast(dict[str, Any], options))
        studies.reset_button(scenario, name)
    if section == "epochs":
        st.markdown(fg.escape_markdown(environment_words.EPOCHS_LEGEND))
    else:
        st.markdown(fg.escape_markdown(ui.cached(environment_words.sentence, model, x, t, units)))
    if section == "speed":
        study = show_table(environment.by_speed, (model, x, rows, t), environment.ruin_table)
        show_constants(rows)
        show_figure(
            study, environment.understatement_figure, (x, x / 2) if x else (x,), environment.speeds_around(rows)
        )
    elif section == "capital":
        study = show_table(environment.by_capital, (model, rows, t), environment.ruin_table)
        show_constants((speed,))
        if max(rows):
            show_figure(study, environment.capital_figure, max(rows))
    else:
        study = show_table(environment.by_capital, (model, rows, t), environment.epochs_table, observed="epochs")
        show_constants((speed,))
    ui.show_python(environment.script_of(scenario.name, study))


def paths() -> None:
    with studies.row():
        ui.point_inputs()
        studies.new_paths_button()
    figure = ui.cached(environment_paths.regime_paths, model, x, scenario.t, scenario.seed, units)
    ui.show(figure, studies.origin(model, ["simulated paths"], scenario.seed), height=560)
    ui.show_python(environment_paths.paths_script(scenario.name, model, x, scenario.t, scenario.seed))


if not changes(model):
    st.info("Only one regime ever occurs, so there is nothing to average. Add a regime, or give another some weight.")
else:
    offered = {name: label for name, label in SECTIONS.items() if name != "epochs" or model.structure.resampling_rate}
    section = studies.section("environment.section", offered, environment_words.regimes_in_words(model))
    if section == "paths":
        paths()
    else:
        tables(section)
