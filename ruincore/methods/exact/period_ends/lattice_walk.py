"""The maximum of a random walk on a lattice, after some steps or for ever."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from ruincore.methods.exact.period_ends.loss import Loss
from ruincore.methods.exact.period_ends.window import PADDING, SMOOTHING_CELLS, Window
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat

_SETTLED = 1e-10  # the most that the factorisation's last terms may add up to
_WIDEST = 2**20  # cells on which it is tried


class LatticeWalk:
    """A walk whose step is the `loss`, followed over reserves from 0 to `span`."""

    def __init__(self, loss: Loss, step: float, span: float, tilt: float, *, smooth: bool) -> None:
        self._loss, self._step, self._tilt, self._smooth = loss, step, tilt, smooth
        self._below = max(math.ceil(-loss.floor / step), 0) + (SMOOTHING_CELLS if smooth else 1)
        self.cells = math.ceil(span / step) + 2 * SMOOTHING_CELLS

    def maxima(self, periods: Array) -> Iterator[tuple[float, Array, float]]:
        """For each count of periods: P(maximum > y) · e^(tilt·y − scale) at the lattice points y, and that scale."""
        if np.isinf(periods).any():
            yield math.inf, self._for_ever(), 0.0
        else:
            yield from self._recursion(set(periods.tolist()))

    def _window(self, start: float, cells: int, tilt: float) -> Window:
        return Window(start, self._step, fft.next_fast_len(cells, real=True), tilt)

    def _recursion(self, wanted: set[float]) -> Iterator[tuple[float, Array, float]]:
        """ψ_(n+1)(k) = P(step > k) + Σ_j P(step = k − j) ψ_n(j), by FFT."""
        below, cells = self._below, self.cells
        window = self._window(-below * self._step, below + cells, self._tilt)
        growth = self._loss.t * float(self._loss.model.exponent(self._tilt)) if self._tilt else 0.0
        shift = self._tilt * window.start - growth  # makes the tilted probabilities of a step add up to 1
        transform = np.exp(self._loss.log_transform_on_line(window.s) + window.s * window.start + shift)
        if self._smooth:
            transform *= 1 - window.smoothed_out
        tail = window.sequence((math.exp(shift) - transform) / -np.expm1(-window.s * self._step))[below : below + cells]
        length = fft.next_fast_len(2 * cells + below, real=True)
        spectrum = fft.rfft(window.sequence(transform)[: below + cells], length)
        ruin, log_scale = tail, growth
        for count in range(1, int(max(wanted)) + 1):
            if count in wanted:
                yield count, ruin, log_scale
            heartbeat()
            later = fft.irfft(fft.rfft(ruin, length) * spectrum, length)[below : below + cells]
            new_scale = max(growth, growth * (count + 1))
            ruin = math.exp(growth - new_scale) * tail + math.exp(growth + log_scale - new_scale) * later
            log_scale = new_scale

    def _quotient(self, window: Window) -> Array:
        """(1 − E[z^step])/(1 − 1/z) at z = e^(−s·cell). Dividing takes out the zero at z = 1."""
        logs = self._loss.log_transform_on_line(window.s)
        rest = np.exp(logs) * window.smoothed_out if self._smooth else 0
        return (rest - np.expm1(logs)) / -np.expm1(window.s * self._step)

    def _for_ever(self) -> Array:
        """The Wiener–Hopf factorisation (Spitzer 1956), which needs no moment but the mean.

        With q the quotient and f the terms of log q in 1/z, the maximum M has E[z^M] = q(1)/q(z) · e^(f(z) − f(1)).
        """
        cells, drift = self.cells, self._loss.model.drift * self._loss.t / self._step
        if drift <= 0:
            return np.exp(np.minimum(self._tilt * self._step * np.arange(cells), 700))
        while cells <= _WIDEST:
            window = self._window(0.0, cells, 0.0)
            quotient, size = self._quotient(window), PADDING * window.cells
            logs = np.log(np.abs(quotient)) + 1j * np.unwrap(np.angle(quotient))
            orders = np.arange(1, size // 2)
            terms = fft.irfft(logs)[-orders] * np.exp(-window.s[0].real * self._step * orders)
            if np.abs(terms[-size // 16 :]).sum() <= _SETTLED:
                break
            cells *= 2
        else:
            return np.full(self.cells, np.nan)
        if self._tilt:
            window = self._window(0.0, cells, self._tilt)
            quotient = self._quotient(window)
        series = fft.rfft(np.append(0, terms * np.exp(window.s[0].real * self._step * orders)), size).conj()
        maximum = drift / quotient * np.exp(series - terms.sum())
        return window.sequence((1 - maximum) / -np.expm1(-window.s * self._step))[: self.cells]
