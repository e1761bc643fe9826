"""The top of a page: its title, projector mode, and on the home page the ways in."""

import streamlit as st

from ruincore.scenario import InForce
from ruincore.ui.inputs import set_input, toggle
from ruincore.ui.sharing import share_menu
from ruincore.ui.state import PROJECTOR, WELCOME, current, entered, page_file

_SENTENCE = "**ruincore** finds how likely an insurer is to be ruined, and the capital that makes it unlikely."
_STARTING_POINTS = (
    ("your_claims", "Size the capital for my book", ":material/account_balance:"),
    ("learn", "Learn or teach", ":material/school:"),
    ("papers", "Reproduce a paper", ":material/menu_book:"),
)


def projecting() -> bool:
    """Whether projector mode is on."""
    return entered().input(PROJECTOR) is True


def page(title: str, question: str) -> InForce:
    """Start a page with its title and the question that it answers. It gives the scenario in force."""
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", key="page-heading"):
        st.title(title, anchor=False, width="content")
        st.caption(question, width="stretch")
        toggle(PROJECTOR, "Projector", help="Larger type and fewer controls, for a lecture room.")
        if projecting():
            with st.container(width=110):
                share_menu()
    return current()


def welcome() -> None:
    """What the app is, and where each kind of visitor starts, until it is dismissed."""
    if entered().input(WELCOME) is False or projecting():
        st.empty()  # it holds the place, so that what follows is not built anew
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False, key="welcome"):
        with st.container(gap="xsmall"):
            st.markdown(_SENTENCE)
            with st.container(horizontal=True, gap="xsmall"):
                for name, label, icon in _STARTING_POINTS:
                    st.page_link(page_file(name), label=label, icon=icon)
        st.button("Dismiss", icon=":material/close:", type="tertiary", on_click=set_input, args=(WELCOME, False))
