"""Ruin at period ends of a Lévy model: the maximum of a random walk whose step is one period's loss.

The walk is put on a lattice. Claims that lie on one give the exact answer. Any other step is smoothed and sampled,
which puts the capital half a cell above a lattice point and leaves an error in even powers of the cell, so that
Richardson's extrapolation applies.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from ruincore.methods.exact.period_ends.lattice_walk import LatticeWalk
from ruincore.methods.exact.period_ends.loss import Loss
from ruincore.methods.exact.period_ends.single_period import COVER, MAX_LATTICE_CELLS, TIE, TILT_SLACK, UNDERFLOW
from ruincore.methods.exact.period_ends.window import FINEST, NOISE, SMOOTHING_CELLS, Interpolation
from ruincore.models import Model
from ruincore.models.tilts import decay_rate, lowest_tilt, tilt_for_speed
from ruincore.numerics.arrays import Array
from ruincore.numerics.lattices import common_step
from ruincore.progress import Progress

MAX_CELLS = 2**18
MAX_WORK = 1e8  # cells times periods on one grid: a few seconds
_MOST_PERIODS_FOR_EVER = 200  # up to here, following the walk is quicker than factorising it
_LATE = 28.0  # ruin after the last period followed is below e^−28 of the Chernoff bound
_DEVIATIONS = 12.0  # standard deviations of the diffusion, which is as far as `Loss.floor` follows it
_NEARBY = 2.0 * np.arange(-3, 4)  # cells from a capital, over which ψ is searched for a jump


@dataclass(frozen=True, eq=False)
class Points:
    """Capitals with their numbers of periods, which are all finite or all infinite, under one tilt."""

    loss: Loss
    x: Array
    periods: Array
    tilt: float

    @property
    def longest(self) -> float:
        return float(self.periods.max())

    @property
    def span(self) -> float:
        """The largest reserve that matters: one that the walk never reaches, or from which it never returns."""
        loss, highest = self.loss, float(self.x.max())
        if math.isinf(self.longest):
            return highest + 4 * (abs(loss.floor) + loss.width)
        ends = np.unique(np.ceil(np.geomspace(1, self.longest, 1 if loss.model.drift >= 0 else 12)[::-1]).clip(1))
        climb = max(-Loss(loss.model, loss.t * count).floor for count in {*ends.tolist(), self.longest})
        rate = decay_rate(loss.model)
        safe = (_LATE - self.log_bound.min()) / rate if rate else math.inf
        return min(highest + max(climb, 0), max(safe, highest))

    @property
    def log_bound(self) -> Array:
        return log_bound(self.loss, self.tilt, self.x, self.periods)

    @property
    def first_step(self) -> float:
        """The coarsest cell: small beside the step's spread, the tilt, and the rise in a period without claims."""
        loss = self.loss
        income, variance = loss.model.mean_premium * loss.t, loss.model.structure.states[0].variance * loss.t
        variance = math.inf if "compensated" in loss.model.structure.features else variance
        # A rare gain can lower the floor far below what the premium and the diffusion bring.
        rise = min(max(income, -loss.floor) or math.inf, income + _DEVIATIONS * math.sqrt(variance) or math.inf)
        return min(min(loss.width, rise) / SMOOTHING_CELLS, 0.25 / self.tilt if self.tilt else math.inf)

    def affordable(self, span: float, step: float, most_cells: int = MAX_CELLS) -> bool:
        cells = (span + abs(self.loss.floor)) / step
        return cells <= most_cells and (math.isinf(self.longest) or cells * self.longest <= MAX_WORK)

    def with_premium(self, income: float) -> Self:
        """The same points at this premium a period. For ever, the tilt may not pass the rate at which ψ falls."""
        model = self.loss.model.with_premium(income / self.loss.t)
        tilt = min(self.tilt, decay_rate(model)) if math.isinf(self.longest) else self.tilt
        return replace(self, loss=Loss(model, self.loss.t), tilt=tilt)


def log_bound(loss: Loss, tilt: Array | float, x: Array, periods: Array) -> Array:
    """Chernoff's bound on ruin, for the period at which it is largest."""
    growth = loss.t * loss.model.exponent(tilt) if np.any(tilt) else np.zeros(np.shape(tilt))
    return np.maximum(growth, growth * np.where(np.isinf(periods), 1, periods)) - tilt * x


def grouped(model: Model, period: float, x: Array, periods: Array) -> Iterator[tuple[Array, Points]]:
    """The points that one walk can serve together, with their places. Those whose ruin underflows are left out."""
    loss, rate = Loss(model, period), decay_rate(model)
    speeds, places = np.unique(np.concatenate([x, x / periods]) / period, return_inverse=True)
    nodes = speeds if speeds.size <= 200 else np.quantile(speeds, np.linspace(0, 1, 200))
    in_one, in_all = np.interp(speeds, nodes, tilt_for_speed(model, nodes))[places].reshape(2, -1)
    tilts = np.minimum(in_one, np.maximum(in_all, rate))
    least = log_bound(loss, tilts, x, periods)
    if rate:  # from some period on, later ruin is negligible
        gentlest = lowest_tilt(model)
        enough = np.ceil((least + gentlest * x - _LATE) / (period * float(model.exponent(gentlest)))).clip(1)
        periods = np.where(np.isinf(periods) & (enough > _MOST_PERIODS_FOR_EVER), np.inf, np.minimum(periods, enough))
    waiting = least > UNDERFLOW
    while waiting.any():
        highest = x[waiting].max()
        ever = np.isinf(periods[waiting & (x == highest)]).any()
        near = np.flatnonzero(waiting & (np.isinf(periods) == ever) & (x + 64 * loss.width >= highest / 4))
        candidates = [rate] if ever else np.unique(np.quantile(tilts[near], np.linspace(0, 1, 9), method="nearest"))
        fits = [
            ever | (log_bound(loss, tilt, x[near], periods[near]) <= least[near] + TILT_SLACK) for tilt in candidates
        ]
        best = int(np.argmax(np.sum(fits, axis=1)))
        served = near[fits[best]]
        yield served, Points(loss, x[served], periods[served], float(candidates[best]))
        waiting[served] = False


def lattice_step(points: Points, span: float) -> float | None:
    """The step of the claims' lattice, if they have one that is coarse enough to work on."""
    step = points.loss.step
    return step if step and points.affordable(span, step, MAX_LATTICE_CELLS) else None


def is_affordable(points: Points) -> bool:
    span = points.span
    return bool(lattice_step(points, span)) or points.affordable(span, points.first_step / 4)


def _noise(points: Points) -> Array:
    cancellation = 1 + points.loss.model.mean_premium * points.loss.t / points.loss.width
    if math.isinf(points.longest):
        closeness = 1 + points.loss.width / abs(points.loss.mean)  # of the walk to one that never escapes
        return 10 * NOISE * cancellation * closeness * (1 + points.tilt * points.x) * np.exp(-points.tilt * points.x)
    return NOISE * cancellation * np.sqrt(points.periods) * np.exp(points.log_bound)


def _on_lattice(points: Points, span: float, step: float) -> Array:
    cells, value = np.floor(points.x / step + TIE).astype(int), np.empty(points.x.size)
    for count, tilted, log_scale in LatticeWalk(points.loss, step, span, points.tilt, smooth=False).maxima(
        points.periods
    ):
        rows = points.periods == count
        value[rows] = tilted[cells[rows]] * np.exp(log_scale - points.tilt * step * cells[rows])
    return value


def _between_premiums(points: Points, span: float, step: float, tolerance: float) -> tuple[Array, Array]:
    """Claims on a lattice. A premium that is not on it lies between two that are, and so does the probability."""
    income = points.loss.income or 0.0
    shared = common_step(np.array([step, income]))
    if shared and math.isfinite(points.longest) and points.affordable(span, shared, MAX_LATTICE_CELLS):
        return _on_lattice(points, span, shared), _noise(points)
    low, high, parts = np.zeros(points.x.size), np.ones(points.x.size), 1
    while True:
        at_less, at_more = (
            _on_lattice(points.with_premium(float(share) * step), span, step / share.denominator)
            for share in _nearest_fractions(income / step, parts)
        )
        low, high = np.fmax(low, at_more), np.fmin(high, at_less)  # NaN where the factorisation cannot follow
        value, error = (high + low) / 2, np.abs(high - low) / 2 + _noise(points)
        parts *= 4
        failed = np.isnan(at_less + at_more).any()
        if failed or (error <= tolerance * value).all() or not points.affordable(span, step / parts, MAX_LATTICE_CELLS):
            return value, error


def _nearest_fractions(number: float, most_parts: int) -> tuple[Fraction, Fraction]:
    """The nearest fractions below and above a number, among those whose denominator is at most `most_parts`."""
    parts = np.arange(1, most_parts + 1)
    below, above = np.floor(parts * number + TIE), np.ceil(parts * number - TIE)
    i, j = int(np.argmax(below / parts)), int(np.argmin(above / parts))
    return Fraction(int(below[i]), i + 1), Fraction(int(above[j]), j + 1)


def _sampled(points: Points, span: float, step: float, capitals: Array) -> Array:
    """Ruin from the capitals, one row a point, on the lattice of this step."""
    walk, value = LatticeWalk(points.loss, step, span, points.tilt, smooth=True), np.empty(capitals.shape)
    between = Interpolation(capitals / step - 0.5, walk.cells)
    for count, tilted, log_scale in walk.maxima(points.periods):
        rows = np.flatnonzero(points.periods == count)
        value[rows] = between(tilted, rows) * np.exp(log_scale - points.tilt * (capitals[rows] - step / 2))
    return value


def _extrapolated(points: Points, span: float, tolerance: float) -> tuple[Array, Array]:
    step, noise, x = points.first_step, _noise(points), points.x[:, None]
    plain = once = twice = np.full(noise.size, np.nan)
    roughness = np.zeros(noise.size)
    excesses: list[float] = []
    while True:
        nearby = np.maximum(x, -step * _NEARBY[0]) + step * _NEARBY
        sampled = _sampled(points, span, step, np.column_stack([x, nearby]))
        earlier, plain = plain, sampled[:, 0]
        earlier_once, once = once, plain + (plain - earlier) / 3
        earlier_twice, twice = twice, once + (once - earlier_once) / 15
        change = np.abs(twice - (earlier_twice if len(excesses) > 2 else earlier_once))
        # Right at a jump of ψ every grid gives its middle. High differences show it, and vanish where ψ is smooth.
        if points.loss.model.has_atoms:
            roughness = roughness / 8 + np.abs(np.diff(sampled[:, 1:], 5)).max(axis=1) / 2
        slope = np.abs(sampled[:, 5] - sampled[:, 3]) / (4 * step)
        error = COVER * change + roughness + slope * points.loss.hidden_detail(0.25 / step) + 2 * noise
        error += FINEST * np.abs(twice)
        excesses.append(float(np.max(error / (tolerance * np.abs(twice) + 4 * noise + 1e-300))))
        step /= 2
        stalled = len(excesses) > 5 and excesses[-1] > excesses[-4] / 2
        if len(excesses) > 2 and (not excesses[-1] > 1 or stalled or not points.affordable(span, step)):
            return twice, error


def ruin_at_period_ends(
    model: Model, period: float, x: Array, periods: Array, tolerance: float, progress: Progress
) -> tuple[Array, Array]:
    """ψ and its error, for each capital with its number of periods."""
    value, error, done = np.zeros(x.size), np.zeros(x.size), 0
    for served, points in grouped(model, period, x, periods):
        span = points.span
        if step := lattice_step(points, span):
            value[served], error[served] = _between_premiums(points, span, step, tolerance)
        else:
            value[served], error[served] = _extrapolated(points, span, tolerance)
        done += served.size
        progress(done / x.size)
    return value, error
