"""Changing environment: how much risk do averaged parameters hide?"""

import math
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
from ruincore.ui.fields import number_field
from ruincore.ui.sections import method_tables as studies
from ruincore.views.environment import paths, tables, words
from ruincore.views.environment.speed import changes, has_regimes, speed_of, with_speed

SECTIONS = {"speed": "By speed of change", "capital": "By capital", "epochs": "Seen only at epochs", "paths": "Paths"}
PAPERS_RUNS = 200_000  # of Constantinescu and others

ui.page("Changing environment", "How much risk do averaged parameters hide?")
ui.plain_scenario()
example = PRESETS["Constantinescu and others"].scenario.replace(x=175.0, unlimited=True)  # the point of Table 1
scenario = ui.scenario_for(has_regimes, example, "This page needs regimes that switch as time passes.")
model, x, t, units = scenario.net, scenario.x, scenario.horizon, scenario.units

first_screen = st.container(gap="xsmall")
with st.expander("Edit the regimes and how they change", icon=":material/tune:"):
    edited = ui.regime_editor(cast(Modulated, scenario.gross), leave=("rate",))
if edited != scenario.gross:
    ui.update(model=edited)


def set_speed(q: float) -> None:
    ui.set_fields(model=with_speed(ui.current().gross, q))


def show_picture(section: str) -> None:
    """The page's answer in a sentence, and its picture."""
    if section == "paths":
        figure = ui.cached(paths.regime_paths, model, x, scenario.t, scenario.seed, units)
        ui.show(figure, studies.paths_origin(), height=520)
        return
    sentence = words.EPOCHS_LEGEND if section == "epochs" else ui.cached(words.sentence, model, x, t, units)
    st.markdown(fg.escape_markdown(sentence))
    if section == "epochs" or why_not("exact", model, x, t) or not (x or section == "speed"):
        return
    if section == "speed":
        speeds = tables.speeds_around([speed_of(model)])
        figure = ui.cached(tables.understatement_figure, model, (x, x / 2) if x else (x,), speeds, t, units)
    else:
        figure = ui.cached(tables.capital_figure, model, x, t, units)
    ui.show(figure, studies.exact_origin(t), height=300)


def row_inputs(section: str) -> tuple[float, ...]:
    """The speeds or the capitals of the table's rows."""
    if section == "speed":
        usual, label = (
            [speed_of(model) * 4.0**power for power in range(-1, 4)],
            ui.unit_label("Speeds of the rows", time=-1),
        )
        name, low = "environment.speeds", studies.SMALLEST
    else:
        usual, label = tables.capitals_below(x), ui.unit_label("Capitals of the rows", money=1)
        name, low = "environment.capitals", 0.0
    rows = ui.number_list(name, label, usual, low=low, most=12, width=280)
    studies.reset_button(scenario, name)
    return rows


def printed_bound() -> bool:
    if model.drift <= 0 or why_not(LundbergBound(as_printed=True), model, 1.0):
        return False
    about = "With the factors γᵢ of the theorem. The paper's own tables leave them out, for a tighter bound."
    return ui.toggle("environment.as_printed", "Theorem 2 as printed", help=about)


def show_tables(section: str) -> None:
    event: dict[str, Any] = {"observed": "epochs"} if section == "epochs" else {}
    with studies.row():
        rows, as_printed = row_inputs(section), not event and printed_bound()
        if section == "speed":
            study = ui.cached(tables.by_speed, model, x, rows, t, as_printed=as_printed)
        else:
            study = ui.cached(tables.by_capital, model, rows, t, as_printed=as_printed)
        steps = ui.cached(tables.steps_per_run, study.cases, **event).sum()
        study = studies.simulate(tables.with_simulation, study, scenario, steps, PAPERS_RUNS, **event)
    table = tables.epochs_table(study) if event else tables.ruin_table(study)
    legend = "" if event else words.legend(study)
    ui.show(replace(table, caption=f"{table.caption} {legend}".strip()), studies.study_origin(study), key="table")
    studies.show_notes(study)
    if not why_no_adjustment_coefficient(model):
        constants = ui.cached(tables.constants_table, model, rows if section == "speed" else (speed_of(model),), units)
        ui.show(constants, studies.exact_origin(math.inf, "cramer-lundberg, lundberg-bound"))
    ui.show_python(tables.script_of(scenario, study))


if not changes(model):
    first_screen.info(
        "Only one regime ever occurs, so there is nothing to average. Add one, or give another some weight."
    )
else:
    with first_screen:
        with studies.row():
            label, speed = ui.unit_label("Speed of change q", time=-1), float(f"{speed_of(model):.12g}")
            about = "The rate at which the regime is redrawn. A Markov chain's switching rates are all scaled alike."
            number_field(label, speed, set_speed, "environment.q", above=0, slider=True, width=270, help=about)
            offered = {
                name: text for name, text in SECTIONS.items() if name != "epochs" or model.structure.resampling_rate
            }
            section = studies.section("environment.section", offered)
        with studies.row():
            ui.point_inputs(unlimited=section != "paths")
            if section == "paths":
                studies.new_paths_button()
        ui.footing_line()
        with ui.guard():
            show_picture(section)
        st.caption(fg.escape_markdown(words.regimes_in_words(model)))
    if section == "paths":
        ui.show_python(paths.paths_script(scenario, model, x, scenario.t, scenario.seed))
    else:
        show_tables(section)
