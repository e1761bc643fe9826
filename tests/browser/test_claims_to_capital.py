import numpy as np

import ruincore as rc
from ruincore import figures as fg


def synthetic_extract():
    """Claims from 1,000 up, with decimal commas, and dates that leave open whether the day comes first."""
    rng = np.random.default_rng(8)
    amounts = 1000 * (1 + rng.pareto(2.5, 300))
    days = (f"{rng.integers(1, 13):02d}/{rng.integers(1, 13):02d}/{2020 + row % 3}" for row in range(amounts.size))
    rows = (f"{day};{amount:.2f}".replace(".", ",") for day, amount in zip(days, amounts, strict=True))
    return "\n".join(["Schadendatum;Betrag", *rows]).encode()


def test_from_an_upload_through_a_fit_to_the_one_year_capital(tab):
    content = synthetic_extract()
    fit = rc.fit_claims(rc.read_claims(content, day_first=True), threshold=1000)
    capital = rc.value_at_ruin(fit["Lognormal"].model(loading=0.2), 0.005, 1)
    expected = fg.format_money(float(capital), float(capital.error))
    main = tab.open("your_claims").page.get_by_test_id("stMain")

    def upload(name, buffer):
        main.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/csv", "buffer": buffer})

    upload("wrong.csv", b"amount\n1.250\n3.800\n")
    tab.expect_text("a decimal mark or a thousands mark")
    upload("claims.csv", content)  # in place of the first
    main.get_by_text("day first").click()
    tab.press("Use 1,000 as the reporting threshold")
    tab.expect_text("describe claims from 1,000 up")
    tab.settle()
    (menu := main.get_by_role("combobox", name="Claim law")).click()
    menu.fill("Lognormal")
    tab.page.get_by_role("option", name="Lognormal", exact=True).click()
    tab.expect_text("With the claim law “Lognormal”")
    tab.settle()
    assert tab.field("Loading, %").input_value() == "20"  # although it left the screen while the question stood
    assert expected in main.get_by_test_id("stMetric").filter(has_text="One-year capital").inner_text()

    tab.press("Use this model")
    tab.expect_text("How much capital, premium or reinsurance")
    tab.settle()
    assert expected in main.get_by_test_id("stMetric").first.inner_text()
