"""Phase-type laws: the time until a Markov chain is absorbed."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.sparse import csgraph

from ruincore import checks
from ruincore.caching import cached_property
from ruincore.claims.base import ClaimLaw
from ruincore.claims.light import MAX_PHASES, inside_pole
from ruincore.claims.tilting import Sampler, index_sampler
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array, floats, numbers
from ruincore.parameters import parameter

_rates = partial(checks.items, check=checks.positive, most=MAX_PHASES)
_MOST_MOVES = 12  # in an average draw, beyond which a table is quicker than following the chain
_TABLE_POINTS = 30_000  # spaced by 0.1%, at which straight lines between them are good to about 1e-7


def _reachable(generator: Array) -> Array:
    """Whether phase j can be reached from phase i."""
    return np.isfinite(csgraph.shortest_path(generator > 0, unweighted=True))


@dataclass(frozen=True)
class _Phased(ClaimLaw):
    """A law with the tail α e^(Tx) 1."""

    @abstractmethod
    def _representation(self) -> tuple[Array, Array]:
        """α and T, as given."""

    @cached_property
    def phases(self) -> tuple[Array, Array]:
        initial, generator = self._representation()
        used = _reachable(generator)[initial > 0].any(axis=0)
        return initial[used], generator[np.ix_(used, used)]

    @cached_property
    def _exits(self) -> Array:
        return np.maximum(-self.phases[1].sum(axis=1), 0)

    @cached_property
    def _schur(self) -> tuple[Array, Array]:
        triangle, basis = linalg.schur(self.phases[1])
        return linalg.rsf2csf(triangle, basis) if np.tril(triangle, -1).any() else (triangle, basis)

    @cached_property
    def tilt_limit(self) -> float:
        rates = -np.diag(self._schur[0]).real
        return inside_pole(float(rates.min()), int(np.sum(rates < 1.5 * rates.min())))

    def _occupation(self, x: ArrayLike) -> Array:
        """α e^(Tx) from positive terms alone: uniformisation within a step, and squarings for whole steps."""
        initial, generator = self.phases
        speed = float(-generator.diagonal().min())
        steps, rest = np.divmod(np.clip(floats(x), 0, 2000 / self.tilt_limit) * speed, 1.0)
        jump = np.eye(initial.size) + generator / speed
        state = term = np.exp(-rest)[..., None] * initial
        for n in range(1, 20):
            term = term @ jump * (rest[..., None] / n)
            state = state + term
        power = linalg.expm(generator / speed)
        while steps.any():
            steps, odd = np.divmod(steps, 2.0)
            state, power = np.where(odd[..., None] > 0, state @ power, state), power @ power
        return state

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return -np.log(np.clip(self._occupation(x).sum(axis=-1), 0, 1))

    def log_density(self, x: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(self._occupation(x) @ self._exits, 0))

    def _resolvent(self, s: ArrayLike, order: int, target: Array) -> Array:
        """order! α (sI − T)^−(order + 1) target, by back substitution in T's Schur form."""
        s, (triangle, basis) = numbers(s), self._schur
        vector = list(basis.conj().T @ target)
        for _ in range(order + 1):
            for i in reversed(range(len(vector))):
                later = sum(triangle[i, j] * vector[j] for j in range(i + 1, len(vector)) if triangle[i, j])
                vector[i] = (vector[i] + later) / (s - triangle[i, i])
        result = math.factorial(order) * sum(a * v for a, v in zip(self.phases[0] @ basis, vector, strict=True) if a)
        return np.asarray(result if np.iscomplexobj(s) else np.real(result))

    def tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self._resolvent(s, order, np.ones(self._exits.size))

    def transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self._resolvent(s, order, self._exits)

    def moment(self, order: int) -> float:
        return order * float(self.tail_transform(0.0, order - 1))

    @cached_property
    def _median(self) -> float:
        return self.mean  # only a scale is needed, and this one is cheap

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self.tilted_sampler(0.0)(rng, size)

    def tilted_sampler(self, tilt: float) -> Sampler:
        """The tilted law is of phase type too: moves are reweighted by each phase's M(tilt)."""
        initial, generator = self.phases
        count = initial.size
        worth = np.linalg.solve(-generator - tilt * np.eye(count), self._exits)
        moves = np.cumsum(np.column_stack([np.maximum(generator, 0) * worth, self._exits]), axis=1)
        bounds, speeds = moves[:, :-1] / moves[:, -1:], -generator.diagonal() - tilt
        first = index_sampler(initial * worth)
        tilted = np.maximum(generator, 0) * worth / worth[:, None] - np.diag(speeds)
        start = initial * worth / (initial @ worth)
        if start @ np.linalg.solve(-tilted, speeds) > _MOST_MOVES:
            return _tabulated_sampler(_Tilted(start, tilted))

        def sample(rng: np.random.Generator, size: int) -> Array:
            total, running, phase = np.zeros(size), np.arange(size), first(rng, size)
            while running.size:
                total[running] += rng.standard_exponential(running.size) / speeds[phase]
                phase = (rng.random(running.size)[:, None] >= bounds[phase]).sum(axis=1)
                running, phase = running[phase < count], phase[phase < count]
            return total

        return sample


class _Tilted(_Phased):
    """A representation that was computed, and so needs no checks."""

    def __init__(self, initial: Array, generator: Array) -> None:
        vars(self)["_given"] = initial, generator

    def _representation(self) -> tuple[Array, Array]:
        return vars(self)["_given"]


def _tabulated_sampler(law: _Phased) -> Sampler:
    """Draw from a table of the inverse hazard, at a cost that does not grow with the moves between phases."""
    last = 100 / law.tilt_limit + 10 * law.mean  # beyond any exponential that a generator can draw
    amounts = np.append(0, np.geomspace(1e-9 * law.mean, last, _TABLE_POINTS))
    hazards = np.maximum.accumulate(np.minimum(law.cumulative_hazard(amounts), 1000))
    return lambda rng, size: np.interp(rng.standard_exponential(size), hazards, amounts)


@dataclass(frozen=True)
class PhaseType(_Phased):
    """The time to absorption of a chain that starts from `initial` and moves by the sub-generator `generator`.

    Attributes:
        initial: α, the probability of each first phase.
        generator: T, the rates between phases. What a row lacks of 0 is its rate of ending. The tail is α e^(Tx) 1.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.PhaseType(initial=[1, 0], generator=[[-2, 2], [0, -1]]).mean, 6)
        1.5
    """

    label = "Phase-type"
    initial: tuple[float, ...] = parameter("Initial probabilities", checks.weights, "weights")
    generator: tuple[tuple[float, ...], ...] = parameter(
        "Sub-generator", partial(checks.rate_matrix, most=MAX_PHASES), "matrix", money=-1
    )

    @classmethod
    def example(cls) -> Self:
        return cls((0.7, 0.3), ((-2.0, 1.0), (0.5, -1.5)))

    def _representation(self) -> tuple[Array, Array]:
        return np.array(self.initial), np.array(self.generator)

    def _check_together(self) -> None:
        checks.same_length("initial", self.initial, "generator", self.generator)
        generator = np.array(self.generator)
        exits, rounding = -generator.sum(axis=1), 1e-12 * np.abs(generator.diagonal())
        if (exits < -rounding).any():
            row = int(np.argmax(exits < -rounding))
            raise RuinError(f"generator row {row} adds up to {-exits[row]:g}; each row must add up to 0 or less.")
        trapped = ~_reachable(generator)[:, exits > rounding].any(axis=1)
        if trapped.any():
            raise RuinError(
                f"generator never lets phase {int(np.argmax(trapped))} end. "
                "Every phase must lead to a row that adds up to less than 0."
            )


@dataclass(frozen=True)
class HypoExponential(_Phased):
    """A sum of independent exponential amounts with these rates, which may repeat.

    Attributes:
        rates: up to 50. The mean is the sum of their inverses.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.HypoExponential(rates=[1, 10]).mean, 6)
        1.1
    """

    label = "Hypo-exponential"
    rates: tuple[float, ...] = parameter("Rates", _rates, "list", money=-1)

    @classmethod
    def example(cls) -> Self:
        return cls((1.0, 10.0))

    def _representation(self) -> tuple[Array, Array]:
        rates = np.array(self.rates)
        return np.eye(rates.size)[0], np.diag(rates[:-1], k=1) - np.diag(rates)

    def tilted_sampler(self, tilt: float) -> Sampler:
        means = 1 / (np.array(self.rates) - tilt)
        return lambda rng, size: np.einsum("i,ij->j", means, rng.standard_exponential((means.size, size)))


@dataclass(frozen=True)
class HyperExponential(_Phased):
    """An exponential amount whose rate is drawn from `rates` with the probabilities `weights`.

    Attributes:
        weights: they add up to 1.
        rates: one for each weight. The tail is Σ weight · e^(−rate·x).

    Examples:
        >>> import ruincore as rc
        >>> round(rc.HyperExponential(weights=[0.9, 0.1], rates=[2, 0.2]).mean, 6)
        0.95
    """

    label = "Hyper-exponential"
    weights: tuple[float, ...] = parameter("Weights", checks.weights, "weights")
    rates: tuple[float, ...] = parameter("Rates", _rates, "list", money=-1)

    @classmethod
    def example(cls) -> Self:
        return cls((0.9, 0.1), (2.0, 0.2))

    def _check_together(self) -> None:
        checks.same_length("weights", self.weights, "rates", self.rates)

    def _representation(self) -> tuple[Array, Array]:
        return np.array(self.weights), -np.diag(self.rates)

    def _occupation(self, x: ArrayLike) -> Array:
        return self.phases[0] * np.exp(-np.maximum(floats(x), 0)[..., None] * self._exits)

    def tilted_sampler(self, tilt: float) -> Sampler:
        means = 1 / (self._exits - tilt)
        choose = index_sampler(self.phases[0] * self._exits * means)
        return lambda rng, size: rng.standard_exponential(size) * means[choose(rng, size)]
