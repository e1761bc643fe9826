"""Learn: why does each idea work?"""

from pathlib import Path

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.ui.sections import method_tables as studies
from ruincore.views.lessons import LESSONS
from ruincore.views.lessons.script import lesson_script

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
    picture, side = st.columns([3.3, 1], gap="medium")
    with side:
        st.space("xsmall")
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
        if lesson.random:
            studies.new_paths_button()
    with picture:
        origin = studies.origin(scene.model, ["exact", "simulated paths"][: 1 + lesson.random], settings.get("seed"))
        ui.show(scene.figure, origin, key=f"lesson.{name}", height=400)
    with st.container(key="lesson-question", border=True, gap="xsmall"):
        st.markdown(f"**Question.** {fg.escape_markdown(lesson.question)}")
        if st.toggle("Show the answer", key=f"learn.{name}.answer"):
            st.markdown(fg.escape_markdown(lesson.answer))

about = f"Make this lesson's model that of every page, with its capital {scene.x:g} and its horizon {scene.t:g}."
if st.button("Explore this model", icon=":material/arrow_forward:", help=about, key="learn.adopt"):
    ui.adopt(scene.model, lesson.title, scene.x, scene.t)
    st.switch_page(Path(__file__).with_name("explore.py"))

ui.show_python(lesson_script(lesson, scene, scenario.seed))
