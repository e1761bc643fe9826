"""No search may turn a failed or unresolved probability into a confident number."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import ruincore as rc
from ruincore.capital import Distribution, curve, stress_test
from ruincore.capital.level_search import noisy_crossings
from ruincore.methods.base import Estimate
from ruincore.models import FEATURES

BOOK = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.25)
SEARCHES = {
    "value": lambda **how: rc.value_at_ruin(BOOK, 0.005, **how),
    "tail": lambda **how: rc.tail_value_at_ruin(BOOK, 0.005, **how),
    "premium": lambda **how: rc.required_premium(BOOK, 20, 0.005, **how),
    "premium within t": lambda **how: rc.required_premium(BOOK, 5, 0.005, 2, **how),
    "retentions": lambda **how: rc.compare_retentions(BOOK, rc.QuotaShare(0.3), 20, 0.005, retentions=[0.8], **how),
    "stress": lambda **how: stress_test(BOOK, 20, 0.005, frequency=0, severity=0, tail=0, dispersion=0, **how),
    "time": lambda **how: rc.time_of_ruin(BOOK, 20, points=[50], **how),
    "deficit": lambda **how: rc.deficit_at_ruin(BOOK, 20, points=[1], **how),
}


@dataclass(frozen=True)
class Faulty(rc.Exact):
    fault: str = ""

    def estimate(self, query, effort):
        if self.fault == "rough":
            true = super().estimate(query, effort).value
            return Estimate(np.minimum(1.03 * true, 1), 0.04 * true, ("A rough probability.",))
        value, error = {"failed": (np.nan, np.nan), "unresolved": (0.0, 1.0), "no error": (0.0, np.nan)}[self.fault]
        return Estimate(np.full(query.shape, value), np.full(query.shape, error))


def faulty(monkeypatch, fault):
    monkeypatch.setattr(curve, "_EXACT_SKETCH", Faulty(fault=fault))
    return Faulty(fault=fault)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("fault", ["failed", "unresolved", "no error"])
def test_a_value_that_is_not_known_is_refused(monkeypatch, search, fault):
    with pytest.raises(rc.RuinError):
        SEARCHES[search](method=faulty(monkeypatch, fault))


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.slow
def test_a_rough_value_passes_on_its_error_and_its_note(monkeypatch, search):
    true = SEARCHES[search]()
    found = SEARCHES[search](method=faulty(monkeypatch, "rough"))
    assert "A rough probability." in found.notes
    if isinstance(found, rc.Amount):
        assert 0 < abs(found.value - true.value) <= found.error and "usual accuracy" in found.notes[-1]
    elif isinstance(found, Distribution):
        assert found.error[-1] > 0.01 and "may be off" in found.notes[-1]
    else:
        assert 0 < abs(found.outcomes[0].capital - true.outcomes[0].capital) <= found.outcomes[0].capital_error


def test_a_retention_is_safe_only_beyond_its_error(monkeypatch):
    treaty = rc.QuotaShare(0.3)
    x = 1.01 * float(rc.value_at_ruin(treaty.net(BOOK, 0.8), 0.005))  # ψ is 5% below the level, and read 2% below it
    how = {"criterion": "profit", "retentions": [0.7, 0.8]}
    assert rc.compare_retentions(BOOK, treaty, x, 0.005, **how).best.retention == 0.8
    assert (
        rc.compare_retentions(BOOK, treaty, x, 0.005, method=faulty(monkeypatch, "rough"), **how).best.retention == 0.7
    )


@pytest.mark.parametrize("shared", [0.0, 1.0], ids=["independent noise", "common paths"])
def test_noise_does_not_pass_for_precision(shared):
    """ψ(x) = exp(−x) with 10% noise, drawn afresh in each call: the crossing has a standard error near 0.1."""
    rng = np.random.default_rng(0)

    def noisy(x):
        noise = shared * rng.standard_normal() + (1 - shared) * rng.standard_normal(x.shape)
        return np.exp(-x) * (1 + 0.1 * noise), 0.1 * np.exp(-x)

    guesses = rng.uniform(0.5, 30, (200, 1))
    found = [noisy_crossings(noisy, np.array([0.005]), guess, guess / 3, 61, narrow=True)[0] for guess in guesses]
    misses, errors = np.array([(each.value - np.log(200), each.error) for each in found]).T
    assert np.mean(np.abs(misses) < 1.96 * errors) > 0.92 and errors.min() > 0.05 and errors.max() < 0.3


def test_a_simulation_without_any_ruin_does_not_make_a_retention_safe():
    how = {"criterion": "profit", "retentions": [0.9], "method": "crude", "runs": 50}
    with pytest.raises(rc.RuinError, match="too small for the 50 runs"):
        rc.compare_retentions(BOOK, rc.QuotaShare(0.3), 8, 0.005, 2, **how)


@dataclass(frozen=True)
class Taxed(rc.CompoundPoisson):
    def _describe(self):
        return replace(super()._describe(), extras=frozenset({"tax"}))


@pytest.mark.parametrize(
    "call",
    [
        lambda model: rc.value_at_ruin(model, 0.005),
        lambda model: rc.tail_value_at_ruin(model, 0.005, 0),
        lambda model: rc.required_premium(model, 5, 0.005),
        lambda model: rc.stress_test(model, 5, 0.005),
        lambda model: rc.compare_retentions(model, rc.QuotaShare(0.3), 5, 0.005),
        lambda model: rc.time_of_ruin(model, 5),
        lambda model: rc.deficit_at_ruin(model, 5),
        lambda model: rc.expected_dividends(model, 5, 0.1),
        lambda model: rc.best_barrier(model, 5, 0.1),
        lambda model: rc.dividend_trade_off(model, 5, 0.1, 1, 0.005),
    ],
)
def test_a_new_feature_is_refused_even_where_no_method_would_be_asked(monkeypatch, call):
    monkeypatch.setitem(FEATURES, "tax", "a tax")
    with pytest.raises(rc.RuinError, match="cannot take a tax"):
        call(Taxed(1.0, rc.Exponential(1.0), 0.5))
