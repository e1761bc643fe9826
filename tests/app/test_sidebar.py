import json
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import ruincore as rc
from ruincore.claims import LAWS
from ruincore.models import MODELS
from ruincore.scenario import PRESETS, Scenario, from_json, to_json, to_link

pytestmark = pytest.mark.slow

CLAIMS = "model.of.claims"
DANISH = Path(__file__).parents[3] / "shared" / "data" / "danish_fire.csv"


def model_of(app):
    assert not app.exception, app.exception
    return app.session_state["scenario"].model


def upload(app, content, name="claims.csv"):
    next(box for box in app.file_uploader if box.label == "Claims file").upload(name, content).run()


def test_every_law_can_be_chosen(sidebar):
    app = sidebar("Textbook model")
    for name, law in LAWS.items():
        app.selectbox(key=f"{CLAIMS}.kind").select(name).run()
        assert type(model_of(app).claims) is law and not app.error


def test_every_kind_of_model_can_be_chosen(sidebar):
    app = sidebar("Motor book")
    for name, kind in MODELS.items():
        if kind is rc.ManagedReserve:  # it has folded parts of its own
            continue
        app.selectbox(key="model.kind").select(name).run()
        assert type(model_of(app)) is kind and not app.error
        assert model_of(app).loading == pytest.approx(0.05)


def test_showing_a_preset_does_not_change_it(sidebar):
    app = sidebar()
    for name, preset in PRESETS.items():
        app.selectbox(key="preset").select(name).run()
        assert app.session_state["scenario"] == preset.scenario


def test_a_mistake_is_shown_and_no_entry_is_lost(visit, switch, text_of, enter):
    app = visit()
    app.text_input(key=f"{CLAIMS}.law.rates").set_value("1, -3").run()
    assert "Rates (entry 2) must be positive, not -3" in text_of(app) and not app.metric
    enter(app, "model.of.premium", 3.0)
    switch(app, "surfaces")
    app.text_input(key=f"{CLAIMS}.law.rates").set_value("1/2, 3").run()
    assert model_of(app) == rc.CompoundPoisson(1, rc.HypoExponential([0.5, 3]), 3, 0.4)
    assert app.metric and not app.error
    assert app.session_state["scenario"].x_grid is None  # the preset's axes gave way


@pytest.mark.parametrize("text", ["1,5", "1 000", "one", "1/0", "", "nan"])
def test_a_doubtful_list_is_refused(sidebar, text):
    app = sidebar()
    app.text_input(key=f"{CLAIMS}.law.rates").set_value(text).run()
    assert app.error and model_of(app) == rc.CompoundPoisson.example()


def test_the_loading_holds_while_the_claims_change(sidebar, enter):
    app = sidebar("Motor book")
    app.toggle(key="model.of.by-loading").set_value(True).run()
    enter(app, "model.of.loading", 10.0)
    app.toggle(key=f"{CLAIMS}.by-moments").set_value(True).run()
    enter(app, f"{CLAIMS}.law.moments.mean", 5000.0)
    enter(app, f"{CLAIMS}.law.moments.deviation", 10_000.0)
    model = model_of(app)
    assert (model.claims.shape, model.claims.mean, model.premium) == pytest.approx((0.25, 5000, 110e6))


def test_a_burr_law_keeps_its_second_shape_when_set_by_moments(sidebar, enter):
    app = sidebar("Textbook model")
    app.selectbox(key=f"{CLAIMS}.kind").select("Burr").run()
    enter(app, f"{CLAIMS}.law.shape2", 3.0)
    app.toggle(key=f"{CLAIMS}.by-moments").set_value(True).run()
    enter(app, f"{CLAIMS}.law.moments.deviation", 0.9)
    law = model_of(app).claims
    assert law.shape2 == 3 and law.standard_deviation == pytest.approx(0.9)


def test_thirds_are_shown_as_fractions(sidebar):
    assert sidebar("Constantinescu and others").text_input(key="model.of.weights").value == "2/3, 1/3"


def test_regimes_can_be_added_and_edited(sidebar, enter):
    app = sidebar("Constantinescu and others")
    enter(app, "model.of.count", 3)
    app.text_input(key="model.of.weights").set_value("6, 3, 1").run()
    enter(app, "model.of.3.of.claim_rate", 0.1)
    assert model_of(app).weights == pytest.approx((0.6, 0.3, 0.1))
    assert [regime.claim_rate for regime in model_of(app).regimes] == [0.45, 1.8, 0.1]
    app.selectbox(key="model.kind").select("MarkovModulated").run()
    enter(app, "model.of.count", 2)
    app.text_area(key="model.of.generator").set_value("0, 2\n0.5, 0").run()
    assert model_of(app).generator == ((-2, 2), (0.5, -0.5))


def test_an_upload_becomes_the_claim_law(sidebar, text_of):
    app = sidebar("Textbook model")
    app.selectbox(key=f"{CLAIMS}.kind").select("Empirical").run()
    upload(app, b"amount,reserve\n1.5,7\n0,8\n2.5,9\n")
    assert model_of(app).claims == rc.Empirical([1.5, 2.5]) and "1 row is left out" in text_of(app)
    next(menu for menu in app.multiselect if menu.label.startswith("Column of amounts")).set_value(["reserve"]).run()
    assert model_of(app).claims == rc.Empirical([7, 8, 9])
    app.selectbox(key=f"{CLAIMS}.kind").select("Gamma").run()
    app.selectbox(key=f"{CLAIMS}.kind").select("Empirical").run()
    assert model_of(app).claims == rc.Empirical([7, 8, 9])


@pytest.mark.skipif(not DANISH.exists(), reason="The Danish fire losses are not beside this checkout")
def test_the_danish_fire_losses_as_empirical_claims(visit, text_of):
    app = visit("explore", Scenario("", rc.CompoundPoisson(197, rc.Exponential(1), 800), 200, 1))
    upload(app.selectbox(key=f"{CLAIMS}.kind").select("Empirical").run(), DANISH.read_bytes())
    assert "2,167 amounts" in text_of(app) and app.metric[0].value == "0.06081"


def test_an_ambiguous_upload_asks_before_it_counts(sidebar):
    app = sidebar("Textbook model")
    app.selectbox(key=f"{CLAIMS}.kind").select("Empirical").run()
    upload(app, b"id;amount\n1;1,250\n2;2,500\n3;3,750\n")
    assert app.error and app.radio[0].value is None
    found = set()
    for label in app.session_state[f"upload.empirical.{CLAIMS}"].questions["decimal"].choices:
        app.radio[0].set_value(label).run()
        found.add(model_of(app).claims.mean)
    assert found == {2.5, 2500} and not app.error


def test_a_link_restores_the_scenario(visit):
    scenario = PRESETS["Renewal arrivals"].scenario.replace(seed=9, inputs={"explore.discount": 0.005})
    app = visit("explore", scenario=to_link(scenario).partition("=")[2])
    assert app.session_state["scenario"] == scenario and app.text_input(key="explore.discount").value == "0.005"
    assert not app.query_params


def test_a_damaged_link_or_file_leaves_the_inputs_alone(visit, text_of):
    app = visit("explore", "Textbook model", scenario="eJwr")
    assert "This link is damaged" in text_of(app)
    newer = json.loads(to_json(PRESETS["Motor book"].scenario)) | {"format": 2}
    app.file_uploader(key="scenario-file").upload("new.json", json.dumps(newer).encode()).run()
    assert "Upgrade ruincore" in text_of(app)
    assert app.session_state["scenario"] == PRESETS["Textbook model"].scenario
    good = to_json(PRESETS["Motor book"].scenario)
    app.file_uploader(key=app.session_state["scenario-file.key"]).upload("good.json", good).run()
    assert app.session_state["scenario"] == from_json(good)
    assert app.text_input(key="model.of.premium").value == "84,000,000"


def test_inputs_from_a_link_are_checked(visit):
    inputs = {"explore.discount": "much", "explore.given_ruin": 3}
    app = visit("explore", PRESETS["Textbook model"].scenario.replace(inputs=inputs))
    assert not app.error and len(app.toast) == 2 and app.session_state["scenario"].inputs == ()


def test_a_widgets_default_is_its_value_and_a_change_keeps_its_identity():
    """After a run that was cut short the browser shows the default. A new identity would take away the focus."""

    def script():
        import streamlit as st

        from ruincore import ui

        ui.number("number", "Label", 0, low=-50)
        ui.toggle("toggle", "Label")
        ui.number_list("list", "Label", [1])
        for name in ("selectbox", "radio", "select_slider", "segmented_control"):
            ui.choice(name, "Label", ["a", "b"], widget=getattr(st, name))

    app = AppTest.from_function(script, default_timeout=120).run()
    before = [widget.id for widget in app.main if hasattr(widget, "set_value")]
    inputs = dict.fromkeys(("selectbox", "radio", "select_slider", "segmented_control"), "b")
    inputs |= {"number": 3, "toggle": True, "list": [2]}
    app.session_state["scenario"] = app.session_state["scenario"].replace(inputs=inputs)
    widgets = [widget for widget in app.run().main if hasattr(widget, "set_value")]
    assert [widget.id for widget in widgets] == before
    assert [widget.proto.default for widget in widgets] == ["3", True, "2", 1, 1, [1], [1]]


def test_another_law_keeps_the_mean_and_deviation_and_the_way_back_loses_nothing(sidebar, enter, field):
    app = enter(sidebar("Motor book"), f"{CLAIMS}.by-moments", True)
    typed = model_of(enter(app, f"{CLAIMS}.law.moments.deviation", "8,000")).claims
    for name in ("Lognormal", "Weibull", "Pareto"):
        enter(app, f"{CLAIMS}.kind", name)
        assert [field(app, f"{CLAIMS}.law.moments.{each}").value for each in ("mean", "deviation")] == [
            "4,000",
            "8,000",
        ]
    assert "not the same standard deviation" in enter(app, f"{CLAIMS}.kind", "Exponential").toast[0].value
    assert model_of(enter(app, f"{CLAIMS}.kind", "Gamma")).claims == typed


def test_the_loading_outlasts_a_claim_rate_of_0(sidebar, enter):
    app = enter(sidebar("Motor book"), "model.of.by-loading", True)
    enter(enter(app, "model.of.claim_rate", 0), f"{CLAIMS}.law.shape", 1)
    assert model_of(enter(app, "model.of.claim_rate", 100)).premium == pytest.approx(1.05 * 100 * 8000)


def test_a_preset_is_restored_by_choosing_it_again_and_its_name_follows_its_law(sidebar, enter):
    app = sidebar("Pareto claims")
    app.session_state["scenario"] = app.session_state["scenario"].replace(x=7)
    assert app.run().selectbox(key="preset").value is None
    assert enter(app, "preset", "Pareto claims").session_state["scenario"] == PRESETS["Pareto claims"].scenario
    assert enter(app, f"{CLAIMS}.kind", "Gamma").session_state["scenario"].name == "Gamma claims, edited"


def test_fewer_lines_can_be_undone_and_redone(sidebar, enter):
    app = enter(sidebar("Three lines of business"), "model.of.count", 1)
    assert model_of(app.button(key="undo").click().run()) == PRESETS["Three lines of business"].scenario.model
    assert model_of(app.button(key="redo").click().run()).names == ("Motor",)


def test_undo_keeps_later_edits_of_other_things(sidebar, enter):
    app = enter(enter(sidebar("Textbook model"), f"{CLAIMS}.kind", "Lognormal"), "model.of.premium", 3)
    assert model_of(app.button(key="undo").click().run()) == rc.CompoundPoisson(1, rc.Exponential(1), 3)


def test_a_click_that_comes_with_an_edit_acts_on_that_edit(sidebar, field, download):
    app = sidebar("Textbook model")
    field(app, "model.of.premium").set_value("1,5")
    field(app, "name").set_value("Mine")
    name, content = download(app, "save.json")
    assert "mine" in name.lower() and (from_json(content).name, from_json(content).model.premium) == ("Mine", 1.5)


def test_a_mistake_in_the_sidebar_stops_save_but_not_a_lesson(visit, enter, text_of, charts):
    app = enter(visit("learn"), "model.of.premium", "much")
    assert charts(app) and "Nothing can be saved until this is corrected. Premium rate c: “much”" in text_of(app)
    sent = [each.proto.component_name for each in app.button(key="save.json").click().run().get("bidi_component")]
    assert "send_file" not in sent


def test_a_model_that_lists_its_members_opens_and_takes_a_premium(visit, enter):
    app = visit("explore", scenario=to_link(Scenario("Members", rc.Uncertain.example(), 5, 2)).partition("=")[2])
    assert model_of(enter(app, "model.of.premium", 2)) == rc.Uncertain.example().with_premium(2)
    assert app.metric and not app.error


def test_a_slider_that_has_not_heard_of_a_typed_value_does_not_take_it_back(sidebar, enter, field):
    app = enter(sidebar("Textbook model"), "model.of.premium", 1.5)
    app.slider(key="model.of.premium.slider").set_value(1.2)  # as a busy browser sends it with the next edit
    assert (model_of(enter(app, "model.of.claim_rate", 0.9)).premium, model_of(app).claim_rate) == (1.5, 0.9)
    assert model_of(app.slider(key="model.of.premium.slider").set_value(1.2).run()).premium == 1.2, "the user's own"


def test_an_edit_whose_callback_was_cut_off_is_still_taken(visit):
    app = visit("learn", "Textbook model")
    app.session_state["model.of.premium"] = "1,5"  # Streamlit holds the new text, and will not call back for it
    assert model_of(app.run()).premium == 1.5
