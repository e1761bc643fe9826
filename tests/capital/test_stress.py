import math

import numpy as np
import pytest
from scipy import integrate

import ruincore as rc
from ruincore.capital import Terms, stress_test
from ruincore.capital.stresses import stressed
from ruincore.models import MODELS

BOOK = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.5)
NONE = dict.fromkeys(("frequency", "severity", "tail", "dispersion", "premium"), 0)


def exponential_book(rate, mean, premium, x=20.0):
    share, decay = rate * mean / premium, 1 / mean - rate / premium
    return share * math.exp(-decay * x), math.log(share / 0.005) / decay


def test_stresses_of_exponential_claims_net_of_a_quota_share():
    terms = Terms(rc.QuotaShare(0.4), 0.8, expense_share=0.02)
    found = stress_test(BOOK, 20, 0.005, tail=0, dispersion=0, terms=terms)
    assert len(found.outcomes) == 6 and not found.notes
    for outcome in (found.base, *found.outcomes):
        rate, mean, premium = (
            1 + outcome.change * (outcome.factor == name) for name in ("frequency", "severity", "premium")
        )
        ruin, capital = exponential_book(rate, 0.8 * mean, 0.98 * 1.5 * premium - 1.4 * 0.2 * rate * mean)
        assert abs(outcome.ruin - ruin) <= outcome.ruin_error < 5e-3 * ruin
        assert abs(outcome.capital - capital) <= outcome.capital_error < 5e-3 * capital


@pytest.mark.parametrize("kind", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("factor", ["frequency", "severity"])
def test_more_claims_come_with_the_same_premium_and_diffusion(kind, factor):
    model = kind.example()
    moved = stressed(model, factor, 0.25)
    assert moved.expected_claims == pytest.approx(1.25 * model.expected_claims)
    assert moved.claim_frequency == pytest.approx(model.claim_frequency * (1.25 if factor == "frequency" else 1))
    for old, new in zip(model.structure.states, moved.structure.states, strict=True):
        assert (old.premium, old.variance) == (new.premium, new.variance)


def test_the_tail_of_a_pareto_law():
    law = stressed(BOOK.replace(claims=rc.Pareto(3.0, 2.0)), "tail", 0.2).claims
    start = 2 * (10 ** (1 / 3) - 1)
    assert law.tail_index == pytest.approx(2.5) and law.tail(start / 2) == rc.Pareto(3.0, 2.0).tail(start / 2)
    assert law.tail(50.0) == pytest.approx(0.1 * (52 / (2 + start)) ** -2.5)
    assert law.mean == pytest.approx(1 - 0.1 * (2 + start) / 2 + 0.1 * (2 + start) / 1.5)
    assert integrate.quad(law.density, 1, 9, points=[start])[0] == pytest.approx(law.tail(1.0) - law.tail(9.0))
    assert law.tail(law.quantile(0.999)) == pytest.approx(0.001)


def test_the_tail_of_a_table_and_of_capped_claims():
    table = stressed(BOOK.replace(claims=rc.Discrete([1, 2, 9], [0.9, 0.099, 0.001])), "tail", 1.0).claims
    assert table.probabilities == pytest.approx([0.9, 0.09, 0.01])
    capped = BOOK.replace(claims=rc.Capped(rc.Lognormal(0, 1), 10))
    assert [stressed(capped, factor, 0.5).claims.quantile(1) for factor in ("tail", "severity")] == [10, 10]


def capped(scale):
    return rc.Capped(rc.Lognormal(math.log(scale), 1), 5)


@pytest.mark.parametrize(
    "wrapped",
    [
        capped,
        lambda scale: rc.Mixture([0.5, 0.5], [capped(scale), rc.Exponential(1 / scale)]),
        lambda scale: rc.NetOfLayer(rc.Pareto(3, scale), 2, 4),
        lambda scale: rc.Capped(rc.Empirical(scale * np.array([1, 4.8, 5])), 5),
        lambda scale: rc.TwoSided(capped(scale), rc.Exponential(2), 0.1),
    ],
)
def test_larger_claims_meet_the_same_limits_and_retentions(wrapped):
    moved, amounts = stressed(BOOK.replace(claims=wrapped(1)), "severity", 0.25).claims, np.linspace(0.05, 9, 31)
    assert moved.tail(amounts) == pytest.approx(wrapped(1.25).tail(amounts))


def test_stresses_at_period_ends_and_the_covers_that_they_leave_out():
    terms = Terms(covers=[rc.StopLoss(5)])
    found = stress_test(BOOK, 3, 0.005, 1, observed=1, terms=terms, **NONE | {"premium": 0.2})
    at_risk = float(rc.value_at_risk(BOOK, 0.005))
    assert [each.capital for each in found.outcomes] == pytest.approx([at_risk + 0.3, at_risk - 0.3], rel=1e-4)
    assert [note.code for note in found.notes] == ["covers-left-out"]


def test_dispersion_stays_at_least_one():
    dispersed = stressed(BOOK, "dispersion", 2.0)
    assert dispersed == rc.CompoundNegativeBinomial(1.0, 3.0, BOOK.claims, 1.5)
    assert stressed(dispersed, "dispersion", -0.9).dispersion == 1 and stressed(BOOK, "dispersion", -0.5) == BOOK


def test_what_cannot_be_stressed_is_left_out_with_the_reason():
    found = stress_test(rc.GammaProcess.example(), 8, 0.005, 1, **NONE | {"tail": 0.1, "dispersion": 0.5})
    assert not found.outcomes and "single claims" in found.notes[0] and "Poisson or negative" in found.notes[1]
    found = stress_test(BOOK, 20, 0.005, **NONE | {"premium": 0.5}, terms=Terms(rc.QuotaShare(0), 0.5, 0.8))
    assert [outcome.change for outcome in found.outcomes] == [0.5] and "Premium −50% is left out" in found.notes[0]


def test_only_the_adverse_moves():
    found = stress_test(BOOK, 20, 0.005, tail=0, adverse=True)
    assert [each.change for each in found.outcomes] == [0.1, 0.1, 0.5, -0.05]
    assert all(each.capital > found.base.capital for each in found.outcomes)


def test_a_stress_that_makes_ruin_certain():
    found = stress_test(BOOK, 20, 0.005, **NONE | {"frequency": 1.0})
    assert [(each.ruin, each.capital) for each in found.outcomes] == [(1, math.inf)]
    assert found.notes[-1].startswith("Frequency +100%: No capital is enough")


@pytest.mark.slow
def test_very_many_amounts_are_merged_within_the_error():
    law = rc.Empirical(np.random.default_rng(1).lognormal(8, 1.2, 20_000))
    merged, model = law.condensed, rc.CompoundPoisson(150, law, 1).with_loading(0.15)
    assert merged.atoms[0].size < 5000 and merged.mean == pytest.approx(law.mean, rel=1e-12)
    base = stress_test(model, 6e5, 0.005, 1, **NONE).base
    assert abs(base.capital - float(rc.value_at_ruin(model, 0.005, 1))) <= base.capital_error
    assert abs(base.ruin - float(rc.ruin_probability(model, 6e5, 1))) <= base.ruin_error


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: stressed(BOOK, "inflation", 0.1), "factor must be one of"),
        (lambda: stressed(BOOK, "tail", -1), "above −1"),
        (lambda: stress_test(BOOK, 20, 0.005, severity=-0.1), "severity must be zero or positive"),
        (lambda: stress_test(BOOK, 20, 0.005, terms=rc.QuotaShare(0.3)), "terms must be"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(rc.RuinError, match=words):
        call()
