"""Doubt, covers and plans in files, links and the browser's storage."""

import json

import numpy as np
import pytest

import ruincore as rc
from ruincore.scenario import Scenario, from_json, from_link, to_json, to_link
from ruincore.scenario.packing import empirical_laws, pack_amounts, pack_scenario, unpack
from ruincore.scenario.plan import PlanAssumptions

AMOUNTS = np.random.default_rng(3).lognormal(8, 1.2, 600).round(2)


@pytest.fixture(scope="module")
def fit():
    return rc.fit_claims(AMOUNTS, years=6)


def stored(scenario):
    packed = unpack(pack_scenario(scenario), pack_amounts(empirical_laws(scenario)))
    return from_json(to_json(scenario)), from_link(to_link(scenario)), packed


def test_a_predictive_model_is_saved_as_its_recipe_and_comes_back_with_the_same_members(fit):
    scenario = Scenario.of(fit.predictive(loading=0.1))
    assert all(each == scenario and each.model.doubt == scenario.model.doubt for each in stored(scenario))
    assert len(to_link(scenario)) < 2000
    assert scenario.shown.gross == scenario.model.best and scenario.shown.gross_in_doubt == scenario.model


@pytest.mark.parametrize("law", ["Lognormal", "Empirical"])
def test_doubt_covers_and_a_plan_travel_with_the_best_estimate(fit, law):
    best, covers = fit.model(loading=0.1, law=law), [rc.Layer(2e4, 5e4, reinstatements=[1]), rc.Cession(0.2, 0.3)]
    scenario = Scenario.of(best).replace(doubt=fit.doubt(best), terms=rc.Terms(covers=covers), plan=PlanAssumptions())
    for each in stored(scenario):
        assert each == scenario and each.shown.net_in_doubt == scenario.shown.net_in_doubt
    assert "Leaves out" in scenario.shown.footing


def test_a_recipe_discloses_no_claim(fit):
    text = to_json(Scenario.of(fit.predictive(loading=0.1, law="Lognormal"))).decode()
    assert [amount for amount in AMOUNTS if f"{amount:.2f}".rstrip("0") + "," in text] == []


def test_a_doubt_that_does_not_fit_its_model_is_refused(fit):
    best = fit.model(loading=0.1)
    entries = json.loads(to_json(Scenario.of(best).replace(doubt=fit.doubt(best))))
    entries["model"]["claims"] = {"law": "Uniform", "low": 1, "high": 2}
    with pytest.raises(rc.RuinError, match="doubt about the model cannot be kept"):
        from_json(json.dumps(entries))
