"""Charts, tables and large exports in the browser."""

import io
import json
import re
import zipfile

from ruincore.scenario import PRESETS, Grid, to_link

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


def test_a_large_export_is_made_on_the_page_and_then_offered(tab):
    grids = {"x_grid": Grid(0, 30, 301), "t_grid": Grid(1, 50, 201)}
    scenario = TEXTBOOK.replace(method="diffusion", **grids).with_input("surfaces.view", "heatmap")
    tab.open(to_link(scenario, "surfaces")).press("Export")
    tab.settle().press("Excel")
    with tab.page.expect_download() as event:
        tab.page.get_by_role("button", name="Download psi-x-t").click()
    with zipfile.ZipFile(io.BytesIO(event.value.path().read_bytes())) as book:
        assert book.read("xl/worksheets/sheet1.xml").count(b"<row") == 301 * 201 + 1
