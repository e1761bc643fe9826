"""Capital: how much capital, premium or reinsurance do I need?"""

import streamlit as st

from ruincore import ui
from ruincore.book.net import line_names
from ruincore.ui.sections import capital, capital_answer, capital_choices, capital_risks
from ruincore.views.capital.question import Question

SECTIONS = {
    "capital": ("Capital", capital.capital_section),
    "year-end": ("Year end", capital_risks.year_end_section),
    "premium": ("Premium", capital_choices.premium_section),
    "reinsurance": ("Reinsurance", capital_choices.reinsurance_section),
    "stress": ("Stress tests", capital_risks.stress_section),
    "lines": ("Lines", capital_risks.lines_section),
    "dividends": ("Dividends", capital_choices.dividends_section),
    "severity": ("When and how badly", capital_risks.severity_section),
}
SLOW_UNDER_DOUBT = ("premium", "reinsurance", "lines", "dividends", "severity")  # these start from the best estimate

scenario = ui.page("Capital", "How much capital, premium or reinsurance do I need?")
with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
    labels = {name: label for name, (label, _) in SECTIONS.items() if name != "lines" or line_names(scenario.gross)}
    section = ui.choice(
        "capital.section", "Section", labels, widget=st.segmented_control, label_visibility="collapsed", wrap=True
    )
    buttons = st.container(width="content")
with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    capital_answer.level_input()
    ui.point_inputs(unlimited=True)
with buttons:
    capital_answer.report_buttons(ui.current())

scenario, answer = ui.current(), None
question = Question.of(scenario)
with st.container(key=f"capital-{section}"):
    if section in SLOW_UNDER_DOUBT:
        question = capital_answer.doubt_switch(question, f"capital.doubt.{section}")
    script = question.script(scenario)
    with ui.guard():
        if question.is_simulated and section != "capital":
            st.caption("This model has no exact method. Each result is simulated on request, mostly in seconds.")
        answer = SECTIONS[section][1](scenario, question, script)
if section != "capital":  # which shows them below its pictures
    capital_answer.caveats(scenario)

with ui.menu("Seed and runs", icon=":material/casino:", type="tertiary"):
    ui.simulation_inputs()
ui.show_python(script)
if answer:
    with ui.guard():
        answer.finish(scenario)
