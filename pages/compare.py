"""Compare methods: which method should I trust here, and what does it cost?"""

from dataclasses import replace

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.methods.table import METHODS
from ruincore.scenario import PRESETS
from ruincore.ui.scenario_inputs import event_inputs
from ruincore.ui.sections.method_tables import row, section
from ruincore.views.compare import capital as compare_capital
from ruincore.views.compare import point as compare
from ruincore.views.compare import rarity as compare_rarity

SECTIONS = {"point": "At one point", "capital": "Value at ruin", "rarity": "Error as ruin gets rare"}
EXAMPLE = PRESETS["Gatto and Baumgartner"].scenario
MOST_UNASKED_SECONDS = 5.0  # a first look that would take longer waits for the button


def at_one_point() -> None:
    with row():
        ui.point_inputs(unlimited=ui.current().when == "within")
        st.space("stretch")
        with st.popover("Event"):
            event_inputs()
        with st.popover("Samplers"):
            ui.simulation_inputs()
            if not ui.current().model.heavy_tailed:
                about = "Also run the estimators that are made for heavy tails. On light ones they can miss by far."
                ui.toggle("compare.conditional", "Heavy-tail estimators", help=about)

    scenario = compare.essentials(ui.current())
    words, button = st.columns([3, 1], vertical_alignment="center")
    with button, st.container(horizontal_alignment="right"):
        seconds = ui.cached(compare.full_seconds, scenario)
        in_full = ui.long_job("Simulate in full", compare.compare, scenario, seconds=seconds, quick=False)
    comparison = in_full or ui.cached_with_progress(compare.compare, scenario, quick=True)
    origin = ui.source(comparison.results.values(), requests=comparison.requests.values())
    words.markdown(fg.escape_markdown(compare.verdict(comparison)))

    with ui.guard():
        ui.show(compare.results_table(comparison), origin, key="results")
        left, right = st.columns(2, gap="medium")
        with left:
            ui.show(compare.values_figure(comparison), origin, height=420)
        if compare.sampler_costs(comparison):
            with right:
                ui.show(compare.cost_figure(comparison), origin, height=420)
        ui.notes(comparison.warnings)
        ui.remarks(comparison.remarks)

    if comparison.reasons:
        ui.show(compare.reasons_table(comparison), origin)
    with st.expander("Formulas and sources", icon=":material/menu_book:"):
        for method in map(METHODS.__getitem__, comparison.results):
            label, formula, source = map(fg.escape_markdown, (method.label, method.formula, method.source))
            st.markdown(f"**{label}**: {formula}  \n:gray[{source}]")
    ui.show_python(comparison.script())


def value_at_ruin() -> None:
    need = "The saddlepoint approximation needs a Lévy model with light tails."
    ui.scenario_for(compare_capital.suits, EXAMPLE, need)
    with row():
        ui.point_inputs(x=False, unlimited=True)
        levels = ui.number_list("compare.levels", "Ruin probabilities", compare_capital.LEVELS, most=12, width=340)
    comparison = ui.cached_with_progress(compare_capital.compare_capital, compare.essentials(ui.current()), levels)
    origin = replace(ui.source(), method="exact, saddlepoint", seed=None)
    st.markdown(fg.escape_markdown(compare_capital.verdict(comparison)))
    ui.notes(comparison.notes)
    left, right = st.columns(2, gap="medium")
    with left:
        ui.show(compare_capital.table(comparison), origin, key="capital")
    with right:
        ui.show(compare_capital.figure(comparison), origin, height=460)
    ui.show_python(comparison.script())


def rarity() -> None:
    need = "This comparison needs an adjustment coefficient, and so light tails and a positive loading."
    scenario = compare.essentials(ui.scenario_for(compare_rarity.suits, EXAMPLE, need))
    words, buttons = st.columns([3, 2], vertical_alignment="center")
    with buttons, st.container(horizontal=True, horizontal_alignment="right"):
        with st.popover("Runs"):
            ui.simulation_inputs()
        seconds = ui.cached(compare_rarity.expected_seconds, scenario, quick=False)
        study = ui.long_job(
            "Simulate in full", compare_rarity.study_rarity, scenario, key="rarity", seconds=seconds, quick=False
        )
    if (
        study is None
        and (seconds := ui.cached(compare_rarity.expected_seconds, scenario, quick=True)) > MOST_UNASKED_SECONDS
    ):
        with buttons, st.container(horizontal_alignment="right"):
            study = ui.long_job("Take a first look", compare_rarity.study_rarity, scenario, seconds=seconds, quick=True)
        if study is None:
            words.markdown("This model's paths to ruin are long, so even a first look waits for its button.")
            return
    study = study or ui.cached_with_progress(compare_rarity.study_rarity, scenario, quick=True)
    origin = replace(ui.source(), method="importance-sampling")
    words.markdown(fg.escape_markdown(compare_rarity.verdict(study)))
    ui.show(compare_rarity.figure(study), origin, height=420)
    ui.notes(study.notes)
    ui.show(compare_rarity.table(study), origin)
    ui.show_python(study.script())


ui.page("Compare methods", "Which method should I trust here, and what does it cost?")
ui.plain_scenario()
chosen = section("compare.section", SECTIONS)
with ui.guard():
    {"point": at_one_point, "capital": value_at_ruin, "rarity": rarity}[chosen]()
