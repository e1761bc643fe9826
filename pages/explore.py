"""Explore: how likely is ruin, by when, and what moves it?"""

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.views import explore
from ruincore.views.describe import notes_of, psi

MOST_PINS = 3

scenario = ui.page("Explore", "How likely is ruin, by when, and what moves it?")
pins = st.session_state.setdefault("explore.pins", [])

with st.container(horizontal=True, vertical_alignment="bottom"):
    ui.point_inputs()
    st.space("stretch")
    if pins:
        st.button("Clear pins", type="tertiary", on_click=pins.clear)
    st.button(
        "Pin to compare",
        icon=":material/push_pin:",
        help=f"Keep these curves on the figures while you change the model. Up to {MOST_PINS} can be pinned.",
        disabled=scenario in pins or len(pins) >= MOST_PINS,
        on_click=pins.append,
        args=(scenario,),
    )

with ui.guard():
    with st.container(border=True, gap="xsmall"):
        headline = ui.solve(explore.headline_request(scenario))
        within, ever, words = st.columns([3, 3, 5], vertical_alignment="center")
        within.metric(f"Ruin within t: {psi(scenario.x, scenario.t)}", explore.estimate_text(headline, 0))
        ever.metric(f"Ruin ever: {psi(scenario.x)}", explore.estimate_text(headline, 1))
        words.markdown(fg.escape_markdown(explore.sentence(scenario, headline)))
        words.caption(explore.accuracy(headline))

    curves = explore.curves(explore.holding(scenario, pins), ui.solve)
    pinned = [explore.curves(pin, ui.solve, axes_of=curves.scenario) for pin in pins]
    origin = explore.curves_origin(curves, pinned)
    left, right = st.columns(2, gap="medium")
    with left:
        ui.show(explore.capital_figure(curves, pinned), origin, height=350)
    with right:
        ui.show(explore.horizon_figure(curves, pinned), origin, height=350)
    ui.notes(notes_of(curves.results))
    if pinned:
        ui.show(explore.pins_table(curves, pinned), origin)

left, right = st.columns(2, gap="medium")
with left, ui.guard():
    picture = st.container()
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        ui.toggle("explore.given_ruin", "Only paths that end in ruin")
        with st.popover("Seed and runs", type="tertiary"):
            ui.simulation_inputs()
    draw, arguments = explore.paths_call(ui.current())
    with picture:
        ui.show(explore.paths_figure(ui.current(), ui.cached(draw, *arguments)), key="paths", height=350)

with right:
    with ui.guard():
        parts = map(ui.solve, (explore.headline_request(scenario), *explore.split_requests(scenario).values()))
        ui.show(explore.split_table(scenario, ui.solve), ui.source(parts))
    with st.container(border=True, horizontal=True, vertical_alignment="center"), ui.guard():
        ui.number("explore.discount", "Force of interest δ", 0.03, step=0.01, width=170)
        discounted = ui.solve(explore.discount_request(ui.current()))
        about = "E[exp(−δT); T < ∞]: today's value of 1 paid at the time of ruin T."
        st.metric("Discounted ruin probability", explore.estimate_text(discounted), help=about)

ui.show_python(explore.script(ui.current(), pins))
