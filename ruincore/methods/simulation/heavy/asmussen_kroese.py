"""The estimator of Asmussen and Kroese for the infinite horizon."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ruincore.methods.base import Query
from ruincore.methods.simulation.heavy.classical import POISSON_FEATURES
from ruincore.methods.simulation.heavy.conditioning import ConditionalMethod, defensive_aim, needs_twist
from ruincore.methods.simulation.heavy.grids import STEPS_PER_POINT, tally_in_slices
from ruincore.methods.simulation.heavy.ladder import Ladder, OtherHeights, ladder_obstacle
from ruincore.methods.simulation.heavy.twisted_law import Twist
from ruincore.methods.simulation.runner import Batch, work_obstacle
from ruincore.methods.simulation.tally import Tally
from ruincore.models import Model
from ruincore.numerics.arrays import Array

_DEFENSIVE_SHARE = 0.6  # of the largest w: a ladder is then 2.5 times as long, and its weight stays bounded


@dataclass(frozen=True, eq=False)
class UltimateRuin:
    """Runs of the estimator at the capitals `x`."""

    ladder: Ladder
    twist: Twist | None
    x: Array

    @classmethod
    def of(cls, model: Model, x: Array, defensive: bool = True) -> Self:
        ladder = Ladder.of(model)
        if not (defensive and needs_twist(model)):
            return cls(ladder, None, x)
        hazard = defensive_aim(float(ladder.heights.cumulative_hazard(x[-1] / 2)))
        return cls(ladder, Twist.towards(hazard, _DEFENSIVE_SHARE * ladder.largest_w), x)

    @property
    def work(self) -> float:
        return self.ladder.work(self.twist.w if self.twist else 0.0) + STEPS_PER_POINT * self.x.size

    def log_values(self, rng: np.random.Generator, runs: int) -> Callable[[Array], Array]:
        """The logs of the runs' values, as a function of capitals that broadcast against the runs."""
        ladder = self.ladder
        others = OtherHeights.draw(ladder, self.twist, rng, runs)
        totals = others.totals + (ladder.creep * rng.standard_gamma(others.counts + 2) if ladder.creep else 0.0)

        def at(capitals: Array) -> Array:
            hazards = np.maximum(ladder.heights.cumulative_hazard(capitals - totals), others.largest_hazards)
            if not ladder.creep:
                return others.log_weights - hazards
            return np.logaddexp(others.log_weights - hazards, math.log(ladder.escape) - capitals / ladder.creep)

        return at

    def __call__(self, rng: np.random.Generator, runs: int) -> Tally:
        return tally_in_slices(self.log_values(rng, runs), self.x, runs)


@dataclass(frozen=True)
class AsmussenKroese(ConditionalMethod):
    """ψ(x) = ρ E[L F̄_I(max(V₁, …, V_{L−1}, x − V₁ − … − V_{L−1}))], where P(L = n) = (1 − ρ)ρ^(n−1).

    By symmetry the last ladder height may be taken as the largest, and it is integrated out. It is for ultimate ruin
    in a compound Poisson model, or a portfolio of them, with heavy tails (Asmussen and Kroese 2006).

    Attributes:
        defensive: draw the other heights under a mild hazard twist. False gives the estimator as published.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1 / 3, rc.Pareto(1.5, 1), premium=1)
        >>> round(float(rc.ruin_probability(model, 10_000, method=rc.AsmussenKroese(), runs=50_000)), 3)
        0.02
    """

    name = "asmussen-kroese"
    label = "Asmussen–Kroese"
    source = "Asmussen and Kroese (2006), as equation (3.2) of Rojas-Nandayapa and Asmussen (2007)"
    formula = "ψ(x) = ρ E[L F̄_I(max(V₁, …, V_{L−1}, x − V₁ − … − V_{L−1}))]"
    accepts = POISSON_FEATURES
    default_runs = 200_000

    def _obstacle(self, query: Query) -> str | None:
        return ladder_obstacle(query) or work_obstacle(self._batches(query)[0].work)

    def _batches(self, query: Query) -> list[Batch]:
        draw = UltimateRuin.of(query.model, query.x, self.defensive)
        return [Batch(draw, draw.work)]
