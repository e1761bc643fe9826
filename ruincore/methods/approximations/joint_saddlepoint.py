"""The saddlepoint of the joint transform of the time of ruin and the capital (Gatto and Baumgartner 2016, (16)–(18)).

With α = −κ(η) as in their Lemma 2.4, the transform is a ratio of divided differences, e^K = A/B, with B = −κ[η, β]
and A = J[η, β] + σ²/2. The first term of A is ruin by a jump and the second is ruin by creeping (their Section 5).
In this form K has no removable singularities, and it is convex in (η, β), so damped Newton steps find the minimum.
"""

from typing import NamedTuple

import numpy as np

from ruincore.caching import cached_property
from ruincore.methods.approximations.exponent_table import ExponentTable
from ruincore.methods.base import Cause
from ruincore.numerics.arrays import EPSILON, Array

_MOST_STEPS = 200  # a guard only: Newton's method needs about ten
_FAR = 50.0  # beyond this product of capital and tilt, a first guess from the table of guesses is too coarse


class Point(NamedTuple):
    """φ = K − αt − βx of (18) at (η, β), with its derivatives by η (e) and β (b), and κ and κ′ at η."""

    eta: Array
    beta: Array
    value: Array
    e: Array
    b: Array
    ee: Array
    eb: Array
    bb: Array
    kappa: Array
    slope: Array
    noise: Array  # the rounding error of `value`


class JointTransform:
    """K(α, β) for one cause of ruin."""

    def __init__(self, table: ExponentTable, cause: Cause) -> None:
        self.table, self.cause = table, cause

    def at(self, eta: Array, beta: Array, x: Array, t: Array) -> Point:
        """The objective, whose value is infinite or NaN outside the domain of K."""
        table, half = self.table, self.table.state.variance / 2
        at_eta = table.jumps(eta)
        j, j_e, j_b, j_ee, j_eb, j_bb = table.differences(eta, beta, at_eta, table.jumps(beta))
        g, g_e, g_ee = table.over_tilt(eta, at_eta)
        # κ[η, β] = g(η) + β g[η, β], where g(v) = κ(v)/v
        whole = j + half
        inverse = -1 / (g + beta * whole)
        e, b = (g_e + beta * j_e) * inverse, (whole + beta * j_b) * inverse
        ee = (g_ee + beta * j_ee) * inverse + e * e
        eb = (j_e + beta * j_eb) * inverse + e * b
        bb = (2 * j_b + beta * j_bb) * inverse + b * b
        numerator = half if self.cause == "creeping" else j if self.cause == "jump" else whole
        if self.cause != "creeping":
            share = 1 / numerator
            a_e, a_b = j_e * share, j_b * share
            e, b = e + a_e, b + a_b
            ee, eb, bb = ee + j_ee * share - a_e * a_e, eb + j_eb * share - a_e * a_b, bb + j_bb * share - a_b * a_b
        kappa, slope = eta * g, g + eta * g_e
        value = np.log(numerator * inverse) + t * kappa - beta * x
        size = table.state.premium + np.abs(g)
        noise = 20 * EPSILON * (50 + size * (inverse + t * np.abs(eta)) + np.abs(beta * x))
        return Point(
            eta, beta, value, e + t * slope, b - x, ee + t * (2 * g_e + eta * g_ee), eb, bb, kappa, slope, noise
        )

    def marginal(self, x: Array) -> Point:
        """The minimum over β alone, at α = 0: the γ of (9)."""
        lower, upper = self.table.roots
        start = np.full(x.shape, lower), upper - 1 / x
        return self._minimise(*start, x, np.zeros(x.shape), np.full(x.shape, -np.inf), hold_eta=True)

    def joint(self, x: Array, t: Array, low_enough: Array) -> Point:
        """The solution of (8). The search ends early where the objective falls below `low_enough`."""
        return self._minimise(*self._first_guess(x, t), x, t, low_enough, hold_eta=False)

    @cached_property
    def _guesses(self) -> tuple[Array, Array, Array, Array]:
        """Falling values of η, each with the pole of K in β, and the slope and intercept of the time of ruin in x."""
        table = self.table
        powers = np.concatenate([np.arange(-22, -8, 1.0), np.arange(-8, 8, 0.2), np.arange(8, 200, 2.0)])
        distances = table.scale * 2.0**powers
        eta = table.lowest - distances
        poles = table.upper_partner(eta)
        pace = np.where(poles < (1 - 1e-12) * table.limit, 1 / np.abs(table.exponent(poles, 1)), 0.0)
        return eta, poles, pace, 1 / np.abs(distances * table.exponent(eta, 1))

    def _first_guess(self, x: Array, t: Array) -> tuple[Array, Array]:
        """β lies about 1/x below its pole, and η makes t the typical time of ruin."""
        etas, poles, pace, delay = self._guesses
        node = np.zeros(x.shape, dtype=np.intp)
        for stride in 2 ** np.arange(etas.size.bit_length())[::-1]:
            further = np.minimum(node + stride, etas.size - 1)
            node = np.where(x * pace[further] + delay[further] > t, further, node)
        eta, pole = etas[node], poles[node]
        far = (x * (pole - self.table.lowest) > _FAR) & (x * pace[node] > delay[node])
        if far.any():
            pole[far] = self.table.tilt_for_speed(x[far] / t[far])
            eta[far] = self.table.lower_partner(pole[far])
        return eta, pole - np.maximum(1 / x, 1e-11 * np.maximum(np.abs(pole), np.abs(self.table.lowest)))

    def _newton_step(self, point: Point, hold_eta: bool) -> tuple[Array, Array]:
        """The step to the minimum of the quadratic model. It goes at most nine tenths of the way to the tilt limit."""
        room = 0.9 * (self.table.limit - point.beta)
        if hold_eta:
            return np.zeros_like(room), np.minimum(-point.b / point.bb, room)
        lean = point.eb / point.ee
        curvature = np.maximum(point.bb - lean * point.eb, 1e-15 * point.bb)
        along_beta = np.minimum((lean * point.e - point.b) / curvature, room)
        return -point.e / point.ee - lean * along_beta, along_beta

    def _minimise(self, eta: Array, beta: Array, x: Array, t: Array, low_enough: Array, hold_eta: bool) -> Point:
        best = np.stack(self.at(eta, beta, x, t))
        active, damping = np.flatnonzero(Point(*best).value > low_enough), np.ones(x.shape)
        for _ in range(_MOST_STEPS):
            point = Point(*best[:, active])
            along_eta, along_beta = self._newton_step(point, hold_eta)
            gain = -(point.e * along_eta + point.b * along_beta)
            share = damping[active]
            eta = np.minimum(point.eta + share * along_eta, (point.eta + self.table.limit) / 2)
            trial = self.at(eta, point.beta + share * along_beta, x[active], t[active])
            better = np.isfinite(trial.value) & (trial.value <= point.value - 0.1 * share * gain + point.noise)
            best[:, active[better]] = np.stack(trial)[:, better]
            damping[active] = np.where(better, np.minimum(4 * share, 1.0), share / 3)
            # Convergence is quadratic, so the step that gains this little leaves an error of about its square.
            unsettled = (share * gain > 1e-11) & ~(better & (trial.value < low_enough[active]))
            active = active[unsettled]
            if not active.size:
                break
        return Point(*best)
