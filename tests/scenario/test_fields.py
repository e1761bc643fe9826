"""Units, terms and pins, and the scenario as a browser keeps it."""

import gc
import weakref

import numpy as np
import pytest

import ruincore as rc
from ruincore.scenario import Basis, Scenario, Units, from_json, from_link, to_json, to_link
from ruincore.scenario.packing import empirical_laws, pack_amounts, pack_scenario, unpack

GROSS = rc.CompoundPoisson(10, rc.Exponential(1), 15)
TERMS = rc.Terms(rc.QuotaShare(0.25), 0.6, expense_share=0.1)
BOOK = Scenario(
    "Book", GROSS, 5, 1, terms=TERMS, currency="€", time_unit="year", basis=Basis("a.csv", "A fit.", ["Few"])
)


def test_units_in_labels_and_sentences():
    named, unnamed = Units("EUR", "year"), Units()
    assert named.label("σ²", money=2, time=-1) == "σ² (EUR² per year)" and unnamed.label("x", money=1) == "x"
    assert (named.money(25e6), Units("$").money(25e6)) == ("EUR 25 million", "$25 million")
    assert (named.duration(1), named.duration(10), unnamed.duration(10)) == ("1 year", "10 years", "time 10")


def test_the_terms_apply_once():
    net = BOOK.in_force
    assert (net.model.premium, net.model.claims.mean) == pytest.approx((0.9 * 15 - 1.25 * 4, 0.6))
    assert net.in_force == net and net.gross == GROSS and net.entered == BOOK
    assert net.replace(terms=TERMS.replace(applied=False)).model.premium == pytest.approx(13.5)
    assert net.replace(model=GROSS).in_force.model == GROSS
    assert from_json(to_json(net)) == BOOK


def test_pages_must_choose_gross_or_net():
    for shown in (BOOK.shown, BOOK.in_force.shown):
        assert shown.gross == GROSS and shown.net.premium == pytest.approx(0.9 * 15 - 1.25 * 4)
        assert shown.entered == BOOK and shown.footing.startswith("Net of") and not hasattr(shown, "model")
    assert BOOK.shown.replace(terms=rc.Terms()).footing.startswith("Gross")


def test_a_suggested_capital_counts_as_entered_only_once_it_is_given():
    suggested = Scenario.of(GROSS)
    assert not from_json(to_json(suggested)).capital_entered
    assert not suggested.replace(t=3).capital_entered and suggested.replace(x=suggested.x).capital_entered


def test_files_and_links_hold_the_new_fields():
    whole = BOOK.replace(unlimited=True, pins=[BOOK.in_force.replace(x=7, pins=[BOOK])], examples=[BOOK])
    assert whole.pins == (BOOK.replace(x=7),)
    assert from_json(to_json(whole)) == from_link(to_link(whole)) == whole


def test_pins_share_their_amounts_in_the_browsers_storage():
    first, second = (rc.Empirical(np.random.default_rng(seed).lognormal(size=1000)) for seed in (1, 2))
    pins = [BOOK.replace(model=GROSS.replace(claims=law)) for law in (first, rc.Capped(second, 3), second)]
    scenario = pins[2].replace(pins=pins)
    outline, amounts = pack_scenario(scenario), pack_amounts(empirical_laws(scenario))
    assert len(outline) < 3000 and len(amounts) < 2 * 11_000
    assert unpack(outline, amounts) == scenario
    for damaged in (None, "[]", amounts[:-9], '["AAAA"]', "[1]", "7"):
        with pytest.raises(rc.RuinError):
            unpack(outline, damaged)


def test_a_scenario_lets_go_of_its_amounts():
    law = rc.Empirical(np.arange(1.0, 100))
    assert Scenario.of(rc.CompoundPoisson(1, law, 60)).capitals.stop > 0
    amounts = weakref.ref(law.values)
    del law
    gc.collect()
    assert amounts() is None
