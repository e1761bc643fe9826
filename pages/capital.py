"""Capital: how much capital, premium or reinsurance do I need?"""

import math

import streamlit as st

from ruincore import checks, ui
from ruincore.ui.sections import capital as sections
from ruincore.views.capital import needed as capital
from ruincore.views.scripts.script import Script

SECTIONS = {"capital": "Capital", "premium": "Premium", "reinsurance": "Reinsurance", "severity": "When and how badly"}
WITH_CAPITAL_HELD = {
    "premium": sections.premium_section,
    "reinsurance": sections.reinsurance_section,
    "severity": sections.severity_section,
}

scenario = ui.page("Capital", "How much capital, premium or reinsurance do I need?")
section = ui.choice("capital.section", "Section", SECTIONS, widget=st.segmented_control, label_visibility="collapsed")

with (inputs := st.container(horizontal=True, vertical_alignment="bottom")):
    about = "The probability of ruin, not of survival: 0.5% is 99.5% safety, or 1 in 200."
    percent = ui.number("capital.percent", "Ruin allowed, %", 0.5, low=1e-8, high=50, width=170, help=about)
    unlimited = scenario.input("capital.unlimited") is True
    horizon = ui.number("capital.horizon", "Horizon, years", 1.0, width=170, disabled=unlimited)
    ui.toggle("capital.unlimited", "Unlimited")

script = Script(scenario.name)
with st.container(key=f"capital-{section}"), ui.guard():
    t = math.inf if unlimited else checks.positive("The horizon", horizon)
    question = capital.Question(scenario.model, capital.significant(percent / 100, 12), t, scenario.runs, scenario.seed)
    needed = ui.cached_with_progress(capital.needed, question)
    if section == "capital":
        sections.capital_section(question, script, needed)
    else:
        with inputs:
            x = sections.capital_held(question, needed)
        if needed.kind == "simulation":
            st.caption("This model has no exact method. Each result is simulated on request, mostly in seconds.")
        WITH_CAPITAL_HELD[section](question, script, needed, x)

if capital.is_simulated(scenario.model):
    with st.popover("Simulation", icon=":material/casino:"):
        ui.simulation_inputs()
ui.show_python(script)
