"""Surfaces: what does ψ(x, t) look like, and where is a method wrong?"""

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.methods.table import method_named
from ruincore.ui.scenario_inputs import event_inputs, grid_inputs, settings_inputs
from ruincore.views import surfaces
from ruincore.views.describe import method_label, method_notes

scenario = ui.page("Surfaces", "What does ψ(x, t) look like, and where is a method wrong?")
ui.footing_line()
menus = st.container(horizontal=True, vertical_alignment="bottom")
choices = menus.container(horizontal=True)
with menus:
    ui.choice("surfaces.view", "View", surfaces.VIEWS, widget=st.segmented_control)
    with ui.menu("Grid"):
        grid_inputs()
    with ui.menu("Event"):
        event_inputs()
    settings = ui.menu("Settings")

requests = surfaces.surface_requests(ui.current())
applicable = [name for name, reason in surfaces.refusals(requests["method"]).items() if reason is None]
for field, request in requests.items():
    method = method_named(request.method)
    with choices:
        ui.method_input(field, field.capitalize(), method, applicable)
    with settings:
        settings_inputs(field, method)
with settings:
    st.markdown("**Simulation**")
    ui.simulation_inputs()

figures = st.container()
results = {}
for field, request in requests.items():
    with figures, ui.guard():
        if result := ui.solve_or_offer(request, f"Simulate the {field}: {method_label(request.method)}"):
            results[field] = result

errors = surfaces.Errors.of(*results.values()) if len(results) == 2 else None
if errors and errors.summary():
    with figures.container(border=True, horizontal=True):
        for label, value in errors.summary().items():
            st.metric(label, value)
        for field, timed in results.items():
            st.metric(f"Time of the {field}", fg.format_duration(timed.seconds))

left, right = st.container(key="surfaces").columns(2, gap="medium")  # style.css sets the height of its charts
with left:
    picture = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        fields = {"reference": "By the reference", "method": "By the method"}
        first = "method" if scenario.method else "reference"
        shown = ui.choice(
            "surfaces.shown", "ψ", fields, first, widget=st.segmented_control, label_visibility="collapsed"
        )
        ui.toggle("surfaces.log", "Log scale")
    if results:
        shown = shown if shown in results else next(iter(results))
        with picture, ui.guard():
            origin = ui.source([results[shown]], requests=[requests[shown]])
            ui.show(surfaces.probability_figure(ui.current(), results[shown]), origin, key="surface")
if errors and not errors.sizes.size:
    right.info(surfaces.NOTHING_TO_JUDGE, icon=":material/info:")
elif errors:
    with right, ui.guard():
        origin = ui.source(results.values(), requests=requests.values())
        ui.show(surfaces.error_figure(ui.current(), errors), origin, key="errors")
ui.notes(method_notes(results.values()))
ui.show_python(surfaces.script(ui.current(), requests, results))
