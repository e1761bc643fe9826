"""The Capital page's sections on the risk itself: the year's end, stress tests, lines, and how ruin comes."""

import streamlit as st

from ruincore import ui
from ruincore.scenario import InForce
from ruincore.ui.sections.capital_answer import HEIGHT, metric, say, setting_input, work
from ruincore.views.capital import lines, needed, severity, stress, year_end
from ruincore.views.capital.question import Question, accuracy
from ruincore.views.glossary import about
from ruincore.views.scripts.script import Script


def year_end_section(scenario: InForce, question: Question, script: Script) -> None:
    x, label = scenario.x, ui.unit_label("Length of a period", time=1)
    period = setting_input(year_end.period_setting(scenario), label, width=220, help=about("period ends"))
    year_end.write(script, question, x, period)
    left, right = st.columns(2, gap="medium")
    with left, st.container(), ui.guard():
        table, amounts = year_end.period_table(question, period, ui.cached_with_progress)
        ui.show(
            table,
            question.source(*amounts, event=f"The result at the end of {question.span(period)}", period=period),
            key="period",
        )
        ui.remarks([accuracy(question, amounts)])
        ui.notes(needed.warnings(*amounts))
    with right, ui.guard():
        seen = year_end.at_period_ends(question, period)
        seconds = seen.search_seconds(x)
        if not (at_ends := work("Simulate ruin at period ends", seen, year_end.watched, x, seconds=seconds)):
            return
        found = {"At any moment": ui.cached_with_progress(year_end.watched, question, x), "At period ends": at_ends}
        origin = question.source(*at_ends, event=f"Ruin {question.within}", x=x, observed=period)
        ui.show(year_end.ruin_table(question, x, found), origin, key="period-ends")
        ui.notes(needed.warnings(*found["At any moment"], *at_ends))
        grid = needed.capital_grid(x, found["At any moment"][0])
        curves = {when: ui.solve(each.request(grid)) for when, each in zip(found, (question, seen), strict=True)}
        ui.show(needed.ruin_chart(question, curves, x, []), origin, key="period-curves", height=HEIGHT)


def stress_section(scenario: InForce, question: Question, script: Script) -> None:
    x, sizes = scenario.x, stress.sizes_of(scenario)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for factor, setting in stress.SETTINGS.items():
            hint = f"{stress.ABOUT[factor]} It moves by this much; 0 leaves it out."
            setting_input(setting, f"{factor.capitalize()}, %", width=150, help=hint)
    stress.write(script, question, x, sizes)
    if not (found := work("Simulate the stress tests", question, stress.stresses, x, sizes)):
        return
    say(f"{stress.sentence(question, found)} {stress.failures_sentence(question, x, found)}")
    ui.remarks(note for note in found.notes if note not in found.doubts)
    ui.notes(stress.warnings(found))
    if found.outcomes:
        origin = question.source(found, x=x, stresses=dict(sizes))
        left, right = st.columns(2, gap="medium")
        with left:
            ui.show(stress.tornado(question, x, found), origin, height=HEIGHT + 50)
        with right:
            ui.show(stress.table(question, found), origin, key="stresses")


def lines_section(scenario: InForce, question: Question, script: Script) -> None:
    lines.write(script, question)
    if not (found := work("Simulate the lines", question, lines.allocation)):
        return
    say(lines.sentence(question, found))
    ui.notes(needed.warnings(found))
    left, right = st.columns(2, gap="medium")
    with left:
        height = max(HEIGHT, 40 * len(found.names))
        ui.show(lines.figure(question, found), question.source(found.whole), height=height)
    with right:
        ui.show(lines.table(question, found), question.source(found.whole), key="lines")


def severity_section(scenario: InForce, question: Question, script: Script) -> None:
    x = scenario.x
    ruin = question.chance_of(ui.solve(question.request(x)))
    say(f"With a capital of {question.cash(x)}, the chance of ruin {question.within} is {ruin}. If it comes:")
    severity.write(script, question, x)
    time_labels = [question.units.label(label, time=1) for label in ("Median time", "95% come within")]
    deficit_labels = [question.label(label) for label in ("Median deficit", "95% of deficits are below")]
    parts = (
        ("time of ruin", severity.times, severity.time_figure, time_labels, 0.0),
        ("deficit", severity.deficits, severity.deficit_figure, deficit_labels, 1.0),
    )
    for column, (name, compute, draw, labels, deficit) in zip(st.columns(2, gap="medium"), parts, strict=True):
        with column, ui.guard():
            simulated = question.plain.request(x or 1.0).replace(method="exact", deficit=deficit).refusal() is not None
            if found := work(f"Simulate the {name}", question, compute, x, slow=simulated):
                for place, label, probability in zip(st.columns(2), labels, (0.5, 0.95), strict=True):
                    metric(place, label, severity.quantile_text(found, probability))
                ui.show(draw(question, found), question.source(found, x=x), height=HEIGHT)
                ui.notes(found.notes)
