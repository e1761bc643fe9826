"""The script that Streamlit runs for every page: navigation, the model sidebar, then the page."""

from pathlib import Path

import streamlit as st

from ruincore.location import APP_FOLDER
from ruincore.numerics.blas import one_blas_thread
from ruincore.ui.examples import offer_one_point
from ruincore.ui.output import guard, show_error
from ruincore.ui.sharing import open_link
from ruincore.ui.sidebar import sidebar
from ruincore.ui.state import begin_page, take_problems

PAGES = {
    "explore": "Explore",
    "surfaces": "Surfaces",
    "compare": "Compare methods",
    "heavy_tails": "Heavy tails",
    "changing_environment": "Changing environment",
    "your_claims": "Your claims",
    "capital": "Capital",
    "papers": "Papers",
    "learn": "Learn",
}

scripts = {APP_FOLDER / "pages" / f"{name}.py": title for name, title in PAGES.items()}
page = st.navigation([st.Page(path, title=title) for path, title in scripts.items()], position="top")
st.set_page_config(f"{page.title} · ruincore", ":material/trending_down:", layout="wide", initial_sidebar_state=310)
st.html(Path(__file__).with_name("style.css"))

name = page.url_path or "explore"
begin_page(name)
open_link(name)
mistakes = sidebar()
with st.container():
    for problem in take_problems():
        show_error(problem)
    offer_one_point()
    if mistakes:
        show_error(f"Correct the model in the sidebar to see results. {mistakes[0]}")
if not mistakes:
    with guard(), one_blas_thread():
        page.run()
