import json
import math

import pytest

import ruincore as rc
from ruincore.scenario import Units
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


def test_a_monthly_book_is_planned_in_years():
    monthly = rc.ManagedReserve(rc.CompoundPoisson(2, rc.Exponential(1), 3), math.log(1.06) / 12, barrier=50)
    terms = rc.Terms(covers=[rc.Layer(1, 2, price=0.5), rc.Cession(0.5, applied=False)], expense_share=0.1)
    year = PlanAssumptions(tax=0.3).first_year(monthly, terms, Units("", "month"))
    assert (year.book.claim_rate, year.book.premium, year.interest) == pytest.approx((24, 36, 0.06))
    assert [cover.price for cover in year.covers] == pytest.approx([6]) and (year.expenses, year.tax) == (0.1, 0.3)


def test_an_override_holds_for_its_year_and_a_change_carries_on():
    first = FULL.first_year(rc.CompoundPoisson(10, rc.Exponential(1), 20), rc.Terms(), Units("", "year"))
    years = FULL.plan(first).years
    assert [year.expenses for year in years] == [0, 0.3, 0]
    assert [year.book.expected_claims for year in years] == pytest.approx([10, 11 * 1.05, 11 * 1.05**2])
    assert [year.book.premium for year in years] == pytest.approx([20, 22 * 0.98, 22 * 0.98**2])
