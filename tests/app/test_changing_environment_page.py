"""The Changing environment page."""

import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Scenario

pytestmark = pytest.mark.slow

PAGE = "changing_environment"
PAPER = rc.Resampled.example()
CALM = rc.CompoundPoisson(0, rc.Exponential(1), 1)


def table_of(app, place=0):
    """A table on the page, without Markdown's escapes."""
    frame = app.main.table[place].value
    return frame.map(lambda cell: cell.replace("\\", "")).rename(columns=lambda name: name.replace("\\", ""))


def section(model, name, x=20):
    return Scenario("Test", model, x, 20, unlimited=not model.heavy_tailed).with_input("environment.section", name)


def test_the_first_visit_shows_table_1(visit, text_of):
    app = visit(PAGE)
    table = table_of(app)
    assert list(table["Speed q"]) == ["0.1875", "0.75", "3", "12", "48"]
    assert table["Exact"][0] == "9.172 × 10⁻³" and all("±" in cell for cell in table["Simulated"])
    assert "needs regimes" in text_of(app) and "factor of 30.4" in text_of(app)
    assert list(table_of(app, 1).iloc[1, :4]) == ["0.75", "0.048543", "0.92684", "1.0325"]


def set_speed(app, q):
    app.text_input(key="environment.q").set_value(str(q)).run()
    assert not app.exception
    return app.session_state["scenario"]


def test_editing_the_example_changes_nothing_else(visit):
    start = PRESETS["Textbook model"].scenario.with_input("environment.section", "paths")
    app = visit(PAGE, start)
    assert set_speed(app, 3.0).alone == start
    assert app.text_input(key="environment.q").value == "3" and app.text_input(key="x").value == "175"


def test_editing_ones_own_regimes_keeps_the_capital_and_the_horizon(visit):
    start = section(PAPER, "paths")
    assert set_speed(visit(PAGE, start), 3.0) == start.replace(model=PAPER.replace(rate=3))


def test_a_managed_reserve_is_shown_plain_and_keeps_its_interest(visit, text_of):
    managed = rc.ManagedReserve(PAPER, interest=0.01)
    app = visit(PAGE, section(managed, "paths"))
    assert "need the plain model" in text_of(app) and app.button(key="adopt-plain")
    assert set_speed(app, 3.0).model == managed.replace(risk=PAPER.replace(rate=3))


def test_table_2_as_printed_and_its_script(visit, tmp_path, monkeypatch):
    app = visit(PAGE, section(PAPER, "capital", 175))
    app.toggle(key="environment.as_printed").set_value(True).run()
    table = table_of(app)
    assert list(table["Capital x"]) == ["175", "162.5", "150", "137.5", "125"]
    assert table["Theorem 2"][0] == "0.0002125"
    monkeypatch.chdir(tmp_path)
    exec(app.code[0].value, names := {})
    assert names["theorem_2"].value[0] == pytest.approx(2.125e-4, rel=3e-4)
    assert names["no_modulation"].value[0] == pytest.approx(6.236e-6, rel=1e-4)
    assert names["simulated"].value[0] == pytest.approx(float(table["Simulated"][0].split(" ±")[0]), rel=0.01)
    assert names["constants"].asymptotic[0] == pytest.approx(0.92684, rel=1e-5)
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("model", "name", "words"),
    [
        (rc.MarkovModulated.example(), "capital", "Theorem 1"),
        (PAPER, "epochs", "Corollary 1 is its asymptotic"),
        (PAPER.with_loading(-0.2), "capital", "ruin is certain"),
        (PAPER.replace(regimes=(CALM, CALM.replace(claim_rate=1, claims=rc.Pareto(3, 2)))), "capital", "Heavy tails"),
        (PAPER.replace(regimes=(CALM, CALM)), "paths", "without claims"),
        (
            PAPER.replace(regimes=(rc.Portfolio.example(), rc.CompoundNegativeBinomial.example())),
            "epochs",
            "tends to γ",
        ),
        (PAPER.replace(regimes=(CALM, rc.TemperedStableProcess(0.6, 0.1, 0, 1))), "speed", "Heavy tails"),
        (rc.MarkovRenewal.example(), "paths", "needs regimes"),
        (PAPER.replace(weights=(1, 0)), "speed", "Only one regime"),
    ],
)
def test_other_models_are_explained(visit, text_of, model, name, words):
    app = visit(PAGE, section(model, name))
    assert not app.error and words in text_of(app)
