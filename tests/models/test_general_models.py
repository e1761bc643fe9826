"""The general models against the special ones that they contain, and against many-digit formulas."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

import ruincore as rc
from ruincore.methods.solve import open_query
from ruincore.models import BatchStream, TemperedStableStream

CLAIMS = rc.Gamma(2, 2)
POISSON = rc.CompoundPoisson(1.5, CLAIMS, 2, 0.3)
SAME = {
    "gamma": (rc.TemperedStableProcess(0, 2, 3, 1, 0.1), rc.GammaProcess(2, 3, 1, 0.1)),
    "inverse Gaussian": (
        rc.TemperedStableProcess(0.5, 1 / math.sqrt(math.pi), 1, 1.3),
        rc.InverseGaussianProcess(1, 2, 1.3),
    ),
    "dispersion 1": (rc.CompoundNegativeBinomial(1.5, 1 + 1e-12, CLAIMS, 2, 0.3), POISSON),
    "two halves": (rc.Portfolio([POISSON.rescaled(time=2)] * 2), POISSON),
    "exponential waits": (rc.Renewal(rc.Exponential(1.5), CLAIMS, 2, 0.3), POISSON),
    "one type twice": (
        rc.MarkovRenewal([rc.Exponential(1.5)] * 2, [CLAIMS] * 2, [[0.1, 0.9], [1, 0]], 2, 0.3),
        POISSON,
    ),
    "unmanaged": (rc.ManagedReserve(POISSON, 0, 5, 0), POISSON),
    "claims of 0": (
        rc.CompoundNegativeBinomial(
            4, 3, rc.Mixture([0.5, 0.5], [rc.Discrete([0, 1], [0.5, 0.5]), rc.Empirical([1])]), 4, 1
        ),
        rc.CompoundNegativeBinomial(3, 2.5, rc.Empirical([1]), 4, 1),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SAME)
def test_a_general_model_contains_the_special_one(name):
    general, special = (rc.ruin_probability(model, [1.3, 6], [2, np.inf], method="exact") for model in SAME[name])
    assert (np.abs(general.value - special.value) <= general.error + special.error).all()


@pytest.mark.parametrize("index", [1e-9, 0.01, 0.5, 0.99])
def test_the_tail_of_the_tempered_stable_measure(index):
    x = np.array([1e-8, 0.3, 0.74, 0.76, 9, 200])
    expected = [3 * 2**index * float(mpmath.gammainc(-mpmath.mpf(index), 2 * each)) for each in x]
    assert TemperedStableStream(3, index, 2).tail(x) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("s", [1e-7, -0.1, 0.4 + 3j])
def test_the_transforms_of_batches_are_the_derivatives_of_their_exponent(s):
    def complement(z):
        return 2 / mpmath.mpf(3) * mpmath.log(1 + 3 * (1 - (2 / (2 + z)) ** 2))

    stream = BatchStream(2, CLAIMS, 4)
    with mpmath.workdps(40):
        for order in range(4):
            expected = (-1) ** order * mpmath.diff(lambda z: complement(z) / z, s, order)
            assert stream.tail_transform(s, order) == pytest.approx(complex(expected), rel=1e-9)
            expected = (-1) ** order * mpmath.diff(complement, s, order + 1)
            assert stream.transform(s, order + 1) == pytest.approx(complex(expected), rel=1e-9)


def test_a_chain_that_moves_a_million_times_is_sampled_from_a_table():
    law = rc.PhaseType([1, 0], [[-1e6, 1e6], [999999, -1e6]])
    assert stats.kstest(law.sample(np.random.default_rng(0), 20_000), stats.expon(scale=2).cdf).pvalue > 0.01
    assert rc.ruin_probability(rc.CompoundPoisson(1, law, 3), 5, method="importance-sampling", runs=20_000).value == (
        pytest.approx(2 / 3 * math.exp(-5 / 6), rel=0.01)
    )


def test_nested_laws_are_counted_before_anything_is_built():
    waits = rc.Mixture([1 / 8] * 8, [rc.Mixture([0.01] * 100, [rc.Gamma(50, 50 + k) for k in range(100)])] * 8)
    assert (waits.phase_count, waits.phases) == (5000, None)
    assert "phases" in rc.Exact().why_not(open_query(rc.Renewal(waits, CLAIMS, 2), 1))
    with pytest.raises(rc.RuinError, match="once it is written out"):
        rc.Mixture([0.01] * 100, [waits] * 100)


def test_a_premium_of_0_is_shared_out_by_the_claims():
    assert [line.loading for line in rc.Portfolio.example().with_premium(0).with_loading(0.1).lines] == pytest.approx(
        [0.1] * 2
    )


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: rc.CompoundPoisson(1, stats.gamma(2), 3), "SciPy distribution.*Empirical"),
        (lambda: rc.CompoundNegativeBinomial(1, 0.5, CLAIMS, 2), "between 1 .Poisson."),
        (lambda: rc.TemperedStableProcess(1, 1, 1, 1), "index must be below 1"),
        (lambda: rc.TemperedStableProcess(0, 1, 0, 1), "cannot both be 0"),
        (lambda: rc.Portfolio([POISSON, POISSON], ["Fire", "Fire"]), "must differ"),
        (lambda: rc.Portfolio([rc.Renewal.example()]), "Lévy model"),
        (lambda: rc.MarkovRenewal.example().replace(transitions=[[1, 0], [0.5, 0.5]]), "reach every other"),
        (lambda: rc.MarkovRenewal.example().replace(transitions=[[0.5, 0.6], [0.5, 0.5]]), "add up to 1"),
        (lambda: rc.Renewal(rc.Discrete([0, 1], [0.5, 0.5]), CLAIMS, 1), "can be 0"),
        (lambda: rc.ManagedReserve(POISSON, -0.01), "interest must be zero or positive"),
        (lambda: rc.ManagedReserve(POISSON, dividend_rate=1), "needs a barrier"),
        (lambda: rc.ManagedReserve(rc.ManagedReserve.example()), "already"),
        (lambda: rc.Discrete([0], [1]), "every claim is 0"),
        (lambda: rc.Uniform(2, 2), "above low"),
    ],
)
def test_bad_parameters_are_named(build, cause):
    with pytest.raises(rc.RuinError, match=cause):
        build()
