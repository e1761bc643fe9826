import numpy as np
import pytest

import ruincore as rc
from ruincore import figures as fg

pytestmark = pytest.mark.slow

PLAIN = "If the fit were exactly right"


def synthetic_extract():
    """A growing book, with decimal commas, and dates that leave open whether the day comes first."""
    rng = np.random.default_rng(8)
    years = np.repeat([2020, 2021, 2022, 2023], [40, 60, 90, 135])
    rows = (f"{rng.integers(1, 13):02d}/{rng.integers(1, 13):02d}/{year};{rng.exponential(900):.2f}" for year in years)
    return "\n".join(["Schadendatum;Betrag", *rows]).replace(".", ",").encode()


def shown(model):
    capital = rc.value_at_ruin(model, 0.005, 1)
    return fg.format_required(float(capital), float(capital.error))


def test_an_upload_its_adjustments_a_reload_and_the_capital_with_doubt(tab):
    content = synthetic_extract()
    claims, keys = rc.read_claims(content, day_first=True), tab.page.keyboard
    main = tab.open("your_claims").page.get_by_test_id("stMain")

    def upload(name, buffer):
        main.locator("input[type=file]").first.set_input_files({"name": name, "mimeType": "text/csv", "buffer": buffer})

    def expect_plain(**options):
        model = rc.fit_claims(claims, **options).model(loading=0.2, law="Exponential")
        main.get_by_test_id("stMetric").filter(has_text=PLAIN).filter(has_text=shown(model)).wait_for()
        tab.settle()

    upload("claims.csv", content)
    main.get_by_text("day first").click()
    (menu := main.get_by_role("combobox", name="Claim law")).click()
    menu.fill("Exponential")
    tab.page.get_by_role("option", name="Exponential", exact=True).click()
    expect_plain()
    main.get_by_text("Period, threshold and limit").click()
    tab.enter("First day", "2021")
    period = ("2021", "2023-12-31")
    expect_plain(period=period)  # with the trend's claim rate for that period
    upload("holiday.png", b"\x89PNG\r\n")
    tab.expect_text("holiday.png was not used")

    main.get_by_text("Inflation, exposure and development").click()
    tab.settle().enter("Year to model", "2024")
    grid = main.get_by_test_id("stDataFrame").first
    grid.scroll_into_view_if_needed()
    grid.click(position={"x": grid.bounding_box()["width"] / 2, "y": 48})
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.page.evaluate("navigator.clipboard.writeText('600\\t\\n900\\t1,1\\n1,350\\t1.3')")
    keys.press("ControlOrMeta+v")
    tab.expect_text("The exposure of 2024 is missing")
    tab.settle()
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "Enter"):
        keys.press(key, delay=100)
    tab.page.locator("textarea.gdg-input").wait_for()
    keys.type("2k\n", delay=50)
    exposure = {2021: 600, 2022: 900, 2023: 1350, 2024: 2000}
    options = {"period": period, "exposure": exposure, "development": [1.3, 1.1], "to_year": 2024}
    expect_plain(**options)

    tab.reload().expect_text("Upload claims.csv again")
    upload("claims.csv", content)
    expect_plain(**options)
    tab.type("Loading, %", "12,5")
    main.get_by_role("button", name="Use this model").click()
    tab.page.get_by_role("heading", name="Capital", exact=True).wait_for()
    uncertain = rc.fit_claims(claims, **options).predictive(loading=0.125, law="Exponential")
    main.get_by_test_id("stMetric").filter(has_text=shown(uncertain)).first.wait_for()
