"""Paths of the reserve for pictures: `sample_paths`, and `ruined_paths` for those that end in ruin."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.simulation.display_dynamics import DisplayDynamics
from ruincore.methods.simulation.passages import Passages, first_passages
from ruincore.methods.simulation.paths import ClaimDraw, Paths, Slots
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
    dynamics = DisplayDynamics(model, float(tilt), t)
    record = _Record(model, Paths(dynamics, rng, count, t), x)
    return PathSample(tuple(record.path(number) for number in range(count)), dynamics.notes)


def ruined_paths(model: Model, x: float, t: float, count: int = 10, seed: int = 0) -> PathSample:
    """Paths of the reserve given that it is ruined within the finite horizon t, however rare that is.

    Many more are drawn with ruin made likely, by a tilt or for heavy tails by extra large claims, and these are picked
    from them by their likelihood ratios. Fewer come back, with a note, if too few were ruined.
    """
    x, t, count, rng = _checked(model, x, t, count, seed)
    dynamics = DisplayDynamics(model, float(horizon_tilt(model, x, t)), t)
    claims = _with_large_claims(dynamics, x, t) if model.heavy_tailed else None
    candidates = min(max(_CANDIDATES * count, 300), _MAX_CANDIDATES)
    record = _Record(model, Paths(dynamics, rng, candidates, t, claims), x)
    ruined = np.flatnonzero(np.isfinite(record.ruin_times))
    keys = record.log_weights[ruined] + rng.gumbel(size=ruined.size)  # the largest are a weighted sample
    paths = tuple(record.path(number) for number in ruined[np.argsort(-keys)[:count]])
    lack = (f"Only {len(paths)} of {candidates:,} paths were ruined.",) if len(paths) < count else ()
    return PathSample(paths, dynamics.notes + lack)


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
        law = getattr(source.claims, "claims", source.claims) if source.two_sided else source.claims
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

    def __init__(self, model: Model, paths: Paths, x: float) -> None:
        assert isinstance(paths.dynamics, DisplayDynamics)
        self._dynamics, self._rng, self._x = paths.dynamics, paths.rng, x
        self._numbers = model.environment.numbers if isinstance(model, Modulated) else ()
        self.ruin_times, self.log_weights = np.full(paths.count, math.inf), np.zeros(paths.count)
        self._creeping, self._last_row = np.zeros(paths.count, dtype=bool), np.zeros(paths.count, dtype=int)
        self._blocks: list[Passages] = list(first_passages(paths, np.array([x])))
        for found in self._blocks:
            ruined = found.path
            self.ruin_times[ruined], self.log_weights[ruined] = found.time, found.log_weight
            self._creeping[ruined], self._last_row[ruined] = found.creeping, found.places // found.block.path.size

    def _events(self, number: int) -> Array:
        """The time, the loss after it, the claim and the regime before it, of each of a path's events."""
        pieces = []
        for block in (found.block for found in self._blocks):
            column = block.path.searchsorted(number)
            if column == block.path.size or block.path[column] != number:
                break
            rows = block.times[1:], block.losses[1:], block.amounts, block.regimes[:-1]
            pieces.append(np.array([row[:, column] for row in rows]))
        if math.isfinite(self.ruin_times[number]):
            pieces[-1] = pieces[-1][:, : self._last_row[number] + 1]
        else:  # leave out the stretches without length at the horizon
            pieces[-1] = pieces[-1][:, : np.argmax(pieces[-1][0]) + 1]
        return np.concatenate(pieces, axis=1)

    def path(self, number: int) -> ReservePath:
        dynamics, ruin_time = self._dynamics, float(self.ruin_times[number])
        times, losses, amounts, regimes = self._events(number)
        last, log_weight = int(regimes[-1]), float(self.log_weights[number])
        cause: Literal["creeping", "jump"] | None = "jump"
        if self._creeping[number]:
            times[-1], losses[-1], amounts[-1] = ruin_time, self._x, 0.0
            if self._rng.random() < dynamics.true_shares[last]:  # otherwise it was one of the blended claims
                cause = "creeping"
        elif math.isinf(ruin_time):
            cause = None
            log_weight = float(dynamics.growth * times[-1] - dynamics.tilt * losses[-1] - dynamics.log_worth[last])

        drawn = np.column_stack([amounts != 0, np.ones(times.size, dtype=bool)])
        points = np.append(0.0, np.column_stack([times, times])[drawn])
        reserves = self._x - np.append(0.0, np.column_stack([losses - amounts, losses])[drawn])
        spans: tuple[tuple[float, float, int], ...] = ()
        if self._numbers and not dynamics.averaged:
            ends = np.append(np.flatnonzero(np.diff(regimes)), times.size - 1)
            edges = [0.0, *times[ends].tolist()]
            spans = tuple(zip(edges[:-1], edges[1:], [self._numbers[int(i)] for i in regimes[ends]], strict=True))
        return ReservePath(points, reserves, ruin_time, cause, spans, log_weight)
