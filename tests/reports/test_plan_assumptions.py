import json

import pytest

import ruincore as rc
from ruincore.scenario.plan import PlanAssumptions

FULL = PlanAssumptions(
    3,
    growth=0.1,
    inflation=0.05,
    rate_change=-0.02,
    reserves=40,
    tax=0.25,
    overrides=[(3, "growth", 0), (2, "expenses", 0.3), (9, "tax", 0)],
    segments=[("Motor", "other motor", None)],
    programmes=[("Quota", rc.Terms(rc.QuotaShare(0.2), 0.5))],
)


@pytest.mark.parametrize("plan", [PlanAssumptions(), FULL])
def test_it_comes_back_from_json(plan):
    again = PlanAssumptions.from_data(json.loads(json.dumps(plan.to_data())))
    assert again == plan and hash(again) == hash(plan)


def test_an_override_is_set_replaced_and_removed():
    plan = FULL.with_override(2, "expenses", 0.4).with_override(2, "tax", 0.0)
    assert plan.overridden(2) == {"expenses": 0.4, "tax": 0.0}
    assert plan.with_override(2, "tax", None).with_override(2, "expenses", 0.3) == FULL


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([], "must map names"),
        ({"yeras": 3}, "yeras"),
        ({"years": 31}, "at most 30"),
        ({"tax": 25}, "Tax must be from 0 to 1"),
        ({"growth": "5%"}, "Growth in volume"),
        ({"overrides": [[1, "growth", 0.1]]}, "first year"),
        ({"overrides": [[2, "tax", 0.1], [2, "tax", 0.2]]}, "twice"),
        ({"overrides": [[2, ["tax"], 0.1]]}, "An assumption"),
        ({"overrides": [[2, "tax"]]}, r"\[year, name, value\]"),
        ({"programmes": [["A", 3]]}, "terms must"),
    ],
)
def test_a_bad_entry_is_named(data, words):
    with pytest.raises(rc.RuinError, match=words):
        PlanAssumptions.from_data(data)
