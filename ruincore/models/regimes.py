"""Models whose parameters follow a Markov chain of regimes."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph

from ruincore import checks
from ruincore.claims import ClaimLaw, Exponential, Gamma, Mixture, TwoSided
from ruincore.errors import RuinError
from ruincore.models.base import Model
from ruincore.models.levy import CompoundPoisson, LevyModel
from ruincore.numerics.arrays import Array, floats
from ruincore.parameters import parameter

MAX_REGIMES = 30


def stationary_law(generator: Array) -> Array:
    """The stationary law of an irreducible chain, without subtraction (Grassmann, Taksar and Heyman 1985)."""
    rates, count = generator.astype(float), len(generator)
    for last in range(count - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    law = np.ones(count)
    for state in range(1, count):
        law[state] = law[:state] @ rates[:state, state]
    return law / law.sum()


@dataclass(frozen=True, eq=False)
class Environment:
    """The regimes that can occur and their chain. `numbers` are their places in the model's own list."""

    regimes: tuple[LevyModel, ...]
    generator: Array
    start: Array
    stationary: Array
    numbers: tuple[int, ...]

    def exponents(self, v: Array, order: int = 0) -> Array:
        """Each regime's κ, along a last axis."""
        return np.stack([regime.exponent(v, order) for regime in self.regimes], axis=-1)

    def perron(self, v: ArrayLike) -> tuple[Array, Array, Array]:
        """The leading eigenvalue κ(v) of Q + diag κ_i(v), its right vector h and its left vector l.

        e^(vY − κt) h_J is a martingale. The vectors lie along a last axis, with π·h = 1 and l·h = 1.
        """
        exponents = self.exponents(floats(v))
        matrix = self.generator + exponents[..., None] * np.eye(len(self.regimes))
        right, left = _leading_vector(matrix), _leading_vector(np.swapaxes(matrix, -1, -2))
        right = right / (right @ self.stationary)[..., None]
        # πQ = 0, so this form of κ is free of rounding in Q.
        return (right * exponents) @ self.stationary, right, left / np.sum(left * right, axis=-1, keepdims=True)


def _leading_vector(matrix: Array) -> Array:
    values, vectors = np.linalg.eig(matrix)
    leading = np.argmax(values.real, axis=-1)[..., None, None]
    return np.maximum(np.abs(np.take_along_axis(vectors, leading, axis=-1)[..., 0]), 1e-300)


def _regime(name: str, value: Any) -> LevyModel:
    if not isinstance(value, LevyModel):
        raise RuinError(
            f"{name} must be a CompoundPoisson, GammaProcess or InverseGaussianProcess, not {checks.shown(value)}."
        )
    return value


@dataclass(frozen=True)
class Modulated(Model):
    """A Markov additive loss: a Lévy model in each regime."""

    regimes: tuple[LevyModel, ...] = parameter(
        "Regimes", partial(checks.items, check=_regime, most=MAX_REGIMES), "models"
    )

    @property
    @abstractmethod
    def environment(self) -> Environment: ...

    def _average(self, quantity: Callable[[LevyModel], float]) -> float:
        chain = self.environment
        return math.fsum(
            share * quantity(regime) for share, regime in zip(chain.stationary, chain.regimes, strict=True)
        )

    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        v, chain = floats(v), self.environment
        value, right, left = chain.perron(v)
        if order == 0:
            return value
        slopes = chain.exponents(v, 1)
        slope = np.sum(left * slopes * right, axis=-1)
        if order == 1:
            return slope
        # Second-order perturbation of the eigenvalue; the rank-one term makes the system regular.
        gaps = (value[..., None] - chain.exponents(v))[..., None] * np.eye(len(chain.regimes)) - chain.generator
        size = np.abs(gaps).max(axis=(-1, -2), keepdims=True) + (len(chain.regimes) == 1)
        deviations = slopes - slope[..., None]
        system = gaps + size * right[..., :, None] * left[..., None, :]
        change = np.linalg.solve(system, (deviations * right)[..., None])[..., 0]
        return np.sum(left * (chain.exponents(v, 2) * right + 2 * deviations * change), axis=-1)

    @property
    def tilt_limit(self) -> float:
        return min(regime.tilt_limit for regime in self.environment.regimes)

    @cached_property
    def mean_premium(self) -> float:
        return self._average(lambda regime: regime.premium)

    @cached_property
    def expected_claims(self) -> float:
        return self._average(lambda regime: regime.expected_claims)

    @property
    def claim_frequency(self) -> float:
        return self._average(lambda regime: regime.claim_frequency)

    @property
    def claim_laws(self) -> tuple[ClaimLaw, ...]:
        return tuple(law for regime in self.environment.regimes for law in regime.claim_laws)

    @property
    def has_diffusion(self) -> bool:
        return any(regime.has_diffusion for regime in self.environment.regimes)

    def with_premium(self, premium: float) -> Self:
        factor = checks.positive("premium", premium) / self.mean_premium
        return self.replace(regimes=[regime.with_premium(regime.premium * factor) for regime in self.regimes])

    def averaged(self) -> LevyModel:
        """The model without modulation, whose κ is the average of the regimes': the limit of fast switching."""
        chain, variance = self.environment, self._average(lambda regime: regime.variance)
        shares = list(zip(chain.stationary.tolist(), chain.regimes, strict=True))
        poisson = [(share, regime) for share, regime in shares if isinstance(regime, CompoundPoisson)]
        if len(poisson) < len(shares):
            return Superposition(chain.regimes, tuple(chain.stationary), self.mean_premium, variance)
        rates = [(share * regime.claim_rate, regime.claims) for share, regime in poisson]
        claims = _blend(rates) if self.claim_frequency else poisson[0][1].claims
        return CompoundPoisson(self.claim_frequency, claims, self.mean_premium, variance)


def _blend(rates: list[tuple[float, ClaimLaw]]) -> ClaimLaw:
    """The law of a claim from any of several streams."""
    total = sum(rate for rate, _ in rates)
    gains = [(rate * law.gain_probability, law.gains) for rate, law in rates if isinstance(law, TwoSided)]
    if any(rate for rate, _ in gains):
        losses = [
            (rate * (1 - law.gain_probability), law.claims) if isinstance(law, TwoSided) else (rate, law)
            for rate, law in rates
        ]
        return TwoSided(_blend(losses), _blend(gains), sum(rate for rate, _ in gains) / total)
    merged: dict[ClaimLaw, float] = {}
    for rate, law in rates:
        if rate:
            merged[law] = merged.get(law, 0.0) + rate
    if len(merged) == 1:
        return next(iter(merged))
    return Mixture(tuple(rate / total for rate in merged.values()), tuple(merged))


@dataclass(frozen=True)
class Superposition(LevyModel):
    """The claims of several Lévy models at once, each thinned by its weight: the average of unlike regimes."""

    label = "Averaged model"
    sources: tuple[LevyModel, ...] = parameter(
        "Sources of claims", partial(checks.items, check=_regime, most=MAX_REGIMES), "models"
    )
    weights: tuple[float, ...] = parameter("Weights", checks.weights, "weights")
    premium: float = parameter("Premium rate c", checks.positive, money=1, time=-1)
    variance: float = parameter("Diffusion variance σ²", checks.non_negative, money=2, time=-1)

    def _total(self, quantity: Callable[[LevyModel], Any]) -> Any:
        return sum(weight * quantity(source) for weight, source in zip(self.weights, self.sources, strict=True))

    def jump_tail(self, x: ArrayLike) -> Array:
        return self._total(lambda source: source.jump_tail(x))

    def jump_transform(self, s: ArrayLike, order: int) -> Array:
        return self._total(lambda source: source.jump_transform(s, order))

    def jump_tail_transform(self, s: ArrayLike, order: int = 0) -> Array:
        return self._total(lambda source: source.jump_tail_transform(s, order))

    def excess_tail_transform(self, level: float) -> Callable[[Array, int], Array]:
        parts = {source: source.excess_tail_transform(level) for source in self.sources}
        return lambda s, order: self._total(lambda source: parts[source](s, order))

    @property
    def tilt_limit(self) -> float:
        return min(source.tilt_limit for source in self.sources)

    @property
    def expected_claims(self) -> float:
        return self._total(lambda source: source.expected_claims)

    @property
    def claim_frequency(self) -> float:
        return self._total(lambda source: source.claim_frequency)

    @property
    def claim_laws(self) -> tuple[ClaimLaw, ...]:
        return tuple(law for source in self.sources for law in source.claim_laws)


def _optional_weights(name: str, value: Any) -> tuple[float, ...] | None:
    return None if value is None else checks.weights(name, value)


@dataclass(frozen=True)
class MarkovModulated(Modulated):
    """Regimes that switch by the rate matrix `generator`. The first is drawn from `initial`, stationary by default."""

    label = "Markov-modulated regimes"
    generator: tuple[tuple[float, ...], ...] = parameter(
        "Switching rates", partial(checks.rate_matrix, most=MAX_REGIMES), "matrix", time=-1
    )
    initial: tuple[float, ...] | None = parameter("Initial probabilities", _optional_weights, "weights", default=None)

    @classmethod
    def example(cls) -> Self:
        regimes = CompoundPoisson(1.0, Exponential(1.0), 1.6), CompoundPoisson(1.5, Gamma(2.0, 1.0), 2.2, 0.5)
        return cls(regimes, ((-0.2, 0.2), (0.8, -0.8)))

    def _check_together(self) -> None:
        checks.same_length("regimes", self.regimes, "generator", self.generator)
        if self.initial is not None:
            checks.same_length("regimes", self.regimes, "initial", self.initial)
        for index, row in enumerate(self.generator):
            if abs(math.fsum(row)) > 1e-9 * max(map(abs, row)):
                raise RuinError(
                    f"generator row {index} adds up to {math.fsum(row):g}, not 0. "
                    "Its diagonal entry must be minus the sum of the others."
                )
        if csgraph.connected_components(np.array(self.generator) > 0, connection="strong")[0] > 1:
            raise RuinError(
                f"generator must let every regime reach every other, which {checks.shown(self.generator)} does not. "
                "Add a small rate of return, or leave out the regimes that cannot be reached."
            )

    @cached_property
    def environment(self) -> Environment:
        generator = np.maximum(np.array(self.generator), 0)
        generator -= np.diag(generator.sum(axis=1))
        stationary = stationary_law(generator)
        start = stationary if self.initial is None else np.array(self.initial)
        return Environment(self.regimes, generator, start, stationary, tuple(range(len(self.regimes))))


@dataclass(frozen=True)
class Resampled(Modulated):
    """A regime that is redrawn from `weights` at Poisson rate q (Constantinescu and others 2020)."""

    label = "Resampled regimes"
    weights: tuple[float, ...] = parameter("Weights", checks.weights, "weights")
    rate: float = parameter("Resampling rate q", checks.positive, time=-1)

    @classmethod
    def example(cls) -> Self:
        """The model of the paper's tables."""
        regimes = tuple(CompoundPoisson(rate, Exponential(1.0), 1.0, 1.0) for rate in (0.45, 1.8))
        return cls(regimes, (2 / 3, 1 / 3), 0.75)

    def _check_together(self) -> None:
        checks.same_length("regimes", self.regimes, "weights", self.weights)

    @cached_property
    def environment(self) -> Environment:
        numbers = tuple(number for number, weight in enumerate(self.weights) if weight)
        weights = np.array([self.weights[number] for number in numbers])
        generator = self.rate * weights * (1 - np.eye(weights.size))
        generator -= np.diag(generator.sum(axis=1))
        return Environment(tuple(self.regimes[number] for number in numbers), generator, weights, weights, numbers)


def environment_of(model: Model) -> Environment:
    """The chain of regimes of any model but a renewal one. A Lévy model is its own single regime."""
    if isinstance(model, Modulated):
        return model.environment
    return Environment((_regime("model", model),), np.zeros((1, 1)), np.ones(1), np.ones(1), (0,))
