import math

import numpy as np
import pytest
from scipy import optimize

import ruincore as rc
from ruincore.capital import ExcessOfLoss, QuotaShare, compare_retentions

TEXTBOOK = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.2)
QUOTA = QuotaShare(0.3)


def ruin(share, x=30.0):
    premium = 1.2 - 1.3 * (1 - share)
    return share / premium * np.exp(-x * (1 / share - 1 / premium))


def capital(share):
    return np.log(ruin(share, 0) / 0.005) / np.log(ruin(share, 0) / ruin(share, 1))


def profit(share):
    return 0.2 - 0.3 * (1 - share)


def test_a_quota_share_of_exponential_claims():
    study = compare_retentions(TEXTBOOK, QUOTA, 30, 0.005)
    shares = study.column("retention")
    assert (np.abs(study.column("ruin") - ruin(shares)) <= study.column("ruin_error")).all()
    assert (np.abs(study.column("capital") - capital(shares)) <= study.column("capital_error")).all()
    assert study.column("profit") == pytest.approx(profit(shares))
    assert study.to_frame().shape == (len(shares), 7) and study.gross.price == 0
    assert "below 36.7% are left out" in study.notes[0]


@pytest.mark.parametrize(
    ("criterion", "score"), [("ruin", ruin), ("capital", capital), ("return", lambda a: -profit(a) / capital(a))]
)
def test_the_best_share(criterion, score):
    expected = optimize.minimize_scalar(score, bounds=(0.4, 1)).x
    found = compare_retentions(TEXTBOOK, QUOTA, 30, 0.005, criterion=criterion).best.retention
    assert found == pytest.approx(expected, abs=0.003)


def test_the_most_profit_within_the_level():
    best = compare_retentions(TEXTBOOK, QUOTA, 30, 0.005, criterion="profit").best
    assert best.retention == pytest.approx(optimize.brentq(lambda a: ruin(a) - 0.005, 0.7, 1), rel=1e-3)
    assert best.ruin <= 0.005


@pytest.mark.parametrize(
    ("loading", "x", "criterion", "words"),
    [
        (0.1, 5, "ruin", "lowest one tried"),
        (2.0, 30, "ruin", "no reinsurance is best"),
        (0.3, 5, "profit", "No retention brings ruin down"),
        (0.3, 50, "profit", "enough without reinsurance"),
    ],
)
def test_a_best_retention_at_an_end_says_so(loading, x, criterion, words):
    assert words in compare_retentions(TEXTBOOK, QuotaShare(loading), x, 0.005, criterion=criterion).notes[-1]


def test_a_gain_too_small_to_show_is_no_reason_for_cover():
    study = compare_retentions(TEXTBOOK, ExcessOfLoss(0.3), 3, 0.005, retentions=[10])
    assert study.outcomes[0].ruin == pytest.approx(study.gross.ruin, rel=1e-3) and study.best is study.gross


@pytest.mark.slow
def test_the_best_excess_of_loss_retention_meets_the_classical_condition():
    """For a large capital the best retention M maximises r, where M·r = log(1 + the reinsurer's loading)."""
    model, treaty = TEXTBOOK.rescaled(1e6), ExcessOfLoss(0.4)
    retention = compare_retentions(model, treaty, 3e8, 0.005).best.retention
    assert retention * rc.adjustment_coefficient(treaty.net(model, retention)) == pytest.approx(math.log(1.4), rel=0.01)


@pytest.mark.parametrize("model", [rc.MarkovModulated.example(), rc.Renewal.example()], ids=["regimes", "renewal"])
@pytest.mark.parametrize(("treaty", "retention"), [(QUOTA, 0.7), (ExcessOfLoss(0.3), 2.0)])
def test_the_price_is_the_loaded_mean_of_what_is_ceded(model, treaty, retention):
    net = treaty.net(model, retention)
    ceded = model.expected_claims - net.expected_claims
    assert ceded > 0 and net.mean_premium == pytest.approx(model.mean_premium - 1.3 * ceded)


def test_cover_that_costs_the_whole_premium():
    with pytest.raises(rc.RuinError, match="leaves nothing of the premium"):
        QUOTA.net(TEXTBOOK, 0.05)
    study = compare_retentions(TEXTBOOK, QUOTA, 30, 0.005, retentions=[0.05, 0.2, 0.8])
    assert study.column("retention").tolist() == [0.2, 0.8] and "more than the whole premium" in study.notes[0]
    assert (study.outcomes[0].ruin, study.outcomes[0].capital) == (1, math.inf)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: QUOTA.net(TEXTBOOK, 60), "0.6 for 60%"),
        (lambda: QuotaShare(-0.1), "loading"),
        (lambda: ExcessOfLoss(0.3).net(rc.GammaProcess.example(), 1), "Use a quota share"),
        (lambda: QUOTA.net(rc.CompoundPoisson(1, rc.Pareto(0.9, 1), 2), 0.5), "no mean"),
        (lambda: compare_retentions(TEXTBOOK, "quota", 30, 0.005), "treaty must be"),
        (lambda: compare_retentions(TEXTBOOK, QUOTA, 30, [0.01, 0.005]), "single numbers"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(rc.RuinError, match=words):
        call()


def in_layer(retention, limit):
    return math.exp(-retention) * -math.expm1(-limit)


def test_the_most_profit_less_the_cost_of_capital():
    expected = optimize.minimize_scalar(lambda a: 0.04 * capital(a) - profit(a), bounds=(0.4, 1)).x
    study = compare_retentions(TEXTBOOK, QUOTA, 30, 0.005, criterion="value", cost_of_capital=0.04)
    assert study.best.retention == pytest.approx(expected, abs=0.003) and 0.5 < expected < 0.99
    assert study.terms.net(TEXTBOOK).drift == pytest.approx(study.best.profit)


@pytest.mark.slow
def test_a_quote_prices_the_other_retentions_and_the_limit_stays():
    own = rc.Layer(2, 3, price=1.6 * in_layer(2, 3))
    study = compare_retentions(TEXTBOOK, own, 20, 0.005, terms=rc.Terms(covers=[own], expense_share=0.01))
    retentions = study.column("retention").tolist()
    assert 2 in retentions and study.loading == pytest.approx(0.6) and "loading of 60%" in study.notes[0]
    assert study.column("price") == pytest.approx([1.6 * in_layer(each, 3) for each in retentions])
    assert study.terms.covers == (study.cover,) and study.cover.limit == 3
    assert study.gross.profit == pytest.approx(0.188)


@pytest.mark.slow
def test_a_remote_layer_is_no_bargain_at_a_minimum_rate_on_line():
    def best(rate):
        layer = rc.Layer(8, 5, loading=0.5, minimum_rate_on_line=rate)
        return compare_retentions(TEXTBOOK, layer, 4, 0.005, 1, retentions=[5, 8], criterion="ruin")

    assert best(0.02).column("price").tolist() == [0.1, 0.1] and best(0.02).cover is None
    assert best(0).outcomes[1].price == pytest.approx(1.5 * in_layer(8, 5))


@pytest.mark.slow
def test_a_layer_in_a_tower_keeps_its_top_and_stays_above_the_one_below():
    tower = [rc.Layer(2, 1, loading=0.3), rc.Layer(3, 3, loading=0.3), rc.Layer(6, loading=0.3)]
    study = compare_retentions(TEXTBOOK, tower[1], 20, 0.005, terms=rc.Terms(covers=tower))
    retentions = study.column("retention").tolist()
    assert retentions[0] == 3 and retentions[-1] < 6
    assert study.column("price") == pytest.approx([1.3 * in_layer(each, 6 - each) for each in retentions])
    given = compare_retentions(TEXTBOOK, tower[1], 20, 0.005, retentions=[2.5, 4], terms=rc.Terms(covers=tower))
    assert given.column("retention").tolist() == [4] and "overlap" in given.notes[0]


def test_a_cession_is_searched_at_its_commission():
    study = compare_retentions(TEXTBOOK, rc.Cession(0.3, 0.05), 20, 0.005, retentions=[0.5, 0.7])
    assert study.column("price") == pytest.approx([0.57, 0.342]) and study.loading is None


def test_the_premium_to_charge_pays_for_a_cession_that_follows_it():
    terms, level = rc.Terms(covers=[rc.Cession(0.5, 0.2)], expense_share=0.1), 0.8 * math.exp(-4)
    found = rc.required_premium(TEXTBOOK.with_premium(0), 10, level, terms=terms)  # half the claims need 0.625
    assert float(found) == pytest.approx(0.625 / (1 - 0.1 - 0.4), rel=1e-5)


def test_annual_terms_need_a_plan():
    with pytest.raises(rc.RuinError, match="needs a plan"):
        compare_retentions(TEXTBOOK, rc.Layer(2, 3, reinstatements=[1]), 20, 0.005)
