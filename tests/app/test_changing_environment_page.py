"""The Changing environment page."""

import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Scenario

PAGE = "changing_environment"
PAPER = rc.Resampled.example()
CALM = rc.CompoundPoisson(0, rc.Exponential(1), 1)


def section(model, name):
    return Scenario.of(model).with_input("environment.section", name)


def test_the_first_visit_shows_table_1(visit, text_of):
    app = visit(PAGE)
    table = app.dataframe[0].value
    assert list(table["Speed q"]) == ["0.1875", "0.75", "3", "12", "48"]
    assert table["Exact"][0] == "9.172 × 10⁻³" and all("±" in cell for cell in table["Simulated"])
    assert "needs a model with regimes" in text_of(app) and "factor of 30.4" in text_of(app)


@pytest.mark.parametrize("start", ["Textbook model", "Constantinescu and others"])
def test_editing_the_regimes_changes_the_model_of_every_page(visit, start):
    app = visit(PAGE, PRESETS[start].scenario.with_input("environment.section", "paths"))
    next(field for field in app.main.number_input if field.label == "Resampling rate q").set_value(3.0).run()
    assert not app.exception and app.session_state["scenario"].model == PAPER.replace(rate=3)


def test_table_2_as_printed_and_its_script(visit, tmp_path, monkeypatch):
    app = visit(PAGE, section(PAPER, "capital"))
    app.toggle(key="environment.as_printed").set_value(True).run()
    table = app.dataframe[0].value
    assert list(table["Capital x"]) == ["175", "162.5", "150", "137.5", "125"]
    assert table["Theorem 2"][0] == "0.0002125"
    monkeypatch.chdir(tmp_path)
    exec(app.code[0].value, names := {})
    assert names["table"].display().values.tolist() == table.values.tolist()
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("model", "name", "words"),
    [
        (rc.MarkovModulated.example(), "capital", "Theorem 1"),
        (PAPER, "epochs", "Share that is seen"),
        (PAPER.with_loading(-0.2), "capital", "ruin is certain"),
        (PAPER.replace(regimes=(CALM, CALM.replace(claim_rate=1, claims=rc.Pareto(3, 2)))), "capital", "Heavy tails"),
        (PAPER.replace(regimes=(CALM, CALM)), "paths", "without claims"),
        (PAPER.replace(weights=(1, 0)), "speed", "Only one regime"),
    ],
)
def test_other_models_are_explained(visit, text_of, model, name, words):
    app = visit(PAGE, section(model, name))
    assert not app.error and words in text_of(app)
