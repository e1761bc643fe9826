"""Learn: why does each idea work?"""

from pathlib import Path

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.ui.sections import method_tables as studies
from ruincore.views.lessons import LESSONS
from ruincore.views.lessons.script import FOOTING, lesson_script

scenario = ui.page("Learn", "Why does each idea work? Each lesson has a model of its own.")
st.html(Path(ui.__file__).with_name("lesson.css"))
topics = {name: f"{number} · {lesson.topic}" for number, (name, lesson) in enumerate(LESSONS.items(), 1)}
name = studies.section("learn.lesson", topics)
lesson = LESSONS[name]

with st.container(key="lesson", gap="xsmall"):
    st.subheader(lesson.title, anchor=False)
    with st.container(key="lesson-idea", horizontal=True, vertical_alignment="center", gap="medium"):
        st.markdown(fg.escape_markdown(lesson.idea), width="stretch")
        with st.container(key="lesson-formula", width="content", gap=None):
            st.latex(lesson.formula)
            st.caption(fg.escape_markdown(lesson.symbols), text_alignment="center")
    picture, side = st.columns([2.7, 1], gap="medium")
    with side, st.container(gap="xsmall"):
        settings = {
            control.name: ui.choice(
                f"learn.{name}.{control.name}",
                control.label,
                {value: control.shown(value) for value in control.values},
                control.default,
                widget=st.select_slider,
            )
            for control in lesson.controls
        }
        if lesson.random:
            settings["seed"] = scenario.seed
        scene = ui.cached(lesson.scene, **settings)
        with st.container(key="lesson-finding", border=True):
            st.markdown(fg.escape_markdown(scene.finding))
    with picture, st.container(gap=None):
        methods = "exact, simulated paths" if lesson.random else "exact"
        origin = fg.Provenance(repr(scene.model), methods, settings.get("seed"), footing=FOOTING, event=scene.event)
        ui.show(scene.figure, origin, key=f"lesson.{name}", height=400)
    with st.container(key="lesson-question", border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**Question.** {fg.escape_markdown(lesson.question)}", width="stretch")
            answered = st.toggle("Show the answer", key=f"learn.{name}.answer")
            if lesson.random:
                studies.new_paths_button()
        if answered:
            st.container(key="lesson-answer").markdown(fg.escape_markdown(lesson.answer))

about = f"Make this lesson's model that of every page, with its capital {scene.x:g} and its horizon {scene.t:g}."
if ui.clicked(
    "Explore this model", icon=":material/arrow_forward:", help=about, key="learn.adopt", despite_mistakes=True
):
    ui.adopt(scene.model, f"Lesson: {lesson.title}", scene.x, scene.t)
    st.switch_page(Path(__file__).with_name("explore.py"))

ui.show_python(lesson_script(lesson, scene, scenario.seed))
