"""Exposure, development and late reports, on cases that can be worked by hand and on a known synthetic book."""

import numpy as np
import pandas as pd
import pytest

import ruincore as rc
from ruincore.data.synthetic import LOSS_RUN_LINES, LOSS_RUN_OPTIONS, synthetic_loss_run
from ruincore.notes import has_code

PERIOD = (2022, 2024)


def claims_of(rows, columns=("Loss date", "Reported", "Status", "Incurred")):
    """Each row is led by the number of claims like it."""
    listed = [row for count, *row in rows for _ in range(count)]
    return rc.read_claims(pd.DataFrame(listed, columns=list(columns)))


def late(*extra):
    """Half of a year's claims are reported in it, and the rest in the next."""
    rows = [(10, f"{year}-06-01", f"{year + wait}-07-01", "Closed", 100.0) for year in (2022, 2023) for wait in (0, 1)]
    rows += [(6, "2024-06-01", "2024-07-01", "Closed", 100.0), (4, "2024-06-01", "2024-07-01", "Open", 100.0)]
    return claims_of([*rows, *extra])


@pytest.fixture(scope="module")
def loss_run():
    return rc.read_claims(synthetic_loss_run())


def test_growth_of_the_exposure_is_neither_trend_nor_dispersion():
    years = np.repeat([2021, 2022, 2023, 2024], [100, 200, 150, 400])
    exposure = {2021: 1000, 2022: 2000, 2023: 1500, 2024: 4000, 2025: 5000}
    fit = rc.fit_claims(np.ones(years.size), years, exposure=exposure, to_year=2025)
    assert (fit.frequency.rate, fit.yearly_total, fit.model(premium=1).claim_rate) == pytest.approx((500, 500, 500))
    assert (fit.frequency.next_rate, fit.frequency.suggested_dispersion) == (None, None)
    assert fit.history.cost_per_exposure_after == pytest.approx([0.1] * 4)


def test_a_trend_is_per_unit_of_exposure():
    years = np.repeat([2021, 2022, 2023, 2024], [100, 400, 400, 1600])
    exposure = {2021: 1, 2022: 2, 2023: 1, 2024: 2, 2026: 3}
    frequency = rc.fit_claims(np.ones(years.size), years, exposure=exposure, to_year=2026).frequency
    assert (frequency.trend, frequency.next_year, frequency.next_rate) == pytest.approx((1, 2026, 9600))


def test_unreported_claims_follow_the_chain_ladder_and_add_to_the_doubt():
    fit = rc.fit_claims(late(), period=PERIOD)
    assert (fit.frequency.rate, *fit.history.unreported) == pytest.approx((20, 1, 1, 2))
    # The share of a half rests on 20 claims, and touches a fifth of the equivalent years.
    assert fit.doubt().lines[0].courses[0].unreported == pytest.approx(0.5 / 20 * 0.2**2)
    assert rc.fit_claims(late(), period=PERIOD, valuation_date="2025-12-31").frequency.rate == pytest.approx(50 / 3)


@pytest.mark.slow
@pytest.mark.parametrize(("last", "valuation"), [("2024-06-30", "2024-06-30"), ("2023-12-31", "2024-03-31")])
def test_a_valuation_in_the_middle_of_a_year_finds_the_true_rate(last, valuation):
    rng = np.random.default_rng(3)
    days = np.repeat(np.arange(np.datetime64("2019-01-01"), np.datetime64(last) + 1), 10)
    reports = days + rng.exponential(200, days.size).astype(int)
    table = pd.DataFrame({"Loss date": days, "Reported": reports, "Amount": 5.0})[reports <= np.datetime64(valuation)]
    fit = rc.fit_claims(rc.read_claims(table))
    assert fit.frequency.period[1] == last
    assert fit.history.adjusted_counts == pytest.approx(3652, rel=0.06)


def test_open_claims_carry_the_development_and_closed_ones_are_final():
    fit = rc.fit_claims(late(), period=PERIOD, development=[1.2])
    assert sorted(set(fit.amounts.round(9))) == [100, 150]  # 1 + 0.2 × 1,000 ÷ 400
    assert fit.history.adjusted_costs == pytest.approx([2000, 2000, 2400])
    assert fit.history.terms == pytest.approx([1, 1, 1])


def test_where_too_little_is_open_all_claims_are_scaled():
    fit = rc.fit_claims(late(), period=PERIOD, development={2023: 1.1, 2024: 1})
    assert sorted(set(fit.amounts.round(9))) == [100, 110]
    assert "In 2023 too little is open" in " ".join(fit.notes)


def test_development_stops_at_the_limit_and_keeps_the_total():
    fit = rc.fit_claims(
        late((1, "2024-06-01", "2024-07-01", "Open", 400.0)), period=PERIOD, development=[1.5], limit=500
    )
    assert (fit.frequency.totals[-1], fit.amounts.max()) == pytest.approx((1.5 * 1400, 500))


def test_a_triangle_s_late_reports_count_once():
    triangle = rc.read_triangle(b"Year,1,2,3\n2022,1000,2400,2400\n2023,1000,2400,\n2024,1000,,\n", cumulative=True)
    for given in ({"development": triangle}, {"development": [2.4], "with_late_reports": True}):
        assert rc.fit_claims(late(), period=PERIOD, **given).history.adjusted_costs[-1] == pytest.approx(2400)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"exposure": {2022: 1, 2024: 1, 2025: 1}, "to_year": 2025}, "exposure of 2023 is missing"),
        ({"exposure": dict.fromkeys(range(2022, 2025), 1), "to_year": 2025}, "exposure of 2025 is missing"),
        ({"exposure": {2022: 1, 2023: 0, 2024: 1}}, "exposure of 2023 must be positive"),
        ({"exposure": {"last": 1}}, "'last', which is not a year"),
        ({"exposure": [1, 2, 3]}, "must map each year"),
        ({"development": [1.2, -1]}, "of 2023 must be positive"),
        ({"development": [120]}, "factor of 2024 must lie between"),
        ({"development": {2022: 1.1, 2024: 1.3}}, "factor of 2023 is missing"),
        ({"development": [3], "limit": 150}, "of 2024, 3, is more than"),
        ({"valuation_date": "2024-06-15", "period": None}, "before the report date of 20 claims"),
        ({"valuation_date": "2024-08-01"}, "ends after the valuation date"),
        ({"valuation_date": "soon"}, "valuation_date must hold"),
    ],
)
def test_bad_entries_are_named(options, named):
    with pytest.raises(rc.RuinError, match=named):
        rc.fit_claims(late(), **{"period": PERIOD} | options)


@pytest.mark.parametrize(
    ("reported", "named"), [("2023-01-01", "row 51"), ("2042-01-01", "2042-01-01, is over a year")]
)
def test_an_impossible_report_date_is_named(reported, named):
    with pytest.raises(rc.RuinError, match=named):
        rc.fit_claims(late((1, "2023-06-01", reported, "Open", 5.0)), period=PERIOD)


@pytest.mark.parametrize(
    ("code", "kept", "size"), [("unreported", 0.6, 1), ("undeveloped", 1, 0.6), ("uninflated", 1, 1.8), (None, 1, 1)]
)
def test_a_thin_cheap_or_dear_last_year_is_warned_of(code, kept, size):
    rng = np.random.default_rng(2)
    days = np.datetime64("2019-01-01") + rng.integers(2192, size=1200)
    last = days >= np.datetime64("2024-01-01")
    seen = ~last | (rng.random(days.size) < kept)
    fit = rc.fit_claims((rng.gamma(2, 100, days.size) * np.where(last, size, 1))[seen], days[seen], period=(2019, 2024))
    found = [note for note in fit.warnings if note.code in ("unreported", "undeveloped", "uninflated")]
    assert [note.code for note in found] == [code] * bool(code)
    assert all("too low" in note for note in found)


@pytest.mark.slow
def test_the_synthetic_loss_run_gives_its_true_cost_only_with_its_options(loss_run):
    true = sum(line.claim_rate * line.law.mean for line in LOSS_RUN_LINES.values())
    raw, fits = rc.fit_lines(loss_run), rc.fit_lines(loss_run, **LOSS_RUN_OPTIONS)
    assert raw.yearly_total < 0.65 * true
    assert all(has_code(fit.warnings, "undeveloped") for fit in raw.values())
    assert not has_code(fits.warnings, "undeveloped", "unreported", "uninflated", "trend")
    assert {fit.frequency.period for fit in fits.values()} == {("2015-01-01", "2024-12-31")}
    model = fits.predictive(premium=4e6)
    assert (model.best.expected_claims, model.mean_premium) == (pytest.approx(true, rel=0.06), pytest.approx(4e6))
    reordered = rc.Portfolio(model.best.lines[::-1], model.best.names[::-1])
    assert model.doubt.members(reordered)[5].lines == model.members[5].lines[::-1]


def test_a_small_line_is_named_and_can_be_merged():
    rows = [(40, "Motor", 100.0), (35, "Fire", 900.0), (3, "Marine", 500.0)]
    claims = claims_of(rows, ("Line", "Amount"))
    fits = rc.fit_lines(claims, years=2, threshold={"Fire": 200})
    assert (fits.too_small, fits["Fire"].threshold, fits["Motor"].threshold) == (("Marine",), 200, 0)
    assert [note[:6] for note in fits.warnings if note.code == "line-too-small"] == ["Marine"]
    merged = rc.fit_lines(claims, years=2, merge={"Marine": "Fire"})
    assert (merged.too_small, merged["Fire"].frequency.rate) == ((), 19)
    assert has_code(rc.fit_claims(claims, years=2).notes, "lines-pooled")
    for options, named in (
        ({"inflation": {"Moter": 0.1}}, "'Moter'"),
        ({"threshold": 600}, "Marine: threshold|Motor: thr"),
    ):
        with pytest.raises(rc.RuinError, match=named):
            rc.fit_lines(claims, years=2, **options)
