from pathlib import Path

import numpy as np

import ruincore as rc
from ruincore import figures as fg
from ruincore.data.synthetic import synthetic_claims_file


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
    expected = fg.format_required(float(capital), float(capital.error))
    main = tab.open("your_claims").page.get_by_test_id("stMain")

    def upload(name, buffer):
        main.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/csv", "buffer": buffer})

    upload("wrong.csv", b"amount\n1.250\n3.800\n")
    tab.expect_text("a decimal mark or a thousands mark")
    upload("claims.csv", content)  # in place of the first
    main.get_by_text("day first").click()
    tab.press("Use 1,000 as the reporting threshold")
    tab.expect_text("reporting threshold 1,000")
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


def test_dispersed_counts_a_layer_and_stress_tests_reach_the_report(tab):
    content = synthetic_claims_file(dispersed=True)
    fit = rc.fit_claims(rc.read_claims(content))
    poisson = fit.suggested.model(premium=2.4e6)
    gross = fit.suggested.model(premium=2.4e6, dispersion=fit.frequency.dispersion)
    net = rc.Terms(rc.ExcessOfLoss(0.3, limit=1e6), retention=150e3).net(gross)
    capitals = [rc.value_at_ruin(model, 0.005, 1) for model in (poisson, gross, net)]
    with_poisson, without_layer, with_layer = (fg.format_required(float(one), float(one.error)) for one in capitals)

    main = tab.open("your_claims").page.get_by_test_id("stMain")
    main.locator("input[type=file]").set_input_files({"name": "book.csv", "mimeType": "text/csv", "buffer": content})
    tab.expect_text("With Poisson counts")
    tab.settle().choose("Premium by", "Amount")
    tab.enter("Premium a year", "2.4m")
    tab.expect_text(f"a capital of {without_layer}")
    assert with_poisson in main.get_by_test_id("stMetric").filter(has_text="With Poisson counts").inner_text()

    tab.press("Use this model")
    tab.expect_text("Fitted to book.csv")
    tab.settle().page.get_by_text("Reinsurance and expenses").click()
    tab.settle().choose("Treaty", "Layer: limit xs retention")
    for label, value in (("Limit", "1m"), ("Retention", "150k"), ("Reinsurer", 30)):
        tab.enter(label, value)
    tab.expect_text(with_layer)
    tab.press("Prepare the capital report")
    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="Download the capital report").click()
    report = Path(download.value.path()).read_text(encoding="utf-8")
    for expected in (with_layer, without_layer, "negative binomial", "xs 150,000", "Stress tests", "book.csv"):
        assert expected in report
