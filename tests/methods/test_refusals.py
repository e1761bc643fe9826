"""A method refuses what it does not know, says what would work, and never turns a failure into a number."""

import gc
import pickle
import weakref
from dataclasses import dataclass

import numpy as np
import pytest

import ruincore as rc
from ruincore.checks import positive
from ruincore.methods.base import Estimate
from ruincore.methods.solve import why_not
from ruincore.methods.table import METHODS
from ruincore.models import MODELS, LevyModel, PoissonStream
from ruincore.numerics.roots import first_reaching, solve_increasing
from ruincore.parameters import parameter
from ruincore.progress import heartbeat, reporting


@dataclass(frozen=True)
class Taxed(rc.CompoundPoisson):
    tax: float = parameter("Tax", positive, default=0.2)


@dataclass(frozen=True)
class OtherExponent(rc.CompoundPoisson):
    def exponent(self, v, order=0):
        return 2 * super().exponent(v, order)


@dataclass(frozen=True)
class Silent(LevyModel):
    premium: float = parameter("Premium", positive)
    variance: float = parameter("Variance", positive)


class OddStream(PoissonStream):
    features = frozenset({"claims that come in pairs"})


@dataclass(frozen=True)
class OddClaims(Silent):
    @property
    def claim_streams(self):
        return (OddStream(1.0, rc.Exponential(1)),)


TAXED = Taxed(1, rc.Exponential(1), 0.9)
UNKNOWN = {
    "parameter tax": TAXED,
    "exponent": OtherExponent(1, rc.Exponential(1), 2),
    "does not describe its claims": Silent(1, 1),
    "in pairs": OddClaims(2, 1),
    "tax, which Taxed adds": rc.ManagedReserve(rc.Resampled([rc.Portfolio([TAXED])], [1], 1)),
}


@pytest.mark.parametrize("cause", UNKNOWN)
def test_nothing_answers_for_a_model_that_is_not_described(cause):
    model = UNKNOWN[cause]
    for method in ("auto", *METHODS):
        for t in (5, np.inf):
            with pytest.raises(rc.RuinError, match=cause):
                rc.ruin_probability(model, 2, t, method=method)
    for call in (rc.value_at_ruin, rc.value_at_risk, lambda model, _: rc.sample_paths(model, 1, 1)):
        with pytest.raises(rc.RuinError, match=cause):
            call(model, 0.01)
    with pytest.raises(rc.RuinError, match=cause):
        rc.adjustment_coefficient(model)


def test_a_subclass_that_only_adds_conveniences_is_the_same_model():
    class Book(rc.CompoundPoisson):
        label = "My book"

        def profit(self):
            return self.drift

    assert float(rc.ruin_probability(Book(1, rc.Exponential(1), 1.25), 0)) == pytest.approx(0.8)


HEAVY = [rc.CompoundPoisson(1, rc.Pareto(2.5, 1.5), 1.3), rc.Renewal(rc.Weibull(2, 1), rc.Lognormal(0, 1), 3)]


@pytest.mark.slow
@pytest.mark.parametrize("model", [kind.example() for kind in MODELS.values()] + HEAVY, ids=lambda model: model.label)
@pytest.mark.parametrize("question", [{"t": 5}, {}, {"t": 5, "observed": 1}, {"t": 5, "deficit": 1}], ids=str)
def test_a_refusal_recommends_only_methods_that_apply(model, question):
    refusals = [refusal for name in METHODS if (refusal := why_not(name, model, 3, **question))]
    assert refusals
    for refusal in refusals:
        assert refusal.startswith(f"{refusal.method} {refusal.reason}")
        assert not [name for name in METHODS if f"se {name}" in refusal.reason], refusal
        assert [why_not(name, model, 3, **question) for name in refusal.alternatives] == [None] * len(
            refusal.alternatives
        )


def test_the_error_of_a_refusal_holds_it_as_data():
    with pytest.raises(rc.RuinError) as raised:
        rc.ruin_probability(HEAVY[0], 5, method="saddlepoint")
    refusal = pickle.loads(pickle.dumps(raised.value)).refusal
    assert (refusal.method, refusal.alternatives) == ("saddlepoint", ("exact", "asmussen-kroese"))


@pytest.mark.parametrize(("value", "error"), [(np.nan, 0.0), (0.0, 1.0), (0.5, 0.3), (0.2, np.nan)])
def test_a_failed_solve_is_never_a_number(value, error, monkeypatch):
    def failing(self, query, effort):
        return Estimate(np.full(query.shape, value), np.full(query.shape, error))

    model = rc.CompoundPoisson(1, rc.Exponential(1), 1.25)
    monkeypatch.setattr(rc.Exact, "estimate", failing)
    for call in (
        lambda: rc.ruin_probability(model, 5, method="exact"),
        lambda: rc.value_at_ruin(model, 0.005, method="exact"),
        lambda: rc.required_premium(model, 10, 0.005, method="exact"),
    ):
        with pytest.raises(rc.RuinError, match="breaks down"):
            call()
    found = rc.ruin_probability(model, 5, runs=2000)
    assert found.kind == "simulation" and abs(found.value - 0.8 * np.exp(-1)) < 4 * found.error


def test_a_loop_deep_inside_reaches_the_callback(monkeypatch):
    class Slow(rc.Exponential):
        def tail_transform(self, s, order=0):
            heartbeat()
            inside.append(len(shares))
            return super().tail_transform(s, order)

    shares, inside = [], []
    monkeypatch.setattr("ruincore.progress._QUIET_SECONDS", 0.0)
    rc.ruin_probability(rc.CompoundPoisson(1, Slow(1), 2), 1, 1, progress=shares.append)
    assert len(inside) > 2 and (np.diff(inside) > 0).all()


def test_a_slow_inverse_can_be_stopped(monkeypatch):
    monkeypatch.setattr("ruincore.progress._QUIET_SECONDS", 0.0)
    for invert in (lambda: first_reaching(np.sqrt, 3.0), lambda: solve_increasing(np.sqrt, 3.0, 0, 20)):
        with pytest.raises(ZeroDivisionError), reporting(lambda share: 1 / 0):
            invert()


@pytest.mark.slow
def test_no_cache_keeps_a_users_amounts():
    law = rc.Empirical(np.random.default_rng(0).lognormal(0, 1, 500))
    model, amounts = rc.CompoundPoisson(50, law, 100), weakref.ref(law.values)
    for name in METHODS:
        for t in (1, np.inf):
            if not why_not(name, model, 20, t):
                rc.ruin_probability(model, 20, t, method=name, runs=50)
    rc.value_at_risk(model, 0.01), rc.sample_paths(model, 20, 1), rc.ruin_probability(model, 20, 2, observed=1)
    del law, model
    gc.collect()
    assert amounts() is None
