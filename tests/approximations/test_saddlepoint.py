import math

import numpy as np
import pytest
from scipy import optimize

import ruincore as rc
from ruincore.methods.approximations import Saddlepoint, SaddlepointRStar
from ruincore.methods.approximations.exponent_table import exponent_table

PAPER = rc.CompoundPoisson.example()
CLASSICAL = rc.CompoundPoisson(1.0, rc.Exponential(1.0), 1.5)
BOTH = pytest.mark.parametrize("method", ["saddlepoint", "saddlepoint-rstar"])
MODELS = {
    "paper": PAPER,
    "classical": CLASSICAL,
    "brownian": rc.CompoundPoisson(0.0, rc.Exponential(1.0), 0.3, 2.0),
    "loss-making": PAPER.replace(premium=0.8),
    "fair": CLASSICAL.replace(premium=1.0),
    "gamma process": rc.GammaProcess.example(),
    "inverse Gaussian process": rc.InverseGaussianProcess(1.0, 2.0, 1.3),
    "capped": rc.CompoundPoisson(1.0, rc.Capped(rc.Pareto(2.0, 1.0), 4.0), 1.0, 0.1),
    "empirical": rc.CompoundPoisson(1.0, rc.Empirical.example(), 1.3),
}
EVERY_MODEL = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def psi(model, x, t=math.inf, method="saddlepoint", **event):
    return rc.ruin_probability(model, x, t, method=method, **event).value


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "median"), [("saddlepoint", 0.038), ("saddlepoint-rstar", 0.046), (Saddlepoint(True), 0.021)]
)
def test_median_error_on_the_papers_grid(method, median):
    x, t = 0.04 * np.arange(1, 251), 0.08 * np.arange(1, 188)
    errors = np.abs(psi(PAPER, x, t, method) / psi(PAPER, x, t, "exact") - 1)
    assert np.median(errors) == pytest.approx(median, abs=5e-4)


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("name", ["paper", "classical", "loss-making", "capped"])
def test_no_spike_on_lines_that_cross_every_singularity(method, name):
    """α = 0, η = β, β = 0 and the mean maximal loss all lie on these lines."""
    line = np.geomspace(1.0, 12.0, 2000)
    for values in (psi(MODELS[name], 3.0, line, method), psi(MODELS[name], line, 1.0, method)):
        assert np.abs(np.diff(np.log(values), 3)).max() < 2e-6


@BOTH
@pytest.mark.parametrize(("model", "mean"), [(PAPER, (0.4 + 2.22) / 1.8), (CLASSICAL, 3.0)])
def test_the_mean_maximal_loss_is_an_ordinary_point(method, model, mean):
    offsets = np.array([-0.03, -0.011, -0.009, -1e-6, 0, 1e-13, 1e-9, 0.002, 0.012, 0.03])
    logs = np.log(psi(model, mean * (1 + offsets), method=method))
    assert logs == pytest.approx(np.polyval(np.polyfit(offsets, logs, 3), offsets), abs=1e-7)


@pytest.mark.slow
@EVERY_MODEL
def test_close_to_exact_from_a_large_capital(model):
    t = [30.0, 80.0]
    assert psi(model, 25.0, t) == pytest.approx(psi(model, 25.0, t, "exact"), rel=0.1)


@pytest.mark.slow
@EVERY_MODEL
def test_extreme_capitals_and_horizons(model):
    x = np.array([0, 1e-12, 1e-3, 1, 30, 1e4, 1e12, 1e30])
    t = np.array([0, 1e-12, 1e-5, 1, 1e3, 1e9, 1e30, math.inf])
    values = psi(model, x, t)
    assert (values <= 1.1 * psi(model, x, t, "lundberg-bound")).all()
    assert (values[:, 1:] >= 0.9 * values[:, :-1]).all()
    assert values[:6, -2] == pytest.approx(values[:6, -1], rel=1e-5, abs=0)


def test_zero_capital_without_diffusion():
    assert psi(CLASSICAL, 0.0) == pytest.approx(1 / 1.5)
    t = [1e-9, 0.5, 5.0]
    assert psi(CLASSICAL, 0.0, t, "saddlepoint-rstar") == pytest.approx(psi(CLASSICAL, 0.0, t, "exact"), rel=0.2)


def test_a_large_book_in_currency_units():
    book = rc.CompoundPoisson(20_000, rc.Gamma(2.0, 1e-3), 1.0)
    for loading, x in ((0.02, [3e5, 9e5]), (-0.3, [1.19e7, 1.25e7])):
        model = book.with_loading(loading)
        assert psi(model, x, 1.0) == pytest.approx(psi(model, x, 1.0, "exact"), rel=0.06)


@pytest.mark.parametrize("cause", ["creeping", "jump"])
@pytest.mark.parametrize("name", ["paper", "loss-making", "gamma process"])
def test_causes(cause, name):
    for x, t in (([0.1, 0.5, 2.0, 10.0], math.inf), (15.0, [10.0, 40.0])):
        assert psi(MODELS[name], x, t, cause=cause) == pytest.approx(
            psi(MODELS[name], x, t, "exact", cause=cause), rel=0.15
        )


def test_within_and_after_add_up_to_the_multiplier():
    x, t = [3.0, 9.0], [0.0, 1.0, 8.0]
    for method in (Saddlepoint(exact_multiplier=True), SaddlepointRStar(exact_multiplier=True)):
        total = psi(PAPER, x, t, method) + psi(PAPER, x, t, method, when="after")
        assert total == pytest.approx(psi(PAPER, x, [math.inf] * 3, "exact"), rel=1e-8)


def test_notes_come_only_where_the_expansion_is_strained():
    def notes(model, x, t=math.inf):
        return " ".join(rc.ruin_probability(model, x, t, method="saddlepoint").notes)

    assert not notes(PAPER, [5.0, 10.0], [2.0, 10.0, math.inf])
    assert "strained" in notes(PAPER, 0.5, 0.05)
    assert "strained" in notes(CLASSICAL.replace(claims=rc.Capped(rc.Pareto(2.5, 1.5), 200.0)), 20.0, 1.0)
    assert "no positive root" in notes(rc.InverseGaussianProcess(1.0, 2.0, 3.0), 5.0)
    assert "too faint" in notes(PAPER.replace(premium=6.0, variance=0.01), 0.01)


def test_a_faint_diffusion_does_not_give_zero():
    model = PAPER.replace(premium=6.0, variance=0.01)
    assert psi(model, 0.01) == pytest.approx(psi(model, 0.01, method="exact"), rel=0.02)


def test_progress_rises_to_one():
    shares = []
    rc.ruin_probability(
        PAPER, np.linspace(1, 9, 100), np.linspace(1, 9, 100), method="saddlepoint", progress=shares.append
    )
    assert len(shares) > 1 and shares == sorted(shares) and shares[-1] == 1


@EVERY_MODEL
def test_the_table_agrees_with_the_model(model):
    table = exponent_table(model)
    v = min(table.limit, 50.0) * np.array([-1e6, -3.0, -0.01, 0.0, 0.013, 0.4, 0.999])
    for order in range(3):
        assert table.exponent(v, order) == pytest.approx(model.exponent(v, order), rel=1e-9, abs=1e-12)
    lowest = optimize.minimize_scalar(lambda v: float(model.exponent(v)), bounds=(-1, 0.5), options={"xatol": 1e-9})
    assert table.lowest == pytest.approx(lowest.x, abs=1e-6)


def test_divided_differences_at_every_distance():
    """For unit exponential claims J[a, b] = pq, with p = 1/(1 − a) and q = 1/(1 − b)."""
    table, a = exponent_table(CLASSICAL), np.full(9, 0.2)
    b = a + np.array([0, 1e-14, 1e-7, -1e-3, 0.015, 0.017, 0.7, -5, -1e9])
    p, q = 1 / (1 - a), 1 / (1 - b)
    expected = p * q * np.array([np.ones(9), p, q, 2 * p * p, p * q, 2 * q * q])
    assert table.differences(a, b, table.jumps(a), table.jumps(b)) == pytest.approx(expected, rel=1e-8, abs=0)
