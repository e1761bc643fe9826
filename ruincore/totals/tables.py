"""The law of a loss Y at one resolution, from its floor up to the amount that was asked for."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import ndimage

from ruincore.claims.rising import RisingMap
from ruincore.numerics.arrays import Array
from ruincore.totals.grid import Grid

_TIE = 1e-12  # of the amounts at hand: a loss must pass a capital by more, so that rounding does not turn 0 into ruin


class Table(ABC):
    """A tail and its integral.

    Attributes:
        step: the size of the finest detail that it shows.
        blur: how far, in money, detail that no finer table would show may move the tail.
        jumps: the amounts at which the tail may jump or bend, sorted.
    """

    step: float
    blur: float
    jumps: Array

    @abstractmethod
    def tail(self, y: Array) -> Array:
        """P(Y > y)."""

    @abstractmethod
    def shortfall(self, y: Array) -> Array:
        """E[(y − Y)⁺]."""

    def lattice_tail(self, points: Array) -> Array:
        """P(Y > point) at each point but the last, once Y is split between its two nearest points to keep its mean."""
        return 1 - np.diff(self.shortfall(points)) / np.diff(points)

    def above(self, floor: float, grid: Grid) -> Array:
        """E[e^(−s(Y − floor))] on a grid."""
        return 1 - grid.complement(
            lambda y: self.tail(floor + y), np.append(self.jumps[self.jumps > floor] - floor, np.inf)
        )


def _spline_at(coefficients: Array, places: Array, degree: int) -> Array:
    inside = np.clip(places, -degree, coefficients.size + degree).reshape(1, -1)
    found = ndimage.map_coordinates(coefficients, inside, order=degree, mode="nearest", prefilter=False)
    return found.reshape(places.shape)


class SplineTable(Table):
    """A smoothed density on a grid, by its spline's coefficients, and atoms that are known exactly."""

    def __init__(
        self, grid: Grid, floor: float, density: Array, atoms: tuple[Array, Array] | None = None, blur: float = 0.0
    ) -> None:
        self.step, self.blur, self._grid, self._floor = grid.step, blur, grid, floor
        self._below = np.cumsum(density)
        self._area = np.cumsum(self._below) * grid.step
        self.jumps, masses = atoms or (np.empty(0), np.empty(0))
        self._atoms_below = np.append(0.0, np.cumsum(masses))
        self._atoms_moment = np.append(0.0, np.cumsum(masses * (self.jumps - floor)))

    def _atoms_reached(self, y: Array) -> Array:
        return np.searchsorted(self.jumps, y + _TIE * (abs(self._floor) + self._grid.span), side="right")

    def tail(self, y: Array) -> Array:
        smooth = _spline_at(self._below, (y - self._grid.start) / self.step - 0.5, 4)
        return 1 - np.where(y > self._floor, smooth, 0) - self._atoms_below[self._atoms_reached(y)]

    def shortfall(self, y: Array) -> Array:
        area = _spline_at(self._area, (y - self._grid.start) / self.step - 1, 5)
        if not self.jumps.size:
            return area
        reached = self._atoms_reached(y)
        return area + (y - self._floor) * self._atoms_below[reached] - self._atoms_moment[reached]


class JoinedTable(Table):
    """A fine table up to `split`, and a coarse one beyond. Its shortfall is off by a constant there."""

    def __init__(self, near: Table, split: float, far: Table) -> None:
        self.step, self.blur, self._near, self._split, self._far = near.step, near.blur, near, split, far
        self.jumps = np.union1d(near.jumps, far.jumps)

    def tail(self, y: Array) -> Array:
        return np.where(y <= self._split, self._near.tail(y), self._far.tail(y))

    def shortfall(self, y: Array) -> Array:
        return np.where(y <= self._split, self._near.shortfall(y), self._far.shortfall(y))


class MappedTable(Table):
    """The table of kept(S) + shift, from that of S ≥ 0. It is exact in the atoms that flat stretches make."""

    def __init__(self, table: Table, kept: RisingMap, shift: float) -> None:
        self.step, self.blur, self._table, self._kept, self._shift = table.step, table.blur, table, kept, shift
        self.jumps = np.union1d(kept(table.jumps), kept.images) + shift
        self._tie = _TIE * (abs(shift) + float(kept.images[-1]))

    def tail(self, y: Array) -> Array:
        amount = self._kept.inverse(y - self._shift, self._tie)
        return np.where(np.isinf(amount), 0, self._table.tail(amount))

    def shortfall(self, y: Array) -> Array:
        kept, image = self._kept, y - self._shift
        at_knots = np.append(0.0, self._table.shortfall(kept.knots[1:]))
        passed = np.append(0.0, np.cumsum(np.diff(at_knots) * kept.slopes[:-1]))
        piece = np.maximum(np.searchsorted(kept.images, image, side="right") - 1, 0)
        slope, beyond = kept.slopes[piece], image - kept.images[piece]
        within = self._table.shortfall(kept.knots[piece] + beyond / np.where(slope > 0, slope, 1)) - at_knots[piece]
        return passed[piece] + np.where(slope > 0, slope * within, np.maximum(beyond, 0))
