import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import ruincore as rc
from ruincore.data.fitting import fit_claims
from ruincore.data.fitting.likelihood import Sample
from ruincore.data.reading import read_claims

DANISH = Path(__file__).parents[3] / "shared" / "data" / "danish_fire.csv"
TWENTY = [2039, 2088, 5966, 2353, 1966, 2312, 3305, 2013, 3376, 3363]
TWENTY += [3567, 4798, 2032, 1699, 3001, 2329, 3944, 2568, 1699, 4545]
IN_SCIPY = {
    "Exponential": (lambda scale: stats.expon(scale=scale), [2.0]),
    "Gamma": (lambda shape, scale: stats.gamma(shape, scale=scale), [2.5, 1.0]),
    "InverseGaussian": (lambda mean, shape: stats.invgauss(mean / shape, scale=shape), [2.0, 3.0]),
    "Lognormal": (lambda median, sdlog: stats.lognorm(sdlog, scale=median), [2.0, 0.8]),
    "Weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), [0.8, 2.0]),
    "Pareto": (lambda shape, scale: stats.lomax(shape, scale=scale), [2.5, 4.0]),
    "GeneralizedPareto": (lambda shape, scale: stats.genpareto(shape, scale=scale), [0.4, 2.0]),
    "Burr": (lambda first, second, scale: stats.burr12(second, first, scale=scale), [1.5, 2.0, 3.0]),
}


def lognormal_amounts(size=300, seed=1):
    return np.random.default_rng(seed).lognormal(0, 1, size)


@pytest.fixture(scope="module")
def danish():
    if not DANISH.exists():
        pytest.skip("the Danish fire losses are not here")
    return read_claims(DANISH)


@pytest.mark.slow
def test_danish_known_answers(danish):
    fit = fit_claims(danish, splice=10)
    lognormal, tail = fit["Lognormal"].law, fit["Spliced"].estimate
    assert fit.frequency.rate == 197
    assert (lognormal.meanlog, lognormal.sdlog) == pytest.approx((0.78695, 0.71655), abs=5e-6)
    assert (round(fit["Lognormal"].aic), round(fit["Pareto"].aic)) == (8120, 9250)
    assert (tail.shape, tail.scale) == pytest.approx((0.497, 6.975), abs=5e-4)
    assert fit["Spliced"].law.tail(10) == pytest.approx(109 / 2167)
    assert fit["Burr"].at_boundary
    assert fit["Burr"].log_likelihood == pytest.approx(-3353.128, abs=5e-4)
    assert (fit.suggested_threshold, fit.suggested.name) == (1, "Spliced")


@pytest.mark.slow
def test_danish_truncated_law_keeps_the_yearly_total(danish):
    fit = fit_claims(danish, threshold=1)
    lognormal = fit["Lognormal"]
    assert (fit.frequency.count, fit.suggested_threshold) == (2167, None)
    assert (lognormal.estimate.meanlog, lognormal.estimate.sdlog) == pytest.approx((-4.62, 2.18), abs=5e-3)
    assert lognormal.model(loading=0.2).expected_claims == pytest.approx(fit.yearly_total, rel=0.04)


@pytest.mark.slow
def test_danish_threshold_hardly_moves_the_suggested_capital(danish):
    laws = (fit_claims(danish, threshold=threshold).suggested for threshold in (0, 1))
    without, cut = (float(rc.value_at_ruin(law.model(premium=800), 0.005, 1)) for law in laws)
    assert 1 / 1.5 < cut / without < 1.5


def test_gamma_shape_of_twenty_amounts():
    fit = fit_claims(TWENTY, years=1)
    assert fit["Gamma"].law.shape == pytest.approx(7.7868, abs=5e-5)
    assert fit["Pareto"].at_boundary
    assert fit["Pareto"].law.mean == pytest.approx(np.mean(TWENTY))
    assert not fit.suggested.at_boundary


@pytest.mark.parametrize("threshold", [0, 1.2])
@pytest.mark.parametrize("name", IN_SCIPY)
def test_the_peak_is_the_one_that_scipy_finds(name, threshold):
    family, truth = IN_SCIPY[name]
    amounts = family(*truth).rvs(500, random_state=np.random.default_rng(5))
    amounts = amounts[amounts >= threshold]

    def cost(logs):
        law = family(*np.exp(logs))
        return -np.sum(law.logpdf(amounts) - law.logsf(threshold))

    reference = optimize.minimize(cost, np.log(truth), method="BFGS")
    fitted = fit_claims(amounts, threshold=threshold)[name]
    assert fitted.log_likelihood == pytest.approx(-reference.fun, abs=1e-5)
    assert fitted.aic == pytest.approx(2 * len(truth) + 2 * reference.fun, abs=1e-4)
    assert fitted.law.log_density(amounts).sum() == pytest.approx(fitted.log_likelihood)


@pytest.mark.parametrize("threshold", [0, 0.5])
@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_the_unit_of_money_changes_nothing(unit, threshold):
    amounts = np.round(lognormal_amounts(), 1) + 0.1
    plain = fit_claims(amounts, threshold=threshold, deductible=0.2)
    scaled = fit_claims(amounts * unit, threshold=threshold * unit, deductible=0.2 * unit)
    assert [law.name for law in scaled] == [law.name for law in plain]
    for one, other in zip(plain, scaled, strict=True):
        assert other.law.quantile([0.3, 0.99]) == pytest.approx(unit * one.law.quantile([0.3, 0.99]), rel=1e-5)
        assert (other.at_boundary, other.claim_rate) == (one.at_boundary, one.claim_rate)


@pytest.mark.parametrize(
    ("amounts", "threshold"),
    [
        ([7.0], 0),
        ([7.0] * 50, 0),
        ([7.0] * 50, 7),
        ([7.0] * 50, 5),
        ([1, 2], 0),
        ([1, 2, 50], 1),
        ([1] * 80 + [2] * 15 + [5] * 4 + [100], 1),
        (1e6 + np.arange(40.0), 1e6),
        (1e6 + np.arange(40.0), 0),
        (np.geomspace(1e-6, 1e12, 40), 0),
        (np.geomspace(1e-6, 1e12, 40), 1e-6),
    ],
)
@pytest.mark.slow
def test_awkward_samples_give_usable_laws(amounts, threshold):
    fit = fit_claims(amounts, threshold=threshold)
    assert len(fit.laws) + len(fit.skipped) == 10
    assert fit["Empirical"].yearly_total == pytest.approx(np.sum(amounts))
    assert fit.suggested.sound
    for fitted in fit:
        assert fitted.law.mean >= threshold * (1 - 1e-9)
        assert np.isfinite(fitted.law.sample(np.random.default_rng(0), 5)).all()
        assert fitted.aic is None or math.isfinite(fitted.aic)


def test_a_law_that_was_skipped_says_why():
    with pytest.raises(rc.RuinError, match=r"'Gamma' was not fitted.*3 clearly different"):
        fit_claims([5, 5, 5])["Gamma"]


def test_an_infinite_mean_is_flagged_and_needs_a_premium():
    fit = fit_claims(rc.Pareto(0.7, 1).sample(np.random.default_rng(2), 500))
    assert "mean is infinite" in fit["Pareto"].warnings[0]
    assert fit["Pareto"].model(premium=10).premium == 10
    with pytest.raises(rc.RuinError, match="premium"):
        fit["Pareto"].model(loading=0.2)


def test_only_laws_with_a_density_have_an_aic():
    fit = fit_claims(lognormal_amounts(3000))
    scores = [law.aic for law in fit]
    assert scores[-2:] == [None, None]
    assert (np.diff(scores[:-2]) > -1e-3).all()
    assert fit.best.name == fit.to_frame().index[0] == "Lognormal"


def test_a_threshold_is_suggested_only_for_truncated_claims():
    for seed in range(3):
        amounts = 1000 * lognormal_amounts(1000, seed)
        assert fit_claims(amounts).suggested_threshold is None
        assert fit_claims(amounts[amounts > 750]).suggested_threshold == 750


def test_a_large_sample_is_condensed_without_moving_the_likelihood():
    sample = Sample.of(lognormal_amounts(100_000), 0.0)
    condensed = sample.condensed()
    assert condensed.points.size < 4000
    for law in (rc.Burr(1.5, 1.4, 1.5), rc.Weibull(0.9, 1.4)):
        assert condensed.log_likelihood(law) == pytest.approx(sample.log_likelihood(law), abs=1e-7)


@pytest.mark.slow
def test_the_bootstrap_is_seeded_and_has_the_textbook_spread():
    fit = fit_claims(lognormal_amounts(400), years=4)
    refits = list(fit.bootstrap("Lognormal", 300, seed=3))
    assert refits[:5] == list(fit.bootstrap("Lognormal", 5, seed=3))
    assert np.std([one.claim_rate for one in refits]) == pytest.approx(20 / 4, rel=0.15)
    assert np.std([one.law.meanlog for one in refits]) == pytest.approx(fit["Lognormal"].law.sdlog / 20, rel=0.15)


def test_a_bootstrap_of_too_few_claims_is_refused():
    with pytest.raises(rc.RuinError, match="would mislead"):
        list(fit_claims([1, 2, 4]).bootstrap("Gamma"))
