"""Heavy tails: what changes when one claim can ruin me?"""

import math
from typing import Any

import numpy as np
import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.claims import Pareto
from ruincore.errors import RuinError
from ruincore.methods.simulation.heavy import HazardTwisting
from ruincore.methods.simulation.heavy.hazard_twisting.whole_paths import USUAL_DELTA
from ruincore.methods.solve import why_not
from ruincore.models import CompoundPoisson
from ruincore.scenario import Scenario
from ruincore.ui.sections import method_tables as studies
from ruincore.views.describe import in_words
from ruincore.views.heavy_tails import estimators, light_tail, paths
from ruincore.views.messages import on_screen
from ruincore.views.method_tables.output import table_script
from ruincore.views.scripts.script import Script

EXAMPLE = Scenario("Rojas-Nandayapa and Asmussen", CompoundPoisson(1 / 3, Pareto(1.5, 1.0), 1.0), 100.0, 100.0)
SECTIONS = {
    "twin": "Beside a light tail",
    "paths": "One big jump",
    "estimators": "Estimators compared",
    "twisting": "Hazard twisting",
}
PAPERS_RUNS = 300_000  # of Boots and Shahabuddin, Table 1
# How the horizon grows with the capital. Rojas-Nandayapa and Asmussen write u for the capital, and have c = 1.
GROWTH = {1.0: "t = u: as the capital", 0.5: "t = √u: as its root", 0.0: "A fixed t"}
SETTINGS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "b": ("Delay b", "Twisting starts where the cumulative hazard is b log Λ(x). The paper takes 2.1.", {"low": 1}),
    "w": ("Weight w", "About the share of claims that are twisted. The paper tries 0 and a small value.", {}),
    "delta": ("Cut-off δ", "The smaller δ, the longer a path is followed. Try 0.001.", {"above": 0, "below": 1}),
}

ui.page("Heavy tails", "What changes when one claim can ruin me?")
own = ui.plain_scenario()
scenario = ui.scenario_for(lambda model: model.heavy_tailed, EXAMPLE, "This page needs heavy-tailed claims.")
model, units = scenario.net, scenario.units
no_comparison = light_tail.why_no_comparison(model)
# A range of capitals needs a positive one to start from.
capital = scenario.x or estimators.suggested_capital(model)


def beside_a_light_tail() -> None:
    if no_comparison:
        st.info(fg.escape_markdown(on_screen(no_comparison)))
        return
    ui.point_inputs(unlimited=True)
    t = scenario.horizon
    st.markdown(fg.escape_markdown(ui.cached(light_tail.comparison_sentence, model, scenario.x, t, units)))
    left, right = st.columns([3, 2], gap="medium")
    with left, ui.guard():
        figure = ui.cached(light_tail.comparison_figure, model, capital, t, units)
        ui.show(figure, studies.exact_origin(t), height=310)
    with right, ui.guard():
        ui.show(ui.cached(light_tail.comparison_table, model, t, units=units), studies.exact_origin(t))
    ui.show_python(light_tail.comparison_script(scenario, capital))


def one_big_jump() -> None:
    with studies.row():
        ui.point_inputs()
        studies.new_paths_button()
    origin = studies.paths_origin()
    drawings = {paths.big_jump_figure: scenario.x, paths.ladder_figure: capital}
    for column, (draw, x) in zip(st.columns(2, gap="medium"), drawings.items(), strict=True):
        with column, ui.guard():
            ui.show(ui.cached(draw, model, x, scenario.t, scenario.seed, units), origin, height=350)
    ui.show_python(paths.paths_script(scenario))


def estimators_compared() -> None:
    with studies.row():
        low = ui.amount("heavy.from", "Capital x from", capital, above=0, width=190)
        high = ui.amount("heavy.to", "Capital x to", 10 * low, above=0, width=190)
        about = "Rojas-Nandayapa and Asmussen let the horizon grow with the capital, which they call u."
        power = ui.choice("heavy.growth", "The horizon grows", GROWTH, width=200, help=about)
        name, label = f"heavy.first_t.{power:g}", ui.unit_label("First horizon t" if power else "Horizon t", time=1)
        usual = estimators.suggested_horizon(model, low, power) if power else scenario.t
        first = ui.number(name, label, usual, above=0, width=190)
        studies.reset_button(scenario, "heavy.from", "heavy.to", name)
    if low > high:
        raise RuinError("The range of capitals starts above its end. Change “Capital x from” or “Capital x to”.")
    x = np.unique(np.linspace(low, high, 10))
    with studies.row():
        needed = any(why_not(method, model, low, first) for method in estimators.ALGORITHMS.values())
        more = ui.toggle("heavy.more", "Also hazard twisting and crude", needed)
        samplers = tuple((estimators.SAMPLERS if more else estimators.ALGORITHMS).items())
        study = ui.cached(estimators.references, model, tuple(x.tolist()), tuple((first * (x / low) ** power).tolist()))
        steps = len(samplers) * estimators.steps_per_run(study.cases).sum()
        study = studies.simulate(estimators.with_samplers, study, scenario, steps, PAPERS_RUNS, samplers=samplers)
    origin = studies.study_origin(study)
    figure = estimators.efficiency_panels(study)
    ui.show(figure, origin, height=620 if figure.rows > 1 else 380)
    if study.columns.keys().isdisjoint(dict(samplers)):
        st.caption("The paths are too long to simulate at once. Press Simulate for the other three panels.")
    st.caption(
        "Algorithm A simulates all claims but the largest, and Algorithm B all ladder heights but the largest. "
        "Each integrates the largest out (Rojas-Nandayapa and Asmussen 2007). Times vary from run to run."
    )
    studies.show_notes(study)
    with st.expander("The numbers"):
        ui.show(estimators.efficiency_table(study), origin)
    ui.show_python(table_script(Script.about(scenario), study))


def twisting() -> None:
    t = scenario.horizon
    with studies.row():
        ui.point_inputs(unlimited=True)
        capitals = [capital * factor for factor in (1, 2, 4, 8)]
        x = ui.number_list(
            "heavy.capitals", ui.unit_label("Capitals of the rows", money=1), capitals, most=10, width=300
        )
        studies.reset_button(scenario, "heavy.capitals")
    with studies.row():
        settings: dict[str, Any] = {
            name: ui.optional(f"heavy.{name}", label, "Automatic", help=about, width=150, **limits)
            for name, (label, about, limits) in SETTINGS.items()
            if name != "delta" or math.isinf(t)
        }
        about = "Stop each path after k₀ claims and leave out all later ruin, as Algorithm 1 of the paper does."
        if math.isinf(t) and ui.toggle("heavy.published_stop", "Stop as published", help=about):
            settings |= {"stop": "claims", "remainder": False, "delta": settings["delta"] or USUAL_DELTA}
        method, study = HazardTwisting(**settings), ui.cached(estimators.references, model, x, t)
        steps = estimators.steps_per_run(study.cases, method.delta).sum()
        study = studies.simulate(estimators.with_twisting, study, scenario, steps, PAPERS_RUNS, method=method)
    ui.show(estimators.twisting_table(study), studies.study_origin(study))
    st.caption(
        "The twist makes a few claims very large, and weighs each path by its likelihood ratio "
        f"(Boots and Shahabuddin 2001). {estimators.twist_words(study)}"
    )
    studies.show_notes(study)
    ui.show_python(table_script(Script.about(scenario), study))


aside = "" if model == own.net else in_words(model)
section = studies.section("heavy.section", SECTIONS, aside, default="estimators" if no_comparison else "twin")
ui.footing_line()
{"twin": beside_a_light_tail, "paths": one_big_jump, "estimators": estimators_compared, "twisting": twisting}[section]()
