"""The estimator of Asmussen and Kroese for the infinite horizon."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ruincore.methods.base import Effort, Estimate, Query
from ruincore.methods.simulation.heavy.conditioning import ConditionalMethod
from ruincore.methods.simulation.heavy.grids import STEPS_PER_POINT, tally_in_slices
from ruincore.methods.simulation.heavy.ladder import Ladder, OtherHeights, ladder_obstacle
from ruincore.methods.simulation.heavy.twist import Twist
from ruincore.methods.simulation.runner import Batch, simulate, work_obstacle
from ruincore.methods.simulation.tally import Tally
from ruincore.numerics.arrays import Array

_DEFENSIVE_SHARE = 0.6  # of the largest w


def _draw(ladder: Ladder, twist: Twist | None, x: Array, rng: np.random.Generator, runs: int) -> Tally:
    others = OtherHeights.draw(ladder, twist, rng, runs)
    totals = others.totals + ladder.creep * rng.standard_gamma(others.counts + 2) if ladder.creep else others.totals

    def log_values(capitals: Array) -> Array:
        hazards = np.maximum(ladder.heights.cumulative_hazard(capitals - totals), others.largest_hazards)
        if not ladder.creep:
            return others.log_weights - hazards
        return np.logaddexp(others.log_weights - hazards, math.log(ladder.escape) - capitals / ladder.creep)

    return tally_in_slices(log_values, x, runs)


@dataclass(frozen=True)
class AsmussenKroese(ConditionalMethod):
    """ψ(x) = ρ E[L F̄_I(max(V₁, …, V_{L−1}, x − V₁ − … − V_{L−1}))], where P(L = n) = (1 − ρ)ρ^(n−1).

    By symmetry the last ladder height may be taken as the largest, and it is integrated out.
    """

    name = "asmussen-kroese"
    label = "Asmussen–Kroese"
    source = "Asmussen and Kroese (2006), as equation (3.2) of Rojas-Nandayapa and Asmussen (2007)"
    formula = "ψ(x) = ρ E[L F̄_I(max(V₁, …, V_{L−1}, x − V₁ − … − V_{L−1}))]"

    def _obstacle(self, query: Query) -> str | None:
        return ladder_obstacle(query) or work_obstacle(self._work(Ladder.of(query.model), query.x))

    def _w(self, ladder: Ladder) -> float:
        return _DEFENSIVE_SHARE * ladder.largest_w if self._twists(ladder.model) else 0.0

    def _work(self, ladder: Ladder, x: Array) -> float:
        return ladder.work(self._w(ladder)) + STEPS_PER_POINT * x.size

    def _twist(self, ladder: Ladder, x: Array) -> Twist | None:
        w = self._w(ladder)
        return Twist.towards(float(ladder.heights.cumulative_hazard(x[-1] / 2)), w) if w else None

    def _ultimate_batch(self, ladder: Ladder, x: Array, cells: Array | None = None) -> Batch:
        return Batch(partial(_draw, ladder, self._twist(ladder, x), x), self._work(ladder, x), cells)

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        return simulate(query.shape, [self._ultimate_batch(Ladder.of(query.model), query.x)], effort, 200_000)
