"""g(s, q) for regimes that are redrawn from the law p at the rate ρ, as those of any chain of two are.

F(s) − q is then diagonal plus rank one. With a_i = 1/(φ_i(s) − q − ρ), its determinant vanishes where

    R(s) = 1 + ρ Σ p_i a_i = Σ p_i a_i (φ_i(s) − q)

does (Constantinescu and others 2020, Section 3.1). In the right half-plane R has a pole Φ_i(q + ρ) for each regime,
and as many roots. So d regimes cost d operations at each (s, q), and no matrix is decomposed.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ruincore.methods.exact.inversion.equations import Equations
from ruincore.methods.exact.inversion.kernels import Kernel, Prepared
from ruincore.methods.exact.inversion.matrix_root import MatrixRoot, constants_from, in_turn, well_conditioned
from ruincore.methods.exact.inversion.roots import levy_roots, simple_roots
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat

_FEW_LAWS = 3  # up to here the claims' transforms cost less than the rest of a step


class ResampledKernel(Kernel):
    """p·g = Σ p_i a_i (N_i + k_i) / R, and g_i = a_i (N_i + k_i − ρ p·g)."""

    def __init__(self, system: Equations) -> None:
        super().__init__(system)
        assert system.resampling_rate is not None
        self._rate, self._weights = system.resampling_rate, system.stationary
        self._premiums, self._variances = system.premiums.diagonal(), system.variances.diagonal()
        self._claim_rates = np.diagonal(system.couplings, axis1=1, axis2=2)
        self._starts_stationary = np.allclose(system.start, system.stationary, rtol=1e-14, atol=0)

    def _ratios(self, s: Array, tails: Array) -> Array:
        """Each φ_i(s)/s, along a last axis."""
        return self._premiums + s[..., None] / 2 * self._variances - tails @ self._claim_rates

    def prepare(self, s: Array) -> Prepared:
        tails = self.system.tails(s)
        return s[:, None] * self._ratios(s, tails), self.system.source(s, tails)

    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        exponents, sources = prepared
        inverses = exponents[:, :, None] - (q + self._rate)
        np.reciprocal(inverses, out=inverses)

        def sums(law: Array) -> tuple[Array, Array, Array]:
            """Σ law_i a_i times 1, times φ_i, and times N_i + k_i."""
            factors = np.stack([np.ones_like(exponents), exponents, sources], axis=1) * law
            plain, with_exponents, with_sources = (factors @ inverses).swapaxes(0, 1)
            return plain, with_exponents, with_sources + np.einsum("siq,iq->sq", inverses, (constants * law).T.copy())

        plain, with_exponents, known = sums(self._weights)
        mean = known / (with_exponents - q * plain)
        if self._starts_stationary:
            return mean
        plain, _, known = sums(self.system.start)
        return known - self._rate * plain * mean

    def _characteristic(self, s: Array, q: Array) -> tuple[Array, Array]:
        """R(s) and R′(s), for flat arrays of s and q."""
        ratios = self._ratios(s, self.system.tails(s))
        slopes = ratios + s[:, None] * (self._variances / 2 + self.system.tails(s, 1) @ self._claim_rates)
        gaps = s[:, None] * ratios - q[:, None]
        inverses = 1 / (gaps - self._rate)
        return (gaps * inverses) @ self._weights, -self._rate * (slopes * inverses * inverses) @ self._weights

    def _poles(self, lines: Sequence[Array], floor: float) -> Array:
        shifted = [line + self._rate for line in lines]
        return np.column_stack(
            [levy_roots(self.system.exponent_in(i), shifted, floor) for i in range(self.system.size)]
        )

    def _roots(self, lines: Sequence[Array], floor: float, poles: Array) -> Array:
        """The roots of R. They start from those of a cheaper R, in which each φ_i is a parabola through its pole."""
        if np.isnan(poles).any():
            return np.full(poles.shape, np.nan)
        q, profitable = np.concatenate(lines), self.system.profitable
        slopes = np.column_stack([self.system.exponent_in(i).with_slope(pole)[1] for i, pole in enumerate(poles.T)])
        guesses = poles - self._rate * self._weights / slopes * (1 + 0.2j)  # as if each pole were alone; never real
        guesses.real = np.maximum(guesses.real, (poles.real + 3 * floor) / 4)
        guesses = np.take_along_axis(guesses, np.argsort(guesses.real, axis=1), axis=1)

        def cheaper(s: Array, rows: Array) -> tuple[Array, Array]:
            offsets = s[:, None] - poles[rows]
            bend = self._variances * offsets
            inverses = 1 / (offsets * (slopes[rows] + bend / 2))
            weights = self._rate * self._weights
            return 1 + inverses @ weights, -((slopes[rows] + bend) * inverses * inverses) @ weights

        if len(self.system.streams) > _FEW_LAWS:
            guesses = simple_roots(cheaper, guesses, poles, floor, (q == 0) & profitable, rough=True)
        return simple_roots(
            lambda s, rows: self._characteristic(s, q[rows]), guesses, poles, floor, (q == 0) & profitable
        )

    def constants(self, lines: Sequence[Array], floor: float) -> Array:
        quick = partial(self._by_simple_roots, floor=floor)
        return in_turn(lines, self.system.size, quick, partial(super().constants, floor=floor))

    def _by_simple_roots(self, lines: Sequence[Array], floor: float) -> Array:
        """The left null vector at a root is (p_i a_i)."""
        q, every_root = np.concatenate(lines), self._roots(lines, floor, self._poles(lines, floor))
        constants, found = np.full(every_root.shape, np.nan, dtype=complex), np.flatnonzero(~np.isnan(every_root[:, 0]))
        batch = max(1, 50_000 // self.system.size**2)
        for start in range(0, found.size, batch):
            heartbeat()
            rows = found[start : start + batch]
            roots, tails = every_root[rows], self.system.tails(every_root[rows])
            vectors = self._weights / (roots[..., None] * self._ratios(roots, tails) - q[rows, None, None] - self._rate)
            vectors /= np.abs(vectors).max(axis=2, keepdims=True)
            constants[rows] = constants_from(vectors, self.system.source(roots, tails), well_conditioned(vectors))
        return constants


class EpochKernel(ResampledKernel):
    """Ruin that is seen only when the regime is redrawn, which is that of a random walk.

    One step of the walk has the transform 1 − R(s). Taking the roots s_j and the poles of the right half-plane out of R
    leaves the Wiener–Hopf factor of its ladder heights, H(s) = R(s) Π (s − Φ_j)/(s − s_j), and g = (1 − H(0)/H(s))/s.
    A row of constants holds the poles, the roots and H(0).
    """

    def _taken_out(self, s: Array, constants: Array) -> Array:
        """Π (s − Φ_j)/(s − s_j)."""
        size, product = self.system.size, np.ones(np.broadcast_shapes(s.shape, constants.shape[:-1]), dtype=complex)
        for j in range(size):
            product *= (s - constants[..., j]) / (s - constants[..., size + j])
        return product

    def constants(self, lines: Sequence[Array], floor: float) -> Array:
        def by_matrix_root(lines: list[Array]) -> Array:
            root = MatrixRoot(self.system, lines, floor)
            return np.where(np.isnan(root.solve()), np.nan, root.roots)

        def one_by_one(lines: list[Array]) -> Array:
            if self.system.size == 1:
                return levy_roots(self.system.exponent_in(0), lines, floor, self.system.profitable)[:, None]
            return self._roots(lines, floor, self._poles(lines, floor))

        q, poles = np.concatenate(lines), self._poles(lines, floor)
        roots = in_turn(lines, self.system.size, one_by_one, by_matrix_root)
        at_zero = q / (q + self._rate) * np.prod(poles / np.where(roots == 0, 1, roots), axis=1)
        if (pinned := roots[:, 0] == 0).any():  # R(s)/s tends to −drift/ρ
            zero = np.zeros(())
            drift = self._ratios(zero, self.system.tails(zero)) @ self._weights
            at_zero[pinned] = drift / self._rate * poles[pinned, 0] * np.prod(poles[pinned, 1:] / roots[pinned, 1:], 1)
        return np.column_stack([poles, roots, at_zero])

    def prepare(self, s: Array) -> Prepared:
        return s[:, None], s[:, None] * self._ratios(s, self.system.tails(s))

    def transform(self, prepared: Prepared, q: Array, constants: Array) -> Array:
        s, exponents = prepared
        gaps = exponents[:, :, None] - q
        factor = self._weights @ (gaps / (gaps - self._rate)) * self._taken_out(s, constants)
        return (1 - constants[:, -1] / factor) / s

    def at_zero_capital(self, constants: Array) -> Array:
        return 1 - constants[:, -1]

    def doubled(self, constants: Array) -> Array:
        return np.column_stack([constants[:, :-1], 2 * constants[:, -1]])

    def residue(self, root: float, constants: Array) -> float:
        s = np.array([root])
        slope = self._characteristic(s, np.zeros(1))[1] * self._taken_out(s, constants)
        return float((-constants[-1] / (s * slope)).real[0])

    @property
    def ruin_at_once(self) -> float:
        return 0.0
