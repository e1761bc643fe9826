"""Models whose waits, claims and gains are of phase type, where E[e^(−qT)] is a sum of exponentials in x.

Each claim is stretched into phases in which the reserve falls at the rate 1 while the clock stands still, and each
gain into phases in which it rises. That leaves a linear differential equation with constant coefficients (Asmussen
1995), on either side of a dividend barrier. Finite horizons come from Abate and Whitt's (1995) Euler summation in q.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg, stats

import ruincore as rc
from benchmarks.references import Values
from ruincore.numerics.arrays import Array


@dataclass(frozen=True)
class Phases:
    """A Markov chain that sets the reserve's slope and variance. Time runs in the phases that `start` covers."""

    generator: Array
    slope: Array
    variance: Array
    start: Array


def phase_type(model: rc.Model, x: Array, t: Array, cause: str = "any", discount: float = 0.0) -> Values:
    structure, phases = model.structure, _phases(model.structure)

    def transform(q: complex, order: slice = slice(None)) -> Array:
        return _discounted_ruin(phases, structure.barrier, structure.dividend_rate, q, x, cause, order)

    def reordered(q: complex) -> Array:
        """Taking the phases in the opposite order changes nothing but the rounding."""
        return transform(q, slice(None, None, -1))

    value, error = np.full((2, x.size, t.size), np.nan)
    for column, horizon in enumerate(t):
        if math.isfinite(horizon):
            # A path that reaches the barrier with no claim puts a kink in t, at which the summation is not reliable.
            if structure.barrier and not all(_smooth(state, horizon) for state in structure.states):
                continue
            first, second = (_inverted(transform, horizon, discount, *rule) for rule in ((21.0, 40), (24.0, 56)))
            rounding = np.abs(_inverted(reordered, horizon, discount, 24.0, 56) - second)
            value[:, column] = second
            error[:, column] = 4 * (np.abs(first - second) + rounding) + 3e-8 * np.abs(second) + 1e-14
        elif discount or not model.why_ruin_is_certain:
            first, second = transform(discount).real, reordered(discount).real
            value[:, column], error[:, column] = first, 10 * np.abs(first - second) + 1e-10 * np.abs(first)
    if all(state.variance for state in structure.states):
        value[x == 0] = np.nan  # That is the boundary condition, which the sums give back with their rounding.
    return value, error


def _smooth(state: Any, horizon: float) -> bool:
    return bool(state.variance or horizon * state.streams[0].rate > 25)


def _inverted(transform: Any, t: float, discount: float, damping: float, terms: int) -> Array:
    k = np.arange(terms)
    weights = (-1.0) ** k * stats.binom.sf(k - (terms - 15), 15, 0.5) * np.where(k == 0, 0.5, 1)
    nodes = (damping / 2 + 1j * np.pi * k) / t
    return np.asarray(math.exp(damping / 2) / t * weights @ [(transform(q + discount) / q).real for q in nodes])


def _phases(structure: Any) -> Phases:
    states = structure.states
    if structure.is_renewal:
        waits = [state.wait.simplest.phases for state in states]
        entries = linalg.block_diag(*(initial for initial, _ in waits))
        clock, sizes = linalg.block_diag(*(rates for _, rates in waits)), [initial.size for initial, _ in waits]
        owner, start = np.repeat(np.arange(len(states)), sizes), structure.start @ entries
        jumps = [
            (-clock.sum(axis=1) * (owner == i), state.claim, structure.transitions[i] @ entries)
            for i, state in enumerate(states)
        ]
    else:
        owner, start, unit = np.arange(len(states)), structure.start, np.eye(len(states))
        jumps = [(one.rate * unit[i], one.law, unit[i]) for i, state in enumerate(states) for one in state.streams]
        clock = structure.generator - np.diag(sum(rates for rates, _, _ in jumps))
    generator, slope = clock, [states[i].premium for i in owner]
    for rates, law, then in jumps:
        gain = law.gain_probability if isinstance(law, rc.TwoSided) else 0.0
        for chance, part, direction in [(1 - gain, law.claims, -1), (gain, law.gains, 1)] if gain else [(1, law, -1)]:
            initial, moves = part.simplest.phases
            generator = linalg.block_diag(generator, moves)
            generator[: owner.size, -initial.size :] = chance * np.outer(rates, initial)
            generator[-initial.size :, : owner.size] = np.outer(-moves.sum(axis=1), then)
            slope += [direction] * initial.size
    variance = np.pad([states[i].variance for i in owner], (0, len(slope) - owner.size))
    return Phases(generator, np.array(slope, dtype=float), variance, start)


def _first_order(phases: Phases, q: complex) -> Array:
    """The M of y′ = My, where y holds the value in each phase and then its derivative in those with diffusion."""
    size, rough = phases.slope.size, np.flatnonzero(phases.variance)
    rates = phases.generator - q * np.diag(np.arange(size) < phases.start.size)
    extra = size + np.arange(rough.size)
    matrix = np.zeros((size + rough.size,) * 2, dtype=complex)
    matrix[:size, :size] = -rates / phases.slope[:, None]
    matrix[rough] = 0
    matrix[rough, extra] = 1
    matrix[extra, :size] = -2 * rates[rough] / phases.variance[rough, None]
    matrix[extra, extra] = -2 * phases.slope[rough] / phases.variance[rough]
    return matrix


def _modes(matrix: Array, count: int, sign: int, order: slice) -> Any:
    """The solutions with the `count` lowest (sign 1) or highest (sign −1) rates of growth, as a function of x."""
    if not count:
        return lambda x: np.zeros((len(matrix), 0))
    rates = np.append(np.sort(sign * linalg.eigvals(matrix).real), np.inf)
    cut = rates[count - 1] + min(rates[count] - rates[count - 1], 1) / 2
    form, vectors, _ = linalg.schur(matrix[order, order], output="complex", sort=lambda z: sign * z.real < cut)
    known, steps = [(0.0, vectors[order, :count])], dict[float, Array]()

    def at(x: float) -> Array:
        """Along an even grid, each point is one step on from the last, and one matrix exponential serves them all."""
        start, solutions = known[-1] if 0 <= known[-1][0] <= x else known[0]
        if (step := float(f"{x - start:.13g}")) not in steps:
            steps[step] = linalg.expm(form[:count, :count] * (x - start))
        known.append((x, solutions @ steps[step]))
        return known[-1][1]

    return at


def _discounted_ruin(
    phases: Phases, barrier: float | None, rate: float | None, q: complex, x: Array, cause: str, order: slice
) -> Array:
    matrix, timed = _first_order(phases, q), phases.start.size
    ruinous = np.flatnonzero((phases.slope < 0) | (phases.variance > 0))
    at_zero = np.where(phases.variance[ruinous] > 0, cause != "jump", cause != "creeping")
    falling = _modes(matrix, ruinous.size, 1, order)
    if barrier is None:
        weights = linalg.solve(falling(0)[ruinous], at_zero)
        return np.array([phases.start @ (falling(point) @ weights)[:timed] for point in x])

    rising = _modes(matrix, len(matrix) - ruinous.size, -1, order)

    def below(point: float) -> Array:
        return np.hstack([falling(point), rising(point - barrier)])

    if rate is None:  # the slope is 0 at a pure barrier
        system = np.vstack([below(0)[ruinous], (matrix @ below(barrier))[:timed]])
    else:  # y is continuous at a threshold
        paying = replace(phases, slope=phases.slope - rate * (np.arange(phases.slope.size) < timed))
        above = _modes(_first_order(paying, q), ruinous.size, 1, order)
        system = np.block([[below(0)[ruinous], np.zeros((ruinous.size,) * 2)], [below(barrier), -above(0)]])
    weights = linalg.solve(system, np.pad(at_zero, (0, len(system) - ruinous.size)))
    inner, outer = weights[: len(matrix)], weights[len(matrix) :]
    values = [
        below(min(point, barrier)) @ inner if rate is None or point <= barrier else above(point - barrier) @ outer
        for point in x
    ]
    return np.array(values)[:, :timed] @ phases.start
