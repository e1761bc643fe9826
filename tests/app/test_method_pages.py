"""Surfaces and Compare methods, and all three general pages with every kind of model."""

import pytest

import ruincore as rc
from ruincore.methods.table import METHODS
from ruincore.scenario import PRESETS, Grid, Scenario
from ruincore.views import compare

SMALL = {"x_grid": Grid(0, 10, 6), "t_grid": Grid(0, 12, 5), "runs": 400}
MODELS = {
    "heavy": PRESETS["Pareto claims"].scenario.model,
    "no mean": rc.CompoundPoisson(1, rc.Pareto(0.9, 1), 5),
    "regimes": rc.MarkovModulated.example(),
    "Levy": rc.GammaProcess.example(),
    "no exact method": rc.Renewal(rc.Weibull(2, 1), rc.Exponential(1), 1.6),
    "gains": PRESETS["Claims and recoveries"].scenario.model,
    "unprofitable": PRESETS["Unprofitable book"].scenario.model,
}


@pytest.mark.parametrize("kind", MODELS)
def test_each_page_shows_a_result_without_a_click(visit, switch, kind):
    app = visit("explore", Scenario(kind, MODELS[kind], 5, 10, **SMALL))
    assert not app.error and len(app.get("plotly_chart")) == 3
    assert not switch(app, "surfaces").error and len(app.get("plotly_chart")) == 2
    assert not switch(app, "compare").error and len(app.dataframe[0].value) >= 2


def test_the_papers_surface_and_its_error(visit, text_of):
    text = text_of(visit("surfaces"))
    assert "251 capitals by 188 horizons" in text
    assert "Relative error: Saddlepoint" in text and "Median relative error 3.8%" in text


def test_every_method_draws_its_surface_or_says_why_not(visit):
    app = visit("surfaces", Scenario("", rc.CompoundPoisson.example(), 5, 10, **SMALL))
    for name in METHODS:
        app.selectbox(key="method").select(name).run()
        assert not app.exception, name
        assert len(app.get("plotly_chart")) == 2 - len(app.error) and len(app.error) < 2, name


def test_inputs_survive_a_page_switch(visit, switch):
    app = visit("surfaces", "Textbook model")
    app.number_input(key="x_grid.points").set_value(7).run()
    app.toggle(key="surfaces.log").set_value(True).run()
    app.toggle(key="method.saddlepoint.exact_multiplier").set_value(True).run()
    switch(switch(app, "explore"), "surfaces")
    assert app.number_input(key="x_grid.points").value == 7 and app.toggle(key="surfaces.log").value
    assert app.session_state["scenario"].method.exact_multiplier


def test_compare_lists_every_method_once(visit, text_of):
    app = visit("compare")
    results = app.dataframe[0].value.set_index("Method")
    assert len(results) + len(app.table[0].value) == len(METHODS)
    assert results["True error"]["Saddlepoint"] == "+2.9%" and results["Runs"]["Crude simulation"] == "10,000"
    assert "The exact value is 0.0649780" in text_of(app)


def test_a_full_simulation_waits_for_its_button_and_is_then_kept(visit, switch):
    app = visit("compare", PRESETS["Renewal arrivals"].scenario.replace(runs=12_000))
    assert "12,000" not in set(app.dataframe[0].value["Runs"])
    app.button(key="job.Simulate in full").click().run()
    switch(app, "explore").number_input(key="explore.discount").set_value(0.1).run()
    assert "12,000" in set(switch(app, "compare").dataframe[0].value["Runs"])


def test_without_an_exact_value_no_error_is_called_true():
    comparison = compare.compare(Scenario("", MODELS["gains"], 5, 10, runs=2000), quick=True)
    assert comparison.reference.kind == "simulation"
    assert "True error" not in compare.results_table(comparison).frame
