import re

import numpy as np
import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.data.fitting import fit_claims
from ruincore.data.synthetic import synthetic_claims_file
from ruincore.ui.upload import Upload

AMOUNTS = np.round(1000 * (1 + np.random.default_rng(3).pareto(2.5, 300)), 2)
LARGE_CLAIMS = "\n".join(["Year,Paid", *(f"{2020 + row % 3},{amount}" for row, amount in enumerate(AMOUNTS))]).encode()


def upload(app, content, name="claims.csv"):
    app.session_state["upload.claims"] = Upload(name, content)
    app.run()
    assert not app.exception
    return app


def metrics(app):
    return {metric.label: metric.value for metric in app.main.metric}


def capital_text(model):
    capital = rc.value_at_ruin(model, 0.005, 1)
    return fg.format_money(float(capital), float(capital.error))


def test_first_visit_fits_the_synthetic_sample(visit, text_of):
    app = visit("your_claims")
    model = fit_claims(rc.read_claims(synthetic_claims_file()))["Burr"].model(loading=0.2)
    assert not app.error
    assert "synthetic" in text_of(app)
    assert metrics(app)["One-year capital at 0.5%"] == capital_text(model)
    assert len(app.get("plotly_chart")) == 5


def test_from_a_truncated_file_to_the_model_of_every_page(visit, switch, tmp_path, monkeypatch):
    name = 'my "claims" *2*.csv'
    app = upload(visit("your_claims"), LARGE_CLAIMS, name)
    app.button(key="claims.use_threshold").click().run()
    app.selectbox(key="claims.law").select("Pareto").run()
    app.number_input(key="claims.loading").set_value(35).run()
    expected = fit_claims(AMOUNTS, years=3, threshold=1000)["Pareto"].model(loading=0.35)

    (tmp_path / name).write_bytes(LARGE_CLAIMS)
    monkeypatch.chdir(tmp_path)
    exec(app.code[0].value, script := {})
    assert script["model"] == expected

    app.session_state["scenario"] = app.session_state["scenario"].with_input("capital.held", 5.0)
    app.button(key="claims.adopt").click().run()
    assert not app.exception and app.session_state["scenario"].input("capital.held") is None
    assert (app.session_state["scenario"].model, app.session_state["scenario"].t) == (expected, 1)
    switch(app, "your_claims")
    assert app.number_input(key="claims.threshold").value == 1000
    assert metrics(app)["One-year capital at 0.5%"] == capital_text(expected)


def test_an_error_keeps_the_file_and_another_file_starts_afresh(visit, text_of):
    app = upload(visit("your_claims"), LARGE_CLAIMS)
    app.number_input(key="claims.threshold").set_value(1e9).run()
    assert "above the largest claim" in text_of(app)
    app.number_input(key="claims.threshold").set_value(2000).run()
    assert metrics(app)["Claims"] == str((AMOUNTS >= 2000).sum())
    upload(app, b"amount\n5\n5\n5\n")
    assert metrics(app)["Claims"] == "3"
    assert "one year's" in text_of(app)
    app.number_input(key="claims.years").set_value(6).run()
    assert metrics(app)["Claim rate λ"] == "0.5"


def test_a_bad_splice_point_can_be_taken_back(visit):
    app = upload(visit("your_claims"), LARGE_CLAIMS)
    app.number_input(key="claims.splice").set_value(1e9).run()
    assert app.error
    app.number_input(key="claims.splice").set_value(2000).run()
    assert not app.error


def test_a_law_without_a_mean_asks_for_the_premium(visit, text_of):
    amounts = rc.Pareto(0.6, 100).sample(np.random.default_rng(1), 60)
    app = upload(visit("your_claims"), "\n".join(["amount", *map(str, amounts)]).encode())
    app.selectbox(key="claims.law").select("Pareto").run()
    assert not app.error
    assert "mean is infinite" in text_of(app)
    assert app.number_input(key="claims.premium").value == pytest.approx(1.2 * amounts.sum(), rel=0.005)


def test_the_bootstrap_band_surrounds_the_capital(visit, text_of):
    app = upload(visit("your_claims"), LARGE_CLAIMS)
    app.selectbox(key="claims.law").select("Exponential").run()
    app.button(key="job.claims.bootstrap").click().run()
    band = re.search(r"resamples of the claims need a capital from ([\d,]+) to ([\d,]+)", text_of(app)).groups()
    low, capital, high = (
        float(text.replace(",", "")) for text in (band[0], metrics(app)["One-year capital at 0.5%"], band[1])
    )
    assert low < capital < high
