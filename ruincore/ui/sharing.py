"""Scenarios in and out of the app: files, links and the report."""

from functools import partial

import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import escape_markdown, file_name
from ruincore.scenario import (
    LINK_PARAMETER,
    MAX_NAME,
    MAX_SCENARIO_BYTES,
    Scenario,
    from_json,
    from_link,
    to_json,
    to_link,
)
from ruincore.ui.controls import control
from ruincore.ui.jobs import long_job
from ruincore.ui.output import guard
from ruincore.ui.state import PROJECTOR, entered, open_scenario, report_problem, store
from ruincore.views.report import report


def open_link(page: str) -> bool:
    """Open any scenario in the page's address, and say whether that happened.

    The address is then cleared, since it would go out of date. A reload finds the scenario in the tab's storage.
    """
    if (code := st.query_params.get(LINK_PARAMETER)) is None:
        return False
    del st.query_params[LINK_PARAMETER]
    try:
        open_scenario(from_link(code, page))
    except RuinError as error:
        report_problem(f"The link was not opened, so this is not its scenario. {error}")
        return False
    return True


def _open_file() -> None:
    if file := st.session_state["scenario-file"]:
        try:
            open_scenario(from_json(file.getvalue()))
        except RuinError as error:
            report_problem(f"{file.name} was not opened, and your inputs are unchanged. {error}")


def _save(scenario: Scenario) -> None:
    name = partial(file_name, scenario.name)
    control(
        st.text_input,
        "Name",
        scenario.name,
        lambda text: store(entered().replace(name=text)),
        "name",
        max_chars=MAX_NAME,
    )
    offer = partial(st.download_button, on_click="ignore", width="stretch")
    hint = "To open here later, or for `ruincore run`."
    offer("Scenario file", partial(to_json, scenario), name("json"), "application/json", "save.json", hint)
    with guard():
        if document := long_job("Write the technical report", report, scenario.in_force):
            offer("Technical report", document, name("html"), "text/html", "save.html", type="primary")
    st.caption("The technical report compares all methods. The report for a manager is on the page Capital.", width=300)


@st.fragment
def share_menu() -> None:
    """The link is made only while its menu is open."""
    with (menu := st.popover("Share", width="stretch", key="share", on_change="rerun")):
        if not menu.open:
            return
        scenario = entered()
        try:
            link = to_link(scenario, st.context.url or "")
        except RuinError as error:
            st.warning(escape_markdown(error), width=360)
            name = file_name(scenario.name, "json")
            st.download_button("Scenario file", partial(to_json, scenario), name, "application/json", on_click="ignore")
        else:
            st.caption("This link opens this page with the whole scenario, and any claim amounts in it.", width=420)
            st.code(link, language=None, wrap_lines=True, height=150, width=420)


def scenario_menu(scenario: Scenario) -> None:
    row = st.container(key="scenario-menu", horizontal=True, wrap=False, gap="xsmall")
    with row.popover("Open", width="stretch"):
        most = min(MAX_SCENARIO_BYTES // 2**20, st.get_option("server.maxUploadSize"))
        st.file_uploader("Scenario file", key="scenario-file", on_change=_open_file, max_upload_size=most, width=320)
    with row.popover("Save", width="stretch"):
        _save(scenario)
    if scenario.input(PROJECTOR) is not True:  # in projector mode, it stands beside the title
        with row:
            share_menu()
