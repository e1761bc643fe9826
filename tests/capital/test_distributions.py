import numpy as np
import pytest
from scipy import stats

import ruincore as rc
from ruincore.capital import deficit_at_ruin, time_of_ruin

SHARES = np.array([0.1, 0.5, 0.95])


@pytest.mark.parametrize(("money", "time"), [(1, 1), (1e9, 1e-4)])
def test_the_time_of_brownian_ruin_is_inverse_gaussian(money, time):
    model = rc.CompoundPoisson(0, rc.Exponential(1), 0.5, 2).rescaled(money, time)
    found, law = time_of_ruin(model, 3 * money), stats.invgauss(6 / 4.5, scale=4.5 * time)
    assert (np.abs(found.cumulative - law.cdf(found.points)) <= found.error + 1e-14).all()
    assert found.ruin == pytest.approx(np.exp(-1.5)) and found.cumulative[-1] > 0.99
    assert found.quantile(SHARES) == pytest.approx(law.ppf(SHARES), rel=1e-4)


def test_the_time_is_conditional_on_ruin_within_the_horizon():
    model = rc.Renewal.example()
    found, ruin = time_of_ruin(model, 2, 5, points=[1, 9]), rc.ruin_probability(model, 2, [1, 5]).value
    assert found.points.tolist() == [0, 1, 5] and found.cumulative == pytest.approx([0, ruin[0] / ruin[1], 1])


@pytest.mark.parametrize("variance", [0, 0.5])
def test_exponential_claims_leave_an_exponential_deficit_or_none(variance):
    model = rc.CompoundPoisson(1, rc.Exponential(1e-6), 1.2e6, variance * 1e12)
    found = deficit_at_ruin(model, 4e6, 3)
    creeping = float(rc.ruin_probability(model, 4e6, 3, cause="creeping")) / found.ruin
    expected = 1 - (1 - creeping) * np.exp(-found.points / 1e6)
    assert (np.abs(found.cumulative - expected) <= found.error + 1e-9).all() and (creeping > 0) == (variance > 0)
    quantiles = np.maximum(1e6 * np.log((1 - creeping) / (1 - SHARES)), 0)
    assert found.quantile(SHARES) == pytest.approx(quantiles, rel=2e-3)


@pytest.mark.parametrize("claims", [rc.Pareto(1.8, 1), rc.Empirical.example()], ids=["heavy", "atoms"])
@pytest.mark.slow
def test_the_deficit_from_no_capital_has_the_integrated_tail(claims):
    found = deficit_at_ruin(rc.CompoundPoisson(1, claims, 2), 0)
    assert found.cumulative == pytest.approx(1 - claims.tail_integral(found.points) / claims.mean, abs=1e-6)
    assert claims.tail_integral(found.quantile(SHARES)) / claims.mean == pytest.approx(1 - SHARES, rel=0.01)


def test_ruin_at_once_is_an_atom_at_zero():
    model = rc.CompoundPoisson.example()
    assert time_of_ruin(model, 0).quantile(0.99) == 0 == deficit_at_ruin(model, 0).quantile(0.99)


@pytest.mark.parametrize("distribution", [time_of_ruin, deficit_at_ruin])
def test_impossible_ruin_has_no_distribution(distribution):
    with pytest.raises(rc.RuinError, match="impossible, or too rare"):
        distribution(rc.CompoundPoisson(0, rc.Exponential(1), 1), 1)
