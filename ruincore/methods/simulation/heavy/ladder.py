"""The Pollaczek–Khinchine representation: the greatest loss is a geometric sum of ladder heights."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ruincore.claims import Exponential
from ruincore.methods.base import Query
from ruincore.methods.simulation.heavy.classical import classical_stand_in
from ruincore.methods.simulation.heavy.integrated_tail import IntegratedTail, integrated_tail
from ruincore.methods.simulation.heavy.twisted_law import Twist, TwistedLaw
from ruincore.models import CompoundPoisson, Model
from ruincore.numerics.arrays import Array

STEPS_PER_HEIGHT = 2.5  # the work of one ladder height
_LEAST_LOADING = 1e-5  # a ladder has about 1/loading heights, which are held in memory


def ladder_obstacle(query: Query, finite_horizons: bool = False) -> str | None:
    """Why the ladder heights of a compound Poisson model are not known, or do not answer the query."""
    if not query.model.claim_frequency:
        return "needs a model with claims."
    if query.has_finite_horizon and not finite_horizons:
        return "gives only the infinite horizon."
    return loading_obstacle(query.model)


def loading_obstacle(model: Model) -> str | None:
    loading = classical_stand_in(model).loading if model.drift > 0 else min(model.loading, 0.0)
    if loading >= _LEAST_LOADING:
        return None
    return f"needs a loading of at least {_LEAST_LOADING:g}, for the ladder of record losses to end, not {loading:.3g}."


@dataclass(frozen=True, eq=False)
class Ladder:
    """Each further height comes with probability ρ = λμ/c and has the law F_I.

    Diffusion adds an exponential amount of mean `creep` = σ²/2c to each height, and one before the first
    (Dufresne and Gerber 1991).
    """

    rho: float
    escape: float  # 1 − ρ, without cancellation
    creep: float
    model: CompoundPoisson

    @classmethod
    def of(cls, model: Model) -> Self:
        """The ladder of a compound Poisson model, or of another model's classical stand-in."""
        model = classical_stand_in(model)
        premium = model.premium
        return cls(model.expected_claims / premium, model.drift / premium, model.variance / (2 * premium), model)

    @property
    def heights(self) -> IntegratedTail:
        return integrated_tail(self.model.claims)

    @property
    def largest_w(self) -> float:
        """1/ρ − 1, where a twisted ladder would never end."""
        return self.escape / self.rho

    def end_probability(self, w: float) -> float:
        """1 − ρ(1 + w). A twisted ladder goes on with probability ρ(1 + w), so small heights keep their true rate."""
        return self.escape - self.rho * w

    def work(self, w: float) -> float:
        return STEPS_PER_HEIGHT / self.end_probability(w)

    def draw_hazards(self, twist: Twist | None, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        """Λ_I of further heights, and the logs of their likelihood ratios, the chance of going on included."""
        if twist is None:
            return rng.standard_exponential(size), np.zeros(size)
        hazards, log_ratios = TwistedLaw(Exponential(1.0), twist)(rng, size)
        return hazards, log_ratios - math.log1p(twist.w)


@dataclass(frozen=True, eq=False)
class OtherHeights:
    """For each run, all of its L ≥ 1 ladder heights but the one that is to be the largest."""

    counts: Array  # L − 1
    owners: Array  # the run of each height
    heights: Array
    totals: Array
    largest_hazards: Array
    log_weights: Array  # of ρL, times the likelihood ratio

    @classmethod
    def draw(cls, ladder: Ladder, twist: Twist | None, rng: np.random.Generator, runs: int) -> Self:
        ending = ladder.end_probability(twist.w if twist else 0.0)
        counts = rng.geometric(ending, runs) - 1
        owners = np.repeat(np.arange(runs), counts)
        hazards, log_ratios = ladder.draw_hazards(twist, rng, owners.size)
        heights, largest = ladder.heights.inverse_hazard(hazards), np.zeros(runs)
        np.maximum.at(largest, owners, hazards)
        log_weights = np.log(ladder.rho * ladder.escape / ending * (counts + 1)) + np.bincount(owners, log_ratios, runs)
        return cls(counts, owners, heights, np.bincount(owners, heights, runs), largest, log_weights)
