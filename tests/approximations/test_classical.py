import math

import numpy as np
import pytest
from scipy import stats

import ruincore as rc
from ruincore.methods.approximations import LundbergBound, Saddlepoint
from ruincore.methods.table import METHODS

APPROXIMATIONS = [method for method in METHODS.values() if method.kind in ("approximation", "bound")]
PAPER = rc.CompoundPoisson.example()
CLASSICAL = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.5)
PARETO = rc.CompoundPoisson(1 / 3, rc.Pareto(1.5, 1.0), 1.0)
LIGHT = [PAPER, rc.GammaProcess.example(), rc.MarkovModulated.example(), rc.Resampled.example(), rc.Renewal.example()]


def psi(method, model, x, t=math.inf, **event):
    return rc.ruin_probability(model, x, t, method=method, **event).value


def near(expected, tolerance):
    return pytest.approx(expected, rel=tolerance, abs=0)


@pytest.mark.parametrize("model", LIGHT, ids=lambda model: model.label)
@pytest.mark.parametrize("cause", ["any", "creeping", "jump"])
def test_cramer_lundberg_is_the_limit_of_exact(model, cause):
    assert psi("cramer-lundberg", model, 120.0, cause=cause) == near(psi("exact", model, 120.0, cause=cause), 1e-5)


@pytest.mark.parametrize("model", LIGHT, ids=lambda model: model.label)
def test_segerdahl_around_the_typical_time_of_ruin(model):
    rate = rc.adjustment_coefficient(model)
    x = 200 / rate
    t = x / model.exponent(rate, 1) * np.array([0.95, 1.0, 1.1])
    for when in ("within", "after"):
        assert psi("segerdahl", model, x, t, when=when) == near(psi("exact", model, x, t, when=when), 0.06)


@pytest.mark.parametrize("when", ["within", "after"])
@pytest.mark.parametrize("ratio", [0.25, 2.0])
def test_arfwedson_converges_in_both_horizons(when, ratio):
    errors = [
        abs(psi("arfwedson", PAPER, x, ratio * x, when=when) / psi("exact", PAPER, x, ratio * x, when=when) - 1)
        for x in (30.0, 300.0)
    ]
    assert errors[1] < min(0.04, errors[0] / 4)


def test_arfwedson_passes_the_boundary_at_half_with_a_note():
    boundary = 40 / PAPER.exponent(rc.adjustment_coefficient(PAPER), 1)
    result = rc.ruin_probability(PAPER, 40.0, boundary * np.array([0.999, 1, 1.001]), method="arfwedson")
    assert result.value == near(psi("cramer-lundberg", PAPER, 40.0) / 2, 1e-12)
    assert "boundary of the horizons" in result.notes[0]
    assert not rc.ruin_probability(PAPER, 100.0, 10.0, method="arfwedson").notes


def test_diffusion_is_exact_for_brownian_motion():
    model, x, t = rc.CompoundPoisson(0.0, rc.Exponential(1.0), 0.5, 2.0), 3.0, np.array([0.1, 2.0, 40.0])
    passage = stats.invgauss(mu=(x / 0.5) / (x**2 / 2.0), scale=x**2 / 2.0)
    assert psi("diffusion", model, x, t) == near(math.exp(-1.5) * passage.cdf(t), 1e-10)
    assert psi("diffusion", model, x, t, when="after") == near(math.exp(-1.5) * passage.sf(t), 1e-10)
    assert not rc.ruin_probability(model, x, t, method="diffusion").notes


@pytest.mark.slow
@pytest.mark.parametrize("model", LIGHT, ids=lambda model: model.label)
@pytest.mark.parametrize("loading", [-0.002, 0.0, 0.002])
def test_diffusion_in_heavy_traffic(model, loading):
    model = model.with_loading(loading)
    assert psi("diffusion", model, 1000.0, 5e5) == near(psi("exact", model, 1000.0, 5e5), 0.03)


def test_diffusion_takes_heavy_tails_with_a_variance():
    claims = rc.Pareto(4.0, 3.0)  # the mean is 1 and the second moment 3
    poisson = rc.CompoundPoisson(1.0, claims, 1.3)
    for model in poisson, rc.Renewal(rc.Exponential(1.0), claims, 1.3), rc.Resampled([poisson] * 2, [0.5, 0.5], 1.0):
        result = rc.ruin_probability(model, 5.0, method="diffusion")
        assert result.value == near(math.exp(-1), 1e-9)
        assert "heavy-tailed" in result.notes[0]


def test_de_vylder():
    x, t = [0.5, 4.0], [1.0, math.inf]
    for model in CLASSICAL, CLASSICAL.replace(variance=0.7):
        assert psi("de-vylder", model, x, t) == near(psi("exact", model, x, t), 1e-8)
    # Gamma(2, 2) has the moments 1, 3/2 and 3, so δ = 3/2, λ′ = 27/16 and c′ = 13/8.
    model, load = CLASSICAL.replace(claims=rc.Gamma(2.0, 2.0)), (27 / 16) / (1.5 * 13 / 8)
    assert psi("de-vylder", model, 4.0) == near(load * math.exp(-1.5 * (1 - load) * 4.0), 1e-7)
    process = rc.GammaProcess.example()
    assert psi("de-vylder", process, 8.0, [10.0, math.inf]) == near(psi("exact", process, 8.0, [10.0, math.inf]), 0.03)


def test_heavy_tail_asymptotic_holds_the_three_published_limits():
    def asymptotic(t, **event):
        return psi("heavy-tail-asymptotic", PARETO, 1e8, t, **event)

    ultimate = 2 * (1 + 1e8) ** -0.5
    assert asymptotic(math.inf) == near(ultimate, 1e-9)
    assert asymptotic(3e8) == near(ultimate * (1 - 2**-0.5), 1e-7)
    assert asymptotic(3e8, when="after") == near(ultimate * 2**-0.5, 1e-7)
    assert asymptotic(1e-9) == near(1e-9 / 3 * (1 + 1e8) ** -1.5, 1e-9)


@pytest.mark.parametrize(
    "model",
    [
        rc.Renewal(rc.Gamma(2.0, 2 / 3), PARETO.claims, 1.0),
        rc.Resampled([PARETO, CLASSICAL], [0.4, 0.6], 1.0),
        PARETO.with_loading(-0.2),
        PARETO.replace(claims=rc.Pareto(0.8, 1.0)),
    ],
    ids=["renewal", "regimes", "loss-making", "infinite mean"],
)
def test_heavy_tail_asymptotic_is_the_limit_of_exact(model):
    assert psi("heavy-tail-asymptotic", model, 3e4, 100.0) == near(psi("exact", model, 3e4, 100.0), 0.03)


@pytest.mark.slow
@pytest.mark.parametrize("method", APPROXIMATIONS, ids=lambda method: method.name)
@pytest.mark.parametrize(("money", "time"), [(1e9, 1e-5), (1e-3, 100.0)])
def test_units_change_nothing(method, money, time):
    model = PARETO if method.name == "heavy-tail-asymptotic" else PAPER
    x = np.array([0.0, 0.7, 6.0, 50.0])
    t = np.array([math.inf] if method.name == "cramer-lundberg" else [0.0, 0.3, 9.0, math.inf])
    result = rc.ruin_probability(model.rescaled(money, time), x * money, t * time, method=method)
    assert result.value == near(psi(method, model, x, t), 1e-6)
    assert np.isnan(result.error[1:, -1]).all()


@pytest.mark.parametrize(
    ("method", "model", "t", "reason"),
    [
        ("saddlepoint", PARETO, 1.0, "heavy-tailed"),
        ("saddlepoint-rstar", rc.Renewal.example(), 1.0, "renewal arrivals"),
        ("cramer-lundberg", PAPER, 1.0, "any time.*exact"),
        ("cramer-lundberg", rc.InverseGaussianProcess(1.0, 2.0, 3.0), math.inf, "adjustment coefficient"),
        ("cramer-lundberg", rc.Renewal(rc.Empirical([1.0]), rc.Exponential(1.0), 1.2), math.inf, "its constant"),
        ("lundberg-bound", PARETO, math.inf, "heavy-tailed"),
        (LundbergBound(as_printed=True), PAPER, math.inf, "regimes"),
        ("arfwedson", rc.Resampled.example(), 1.0, "regimes"),
        ("segerdahl", CLASSICAL.replace(premium=1.0), 1.0, "adjustment coefficient"),
        ("diffusion", PARETO, 1.0, "finite variance"),
        ("diffusion", rc.Renewal(rc.Pareto(1.5, 1.0), rc.Exponential(1.0), 1.0), 1.0, "finite variance"),
        ("de-vylder", PARETO.replace(claims=rc.Pareto(2.5, 1.0)), 1.0, "third moment"),
        ("de-vylder", rc.GammaProcess(1.0, 1.0, 0.1), 1.0, "too far below zero"),
        ("de-vylder", CLASSICAL.replace(claims=rc.TwoSided.example()), 1.0, "negative claims"),
        ("heavy-tail-asymptotic", PAPER, 1.0, "light"),
    ],
)
def test_refusals_give_the_reason(method, model, t, reason):
    with pytest.raises(rc.RuinError, match=reason):
        psi(method, model, 5.0, t)


def test_settings_are_checked():
    with pytest.raises(rc.RuinError, match="exact_multiplier must be True or False"):
        Saddlepoint(exact_multiplier="no")
    with pytest.raises(rc.RuinError, match="as_printed must be True or False"):
        LundbergBound(as_printed=2)
