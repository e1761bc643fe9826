import openpyxl
import pytest

import ruincore as rc
from ruincore.cli import main
from ruincore.data.fitting import fit_claims
from ruincore.data.synthetic import LOSS_RUN_OPTIONS, synthetic_loss_run
from ruincore.scenario import from_json
from ruincore.views.fit import book

CLAIMS = b"date;amount\n01/02/2021;100\n03/04/2021;100\n05/06/2022;100\n07/11/2022;400\n"


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(book, "capital_with_doubt", lambda best, doubt, progress: book.one_year_capital(best))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "claims.csv").write_bytes(CLAIMS)
    return tmp_path / "claims.csv"


def test_a_doubt_names_the_option_that_settles_it(path, capsys):
    assert main(["fit", str(path)]) == 1
    assert "--no-day-first" in capsys.readouterr().err


@pytest.mark.slow
def test_the_report_and_the_scenario_hold_the_library_s_model_and_doubt(path, capsys):
    out = path.with_name("model.json")
    options = "--day-first --period 2020 2023 --inflation 10% --to-year 2022 --deductible 50 --law exponential"
    assert main(["fit", str(path), *options.split(), "--loading", "0.5", "--scenario", str(out)]) == 0
    fit = fit_claims(
        rc.read_claims(CLAIMS, day_first=True), period=(2020, 2023), inflation=0.1, to_year=2022, deductible=50
    )
    scenario = from_json(out.read_bytes())
    assert scenario.model == fit["Exponential"].model(loading=0.5)
    assert scenario.model.premium == pytest.approx(1.5 * (60 + 60 + 50 + 350) / 4)
    uncertain, printed = fit.predictive(loading=0.5, law="Exponential"), capsys.readouterr().out
    assert (scenario.doubt, scenario.capital_entered) == (uncertain.doubt, False)
    assert scenario.x == pytest.approx(float(rc.value_at_ruin(uncertain, 0.005, 1)), rel=0.005)
    assert "Warning: With only 4 claims" in printed
    assert (
        printed.index("One-year capital")
        < printed.index("If the fit were exactly right")
        < printed.index("Fitted laws")
    )


def test_the_claims_are_never_overwritten(path):
    assert main(["fit", str(path), "--day-first", "--scenario", str(path)]) == 1
    assert path.read_bytes() == CLAIMS


@pytest.mark.slow
def test_dispersed_counts_are_used_and_the_poisson_figure_is_shown(path, capsys, quick):
    counts = {2018: 20, 2019: 45, 2020: 12, 2021: 50, 2022: 23}
    path.write_text("Year,Amount,Count\n" + "".join(f"{year},900,{count}\n" for year, count in counts.items()))
    out = path.with_name("model.json")
    command = ["fit", str(path), "--count", "Count", "--premium", "40k", "--scenario", str(out)]
    assert main(command) == 0
    printed, scenario = capsys.readouterr(), from_json(out.read_bytes())
    assert (scenario.model.dispersion, scenario.model.premium) == (pytest.approx(274.5 / 30), 40_000)
    assert "With Poisson counts (--poisson), the capital is" in printed.out and not printed.err
    assert "rejects Poisson" in " ".join(scenario.basis.caveats)
    assert main([*command, "--poisson"]) == 0
    assert type(from_json(out.read_bytes()).model) is rc.CompoundPoisson
    assert main([*command, "--next-year"]) == 1


@pytest.mark.slow
def test_a_loss_run_with_options_by_line_and_a_triangle(path, capsys, quick):
    path.write_bytes(synthetic_loss_run())
    triangle, out, excel = (path.with_name(name) for name in ("triangle.csv", "model.json", "years.xlsx"))
    triangle.write_text("Incurred,1,2,3,4\n2021,100,150,165,166\n2022,200,300,330,\n2023,300,450,,\n2024,310,,,\n")
    exposure = LOSS_RUN_OPTIONS["exposure"]["Motor"]
    listed = ",".join(f"{year}:{size}" for year, size in exposure.items())
    options = f"--merge Property=Liability --exposure Motor={listed} --inflation 3% --inflation Motor=4% --to-year 2025"
    files = ["--triangle", f"Liability={triangle}", "--scenario", str(out), "--excel", str(excel)]
    assert main(["fit", str(path), *options.split(), "--development", "Motor=1.1,1.02", "--premium", "6m", *files]) == 0
    fits = rc.fit_lines(
        rc.read_claims(path),
        merge={"Property": "Liability"},
        exposure={"Motor": exposure},
        inflation={"Motor": 0.04, "Liability": 0.03},
        development={"Motor": [1.1, 1.02], "Liability": rc.read_triangle(triangle)},
        to_year=2025,
    )
    scenario = from_json(out.read_bytes())
    assert (scenario.model.names, scenario.model.mean_premium) == (("Liability", "Motor"), pytest.approx(6e6))
    assert scenario.model.expected_claims == pytest.approx(fits.model(loading=0).expected_claims)
    assert "× Development" in capsys.readouterr().out and "By year" in openpyxl.load_workbook(excel).sheetnames


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("", "--rows 'payments'"),
        ("--rows payments --pool --inflation Fire=3%", "the claims are fitted as one"),
        (
            "--rows payments --no-pool --limit Marine=5k",
            "--limit names the line 'Marine', but the lines are Fire, Motor",
        ),
        ("--rows payments --merge Fire=Marine", "--merge names the line 'Marine'"),
        ("--rows payments --status Line", "--no-status"),
    ],
)
def test_a_mistake_is_told_in_the_command_s_words(path, capsys, options, said):
    path.write_text("Claim no,Line,Year,Amount\nA,Fire,2021,70\nA,Fire,2021,30\nB,Motor,2022,250\n")
    assert main(["fit", str(path), *options.split()]) == 1
    assert said in capsys.readouterr().err
