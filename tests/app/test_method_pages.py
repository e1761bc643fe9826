"""Surfaces and Compare methods."""

import ruincore as rc
from ruincore.methods.table import METHODS
from ruincore.scenario import PRESETS, Grid, Scenario
from ruincore.views import compare
from ruincore.views.describe import provenance
from ruincore.views.requests import Request

SMALL = {"x_grid": Grid(0, 10, 6), "t_grid": Grid(0, 12, 5), "runs": 400}


def test_the_papers_surface_and_its_error(visit, text_of):
    text = text_of(visit("surfaces"))
    assert "251 capitals by 188 horizons" in text
    assert "Relative error: Saddlepoint" in text and "Median relative error 3.8%" in text


def test_a_method_that_does_not_apply_leaves_the_reference_on_show(visit):
    app = visit("surfaces", Scenario("", rc.CompoundPoisson.example(), 5, 10, **SMALL))
    app.selectbox(key="method").select("hazard-twisting").run()
    assert "heavy-tailed" in app.error[0].value.replace("\\", "") and len(app.get("plotly_chart")) == 1
    app.selectbox(key="method").select("crude").run()
    assert not app.error and len(app.get("plotly_chart")) == 2
    assert any("From 400 runs" in caption.value for caption in app.caption)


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
    comparison = compare.compare(
        Scenario("", PRESETS["Claims and recoveries"].scenario.model, 5, 10, runs=2000), quick=True
    )
    assert comparison.reference.kind == "simulation"
    assert "True error" not in compare.results_table(comparison).frame


def test_a_heavy_tail_sampler_is_ranked_though_a_few_runs_carry_its_variance():
    comparison = compare.compare(PRESETS["Pareto claims"].scenario.replace(runs=3000), quick=False)
    assert any("few runs carry" in note for note in comparison.results["conditional-jump"].notes)
    assert "conditional-jump" in compare.sampler_costs(comparison)
    assert "dual-time-average" not in compare.sampler_costs(comparison)


def test_the_true_error_is_against_the_exact_value_whatever_surfaces_takes_as_reference():
    scenario = PRESETS["Renewal arrivals"].scenario.replace(reference="crude", runs=400)
    assert compare.compare(scenario, quick=False).reference.method == "exact"


def test_an_export_records_a_methods_settings():
    request = Request(rc.CompoundPoisson.example(), 5, 10, method=rc.Saddlepoint(exact_multiplier=True))
    assert provenance(request.model, [request.run()], 3, [request]).method == "saddlepoint (exact_multiplier = True)"
