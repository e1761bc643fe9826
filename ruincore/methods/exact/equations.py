"""The linear system behind every exact value.

Let f_i(x) = E[e^(−qT); the event] from regime or phase i. Its Laplace transform g(s) in x solves

    (F(s) − q) g = N(s) + k,    F(s) = Q + Cs + Ds²/2 − Σ_m s T_m(s) B_m,    N(s) = (Ds/2 − Σ_m T_m(s) B_m) 1.

Q switches the states, C and D hold their premiums and variances, T_m is the tail transform of a stream of claims and
B_m says which states it comes in and leads to. N keeps its first term for creeping and its second for a jump. The
constants k make g finite at the roots of det(F(s) − q) in the right half-plane.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ruincore.methods.base import Query
from ruincore.models import CompoundPoisson, LevyModel, Renewal, environment_of
from ruincore.models.regimes import stationary_law
from ruincore.numerics.arrays import Array

TailTransform = Callable[[Array, int], Array]


@dataclass(frozen=True, eq=False)
class Equations:
    switching: Array  # Q
    premiums: Array  # C
    variances: Array  # D
    couplings: Array  # B, one matrix for each stream
    streams: tuple[LevyModel, ...]
    ruinous: tuple[TailTransform, ...] | None  # the T_m of N where a least deficit sets them apart from F's
    counts_creeping: bool
    counts_jumps: bool
    start: Array
    stationary: Array
    ones: Array

    @property
    def size(self) -> int:
        return self.start.size

    def tails(self, s: Array, order: int = 0) -> Array:
        """Each T_m(s), or its derivative times (−1)^order, along a last axis."""
        found = {stream: stream.jump_tail_transform(s, order) for stream in set(self.streams)}
        return np.stack([found[stream] for stream in self.streams], axis=-1)

    def ruinous_tails(self, s: Array, tails: Array, order: int = 0) -> Array:
        """The T_m(s) of N, given those of F."""
        if not self.counts_jumps:
            return np.zeros_like(tails)
        return tails if self.ruinous is None else np.stack([tail(s, order) for tail in self.ruinous], axis=-1)

    def slope(self, s: Array, tails: Array) -> Array:
        """(F(s) − Q)/s."""
        return self.premiums + s[..., None, None] / 2 * self.variances - np.tensordot(tails, self.couplings, 1)

    def matrix(self, s: Array, tails: Array) -> Array:
        """F(s)."""
        return self.switching + s[..., None, None] * self.slope(s, tails)

    def source(self, s: Array, tails: Array) -> Array:
        """N(s)."""
        return s[..., None] * self.creeping_source - self.ruinous_tails(s, tails) @ (self.couplings @ self.ones)

    @cached_property
    def creeping_source(self) -> Array:
        return self.variances @ self.ones / 2 * self.counts_creeping

    @cached_property
    def centred_basis(self) -> tuple[Array, Array]:
        """Z and its inverse, whose last column is 1 and whose last row is π."""
        others = np.delete(np.eye(self.size), np.argmax(self.stationary), axis=0)
        basis = np.column_stack([others.T - others @ self.stationary, self.ones])
        return basis, np.vstack([others - np.eye(self.size)[np.argmax(self.stationary)], self.stationary])

    @cached_property
    def centred(self) -> "Equations":
        """The system for Z⁻¹g. There Q1 = 0 and πQ = 0 hold exactly, so fast switching costs no accuracy."""
        basis, inverse = self.centred_basis
        switching, last = inverse @ self.switching @ basis, np.eye(self.size)[-1]
        switching[-1], switching[:, -1] = 0, 0
        return replace(
            self,
            switching=switching,
            premiums=inverse @ self.premiums @ basis,
            variances=inverse @ self.variances @ basis,
            couplings=inverse @ self.couplings @ basis,
            start=self.start @ basis,
            stationary=last,
            ones=last,
        )

    def at_zero_capital(self, constants: Array) -> Array:
        """f(0), which is k/c in a state without diffusion."""
        diffusive = self.variances.diagonal() > 0
        return np.where(diffusive, self.counts_creeping, constants / self.premiums.diagonal()) @ self.start

    def area(self, constants: Array) -> float:
        """g(0) = ∫ f(x) dx for q = 0 and a positive loading, from the first two terms of the system's series in s."""
        centred, zero = self.centred, np.zeros(())
        second = self.ruinous_tails(zero, self.tails(zero, 1), 1)
        if not np.isfinite(second).all():
            return math.inf
        tails, matrix = self.tails(zero), centred.switching.copy()
        known = centred.source(zero, tails) + self.centred_basis[1] @ constants.real
        matrix[-1] = centred.slope(zero, tails)[-1]
        known[-1] = (centred.creeping_source + second @ (centred.couplings @ centred.ones))[-1]
        return float(centred.start @ np.linalg.solve(matrix, known))

    def residue(self, root: float, constants: Array) -> float:
        """The residue of g, for q = 0, at a simple real root of det F."""
        centred, s = self.centred, np.asarray(root)
        tails = self.tails(s)
        left, _, right = np.linalg.svd(centred.matrix(s, tails))
        change = centred.slope(2 * s, tails - s * self.tails(s, 1))  # F′(s)
        known = centred.source(s, tails) + self.centred_basis[1] @ constants.real
        return float((centred.start @ right[-1]) * (left[:, -1] @ known) / (left[:, -1] @ change @ right[-1]))


def equations_for(query: Query) -> Equations:
    """The system of any model but a renewal one whose waits are not of phase type."""
    model = query.model
    streams: tuple[LevyModel, ...]
    if isinstance(model, Renewal):
        assert model.waits.simplest.phases is not None
        start, generator = model.waits.simplest.phases
        couplings = np.outer(np.maximum(-generator.sum(axis=1), 0), start)[None]
        switching, streams = generator + couplings[0], (CompoundPoisson(1.0, model.claims, model.premium),)
        premiums, variances = np.full(start.size, model.premium), np.zeros(start.size)
    else:
        chain = environment_of(model)
        start, switching, streams = chain.start, chain.generator, chain.regimes
        couplings = np.stack([np.diag(row) for row in np.eye(start.size)])
        premiums, variances = np.array([(regime.premium, regime.variance) for regime in streams]).T
    return Equations(
        switching,
        np.diag(premiums),
        np.diag(variances),
        couplings,
        streams,
        tuple(stream.excess_tail_transform(query.deficit) for stream in streams) if query.deficit else None,
        counts_creeping=query.cause != "jump" and not query.deficit,
        counts_jumps=query.cause != "creeping",
        start=start,
        stationary=stationary_law(switching),
        ones=np.ones(start.size),
    )
