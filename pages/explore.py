"""Explore: how likely is ruin, by when, and what moves it?"""

from functools import partial

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.methods.result import Result
from ruincore.scenario import MAX_PINS
from ruincore.ui.state import DETAILS
from ruincore.views import explore
from ruincore.views.describe import notes_of, psi
from ruincore.views.glossary import about
from ruincore.views.requests import Request

scenario = ui.page("Explore", "How likely is ruin, by when, and what moves it?")
ui.welcome()
simulated = not explore.has_exact_headline(scenario)


def seed_and_runs() -> None:
    with st.popover("Seed and runs", type="tertiary"):
        ui.simulation_inputs()


with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
    ui.point_inputs()
    st.space("stretch")
    if simulated:
        seed_and_runs()
    with st.popover("Period ends", type="tertiary"):
        if ui.toggle("explore.at_period_ends", "Also show ruin at period ends", help=about("period ends")):
            label = ui.unit_label("Length of a period", time=1)
            ui.number("explore.period", label, explore.usual_period(scenario), low=1e-30)
    if scenario.pins:
        st.button("Clear pins", type="tertiary", on_click=ui.set_fields, kwargs={"pins": ()})
    pinned = any(pin.replace(inputs=scenario.inputs) == scenario.alone for pin in scenario.pins)
    st.button(
        "Pin to compare",
        icon=":material/push_pin:",
        help=f"Keep these curves on the figures while you change the model. Up to {MAX_PINS} can be pinned.",
        disabled=pinned or len(scenario.pins) >= MAX_PINS,
        on_click=ui.set_fields,
        kwargs={"pins": (*scenario.pins, scenario)},
    )
scenario = ui.current()
pins = [pin.in_force for pin in scenario.pins]


def figure(label: str, result: Result, index: int, gross: Result | None, hint: str) -> None:
    beside = f"{explore.estimate_text(gross, index)} without the treaty" if gross else None
    st.metric(label, explore.estimate_text(result, index), beside, delta_color="off", delta_arrow="off", help=hint)


with st.container(), ui.guard():
    headline = ui.solve(explore.headline_request(scenario))
    untreated = explore.without_treaty(scenario)
    gross = ui.solve(explore.headline_request(untreated)) if untreated else None
    with st.container(border=True, gap="xsmall"):
        at_ends = explore.period_request(scenario)
        within, ever, *ends, words = st.columns([3, 3, 3, 5] if at_ends else [3, 3, 5], vertical_alignment="center")
        with within:
            figure(f"Ruin within t: {psi(scenario.x, scenario.t)}", headline, 0, gross, about("ruin"))
        with ever:
            figure(f"Ruin ever: {psi(scenario.x)}", headline, 1, gross, about("ruin"))
        words.markdown(fg.escape_markdown(explore.sentence(scenario, headline)))
        hint = about("standard error") if headline.kind == "simulation" else None
        words.caption(explore.accuracy(headline), help=hint)
        ui.notes(explore.warnings(scenario, headline))
        if at_ends:
            with ends[0], ui.guard():
                seen = ui.solve(explore.checked_periods(at_ends))
                seen_gross = ui.solve(at_ends.replace(model=untreated.model)) if untreated else None
                figure("At period ends within t", seen, 0, seen_gross, about("period ends"))
                ui.notes(seen.notes)

    curves = explore.curves(explore.holding(scenario, pins), ui.solve)
    others = [explore.curves(pin, ui.solve, axes_of=curves.scenario) for pin in pins]
    if untreated:
        others.append(explore.curves(untreated, ui.solve, axes_of=curves.scenario, label="Without the treaty"))
    origin = explore.curves_origin(curves, others)
    left, right = st.columns(2, gap="medium")
    with left:
        ui.show(explore.capital_figure(curves, others), origin, height=350)
    with right:
        ui.show(explore.horizon_figure(curves, others), origin, height=350)
    ui.notes(note for note in notes_of(curves.results) if note not in headline.notes)
    if pins:
        ui.show(explore.pins_table(curves, others), origin)


def show_paths() -> None:
    picture = st.container()
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        ui.toggle("explore.given_ruin", "Only paths that end in ruin")
        if not simulated:
            seed_and_runs()
    draw, arguments = explore.paths_call(ui.current())
    with picture, ui.guard():
        ui.show(explore.paths_figure(ui.current(), ui.cached(draw, *arguments)), key="paths", height=350)


def show_causes() -> None:
    parts: list[Result] = []

    def solve_part(request: Request) -> Result:
        parts.append(ui.solve(request))
        return parts[-1]

    table = explore.split_table(scenario, solve_part)
    ui.show(table, ui.source(parts))


def show_discounted() -> None:
    label = ui.unit_label("Discount rate δ", time=-1)
    ui.number("explore.discount", label, explore.USUAL_DISCOUNT, step=0.01, width=200, help=about("discount rate"))
    discounted = ui.solve(explore.discount_request(ui.current()))
    hint = about("discounted ruin probability")
    st.metric("Discounted ruin probability", explore.estimate_text(discounted), help=hint)


# A scenario that sets an input in this box opens with the box open.
in_use = any(scenario.input(name) is not None for name in ("explore.given_ruin", "explore.discount"))
details = ui.fold(DETAILS, "Sample paths, how and when ruin comes, and discounted ruin", "ssid_chart", in_use)
if details.open:
    left, right = details.columns(2, gap="medium")
    with left:
        show_paths()
    with right.container(), ui.guard():
        show_causes()
    with right.container(border=True, horizontal=True, vertical_alignment="center"), ui.guard():
        show_discounted()

ui.show_python(partial(explore.script, ui.current(), pins))
