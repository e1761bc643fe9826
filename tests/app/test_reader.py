"""A number is read as typed, or refused beside its field."""

import math
import re
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import ruincore as rc
from ruincore.location import APP_FOLDER
from ruincore.scenario import Grid, from_json
from ruincore.scenario.amounts import amount_text, list_text, parse_amount, read_number, read_numbers
from ruincore.views.messages import in_form, in_percent

READINGS = {"0,5": 0.5, "2,5m": 2.5e6, "20k": 2e4, "1/3": 1 / 3, "8,000": 8000, "0,125": 0.125, "1.500": 1.5, ",5": 0.5}
READINGS |= {"1234,567": 1234.567, "1.234,56": 1234.56, "1,234.56": 1234.56, "1 234,5": 1234.5, "25.000.000": 25e6}
READINGS |= {"1e-3": 0.001, "1,5E3": 1500, "−2": -2, " 7. ": 7, "1 / 200": 0.005, "25 million": 25e6, "0.025bn": 25e6}
READINGS |= {"25'000'000": 25e6, "25\u202f000": 25e3, "1,50": 1.5, "1,5000": 1.5, "1/1,000": 0.001}


@pytest.mark.parametrize(("text", "number"), READINGS.items())
def test_numbers_as_people_type_them(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize(
    "text",
    ["abc", "10 years", "", "1 2", "nan", "1e999", "m", "25,00,000", "1.2.3", "1/0", "1 1/2", "1/2m", "5%", "€5", "∞"],
)
def test_any_other_text_is_refused(text):
    with pytest.raises(rc.RuinError):
        read_number(text)


def test_percentages_currencies_and_limits():
    assert read_number("0,5 %", percent=True) == read_number("1/2%", percent=True) == 0.5
    with pytest.raises(rc.RuinError, match=r"could be 0\.5% or 0\.005%"):
        read_number("1/200", percent=True)
    assert parse_amount("Capital", "€25m") == parse_amount("Capital", "25000k CHF", "CHF") == 25e6
    assert parse_amount("Capital", "25m", "m") == 25e6
    assert read_number("Unlimited", unlimited=True) == math.inf


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("1, 2.5, 1/3", (1, 2.5, 1 / 3)),
        ("1,2,3", (1, 2, 3)),
        ("0.5,1.5", (0.5, 1.5)),
        ("0,5; 1,5", (0.5, 1.5)),
        ("8,000", (8000,)),
        ("1,000, 2,500,", (1000, 2500)),
        ("20k 2 million", (2e4, 2e6)),
        *((unclear, None) for unclear in ("1,5", "100,200", "1 000", "1,02,3", ",", "1, x")),
    ],
)
def test_lists(text, numbers):
    if numbers:
        assert read_numbers(text) == numbers == read_numbers(list_text(numbers))
    else:
        with pytest.raises(rc.RuinError):
            read_numbers(text)


@pytest.mark.parametrize("value", [0, 1e-9, 0.005, 1.125, 1234.5678, 84e6, 1234567890123.0, 2**53 - 1, 1e30, -2500])
def test_a_shown_number_reads_back(value):
    assert read_number(amount_text(value)) == value


def test_a_computed_number_is_shown_short():
    assert (amount_text(793.186259204123), amount_text(84e6 + 1 / 3)) == ("793.186", "84,000,000")


def fields_page():
    import streamlit as st

    from ruincore import ui
    from ruincore.scenario import to_json
    from ruincore.ui.scenario_inputs import grid_inputs
    from ruincore.ui.state import begin_page, end_page, entered

    begin_page("test")
    st.session_state["values"] = (
        ui.number("level", "Ruin allowed, %", 0.5, above=0, below=100),
        ui.amount("limit", "Limit", 5, unlimited=True),
        ui.integer("year", "Year", 2020),
        ui.optional("years", "Years", "Automatic"),
    )
    with ui.menu("Grid"):
        grid_inputs()
    ui.download("Save", lambda: to_json(entered()), "a.json", key="save")
    end_page()


@pytest.fixture
def app():
    return AppTest.from_function(fields_page, default_timeout=120).run()


def test_a_field_shows_what_it_has_read(app, enter):
    for key, text in {"level": "0,25%", "limit": "unlimited", "year": "2,026", "years": "1/4"}.items():
        enter(app, key, text)
    assert app.session_state["values"] == (0.25, math.inf, 2026, 0.25)
    assert [box.value for box in app.text_input[:4]] == ["0.25", "unlimited", "2026", "0.25"]
    assert enter(app, "years", "").session_state["values"][3] is None


@pytest.mark.parametrize(
    ("key", "text", "reason"),
    [
        ("level", "-1", "Ruin allowed must be above 0%, not -1%. Until then, 0.5 is used."),
        ("year", "1,5", "Year must be a whole number, not 1.5."),
        ("years", "10 years", "“10 years” is not a number."),
        ("years", "5%", "For “5%”, write 0.05."),
    ],
)
def test_a_refused_text_stays_with_its_reason_and_blocks_downloads(app, enter, field, text_of, key, text, reason):
    enter(enter(app, key, text), "limit", 6)
    assert field(app, key).value == text and reason in text_of(app)
    assert app.session_state["values"] == (0.5, 6, 2020, None)
    assert not app.button(key="save").click().run().get("bidi_component") and "Correct this" in app.toast[0].value


def test_a_grids_start_waits_for_its_end(app, enter, text_of, download):
    assert "must end above its start" in text_of(enter(app, "x_grid.start", "20"))
    assert not enter(app, "x_grid.stop", "30").error
    assert from_json(download(app, "save")[1]).x_grid == Grid(20, 30, 251)


def test_no_page_calls_a_widget_that_misreads():
    sources = [*Path(rc.__file__).parent.glob("ui/**/*.py"), *APP_FOLDER.glob("pages/*.py")]
    misreading = re.compile(r"st\.number_input[(,]|NumberColumn\(")
    assert len(sources) > 30 and [path.name for path in sources if misreading.search(path.read_text("utf-8"))] == []


def test_only_a_shares_own_range_is_put_in_percent():
    assert in_percent("Tax must be from -0.5 to 1, not 1.25.") == "Tax must be from -50% to 100%, not 125%."
    assert in_percent("Share must be at most 1, not 20. Give 0.2 for 20%.") == "Share must be at most 100%, not 2000%."
    assert in_percent(other := "“Layer 4 xs 2” costs 5, more than the premium of 3.") == other


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        (rc.Uniform, (3, 2), ["Largest amount must lie above Smallest amount,", "use “Table of amounts”"]),
        (rc.PhaseType, ([1, 0], [[-1, 0], [2, -1]]), ["Sub-generator row 2 adds up to 1"]),
        (rc.Burr, (1e30, 1.5, 1), ["Shape 1 × Shape 2 must"]),
    ],
)
def test_a_form_refuses_in_its_own_words(kind, values, words):
    with pytest.raises(rc.RuinError) as refusal:
        kind(*values)
    shown = in_form(str(refusal.value), {name: meaning.label for name, meaning in kind.parameters().items()})
    assert all(part in shown for part in words), shown
