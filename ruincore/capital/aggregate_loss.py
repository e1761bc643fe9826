"""The law of the loss Y(t) at one moment, by Fourier inversion of E[e^(−sY(t))] = start · e^(tF(s)) · 1."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft, linalg

from ruincore.capital.level_search import interpolated_crossing
from ruincore.capital.scales import counted_rate
from ruincore.claims import ClaimLaw, Empirical, Mixture
from ruincore.errors import RuinError
from ruincore.methods.base import Query
from ruincore.methods.exact.equations import equations_for
from ruincore.methods.exact.lattice import common_step
from ruincore.models import CompoundPoisson, LevyModel, Model, Renewal
from ruincore.numerics.arrays import EPSILON, Array

_DAMPING = 22.0  # aliasing adds e^−22 times the tail one period on
_SMOOTH_TERMS = 4096
_SMOOTHING_REACH = 5.5  # standard deviations of the smoothing, beyond which it moves a share of 2e-8
_LEFT_OUT = 70.0  # the loss lies below `floor` with a probability under e^−70


def _atom_transform(law: Empirical, s: Array) -> Array:
    """E[e^(−sX)] on an evenly spaced line from the real axis up: a Taylor series about grid points, by FFT."""
    points, weights = law.atoms
    cells = 4 * s.size
    step = 2 * math.pi / (s[1].imag * cells)
    near = points * s[0].real < 50
    nodes = np.round(points[near] / step)
    offsets, term = points[near] - nodes * step, weights[near] * np.exp(-s[0].real * points[near])
    places, total, factor = nodes.astype(np.int64) % cells, np.zeros_like(s), np.ones_like(s)
    for order in range(1, 17):  # |frequency × offset| ≤ π/4
        total += factor * fft.rfft(np.bincount(places, term, cells))[: s.size]
        term, factor = term * offsets / step, factor * (-1j * s.imag * step / order)
    return total


def _claim_tails(law: ClaimLaw, s: Array) -> Array:
    if isinstance(law, Mixture):
        return sum((weight * _claim_tails(part, s) for weight, part in law.parts), np.zeros_like(s))
    if not isinstance(law, Empirical):
        return law.tail_transform(s)
    tails = (1 - _atom_transform(law, s)) / s
    tails[:256] = law.tail_transform(s[:256])  # free of cancellation where it matters
    return tails


def _stream_tails(stream: LevyModel, s: Array) -> Array:
    if isinstance(stream, CompoundPoisson) and stream.claim_rate:
        return stream.claim_rate * _claim_tails(stream.claims.simplest, s)
    return stream.jump_tail_transform(s)


@dataclass(frozen=True)
class _Spectrum:
    """E[e^(−s(Y − floor))] at s = (damping + 2πik)/period."""

    period: float
    s: Array
    values: Array
    rounding: float

    def quantile(self, level: float, taper: Array, shift: float = 0.0, skipped: float = 0.0) -> float:
        """The least z with P(Y − floor > z) ≤ level + shift, from a `skipped` share of the period to a half."""
        cells = max(4 * self.s.size, 2**13)
        z = self.period / cells * np.arange(cells // 2)
        # E[…]/s is the transform of the distribution function, which the next period aliases by e^−damping.
        below = fft.irfft(self.values * taper / self.s, cells)[: z.size] * np.exp(self.s[0].real * z)
        tail = 1 + 1 / math.expm1(_DAMPING) - below * cells / self.period
        reached = np.flatnonzero((tail <= level + shift) & (z >= skipped * self.period))
        if not reached.size:
            return math.inf
        return interpolated_crossing(z, tail, reached[0], level + shift) if reached[0] else 0.0

    def noise(self, z: float) -> float:
        """Rounding and aliasing in the tail at z."""
        return self.rounding * math.exp(_DAMPING * min(z / self.period, 0.5))

    def flat_taper(self, share: float = 1.0) -> Array:
        return np.exp(-36 * np.minimum(np.arange(self.s.size) / (share * self.s.size), 2) ** 8)

    @property
    def smoothing(self) -> float:
        """The standard deviation of a normal variable whose transform is e^−28 at the last term."""
        return 7.5 / self.s[-1].imag

    def normal_taper(self) -> Array:
        return np.exp((self.smoothing * self.s) ** 2 / 2)


class AggregateLoss:
    """Quantiles of Y(t), for every model that the exact method takes."""

    def __init__(self, model: Model, t: float, spread: float) -> None:
        self._model, self._t, self._spread = model, t, spread
        self._system = equations_for(Query(model, np.zeros(1), np.array([t])))
        self._floor = self._find_floor()

    def _find_floor(self) -> float:
        """Chernoff's bound on the left tail, which is always light."""
        system = self._system
        s = np.geomspace(1e-2, 1e4, 50) / self._spread
        matrices = self._t * system.matrix(s, system.tails(s))
        growth = np.linalg.eigvals(matrices).real.max(axis=-1)
        with np.errstate(all="ignore"):
            rest = self._expectation(matrices - growth[:, None, None] * np.eye(system.size))
            bounds = -(growth + np.log(rest) + _LEFT_OUT) / s
        sure = -math.inf if self._model.has_diffusion else -self._t * float(system.premiums.max())
        return max(float(bounds[np.isfinite(bounds)].max(initial=-math.inf)), sure)

    def _expectation(self, matrices: Array) -> Array:
        if self._system.size == 1:
            return np.exp(matrices[:, 0, 0])
        return linalg.expm(matrices).sum(axis=-1) @ self._system.start

    def _spectrum(self, period: float, terms: int) -> _Spectrum:
        system, s = self._system, (_DAMPING + 2j * math.pi * np.arange(terms)) / period
        found = {stream: _stream_tails(stream, s) for stream in set(system.streams)}
        tails = np.stack([found[stream] for stream in system.streams], axis=-1)
        matrices = self._t * system.matrix(s, tails) + (s * self._floor)[:, None, None] * np.eye(system.size)
        # The logarithmic norm bounds each value, and most are too small to need their matrix exponential.
        diagonal = np.diagonal(matrices, axis1=1, axis2=2)
        needed = (np.abs(matrices).sum(axis=-1) - np.abs(diagonal) + diagonal.real).max(axis=-1) > -45
        values = np.zeros_like(s)
        values[needed] = self._expectation(matrices[needed])
        size = 30 + self._t * (np.abs(s) * (system.premiums.max() + np.abs(tails).max(axis=-1)))
        size += self._t * np.abs(system.switching).max()
        return _Spectrum(period, s, values, 8 * EPSILON * float(np.sum(np.abs(values / s) * size)) / period)

    def quantile(self, level: float) -> tuple[float, float]:
        """The least y with P(Y(t) > y) ≤ level, and its error."""
        period = self._period(level)
        if period <= 1e-9 * abs(self._floor):  # an atom at the floor: no claim at all
            return self._floor, period
        found = (0.0, math.inf) if self._may_jump() else self._smooth(level, period)
        if found[1] > 1e-6 * period:
            found = min(found, self._blurred(level, period), key=lambda pair: pair[1])
        if math.isinf(found[1]):
            raise RuinError(f"level={level:g} is too small to resolve for the loss at t={self._t:g}. Use a higher one.")
        return self._on_lattice(self._floor + found[0], found[1] + 4 * EPSILON * abs(self._floor))

    def _on_lattice(self, loss: float, error: float) -> tuple[float, float]:
        """Where all claims are multiples of one step, so is their total: the nearest one is then the answer."""
        model = self._model
        if isinstance(model, CompoundPoisson | Renewal) and not model.has_diffusion:
            step, income = common_step(model.claims), model.premium * self._t
            if step and error < step / 2:
                total = step * round((loss + income) / step)
                return total - income, 1e-12 * (total + income)
        return loss, error

    def _period(self, level: float) -> float:
        """A period of about four times the quantile's height above the floor."""
        mean = -self._model.drift * self._t if math.isfinite(self._model.drift) else 0.0
        period = 4 * (max(mean - self._floor, 0) + self._spread)
        for _ in range(60):
            spectrum = self._spectrum(period, 256)
            z = spectrum.quantile(level, spectrum.normal_taper())
            if period / 6 < z < period / 3 or period <= 1e-9 * abs(self._floor):
                return period
            if period > 1e45 or spectrum.noise(0) > level:
                break
            period = 4 * min(max(z, period / 64), 2 * period)
        raise RuinError(f"level={level:g} is too small to resolve for the loss at t={self._t:g}. Use a higher one.")

    def _may_jump(self) -> bool:
        """Whether the law may have steps that no flat taper would notice: atoms, or claims of nearly one size."""
        claims = counted_rate(self._model) * self._t
        for law in self._model.claim_laws:
            spread = (law.standard_deviation / law.mean) ** 2 if law.tail_index > 2 else math.inf
            if law.atoms[0].size and claims * (1 - law.atoms[1].sum()) < 40:
                return True
            if spread < 1e-2 and claims * spread < 2:
                return True
        return False

    def _smooth(self, level: float, period: float) -> tuple[float, float]:
        """A flat taper converges fast where the law is smooth; half the terms show how far it has come."""
        spectrum = self._spectrum(period, _SMOOTH_TERMS)
        taper = spectrum.flat_taper()
        quantile = partial(spectrum.quantile, level, skipped=1 / 16)  # the taper rings about an atom at the floor
        z = quantile(taper)
        noise = spectrum.noise(z) + 1e-8 * level
        noisy = [quantile(taper, sign * noise) for sign in (-1, 1)]
        shorter = [quantile(spectrum.flat_taper(share)) for share in (0.37, 0.61)]
        if not np.isfinite([z, *noisy, *shorter]).all() or noise > level / 2:
            return 0.0, math.inf
        return z, max(abs(other - z) for other in noisy) + 3 * max(abs(other - z) for other in shorter) + 1e-9 * z

    def _blurred(self, level: float, period: float) -> tuple[float, float]:
        """Adding a narrow normal variable smooths any law, and moves its quantile by a few of its widths at most."""
        size = self._system.size
        spectrum = self._spectrum(period, 2**17 if size == 1 else 2**15 if size <= 4 else 2**13)
        taper = spectrum.normal_taper()
        z = spectrum.quantile(level, taper)
        noise = spectrum.noise(z) + 2e-8 * level
        noisy = [spectrum.quantile(level, taper, sign * noise) for sign in (-1, 1)]
        if not np.isfinite([z, *noisy]).all() or noise > level / 2:
            return 0.0, math.inf
        # With nothing at the higher frequencies, only steps finer than the shortest wave can hide.
        smooth = np.abs(spectrum.values[spectrum.s.size // 16 :]).max() < 1e-3 * level
        reach = (
            period / spectrum.s.size
            if smooth
            else (_SMOOTHING_REACH + math.sqrt(-math.log(level)) / 3) * spectrum.smoothing
        )
        return z, max(abs(other - z) for other in noisy) + reach
