"""The solution g(s, q) of `Equations` on a grid of s by q: for a Lévy model, and for any model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.linalg import lapack

from ruincore.methods.exact.inversion.equations import Equations, Gains
from ruincore.methods.exact.inversion.matrix_root import (
    constants_by_matrix_root,
    constants_from,
    in_turn,
    well_conditioned,
)
from ruincore.methods.exact.inversion.roots import levy_roots, simple_roots
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat

Prepared = tuple[Array, ...]


class Kernel(ABC):
    """Splits the work of g(s, q) into what depends on s alone, on q alone, and on both."""

    def __init__(self, system: Equations) -> None:
        self.system = system

    @abstractmethod
    def prepare(self, s: Array) -> Prepared:
        """All that depends on s alone, as arrays whose first axis follows s."""

    def constants(self, lines: Sequence[Array], floor: float) -> Array:
        """k, a row for each q of the joined lines (see `roots`), NaN where it could not be found."""
        return constants_by_matrix_root(self.system, lines, floor)

    @abstractmethod
    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        """g from the model's start, a row for each s and a column for each q."""

    def at_zero_capital(self, constants: Array) -> Array:
        """f(0) for each q."""
        return self.system.at_zero_capital(constants)

    def doubled(self, constants: Array) -> Array:
        """Constants that double the part of g which comes from them."""
        return 2 * constants

    def residue(self, root: float, constants: Array) -> float:
        """The residue of g, for q = 0, at its real pole."""
        return self.system.residue(root, constants)

    @property
    def ruin_at_once(self) -> float:
        """The probability that ruin comes at time 0 when there is no capital."""
        return float(self.system.at_zero_capital(np.zeros(self.system.size)))


class LevyKernel(Kernel):
    """One state. Without gains, g = (N(s) − N(Φ(q))) / (φ(s) − q)."""

    def prepare(self, s: Array) -> Prepared:
        system, tails = self.system, self.system.tails(s)
        return system.matrix(s, tails)[:, 0], system.source(s, tails), system.constants_weights(s)[:, 0]

    def constants(self, lines: Sequence[Array], floor: float) -> Array:
        system = self.system
        if system.gains:
            quick = partial(self._with_gains, system.gains, floor=floor)
            return in_turn(lines, system.stretched.size, quick, partial(super().constants, floor=floor))
        roots = levy_roots(system.exponent_in(0), lines, floor, system.profitable)
        found, constants = np.isfinite(roots), np.full((roots.size, 1), np.nan, dtype=complex)
        constants[found] = -system.source(roots[found], system.tails(roots[found]))
        return constants

    def _with_gains(self, gains: Gains, lines: Sequence[Array], floor: float) -> Array:
        """φ(s) = q has one root more than φ has poles, which are the rates of the gains' phases."""
        system, q, exponent = self.system, np.concatenate(lines), self.system.exponent_in(0)

        def gap(s: Array, rows: Array) -> tuple[Array, Array]:
            (value, slope), transform = exponent.with_slope(s), gains.transform(s)
            gain, change = transform.sum(axis=(1, 2)), gains.transform_slope(s, transform).sum(axis=(1, 2))
            return value + s * gain - q[rows], slope + gain + s * change

        poles = -np.linalg.eigvals(gains.generator)
        around = 1 + 0.3 * np.exp(2j * np.pi * (np.arange(poles.size) + 0.2) / poles.size)  # parts repeated poles
        first = levy_roots(exponent, [line + gains.entering.sum() for line in lines], floor)
        guesses = np.column_stack([first, np.tile(poles * around + abs(floor), (q.size, 1))])
        roots = simple_roots(gap, guesses, np.tile(poles, (q.size, 1)), floor, (q == 0) & system.profitable)
        found, roots = np.isfinite(roots[:, 0]), np.nan_to_num(roots, nan=1 / exponent.typical_amount)
        vectors = system.constants_weights(roots)[:, :, 0]
        vectors = vectors / np.abs(vectors).max(axis=2, keepdims=True)
        sources = system.stretched.source(roots, system.tails(roots))
        return constants_from(vectors, sources, found & well_conditioned(vectors))

    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        exponent, source, weights = prepared
        result = source + (weights @ constants.T if self.system.gains else constants[:, 0])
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


class SchurKernel(Kernel):
    """Any system of several states. One Schur form of F(s) turns the solve for each q into a back substitution."""

    def prepare(self, s: Array) -> Prepared:
        centred = self.system.centred
        tails = centred.tails(s)
        matrices = centred.matrix(s, tails)
        broken: Array = ~np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
        matrices[broken] = np.eye(centred.size)
        triangles, bases = np.empty((2, *matrices.shape), dtype=complex)
        for index, matrix in enumerate(matrices):
            heartbeat()
            # `linalg.schur` spends ten times as long on its checks as LAPACK does on a small matrix.
            triangles[index], _, _, bases[index], _, failed = lapack.zgees(bool, matrix)
            broken[index] |= bool(failed)
        _mend_slow_eigenvalue(matrices, triangles)
        triangles[broken] = np.nan
        inverses = bases.conj().swapaxes(1, 2)
        weights = inverses @ self.system.centred_basis[1] @ self.system.constants_weights(s)
        return triangles, weights, inverses @ centred.source(s, tails)[..., None], (centred.start @ bases)[:, None]

    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        triangles, weights, sources, starts = prepared
        size = self.system.size
        solution = (weights.reshape(-1, constants.shape[1]) @ constants.T).reshape(-1, size, q.size) + sources
        for i in reversed(range(size)):
            if i + 1 < size:
                solution[:, i] -= (triangles[:, i, None, i + 1 :] @ solution[:, i + 1 :])[:, 0]
            solution[:, i] /= triangles[:, i, i, None] - q
        return (starts @ solution)[:, 0]
