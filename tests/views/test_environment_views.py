"""The tables and figures of the Changing environment page."""

import numpy as np
import pytest

import ruincore as rc
from ruincore import figures as fg
from ruincore.views.environment import tables as views
from ruincore.views.environment import words
from ruincore.views.environment.paths import close_up, regime_paths
from ruincore.views.method_tables.table import Column

PAPER = rc.Resampled.example()
CHAIN = rc.MarkovModulated(PAPER.regimes, PAPER.structure.generator)


def test_table_1_is_the_papers():
    frame = views.ruin_table(views.by_speed(PAPER, 175, 3 * 4.0 ** np.arange(-2, 3))).frame
    assert list(frame["Speed q"]) == [0.1875, 0.75, 3, 12, 48]
    for name in ("Exact", "Theorem 1"):
        assert list(frame[name]) == pytest.approx([9.172e-3, 1.895e-4, 1.857e-5, 8.361e-6, 6.719e-6], rel=3e-4)
    assert list(frame["Theorem 2"]) == pytest.approx([1.12e-2, 2.11e-4, 1.98e-5, 8.80e-6, 7.05e-6], rel=2e-3)
    assert list(frame["No modulation"]) == pytest.approx([6.236e-6] * 5, rel=1e-4)


def test_table_2_with_its_simulation_and_the_printed_bound():
    study = views.with_simulation(views.by_capital(PAPER, [175, 125], as_printed=True), runs=400)
    frame = views.ruin_table(study).frame
    assert frame["Theorem 2"][0] == pytest.approx(2.125e-4, rel=3e-4)
    assert (abs(frame["Simulated"] - frame["Exact"]) < 4 * frame["Simulated: standard error"]).all()
    assert list(frame[views.FACTOR]) == pytest.approx([30.4, 11.36], rel=1e-3)


def test_a_markov_chain_has_the_speed_of_the_resampling_that_it_equals():
    assert views.speed_of(CHAIN) == pytest.approx(0.75)
    chain, resampled = (views.by_speed(model, 50, [0.1, 5]).columns["Exact"].value for model in (CHAIN, PAPER))
    assert chain == pytest.approx(resampled, rel=1e-6)


def test_averaging_understates_less_as_the_environment_quickens():
    curve = views.understatement_figure(PAPER, 175, [0.1875, 0.75, 1e4]).panels[0].marks[0]
    assert curve.y == pytest.approx([1471, 30.4, 1], rel=1e-3)


def test_ruin_at_epochs_is_a_settled_share_of_all_ruin():
    study = views.with_simulation(views.by_capital(PAPER, [30, 60]), runs=1000, observed="epochs")
    frame, constants = views.epochs_table(study).frame, views.constants_table(PAPER, 0.75).frame
    assert list(frame["Share that is seen"]) == pytest.approx([constants["γ / A"][0]] * 2, rel=1e-4)
    assert list(frame["Corollary 1"]) == pytest.approx(list(frame["Seen at epochs"]), rel=1e-4)
    gaps = frame["Simulated at epochs"] - frame["Seen at epochs"]
    assert (gaps.abs() < 4 * frame["Simulated at epochs: standard error"]).all()


def test_the_constants_give_the_columns_of_table_1():
    frame = views.constants_table(PAPER, [0.1875, 48]).frame
    decay = np.exp(-175 * frame["Decay rate ω*"])
    assert list(frame["A"] * decay) == pytest.approx([9.172e-3, 6.719e-6], rel=3e-4)
    assert list(frame["Ω"] * decay) == pytest.approx([1.12e-2, 7.05e-6], rel=2e-3)
    assert list(views.constants_table(CHAIN, 1).frame) == ["Speed q", "Decay rate ω*", "A", "Ω", "A / Ω"]


@pytest.mark.parametrize(
    ("model", "t", "columns"),
    [
        (PAPER, 100, ["Exact", "Theorem 2", "No modulation"]),
        (PAPER.with_loading(-0.2), 100, ["Exact", "No modulation"]),
        (
            PAPER.replace(regimes=[regime.replace(claims=rc.Pareto(3, 2)) for regime in PAPER.regimes]),
            20,
            ["Exact", "Asymptotic", "No modulation"],
        ),
    ],
)
def test_only_the_columns_that_apply_are_given(model, t, columns):
    study = views.by_capital(model, 30, t)
    assert list(study.columns) == columns
    sampled = views.with_simulation(study, runs=4000).columns["Simulated"]
    assert abs(sampled.value - study.columns["Exact"].value) < 4 * sampled.error


def test_the_close_up_follows_the_units_and_stays_within_the_horizon():
    assert close_up(PAPER.rescaled(money=1e6, time=1e-4), 1) == pytest.approx(1e-4 * close_up(PAPER, 1e4))
    assert close_up(PAPER, 3) == 3


def test_regimes_shade_each_path_from_start_to_end():
    ordinary, ruined = regime_paths(PAPER, 20, 100).panels
    for panel in (ordinary, ruined):
        (line,) = (mark for mark in panel.marks if isinstance(mark, fg.Line))
        shaded = sum((mark.end - mark.start).sum() for mark in panel.marks if isinstance(mark, fg.Spans))
        assert shaded == pytest.approx(line.x[-1])
    assert line.y[-1] <= 0


@pytest.mark.parametrize("model", [PAPER.regimes[0], PAPER.replace(weights=(1, 0))])
def test_a_model_that_never_changes_is_refused(model):
    with pytest.raises(rc.RuinError, match="two or more regimes"):
        views.by_capital(model, 10)


def test_a_simulation_that_misses_the_exact_value_says_so():
    exact = Column("exact", np.array([0.5298]), np.array([1e-9]))
    near, far = (Column("crude", np.array([0.5295]), np.array([error])) for error in (2e-4, 2e-5))
    assert not near.checked_against(exact).notes
    assert "too narrow" in far.checked_against(exact).notes[0]


def test_without_an_exact_method_the_averaged_model_is_simulated_too():
    claims = rc.TwoSided.example().replace(gains=rc.Weibull(2, 0.75))
    model = rc.Resampled([rc.CompoundPoisson(rate, claims, 1.4) for rate in (1, 2)], (0.7, 0.3), 1)
    row = views.ruin_table(views.with_simulation(views.by_capital(model, 100), runs=400)).frame.iloc[0]
    assert 0 < row["No modulation"] < row["Simulated"] < row["Theorem 2"]
    assert row["Simulated / no modulation"] == pytest.approx(row["Simulated"] / row["No modulation"])
    assert "Theorem 1" not in words.legend(views.by_capital(model, 100))
    assert row["Simulated / no modulation: standard error"] > row["Simulated: standard error"] / row["No modulation"]
    seen = views.epochs_table(views.with_simulation(views.by_capital(model, 100), runs=400, observed="epochs")).frame
    assert seen["Always watched"][0] == pytest.approx(row["Simulated"], abs=6 * row["Simulated: standard error"])
    assert 0.5 < seen["Share that is seen"][0] < 1 + 2 * seen["Share that is seen: standard error"][0]


def test_a_large_factor_shows_three_digits():
    table = views.ruin_table(views.by_speed(PAPER, 400, [0.1875, 0.75]))
    assert table.display()[views.FACTOR][0] == f"{table.frame[views.FACTOR][0] / 1e6:.3g} million"


def test_the_sentence_compares_the_two_models():
    assert "(1 in 5,280)" in words.sentence(PAPER, 175) and "factor of 30.4" in words.sentence(PAPER, 175)
    assert "put it at below" in words.sentence(PAPER.replace(rate=1e-3), 20_000)
    assert "certain" in words.sentence(PAPER.with_loading(0), 175)
