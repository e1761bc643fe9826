"""True values from closed forms, many-digit inversion or extrapolated lattices, and those of the approximations.

A case gives the `value`, the relative `tolerance`, the `accuracy` of the value itself, and the samplers to `simulate`.
"""

import json
import math
from pathlib import Path
from types import SimpleNamespace

import pytest

import ruincore as rc

pytestmark = pytest.mark.slow

CASES = {
    f"{path.stem}-{number}": json.loads(line)
    for path in sorted(Path(__file__).parent.glob("*.jsonl"))
    for number, line in enumerate(path.read_text().splitlines(), start=1)
}
SIMULATIONS = [(name, method) for name, case in CASES.items() for method in case.get("simulate", [])]


def build(spec):
    if isinstance(spec, dict):
        arguments = {name: build(value) for name, value in spec.items()}
        return getattr(rc, arguments.pop("model" if "model" in spec else "law"))(**arguments)
    return list(map(build, spec)) if isinstance(spec, list) else spec


def compute(case, **options):
    if "arguments" in case:
        return SimpleNamespace(value=getattr(rc, case["measure"])(**case["arguments"]))
    model = build(case["model"])
    if "cover" in case:
        return SimpleNamespace(value=getattr(model.cover_figures()[case["cover"]], case["figure"]))
    if "treaty" in case:
        model = build(case["treaty"]).net(model, case["retention"])
    names = ("x", "level", "t", "cause", "when", "observed", "discount")
    question = {name: math.inf if case[name] is None else case[name] for name in names if name in case}
    if "measure" in case:
        return getattr(rc, case["measure"])(model, **question)
    return rc.ruin_probability(model, **question, **options)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.get("may_simulate")])
def test_a_plan_with_annual_terms_lands_near_the_value(name):
    result, expected = compute(CASES[name]), CASES[name]["value"]
    assert abs(result.value - expected) <= 4.5 * result.error + CASES[name]["tolerance"] * expected
    assert result.error <= 0.03 * expected


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if not case.get("may_simulate")])
def test_value_and_error(name):
    case = CASES[name]
    result, expected = compute(case, method=case.get("method", "exact")), case["value"]
    miss = abs(result.value - expected)
    assert miss <= case["tolerance"] * expected + case.get("rounding", 0)
    if "accuracy" in case:
        assert miss - case["accuracy"] * expected <= result.error <= case["tolerance"] * expected


@pytest.mark.parametrize(("name", "method"), SIMULATIONS)
def test_sampler_lands_near_the_value(name, method):
    case = CASES[name]
    result = compute(case, method=method, seed=1, relative_error=0.03, runs=1_000_000)
    assert abs(result.value - case["value"]) <= 4.5 * result.error + 1e-9 * case["value"]
    assert result.error <= 0.05 * case["value"]
