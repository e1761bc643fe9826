import pytest

import ruincore as rc
from ruincore.claims import LAWS
from ruincore.models import MODELS
from ruincore.scenario import Grid, Scenario, nice, suggested_point
from ruincore.views.editing import as_law, as_model

RISKS = [kind for kind in MODELS.values() if kind is not rc.ManagedReserve]
BOOKS = [
    rc.CompoundPoisson(rate, law.rescaled(money), 1).with_loading(loading)
    for law in (rc.Exponential(1), rc.Pareto(2.5, 1.5))
    for rate, money, loading in ((0.01, 1e-3, 5), (1, 1, 0), (3, 10, 1e-4), (200, 1e9, -0.5), (1e5, 4e3, 0.05))
]
OTHERS = [
    *(kind.example() for kind in MODELS.values()),
    rc.TemperedStableProcess(0.6, 2, 0, 5),
    rc.CompoundPoisson(1, rc.Exponential(1), 0),
    rc.CompoundPoisson(1, rc.Pareto(0.8, 1), 5),
    rc.CompoundPoisson(1, rc.Pareto(1.2, 1), 8),
    rc.CompoundPoisson(0, rc.Exponential(1), 1, 2),
]


@pytest.mark.parametrize("model", BOOKS + OTHERS)
def test_ruin_at_the_suggested_point_is_neither_negligible_nor_certain(model):
    scenario = Scenario.of(model)
    assert 1e-3 < rc.ruin_probability(model, scenario.x, scenario.t, method="exact").value < 0.6
    assert scenario.capitals.stop > scenario.x and scenario.horizons.stop > scenario.t


def test_axes_follow_the_model_until_they_are_set():
    scenario = Scenario("", rc.CompoundPoisson(1, rc.Exponential(1), 1.5), 10, 20)
    riskier = scenario.model.with_loading(0.1)
    assert scenario.replace(model=riskier).capitals.stop > scenario.capitals.stop
    assert scenario.replace(model=riskier, x_grid=Grid(1, 2, 3)).capitals == Grid(1, 2, 3)


def test_round_numbers():
    assert [nice(value) for value in (0.0003, 1, 1.01, 84e6, 0.7)] == [0.0003, 1, 1.5, 1e8, 0.8]


@pytest.mark.parametrize("start", RISKS)
def test_another_kind_of_model_keeps_the_premium_and_the_expected_claims(start):
    model = start.example().rescaled(money=4000, time=1 / 200)
    for kind in RISKS:
        changed = as_model(kind, model)
        assert type(changed) is kind
        assert (changed.mean_premium, changed.loading) == pytest.approx((model.mean_premium, model.loading))


@pytest.mark.parametrize("kind", LAWS.values())
def test_another_law_keeps_the_size_of_claims(kind):
    law = rc.Weibull(2, 4000)
    changed = as_law(kind, law)
    assert type(changed) is kind
    assert changed.mean == pytest.approx(law.mean, rel=0.35)
    if "claims" in kind.parameters():
        assert as_law(rc.Weibull, changed) == law


@pytest.mark.parametrize("law", [rc.HypoExponential([1e-29, 10]), rc.InverseGaussian(1e-29, 2), rc.Burr(2, 1.5, 1e-29)])
def test_extreme_claims_still_get_a_point(law):
    assert all(1e-30 <= value <= 1e30 for value in suggested_point(rc.CompoundPoisson(1, law, 3)))


@pytest.mark.parametrize("index", [1.2, 1.8])
def test_stable_motion_gets_a_point_at_which_ruin_is_neither_negligible_nor_certain(index):
    model = rc.TemperedStableProcess(index, 0.3, 0, 1)
    assert 0.005 < float(rc.ruin_probability(model, *suggested_point(model))) < 0.2
