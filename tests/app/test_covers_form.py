"""The one list of covers."""

import math

import pytest
from streamlit.testing.v1 import AppTest

import ruincore as rc
from ruincore.scenario import PRESETS, Basis

pytestmark = pytest.mark.slow

LINES = PRESETS["Three lines of business"].scenario


def editor_page():
    from ruincore import ui
    from ruincore.ui.state import begin_page, end_page

    begin_page("plan")
    ui.covers_editor()
    end_page()


def opened(*covers):
    app = AppTest.from_function(editor_page, default_timeout=120)
    app.session_state["scenario"] = LINES.replace(terms=rc.Terms(covers=covers))
    return app.run()


def covers_of(app):
    assert not app.exception, app.exception
    return app.session_state["scenario"].terms.covers


def press(app, key):
    return app.button(key=key).click().run()


def test_a_tower_is_entered_as_a_broker_writes_it(enter):
    app = press(opened(), "covers.add.Layer")
    entries = {"retention": "1m", "limit": "4m", "share": "80%", "lines": ["Liability"], "reinstatements": 2}
    for name, value in (entries | {"rates": "0, 100", "way": "whole", "price": "250k"}).items():
        enter(app, f"covers.1.{name}", value)
    layer = rc.Layer(1e6, 4e6, 0.8, reinstatements=[0, 1], price=2e5, loading=0.3, lines=["Liability"])
    assert covers_of(app) == (layer,) and not app.error
    assert covers_of(enter(app, "covers.1.share", 60))[0].price == 1.5e5, "the quote for 100% stays"
    assert covers_of(enter(app, "covers.1.way", "price"))[0].price == 2.5e5, "the amount on screen stays"
    assert covers_of(press(app, "covers.add.Layer"))[1].retention == 5e6, "a new layer lies on top"


def test_every_kind_of_cover_can_be_added_and_priced_in_every_way(enter):
    app = opened()
    for place, name in enumerate(("Layer", "StopLoss", "Cession"), 1):
        press(app, f"covers.add.{name}")
        assert covers_of(enter(app, f"covers.{place}.way", "price"))[-1].price > 0
        assert covers_of(enter(app, f"covers.{place}.way", "loading"))[-1].price is None
    assert covers_of(enter(app, "covers.3.way", "commission"))[-1].follows_premium
    assert all(cover.applied for cover in covers_of(app)) and not app.toast


def test_an_overlap_waits_at_its_field_until_another_edit_mends_it(enter, field, text_of):
    app = opened(rc.Layer(1e6, 1e6), rc.Layer(2e6, math.inf))
    enter(app, "covers.1.limit", "1.5m")
    assert "overlap" in text_of(app) and field(app, "covers.1.limit").value == "1.5m"
    enter(press(app, "covers.2.edit"), "covers.2.retention", "2.5m")
    assert covers_of(app) == (rc.Layer(1e6, 1.5e6), rc.Layer(2.5e6)) and not app.error
    assert "must be at most 100%, not 120%." in text_of(enter(app, "covers.2.share", 120))


def test_a_cover_that_costs_more_than_the_premium_is_refused(enter):
    app = enter(opened(rc.Layer(1e6, price=1e5)), "covers.1.price", "90m")
    assert app.error and covers_of(app)[0].price == 1e5


def test_a_cover_is_switched_off_or_removed_and_undo_keeps_other_edits(enter):
    first, second = rc.Layer(1e6, 1e6, price=5e4), rc.Cession(0.1)
    app = opened(first, second)
    assert covers_of(enter(app, "covers.2.applied", False)) == (first, off := second.replace(applied=False))
    assert covers_of(press(app, "covers.1.remove")) == (off,)
    app.session_state["scenario"] = app.session_state["scenario"].replace(x=7)
    assert covers_of(press(app, "covers.undo")) == (first, off) and app.session_state["scenario"].x == 7
    assert covers_of(press(app, "covers.redo")) == (off,)


def test_a_cover_follows_its_line_to_a_new_name(sidebar, enter):
    app = sidebar("Three lines of business")
    app.session_state["scenario"] = LINES.replace(terms=rc.Terms(covers=[rc.Cession(0.1, lines=["Motor"])]))
    assert covers_of(enter(app.run(), "model.of.1.name", "Cars"))[0].lines == ("Cars",)


@pytest.mark.parametrize(("answer", "applied"), [("covers-again", [True, False]), ("covers-off", [False, False])])
def test_a_fit_keeps_expenses_and_interest_and_asks_about_covers(answer, applied):
    def page(model, basis):
        from ruincore import ui
        from ruincore.ui.examples import ask_about_covers

        ask_about_covers()
        ui.button("Adopt", lambda: ui.adopt(model, "Fit", basis=basis, time_unit="year"), key="adopt")

    model = rc.CompoundPoisson(10, rc.Exponential(1), 15)
    app = AppTest.from_function(page, default_timeout=120, args=(model, Basis("a.csv")))
    terms = rc.Terms(covers=[rc.Layer(1e6), rc.Cession(0.1, applied=False)], expense_share=0.1)
    app.session_state["scenario"] = LINES.replace(model=rc.ManagedReserve(LINES.model, 0.02), terms=terms)
    scenario = press(app.run(), "adopt").session_state["scenario"]
    assert (scenario.model, scenario.terms) == (rc.ManagedReserve(model, 0.02), terms.replace(applied=False))
    assert [cover.applied for cover in covers_of(press(app, answer))] == applied and len(app.button) == 1
