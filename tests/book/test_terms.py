import dataclasses
import json
import math

import pytest

import ruincore as rc
from ruincore.book.covers import Cession
from ruincore.capital import ExcessOfLoss, QuotaShare, Terms
from ruincore.models import MODELS

BOOK = rc.CompoundPoisson(10.0, rc.Exponential(1.0), 15.0)
LAYER = ExcessOfLoss(0.5, limit=2)


def test_a_layer_of_exponential_claims():
    ceded = 10 * (math.exp(-1) - math.exp(-3))
    terms = Terms(LAYER, 1, expense_share=0.1)
    net = terms.net(BOOK)
    assert net.expected_claims == pytest.approx(10 - ceded) and net.premium == pytest.approx(13.5 - 1.5 * ceded)
    assert terms.gross_premium(BOOK, net.premium) == pytest.approx(15)
    assert terms.retained(BOOK) == net.with_premium(0)
    assert terms.replace(quoted_price=4).net(BOOK) == net.with_premium(9.5)
    assert terms.replace(applied=False).net(BOOK) == BOOK.with_premium(13.5) and Terms().net(BOOK) is BOOK
    assert terms.describe() == "Layer 2 xs 1, at a 50% loading"


@pytest.mark.parametrize("kind", MODELS.values(), ids=MODELS)
def test_every_model_pays_the_loaded_mean_of_what_it_cedes(kind):
    model = kind.example()
    treaties = [(QuotaShare(0.5), 0.8)] + [(LAYER, 1.5), (ExcessOfLoss(0.5), 2.0)] * (model.claim_frequency < math.inf)
    for treaty, retention in treaties:
        net = treaty.net(model, retention)
        ceded = model.expected_claims - net.expected_claims
        assert ceded > 0 and net.mean_premium == pytest.approx(model.mean_premium - 1.5 * ceded)


def test_a_treaty_leaves_the_barrier_and_the_interest():
    net = QuotaShare(0.2).net(rc.ManagedReserve(BOOK, 0.03, 20, 1), 0.5)
    assert net == rc.ManagedReserve(QuotaShare(0.2).net(BOOK, 0.5), 0.03, 20, 1)


def test_each_line_pays_for_what_it_cedes():
    small = rc.CompoundPoisson(100.0, rc.Uniform(0, 0.5), 30.0)
    assert LAYER.net(rc.Portfolio([small, BOOK]), 1).lines[0].premium == 30
    unfunded = LAYER.net(rc.Portfolio([small, BOOK.with_premium(0)]), 1)
    assert unfunded.premium == pytest.approx(30 - LAYER.price(BOOK, 1))


def test_a_limit_gives_claims_without_a_mean_a_price():
    model = rc.CompoundPoisson(1.0, rc.Pareto(1.0, 1.0), 5.0)
    assert LAYER.price(model, 1) == pytest.approx(1.5 * math.log(2))


def test_cover_for_a_book_in_run_off():
    with pytest.raises(rc.RuinError, match="quote a price of 0"):
        Terms(LAYER, 1).net(BOOK.with_premium(0))
    assert Terms(LAYER, 1, 0).net(BOOK.with_premium(0)) == LAYER.retained(BOOK, 1)


@pytest.mark.parametrize(
    "terms", [Terms(), Terms(LAYER, 1, 0, 0.2, False), Terms(QuotaShare(0.1), 0.5), Terms(ExcessOfLoss(0), 3)]
)
def test_terms_survive_as_plain_data(terms):
    again = Terms.from_data(json.loads(json.dumps(terms.to_data(), allow_nan=False)))
    assert again == terms and hash(again) == hash(terms)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([], "must map"),
        ({"commission": 1}, "must be one of"),
        ({"expense_share": 20}, "0.2 for 20%"),
        ({"retention": 3}, "needs a treaty"),
        ({"loading": 0.3}, 'no "treaty"'),
        ({"treaty": "QuotaShare", "loading": 0.3}, "retention must be a number"),
        ({"treaty": "QuotaShare", "loading": 0.3, "retention": 0.5, "limit": 4}, "parameter of QuotaShare"),
        ({"treaty": "ExcessOfLoss", "retention": 5}, "quoted_price"),
        ({"treaty": "ExcessOfLoss", "loading": 0.3, "retention": 5, "limit": 0}, "limit must be positive"),
    ],
)
def test_bad_terms_are_named(data, words):
    with pytest.raises(rc.RuinError, match=words):
        Terms.from_data(data)


def test_a_treaty_opens_as_a_cover_and_can_still_be_read_and_changed():
    terms = Terms.from_data({"treaty": "QuotaShare", "loading": 0.3, "retention": 0.7, "applied": False})
    assert terms.covers == (Cession(0.3, loading=0.3, applied=False),)
    assert (terms.treaty, terms.retention, terms.quoted_price, terms.applied) == (QuotaShare(0.3), 0.7, None, False)
    assert terms.replace(retention=0.5, applied=True) == Terms(QuotaShare(0.3), 0.5)
    assert terms.replace(treaty=None, retention=None) == Terms() and Terms(covers=[Cession(0.3)]).treaty is None


def test_a_treatys_entries_can_be_replaced_as_those_of_any_dataclass():
    terms = rc.Terms(rc.ExcessOfLoss(0.3), 2, expense_share=0.1)
    assert dataclasses.replace(terms, retention=3) == rc.Terms(rc.ExcessOfLoss(0.3), 3, expense_share=0.1)
    assert dataclasses.replace(terms, treaty=rc.ExcessOfLoss(0.5, 4)) == terms.replace(treaty=rc.ExcessOfLoss(0.5, 4))
