"""The Capital page's first section, the capital needed; and the widgets that all its sections share."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.capital import Amount
from ruincore.capital.capital_search import NEVER_ENOUGH
from ruincore.errors import RuinError
from ruincore.scenario import MAX_PINS, Scenario
from ruincore.ui.jobs import StoppedError
from ruincore.ui.output import show_error
from ruincore.views.capital import needed as view
from ruincore.views.capital import report, year_end
from ruincore.views.capital.question import Question, Setting, accuracy, chance, enough, required
from ruincore.views.glossary import about
from ruincore.views.scripts.script import Script

HEIGHT = 350
_LONG_SECONDS = 20  # a search for the capital that will simulate for longer waits for a button

T = TypeVar("T")


def setting_input(setting: Setting, label: str, **options: Any) -> float:
    return ui.number(setting.name, label, setting.default, low=setting.low, high=setting.high, **options)


def work(
    label: str,
    question: Question,
    function: Callable[..., T],
    *arguments: Any,
    simulated: bool = False,
    seconds: float | None = None,
) -> T | None:
    """`function(question, *arguments)`. Exact work starts at once; simulation, which is slow, waits for a button."""
    if simulated or question.is_simulated:
        return ui.long_job(label, function, question, *arguments, seconds=seconds)
    return ui.cached_with_progress(function, question, *arguments)


def metric(place: Any, label: str, value: str, beside: str = "", hint: str | None = None) -> None:
    """A number in large type, and in small type what it is to be compared with."""
    small = fg.escape_markdown(beside) or None
    place.metric(fg.escape_markdown(label), value, small, delta_color="off", delta_arrow="off", help=hint)


def say(text: str, place: Any = st) -> None:
    place.markdown(fg.escape_markdown(text))


def report_button(scenario: Scenario) -> None:
    """The report takes some seconds, so one button prepares it, with progress, and gives way to the download."""
    wanted = scenario.with_input("capital.section", None).replace(pins=(), examples=())
    with ui.guard():
        if document := ui.long_job("Prepare the capital report", report.capital_report, wanted):
            options: dict[str, Any] = {"type": "primary", "icon": ":material/download:", "on_click": "ignore"}
            st.download_button("Download the capital report", document, report.FILE_NAME, "text/html", **options)


def caveats(scenario: Scenario) -> None:
    """What the fit says of the model. It holds for every number on the page."""
    if scenario.basis and scenario.basis.caveats:
        ui.notes([f"Caveats of the fit to {scenario.basis.source.rstrip('.')}:", *scenario.basis.caveats])


def _attempt(compute: Callable[..., Amount], question: Question) -> Amount | str:
    """The amount, or the reason why there is none."""
    try:
        return ui.cached_with_progress(compute, question)
    except StoppedError:
        raise
    except RuinError as reason:
        return str(reason)


def _amount(place: Any, label: str, hint: str, compute: Callable[..., Amount], question: Question) -> Amount | None:
    """A required amount, with the gross one beside it. Where there is none, the reason stands in its place."""
    with place:
        if isinstance(found := _attempt(compute, question), str):
            metric(st, label, "–", hint=hint)
            ui.remarks([found])
            return None
        gross = _attempt(compute, question.without_treaty)
        beside = "" if isinstance(gross, str) or not question.terms.cedes else f"{required(gross)} without the treaty"
        metric(st, label, question.cash(required(found)), beside, hint)
    return found


def _headline(question: Question, x: float) -> tuple[Amount, Amount | None, Amount | None]:
    """The capital needed, the tail value and the loss at the end."""
    with st.container(border=True, gap="xsmall"):
        has_loss = not question.model.structure.is_managed
        first, second, *others = st.columns([1.3, 1, 1] + [1] * has_loss)
        capital = ui.cached_with_progress(view.needed, question)
        span = "for ever" if math.isinf(question.t) else f"for {question.span(question.t)}"
        _amount(first, f"Capital needed {span} at {question.percent}", about("value at ruin"), view.needed, question)
        ruin, gross = (ui.solve(each.request(x)) for each in (question, question.without_treaty))
        beside = f"{chance(gross, odds=False)} without the treaty" * question.terms.cedes
        metric(second, "Ruin with the capital held", chance(ruin, odds=False), beside, about("ruin"))
        sentence, action = st.columns([4, 1], vertical_alignment="center")
        say(view.verdict(question, x, capital, ruin), sentence)
        if (amount := enough(capital)) != x and math.isfinite(amount):
            hint = f"Set the capital of every page to {fg.escape_markdown(question.cash(amount))}."
            action.button("Hold the capital needed", on_click=ui.set_fields, kwargs={"x": amount}, help=hint)

        tail = _amount(others[-1], "Tail value at ruin", about("tail value at ruin"), view.tail, question)
        loss, words = None, ""
        if has_loss:
            hint = f"{about('value at risk')} It is claims less premiums, so a negative loss is a profit."
            loss = _amount(others[0], year_end.loss_label(question), hint, year_end.loss_at_end, question)
        if loss and enough(loss) < enough(capital) and float(capital):
            words = view.why_larger(question, loss, ui.solve(question.request(max(enough(loss), 0.0))))
        st.caption(fg.escape_markdown(f"{words} {accuracy(filter(None, (capital, tail, loss)))}".strip()))
        ui.notes(view.warnings(capital, ruin, tail, loss))
    return capital, tail, loss


def _pins(scenario: Scenario, question: Question) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Pin to compare",
            icon=":material/push_pin:",
            help=f"Keep this model and its terms, to compare capital with the next. Up to {MAX_PINS} can be pinned.",
            disabled=scenario.alone in scenario.pins or len(scenario.pins) >= MAX_PINS,
            on_click=ui.set_fields,
            kwargs={"pins": (*scenario.pins, scenario)},
        )
        if scenario.pins:
            st.button("Clear pins", type="tertiary", on_click=ui.set_fields, kwargs={"pins": ()})
    if scenario.pins:
        with ui.guard():
            table = view.pins_table(question, scenario.x, scenario.name, scenario.pins, ui.cached_with_progress)
            ui.show(table, question.source(ui.cached_with_progress(view.needed, question), x=scenario.x), key="pins")


def _ruin_alone(scenario: Scenario, question: Question, script: Script) -> None:
    """What can be said without the capital needed."""
    caveats(scenario)
    x, grid = scenario.x, view.capital_grid(scenario.x)
    script.request("ruin", question.request(x))
    script.request("curve", question.request(grid))
    ruin = ui.solve(question.request(x))
    say(f"With {question.cash(x)}, the chance of ruin {question.within} is {chance(ruin)}.")
    ui.notes(ruin.notes)
    curve = ui.solve(question.request(grid))
    ui.show(view.ruin_chart(question, {"Ruin": curve}, x, []), question.source(curve), height=HEIGHT)


def capital_section(scenario: Scenario, question: Question, script: Script) -> None:
    seconds = question.search_seconds(scenario.x)
    if seconds > _LONG_SECONDS and not work("Simulate the capital needed", question, view.needed, seconds=seconds):
        _ruin_alone(scenario, question, script)
    elif isinstance(reason := _attempt(view.needed, question), str):
        show_error(reason)
        _ruin_alone(scenario, question, script)
    else:
        _capital_needed(scenario, question, script)


def _capital_needed(scenario: Scenario, question: Question, script: Script) -> None:
    x = scenario.x
    capital, tail, loss = _headline(question, x)
    caveats(scenario)
    grid = view.capital_grid(x, capital, tail)
    view.write_capital(script, question, x, question.request(grid))
    left, right = st.columns(2, gap="medium")
    with left, ui.guard():
        curve = ui.solve(question.request(grid))
        gross = ui.solve(question.without_treaty.request(grid)) if question.terms.cedes else None
        figure = view.curve_figure(question, x, curve, gross, capital, {"Loss at the end": loss, "Tail value": tail})
        ui.show(figure, question.source(curve), height=HEIGHT)
    with right, ui.guard():
        if found := work("Simulate other horizons and levels", question, view.by_level_and_horizon):
            ui.show(view.capital_table(question, found), question.source(found), key="by-horizon")
            others = [note for note in view.warnings(found) if note not in capital.notes]
            ui.remarks(note for note in others if note.startswith(NEVER_ENOUGH))
            ui.notes(note for note in others if not note.startswith(NEVER_ENOUGH))
    _pins(scenario, question)
