"""Surfaces and Compare methods."""

import math
import re

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.table import METHODS
from ruincore.scenario import PRESETS, Grid, Scenario
from ruincore.ui import output
from ruincore.views.compare import capital as compare_capital
from ruincore.views.compare import point as compare
from ruincore.views.compare import rarity as compare_rarity
from ruincore.views.describe import provenance
from ruincore.views.requests import Request

pytestmark = pytest.mark.slow

SMALL = {"x_grid": Grid(0, 10, 6), "t_grid": Grid(0, 12, 5), "runs": 400}


def test_the_papers_surface_and_its_error(visit, text_of):
    text = text_of(visit("surfaces"))
    assert "251 capitals by 188 horizons" in text
    assert "Relative error: Saddlepoint" in text and "Median relative error 3.8%" in text


def test_a_method_that_does_not_apply_leaves_the_reference_on_show(visit, charts):
    app = visit("surfaces", Scenario("", rc.CompoundPoisson.example(), 5, 10, **SMALL))
    app.selectbox(key="method").select("hazard-twisting").run()
    assert "heavy-tailed" in app.error[0].value.replace("\\", "") and charts(app) == 1
    app.selectbox(key="method").select("crude").run()
    assert not app.error and charts(app) == 2
    assert any("From 400 runs" in caption.value for caption in app.caption)


def test_inputs_survive_a_page_switch(visit, enter, field, switch):
    app = visit("surfaces", "Textbook model")
    enter(app, "x_grid.points", 7)
    app.toggle(key="surfaces.log").set_value(True).run()
    enter(app, "method.saddlepoint.exact_multiplier", True)
    switch(switch(app, "explore"), "surfaces")
    assert field(app, "x_grid.points").value == "7" and app.toggle(key="surfaces.log").value
    assert app.session_state["scenario"].method.exact_multiplier


def shown_table(app, place=0):
    return app.table[place].value.map(lambda cell: cell.replace("\\", "").replace("\u2060", ""))


def test_compare_lists_every_method_once(visit, text_of):
    app = visit("compare")
    results = shown_table(app)
    assert len(results) + len(app.table[1].value) == len(METHODS)
    results = results.set_index(results.columns[0])
    assert results["True error"]["Saddlepoint"] == "+2.9%" and results["Runs"]["Crude simulation"] == "10,000"
    assert "The exact value is 6.50% (1 in 15.4)" in text_of(app) and "±" not in results.to_string()


def test_conditional_estimators_wait_to_be_asked_for_on_light_tails(visit, enter):
    app, label = visit("compare"), METHODS["conditional-jump"].label
    assert label not in shown_table(app).to_string() and "made for heavy tails" in shown_table(app, 1).to_string()
    assert label in shown_table(enter(app, "compare.conditional", True)).to_string()


def test_a_full_simulation_waits_for_its_button_and_is_then_kept(visit, enter, switch):
    app = visit("compare", PRESETS["Renewal arrivals"].scenario.replace(runs=12_000, inputs={"explore.details": True}))
    assert "12,000" not in set(shown_table(app)["Runs"])
    app.button(key="job.Simulate in full").click().run()
    enter(switch(app, "explore"), "explore.discount", 0.1)
    assert "12,000" in set(shown_table(switch(app, "compare"))["Runs"])


def test_a_slow_sampler_is_announced_and_not_started(visit, text_of):
    thin = rc.CompoundPoisson(1, rc.Exponential(1), 1.004)
    app = visit("compare", Scenario("", thin, 20, 10, unlimited=True))
    assert "even a first look takes about" in text_of(app)
    assert "(about " in app.button(key="job.Simulate in full").label


def test_the_point_is_the_shared_one_in_its_units():
    scenario = PRESETS["Renewal arrivals"].scenario.replace(x=5, t=10, currency="EUR", time_unit="year", runs=400)
    assert compare.compare(scenario, quick=True).point == "ψ(x, t) at x = EUR 5, t = 10 years"
    ultimate = compare.compare(scenario.replace(unlimited=True), quick=True)
    assert ultimate.point == "ψ(x) at x = EUR 5" and ultimate.results["exact"].t == math.inf


def test_a_managed_reserve_is_compared_as_the_plain_model_which_is_offered(visit, text_of):
    app = visit("compare", "Interest and dividends")
    assert "need the plain model" in text_of(app) and app.session_state["scenario"].model.structure.is_managed
    assert not app.button(key="adopt-plain").click().run().session_state["scenario"].model.structure.is_managed


@pytest.mark.parametrize(("section", "words"), [("capital", "The largest error"), ("rarity", "times rarer")])
def test_a_section_for_light_tails_shows_an_example_in_place_of_heavy_ones(visit, text_of, section, words):
    scenario = PRESETS["Pareto claims"].scenario.with_input("compare.section", section)
    app = visit("compare", scenario.with_input("compare.levels", [0.01]))
    assert words in text_of(app) and "It shows an example" in text_of(app) and not app.error
    assert app.session_state["scenario"].model == scenario.model


def test_the_exact_capitals_are_the_closed_form_and_the_script_repeats_them():
    scenario = Scenario("", rc.CompoundPoisson(1, rc.Exponential(1), 1.25), 5, 10, unlimited=True).shown
    comparison = compare_capital.compare_capital(scenario, (0.001, 0.9))
    needed = 5 * math.log(0.8 / 0.001)  # ψ(x) = 0.8 e^(−x/5), so the tail value is 5 more
    frame = compare_capital.table(comparison).frame
    np.testing.assert_allclose(frame["Exact"], [0, needed, 5, needed + 5], rtol=1e-5)
    assert np.isnan(frame["True error"][0]) and 0 < abs(frame["True error"][1]) < 0.02
    exec(comparison.script().text, found := {})
    assert found["saddlepoint_tail_value_at_ruin"].value.tolist() == frame["Saddlepoint"][2:].tolist()


def test_the_tilted_relative_error_is_bounded_as_theory_says_and_the_script_repeats_it(tmp_path, monkeypatch):
    """The overshoot of exponential claims is exponential, which gives one run the relative error r/√(1 − r²)."""
    scenario = Scenario("", rc.CompoundPoisson(1, rc.Exponential(1), 2), 5, 10, runs=3000).shown
    study = compare_rarity.study_rarity(scenario, quick=False)
    crude, unlimited, long, short = study.errors.values()
    np.testing.assert_allclose(unlimited, 0.5 / math.sqrt(0.75), rtol=0.05)
    np.testing.assert_allclose(crude, np.sqrt(2 * np.exp(study.ultimate.x / 2) - 1), rtol=0.05)
    assert long[-1] <= long[0] and short.max() < crude[0] * 1.5
    monkeypatch.chdir(tmp_path)
    exec(study.script().text, found := {})
    assert found["short"] == short.tolist() and (tmp_path / "figure.pdf").exists()


def test_without_an_exact_value_no_error_is_called_true():
    model = rc.Renewal(rc.Uniform(0, 2), rc.Exponential(1), 1.5)
    comparison = compare.compare(Scenario("", model, 5, 10, runs=2000), quick=True)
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


@pytest.mark.parametrize("page", ["surfaces", "compare", "heavy_tails", "changing_environment"])
def test_every_exhibit_and_script_says_what_it_is_net_of_what_it_leaves_out_and_its_event(visit, monkeypatch, page):
    shown, calm = [], rc.CompoundPoisson(0.5, rc.Pareto(3, 2), 1.5, 0.1)
    monkeypatch.setattr(output, "show_exhibit", lambda item, origin, *_: shown.append(origin))
    model = rc.Resampled([calm, calm.replace(claim_rate=1)], [0.5, 0.5], 1) if "env" in page else calm
    terms = rc.Terms(covers=[rc.Cession(0.2), rc.StopLoss(5, 2)])
    app = visit(page, Scenario("", model, 3, 2, cause="creeping", terms=terms, doubt=rc.Doubt.stated(0.1, 0), **SMALL))
    assert shown and not app.error
    for text in (*map(str, shown), app.code[-1].value.replace("\n# ", " ")):
        assert re.search("Net of Quota share.*Leaves out.*Stop loss.*best estimate", text)
        assert ("Ruin by creeping within t" if page in ("surfaces", "compare") else "Ruin ") in text


def test_a_sampler_that_saw_no_ruin_gives_a_bound_and_not_0():
    comparison = compare.compare(Scenario("", rc.CompoundPoisson.example(), 5000, 1, runs=400).shown, quick=True)
    values = compare.results_table(comparison).display().set_index("Method")["Value"]
    assert values["Exact"].startswith("below ") and values["Crude simulation"].startswith("below 0.00")


def test_an_export_records_a_methods_settings():
    request = Request(rc.CompoundPoisson.example(), 5, 10, method=rc.Saddlepoint(exact_multiplier=True))
    assert provenance(request.model, [request.run()], 3, [request]).method == "saddlepoint (exact_multiplier = True)"
