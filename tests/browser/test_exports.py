"""Charts, tables and large exports in the browser."""

import io
import json
import re

import openpyxl
import pytest

from ruincore.scenario import PRESETS, Grid, to_link

pytestmark = pytest.mark.slow
TEXTBOOK = PRESETS["Textbook model"].scenario


def test_a_chart_is_redrawn_in_its_place_and_exported_as_it_is_on_screen(tab):
    chart = tab.open(to_link(TEXTBOOK)).page.locator(".js-plotly-plot").first
    chart.locator(".scatterlayer .trace").first.wait_for()
    element, box = chart.element_handle(), chart.bounding_box()
    tab.enter("Claim rate", 0.6)
    # At x = 0 ultimate ruin has the probability λμ/c.
    shows_half = "(chart) => chart._fullData.some((trace) => Math.abs(trace.y[0] - 0.5) < 1e-6 && trace.x[0] === 0)"
    tab.page.wait_for_function(f"(chart) => chart.isConnected && ({shows_half})(chart)", arg=element)
    assert chart.bounding_box()["height"] == box["height"]

    tab.page.locator(".legendtoggle").nth(1).click()
    tab.page.locator('.legend .traces[style*="opacity: 0.5"]').wait_for()
    tab.press("Export")
    assert tab.settle().download("PDF").startswith(b"%PDF")
    names = re.findall(rb'"name":(".*?")', tab.download("HTML").rpartition(b"newPlot")[2])
    assert {json.loads(name) for name in names} == {"ψ(x, 50)", ""}


def test_a_header_is_aligned_with_its_numbers_and_the_python_opens_on_demand(tab):
    tab.open(to_link(TEXTBOOK.with_input("explore.details", True)))
    table = tab.page.get_by_test_id("stTable").filter(has_text="Share of ruin").first
    ends = """(table) => [...table.querySelectorAll("tr > :last-child p")].map((cell) => {
        const text = document.createRange();
        text.selectNodeContents(cell);
        return Math.round(text.getBoundingClientRect().right);
    })"""
    found = table.evaluate(ends)
    assert len(found) > 2 and len(set(found)) == 1
    tab.page.get_by_text("Show the Python").click()
    assert b"premium=1.2" in tab.download("Download the script")


def test_a_large_export_is_made_on_the_page_and_then_saved(tab):
    grids = {"x_grid": Grid(0, 30, 301), "t_grid": Grid(1, 50, 201)}
    scenario = TEXTBOOK.replace(method="diffusion", **grids).with_input("surfaces.view", "heatmap")
    tab.open(to_link(scenario, "surfaces")).press("Export")
    book = openpyxl.load_workbook(io.BytesIO(tab.settle().download("Excel")), read_only=True)
    assert book["Data"].max_row == 301 * 201 + 1


def test_a_script_holds_what_was_typed_just_before_its_download(tab):
    tab.open(to_link(TEXTBOOK)).page.get_by_text("Show the Python").click()
    tab.settle().type("Initial capital x", "7,5")
    assert b"x=7.5" in tab.download("Download the script")


def test_charts_are_plain_ones_where_streamlit_keeps_plotly_to_itself(tab):
    tab.page.add_init_script("Object.defineProperty(window, 'Plotly', { get() {}, set() {} })")
    tab.open(to_link(TEXTBOOK)).page.locator(
        '[data-testid="stPlotlyChart"]:visible .scatterlayer .trace'
    ).first.wait_for()
    tab.page.wait_for_function("document.querySelectorAll('[data-testid=stPlotlyChart] g.legend').length >= 2")
    tab.settle().press("Export")
    assert tab.download("PDF").startswith(b"%PDF")


@pytest.mark.parametrize("page", ["explore", "surfaces"])
def test_on_a_phone_a_swipe_on_a_chart_scrolls_the_page(tab, page):
    device = tab.page.context.new_cdp_session(tab.page)
    device.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    tab.page.set_viewport_size({"width": 390, "height": 800})
    chart = tab.open(to_link(TEXTBOOK, page)).page.locator(".ruincore-chart").first
    tab.page.mouse.click(385, 400)  # beside the sidebar, which closes it
    chart.locator(".main-svg").first.wait_for()
    chart.evaluate("(chart) => chart.scrollIntoView({ block: 'center' })")
    before = chart.bounding_box()["y"]
    for step in range(10):
        point = {"x": 200, "y": before + 200 - 15 * step}
        device.send("Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": [point]})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    tab.page.wait_for_function(
        "([chart, y]) => chart.getBoundingClientRect().y < y - 60", arg=[chart.element_handle(), before], timeout=10_000
    )


@pytest.mark.parametrize("page", ["explore", "compare", "changing_environment"])
def test_a_pages_picture_is_on_a_laptops_first_screen(tab, page):
    box = tab.open(page * (page != "explore")).page.locator(".js-plotly-plot:visible").first.bounding_box()
    assert box["height"] >= 300 and box["y"] + box["height"] <= 768


def test_a_projected_lesson_shows_its_answer_and_on_a_phone_its_navigation(tab):
    tab.page.set_viewport_size({"width": 1280, "height": 800})
    tab.open(to_link(TEXTBOOK.replace(inputs={"projector": True, "learn.lesson": "doubt"}), "learn"))
    tab.page.get_by_text("Show the answer").click()
    box = tab.settle().page.locator(".st-key-lesson-answer").bounding_box()
    assert box["y"] + box["height"] <= 800 and tab.page.get_by_test_id("stMain").evaluate("(main) => !main.scrollTop")
    tab.page.set_viewport_size({"width": 390, "height": 800})
    assert tab.page.get_by_test_id("stSidebar").evaluate("(bar) => getComputedStyle(bar).display") != "none"
