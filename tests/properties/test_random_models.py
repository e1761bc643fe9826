"""What must hold for every model, on seeded random ones in any units. `benchmarks.sweep` tries many more."""

import numpy as np
import pytest

import ruincore as rc
from benchmarks.random_cases import GENERAL_KINDS, KINDS, random_case
from ruincore.methods.base import Query
from ruincore.methods.choice import best_sampler
from ruincore.methods.solve import why_not
from ruincore.methods.table import METHODS

pytestmark = pytest.mark.slow

CASES = [(kind, seed) for kind in KINDS for seed in range(6 if kind.startswith(("poisson", "levy")) else 2)]
CASES += [(kind, 0) for kind in GENERAL_KINDS]


def exact(model, x, t, **event):
    return rc.ruin_probability(model, x, t, method="exact", **event)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_exact_values_behave_as_probabilities_of_ruin(kind, seed):
    case = random_case(kind, seed)
    model, x, t = case.model, case.x * np.array([0, 0.6, 0.8, 1]), case.t * np.array([0, 0.6, 1, np.inf])
    whole = exact(model, x, t)
    low, high = whole.value - whole.error, whole.value + whole.error
    assert np.all(whole.error <= 1e-2 * whole.value + 1e-11), "wide errors would let all below pass"
    assert np.all(low[1:] <= high[:-1]), "falls in x"
    assert np.all(low[:, :-1] <= high[:, 1:]), "rises in t, up to ψ(x)"
    if not model.heavy_tailed and not model.structure.is_managed:
        assert np.all(low <= rc.ruin_probability(model, x, t, method="lundberg-bound").value)

    def assert_sum(first, second, value, error):
        assert np.all(np.abs(first.value + second.value - value) <= first.error + second.error + error + 1e-15 * value)

    assert_sum(exact(model, x, t, cause="creeping"), exact(model, x, t, cause="jump"), whole.value, whole.error)
    assert_sum(whole, exact(model, x, t, when="after"), whole.value[:, -1:], whole.error[:, -1:])
    plain = exact(model.rescaled(1 / case.money, 1 / case.time), x / case.money, t / case.time)
    assert np.all(np.abs(plain.value - whole.value) <= plain.error + whole.error), "units change nothing"


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_best_sampler_agrees_with_exact(kind, seed):
    case = random_case(kind, seed, most_claims=30)
    x = case.x * np.array([0.01, 0.1, 1])
    sampler = best_sampler(Query(case.model, x, np.array([case.t])))
    truth = exact(case.model, x, case.t)
    found = rc.ruin_probability(case.model, x, case.t, method=sampler, runs=4000, seed=seed)
    reach = np.maximum(found.error, (found.interval[1] - found.value) / 2)
    assert np.all(np.abs(found.value - truth.value) <= 4.5 * reach + truth.error)
    assert np.any(reach < 0.15 * truth.value), "some point is measured well enough to disagree"


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_approximations_answer_alike_in_any_unit_unless_they_said_they_would_refuse(kind, seed):
    case = random_case(kind, seed)
    plain, x = case.model.rescaled(1 / case.money, 1 / case.time), case.x * np.array([0, 0.1, 1])
    answered = 0
    for method in [method for method in METHODS.values() if method.kind in ("approximation", "bound")]:
        for t in (case.t, np.inf):
            if why_not(method, case.model, x, t):
                with pytest.raises(rc.RefusedError):
                    rc.ruin_probability(plain, x / case.money, t / case.time, method=method)
                continue
            found = rc.ruin_probability(case.model, x, t, method=method)
            assert all(note.code for note in found.notes)
            again = rc.ruin_probability(plain, x / case.money, t / case.time, method=method).value
            assert found.value == pytest.approx(again, rel=1e-4, abs=1e-290), method.name
            answered += np.isfinite(t)
    assert (answered == 0) == case.model.structure.is_managed
