import numpy as np
import pytest
from scipy import stats

import ruincore as rc


def brownian(premium, variance):
    return rc.CompoundPoisson(0, rc.Exponential(1), premium, variance)


def test_normal_lines_share_by_their_covariance_with_the_whole():
    premiums, variances = np.array([1.0, 0.2, 3.0]), np.array([4.0, 9.0, 1.0])
    model = rc.Portfolio(list(map(brownian, premiums, variances)), ["Motor", "Fire", "Life"])
    found, z = rc.allocate_capital(model, 0.005, measure="value_at_risk"), stats.norm.isf(0.005)
    assert (np.abs(found.shares - (z * variances / np.sqrt(variances.sum()) - premiums)) <= found.share_error).all()
    assert found.share_error.max() < 1e-3
    assert found.alone == pytest.approx(z * np.sqrt(variances) - premiums)
    assert found.benefit == pytest.approx(z * (6 - np.sqrt(14)))
    assert found.to_frame()["line"].tolist() == ["Motor", "Fire", "Life"]


def test_shares_of_the_value_at_ruin_follow_its_closed_form_and_add_up():
    """For ever, the capital of a Brownian reserve is −log(level) σ²/2c."""
    found = rc.allocate_capital(rc.Portfolio([brownian(1, 4), brownian(3, 2)]), 0.01, np.inf)
    expected = -np.log(0.01) / 2 * (2 * np.array([4, 2]) / 4 - 6 * np.array([1, 3]) / 16)
    assert (np.abs(found.shares - expected) <= found.share_error).all()
    assert found.shares.sum() == pytest.approx(float(found.whole), rel=1e-14)


@pytest.mark.slow
def test_regimes_of_portfolios_are_shared_out_too():
    calm = rc.Portfolio([rc.CompoundPoisson(2, rc.Exponential(1), 3), rc.CompoundPoisson(1, rc.Gamma(2, 1), 3)])
    stormy = calm.with_claims(lambda law: law.rescaled(1.5))
    found = rc.allocate_capital(rc.Resampled([calm, stormy], [0.8, 0.2], 1), 0.01, measure="tail_value_at_risk")
    assert (found.shares < found.alone).all() and found.share_error.max() < 1e-3 * found.whole.value


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (rc.CompoundPoisson.example(), "must be a Portfolio"),
        (rc.ManagedReserve(rc.Portfolio.example(), 0, 9), "barrier"),
    ],
)
def test_refusals(model, cause):
    with pytest.raises(rc.RuinError, match=cause):
        rc.allocate_capital(model, 0.005)


def test_shares_do_not_jump_when_a_line_can_no_longer_pay_for_its_cover():
    book = rc.Portfolio([rc.CompoundPoisson(50, rc.Exponential(1), 70), rc.CompoundPoisson(1, rc.Gamma(2, 0.25), 10)])
    nets = (rc.Terms(covers=[rc.Layer(12, 5, price=price)]).net(book) for price in (9.9, 10.1))
    before, after = (rc.allocate_capital(net, 0.005, measure="value_at_risk").shares for net in nets)
    assert after - before == pytest.approx([0.1, 0.1], abs=0.01)
