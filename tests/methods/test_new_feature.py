"""A feature that is registered tomorrow is refused by every method and every function, until one declares it."""

import inspect
import math
from dataclasses import dataclass, replace

import pytest

import ruincore as rc
from ruincore.methods.table import METHODS
from ruincore.models import FEATURES


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(FEATURES, "levy", "a levy on the reserve")


@dataclass(frozen=True)
class Levied(rc.CompoundPoisson):
    def _describe(self):
        return replace(super()._describe(), extras=frozenset({"levy"}))


LIGHT = Levied(1, rc.Exponential(1), 1.3, 0.2)
PLAIN = rc.CompoundPoisson(1, rc.Exponential(1), 1.3)
MODELS = {
    "light": LIGHT,
    "heavy": Levied(1, rc.Pareto(2.5, 1.5), 1.3),
    "certain ruin": LIGHT.with_premium(0.5),
    "no premium": Levied(1, rc.Exponential(1), 0),
    "no risk": Levied(0, rc.Exponential(1), 1),
    "a line": rc.Portfolio([PLAIN, LIGHT]),
    "a regime": rc.Resampled([PLAIN, LIGHT], [0.5, 0.5], 1),
    "interest": rc.ManagedReserve(LIGHT, 0.05),
    "dividends": rc.ManagedReserve(rc.Portfolio([PLAIN, LIGHT]), 0, 5),
    "a member": rc.Uncertain([PLAIN.with_premium(1.3 + k) for k in range(9)] + [LIGHT]),
}
FUNCTIONS = {
    name: parameters
    for name in rc.__all__
    if inspect.isfunction(function := getattr(rc, name))
    and "model" in (parameters := inspect.signature(function).parameters)
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_method_refuses_it(model):
    for method in ("auto", *METHODS):
        for x, t, event in (2, 1, {}), (0, math.inf, {}), (2, 1, {"observed": 1}), (2, 3, {"observed": 1}):
            with pytest.raises(rc.RuinError) as raised:
                rc.ruin_probability(model, x, t, method=method, **event)
            assert model.is_uncertain or raised.value.code in ("feature", "event", "no-method"), method
            assert method not in ("auto", "exact", "crude") or "a levy on the reserve" in str(raised.value)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_of_a_model_refuses_it(name):
    given = {"x": 2, "level": 0.01, "discount": 0.1, "treaty": rc.QuotaShare(0.4), "t": 1}
    needed = {key: given[key] for key, each in FUNCTIONS[name].items() if key in given and each.default is each.empty}
    questions = [needed, *(needed | {key: 1} for key in ("t", "observed") if key in FUNCTIONS[name])]
    answered = []
    for label, model in MODELS.items():
        for question in questions:
            try:
                getattr(rc, name)(model, **question)
                answered.append((label, question))
            except rc.RuinError as error:
                assert label != "a line" or "levy" in str(error), question
    assert not answered


@pytest.mark.parametrize("label", ["light", "a line", "a member"])
def test_a_plan_refuses_it(label):
    with pytest.raises(rc.RuinError, match="levy"):
        rc.ruin_probability(rc.Plan([rc.Year(MODELS[label])]), 2)
