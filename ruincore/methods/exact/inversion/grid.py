"""Inversion on a whole grid: cut it into blocks, and rework those that miss the tolerance."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ruincore.methods.base import Progress, Query
from ruincore.methods.exact.accuracy import TINY
from ruincore.methods.exact.inversion.blocks import Contour, GridBlock, Inverse, Inverter
from ruincore.methods.exact.inversion.lattice import Lattice
from ruincore.methods.exact.inversion.rules import GENTLE, USUAL, WIDE
from ruincore.numerics.arrays import Array

_MOST_POINTS = 512  # along one side of a block
_BATCH_NODES = 60_000  # nodes × states whose roots are found together, which bounds the memory
_REWORK = 6e7  # the work allowed for second tries, in values of a one-state transform: about a second
_LARGEST_BLOCK = 3e7  # in the same unit, for each state


def octaves(points: Array) -> Iterator[tuple[float, Array]]:
    """Groups of indices of sorted points, each within (top/2, top]. Zero and infinity stand alone."""
    end = points.size
    while end:
        top = float(points[end - 1])
        start = int(np.searchsorted(points, top / 2, side="right")) if 0 < top < math.inf else end - 1
        for first in range(start, end, _MOST_POINTS):
            yield top, np.arange(first, min(first + _MOST_POINTS, end))
        end = start


def _narrowed(block: GridBlock, wanted: Array) -> GridBlock:
    rows, columns = wanted.any(axis=1), wanted.any(axis=0)
    return replace(block, rows=block.rows[rows], columns=block.columns[columns], wanted=wanted[np.ix_(rows, columns)])


class Inversion:
    """The values and errors of one query, improved until they meet the tolerance or the work runs out."""

    def __init__(self, query: Query, tolerance: float, integrated: bool = False) -> None:
        self._query, self._tolerance = query, tolerance
        self._inverter = Inverter(query, integrated)
        self._lattice = None if integrated else Lattice.fitting(query, tolerance)
        self.value, self.error = np.zeros(query.shape), np.full(query.shape, TINY)
        states = self._inverter.kernel.system.stretched.size
        atoms = sum(law.atoms[0].size for law in query.model.claim_laws)
        self._pair_cost, self._node_cost = states, 60 * states**2 + 3 * min(atoms, 3000)

    def run(self, progress: Progress | None) -> tuple[Array, Array]:
        """The values and their errors. A value is NaN where every try failed."""
        blocks = list(self._first_blocks())
        for block in blocks:
            self.error[np.ix_(block.rows, block.columns)] += np.where(block.wanted, np.inf, 0)
        allowance, done = _REWORK + 3 * sum(map(self._cost, blocks)), 0.0
        while blocks:
            again: list[GridBlock] = []
            started, planned, again_cost = done, sum(map(self._cost, blocks)), 0.0
            for batch in self._batches(blocks):
                with np.errstate(all="ignore"):  # a failure shows as NaN, and is tried another way
                    self._inverter.load(batch)
                for block in batch:
                    with np.errstate(all="ignore"):
                        tries = self._keep_and_review(block, self._inverter.invert(block))
                    again += tries
                    done, again_cost = done + self._cost(block), again_cost + sum(map(self._cost, tries))
                    if progress:  # the blocks still to come will need as many second tries as those so far
                        later = min(again_cost * planned / (done - started), allowance)
                        progress(done / (started + planned + later))
            blocks = []
            for block in sorted(again, key=self._cost):
                if self._cost(block) <= min(allowance, _LARGEST_BLOCK * self._pair_cost):
                    allowance -= self._cost(block)
                    blocks.append(block)
        return np.where(np.isinf(self.error), np.nan, self.value), self.error

    def _first_blocks(self) -> Iterator[GridBlock]:
        query = self._query
        for x_top, rows in octaves(query.x):
            for t_top, columns in octaves(query.t):
                for tilt_index, served in self._inverter.shifts.share_out(query.x[rows], query.t[columns]):
                    yield _narrowed(GridBlock(rows, columns, served, (x_top, t_top), tilt_index, USUAL), served)

    def _cost(self, block: GridBlock) -> float:
        """The work of a block: its transform and sums, the roots at its nodes, and its weights. Fitted to timings."""
        x_line, t_line = self._inverter.lines(block, fine=True)
        pairs = 3 * x_line.terms * t_line.terms * (self._pair_cost + block.columns.size / 20)
        return pairs + (x_line.terms + 6 * t_line.terms) * self._node_cost + 3 * x_line.terms * block.rows.size

    def _batches(self, blocks: list[GridBlock]) -> Iterator[list[GridBlock]]:
        lines: set[Contour] = set()
        batch, nodes = [], 0
        for block in blocks:
            new = set(self._inverter.lines(block, fine=True)) - lines
            batch.append(block)
            lines, nodes = lines | new, nodes + sum(line.terms for line in new)
            if nodes * self._pair_cost > _BATCH_NODES:
                yield batch
                batch, lines, nodes = [], set(), 0
        if batch:
            yield batch

    def _keep(self, block: GridBlock, value: Array, error: Array) -> Array:
        """Keep what improves on earlier tries, and return the points that still miss the tolerance."""
        place = np.ix_(block.rows, block.columns)
        better = block.wanted & (error < self.error[place])
        self.value[place] = np.where(better, value, self.value[place])
        self.error[place] = np.where(better, error + TINY, self.error[place])
        return block.wanted & (self.error[place] > self._tolerance * self.value[place] + 2 * TINY)

    def _hidden_ripples(self, block: GridBlock, inverse: Inverse) -> tuple[Array, Array]:
        """Bounds on the ripples that are too fine for the block's rule in x, and for its rule in t."""
        ripples, shifts, query = self._inverter.ripples, self._inverter.shifts, self._query
        in_x, in_t = np.zeros((2, *inverse.value.shape))
        if not ripples.possible:
            return in_x, in_t
        x, t, tilt = query.x[block.rows], query.t[block.columns], float(shifts.tilts[block.tilt_index])
        x_line, t_line = self._inverter.lines(block, fine=True)
        if t_line.rule:
            as_money = t_line.resolved_frequency / self._inverter.kernel.system.premiums.max()
            negligible = np.where(block.wanted, self._tolerance / 30 * np.abs(inverse.value) / inverse.rate, np.inf)
            in_x = inverse.rate * ripples.of_claims(tilt, x, t, x_line.resolved_frequency, negligible)
            cycles = ripples.of_cycles(tilt, t, t_line.resolved_frequency)
            in_t = inverse.rate * (ripples.of_claims(tilt, x, t, as_money, negligible) + cycles)
        if block.tilt_index == shifts.base:
            lasting = ripples.lasting(tilt, query.discount, x, x_line.resolved_frequency)
            in_x = in_x + np.abs(inverse.value) * lasting[:, None]
        return in_x, in_t

    def _keep_and_review(self, block: GridBlock, inverse: Inverse) -> list[GridBlock]:
        """Keep a block's results, and return its next tries."""
        query, t_line = self._query, self._inverter.lines(block, fine=True)[1]
        ripples_x, ripples_t = self._hidden_ripples(block, inverse)
        ripples = np.maximum(ripples_x, ripples_t)
        missed = self._keep(block, inverse.value, inverse.error + ripples)
        goal = self._tolerance * np.abs(inverse.value)
        allowed = np.maximum(goal / 4, inverse.rounding)
        smoothed_x = 3 * inverse.smoothing_x + ripples_x > allowed
        smoothed_t = 3 * inverse.smoothing_t + ripples_t > allowed

        # A sharper rule is tried first. The lattice takes what that left, and ripples of claims that lie on it.
        stubborn = block.attempt > 0 or block.sharpness[0] > 9 or block.sharpness[1] > 1
        if self._lattice and self._lattice.holds_every_claim(*block.tops):
            stubborn = stubborn or bool((missed & (ripples > goal)).any())
        if self._lattice and t_line.rule and not block.lattice_tried and stubborn and missed.any():
            block = replace(block, lattice_tried=True)
            part, tilt = _narrowed(block, missed), float(self._inverter.shifts.tilts[block.tilt_index])
            if found := self._lattice.solve(query.x[part.rows], query.t[part.columns], tilt):
                self._keep(part, *found)
                missed = self._keep(block, inverse.value, inverse.error + ripples)

        # Where rounding alone is too large, what looks like smoothing is leakage, and a sharper rule cannot help.
        smoothed = missed & (smoothed_x | smoothed_t) & ((inverse.rounding < goal / 10) | (block.attempt > 0))
        tries = []
        if smoothed.any():
            x_factor, t_factor = (3 if (axis & smoothed).any() else 1 for axis in (smoothed_x, smoothed_t))
            sharpness = block.sharpness[0] * x_factor, block.sharpness[1] * t_factor
            tries.append(replace(_narrowed(block, smoothed), sharpness=sharpness))
        if (missed & ~smoothed).any():
            tries += self._other_way(_narrowed(block, missed & ~smoothed))
        return tries

    def _other_way(self, block: GridBlock) -> list[GridBlock]:
        """The next remedy for aliasing or rounding: a wider rule, a weaker tilt, and last the gentlest rule."""
        base = self._inverter.shifts.base
        block = replace(block, attempt=block.attempt + 1)
        if block.scheme is USUAL:
            x_sharpness, t_sharpness = (max(1, 2 * factor // 3) for factor in block.sharpness)
            return [replace(block, scheme=WIDE, sharpness=(x_sharpness, t_sharpness))]
        if block.tilt_index != base and block.attempt <= 4:
            return [replace(block, tilt_index=base + int((block.tilt_index - base) * 0.6))]
        return [replace(block, scheme=GENTLE, attempt=4)] if block.scheme is WIDE else []
