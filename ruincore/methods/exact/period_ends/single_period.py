"""The tail P(Y(t) > y) of the loss at one moment, and its integral E[(Y(t) − y)⁺]."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ruincore.methods.exact.period_ends.loss import Loss
from ruincore.methods.exact.period_ends.window import FINEST, NOISE, Interpolation, Window
from ruincore.models.tilts import tilt_for_speed
from ruincore.numerics.arrays import Array

MAX_LATTICE_CELLS = 2**20
UNDERFLOW = -700.0  # the log of a probability that is given as 0
TILT_SLACK = 6.0  # a tilt serves a point if its Chernoff bound is within e^6 of the best, which costs 3 digits
COVER = 4.0  # times the change from the last grid covers the error, even of an error that only halves with the step
TIE = 1e-9  # cells by which a loss must pass a capital, so that rounding does not turn a reserve of 0 into ruin
_FIRST_CELLS = 512
_REACH = 1.25  # of a window, over the largest loss that it serves


@dataclass(frozen=True, eq=False)
class TailTable:
    """A tail on a window. `values` and `errors` are in units of e^(`log_scale` − tilt · (y − start))."""

    window: Window
    values: Array
    errors: Array
    log_scale: float
    on_lattice: bool
    noise: float  # the part of the errors that a finer table would not lessen

    @property
    def points(self) -> Array:
        return self.window.start + self.window.step * np.arange(self.window.cells)

    def at(self, y: Array, *, integrated: bool = False) -> tuple[Array, Array]:
        """The values at any points of the window, and their errors."""
        window, places = self.window, (y - self.window.start) / self.window.step
        cells = np.clip(np.floor(places + TIE).astype(int), 0, window.cells - 2)
        if not self.on_lattice:
            scale = np.exp(self.log_scale - window.tilt * window.step * places)
            return Interpolation(places, window.cells)(self.values) * scale, self.errors[cells] * scale
        left, right = (np.exp(self.log_scale - window.tilt * window.step * each) for each in (cells, cells + 1))
        share = np.clip(places - cells, 0, 1) * integrated  # the tail is flat between lattice points
        value = (1 - share) * self.values[cells] * left + share * self.values[cells + 1] * right
        return value, self.errors[cells] * left


def best_tilts(loss: Loss, y: Array) -> Array:
    """For each y, about the tilt of the least Chernoff bound on P(Y > y)."""
    return tilt_for_speed(loss.model, y / loss.t)


def _inverted(loss: Loss, window: Window, on_lattice: bool, integrated: bool) -> tuple[Array, float]:
    """The tail from the window's start on has the transform (1 − E[e^(−s(Y − start))])/s."""
    s = window.s
    logs = loss.log_transform_on_line(s) + s * window.start
    log_scale = max(float(logs[0].real), 0.0)
    one = math.exp(-log_scale)
    slope = -np.expm1(-s * window.step) / window.step if on_lattice else s
    transform = (one - np.exp(logs - log_scale)) / slope
    if integrated:
        delay = np.exp(-s * window.step) if on_lattice else 1
        transform = ((loss.mean - window.start) * one - delay * transform) / slope
    return window.sequence(transform * (1 if on_lattice else 1 - window.smoothed_out)) / window.step, log_scale


def _noise(loss: Loss, values: Array) -> float:
    """Rounding, which grows with the cancellation of premiums against claims."""
    return NOISE * float(np.abs(values).max()) * (1 + loss.model.mean_premium * loss.t / loss.width)


def tail_tables(loss: Loss, highest: float, tilt: float, *, integrated: bool = False) -> Iterator[TailTable]:
    """Ever finer tables from the floor to beyond `highest`. A lattice of moderate size needs just one."""
    # Above a floor that is only a bound, a window must reach the bulk of the law: all that lies beyond folds back in.
    span = _REACH * max(highest - loss.floor, 0 if loss.income == -loss.floor else loss.width)
    if loss.step and loss.income is not None and span / loss.step < MAX_LATTICE_CELLS:
        start = loss.step * math.floor((loss.floor + loss.income) / loss.step + TIE) - loss.income
        window = Window(start, loss.step, fft.next_fast_len(math.ceil(span / loss.step) + 16, real=True), tilt)
        values, log_scale = _inverted(loss, window, True, integrated)
        yield TailTable(window, values, np.full(window.cells, _noise(loss, values)), log_scale, True, 0.0)
        return
    cells, coarse = _FIRST_CELLS, None
    while cells < 4 * tilt * span:  # the tilt itself must change little over a cell
        cells *= 2
    most = max(2**17 // loss.size**2, 2 * cells)
    while cells <= most:
        window = Window(loss.floor, span / cells, cells, tilt)
        values, log_scale = _inverted(loss, window, False, integrated)
        if coarse is not None:
            # Right at a jump every grid gives its middle, so the change nearby counts too.
            change = np.repeat(ndimage.maximum_filter1d(np.abs(values[::2] - coarse), 9), 2)
            slopes = np.abs(np.gradient(values, window.step) - tilt * values)
            ripples = slopes * loss.hidden_detail(0.5 / window.step) * (not integrated)
            noise = _noise(loss, values)
            yield TailTable(
                window, values, COVER * change + ripples + noise + FINEST * np.abs(values), log_scale, False, noise
            )
        cells, coarse = 2 * cells, values


def tail(loss: Loss, y: Array, tolerance: float, *, integrated: bool = False) -> tuple[Array, Array]:
    """P(Y > y), or E[(Y − y)⁺], and its error."""
    value, error = np.where(y < loss.floor, loss.mean - y if integrated else 1.0, 0.0), np.zeros(y.shape)
    at_floor = np.abs(y - loss.floor) <= 1e-14 * abs(loss.floor)
    value[at_floor] = loss.mean - loss.floor if integrated else loss.chance_above_floor
    error[at_floor] = NOISE * value[at_floor]
    tilts = best_tilts(loss, y)
    growth = loss.t * loss.model.exponent(tilts) if tilts.any() else np.zeros(y.shape)
    least = growth - tilts * y
    waiting = (y > loss.floor) & ~at_floor & (least > UNDERFLOW)
    while waiting.any():
        top = np.flatnonzero(waiting)[np.argmax(y[waiting])]
        served = waiting & (growth[top] - tilts[top] * y <= least + TILT_SLACK)
        served &= y - loss.floor >= (y[top] - loss.floor) / 4  # so that none lies in the smoothed jump at the floor
        for table in tail_tables(loss, float(y[top]), float(tilts[top]), integrated=integrated):
            value[served], error[served] = table.at(y[served], integrated=integrated)
            noise = table.noise * np.exp(table.log_scale - tilts[top] * (y[served] - loss.floor))
            if (error[served] <= tolerance * value[served] + 4 * noise).all():
                break
        waiting &= ~served
    return value, error
