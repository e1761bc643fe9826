"""Claims censored at a policy limit, and the law that is suggested."""

import gc
import weakref

import numpy as np
import pytest
from scipy import optimize, stats

import ruincore as rc

IN_SCIPY = {
    "Exponential": (lambda scale: stats.expon(scale=scale), [2.0]),
    "Gamma": (lambda shape, scale: stats.gamma(shape, scale=scale), [2.5, 1.0]),
    "InverseGaussian": (lambda mean, shape: stats.invgauss(mean / shape, scale=shape), [2.0, 3.0]),
    "Lognormal": (lambda median, sdlog: stats.lognorm(sdlog, scale=median), [2.0, 0.8]),
    "Weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), [0.8, 2.0]),
    "Pareto": (lambda shape, scale: stats.lomax(shape, scale=scale), [1.5, 2.0]),
    "GeneralizedPareto": (lambda shape, scale: stats.genpareto(shape, scale=scale), [0.6, 1.5]),
    "Burr": (lambda first, second, scale: stats.burr12(second, first, scale=scale), [1.5, 2.0, 3.0]),
}


@pytest.mark.parametrize(
    ("name", "threshold"), [*((name, 0) for name in IN_SCIPY), ("Lognormal", 1), ("GeneralizedPareto", 0.5)]
)
@pytest.mark.slow
def test_the_censored_peak_is_the_one_that_scipy_finds(name, threshold):
    family, truth = IN_SCIPY[name]
    losses, limit = family(*truth).rvs(400, random_state=np.random.default_rng(5)), family(*truth).ppf(0.85)
    losses = losses[losses >= threshold]

    def cost(logs):
        law = family(*np.exp(logs))
        return -np.sum(np.where(losses < limit, law.logpdf(losses), law.logsf(limit)) - law.logsf(threshold))

    reference = optimize.minimize(cost, np.log(truth), method="BFGS")
    fitted = rc.fit_claims(1000 * np.minimum(losses, limit), threshold=1000 * threshold, limit=1000 * limit)[name]
    assert fitted.log_likelihood + np.log(1000) * np.sum(losses < limit) == pytest.approx(-reference.fun, abs=1e-4)
    assert fitted.law.quantile(0.999) == pytest.approx(1000 * limit)


@pytest.mark.slow
def test_a_fixed_limit_censors_each_year_at_its_own_real_amount():
    rng = np.random.default_rng(2)
    years = np.repeat(np.arange(2011, 2021), 400)
    real = rng.lognormal(0, 1, years.size)
    paid = np.minimum(real / 1.1 ** (2020 - years), 2)
    fit = rc.fit_claims(paid, years, inflation=0.1, to_year=2020, limit=2, deductible=0.25)
    assert fit.amounts == pytest.approx(np.minimum(real[real > 0.25], 2) - 0.25)
    lognormal = fit["Lognormal"]
    assert (lognormal.estimate.meanlog, lognormal.estimate.sdlog) == pytest.approx((0, 1), abs=0.06)
    assert lognormal.yearly_total == pytest.approx(fit.yearly_total, rel=0.02)
    assert next(fit.bootstrap("Lognormal", 1)).estimate.sdlog == pytest.approx(1, abs=0.1)


def test_a_pile_at_the_top_is_named_and_rounding_is_not():
    losses = np.random.default_rng(3).lognormal(8, 1, 200)
    for amounts in (np.minimum(losses, 15_000), np.append(np.minimum(losses, 15_000), 15_420)):
        fit = rc.fit_claims(amounts, years=1)
        assert fit.suggested_limit == 15_000
        assert "pile up at 15,000" in fit.warnings[0]
    assert rc.fit_claims(np.round(losses, -3) + 1000).suggested_limit is None
    assert "exceeded by 1 claim" in rc.fit_claims(amounts, years=1, limit=15_000).warnings[0]


@pytest.mark.parametrize("options", [{"limit": 1}, {"limit": -3}, {"limit": "high"}, {"limit": 2.5, "deductible": 2.5}])
def test_a_bad_limit_is_named(options):
    with pytest.raises(rc.RuinError, match="limit"):
        rc.fit_claims([1, 2, 3], **options)


@pytest.mark.parametrize("law", [rc.Gamma(2, 1), rc.Weibull(0.6, 1), rc.Lognormal(0, 1)], ids=repr)
def test_a_large_sample_of_a_known_law_gets_its_far_tail(law):
    fit = rc.fit_claims(law.sample(np.random.default_rng(1), 5000), years=10)
    assert fit.suggested.law.quantile(0.9999) == pytest.approx(law.quantile(0.9999), rel=0.15)


@pytest.mark.slow
def test_the_suggestion_never_understates_the_total():
    rng, overruled = np.random.default_rng(0), 0
    for _ in range(20):
        fit = rc.fit_claims(rng.lognormal(0, 2, 80), years=1)
        assert 0.95 <= fit.suggested.yearly_total / fit.yearly_total <= 1.25
        if fit.best.yearly_total < 0.95 * fit.yearly_total:
            overruled += 1
            assert f"“{fit.best.label}” has the lowest AIC, but understates" in fit.suggestion_reason
    assert overruled


def test_a_law_that_fits_only_the_body_is_passed_over():
    """Small claims fall off as a power, and the largest 5% much faster."""
    amounts = rc.Pareto(2.5, 1).sample(np.random.default_rng(4), 6000)
    amounts = np.where(amounts > 2, 2 + 2 * np.log(amounts / 2), amounts)
    fit = rc.fit_claims(amounts, years=10)
    assert fit.best.law.quantile(0.9999) > 2 * amounts.max() > fit.suggested.law.quantile(0.9999)


def test_fitting_reports_progress_and_keeps_nothing():
    claims = rc.read_claims(b"amount\n120\n45\n800\n310\n77\n")
    fit = rc.fit_claims(claims, progress=(shares := []).append)
    assert shares == sorted(shares) and shares[-1] == 1
    held = [weakref.ref(one) for one in (claims.amounts, fit.amounts, fit["Empirical"].law)]
    del claims, fit
    gc.collect()
    assert [one() for one in held] == [None] * 3
