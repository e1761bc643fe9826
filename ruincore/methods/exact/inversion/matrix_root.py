"""The constants k of any system, from its matrix root.

The matrix root G has the roots of det(F(s) − qΔ) in the right half-plane as its eigenvalues, and the left null vectors
as its eigenvectors. It is kept as G = W⁻¹ diag(roots) W, because a claim law gives its transform only at numbers.

Erlang waits and chains of like regimes make G defective, or nearly so: W is then too ill-conditioned to use. Yet k
depends only on the subspace of all the roots together, so it is an analytic function of Q. By Cauchy's formula it is
the mean of its values on a small circle of perturbed Q, and a generic perturbation of size ε parts the eigenvectors by
about ε. (Davies 2007 perturbs a matrix in the same way to compute a function of it.)
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ruincore.methods.exact.inversion.equations import Equations
from ruincore.methods.exact.inversion.roots import MOST_STEPS, real_root
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat

# Inversion can multiply errors in k by 1e5. To keep 1e-7, W may lose three or four digits and no more.
_CONDITION_PER_STATE = 2e3
_HOPELESS_CONDITION = 1e9
_FINE = 3e-7  # Newton's method stops after a step this small, which leaves an error of its square
_EQUAL = 1e-5  # between roots this close, about ε^⅓, a derivative is more accurate than a secant
_SMALL_ANGLE = 0.1
_ROUGH = 0.05  # or this small, at a node that only serves as a start for others
_RADII = 2e-3, 5e-5  # of the circle of perturbations, relative to Q: the second serves where the first is too wide
_POINTS_ON_CIRCLE = 6  # their mean is off by the 6th term of the Taylor series,
_LAST_TERM = 1e-10  # so the 5th, which they measure, must be below this


def condition(vectors: Array) -> Array:
    """The condition number of each matrix; infinite if it is singular or holds NaN."""
    return np.nan_to_num(np.linalg.cond(vectors, 1).real, nan=np.inf)


def well_conditioned(vectors: Array) -> Array:
    return condition(vectors) < _CONDITION_PER_STATE * vectors.shape[-1]


def constants_from(vectors: Array, sources: Array, usable: Array) -> Array:
    """The k with h_j·(N(s_j) + k) = 0 for the null vectors h_j, the rows of `vectors`. NaN where not `usable`."""
    constants = np.full(vectors.shape[:2], np.nan, dtype=complex)
    projections = np.sum(vectors[usable] * sources[usable], axis=2, keepdims=True)
    constants[usable] = -np.linalg.solve(vectors[usable], projections)[..., 0]
    return constants


def _newton_step(system: Equations, q: Array, roots: Array, vectors: Array) -> Array:
    """The E that moves the matrix root W⁻¹ diag(roots) W to W⁻¹ (diag(roots) + E) W.

    With the rows h_j of W, and divided differences of F, it solves Σ_l E_jl h_l F[s_j, s_l] = −h_j (F(s_j) − qΔ).
    Unlike a search root by root, this is not troubled by equal roots, as long as their vectors differ.
    """
    tails = system.tails(roots)
    losses = roots[..., None] * tails
    slopes = tails - roots[..., None] * system.tails(np.where(roots == 0, roots[:, -1:], roots), 1)
    gaps = roots[:, :, None] - roots[:, None, :]
    close = (np.abs(gaps) <= _EQUAL * np.abs(roots)[:, None, :])[..., None]
    secants = (losses[:, :, None] - losses[:, None, :]) / np.where(close, 1, gaps[..., None])
    secants = np.where(close, (slopes[:, :, None] + slopes[:, None, :]) / 2, secants)
    premiums, variances = vectors @ system.premiums, vectors @ system.variances
    claims = np.tensordot(vectors, system.couplings, (2, 1))
    midpoints = (roots[:, :, None] + roots[:, None, :]) / 2
    jacobians = premiums[:, :, None] + midpoints[..., None] * variances[:, :, None] - secants @ claims
    residuals = (
        vectors @ system.switching
        - q[:, None, None] * (vectors @ system.clock)
        + roots[..., None] * (premiums + roots[..., None] / 2 * variances - (tails[:, :, None] @ claims)[:, :, 0])
    )
    jacobians = jacobians.transpose(0, 2, 3, 1)
    pinned = (roots == 0) & (q == 0)[:, None]
    jacobians[pinned], residuals[pinned] = np.eye(system.size), 0
    try:
        return -np.linalg.solve(jacobians, residuals[..., None])[..., 0]
    except np.linalg.LinAlgError:
        return -(np.linalg.pinv(np.nan_to_num(jacobians)) @ residuals[..., None])[..., 0]


def _to_first_order(roots: Array, vectors: Array, change: Array) -> tuple[Array, Array, Array]:
    """Diagonalise diag(roots) + change by perturbation, and give the largest angle by which a vector turns.

    Unlike an eigenvalue solver, this is quick and keeps the digits of a small root beside large ones. Vectors of
    nearly equal roots are left unmixed, and their angle is infinite.
    """
    moved = roots + np.diagonal(change, axis1=1, axis2=2)
    gaps = moved[:, :, None] - moved[:, None, :]
    apart = np.abs(gaps) > _EQUAL * np.abs(moved)[..., None]
    turns = change * apart / np.where(apart, gaps, 1)
    angles = np.where((~apart).sum(axis=(1, 2)) > roots.shape[1], np.inf, np.abs(turns).max(axis=(1, 2)))
    return moved, vectors + turns @ vectors, angles


def _move(roots: Array, vectors: Array, change: Array) -> tuple[Array, Array, Array]:
    """Diagonalise diag(roots) + change, with the least root first. The angle is 0 where that was done exactly."""
    moved, turned, angles = _to_first_order(roots, vectors, change)
    if (far := ~(angles < _SMALL_ANGLE)).any():
        moved[far], turns = np.linalg.eig((change + roots[..., None] * np.eye(roots.shape[1]))[far].swapaxes(1, 2))
        turned[far], angles[far] = turns.swapaxes(1, 2) @ vectors[far], 0
    order = np.arange(len(roots))[:, None], np.argsort(moved.real, axis=1)
    return moved[order], (turned / np.abs(turned).max(axis=2, keepdims=True))[order], angles


class MatrixRoot:
    """The `roots` and their left null `vectors`, in the centred basis, at each q of the joined lines."""

    def __init__(self, system: Equations, lines: Sequence[Array], floor: float) -> None:
        self._plain, self._floor = system.stretched, floor
        self._system, self._q = self._plain.centred, np.concatenate(lines)
        lengths, size = np.array([line.size for line in lines]), self._plain.size
        self._feet = np.cumsum(lengths) - lengths
        self._foot_of = np.repeat(self._feet, lengths)
        self._floors = np.full(self._q.size, floor)
        self.roots = np.zeros((self._q.size, size), dtype=complex)
        self.vectors = np.zeros((self._q.size, size, size), dtype=complex)
        self.found, self._polished = np.zeros((2, self._q.size), dtype=bool)  # polished: by a last first-order step

    def solve(self, nudge: Array | None = None) -> Array:
        """Find the roots with `nudge` added to Q, starting from the last ones found. Return k, or NaN on failure."""
        if nudge is not None:
            self._system = replace(self._system, switching=self._plain.centred.switching + nudge)
        worst = _CONDITION_PER_STATE * self._plain.size if nudge is None else _HOPELESS_CONDITION
        self._settle(np.flatnonzero(self.found))
        self._start(self._feet[~self.found[self._feet]])
        # Climb each line by a few widely spaced nodes, so that each of the others has a solved one near it. A line is
        # given up as soon as its vectors are too ill-conditioned.
        heights, alive, height = np.arange(self._q.size) - self._foot_of, self.found[self._foot_of], 0
        settled = self.found.copy()
        while (nodes := np.flatnonzero(alive & (heights == height))).size:
            self._climb(nodes[~settled[nodes]], _ROUGH)
            alive &= ~np.isin(self._foot_of, self._foot_of[nodes[condition(self.vectors[nodes]) > worst]])
            height = 2 * height + 2
        self._climb(np.flatnonzero(alive & ~settled))
        for _ in range(2):
            self._climb(np.flatnonzero(alive & ~self.found))
        constants = np.full(self.roots.shape, np.nan, dtype=complex)
        for part in self._batches(np.flatnonzero(alive & self.found)):
            heartbeat()
            if (rough := part[~self._polished[part]]).size:
                now = self.roots[rough], self.vectors[rough]
                change = _newton_step(self._system, self._q[rough], *now)
                self.roots[rough], self.vectors[rough], _ = _to_first_order(*now, change)
            roots, vectors = self.roots[part], self.vectors[part]
            sources = self._system.source(roots, self._system.tails(roots))
            constants[part] = constants_from(vectors, sources, condition(vectors) <= worst)
        return constants @ self._plain.centred_basis[0].T

    def _start(self, feet: Array) -> None:
        """Solve the feet of lines, from the roots that the states would have if none could be returned to."""
        if not feet.size:
            return
        plain, q = self._plain, np.maximum(self._q[feet].real, 0)
        for state in range(plain.size):
            leaving = q * plain.clock[state, state] - plain.switching[state, state]
            self.roots[feet, state] = real_root(plain.exponent_in(state), leaving, 0.0)
        self.vectors[feet], self._floors[feet] = plain.centred_basis[0], self._floor
        self._settle(feet, may_pin=False)
        self._settle(feet[self._pinned(feet)])
        # No root for a complex q lies left of the least one for its foot.
        self._floors = np.where(self._q.imag == 0, self._floor, (self.roots[self._foot_of, 0].real + self._floor) / 2)

    def _pinned(self, nodes: Array) -> Array:
        """Where the least root is known to be 0, with the vector π."""
        return (self._q[nodes] == 0) & self._plain.profitable

    def _batches(self, nodes: Array) -> list[Array]:
        """Groups of nodes whose Jacobians take at most 16 MB."""
        batch = max(1, 1_000_000 // self._plain.size**3)
        return [nodes[start : start + batch] for start in range(0, nodes.size, batch)]

    def _climb(self, nodes: Array, tolerance: float = _FINE) -> None:
        """Start each node from the nearest solved one below it."""
        for part in self._batches(nodes):
            below = np.maximum.accumulate(np.where(self.found, np.arange(self._q.size), self._foot_of))[part]
            self.roots[part], self.vectors[part] = self.roots[below], self.vectors[below]
            self._settle(part, tolerance)

    def _settle(self, nodes: Array, tolerance: float = _FINE, may_pin: bool = True) -> None:
        """Newton's method, from the present values."""
        for open_ in self._batches(nodes):
            pinned = open_[self._pinned(open_) & may_pin]
            for count in range(MOST_STEPS):
                self.roots[pinned, 0], self.vectors[pinned, 0] = 0, self._system.stationary
                if not open_.size:
                    break
                heartbeat()
                now, vectors, floor = self.roots[open_], self.vectors[open_], self._floors[open_, None]
                change = _newton_step(self._system, self._q[open_], now, vectors)
                usable = np.asarray(np.isfinite(change).all(axis=(1, 2)))
                moved, self.vectors[open_], angles = _move(now, vectors, np.where(usable[:, None, None], change, 0))
                allowed = tolerance * np.abs(now - floor) + 1e-14 * np.abs(now[:, -1:])
                self.found[open_] = (np.abs(change).max(axis=2) <= allowed).all(axis=1)
                self._polished[open_] = (angles > 0) & (angles < _FINE)
                self.found[open_] &= angles < 100 * tolerance  # what that leaves, the polish removes
                inside = floor + (now.real.min(axis=1, keepdims=True) - floor) / 4
                moved.real = np.where(moved.real > floor, moved.real, inside)
                self.roots[open_] = moved
                if count > 8:  # by now it has usually settled
                    usable &= condition(self.vectors[open_]) < _HOPELESS_CONDITION
                open_ = open_[usable & ~self.found[open_]]


def _mean_over_circle(system: Equations, lines: Sequence[Array], floor: float, radius: float) -> Array:
    """k as the mean over Q(I + εR), for |ε| = radius. R keeps Q1 = 0 and πQ = 0, and so the root at 0 and the drift."""
    switching, root = system.stretched.centred.switching, MatrixRoot(system, lines, floor)
    rotation = np.zeros(switching.shape)
    rotation[:-1, :-1] = np.linalg.qr(np.random.default_rng(0).standard_normal(rotation[1:, 1:].shape))[0]
    turns = np.exp(2j * np.pi * (np.arange(_POINTS_ON_CIRCLE) + 0.5) / _POINTS_ON_CIRCLE)
    values = np.array([root.solve(radius * turn * switching @ rotation) for turn in turns])
    mean, last_term = values.mean(axis=0), np.tensordot(turns, values, 1) / turns.size
    mean[np.abs(last_term).max(axis=1) > _LAST_TERM * np.abs(mean).max(axis=1)] = np.nan
    return mean


def in_turn(lines: Sequence[Array], size: int, *solvers: Callable[[list[Array]], Array]) -> Array:
    """A row of `size` numbers for each q of the joined lines. A line on which a solver leaves NaN goes to the next."""
    lengths = np.array([line.size for line in lines])
    rows, failed = np.full((lengths.sum(), size), np.nan, dtype=complex), np.ones(lengths.size, dtype=bool)
    for solver in solvers:
        if failed.any():
            rows[np.repeat(failed, lengths)] = solver([lines[index] for index in np.flatnonzero(failed).tolist()])
            failed = np.logical_or.reduceat(np.isnan(rows).any(axis=1), np.cumsum(lengths) - lengths)
    return rows


def constants_by_matrix_root(system: Equations, lines: Sequence[Array], floor: float) -> Array:
    """k, a row for each q of the joined lines; NaN where it could not be found."""
    perturbed = (partial(_mean_over_circle, system, floor=floor, radius=radius) for radius in _RADII)
    return in_turn(lines, system.stretched.size, lambda some: MatrixRoot(system, some, floor).solve(), *perturbed)
