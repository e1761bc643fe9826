"""Heavy tails: what changes when one claim can ruin me?"""

import math
from typing import Any

import numpy as np
import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.claims import Pareto
from ruincore.methods.simulation.heavy import HazardTwisting
from ruincore.methods.solve import why_not
from ruincore.models import CompoundPoisson
from ruincore.scenario import Scenario
from ruincore.ui.sections import method_tables as studies
from ruincore.views import heavy_tails, light_tail_comparison
from ruincore.views.describe import in_words
from ruincore.views.method_table import full_runs
from ruincore.views.scripts.view_script import ViewScript

EXAMPLE = Scenario("Rojas-Nandayapa and Asmussen", CompoundPoisson(1 / 3, Pareto(1.5, 1.0), 1.0), 100.0, 100.0)
SECTIONS = {"twin": "Beside a light tail", "estimators": "Estimators compared", "twisting": "Hazard twisting"}
# How the horizon grows with the capital. Rojas-Nandayapa and Asmussen write u for the capital, and have c = 1.
GROWTH = {1.0: "t = u: as the capital", 0.5: "t = √u: as its root", 0.0: "A fixed t"}
SETTINGS = {
    "b": ("Delay b", "Twisting starts where the cumulative hazard is b log Λ(x). The paper takes 2.1."),
    "w": ("Weight w", "About the share of claims that are twisted. The paper tries 0 and a small value."),
    "delta": ("Cut-off δ", "The smaller δ, the longer a path is followed. Try 0.001."),
}

own = ui.page("Heavy tails", "What changes when one claim can ruin me?")
scenario = ui.scenario_for(lambda model: model.heavy_tailed, EXAMPLE, "This page needs heavy-tailed claims.")
model, suggested = scenario.model, heavy_tails.suggested_capital(scenario.model)
no_comparison = light_tail_comparison.why_no_comparison(model)


def twin() -> None:
    if no_comparison:
        st.info(fg.escape_markdown(no_comparison))
        return
    with studies.row():
        x = studies.positive("heavy.twin.x", "Initial capital x", scenario.x or suggested)
        t = studies.horizon("heavy.twin.t", scenario.t, unlimited=False)
        studies.suggest_button(scenario, "heavy.twin.x", "heavy.twin.t")
    st.markdown(fg.escape_markdown(ui.cached(light_tail_comparison.comparison_sentence, model, x, t)))
    left, right = st.columns([3, 2], gap="medium")
    with left, ui.guard():
        ui.show(ui.cached(light_tail_comparison.comparison_figure, model, x, t), studies.origin(model), height=340)
    with right, ui.guard():
        ui.show(ui.cached(light_tail_comparison.comparison_table, model, t), studies.origin(model))
    script = ViewScript(scenario.name)
    script.table(light_tail_comparison.comparison_table, model, t)
    script.step("figure", light_tail_comparison.comparison_figure, model, x, t)
    script.figure()
    ui.show_python(script)


def estimators() -> None:
    with studies.row():
        start = studies.positive("heavy.from", "Capital x from", suggested)
        low, high = sorted([start, studies.positive("heavy.to", "Capital x to", 10 * start)])
        about = "Rojas-Nandayapa and Asmussen let the horizon grow with the capital, which they call u."
        power = ui.choice("heavy.growth", "The horizon grows", GROWTH, width=200, help=about)
        name, label = f"heavy.first_t.{power:g}", "First horizon t" if power else "Horizon t"
        first = studies.positive(name, label, heavy_tails.suggested_horizon(model, low, power))
        studies.suggest_button(scenario, "heavy.from", "heavy.to", name)
    x = np.unique(np.linspace(low, high, 10))
    arguments = model, tuple(x.tolist()), tuple((first * (x / low) ** power).tolist())
    with studies.row():
        needed = any(why_not(method, model, low, first) for method in heavy_tails.ALGORITHMS.values())
        more = ui.toggle("heavy.more", "Also hazard twisting and crude", needed)
        samplers = tuple((heavy_tails.SAMPLERS if more else heavy_tails.ALGORITHMS).items())
        study = ui.cached(heavy_tails.references, *arguments)
        runs = full_runs(len(samplers) * heavy_tails.steps_per_run(study.cases).sum(), 300_000)
        study, options = studies.simulate(heavy_tails.with_samplers, study, scenario, runs, samplers=samplers)
    origin = studies.study_origin(model, study, scenario.seed)
    figure = heavy_tails.efficiency_panels(study)
    ui.show(figure, origin, height=620 if figure.rows > 1 else 380)
    if study.columns.keys().isdisjoint(dict(samplers)):
        st.caption("The paths are too long to simulate at once. Press Simulate for the other three panels.")
    st.caption(
        "Algorithm A simulates all claims but the largest, and Algorithm B all ladder heights but the largest. "
        "Each integrates the largest out (Rojas-Nandayapa and Asmussen 2007). Times vary from run to run."
    )
    ui.notes(study.notes)
    with st.expander("The numbers"):
        ui.show(heavy_tails.efficiency_table(study), origin)
    script = ViewScript(scenario.name)
    script.step("study", heavy_tails.references, *arguments)
    script.step("study", heavy_tails.with_samplers, of="study", **options)
    script.table(heavy_tails.efficiency_table, of="study")
    script.step("figure", heavy_tails.efficiency_panels, of="study")
    script.figure()
    ui.show_python(script)


def twisting() -> None:
    with studies.row():
        t = studies.horizon("heavy.t", heavy_tails.suggested_horizon(model, suggested, 0), unlimited=False)
        capitals = [suggested * factor for factor in (1, 2, 4, 8)]
        x = ui.number_list("heavy.capitals", "Capitals x", capitals, most=10, width=340)
        studies.suggest_button(scenario, "heavy.capitals", "heavy.t")
    with studies.row():
        settings: dict[str, Any] = {
            name: studies.optional(f"heavy.{name}", label, help=about)
            for name, (label, about) in SETTINGS.items()
            if name != "delta" or math.isinf(t)
        }
        method, study = HazardTwisting(**settings), ui.cached(heavy_tails.references, model, x, t)
        runs = full_runs(heavy_tails.steps_per_run(study.cases, method.delta).sum(), 300_000)
        study, options = studies.simulate(heavy_tails.with_twisting, study, scenario, runs, method=method)
    ui.show(heavy_tails.twisting_table(study), studies.study_origin(model, study, scenario.seed))
    st.caption(
        "The twist makes a few claims very large, and weighs each path by its likelihood ratio "
        f"(Boots and Shahabuddin 2001). {heavy_tails.twist_words(study)}"
    )
    ui.notes(study.notes)
    script = ViewScript(scenario.name)
    script.step("study", heavy_tails.references, model, x, t)
    script.step("study", heavy_tails.with_twisting, of="study", **options)
    script.table(heavy_tails.twisting_table, of="study")
    ui.show_python(script)


aside = "" if model == own.model else in_words(model)
section = studies.section("heavy.section", SECTIONS, aside, default="estimators" if no_comparison else "twin")
{"twin": twin, "estimators": estimators, "twisting": twisting}[section]()
