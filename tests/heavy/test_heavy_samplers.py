"""Each heavy-tail sampler against exact or crude values, on grids that share their runs."""

import math
import pickle
from concurrent.futures import Executor, Future
from functools import cache

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.simulation.heavy import AsmussenKroese, ConditionalJump, HazardTwisting
from ruincore.methods.table import METHODS

pytestmark = pytest.mark.slow

SAMPLERS = [method for method in METHODS.values() if ".simulation.heavy." in type(method).__module__]
INF = math.inf
PARETO, WEIBULL, LOGNORMAL = rc.Pareto(1.5, 0.5), rc.Weibull(0.5, 0.5), rc.Lognormal(-1.125, 1.5)
SPLICED = rc.Mixture([0.9, 0.1], [rc.Empirical([0.5, 1.0]), rc.GeneralizedPareto(0.4, 1.0, 1.0)])
SWITCHING = [[-0.1, 0.1], [0.2, -0.2]]


def classical(claims, premium=2.0, variance=0.0):
    return rc.CompoundPoisson(1.0, claims, premium, variance)


def modulated(claims, other=None):
    return rc.MarkovModulated([classical(claims), other or classical(rc.Gamma(2, 4), 1.5)], SWITCHING)


@cache  # several samplers are held against one reference
def truth_of(model, x, t, reference, **event):
    return rc.ruin_probability(model, x, t, method=reference, runs=100_000, seed=9, **event)


def assert_agrees(model, x, t, method, runs=20_000, precision=0.1, reference="exact", **event):
    truth = truth_of(model, *(tuple(axis) if np.ndim(axis) else axis for axis in (x, t)), reference, **event)
    found = rc.ruin_probability(model, x, t, method=method, runs=runs, **event)
    assert (np.abs(found.value - truth.value) <= 4 * np.hypot(found.error, truth.error)).all()
    assert (found.error <= precision * truth.value).all()


@pytest.mark.parametrize(
    ("method", "runs"), [("conditional-jump", 20_000), ("conditional-ladder", 20_000), ("hazard-twisting", 60_000)]
)
@pytest.mark.parametrize(("claims", "far"), [(PARETO, 3000), (WEIBULL, 300), (rc.Burr(1.5, 2, 1), 500)])
def test_finite_horizons(method, runs, claims, far):
    assert_agrees(classical(claims), [0, 3, far], [0.5, 1, 8, 12], method, runs)


@pytest.mark.parametrize("method", ["asmussen-kroese", "hazard-twisting-ladder", "hazard-twisting"])
@pytest.mark.parametrize("model", [classical(PARETO), classical(WEIBULL, 3), classical(LOGNORMAL, variance=3)])
def test_infinite_horizon(method, model):
    assert_agrees(model, [0.5, 10, 300], INF, method, runs=15_000)


@pytest.mark.parametrize("method", ["conditional-ladder", "hazard-twisting"])
def test_both_horizons_in_one_grid_with_a_spliced_law(method):
    assert_agrees(classical(SPLICED, 3), [2.2, 40], [3, INF], method, runs=5000, precision=0.15)


@pytest.mark.parametrize("method", ["conditional-jump", "hazard-twisting"])
@pytest.mark.parametrize(
    "model",
    [
        classical(LOGNORMAL, variance=4),
        classical(LOGNORMAL, premium=0.5),
        classical(rc.Pareto(0.7, 1)),
        rc.Renewal(rc.Gamma(2, 2), WEIBULL, 1.2),
        modulated(WEIBULL),
        modulated(LOGNORMAL, classical(rc.Pareto(3, 1), variance=1)),
    ],
    ids=["diffusion", "negative loading", "infinite mean", "renewal", "light and heavy", "two heavy"],
)
def test_other_models_at_finite_horizons(method, model):
    assert_agrees(model, [1, 200], [0.7, 1, 6], method, precision=0.12)


@pytest.mark.parametrize("claims", [rc.Pareto(2.5, 1.5), WEIBULL])
@pytest.mark.parametrize("arrivals", ["renewal", "modulated"])
def test_hazard_twisting_for_ever_beyond_poisson_arrivals(arrivals, claims):
    model = rc.Renewal(rc.Gamma(3, 3), claims, 2.5) if arrivals == "renewal" else modulated(claims)
    assert_agrees(model, [2, 40], INF, "hazard-twisting", runs=10_000, precision=0.15)


def test_hazard_twisting_beside_a_gamma_process():
    model = modulated(PARETO, rc.GammaProcess(0.5, 1.0, 1.5))
    assert_agrees(model, 20, [5, INF], "hazard-twisting", runs=3000, precision=0.15)


@pytest.mark.parametrize("method", ["conditional-jump", "hazard-twisting"])
def test_waits_that_are_not_of_phase_type(method):
    assert_agrees(rc.Renewal(rc.Lognormal(0, 1), PARETO, 1.0), [0, 10], [2, 4], method, reference="crude")


@pytest.mark.parametrize("event", [{"cause": "creeping"}, {"deficit": 5.0}, {"discount": 0.2}])
def test_hazard_twisting_for_other_events(event):
    assert_agrees(classical(PARETO, variance=3), 2, 5, "hazard-twisting", reference="crude", **event)


@pytest.mark.parametrize("method", ["conditional-jump", "conditional-ladder"])
@pytest.mark.parametrize("claims", [rc.Empirical([2.0]), rc.Empirical([1, 2, 2, 5]), rc.Capped(PARETO, 3)])
def test_equal_claims_share_the_title_of_largest(method, claims):
    assert_agrees(classical(claims).with_loading(0.2), [0, 3.3], [4, 6], method, runs=10_000)


def test_constant_waits_give_the_discrete_walk():
    walk = rc.Renewal(rc.Empirical([0.1]), PARETO, 20.0)
    found = rc.ruin_probability(walk, 50, [0.05, 0.1], method="conditional-jump")
    assert found.value == pytest.approx([0, float(PARETO.tail(52))], rel=1e-9)
    for method in ("conditional-jump", "hazard-twisting"):  # 0.1 + 0.1 + 0.1 > 0.3, yet that claim counts
        at, after = (rc.ruin_probability(walk, 50, t, method=method, runs=5000).value for t in (0.3, 0.3001))
        assert at == pytest.approx(after, rel=0.05)


def test_the_published_estimators_are_a_setting():
    assert_agrees(classical(LOGNORMAL), 200, 10, ConditionalJump(defensive=False))
    assert_agrees(classical(LOGNORMAL), 200, INF, AsmussenKroese(defensive=False))
    table_1 = rc.CompoundPoisson(0.25, rc.Weibull(0.5, 1), 1)
    assert_agrees(table_1, 800, 100, HazardTwisting(b=2.1, w=0.06), runs=40_000)


@pytest.mark.parametrize("method", SAMPLERS, ids=lambda method: method.name)
@pytest.mark.parametrize(("money", "time"), [(1e9, 1e-5), (1e-3, 100.0)])
def test_units_do_not_matter(method, money, time):
    model, x = classical(WEIBULL, 3), np.array([1.0, 100.0])
    t = INF if method.name in ("asmussen-kroese", "hazard-twisting-ladder") else 7.0
    plain = rc.ruin_probability(model, x, t, method=method, runs=1000)
    scaled = rc.ruin_probability(model.rescaled(money, time), x * money, t * time, method=method, runs=1000)
    assert scaled.value == pytest.approx(plain.value, rel=1e-4)
    assert scaled.error == pytest.approx(plain.error, rel=1e-3)


class PicklingExecutor(Executor):
    """Sends work the way a cluster does."""

    def submit(self, function, /, *args):
        future = Future()
        future.set_result(function(*pickle.loads(pickle.dumps(args))))
        return future


@pytest.mark.parametrize("method", SAMPLERS, ids=lambda method: method.name)
def test_work_can_be_sent_to_other_processes(method):
    t = {"conditional-jump": 3, "asmussen-kroese": INF, "hazard-twisting-ladder": INF}.get(method.name, [3, INF])
    here, there = (
        rc.ruin_probability(classical(WEIBULL), 20, t, method=method, runs=500, executor=executor).value
        for executor in (None, PicklingExecutor())
    )
    assert np.array_equal(here, there)
