"""What holds for every law in the table, against quadrature and sampling."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate

import ruincore as rc
from ruincore.claims import LAWS, net_of_layers
from ruincore.models.spec import from_spec, to_spec

AWKWARD = [
    rc.Gamma(0.4, 0.5),
    rc.Gamma(300, 2),
    rc.InverseGaussian(1, 0.2),
    rc.HypoExponential([2, 2, 2]),
    rc.PhaseType([1, 0, 0], [[-3, 3, 0], [0, -3, 3], [2, 0, -3]]),
    rc.Pareto(0.7, 2),
    rc.Pareto(1.05, 1),
    rc.Burr(0.505, 2, 1),
    rc.Weibull(1, 2),
    rc.Weibull(3, 2),
    rc.Lognormal(1, 0.05),
    rc.GeneralizedPareto(-0.4, 1, 2),
    rc.Capped(rc.Pareto(0.8, 1), 50),
    rc.Capped(rc.Empirical([1, 2, 2, 9]), 2),
    rc.Capped(rc.Excess(rc.Mixture([0.5, 0.5], [rc.Empirical([1, 3]), rc.Pareto(2, 1)]), 1), 6),
    rc.Truncated(rc.Gamma(2, 1), 3),
    rc.PhaseType([1, 0], [[-1e3, 1e3], [999, -1e3]]),
    rc.Uniform(1, 3),
    rc.Discrete([3, 0, 1, 3], [0.2, 0.3, 0.4, 0.1]),
    rc.Capped(rc.Mixture([0.5, 0.5], [rc.Discrete([0, 4], [0.5, 0.5]), rc.Exponential(1)]), 3),
    rc.NetOfLayer(rc.Gamma(2, 1), 1, 2),
    rc.NetOfLayer(rc.Mixture([0.5, 0.5], [rc.Empirical([1, 2, 3, 9]), rc.Pareto(2.5, 1)]), 2, 4),
    rc.Truncated(rc.Pareto(2.05, 1), 3),
    net_of_layers(rc.Pareto(2.5, 1), [(1, 2, 0.8), (3, math.inf, 0.5)]),
    net_of_layers(rc.Lognormal(0, 1), [(0, 1.2, 1)]),
    net_of_layers(rc.Mixture([0.3, 0.2, 0.5], [rc.Uniform(0, 1), rc.Empirical([1]), rc.Gamma(4, 1)]), [(0, 2, 1)]),
    net_of_layers(rc.Capped(rc.Gamma(2, 1), 5), [(1, 1, 1), (3, 9, 0.3)]),
]
EVERY = [law.example() for law in LAWS.values()] + AWKWARD
POSITIVE = [law for law in EVERY if not law.can_be_negative]


def quadrature(function, law, lower, upper):
    edges = np.concatenate([[lower, upper], law.breakpoints, law.quantile([0.01, 0.5, 0.99])])
    edges = np.unique(np.clip(edges, lower, upper))
    edges = edges[np.append(True, np.diff(edges) > 1e-14 * edges[1:])]  # A quantile can miss an atom by a rounding.
    return integrate.tanhsinh(lambda x: function(x.real), edges[:-1], edges[1:], rtol=1e-11, minlevel=5).integral.sum()


@pytest.mark.parametrize("law", POSITIVE, ids=repr)
def test_tail_transforms_and_integrals_match_quadrature(law):
    size = float(law.quantile(0.7))
    for s, order in [(0.3 / size, 2), ((2 + 9j) / size, 0), ((1 - 3j) / size, 1)]:
        expected = quadrature(lambda x, s=s, k=order: x**k * np.exp(-s * x) * law.tail(x), law, 0, 45 / s.real)
        assert law.tail_transform(s, order) == pytest.approx(expected, rel=1e-8)
    assert law.tail_integral(size / 2, 3 * size) == pytest.approx(quadrature(law.tail, law, size / 2, 3 * size))
    assert law.tail_integral(0.0) == pytest.approx(law.mean, rel=1e-9)


@pytest.mark.parametrize("law", EVERY, ids=repr)
def test_transform_and_tail_transform_agree(law):
    s = np.array([1e-9, -law.tilt_limit / 3, -1e-3 * law.tilt_limit + 1e-12j, 0.1 + 2j]) + 1e-13
    assert law.transform(s) == pytest.approx(1 - s * law.tail_transform(s), abs=1e-12, rel=1e-10)
    assert law.transform(s, 1) == pytest.approx(
        law.tail_transform(s) - s * law.tail_transform(s, 1), abs=1e-9, rel=1e-9
    )


@pytest.mark.parametrize("law", POSITIVE, ids=repr)
def test_samples_follow_the_tail(law):
    sample = law.sample(np.random.default_rng(1), 20_000)
    points = law.quantile([0.1, 0.5, 0.9, 0.99]) * (1 + 1e-9)
    assert (sample[:, None] > points).mean(axis=0) == pytest.approx(law.tail(points), abs=0.015)


@pytest.mark.parametrize("law", EVERY, ids=repr)
def test_tilted_samples_have_the_tilted_mean(law):
    for tilt in {law.tilt_limit / 4 if law.tilt_limit < 2 else 0.5, -0.3} - {0.0}:
        sample = law.tilted_sampler(tilt)(np.random.default_rng(2), 20_000)
        expected = law.transform(-tilt, 1) / law.transform(-tilt)
        assert sample.mean() == pytest.approx(expected, abs=4.5 * sample.std() / math.sqrt(sample.size))


@pytest.mark.parametrize("law", POSITIVE, ids=repr)
def test_density_is_the_slope_of_the_tail(law):
    x = float(law.quantile(0.6)) * 1.0123
    slope = (law.tail(x * (1 - 1e-6)) - law.tail(x * (1 + 1e-6))) / (2e-6 * x)
    assert law.density(x) == pytest.approx(slope, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("law", EVERY, ids=repr)
def test_the_unit_of_money_changes_nothing(law):
    large = law.rescaled(1e7)
    assert large.mean == pytest.approx(1e7 * law.mean, rel=1e-10)
    assert large.tail_transform(1e-7 * (1 + 5j)) == pytest.approx(1e7 * law.tail_transform(1 + 5j), rel=1e-10)


@pytest.mark.parametrize("law", [law for law in EVERY if law.mean < math.inf], ids=repr)
def test_inflation_raises_the_mean_in_full_unless_a_contract_or_a_gain_stands_still(law):
    ratio = law.inflated(1.1).mean / law.mean
    if any(name in repr(law) for name in ("Capped", "NetOfLayer", "Retained", "TwoSided")):
        assert ratio > 1.001 and ratio != pytest.approx(1.1, rel=1e-6)
    else:
        assert ratio == pytest.approx(1.1, rel=1e-9)


@pytest.mark.parametrize("law", EVERY, ids=repr)
def test_laws_are_values(law):
    for copy in (from_spec(to_spec(law)), pickle.loads(pickle.dumps(law))):
        assert copy == law
        assert hash(copy) == hash(law)


@pytest.mark.parametrize("kind", [law for law in LAWS.values() if hasattr(law, "from_moments")])
def test_mean_and_standard_deviation_give_the_law(kind):
    law = kind.from_moments(3000, 7000)
    assert (law.mean, law.standard_deviation) == pytest.approx((3000, 7000))


def test_far_tails_keep_their_digits():
    assert rc.Weibull(0.5, 1).tail_integral(1e4) == pytest.approx(202 * math.exp(-100), rel=1e-11, abs=0)
    assert rc.Burr(1.5, 1, 1).tail_integral(1e50) == pytest.approx(2e-25, rel=1e-9, abs=0)
    assert rc.Lognormal(0, 1).inverse_hazard(rc.Lognormal(0, 1).cumulative_hazard(1e30)) == pytest.approx(1e30)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_a_steep_tabulated_transform_keeps_its_digits(order):
    s, law = np.array([0.5, 40, 3000]), rc.Gamma(12, 12)
    assert rc.Capped(law, 50).transform(s, order) == pytest.approx(law.transform(s, order), rel=1e-10, abs=0)


def test_tabulated_transform_matches_a_closed_form_to_rounding():
    s = 0.01 + 1j * np.geomspace(1e-4, 1e5, 300)
    tabulated = rc.Truncated(rc.Gamma(0.4, 0.5), 1e-39).tail_transform(s)
    assert tabulated == pytest.approx(rc.Gamma(0.4, 0.5).tail_transform(s), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: rc.Exponential(-1), "rate must be positive, not -1"),
        (lambda: rc.Gamma(math.nan, 1), "shape must be a finite number"),
        (lambda: rc.Gamma("2", 1), "shape must be a number"),
        (lambda: rc.HypoExponential([]), "rates must have from 1"),
        (lambda: rc.HyperExponential([0.5, 0.4], [1, 2]), "weights must add up to 1"),
        (lambda: rc.HyperExponential([0.5, 0.5], [1]), "they must match"),
        (lambda: rc.PhaseType([1, 0], [[-1, 1], [1, -1]]), "never lets phase 0 end"),
        (lambda: rc.Empirical([1, 0, -2]), "2 of them are not"),
        (lambda: rc.Capped(3, 1), "claims must be a law"),
        (lambda: rc.Excess(rc.Empirical([1, 2]), 2), "No claim exceeds the deductible"),
        (lambda: rc.Pareto.from_moments(2, 1), "must exceed its mean"),
    ],
)
def test_bad_parameters_are_named(build, cause):
    with pytest.raises(rc.RuinError, match=cause):
        build()


def test_a_quantile_within_an_atom_at_0_is_0():
    assert rc.Mixture([0.5, 0.5], [rc.Discrete([0, 4], [0.5, 0.5]), rc.Exponential(1)]).quantile(0.2) == 0
