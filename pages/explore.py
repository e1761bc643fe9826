"""Explore: how likely is ruin, by when, and what moves it?"""

from functools import partial

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.methods.result import Result
from ruincore.ui.state import DETAILS
from ruincore.views import explore
from ruincore.views.describe import notes_of, psi
from ruincore.views.glossary import about
from ruincore.views.requests import Request

UNTREATED, EVENTS = "without reinsurance", "Ruin within t and at any time"

scenario = ui.page("Explore", "How likely is ruin, by when, and what moves it?")
ui.welcome()
simulated = not explore.has_exact_headline(scenario)


def seed_and_runs() -> None:
    with ui.menu("Seed and runs", type="tertiary"):
        ui.simulation_inputs()


with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
    ui.point_inputs()
    st.space("stretch")
    if simulated:
        seed_and_runs()
    with ui.menu("Period ends", type="tertiary"):
        if ui.toggle("explore.at_period_ends", "Also show ruin at period ends", help=about("period ends")):
            label = ui.unit_label("Length of a period", time=1)
            ui.number("explore.period", label, explore.usual_period(scenario), above=0)
    ui.pin_buttons()
scenario = ui.current()
pins = [pin.shown for pin in scenario.pins]
ui.footing_line(doubt=False)


def figure(label: str, result: Result, index: int, untreated: Result | None, hint: str) -> None:
    st.metric(label, explore.estimate_text(result, index), help=hint)
    if untreated:
        st.caption(f"{explore.estimate_text(untreated, index)} {UNTREATED}")


with st.container(), ui.guard():
    headline = ui.solve(explore.headline_request(scenario))
    untreated, doubtful = explore.without_treaty(scenario), explore.doubt_request(scenario)
    beside = ui.solve(explore.headline_request(untreated)) if untreated else None
    with st.container(border=True, gap="xsmall"):
        at_ends = explore.period_request(scenario)
        widths = [3, 3, 3, 5] if at_ends else [3, 3, 6]
        within, ever, *ends, words = (
            each.container(gap=None) for each in st.columns(widths, vertical_alignment="center")
        )
        words.markdown(fg.escape_markdown(explore.sentence(scenario, headline)))
        with words.container(horizontal=True, vertical_alignment="center", key="accuracy"):
            hint = about("standard error") if headline.kind == "simulation" else None
            st.caption(explore.accuracy(headline), help=hint, width="stretch")
            if scenario.doubt is not None:
                ui.toggle("explore.doubt", "Show the doubt", help=about("doubt"))
        with within:
            figure(f"Ruin within t: {psi(scenario.x, scenario.t)}", headline, 0, beside, about("ruin"))
        with ever:
            figure(f"Ruin ever: {psi(scenario.x)}", headline, 1, beside, about("ruin"))
        ui.notes(explore.warnings(scenario, headline))
        if at_ends:
            with ends[0], ui.guard():
                seen = ui.solve(explore.checked_periods(at_ends))
                beside = ui.solve(at_ends.replace(model=untreated.net)) if untreated else None
                figure("At period ends within t", seen, 0, beside, about("period ends"))
                ui.notes(seen.notes)
        if doubtful:
            with ui.guard():
                allowing = ui.solve(doubtful)
                for index, place in enumerate((within, ever)):
                    place.markdown(f"**{explore.estimate_text(allowing, index)}** allowing for doubt")
                ui.remarks(note for note in allowing.notes if note not in headline.notes)

    curves = explore.curves(explore.holding(scenario, pins), ui.solve)
    others = [explore.curves(pin, ui.solve, axes_of=curves.scenario) for pin in pins]
    if untreated:
        others.append(explore.curves(untreated, ui.solve, axes_of=curves.scenario, label=UNTREATED.capitalize()))
    spreads = explore.spread_requests(curves.scenario) if doubtful else {}
    height = 320 + 35 * (len(others) + 2 * bool(spreads))  # for a longer legend
    drawings = {"by_capital": explore.capital_figure, "by_horizon": explore.horizon_figure}
    for column, (name, along) in zip(
        st.columns(2, gap="medium"), explore.curve_requests(scenario).items(), strict=True
    ):
        with column, ui.guard():
            spread = ui.cached_with_progress(explore.spread, spreads[name]) if spreads else None
            origin = explore.curves_origin(curves, others, along.event, spread=bool(spread))
            ui.show(drawings[name](curves, others, spread), origin, height=height)
    ui.notes(note for note in notes_of(curves.results) if note not in headline.notes)
    if pins:
        ui.show(explore.pins_table(curves, others), explore.curves_origin(curves, others, EVENTS))


def show_paths() -> None:
    picture = st.container()
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        ui.toggle("explore.given_ruin", "Only paths that end in ruin")
        if not simulated:
            seed_and_runs()
    draw, arguments = explore.paths_call(ui.current())
    origin = ui.source(event="Ruin within t", method="simulated paths")
    with picture, ui.guard():
        ui.show(explore.paths_figure(ui.current(), ui.cached(draw, *arguments)), origin, key="paths", height=350)


def show_causes() -> None:
    parts: list[Result] = []

    def solve_part(request: Request) -> Result:
        parts.append(ui.solve(request))
        return parts[-1]

    table = explore.split_table(scenario, solve_part)
    ui.show(table, ui.source(parts, event="Ruin by its cause and time"))


def show_discounted() -> None:
    label = ui.unit_label("Discount rate δ", time=-1)
    ui.number("explore.discount", label, explore.USUAL_DISCOUNT, width=200, help=about("discount rate"))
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
