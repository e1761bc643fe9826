"""Compare methods: which method should I trust here, and what does it cost?"""

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.methods.table import METHODS
from ruincore.ui.scenario_inputs import event_inputs
from ruincore.views import compare
from ruincore.views.describe import method_notes

scenario = ui.page("Compare methods", "Which method should I trust here, and what does it cost?")
with st.container(horizontal=True, vertical_alignment="bottom"):
    ui.point_inputs()
    ui.toggle("compare.ultimate", "Infinite horizon", disabled=scenario.when == "after")
    st.space("stretch")
    with st.popover("Event"):
        event_inputs()
    with st.popover("Runs"):
        ui.simulation_inputs()

scenario = compare.essentials(ui.current())
words, button = st.columns([3, 1], vertical_alignment="center")
with button, st.container(horizontal_alignment="right"):
    in_full = ui.long_job("Simulate in full", compare.compare, scenario, quick=False)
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
    ui.notes(method_notes(comparison.results.values()))

if comparison.reasons:
    ui.show(compare.reasons_table(comparison), origin)
with st.expander("Formulas and sources", icon=":material/menu_book:"):
    for method in map(METHODS.__getitem__, comparison.results):
        label, formula, source = map(fg.escape_markdown, (method.label, method.formula, method.source))
        st.markdown(f"**{label}**: {formula}  \n:gray[{source}]")
ui.show_python(comparison.script())
