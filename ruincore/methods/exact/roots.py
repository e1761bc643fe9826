"""The roots of det(F(s) − q) in the right half-plane, for q along vertical lines.

A line is an array of q that starts on the real axis and rises. Every root lies right of `floor`, and no root for a
complex q lies left of the least one for Re q; no other root does, so whatever converges there is the one sought.
"""

from collections.abc import Sequence

import numpy as np

from ruincore.methods.exact.equations import Equations
from ruincore.models import LevyModel
from ruincore.numerics.arrays import Array

_SETTLED = 1e-9  # a Newton step this small leaves an error of its square
_MOST_STEPS = 80


def real_root(model: LevyModel, q: Array, floor: float) -> Array:
    """Φ(q), the larger root of φ(s) = κ(−s) = q. Since φ is convex, Newton's method falls to it from above."""
    s = np.maximum(q, 0) / model.premium + abs(floor) + 1e-3 * model.premium / _spread(model)
    for _ in range(400):
        short = model.exponent(-s) <= np.maximum(q, 0)
        if not short.any():
            break
        s = np.where(short, 4 * s, s)
    for _ in range(200):
        step = (model.exponent(-s) - q) / -model.exponent(-s, 1)
        s = np.maximum(s - step, floor + (s - floor) / 1e6)
        if (step <= _SETTLED * (s - floor)).all():
            break
    return s


def _spread(model: LevyModel) -> float:
    """About the variance of the loss per unit of time, but always finite and positive."""
    typical = sum(float(law.quantile(0.5)) for law in model.claim_laws)
    return (typical * model.premium + model.variance if typical else float(model.exponent(0.0, 2))) or model.premium


def levy_roots(model: LevyModel, lines: Sequence[Array], floor: float) -> Array:
    """Φ(q) on the lines, joined into one array; NaN where it was not found."""
    q, lengths = np.concatenate(lines), [line.size for line in lines]
    feet = np.array([line[0].real for line in lines])
    at_zero = (feet == 0) & (model.drift >= 0) & (np.array(lengths) == 1)
    lowest, slopes = np.zeros(feet.size), np.ones(feet.size)
    lowest[~at_zero] = real_root(model, feet[~at_zero], floor)
    slopes[~at_zero] = -model.exponent(-lowest[~at_zero], 1)
    lowest = np.repeat(lowest, lengths)
    s, steps = lowest.astype(complex), -1j * q.imag / np.repeat(slopes, lengths)
    misfits, open_ = np.full(q.size, np.inf), np.flatnonzero(q.imag)
    for _ in range(_MOST_STEPS):
        if not open_.size:
            break
        trial = s[open_] - steps[open_]
        trial.real = np.maximum(trial.real, (lowest[open_] + floor) / 2)
        ratio = model.exponent_over_tilt(-trial)
        gap = -trial * ratio - q[open_]
        step = gap / (trial * model.exponent_over_tilt(-trial, 1) - ratio)
        settled = np.abs(step) <= _SETTLED * np.abs(trial - floor)
        better = settled | (np.abs(gap) < misfits[open_])
        s[open_] = np.where(better, trial - step * settled, s[open_])
        steps[open_] = np.where(better, step, steps[open_] / 2)
        misfits[open_] = np.minimum(misfits[open_], np.abs(gap))
        open_ = open_[~settled]
    s[open_] = np.nan
    return s


def _newton_step(system: Equations, q: Array, roots: Array, vectors: Array) -> Array:
    """The E that moves the matrix root W⁻¹ diag(roots) W to W⁻¹ (diag(roots) + E) W.

    The rows h_j of W are left null vectors, and Σ_l E_jl h_l F[s_j, s_l] = −h_j (F(s_j) − q) with divided
    differences of F. Unlike a search root by root, this is not troubled by repeated roots.
    """
    tails = system.tails(roots)
    losses = roots[..., None] * tails
    slopes = tails - roots[..., None] * system.tails(np.where(roots == 0, roots[:, -1:], roots), 1)
    gaps = roots[:, :, None] - roots[:, None, :]
    close = (np.abs(gaps) <= 1e-5 * np.abs(roots)[:, None, :])[..., None]
    secants = (losses[:, :, None] - losses[:, None, :]) / np.where(close, 1, gaps[..., None])
    secants = np.where(close, (slopes[:, :, None] + slopes[:, None, :]) / 2, secants)
    premiums, variances = vectors @ system.premiums, vectors @ system.variances
    claims = np.tensordot(vectors, system.couplings, (2, 1))
    midpoints = (roots[:, :, None] + roots[:, None, :]) / 2
    jacobians = premiums[:, :, None] + midpoints[..., None] * variances[:, :, None] - secants @ claims
    residuals = (
        vectors @ system.switching
        - q[:, None, None] * vectors
        + roots[..., None] * (premiums + roots[..., None] / 2 * variances - (tails[:, :, None] @ claims)[:, :, 0])
    )
    jacobians = jacobians.transpose(0, 2, 3, 1)
    pinned = (roots == 0) & (q == 0)[:, None]
    jacobians[pinned], residuals[pinned] = np.eye(system.size), 0
    try:
        return -np.linalg.solve(jacobians, residuals[..., None])[..., 0]
    except np.linalg.LinAlgError:
        return -(np.linalg.pinv(np.nan_to_num(jacobians)) @ residuals[..., None])[..., 0]


def _move(roots: Array, vectors: Array, change: Array) -> tuple[Array, Array]:
    """Diagonalise diag(roots) + change again, with the least root first."""
    values, turns = np.linalg.eig((change + roots[..., None] * np.eye(roots.shape[1])).swapaxes(1, 2))
    order = np.argsort(values.real, axis=1)
    vectors = np.take_along_axis(turns.swapaxes(1, 2) @ vectors, order[..., None], axis=1)
    return np.take_along_axis(values, order, axis=1), vectors / np.abs(vectors).max(axis=2, keepdims=True)


def _polish(system: Equations, q: Array, roots: Array, vectors: Array) -> tuple[Array, Array]:
    """A last step taken to first order, which keeps the digits of a small root beside large ones."""
    change = _newton_step(system, q, roots, vectors)
    gaps = roots[:, :, None] - roots[:, None, :]
    apart = np.abs(gaps) > 1e-5 * np.abs(roots)[..., None]
    return roots + np.diagonal(change, axis1=1, axis2=2), vectors + change * apart / np.where(apart, gaps, 1) @ vectors


def _settle(
    system: Equations, q: Array, roots: Array, vectors: Array, floors: Array, pin: bool = False
) -> tuple[Array, Array, Array]:
    """Newton's method for the matrix root, and where it converged. `pin` holds the least root at 0, with vector π."""
    roots, vectors, open_ = roots.astype(complex), vectors.astype(complex), np.arange(q.size)
    settled = np.zeros(q.size, dtype=bool)
    for _ in range(_MOST_STEPS):
        if pin:
            roots[:, 0], vectors[:, 0] = 0, system.stationary
        if not open_.size:
            break
        now, floor = roots[open_], floors[open_, None]
        change = _newton_step(system, q[open_], now, vectors[open_])
        usable = np.asarray(np.isfinite(change).all(axis=(1, 2)))
        moved, vectors[open_] = _move(now, vectors[open_], np.where(usable[:, None, None], change, 0))
        small = np.abs(change).max(axis=2) <= 10 * _SETTLED * np.abs(now - floor) + 1e-14 * np.abs(now[:, -1:])
        settled[open_] = small.all(axis=1)
        moved.real = np.where(moved.real > floor, moved.real, floor + (now.real.min(axis=1, keepdims=True) - floor) / 4)
        roots[open_] = moved
        open_ = open_[usable & ~settled[open_]]
    return roots, vectors, settled


def matrix_roots(
    system: Equations, lines: Sequence[Array], floor: float, guesses: tuple[Array, Array], profitable: bool
) -> tuple[Array, Array]:
    """The roots and their left null vectors on the joined lines, NaN where they were not found.

    `guesses` start the search at the foot of each line; from there it climbs the line in stages.
    """
    q, lengths = np.concatenate(lines), np.array([line.size for line in lines])
    feet = np.cumsum(lengths) - lengths
    foot_of, size = np.repeat(feet, lengths), system.size
    roots, vectors = np.zeros((q.size, size), dtype=complex), np.zeros((q.size, size, size), dtype=complex)
    found = np.zeros(q.size, dtype=bool)
    roots[feet], vectors[feet], found[feet] = _settle(system, q[feet], *guesses, np.full(feet.size, floor))
    zero = feet[(q[feet] == 0) & profitable]
    roots[zero], vectors[zero], found[zero] = _settle(system, q[zero], roots[zero], vectors[zero], q[zero].real, True)
    floors = (roots[foot_of, 0].real + floor) / 2
    batch = max(1, 2_000_000 // size**3)

    def climb(nodes: Array) -> None:
        """Start each node from the nearest solved one below it."""
        below = np.maximum.accumulate(np.where(found, np.arange(q.size), foot_of))
        for part in np.split(nodes, range(batch, nodes.size, batch)):
            start = roots[below[part]], vectors[below[part]]
            roots[part], vectors[part], found[part] = _settle(system, q[part], *start, floors[part])

    heights, reach = np.arange(q.size) - foot_of, 2
    while reach < lengths.max():  # stepping stones first, then every node from the stone below it
        climb(np.flatnonzero(heights == reach))
        reach = int(reach * 1.6) + 1
    for _ in range(3):
        climb(np.flatnonzero(~found & (heights > 0) & found[foot_of]))
    solved = np.flatnonzero(found)
    for part in np.split(solved, range(batch, solved.size, batch)):
        roots[part], vectors[part] = _polish(system, q[part], roots[part], vectors[part])
    roots[~found] = np.nan
    return roots, vectors
