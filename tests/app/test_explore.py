import math

import numpy as np
import pytest

import ruincore as rc
from ruincore import progress
from ruincore.scenario import PRESETS, Grid, Scenario
from ruincore.views import explore
from ruincore.views.describe import differences, psi
from ruincore.views.requests import Request

pytestmark = pytest.mark.slow


def headline(app):
    return [metric.value for metric in app.metric[:2]]


def test_first_visit_shows_the_answer(visit, text_of, charts):
    app = visit()
    assert headline(app) == ["0.06498", "0.07229"]
    assert "With a capital of 5, the chance of ruin within time 10 is 6.50%" in text_of(app)
    assert "0.4234" in text_of(app)  # the adjustment coefficient
    assert charts(app) == 2 and len(app.get("plotly_chart")) == 1  # the one that loads Plotly


def test_the_details_are_computed_only_while_their_box_is_open_which_outlasts_a_preset(visit, charts, text_of):
    app = visit()
    computed = len(app.session_state["cache"])
    assert computed == 3 and not app.table
    app.session_state["scenario"] = app.session_state["scenario"].with_input("explore.details", True)
    assert charts(app.run()) == 3 and "By creeping" in text_of(app) and len(app.session_state["cache"]) > computed
    app.selectbox(key="preset").select("Textbook model").run()
    assert charts(app) == 3 and app.metric[-1].label == "Discounted ruin probability"


@pytest.mark.parametrize("inputs", [{"explore.given_ruin": True}, {"explore.discount": 0.0}])
def test_a_scenario_that_uses_the_details_shows_them_unless_they_were_folded(visit, charts, inputs):
    scenario = PRESETS["Textbook model"].scenario.replace(inputs=inputs)
    assert charts(visit("explore", scenario)) == 3
    assert charts(visit("explore", scenario.with_input("explore.details", False))) == 2


def test_a_bad_input_in_the_folded_details_spoils_only_the_script(visit, text_of):
    inputs = {"explore.details": False, "explore.discount": -1}
    app = visit("explore", PRESETS["Gatto and Baumgartner"].scenario.replace(inputs=inputs))
    assert headline(app)[0] == "0.06498" and "The discount rate δ" in text_of(app) and not app.code


def test_opening_the_details_does_not_offer_the_same_pin_again(visit):
    scenario = PRESETS["Textbook model"].scenario
    app = visit("explore", scenario.replace(pins=(scenario,), inputs={"explore.details": True}))
    assert len(app.button(key="pin").click().run().session_state["scenario"].pins) == 1


def test_the_headline_follows_the_widgets_and_a_pin_stays(visit, enter, text_of):
    app = visit("explore", "Textbook model")
    next(button for button in app.button if button.label == "Pin to compare").click().run()
    enter(app, "model.of.premium", 1.5)
    enter(app, "x", 6.0)
    assert float(headline(app)[1]) == pytest.approx(math.exp(-6 / 3) / 1.5, rel=1e-3)
    now, pinned = map(float, app.table[0].value.iloc[:, -2])  # to the four digits shown
    assert (now, pinned) == pytest.approx((math.exp(-6 / 3) / 1.5, math.exp(-15 / 6) / 1.2), rel=5e-4)
    assert "Premium rate c = 1.2" in text_of(app)
    assert "pin_1_by_capital" in app.code[-1].value


def test_a_refused_input_stays_with_its_reason(visit, enter, text_of):
    app = visit()
    enter(app, "t", 0.0)
    assert "Horizon t must be above 0, not 0. Until then, 10 is used" in text_of(app)
    assert app.text_input(key="t").value == "0.0" and headline(app)[0] == "0.06498"


@pytest.mark.parametrize("t", [10, 200])
def test_the_parts_of_ruin_add_up_and_each_is_what_a_direct_solve_gives(t):
    scenario = PRESETS["Gatto and Baumgartner"].scenario.replace(t=t).shown
    parts = explore.split_table(scenario, Request.run).frame
    direct = [float(request.run().value) for request in explore.split_requests(scenario).values()]
    assert parts["Probability"].tolist() == pytest.approx(direct, rel=1e-4, abs=0)
    within, ever = explore.headline_request(scenario).run().value
    assert parts["Probability"].sum() == pytest.approx(ever, rel=1e-6)
    assert parts["Probability"][parts["When"] == f"Within {t}"].sum() == pytest.approx(within, rel=1e-6)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (PRESETS["Unprofitable book"].scenario, "in the long run ruin is certain"),
        (Scenario("", rc.CompoundPoisson(0, rc.Exponential(1), 1), 1, 1), "ruin is impossible"),
        (Scenario("", rc.CompoundPoisson.example(), 0, 1), "ruin is certain within time 1"),
        (Scenario("", rc.CompoundPoisson.example(), 1e5, 1), "is below 1"),
    ],
)
def test_the_sentence_at_the_edges(scenario, words):
    assert words in explore.sentence(scenario.shown, explore.headline_request(scenario.shown).run())


def test_ruin_after_t_is_found_by_subtraction_where_no_method_gives_it():
    scenario = Scenario("", rc.Renewal(rc.Weibull(2, 1), rc.Pareto(2.5, 1.5), 3), 4, 5, runs=200).shown
    headline = explore.headline_request(scenario).run()
    parts = explore.split_table(scenario, lambda _: headline).frame
    assert parts["When"].tolist() == ["Within 5", "After 5"]
    assert parts["Probability"].sum() == pytest.approx(headline.value[1])


def test_one_vast_deficit_does_not_flatten_the_paths():
    scenario = Scenario("", rc.CompoundPoisson(1, rc.Pareto(0.5, 1), 5), 100, 10).shown
    draw, arguments = explore.paths_call(scenario)
    figure = explore.paths_figure(scenario, draw(*arguments))
    assert -50 < figure.panels[0].y.range[0] < 0 and "runs off the figure" in figure.caption


def test_words_for_points_and_pins():
    assert psi(1e6, "t") == "ψ(1\u202f000\u202f000, t)"
    calm, stormy = (rc.CompoundPoisson(1, rc.Exponential(rate), 2) for rate in (2, 1))
    old, new = (rc.Resampled([calm, second], [0.5, 0.5], 1) for second in (calm, stormy))
    assert differences(old, new) == ["Regime 2: Rate = 2"] and differences(calm, new) == ["Compound Poisson"]
    data = [calm.replace(claims=rc.Empirical([1, largest])) for largest in (2, 3)]
    assert differences(*data) == ["Empirical (2 amounts, the largest 2)"] and not differences(data[0], data[0])


def test_a_pin_is_told_apart_by_what_was_entered():
    pin = PRESETS["Three lines of business"].scenario
    motor, *others = pin.model.lines
    model, terms = pin.model.replace(lines=(motor.with_premium(9e6), *others)), rc.Terms(rc.QuotaShare(0.1), 0.5)
    now, pinned = (explore.curves(each.shown, Request.run) for each in (pin.replace(model=model, terms=terms), pin))
    differences = explore.pins_table(now, [pinned]).frame["It differs in"]
    assert differences.tolist() == [
        f"Motor: Premium rate c = 9,000,000; {terms.describe()}",
        "Motor: Premium rate c = 8,600,000; No reinsurance",
    ]


def test_the_curves_reach_the_point_of_every_pin():
    now = PRESETS["Gatto and Baumgartner"].scenario.shown
    requests = explore.curve_requests(explore.holding(now, [now.replace(x=40), now.replace(t=70)]))
    assert (requests["by_capital"].x.stop, requests["by_horizon"].t.stop) == (40, 70)


def test_ruin_that_is_all_but_certain_blames_the_premium_and_draws_no_noise(visit, enter, text_of):
    app = enter(visit(), "model.of.claim_rate", 12_000.0)
    assert "The premium is too low: 2 against expected claims of 13,200" in text_of(app) and not app.error
    axis = explore.capital_figure(explore.curves(app.session_state["scenario"].shown, Request.run)).panels[0].y
    assert not axis.log and axis.range[0] == 0


def test_ruin_at_period_ends_stands_beside_continuous_ruin(visit, enter, text_of):
    """With one period, ruin is a year's claims above x + c: here more than two claims of size 1."""
    scenario = Scenario("", rc.CompoundPoisson(1, rc.Discrete([1], [1]), 1.2), 1, 1)
    app = visit("explore", scenario.replace(inputs={"explore.at_period_ends": True, "explore.period": 1}))
    within, _, at_ends = (float(metric.value) for metric in app.metric[:3])
    assert at_ends == pytest.approx(1 - 2.5 / math.e, rel=1e-3) and at_ends < within
    assert "No period ends within the horizon" in text_of(enter(app, "explore.period", 2.0))


def test_the_headline_is_the_best_estimate_and_the_doubt_stands_beside_it_on_request(visit, enter, text_of):
    scenario = PRESETS["Textbook model"].scenario.replace(doubt=rc.Doubt.stated(0.05, 0.05))
    app = visit("explore", scenario)
    assert "If the best estimate is exactly right" in text_of(app) and "allowing for doubt" not in text_of(app)
    assert float(headline(app)[1]) == pytest.approx(math.exp(-15 / 6) / 1.2, rel=1e-3)
    members = [one for _, one in scenario.shown.net_in_doubt.possibilities]
    loads, means = np.array([(one.expected_claims / 1.2, one.claims.mean) for one in members]).T
    ever = np.minimum(loads * np.exp(-15 * (1 - loads) / means), 1).mean()
    assert f"**{ever:.4f}** allowing for doubt" in text_of(enter(app, "explore.doubt", True))


def test_the_spread_holds_nine_in_ten_of_the_members_by_their_weights():
    members = [rc.CompoundPoisson(rate, rc.Exponential(1), 2) for rate in (0.5, 1, 1.5, 1.8)]
    weights, x = [0.04, 0.46, 0.46, 0.04], np.linspace(0, 10, 3)
    spread = explore.spread(Request(rc.Uncertain(members, weights), Grid(0, 10, 3)))
    exact = [one.claim_rate / 2 * np.exp(-x * (1 - one.claim_rate / 2)) for one in members]
    np.testing.assert_allclose([spread.low, spread.high, spread.mean], [*exact[1:3], np.dot(weights, exact)], rtol=1e-5)


def test_paths_show_the_dividend_barrier():
    scenario = PRESETS["Interest and dividends"].scenario.shown
    draw, arguments = explore.paths_call(scenario)
    rules = [mark for mark in explore.paths_figure(scenario, draw(*arguments)).panels[0].marks if mark.label]
    assert (rules[0].label, rules[0].y) == ("Dividend barrier", scenario.net.barrier)


@pytest.mark.parametrize("model", [rc.CompoundPoisson.example(), rc.CompoundPoisson(1, rc.Weibull(0.5, 1), 3)])
def test_a_value_lost_in_its_error_reads_as_a_bound(model):
    assert explore.estimate_text(rc.ruin_probability(model, 1e6, 1, method="exact")).startswith("below ")


def test_sample_paths_can_be_stopped(monkeypatch):
    class StopError(Exception):
        pass

    def stop(share):
        raise StopError

    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    draw, arguments = explore.paths_call(PRESETS["Textbook model"].scenario.shown)
    with pytest.raises(StopError), progress.reporting(stop):
        draw(*arguments)


def test_a_long_simulation_says_so_before_it_starts(visit, enter, text_of):
    model = rc.ManagedReserve(rc.Renewal(rc.Weibull(2, 1), rc.Exponential(1), 1.2), 0.01)
    app = visit("explore", Scenario("", model, 20, 10, runs=10**7))
    assert "This simulation will take about" in text_of(app) and not app.metric
    assert "Start" in [button.label for button in app.button]
    assert not enter(app, "runs", 100).error and "100 runs" in text_of(app)
