"""Paths of the reserve for pictures: `sample_paths`, and `ruined_paths` for those that end in ruin."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ruincore import checks
from ruincore.claims import TwoSided
from ruincore.errors import RuinError
from ruincore.methods.simulation.passages import Passages, first_passages
from ruincore.methods.simulation.paths import ClaimDraw, EventBlock, PathSampler, Slots
from ruincore.methods.simulation.sample_paths.thinning import DisplayDynamics, display_stages
from ruincore.models import CompoundPoisson, Model, Modulated
from ruincore.models.base import any_model
from ruincore.models.tilts import horizon_tilt
from ruincore.numerics.arrays import Array

MAX_PATHS = 1000
_CANDIDATES = 30  # paths drawn for each ruined one that is shown,
_MAX_CANDIDATES = 3000  # but no more at a time than this


@dataclass(frozen=True, eq=False)
class ReservePath:
    """One path of the reserve, up to its ruin or the horizon. Join its points with straight lines.

    Attributes:
        times, reserves: the points. A claim is two points at one time, so that its jump is vertical.
        ruin_time: infinite if it survived.
        cause: "creeping" or "jump", or None if it survived.
        spans: (start, end, regime) for each stay, with the regime's place in the model's list; empty without regimes.
        log_weight: the log of its likelihood ratio at its end, which is 0 without a tilt.
    """

    times: Array
    reserves: Array
    ruin_time: float
    cause: Literal["creeping", "jump"] | None
    spans: tuple[tuple[float, float, int], ...]
    log_weight: float

    @property
    def ruined(self) -> bool:
        return self.cause is not None

    @property
    def deficit(self) -> float:
        return max(-float(self.reserves[-1]), 0.0)

    @property
    def largest_claim(self) -> float:
        return float(np.max(-np.diff(self.reserves)[np.diff(self.times) == 0], initial=0.0))


@dataclass(frozen=True, eq=False)
class PathSample:
    """Paths, and notes on how they were simplified. Iterating over it gives the paths."""

    paths: tuple[ReservePath, ...]
    notes: tuple[str, ...]

    def __iter__(self) -> Iterator[ReservePath]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, index: int) -> ReservePath:
        return self.paths[index]


def sample_paths(model: Model, x: float, t: float, count: int = 30, seed: int = 0, tilt: float = 0.0) -> PathSample:
    """Paths of the reserve from the capital x, each up to its ruin or the finite horizon t.

    With a `tilt`, such as the adjustment coefficient, they are the paths that importance sampling would see. A path has
    at most a few thousand points, however many claims there are.
    """
    x, t, count, rng = _checked(model, x, t, count, seed)
    if checks.non_negative("tilt", tilt) > model.tilt_limit:
        raise RuinError(
            f"tilt must be at most {model.tilt_limit:.6g}, where the claims' moment generating function ends, "
            f"not {tilt:g}."
        )
    record = _Record(model, x, t, float(tilt), count, rng)
    return PathSample(tuple(record.path(number) for number in range(count)), record.notes)


def ruined_paths(model: Model, x: float, t: float, count: int = 10, seed: int = 0) -> PathSample:
    """Paths of the reserve given that it is ruined within the finite horizon t, however rare that is.

    Many more are drawn with ruin made likely, by a tilt or for heavy tails by extra large claims, and these are picked
    from them by their likelihood ratios. Fewer come back, with a note, if too few were ruined.
    """
    x, t, count, rng = _checked(model, x, t, count, seed)
    candidates = min(max(_CANDIDATES * count, 300), _MAX_CANDIDATES)
    record = _Record(model, x, t, float(horizon_tilt(model, x, t)), candidates, rng, large_claims=model.heavy_tailed)
    ruined = np.flatnonzero(np.isfinite(record.ruin_times))
    keys = record.log_weights[ruined] + rng.gumbel(size=ruined.size)  # the largest are a weighted sample
    paths = tuple(record.path(number) for number in ruined[np.argsort(-keys)[:count]])
    lack = (f"Only {len(paths)} of {candidates:,} paths were ruined.",) if len(paths) < count else ()
    return PathSample(paths, record.notes + lack)


def _checked(model: Model, x: float, t: float, count: int, seed: int) -> tuple[float, float, int, np.random.Generator]:
    any_model("model", model)
    if checks.whole_number("count", count, least=1) > MAX_PATHS:
        raise RuinError(f"count must be at most {MAX_PATHS:,} for a picture, not {count:,}.")
    rng = np.random.default_rng(checks.whole_number("seed", seed))
    return checks.non_negative("x", x), checks.positive("t", t), int(count), rng


def _with_large_claims(dynamics: DisplayDynamics, x: float, t: float) -> ClaimDraw:
    """Claims of which about two in a path are replaced, by one above x/2 or one that alone ruins at any time."""
    levels = np.array([x / 2, x + dynamics.model.mean_premium * t * min(max(dynamics.model.loading, 0), 1)])

    def draw(rng: np.random.Generator, regime: int, slots: Slots) -> tuple[Array, Array | float]:
        stream, source = dynamics.streams[regime], dynamics.sources[regime]
        amounts = stream.sample(rng, slots.size)
        if not (isinstance(source, CompoundPoisson) and source.heavy_tailed):
            return amounts, 0.0
        law = source.claims.claims if isinstance(source.claims, TwoSided) else source.claims
        usable = levels[(levels > dynamics.thresholds[regime]) & (source.jump_tail(levels) > 1e-280)]
        chance = min(0.7 / (stream.rate * t), 0.4)
        choice = np.floor(rng.random(slots.size) / chance)
        forced = np.flatnonzero(choice < usable.size)
        hazards = law.cumulative_hazard(usable)[choice[forced].astype(int)]
        amounts[forced] = law.inverse_hazard(hazards + rng.standard_exponential(forced.size))
        boosts = (amounts[:, None] > usable) @ (chance * stream.rate / source.jump_tail(usable))
        return amounts, -np.log(1 - chance * usable.size + boosts)

    return draw


class _Record:
    """Runs paths to their end and keeps all their events."""

    def __init__(
        self,
        model: Model,
        x: float,
        t: float,
        tilt: float,
        count: int,
        rng: np.random.Generator,
        large_claims: bool = False,
    ) -> None:
        stages = display_stages(model, tilt, t)
        self._x, self.notes = x, stages[-1][0].notes
        self._numbers = model.environment.numbers if isinstance(model, Modulated) and not stages[-1][0].averaged else ()
        self.ruin_times, self.log_weights = np.full(count, math.inf), np.zeros(count)
        self._passed_between, self._creeping = np.zeros((2, count), dtype=bool)
        self._blocks: list[tuple[EventBlock, Array]] = []  # each with the number of its rows that count, for each path
        time, losses, ratios, regimes = 0.0, np.zeros(count), np.zeros(count), None
        for dynamics, end in stages:
            paths = PathSampler(dynamics, rng, count, end, _with_large_claims(dynamics, x, t) if large_claims else None)
            paths.time, paths.loss = np.full(count, time), losses.copy()
            if regimes is not None:
                paths.log_ratio = ratios.copy()
            if regimes is not None and not dynamics.averaged:
                paths.regime = regimes
            regimes, time = paths.regime.copy(), end
            paths.keep(np.isinf(self.ruin_times))
            for found in first_passages(paths, np.array([x])):
                losses[paths.path], ratios[paths.path], regimes[paths.path] = paths.loss, paths.log_ratio, paths.regime
                self._note(found, dynamics, rng)
        at_horizon = dynamics.growth * t - tilt * losses - dynamics.log_worth[regimes] + ratios
        self.log_weights = np.where(np.isinf(self.ruin_times), at_horizon, self.log_weights)

    def _note(self, found: Passages, dynamics: DisplayDynamics, rng: np.random.Generator) -> None:
        block, ruined = found.block, found.path
        rows = np.argmax(block.times[1:], axis=0) + 1  # later stretches, at the horizon, have no length
        row, column = np.divmod(found.places, block.path.size)
        rows[column] = row + 1
        self._blocks.append((block, rows))
        self.ruin_times[ruined], self.log_weights[ruined] = found.time, found.log_weight
        own_diffusion = rng.random(ruined.size) < dynamics.true_shares[block.regimes[row, column]]  # or blended claims
        self._passed_between[ruined], self._creeping[ruined] = found.creeping, found.creeping & own_diffusion

    def _events(self, number: int) -> Array:
        """The time, the loss after it, the claim and the regime before it, of each of a path's events."""
        pieces = []
        for block, rows in self._blocks:
            column = block.path.searchsorted(number)
            if column < block.path.size and block.path[column] == number:
                fields = block.times[1:], block.losses[1:], block.amounts, block.regimes
                pieces.append(np.array([field[: rows[column], column] for field in fields]))
        return np.concatenate(pieces, axis=1)

    def path(self, number: int) -> ReservePath:
        ruin_time, log_weight = float(self.ruin_times[number]), float(self.log_weights[number])
        times, losses, amounts, regimes = self._events(number)
        if self._passed_between[number]:
            times[-1], losses[-1], amounts[-1] = ruin_time, self._x, 0.0
        cause: Literal["creeping", "jump"] | None = None
        if math.isfinite(ruin_time):
            cause = "creeping" if self._creeping[number] else "jump"

        drawn = np.column_stack([amounts != 0, np.ones(times.size, dtype=bool)])
        points = np.append(0.0, np.column_stack([times, times])[drawn])
        reserves = self._x - np.append(0.0, np.column_stack([losses - amounts, losses])[drawn])
        spans: tuple[tuple[float, float, int], ...] = ()
        if self._numbers:
            ends = np.append(np.flatnonzero(np.diff(regimes)), times.size - 1)
            edges = [0.0, *times[ends].tolist()]
            spans = tuple(zip(edges[:-1], edges[1:], [self._numbers[int(i)] for i in regimes[ends]], strict=True))
        return ReservePath(points, reserves, ruin_time, cause, spans, log_weight)
