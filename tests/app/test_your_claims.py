import io
import re

import numpy as np
import openpyxl
import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.data.synthetic import LOSS_RUN_OPTIONS, synthetic_claims_file, synthetic_loss_run
from ruincore.scenario import Scenario, from_json, to_json
from ruincore.views.fit import book
from ruincore.views.fit.book import capital_with_doubt

pytestmark = pytest.mark.slow
CAPITAL, PLAIN = "One-year capital at 0.5%", "If the fit were exactly right"
AMOUNTS = np.round(1000 * (1 + np.random.default_rng(3).pareto(2.5, 300)), 2)
LARGE_CLAIMS = "\n".join(["Year,Paid", *(f"{2020 + row % 3},{amount}" for row, amount in enumerate(AMOUNTS))]).encode()
TRIANGLE = b"Year,1,2,3,4\n2019,100,150,165,166\n2020,200,300,330,\n2021,300,450,,\n2022,310,,,\n"


def _without_doubt(best, doubt, progress):
    return book.one_year_capital(best)


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    """Only the test of the capital with doubt waits for it, and none for the page Capital."""
    monkeypatch.setattr("streamlit.switch_page", lambda page: None)
    monkeypatch.setattr(book, "capital_with_doubt", _without_doubt)


def upload(app, content, name="claims.csv", place=0):
    app.main.file_uploader[place].set_value((name, content, "text/csv")).run()
    assert not app.exception
    return app


@pytest.fixture
def with_file(visit):
    """The page with a file. It opens as if after a reload, which spares fitting the sample first."""

    def open_page(content, name="claims.csv"):
        start = Scenario("Mine", rc.CompoundPoisson(1, rc.Exponential(1), 2), 3, 2, inputs={"claims.of": 1})
        return upload(visit("your_claims", start.with_input("claims.point", (3, 2))), content, name)

    return open_page


def adopted(app):
    assert not app.button(key="claims.adopt").click().run().exception
    return app.session_state["scenario"]


def show(app, section):
    app.session_state["scenario"] = app.session_state["scenario"].with_input("claims.section", section)
    assert not app.run().exception
    return app


def metrics(app):
    return {metric.label: metric.value for metric in app.main.metric}


def capital_text(model):
    capital = rc.value_at_ruin(model, 0.005, 1)
    return fg.format_required(float(capital), float(capital.error))


def test_first_visit_fits_the_synthetic_sample(visit, text_of):
    app = visit("your_claims")
    model = rc.fit_claims(rc.read_claims(synthetic_claims_file()))["Burr"].model(loading=0.2)
    assert not app.error
    assert "synthetic" in text_of(app)
    assert metrics(app)[PLAIN] == capital_text(model)
    for section in ("Ranking", "Years", "Capital by law", "Claims read", "Fit"):
        assert not show(app, section).error
    for plot in ("Quantiles", "Mean excess"):
        assert not app.selectbox(key="claims.plot").select(plot).run().exception


def test_from_a_truncated_file_to_the_model_of_every_page_with_its_doubt(
    with_file, switch, enter, tmp_path, monkeypatch
):
    name = 'my "claims" *2*.csv'
    app = with_file(LARGE_CLAIMS, name)
    app.button(key="claims.use_threshold").click().run()
    app.selectbox(key="claims.law").select("Exponential").run()
    monkeypatch.setattr(book, "capital_with_doubt", capital_with_doubt)
    enter(app, "claims.loading", "35,0 %")
    uncertain = rc.fit_claims(rc.read_claims(LARGE_CLAIMS), threshold=1000).predictive(loading=0.35, law="Exponential")
    expected, headline = uncertain.best, metrics(app)[CAPITAL]

    (tmp_path / name).write_bytes(LARGE_CLAIMS)
    monkeypatch.chdir(tmp_path)
    exec(app.code[0].value, script := {})
    assert script["uncertain"] == uncertain
    assert headline == fg.format_required(float(script["capital"]), float(script["capital"].error))

    scenario = adopted(app)
    assert (scenario.doubt, scenario.capital_entered) == (uncertain.doubt, False)
    assert (scenario.model, scenario.t, scenario.time_unit) == (expected, 1, "year")
    assert float(script["capital"]) <= scenario.x < 1.001 * float(script["capital"])
    assert (
        scenario.basis.source
        == f"{name}: 300 claims of 2020 to 2022, from the column “Paid”, reporting threshold 1,000"
    )
    switch(app, "your_claims")
    assert app.text_input(key="claims.threshold").value == "1,000"
    assert metrics(app)[PLAIN] == capital_text(expected)


def test_an_error_keeps_the_file_and_another_file_starts_afresh(with_file, text_of, enter):
    app = with_file(LARGE_CLAIMS)
    enter(app, "claims.threshold", "25m")
    assert "Reporting threshold 25,000,000 is above the largest claim" in text_of(app)
    enter(app, "claims.splice", "1bn")
    assert "Lower it, or leave it out" in text_of(enter(app, "claims.threshold", "2k"))
    enter(app, "claims.splice", 2500)
    assert metrics(show(app, "Claims read"))["Claims"] == str((AMOUNTS >= 2000).sum())
    assert metrics(upload(app, b"amount\n5\n5\n5\n", "other.csv"))["Claims"] == "3"
    assert "one year's" in text_of(app)
    assert metrics(enter(app, "claims.years", "1,5"))["Claim rate λ"] == "2"
    assert app.button(key="claims.other").click().run().text_input(key="claims.threshold").value == "2,000"


def test_a_wrong_upload_keeps_the_good_file_and_its_settings(with_file, text_of, enter):
    app = enter(with_file(LARGE_CLAIMS), "claims.threshold", "2k")
    before = metrics(app)
    upload(app, b"\x89PNG\r\n", "holiday.png")
    assert "holiday.png was not used, and claims.csv stays. The file is an image." in text_of(app)
    assert metrics(app) == before and app.text_input(key="claims.threshold").value == "2,000"


def test_a_reload_keeps_the_adjustments_and_the_answers_and_asks_for_the_file(with_file, visit, text_of, enter):
    content = b"a,b\n" + "\n".join(f"{amount},{2 * amount}" for amount in AMOUNTS).encode()
    app = with_file(content)
    enter(app, "claims.question.amount", "b")
    before = metrics(enter(app, "claims.threshold", "3k"))
    again = visit("your_claims", from_json(to_json(app.session_state["scenario"])))
    assert "Upload claims.csv again" in text_of(again) and not metrics(again)
    assert metrics(upload(again, content)) == before
    assert "synthetic" in again.button(key="claims.remove").click().run().selectbox(key="claims.sample").label


def test_a_law_without_a_mean_asks_for_the_premium(with_file, text_of):
    amounts = rc.Pareto(0.6, 100).sample(np.random.default_rng(2), 60)
    app = with_file("\n".join(["amount", *map(str, amounts)]).encode())
    assert "far more capital than this model gives" in text_of(app)
    app.selectbox(key="claims.law").select("Pareto").run()
    assert not app.error
    assert "mean is infinite" in text_of(app)
    premium = float(app.text_input(key="claims.premium").value.replace(",", ""))
    assert premium == pytest.approx(1.2 * amounts.sum(), rel=0.01)


def test_the_band_surrounds_the_capital(with_file, text_of):
    app = with_file(LARGE_CLAIMS)
    app.selectbox(key="claims.law").select("Exponential").run()
    show(app, "Capital by law").button(key="job.claims.bootstrap").click().run()
    band = re.search(r"models that the claims allow need a capital from ([\d,]+) to ([\d,]+)", text_of(app)).groups()
    low, capital, high = (float(text.replace(",", "")) for text in (band[0], metrics(app)[PLAIN], band[1]))
    assert low < capital < high


def test_the_model_that_is_adopted_follows_the_counts_the_trend_and_the_period(with_file, enter):
    counts = [20, 45, 28, 70, 52, 110, 85, 150]
    years = np.repeat(2015 + np.arange(8), counts)
    amounts = np.round(np.random.default_rng(2).gamma(2, 500, years.size), 2)
    rows = (f"{year},{amount}" for year, amount in zip(years, amounts, strict=True))
    app = with_file("\n".join(["Year,Paid", *rows]).encode())
    assert metrics(app)[PLAIN] == capital_text(rc.fit_claims(amounts, years).model(loading=0.2))
    enter(enter(app, "claims.counts", "poisson"), "claims.first", 2016)
    enter(enter(app, "claims.inflation", 5), "claims.threshold", 100)
    shown, scenario = metrics(app)[PLAIN], adopted(app)
    fit = rc.fit_claims(amounts, years, period=(2016, 2022), inflation=0.05, threshold=100)
    assert scenario.model == fit.suggested.model(loading=0.2, claim_rate=fit.frequency.next_rate)
    assert shown == capital_text(scenario.model) and "too dispersed" in " ".join(scenario.basis.caveats)
    assert f"threshold {fg.format_money(fit.threshold)} (100 before inflation)" in scenario.basis.source


def test_the_synthetic_loss_run_becomes_a_portfolio_with_its_history(visit, text_of, enter, download):
    app = visit(
        "your_claims", Scenario.of(rc.CompoundPoisson(1, rc.Exponential(1), 2)).with_input("claims.sample", "loss run")
    )
    assert "capital are too low" in text_of(app)
    assert "capital are too low" not in text_of(app.button(key="claims.truth").click().run())
    fits = rc.fit_lines(rc.read_claims(synthetic_loss_run()), **LOSS_RUN_OPTIONS)
    assert metrics(app)[PLAIN] == capital_text(fits.model(loading=0.2))
    sheet = openpyxl.load_workbook(io.BytesIO(download(app, "claims.workbook")[1]))["By year"]
    costs = [row[-1] for row in sheet.iter_rows(values_only=True) if isinstance(row[-1], int | float)]
    assert costs == pytest.approx(np.concatenate([fit.history.adjusted_costs for fit in fits.values()]), rel=1e-5)

    enter(enter(app, "claims.line", "Motor"), "claims.law@Motor", "Gamma")
    exec(app.code[0].value.partition("capital = ")[0], script := {})
    scenario = adopted(app)
    assert scenario.model == script["model"] == fits.model(loading=0.2, law={"Motor": "Gamma"})
    assert scenario.doubt == script["uncertain"].doubt and len(scenario.basis.history) == 30


def test_a_small_line_is_named_and_one_click_merges_it(with_file, text_of, enter):
    lines = ["Fire"] * 150 + ["Motor"] * 135 + ["Marine"] * 15
    rows = (f"{line},{amount * (1 if line == 'Motor' else 20)}" for line, amount in zip(lines, AMOUNTS, strict=True))
    app = with_file("\n".join(["Class,Paid", *rows]).encode())
    assert re.search("Marine: .*merging", text_of(app))
    assert app.button(key="claims.use_merge@Marine").label == "Merge Marine with Fire"
    assert "With 2 independent lines" in text_of(app.button(key="claims.use_merge@Marine").click().run())
    assert "3 lines are pooled" in text_of(enter(app, "claims.apart", False))
    assert "pooled" not in text_of(enter(app, "claims.line_column", False))


def test_a_triangle_is_offered_as_one_and_gives_the_factors(with_file, text_of, enter):
    app = upload(with_file(LARGE_CLAIMS), TRIANGLE, "triangle.csv")
    assert "The table is a triangle" in text_of(app)
    app.button(key="claims.as_triangle").click().run()
    enter(app, "claims.triangle.question.basis", "Incurred, with case reserves")
    assert "its factors do not apply" in text_of(app)
    enter(app, "claims.triangle.question.basis", "Paid").button(key="claims.take_factors").click().run()
    fit = rc.fit_claims(rc.read_claims(LARGE_CLAIMS), development=rc.read_triangle(TRIANGLE))
    assert metrics(app)[PLAIN] == capital_text(fit.model(loading=0.2))


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (("2020 900", "2021 many"), "Exposure of 2021: “many” is not a number"),
        (("2020 900", "2022 950"), "The exposure of 2021, "),
        (("2020 0",), "The exposure of 2020 must be positive"),
    ],
)
def test_a_bad_entry_in_the_table_is_named(with_file, text_of, cells, said):
    app = with_file(LARGE_CLAIMS)
    app.session_state["scenario"] = app.session_state["scenario"].with_input("claims.exposure", cells)
    assert said in text_of(app.run()) and not metrics(app)


def test_the_user_s_own_capital_horizon_and_expenses_stay_and_a_treaty_is_asked_about(visit, text_of):
    terms = rc.Terms(covers=[rc.Layer(5, 10, loading=0.1)], expense_share=0.1)
    app = visit("your_claims", Scenario("Mine", rc.CompoundPoisson(1, rc.Exponential(1), 2), 30e6, 3, terms=terms))
    scenario = adopted(app)
    assert (scenario.x, scenario.t, scenario.capital_entered, scenario.terms.expense_share) == (30e6, 3, True, 0.1)
    assert scenario.basis.caveats[0] == "The claims are synthetic."
    assert not scenario.terms.in_force and "other money" in text_of(app.run())


def test_a_day_that_cannot_be_is_refused_and_the_file_stays(with_file, text_of, enter):
    app = with_file(LARGE_CLAIMS)
    assert "is no year or date" in text_of(enter(app, "claims.first", "31.12.2020"))
    assert enter(enter(app, "claims.first", ""), "claims.valuation", "1999").error
    assert PLAIN in metrics(enter(app, "claims.valuation", "2022"))


def test_a_pile_at_a_limit_is_one_click_from_a_censored_fit(with_file, text_of):
    app = with_file("\n".join(["Paid", *map(str, np.minimum(AMOUNTS, 2500))]).encode())
    app.button(key="claims.use_limit").click().run()
    assert "policy limit 2,500" in text_of(app) and "pile up" not in text_of(app)


def test_a_bad_column_of_counts_can_be_set_aside(with_file, text_of):
    app = with_file(b"Amount,Count\n200,1e12\n700,2\n")
    assert "choose “(none)” as the column of counts" in text_of(app)
    app.selectbox(key="claims.count_column").set_value(False).run()
    assert not app.error and "2 claims a year" in text_of(app)
