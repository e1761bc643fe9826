"""The Capital page's first section: the capital needed."""

from functools import partial

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.capital import Amount
from ruincore.notes import code_of
from ruincore.scenario import InForce
from ruincore.ui.sections.capital_answer import HEIGHT, Answer, amount_metric, caveats, say, work
from ruincore.views.capital import doubt, needed, year_end
from ruincore.views.capital.question import Question, accuracy, enough
from ruincore.views.glossary import about
from ruincore.views.scripts.script import Script

_LONG_SECONDS = 20  # a search for the capital that will simulate for longer waits for a button


def _headline(question: Question, x: float, has_plan: bool) -> tuple[Answer, dict[str, Amount | None]]:
    """The answer, with the loss at the end and the tail value where there is room for them."""
    has_loss, has_tail = not question.best.structure.is_managed, not question.doubt
    answer, loss, tail = Answer(question, x, has_loss + has_tail), None, None
    if not (capital := answer.capital):
        return answer, {}
    if has_loss:
        hint = f"{about('value at risk')} It is claims less premiums, so a negative loss is a profit."
        loss = amount_metric(answer.places[0], year_end.loss_label(question), hint, year_end.loss_at_end, question)
    if has_tail:
        tail = amount_metric(
            answer.places[-1], "Tail value at ruin", about("tail value at ruin"), needed.tail, question
        )
    with answer.foot:
        plan = " Your plan is no part of these figures: see the page Plan." * has_plan
        st.caption(fg.escape_markdown(f"{question.footing}. {question.risks_left_out}{plan}"))
        ui.notes(note for note in needed.warnings(tail, loss) if note not in capital.notes)
    return answer, {"Loss at the end": loss, "Tail value": tail}


def _small_print(question: Question, capital: Amount, others: dict[str, Amount | None]) -> None:
    loss, words = others["Loss at the end"], accuracy(question, [capital, *filter(None, others.values())])
    if loss and enough(loss) < enough(capital) and float(capital):
        words = f"{needed.why_larger(question, loss, ui.solve(question.request(max(enough(loss), 0.0))))} {words}"
    st.caption(fg.escape_markdown(words))


def _pins(scenario: InForce, question: Question, capital: Amount) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        ui.pin_buttons()
    if scenario.pins:
        with ui.guard():
            table = needed.pins_table(question, scenario.x, scenario.name, scenario.pins, ui.cached_with_progress)
            ui.show(table, question.source(capital, x=scenario.x), key="pins")


def _add_event(question: Question, cost: float | None, years: float | None) -> None:
    if cost is None or years is None:
        st.toast("Give both the event's cost and its return period.")
    else:
        ui.set_fields(model=doubt.with_event(question.best, cost, years * question.year))
        ui.forget("capital.event.cost", "capital.event.years")


def _event_offer(question: Question) -> None:
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"{doubt.NO_UNSEEN_EVENTS} Add one that you expect, as a line of its own.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            hint = "Gross. It counts as one claim, so any cover on all lines applies to it. The premium stays."
            cost = ui.optional("capital.event.cost", "Cost of the event", "", money=True, above=0, width=200, help=hint)
            label = "Return period, years" if question.units.time_unit else "Return period"
            hint = "The mean time between two such events: 50 for a 1-in-50 event."
            years = ui.optional("capital.event.years", label, "", above=0, width=200, help=hint)
            add = partial(_add_event, question, cost, years)
            ui.button("Add the event", add, key="capital.event.add", undo="adding the event")
            ui.undo_buttons("capital.event.", "model")


def _ruin_alone(scenario: InForce, question: Question, script: Script) -> None:
    """What can be said without the capital needed."""
    caveats(scenario)
    x, grid = scenario.x, needed.capital_grid(scenario.x)
    script.request("ruin", question.request(x))
    script.request("curve", question.request(grid))
    ruin = ui.solve(question.request(x))
    say(f"With {question.cash(x)}, the chance of ruin {question.within} is {question.chance_of(ruin)}.")
    ui.notes(ruin.notes)
    curve = ui.solve(question.request(grid))
    ui.show(needed.ruin_chart(question, {"Ruin": curve}, x, []), question.source(curve), height=HEIGHT)


def _by_horizon(question: Question, capital: Amount) -> None:
    label = f"{'Simulate' if question.is_simulated else 'Compute'} other horizons and levels"
    if found := work(label, question, needed.by_level_and_horizon, slow=bool(question.doubt)):
        origin = question.source(found, event="Ruin at any moment")
        ui.show(needed.capital_table(question, found), origin, key="by-horizon")
        others = [note for note in needed.warnings(found) if note not in capital.notes]
        ui.remarks(note for note in others if code_of(note) == "never-enough")
        ui.notes(note for note in others if code_of(note) != "never-enough")


def capital_section(scenario: InForce, question: Question, script: Script) -> Answer | None:
    x, seconds = scenario.x, question.search_seconds(scenario.x)
    if seconds > _LONG_SECONDS and not work("Simulate the capital needed", question, needed.needed, seconds=seconds):
        _ruin_alone(scenario, question, script)
        return None
    answer, others = _headline(question, x, scenario.plan is not None)
    if not (capital := answer.capital):
        _ruin_alone(scenario, question, script)
        return None
    grid = needed.capital_grid(x, capital, others["Tail value"])
    needed.write_capital(script, question, x, question.request(grid))
    left, right = st.columns(2, gap="medium")
    small_print = st.container()
    caveats(scenario)
    if (scenario.basis or question.doubt) and doubt.takes_events(question.best):
        _event_offer(question)
    with left, ui.guard():
        curves = {name: ui.solve(each.request(grid)) for name, each in needed.compared(question).items()}
        figure = needed.curve_figure(question, x, curves, capital, others)
        ui.show(figure, question.source(*curves.values()), height=HEIGHT)
    with small_print, ui.guard():
        _small_print(question, capital, others)
    if question.doubt:
        with right, ui.guard():
            figure = doubt.sources_figure(question, ui.cached_with_progress)
            ui.show(figure, question.source(capital), height=HEIGHT)
    with st.container() if question.doubt else right, ui.guard():
        _by_horizon(question, capital)
    _pins(scenario, question, capital)
    return answer
