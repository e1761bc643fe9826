"""Values with their errors, from curves that are known at ever finer resolution. A curve can be a weighted mean."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, heartbeat
from ruincore.totals.losses import PeriodLoss

NOISE = 3e-12  # rounding in a table's tail
_FINEST = 3e-8  # the least relative error claimed: what the FFT's next period adds
_COVER = 3.0  # times the last change covers the error, even of one that only halves with the step
_NEARBY = np.array([0, -0.4, 0.4, -1, 1, -2, 2])  # steps from a point: at a jump, all resolutions agree on its middle

Losses = Sequence[tuple[float, PeriodLoss]]  # each with its probability


@dataclass(frozen=True)
class Curve:
    """A function of money at one resolution, along the last axis of its values. See `Table` for the step and blur."""

    at: Callable[[Array], Array]
    step: float
    blur: float
    noise: float
    lowest: float = -math.inf


class Refinable:
    """The weighted mean of curves. Each member gives its curve for a fineness of 0, 1, 2, …, or None if too costly.

    Curves are kept, but a value never depends on what was asked before.
    """

    def __init__(self, members: Sequence[tuple[float, Callable[[int], Curve | None]]]) -> None:
        self._weights, self._makers = np.array([weight for weight, _ in members]), [make for _, make in members]
        self._curves: dict[tuple[int, int], Curve | None] = {}

    def _curve(self, member: int, fineness: int) -> Curve | None:
        if (member, fineness) not in self._curves:
            heartbeat()
            self._curves[member, fineness] = self._makers[member](fineness)
        return self._curves[member, fineness]

    def roughly(self, x: Array, progress: Progress | None = None) -> Array:
        """What each member adds, by its coarsest curve."""
        parts = []
        for member, weight in enumerate(self._weights):
            curve = self._curve(member, 0)
            assert curve is not None
            parts.append(weight * curve.at(x))
            if progress:
                progress((member + 1) / self._weights.size)
        return np.array(parts)

    def deciding_members(self, x: Array) -> Array:
        """The number of members that, adding equally, would be as concentrated."""
        parts = np.abs(self.roughly(x))
        return parts.sum(axis=0) ** 2 / np.maximum(np.sum(parts**2, axis=0), 1e-300)

    def _read(self, member: int, fineness: int, x: Array) -> Array | None:
        """A member's values, the part of their error that refining lessens, and the rest."""
        coarse, fine = self._curve(member, fineness - 1), self._curve(member, fineness)
        if coarse is None or fine is None:
            return None
        around = np.maximum(x + coarse.step * _NEARBY[:, None], fine.lowest).ravel()
        values, before = (np.stack(np.split(curve.at(around), _NEARBY.size, axis=-1)) for curve in (fine, coarse))
        change = _COVER * np.abs(values - before).max(axis=0)
        if fine.blur:
            change += np.abs(fine.at(np.maximum(x - fine.blur, fine.lowest)) - fine.at(x + fine.blur))
        return np.stack([values[0], change, fine.noise + _FINEST * np.abs(values[0])])

    def at(
        self, x: Array, tolerance: float, level: float | None = None, progress: Progress | None = None
    ) -> tuple[Array, Array]:
        """Values and errors. With a `level`, a value need only be good enough to tell on which side of it it lies."""
        count, readings = self._weights.size, []
        for member in range(count):
            readings.append(self._read(member, 1, x))
            if progress:
                progress(0.7 * (member + 1) / count)
        parts = (np.array(readings).T * self._weights).T
        fineness, finished = np.ones(count, int), np.zeros(count, bool)
        while True:
            value, change, rest = parts.sum(axis=0)
            allowed = np.maximum(tolerance * np.abs(value), 0 if level is None else np.abs(value - level) / 2)
            allowed = np.maximum(allowed - rest, 2 * rest)
            excess = np.where(change > allowed, parts[:, 1] / allowed, 0).reshape(count, -1).max(axis=1)
            worst = np.flatnonzero(~finished & (excess > max(1 / count, excess.max() / 16)))
            if not worst.size:
                return value, change + rest
            for member in worst.tolist():
                fineness[member] += 1
                if (finer := self._read(member, fineness[member], x)) is None:
                    finished[member] = True
                else:
                    parts[member] = finer * self._weights[member]


def _curve_of(loss: PeriodLoss, highest: float, integrated: bool, fineness: int) -> Curve | None:
    if (table := loss.table(highest, fineness)) is None:
        return None
    noise = NOISE * (1 + abs(loss.floor) / loss.width / 10)
    if not integrated:
        return Curve(table.tail, table.step, table.blur, noise)
    noise *= max(highest - loss.floor, loss.width)
    return Curve(lambda y: np.where(y > loss.floor, table.shortfall(y), 0), table.step, 0.0, noise)


def tails(losses: Losses, highest: float) -> Refinable:
    """P(Y > y) up to `highest`."""
    return Refinable([(weight, partial(_curve_of, loss, highest, False)) for weight, loss in losses])


def mean_within(losses: Losses, low: float, high: float, tolerance: float) -> tuple[float, float]:
    """The mean of the part of Y between two amounts, which is the integral of its tail, and its error."""

    def curve(loss: PeriodLoss, fineness: int) -> Curve | None:
        far = high > 4 * max(loss.rough_quantile(1e-16), low) - 3 * loss.floor + loss.width  # no loss gets there
        start = _curve_of(loss, low, True, fineness)
        end = start if far else _curve_of(loss, high, True, fineness)
        if start is None or end is None:
            return None

        def at(shifts: Array) -> Array:
            top = loss.mean if far else high - end.at(np.full(1, high))[0]
            return np.full(shifts.shape, top - low + start.at(np.full(1, low))[0])

        return Curve(at, 0.0, 0.0, start.noise + end.noise)

    if math.isinf(high) and any(math.isinf(loss.mean) for _, loss in losses):
        return math.inf, 0.0
    value, error = Refinable([(weight, partial(curve, loss)) for weight, loss in losses]).at(np.zeros(1), tolerance)
    return max(float(value[0]), 0.0), float(error[0])
