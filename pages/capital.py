"""Capital: how much capital, premium or reinsurance do I need?"""

import streamlit as st

from ruincore import ui
from ruincore.capital.allocation import line_names
from ruincore.ui.sections import capital, capital_choices, capital_risks
from ruincore.views.capital.question import PERCENT, Question
from ruincore.views.scripts.script import Script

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

scenario = ui.page("Capital", "How much capital, premium or reinsurance do I need?")
with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
    labels = {name: label for name, (label, _) in SECTIONS.items() if name != "lines" or line_names(scenario.model)}
    section = ui.choice(
        "capital.section", "Section", labels, widget=st.segmented_control, label_visibility="collapsed", wrap=True
    )
    with st.container(width=225, horizontal_alignment="right"):
        capital.report_button(scenario)
with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    about = "The probability of ruin, not of survival: 0.5% is 99.5% safety, or 1 in 200."
    capital.setting_input(PERCENT, "Ruin allowed, %", width=150, help=about)
    ui.point_inputs(unlimited=True)

scenario = ui.current()
question, script = Question.of(scenario), Script(scenario.name)
with st.container(key=f"capital-{section}"), ui.guard():
    if question.is_simulated and section != "capital":
        st.caption("This model has no exact method. Each result is simulated on request, mostly in seconds.")
    SECTIONS[section][1](scenario, question, script)
if section != "capital":  # which shows them below its headline
    capital.caveats(scenario)

with st.popover("Seed and runs", icon=":material/casino:", type="tertiary"):
    ui.simulation_inputs()
ui.show_python(script)
