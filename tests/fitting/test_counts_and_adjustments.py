import datetime

import numpy as np
import pandas as pd
import pytest

import ruincore as rc
from ruincore.data.fitting import fit_claims
from ruincore.data.reading import read_claims
from ruincore.data.synthetic import synthetic_claims_file


def frequency_of(dates, **options):
    """Equal amounts, which leave almost nothing else to fit."""
    fit = fit_claims(np.ones(len(dates)), dates, **options)
    return fit.frequency, " ".join(fit.notes + fit.warnings)


def days(first, end, step=1):
    first, end = np.datetime64(first), np.datetime64(end)
    return np.arange(first, end, np.timedelta64(step, np.datetime_data(first.dtype)[0]))


@pytest.mark.parametrize(
    ("dates", "period"),
    [
        (days("2019-01-04", "2021-12-29"), ("2019-01-01", "2021-12-31")),
        (days("2019-07-02", "2021-06-29"), ("2019-07-01", "2021-06-30")),
        (days("2019-01-02", "2020-03-16"), ("2019-01-01", "2020-03-15")),
        (days("2019-03-01", "2021-10-01", 60), ("2019-01-01", "2021-12-31")),
        (np.repeat(days("2019-01", "2021-01"), 50), ("2019-01-01", "2020-12-31")),
        ([2015, 2015, 2018], ("2015-01-01", "2018-12-31")),
        (["2015-12-31"] * 40 + ["2016-12-31"] * 40, ("2015-01-01", "2016-12-31")),
        ([datetime.date(2020, 5, 5)], ("2020-01-01", "2020-12-31")),
        (pd.Series(pd.date_range("2020-01-01", "2020-12-31")), ("2020-01-01", "2020-12-31")),
    ],
)
def test_the_period_is_inferred_and_stated(dates, period):
    frequency, said = frequency_of(dates)
    assert frequency.period == period
    assert "period is taken" in said


def test_a_part_year_counts_as_its_share():
    frequency, said = frequency_of(days("2021-07-01", "2023-07-01"))
    assert frequency.rate == pytest.approx(365)
    assert "counts" not in said


def test_a_given_period_selects_claims_and_counts_empty_years():
    frequency, said = frequency_of([2010, 2015, 2016, 2016], period=(2014, 2017))
    assert (frequency.rate, frequency.counts.tolist()) == (0.75, [0, 1, 2, 0])
    assert "1 claim outside" in said


def test_undated_claims_count_in_the_rate():
    frequency, said = frequency_of([2015, np.nan, 2016, np.nan])
    assert (frequency.rate, frequency.counts.tolist()) == (2, [1, 1])
    assert "2 claims without a date" in said


def test_without_dates_the_assumed_year_is_a_warning():
    assert "one year's" in fit_claims([1, 1]).warnings[0]
    assert fit_claims([1, 1], years=4).frequency.rate == 0.5


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([100, 96, 104, 99, 103, 98], set()),
        ([100, 110, 121, 133, 146, 161], {"rise by 10.0%"}),
        ([60, 150, 70, 140, 50, 145], {"too dispersed"}),
        ([100, 100, 0, 100, 100], {"no claim in 2012"}),
    ],
)
def test_trend_scatter_and_gaps_are_told_apart(counts, expected):
    _, said = frequency_of(np.repeat(2010 + np.arange(len(counts)), counts))
    assert {text for text in {"rise by", "fall by", "too dispersed", "no claim in"} if text in said} == {
        " ".join(text.split()[: 3 if text.startswith("no") else 2]) for text in expected
    }
    assert all(text in said for text in expected)


def test_inflation_compounds_by_calendar_year():
    fit = fit_claims([100, 100, 100], [2020, 2021, 2022], inflation=0.1, to_year=2022)
    assert fit.amounts == pytest.approx([121, 110, 100])


def test_inflation_raises_the_threshold_to_that_of_the_oldest_year():
    """Else recent years would seem to have more claims, and smaller ones."""
    rng = np.random.default_rng(4)
    years = np.repeat(np.arange(2011, 2021), 2000)
    real = rng.lognormal(0, 1, years.size)
    fit = fit_claims(real / 1.08 ** (2020 - years), years, threshold=0.5, inflation=0.08, to_year=2020, deductible=0.3)
    floor = 0.5 * 1.08**9
    assert fit.amounts == pytest.approx(real[real >= floor] - 0.3)
    assert fit.frequency.trend == pytest.approx(0, abs=0.01)
    lognormal = fit["Lognormal"]
    assert (lognormal.estimate.meanlog, lognormal.estimate.sdlog) == pytest.approx((0, 1), abs=0.08)
    assert lognormal.law.quantile(0) == pytest.approx(floor - 0.3)
    assert lognormal.yearly_total == pytest.approx(fit.yearly_total, rel=0.02)


def test_a_claim_on_the_threshold_counts_but_one_on_the_deductible_pays_nothing():
    amounts = [50, 100, 100, 150, 400]
    assert fit_claims(amounts, threshold=100).amounts.tolist() == [100, 100, 150, 400]
    fit = fit_claims(amounts, threshold=50, deductible=100, years=2)
    assert (fit.amounts.tolist(), fit.best.claim_rate) == ([50, 300], 1)
    assert fit["Exponential"].law.mean == pytest.approx(175)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"claims": []}, "claims"),
        ({"claims": [1, -2, 3]}, "claims"),
        ({"claims": "claims.csv"}, "read_claims"),
        ({"dates": [2020]}, "dates"),
        ({"dates": ["3 May", "x", "y"]}, "dates"),
        ({"dates": [1, 2, 3]}, "dates"),
        ({"threshold": 9}, "threshold"),
        ({"threshold": -1}, "threshold"),
        ({"deductible": 3}, "deductible"),
        ({"inflation": 3}, "0.03 for 3%"),
        ({"inflation": 0.03, "dates": None}, "date"),
        ({"period": 5}, "years"),
        ({"period": (2022, 2020)}, "period"),
        ({"period": ("soon", 2020)}, "period"),
        ({"period": (1990, 1991)}, "holds no claim"),
        ({"period": (2020, 2022), "years": 3}, "not both"),
        ({"years": 0}, "years"),
        ({"splice": 2}, "splice"),
    ],
)
def test_bad_input_is_named(arguments, named):
    with pytest.raises(rc.RuinError, match=named):
        fit_claims(**{"claims": [1, 2, 3], "dates": [2020, 2021, 2022]} | arguments)


@pytest.mark.slow
def test_the_synthetic_sample_fits_its_own_law_without_warnings():
    fit = fit_claims(read_claims(synthetic_claims_file()))
    assert (fit.suggested.name, fit.warnings, fit.frequency.years) == ("Burr", (), 10)
