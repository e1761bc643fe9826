"""Nothing is lost, and nothing changes by itself."""

import json
from urllib.parse import urlsplit

import numpy as np
import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Scenario, from_json, to_json, to_link

pytestmark = pytest.mark.slow

MOTOR = PRESETS["Motor book"].scenario


def saved(tab):
    tab.press("Save")
    scenario = from_json(tab.download("Scenario file"))
    tab.page.keyboard.press("Escape")
    return scenario


def test_a_shared_link_its_edits_and_its_pins_survive_a_reload_of_that_tab_alone(tab, new_tab, server):
    tab.open(to_link(MOTOR)).reload()
    assert saved(tab) == MOTOR and "scenario" not in tab.page.url
    tab.press("Pin to compare")
    tab.enter("Premium rate c", "90 million")

    other = new_tab(server).open()
    assert other.value("Premium rate c") == "2"
    other.enter("Premium rate c", 3)
    other.page.close()

    assert tab.reload().value("Premium rate c") == "90,000,000" and saved(tab).pins == (MOTOR,)

    tab.open(to_link(PRESETS["Textbook model"].scenario))  # a link wins over the tab's work, which can be had back
    assert tab.value("Premium rate c") == "1.2"
    tab.press("Undo")
    assert tab.value("Premium rate c") == "90,000,000"


def test_100_000_amounts_survive_a_reload_and_stay_out_of_the_address_and_the_cookies(tab):
    model = rc.CompoundPoisson(1, rc.Empirical(np.random.default_rng(1).gamma(2, size=100_000)), 3)
    large = Scenario("Large", model, 5, 2)
    large = large.replace(pins=[large.replace(model=model.replace(premium=premium)) for premium in (4, 5, 6)])
    tab.open("learn").press("Open")
    file = {"name": "large.json", "mimeType": "application/json", "buffer": to_json(large)}
    tab.page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(file)
    tab.expect_text("100,000 amounts")
    tab.page.context.clear_cookies()  # the cookie only spares a glimpse of the default model
    tab.settle().reload().expect_text("100,000 amounts")
    assert saved(tab.settle()) == large
    assert not urlsplit(tab.page.url).query and len(json.dumps(tab.page.context.cookies())) < 1000


def test_a_browser_that_cannot_store_the_scenario_says_so(tab):
    tab.page.add_init_script(
        """const set = Storage.prototype.setItem;
        Storage.prototype.setItem = function (key, text) {
            if (key.startsWith("ruincore")) throw new DOMException("full", "QuotaExceededError");
            set.call(this, key, text);
        };"""
    )
    tab.open().page.locator("p:visible", has_text="could not store the scenario").wait_for()


def test_one_capital_on_every_page_and_an_adopted_example_can_be_undone(tab):
    tab.open(to_link(MOTOR)).enter("Initial capital x", "2.5m")
    for page in ("Capital", "Compare methods"):
        assert tab.go(page).value("Initial capital x") == "2,500,000" and tab.value("Horizon t") == "1"
    tab.go("Changing environment").expect_text("This page shows an example, not the model below.")
    tab.enter("Speed of change q", 2)
    assert tab.value("Claim rate λ") == "20,000"
    tab.press("Use this model")
    assert saved(tab).model.rate == 2
    tab.press("Undo")
    assert tab.go("Explore").value("Initial capital x") == "2,500,000" and saved(tab).model == MOTOR.model


def test_a_slider_sets_its_entry_projector_mode_keeps_share_and_no_other_host_is_asked(tab, server):
    asked = []
    tab.page.on("request", lambda request: asked.append(request.url))
    tab.open().page.get_by_role("slider", name="Premium rate c").press("ArrowRight")
    tab.page.locator('input[aria-label="Premium rate c"][value="2.01"]:not([type=range])').wait_for()
    tab.page.get_by_text("Projector", exact=True).click()
    assert tab.settle().page.locator(".st-key-point-inputs").bounding_box()["height"] < 180  # two rows at most
    assert not tab.page.get_by_text("Show the Python").is_visible()
    tab.go("Learn").press("Share")
    tab.page.get_by_test_id("stPopoverBody").locator("code").wait_for()
    assert not tab.page.get_by_test_id("stSidebar").is_visible()

    icons = tab.page.eval_on_selector_all("link[rel*=icon]", "links => links.map(link => link.href)")
    assert asked and icons  # a browser without a window does not fetch its icon
    assert [url for url in asked + icons if not url.startswith((f"{server}/", "data:", "blob:"))] == []


def test_explores_details_stay_open_through_edits_pages_and_a_reload_until_they_are_folded(tab):
    box, paths = (tab.page.get_by_text(text) for text in ("how and when ruin comes, and", "of 30 paths"))
    tab.open()
    assert not paths.count()
    box.click()
    paths.wait_for()
    tab.settle().reload().enter("Premium rate c", 1.5)
    assert paths.is_visible()
    tab.go("Learn").go("Explore").enter("Initial capital x", 4)
    assert paths.is_visible()
    box.click()
    paths.wait_for(state="detached")
    tab.settle().enter("Initial capital x", 3)
    assert not paths.count() and saved(tab).input("explore.details") is False


def test_closed_menus_and_boxes_write_nothing_over_a_new_scenario(tab):
    lines = PRESETS["Three lines of business"].scenario
    other = lines.replace(name="Other", model=lines.model.with_premium(2e7), seed=5, runs=100)
    tab.open(to_link(other, "compare"))
    for menu in ("Save", "Samplers"):
        tab.press(menu)
        tab.page.keyboard.press("Escape")
    for _ in range(2):
        tab.page.get_by_test_id("stSidebar").get_by_text("Motor", exact=True).click()
    tab.page.get_by_role("heading", name="Compare methods").click()
    tab.choose("Preset", lines.name)
    tab.enter("Horizon t", 0.1)
    assert saved(tab) == lines.replace(t=0.1)


def test_a_capital_typed_without_enter_survives_an_instant_change_of_page(tab):
    tab.open(to_link(MOTOR, "capital")).type("Initial capital x", "3m")
    tab.page.evaluate(
        """() => {
            document.activeElement.blur();
            [...document.querySelectorAll('a[data-testid="stTopNavLink"]')].at(-1).click();
        }"""
    )
    tab.page.get_by_role("heading", name="Explore", exact=True).wait_for()
    assert tab.settle().value("Initial capital x") == "3,000,000"
