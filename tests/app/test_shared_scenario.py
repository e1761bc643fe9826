"""What all pages share: one capital and horizon, examples that stay examples, undo, units and words."""

import gc
import json
import weakref

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import ruincore as rc
from ruincore.methods.solve import why_not
from ruincore.scenario import PRESETS, Scenario, from_json
from ruincore.views.messages import on_screen

pytestmark = pytest.mark.slow

MOTOR = PRESETS["Motor book"].scenario


def regimes_page():
    """A page that needs a plain model with regimes, and shows what it gets."""
    import streamlit as st

    from ruincore import ui
    from ruincore.scenario import PRESETS
    from ruincore.ui.examples import offer_one_point
    from ruincore.ui.sidebar import sidebar
    from ruincore.ui.state import begin_page

    begin_page("changing_environment")
    sidebar()
    offer_one_point()
    ui.plain_scenario()
    example = PRESETS["Constantinescu and others"].scenario
    scenario = ui.scenario_for(lambda model: hasattr(model, "regimes"), example, "It needs regimes.")
    ui.point_inputs(unlimited=True)
    with ui.guard():
        ui.update(model=ui.regime_editor(scenario.gross))
    st.session_state["shown"] = ui.current()


def opened(scenario):
    app = AppTest.from_function(regimes_page, default_timeout=120)
    app.session_state["scenario"] = scenario
    return app.run()


def test_an_example_stays_an_example_until_it_is_adopted_and_that_can_be_undone(enter, text_of):
    app = enter(enter(opened(MOTOR), "regimes.rate", 2.0), "x", 175)
    assert app.session_state["scenario"].alone == MOTOR and "not the model below" in text_of(app)
    shown = app.session_state["shown"]
    assert (shown.gross.rate, shown.x) == (2, 175)
    adopted = app.button(key="adopt-example").click().run().session_state["scenario"]
    assert (adopted.model, adopted.x, adopted.horizon) == (shown.gross, 175, shown.horizon)
    assert app.button(key="undo").click().run().session_state["scenario"].alone == MOTOR


def test_a_page_may_leave_out_interest_without_losing_it(enter, text_of):
    managed = rc.ManagedReserve(rc.Resampled.example(), 0.05)
    app = enter(opened(Scenario("Managed", managed, 5, 5)), "regimes.rate", 2.0)
    plain = managed.risk.replace(rate=2)
    assert app.session_state["shown"].gross == plain and "need the plain model" in text_of(app)
    assert app.session_state["scenario"].model == managed.replace(risk=plain)
    assert app.button(key="adopt-plain").click().run().session_state["scenario"].model == plain


@pytest.mark.parametrize(("button", "x"), [("keep-saved-point", 175), ("drop-saved-point", 40)])
def test_an_older_files_own_capital_is_shown_until_the_user_settles_on_one(button, x, text_of):
    model = {"model": "Resampled", "weights": [1], "rate": 1}
    model["regimes"] = [{"model": "GammaProcess", "shape": 1, "rate": 1, "premium": 2}]
    app = opened(
        from_json(
            json.dumps(
                {
                    "format": 1,
                    "model": model,
                    "x": 40,
                    "t": 5,
                    "inputs": {"environment.x": 175, "environment.t.kind": "within"},
                }
            )
        )
    )
    assert app.session_state["shown"].x == 175 and "saved with a capital of 175" in text_of(app)
    scenario = app.button(key=button).click().run().session_state["scenario"]
    assert (scenario.x, app.session_state["shown"].x, scenario.inputs) == (x, x, ())


def test_amounts_units_and_sliders(visit, enter, text_of):
    app = enter(enter(visit("explore", MOTOR), "currency", "EUR"), "x", "2m")
    assert "With a capital of EUR 2 million, the chance of ruin within 1 year" in text_of(app)
    assert "EUR per year" in app.text_input(key="model.of.premium").label
    assert enter(app, "x", "2,5m").text_input(key="x").value == "2,500,000"
    end = app.slider(key="x.slider").max
    app.slider(key="x.slider").set_value(end).run()
    assert app.session_state["scenario"].x == end == app.slider(key="x.slider").max
    assert enter(app, "x", "1bn").slider(key="x.slider").max == 2e9


def test_the_welcome_stays_dismissed(visit):
    app = visit()
    assert len(app.get("page_link")) == 3
    next(button for button in app.button if button.label == "Dismiss").click().run()
    assert not app.selectbox(key="preset").select("Textbook model").run().get("page_link")


def test_no_amounts_outlive_their_visitor(visit, switch):
    law = rc.Empirical(np.random.default_rng(1).gamma(2, size=500))
    amounts = weakref.ref(law.values)
    app = visit(
        "explore", Scenario("Mine", rc.CompoundPoisson(1, law, 3), 5, 2, runs=100, inputs={"explore.details": True})
    )
    for page in ("capital", "compare"):
        switch(app, page)
    del app, law
    visit()  # the test runner holds on to its last session
    gc.collect()
    assert amounts() is None


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("claim_rate must be positive, not -1.", "Claim rate λ must be positive, not -1."),
        ("rates[1] must be positive.", "Rates (entry 2) must be positive."),
        ("generator[0][1] must be zero or positive.", "Generator (row 1, column 2) must be zero or positive."),
        ("Simulated by crude, because exact cannot.", "Simulated by “Crude simulation”, because “Exact” cannot."),
        ("With diffusion, the exact value of 'claim_rate' in claim_rate.csv is crude.", None),
        ("Use exact values. A heavy-tail effect.", None),
    ],
)
def test_messages_use_the_labels_on_screen(message, shown):
    assert on_screen(message) == (shown or message)


def test_a_refusal_names_methods_by_their_labels():
    shown = on_screen(why_not("cramer-lundberg", rc.CompoundPoisson(1, rc.Pareto(3, 1), 2), 5, 5))
    assert shown.startswith("“Cramér–Lundberg” ") and "Use “Exact” or “Conditional on" in shown


def test_resetting_an_example_clears_its_mistake_and_fewer_regimes_can_be_undone(enter):
    app = enter(opened(MOTOR), "regimes.count", 1)
    assert len(app.button(key="undo").click().run().session_state["shown"].gross.regimes) == 2
    assert enter(app, "regimes.rate", "fast").error
    assert not app.button(key="reset-example").click().run().error
