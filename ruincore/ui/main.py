"""The script that Streamlit runs for every page: navigation, the model sidebar, then the page."""

from pathlib import Path

import streamlit as st

from ruincore.location import APP_FOLDER
from ruincore.numerics.blas import one_blas_thread
from ruincore.ui import tab_storage
from ruincore.ui.examples import offer_one_point, sidebar_notice
from ruincore.ui.heading import projecting
from ruincore.ui.output import guard, show_error
from ruincore.ui.sharing import open_link
from ruincore.ui.sidebar import sidebar
from ruincore.ui.state import begin_page, end_page, take_problems, view

HERE = Path(__file__).parent
PAGES = {
    "explore": "Explore",
    # To size the capital for a book
    "your_claims": "Your claims",
    "capital": "Capital",
    # To learn or teach
    "learn": "Learn",
    "heavy_tails": "Heavy tails",
    "changing_environment": "Changing environment",
    # To reproduce a paper
    "papers": "Papers",
    "surfaces": "Surfaces",
    "compare": "Compare methods",
}
WITH_OWN_MODELS = {
    "your_claims": "This page fits a new model. The one below stays until you use the fit.",
    "learn": "Each lesson has its own model. This page does not show the one below.",
    "papers": "Each paper has its own model. This page does not show the one below.",
}

scripts = {APP_FOLDER / "pages" / f"{name}.py": title for name, title in PAGES.items()}
page = st.navigation([st.Page(path, title=title) for path, title in scripts.items()], position="top")
name = page.url_path or "explore"
st.set_page_config(f"{page.title} · ruincore", HERE / "icon.svg", layout="wide", initial_sidebar_state=310)
st.logo(HERE / "logo.svg", icon_image=HERE / "icon.svg")
st.html(HERE / "style.css")

begin_page(name)
if not tab_storage.restore(linked=open_link(name)):
    st.stop()
if projecting():
    st.html(HERE / "projector.css")

mistakes = sidebar()
if name in WITH_OWN_MODELS:
    sidebar_notice(WITH_OWN_MODELS[name])
view().progress, notices = st.empty(), st.container()
tab_storage.keep(notices)
with notices:
    for problem in take_problems():
        show_error(problem)
    offer_one_point()
    if mistakes:
        show_error(f"Correct the sidebar to see results. {mistakes[0]}")
if not mistakes:
    with guard(), one_blas_thread():
        page.run()
end_page()
