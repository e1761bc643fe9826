"""The solution g(s, q) of `Equations` on a grid of s by q, arranged for each kind of model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import linalg

from ruincore.methods.base import Query
from ruincore.methods.exact.equations import equations_for
from ruincore.methods.exact.roots import levy_roots, matrix_roots, real_root
from ruincore.models import Renewal
from ruincore.numerics.arrays import Array

Prepared = tuple[Array, ...]


class Kernel(ABC):
    def __init__(self, query: Query) -> None:
        self.system = equations_for(query)
        self._profitable = query.model.drift >= 0

    @abstractmethod
    def prepare(self, s: Array) -> Prepared:
        """All that depends on s alone, as arrays whose first axis follows s."""

    @abstractmethod
    def constants(self, lines: Sequence[Array], floor: float) -> Array:
        """k, a row for each q of the joined lines (see `roots`), NaN where it could not be found."""

    @abstractmethod
    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        """g from the model's start, a row for each s and a column for each q."""

    def _constants_by_newton(self, lines: Sequence[Array], floor: float, guesses: Array) -> Array:
        """k = −W⁻¹ (h_j·N(s_j))_j. `guesses` are the roots at each foot if no state could be returned to."""
        centred, basis = self.system.centred, self.system.centred_basis[0]
        start = guesses, np.broadcast_to(basis, (len(lines), *basis.shape))
        roots, vectors = matrix_roots(centred, lines, floor, start, self._profitable)
        found = np.isfinite(roots).all(axis=1)
        roots, vectors, constants = roots[found], vectors[found], np.full(roots.shape, np.nan, dtype=complex)
        projections = np.sum(vectors * centred.source(roots, centred.tails(roots)), axis=2)
        constants[found] = -np.linalg.solve(vectors, projections[..., None])[..., 0] @ basis.T
        return constants


class LevyKernel(Kernel):
    """One state: g = (N(s) − N(Φ(q))) / (φ(s) − q)."""

    def prepare(self, s: Array) -> Prepared:
        tails = self.system.tails(s)
        return self.system.matrix(s, tails)[:, 0], self.system.source(s, tails)

    def constants(self, lines: Sequence[Array], floor: float) -> Array:
        roots = levy_roots(self.system.streams[0], lines, floor)
        found, constants = np.isfinite(roots), np.full((roots.size, 1), np.nan, dtype=complex)
        constants[found] = -self.system.source(roots[found], self.system.tails(roots[found]))
        return constants

    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        exponent, source = prepared
        result = source + constants[:, 0]
        result /= exponent - q
        return result


def _mend_slow_eigenvalue(matrices: Array, triangles: Array) -> None:
    """Under fast switching, rounding in Q swamps the one small eigenvalue. A Schur complement restores its digits."""
    sizes = np.abs(np.diagonal(triangles, axis1=1, axis2=2))
    rows = np.flatnonzero(sizes.min(axis=1) < 1e-3 * sizes.max(axis=1))
    places, picked = np.argmin(sizes[rows], axis=1), matrices[rows]
    rough = triangles[rows, places, places]
    fast = picked[:, :-1, :-1] - rough[:, None, None] * np.eye(sizes.shape[1] - 1)
    mended = picked[:, -1, -1] - (picked[:, -1:, :-1] @ np.linalg.pinv(fast) @ picked[:, :-1, -1:])[:, 0, 0]
    dominated = np.abs(picked[:, -1]).max(axis=1) < 1e-3 * np.abs(np.diagonal(fast, axis1=1, axis2=2)).min(axis=1)
    trusted = dominated & (np.abs(mended - rough) < 1e-13 * sizes[rows].max(axis=1))
    triangles[rows, places, places] = np.where(trusted, mended, rough)


class RegimeKernel(Kernel):
    """Several regimes: one Schur form of F(s) serves every q."""

    def prepare(self, s: Array) -> Prepared:
        centred = self.system.centred
        tails = centred.tails(s)
        matrices = centred.matrix(s, tails)
        triangles, bases = linalg.schur(matrices, output="complex")
        _mend_slow_eigenvalue(matrices, triangles)
        inverses = bases.conj().swapaxes(1, 2)
        sources = inverses @ centred.source(s, tails)[..., None]
        return triangles, inverses @ self.system.centred_basis[1], sources, (centred.start @ bases)[:, None]

    def constants(self, lines: Sequence[Array], floor: float) -> Array:
        feet = np.array([max(line[0].real, 0) for line in lines])
        leaving = zip(self.system.streams, -self.system.switching.diagonal(), strict=True)
        guesses = np.column_stack([real_root(regime, feet + rate, 0.0) for regime, rate in leaving])
        return self._constants_by_newton(lines, floor, guesses)

    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        triangles, inverses, sources, starts = prepared
        size = self.system.size
        solution = (inverses.reshape(-1, size) @ constants.T).reshape(-1, size, q.size) + sources
        for i in reversed(range(size)):
            if i + 1 < size:
                solution[:, i] -= (triangles[:, i, None, i + 1 :] @ solution[:, i + 1 :])[:, 0]
            solution[:, i] /= triangles[:, i, i, None] - q
        return (starts @ solution)[:, 0]


class RenewalKernel(Kernel):
    """Phase-type waits (α, T) with exit rates t. Claims add a term of rank one, so with u = q − cs,

    g = h (t·T(s) − k) / (1 − L(s) h t),    h = α(u − T)⁻¹,    L(s) = 1 − s·T(s).
    """

    def __init__(self, query: Query) -> None:
        super().__init__(query)
        self._premium = query.model.mean_premium
        self._generator = self.system.switching - self.system.couplings[0]
        self._exits = self.system.couplings[0].sum(axis=1)
        self._fastest = float(-self._generator.diagonal().min())

    @cached_property
    def _schur(self) -> tuple[Array, Array]:
        if np.tril(self._generator, -1).any():
            return linalg.schur(self._generator, output="complex")
        return self._generator, np.eye(self.system.size)

    def prepare(self, s: Array) -> Prepared:
        tails = self.system.tails(s)
        return s[:, None], tails, self.system.ruinous_tails(s, tails)

    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        (s, tails, ruinous), (triangle, basis) = prepared, self._schur
        u, start, inverse = q - self._premium * s, self.system.start @ basis, basis.conj().T
        row: list[Array] = []
        for j in range(self.system.size):
            inflow = sum(row[i] * triangle[i, j] for i in np.flatnonzero(triangle[:j, j]))
            row.append((start[j] + inflow) / (u - triangle[j, j]))

        def times(vector: Array) -> Array:
            return sum((entry * part for entry, part in zip(row, inverse @ vector, strict=True) if part.any()), 0 * u)

        waits = times(self._exits)
        return (waits * ruinous - times(constants.T)) / (u * times(self.system.ones) + waits * (s * tails))

    def constants(self, lines: Sequence[Array], floor: float) -> Array:
        slow = [line for line in lines if line[0].real < 0.04 * self._fastest]
        if slow:
            feet = np.array([[max(line[0].real, 0)] for line in slow])
            guesses = (feet - self._generator.diagonal()) / self._premium
            joined = self._constants_by_newton(slow, floor, guesses)
            found = dict(zip(map(id, slow), np.split(joined, np.cumsum([line.size for line in slow])), strict=False))
        return np.concatenate(
            [found[id(line)] if slow and id(line) in found else self._by_contour(line) for line in lines]
        )

    def _by_contour(self, q: Array) -> Array:
        """k from ∮ g ds = 0 around all the roots, which for Erlang waits crowd together as q grows.

        The roots have |u + η| ≤ η, with η the fastest rate, and the claims' transform needs Re u < Re q. A Möbius map
        makes the gap a ring, on which the trapezoidal rule converges geometrically.
        """
        foot, size = q[0].real, self.system.size
        focus = math.sqrt(foot * (foot + 2 * self._fastest))
        radius = max(math.sqrt(self._fastest / (foot + self._fastest + focus)), 0.4)
        count = math.ceil(-38 / math.log(radius)) + 2 * size
        w = radius * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
        u, steps = foot - focus * (1 + w) / (1 - w), -2 * focus * w / (1 - w) ** 2 / count
        resolvents = np.linalg.inv(u[:, None, None] * np.eye(size) - self._generator)
        rows, columns = self.system.start @ resolvents, resolvents @ self._exits
        s = (q[:, None] - u) / self._premium
        tails = self.system.tails(s)
        losses, ruinous = s * tails[..., 0], self.system.ruinous_tails(s, tails)[..., 0]
        weights = steps / (u * rows.sum(axis=1) + (rows @ self._exits) * losses)
        matrices = np.eye(size) + np.tensordot(weights * (1 - losses), columns[:, :, None] * rows[:, None, :], 1)
        return np.linalg.solve(matrices, ((weights * ruinous) @ columns)[..., None])[..., 0]


def kernel_for(query: Query) -> Kernel:
    model = query.model
    if isinstance(model, Renewal):
        return RenewalKernel(query)
    kernel = LevyKernel(query)
    return kernel if kernel.system.size == 1 else RegimeKernel(query)
