"""The page Plan: whose book it shows, the answer, and the sections that take no inputs of the plan."""

from functools import partial
from typing import Any

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.book.standard_formula import SEGMENTS
from ruincore.errors import RuinError
from ruincore.scenario import InForce
from ruincore.scenario.plan import Segment
from ruincore.ui.controls import control
from ruincore.ui.fields import number_field
from ruincore.ui.sections.capital_answer import Answer, attempt, metric, say
from ruincore.ui.sections.plan_assumptions import assumptions, change
from ruincore.ui.sections.plan_programme import covers_inputs
from ruincore.ui.state import view
from ruincore.views.capital import needed
from ruincore.views.capital.question import accuracy, required, round_money
from ruincore.views.plan import bridge, outlook, yardstick
from ruincore.views.plan.question import EXAMPLE, PlanQuestion, why_no_plan
from ruincore.views.scripts.script import Script

HEIGHT = 300
_NEEDS_YEARS = "This page needs a book whose unit of time has a name."
_OWN_BOOK = "plan.own-book"


def choose_book() -> bool:
    """Whether there is a plan to show: the user's, or the worked example where their book cannot be planned with.

    Such a book can still have covers, and this page is the one place to enter them.
    """
    own = ui.current()
    if not (reason := why_no_plan(own)):
        return True
    can_name_unit = not own.time_unit and not why_no_plan(own.replace(time_unit="year"))
    if own.input(_OWN_BOOK) is not True:
        ui.scenario_for(
            lambda _: not why_no_plan(ui.current()),
            EXAMPLE,
            f"{reason} So this page cannot use your model." if own.time_unit else _NEEDS_YEARS,
        )
        return True
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        say(f"{reason} Its covers on each claim hold on the other pages all the same.")
        if can_name_unit:
            ui.button("Its unit of time is the year", partial(ui.set_fields, time_unit="year"), key="plan.in-years")
        ui.button("Show the worked example", partial(ui.forget, _OWN_BOOK), key="plan.to-example")
    covers_inputs(PlanQuestion.of(own))
    return False


def own_book_button() -> None:
    if view().example:
        ui.button("My own book", partial(ui.set_input, _OWN_BOOK, True), key="plan.to-own-book", type="tertiary")


def headline(scenario: InForce, question: PlanQuestion, *, narrow: bool) -> Answer:
    answer = Answer(question, scenario.x, 1, "narrow" if narrow else "figures")
    if not answer.capital:
        return answer
    first_year = attempt(yardstick.first_year, question)
    entries = attempt(yardstick.volumes, question, assumptions().segments)
    if not isinstance(first_year, RuinError):
        formula = (
            "" if isinstance(entries, RuinError) else f"standard formula {round_money(yardstick.capital(entries))}"
        )
        hint = "The capital for the first year's end alone. See “Standard formula” for what each figure covers."
        label = "First year at 99.5%" + ", with doubt" * question.allows_for_doubt
        metric(answer.places[0], label, question.cash(required(first_year)), formula, hint)
    if question.best.structure.barrier is not None:
        answer.foot.caption("A plan leaves out the sidebar's dividend barrier. Give a payout under “Assumptions”.")
    if narrow:  # elsewhere the section's own exhibits say what they are net of
        small_print = (
            f"{question.event}. {question.footing}. {question.risks_left_out} {accuracy(question, [answer.capital])}"
        )
        answer.foot.caption(fg.escape_markdown(small_print))
    elif question.is_simulated:
        answer.foot.caption(fg.escape_markdown(accuracy(question, [answer.capital])))
    return answer


def pictures(scenario: InForce, question: PlanQuestion) -> None:
    x = outlook.opening(question, scenario.x, ui.cached_with_progress)
    found = ui.cached_with_progress(outlook.outlook, question, x)
    origin = question.source(found.ruin, x=x)
    ui.show(outlook.fan(question, x, found), origin, height=HEIGHT)
    ui.show(outlook.ruin_figure(question, found), origin, height=HEIGHT - 100)


def bridge_section(scenario: InForce, question: PlanQuestion, script: Script) -> None:
    script.call("bridge", "capital_bridge", question.model, question.level, **question.options)
    script.show("bridge")
    found = ui.cached_with_progress(bridge.bridge, question)
    left, right = st.columns([3, 2], gap="medium")
    with left, ui.guard():
        ui.show(bridge.figure(question, found), bridge.source(question, found), height=HEIGHT + 50)
    with right:
        ui.show(bridge.table(question, found), bridge.source(question, found), key="plan-bridge")
    ui.notes(needed.warnings(found))


def _place_line(shown: Segment, field: str, value: Any) -> None:
    segments = {each.line: each for each in assumptions().segments}
    segments[shown.line] = segments.get(shown.line, shown)._replace(**{field: value})
    change(segments=list(segments.values()))


def formula_section(scenario: InForce, question: PlanQuestion, script: Script) -> None:
    chosen = assumptions().segments
    lines = yardstick.segments(question, chosen)
    left, right = st.columns([2, 3], gap="medium")
    for each in lines:
        with left, st.container(horizontal=True, wrap=False):
            label, key = f"Segment of {fg.escape_markdown(each.line)}", f"plan.segment.{each.line}"
            write = partial(_place_line, each, "segment")
            control(st.selectbox, label, each.segment, write, key, options=list(SEGMENTS), format_func=str.capitalize)
            if len(lines) > 1:
                write = partial(_place_line, each, "reserves")
                options: dict[str, Any] = {
                    "share": True,
                    "low": 0,
                    "high": 100,
                    "placeholder": "By premium",
                    "width": 150,
                }
                number_field("Its reserves, %", each.reserves, write, f"{key}.share", **options)
    with right, ui.guard():
        entries = ui.cached_with_progress(yardstick.volumes, question, chosen)
        own = ui.cached_with_progress(yardstick.first_year, question)
        yardstick.write(script, question, entries)
        say(yardstick.sentence(question, own, entries))
        ui.show(yardstick.table(question, entries), yardstick.source(question), key="plan-formula")
