"""Losses that are built from others: sums, the change of reserves, and claims under a stop loss."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy import linalg, special

from ruincore.caching import cached_property
from ruincore.claims import Excess, Lognormal
from ruincore.claims.rising import RisingMap
from ruincore.numerics.arrays import Array
from ruincore.numerics.lattices import common_step
from ruincore.progress import heartbeat
from ruincore.totals.grid import Grid
from ruincore.totals.losses import FLOOR_DEVIATIONS, CountedLoss, PeriodLoss
from ruincore.totals.reading import mean_within
from ruincore.totals.sizes import sizes_of
from ruincore.totals.tables import JoinedTable, MappedTable, SplineTable, Table

_MOST_SHOCK_NODES = 600
_MOST_SHOCK_WORK = 2**19  # nodes times cells


class _FromTransform(PeriodLoss):
    """A loss whose table comes from `above_floor`."""

    def table(self, highest: float, fineness: int) -> Table | None:
        if (grid := self.grid(highest, fineness)) is None or (transform := self.above_floor(grid, fineness)) is None:
            return None
        density = grid.spline(transform * np.exp(grid.s * (grid.start - self.floor)))
        return SplineTable(grid, self.floor, density, blur=min(4 * grid.step, self.stairs))


class SumOfLosses(_FromTransform):
    """The sum of independent losses."""

    def __init__(self, parts: Sequence[PeriodLoss]) -> None:
        self._parts = parts
        self.floor, self.centre = (math.fsum(getattr(part, name) for part in parts) for name in ("floor", "centre"))
        self.width = math.hypot(*(part.width for part in parts))
        self.deviation = math.hypot(*(part.deviation for part in parts))
        self.detail = max(min(part.detail, part.width) for part in parts)  # a smooth part hides what is finer
        self.stairs = min(part.stairs for part in parts)

    @cached_property
    def mean(self) -> float:
        return sum(part.mean for part in self._parts)

    def rough_quantile(self, level: float) -> float:
        return self.centre + math.hypot(*(part.rough_quantile(level) - part.centre for part in self._parts))

    def above_floor(self, grid: Grid, fineness: int) -> Array | None:
        transforms = [part.above_floor(grid, fineness) for part in self._parts]
        return None if any(each is None for each in transforms) else np.prod(np.array(transforms), axis=0)


class ReserveChange(_FromTransform):
    """reserves × (L − 1), for a lognormal L with mean 1 and the coefficient of variation `volatility`."""

    def __init__(self, reserves: float, volatility: float) -> None:
        spread = math.sqrt(math.log1p(volatility**2))
        self._law = Lognormal(math.log(reserves) - spread**2 / 2, spread)
        least = math.exp(self._law.meanlog - FLOOR_DEVIATIONS * spread)
        self._sizes, self._reserves = sizes_of(Excess(self._law, least)), reserves
        self.floor, self.centre, self.width, self.deviation = least - reserves, 0.0, reserves - least, reserves * spread

    @property
    def mean(self) -> float:
        return 0.0

    def rough_quantile(self, level: float) -> float:
        return float(self._law.inverse_hazard(-math.log(level / 2))) - self._reserves

    def above_floor(self, grid: Grid, fineness: int) -> Array:
        return 1 - grid.complement(self._sizes.tail, self._sizes.edges(fineness))


class StopLossed(PeriodLoss):
    """kept(claims) − income."""

    def __init__(self, claims: CountedLoss, kept: RisingMap, income: float) -> None:
        reached = kept.knots <= max(4 * claims.rough_quantile(1e-14), 0)  # a limit beyond is as good as none
        kept = (
            RisingMap(kept.knots[reached], kept.slopes[reached])
            if not reached.all() and claims.mean < math.inf
            else kept
        )
        self._claims, self._kept, self._income = claims, kept, income
        self.floor, self.centre = (float(kept(amount)) - income for amount in (claims.floor, claims.centre))
        self.width, self.deviation = max(self.centre - self.floor, claims.width / 8), claims.deviation
        self.detail, self.stairs = claims.detail, claims.stairs
        if claims.unit:
            self.unit = common_step(
                np.concatenate([[income], kept.images, *np.outer([claims.unit, *kept.knots], kept.slopes)])
            )

    @cached_property
    def mean(self) -> float:
        pieces = np.column_stack([self._kept.slopes, self._kept.knots, self._kept.ends]).tolist()
        claims = [(1.0, self._claims)]
        within = (slope * mean_within(claims, low, high, 1e-7)[0] for slope, low, high in pieces if slope)
        return sum(within) - self._income

    def rough_quantile(self, level: float) -> float:
        return float(self._kept(self._claims.rough_quantile(level))) - self._income

    def _tables(self, claims: CountedLoss, highest: float, fineness: int) -> Callable[[float], Table] | None:
        """The table for each factor on the rates of these claims. A very wide cover needs a grid on each side of it."""
        kept = self._kept
        top = float(kept.inverse(highest + self._income + self.width / 8))
        top = top if top < math.inf else float(kept.knots[-1])
        wide = kept.knots[(kept.slopes == 0) & (kept.ends <= top) & (kept.ends > kept.knots + 64 * self._claims.width)]
        ends = [*wide[:1].tolist(), top]
        if len(grids := list(filter(None, (self._claims.grid(end, fineness) for end in ends)))) < len(ends):
            return None
        complements = [claims.complements(grid, fineness) for grid in grids]

        def table(factor: float) -> Table:
            near, *far = (claims.table_on(grid, each, factor) for grid, each in zip(grids, complements, strict=True))
            return MappedTable(JoinedTable(near, ends[0], far[0]) if far else near, kept, -self._income)

        return table

    def table(self, highest: float, fineness: int) -> Table | None:
        tables = self._tables(self._claims, highest, fineness)
        return tables(1.0) if tables else None


@lru_cache(maxsize=16)
def _laguerre(shape: float, count: int) -> tuple[Array, Array]:
    """The Gauss nodes of a gamma law, and for each the weights that give a function's orthonormal coefficients."""
    orders = np.arange(count)
    nodes, vectors = linalg.eigh_tridiagonal(2 * orders + shape, -np.sqrt(orders[1:] * (orders[1:] + shape - 1)))
    used = np.abs(vectors[0]) > 1e-9
    return nodes[used], vectors[0, used] * vectors[:, used]


class ShockedStopLossed(_FromTransform, StopLossed):
    """kept(claims) − income + reserves × (G − 1), where G is the shock that also multiplies the claim rates.

    Given G the two parts are independent. The first one's transform is expanded in Laguerre polynomials of G, and each
    term's mean with e^(−s·reserves·G) is known.
    """

    def __init__(self, claims: CountedLoss, kept: RisingMap, income: float, reserves: float) -> None:
        super().__init__(claims, kept, income)
        self._unshocked, self._reserves = CountedLoss(claims.streams), reserves
        self._variance, self._kept_floor = claims.shock**2, self.floor
        self._least = float(special.gammaincinv(1 / self._variance, 1e-14)) * self._variance
        self.floor += reserves * (self._least - 1)
        self.width += reserves * (1 - self._least)
        self.deviation += reserves * claims.shock
        self.stairs, self.unit = 0.0, None

    def rough_quantile(self, level: float) -> float:
        factor = float(special.gammainccinv(1 / self._variance, level)) * self._variance
        return super().rough_quantile(level) + self._reserves * (factor - 1)

    def above_floor(self, grid: Grid, fineness: int) -> Array | None:
        unshocked, shape = self._unshocked, 1 / self._variance
        sharpness = FLOOR_DEVIATIONS * self._claims.shock * unshocked.centre / unshocked.width
        count = math.ceil(min(6 + 3 * sharpness**2, _MOST_SHOCK_NODES / 3) * 1.4**fineness)
        if count > _MOST_SHOCK_NODES or not (tables := self._tables(unshocked, self._kept_floor + grid.span, fineness)):
            return None
        (nodes, weights), given = _laguerre(shape, count), []
        if fineness > 1 and nodes.size * grid.cells > _MOST_SHOCK_WORK:
            return None
        for factor in (nodes / shape).tolist():
            heartbeat()
            given.append(tables(factor).above(self._kept_floor, grid))
        s, transforms = grid.s * self._reserves, np.array(given)
        term, total = np.exp(s * self._least - shape * special.log1p(s / shape)), np.zeros_like(s)
        for order in range(count):
            total += term * (weights[order] @ transforms)
            term *= s / (shape + s) * math.sqrt((order + shape) / (order + 1))
        return total
