import pandas as pd
import pytest

from ruincore import __version__
from ruincore.cli import main
from ruincore.studies import STUDIES
from ruincore.studies.files import annotated_table, files_of

pytestmark = pytest.mark.slow


def test_it_writes_a_figure_its_numbers_and_the_findings(tmp_path, capsys):
    out, name = tmp_path / "new" / "folder", "constantinescu-figure-2"
    assert main(["reproduce", name, "--out", str(out)]) == 0
    expected = [f"{name}{end}" for end in (".pdf", ".csv", "-numbers.pdf", "-numbers.csv", "-numbers.tex")]
    assert sorted(path.name for path in out.iterdir()) == sorted([*expected, "findings.md"])
    assert all(path.read_bytes().startswith(b"%PDF") for path in out.glob("*.pdf"))
    findings = (out / "findings.md").read_text(encoding="utf-8")
    assert all(file in findings for file in expected) and "**Agrees.**" in findings and __version__ in findings
    assert pd.read_csv(out / f"{name}-numbers.csv")["Decay rate ω*"][1] == pytest.approx(0.04854, abs=5e-6)
    printed = capsys.readouterr()
    assert "Wrote 6 files" in printed.out and "%|" not in printed.err


def test_a_tables_files_record_where_it_came_from(reproduced):
    result = reproduced("boots-shahabuddin-table-2")
    files = dict(files_of(result))
    assert [name.removeprefix(result.study.name) for name in files] == [".tex", ".pdf", ".csv", "-numbers.tex"]
    assert rb"\label{tab:boots-shahabuddin-table-2}" in files["boots-shahabuddin-table-2.tex"]
    for content in files.values():
        for fact in ("MarkovModulated", "hazard-twisting", "Seed: 0", f"ruincore {__version__}"):
            assert fact.encode() in content
    caption = annotated_table(result).caption
    assert "omits the switching rates" in caption and result.findings[-1].text in caption


def test_it_lists_the_studies_and_writes_nothing(tmp_path, capsys):
    assert main(["reproduce", "--list", "--out", str(tmp_path / "out")]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == list(STUDIES)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("arguments", "word"), [(["gato"], "'gato' is unknown"), (["--seed", "-1"], "seed")])
def test_a_mistake_gets_one_line_before_any_work(tmp_path, capsys, arguments, word):
    assert main(["reproduce", *arguments, "--out", str(tmp_path / "out")]) == 1
    assert word in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_file_in_place_of_the_folder_is_reported(tmp_path, capsys):
    (tmp_path / "taken").write_text("")
    assert main(["reproduce", "--out", str(tmp_path / "taken")]) == 1
    assert "taken" in capsys.readouterr().err


def test_the_findings_never_stand_beside_an_earlier_runs_files(tmp_path, capsys):
    (tmp_path / "gatto-figure-1.csv").write_text(f"x,Provenance\n1,Version: ruincore {__version__}\n")
    (tmp_path / "notes.txt").write_text("mine")
    assert main(["reproduce", "constantinescu-figure-2", "--out", str(tmp_path)]) == 0
    assert "Removed 1 file of an earlier run" in capsys.readouterr().out
    assert not (tmp_path / "gatto-figure-1.csv").exists() and (tmp_path / "notes.txt").read_text() == "mine"
