"""Your claims: which model fits my file, and what capital does it need?"""

from functools import partial

import streamlit as st

from ruincore import ui
from ruincore.ui.sections import claims as sections
from ruincore.ui.sections import claims_checks, claims_file, claims_history, claims_inputs
from ruincore.views.fit.source import fit_script

scenario = ui.page("Your claims", "Which model fits my file, and what capital does it need?")

entering, answering = st.columns([1, 1.9], gap="medium")
below = st.container()
with entering:
    file = claims_file.claims_file()

# Not st.stop(): after it, Streamlit would bring the inputs below back at their least values.
if file:
    with entering:
        settings = claims_inputs.settings_of(file.data)
        line = claims_inputs.line_inputs(settings)
        claims_inputs.adjustment_inputs(settings, line)
        under_table = claims_history.history_inputs(settings, line)
        model_inputs = st.container()  # last, since they go while the entries above give no fit
        if file.reading is not None:
            ui.remarks(note for note in file.data.notes if note not in file.data.warnings)
    with answering, ui.guard():
        settings = claims_inputs.settings_of(file.data)
        if (fits := sections.fit(settings, under_table)) is not None:
            with model_inputs:
                book = sections.book_of(file, fits, line)
            answer = sections.Answer(book)
            sections.warn(book, settings, line)
            band = claims_checks.show_checks(book, line, below)
            with below:
                ui.show_python(partial(fit_script, book, scenario.seed, band, line))
            answer.finish()
