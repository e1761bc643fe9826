"""Runs paths for a picture to their end, and keeps all their events."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ruincore.methods.simulation.dynamics import cutoff_below
from ruincore.methods.simulation.managed import managed_blocks
from ruincore.methods.simulation.passages import Passages, first_passages, log_weights
from ruincore.methods.simulation.paths import ClaimDraw, PathSampler, Slots
from ruincore.methods.simulation.sample_paths.thinning import DisplayDynamics, display_stages
from ruincore.methods.simulation.streams import Stream, draw_with_ratios
from ruincore.methods.simulation.time_steps import step_for
from ruincore.models import Model
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, heartbeat

_TICKS, _MOST_TICKS = 200, 1500  # points at which a diffusion or a curve of interest is drawn
_STEP_BIAS = 0.02  # relative, of a managed reserve with diffusion: far less than a few paths can show
_LARGE_CLAIMS = 0.7  # forced into an average path above each of the two levels of `_with_large_claims`


@dataclass(frozen=True, eq=False)
class ReservePath:
    """One path of the reserve, up to its ruin or the horizon. Join its points with straight lines.

    Attributes:
        times, reserves: the points. A claim is two points at one time, so that its jump is vertical. So is a dividend
            at time 0, from a capital above the barrier.
        ruin_time: infinite if it survived.
        cause: "creeping" or "jump", or None if it survived.
        spans: (start, end, regime) for each stay, with the regime's place in the model's list; empty without regimes.
        log_weight: the log of its likelihood ratio at its end, which is 0 without a tilt.

    Examples:
        >>> import ruincore as rc
        >>> path = rc.ruined_paths(rc.CompoundPoisson(1, rc.Exponential(1), premium=2), x=5, t=10, count=1)[0]
        >>> path.ruined, path.cause, path.deficit > 0
        (True, 'jump', True)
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
        return float(np.max(-np.diff(self.reserves)[(np.diff(self.times) == 0) & (self.times[1:] > 0)], initial=0.0))


def _with_large_claims(dynamics: DisplayDynamics, x: float, t: float) -> ClaimDraw:
    """Claims of which about two in a path are replaced, by one above x/2 or one that alone ruins at any time."""
    model, structure = dynamics.model, dynamics.model.structure
    highest = (x + model.mean_premium * t * min(max(model.loading, 0), 1)) * math.exp(min(structure.interest * t, 5))
    levels = np.minimum([x, highest], structure.ceiling) * [0.5, 1]
    heavy_streams = max(sum(bool(part.law and part.law.heavy_tailed) for part in parts) for parts in dynamics.parts)

    def single_claims(stream: Stream, rng: np.random.Generator, size: int) -> tuple[Array, Array | float]:
        amounts = stream.claim(rng, size)
        if stream.law is None or not stream.law.heavy_tailed:
            return amounts, 0.0
        usable = levels[stream.law.tail(levels) > 1e-280]
        chance = min(_LARGE_CLAIMS / (heavy_streams * stream.rate * stream.mean_count * t), 0.4 / stream.mean_count)
        choice = np.floor(rng.random(size) / chance)
        forced = np.flatnonzero(choice < usable.size)
        law = stream.law.losses
        hazards = law.cumulative_hazard(usable)[choice[forced].astype(int)] + rng.standard_exponential(forced.size)
        with np.errstate(over="ignore"):
            amounts[forced] = np.minimum(law.inverse_hazard(hazards), 1e200)
        boosts = (amounts[:, None] > usable) @ (chance / stream.law.tail(usable))
        return amounts, -np.log(1 - chance * usable.size + boosts)

    def draw(rng: np.random.Generator, regime: int, slots: Slots) -> tuple[Array, Array | float]:
        return draw_with_ratios(dynamics.parts[regime], rng, slots.size, single_claims)

    return draw


class Record:
    """Paths from the capital x up to the time t: under a tilt, or with extra large claims. `run` draws them.

    Attributes:
        work: the expected steps of one path.
        ruin_times, log_weights: of each path, as in `ReservePath`.
    """

    def __init__(self, model: Model, x: float, t: float, tilt: float = 0.0, large_claims: bool = False) -> None:
        self._model, self._x, self._t, self._large_claims = model, x, t, large_claims
        structure = model.structure
        cutoff = cutoff_below(model, [x or model.mean_premium * t, structure.barrier or 0.0], t)
        self._stages = display_stages(model, tilt, cutoff, t)
        self._step, self.notes = t / _TICKS, self._stages[-1][0].notes
        if structure.is_managed and model.fluctuates:
            self._step = float(np.clip(step_for(model, _STEP_BIAS, cutoff=cutoff), t / _MOST_TICKS, self._step))
            text = f"With diffusion, interest and dividends are followed in time steps of {self._step:.3g}."
            self.notes += (Note("time-steps", text),)
        has_regimes = "regimes" in structure.features or structure.resampling_rate is not None
        self._numbers = structure.numbers if has_regimes and not self._stages[-1][0].averaged else ()
        self._top = min(x, structure.ceiling)
        self.work = t / self._step + sum(self._claim_steps(dynamics) * end for dynamics, end in self._stages)

    def _claim_steps(self, dynamics: DisplayDynamics) -> float:
        """The steps in a unit of time. Where claims are replaced, each one of a batch is drawn."""
        claims = [sum(part.rate * part.mean_count for part in parts) for parts in dynamics.parts]
        return max(dynamics.step_rate, float(dynamics.shares @ claims) * self._large_claims)

    def run(self, count: int, rng: np.random.Generator, progress: Progress) -> None:
        self.ruin_times, self.log_weights = np.full(count, math.inf), np.zeros(count)
        self._passed_between, self._creeping = np.zeros((2, count), dtype=bool)
        self._blocks: list[tuple[Array, Array, tuple[Array, ...]]] = []  # the paths, their rows that count, the fields
        losses, ratios, reserves = np.zeros(count), np.zeros(count), np.full(count, self._x)
        time, regimes = 0.0, None
        for dynamics, end in self._stages:
            draw = _with_large_claims(dynamics, self._x, self._t) if self._large_claims else None
            curved = dynamics.variances.any() or self._model.structure.is_managed
            paths = PathSampler(dynamics, rng, count, end, draw, step=self._step if curved else math.inf)
            paths.start_at(time)
            paths.loss = losses.copy()
            if regimes is not None:
                paths.log_ratio = ratios.copy()
            if regimes is not None and not dynamics.pooled:
                paths.regime = regimes
            regimes, time = paths.regime.copy(), end
            paths.keep(np.isinf(self.ruin_times))
            for found, (before, after) in self._follow(paths, reserves[paths.path]):
                losses[paths.path], ratios[paths.path], regimes[paths.path] = paths.loss, paths.log_ratio, paths.regime
                reserves[paths.path] = after[-1]
                self._note(found, before, after, dynamics, rng)
                progress(float(paths.time.min()) / self._t)

    def _follow(self, paths: PathSampler, reserves: Array) -> Iterator[tuple[Passages, Array]]:
        """Each block's ruins, with the reserves just before and just after its events."""
        if self._model.structure.is_managed:
            yield from managed_blocks(paths, reserves[None])
            return
        for found in first_passages(paths, np.array([self._x])):
            after = self._x - found.block.losses[1:]
            yield found, np.array([self._x - found.block.losses[:-1] - found.block.moves, after])

    def _note(
        self, found: Passages, before: Array, after: Array, dynamics: DisplayDynamics, rng: np.random.Generator
    ) -> None:
        block, ruined = found.block, found.path
        rows = np.argmax(block.times[1:], axis=0) + 1  # later stretches, at the horizon, have no length
        row, column = np.divmod(found.places, block.path.size)
        rows[column] = row + 1
        self._blocks.append((block.path, rows, (block.times[1:], before, after, block.amounts, block.regimes)))
        last_row = np.arange(block.amounts.size - block.path.size, block.amounts.size)
        state = block.times[-1], block.losses[-1], ~block.is_claim[-1]
        self.log_weights[block.path] = log_weights(dynamics, block, last_row, *state)
        self.ruin_times[ruined], self.log_weights[ruined] = found.time, found.log_weight
        own_diffusion = rng.random(ruined.size) < dynamics.true_shares[block.regimes[row, column]]  # or blended claims
        self._passed_between[ruined], self._creeping[ruined] = found.creeping, found.creeping & own_diffusion

    def _events(self, number: int) -> Array:
        """The time, the reserves before and after, the claim and the regime, of each of a path's events."""
        pieces = []
        for paths, rows, fields in self._blocks:
            column = paths.searchsorted(number)
            if column < paths.size and paths[column] == number:
                pieces.append(np.array([field[: rows[column], column] for field in fields]))
        return np.concatenate(pieces, axis=1)

    def path(self, number: int) -> ReservePath:
        heartbeat()
        ruin_time, log_weight = float(self.ruin_times[number]), float(self.log_weights[number])
        times, before, after, amounts, regimes = self._events(number)
        if self._passed_between[number]:
            times[-1], after[-1], amounts[-1] = ruin_time, 0.0, 0.0
        cause: Literal["creeping", "jump"] | None = None
        if math.isfinite(ruin_time):
            cause = "creeping" if self._creeping[number] else "jump"

        drawn = np.column_stack([amounts != 0, np.ones(times.size, dtype=bool)])
        opening = [self._x, self._top] if self._top < self._x else [self._x]
        points = np.append(np.zeros(len(opening)), np.column_stack([times, times])[drawn])
        reserves = np.append(opening, np.column_stack([before, after])[drawn])
        spans: tuple[tuple[float, float, int], ...] = ()
        if self._numbers:
            ends = np.append(np.flatnonzero(np.diff(regimes)), times.size - 1)
            edges = [0.0, *times[ends].tolist()]
            spans = tuple(zip(edges[:-1], edges[1:], [self._numbers[int(i)] for i in regimes[ends]], strict=True))
        return ReservePath(points, reserves, ruin_time, cause, spans, log_weight)
