"""Shapes, edges and refusals that hold whatever the method."""

import subprocess
import sys

import numpy as np
import pytest
import threadpoolctl

import ruincore as rc
from ruincore.methods.solve import why_not
from ruincore.methods.table import METHODS

DIFFUSIVE = rc.CompoundPoisson.example()
CLASSICAL = rc.CompoundPoisson(1, rc.Exponential(1), 1.25)


@pytest.mark.slow
def test_results_follow_the_shape_and_order_of_the_grid():
    x, t = np.array([[5, 0], [2, 5]]), [np.inf, 1, 0]
    result = rc.ruin_probability(CLASSICAL, x, t)
    assert result.value.shape == result.error.shape == (2, 2, 3)
    assert result.value[..., 0] == pytest.approx(0.8 * np.exp(-0.2 * x))
    assert result.to_frame().iloc[3][["x", "t", "value"]].tolist() == pytest.approx([0, np.inf, 0.8])
    assert float(rc.ruin_probability(CLASSICAL, 0)) == pytest.approx(0.8)


@pytest.mark.parametrize("method", METHODS)
def test_edges_are_the_same_for_every_method(method):
    def value(model, x, t):
        return rc.ruin_probability(model, x, t, method=method).value.tolist()

    assert value(DIFFUSIVE, 0, [0, 1, np.inf]) == [1, 1, 1]
    assert value(DIFFUSIVE, 1, 0) == 0
    assert value(CLASSICAL, [0, 1], 0) == [0, 0]
    assert value(CLASSICAL.with_loading(0), [0, 100], np.inf) == [1, 1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x": -1}, "x must be zero or positive, not -1"),
        ({"x": np.inf}, "x must be a finite number"),
        ({"x": [1, np.nan]}, "x must not contain NaN"),
        ({"x": "five"}, "x must be a number"),
        ({"x": []}, "x is empty"),
        ({"t": [1, -2]}, "t must be zero or positive, not -2"),
        ({"x": np.ones(3000), "t": np.ones(3000)}, "Use fewer"),
        ({"method": "best"}, "method must be one of"),
        ({"cause": "fire"}, "cause must be one of"),
        ({"when": "never"}, "when must be one of"),
        ({"runs": 0.5}, "runs must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"discount": -0.1}, "discount must be zero or positive"),
        ({"observed": "epochs"}, "needs a Resampled model"),
        ({"model": rc.Exponential(1)}, "model must be a model"),
        ({"model": rc.Year(CLASSICAL)}, "Put it in a plan"),
        ({"model": rc.Plan([rc.Year(CLASSICAL)]), "t": 2}, "beyond the plan, which ends at 1"),
        ({"model": rc.Plan([rc.Year(CLASSICAL)]), "observed": 0.5}, "at the end of each year"),
        ({"executor": "cluster"}, "Executor or a Dask client"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(rc.RuinError, match=cause):
        rc.ruin_probability(**{"model": CLASSICAL, "x": 1, **arguments})


def test_a_horizon_before_the_first_period_end_says_so():
    result = rc.ruin_probability(CLASSICAL, 0, [0.5, 2], observed=2)
    assert result.value[0] == 0 < result.value[1] and [note.code for note in result.notes] == ["no-period-ends"]
    assert not rc.ruin_probability(CLASSICAL, 0, [0, 2], observed=2).notes


def test_one_value_formats_as_a_number_and_many_print_as_a_table():
    assert f"{rc.ruin_probability(CLASSICAL, 0):.1%}" == "80.0%"
    many = rc.ruin_probability(CLASSICAL.with_premium(1), np.arange(100))
    table = many._repr_html_()
    assert table.count("<tr") < 25 and "Ruin is certain" in table
    with pytest.raises(TypeError, match="holds 100 values"):
        float(many)


def test_each_kind_of_range_has_its_own_name():
    exact, sampled = (rc.ruin_probability(CLASSICAL, 1, 1, method=name, runs=500) for name in ("exact", "crude"))
    assert exact.interval == exact.error_range == (exact.value - exact.error, exact.value + exact.error)
    assert sampled.interval == sampled.confidence_interval
    assert np.diff(sampled.confidence_interval) == pytest.approx(2 * 1.96 * sampled.error, rel=1e-4)
    assert np.isnan([*exact.confidence_interval, *sampled.error_range]).all()


def test_why_not_gives_the_refusal_without_computing():
    heavy = rc.CompoundPoisson(1, rc.Pareto(3, 1), 1)
    assert why_not("exact", heavy, 1) is None
    assert "moment generating function" in why_not("lundberg-bound", heavy, 1)


def test_raising_from_progress_stops_the_exact_method():
    def stop(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rc.ruin_probability(CLASSICAL, 1, 1, progress=stop)


def test_importing_loads_no_app_and_no_plotting():
    code = "import sys, ruincore; print([m for m in ('streamlit', 'matplotlib', 'plotly') if m in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"


def test_linear_algebra_keeps_to_one_thread_and_the_callers_setting_returns():
    def threads():
        return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}

    def stop(_):
        during.update(threads())
        raise InterruptedError

    during = set()
    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threads()
        with pytest.raises(InterruptedError):
            rc.ruin_probability(rc.CompoundPoisson.example(), 5, 10, progress=stop)
        assert during <= {1}
        assert threads() == before
