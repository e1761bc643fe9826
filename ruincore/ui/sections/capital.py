"""The sections of the Capital page. Each adds what it shows to the page's script."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.capital import Amount
from ruincore.errors import RuinError
from ruincore.ui.jobs import StoppedError
from ruincore.views.capital import needed as capital
from ruincore.views.capital import premium as capital_premium
from ruincore.views.capital import reinsurance as capital_reinsurance
from ruincore.views.capital import severity as capital_severity
from ruincore.views.capital.needed import Question, amount_text, money
from ruincore.views.scripts.script import Script

_HEIGHT = 350

T = TypeVar("T")


def _work(label: str, needed: Amount, function: Callable[..., T], *arguments: Any) -> T | None:
    """Exact work starts at once. Simulation, which takes many seconds here, waits for a button."""
    if needed.kind == "simulation":
        return ui.long_job(label, function, *arguments)
    return ui.cached_with_progress(function, *arguments)


def capital_held(question: Question, needed: Amount) -> float:
    about = "The capital at the start. Until you set it, it is somewhat below what the model needs as it stands."
    x = ui.number("capital.held", "Capital held", capital.suggested_capital(question, needed), width=200, help=about)
    if ui.current().input("capital.held") is not None:
        st.button("Suggest", icon=":material/my_location:", type="tertiary", on_click=ui.forget, args=["capital.held"])
    return x


def _side_figure(label: str, about: str, compute: Callable[..., Amount], question: Question) -> Amount | None:
    """A figure beside the capital. Where there is none, the reason stands in its place."""
    try:
        found = ui.cached_with_progress(compute, question)
    except StoppedError:
        raise
    except RuinError as reason:
        st.metric(label, "–", help=about)
        ui.notes([str(reason)])
        return None
    st.metric(label, amount_text(found), help=about)
    return found


def _headline(question: Question, needed: Amount) -> tuple[Amount | None, Amount | None]:
    """The capital needed, the loss at the end and the tail value."""
    with st.container(border=True, gap="xsmall"):
        first, second, third = st.columns(3)
        about = (
            f"The value at ruin: the least capital that keeps ruin {question.within} at or below {question.percent}."
        )
        span = "for ever" if math.isinf(question.t) else f"for {capital.years(question.t)}"
        first.metric(f"Capital needed {span} at {question.percent}", amount_text(needed), help=about)
        with third:
            about = "The greatest loss, on average, in the cases where the capital needed was not enough."
            tail = _side_figure("Tail value at ruin", about, capital.tail, question)
        with second:
            about = (
                "The value at risk of claims less premiums, at that moment alone. A negative loss is a profit. "
                "For the loss above its mean, add the expected profit."
            )
            loss = _side_figure(capital.year_end_label(question), about, capital.year_end, question)
        if loss:
            ruin = ui.solve(question.request(max(float(loss), 0.0)))
            st.markdown(fg.escape_markdown(capital.why_larger(question, needed, loss, ruin)))
        found = [amount for amount in (needed, tail, loss) if amount]
        st.caption(f"{capital.accuracy(found)} The model's unit of time is taken to be a year.")
        ui.notes(note for amount in found for note in amount.notes)
    return tail, loss


def capital_section(question: Question, script: Script, needed: Amount) -> None:
    tail, loss = _headline(question, needed)
    capital.write_headline(script, question)
    left, right = st.columns(2, gap="medium")
    request = capital.curve_request(question, needed, tail)
    capital.write_capital(script, question, request)
    with left, ui.guard():
        curve = ui.solve(request)
        ui.show(capital.curve_figure(question, curve, needed, tail, loss), question.source(curve), height=_HEIGHT)
    with right, ui.guard():
        if found := _work("Simulate other horizons and levels", needed, capital.by_level_and_horizon, question):
            ui.show(capital.capital_table(found), question.source(found))
            ui.notes(note for note in found.notes if note not in needed.notes)


def premium_section(question: Question, script: Script, needed: Amount, x: float) -> None:
    if not (found := _work("Simulate the premium", needed, capital_premium.premium, question, x)):
        return
    model, rates = question.model, capital_premium.premiums(question, found)
    capital_premium.write(script, question, x, rates)
    first, second, words = st.columns([1, 1, 2], vertical_alignment="center")
    _compared(first, "Premium needed", amount_text(found), f"now {money(model.mean_premium)}")
    loading = capital_premium.loading_text(question, found)
    _compared(second, "Loading needed", loading, f"now {fg.format_percent(model.loading)}")
    words.markdown(fg.escape_markdown(capital_premium.sentence(question, x, found)))
    ui.notes(found.notes)
    left, right = st.columns(2, gap="medium")
    with left, ui.guard():
        if ruins := _work("Simulate ruin against premium", needed, capital_premium.ruin_by_premium, question, x, rates):
            figure = capital_premium.ruin_figure(question, rates, ruins, ui.solve(question.request(x)), found)
            ui.show(figure, question.source(*ruins, x=x), height=_HEIGHT)
    with right, ui.guard():
        label = "Simulate capital against premium"
        if capitals := _work(label, needed, capital_premium.capital_by_premium, question, rates):
            figure = capital_premium.capital_figure(question, x, rates, capitals, needed, found)
            ui.show(figure, question.source(*capitals, x=x), height=_HEIGHT)


def _compared(place: Any, label: str, value: str, other: str) -> None:
    place.metric(label, value, fg.escape_markdown(other), delta_color="off", delta_arrow="off")


def reinsurance_section(question: Question, script: Script, needed: Amount, x: float) -> None:
    view, model = capital_reinsurance, question.model
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = {name: kind.label for name, kind in view.TREATIES.items()}
        kind = ui.choice("capital.treaty", "Treaty", labels, view.suggested_treaty(model), width=180)
        about = "The reinsurer charges the expected ceded claims plus this share of them."
        loading = ui.number(
            "capital.loading", "Reinsurer's loading, %", view.suggested_loading(model), width=190, help=about
        )
        criterion = ui.choice("capital.criterion", "Best retention by", view.CRITERION_LABELS, width=250)
    treaty = view.TREATIES[kind](loading / 100)
    view.write(script, question, treaty, x, criterion)
    if not (found := _work("Simulate the retentions", needed, view.study, question, treaty, x, criterion)):
        return
    first, *others = st.columns(4)
    first.metric("Best retention", view.retention_text(treaty, found.best.retention))
    gross = view.outcome_texts(found.gross)
    for place, (label, text) in zip(others, view.outcome_texts(found.best).items(), strict=True):
        _compared(place, label, text, f"{gross[label]} without cover")
    st.markdown(fg.escape_markdown(view.sentence(question, treaty, x, found)))
    origin = question.source(found, x=x, treaty=treaty, criterion=criterion)
    ui.show(view.figure(question, treaty, x, found), origin, key="retention", height=_HEIGHT)
    ui.notes(found.notes)
    with st.expander("The numbers"):
        ui.show(view.table(treaty, found), origin)


def severity_section(question: Question, script: Script, needed: Amount, x: float) -> None:
    view = capital_severity
    ruin = ui.solve(question.request(x))
    chance = fg.format_percent(float(ruin.value), float(ruin.error))
    opening = f"With a capital of {money(x)}, ruin {question.within} has a probability of {chance}."
    st.markdown(fg.escape_markdown(f"{opening} If it comes:"))
    view.write(script, question, x)
    parts = (
        ("time of ruin", view.times, view.time_figure, ("Median time, years", "95% come within, years")),
        ("deficit", view.deficits, view.deficit_figure, ("Median deficit", "95% of deficits are below")),
    )
    for column, (name, compute, draw, labels) in zip(st.columns(2, gap="medium"), parts, strict=True):
        with column, ui.guard():
            if found := _work(f"Simulate the {name}", needed, compute, question, x):
                for place, label, probability in zip(st.columns(2), labels, (0.5, 0.95), strict=True):
                    place.metric(label, view.quantile_text(found, probability))
                ui.show(draw(question, found), question.source(found, x=x), height=_HEIGHT)
                ui.notes(found.notes)
