import numpy as np
import pytest

import ruincore as rc
from ruincore.models import MODELS, tilts
from ruincore.models.spec import from_spec, to_spec

EVERY = [model.example() for model in MODELS.values() if model is not rc.ManagedReserve] + [
    rc.MarkovRenewal.example().replace(variance=0.3, transitions=[[0, 1], [0.9, 0.1]], premium=2),
    rc.CompoundNegativeBinomial(3, 1.001, rc.Discrete([0, 1, 4], [0.2, 0.6, 0.2]), 5),
    rc.Renewal(rc.Lognormal(0, 0.5), rc.Gamma(2, 2), 1.5),
    rc.Renewal(rc.Empirical([1.0]), rc.Exponential(1), 1.5),
    rc.CompoundPoisson(1, rc.TwoSided.example(), 1.5),
    rc.CompoundPoisson(0, rc.Pareto(1, 1), 1.5, 2),
    rc.Resampled([rc.GammaProcess.example(), rc.CompoundPoisson.example()], [0.5, 0.5], 1).averaged(),
]


@pytest.mark.slow
@pytest.mark.parametrize("model", EVERY, ids=repr)
def test_exponent_has_its_derivatives_and_its_root(model):
    r = rc.adjustment_coefficient(model)
    assert model.exponent([0, r]) == pytest.approx([0, 0], abs=1e-13)
    assert model.exponent(0.0, 1) == pytest.approx(-model.drift)
    for order in (1, 2):
        slope = np.diff(model.exponent(r * np.array([1 - 1e-5, 1 + 1e-5]), order - 1))[0] / (2e-5 * r)
        assert model.exponent(r, order) == pytest.approx(slope, rel=1e-6)
    assert model.exponent(tilts.tilt_for_speed(model, [0.0, 0.5, 7.0]), 1) == pytest.approx([0, 0.5, 7], abs=1e-9)


@pytest.mark.parametrize("model", EVERY, ids=repr)
def test_units_change_nothing(model):
    assert rc.adjustment_coefficient(model.rescaled(1e8, 1e-4)) * 1e8 == pytest.approx(rc.adjustment_coefficient(model))


@pytest.mark.parametrize("kind", MODELS.values())
def test_specs_and_loadings(kind):
    model = kind.example()
    assert from_spec(to_spec(model)) == model
    assert model.with_loading(0.25).loading == pytest.approx(0.25)
    assert model.with_loading(0).drift == 0


def test_published_adjustment_coefficient():
    model = rc.CompoundPoisson.example()
    assert rc.adjustment_coefficient(model) == pytest.approx(0.423376644529, rel=1e-11)
    assert tilts.critical_speed(model) == pytest.approx(1.49897828827, rel=1e-11)


def test_averaged_model_blends_the_regimes():
    model = rc.MarkovModulated.example()
    expected = 0.8 * model.regimes[0].exponent(0.3) + 0.2 * model.regimes[1].exponent(0.3)
    assert model.averaged().exponent(0.3) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (rc.CompoundPoisson(1, rc.Exponential(1), 1), "ruin is certain"),
        (rc.CompoundPoisson(1, rc.Pareto(0.9, 1), 1), "mean claim is infinite"),
        (rc.CompoundPoisson(1, rc.Pareto(3, 1), 1), "heavy-tailed"),
        (rc.CompoundPoisson(1, rc.InverseGaussian(1, 0.2), 3), "still negative"),
        (rc.Renewal(rc.Empirical([1, 2]), rc.Empirical([1, 3]), 3), "impossible"),
    ],
)
def test_a_missing_adjustment_coefficient_is_explained(model, cause):
    with pytest.raises(rc.RuinError, match=cause):
        rc.adjustment_coefficient(model)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: rc.CompoundPoisson(1, rc.Exponential(1), -1), "premium must be zero or positive"),
        (lambda: rc.CompoundPoisson(1, rc.Exponential(1), 1, -0.1), "variance must be zero or positive"),
        (lambda: rc.MarkovModulated.example().replace(generator=[[-1, 2], [1, -1]]), "row 0 adds up to 1"),
        (lambda: rc.MarkovModulated.example().replace(generator=[[0, 0], [1, -1]]), "reach every other"),
        (lambda: rc.Resampled([rc.Renewal.example()], [1], 1), r"regimes\[0\] must be a CompoundPoisson"),
        (lambda: rc.Renewal(rc.Pareto(1, 1), rc.Exponential(1), 1), "waits must have a finite mean"),
        (lambda: from_spec({"law": "Gamma", "shape": 1}), "needs its parameter rate"),
    ],
)
def test_bad_parameters_are_named(build, cause):
    with pytest.raises(rc.RuinError, match=cause):
        build()


@pytest.mark.parametrize(
    "model",
    [
        rc.Renewal(rc.Pareto(1.8, 0.8), rc.Exponential(1), 2),
        rc.CompoundPoisson(1, rc.TwoSided(rc.Exponential(1), rc.Pareto(1.5, 0.5), 0.2), 1),
    ],
    ids=["waits", "gains"],
)
def test_waits_or_gains_of_infinite_variance_leave_an_adjustment_coefficient(model):
    r = rc.adjustment_coefficient(model)
    found = rc.ruin_probability(model, 5, runs=4000)
    assert abs(found.value - (1 - r) * np.exp(-5 * r)) < 4 * found.error, "the deficit is Exp(1)"


def test_the_formulas_on_the_released_classes_still_answer():
    model = rc.CompoundPoisson(2, rc.Exponential(1), 3)
    assert model.jump_tail(1.0) == pytest.approx(2 / np.e)
    assert (model.jump_transform(1.0, 1), model.jump_tail_transform(1.0), model.exponent_over_tilt(-1.0)) == (
        0.5,
        1,
        -2,
    )
    assert model.excess_tail_transform(1.0)(np.ones(1), 0) == pytest.approx([1 / np.e])
    assert rc.Renewal(rc.Exponential(2), rc.Exponential(1), 3).wait_tilt(0.5) == pytest.approx(2)
    assert rc.MarkovModulated.example().environment.stationary == pytest.approx([0.8, 0.2])
    assert rc.Resampled.example().environment.regimes == rc.Resampled.example().regimes
    assert rc.GammaProcess(2, 3, 1).measure == (2, 0, 3)
