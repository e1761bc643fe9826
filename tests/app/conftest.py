"""Fixtures that run the app's pages without a browser.

def test_capital(visit, enter, text_of):
    app = visit("capital", "Motor book")              # a preset's name, a model or a Scenario
    enter(app, "capital.level", "1%")                 # an input's key is its name
    assert not app.exception and not app.error
    assert "1 in 100" in text_of(app)
"""

import json
import re
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import ruincore
from ruincore.location import APP_FOLDER
from ruincore.scenario import PRESETS, Scenario

MAIN = Path(ruincore.__file__).parent / "ui" / "main.py"


def _unfold(app):
    """Open the boxes whose contents are drawn only on demand."""
    for name in ("python", "interest", "dividends", "doubt", "terms", "units"):
        app.session_state[f"box.{name}"] = True


def _switch(app, page):
    app.switch_page(str(APP_FOLDER / "pages" / f"{page}.py")).run()
    if app.exception:
        pytest.fail("\n".join([f"{page}: {app.exception[0].message}", *app.exception[0].stack_trace[-3:]]))
    return app


@pytest.fixture
def switch():
    """switch(app, "surfaces") goes to another page, and checks that it shows no traceback."""
    return _switch


@pytest.fixture(scope="session")
def visit():
    """visit(page, start, **query) is a new visitor's first view of a page. It checks that there is no traceback."""

    def open_page(page="explore", start=None, **query):
        app = AppTest.from_file(str(MAIN), default_timeout=120)
        if isinstance(start, str):
            start = PRESETS[start].scenario
        if start is not None:
            app.session_state["scenario"] = start if isinstance(start, Scenario) else Scenario.of(start, "Test")
        _unfold(app)
        app.query_params.update(query)
        return _switch(app, page)

    return open_page


@pytest.fixture
def sidebar():
    """sidebar(preset) runs the model's form with no page behind it, which is much quicker."""

    def script():
        from ruincore.ui.edits import take_edits
        from ruincore.ui.output import show_error
        from ruincore.ui.sidebar import sidebar

        take_edits("")  # as main.py does
        if mistake := sidebar():
            show_error(mistake)

    def open_sidebar(preset="Gatto and Baumgartner"):
        app = AppTest.from_function(script, default_timeout=120)
        app.session_state["scenario"] = PRESETS[preset].scenario
        _unfold(app)
        return app.run()

    return open_sidebar


@pytest.fixture
def text_of():
    """text_of(app) is all the text on the page and in the sidebar, tables included, without Markdown's escapes."""

    def read(app):
        kinds = ("title", "subheader", "markdown", "caption", "info", "warning", "error", "success")
        texts = [element.value for kind in kinds for element in getattr(app, kind)]
        texts += [f"{metric.label} {metric.value}" for metric in app.metric]
        texts += [table.value.to_string() for table in app.dataframe]
        texts += [" ".join(row) for table in app.table for row in table.value.to_numpy(dtype=str)]
        return re.sub(r"\\(.)", r"\1", "\n".join(texts)).replace("\u2060", "")

    return read


@pytest.fixture
def charts():
    """charts(app) is the number of charts on the page."""
    return lambda app: sum(each.proto.component_name == "chart" for each in app.get("bidi_component"))


def _widget(app, key):
    kinds = ("text_input", "text_area", "toggle", "radio", "selectbox", "multiselect")
    found = [each for kind in kinds for each in getattr(app, kind) if (each.key or "").partition("~")[0] == key]
    assert found, f"No input has the key {key}. The fields are {[each.key for each in app.text_input]}."
    return found[0]


@pytest.fixture
def field():
    """field(app, "x") is the input with this key, in a menu or not. Its `value` is the text that it shows."""
    return _widget


@pytest.fixture
def enter():
    """enter(app, "x", "25m") types a text or a number into the input with this key, or sets any other, and runs."""

    def type_into(app, key, value):
        box = _widget(app, key)
        box.set_value(str(value) if box.type in ("text_input", "text_area") else value).run()
        assert not app.exception, app.exception
        return app

    return type_into


@pytest.fixture
def download():
    """download(app, key) presses a `ui.download`, and gives the file's name and its bytes."""

    def press(app, key):
        app.button(key=key).click().run()
        assert not app.exception, app.exception
        (sent,) = (each.proto for each in app.get("bidi_component") if each.proto.component_name == "send_file")
        header, _, content = sent.bytes.partition(b"\n")
        return json.loads(header)["name"], content

    return press
