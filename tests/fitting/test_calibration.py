"""The calibration benchmark's own lattice, and a small run of it."""

import pytest

import ruincore as rc
from benchmarks.calibration.__main__ import results_of
from benchmarks.calibration.lattice import capitals, lines_of
from benchmarks.calibration.truths import Clean

pytestmark = pytest.mark.slow


def test_the_lattice_agrees_with_the_solver():
    model = rc.CompoundNegativeBinomial(50, 3, rc.Pareto(2.2, 6000), 275_000)
    exact = [float(rc.value_at_ruin(model, 0.005, t, observed=1)) for t in (1, 5)]
    assert capitals([lines_of(model)], model.premium, model.premium) == pytest.approx(exact, rel=0.005)


def test_the_doubt_brings_the_true_chance_of_ruin_down_to_the_stated_one():
    results = results_of(Clean("Lognormal", rc.Lognormal(8, 1), 20, 5, 2), 30, 0, None, checked=0)
    assert results["ruin"][:, 0].mean() < 0.012 < results["plain_ruin"][:, 0].mean()
