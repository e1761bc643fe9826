"""Regimes, renewal arrivals and gains, against the fluid model's ordered Schur basis."""

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.base import Effort, Query
from ruincore.methods.exact.inversion import matrix_root
from ruincore.methods.solve import why_not
from tests.exact.fluid import Fluid

X = np.array([0, 0.6, 7])
UNIT = rc.Exponential(1)
PLAIN = rc.CompoundPoisson(1, UNIT, 1.3)
ERLANG_GAINS = rc.TwoSided(rc.Gamma(2, 1.5), rc.Gamma(3, 4), 0.3)
WITH_GAINS = rc.CompoundPoisson(1.5, ERLANG_GAINS, 1.4, 0.3)


def ladder_of_regimes(first, others, count):
    """A chain that steps through like regimes and falls back to the first: its matrix root is defective."""
    generator = np.eye(count, k=1)
    generator[1:, 0] += 1
    generator -= np.diag(generator.sum(axis=1))
    return rc.MarkovModulated([first] + [others] * (count - 1), generator.tolist(), np.eye(count)[0].tolist())


MODELS = {
    "equal Erlang components": rc.Renewal(rc.Mixture([0.5, 0.5], [rc.Gamma(3, 3)] * 2), UNIT, 1.2),
    "Erlang waits with one rate": rc.Renewal(rc.Mixture([0.3, 0.7], [rc.Gamma(2, 4), rc.Gamma(5, 4)]), UNIT, 0.8, 0.2),
    "like regimes in a row": ladder_of_regimes(rc.CompoundPoisson(2, UNIT, 1.8), rc.CompoundPoisson(1, UNIT, 1.8), 5),
    "nearly equal regimes": rc.Resampled(
        [PLAIN, PLAIN.with_premium(1.3 + 1e-9), PLAIN.replace(variance=1)], [0.3, 0.3, 0.4], 2
    ),
    "two regimes from one": rc.MarkovModulated.example().replace(initial=(0, 1)),
    "Erlang gains": WITH_GAINS,
    "gains that lose money": WITH_GAINS.replace(variance=0).with_loading(-0.2),
    "gains with a spare phase": rc.CompoundPoisson(1, rc.TwoSided(UNIT, rc.Mixture([0.5, 0.5], [UNIT] * 2), 0.2), 1),
    "gains in a portfolio": rc.Portfolio([WITH_GAINS, PLAIN, WITH_GAINS.replace(claim_rate=0.2)]),
    "gains in regimes": rc.Resampled([WITH_GAINS, PLAIN], [0.4, 0.6], 0.5),
    "gains after waits": rc.Renewal(rc.Gamma(2, 2), ERLANG_GAINS, 1, 0.2),
    "renewal with diffusion": rc.Renewal(rc.HypoExponential([1.5, 3]), rc.Gamma(2, 2), 1.2, 0.5),
    "Markov renewal": rc.MarkovRenewal.example().replace(variance=0.3, initial=(0, 1)),
}


def assert_covers(result, truth, slack):
    assert np.all(np.abs(result.value - truth) <= result.error + slack)
    assert np.all(result.error <= 1e-6 * result.value + 1e-290)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_within_after_and_ever(name):
    model = MODELS[name]
    within, ever = Fluid(model).ruin(X, 6), Fluid(model).ruin(X)
    assert_covers(rc.ruin_probability(model, X, 6, method="exact"), within, 5e-9)
    assert_covers(rc.ruin_probability(model, X, method="exact"), ever, 1e-11)
    assert_covers(rc.ruin_probability(model, X[1], 6, method="exact", when="after"), (ever - within)[1], 5e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "event", [{"cause": "creeping"}, {"cause": "jump", "discount": 0.1}, {"deficit": 0.8}], ids=str
)
@pytest.mark.parametrize("name", ["Erlang gains", "gains in regimes", "renewal with diffusion", "Markov renewal"])
def test_causes_discounts_and_deficits(name, event):
    model = MODELS[name]
    truth = np.column_stack([Fluid(model).ruin(X[1:], t, **event) for t in (3, np.inf)])
    assert_covers(rc.ruin_probability(model, X[1:], [3, np.inf], method="exact", **event), truth, 5e-9)


def test_twenty_regimes_in_millions():
    regimes = [rc.CompoundPoisson(rate, UNIT, 1, 1) for rate in np.linspace(0.3, 1.5, 20)]
    model = rc.Resampled(regimes, [0.05] * 20, 0.75)
    result = rc.ruin_probability(model.rescaled(1e6), 1e6 * X[1:], method="exact", discount=0.02)
    assert_covers(result, Fluid(model).ruin(X[1:], discount=0.02), 1e-11)


@pytest.mark.parametrize(
    "claims", [rc.PhaseType.example(), rc.Gamma(30, 30), rc.Mixture([0.5, 0.5], [rc.Gamma(4, 3)] * 2)]
)
@pytest.mark.parametrize("loading", [0.003, 0.3, 50])
def test_ultimate_ruin_with_phase_type_claims(claims, loading):
    model = rc.Portfolio([rc.CompoundPoisson(3, claims, 1), PLAIN]).with_loading(loading)
    truth = Fluid(model).ruin(X)
    assert_covers(rc.ruin_probability(model, X, method="exact"), truth, 1e-10 * truth + 1e-15)


def test_a_failed_solve_is_not_a_number(monkeypatch):
    monkeypatch.setattr(matrix_root, "MOST_STEPS", 0)
    model = MODELS["like regimes in a row"]
    assert np.isnan(rc.Exact().estimate(Query(model, X, np.array([2, np.inf])), Effort()).value).all()
    with pytest.raises(rc.RuinError):
        rc.ruin_probability(model, 5, method="exact")


@pytest.mark.slow
def test_too_many_phases_are_refused_before_they_are_built():
    waits = rc.Mixture(
        [0.125] * 8, [rc.Mixture([0.01] * 100, [rc.Gamma(50, 50 + i + j / 100) for j in range(100)]) for i in range(8)]
    )
    assert "not 40,000" in why_not("exact", rc.Renewal(waits, UNIT, 2), 5)
    gains = rc.CompoundPoisson(1, rc.TwoSided(UNIT, rc.Gamma(40, 40), 0.1), 2)
    assert "regimes and phases of the gains" in why_not("exact", rc.Resampled([gains] * 2, [0.5, 0.5], 1), 5)


def test_gains_of_another_kind_are_refused():
    model = rc.CompoundPoisson(1, rc.TwoSided(UNIT, rc.Lognormal(0, 1), 0.1), 2)
    assert "needs gains of phase type" in why_not("exact", model, 5)


@pytest.mark.parametrize("claims", [UNIT, ERLANG_GAINS])
def test_no_premium_with_diffusion(claims):
    alone = rc.CompoundPoisson(1, claims, 0, 0.5)
    for model in (alone, rc.Renewal(rc.Gamma(2, 2), claims, 0, 0.5)):
        assert_covers(rc.ruin_probability(model, X[1:], 3, method="exact"), Fluid(model).ruin(X[1:], 3), 5e-9)
