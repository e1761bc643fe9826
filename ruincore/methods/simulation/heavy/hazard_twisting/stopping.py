"""The infinite horizon of hazard twisting: where its paths stop, what comes after, and the bias that is left.

Boots and Shahabuddin drop all ruin after k₀ claims, which for a Pareto tail can be most of it. Here a path that reaches
the cut-off with the reserve z adds one run of the Asmussen–Kroese estimator of ψ(z). That is unbiased for the compound
Poisson model. For others it is ψ(z) of the compound Poisson model with the same claims and drift, which has the same
asymptote, so the bias is of second order.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ruincore.claims import Exponential
from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.heavy.asmussen_kroese import UltimateRuin
from ruincore.methods.simulation.heavy.hazard_twisting.twisted_claims import (
    LARGE_CLAIMS,
    TwistedClaims,
    heavy_laws,
    least_hazard,
    wait_moments,
)
from ruincore.methods.simulation.passages import first_passages
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.tally import Tally
from ruincore.models import CompoundPoisson, LevyModel, Model, Modulated, Renewal
from ruincore.numerics.arrays import Array

_FEWEST_CLAIMS = 50  # as in the paper's Section 6
_PILOT_CAPITALS = 12


def _as_compound_poisson(model: LevyModel) -> CompoundPoisson:
    """Infinitely many small claims become exponential ones with the same total mean and variance."""
    if isinstance(model, CompoundPoisson):
        return model
    rate = 2 * model.expected_claims / float(model.jump_transform(0.0, 2))
    return CompoundPoisson(rate * model.expected_claims, Exponential(rate), model.premium, model.variance)


def classical_stand_in(model: Model) -> Model:
    """The compound Poisson model with the same claims and drift in the long run."""
    if isinstance(model, Renewal):
        return CompoundPoisson(model.claim_frequency, model.claims, model.premium)
    if isinstance(model, Modulated):
        return model.replace(regimes=[_as_compound_poisson(regime) for regime in model.regimes]).averaged()
    return model


def neglected_variance(model: Model, horizon: float) -> float:
    """How far the variance of the loss per unit of time differs from that of the classical stand-in."""
    if isinstance(model, Renewal):
        if isinstance(model.waits.simplest, Exponential):
            return 0.0
        # Waits with an exponential's variance still differ from it in their higher moments.
        return model.expected_claims * model.claims.mean * max(abs(wait_moments(model, horizon)[1] - 1), 0.25)
    if not isinstance(model, Modulated):
        return 0.0
    chain = model.environment
    gains = np.array([regime.drift for regime in chain.regimes]) - model.drift
    speed = float(np.abs(chain.generator).max()) or 1.0
    return abs(2 * chain.stationary @ (gains * np.linalg.solve(speed * chain.stationary - chain.generator, gains)))


def time_per_decay(model: Model, capital: float) -> float:
    """a(u)/drift, for the mean excess a(u) of the heaviest tail: late ruin falls by about the factor e in this time."""
    law = min(heavy_laws(model).values(), key=lambda law: float(law.cumulative_hazard(capital)))
    level = min(capital, float(law.inverse_hazard(300.0)))
    return float(law.tail_integral(level) / law.tail(level)) / model.drift


def shortest_cutoff(model: Model) -> float:
    return _FEWEST_CLAIMS / classical_stand_in(model).claim_frequency


@dataclass(frozen=True)
class Pilot:
    """What a trial run found at each capital, as shares of the estimate: the bias, and one run's deviation."""

    bias: Array
    deviation: Array


@dataclass(frozen=True, eq=False)
class CutPaths:
    """Twisted paths that stop at `time`. With `remainder`, those that are left add an estimate of later ruin."""

    claims: TwistedClaims
    later: UltimateRuin
    time: float
    remainder: bool

    @classmethod
    def of(cls, dynamics: Dynamics, x: Array, time: float, remainder: bool, b: float | None, w: float | None) -> Self:
        claims = TwistedClaims.towards(dynamics, least_hazard(dynamics.model, x[-1]), time, LARGE_CLAIMS, b, w)
        later = UltimateRuin.of(classical_stand_in(dynamics.model), x + dynamics.model.drift * time)
        return cls(claims, replace(later, x=x), time, remainder)

    @property
    def work(self) -> float:
        return self.claims.dynamics.step_rate * self.time + self.later.work + 2 * self.later.x.size

    @property
    def unbiased(self) -> bool:
        model = self.claims.dynamics.model
        poisson_waits = isinstance(model, Renewal) and not neglected_variance(model, self.time)
        return self.remainder and (isinstance(model, CompoundPoisson) or poisson_waits)

    def _follow(self, x: Array, rng: np.random.Generator, runs: int) -> tuple[Array, Array, Array]:
        """Shaped (capitals, runs): the log weight of ruin in time, that of reaching the cut-off, and the reserve."""
        paths = PathSampler(self.claims.dynamics, rng, runs, self.time, self.claims)
        ruined, losses, log_ratios = np.full((x.size, runs), -np.inf), np.zeros(runs), np.zeros(runs)
        for found in first_passages(paths, x):
            ruined[found.level, found.path] = found.log_weight
            ended = np.flatnonzero(~paths.running)
            losses[paths.path[ended]], log_ratios[paths.path[ended]] = paths.loss[ended], paths.log_ratio[ended]
        return ruined, np.where(np.isneginf(ruined), log_ratios, -np.inf), np.maximum(x[:, None] - losses, 0)

    def __call__(self, rng: np.random.Generator, runs: int) -> Tally:
        logs, left, reserves = self._follow(self.later.x, rng, runs)
        if self.remainder:
            logs = np.maximum(logs, left + self.later.log_values(rng, runs)(reserves))
        return Tally.of_logs(logs.T)

    def pilot(self, rng: np.random.Generator, runs: int) -> Pilot:
        """Measure the bias at a few capitals, and interpolate.

        Without the remainder, the bias is the remainder. With it, it is taken as twice the change in the remainder
        when the stand-in is given the neglected variance as diffusion, on the same random numbers.
        """
        every = self.later.x
        x = every[np.unique(np.linspace(0, every.size - 1, _PILOT_CAPITALS).round().astype(int))]
        early, left, reserves = self._follow(x, rng, runs)
        ladder, seed = self.later.ladder, rng.integers(2**63)
        extra_creep = neglected_variance(self.claims.dynamics.model, self.time) / (2 * ladder.model.premium)
        perturbed = replace(self.later, ladder=replace(ladder, creep=ladder.creep + extra_creep))
        late, other = (
            left + later.log_values(np.random.default_rng(seed), runs)(reserves) for later in (self.later, perturbed)
        )
        whole = Tally.of_logs((np.maximum(early, late) if self.remainder else early).T)
        log_total = np.maximum(whole.log_sum, -1e4)
        late, other = (np.exp(np.minimum(Tally.of_logs(logs.T).log_sum - log_total, 100)) for logs in (late, other))
        bias = 2 * np.abs(other - late) if self.remainder else late
        return Pilot(np.interp(every, x, bias), np.interp(every, x, np.sqrt(whole.relative_variance)))


def paper_cutoff(model: Model, capital: float, delta: float) -> float:
    """The time of k₀ = max(−a(u) log δ/μ, 50) claims, where μ is the drift per claim (Sections 4.1 and 6)."""
    return max(-math.log(delta) * time_per_decay(model, capital), shortest_cutoff(model))
