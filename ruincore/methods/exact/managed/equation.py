"""The backward equation of a managed reserve, as a linear system by the discontinuous Galerkin method.

With the drift p(x) = c + rx − d·1{x > b}, a ruin probability or a value of dividends u(x, t) solves

    ∂u/∂t = σ²u″/2 + p u′ + λ(E u(x − X) − u) − δu + f,

where u = 0 below zero, and f is the rate of ruinous claims or of dividends. Regimes add their generator. The drift
takes its values from upwind, and the diffusion is the local discontinuous Galerkin one of Cockburn and Shu (1998).
"""

import math
from dataclasses import dataclass

import numpy as np

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.methods.base import Cause
from ruincore.methods.exact.managed.claim_operator import in_batches, single_claim
from ruincore.methods.exact.managed.polynomials import basis, differentiation, norms, projection, signs
from ruincore.models.streams import BatchStream, CountedStream
from ruincore.models.structure import State, Structure
from ruincore.numerics.arrays import Array
from ruincore.numerics.quadrature import unit_rule


@dataclass(frozen=True)
class Claims:
    """A stream of claims whose counts are Poisson (dispersion 1) or negative binomial."""

    rate: float
    dispersion: float
    law: ClaimLaw


def claims_of(state: State) -> list[Claims]:
    return [
        Claims(stream.rate, stream.dispersion if isinstance(stream, BatchStream) else 1.0, stream.law.simplest)
        for stream in state.streams
        if isinstance(stream, CountedStream)
    ]


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be found: a discounted probability of ruin or, with `dividends`, the value of the dividends."""

    structure: Structure
    discount: float = 0.0
    cause: Cause = "any"
    deficit: float = 0.0
    dividends: bool = False

    @cached_property
    def laws(self) -> list[ClaimLaw]:
        return list(dict.fromkeys(claims.law for state in self.structure.states for claims in claims_of(state)))

    @property
    def pays_all(self) -> bool:
        """Whether the barrier is a pure one, at which the x axis ends."""
        return self.structure.ceiling < math.inf

    @property
    def at_zero(self) -> float:
        """The value of u where diffusion takes the reserve to 0."""
        return float(not self.dividends and self.cause != "jump" and self.deficit == 0)

    @property
    def at_infinity(self) -> float:
        return (self.structure.dividend_rate or 0.0) / self.discount if self.dividends else 0.0

    def payout(self, x: Array) -> Array:
        """The rate of dividends at the levels x, apart from what a pure barrier skims off."""
        barrier = self.structure.barrier
        return (self.structure.dividend_rate or 0.0) * (x > (math.inf if barrier is None else barrier))

    def rests_at_barrier(self, state: State) -> bool:
        """Whether the reserve stays at the barrier until the next claim, paying out all its income."""
        barrier, rate = self.structure.barrier, self.structure.dividend_rate
        if barrier is None or state.variance > 0:
            return False
        return rate is None or rate >= state.premium + self.structure.interest * barrier

    def decay(self, t: Array) -> Array:
        """The power at which u approaches its limit as x grows, at each horizon. It is infinite for light tails."""
        index = min((law.tail_index for law in self.laws), default=math.inf)
        return index - (np.isinf(t) & (self.structure.interest == 0) & (self.discount == 0))


@dataclass(frozen=True, eq=False)
class System:
    """du/dt = matrix · (u, 1). Each regime has its coefficients, element by element, and its value at the barrier."""

    matrix: Array
    magnitude: Array  # the sum of the absolute terms of each entry, to which its rounding error is proportional
    degree: Array  # of each unknown's polynomial: 0 for a value at the barrier, and −1 where that is not an unknown
    at_barrier: Array  # for each regime, the row that gives its value at the barrier from (u, 1)


def assemble(problem: Problem, edges: Array, count: int) -> System:
    """The system for `count` polynomials on each element. The barrier must be one of the edges."""
    structure, size = problem.structure, (edges.size - 1) * count + 1
    regimes = len(structure.states)
    singles = {law: single_claim(law, edges, count, structure.barrier, problem.deficit) for law in problem.laws}
    matrix = np.pad(np.kron(structure.generator - problem.discount * np.eye(regimes), np.eye(size)), ((0, 0), (0, 1)))
    magnitude = np.abs(matrix)
    degree = np.tile(np.append(np.arange(size - 1) % count, 0), regimes)
    at_barrier = np.zeros((regimes, regimes * size + 1))
    for k, state in enumerate(structure.states):
        rows, own = slice(k * size, (k + 1) * size), np.append(np.arange(k * size, (k + 1) * size), -1)
        before, after = _values_at_edges(problem, edges, count)
        terms = [_drift(problem, state, edges, count, before, after)]
        if state.variance > 0:
            terms.append(state.variance / 2 * _second_derivative(problem, edges, count, after - before))
        for claims in claims_of(state):
            single = singles[claims.law]
            terms.append(
                claims.rate * (in_batches(single, claims.dispersion, count) if claims.dispersion > 1 else single)
            )
            terms[-1][:, -1] *= not problem.dividends and problem.cause != "creeping"
        matrix[rows, own] += sum(terms)
        magnitude[rows, own] += sum(np.abs(term) for term in terms)
        if problem.rests_at_barrier(state):
            at_barrier[k, own[-2]] = 1
        else:
            degree[own[-2]] = -1
            if structure.barrier is not None:
                edge = int(np.searchsorted(edges, structure.barrier))
                at_barrier[k, own] = before[edge] if edge or state.variance > 0 else after[edge]
    # A regime that does not rest at the barrier has no unknown there, so the others see its polynomial's value.
    points = np.arange(1, regimes + 1) * size - 1
    matrix[points] += structure.generator @ at_barrier
    matrix[np.ix_(points, points)] -= structure.generator
    return System(matrix, magnitude, degree, at_barrier)


def _values_at_edges(problem: Problem, edges: Array, count: int) -> tuple[Array, Array]:
    """The rows that give u just before and just after each edge, from one regime's unknowns and a final 1."""
    elements = edges.size - 1
    before, after = np.zeros((2, elements + 1, elements * count + 2))
    before[1:, :-2] = np.kron(np.eye(elements), norms(count))
    after[:-1, :-2] = np.kron(np.eye(elements), norms(count) * signs(count))
    before[0, -1], after[-1, -1] = problem.at_zero, problem.at_infinity
    if problem.pays_all:
        after[-1] = before[-1]
    return before, after


def _spread(rows: Array, values: Array) -> Array:
    """Give each element's row to its polynomials in proportion to `values`, and none to the value at the barrier."""
    return np.pad((rows[:, None, :] * values[:, None]).reshape(-1, rows.shape[1]), ((0, 1), (0, 0)))


def _on_diagonal(blocks: Array) -> Array:
    elements, count, _ = blocks.shape
    result = np.zeros((elements, count, elements, count))
    result[np.arange(elements), :, np.arange(elements)] = blocks
    return np.pad(result.reshape(elements * count, elements * count), ((0, 1), (0, 2)))


def _drift(problem: Problem, state: State, edges: Array, count: int, before: Array, after: Array) -> Array:
    """p u′, and the dividends. A jump of u between elements is felt by the element whose drift points at it."""
    structure, widths, s = problem.structure, np.diff(edges), unit_rule(count)[0]
    payout = problem.payout(edges[:-1] + widths / 2)
    at_left = state.premium + structure.interest * edges[:-1] - payout
    at_right = at_left + structure.interest * widths
    upwards, downwards = (after - before)[1:], (after - before)[:-1]
    if problem.rests_at_barrier(state):
        resting = np.eye(1, before.shape[1], before.shape[1] - 2)
        upwards = np.where((edges[1:] == structure.barrier)[:, None], resting - before[1:], upwards)
        downwards = np.where((edges[:-1] == structure.barrier)[:, None], after[:-1] - resting, downwards)
    times_s = projection(count, count).T @ (s[:, None] * basis(s, count))
    slopes = differentiation(count)
    result = _on_diagonal((at_left / widths)[:, None, None] * slopes + structure.interest * times_s @ slopes)
    result += _spread((np.maximum(at_right, 0) / widths)[:, None] * upwards, norms(count))
    result += _spread((np.minimum(at_left, 0) / widths)[:, None] * downwards, norms(count) * signs(count))
    if problem.dividends:
        result[:-1:count, -1] += payout
        result[-1, -1] = state.premium + structure.interest * (structure.barrier or 0.0)
    return result


def _second_derivative(problem: Problem, edges: Array, count: int, jumps: Array) -> Array:
    """u″ in weak form. The gradient counts the jump of u at each element's left edge."""
    widths = np.diff(edges)
    gradient = _on_diagonal(differentiation(count) / widths[:, None, None])
    gradient += _spread(jumps[:-1] / widths[:, None], norms(count) * signs(count))
    mass = np.append(np.repeat(widths, count), 1.0)[:, None]
    result = -gradient[:, :-1].T @ (mass * gradient)
    if widths.size:
        # The slope at the end: 0 or 1 at a pure barrier, and otherwise what pulls u to its value at infinity.
        slope = np.zeros(jumps.shape[1]) if problem.pays_all else jumps[-1] * count**2 / widths[-1]
        slope[-1] += problem.pays_all and problem.dividends
        result[-1 - count : -1] += np.outer(norms(count), slope)
    return result / mass
