"""Hazard rate twisting of the ladder heights, which needs no cut-off for the infinite horizon."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ruincore.methods.base import Effort, Estimate, Query
from ruincore.methods.simulation.heavy.classical import POISSON_FEATURES
from ruincore.methods.simulation.heavy.ladder import Ladder, ladder_obstacle
from ruincore.methods.simulation.heavy.many_claims import with_unseen_ruin
from ruincore.methods.simulation.heavy.twisted_law import Twist, check_settings
from ruincore.methods.simulation.paths import running
from ruincore.methods.simulation.runner import Batch, Simulation, simulate, work_obstacle
from ruincore.methods.simulation.tally import RuinTimes, Tally
from ruincore.numerics.arrays import Array

_BLOCK = 2**12  # heights drawn at once, so that the last long ladders stay cheap
_DEFAULT_SHARE = 0.75  # of the largest w: a ladder is then four times as long


def _draw(ladder: Ladder, twist: Twist, x: Array, rng: np.random.Generator, runs: int) -> Tally:
    ruins, ending = RuinTimes(x.size, np.array([np.inf])), ladder.end_probability(twist.w)

    def count(passed: Array, log_weights: Array) -> None:
        """Count every capital that a step passed, from the numbers passed before and after each."""
        gained, reached = np.diff(passed, axis=0).ravel(), passed[1:].ravel()
        steps = np.repeat(np.arange(gained.size), gained)
        capitals = np.arange(steps.size) - (np.cumsum(gained) - reached)[steps]
        ruins.add(capitals, np.zeros(steps.size), log_weights.ravel()[steps])

    totals, log_weights = ladder.creep * rng.standard_exponential(runs), np.zeros(runs)
    count(np.searchsorted(x, [np.zeros(runs), totals]), log_weights)
    while totals.size:
        shape = max(_BLOCK // totals.size, 1), totals.size
        going = running(np.logical_and, totals <= x[-1], rng.random(shape) >= ending)[1:]
        hazards, log_ratios = (drawn.reshape(shape) for drawn in ladder.draw_hazards(twist, rng, going.size))
        heights = ladder.heights.inverse_hazard(hazards)
        if ladder.creep:
            heights += ladder.creep * rng.standard_exponential(shape)
        sums, logs = running(np.add, totals, heights * going), running(np.add, log_weights, log_ratios)
        count(np.searchsorted(x, sums), logs[1:])
        kept = going[-1] & (sums[-1] <= x[-1])
        totals, log_weights = sums[-1, kept], logs[-1, kept]
    return ruins.tally(runs)


@dataclass(frozen=True)
class HazardTwistingLadder(Simulation):
    """ψ(x) = P(Y₁ + … + Y_M > x), with the ladder heights Y twisted until their sum passes x.

    Boots and Shahabuddin (2001, Section 5.3) leave the geometric M alone. Here each further height comes with
    probability ρ(1 + w), which cancels the factor 1 + w of each small height: with the default b, no likelihood ratio
    exceeds 1.

    Attributes:
        b: twisting starts where the cumulative hazard is b log Λ_I(x). By default the tail there is w/Λ_I(x).
        w: the weight, below 1/ρ − 1. By default three quarters of that.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(0.25, rc.Weibull(0.5, 1), premium=1)
        >>> round(float(rc.ruin_probability(model, 50, method=rc.HazardTwistingLadder(), runs=50_000)), 2)
        0.02
    """

    name = "hazard-twisting-ladder"
    label = "Hazard twisting of ladder heights"
    source = "Boots and Shahabuddin (2001), Section 5.3"
    formula = "ψ(x) = Ẽ[∏ f_I(Yᵢ)/f̃_I(Yᵢ); Y₁ + … + Y_M > x], with θ = 1 − 1/Λ_I(x)"
    accepts = POISSON_FEATURES
    default_runs = 500_000

    b: float | None = None
    w: float | None = None

    def __post_init__(self) -> None:
        check_settings(self.b, self.w)

    def _obstacle(self, query: Query) -> str | None:
        if reason := ladder_obstacle(query):
            return reason
        ladder = Ladder.of(query.model)
        if self.w is not None and ladder.end_probability(self.w) <= 0:
            return f"needs w below 1/ρ − 1 = {ladder.largest_w:.4g}, not {self.w:g}. Lower w, or leave it out."
        return work_obstacle(self.run_work(query))

    def run_work(self, query: Query) -> float:
        ladder = Ladder.of(query.model)
        return ladder.work(_DEFAULT_SHARE * ladder.largest_w if self.w is None else self.w) + query.x.size / 2

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        ladder = Ladder.of(query.model)
        hazard = float(ladder.heights.cumulative_hazard(query.x[-1]))
        twist = Twist.towards(hazard, _DEFAULT_SHARE * ladder.largest_w, self.b, self.w)
        batch = Batch(partial(_draw, ladder, twist, query.x), self.run_work(query))
        found = with_unseen_ruin(simulate(query.shape, [batch], effort, self.default_runs), query, weight=1.0)
        return replace(found, diagnostics={**found.diagnostics, **twist.settings})
