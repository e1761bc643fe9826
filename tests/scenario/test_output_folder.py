"""What the commands do to their folder, and to a console that is short of characters or has gone."""

import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.cli import main
from ruincore.cli.console import for_encoding
from ruincore.cli.output_folder import OutputFolder
from ruincore.scenario import PRESETS, to_json
from ruincore.views.scripts.script import Code, Script

pytestmark = pytest.mark.slow

TABLE = fg.Table("", pd.DataFrame({"x": [1.0]}))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_an_earlier_runs_exports_go_and_all_other_files_stay(tmp_path):
    old = {f"old.{kind}": fg.export_table(TABLE, kind) for kind in fg.TABLE_FORMATS}
    old |= {f"old.{kind}": fg.export_figure(fg.plot(), kind, size="column") for kind in ("png", "svg")}
    kept = {"renamed.csv": old["old.csv"], "mine.csv": b"x\n1\n", "mine.xlsx": b"not a workbook"}
    for name, content in (old | kept).items():
        (tmp_path / name).write_bytes(content)
    with OutputFolder(tmp_path, [*old, "mine.csv", "mine.xlsx", "new.csv"]) as folder:
        folder.add("new.csv", b"new")
        folder.publish()
    assert contents(tmp_path) == kept | {"new.csv": b"new"} and folder.removed == len(old)


def test_a_run_that_is_stopped_leaves_the_folder_as_it_was(tmp_path):
    (tmp_path / "report.html").write_bytes(b"earlier")
    with pytest.raises(KeyboardInterrupt), OutputFolder(tmp_path, ["a.csv", "report.html"]) as folder:
        folder.add("a.csv", b"new")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"report.html": b"earlier"}


def test_a_run_that_is_terminated_leaves_no_hidden_folder(tmp_path, monkeypatch):
    def terminate(*_, **__):
        assert list(out.iterdir()) and signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr("ruincore.cli.run.findings", terminate)
    out = tmp_path / "out"
    (tmp_path / "scenario.json").write_bytes(to_json(PRESETS["Textbook model"].scenario))
    assert main(["run", str(tmp_path / "scenario.json"), "--out", str(out)]) == 128 + signal.SIGTERM
    assert not list(out.iterdir()) and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.parametrize("out", ["scenario.json", "scenario.json/below", "."])
def test_an_unfit_folder_is_reported_before_any_work(tmp_path, capsys, monkeypatch, out):
    monkeypatch.setattr("ruincore.cli.run.findings", lambda *_, **__: pytest.fail("The work has begun."))
    (tmp_path / "scenario.json").write_bytes(to_json(PRESETS["Textbook model"].scenario))
    (tmp_path / "report.html").mkdir()
    assert main(["run", str(tmp_path / "scenario.json"), "--out", str(tmp_path / out)]) == 1
    assert "another --out" in capsys.readouterr().err


def test_what_a_console_lacks_is_spelled_out():
    text = "ψ ≤ 3 × 10⁻⁷, σ² in wyniki-ł"
    assert for_encoding(text, "cp1252") == "psi <= 3 × 10^-7, sigma² in wyniki-\\u0142"
    assert for_encoding(text, "utf-8") == text


def test_a_command_finishes_on_a_narrow_console_whose_pipe_is_closed(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ruincore", "reproduce", "constantinescu-figure-2", "--out", tmp_path / "wyniki-ł"]
    run = subprocess.run(
        command, stdout=writer, stderr=subprocess.PIPE, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    os.close(writer)
    assert run.returncode == 0 and run.stderr.count(b"\n") == 1
    assert (tmp_path / "wyniki-ł" / "findings.md").exists()


def test_a_script_prints_small_probabilities_on_a_narrow_console():
    script = Script()
    script.call("result", "ruin_probability", rc.CompoundPoisson(1, rc.Exponential(1), 2), 50)
    script.add(f"print({script.drawn('format_probability', Code('float(result)'))})")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    run = subprocess.run([sys.executable], input=script.download(), capture_output=True, env=environment)
    assert run.returncode == 0 and run.stdout.decode("cp1252").startswith("6.944 × 10")
