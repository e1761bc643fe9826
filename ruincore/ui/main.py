"""The script that Streamlit runs for every page: navigation, the model sidebar, then the page."""

from pathlib import Path

import streamlit as st

from ruincore.numerics.blas import one_blas_thread
from ruincore.ui import tab_storage
from ruincore.ui.edits import forget_other_widgets, take_edits
from ruincore.ui.examples import ask_about_covers, offer_one_point, sidebar_notice
from ruincore.ui.forms.covers_form import covers_editor
from ruincore.ui.heading import projecting
from ruincore.ui.jobs import cancel_jobs
from ruincore.ui.output import guard, show_error
from ruincore.ui.sharing import open_link
from ruincore.ui.sidebar import sidebar
from ruincore.ui.state import HOME, PLAN, begin_page, end_page, entered, page_file, take_problems, view
from ruincore.views.revising import why_unbearable

HERE = Path(__file__).parent
GROUPS = {
    "": {HOME: "Explore"},
    "Your book": {"your_claims": "Your claims", "capital": "Capital", PLAN: "Plan"},
    "Methods": {"surfaces": "Surfaces", "compare": "Compare methods", "papers": "Papers"},
    "Teach": {"learn": "Learn", "heavy_tails": "Heavy tails", "changing_environment": "Changing environment"},
}
WITH_OWN_MODELS = {
    "your_claims": "This page fits a new model. The one below stays until you use the fit.",
    "learn": "Each lesson has its own model. This page does not show the one below.",
    "papers": "Each paper has its own model. This page does not show the one below.",
}

pages = {
    group: [st.Page(page_file(name), title=title) for name, title in titles.items()] for group, titles in GROUPS.items()
}
page = st.navigation(pages, position="top")
name = page.url_path or HOME
st.set_page_config(f"{page.title} · ruincore", HERE / "icon.svg", layout="wide", initial_sidebar_state=310)
st.logo(HERE / "logo.svg", icon_image=HERE / "icon.svg")
st.html(HERE / "style.css")

take_edits(name)
begin_page(name)
view().running = True
if not tab_storage.restore(linked=open_link(name)):
    st.stop()
if projecting():
    st.html(HERE / "projector.css")

mistake = sidebar()
if name in WITH_OWN_MODELS:
    sidebar_notice(WITH_OWN_MODELS[name])
view().progress, notices = st.empty(), st.container()
tab_storage.keep(notices)
with notices, guard():
    for problem in take_problems():
        show_error(problem)
    offer_one_point()
    ask_about_covers()

if mistake and name not in WITH_OWN_MODELS:
    show_error(f"Correct the sidebar to see results. {mistake}")
elif name not in WITH_OWN_MODELS and (reason := why_unbearable(entered().model, entered().terms)):
    show_error(f"The book cannot bear its reinsurance. Change either to see results. {reason}")
    if name == PLAN:
        covers_editor()
else:
    with guard(), one_blas_thread():
        page.run()
end_page()
forget_other_widgets()
cancel_jobs()
