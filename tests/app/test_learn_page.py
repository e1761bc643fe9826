"""The Learn page."""

from ruincore.scenario import PRESETS
from ruincore.views.lessons import LESSONS

START = PRESETS["Textbook model"].scenario


def test_every_lesson_shows_one_picture(visit, text_of):
    app = visit("learn", START)
    for name, lesson in LESSONS.items():
        app.session_state["scenario"] = START.with_input("learn.lesson", name)
        app.run()
        assert not app.exception and not app.error
        assert lesson.title in text_of(app) and len(app.get("plotly_chart")) == 1


def test_a_control_travels_in_the_scenario_and_into_the_script(visit, text_of, tmp_path, monkeypatch):
    app = visit("learn", START)
    app.select_slider(key="learn.reserve.capital").set_value(12.0).run()
    app.button(key="new-paths").click().run()
    scenario = app.session_state["scenario"]
    assert (scenario.input("learn.reserve.capital"), scenario.seed) == (12, 1)
    monkeypatch.chdir(tmp_path)
    exec(app.code[0].value, names := {})
    assert names["scene"].finding in text_of(app)


def test_a_lessons_model_can_be_explored(visit):
    app = visit("learn", START.with_input("learn.lesson", "averaging"))
    app.button(key="learn.adopt").click().run()
    assert not app.exception and len(app.session_state["scenario"].model.regimes) == 2
