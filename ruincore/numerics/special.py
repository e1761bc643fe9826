"""Special functions that SciPy lacks, in forms that do not cancel."""

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from ruincore.numerics.arrays import Array

_LOG_SERIES = (-1.0) ** np.arange(18) / np.arange(1, 19)  # of log(1 + z)/z, to rounding for |z| < 0.1
_GAMMA_TERMS = 80  # bring both the series below y = 1.5 and the continued fraction above it to rounding


def log1p_ratio(z: Array, *, slope: bool = False) -> Array:
    """log(1 + z)/z or its derivative, for complex z with Re z > −1."""
    near = np.abs(z) < 0.1
    series = polynomial.polyval(np.where(near, z, 0), polynomial.polyder(_LOG_SERIES, int(slope)))
    far = np.where(near, 1, z)
    ratio = special.log1p(far) / far
    return np.where(near, series, (1 / (1 + far) - ratio) / far if slope else ratio)


def upper_gamma(a: float, y: Array) -> Array:
    """The incomplete gamma function Γ(a, y) for −2 < a ≤ 0 but −1 (Abramowitz and Stegun 1964, 6.5.29 and 6.5.31)."""
    if a == 0:
        return special.exp1(y)
    small, large = np.clip(y, 1e-300 if a > -1 else 1e-150, 1.5), np.clip(y, 1.5, 800)
    fraction = np.zeros_like(large)
    for k in range(_GAMMA_TERMS, 0, -1):
        fraction = k * (k - a) / (large + 2 * k + 1 - a - fraction)
    near = _gamma_series(a, small) if a > -1 else (_gamma_series(a + 1, small) - small**a * np.exp(-small)) / a
    return np.where(y < 1.5, near, np.exp(-large) * large**a / (large + 1 - a - fraction))


def _gamma_series(a: float, y: Array) -> Array:
    n = np.arange(1, 25)
    terms = (-1.0) ** n / (special.factorial(n) * (n + a))
    log_gamma = special.gammaln(1 + a) if a < -1e-5 else a * (a * np.pi**2 / 12 - np.euler_gamma)
    return (np.expm1(log_gamma) - np.expm1(a * np.log(y))) / a - y ** (a + 1) * polynomial.polyval(y, terms)
