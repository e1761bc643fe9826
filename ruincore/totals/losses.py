"""The one interface to the law of a period's loss, and the loss of claims that can be counted."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft, special

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.models import CountedStream, Model
from ruincore.numerics.arrays import Array
from ruincore.numerics.lattices import common_step
from ruincore.progress import heartbeat
from ruincore.totals.grid import MARGIN, Grid
from ruincore.totals.sizes import Sizes, sizes_of
from ruincore.totals.tables import SplineTable, Table

COUNTED = frozenset({"diffusion", "heavy-tails", "batches", "several-streams", "run-off"})  # what a CountedLoss knows
MAX_CELLS = 2**17
FLOOR_DEVIATIONS = 7.75  # a normal law lies further below its mean with a probability under e^−30
_LEFT_OUT = FLOOR_DEVIATIONS**2 / 2
_CELLS_IN_WIDTH = 48
_FEWEST_CELLS, _MOST_FIRST_CELLS = 256, 2**13
_ALL = 1 - 1e-9  # a probability of 1, within rounding
_MOST_ATOMS = 64  # of a law that also has a density, for its atoms to be followed exactly

Complement = Callable[[ClaimLaw], Array]  # 1 − E[e^(−sX)], at the s in hand


def counted_streams(model: Model) -> list[CountedStream] | None:
    """The model's streams, if a `CountedLoss` can take it."""
    if model.structure.features - COUNTED:
        return None
    return [stream for stream in model.structure.states[0].streams if isinstance(stream, CountedStream)]


def _any_paid(law: ClaimLaw) -> Array:
    return np.full(1, sizes_of(law).paid)


class PeriodLoss(ABC):
    """Claims less income over one period. `totals.reading` turns its tables into values with errors.

    Attributes:
        floor: a loss below which there is next to no probability.
        centre: about the middle of the law, even where it has no mean.
        width: about the distance between the two, which the first table resolves. It is positive.
        deviation: that of a normal law about the centre whose left tail is no lighter.
        detail: the longest step that shows what two coarser ones could both miss.
        stairs: if the claims are mostly atoms, about the length of the steps in the tail; otherwise 0.
        unit: an amount of which the loss is always a multiple, if there is one.
        mean: E[Y], which may be infinite.
    """

    floor: float
    centre: float
    width: float
    deviation: float
    detail: float = math.inf
    stairs: float = 0.0
    unit: float | None = None

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def rough_quantile(self, level: float) -> float:
        """About the loss that is exceeded with this probability, and rather more."""

    @abstractmethod
    def table(self, highest: float, fineness: int) -> Table | None:
        """The law up to `highest`. Each degree of fineness halves the step; None is beyond what can be afforded."""

    def above_floor(self, grid: Grid, fineness: int) -> Array | None:
        """E[e^(−s(Y − floor))] on a grid, for adding losses up."""
        table = self.table(self.floor + grid.span, fineness)
        return table.above(self.floor, grid) if table else None

    def grid(self, highest: float, fineness: int) -> Grid | None:
        """The grid for such a table. Its first step shows the `detail`, if that is affordable."""
        highest = max(highest, self.floor + 1.5 * self.width)
        wanted = (highest - self.floor) / min(self.width / _CELLS_IN_WIDTH, self.detail) + 80
        first = min(max(2 ** math.ceil(math.log2(wanted)), _FEWEST_CELLS), _MOST_FIRST_CELLS)
        return Grid.over(self.floor, highest, first << fineness) if first << fineness <= MAX_CELLS else None


class CountedLoss(PeriodLoss):
    """Poisson or negative binomial claims ≥ 0, plus a normal term of this `variance`, less the `income`.

    A gamma factor with mean 1 and the coefficient of variation `shock` multiplies all claim rates, and the amount
    `exposed`, whose change is part of the loss. With κ the claims' exponent and v = shock², the two have the transform
    (1 − v(κ(−s) − s·exposed))^(−1/v) e^(s·exposed).
    """

    def __init__(
        self,
        streams: Sequence[CountedStream],
        income: float = 0.0,
        variance: float = 0.0,
        shock: float = 0.0,
        exposed: float = 0.0,
    ) -> None:
        self.streams = [stream for stream in streams if sizes_of(stream.law).paid > 1e-200]
        self.income, self.variance, self.shock, self.exposed = income, variance, shock, exposed * (shock > 0)
        self._sizes = [sizes_of(stream.law) for stream in self.streams]
        self._locate()
        self.detail = min((size / 8 for size, _ in self._ripples), default=math.inf)
        if self.centre > -income:  # the errors of very many small claims add up
            self.detail = min(self.detail, self.width**2 / (5 * (self.centre + income)))
        if self._chance_of_atoms > 0.5 and 2 * self._chance_of_atoms > 1 + self._chance_of_none(1.0):
            # The likeliest total with a claim in it has about the likeliest count of each amount.
            counts = np.concatenate([stream.rate * stream.law.atoms[1] for stream in self.streams])
            modes = np.floor(counts)
            likeliest = math.exp(np.sum(special.xlogy(modes, counts) - counts - special.gammaln(modes + 1)))
            self.stairs = max(self._lattice or 0.0, likeliest * min(counts.max(), 1) * self.width / 4)
        if self._chance_of_atoms > _ALL and self._lattice:
            self.unit = common_step(np.array([self._lattice, income]))

    def _exponent(self, s: Array, complement: Complement, factor: float = 1.0) -> Array:
        """log E[e^(−s(Y + income))], with the claim rates multiplied by `factor`."""
        claims = sum((stream.exponent_given(complement(stream.law)) for stream in self.streams), 0 * s) * factor
        if self.shock:
            claims = s * self.exposed - special.log1p(self.shock**2 * (s * self.exposed - claims)) / self.shock**2
        return claims + self.variance * s * s / 2

    def _locate(self) -> None:
        """The floor by Chernoff's bound, and the centre as the value that −log E[e^(−sY)]/s has at s = 1/width."""
        heartbeat()
        scales = [sizes.median for sizes in self._sizes] + [math.sqrt(self.variance), self.shock * self.exposed]
        scales = [scale for scale in scales if scale] or [abs(self.income) or 1.0]
        count = max((stream.rate for stream in self.streams), default=0.0)
        s = 2.0 ** np.arange(math.log2(1e-3 / max(scales) / (1 + count) ** 0.5), math.log2(30 / min(scales)))
        equivalents = -self._exponent(s, lambda law: sizes_of(law).complement(s)) / s
        floor = max(float(np.max(equivalents - _LEFT_OUT / s)), -math.inf if self.variance else -self.exposed)
        wide = np.flatnonzero(s * (equivalents - floor) >= 1)
        middle = max(wide[0] - 1, 0) if wide.size else int(np.searchsorted(s, 1 / min(scales)))
        centre = float(equivalents[middle])
        self.floor, self.centre = floor - self.income, centre - self.income
        self.width = centre - floor if wide.size else min(scales)
        self.deviation = math.sqrt(max(4 * np.max((centre - equivalents[middle:]) / s[middle:]), 0.0))

    @cached_property
    def mean(self) -> float:
        return math.fsum(stream.expected_claims for stream in self.streams) - self.income

    def rough_quantile(self, level: float) -> float:
        pairs = zip(self.streams, self._sizes, strict=True)
        claim = max((sizes.exceeded(level / stream.rate / len(self.streams)) for stream, sizes in pairs), default=0.0)
        return self.centre + math.hypot(claim, 1.2 * self.deviation * math.sqrt(-2 * math.log(level)))

    def complements(self, grid: Grid, fineness: int) -> Complement:
        found = {}
        for stream, sizes in zip(self.streams, self._sizes, strict=True):
            heartbeat()
            found[id(stream.law)] = grid.complement(sizes.tail, sizes.edges(fineness))
        return lambda law: found[id(law)]

    def transform(self, grid: Grid, complement: Complement, factor: float = 1.0) -> Array:
        """E[e^(−s(Y − start))] on the grid."""
        return np.exp(self._exponent(grid.s, complement, factor) + grid.s * (grid.start + self.income))

    def above_floor(self, grid: Grid, fineness: int) -> Array:
        return self.transform(Grid(self.floor, grid.step, grid.cells), self.complements(grid, fineness))

    def table(self, highest: float, fineness: int) -> Table | None:
        grid = self.grid(highest, fineness)
        return self.table_on(grid, self.complements(grid, fineness)) if grid else None

    def table_on(self, grid: Grid, complement: Complement, factor: float = 1.0) -> SplineTable:
        """The part of the law in which every claim is an atom is taken out of the transform, and kept exactly."""
        floor = min(self.floor, grid.start + (MARGIN + 1e-6) * grid.step)  # a factor needs a wider grid
        atoms, transform = self._atoms(grid, factor), self.transform(grid, complement, factor)
        ripples = [height * size for size, height in self._ripples if size < 8 * grid.step]
        if atoms is None:
            lattice = [self._lattice * self._chance_of_atoms] if self._lattice else []
            return SplineTable(grid, floor, grid.spline(transform), blur=max(ripples + lattice, default=0.0))
        points, masses, their_complement = atoms
        if their_complement is None:
            return SplineTable(grid, floor, np.zeros(1), (points, masses))
        density = grid.spline(transform - self.transform(grid, their_complement, factor))
        return SplineTable(grid, floor, density, (points, masses), max(ripples, default=0.0))

    def _chance_of_none(self, factor: float) -> float:
        return math.exp(self._exponent(np.zeros(1), _any_paid, factor)[0])

    @cached_property
    def _chance_of_atoms(self) -> float:
        if self.variance or self.exposed:
            return 0.0
        return float(np.exp(self._exponent(np.zeros(1), lambda law: np.full(1, 1 - law.atoms[1].sum())))[0])

    @cached_property
    def _lattice(self) -> float | None:
        """The step on whose multiples all atoms lie, if they matter."""
        if self._chance_of_atoms < 1e-14:
            return None
        return common_step(np.concatenate([[], *(stream.law.atoms[0] for stream in self.streams)]))

    def _atoms(self, grid: Grid, factor: float) -> tuple[Array, Array, Complement | None] | None:
        """The atoms of the loss with their masses, and the complement that gives them, unless they are all of it."""
        if self._chance_of_atoms < 1e-14:
            return None
        step, whole = self._lattice, self._chance_of_atoms > _ALL
        few = all(stream.law.atoms[0].size <= _MOST_ATOMS for stream in self.streams)
        if not (step and grid.span / step < 2 * MAX_CELLS and (whole or few)):
            if step and grid.start > -self.income:
                return None
            return np.array([-self.income]), np.array([self._chance_of_none(factor)]), _any_paid

        def on(lattice: Grid) -> Complement:
            def complement(law: ClaimLaw) -> Array:
                points, weights = (each[law.atoms[0] < grid.span] for each in law.atoms)
                if lattice is grid:
                    return 1 - np.exp(-grid.s[:, None] * points) @ weights
                return 1 - lattice.transform(np.bincount(np.rint(points / step).astype(int), weights, 1))

            return complement

        first = max(math.floor((grid.start + self.income) / step), 0)
        lattice = Grid(first * step - self.income, step, fft.next_fast_len(int(grid.span / step) + 8, real=True))
        masses = lattice.masses(self.transform(lattice, on(lattice), factor))
        return step * (first + np.arange(lattice.cells)) - self.income, masses, None if whole else on(grid)

    @cached_property
    def _ripples(self) -> list[tuple[float, float]]:
        """Claims of nearly one size make the law ripple with that period. These are the periods and the heights."""

        def height(own: Sizes, s: Array) -> float:
            def complement(law: ClaimLaw) -> Array:
                sizes = sizes_of(law)
                return np.full(1, 1 - own.cluster[1]) if sizes is own else sizes.complement(s) ** 2 / 2

            spread = self.variance + (self.shock * self.exposed) ** 2
            return math.exp(self._exponent(np.zeros(1), complement)[0] - spread * s[0] ** 2 / 2)

        clustered = [sizes for sizes in self._sizes if sizes.cluster[1] > 1 - 0.7 * sizes.paid]
        found = [(own.cluster[0], height(own, np.array([2 * math.pi / own.cluster[0]]))) for own in clustered]
        return [(size, height) for size, height in found if height > 1e-9]
