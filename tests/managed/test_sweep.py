"""The sweep's references agree with one another, and the sweep can fail."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

import ruincore as rc
from benchmarks import sweep_exact
from benchmarks.references import seal, series
from benchmarks.references.phase_type import phase_type

pytestmark = pytest.mark.slow


def test_three_formulas_agree_on_the_classical_model():
    x, t = np.array([0, 2.5]), np.array([4.0])
    by_seal = seal.seal(rc.CompoundPoisson(1, rc.Gamma(1, 1), 1.2), x, t)[0]
    renewal = rc.Renewal(rc.Gamma(1, 1), rc.Exponential(1), 1.2)
    assert series.borovkov_dickson(renewal, x, t)[0] == pytest.approx(by_seal, rel=1e-10)
    assert phase_type(renewal, x, t)[0] == pytest.approx(by_seal, rel=1e-7)


def test_a_reference_that_differs_in_the_fifth_digit_is_caught(monkeypatch):
    def outside():
        ((_, counts, _),) = sweep_exact.check_exact("Interest", 1)
        assert counts["values"] > 50
        return counts["outside"]

    def shifted(*arguments, **event):
        value, error = series.with_interest(*arguments, **event)
        return value * (1 + 1e-5), error

    assert outside() == 0
    monkeypatch.setitem(sweep_exact.BY_NAME, "Interest", replace(sweep_exact.BY_NAME["Interest"], reference=shifted))
    assert outside() > 50


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        ("Lattice claims, second engine", 24),
        ("Narrow gamma claims, second engine", 5027),
        ("Narrow gamma claims", 5015),
    ],
)
def test_the_error_covers_the_highest_ripples_found(family, seed):
    (_, counts, report), *_ = sweep_exact.check_exact(family, seed)
    assert counts["values"] > 20
    assert not counts["outside"], report


def test_a_small_value_at_a_short_horizon_against_the_integral_over_the_first_claim():
    """The phase-type reference loses digits here, and must say so. A second claim adds less than 1e-17."""
    case, _, event, _ = sweep_exact.draw("Nearly repeated waits", 5026)
    model, t = case.model, 0.31 * case.t

    def first_claim_ruins(s):
        return np.exp(model.waits.log_density(s) - event["discount"] * s) * model.claims.tail(model.premium * s)

    truth = integrate.quad(first_claim_ruins, 0, t, epsabs=0, epsrel=1e-10)[0]
    found = rc.ruin_probability(model, 0, t, method="exact", **event)
    assert abs(found.value - truth) <= found.error
    assert sweep_exact._check_grid(sweep_exact.BY_NAME["Nearly repeated waits"], 5026, case, case, event)[2] == ""
