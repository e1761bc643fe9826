"""Changes to a model's structure that keep as much of it as they can: another law, kind or number of regimes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ruincore import checks
from ruincore.claims import ClaimLaw, Empirical, Exponential, Gamma, Mixture, TwoSided
from ruincore.errors import RuinError
from ruincore.models import CompoundPoisson, LevyModel, MarkovModulated, Model, Modulated, Renewal, Resampled
from ruincore.parameters import Parameterised
from ruincore.scenario import nice


def _tidy(value: Any) -> Any:
    """A converted law or model with its parameters cut to 12 digits, which hides the noise of rounding."""
    if isinstance(value, Parameterised):
        return value.replace(**{name: _tidy(getattr(value, name)) for name in value.parameters()})
    if isinstance(value, tuple):
        return tuple(map(_tidy, value))
    return float(f"{value:.12g}") if isinstance(value, float) else value


def as_law(kind: Any, law: ClaimLaw) -> ClaimLaw:
    """A law of this kind: the given one inside a wrapper such as Capped, or else an example with the same mean."""
    if type(law) is kind:
        return law
    if type(inner := getattr(law, "claims", law)) is kind:
        return inner
    if isinstance(law, TwoSided):
        law = law.claims
    size = law.mean if math.isfinite(law.mean) else float(law.quantile(0.5))
    example = kind.example()
    example = example.rescaled(size / example.mean)
    if kind is Mixture:
        return Mixture((0.9, 0.1), (law, _tidy(Exponential(1 / nice(3 * size)))))
    if "claims" not in kind.parameters():
        return example if kind is Empirical else _tidy(example)
    level = nice(float(law.quantile(0.99))) if "limit" in kind.parameters() else nice(float(law.quantile(0.5)) / 4)
    amounts = {
        name: level for name, meaning in kind.parameters().items() if meaning.shape == "number" and meaning.money
    }
    return _tidy(example).replace(claims=law, **amounts)


def _as_poisson(model: Model) -> CompoundPoisson:
    if isinstance(model, CompoundPoisson):
        return model
    if isinstance(model, Renewal):
        return CompoundPoisson(_tidy(model.claim_frequency), model.claims, model.premium)
    assert isinstance(model, LevyModel)
    size = (float(model.exponent(0.0, 2)) - model.variance) / (2 * model.expected_claims)
    return _tidy(CompoundPoisson(model.expected_claims / size, Exponential(1 / size), model.premium, model.variance))


def _as_regimes(kind: Any, model: Model) -> Model:
    if isinstance(model, Resampled):
        chain = model.environment
        return MarkovModulated(chain.regimes, _tidy(tuple(map(tuple, chain.generator.tolist()))))
    if isinstance(model, MarkovModulated):
        chain = model.environment
        leaving, staying = -chain.stationary @ np.diag(chain.generator), chain.stationary @ chain.stationary
        rate = _tidy(float(leaving / (1 - staying))) if leaving else 1.0
        return Resampled(model.regimes, tuple(chain.stationary.tolist()), rate)
    base = model if isinstance(model, LevyModel) else _as_poisson(model)
    # Claims come a quarter less often two thirds of the time, and half as often again for the rest: the same mean.
    regimes = [
        base.replace(claim_rate=_tidy(base.claim_rate * speed))
        if isinstance(base, CompoundPoisson)
        else _tidy(base.rescaled(time=1 / speed)).replace(premium=base.premium, variance=base.variance)
        for speed in (0.75, 1.5)
    ]
    return as_model(kind, Resampled(tuple(regimes), (2 / 3, 1 / 3), 1.0))


def as_model(kind: Any, model: Model) -> Model:
    """A model of this kind with the given one's premium and, where it can, its claims."""
    if type(model) is kind:
        return model
    if issubclass(kind, Modulated):
        return _as_regimes(kind, model)
    if isinstance(model, Modulated):
        average = model.averaged()
        return as_model(kind, average if isinstance(average, CompoundPoisson) else model.regimes[0])
    poisson = _as_poisson(model)
    if kind is CompoundPoisson:
        return poisson
    rate = poisson.claim_rate or 1.0
    if kind is Renewal:
        return Renewal(Gamma(2.0, 2 * rate), poisson.claims, poisson.premium)
    claims = poisson.expected_claims if 0 < poisson.expected_claims < math.inf else poisson.premium / 1.2
    example = kind.example()
    scaled = example.rescaled(money=claims / rate / example.expected_claims, time=1 / rate)
    return _tidy(scaled).replace(premium=poisson.premium, variance=poisson.variance)


def resized(items: Sequence[Any], count: int) -> list[Any]:
    """The first `count` items, with the last repeated if there are too few."""
    return [*items[:count], *[items[-1]] * (count - len(items))]


def shares(weights: Sequence[float]) -> tuple[float, ...]:
    """Weights scaled to add up to 1."""
    total = math.fsum(checks.non_negative("A weight", weight) for weight in weights)
    if not total:
        raise RuinError("The weights are all 0. Make at least one positive.")
    return tuple(weights) if abs(total - 1) < 1e-14 else tuple(weight / total for weight in weights)


def switching_rates(generator: Sequence[Sequence[float]], count: int) -> list[list[float]]:
    """A generator's rates between `count` regimes, with 0 on the diagonal. New regimes get a typical rate."""
    old = np.maximum(np.array(generator), 0)
    rates = np.full((count, count), float(f"{old[old > 0].mean():.2g}") if old.any() else 1.0)
    kept = min(count, len(old))
    rates[:kept, :kept] = old[:kept, :kept]
    np.fill_diagonal(rates, 0)
    return rates.tolist()


def generator_of(rates: Sequence[Sequence[float]]) -> list[list[float]]:
    """The generator with these rates off its diagonal."""
    return [
        [-math.fsum((*row[:i], *row[i + 1 :])) if i == j else rate for j, rate in enumerate(row)]
        for i, row in enumerate(rates)
    ]
