import numpy as np
import pytest
from scipy import optimize, stats

import ruincore as rc

RATES = np.linspace(6, 11, 12)
BOOK = rc.Uncertain([rc.CompoundPoisson(rate, rc.Exponential(1), 10) for rate in RATES])
COUNTS = np.arange(1, 120)
CHANCES = stats.poisson.pmf(COUNTS, RATES[:, None]).mean(axis=0)


@pytest.mark.slow
def test_many_members_are_walked_to_the_mean_of_their_probabilities():
    found = rc.ruin_probability(BOOK, [0, 10, 25], [0.5, 3], observed=0.5)
    expected = np.mean([rc.ruin_probability(one, [0, 10, 25], [0.5, 3], observed=0.5).value for one in BOOK.members], 0)
    assert (np.abs(found.value - expected) <= found.error).all() and (found.error < 1e-4 * expected + 1e-10).all()


def test_the_value_at_risk_is_a_quantile_of_the_mixture():
    claims = optimize.brentq(lambda y: CHANCES @ stats.gamma.sf(y, COUNTS) - 0.005, 0, 100, xtol=1e-12)
    excess = CHANCES @ (COUNTS * stats.gamma.sf(claims, COUNTS + 1) - claims * stats.gamma.sf(claims, COUNTS))
    for found in (rc.value_at_risk(BOOK, 0.005), rc.value_at_ruin(BOOK, 0.005, 1, observed=1)):
        assert abs(found.value - (claims - 10)) <= found.error < 1e-4 * found.value
    beyond = rc.tail_value_at_risk(BOOK, 0.005)
    assert abs(beyond.value - (claims - 10 + excess / 0.005)) <= beyond.error < 1e-4 * beyond.value
    assert np.mean([float(rc.value_at_risk(member, 0.005)) for member in BOOK.members]) < 0.96 * (claims - 10)


def test_members_of_any_kind_are_mixed():
    model = rc.Uncertain(
        [rc.MarkovModulated.example(), rc.GammaProcess(2, 1, 1), rc.Renewal.example()], [0.2, 0.3, 0.5]
    )
    exact, crude = (rc.value_at_risk(model, [0.01, 0.3], method=name, runs=40_000) for name in ("exact", "crude"))
    assert (np.abs(exact.value - crude.value) < 4 * crude.error).all() and (exact.error < 1e-4).all()


@pytest.mark.slow
def test_shares_in_doubt_follow_the_mixture():
    """Each member's first line is normal with its own variance; the second is certain."""

    def member(variance):
        return rc.Portfolio([rc.CompoundPoisson(0, rc.Exponential(1), *line) for line in ((1, variance), (2, 3))])

    def capital(size):
        spreads = np.sqrt(size**2 * np.array([1, 9]) + 3)
        return optimize.brentq(lambda x: stats.norm.sf((x + size + 2) / spreads).mean() - 0.005, 0, 50, xtol=1e-13)

    model = rc.Uncertain([member(1), member(9)])
    for options in ({"measure": "value_at_risk"}, {"observed": 1}):
        found = rc.allocate_capital(model, 0.005, **options)
        assert abs(found.shares[0] - (capital(1.0001) - capital(0.9999)) / 0.0002) <= found.share_error[0] < 0.01


def test_a_method_that_cannot_give_the_loss_is_refused():
    with pytest.raises(rc.RefusedError, match="Use exact or crude"):
        rc.value_at_risk(BOOK, 0.005, method="saddlepoint")
