import json
from pathlib import Path

import pytest

from ruincore.scenario import PRESETS, to_link

DANISH = Path(__file__).parents[3] / "shared" / "data" / "danish_fire.csv"


def test_a_deep_link_on_a_cold_server_shows_the_sidebar_and_both_surfaces(new_tab, cold_server):
    tab = new_tab(cold_server).open("surfaces")
    assert tab.field("Diffusion variance").input_value() == "0.4"
    tab.expect_text("251 capitals by 188 horizons")
    tab.expect_text("3.8%")
    tab.page.locator(".gl-container canvas").nth(1).wait_for()


def test_a_figure_downloads_as_pdf(tab):
    tab.open().press("Export")
    assert tab.download("PDF").startswith(b"%PDF")


def test_a_shared_link_restores_the_scenario_for_another_visitor(tab, new_tab, server):
    tab.open("compare").choose("Preset", "Renewal arrivals")
    tab.enter("Initial capital x", 0.005)
    tab.press("Share")
    link = tab.page.get_by_test_id("stPopoverBody").locator("code").inner_text()

    other = new_tab(server).open(link)
    other.expect_text("at x = 0.005, t = 5")
    assert other.field("Initial capital x").input_value() == "0.005"
    other.enter("Premium rate c", 84_000_000)
    other.expect_text("84,000,000")
    other.press("Save")
    assert json.loads(other.download("Scenario file"))["model"]["premium"] == 84e6

    tab.page.keyboard.press("Escape")
    tab.enter("Horizon t", 2)
    assert tab.field("Premium rate c").input_value() == "2"


def test_a_long_simulation_can_be_stopped(tab):
    scenario = PRESETS["Textbook model"].scenario.replace(runs=50_000_000)
    tab.open(to_link(scenario, "compare"))
    tab.page.get_by_role("button", name="Simulate in full").click()
    tab.page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    tab.page.get_by_role("button", name="Simulate in full").wait_for()
    tab.settle().expect_text("The exact value is")


@pytest.mark.skipif(not DANISH.exists(), reason="The Danish fire losses are not beside this checkout")
def test_the_danish_fire_losses_as_empirical_claims(tab):
    tab.open().choose("Claim law", "Empirical")
    tab.page.get_by_test_id("stSidebar").locator("input[type=file]").set_input_files(DANISH)
    tab.expect_text("2,167 amounts")
    entries = {"Claim rate": 197, "Premium rate": 800, "Diffusion": 0, "Initial capital": 200, "Horizon t": 1}
    for label, value in entries.items():
        tab.enter(label, value)
    tab.expect_text("0.06081")
