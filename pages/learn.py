"""Learn: why does each idea work?"""

from pathlib import Path

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.ui.sections import method_tables as studies
from ruincore.views.lessons import LESSONS
from ruincore.views.scripts.view_script import ViewScript

STYLES = Path(ui.__file__).parent
HEIGHTS = {"Laptop view": 400, "Projector": 450, "Projector, full HD": 700}  # of the picture, in pixels

scenario = ui.page("Learn", "Why does each idea work? Each lesson has a model of its own.")

with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
    topics = {name: f"{number} · {lesson.topic}" for number, (name, lesson) in enumerate(LESSONS.items(), 1)}
    name = studies.section("learn.lesson", topics)
    screen = ui.choice("learn.screen", "Screen", list(HEIGHTS), label_visibility="collapsed", width=190)
st.html(STYLES / "lesson.css")
if screen.startswith("Projector"):
    st.html(STYLES / "projector.css")
lesson = LESSONS[name]

with st.container(key="lesson", gap="xsmall"):
    st.subheader(lesson.title, anchor=False)
    with st.container(key="lesson-idea"):
        st.markdown(fg.escape_markdown(lesson.idea))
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
        ui.show(scene.figure, origin, key=f"lesson.{name}", height=HEIGHTS[screen])

about = "Make this lesson's model that of every page."
if st.button("Explore this model", icon=":material/arrow_forward:", help=about, key="learn.adopt"):
    ui.adopt(scene.model, lesson.title)
    st.switch_page(Path(__file__).with_name("explore.py"))

script = ViewScript(lesson.title)
script.step("scene", lesson.scene, **settings)
script.add("print(scene.finding)")
script.figure("scene.figure")
ui.show_python(script)
