"""Models that must agree with one another, and what the exact method says where it cannot deliver."""

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.base import Query
from ruincore.methods.exact import cramer_constant

X, T = [0, 0.5, 6, 40], [0.1, 8, np.inf]
PLAIN = rc.CompoundPoisson.example()


def exact(model, x=X, t=T, **event):
    return rc.ruin_probability(model, x, t, method="exact", **event)


def assert_agree(first, second, tolerance=1e-6):
    assert first.value == pytest.approx(second.value, rel=tolerance, abs=0)


@pytest.mark.parametrize("count", [1, 2, 5, 10])
def test_identical_regimes_give_the_plain_model(count):
    assert_agree(exact(rc.Resampled([PLAIN] * count, [1 / count] * count, 0.7), 6), exact(PLAIN, 6))


def test_identical_heavy_regimes_give_the_plain_model():
    plain = rc.CompoundPoisson(1, rc.Pareto(2.2, 1), 1.1)
    assert_agree(exact(rc.MarkovModulated([plain] * 2, [[-1, 1], [3, -3]], [0, 1])), exact(plain), 1e-5)


def test_fast_resampling_gives_the_averaged_model():
    idle = rc.CompoundPoisson(0, rc.Exponential(1), 0.5, 0.1)
    model = rc.Resampled([PLAIN, idle, rc.GammaProcess(2, 1, 1.5, 0.3)], [0.5, 0.2, 0.3], 1e12)
    assert_agree(exact(model, X[1:]), exact(model.averaged(), X[1:]), 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("claims", [rc.Gamma(0.5, 0.5), rc.Lognormal(-0.5, 1)])
def test_exponential_waits_in_disguise_give_the_poisson_model(claims):
    waits = rc.PhaseType([0.5, 0.5], [[-5, 3], [1, -3]])
    assert_agree(exact(rc.Renewal(waits, claims, 2.5)), exact(rc.CompoundPoisson(2, claims, 2.5)))


@pytest.mark.slow
@pytest.mark.parametrize("loading", [-0.3, 0, 0.4])
@pytest.mark.parametrize("kind", [rc.CompoundPoisson, rc.InverseGaussianProcess, rc.MarkovModulated])
def test_causes_and_horizons_add_up(kind, loading):
    model, t = kind.example().with_loading(loading), [0, 3, np.inf]
    whole = exact(model, t=t).value
    causes = sum(exact(model, t=t, cause=cause).value for cause in ("creeping", "jump"))
    assert causes == pytest.approx(whole, rel=1e-6, abs=0)
    assert whole + exact(model, t=t, when="after").value == pytest.approx(whole[:, [-1] * 3], rel=1e-6, abs=0)


def test_a_regime_that_cannot_occur_changes_nothing():
    wild = rc.CompoundPoisson(5, rc.Pareto(0.5, 1), 1)
    assert_agree(exact(rc.Resampled([PLAIN, wild], [1, 0], 2)), exact(PLAIN))


def test_an_infinite_mean_has_finite_horizons_and_certain_ruin():
    result = exact(rc.CompoundPoisson(1, rc.Pareto(0.6, 1), 1), 1e8, [2, np.inf])
    assert result.value == pytest.approx([2 * 1e8**-0.6, 1], rel=1e-3)
    assert "certain" in result.notes[0]


@pytest.mark.parametrize("cause", ["any", "creeping", "jump"])
def test_cramer_constant_is_the_limit(cause):
    model = rc.MarkovModulated.example()
    limit = exact(model, 200, np.inf, cause=cause).value * np.exp(200 * rc.adjustment_coefficient(model))
    assert cramer_constant(Query(model, np.ones(1), np.ones(1), cause)) == pytest.approx(limit, rel=1e-6)


@pytest.mark.slow
def test_ripples_of_lattice_claims_are_not_smoothed_away():
    model, x, t = rc.CompoundPoisson(2.16, rc.Empirical([2, 4]), 7.05), 76.4, 27.5
    twin = exact(rc.Resampled([model] * 2, [0.5, 0.5], 1), x, t)  # regimes have no lattice to turn to
    lattice = exact(model, x, t)
    assert abs(twin.value - lattice.value) <= twin.error + lattice.error
    assert lattice.error < 1e-4 * lattice.value


@pytest.mark.slow
def test_a_value_lost_in_rounding_is_flagged_and_auto_simulates_it():
    model = rc.CompoundPoisson(0.25, rc.Weibull(0.5, 1), 1)
    lost, simulated = exact(model, 3000, 100), rc.ruin_probability(model, 3000, 100, runs=5000)
    assert lost.error >= abs(lost.value - simulated.value)
    assert "too small" in lost.notes[0]
    assert simulated.kind == "simulation"
    assert simulated.value == pytest.approx(
        rc.ruin_probability(model, 3000, 100, method="heavy-tail-asymptotic").value, rel=0.3, abs=0
    )


def test_auto_keeps_exact_values_beside_simulated_ones():
    result = rc.ruin_probability(rc.CompoundPoisson(0.25, rc.Weibull(0.5, 1), 1), [200, 3000], 100, runs=5000)
    assert result.diagnostics["simulated"].tolist() == [0, 1]
    assert result.value[0] == pytest.approx(1.51214886898e-05, rel=1e-5)
    assert 0 < result.error[1] < result.value[1] < 1e-20


@pytest.mark.slow
def test_waits_of_another_kind_are_refused_and_auto_simulates():
    model = rc.Renewal(rc.Lognormal(0, 0.5), rc.Exponential(1), 2)
    with pytest.raises(rc.RuinError, match=r"phase type.*importance-sampling"):
        exact(model)
    result, decay = rc.ruin_probability(model, 5, runs=5000), rc.adjustment_coefficient(model)
    assert abs(result.value - (1 - decay) * np.exp(-5 * decay)) < 4 * result.error


def test_late_ruin_of_a_losing_mix_of_heavy_claims_and_a_gamma_process():
    regimes = [rc.CompoundPoisson(1, rc.Pareto(2, 1), 0.9), rc.GammaProcess(1, 1, 0.8)]
    within, after = (
        rc.ruin_probability(rc.Resampled(regimes, [0.5, 0.5], 1), 3, 5, method="exact", when=when).value
        for when in ("within", "after")
    )
    assert within + after == pytest.approx(1, abs=1e-6)
