"""Models whose parameters follow a Markov chain of regimes."""

import math
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Self

import numpy as np

from ruincore import checks
from ruincore.claims import Exponential, Gamma
from ruincore.errors import RuinError
from ruincore.models.base import Model
from ruincore.models.chains import MAX_STATES, is_irreducible, stationary_law
from ruincore.models.levy import CompoundPoisson, LevyModel, Portfolio, levy_model
from ruincore.models.streams import PoissonStream, blended
from ruincore.models.structure import Structure
from ruincore.parameters import parameter


def _regime(name: str, value: Any) -> LevyModel:
    if levy_model(name, value).is_uncertain:
        raise RuinError(f"{name} cannot be in doubt by itself. Give an Uncertain whose members have the regimes.")
    return value


@dataclass(frozen=True, eq=False)
class Environment(Structure):
    regimes: tuple[LevyModel, ...] = ()


@dataclass(frozen=True)
class Modulated(Model):
    """A Markov additive loss: a Lévy model in each regime."""

    regimes: tuple[LevyModel, ...] = parameter(
        "Regimes", partial(checks.items, check=_regime, most=MAX_STATES), "models"
    )

    @property
    def environment(self) -> Environment:
        """The `regimes` that can occur, with the `generator` and the `stationary` law of their chain."""
        chain = {field.name: getattr(self.structure, field.name) for field in fields(Structure)}
        return Environment(**chain, regimes=tuple(self.regimes[number] for number in self.structure.numbers))

    def averaged(self) -> LevyModel:
        """The model without modulation, whose κ is the average of the regimes': the limit of fast switching."""
        chain = self.structure
        rates = [(stream.rate, stream.law) for stream in chain.average_streams if isinstance(stream, PoissonStream)]
        if len(rates) < len(chain.average_streams):
            shares = zip(chain.stationary.tolist(), chain.numbers, strict=True)
            return Portfolio(tuple(self.regimes[number].rescaled(time=1 / share) for share, number in shares))
        variance = chain.time_average(lambda state: state.variance)
        claims = blended(rates) if rates else Exponential.example()
        return CompoundPoisson(self.claim_frequency, claims, self.mean_premium, variance)


@dataclass(frozen=True)
class MarkovModulated(Modulated):
    """Regimes that switch by a Markov chain. κ(v) is the leading eigenvalue of Q + diag κ_i(v).

    Attributes:
        regimes: a Lévy model for each regime.
        generator: Q, the rates of switching. Each row adds up to 0.
        initial: the probabilities of the first regime; by default the chain's stationary law.

    Examples:
        >>> import ruincore as rc
        >>> calm, stormy = (rc.CompoundPoisson(rate, rc.Exponential(1), premium=1.5) for rate in (1, 2))
        >>> round(rc.MarkovModulated([calm, stormy], generator=[[-1, 1], [4, -4]]).loading, 6)
        0.25
    """

    label = "Markov-modulated regimes"
    generator: tuple[tuple[float, ...], ...] = parameter(
        "Switching rates", partial(checks.rate_matrix, most=MAX_STATES), "matrix", time=-1
    )
    initial: tuple[float, ...] | None = parameter(
        "Initial probabilities", checks.optional(checks.weights), "weights", default=None
    )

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
        if not is_irreducible(self.generator):
            raise RuinError(
                f"generator must let every regime reach every other, which {checks.shown(self.generator)} does not. "
                "Add a small rate of return, or leave out the regimes that cannot be reached."
            )

    def _describe(self) -> Structure:
        generator = np.maximum(np.array(self.generator), 0)
        generator -= np.diag(generator.sum(axis=1))
        stationary = stationary_law(generator)
        start = stationary if self.initial is None else np.array(self.initial)
        states = tuple(regime.structure.states[0] for regime in self.regimes)
        return Structure(states, generator, start, stationary, tuple(range(len(states))))


@dataclass(frozen=True)
class Resampled(Modulated):
    """A regime that is drawn afresh at the times of a Poisson process (Constantinescu and others 2020).

    Attributes:
        regimes: a Lévy model for each regime.
        weights: the probability of each regime, at the start and at each draw.
        rate: q, the number of draws per unit of time.

    Examples:
        >>> import ruincore as rc
        >>> calm, stormy = (rc.CompoundPoisson(rate, rc.Exponential(1), 1, variance=1) for rate in (0.45, 1.8))
        >>> round(rc.Resampled([calm, stormy], weights=[2 / 3, 1 / 3], rate=0.75).expected_claims, 6)
        0.9
    """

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

    def _describe(self) -> Structure:
        numbers = tuple(number for number, weight in enumerate(self.weights) if weight)
        weights = np.array([self.weights[number] for number in numbers])
        generator = self.rate * weights * (1 - np.eye(weights.size))
        generator -= np.diag(generator.sum(axis=1))
        states = tuple(self.regimes[number].structure.states[0] for number in numbers)
        return Structure(states, generator, weights, weights, numbers, resampling_rate=self.rate)
