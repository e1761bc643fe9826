"""The linear system behind every exact value.

Let f_i(x) = E[e^(−qT); the event] from state i, a regime or a phase of a wait. Its Laplace transform g(s) in x solves

    (F(s) − q) g = N(s) + k,    F(s) = Q + Cs + Ds²/2 − Σ_m s T_m(s) B_m,    N(s) = (Ds/2 − Σ_m T_m(s) B_m) 1.

Q switches the states, C and D hold their premiums and variances, T_m is the tail transform of a stream of claims and
B_m says in which states it comes, how often, and to which it leads. N keeps its first term for creeping and its second
for a jump. The constants k make g finite at the roots of det(F(s) − q) in the right half-plane.

A gain of phase type can be stretched into further states, in which the reserve rises and the clock stands still. Then
q becomes qΔ, where Δ is 1 on the real states and 0 on the others. The roots are found in that larger system.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ruincore.caching import cached_property
from ruincore.models.chains import stationary_law
from ruincore.models.streams import ClaimStream, TailTransform
from ruincore.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class LevyExponent:
    """φ(s) = κ(−s) = cs + σ²s²/2 − s Σ weight · T(s), for the weighted `streams` of one state."""

    premium: float
    variance: float
    streams: tuple[tuple[float, ClaimStream], ...]
    typical_amount: float

    @property
    def speed(self) -> float:
        """The premium, or without one a speed of the diffusion's own, or of the compensated jumps'."""
        own = self.premium or self.variance / self.typical_amount
        s = np.asarray(1 / self.typical_amount)
        return own or sum(weight * abs(float(stream.tail_transform(s))) for weight, stream in self.streams)

    def _ratio(self, s: Array) -> Array:
        claims = sum(weight * stream.tail_transform(s) for weight, stream in self.streams)
        return self.premium + self.variance * s / 2 - claims

    def __call__(self, s: Array) -> Array:
        return s * self._ratio(s)

    def with_slope(self, s: Array) -> tuple[Array, Array]:
        ratio, change = self._ratio(s), sum(weight * stream.tail_transform(s, 1) for weight, stream in self.streams)
        return s * ratio, ratio + s * (self.variance / 2 + change)


def triangular_form(generator: Array) -> tuple[Array, Array]:
    """A Schur form and its basis. Most sub-generators are triangular already, and keep their zeros."""
    if np.tril(generator, -1).any():
        return linalg.schur(generator, output="complex")
    return generator, np.eye(len(generator))


def solve_triangular(row: Array, triangle: Array, u: Array) -> list[Array]:
    """The entries of row · (u − triangle)⁻¹, each an array over u."""
    entries: list[Array] = []
    for j, entry in enumerate(row):
        inflow = sum(entries[i] * triangle[i, j] for i in np.flatnonzero(triangle[:j, j]))
        entries.append((entry + inflow) / (u - triangle[j, j]))
    return entries


@dataclass(frozen=True, eq=False)
class Gains:
    """The phases of all negative claims.

    Attributes:
        entering: the rate at which each state starts a gain in each phase.
        generator: the sub-generator G of the phases, per unit of money.
        leaving: the law of the state that follows the gain, from each phase.
        speed: how fast the reserve rises in a stretched gain. Any will do; the premium keeps all rates of one size.
    """

    entering: Array
    generator: Array
    leaving: Array
    speed: float

    @cached_property
    def _schur(self) -> tuple[Array, Array]:
        return triangular_form(self.generator)

    def _divided(self, rows: Array, s: Array) -> Array:
        """rows · (s + G)⁻¹. A real s can meet a pole exactly, which a minute imaginary part avoids."""
        triangle, basis = self._schur
        entries = solve_triangular(np.moveaxis(rows @ basis, -1, 0), -triangle, s[..., None] * (1 + 1e-20j))
        return np.stack(entries, axis=-1) @ basis.conj().T

    def transform(self, s: Array) -> Array:
        """P(s) = −entering · (s + G)⁻¹. Gains add s P(s) · leaving to F(s), and P(s) k/speed to its constants."""
        return -self._divided(self.entering, s)

    def transform_slope(self, s: Array, transform: Array) -> Array:
        """P′(s), given P(s)."""
        return -self._divided(transform, s)


@dataclass(frozen=True, eq=False)
class Equations:
    """The parts of the system, as `states.equations_for` builds them from a query."""

    switching: Array  # Q, with the changes of state that claims and gains bring
    premiums: Array  # C
    variances: Array  # D
    clock: Array  # Δ
    couplings: Array  # B, one matrix for each stream
    streams: tuple[ClaimStream, ...]
    gains: Gains | None
    ruinous: tuple[TailTransform, ...] | None  # the T_m of N, where a least deficit sets them apart from those of F
    counts_creeping: bool
    counts_jumps: bool
    start: Array
    ones: Array  # the vector 1, in this system's basis
    stationary: Array
    profitable: bool  # whether the premium covers the expected claims, which makes 0 a root at q = 0
    resampling_rate: float | None = None  # the ρ of Q = ρ(1π − I), if Q has that form and no claim changes the state

    @property
    def size(self) -> int:
        return self.start.size

    def tails(self, s: Array, order: int = 0) -> Array:
        """Each T_m(s), or its derivative times (−1)^order, along a last axis."""
        return _side_by_side([stream.tail_transform(s, order) for stream in self.streams], s)

    def ruinous_tails(self, s: Array, tails: Array, order: int = 0) -> Array:
        """The T_m(s) of N, given those of F."""
        if not self.counts_jumps:
            return np.zeros_like(tails)
        return tails if self.ruinous is None else _side_by_side([tail(s, order) for tail in self.ruinous], s)

    def slope(self, s: Array, tails: Array) -> Array:
        """(F(s) − Q)/s."""
        slope = self.premiums + s[..., None, None] / 2 * self.variances - np.tensordot(tails, self.couplings, 1)
        return slope + self.gains.transform(s) @ self.gains.leaving if self.gains else slope

    def matrix(self, s: Array, tails: Array) -> Array:
        """F(s)."""
        return self.switching + s[..., None, None] * self.slope(s, tails)

    def source(self, s: Array, tails: Array) -> Array:
        """N(s)."""
        return s[..., None] * self.creeping_source - self.ruinous_tails(s, tails) @ (self.couplings @ self.ones)

    def constants_weights(self, s: Array) -> Array:
        """The matrix that turns the constants of the stretched system into the k of the real states, for each s."""
        own = np.broadcast_to(np.eye(self.size), (*s.shape, self.size, self.size))
        return np.concatenate([own, self.gains.transform(s) / self.gains.speed], axis=-1) if self.gains else own

    @cached_property
    def creeping_source(self) -> Array:
        return self.variances @ self.ones / 2 * self.counts_creeping

    def exponent_in(self, state: int) -> LevyExponent:
        """A diagonal entry of F(s) − Q, without gains."""
        premium, variance = float(self.premiums[state, state]), float(self.variances[state, state])
        weights = zip(self.couplings[:, state, state].tolist(), self.streams, strict=True)
        streams = tuple((weight, stream) for weight, stream in weights if weight)
        return LevyExponent(premium, variance, streams, self.typical_amount)

    @cached_property
    def typical_amount(self) -> float:
        """An amount of the model's own size, from which a search can start."""
        laws = [law for stream in self.streams for law in stream.laws]
        sizes = [law.mean if math.isfinite(law.mean) else float(law.quantile(0.5)) for law in laws]
        sizes += [1 / stream.tilt_limit for stream in self.streams if not stream.laws and stream.tilt_limit]
        premium, variance = self.premiums.max(), self.variances.max()
        without_claims = variance / premium if premium and variance else premium or math.sqrt(variance) or 1.0
        return float(max(sizes, default=without_claims))

    @cached_property
    def stretched(self) -> "Equations":
        """The system with a state for each phase of the gains."""
        if not (gains := self.gains):
            return self
        phases, rates = len(gains.generator), gains.speed * gains.generator
        switching = np.block(
            [[self.switching - gains.entering @ gains.leaving, gains.entering], [-rates @ gains.leaving, rates]]
        )
        switching = np.maximum(switching, 0) * (1 - np.eye(len(switching)))
        switching -= np.diag(switching.sum(axis=1))
        return replace(
            self,
            switching=switching,
            premiums=linalg.block_diag(self.premiums, gains.speed * np.eye(phases)),
            variances=np.pad(self.variances, (0, phases)),
            clock=np.pad(self.clock, (0, phases)),
            couplings=np.pad(self.couplings, ((0, 0), (0, phases), (0, phases))),
            gains=None,
            start=np.pad(self.start, (0, phases)),
            ones=np.ones(len(switching)),
            stationary=stationary_law(switching),
            resampling_rate=None,
        )

    @cached_property
    def centred_basis(self) -> tuple[Array, Array]:
        """Z, whose last column is 1, and its inverse, whose last row is π."""
        others = np.delete(np.eye(self.size), np.argmax(self.stationary), axis=0)
        basis = np.column_stack([others.T - others @ self.stationary, self.ones])
        return basis, np.vstack([others - np.eye(self.size)[np.argmax(self.stationary)], self.stationary])

    @cached_property
    def centred(self) -> "Equations":
        """The system for Z⁻¹g. There Q1 = 0 and πQ = 0 hold exactly, so fast switching costs no accuracy."""
        (basis, inverse), gains = self.centred_basis, self.gains
        switching, last = inverse @ self.switching @ basis, np.eye(self.size)[-1]
        switching[-1], switching[:, -1] = 0, 0
        return replace(
            self,
            switching=switching,
            premiums=inverse @ self.premiums @ basis,
            variances=inverse @ self.variances @ basis,
            clock=self.clock if self.clock.diagonal().all() else inverse @ self.clock @ basis,
            couplings=inverse @ self.couplings @ basis,
            gains=gains and replace(gains, entering=inverse @ gains.entering, leaving=gains.leaving @ basis),
            start=self.start @ basis,
            stationary=last,
            ones=last,
        )

    def at_zero_capital(self, constants: Array) -> Array:
        """f(0), which is k/c in a state where neither diffusion nor compensated jumps ruin at once."""
        diffusive = self.variances.diagonal() > 0
        compensated = np.array(["compensated" in stream.features for stream in self.streams], dtype=bool)
        at_once = diffusive | self.couplings[compensated].any(axis=(0, 2))
        own = constants[..., : self.size] / np.where(at_once, 1, self.premiums.diagonal())
        counted = np.where(diffusive, self.counts_creeping, self.counts_jumps and self.ruinous is None)
        return np.where(at_once, counted, own) @ self.start

    def area(self, constants: Array) -> float:
        """g(0) = ∫ f(x) dx for q = 0 and a positive loading, from the first two terms of the system's series in s."""
        centred, zero = self.stretched.centred, np.zeros(())
        second = self.ruinous_tails(zero, self.tails(zero, 1), 1)
        if not np.isfinite(second).all():
            return math.inf
        tails, matrix = self.tails(zero), centred.switching.copy()
        known = centred.source(zero, tails) + self.stretched.centred_basis[1] @ constants.real
        matrix[-1] = centred.slope(zero, tails)[-1]
        known[-1] = (centred.creeping_source + second @ (centred.couplings @ centred.ones))[-1]
        return float(centred.start @ np.linalg.solve(matrix, known))

    def residue(self, root: float, constants: Array) -> float:
        """The residue of g, for q = 0, at a simple real root of det F."""
        centred, s = self.stretched.centred, np.asarray(root)
        tails = self.tails(s)
        left, _, right = np.linalg.svd(centred.matrix(s, tails))
        change = centred.slope(2 * s, tails - s * self.tails(s, 1))  # F′(s)
        known = centred.source(s, tails) + self.stretched.centred_basis[1] @ constants.real
        return float((centred.start @ right[-1]) * (left[:, -1] @ known) / (left[:, -1] @ change @ right[-1]))


def _side_by_side(values: list[Array], s: Array) -> Array:
    return np.stack(values, axis=-1) if values else np.zeros((*s.shape, 0), dtype=s.dtype)
