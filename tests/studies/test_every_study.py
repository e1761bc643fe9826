import re
from dataclasses import replace

import pytest

from ruincore import RuinError
from ruincore import figures as fg
from ruincore.studies import PAPERS, STUDIES, select_studies
from ruincore.studies.script import script_of

pytestmark = pytest.mark.slow


class Stopped(Exception):
    pass


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_is_titled_explained_and_traceable(reproduced, name):
    result, study = reproduced(name), STUDIES[name]
    assert (result.figure is not None) == study.label.startswith("Figure")
    assert (result.figure or result.table).title == study.title
    assert (result.as_published is not None) == study.label.startswith("Table")
    assert result.findings and study.assumptions
    shown = [*(finding.text for finding in result.findings), *result.table.display().to_numpy().ravel()]
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(shown))
    assert result.provenance.model == repr(study.model)
    assert result.provenance.seed == (0 if study.quick.runs else None)
    if result.figure is not None:
        assert fg.to_plotly(result.figure).data


@pytest.mark.parametrize("name", [name for name, study in STUDIES.items() if study.full])
def test_the_papers_size_can_be_stopped(name):
    def stop(done):
        if done > 0:
            raise Stopped

    with pytest.raises(Stopped):
        STUDIES[name].reproduce("paper", progress=stop)


def test_progress_rises_to_one_and_a_seed_fixes_the_result(reproduced):
    name, seen = "rojas-nandayapa-asmussen-figure-4", []
    again = STUDIES[name].reproduce(progress=seen.append).table.frame
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1) and len(set(seen)) > 10
    assert again.equals(reproduced(name).table.frame)
    assert not again.equals(STUDIES[name].reproduce(seed=1).table.frame)


def test_the_papers_size_takes_its_own_runs():
    def tell_runs(run):
        raise Stopped(run.runs)

    study = replace(STUDIES["constantinescu-table-2"], compute=tell_runs)
    with pytest.raises(Stopped, match="200000"):
        study.reproduce("paper")


def test_the_script_gives_the_same_numbers(reproduced, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result, names = reproduced("rojas-nandayapa-asmussen-figure-4"), {}
    exec(script_of(result).text, names)
    assert names["result"].table.frame.equals(result.table.frame)
    assert names["point"].value == pytest.approx(result.table.frame["Exact"][0], rel=1e-5)
    assert result.findings[0].text in capsys.readouterr().out and (tmp_path / "figure.pdf").stat().st_size


def test_selection():
    assert len(select_studies()) == 15 and len(PAPERS) == 5
    chosen = select_studies(["constantinescu-table-2", "gatto", "gatto-figure-1"])
    assert [study.name for study in chosen] == ["gatto-figure-1", "constantinescu-table-2"]
    with pytest.raises(RuinError, match=r"study='table-9'.*boots-shahabuddin-table-1"):
        select_studies(["table-9"])


@pytest.mark.parametrize("options", [{"size": "huge"}, {"seed": -1}, {"seed": 0.5}])
def test_bad_options_are_refused(options):
    with pytest.raises(RuinError, match=next(iter(options))):
        STUDIES["gatto-figure-1"].reproduce(**options)
