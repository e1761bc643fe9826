import json
import re
from urllib.parse import urlsplit

import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Grid, Scenario, to_link

pytestmark = pytest.mark.slow


def drag(tab, chart, start, end):
    box = chart.bounding_box()
    tab.page.mouse.move(box["x"] + start[0], box["y"] + start[1])
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + end[0], box["y"] + end[1], steps=3)
    tab.page.mouse.up()


def test_a_cold_server_under_a_base_path_and_its_restart(new_tab, cold_server):
    base = "--server.baseUrlPath=ruin-capital"  # which ends in the name of a page

    def link(tab):
        tab.press("Share")
        found = tab.page.get_by_test_id("stPopoverBody").locator("code").inner_text().partition("?")[0]
        tab.page.keyboard.press("Escape")
        return found

    with cold_server(0, base) as address:
        tab = new_tab(f"{address}/ruin-capital").open("surfaces")
        assert tab.value("Diffusion variance") == "0.4", "a deep link has the sidebar"
        tab.expect_text("251 capitals by 188 horizons")
        tab.expect_text("3.8%")
        tab.page.locator(".gl-container canvas").nth(1).wait_for()
        assert link(tab) == f"{address}/ruin-capital/surfaces"
        assert link(tab.open()) == f"{address}/ruin-capital/"
        tab.enter("Initial capital x", 7)
    with cold_server(urlsplit(address).port, base):
        tab.page.wait_for_function(
            "(lost) => sessionStorage.getItem('ruincore.session') !== lost",
            arg=tab.page.evaluate("sessionStorage.getItem('ruincore.session')"),
        )
        tab.settle().enter("Premium rate c", 3)
        tab.press("Save")
        saved = json.loads(tab.download("Scenario file"))
        assert (saved["x"], saved["model"]["premium"]) == (7, 3), "the first edit after a lost session counts"


def test_a_surface_is_exported_from_the_angle_it_was_dragged_to(tab):
    scenario = PRESETS["Textbook model"].scenario.replace(x_grid=Grid(0, 10, 5), t_grid=Grid(0, 10, 5))
    tab.open(to_link(scenario.replace(method="hazard-twisting"), "surfaces"))  # refused, so there is one chart
    chart = tab.page.locator(".js-plotly-plot:has(.gl-container canvas)")
    tab.page.get_by_text("Long horizon").wait_for()
    camera = "chart => chart._fullLayout.scene._scene.getCamera().eye"
    before = chart.evaluate(camera)
    drag(tab, chart, (200, 120), (185, 122))
    tab.settle().press("Export")
    tab.page.locator('input[aria-label="Azimuth"]:not([aria-valuetext="-52°"])').wait_for(state="attached")
    tab.settle().page.get_by_text("Long horizon").wait_for()
    exported = re.search(rb'"eye":(\{.*?\})', tab.download("HTML").rpartition(b"newPlot")[2])
    assert json.loads(exported[1]) == pytest.approx(chart.evaluate(camera), abs=1e-6)
    assert json.loads(exported[1]) != pytest.approx(before, abs=0.05)


def test_a_shared_link_restores_the_scenario_for_another_visitor(tab, new_tab, server):
    tab.open("compare").choose("Preset", "Renewal arrivals")
    tab.enter("Initial capital x", 0.005)
    tab.press("Share")
    link = tab.page.get_by_test_id("stPopoverBody").locator("code").inner_text()

    other = new_tab(server).open(link)
    other.expect_text("at x = 0.005, t = 5")
    assert other.field("Initial capital x").input_value() == "0.005"
    other.enter("Premium rate c", 84_000_000)
    assert other.value("Premium rate c") == "84,000,000"
    other.press("Save")
    assert json.loads(other.download("Scenario file"))["model"]["premium"] == 84e6

    tab.page.keyboard.press("Escape")
    tab.enter("Horizon t", 2)
    assert tab.field("Premium rate c").input_value() == "2"


def test_visitors_keep_their_own_models_while_one_simulates_at_length(tab, new_tab, server):
    # At x = 0, ultimate ruin has the probability λμ/c whatever the law: here, μ/10.
    start = Scenario("", rc.CompoundPoisson(1, rc.Empirical.example(), 10), 0, 1)
    others = {mean: new_tab(server).open(to_link(start)) for mean in (2, 3)}

    tab.open(to_link(PRESETS["Textbook model"].scenario.replace(runs=100_000_000), "compare"))
    tab.page.get_by_role("button", name="Simulate in full").click()
    stop = tab.page.get_by_test_id("stMain").get_by_role("button", name="Stop")
    stop.wait_for()
    old_table = tab.page.locator('[data-stale="true"]:has(table)').first.element_handle()
    tab.page.wait_for_function("(table) => getComputedStyle(table).opacity < 0.5", arg=old_table)
    for mean, other in others.items():
        content = f"amount\n{mean - 1}\n{mean + 1}\n".encode()
        file = {"name": "claims.csv", "mimeType": "text/csv", "buffer": content}
        other.page.get_by_test_id("stSidebar").locator("input[type=file]").set_input_files(file)
    for mean, other in others.items():
        other.expect_text(f"2 amounts, the largest {mean + 1}")
        assert float(other.settle().page.get_by_test_id("stMetricValue").nth(1).inner_text()) == mean / 10

    assert stop.is_visible(), "the others were served while the simulation went on"
    tab.page.get_by_test_id("stSidebar").get_by_text("Investment return").click()
    tab.field("Investment return").wait_for()
    tab.page.locator('[data-stale="false"]', has_text=re.compile("Computing… .*(so far|left)")).wait_for()
    assert not tab.page.get_by_test_id("stStatusWidget").get_by_role("button").count()
    stop.click()
    tab.page.get_by_role("button", name="Simulate in full").wait_for()
    tab.settle().expect_text("The exact value is")
    assert tab.field("Premium rate c").input_value() == "1.2"


def test_a_table_of_amounts_is_edited_in_place(tab):
    # At x = 0, ultimate ruin has the probability λμ/c.
    tab.open(to_link(Scenario("", rc.CompoundPoisson(1, rc.Discrete([1, 3], [0.5, 0.5]), 10), 0, 1)))

    def type_in_first_row(left, text):
        grid = tab.page.get_by_test_id("stSidebar").locator(".dvn-scroller")
        grid.click(position={"x": left, "y": 50})
        tab.settle().page.keyboard.press("Enter")
        tab.page.locator("#portal textarea").fill(text)
        tab.page.keyboard.press("Enter", delay=100)
        tab.page.locator("#portal textarea").wait_for(state="detached")

    type_in_first_row(80, "5")
    tab.expect_text("the chance that it ever comes is 40")
    tab.settle()
    type_in_first_row(170, "1,5")
    tab.expect_text("Probabilities (entry 1) must lie between 0 and 1")
    tab.press("Scale the probabilities")
    tab.expect_text("the chance that it ever comes is 45")
    tab.settle()
    type_in_first_row(80, "7")
    tab.expect_text("the chance that it ever comes is 60")
