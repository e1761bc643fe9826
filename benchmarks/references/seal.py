"""The formulas of Takács (1967) and Seal (1974), for Lévy models without diffusion whose total claims S(t) are known.

    1 − ψ(0, t) = E(1 − S(t)/ct)⁺,
    ψ(x, t) = P(S(t) > x + ct) + ∫₀ᵗ (1 − ψ(0, t − s)) P(S(s) ∈ x + c ds).

The same totals give ruin without a premium, and ruin at period ends from a capital of 0.
"""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from benchmarks.references import Values
from ruincore.numerics.arrays import Array
from ruincore.numerics.quadrature import unit_rule


def _count_chances(model: Any, s: Array, most: int) -> Array:
    """P(N(s) = n) for n below `most`, along a last axis."""
    mean, dispersion = model.claim_rate * s[..., None], getattr(model, "dispersion", 1)
    if dispersion == 1:
        return np.asarray(stats.poisson.pmf(np.arange(most), mean))
    return np.asarray(stats.nbinom.pmf(np.arange(most), mean / (dispersion - 1), 1 / dispersion))


def _most_claims(model: Any, x: float, t: float) -> int:
    """A number of claims beyond which the sums gain nothing, for totals up to x + ct."""
    dispersion, needed = getattr(model, "dispersion", 1), (x + model.premium * t) / model.claims.mean
    likely = max(model.claim_rate * t, needed)
    return int(likely + 12 * math.sqrt(dispersion * likely) + 35 * dispersion)


class GammaTotals:
    """S(s) as a mixture of gamma laws with one rate: for gamma claims, and for the gamma process."""

    def __init__(self, model: Any, x: float, t: float) -> None:
        self._model, self._counted = model, hasattr(model, "claims")
        if self._counted:
            self._rate, self._most = model.claims.rate, _most_claims(model, x, t)
            self.detail = 4 * model.claims.standard_deviation
        else:
            (self._stream,) = model.structure.states[0].streams
            self._rate, self.detail = self._stream.decay, 2 / self._stream.decay

    def _mixed(self, y: Array, s: Array, quantity: Any) -> Array:
        scaled = self._rate * y[..., None]
        if not self._counted:
            return np.asarray(quantity(self._stream.intensity * s[..., None], scaled)[..., 0])
        shapes = np.maximum(self._model.claims.shape * np.arange(self._most), 1e-300)
        return np.asarray((_count_chances(self._model, s, self._most) * quantity(shapes, scaled)).sum(axis=-1))

    def tail(self, y: Array, s: Array) -> Array:
        return self._mixed(np.maximum(y, 1e-200), s, special.gammaincc)

    def density(self, y: Array, s: Array) -> Array:
        return self._rate * self._mixed(y, s, lambda a, z: np.exp((a - 1) * np.log(z) - z - special.gammaln(a)))

    def shortfall(self, y: Array, s: Array) -> Array:
        """E(1 − S(s)/y)⁺."""
        return self._mixed(y, s, lambda a, z: special.gammainc(a, z) - a / z * special.gammainc(a + 1, z))


class InverseGaussianTotals:
    """S(s) for the Lévy density a · y^(−3/2) e^(−by), which has the mean a·s·√(π/b) and the shape 2π(as)²."""

    def __init__(self, model: Any, x: float, t: float) -> None:
        (self._stream,) = model.structure.states[0].streams
        self.detail = 2 / self._stream.decay

    def _parts(self, y: Array, s: Array) -> tuple[Array, Array, Array, Array]:
        mean = self._stream.intensity * s * math.sqrt(math.pi / self._stream.decay)
        shape = 2 * math.pi * (self._stream.intensity * s) ** 2
        root = np.sqrt(shape / y)
        mirrored = np.exp(2 * shape / mean + special.log_ndtr(-root * (y / mean + 1)))
        return mean, root, root * (y / mean - 1), mirrored

    def tail(self, y: Array, s: Array) -> Array:
        _, _, score, mirrored = self._parts(y, s)
        return np.asarray(special.ndtr(-score) - mirrored)

    def density(self, y: Array, s: Array) -> Array:
        _, root, score, _ = self._parts(y, s)
        return np.asarray(root / y * stats.norm.pdf(score))

    def shortfall(self, y: Array, s: Array) -> Array:
        mean, _, score, mirrored = self._parts(y, s)
        return np.asarray((1 - mean / y) * special.ndtr(score) + (1 + mean / y) * mirrored)


class LatticeTotals:
    """S(s) for claims that are whole numbers."""

    def __init__(self, model: Any, x: float, t: float) -> None:
        points, weights = model.claims.atoms
        self._model, self._most = model, _most_claims(model, x, t) + int(x + model.premium * t)
        self._amounts = np.arange(int(x + model.premium * t) + 2)
        single = np.bincount(np.rint(points).astype(int), weights)
        # Row n holds the law of n claims on the amounts, and `_beyond` what lies above them.
        self._sums, self._beyond = np.zeros((self._most, self._amounts.size)), np.zeros(self._most)
        self._sums[0, 0] = 1
        for n in range(1, self._most):
            whole = np.convolve(self._sums[n - 1], single)
            self._sums[n] = whole[: self._amounts.size]
            self._beyond[n] = self._beyond[n - 1] + whole[self._amounts.size :].sum()

    def _chances(self, s: Array) -> Array:
        return _count_chances(self._model, s, self._most) @ self._sums

    def tail(self, y: Array, s: Array) -> Array:
        inside = (self._chances(s) * (self._amounts > y[..., None])).sum(axis=-1)
        return np.asarray(inside + _count_chances(self._model, s, self._most) @ self._beyond)

    def mass(self, y: Array, s: Array) -> Array:
        return np.asarray(self._chances(s)[np.arange(y.size), y])

    def shortfall(self, y: Array, s: Array) -> Array:
        return np.asarray((self._chances(s) * np.maximum(1 - self._amounts / y[..., None], 0)).sum(axis=-1))


def _totals(model: Any, x: Array, t: Array) -> Any:
    if hasattr(model, "claims"):
        kind: Any = LatticeTotals if model.has_atoms else GammaTotals
    else:
        kind = InverseGaussianTotals if model.structure.states[0].streams[0].index else GammaTotals
    return kind(model, x.max(), t.max())


def seal(model: Any, x: Array, t: Array) -> Values:
    """ψ(x, t) at the finite horizons."""
    value, error = np.full((2, x.size, t.size), np.nan)
    totals, c = _totals(model, x, t[np.isfinite(t)]), model.premium
    for column in np.flatnonzero(np.isfinite(t)):
        horizon = t[column]
        at_end = totals.tail(x + c * horizon, np.full(x.size, horizon))
        if c == 0:
            recovered = other = np.zeros(x.size)
        elif isinstance(totals, LatticeTotals):
            recovered = other = np.array([_recovered_on_lattice(totals, c, capital, horizon) for capital in x])
        else:
            recovered, other = (_recovered(totals, c, x, horizon, nodes) for nodes in (14, 10))
        value[:, column], error[:, column] = (
            at_end + recovered,
            np.abs(recovered - other) + 1e-10 * (at_end + recovered),
        )
        if c and x[0] == 0:
            value[0, column], error[0, column] = 1 - totals.shortfall(np.array(c * horizon), np.array(horizon)), 1e-12
    return value, error


def _recovered(totals: Any, c: float, x: Array, t: float, nodes: int) -> Array:
    """Seal's integral. Its panels follow the peaks of the density, and shrink towards both ends."""
    ends = 4.0 ** -np.arange(1, 12) * min(totals.detail / c, t)
    edges = np.unique(np.concatenate([np.linspace(0, t, math.ceil(c * t / totals.detail) + 4), ends, t - ends]))
    points, weights = unit_rule(nodes)
    s, weights = (edges[:-1, None] + np.diff(edges)[:, None] * points).ravel(), np.outer(np.diff(edges), weights)
    weights = c * weights.ravel() * totals.shortfall(c * (t - s), t - s)
    return np.asarray(totals.density(x[:, None] + c * s, s) @ weights)


def _recovered_on_lattice(totals: LatticeTotals, c: float, x: float, t: float) -> float:
    amounts = np.arange(int(x) + 1, math.ceil(x + c * t))
    s = (amounts - x) / c
    return float(totals.mass(amounts, s) @ totals.shortfall(c * (t - s), t - s)) if amounts.size else 0.0


def period_ends(model: Any, x: Array, t: Array, observed: float) -> Values:
    """Ruin at the first period end, from any capital, and at later ones from 0 by Sparre Andersen's (1954) identity.

    With aₖ the chance of no loss after k periods, the chance sₙ of none up to n satisfies n·sₙ = Σ aₖ sₙ₋ₖ.
    """
    periods = np.floor(t[np.isfinite(t)] / observed + 1e-9).astype(int)
    times = observed * np.arange(1, max(periods.max(), 1) + 1)
    totals, value = _totals(model, x, times), np.full((x.size, t.size), np.nan)
    value[:, np.flatnonzero(periods == 1)] = totals.tail(x + model.premium * observed, np.array(observed))[:, None]
    no_loss, survival = 1 - totals.tail(model.premium * times, times), [1.0]
    for n in range(1, times.size + 1):
        survival.append(no_loss[:n] @ survival[::-1] / n)
    if x[0] == 0:
        value[0, : periods.size] = 1 - np.array(survival)[periods]
    return value, 1e-10 * value + 1e-13 * (x == 0)[:, None]
