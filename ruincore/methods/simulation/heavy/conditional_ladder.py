"""Algorithm B of Rojas-Nandayapa and Asmussen: ladder heights, with the largest integrated out, and their times."""

from dataclasses import dataclass

import numpy as np

from ruincore.claims import ClaimLaw
from ruincore.methods.base import Query
from ruincore.methods.simulation.dynamics import dynamics_of
from ruincore.methods.simulation.heavy.asmussen_kroese import UltimateRuin
from ruincore.methods.simulation.heavy.classical import POISSON_FEATURES
from ruincore.methods.simulation.heavy.conditioning import ConditionalMethod
from ruincore.methods.simulation.heavy.grids import (
    STEPS_PER_POINT,
    bands,
    blocks_until,
    columns,
    side_by_side,
)
from ruincore.methods.simulation.heavy.ladder import OtherHeights, ladder_obstacle
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.runner import Batch, work_obstacle
from ruincore.methods.simulation.tally import Tally, log_or_minus_infinity
from ruincore.models import Model
from ruincore.numerics.arrays import Array

_BAND_RATIO = 6.0  # horizons this close share their runs, at a second moment up to this many times larger


def _greatest_profits(model: Model, t: Array, rng: np.random.Generator, runs: int) -> Array:
    """R̄(t), shaped (horizons, runs): the most by which premiums have exceeded claims."""
    paths, lowest, profits = PathSampler(dynamics_of(model), rng, runs), np.zeros(runs), []
    for horizon in t:
        for block in blocks_until(paths, horizon):
            lowest = np.minimum(lowest, (block.losses[:-1] + block.moves).min(axis=0))
        profits.append(-lowest)
    return np.array(profits)


def _chance_of_surplus_below(claims: ClaimLaw, heights: Array, room: Array | float) -> Array:
    """P(W < room | V) for the surplus W before a claim that overshoots it by the ladder height V: Lemma 1(ii)."""
    start = np.minimum(claims.cumulative_hazard(heights), 1e300)
    return np.where(room > 0, -np.expm1(np.minimum(start - claims.cumulative_hazard(heights + room), 0)), 0.0)


@dataclass(frozen=True, eq=False)
class _Draw:
    """One set of ladder heights and one path of R serve all the capitals and the horizons `t`."""

    ultimate: UltimateRuin
    t: Array

    @property
    def work(self) -> float:
        ultimate, model = self.ultimate, self.ultimate.ladder.model
        heights = ultimate.ladder.work(ultimate.twist.w if ultimate.twist else 0.0)
        points = ultimate.x.size * (heights / 5 + 3 + STEPS_PER_POINT * self.t.size)
        return model.claim_rate * self.t[-1] + 5 * self.t.size + 2 * heights + points

    def __call__(self, rng: np.random.Generator, runs: int) -> Tally:
        ladder, x = self.ultimate.ladder, self.ultimate.x
        claims, law = ladder.model.claims.simplest, ladder.heights
        others = OtherHeights.draw(ladder, self.ultimate.twist, rng, runs)
        owners, heights = others.owners, others.heights
        profits = _greatest_profits(ladder.model, self.t, rng, runs)

        # W*, drawn below the greatest possible profit ct, and the chance of that.
        chances = _chance_of_surplus_below(claims, heights, ladder.model.premium * self.t[-1])
        hazards = claims.cumulative_hazard(heights) - np.log1p(-chances * rng.random(owners.size))
        surpluses = np.maximum(claims.inverse_hazard(np.minimum(hazards, 1e3)) - heights, 0)
        log_chances = np.log(np.maximum(chances, 1e-300))

        # The sum of the other heights before each one, and before height J. Clipping keeps the sums precise.
        sums = np.append(0.0, np.cumsum(np.minimum(heights, x[-1] + law.mean_claim)))
        first = np.cumsum(others.counts) - others.counts
        place = first + rng.integers(others.counts + 1)
        earlier, before_largest = sums[:-1] - sums[first][owners], sums[place] - sums[first]
        follows, excess = np.arange(owners.size) >= place[owners], rng.standard_exponential(runs)

        tallies = []
        for capital in x:
            least = np.maximum(law.cumulative_hazard(capital - others.totals), others.largest_hazards)  # Λ_I(H)
            largest = law.inverse_hazard(least + excess)  # V*_J
            needed = earlier + follows * largest[owners] <= capital  # the steps up to K
            room = profits - np.bincount(owners, surpluses * needed, runs)
            in_time = np.where(before_largest <= capital, _chance_of_surplus_below(claims, largest, room), room > 0)
            log_weights = others.log_weights - least + np.bincount(owners, log_chances * needed, runs)
            tallies.append(Tally.of_logs((log_weights + log_or_minus_infinity(in_time)).T))
        return side_by_side(tallies)


@dataclass(frozen=True)
class ConditionalLadder(ConditionalMethod):
    """ψ(x, t) = ρ E[L F̄_I(H) ∏ P(Wᵢ < ct | Vᵢ); W*₁ + … + W*_K < R̄(t)], after equations (3.3) and (3.4).

    The paper prints the factor 1 − ρ for ρ. The surplus W_J before the largest height is integrated out too, which
    lowers the variance. At t = ∞ this is the estimator of Asmussen and Kroese. It is Algorithm B of Rojas-Nandayapa and
    Asmussen (2007), for a compound Poisson model or a portfolio of them.

    Attributes:
        defensive: draw the other heights under a mild hazard twist. False leaves them their own law, as published.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1 / 3, rc.Pareto(1.5, 1), premium=1)
        >>> round(float(rc.ruin_probability(model, 100, 100, method=rc.ConditionalLadder(), runs=10_000)), 2)
        0.03
    """

    name = "conditional-ladder"
    label = "Conditional on all ladder heights but the largest"
    source = "Rojas-Nandayapa and Asmussen (2007), Algorithm B"
    formula = "ψ(x, t) = ρ E[L F̄_I(H) ∏ P(Wᵢ < ct | Vᵢ); W*₁ + … + W*_K < R̄(t)]"
    accepts = POISSON_FEATURES
    default_runs = 100_000

    def _obstacle(self, query: Query) -> str | None:
        if reason := ladder_obstacle(query, finite_horizons=True):
            return reason
        if query.model.has_diffusion and query.has_finite_horizon:
            return "cannot time the ladder steps of a model with diffusion."
        return work_obstacle(max(batch.work for batch in self._batches(query)))

    def _batches(self, query: Query) -> list[Batch]:
        ultimate = UltimateRuin.of(query.model, query.x, self.defensive)
        draws = [(_Draw(ultimate, query.t[band]), band) for band in bands(query.t, _BAND_RATIO)]
        batches = [Batch(draw, draw.work, columns(query, band)) for draw, band in draws]
        if query.has_infinite_horizon:
            batches.append(Batch(ultimate, ultimate.work, columns(query, np.isinf(query.t))))
        return batches
