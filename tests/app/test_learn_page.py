"""The Learn page."""

import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.scenario import PRESETS
from ruincore.views.lessons import LESSONS

pytestmark = pytest.mark.slow

START = PRESETS["Textbook model"].scenario


def test_every_lesson_shows_one_picture(visit, text_of, charts):
    app = visit("learn", START)
    for name, lesson in LESSONS.items():
        app.session_state["scenario"] = START.with_input("learn.lesson", name)
        app.run()
        assert not app.exception and not app.error
        assert lesson.title in text_of(app) and charts(app) == 1
        assert lesson.formula in app.latex[0].value


def test_a_control_travels_in_the_scenario_and_into_the_script(visit, text_of, tmp_path, monkeypatch):
    app = visit("learn", START)
    app.select_slider(key="learn.reserve.capital").set_value(12.0).run()
    app.button(key="new-paths").click().run()
    scenario = app.session_state["scenario"]
    assert (scenario.input("learn.reserve.capital"), scenario.seed) == (12, 1)
    monkeypatch.chdir(tmp_path)
    exec(app.code[-1].value, names := {})
    assert names["x"] == 12 and len(names["paths"]) == 20 and (tmp_path / "figure.pdf").exists()
    assert fg.format_chance(float(rc.ruin_probability(names["model"], names["x"], names["t"]))) in text_of(app)


def test_a_lesson_opens_explore_at_its_own_capital(visit):
    app = visit("learn", START.with_input("learn.lesson", "averaging"))
    app.button(key="learn.adopt").click().run()
    scenario = app.session_state["scenario"]
    assert not app.exception and (len(scenario.model.regimes), scenario.x, scenario.t) == (2, 40, 150)


def test_an_answer_is_hidden_until_it_is_asked_for(visit, text_of):
    app, lesson = visit("learn", START), LESSONS["reserve"]
    assert lesson.question in text_of(app) and lesson.answer not in text_of(app)
    assert lesson.answer in text_of(app.toggle(key="learn.reserve.answer").set_value(True).run())
