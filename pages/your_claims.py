"""Your claims: which model fits my file?"""

import streamlit as st

from ruincore import ui
from ruincore.ui.sections import claims as sections

ui.page("Your claims", "Which model fits my file?")

reading, adjusting = st.columns(2, gap="large")
with reading:
    file = sections.read()

# Not st.stop(): after it, Streamlit would bring the inputs below back at their least values.
if file is not None:
    with adjusting:
        fitted = sections.adjust(file)
    with st.container():
        answer = sections.summarise(fitted.fit)
    years = st.container()
    law = sections.choose_law(fitted)
    with years:
        sections.show_years(fitted, law)
    sections.use_model(fitted, law, answer)
