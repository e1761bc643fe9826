"""Two-dimensional inversion of one block of the grid.

A block holds points whose x lie within a factor 2 of one another, an octave, and whose t do too. They can all use the
same values of the transform, so the block is one product: weights in x × transform × weights in t.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ruincore.methods.base import Query
from ruincore.methods.exact.inversion.aliasing import Ripples
from ruincore.methods.exact.inversion.kernels import Kernel, LevyKernel, Prepared, SchurKernel
from ruincore.methods.exact.inversion.renewal import RenewalKernel
from ruincore.methods.exact.inversion.resampled import EpochKernel, ResampledKernel
from ruincore.methods.exact.inversion.rules import InversionRule, Scheme
from ruincore.methods.exact.inversion.shifts import Shifts
from ruincore.methods.exact.inversion.states import equations_for
from ruincore.numerics.arrays import EPSILON, Array
from ruincore.progress import heartbeat

_TILE = 30_000  # values of the transform at a time, which keeps them in the processor's cache
_FINEST = 5e-8  # no relative error is claimed below this: the four measures are estimates themselves
_LOW_TERMS = 16  # rounding errors come mostly from the first nodes


def kernel_for(query: Query) -> Kernel:
    """The quickest kernel that takes the query."""
    system, structure = equations_for(query), query.model.structure
    if query.observed == "epochs":
        return EpochKernel(system)
    if system.size == 1:
        return LevyKernel(system)
    if system.gains:
        return SchurKernel(system)
    if structure.is_renewal and len(structure.states) == 1:
        return RenewalKernel(system)
    return ResampledKernel(system) if system.resampling_rate else SchurKernel(system)


@dataclass(frozen=True)
class Contour:
    """The nodes for the points in (top/2, top]. Without a rule it is one point that needs no inversion."""

    top: float
    rule: InversionRule | None
    shift: float

    @property
    def terms(self) -> int:
        return self.rule.terms if self.rule else 1

    @property
    def nodes(self) -> Array:
        return self.rule.nodes(self.top) + self.shift if self.rule else np.zeros(1, dtype=complex)

    @property
    def resolved_frequency(self) -> float:
        return self.rule.resolved_frequency(self.top) if self.rule else np.inf

    def weights(self, points: Array) -> tuple[Array, Array]:
        """The weights of the value, and of the band of high frequencies."""
        if self.rule is None:
            return np.full((1, 1), 0.5), np.zeros((1, 1))
        waves = self.rule.waves(points, self.top)
        return waves * self.rule.taper, waves * self.rule.band


@dataclass(frozen=True, eq=False)
class GridBlock:
    """The `wanted` points among rows × columns of the grid, and how to invert there.

    `tops` are the upper ends of its octaves, and `sharpness` multiplies the number of terms, both in x and in t.
    """

    rows: Array
    columns: Array
    wanted: Array
    tops: tuple[float, float]
    tilt_index: int
    scheme: Scheme
    sharpness: tuple[int, int] = (1, 1)
    attempt: int = 0
    lattice_tried: bool = False


@dataclass(frozen=True, eq=False)
class Inverse:
    """A block's values, and four measures of their error.

    The `smoothing` is what the highest frequencies in x or t contribute, and so what those left out might. The
    `disagreement` is with a second rule on other nodes.
    """

    value: Array
    smoothing_x: Array
    smoothing_t: Array
    disagreement: Array
    rounding: Array
    rate: Array  # |∂value/∂t|, where there can be ripples

    @property
    def error(self) -> Array:
        return (
            3 * (self.smoothing_x + self.smoothing_t)
            + 2 * self.disagreement
            + self.rounding
            + _FINEST * np.abs(self.value)
        )


class Inverter:
    """Inverts blocks of one query. With `integrated`, it gives ∫ ψ(y, t) dy from x on."""

    def __init__(self, query: Query, integrated: bool) -> None:
        self.query, self.integrated = query, integrated
        self.kernel = kernel_for(query)
        self.shifts = Shifts(query, self.kernel.system)
        self.ripples = Ripples(self.kernel.system, float(self.shifts.tilts[-1]), query.has_finite_horizon)
        self._prepared: dict[Contour, Prepared] = {}
        self._constants: dict[Contour, Array] = {}
        self._ultimate = Contour(np.inf, None, 0.0)
        self._has_atoms = query.model.has_atoms

    def lines(self, block: GridBlock, fine: bool) -> tuple[Contour, Contour]:
        scheme, (x_top, t_top) = block.scheme, block.tops
        x_rule, t_rule = (scheme.fine_x, scheme.fine_t) if fine else (scheme.coarse_x, scheme.coarse_t)
        x_line = Contour(x_top, x_rule.sharpened(block.sharpness[0]), -float(self.shifts.tilts[block.tilt_index]))
        t_line = Contour(t_top, t_rule.sharpened(block.sharpness[1]), float(self.shifts.shifts[block.tilt_index]))
        return x_line if x_top else Contour(0.0, None, 0.0), t_line if 0 < t_top < np.inf else self._ultimate

    def load(self, blocks: Iterable[GridBlock]) -> None:
        """Work out, in one batch, what the blocks' lines need, and forget the lines that they do not use."""
        pairs = [self.lines(block, fine) for block in blocks for fine in (False, True)]
        x_lines = dict.fromkeys([x for x, _ in pairs if x.rule] + [Contour(0.0, None, 0.0)] * self.integrated)
        t_lines = dict.fromkeys([t for _, t in pairs] + [self._ultimate] * (self.query.when == "after"))
        if new := [line for line in x_lines if line not in self._prepared]:
            ends = np.cumsum([line.terms for line in new])
            parts = [np.split(part, ends) for part in self.kernel.prepare(np.concatenate([x.nodes for x in new]))]
            self._prepared |= {line: tuple(part[index] for part in parts) for index, line in enumerate(new)}
        if new := [line for line in t_lines if line not in self._constants]:
            joined = self.kernel.constants([line.nodes + self.query.discount for line in new], self.shifts.floor)
            self._constants |= zip(new, np.split(joined, np.cumsum([line.terms for line in new])), strict=False)
        self._prepared = {line: self._prepared[line] for line in x_lines}
        self._constants = {line: self._constants[line] for line in t_lines}

    def invert(self, block: GridBlock) -> Inverse:
        x, t = self.query.x[block.rows], self.query.t[block.columns]
        (coarse_x, coarse_t), (fine_x, fine_t) = self.lines(block, False), self.lines(block, True)
        (inner, conjugate) = self._sum_over_q(coarse_x, coarse_t, coarse_t.weights(t)[0])
        check = 2 * (coarse_x.weights(x)[0] @ (inner + conjugate)).real

        (x_weights, x_band), (t_weights, t_band) = fine_x.weights(x), fine_t.weights(t)
        may_ripple = self.ripples.possible
        stacked = [t_weights, t_band] + [t_weights * fine_t.nodes] * may_ripple
        upper, lower = (
            np.split(half, len(stacked), 1) for half in self._sum_over_q(fine_x, fine_t, np.vstack(stacked))
        )
        inner = upper[0] + lower[0]
        value = 2 * (x_weights @ inner).real
        smoothing_x = 2 * np.abs(x_band @ inner)
        if self._has_atoms:  # many small kinks make the band erratic, so look to either side of the point too
            for side in (-1, 1):
                turns = np.exp(side * 9j * np.linspace(0, 1, fine_x.terms))
                smoothing_x = np.maximum(smoothing_x, 2 * np.abs(x_band * turns @ inner))
        smoothing_t = 2 * np.abs(x_weights @ upper[1] + (x_weights @ lower[1]).conj())
        rate = 2 * np.abs((x_weights @ (upper[2] + lower[2])).real) if may_ripple else np.zeros(value.shape)
        gain = 4 * np.outer(np.abs(x_weights[:, 0]), np.abs(t_weights[:, 0]))
        rounding = 12 * min(self.kernel.system.size**2, 50) * EPSILON * gain * self._size_of_terms(fine_x, fine_t)
        scale = np.exp(np.minimum(self.shifts.log_bound(block.tilt_index, x[:, None], t[None, :]), 300))
        parts = value, smoothing_x, smoothing_t, np.abs(value - check), rounding, rate
        return Inverse(*(part * scale for part in parts))

    def _sum_over_q(self, x_line: Contour, t_line: Contour, weights: Array) -> tuple[Array, Array]:
        """The weighted sums over the upper and the lower half of the line of q, for each s."""
        q, constants = t_line.nodes, self._constants[t_line]
        q, constants = np.concatenate([q, q.conj()]), np.concatenate([constants, constants.conj()])
        weights = (weights / t_line.nodes if t_line.rule else weights).T
        conjugates, step = weights.conj(), max(4, _TILE // (q.size * math.ceil(self.kernel.system.size / 4)))
        upper, lower = np.empty((2, x_line.terms, weights.shape[1]), dtype=complex)
        for start in range(0, x_line.terms, step):
            heartbeat()
            rows = slice(start, start + step)
            values = self._values(x_line, rows, t_line, q, constants)
            upper[rows], lower[rows] = values[:, : t_line.terms] @ weights, values[:, t_line.terms :] @ conjugates
        return upper, lower

    def _size_of_terms(self, x_line: Contour, t_line: Contour) -> float:
        """The size of the terms in the transform, as a root sum of squares. Rounding errors are proportional to it.

        The transform is a part from N(s) plus a part from k, which can nearly cancel. Doubling k adds its part once
        more, so the difference measures it.
        """
        rows, q, constants = slice(0, _LOW_TERMS), t_line.nodes[:_LOW_TERMS], self._constants[t_line][:_LOW_TERMS]
        values, doubled = (
            self._values(x_line, rows, t_line, q, k) for k in (constants, self.kernel.doubled(constants))
        )
        sizes = np.abs(values) + np.abs(doubled - values)
        return float(np.linalg.norm(sizes / np.abs(q) if t_line.rule else sizes))

    def _values(self, x_line: Contour, rows: slice, t_line: Contour, q: Array, constants: Array) -> Array:
        """q times the transform of the probability: g(s, q + δ) within t, and g(s, δ) − g(s, q + δ) after it."""
        values = self._over_x(x_line, rows, q + self.query.discount, constants)
        if self.query.when == "after" and t_line.rule:
            ultimate = np.full(1, self.query.discount, dtype=complex), self._constants[self._ultimate]
            return self._over_x(x_line, rows, *ultimate) - values
        if self.query.when == "after" and x_line.rule is None:  # ruin at the very start is not after t = 0
            return values - self.kernel.ruin_at_once
        return values

    def _over_x(self, x_line: Contour, rows: slice, q: Array, constants: Array) -> Array:
        kernel = self.kernel
        if self.integrated:
            if q.any():
                area = kernel.transform(self._prepared[Contour(0.0, None, 0.0)], q, constants)
            else:
                area = np.full((1, q.size), kernel.system.area(constants[0]), dtype=complex)
            if x_line.rule is None:
                return area
        elif x_line.rule is None:
            return kernel.at_zero_capital(constants)[None, :]
        values = kernel.transform(tuple(part[rows] for part in self._prepared[x_line]), q, constants)
        return (area - values) / x_line.nodes[rows, None] if self.integrated else values
