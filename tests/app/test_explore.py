import math

import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Scenario
from ruincore.views import explore


def headline(app):
    return [metric.value for metric in app.metric[:2]]


def test_first_visit_shows_the_answer(visit, text_of):
    app = visit()
    assert headline(app) == ["0.06498", "0.07229"]
    assert "With a capital of 5, the chance of ruin within time 10 is 6.50%" in text_of(app)
    assert "0.4234" in text_of(app)  # the adjustment coefficient
    assert len(app.get("plotly_chart")) == 3


def test_the_headline_follows_the_widgets_and_a_pin_stays(visit):
    app = visit("explore", "Textbook model")
    next(button for button in app.button if button.label == "Pin to compare").click().run()
    app.number_input(key="model.of.premium").set_value(1.5).run()
    app.number_input(key="x").set_value(6.0).run()
    assert float(headline(app)[1]) == pytest.approx(math.exp(-6 / 3) / 1.5, rel=1e-3)
    now, pinned = map(float, app.dataframe[0].value["ψ(x)"])
    assert (now, pinned) == pytest.approx((math.exp(-6 / 3) / 1.5, math.exp(-15 / 6) / 1.2), rel=1e-5)


def test_a_refused_input_is_explained_and_undone(visit, text_of):
    app = visit()
    app.number_input(key="t").set_value(0.0).run()
    assert "The horizon t must be positive, not 0" in text_of(app)
    assert app.number_input(key="t").value == 10 and headline(app)[0] == "0.06498"


def test_the_parts_of_ruin_add_up():
    scenario = PRESETS["Gatto and Baumgartner"].scenario
    parts = explore.split_table(scenario, lambda request: request.run()).frame
    within, ever = explore.headline_request(scenario).run().value
    assert parts["Probability"].sum() == pytest.approx(ever, rel=1e-6)
    assert parts["Probability"][parts["When"] == "Within 10"].sum() == pytest.approx(within, rel=1e-6)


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
    assert words in explore.sentence(scenario, explore.headline_request(scenario).run())
