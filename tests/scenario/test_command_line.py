import html
import re

import pandas as pd
import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.cli import main
from ruincore.scenario import Grid, Scenario, to_json, to_link

MODEL = rc.CompoundPoisson(1, rc.Exponential(1), 1.2)
SMALL = Scenario("<script>alert(1)</script>", MODEL, 15, 50, x_grid=Grid(0, 20, 5), t_grid=Grid(0, 60, 4), runs=500)
SMALL = SMALL.with_input("capital.percent", 1.0)


@pytest.mark.slow
def test_run_writes_figures_tables_and_a_self_contained_report(tmp_path, capsys):
    (tmp_path / "scenario.json").write_bytes(to_json(SMALL))
    out = tmp_path / "out"
    out.mkdir()
    (out / "methods.xlsx").write_bytes(fg.export_table(fg.Table("Of an earlier run", pd.DataFrame({"x": [1]})), "xlsx"))
    (out / "notes.txt").write_text("mine")
    assert main(["run", str(tmp_path / "scenario.json"), "--out", str(out)]) == 0
    printed = capsys.readouterr()
    assert "6.84%" in printed.out and printed.err == ""

    table = pd.read_csv(out / "ruin-probabilities.csv", comment="#")
    assert list(table["Ruin probability"]) == pytest.approx(rc.ruin_probability(MODEL, 15, [50, float("inf")]).value)
    for name in ("ruin-by-capital", "surface-errors", "sample-paths"):
        assert (out / f"{name}.pdf").read_bytes().startswith(b"%PDF")

    assert "Capital needed" in (out / "capital-report.html").read_text(encoding="utf-8")
    assert not (out / "methods.xlsx").exists() and (out / "notes.txt").exists()

    report = (out / "report.html").read_text(encoding="utf-8")
    assert html.escape(SMALL.name) in report and "<script" not in report
    assert all(address.startswith("data:") for address in re.findall(r'(?:src|href)="([^"]*)', report))
    for expected in ("Claim rate λ", "0.06840", "Median relative error", "Gatto and Baumgartner (2016)"):
        assert expected in report
    # The capital shown must be enough, and a hundredth less must not.
    needed = float(re.search(r'Required capital.*?<tbody>.*?>50</td><td class="number">([\d.]+)', report, re.S)[1])
    less, enough = rc.ruin_probability(MODEL, [needed - 0.01, needed], 50).value
    assert enough <= 0.01 < less and "left out" not in report


@pytest.mark.slow
def test_the_capital_report_comes_alone_and_without_a_verdict_on_a_trial_capital(tmp_path, capsys):
    scenario = SMALL.replace(unlimited=True, capital_entered=False)
    assert main(["run", to_link(scenario), "--out", str(tmp_path), "--capital-report"]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["capital-report.html", "capital-report.xlsx"]
    printed = capsys.readouterr().out
    assert "takes a capital of 26.54" in printed and "no verdict" in printed  # 6 log(100/1.2) = 26.537


def test_a_long_simulation_is_announced_before_it_starts(tmp_path, capsys, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("ruincore.cli.run.findings", interrupt)
    slow = SMALL.replace(model=MODEL.with_loading(0.003), unlimited=True, runs=10**6)
    assert main(["run", to_link(slow), "--out", str(tmp_path)]) == 130
    assert "Comparing the samplers takes about" in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "words"), [(None, "No such file"), (b"{", "damaged"), (b'{"format": 9}', "Upgrade")]
)
def test_a_bad_file_gives_one_line_and_a_failure(tmp_path, capsys, content, words):
    path = tmp_path / "scenario.json"
    if content:
        path.write_bytes(content)
    assert main(["run", str(path), "--out", str(tmp_path / "out")]) == 1
    message = capsys.readouterr().err
    assert words in message and message.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"ruincore {rc.__version__}\n"
