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
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(rc.RuinError, match=cause):
        rc.ruin_probability(**{"model": CLASSICAL, "x": 1, **arguments})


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
