import io
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ruincore as rc
from ruincore.claims import LAWS
from ruincore.methods.approximations import Saddlepoint
from ruincore.models import MODELS
from ruincore.scenario import PRESETS, Grid, Scenario
from ruincore.views import compare, explore, surfaces
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script

pytestmark = pytest.mark.slow


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Download a script into an empty folder, run it there, and give its variables."""

    def run(script):
        monkeypatch.chdir(tmp_path)
        if script.extension == "zip":
            zipfile.ZipFile(io.BytesIO(script.download())).extractall()
        else:
            (tmp_path / "script.py").write_bytes(script.download())
        return runpy.run_path("script.py")

    return run


@pytest.mark.parametrize("preset", ["Gatto and Baumgartner", "Claims and recoveries"])
def test_explore_script_gives_the_same_numbers(execute, preset):
    scenario = PRESETS[preset].scenario.replace(seed=5, runs=500).shown
    found, curves = execute(explore.script(scenario)), explore.curves(scenario, lambda request: request.run())
    for name in ("headline", "by_capital", "by_horizon"):
        np.testing.assert_array_equal(found[name].value, getattr(curves, name).value)
    draw, arguments = explore.paths_call(scenario)
    assert [path.reserves[-1] for path in found["paths"]] == [path.reserves[-1] for path in draw(*arguments)]


def test_surface_script_keeps_settings_event_and_seed(execute):
    changes = {"x_grid": Grid(0, 5, 4), "t_grid": Grid(1, 3, 3), "cause": "jump", "runs": 500, "seed": 3}
    scenario = Scenario.of(rc.CompoundPoisson.example()).replace(**changes)
    requests = surfaces.surface_requests(scenario.replace(method=Saddlepoint(exact_multiplier=True), reference="crude"))
    results = {name: request.run() for name, request in requests.items()}
    found = execute(surfaces.script(scenario, requests, results))
    for name, result in results.items():
        np.testing.assert_array_equal(found[name].value, result.value)
    np.testing.assert_allclose(found["errors"], surfaces.Errors.of(*results.values()).relative, rtol=1e-12)
    assert np.isfinite(found["errors"]).any() and Path("errors.pdf").read_bytes().startswith(b"%PDF")


def test_comparison_script_gives_the_same_numbers(execute):
    comparison = compare.compare(PRESETS["Textbook model"].scenario.replace(runs=500, seed=2).shown, quick=False)
    found = execute(comparison.script())
    assert {name: found[name.replace("-", "_")].value for name in comparison.results} == {
        name: result.value for name, result in comparison.results.items()
    }


def test_every_model_and_law_is_written_exactly(execute):
    models = [kind.example() for kind in MODELS.values()]
    models += [rc.CompoundPoisson(1 / 3, law.example().rescaled(1e7 / 3), 0.1) for law in LAWS.values()]
    script = Script()
    script.add(f"models = [{', '.join(map(script.literal, models))}]")
    assert execute(script)["models"] == models


def test_covers_and_doubt_are_written_as_they_were_entered_and_give_the_same_numbers(execute, capsys):
    terms = rc.Terms(covers=[rc.Layer(2, 5, loading=0.3), rc.StopLoss(3, 1)], expense_share=0.05)
    book = rc.CompoundPoisson(1, rc.Exponential(1), 1.5)
    scenario = Scenario("", book, 40, 2, terms=terms, doubt=rc.Doubt.stated(0.1, 0.05)).shown
    request = Request(scenario.net_in_doubt, 40.0)
    script = Script.about(scenario, {"best": request.replace(model=scenario.net), "doubtful": request})
    assert "rc.Layer(retention=2.0, limit=5.0, loading=0.3)" in script.text and "members" not in script.text
    found = execute(script)
    assert (found["gross"], found["model"], found["in_doubt"]) == (book, scenario.net, scenario.net_in_doubt)
    assert found["doubtful"].value == request.run().value
    assert f"{float(found['best']):.7g}" in capsys.readouterr().out and float(found["best"]) < 1e-5


def test_a_plan_is_written_exactly(execute):
    year = rc.Year(rc.CompoundPoisson(10, rc.Exponential(1), 15), [rc.Layer(2, 3, reinstatements=[0, 1])], tax=0.2)
    script, plan = Script(), rc.Plan.grown(year, 2, growth=0.1)
    script.literal(plan)
    assert execute(script)["model"] == plan


def test_many_amounts_go_in_a_file_beside_a_short_script(execute):
    law = rc.Empirical(np.random.default_rng(0).lognormal(size=20_000))
    scenario = Scenario("Large", rc.CompoundPoisson(1, rc.Capped(law, 5), 2), 5, 1).shown
    request = explore.headline_request(scenario)
    script = Script.about(scenario, {"headline": request})
    assert len(script.text) < 800
    found = execute(script)
    assert found["model"] == scenario.gross
    np.testing.assert_array_equal(found["headline"].value, request.run().value)


@pytest.mark.parametrize("text", ["a\nraise SystemExit", '"""\'\\', "coding: utf-16", "ψ\r\x0c\u2028{x}\0"])
def test_a_users_text_stays_text(execute, text):
    script = Script(text)
    script.add(f"text = {script.literal(text)}")
    assert execute(script)["text"] == text
