"""The Heavy tails page."""

import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.scenario import PRESETS, Scenario

pytestmark = pytest.mark.slow

PARETO = rc.CompoundPoisson(1, rc.Pareto(2.5, 1.5), 1.25)


def table_of(app, place=0):
    """A table on the page, without Markdown's escapes."""
    frame = app.main.table[place].value
    return frame.map(lambda cell: cell.replace("\\", "")).rename(columns=lambda name: name.replace("\\", ""))


def test_a_light_model_gets_an_example_that_can_be_adopted(visit, text_of):
    app = visit("heavy_tails", "Textbook model")
    assert "needs heavy-tailed claims" in text_of(app) and "1 in 35.6" in text_of(app)
    app.button(key="adopt-example").click().run()
    assert app.session_state["scenario"].model.heavy_tailed and "needs heavy-tailed" not in text_of(app)


def test_the_horizon_can_follow_the_root_of_the_capital(visit):
    start = PRESETS["Textbook model"].scenario.replace(inputs={"heavy.section": "estimators", "heavy.growth": 0.5})
    table = table_of(visit("heavy_tails", start))
    assert list(table.iloc[0, :4]) == ["100", "10", "Exact", "0.003280"]
    assert list(table.iloc[-1, :3]) == ["1,000", "31.62", "Algorithm B"]


def test_the_twist_is_open_to_the_user_and_its_script_gives_the_same_numbers(visit, enter, text_of):
    inputs = {"heavy.section": "twisting", "heavy.capitals": [200]}
    app = visit("heavy_tails", PRESETS["Weibull claims"].scenario.replace(t=100, runs=3000, inputs=inputs))
    enter(app, "heavy.b", 2.1)
    app.button(key="job.simulation").click().run()
    assert "b = 2.1" in text_of(app) and "3,000 runs" in text_of(app)
    assert app.session_state["scenario"].input("heavy.b") == 2.1
    exec(app.code[0].value, names := {})
    shown = names["hazard_twisting"]
    assert fg.format_estimate(shown.value[0], shown.error[0]) == table_of(app)["Hazard twisting"][0]
    enter(app, "heavy.b", 0.5)
    assert not app.exception and "b must be at least 1" in text_of(app)


@pytest.mark.parametrize(
    "model",
    [
        rc.CompoundPoisson(20_000, rc.Lognormal(7, 1.5), 7e7),
        PARETO.replace(claims=rc.Pareto(0.7, 1)),
        rc.Renewal(rc.Lognormal(0, 1), PARETO.claims, 1.3),
        rc.TemperedStableProcess(0.6, 0.1, 0, 1.5),
        rc.TemperedStableProcess(1.5, 0.3, 0, 1),
        rc.CompoundNegativeBinomial(1, 3, PARETO.claims, 1.5),
        rc.MarkovRenewal.example().replace(claims=[rc.Exponential(2), PARETO.claims]),
    ],
    ids=["large book", "no mean", "no exact method", "stable", "stable motion", "batches", "claim types"],
)
def test_the_first_visit_shows_a_result(visit, model, charts):
    app = visit("heavy_tails", model)
    assert not app.error and charts(app) and app.main.table


def test_a_regime_with_infinitely_many_claims_has_a_horizon(visit):
    model = rc.Resampled((PARETO, rc.GammaProcess.example()), (0.5, 0.5), 1)
    app = visit("heavy_tails", Scenario.of(model).replace(inputs={"heavy.section": "twisting", "heavy.capitals": [25]}))
    assert "±" in table_of(app)["Hazard twisting"][0]


def test_the_published_stopping_rule_is_one_switch(visit, text_of):
    inputs = {"heavy.section": "twisting", "heavy.capitals": [100], "heavy.published_stop": True}
    app = visit("heavy_tails", PRESETS["Weibull claims"].scenario.replace(unlimited=True, inputs=inputs))
    assert "k₀ = 76" in text_of(app) and "left out" in text_of(app)


def test_paths_of_a_managed_book_are_drawn_plain_at_its_own_capital_and_units(visit, text_of, charts):
    model = rc.ManagedReserve(PARETO, interest=0.05)
    start = Scenario("Test", model, 30, 10, currency="EUR", time_unit="year", inputs={"heavy.section": "paths"})
    app = visit("heavy_tails", start)
    assert "need the plain model" in text_of(app) and "ruined within 10 years" in text_of(app)
    assert charts(app) == 2 and app.session_state["scenario"] == start
