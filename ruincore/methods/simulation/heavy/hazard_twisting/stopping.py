"""The infinite horizon of hazard twisting: where its paths stop, what comes after, and the bias that is left.

Boots and Shahabuddin drop all ruin after k₀ claims, which for a Pareto tail can be most of it. Here a path that reaches
the cut-off with the reserve z can add one run of the Asmussen–Kroese estimator of ψ(z). That is unbiased for the
compound Poisson model. For others it is ψ(z) of the compound Poisson model with the same claims and drift, which has
the same asymptote, so the bias is of second order.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.heavy.asmussen_kroese import UltimateRuin
from ruincore.methods.simulation.heavy.classical import classical_stand_in, is_compound_poisson, neglected_variance
from ruincore.methods.simulation.heavy.hazard_twisting.twisted_claims import LARGE_CLAIMS, TwistedClaims
from ruincore.methods.simulation.heavy.path_claims import least_hazard
from ruincore.methods.simulation.passages import first_passages
from ruincore.methods.simulation.paths import PathSampler
from ruincore.methods.simulation.tally import Tally
from ruincore.models import Model
from ruincore.numerics.arrays import Array

_FEWEST_CLAIMS = 50  # as in the paper's Section 6
_PILOT_CAPITALS = 12  # enough to interpolate a bias that changes smoothly with the capital
_LARGEST_HAZARD = 300.0  # the mean excess is taken no further out than a tail of e^−300


def time_per_decay(model: Model, capital: float) -> float:
    """a(u)/drift, for the mean excess a(u) of the heaviest tail: late ruin falls by about the factor e in this time."""
    heavy = (law for law in model.claim_laws if law.heavy_tailed)
    law = min(heavy, key=lambda law: float(law.cumulative_hazard(capital)))
    level = min(capital, float(law.inverse_hazard(_LARGEST_HAZARD)))
    return float(law.tail_integral(level) / law.tail(level)) / model.drift


def shortest_cutoff(model: Model) -> float:
    counted = math.isfinite(model.claim_frequency)
    return _FEWEST_CLAIMS / (model if counted else classical_stand_in(model)).claim_frequency


@dataclass(frozen=True)
class Pilot:
    """What a trial run found at each capital, as shares of the estimate: the bias, and one run's deviation."""

    bias: Array
    deviation: Array


@dataclass(frozen=True, eq=False)
class CutPaths:
    """Twisted paths that stop at `time`, or else after `most_claims` claims, which take about that time.

    With `remainder`, those that are not ruined by then add an estimate of later ruin.
    """

    claims: TwistedClaims
    later: UltimateRuin
    time: float
    most_claims: int | None
    remainder: bool

    @classmethod
    def of(
        cls,
        dynamics: Dynamics,
        x: Array,
        time: float,
        *,
        counted: bool,
        remainder: bool,
        b: float | None,
        w: float | None,
    ) -> Self:
        """With `counted`, the paths stop after the number of claims that is expected within the time."""
        model = dynamics.model
        claims = TwistedClaims.towards(dynamics, least_hazard(dynamics, x[-1]), time, LARGE_CLAIMS, b, w)
        later = UltimateRuin.of(model, x + model.drift * time)
        most_claims = math.ceil(round(time * model.claim_frequency, 6)) if counted else None
        return cls(claims, replace(later, x=x), time, most_claims, remainder)

    @property
    def work(self) -> float:
        return self.claims.dynamics.step_rate * self.time + self.later.work + 2 * self.later.x.size

    @property
    def unbiased(self) -> bool:
        return self.remainder and is_compound_poisson(self.claims.dynamics.model)

    def _follow(self, x: Array, rng: np.random.Generator, runs: int) -> tuple[Array, Array, Array]:
        """Shaped (capitals, runs): the log weight of ruin in time, that of reaching the cut-off, and the reserve."""
        most = self.most_claims
        paths = PathSampler(self.claims.dynamics, rng, runs, math.inf if most else self.time, self.claims)
        ruined, losses, log_ratios = np.full((x.size, runs), -np.inf), np.zeros(runs), np.zeros(runs)
        for found in first_passages(paths, x, most):
            block, in_time = found.block, found.claim_count + found.creeping <= most if most else slice(None)
            ruined[found.level[in_time], found.path[in_time]] = found.log_weight[in_time]
            ended = np.flatnonzero(paths.claim_count >= most if most else ~paths.running)
            rows = np.argmax(block.claim_counts[:, ended] >= most, axis=0) if most else -1
            assert block.log_ratios is not None
            losses[block.path[ended]] = block.losses[rows, ended]
            log_ratios[block.path[ended]] = block.log_ratios[rows, ended]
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
    """The mean time of k₀ = max(−a(u) log δ/μ, 50) claims, where μ is the drift per claim (Sections 4.1 and 6)."""
    return max(-math.log(delta) * time_per_decay(model, capital), shortest_cutoff(model))
