"""Covers as values, and the book that they leave."""

import json
import math
import pickle

import numpy as np
import pytest

import ruincore as rc
from ruincore.book import net
from ruincore.book.covers import COVERS, Cession, Layer, StopLoss, checked_covers, gaps
from ruincore.book.terms import Terms
from ruincore.models import Uncertain

MOTOR = rc.CompoundPoisson(10.0, rc.Exponential(1.0), 15.0)
FIRE = rc.CompoundNegativeBinomial(2.0, 3.0, rc.Exponential(0.2), 14.0)
BOOK = rc.Portfolio([MOTOR, FIRE], ["Motor", "Fire"])
PROGRAMME = [
    Layer(6, 10, share=0.8, loading=0.5),
    Layer(2, 4, price=1.5, lines=["Fire"]),
    Cession(0.25, 0.2, lines=["Fire"]),
]


def in_layer(mean, retention, limit):
    return mean * (math.exp(-retention / mean) - math.exp(-(retention + limit) / mean))


def test_a_programme_on_exponential_claims():
    upper = 0.8 * (10 * in_layer(1, 6, 10) + 2 * in_layer(3.75, 6, 10))
    terms = Terms(covers=PROGRAMME, expense_share=0.1)
    found = terms.net(BOOK)
    assert found.expected_claims == pytest.approx(10 + 7.5 - upper - 2 * in_layer(3.75, 2, 4))
    assert terms.price(BOOK) == pytest.approx(1.5 * upper + 1.5 + 0.25 * 0.8 * 14)
    assert found.premium == pytest.approx(0.9 * 29 - terms.price(BOOK))
    assert found.lines[0].premium == pytest.approx(13.5 - 1.5 * 0.8 * 10 * in_layer(1, 6, 10))
    assert terms.replace(covers=PROGRAMME[::-1]).net(BOOK).expected_claims == pytest.approx(found.expected_claims)


def test_the_net_claim_is_the_gross_one_less_each_recovery():
    law = Terms(covers=PROGRAMME).net(BOOK).lines[1].claims
    levels = np.linspace(0.01, 0.999, 50)
    left = 0.75 * FIRE.claims.quantile(levels)
    expected = left - 0.8 * np.clip(left - 6, 0, 10) - np.clip(left - 2, 0, 4)
    assert law.quantile(levels) == pytest.approx(expected)


def test_a_cession_takes_its_share_of_the_diffusion_and_of_each_regime():
    regimes = rc.Resampled([BOOK.rescaled(2), BOOK.map_parts(lambda line: line.replace(variance=1))], [0.5, 0.5], 1)
    found = Terms(covers=[Cession(0.5, lines="Motor")]).net(rc.ManagedReserve(regimes, 0.02)).risk.regimes
    assert [each.premium for each in found] == pytest.approx([43, 21.5]) and found[1].variance == 1.25


def test_a_line_that_is_ceded_whole():
    found = Terms(covers=[Cession(1, 0.05, ["Fire"]), Layer(50)], expense_share=0.1).net(BOOK)
    assert (found.expected_claims, found.premium) == pytest.approx((10, 0.9 * 29 - 0.95 * 14))


def test_the_price_of_a_cession_follows_the_premium():
    terms = Terms(covers=PROGRAMME, expense_share=0.1)
    assert terms.net(BOOK.with_premium(terms.gross_premium(BOOK, 40))).premium == pytest.approx(40)


def test_what_a_line_pays_does_not_jump_when_its_premium_runs_out():
    def premiums(price):
        return [line.premium for line in Terms(covers=[Layer(9, price=price, lines="Fire")]).net(BOOK).lines]

    assert premiums(13.99) == pytest.approx([15, 0.01]) and premiums(14.01) == pytest.approx([14.99, 0])


def test_members_pay_one_price():
    members = [MOTOR, MOTOR.replace(claims=rc.Exponential(0.8), premium=16)]
    found = Terms(covers=[Layer(2, 3, loading=0.2)]).net(Uncertain(members, [0.75, 0.25], best=MOTOR))
    price = 1.2 * (7.5 * in_layer(1, 2, 3) + 2.5 * in_layer(1.25, 2, 3))
    assert [each.premium for each in (*found.members, found.best)] == pytest.approx(np.array([15, 16, 15]) - price)


def test_annual_terms_are_left_out_in_continuous_time():
    annual = [Layer(2, 3, reinstatements=[1]), Layer(5, annual_deductible=1), StopLoss(20)]
    terms = Terms(covers=[*annual, StopLoss(5, applied=False)])
    assert terms.left_out == tuple(annual) and terms.net(MOTOR) is MOTOR and not terms.cedes


def test_a_year_in_a_layer_is_settled():
    layer = Layer(10, 20, share=0.5, annual_deductible=5, reinstatements=[0, 1.5])
    recovery, extra = layer.settled([3, 15, 35, 50, 200])
    assert recovery.tolist() == [0, 5, 15, 22.5, 30] and extra.tolist() == [0, 0, 0.75, 1.5, 1.5]
    assert Layer(10, 20, reinstatements=[]).most == 20 and StopLoss(10, 4, 0.5).settled(13)[0] == 1.5


def test_a_minimum_rate_on_line_lifts_only_a_price_by_a_loading():
    remote = Layer(30, 10, share=0.5, loading=0.3, minimum_rate_on_line=0.02)
    assert net.price_of(MOTOR, remote) == pytest.approx(0.1) and remote.rate_on_line(0.1) == 0.02
    assert net.price_of(MOTOR, remote.replace(price=0.01)) == 0.01
    assert net.price_of(MOTOR, remote.replace(retention=1)) == pytest.approx(0.65 * 10 * in_layer(1, 1, 10))


def test_indexing_moves_the_amounts_but_not_the_quote():
    assert Layer(10, 20, 0.5, 5, 40, price=3).indexed(2) == Layer(20, 40, 0.5, 10, 80, price=3)
    assert Layer(10, reinstatements=None).indexed(2) == Layer(20) and Cession(0.2).indexed(2) == Cession(0.2)


def test_layers_may_share_a_stretch_or_lie_on_other_lines():
    thirds = [Layer(0.1, 0.2, share=1 / 3)] * 3 + [Layer(0.3), Layer(0.2, applied=False), StopLoss(0.1)]
    assert len(checked_covers("covers", thirds)) == 6 and not gaps(thirds)
    assert checked_covers("covers", [Layer(1, lines=["Motor"]), Layer(2, lines=["Fire"])])


def test_a_gap_is_pointed_out():
    (note,) = Terms(covers=[Layer(25, 25, lines=["Fire"]), Layer(5, 15)]).notes
    assert note.code == "gap-between-covers" and "from 20 to 25" in note
    assert not gaps([Layer(0, 30, 0.5), Layer(5, 5, 0.5), Layer(20, 5, 0.5)])


@pytest.mark.parametrize("kind", COVERS.values(), ids=COVERS)
def test_covers_survive_as_data_as_code_and_as_pickles(kind):
    terms = Terms(covers=[kind.example(), Layer(9, 2, reinstatements=[], lines=["A"], applied=False)])
    assert Terms.from_data(json.loads(json.dumps(terms.to_data(), allow_nan=False))) == terms
    assert eval(repr(terms), COVERS | {"Terms": Terms}) == terms == pickle.loads(pickle.dumps(terms))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Terms(covers=[Layer(5, 10), Layer(10, 5, 0.5, lines="Fire")]), "10 xs 5” and “Layer 5 xs 10 on Fire"),
        (lambda: Terms(covers=[Cession(0.6), Cession(0.5, lines="Fire")]), "take 110%"),
        (lambda: Terms(covers=[StopLoss(5), StopLoss(9)]), "200% from 9 up"),
        (lambda: Terms(covers=[rc.QuotaShare(0.3)]), "must be a Cession"),
        (lambda: Terms(covers=[StopLoss(9), Layer(1, lines="Marine")]).net(BOOK), "Marine.*lines are Motor, Fire"),
        (lambda: Terms(covers=[Cession(0.1, lines="Fire")]).net(MOTOR), "It has no lines"),
        (lambda: Terms(covers=[Layer(1, price=20), Cession(0.5)]).net(BOOK), "leaves nothing"),
        (lambda: Cession(40), "0.4 for 40%"),
        (lambda: Cession(0.4, 0.2, price=3), "keep one"),
        (lambda: Layer(5, reinstatements=[1]), "no limit to reinstate"),
        (lambda: Layer(5, 5, annual_limit=30, reinstatements=[1]), "annual limit 10, not 30"),
        (lambda: Layer(5, 5, reinstatements=2), "each one's rate"),
        (lambda: Layer(5, 5, reinstatements=[100]), "1 for 100%"),
        (lambda: Layer(5, 0), "limit must be positive"),
        (lambda: Layer(5, share=0), "No share"),
        (lambda: StopLoss(5, minimum_rate_on_line=0.01), "no rate on line"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(rc.RuinError, match=words):
        call()
