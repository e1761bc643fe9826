"""Formulas for exponential claims, under renewal arrivals or with interest, and for tempered stable processes."""

import math
from typing import Any

import mpmath
import numpy as np
from scipy import linalg, special, stats

from benchmarks.closed_forms import exponential_claims
from benchmarks.references import Values
from ruincore.numerics.arrays import Array
from ruincore.numerics.quadrature import unit_rule


def asmussen(model: Any, x: Array, t: Array, when: str = "within") -> Values:
    """Poisson arrivals of Exp(1) claims, by Asmussen's (1984) integral."""
    value, c = np.full((x.size, t.size), np.nan), model.premium
    for row, column in np.argwhere(np.isfinite(t) & (x[:, None] >= 0))[::19]:  # each value takes 0.2 s
        value[row, column] = exponential_claims(model.claim_rate / c, x[row], c * t[column])[when == "after"]
    return value, 1e-13 * value


def borovkov_dickson(model: Any, x: Array, t: Array) -> Values:
    """Gamma waits and Exp(1) claims. With fₙ the density of n waits and y = x + cs, the time of ruin has the density

    e^(−y) Σ yⁿ⁻¹/n! · (x + cs/(n + 1)) fₙ₊₁(s), summed over n ≥ 0 (Borovkov and Dickson 2008).
    """
    waits, c = model.waits, model.premium

    def integral(horizon: float, nodes: int) -> Array:
        edges = np.linspace(0, horizon, math.ceil(horizon / min(2 * waits.standard_deviation, 2 / c)) + 3)
        points, weights = unit_rule(nodes)
        s = (edges[:-1, None] + edges[1] * points).reshape(-1, 1)
        n = np.arange(int(2 * horizon / waits.mean + math.sqrt(x.max() * horizon) * 3) + 40)
        y = x[:, None, None] + c * s
        logs = stats.gamma.logpdf(s, waits.shape * (n + 1), scale=1 / waits.rate) - special.gammaln(n + 1)
        terms = np.exp(logs + (n - 1) * np.log(y) - y) * (x[:, None, None] + c * s / (n + 1))
        return np.asarray(terms.sum(axis=2) @ np.tile(weights, edges.size - 1) * edges[1])

    value, error = np.full((2, x.size, t.size), np.nan)
    for column in np.flatnonzero(np.isfinite(t)):
        value[:, column] = integral(t[column], 16)
        error[:, column] = np.abs(value[:, column] - integral(t[column], 11)) + 1e-10 * value[:, column]
    return value, error


def with_interest(model: Any, x: Array, t: Array, discount: float = 0.0) -> Values:
    """Exp(1) claims at a rate λ that is k times the interest r (Albrecher, Teugels and Tichy 2001).

    Then ψ(x, t) = Σ aⱼ(t) e^(−x) xʲ/j! over j < k, where aⱼ′ = c·aⱼ₊₁ − (c + λ − rj)·aⱼ + (λ − rj)·aⱼ₋₁ and a₋₁ = 1.
    That is a birth and death chain, and uniformisation solves it with positive terms alone.
    """
    rate, c = model.risk.claim_rate, model.risk.premium
    j = np.arange(round(rate / model.interest))
    down = rate - model.interest * j
    matrix = np.diag(-(c + down + discount)) + np.diag(down[1:], -1) + c * np.eye(j.size, k=1)
    source, clock, columns = rate * (j == 0), c + rate + discount, []
    for horizon in t:
        if math.isinf(horizon):
            columns.append(linalg.solve(matrix, -source))
            continue
        steps = np.arange(int(clock * horizon + 15 * math.sqrt(clock * horizon) + 2 * x.max()) + 60)
        state, total = np.zeros((2, j.size))
        for chance in stats.poisson.pmf(steps, clock * horizon):
            total += chance * state
            state = state + (matrix @ state + source) / clock
        columns.append(total)
    value = stats.poisson.pmf(j, x[:, None]) @ np.array(columns).T
    return value, 1e-10 * value


def pollaczek_khinchine(model: Any, x: Array, t: Array) -> Values:
    """Ultimate ruin of a tempered stable process: its transform in closed form, on Talbot's contour in 40 digits."""
    (stream,) = model.structure.states[0].streams
    value = np.full((x.size, t.size), np.nan)
    with mpmath.workdps(40):
        index, decay = mpmath.mpf(stream.index), mpmath.mpf(stream.decay)
        scale = stream.intensity * mpmath.gamma(1 - index)
        mean = scale * decay ** (index - 1) if decay else 0
        profit, income = (model.premium - mean, model.premium) if index < 1 else (model.premium, model.premium + mean)

        def transform(s: Any) -> Any:
            claims = scale * ((decay + s) ** index - decay**index) / index
            return 1 / s - profit / (model.variance * s**2 / 2 + income * s - claims)

        for row in np.flatnonzero((x > 0) & (profit > 0)):
            value[row, np.isinf(t)] = float(mpmath.invertlaplace(transform, x[row], method="talbot"))
    return value, 1e-13 * np.abs(value) + 1e-35
