"""Dispersion of the yearly counts, told apart from growth and from part years."""

import numpy as np
import pytest
from scipy import stats

import ruincore as rc
from ruincore.data.fitting.growth import path_of


def fit_of(counts, **options):
    years = np.repeat(2010 + np.arange(len(counts)), counts)
    return rc.fit_claims(np.ones(years.size), years, **options)


def test_without_a_trend_it_is_the_variance_over_the_mean():
    counts = [90, 150, 70, 140, 50, 145, 95]
    frequency = fit_of(counts).frequency
    assert frequency.suggested_dispersion == pytest.approx(np.var(counts, ddof=1) / np.mean(counts))
    assert frequency.dispersion_p == pytest.approx(stats.chisquare(counts).pvalue)
    assert frequency.next_rate is None


@pytest.mark.parametrize(
    ("counts", "next_rate"),
    [
        ([100, 200, 400, 800], 1600),
        ([1000, 2000, 3000], 4000),
        ([100, 200, 300, 400, 500, 600, 700, 800], 900),
        ([810, 540, 360, 240, 160], 106.7),
        ([60, 130, 260, 450, 660, 830, 930, 970, 990, 1000], 1000),
    ],
)
def test_growth_is_not_dispersion_and_gives_next_year_s_rate(counts, next_rate):
    frequency = fit_of(counts).frequency
    assert frequency.suggested_dispersion is None
    assert (frequency.next_year, frequency.next_rate) == (2010 + len(counts), pytest.approx(next_rate, rel=0.05))


@pytest.mark.parametrize("counts", [[205, 196, 210, 190, 203, 70], [90, 205, 196, 210, 80], [100, 121, 143, 174, 90]])
def test_a_year_that_looks_incomplete_is_not_dispersion(counts):
    fit = fit_of(counts)
    assert fit.frequency.suggested_dispersion is None
    assert f"count of {2009 + len(counts)} is only" in " ".join(fit.warnings)


def test_a_season_missing_from_a_part_year_is_not_dispersion():
    days = np.arange(np.datetime64("2018-01-01"), np.datetime64("2023-04-01"))
    in_winter = days.astype("datetime64[M]").astype(int) % 12 < 3
    days = np.repeat(days, np.where(in_winter, 4, 1))
    frequency = rc.fit_claims(np.ones(days.size), days).frequency
    assert (frequency.suggested_dispersion, frequency.next_rate) == (None, None)


def test_a_mistyped_year_is_not_dispersion():
    assert fit_of([1, 0, 0, 0, 200, 205, 196, 199]).frequency.suggested_dispersion is None


@pytest.mark.parametrize("growth", [1.0, 1.15])
@pytest.mark.slow
def test_the_estimate_is_unbiased_and_poisson_counts_are_seldom_rejected(growth):
    rng, years = np.random.default_rng(6), np.arange(10.0)
    means = 200 * growth**years
    dispersed = [path_of(years, rng.negative_binomial(means / 4, 1 / 5).astype(float))[0] for _ in range(100)]
    poisson = [path_of(years, rng.poisson(means).astype(float))[0] for _ in range(100)]
    assert np.mean([curve.dispersion for curve in dispersed]) == pytest.approx(5, rel=0.15)
    assert sum(curve.dispersion_p < 0.05 for curve in poisson) <= 10


def test_a_model_is_poisson_unless_it_is_given_a_dispersion():
    fitted = fit_of([90, 150, 70, 140, 50])["Exponential"]
    assert fitted.model(premium=120) == rc.CompoundPoisson(100, fitted.law, 120)
    model = fitted.model(loading=0.2, dispersion=3, claim_rate=150)
    assert model == rc.CompoundNegativeBinomial(150, 3, fitted.law, model.premium)
    assert model.premium == pytest.approx(180)
    with pytest.raises(rc.RuinError, match="dispersion"):
        fitted.model(premium=120, dispersion=0.5)
