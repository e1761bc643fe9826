"""Plan: is our capital enough for the plan?"""

import streamlit as st

from ruincore import ui
from ruincore.ui.sections import capital_answer, capital_risks, plan, plan_assumptions, plan_programme
from ruincore.views.plan.question import PlanQuestion

# Each has a label, inputs and results. The inputs come before any computing, so that a refused plan can be corrected.
SECTIONS = {
    "outlook": ("Outlook", None, plan_assumptions.years_table),
    "assumptions": ("Assumptions", plan_assumptions.further_inputs, plan_assumptions.years_section),
    "programme": ("Programme", plan_programme.covers_inputs, plan_programme.programme_section),
    "bridge": ("Bridge", None, plan.bridge_section),
    "stress": ("Stress tests", None, capital_risks.stress_section),
    "formula": ("Standard formula", None, plan.formula_section),
}


def show_plan() -> None:
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        labels = {name: label for name, (label, *_) in SECTIONS.items()}
        section = ui.choice(
            "plan.section", "Section", labels, widget=st.segmented_control, label_visibility="collapsed", wrap=True
        )
        buttons = st.container(width="content")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        plan_assumptions.main_inputs()
        plan.own_book_button()
    scenario = ui.current().replace(plan=plan_assumptions.assumptions())
    with buttons:
        capital_answer.report_buttons(scenario)

    question, (_, inputs, results) = PlanQuestion.of(scenario), SECTIONS[section]
    top, beside = st.columns(2, gap="medium") if section == "outlook" else (st.container(), None)
    body, answer, script = st.container(key=f"plan-{section}"), None, None
    if inputs:
        with body:
            inputs(question)
    with top, ui.guard():
        answer = plan.headline(scenario, question, narrow=bool(beside))
        script = answer.capital and question.script(scenario)
    if script and beside:
        with beside, ui.guard():
            plan.pictures(scenario, question)
    if script:
        with body, ui.guard():
            results(scenario, question, script)
    capital_answer.caveats(scenario)
    with st.container(horizontal=True):
        with ui.menu("Seed and runs", icon=":material/casino:", type="tertiary"):
            ui.simulation_inputs()
        plan_assumptions.removal_button()
    if script:
        ui.show_python(script)
    if answer:
        with ui.guard():
            answer.finish(scenario)


ui.page("Plan", "Is our capital enough for the plan?")
if plan.choose_book():
    show_plan()
