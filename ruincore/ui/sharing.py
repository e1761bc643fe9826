"""Scenarios in and out of the app: files, links and the report."""

import uuid
from functools import partial
from typing import Any
from urllib.parse import urljoin, urlsplit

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
from ruincore.ui.changes import open_scenario
from ruincore.ui.clicks import download
from ruincore.ui.controls import control, menu
from ruincore.ui.jobs import cached_with_progress
from ruincore.ui.output import guard
from ruincore.ui.state import HOME, PROJECTOR, entered, first_mistake, report_problem, store, view
from ruincore.views.reports.technical import report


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


def _file_key() -> str:
    return st.session_state.get("scenario-file.key", "scenario-file")


def _open_file() -> None:
    """A new widget then replaces this one, which could send its file again and so undo all later work."""
    if file := st.session_state.get(_file_key()):
        st.session_state["scenario-file.key"] = f"scenario-file.{uuid.uuid4()}"
        try:
            open_scenario(from_json(file.getvalue()))
        except RuinError as error:
            report_problem(f"{file.name} was not opened, and your inputs are unchanged. {error}")


def _rename(name: str) -> None:
    store(entered().replace(name=name))


def _offer_file(key: str, **options: Any) -> None:
    scenario = entered()
    name = file_name(scenario.name, "json")
    download("Scenario file", partial(to_json, scenario), name, "application/json", key=key, **options)


def _save(scenario: Scenario) -> None:
    control(st.text_input, "Name", scenario.name, _rename, "name", max_chars=MAX_NAME)
    if mistake := first_mistake():
        st.warning(escape_markdown(f"Nothing can be saved until this is corrected. {mistake}"), width=300)
    with guard():
        _offer_file("save.json", width="stretch", help="To open here later, or for `ruincore run`.")
        document, name = (
            partial(cached_with_progress, report, scenario.shown),
            file_name(scenario.name, "html", scenario),
        )
        download("Technical report", document, name, "text/html", key="save.html", width="stretch")
    st.caption("The technical report compares all methods. The report for a manager is on the page Capital.", width=300)


def _page_address() -> str:
    """`st.context.url` cuts a page's name off the base path too, so a base path is put back from the settings."""
    address, base = st.context.url or "", st.get_option("server.baseUrlPath").strip("/")
    if not address or not base or f"/{base}/" in f"{urlsplit(address).path}/".removesuffix(f"{view().page}/"):
        return address
    return urljoin(address, f"/{base}/{'' if view().page == HOME else view().page}")


@st.fragment
def share_menu() -> None:
    """The link is made only while its menu is open."""
    with (box := st.popover("Share", width="stretch", key="share", on_change="rerun")):
        if not box.open:
            return
        if mistake := first_mistake():
            st.warning(escape_markdown(f"There is no link until this is corrected. {mistake}"), width=360)
            return
        try:
            link = to_link(entered(), _page_address())
        except RuinError as error:
            st.warning(escape_markdown(error), width=360)
            _offer_file("share.json")
        else:
            st.caption("This link opens this page with the whole scenario, and any claim amounts in it.", width=420)
            st.code(link, language=None, wrap_lines=True, height=150, width=420)


def scenario_menu(scenario: Scenario) -> None:
    row = st.container(key="scenario-menu", horizontal=True, wrap=False, gap="xsmall")
    with row.popover("Open", width="stretch"):
        most = min(MAX_SCENARIO_BYTES // 2**20, st.get_option("server.maxUploadSize"))
        st.file_uploader("Scenario file", key=_file_key(), on_change=_open_file, max_upload_size=most, width=320)
    with row, menu("Save", width="stretch"):
        _save(scenario)
    if scenario.input(PROJECTOR) is not True:  # in projector mode, it stands beside the title
        with row:
            share_menu()
