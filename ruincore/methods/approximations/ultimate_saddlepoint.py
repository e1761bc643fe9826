"""Saddlepoint approximations to ψ(x), the multiplier in Gatto and Baumgartner (2016), equation (17)."""

import numpy as np

from ruincore.methods.approximations.exponent_table import ExponentTable
from ruincore.methods.approximations.joint_saddlepoint import JointTransform
from ruincore.methods.approximations.tail_formulas import Saddle, saddle_of, tails
from ruincore.numerics.arrays import Array
from ruincore.numerics.roots import solve_increasing


def any_cause(table: ExponentTable, x: Array) -> Array:
    """ψ(x) by both tail formulas, for the maximal loss, whose transform is g(0)/g(u) with g(u) = κ(u)/u (Section 2.2).

    Without diffusion that loss is 0 with probability 1 − ρ, and a saddlepoint needs a density. So the formulas are
    applied to the rest of its law, whose transform has the further factor J(u)/J(0).
    """
    model = table.model

    def cumulants(u: Array) -> tuple[Array, Array, Array]:
        """The cumulant function, minus one over its slope (which is smooth at the pole), and its curvature."""
        jumps = table.jumps(u)
        g, slope, curvature = table.over_tilt(u, jumps)
        if model.fluctuates:
            return np.log(-model.drift / g), g / slope, (slope / g) ** 2 - curvature / g
        value = np.log(-model.drift / g * jumps[0] / model.expected_claims)
        second = (slope / g) ** 2 - (slope / jumps[0]) ** 2 + curvature * (1 / jumps[0] - 1 / g)
        return value, g * jumps[0] / (slope * table.state.premium), second

    def solve(_: Array, levels: Array) -> Saddle:
        u = solve_increasing(lambda u: cumulants(u)[1], -1 / levels, -10 / levels, table.roots[1])
        value, _, variance = cumulants(u)
        return saddle_of(u, u * levels - value, variance)

    mass = 1.0 if model.fluctuates else model.expected_claims / table.state.premium
    return mass * tails(1, x, solve(x, x), solve)


def _from_transform(exponent: Array, curvature: Array) -> Array:
    """The saddlepoint density e^(K − βx)/√(2πK″), with e for √(2π), which makes it exact for an exponential."""
    return np.exp(exponent - 1) / np.sqrt(curvature)


def by_jump(table: ExponentTable, x: Array) -> Array:
    point = JointTransform(table, "jump").marginal(x)
    return _from_transform(point.value, point.bb)


def by_creeping(table: ExponentTable, x: Array) -> Array:
    """Creeping before any claim sets a record is an exact exponential, far steeper than the rest, so it is split off.

    With η the lower root of κ, its transform is (σ²/2)/D, where D = c − σ²(η + β)/2. The rest has the transform
    (σ²/2) N/(D (D − N)), where N = J(β) + η J[η, β].
    """
    half, (eta, upper) = table.state.variance / 2, table.roots
    steep = table.state.premium - half * eta

    def cumulants(beta: Array) -> tuple[Array, Array, Array]:
        etas, jumps = np.full(beta.shape, eta), table.jumps(beta)
        n, slope, curvature = jumps + eta * table.differences(etas, beta, table.jumps(etas), jumps)[[0, 2, 5]]
        d = steep - half * beta
        rest, push = d - n, slope + half
        second = curvature * (1 / n + 1 / rest) - (slope / n) ** 2 + (half / d) ** 2 + (push / rest) ** 2
        return np.log(half * n / (d * rest)), -rest / (push + rest * (slope / n + half / d)), second

    beta = solve_increasing(lambda beta: cumulants(beta)[1], -1 / x, -10 / x, upper)
    value, _, curvature = cumulants(beta)
    return np.exp(-steep / half * x) + _from_transform(value - beta * x, curvature)
