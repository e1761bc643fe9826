"""Algorithm A of Rojas-Nandayapa and Asmussen: whole paths, with the largest claim integrated out."""

import math
import operator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ruincore.claims import ClaimLaw
from ruincore.methods.base import Query
from ruincore.methods.simulation.dynamics import Dynamics, dynamics_of
from ruincore.methods.simulation.heavy.conditioning import ConditionalMethod, defensive_aim, needs_twist
from ruincore.methods.simulation.heavy.grids import (
    STEPS_PER_POINT,
    bands,
    blocks_until,
    columns,
    tally_in_slices,
)
from ruincore.methods.simulation.heavy.hazard_twisting.twisted_claims import (
    TwistedClaims,
    busy_claim_count,
    laws_by_regime,
    least_hazard,
)
from ruincore.methods.simulation.paths import EventBlock, PathSampler, running
from ruincore.methods.simulation.runner import Batch
from ruincore.methods.simulation.tally import INCLUSIVE, Tally, log_or_minus_infinity
from ruincore.models import Model
from ruincore.numerics.arrays import Array

_BAND_RATIO = 2.5  # sharing a longer horizon's paths multiplies the second moment by up to this
_DEFENSIVE_CLAIMS = 0.7  # twisted claims in a path
_MOST_EVENTS = 1e6  # of a path, which is held in memory whole
_EVENTS_AT_ONCE = 2e5  # of all the paths in memory
_TIE = 1e-12  # amounts this close, relatively, are one atom


def _events(model: Model, horizon: float) -> float:
    """The events of a busy path. All the paths of a chunk are drawn as far as the busiest."""
    return max(dynamics_of(model).step_rate * horizon, busy_claim_count(model, laws_by_regime(model), horizon))


class _Gapped:
    """Whole paths, events down the rows, each with one claim J taken out at random.

    Attributes:
        log_weight: the log of N, the number of claims, times the likelihood ratio of the others; −∞ if N = 0.
        largest: the largest of the other claims.
        regime: the regime of claim J.
    """

    def __init__(self, blocks: list[EventBlock], rng: np.random.Generator) -> None:
        self._blocks, everyone = blocks, blocks[0].path
        is_claim = np.concatenate([block.is_claim for block in blocks])
        numbers = running(np.add, np.zeros_like(everyone), is_claim)[1:]
        counts = numbers[-1]
        self._row = np.argmax(numbers > rng.random(everyone.size) * counts, axis=0)
        self.amounts = np.concatenate([block.amounts for block in blocks])
        self.amounts[self._row, everyone] = 0
        self.largest = self.amounts.max(axis=0)
        self.log_weight = log_or_minus_infinity(counts)
        self.regime = np.zeros_like(everyone)
        if blocks[0].is_switch is not None:
            self.regime = np.concatenate([block.regimes[:-1] for block in blocks])[self._row, everyone]
        if blocks[0].log_ratios is not None:
            ratios = np.concatenate([np.diff(np.asarray(block.log_ratios), axis=0) for block in blocks])
            ratios[self._row, everyone] = 0
            self.log_weight += ratios.sum(axis=0)

    def peaks(self, t: Array) -> tuple[Array, Array]:
        """The greatest loss without claim J up to each horizon: from time 0, and from the time of that claim."""
        blocks, runs = self._blocks, self.largest.size
        losses = running(np.add, np.zeros(runs), np.concatenate([block.moves for block in blocks]) + self.amounts)
        rows = np.arange(len(self.amounts))[:, None]
        tops, later = losses[1:], np.where(rows >= self._row, losses[1:], -np.inf)
        if blocks[0].peaks is not None:
            crests = losses[:-1] + np.concatenate([block.peaks - block.losses[:-1] for block in blocks])
            tops, later = np.maximum(tops, crests), np.where(rows > self._row, np.maximum(later, crests), later)
        if t.size == 1:
            return tops.max(axis=0)[None], later.max(axis=0)[None]
        spans = np.searchsorted(t * INCLUSIVE, np.concatenate([block.times[1:] for block in blocks]))
        places, found = (spans * runs + np.arange(runs)).ravel(), np.full((2, t.size, runs), -np.inf)
        for maxima, values in zip(found, (tops, later), strict=True):
            np.maximum.at(maxima.ravel(), places, values.ravel())
        from_start, from_claim = np.maximum.accumulate(found, axis=1)
        return from_start, from_claim

    def hazard_of_being_largest(self, law: ClaimLaw, mine: Array) -> Array:
        """−log P(claim J is the largest), for some of the paths. Equal claims have equal chances."""
        largest = self.largest[mine]
        if not law.atoms[0].size:
            return law.cumulative_hazard(largest)
        ties = np.count_nonzero(self.amounts[:, mine] >= largest * (1 - _TIE), axis=0)
        above, reaching = law.tail(largest * (1 + _TIE)), law.tail(largest * (1 - _TIE))
        return -log_or_minus_infinity(above + (reaching - above) / (ties + 1))


@dataclass(frozen=True, eq=False)
class _Draw:
    """Paths to the last of the horizons `t`. They serve the earlier ones too, with the same N and J."""

    dynamics: Dynamics
    claims: TwistedClaims | None
    x: Array
    t: Array

    def __call__(self, rng: np.random.Generator, runs: int) -> Tally:
        size = max(int(_EVENTS_AT_ONCE / (_events(self.dynamics.model, self.t[-1]) + 2 * self.t.size)), 1)
        return reduce(operator.add, (self._tally(rng, min(size, runs - done)) for done in range(0, runs, size)))

    def _tally(self, rng: np.random.Generator, runs: int) -> Tally:
        model, paths = self.dynamics.model, PathSampler(self.dynamics, rng, runs, claims=self.claims)
        stops = self.t if model.has_diffusion else self.t[-1:]  # diffusion can peak just before any horizon
        gapped = _Gapped([block for stop in stops for block in blocks_until(paths, stop)], rng)
        from_start, from_claim = gapped.peaks(self.t)
        has_claims, groups = np.isfinite(gapped.log_weight), []
        for regime, law in laws_by_regime(model).items():
            mine = np.flatnonzero(has_claims & (gapped.regime == regime))
            groups.append((law, mine, gapped.hazard_of_being_largest(law, mine)))

        def log_values(points: Array) -> Array:
            capitals, spans = self.x[points // self.t.size], points.ravel() % self.t.size
            ruined = from_start[spans] > capitals
            needed = np.where(ruined, 0.0, capitals - from_claim[spans])
            logs = np.where(ruined, 0.0, -np.inf)  # the value of a path without claims
            for law, mine, least in groups:
                amounts = needed[:, mine]
                hazards = law.cumulative_hazard(np.where(np.isinf(amounts), 0.0, amounts))
                logs[:, mine] = np.where(np.isinf(amounts), -np.inf, gapped.log_weight[mine] - np.fmax(hazards, least))
            return logs

        return tally_in_slices(log_values, np.arange(self.x.size * self.t.size), runs)


@dataclass(frozen=True)
class ConditionalJump(ConditionalMethod):
    """ψ(x, t) = E[N F̄(W)], for one claim J drawn at random from the N up to t.

    W is the least amount that makes claim J the largest and ruins the path. With renewal arrivals and constant waits
    this is the discrete walk of the paper's Remark 1. With regimes, F is the claim law in the regime of claim J.
    """

    name = "conditional-jump"
    label = "Conditional on all claims but the largest"
    source = "Rojas-Nandayapa and Asmussen (2007), Algorithm A"
    formula = "ψ(x, t) = E[N(t) F̄(W)], W = the least claim J that is the largest and brings ruin"
    default_runs = 100_000

    def _obstacle(self, query: Query) -> str | None:
        model = query.model
        if not 0 < model.claim_frequency < math.inf:
            return "needs claims that come one at a time, at a finite rate. Use exact or importance-sampling."
        if query.has_infinite_horizon:
            return "needs a finite horizon t. Use asmussen-kroese or hazard-twisting for t=inf."
        if (events := _events(model, query.t[-1])) > _MOST_EVENTS:
            return (
                f"would hold about {events:.1g} events of one path in memory, above the limit of {_MOST_EVENTS:.0g}. "
                "Use exact, or a shorter horizon t."
            )
        return None

    def _work(self, query: Query, t: Array) -> float:
        stops = t.size if query.model.has_diffusion else 1
        return 2 * _events(query.model, t[-1]) + 10 * stops + STEPS_PER_POINT * query.x.size * t.size

    def _batches(self, query: Query) -> list[Batch]:
        model, batches = query.model, []
        dynamics = dynamics_of(model)
        for band in bands(query.t, _BAND_RATIO):
            t, claims = query.t[band], None
            if self.defensive and model.heavy_tailed and needs_twist(model):
                hazard = defensive_aim(least_hazard(model, query.x[-1] / 2))
                claims = TwistedClaims.towards(dynamics, hazard, t[-1], _DEFENSIVE_CLAIMS)
            batches.append(Batch(_Draw(dynamics, claims, query.x, t), self._work(query, t), columns(query, band)))
        return batches
