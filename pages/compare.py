"""Compare methods: which method should I trust here, and what does it cost?"""

from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.methods.table import METHODS
from ruincore.scenario import PRESETS
from ruincore.ui.scenario_inputs import event_inputs
from ruincore.ui.sections.method_tables import SMALLEST, row, section
from ruincore.views.compare import capital, point, rarity
from ruincore.views.method_tables.table import horizon_words

SECTIONS = {"point": "At one point", "capital": "Value at ruin", "rarity": "Error as ruin gets rare"}
EXAMPLE = PRESETS["Gatto and Baumgartner"].scenario
MOST_UNASKED_SECONDS = 5.0  # a first look that would take longer waits for the button


def at_one_point() -> None:
    with menus:
        with ui.menu("Event"):
            event_inputs()
        with ui.menu("Samplers"):
            ui.simulation_inputs()
            if not ui.current().net.heavy_tailed:
                about = "Also run the estimators that are made for heavy tails. On light ones they can miss by far."
                ui.toggle("compare.conditional", "Heavy-tail estimators", help=about)
    ui.footing_line()
    ui.point_inputs(unlimited=ui.current().when == "within")

    scenario = point.essentials(ui.current())
    words, button = st.columns([3, 1], vertical_alignment="center")
    with button, st.container(horizontal_alignment="right"):
        seconds = ui.cached(point.full_seconds, scenario)
        in_full = ui.long_job("Simulate in full", point.compare, scenario, seconds=seconds, quick=False)
    comparison = in_full or ui.cached_with_progress(point.compare, scenario, quick=True)
    origin = ui.source(comparison.results.values(), requests=comparison.requests.values())
    words.markdown(fg.escape_markdown(point.verdict(comparison)))

    with ui.guard():
        table = point.results_table(comparison)
        left, right = st.columns([3, 2], gap="medium")
        with left:
            ui.show(point.values_figure(comparison), origin, height=380)
        if point.sampler_costs(comparison):
            with right:
                ui.show(point.cost_figure(comparison), origin, height=380)
        ui.show(table, origin, key="results")
        ui.notes(comparison.notes(harmless=False))
        ui.remarks(comparison.notes(harmless=True))

    if comparison.reasons:
        ui.show(point.reasons_table(comparison), origin)
    with st.expander("Formulas and sources", icon=":material/menu_book:"):
        for method in map(METHODS.__getitem__, comparison.results):
            label, formula, source = map(fg.escape_markdown, (method.label, method.formula, method.source))
            st.markdown(f"**{label}**: {formula}  \n:gray[{source}]")
    ui.show_python(comparison.script())


def value_at_ruin() -> None:
    need = "The saddlepoint approximation needs a Lévy model with light tails."
    ui.scenario_for(capital.suits, EXAMPLE, need)
    ui.footing_line()
    with row():
        ui.point_inputs(x=False, unlimited=True)
        limits: dict[str, Any] = {"share": True, "low": SMALLEST, "below": 1, "most": 12, "width": 280}
        levels = ui.number_list("compare.levels", "Ruin probabilities, %", capital.LEVELS, **limits)
    comparison = ui.cached_with_progress(capital.compare_capital, point.essentials(ui.current()), levels)
    origin = ui.source(
        event=f"Ruin {horizon_words(comparison.scenario.horizon)}", method="exact, saddlepoint", seed=False
    )
    st.markdown(fg.escape_markdown(capital.verdict(comparison)))
    ui.notes(comparison.notes)
    left, right = st.columns(2, gap="medium")
    with left:
        ui.show(capital.figure(comparison), origin, height=380)
    with right:
        ui.show(capital.table(comparison), origin, key="capital")
    ui.show_python(comparison.script())


def as_ruin_gets_rare() -> None:
    need = "This comparison needs an adjustment coefficient, and so light tails and a positive loading."
    scenario = point.essentials(ui.scenario_for(rarity.suits, EXAMPLE, need))
    ui.footing_line()
    words, buttons = st.columns([3, 2], vertical_alignment="center")
    with buttons, st.container(horizontal=True, horizontal_alignment="right"):
        with ui.menu("Runs"):
            ui.simulation_inputs()
        seconds = ui.cached(rarity.expected_seconds, scenario, quick=False)
        study = ui.long_job(
            "Simulate in full", rarity.study_rarity, scenario, key="rarity", seconds=seconds, quick=False
        )
    if study is None and (seconds := ui.cached(rarity.expected_seconds, scenario, quick=True)) > MOST_UNASKED_SECONDS:
        with buttons, st.container(horizontal_alignment="right"):
            study = ui.long_job("Take a first look", rarity.study_rarity, scenario, seconds=seconds, quick=True)
        if study is None:
            words.markdown("This model's paths to ruin are long, so even a first look waits for its button.")
            return
    study = study or ui.cached_with_progress(rarity.study_rarity, scenario, quick=True)
    origin = ui.source(event=rarity.EVENT, method="importance-sampling")
    words.markdown(fg.escape_markdown(rarity.verdict(study)))
    ui.show(rarity.figure(study), origin, height=420)
    ui.notes(study.notes)
    ui.show(rarity.table(study), origin)
    ui.show_python(study.script())


ui.page("Compare methods", "Which method should I trust here, and what does it cost?")
ui.plain_scenario()
with row():
    chosen = section("compare.section", SECTIONS)
    menus = st.container(horizontal=True, width="content")
with ui.guard():
    {"point": at_one_point, "capital": value_at_ruin, "rarity": as_ruin_gets_rare}[chosen]()
