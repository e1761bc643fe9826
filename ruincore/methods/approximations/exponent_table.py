"""A Lévy model's exponent at the same low cost for every claim law, with its roots and its divided differences."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from ruincore.caching import cached_property
from ruincore.models import Model
from ruincore.models.tilts import decay_rate
from ruincore.numerics.arrays import Array, floats
from ruincore.numerics.quadrature import unit_rule
from ruincore.numerics.roots import solve_increasing
from ruincore.parameters import remembered
from ruincore.progress import heartbeat

_WIDTH = 0.02  # of a panel, as a share of its distance from the end of the domain
_NEAREST = 1e-10  # that distance at the tilt limit, as a share of the limit
_PANELS = 16_000  # which reach e^320 times the nearest distance, beyond any tilt in use
_TERMS = 13  # of a polynomial: on a panel this narrow, each further term is 200 times smaller
_NODES = chebyshev.chebpts1(_TERMS)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_TO_POWERS = np.stack([np.pad(chebyshev.cheb2poly(np.eye(k + 1)[k]), (0, _TERMS - 1 - k)) for k in range(_TERMS)], 1)


class ExponentTable:
    """κ(v) = v (J(v) + σ²v/2 − c) for real v, where J(v) = ∫ e^(vx) ν(x, ∞) dx.

    J and three derivatives are kept as polynomials on panels, which are filled when first needed. Panels shrink
    towards the tilt limit, so the polynomials are good to about 1e-14 beside a pole too.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.state, self.limit = model, model.structure.states[0], model.tilt_limit
        self.scale = min(self.state.premium / float(model.exponent(0.0, 2)), self.limit / 2)  # a typical tilt
        self._gap = _NEAREST * self.limit
        self._coefficients = np.zeros((_TERMS, 4, _PANELS))
        self._centres, self._inverse_radii = np.zeros(_PANELS), np.zeros(_PANELS)

    def jumps(self, v: Array, orders: slice = slice(0, 3)) -> Array:
        """Those derivatives of J, along a first axis."""
        table = self._coefficients[:, orders]
        if math.isinf(self.limit):
            return np.zeros((table.shape[1], *v.shape))
        depth = np.log1p(np.fmax(self.limit - v, 0) / self._gap) / _WIDTH
        panels = np.minimum(depth, _PANELS - 1).astype(np.intp)
        if (missing := self._inverse_radii[panels] == 0).any():
            self._fill(np.unique(panels[missing]))
        z = (v - self._centres[panels]) * self._inverse_radii[panels]
        total = table[-1].take(panels, axis=1)
        for coefficients in table[-2::-1]:
            total *= z
            total += coefficients.take(panels, axis=1)
        return total

    def _fill(self, panels: Array) -> None:
        high, low = (self.limit - self._gap * np.expm1(_WIDTH * ends) for ends in (panels, panels + 1))
        centres, radii = (high + low) / 2, (high - low) / 2
        points = centres + radii * _NODES[:, None]
        for order in range(4):
            heartbeat()
            values = self.state.jump_tail_transform(-points, order)
            series = _TO_CHEBYSHEV @ (values - values[_TERMS // 2])
            series[0] += values[_TERMS // 2]
            self._coefficients[:, order, panels] = _TO_POWERS @ series
        self._centres[panels] = centres
        self._inverse_radii[panels] = 1 / radii  # last, since it marks the panel as ready

    def over_tilt(self, v: Array, jumps: Array) -> tuple[Array, Array, Array]:
        """g(v) = κ(v)/v and two derivatives, from those of J."""
        half = self.state.variance / 2
        return jumps[0] - self.state.premium + half * v, jumps[1] + half, jumps[2]

    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        """κ(v) or one of its first two derivatives."""
        v = floats(v)
        g = self.over_tilt(v, self.jumps(v.ravel()).reshape(3, *v.shape))
        return v * g[order] + order * g[order - 1]

    def differences(self, a: Array, b: Array, at_a: Array, at_b: Array) -> Array:
        """J[a, b] = (J(b) − J(a))/(b − a) and its derivatives by a, b, aa, ab and bb, given `jumps` at both nodes.

        Where the nodes are close, it is the average of J′ between them, by Gauss quadrature.
        """
        step = b - a
        close = np.abs(step) <= _WIDTH * (self.limit - np.maximum(a, b))
        close |= np.abs(at_b[2] - at_a[2]) <= _WIDTH * at_a[2]
        inverse = 1 / np.where(close, 1.0, step)
        value = (at_b[0] - at_a[0]) * inverse
        by_a, by_b = (value - at_a[1]) * inverse, (at_b[1] - value) * inverse
        second = (2 * by_a - at_a[2]) * inverse, (by_b - by_a) * inverse, (at_b[2] - 2 * by_b) * inverse
        result = np.stack([value, by_a, by_b, *second])
        if close.any():
            u, weights = unit_rule(6)
            between = self.jumps(a[close, None] + step[close, None] * u, slice(1, 4))
            factors = (0, 1), (1, 1 - u), (1, u), (2, (1 - u) ** 2), (2, u * (1 - u)), (2, u**2)
            result[:, close] = [between[order] @ (weights * factor) for order, factor in factors]
        return result

    @cached_property
    def lowest(self) -> float:
        """Where κ is least: negative if the premium is below the expected claims."""
        if self.model.drift == 0:
            return 0.0
        ends = (0.0, decay_rate(self.model)) if self.model.drift > 0 else (self.roots[0], 0.0)
        return float(solve_increasing(lambda v: self.exponent(v, 1), 0.0, *ends))

    @cached_property
    def roots(self) -> tuple[float, float]:
        """The two roots of κ, one of which is 0. The tilt limit stands in for an upper root that does not exist."""
        if self.model.drift >= 0:
            return 0.0, decay_rate(self.model)
        low = -self.scale
        while self.exponent(low) <= 0:
            low *= 4
        return float(solve_increasing(lambda v: self.over_tilt(v, self.jumps(v))[0], [0.0], low, 0.0)[0]), 0.0

    def _reaching(self, order: int, targets: Array, direction: int) -> Array:
        """The tilts on one side of the minimum at which κ or κ′ meets its targets, or else the tilt limit."""
        distances = self.scale * 2.0 ** np.arange(-40, 260)
        if direction > 0 and math.isfinite(self.limit):
            room = self.limit - self.lowest
            distances = room * np.concatenate([2.0 ** np.arange(-60, 0), 1 - 2.0 ** np.arange(-2, -36, -1), [1.0]])
        distances = np.append(0.0, distances)

        def rising(distance: Array) -> Array:
            return self.exponent(self.lowest + direction * distance, order)

        count = 64
        while count < distances.size and rising(distances[count - 1]) < targets.max(initial=-np.inf):
            count += 32
        marks = np.maximum.accumulate(rising(distances[:count]))
        above = np.clip(np.searchsorted(marks, targets), 1, marks.size - 1)
        found = solve_increasing(rising, targets, distances[above - 1], distances[above])
        return np.minimum(self.lowest + direction * found, self.limit)

    def tilt_for_speed(self, speed: Array) -> Array:
        """The v with κ′(v) = speed ≥ 0, which may be negative."""
        return self._reaching(1, speed, 1)

    def lower_partner(self, v: Array) -> Array:
        """The tilt below the minimum at which κ equals κ(v)."""
        return self._reaching(0, self.exponent(v), -1)

    def upper_partner(self, v: Array) -> Array:
        """The tilt above the minimum at which κ equals κ(v), or else the tilt limit."""
        return self._reaching(0, self.exponent(v), 1)


@remembered
def exponent_table(model: Model) -> ExponentTable:
    return ExponentTable(model)
