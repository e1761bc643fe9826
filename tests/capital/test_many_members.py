"""Seal's formula on a grid, against inversion member by member."""

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods import many_members

pytestmark = pytest.mark.slow
BOOKS = {
    "few claims": (rc.CompoundPoisson(4, rc.Exponential(1), 5), 9),
    "heavy, with a limit": (rc.CompoundNegativeBinomial(200, 3, rc.Capped(rc.Pareto(1.5, 1), 60), 390), 150),
    "a loss, and a catastrophe": (
        rc.Portfolio(
            [rc.CompoundPoisson(300, rc.Gamma(2, 2), 290), rc.CompoundPoisson(0.01, rc.Discrete([90], [1]), 1)]
        ),
        88,
    ),
    "a large book": (rc.CompoundPoisson(20_000, rc.Lognormal(8, 1), 1.02e8), 1.5e6),
}


def in_doubt(book):
    """Two models, as 32 members and as two."""
    pair = [book, book.rescaled(1.02).with_premium(book.premium)]
    return rc.Uncertain(pair * 16), rc.Uncertain(pair)


@pytest.mark.parametrize("name", BOOKS)
def test_the_values_agree_within_their_errors(name):
    book, x = BOOKS[name]
    two = in_doubt(book)[1]
    for top, capitals in ((0.0, np.zeros(1)), (1.2 * x, x * np.array([0.5, 1]))):
        value, error = many_members.ruin_up_to(two, 2.0, top).at(capitals, 1e-4)
        expected = rc.ruin_probability(two, capitals, 2)
        assert (np.abs(value - expected.value) <= error + expected.error).all() and (error <= 1e-4 * value).all()


@pytest.mark.parametrize(("name", "level"), [("few claims", 0.9), ("few claims", 0.005), ("a large book", 0.005)])
def test_the_capitals_agree(name, level):
    found, expected = (rc.value_at_ruin(model, level, 1) for model in in_doubt(BOOKS[name][0]))
    assert found.value == pytest.approx(expected.value, rel=1e-4) and found.error <= 1e-4 * found.value


def test_spikes_and_unreachable_points_are_left_to_inversion():
    many, two = in_doubt(rc.CompoundPoisson(5, rc.Capped(rc.Pareto(1.5, 1), 20), 10))
    assert many_members.ruin_up_to(many, 1.0, 20.0) is None
    assert float(rc.ruin_probability(many, 15, 1)) == pytest.approx(float(rc.ruin_probability(two, 15, 1)), rel=2e-4)
    many, two = in_doubt(BOOKS["few claims"][0])
    grid = [0, 1e-3, 5, 60], [1, np.inf]
    assert rc.ruin_probability(many, *grid).value == pytest.approx(
        rc.ruin_probability(two, *grid).value, rel=1e-4, abs=0
    )
