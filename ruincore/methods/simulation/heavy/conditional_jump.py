"""Algorithm A of Rojas-Nandayapa and Asmussen: whole paths, with the largest of the large jumps integrated out."""

import operator
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ruincore.methods.base import Query
from ruincore.methods.simulation.dynamics import DRAWN_RISKS, Dynamics
from ruincore.methods.simulation.heavy.conditioning import ConditionalMethod, defensive_aim, needs_twist
from ruincore.methods.simulation.heavy.grids import STEPS_PER_POINT, bands, blocks_until, columns, tally_in_slices
from ruincore.methods.simulation.heavy.hazard_twisting.twisted_claims import TwistedClaims
from ruincore.methods.simulation.heavy.large_jumps import JumpKind, SplitClaims, large_kinds
from ruincore.methods.simulation.heavy.path_claims import busy_claim_count, least_hazard, path_dynamics
from ruincore.methods.simulation.heavy.twisted_law import Twist
from ruincore.methods.simulation.paths import EventBlock, PathSampler, running
from ruincore.methods.simulation.runner import Batch
from ruincore.methods.simulation.tally import INCLUSIVE, Tally, log_or_minus_infinity
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

_BAND_RATIO = 2.5  # sharing a longer horizon's paths multiplies the second moment by up to this
_DEFENSIVE_CLAIMS = 0.7  # twisted claims in a path, which double the weight of a path without any
_MOST_EVENTS = 1e6  # of a path, which is held in memory whole
_EVENTS_AT_ONCE = 2e5  # of all the paths in memory
_TIE = 1e-12  # amounts this close, relatively, are one atom


def _events(dynamics: Dynamics, horizon: float) -> float:
    """The events of a busy path. All the paths of a chunk are drawn as far as the busiest."""
    return max(dynamics.step_rate * horizon, busy_claim_count(dynamics, horizon, lambda part: True))


class _PathsLessOneJump:
    """Whole paths, events down the rows, each with one of its large jumps, claim J, taken out at random.

    Attributes:
        kind: the number of claim J's kind, or −1 if the path has no large jump.
        log_weight: the log of the other claims' likelihood ratio over the chance with which J was chosen. With one
            kind, that chance is 1/N.
        largest: the largest of the other large jumps.
    """

    def __init__(
        self, blocks: list[EventBlock], split: SplitClaims, kinds: Sequence[JumpKind], rng: np.random.Generator
    ) -> None:
        self._blocks, runs = blocks, blocks[0].path.size
        places, amounts, numbers, ratios = split.large_jumps
        paths, weights = places % runs, np.array([kind.weight for kind in kinds])[numbers]
        # Of exponential times at the rates `weights`, each comes first with a chance in proportion to its rate.
        times, first = rng.standard_exponential(paths.size) / weights, np.full(runs, np.inf)
        np.minimum.at(first, paths, times)
        chosen = np.flatnonzero(times == first[paths])
        owners = paths[chosen]
        amounts[chosen] = ratios[chosen] = 0
        self.kind, self._row = np.full(runs, -1), np.zeros(runs, dtype=np.intp)
        self.kind[owners], self._row[owners] = numbers[chosen], places[chosen] // runs
        self.largest, self._paths, self._others = np.zeros(runs), paths, amounts
        np.maximum.at(self.largest, paths, amounts)
        self.amounts = np.concatenate([block.amounts for block in blocks])
        self.amounts += np.bincount(places, amounts, self.amounts.size).reshape(-1, runs)
        self.log_weight = np.bincount(paths, ratios, runs).astype(float)
        self.log_weight[owners] += np.log(np.bincount(paths, weights, runs)[owners] / weights[chosen])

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

    def hazard_of_being_largest(self, kind: JumpKind, mine: Array) -> Array:
        """−log P(claim J is the largest), for some of the paths. Equal claims have equal chances."""
        largest = self.largest[mine]
        if not (kind.law and kind.law.atoms[0].size):
            return kind.cumulative_hazard(largest)
        tied = (self._others > 0) & (self._others >= self.largest[self._paths] * (1 - _TIE))
        ties = np.bincount(self._paths[tied], minlength=self.largest.size)[mine]
        above, reaching = (np.exp(-kind.cumulative_hazard(largest * (1 + side * _TIE))) for side in (1, -1))
        return -log_or_minus_infinity(above + (reaching - above) / (ties + 1))


@dataclass(frozen=True, eq=False)
class _Draw:
    """Paths to the last of the horizons `t`. They serve the earlier ones too, with the same claim J."""

    dynamics: Dynamics
    kinds: dict[Hashable, JumpKind]
    twist: Twist | None
    x: Array
    t: Array

    def __call__(self, rng: np.random.Generator, runs: int) -> Tally:
        size = max(int(_EVENTS_AT_ONCE / (_events(self.dynamics, self.t[-1]) + 2 * self.t.size)), 1)
        return reduce(operator.add, (self._tally(rng, min(size, runs - done)) for done in range(0, runs, size)))

    def _paths(self, rng: np.random.Generator, runs: int) -> _PathsLessOneJump:
        split, blocks = SplitClaims(self.dynamics, self.kinds, self.twist), []
        paths = PathSampler(self.dynamics, rng, runs, claims=split)
        for stop in self.t if self.dynamics.model.fluctuates else self.t[-1:]:  # it can peak just before any horizon
            for block in blocks_until(paths, stop):
                blocks.append(block)
                split.events_before += block.amounts.size
        return _PathsLessOneJump(blocks, split, list(self.kinds.values()), rng)

    def _tally(self, rng: np.random.Generator, runs: int) -> Tally:
        paths, groups = self._paths(rng, runs), []
        (from_start, from_claim), levels = paths.peaks(self.t), self.dynamics.with_slack(self.x)
        for number, kind in enumerate(self.kinds.values()):
            mine = np.flatnonzero(paths.kind == number)
            groups.append((kind, mine, paths.hazard_of_being_largest(kind, mine)))

        def log_values(points: Array) -> Array:
            capitals, spans = levels[points // self.t.size], points.ravel() % self.t.size
            ruined = from_start[spans] > capitals
            needed = np.where(ruined, 0.0, capitals - from_claim[spans])
            logs = np.where(ruined, 0.0, -np.inf)  # the value of a path without large jumps
            for kind, mine, least in groups:
                amounts = needed[:, mine]
                hazards = kind.cumulative_hazard(np.where(np.isinf(amounts), 0.0, amounts))
                logs[:, mine] = np.where(np.isinf(amounts), -np.inf, paths.log_weight[mine] - np.fmax(hazards, least))
            return logs

        return tally_in_slices(log_values, np.arange(self.x.size * self.t.size), runs)


@dataclass(frozen=True)
class ConditionalJump(ConditionalMethod):
    """ψ(x, t) = E[N F̄(W)], for one claim J drawn at random from the N large jumps up to t.

    It is Algorithm A of Rojas-Nandayapa and Asmussen (2007, Section 3.1). W is the least amount that makes claim J the
    largest and ruins the path. All else is simulated as it is: small claims, gains, diffusion, arrivals and regimes.
    F is the law of claim J's own line or state, and a claim of a heavier law is chosen more often. Constant waits
    between `TwoSided` claims give the random walk of the paper's Remark 1.

    Attributes:
        defensive: draw the other claims under a mild hazard twist. False gives the estimator as published.

    Examples:
        >>> import ruincore as rc
        >>> large, small = rc.CompoundPoisson(0.5, rc.Pareto(2.5, 1.5), 0.8), rc.GammaProcess(0.5, 2, 0.3, variance=0.1)
        >>> result = rc.ruin_probability(rc.Portfolio([large, small]), 40, 20, method=rc.ConditionalJump(), runs=2000)
        >>> round(float(result), 3)
        0.002
    """

    name = "conditional-jump"
    label = "Conditional on all claims but the largest"
    source = "Rojas-Nandayapa and Asmussen (2007), Algorithm A"
    formula = "ψ(x, t) = E[N(t) F̄(W)], W = the least claim J that is the largest and brings ruin"
    accepts = DRAWN_RISKS
    default_runs = 100_000

    def _obstacle(self, query: Query) -> str | None:
        if not query.model.claim_frequency:
            return "needs a model with claims."
        if query.has_infinite_horizon:
            return "needs a finite horizon t."
        if (events := _events(path_dynamics(query), query.t[-1])) > _MOST_EVENTS:
            text = f"would hold about {events:.1g} events of one path in memory, above the limit of {_MOST_EVENTS:.0g}."
            return Note("too-much-work", text)
        return None

    def _notes(self, query: Query) -> tuple[str, ...]:
        return path_dynamics(query).notes

    def _batches(self, query: Query) -> list[Batch]:
        model, dynamics, batches = query.model, path_dynamics(query), []
        kinds = large_kinds(dynamics, query.x)
        for band in bands(query.t, _BAND_RATIO):
            t, twist = query.t[band], None
            if self.defensive and model.heavy_tailed and needs_twist(model):
                hazard = defensive_aim(least_hazard(dynamics, query.x[-1] / 2))
                twist = TwistedClaims.towards(dynamics, hazard, t[-1], _DEFENSIVE_CLAIMS).twist
            stops = t.size if model.fluctuates else 1
            work = 2 * _events(dynamics, t[-1]) + 10 * stops + STEPS_PER_POINT * query.x.size * t.size
            batches.append(Batch(_Draw(dynamics, kinds, twist, query.x, t), work, columns(query, band)))
        return batches
