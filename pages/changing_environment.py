"""Changing environment: how much risk do averaged parameters hide?"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.models import Modulated, Resampled
from ruincore.scenario import PRESETS, suggested_point
from ruincore.ui.sections import method_tables as studies
from ruincore.views import environment, environment_paths
from ruincore.views.method_table import MethodTable, full_runs
from ruincore.views.scripts.view_script import ViewScript

SECTIONS = {"speed": "By speed of change", "capital": "By capital", "epochs": "Seen only at epochs", "paths": "Paths"}
PAPERS_RUNS = 200_000

own = ui.page("Changing environment", "How much risk do averaged parameters hide?")
example = PRESETS["Constantinescu and others"].scenario
scenario = ui.scenario_for(lambda model: isinstance(model, Modulated), example, "This page needs a model with regimes.")
model = cast(Modulated, scenario.model)

with st.expander("Edit the regimes and how they change", icon=":material/tune:"):
    edited = ui.regime_editor(model)
if edited != model and own.model == model:
    ui.update(model=edited)
elif edited != model:  # editing the example adopts it
    ui.adopt(edited, f"{example.name}, edited", example.x, example.t)
    st.rerun()


def horizon() -> float:
    """Unlimited by default where the paper's theorems apply."""
    unlimited = model.drift > 0 and not model.heavy_tailed
    return studies.horizon("environment.t", suggested_point(model)[1], unlimited=unlimited)


def printed_bound() -> bool:
    if not isinstance(model, Resampled) or model.heavy_tailed or model.drift <= 0:
        return False
    about = "With the factors γ_i of the theorem. The paper's own tables leave them out, for a tighter bound."
    return ui.toggle("environment.as_printed", "Theorem 2 as printed", help=about)


def show_table(
    build: Callable[..., MethodTable],
    arguments: tuple[Any, ...],
    table: Callable[[MethodTable], fg.Table],
    **event: Any,
) -> ViewScript:
    """A table with its simulated column, and the script that makes it."""
    above = st.container()
    with studies.row():
        bound: dict[str, Any] = {} if event else {"as_printed": printed_bound()}
        study = ui.cached(build, *arguments, **bound)
        runs = full_runs(ui.cached(environment.steps_per_run, study.cases, **event).sum(), PAPERS_RUNS)
        study, options = studies.simulate(environment.with_simulation, study, scenario, runs, **event)
    with above:
        shown = table(study)
        shown = shown if event else replace(shown, caption=f"{shown.caption} {environment.legend(study)}")
        ui.show(shown, studies.study_origin(model, study, scenario.seed), key="table")
    ui.notes(study.notes)
    script = ViewScript(scenario.name)
    script.step("study", build, *arguments, **bound)
    script.step("study", environment.with_simulation, of="study", **options)
    script.table(table, of="study")
    return script


def show_figure(script: ViewScript, draw: Callable[..., fg.Figure], *arguments: Any) -> None:
    if model.two_sided:  # which has no exact values to draw
        return
    with ui.guard():
        ui.show(ui.cached(draw, *arguments), studies.origin(model), height=380)
    script.step("figure", draw, *arguments)
    script.figure()


def tables(section: str) -> ViewScript:
    with studies.row():
        t = horizon()
        x = ui.cached(environment.suggested_capital, model, t)
        if section == "speed":
            x = studies.positive("environment.x", "Initial capital x", x)
            usual = [environment.speed_of(model) * 4.0**power for power in range(-1, 4)]
            about = "The rate at which the regime is redrawn. A Markov chain's switching rates are all scaled alike."
            rows = ui.number_list("environment.speeds", "Speeds q", usual, low=1e-30, most=12, width=340, help=about)
        else:
            rows = ui.number_list(
                "environment.capitals", "Capitals x", environment.capitals_below(x), most=12, width=420
            )
            x = max(rows) or x
        studies.suggest_button(scenario, *(f"environment.{name}" for name in ("x", "t", "speeds", "capitals")))
    lead = environment.EPOCHS_LEGEND if section == "epochs" else ui.cached(environment.sentence, model, x, t)
    st.markdown(fg.escape_markdown(lead))
    if section == "speed":
        script = show_table(environment.by_speed, (model, x, rows, t), environment.ruin_table)
        show_figure(script, environment.understatement_figure, model, (x, x / 2), environment.speeds_around(rows), t)
    elif section == "capital":
        script = show_table(environment.by_capital, (model, rows, t), environment.ruin_table)
        show_figure(script, environment.capital_figure, model, x, t)
    else:
        script = show_table(environment.by_capital, (model, rows, t), environment.epochs_table, observed="epochs")
    return script


def paths() -> ViewScript:
    usual_x, usual_t = environment_paths.path_window(model)
    with studies.row():
        x = studies.positive("environment.paths.x", "Initial capital x", usual_x)
        t = studies.positive("environment.paths.t", "Horizon t", usual_t)
        studies.new_paths_button()
        studies.suggest_button(scenario, "environment.paths.x", "environment.paths.t")
    figure = ui.cached(environment_paths.regime_paths, model, x, t, scenario.seed)
    ui.show(figure, studies.origin(model, ["simulated paths"], scenario.seed), height=560)
    script = ViewScript(scenario.name)
    script.step("figure", environment_paths.regime_paths, model, x, t, seed=scenario.seed)
    script.figure()
    return script


if not environment.changes(model):
    st.info("Only one regime ever occurs, so there is nothing to average. Add a regime, or give another some weight.")
else:
    offered = {name: label for name, label in SECTIONS.items() if name != "epochs" or isinstance(model, Resampled)}
    section = studies.section("environment.section", offered, environment.regimes_in_words(model))
    ui.show_python(paths() if section == "paths" else tables(section))
