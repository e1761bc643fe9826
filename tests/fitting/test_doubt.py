"""The recipe of a fit's doubt, held against textbook variances and against its own saved form."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import ruincore as rc
from ruincore.data.fitting import Doubt
from ruincore.data.fitting.doubt import points
from ruincore.notes import has_code

LOGNORMAL = rc.Lognormal(8, 1.2)
STEADY, SWINGING = [200, 185, 214, 196, 205], [150, 260, 170, 240, 180]


def fit_of(counts=STEADY, law=LOGNORMAL, money=1.0, top=math.inf, **options):
    years = np.repeat(2020 + np.arange(len(counts)), counts)
    amounts = np.minimum(law.sample(np.random.default_rng(4), years.size), top)
    return rc.fit_claims(money * amounts, years, **options)


def column(model, read):
    return np.array([read(member) for member in model.members])


def rates(model):
    return column(model, lambda member: member.claim_rate)


def means(model):
    return column(model, lambda member: member.claims.mean)


def dispersions(model):
    return column(model, lambda member: getattr(member, "dispersion", 1.0))


@pytest.fixture(scope="module")
def fit():
    return fit_of()


def test_the_points_are_sobol_s_and_lines_are_independent():
    shifted = points.cells(0, 0)
    sobol = (64 * stats.qmc.Sobol(6, scramble=False).random(64)).astype(int)
    assert sorted(map(tuple, shifted ^ shifted[0])) == sorted(map(tuple, sobol))
    correlations = np.corrcoef([[point.rate for point in line] for line in points.points(0, 0, 8)])
    assert np.abs(correlations - np.eye(8)).max() < 0.06


def test_members_share_the_best_estimate_s_premium(fit):
    model = fit.predictive(loading=0.1)
    assert model.best == fit.model(loading=0.1)
    assert set(column(model, lambda member: member.premium)) == {model.best.premium}
    assert model.members == fit.predictive(loading=0.1).members != fit.predictive(loading=0.1, seed=1).members
    with pytest.raises(rc.RuinError, match="loading or premium"):
        fit.predictive()


def test_a_fixed_law_has_the_textbook_errors(fit):
    best = fit["Lognormal"].model(premium=2e6, dispersion=1)
    model = fit.doubt(best, law="Lognormal").around(best)
    sdlog = best.claims.sdlog
    assert column(model, lambda member: member.claims.meanlog).std() == pytest.approx(sdlog / 1000**0.5, rel=0.05)
    assert column(model, lambda member: member.claims.sdlog).std() == pytest.approx(sdlog / 2000**0.5, rel=0.05)
    assert (rates(model).mean(), rates(model).std()) == pytest.approx((200, 200 / 1000**0.5), rel=0.02)
    assert "law" not in model.doubt.sources


@pytest.mark.parametrize("law", ["Spliced", "Empirical"])
@pytest.mark.slow
def test_summarised_claims_keep_their_mean_and_its_error(law):
    fit = fit_of(law=rc.Gamma(3, 0.001))
    drawn = means(fit.predictive(loading=0.1, law=law))
    assert drawn.mean() == pytest.approx(fit.amounts.mean(), rel=0.005)
    assert drawn.std() == pytest.approx(stats.sem(fit.amounts), rel=0.25)


def test_the_dispersion_is_drawn_above_its_estimate_and_also_for_poisson_counts(fit):
    swinging = fit_of(SWINGING)
    estimate, drawn = swinging.frequency.dispersion, dispersions(swinging.predictive(loading=0.1))
    assert np.median(drawn) == pytest.approx(estimate * 4 / stats.chi2(4).median(), rel=0.2)
    assert drawn.max() > 3 * estimate > 7 * drawn.min()
    assert fit.frequency.suggested_dispersion is None
    assert dispersions(fit.predictive(loading=0.1)).max() > 2


def test_a_year_that_looks_incomplete_may_be_a_bad_year():
    fit = fit_of([300, 310, 150], rc.Exponential(1))
    assert has_code(fit.warnings, "incomplete-year")
    assert np.quantile(dispersions(fit.predictive(loading=0.1)), 0.8) > 15


def test_a_trend_moves_the_rate_and_widens_its_doubt():
    fit = fit_of([100, 135, 165, 230, 280, 375], rc.Exponential(1))
    drawn = rates(fit.predictive(loading=0.1))
    assert drawn.mean() == pytest.approx(fit.frequency.next_rate, rel=0.02)
    assert drawn.std() / drawn.mean() > 2 / 1285**0.5


@pytest.mark.slow
@pytest.mark.parametrize("law", [None, "Lognormal", "Weibull", "Burr", "Spliced", "Empirical"])
def test_members_keep_the_threshold_the_limit_and_the_deductible(law):
    fit = fit_of(top=30_000, threshold=1500, limit=30_000, deductible=500, inflation=0.04, to_year=2025)
    assert fit.threshold == pytest.approx(1500 * 1.04**5)
    model = fit.predictive(loading=0.1, law=law)
    assert column(model, lambda member: member.claims.tail(0.999 * (fit.threshold - 500))).min() == pytest.approx(1)
    assert not column(model, lambda member: member.claims.tail(29_500)).any()
    assert means(model).mean() == pytest.approx(fit.amounts.mean(), rel=0.04)
    assert means(model).std() == pytest.approx(stats.sem(fit.amounts), rel=0.3)


def test_it_is_the_same_in_any_unit_of_money(fit):
    model, small = fit.predictive(loading=0.1), fit_of(money=1e-6).predictive(loading=0.1)
    assert 1e6 * means(small) == pytest.approx(means(model), rel=1e-4)
    assert rates(small) == pytest.approx(rates(model))


def test_the_saved_recipe_is_small_and_holds_no_claim(fit):
    doubt, best = fit.doubt(fit["Spliced"].model(loading=0.1)), fit["Spliced"].model(loading=0.1)
    text, numbers = json.dumps(doubt.to_data()), []
    reopened = Doubt.from_data(json.loads(text, parse_float=lambda each: numbers.append(float(each)) or float(each)))
    assert (reopened, hash(reopened), reopened.members(best)) == (doubt, hash(doubt), doubt.members(best))
    assert len(text) < 2500
    amounts = np.append(numbers, np.array(numbers) * doubt.lines[0].unit)
    assert not np.isclose(amounts[:, None], fit.amounts, rtol=1e-9, atol=0).any()


def test_a_recipe_of_version_1_keeps_its_members():
    family = {"weight": 0.6, "family": "Lognormal", "centre": [1.0, 0.0], "root": [0.1, 0.0, 0.07]}
    tail = {"weight": 0.4, "family": "GeneralizedPareto", "floor": 3.0, "centre": [1.3, 0.8], "root": [0.2, 0.01, 0.2]}
    outline = {"first": 0.237772, "others": [0.8439, 2.074, 4.0934]}
    course = {"weight": 1, "ratio": 1, "variance": 0.005, "freedom": 4, "dispersion": 2.5, "count": 40}
    line = {"count": 200, "unit": 1.0, "dispersion": 1, "outline": outline, "courses": [course], "chosen": family}
    line["rivals"] = [family, tail | {"tail_share": 0.15, "groups": [[0.85, 0.0, 2.0, -0.2]]}]
    doubt = Doubt.from_data({"version": 1, "sources": ["rate", "dispersion", "parameters", "law"], "lines": [line]})
    model = doubt.around(rc.CompoundPoisson(40, rc.Lognormal(0, 1), 80))
    assert (rates(model) * dispersions(model) * means(model)) @ np.arange(64) == pytest.approx(399667.786733, rel=1e-9)


@pytest.mark.parametrize(
    "damage",
    [
        {"version": 2},
        {"lines": [{}]},
        {"lines": 3},
        {"sources": ["luck"]},
        {"seed": -1},
        {"other": 1},
        {"lines": [[1]]},
    ],
)
def test_a_damaged_recipe_is_refused(fit, damage):
    with pytest.raises(rc.RuinError):
        Doubt.from_data(fit.doubt().to_data() | damage)


@pytest.mark.slow
def test_it_follows_the_premium_the_rate_and_the_scale(fit):
    model = fit.predictive(loading=0.1)
    edited = model.doubt.around(model.best.replace(claim_rate=400, premium=5.0, claims=model.best.claims.rescaled(3)))
    assert (rates(edited), means(edited)) == (pytest.approx(2 * rates(model)), pytest.approx(3 * means(model)))
    assert edited.mean_premium == pytest.approx(5)
    limited = model.doubt.around(model.best.replace(claims=rc.Capped(model.best.claims, 9000)))
    assert means(limited) == pytest.approx(column(model, lambda member: float(member.claims.tail_integral(0, 9000))))


@pytest.mark.slow
def test_it_follows_losses_that_are_scaled_under_a_threshold():
    model = fit_of(threshold=1000).predictive(loading=0.1, law="Lognormal")
    law = model.best.claims
    dearer = law.replace(claims=law.claims.rescaled(1.2))
    edited = model.doubt.around(model.best.replace(claims=dearer))
    assert means(edited) == pytest.approx(means(model) * dearer.mean / law.mean)
    with pytest.raises(rc.RuinError, match="cannot be kept"):
        model.doubt.around(model.best.replace(claims=law.replace(threshold=3000)))


def test_an_added_line_is_certain_and_another_law_loses_the_doubt(fit):
    model, storm = fit.predictive(loading=0.1), rc.CompoundPoisson(0.2, rc.Discrete([1e6], [1]), 0)
    whole = model.doubt.around(rc.ManagedReserve(rc.Portfolio([storm, model.best]), 0.03))
    assert [member.plain.lines for member in whole.members] == [(storm, member) for member in model.members]
    for other in (model.best.replace(claims=rc.Lognormal(8, 1.5)), rc.Resampled((model.best,) * 2, (0.5, 0.5), 1)):
        with pytest.raises(rc.RuinError) as lost:
            model.doubt.around(other)
        assert lost.value.code == "doubt-lost"


def test_each_source_moves_only_its_own_part(fit):
    model = fit.predictive(loading=0.1)
    assert set(model.doubt.only([]).members(model.best)) == {model.best}
    for source, moved in {"rate": rates, "dispersion": dispersions, "parameters": means, "law": means}.items():
        alone = model.doubt.only([source]).around(model.best)
        assert [read for read in (rates, dispersions, means) if np.ptp(read(alone))] == [moved]


def test_it_warns_of_few_claims_a_tail_at_its_bound_and_unseen_years(fit):
    assert fit.doubt().warnings == ()
    heavy = rc.fit_claims(rc.Pareto(1.0, 100).sample(np.random.default_rng(1), 100), years=5)
    model = heavy.predictive(loading=0.1, law=None)
    assert [note.code for note in model.doubt.warnings] == ["few-claims", "tail-bound", "dispersion-assumed"]
    assert model.doubt.warnings[0] in heavy.warnings
    assert np.isfinite(means(model)).all()


@pytest.mark.parametrize("amounts", [[700.0], [500.0] * 30, [1e4] * 60 + [2e4] * 30 + [5e4] * 10, [1.0, 2.0, 4.0]])
def test_few_or_tied_claims_get_members_about_their_mean(amounts):
    drawn = means(rc.fit_claims(amounts, years=1).predictive(loading=0.1))
    assert np.median(drawn) == pytest.approx(np.mean(amounts), rel=0.05 if len(amounts) > 3 else 0.5)


def test_stated_doubt_has_the_stated_spread():
    best = rc.CompoundPoisson(100, rc.Gamma(2, 0.002), 1.2e5)
    model = Doubt.stated(rate=0.1, mean=0.05).around(best)
    assert (rates(model).mean(), means(model).mean(), model.mean_premium) == pytest.approx((100, 1000, 1.2e5))
    assert (rates(model).std(), means(model).std()) == pytest.approx((10, 50), rel=0.04)
    assert Doubt.from_data(model.doubt.to_data()) == model.doubt
    with pytest.raises(rc.RuinError, match="between 0% and 100%"):
        Doubt.stated(rate=10)


@pytest.mark.slow
def test_the_band_honours_a_dispersion_and_a_rate_that_are_given():
    fit = fit_of([30, 52, 34, 48, 36], rc.Exponential(1))

    def band(**counts):
        return rc.capital_band(fit, "Exponential", 44, resamples=20, **counts).capitals

    assert band(dispersion=1).std() < band().std()
    assert band().tolist() == pytest.approx(band(dispersion=fit.frequency.dispersion))
    assert band(claim_rate=80).mean() > band().mean() + 30
