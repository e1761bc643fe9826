"""The approximations on the general models, and the constants of Constantinescu and others (2020)."""

import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial

import ruincore as rc
from ruincore.methods.approximations import lundberg_constants
from ruincore.methods.solve import why_not

LEVY = {
    "tempered stable": rc.TemperedStableProcess.example(),
    "lines": rc.Portfolio([rc.CompoundPoisson(1, rc.Gamma(2, 2), 1.2, 0.2), rc.GammaProcess(0.5, 1.5, 0.5)]),
    "batches": rc.CompoundNegativeBinomial(2, 3, rc.Gamma(2, 2), 2.6),
}
OTHERS = {
    "renewal with diffusion": rc.Renewal(rc.HyperExponential([0.8, 0.2], [2, 1 / 3]), rc.Exponential(1), 1.5, 2),
    "claim types": rc.MarkovRenewal.example(),
    "claim types with diffusion": rc.MarkovRenewal.example().replace(variance=3, initial=[0, 1]),
    "gains": rc.CompoundPoisson(1, rc.TwoSided.example(), 1.3, 0.2),
}
MODELS = LEVY | OTHERS


def ratio(model, x, t, method, **event):
    found, exact = (rc.ruin_probability(model, x, t, method=each, **event).value for each in (method, "exact"))
    return found / exact


def typical_point(model, decays):
    """A capital of so many lengths of decay, and the usual time of ruin from it."""
    rate = rc.adjustment_coefficient(model)
    return decays / rate, decays / rate / float(model.exponent(rate, 1))


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_limits_for_a_large_capital(name):
    model = MODELS[name]
    x, t = typical_point(model, 60)
    assert ratio(model, x / 2, math.inf, "cramer-lundberg") == pytest.approx(1, rel=1e-5)
    assert ratio(model, x, t, "segerdahl") == pytest.approx(1, rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_lundberg_bound_holds_and_is_of_the_right_order(name):
    model = MODELS[name]
    x, t = typical_point(model, 6)
    ratios = ratio(model, [1e-3 * x, 0.1 * x, x], [t / 10, t / 2, math.inf], "lundberg-bound")
    assert (ratios >= 1).all() and ratios[-1, -1] < 3


@pytest.mark.parametrize("name", MODELS)
def test_the_diffusion_approximation_at_a_small_loading(name):
    model = MODELS[name].with_loading(0.005)
    assert ratio(model, *typical_point(model, 1), "diffusion") == pytest.approx(1, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "tolerance"), [("saddlepoint", 0.1), ("saddlepoint-rstar", 0.1), ("arfwedson", 0.1), ("de-vylder", 0.1)]
)
@pytest.mark.parametrize("name", LEVY)
def test_methods_for_levy_models(name, method, tolerance):
    x, t = typical_point(LEVY[name], {"de-vylder": 1.5, "arfwedson": 60}.get(method, 12))
    assert ratio(LEVY[name], x, t if method == "de-vylder" else t / 3, method) == pytest.approx(1, rel=tolerance)
    assert all(why_not(method, model, x, t) for model in OTHERS.values())


PARETO = rc.Pareto(2.5, 1.5)


@pytest.mark.parametrize(
    ("model", "t"),
    [
        (rc.TemperedStableProcess(0.6, 0.1, 0, 1.5), 5),
        (rc.Portfolio([rc.CompoundPoisson(0.5, PARETO, 0.8), rc.GammaProcess(0.5, 2, 0.5)]), math.inf),
        (rc.CompoundNegativeBinomial(1, 3, PARETO, 2), math.inf),
        (rc.Renewal(rc.Gamma(3, 3), PARETO, 2, 1), math.inf),
        (rc.MarkovRenewal.example().replace(claims=[rc.Exponential(2), PARETO]), math.inf),
    ],
)
def test_the_heavy_tail_asymptotic(model, t):
    assert ratio(model, 2000, t, "heavy-tail-asymptotic") == pytest.approx(1, rel=0.02)


def test_a_managed_reserve_is_refused():
    model = rc.ManagedReserve(rc.CompoundPoisson.example(), interest=0.05)
    for method in ("saddlepoint", "cramer-lundberg", "lundberg-bound", "segerdahl", "diffusion", "de-vylder"):
        assert "interest" in why_not(method, model, 5, 10)
    with pytest.raises(rc.RuinError, match="interest"):
        lundberg_constants(model)


def section_5_1(premiums, variances, claim_rates, rates, p, q):
    """ω*, A, Ω and Ω with its γ_i, by the paper's closed forms for two regimes with exponential claims."""
    r, variance, lam, mu, p = map(np.array, (premiums, variances, claim_rates, rates, p))

    def phi(a):
        return variance * a**2 / 2 + r * a - lam * a / (mu + a)

    def theta(a):
        one, two = phi(a)
        root = np.sqrt((one - two) ** 2 - 2 * q * (one + two) + q**2 + 4 * q * (p @ phi(a)))
        return (one + two - q + np.array([-1, 1]) * root) / 2

    a = Polynomial([0, 1])
    tops = [(variance[i] * a / 2 + r[i]) * (mu[i] + a) - lam[i] for i in (0, 1)]
    roots = (a * tops[0] * tops[1] - q * (p[0] * tops[0] * (mu[1] + a) + p[1] * tops[1] * (mu[0] + a))).roots().real
    omega, alpha = -roots[roots < 0].max(), roots.max()
    s = 1 / (q - phi(-omega)[:, None] + theta(-omega))
    ell = (p @ (r - lam / mu)) * p * phi(alpha) / (p @ phi(alpha))
    slope = theta(-omega + 1e-20j)[1].imag / 1e-20
    constant = -(ell @ s[:, 1]) * np.linalg.inv(s)[1].sum() / slope

    def descent(r, f):
        return (np.sqrt(r**2 + 2 * f * variance) - r) / variance

    growth = mu / (mu - omega)
    gamma = descent(r - omega * variance, lam * growth + q - phi(-omega)) / descent(r, lam + q) / growth
    factors = (q - phi(-omega)) / q
    return omega, constant, factors.max(), (factors * np.maximum(gamma, 1)).max()


@pytest.mark.parametrize(
    "setting",
    [
        ((1, 1), (1, 1), (0.45, 1.8), (1, 1), (2 / 3, 1 / 3), 0.1875),
        ((1, 1), (1, 1), (0.45, 1.8), (1, 1), (2 / 3, 1 / 3), 48),
        ((2, 0.7), (0.3, 2), (1, 3), (0.8, 2.5), (0.55, 0.45), 1.3),
    ],
)
def test_the_constants_are_the_closed_forms_of_section_5_1(setting):
    regimes = [
        rc.CompoundPoisson(lam, rc.Exponential(mu), r, var) for r, var, lam, mu in zip(*setting[:4], strict=True)
    ]
    found = lundberg_constants(rc.Resampled(regimes, *setting[4:]))
    ours = found.decay_rate, found.asymptotic, found.bound, found.bound_as_printed
    assert ours == pytest.approx(section_5_1(*setting), rel=1e-7)


def test_corollary_1():
    """The reference value is from the Wiener–Hopf factors of the walk at the epochs, in high precision."""
    model = rc.Resampled.example().replace(weights=[0.6875, 0.3125], rate=3)
    constants = lundberg_constants(model)
    found = rc.ruin_probability(model, 175, method="cramer-lundberg", observed="epochs").value
    assert found == pytest.approx(7.60106474924e-7, rel=1e-7)
    assert constants.at_epochs * math.exp(-175 * constants.decay_rate) == pytest.approx(found)
    assert constants.at_epochs < constants.asymptotic < constants.bound
    assert math.isnan(lundberg_constants(rc.MarkovModulated.example()).at_epochs)


@pytest.mark.slow
@pytest.mark.parametrize("t", [10, math.inf])
def test_the_saddlepoint_value_at_ruin_and_its_tail_value(t):
    """They invert and integrate the saddlepoint's own ψ, and so are near the exact ones."""
    model = rc.CompoundPoisson.example()
    capital, tail = (f(model, 0.005, t, method="saddlepoint") for f in (rc.value_at_ruin, rc.tail_value_at_ruin))
    x = float(capital) + np.linspace(0, 40, 801)
    curve = rc.ruin_probability(model, x, t, method="saddlepoint").value
    assert curve[0] == pytest.approx(0.005, rel=1e-4)
    assert float(tail) == pytest.approx(x[0] + np.trapezoid(curve, x) / 0.005, rel=1e-4)
    assert float(capital) == pytest.approx(float(rc.value_at_ruin(model, 0.005, t)), rel=0.02)
    assert float(tail) == pytest.approx(float(rc.tail_value_at_ruin(model, 0.005, t)), rel=0.02)
