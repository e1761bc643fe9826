"""The tables and figures of the Heavy tails page."""

import math

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.simulation.heavy import HazardTwisting
from ruincore.views.heavy_tails import estimators as views
from ruincore.views.heavy_tails import light_tail as twin
from ruincore.views.heavy_tails import paths
from ruincore.views.method_tables.table import quick_runs

PARETO = rc.CompoundPoisson(1 / 3, rc.Pareto(1.5, 1), 1)
WEIBULL = rc.CompoundPoisson(0.25, rc.Weibull(0.5, 1), 1)


def test_the_four_panels_follow_the_horizon_of_each_capital():
    study = views.with_samplers(views.references(PARETO, [100, 400], [100, 400]), runs=4000)
    exact = study.columns["Exact"].value
    assert exact == pytest.approx([0.0280682, 0.0140433], rel=1e-5)
    for name in views.ALGORITHMS:
        assert (np.abs(study.columns[name].value - exact) < 4 * study.columns[name].error).all()
    _, effort, variance, seconds = (panel.marks[0].y for panel in views.efficiency_panels(study).panels)
    assert variance == pytest.approx(study.columns["Algorithm A"].measured("variance"))
    assert effort == pytest.approx(variance * seconds / exact**2)
    assert len(views.efficiency_table(study).frame) == 8


def test_no_note_speaks_of_a_point_that_is_not_shown():
    grid = rc.ruin_probability(PARETO, [100, 1000], [100, 1000], method="heavy-tail-asymptotic")
    assert "x = 100, t = 1,000" in " ".join(grid.notes)
    assert "x = 100, t = 1,000" not in " ".join(views.references(PARETO, [100, 1000], [100, 1000]).notes)


def test_the_suggested_ranges_are_the_papers_and_follow_the_units():
    assert views.suggested_capital(PARETO) == 100
    assert [views.suggested_horizon(PARETO, 100, power) for power in (1, 0.5)] == [100, 10]
    large = PARETO.rescaled(money=1e6, time=1e-4)
    assert views.suggested_capital(large) == 1e8
    assert [views.suggested_horizon(large, 1e8, power) for power in (1, 0.5)] == pytest.approx([1e-2, 1e-3])


@pytest.mark.parametrize(("t", "exact"), [(100, 1.51215e-5), (math.inf, 2.53616e-5)])
def test_the_twisting_table(t, exact):
    study = views.with_twisting(views.references(WEIBULL, 200, t), runs=20_000)
    row = views.twisting_table(study).frame.iloc[0]
    assert row["Exact"] == pytest.approx(exact, rel=1e-5)
    assert abs(row["Hazard twisting"] - exact) < 4 * row["Hazard twisting: standard error"]
    assert row["Its bias"] == pytest.approx(row["Asymptotic"] / exact - 1, rel=1e-4)
    assert row["Efficiency ratio"] > 0


def test_a_row_that_is_too_long_for_a_quick_twist_leaves_the_others():
    model = rc.CompoundPoisson(1, rc.Pareto(2.5, 1.5), 2)
    study = views.with_twisting(views.references(model, [20, 1e4], math.inf), HazardTwisting(delta=0.1))
    near, far = views.twisting_table(study).frame.to_dict("records")
    assert abs(near["Hazard twisting"] - near["Exact"]) < 4 * near["Hazard twisting: standard error"]
    assert near["Efficiency ratio"] > 0
    assert math.isnan(far["Hazard twisting"]) and far["Exact"] > 0


def test_the_twist_takes_the_users_settings():
    study = views.with_twisting(views.references(WEIBULL, 200, 100), HazardTwisting(b=2.1, w=0), runs=500)
    assert [study.columns[views.TWISTING].measured(name)[0] for name in "bw"] == [2.1, 0]


def test_without_an_exact_value_the_sampler_is_the_yardstick():
    model = rc.CompoundPoisson(0.25, rc.TwoSided(rc.Weibull(0.5, 1), rc.Lognormal(0, 1), 0.2), 1)
    study = views.with_twisting(views.references(model, 100, 20), runs=2000)
    row = views.twisting_table(study).frame.iloc[0]
    assert "Exact" not in row and any(note.startswith("Exact:") for note in study.omissions)
    assert row["Its bias"] == pytest.approx(row["Asymptotic"] / row["Hazard twisting"] - 1)


def test_progress_only_rises_and_can_stop_the_work():
    shares = []
    study = views.references(PARETO, [100, 200], 50)
    views.with_samplers(study, runs=500, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == pytest.approx(1)

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        views.with_samplers(study, runs=500, progress=stop)


def test_long_paths_are_not_simulated_unasked():
    assert quick_runs([10, 1e6, math.inf], fewest=200) == [50_000, 0, 0]
    study = views.with_samplers(views.references(PARETO, [100, 200], 1e6))
    assert len(views.efficiency_panels(study).panels) == 1


@pytest.mark.parametrize(("x", "t"), [([1, 2, 3], [1, 2]), ([], 1), (-1, 1), (1, 0), (np.arange(500), 1)])
def test_bad_cases_are_refused(x, t):
    with pytest.raises(rc.RuinError):
        views.references(PARETO, x, t)


def test_the_twin_keeps_the_mean_and_matches_the_closed_form():
    assert twin.with_exponential_claims(PARETO).claims.mean == pytest.approx(2)
    light = twin.comparison_figure(PARETO, 10).panels[0].marks[1]
    assert light.y == pytest.approx(2 / 3 * np.exp(-light.x / 6), rel=1e-6)
    assert twin.comparison_table(PARETO, levels=0.005).frame["Exponential"][0] == pytest.approx(6 * math.log(400 / 3))
    assert "is 2.81% (1 in 35.6)" in twin.comparison_sentence(PARETO, 100, 100)


def test_the_twin_leaves_light_regimes_alone_and_needs_a_mean():
    light = rc.CompoundPoisson(0.2, rc.Gamma(2, 1), 1)
    mixed = twin.with_exponential_claims(rc.Resampled((PARETO, light), (0.5, 0.5), 1))
    assert mixed.regimes[1] == light and not mixed.heavy_tailed
    with pytest.raises(rc.RuinError, match="infinite"):
        twin.with_exponential_claims(PARETO.replace(claims=rc.Pareto(0.9, 1)))


def test_stable_motion_has_no_twin_but_its_paths_have_a_ladder():
    model = rc.TemperedStableProcess(1.5, 0.3, 0, 1)
    assert "no mean claim" in twin.why_no_comparison(model)
    assert paths.ladder_path(model, 4, 5).ladder_points.size


def test_the_parts_of_a_path_that_algorithms_a_and_b_read():
    path = paths.LossPath(np.array([0, 1, 1, 3, 3, 4, 4, 5.0]), np.array([0, -1, 1, -1, 9, 8, 11, 10.0]))
    assert list(paths.big_jump_parts(path, 8).values()) == [3, -1, 10, 2, 3, 7]
    assert list(paths.big_jump_parts(path, 0.5).values())[-1] == 3  # ruined before, so it need only be the largest
    assert paths.ladder_table(path).frame.to_numpy().tolist() == [[1, 1, 1, 1], [2, 2, 2, 8], [3, 1, 1, 2]]


def test_the_path_with_the_big_jump_is_ruined_and_goes_on_to_the_horizon():
    path, _ = paths.path_given_ruin(PARETO, 100, 100)
    parts = paths.big_jump_parts(path, 100)
    assert path.times[-1] == pytest.approx(100) and path.losses.max() > 100
    assert parts["The big jump"] > parts["Least big jump that ruins, W"] > 50
