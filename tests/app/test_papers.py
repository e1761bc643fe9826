import re
from dataclasses import replace

import pytest

from ruincore.scenario import PRESETS
from ruincore.studies import STUDIES

pytestmark = pytest.mark.slow


def chart_types(app):
    return re.findall(
        r'"type":"(\w+)"', "".join(part.proto.json for part in app.get("bidi_component")).replace("\\", "")
    )


def table_of(app, place=0):
    """A table on the page, without Markdown's escapes."""
    frame = app.main.table[place].value
    return frame.map(lambda cell: cell.replace("\\", "")).rename(columns=lambda name: name.replace("\\", ""))


@pytest.fixture
def open_study(visit, monkeypatch):
    """open_study(name) shows a study, with a tenth of its quick runs, and twice those for the paper's size."""

    def show(name):
        study = STUDIES[name]
        quick = replace(study.quick, runs=study.quick.runs // 10)
        full = study.full and replace(study.full, runs=2 * quick.runs)
        monkeypatch.setitem(STUDIES, name, replace(study, quick=quick, full=full))
        scenario = next(iter(PRESETS.values())).scenario.with_input("papers.paper", study.paper.key)
        return visit("papers", scenario.with_input(f"papers.{study.paper.key}", study.label))

    return show


def test_the_first_visit_shows_a_result(visit, text_of):
    app = visit("papers")
    assert "median error is 3.8%" in text_of(app) and "What we assume" in text_of(app)
    assert "surface" in chart_types(app) and len(app.main.table) == 1
    app.segmented_control(key="papers.gatto-baumgartner-figure-1.view").set_value("heatmap").run()
    assert "heatmap" in chart_types(app)


def test_another_paper_shows_published_values_beside_ours(open_study, text_of):
    app = open_study("constantinescu-figure-2")
    assert "0.0485" in text_of(app)
    app.selectbox(key="papers.paper").set_value("rojas-nandayapa-asmussen").run()
    assert not app.exception and "exactly one claim above half" in text_of(app)


def test_the_papers_size_starts_from_a_button_that_states_its_time(open_study, text_of):
    app = open_study("constantinescu-table-2")
    quick = table_of(app)
    assert quick["Published"][0] == "1.90 × 10⁻⁴" and "min" in app.button(key="job.papers.full").label
    assert list(table_of(app, 1))[:3] == ["q = 3/4", "Exact", "Thm. 1"]
    app.button(key="job.papers.full").click().run()
    assert not app.exception and "Shown: 200,000 runs a value." in text_of(app)
    assert table_of(app)["Our 95% half-width"][0] < quick["Our 95% half-width"][0]


def test_the_seed_changes_the_simulated_values(open_study, enter):
    app = open_study("rojas-nandayapa-asmussen-figure-4")
    before = table_of(app)
    after = table_of(enter(app, "papers.seed", 7))
    assert after["Exact"].equals(before["Exact"]) and not after["Algorithm B"].equals(before["Algorithm B"])


@pytest.mark.parametrize("name", ["boots-shahabuddin-table-1", "constantinescu-figure-1"])
def test_open_in_the_explorer_loads_the_model_and_the_point(open_study, name):
    app, study = open_study(name), STUDIES[name]
    app.button(key="papers.explore").click().run()
    scenario = app.session_state["scenario"]
    assert not app.exception and app.title[0].value == "Explore"
    assert (scenario.model, scenario.x) == (study.model, study.x)
    assert scenario.horizon == study.t
