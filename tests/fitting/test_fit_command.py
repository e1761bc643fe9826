import pytest

import ruincore as rc
from ruincore.cli import main
from ruincore.data.fitting import fit_claims
from ruincore.scenario import from_json

CLAIMS = b"date;amount\n01/02/2021;100\n03/04/2021;100\n05/06/2022;100\n07/11/2022;400\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "claims.csv").write_bytes(CLAIMS)
    return tmp_path / "claims.csv"


def test_a_doubt_names_the_option_that_settles_it(path, capsys):
    assert main(["fit", str(path)]) == 1
    assert "--no-day-first" in capsys.readouterr().err


def test_the_report_and_the_scenario_hold_the_library_s_model(path, capsys):
    out = path.with_name("model.json")
    options = "--day-first --period 2020 2023 --inflation 10% --to-year 2022 --deductible 50 --law exponential"
    assert main(["fit", str(path), *options.split(), "--loading", "0.5", "--scenario", str(out)]) == 0
    fit = fit_claims(
        rc.read_claims(CLAIMS, day_first=True), period=(2020, 2023), inflation=0.1, to_year=2022, deductible=50
    )
    scenario = from_json(out.read_bytes())
    assert scenario.model == fit["Exponential"].model(loading=0.5)
    assert scenario.model.premium == pytest.approx(1.5 * (60 + 60 + 50 + 350) / 4)
    assert scenario.x == pytest.approx(float(rc.value_at_ruin(scenario.model, 0.005, 1)), rel=0.005)
    assert "Warning: With only 4 claims" in capsys.readouterr().out


def test_the_claims_are_never_overwritten(path):
    assert main(["fit", str(path), "--day-first", "--scenario", str(path)]) == 1
    assert path.read_bytes() == CLAIMS


def test_dispersed_counts_are_used_and_the_poisson_figure_is_shown(path, capsys):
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
