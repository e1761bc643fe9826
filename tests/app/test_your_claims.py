import re

import numpy as np
import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.data.fitting import fit_claims
from ruincore.data.synthetic import synthetic_claims_file
from ruincore.scenario import Scenario
from ruincore.ui.upload import Upload

AMOUNTS = np.round(1000 * (1 + np.random.default_rng(3).pareto(2.5, 300)), 2)
LARGE_CLAIMS = "\n".join(["Year,Paid", *(f"{2020 + row % 3},{amount}" for row, amount in enumerate(AMOUNTS))]).encode()


@pytest.fixture
def with_file(visit, switch):
    """The page with a file. It arrives from another page, which spares fitting the sample first."""

    def open_page(content, name="claims.csv"):
        app = visit("explore", "Textbook model")
        app.session_state["upload.claims"] = Upload(name, content)
        return switch(app, "your_claims")

    return open_page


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
    model = fit_claims(rc.read_claims(synthetic_claims_file()))["Burr"].model(loading=0.2)
    assert not app.error
    assert "synthetic" in text_of(app)
    assert metrics(app)["One-year capital at 0.5%"] == capital_text(model)
    for section in ("Ranking", "Years", "Capital by law", "Claims read", "Fit"):
        assert not show(app, section).error
    for plot in ("Quantiles", "Mean excess"):
        assert not app.selectbox(key="claims.plot").select(plot).run().exception


def test_from_a_truncated_file_to_the_model_of_every_page(with_file, switch, tmp_path, monkeypatch):
    name = 'my "claims" *2*.csv'
    app = with_file(LARGE_CLAIMS, name)
    app.button(key="claims.use_threshold").click().run()
    app.selectbox(key="claims.law").select("Pareto").run()
    app.number_input(key="claims.loading").set_value(35).run()
    expected = fit_claims(AMOUNTS, years=3, threshold=1000)["Pareto"].model(loading=0.35)

    (tmp_path / name).write_bytes(LARGE_CLAIMS)
    monkeypatch.chdir(tmp_path)
    exec(app.code[0].value, script := {})
    assert script["model"] == expected

    app.button(key="claims.adopt").click().run()
    scenario = app.session_state["scenario"]
    assert not app.exception and (scenario.model, scenario.t, scenario.time_unit) == (expected, 1, "year")
    assert rc.ruin_probability(expected, scenario.x, 1).value <= 0.005
    assert f"{name}: 300 claims" in scenario.basis.source and "reporting threshold 1,000" in scenario.basis.source
    switch(app, "your_claims")
    assert app.text_input(key="claims.threshold").value == "1,000"
    assert metrics(app)["One-year capital at 0.5%"] == capital_text(expected)


def test_an_error_keeps_the_file_and_another_file_starts_afresh(with_file, text_of, enter):
    app = with_file(LARGE_CLAIMS)
    enter(app, "claims.threshold", "25m")
    assert "Reporting threshold 25,000,000 is above the largest claim" in text_of(app)
    enter(app, "claims.splice", "1bn")
    assert "Lower it, or leave it out" in text_of(enter(app, "claims.threshold", "2k"))
    enter(app, "claims.splice", 2500)
    assert metrics(show(app, "Claims read"))["Claims"] == str((AMOUNTS >= 2000).sum())
    app.session_state["upload.claims"] = Upload("other.csv", b"amount\n5\n5\n5\n")
    assert metrics(app.run())["Claims"] == "3"
    assert "one year's" in text_of(app)
    app.number_input(key="claims.years").set_value(6).run()
    assert metrics(app)["Claim rate λ"] == "0.5"


def test_a_law_without_a_mean_asks_for_the_premium(with_file, text_of):
    amounts = rc.Pareto(0.6, 100).sample(np.random.default_rng(2), 60)
    app = with_file("\n".join(["amount", *map(str, amounts)]).encode())
    assert "far more capital than this model gives" in text_of(app)
    app.selectbox(key="claims.law").select("Pareto").run()
    assert not app.error
    assert "mean is infinite" in text_of(app)
    premium = float(app.text_input(key="claims.premium").value.replace(",", ""))
    assert premium == pytest.approx(1.2 * amounts.sum(), rel=0.01)


def test_the_bootstrap_band_surrounds_the_capital(with_file, text_of):
    app = with_file(LARGE_CLAIMS)
    app.selectbox(key="claims.law").select("Exponential").run()
    show(app, "Capital by law").button(key="job.claims.bootstrap").click().run()
    band = re.search(r"resamples of the claims need a capital from ([\d,]+) to ([\d,]+)", text_of(app)).groups()
    low, capital, high = (
        float(text.replace(",", "")) for text in (band[0], metrics(app)["One-year capital at 0.5%"], band[1])
    )
    assert low < capital < high


def test_dispersed_counts_and_a_trend_are_the_user_s_choice(with_file, text_of):
    counts = [20, 45, 28, 70, 52, 110, 85, 150]
    years = np.repeat(2015 + np.arange(8), counts)
    amounts = np.round(np.random.default_rng(2).gamma(2, 500, years.size), 2)
    rows = (f"{year},{amount}" for year, amount in zip(years, amounts, strict=True))
    app = with_file("\n".join(["Year,Paid", *rows]).encode())
    fit = fit_claims(amounts, years)
    poisson = fit.suggested.model(loading=0.2)
    dispersed = fit.suggested.model(loading=0.2, dispersion=fit.frequency.suggested_dispersion)
    assert list(metrics(app).values())[:2] == [capital_text(dispersed), capital_text(poisson)]

    app.selectbox(key="claims.counts").select("poisson").run()
    assert metrics(app)["With dispersed counts"] == capital_text(dispersed)
    app.selectbox(key="claims.rate").select("trend").run()
    app.button(key="claims.adopt").click().run()
    scenario = app.session_state["scenario"]
    assert scenario.model == fit.suggested.model(loading=0.2, claim_rate=fit.frequency.next_rate)
    assert "too dispersed" in " ".join(scenario.basis.caveats)
    assert f"not {capital_text(scenario.model)}." in scenario.basis.summary.partition("With dispersed counts")[2]


def test_the_user_s_own_capital_and_horizon_stay(visit):
    mine = Scenario("Mine", rc.CompoundPoisson(1, rc.Exponential(1), 2), 30e6, 3)
    app = visit("your_claims", mine)
    app.button(key="claims.adopt").click().run()
    scenario = app.session_state["scenario"]
    assert (scenario.x, scenario.t, scenario.basis.caveats[0]) == (30e6, 3, "The claims are synthetic.")


def test_a_pile_at_a_limit_is_one_click_from_a_censored_fit(with_file, text_of):
    app = with_file("\n".join(["Paid", *map(str, np.minimum(AMOUNTS, 2500))]).encode())
    app.button(key="claims.use_limit").click().run()
    assert "policy limit 2,500" in text_of(app) and "pile up" not in text_of(app)


def test_a_bad_column_of_counts_can_be_set_aside(with_file, text_of):
    app = with_file(b"Amount,Count\n200,1e12\n700,2\n")
    assert "choose “(none)” as the column of counts" in text_of(app)
    app.selectbox(key="claims.count").set_value(False).run()
    assert not app.error and "2 claims a year" in text_of(app)
