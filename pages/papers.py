"""Papers: do the published tables and figures hold?"""

from collections import Counter
from typing import Literal

import streamlit as st

from ruincore import figures as fg
from ruincore import ui
from ruincore.location import APP_FOLDER
from ruincore.scenario.scenario import MAX_SEED
from ruincore.studies import PAPERS, Study, select_studies
from ruincore.studies.script import script_of

BADGES = {"Agrees": "green", "Differs": "orange", "Note": "gray"}
VIEWS: dict[Literal["3d", "heatmap"], str] = {"3d": "3-D", "heatmap": "Heat map"}

scenario = ui.page("Papers", "Do the published tables and figures hold?")

with st.container(horizontal=True, vertical_alignment="bottom"):
    paper = ui.choice("papers.paper", "Paper", {key: str(paper) for key, paper in PAPERS.items()}, width=320)
    studies = {study.label: study for study in select_studies([paper])}
    study = studies[ui.choice(f"papers.{paper}", "Table or figure", list(studies), widget=st.segmented_control)]
    seed = ui.integer("papers.seed", "Seed", scenario.seed, high=MAX_SEED, width=90, disabled=not study.quick.runs)
    st.space("stretch")
    point = f"the capital x = {study.x:g}" + (f" and the horizon t = {study.t:g}" if study.finite_horizon else "")
    about = f"Make this the model of every page, with {point}. You can undo that."
    if ui.clicked("Open in the explorer", icon=":material/open_in_new:", help=about, key="papers.explore"):
        ui.adopt(
            study.model,
            f"{study.paper}, {study.label}",
            study.x,
            study.finite_horizon,
            unlimited=not study.finite_horizon,
        )
        st.switch_page(APP_FOLDER / "pages" / "explore.py")
title, setting = fg.escape_markdown(study.paper.title), fg.escape_markdown(study.setting)
st.caption(f"*{title}.*  \nThe paper's model, in place of the sidebar's: {setting}")

sizes = st.container(horizontal=True, vertical_alignment="center")
result = None
if study.full is not None:
    with sizes:
        label = f"Run at the paper's size: about {fg.format_duration(study.full.seconds)}"
        result = ui.long_job(label, Study.reproduce, study, "paper", seed=seed, key="papers.full")
result = result or ui.cached_with_progress(Study.reproduce, study, "quick", seed=seed)

figure = result.figure
with sizes:
    size = f"Shown: {study.plan(result.size).words}."
    if study.full is not None and result.size == "quick":
        size += f" The paper's size: {study.full.words}."
    st.caption(size, width="stretch")
    for verdict, count in Counter(each.verdict for each in result.findings if each.agrees is not None).items():
        st.markdown(f":{BADGES[verdict]}-badge[{verdict} on {count}]", width="content")
    if figure is not None and isinstance(first := figure.panels[0], fg.Surface):
        name = f"papers.{study.name}.view"
        view = ui.choice(name, "View", VIEWS, first.view, widget=st.segmented_control, label_visibility="collapsed")
        figure = figure.drawn_as(view)

if figure is not None:
    ui.show(figure, result.provenance, key=study.name, height=400 if figure.rows == 1 else None)
with st.container(border=True, gap="xsmall"):
    for finding in result.findings:
        st.markdown(f":{BADGES[finding.verdict]}-badge[{finding.verdict}] {fg.escape_markdown(finding.text)}")
ui.show(result.table, result.provenance, key=f"{study.name}.table")
if result.as_published is not None:
    with st.expander("In the paper's own layout, for LaTeX", icon=":material/table:"):
        ui.show(result.as_published, result.provenance, key=f"{study.name}.layout")

published, assumed = st.columns([1, 1.6], gap="medium")
published.markdown(f"**What the paper shows**\n\n{fg.escape_markdown(study.published)}")
assumed.markdown("**What we assume**\n\n" + "\n".join(f"- {fg.escape_markdown(line)}" for line in study.assumptions))

if result.notes:
    with st.expander(f"Warnings from the methods ({len(result.notes)})", icon=":material/warning:"):
        ui.notes(result.notes)
ui.show_python(script_of(result))
