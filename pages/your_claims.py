"""Your claims: which model fits my file, and what capital does it need?"""

import streamlit as st

from ruincore import ui
from ruincore.ui.sections import claims as sections
from ruincore.ui.sections import claims_checks, claims_inputs

ui.page("Your claims", "Which model fits my file, and what capital does it need?")

reading, answering = st.columns([1, 1.75], gap="medium")
with reading:
    file = sections.read()
    adjustments = claims_inputs.adjustment_inputs(file.data) if file else {}
    sections.describe(file)

# Not st.stop(): after it, Streamlit would bring the inputs below back at their least values.
with answering:
    fitted = sections.fit(file, adjustments) if file else None
    answer = st.container(border=True) if fitted else None
if fitted and answer:
    selection = claims_inputs.model_inputs(fitted.fit)
    sections.warn(fitted, selection)
    with answer:
        sections.answer(fitted, selection)
    bootstrap = claims_checks.show_checks(fitted, selection)
    sections.show_script(fitted, selection, bootstrap)
