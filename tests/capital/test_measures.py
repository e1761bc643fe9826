import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import ruincore as rc
from ruincore.models import MODELS

TEXTBOOK = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.25)  # ψ(x) = 0.8 e^(−x/5)
PAPER = rc.CompoundPoisson.example()
BROWNIAN = rc.CompoundPoisson(0.0, rc.Exponential(1.0), 0.5, 2.0)


def assert_covers(found, expected, tolerance=1e-5):
    assert np.all(np.abs(found.value - expected) <= found.error + 1e-12 * np.abs(expected))
    assert np.all(found.error <= tolerance * np.abs(expected))


def brownian_ruin(x, t):
    spread = math.sqrt(2 * t)
    return stats.norm.sf((x + t / 2) / spread) + math.exp(-x / 2) * stats.norm.sf((x - t / 2) / spread)


def test_exponential_claims_have_closed_forms():
    levels = np.array([0.005, 0.3, 1e-20, 0.79])
    capitals = 5 * np.log(0.8 / levels)
    assert_covers(rc.value_at_ruin(TEXTBOOK, levels), capitals)
    assert_covers(rc.tail_value_at_ruin(TEXTBOOK, levels), capitals + 5)


@pytest.mark.parametrize("t", [1e-3, 1.0, 30.0])
def test_brownian_motion_at_a_finite_horizon(t):
    capital = optimize.brentq(lambda x: brownian_ruin(x, t) - 0.005, 0, 50, xtol=1e-14)
    area = integrate.quad(brownian_ruin, capital, 20 * capital, args=(t,), epsabs=0, epsrel=1e-12)[0]
    assert_covers(rc.value_at_ruin(BROWNIAN, 0.005, t), capital)
    assert_covers(rc.tail_value_at_ruin(BROWNIAN, 0.005, t), capital + area / 0.005)


@pytest.mark.parametrize(
    "model",
    [
        *(kind.example() for kind in MODELS.values()),
        rc.CompoundPoisson(1e5, rc.Lognormal(8.0, 1.5), 9.5e8),
        rc.CompoundPoisson(100.0, rc.Exponential(1.0), 50.0),
        rc.CompoundPoisson(1.0, rc.Pareto(0.7, 1.0), 2.0),
    ],
    ids=lambda model: model.label,
)
@pytest.mark.slow
def test_the_capital_gives_the_level_in_any_units(model):
    found = rc.value_at_ruin(model, 0.005, 1)
    ruin = rc.ruin_probability(model, found.interval, 1).value
    assert ruin[0] > 0.005 > ruin[1] and found.error < 1e-5 * found.value and not found.notes
    assert float(rc.value_at_ruin(model.rescaled(1e7, 12), 0.005, 12)) == pytest.approx(1e7 * found.value, rel=1e-5)


def ladder_measures(claims, second_moment, share, level, reach, cells=2**16):
    """Both measures for ever, from the Pollaczek–Khinchine sum of ladder heights on a lattice that keeps their mean."""
    step, places = reach / cells, np.arange(cells + 1)
    nodes, weights = np.polynomial.legendre.leggauss(4)
    beyond = claims.tail_integral((places[:, None] + (nodes + 1) / 2) * step) @ weights / (2 * claims.mean)
    damping = np.exp(-6.0 * places / cells)
    heights = np.fft.rfft(-np.diff(beyond, prepend=1) * damping, 4 * cells)
    ruin = 1 - np.cumsum(np.fft.irfft((1 - share) / (1 - share * heights))[: cells + 1] / damping)
    capital = np.interp(-level, -ruin, (places + 0.5) * step)
    mean = share * second_moment / (2 * claims.mean * (1 - share))
    return capital, capital + (mean - ruin @ np.clip(capital - places * step, 0, step)) / level


@pytest.mark.parametrize(
    ("claims", "second_moment", "reach"),
    [(rc.Pareto(2.05, 1.0), 2 / (1.05 * 0.05), 60), (rc.Empirical([0.4, math.pi]), (0.16 + math.pi**2) / 2, 12)],
    ids=["barely a variance", "atoms"],
)
@pytest.mark.slow
def test_against_the_sum_of_ladder_heights(claims, second_moment, reach):
    model = rc.CompoundPoisson(3.0, claims, 6 * claims.mean).rescaled(1e5)
    capital, tail = 1e5 * np.array(ladder_measures(claims, second_moment, 0.5, 0.02, reach))
    assert_covers(rc.value_at_ruin(model, 0.02), capital, 1e-4 if model.has_atoms else 1e-5)
    assert_covers(rc.tail_value_at_ruin(model, 0.02), tail)
    assert_covers(rc.required_premium(model.with_loading(0.1), capital, 0.02), model.premium, 1e-4)


@pytest.mark.slow
def test_levels_and_horizons_keep_their_order_and_shape():
    found = rc.value_at_ruin(TEXTBOOK, [[0.01, 0.001, 0.01]], [math.inf, 0, 1])
    assert found.value.shape == found.error.shape == (1, 3, 3)
    assert found.value[0, 1, 0] == pytest.approx(5 * math.log(800))
    assert (found.value[..., 1] == 0).all() and (found.value[0, 0] == found.value[0, 2]).all()
    assert found.to_frame().iloc[3][["level", "t", "value"]].tolist() == [0.001, math.inf, found.value[0, 1, 0]]


def test_where_no_capital_is_needed_the_tail_value_is_the_mean_given_a_loss():
    model = TEXTBOOK.replace(premium=5.0)  # ψ(x) = 0.2 e^(−0.8x)
    found = rc.value_at_ruin(model, 0.3)
    assert (found.value, found.error) == (0, 0) and "even without any" in found.notes[0]
    assert_covers(rc.tail_value_at_ruin(model, [0.3, 0.2 + 1e-9]), 1.25)
    assert float(rc.tail_value_at_ruin(model.replace(claim_rate=0), 0.005)) == 0


@pytest.mark.slow
def test_infinite_measures_are_infinite():
    def tail_values(shape):
        model = rc.CompoundPoisson(0.1, rc.Pareto(shape, 1.0), 1.0)
        return np.isinf(rc.tail_value_at_ruin(model, 0.005, [1, math.inf]).value).tolist()

    assert [tail_values(shape) for shape in (1.0, 2.0, 2.5)] == [[True, True], [False, True], [False, False]]
    unprofitable = rc.value_at_ruin(TEXTBOOK.replace(premium=1.0), 0.005)
    assert float(unprofitable) == math.inf and "finite horizon" in unprofitable.notes[0]


@pytest.mark.slow
def test_the_saddlepoint_inverts_its_own_curve():
    capital = rc.value_at_ruin(PAPER, 0.005, 1, method="saddlepoint")
    assert capital.method == "saddlepoint" and math.isnan(capital.error)
    assert float(rc.ruin_probability(PAPER, capital.value, 1, method="saddlepoint")) == pytest.approx(0.005, rel=1e-5)
    assert float(rc.tail_value_at_ruin(PAPER, 0.005, 1, method="saddlepoint")) == pytest.approx(7.604951, rel=0.02)
    assert float(rc.tail_value_at_ruin(TEXTBOOK, 0.008, method="cramer-lundberg")) == pytest.approx(
        5 * math.log(100) + 5
    )


@pytest.mark.slow
def test_a_sampler_agrees_and_stands_in_where_exact_refuses():
    for measure, expected in ((rc.value_at_ruin, 6.28462814), (rc.tail_value_at_ruin, 7.604951)):
        found = measure(PAPER, 0.005, 1, method="importance-sampling", runs=5000)
        assert abs(found.value - expected) < 4 * found.error < 0.05 * expected
    model = rc.Renewal(rc.Weibull(2.0, 1.0), rc.Exponential(1.0), 1.5)
    assert rc.value_at_ruin(model, 0.005, 1, runs=3000).kind == "simulation"
    with pytest.raises(rc.RuinError, match="phase type"):
        rc.value_at_ruin(model, 0.005, 1, method="exact")


def test_a_confidence_level_is_noticed():
    assert "level=0.005" in rc.value_at_ruin(TEXTBOOK, 0.995).notes[0]
    with pytest.raises(rc.RuinError, match=r"0\.005 for 99\.5% safety"):
        rc.value_at_ruin(TEXTBOOK, 99.5)


@pytest.mark.parametrize("measure", [rc.value_at_ruin, rc.tail_value_at_ruin, rc.value_at_risk])
@pytest.mark.parametrize(
    ("name", "value"),
    [*(("level", bad) for bad in (0, 1, -0.1, math.nan, "0.5%", [])), ("t", -1), ("t", -math.inf), ("model", 3)],
)
def test_bad_input_is_named(measure, name, value):
    with pytest.raises(rc.RuinError, match=f"^{name} "):
        measure(**{"model": TEXTBOOK, "level": 0.005, "t": 1} | {name: value})


def test_progress_rises_and_stays_below_one():
    shares = []
    rc.value_at_ruin(TEXTBOOK, 0.005, [1, 2], progress=shares.append)
    assert shares == sorted(shares) and 0 < shares[-1] <= 1


def test_the_premium_for_exponential_claims():
    for x, premium in ((20.0, 1.25), (0.0, 200.0), (1e4, 1.0005)):
        level = math.exp(-x * (1 - 1 / premium)) / premium
        assert_covers(rc.required_premium(TEXTBOOK.replace(premium=0.5), x, level), premium)


@pytest.mark.parametrize(
    "model", [rc.Resampled.example().rescaled(1e6), rc.Renewal.example()], ids=["regimes", "renewal"]
)
@pytest.mark.slow
def test_the_premium_undoes_the_capital(model):
    level = float(rc.ruin_probability(model, 4 * model.mean_premium, 2))
    assert_covers(rc.required_premium(model.with_loading(3), 4 * model.mean_premium, level, 2), model.mean_premium)


def test_the_premium_at_its_edges():
    assert float(rc.required_premium(TEXTBOOK, 30, 0.005, 1)) == 0
    assert float(rc.required_premium(PAPER, 0, 0.005, 1)) == math.inf
    assert float(rc.required_premium(rc.CompoundPoisson(1, rc.Pareto(0.9, 1), 2), 10, 0.005)) == math.inf
