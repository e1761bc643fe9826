"""The scenario outlives a reload: the visitor's browser keeps a copy, and hands it to the tab's next session."""

import uuid
from pathlib import Path
from typing import Any

import streamlit as st

from ruincore.errors import RuinError
from ruincore.scenario.packing import MAX_PACKED_AMOUNTS, empirical_laws, pack_amounts, pack_scenario, unpack
from ruincore.ui.state import entered, forget_entries, report_problem, store
from ruincore.ui.undo import Step, history

# This cookie says only that some tab of the browser has kept a scenario. Without it, the page need not wait.
_COOKIE = "ruincore_keeps_scenario"
_SCRIPT = Path(__file__).with_name("tab_storage.js").read_text(encoding="utf-8")
_ADVICE = "so a reload would lose it. Use Save to keep it as a file."
_WARNING = f'<p hidden role="alert">This browser could not store the scenario, {_ADVICE}</p>'


def _settled() -> bool:
    """Whether the browser has said what it holds."""
    return "storage.settled" in st.session_state


def _tell_browser(slot: str, on_answer: Any = None, **data: Any) -> None:
    session = st.session_state.setdefault("storage.session", uuid.uuid4().hex)
    data |= {"slot": slot, "session": session, "settled": _settled(), "cookie": _COOKIE}
    storage = st.components.v2.component("tab_storage", html=_WARNING, js=_SCRIPT, isolate_styles=False)
    storage(data=data, key=f"storage-{slot}", **{"on_kept_change": on_answer} if on_answer else {})


def _take_kept() -> None:
    kept = st.session_state["storage-read"].get("kept")
    if _settled() or not isinstance(kept, dict):
        return
    st.session_state["storage.settled"] = True
    if not kept.get("scenario"):
        return
    try:
        scenario = unpack(kept["scenario"], kept.get("amounts"))
    except RuinError as error:
        report_problem(f"The scenario from before the reload could not be restored, so this is not it. {error}")
        return
    if "storage.linked" not in st.session_state:
        store(scenario)
        forget_entries()
    elif scenario != entered():  # a link was opened over it, which can be undone
        history().insert(0, Step("opening the link", scenario))


def restore(*, linked: bool) -> bool:
    """Ask the browser for the tab's earlier scenario. False means that the page should wait for the answer.

    `linked` says that this run has opened a link, which then takes precedence.
    """
    if linked:
        st.session_state["storage.linked"] = True
    expected = st.context.cookies.get(_COOKIE) == "1" and "storage.linked" not in st.session_state
    waiting = expected and not _settled()
    with st.container(key="storage-reader"):
        if not _settled():
            _tell_browser("read", _take_kept, waiting=waiting)
    return not waiting


def keep(notices: Any) -> None:
    """Send the scenario to the browser, or warn in `notices`. A large, unchanged message is not sent twice."""
    laws = empirical_laws(entered())
    fits = sum(law.values.size for law in laws) <= MAX_PACKED_AMOUNTS
    if st.session_state.get("storage.amounts", [None])[0] != laws:
        st.session_state["storage.amounts"] = laws, pack_amounts(laws) if fits else None
    with st.container(key="storage-writer"):
        _tell_browser("amounts", text=st.session_state["storage.amounts"][1])
        _tell_browser("scenario", text=pack_scenario(entered()))
    if not fits:
        notices.warning(f"A browser cannot store a scenario with over {MAX_PACKED_AMOUNTS:,} amounts, {_ADVICE}")
