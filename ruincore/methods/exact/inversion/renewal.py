"""g(s, q) for one law of phase-type waits, where claims add a term of rank one to the waits' generator."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ruincore.methods.exact.inversion.equations import Equations, solve_triangular, triangular_form
from ruincore.methods.exact.inversion.kernels import Kernel, Prepared
from ruincore.methods.exact.inversion.matrix_root import in_turn
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat

_CONTOUR_DIGITS = 38  # the trapezoidal rule runs until its error is e^−38
_CONTOUR_NODES_PER_PHASE = 150  # beyond about this many, the matrix root is quicker


class RenewalKernel(Kernel):
    """Waits (α, A) with the exit rates a. With u = q − cs − σ²s²/2 and L(s) = 1 − s·T(s),

    g = −h (N(s) + k) / (1 − L(s) h a),    h = α(u − A)⁻¹.
    """

    def __init__(self, system: Equations) -> None:
        super().__init__(system)
        self._premium, self._variance = float(system.premiums[0, 0]), float(system.variances[0, 0])
        self._creeping = float(system.creeping_source[0])
        self._generator = system.switching - system.couplings[0]
        self._exits = system.couplings[0].sum(axis=1)
        self._fastest = float(-self._generator.diagonal().min())
        self._schur = triangular_form(self._generator)

    def prepare(self, s: Array) -> Prepared:
        tails = self.system.tails(s)
        return s[:, None], tails, self.system.ruinous_tails(s, tails)

    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        (s, tails, ruinous), (triangle, basis) = prepared, self._schur
        u, start, inverse = q - s * (self._premium + self._variance * s / 2), self.system.start @ basis, basis.conj().T
        row = solve_triangular(start, triangle, u)

        def times(vector: Array) -> Array:
            return sum((entry * part for entry, part in zip(row, inverse @ vector, strict=True) if part.any()), 0 * u)

        waits, waiting = times(self._exits), times(self.system.ones)
        numerator = waits * ruinous - times(constants.T)
        if self._creeping:
            numerator -= waiting * (self._creeping * s)
        return numerator / (u * waiting + waits * (s * tails))

    def constants(self, lines: Sequence[Array], floor: float) -> Array:
        def by_contour(lines: list[Array]) -> Array:
            return np.concatenate([self._by_contour(line) for line in lines])

        return in_turn(lines, self.system.size, by_contour, partial(super().constants, floor=floor))

    def _by_contour(self, q: Array) -> Array:
        """k from ∮ g du = 0 around all the roots, which needs none of them. NaN if that would take too many nodes.

        The roots have |u + η| ≤ η, with η the fastest rate, and the claims' transform needs Re u < Re q. A Möbius map
        makes the gap between the two a ring, on which the trapezoidal rule converges geometrically. The ring is thin
        for a long horizon, where Re q is small.
        """
        foot, size = max(q[0].real, 0.0), self.system.size
        focus = math.sqrt(foot * (foot + 2 * self._fastest))
        radius = max(math.sqrt(self._fastest / (foot + self._fastest + focus)), 0.4)
        if -math.log(radius) * _CONTOUR_NODES_PER_PHASE * size < _CONTOUR_DIGITS:
            return np.full((q.size, size), np.nan)
        count = math.ceil(-_CONTOUR_DIGITS / math.log(radius)) + 2 * size
        circle = radius * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
        matrices, known = np.eye(size) + 0j * q[:, None, None], np.zeros((q.size, size), dtype=complex)
        for w in np.array_split(circle, math.ceil(count * (q.size + size**2) / 100_000)):
            heartbeat()
            u, steps = foot - focus * (1 + w) / (1 - w), -2 * focus * w / (1 - w) ** 2 / count
            resolvents = np.linalg.inv(u[:, None, None] * np.eye(size) - self._generator)
            rows, columns = self.system.start @ resolvents, resolvents @ self._exits
            s, waiting = self._money_argument(q[:, None] - u), rows.sum(axis=1)
            tails = self.system.tails(s)
            losses, ruinous = s * tails[..., 0], self.system.ruinous_tails(s, tails)[..., 0]
            weights = steps / (u * waiting + (rows @ self._exits) * losses)
            returning = weights * (1 - losses)
            matrices += np.tensordot(returning, columns[:, :, None] * rows[:, None, :], 1)
            known += (weights * ruinous) @ columns
            if self._creeping:
                known -= self._creeping * ((s * steps) @ resolvents.sum(axis=2) + (s * returning * waiting) @ columns)
        return np.linalg.solve(matrices, known[..., None])[..., 0]

    def _money_argument(self, rate: Array) -> Array:
        """The s in the right half-plane with cs + σ²s²/2 = rate."""
        if not self._variance:
            return rate / self._premium
        return 2 * rate / (self._premium + np.sqrt(self._premium**2 + 2 * self._variance * rate))
