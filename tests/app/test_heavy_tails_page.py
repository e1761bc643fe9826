"""The Heavy tails page."""

import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Scenario

PARETO = rc.CompoundPoisson(1, rc.Pareto(2.5, 1.5), 1.25)


def test_a_light_model_gets_an_example_that_can_be_adopted(visit, text_of):
    app = visit("heavy_tails", "Textbook model")
    assert "needs heavy-tailed claims" in text_of(app) and "1 in 35.6" in text_of(app)
    app.button(key="adopt-example").click().run()
    assert app.session_state["scenario"].model.heavy_tailed and "needs heavy-tailed" not in text_of(app)


def test_the_horizon_can_follow_the_root_of_the_capital(visit):
    start = PRESETS["Textbook model"].scenario.replace(inputs={"heavy.section": "estimators", "heavy.growth": 0.5})
    table = visit("heavy_tails", start).dataframe[0].value
    assert list(table.iloc[0, :4]) == ["100", "10", "Exact", "0.00328046"]
    assert list(table.iloc[-1, :3]) == ["1,000", "31.62", "Algorithm B"]


def test_the_twist_is_open_to_the_user_and_its_script_gives_the_same_numbers(visit, text_of):
    inputs = {"heavy.section": "twisting", "heavy.capitals": [200], "heavy.t": 100}
    app = visit("heavy_tails", PRESETS["Weibull claims"].scenario.replace(runs=3000, inputs=inputs))
    app.number_input(key="heavy.b").set_value(2.1).run()
    app.button(key="job.simulation").click().run()
    assert "b = 2.1" in text_of(app) and "3,000 runs" in text_of(app)
    assert app.session_state["scenario"].input("heavy.b") == 2.1
    exec(app.code[0].value, names := {})
    kept = ["Exact", "Hazard twisting", "Its bias"]
    assert names["table"].display()[kept].values.tolist() == app.dataframe[0].value[kept].values.tolist()
    app.number_input(key="heavy.b").set_value(0.5).run()
    assert not app.exception and "b must be at least 1" in text_of(app)


@pytest.mark.parametrize(
    "model",
    [
        rc.CompoundPoisson(20_000, rc.Lognormal(7, 1.5), 7e7),
        PARETO.replace(claims=rc.Pareto(0.7, 1)),
        rc.Renewal(rc.Lognormal(0, 1), PARETO.claims, 1.3),
    ],
    ids=["large book", "no mean", "no exact method"],
)
def test_the_first_visit_shows_a_result(visit, model):
    app = visit("heavy_tails", model)
    assert not app.error and app.get("plotly_chart") and app.dataframe


def test_a_regime_with_infinitely_many_claims_has_a_horizon(visit):
    model = rc.Resampled((PARETO, rc.GammaProcess.example()), (0.5, 0.5), 1)
    app = visit("heavy_tails", Scenario.of(model).replace(inputs={"heavy.section": "twisting", "heavy.capitals": [25]}))
    assert "±" in app.dataframe[0].value["Hazard twisting"][0]
