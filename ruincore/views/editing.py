"""Changes to a model's structure that keep as much of it as they can: another law, kind or number of regimes."""

import inspect
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ruincore import checks
from ruincore.claims import ClaimLaw, Exponential, Gamma, Mixture
from ruincore.errors import RuinError
from ruincore.models import (
    CompoundPoisson,
    LevyModel,
    MarkovModulated,
    MarkovRenewal,
    Model,
    Modulated,
    Portfolio,
    Renewal,
    Resampled,
)
from ruincore.parameters import Parameterised
from ruincore.scenario import nice

_REACH = 5.0  # in the logarithm of a factor on the claims


def _tidy(value: Any) -> Any:
    """A converted law or model with its parameters cut to 12 digits, which hides the noise of rounding."""
    if isinstance(value, Parameterised):
        return value.replace(**{name: _tidy(getattr(value, name)) for name in value.parameters()})
    if isinstance(value, tuple):
        return tuple(map(_tidy, value))
    return float(f"{value:.12g}") if isinstance(value, float) else value


def shaped(value: Any, *shapes: str) -> list[str]:
    """The names of the parameters with one of these shapes, of a value or a class."""
    return [name for name, meaning in value.parameters().items() if meaning.shape in shapes]


@cache
def has_gains(kind: Any) -> bool:
    """Whether laws of this kind can pay into the reserve."""
    return kind.example().gain_side is not None


def takes_deviation(law: Any) -> bool:
    return hasattr(law, "from_moments") and math.isfinite(law.standard_deviation)


def _wrapped(example: Any, law: ClaimLaw) -> ClaimLaw:
    """The example around this law. A limit starts above 99% of the claims, and any other amount well below most."""
    meanings = example.parameters()
    level = nice(float(law.quantile(0.99))) if "limit" in meanings else nice(float(law.quantile(0.5)) / 4)
    amounts = {name: level for name in shaped(example, "number") if meanings[name].money == 1}
    inner = {shaped(example, "law")[0]: law}
    try:
        return example.replace(**inner, **amounts)
    except RuinError:  # its amounts must differ, as they do in the example
        return example.replace(**inner)


def as_law(kind: Any, law: ClaimLaw) -> ClaimLaw:
    """A law of this kind: the given one wrapped or unwrapped, or else one with its mean and, if it can, deviation."""
    if type(law) is kind:
        return law
    inner = next((getattr(law, name) for name in shaped(law, "law")), law)
    if type(inner) is kind:
        return inner
    law = law.losses
    size = law.mean if math.isfinite(law.mean) else float(law.quantile(0.5))
    example = kind.example()
    example = example.rescaled(size / example.mean)
    if kind is Mixture:
        return Mixture((0.9, 0.1), (law, _tidy(Exponential(1 / nice(3 * size)))))
    if shaped(kind, "law"):
        return _wrapped(_tidy(example), law)
    if hasattr(kind, "from_moments") and 0 < law.standard_deviation < math.inf:
        with suppress(RuinError):
            further = list(inspect.signature(kind.from_moments).parameters)[2:]
            example = kind.from_moments(size, law.standard_deviation, *(getattr(example, name) for name in further))
    return _tidy(example)


def with_mean(law: ClaimLaw, mean: float) -> ClaimLaw:
    """The law with all claims scaled alike, under the same limits, so that it has this mean."""

    def excess(log_factor: float) -> float:
        return math.log(law.inflated(math.exp(log_factor)).mean / mean)

    if abs(excess(start := math.log(mean / law.mean))) < 1e-12:
        return law.inflated(mean / law.mean)
    if not excess(start - _REACH) < 0 < excess(start + _REACH):
        raise RuinError(f"No scaling of these claims has a mean of {checks.amount(mean)} under their limit.")
    return law.inflated(math.exp(brentq(excess, start - _REACH, start + _REACH, xtol=1e-13)))


def _as_poisson(model: Model) -> CompoundPoisson:
    """The model's long-run claims as one Poisson stream: with their own laws, or else with their mean and variance."""
    streams, premium = model.structure.average_streams, model.mean_premium
    variance = model.structure.time_average(lambda state: state.variance)
    rates: dict[ClaimLaw, float] = {}
    for stream in streams:
        for law in stream.laws:
            rates[law] = rates.get(law, 0.0) + stream.frequency
    rate = model.claim_frequency
    if 0 < rate < math.inf and (len(rates) == 1 or not model.two_sided):
        law = Mixture(shares(list(rates.values())), tuple(rates)) if len(rates) > 1 else next(iter(rates))
        return CompoundPoisson(_tidy(rate), law, premium, variance)
    if not streams or not 0 < model.expected_claims < math.inf or model.heavy_tailed:
        return CompoundPoisson(1.0 if streams else 0.0, _tidy(Exponential(1.2 / (premium or 1.2))), premium, variance)
    size = sum(float(stream.transform(0.0, 2)) for stream in streams) / (2 * model.expected_claims)
    return _tidy(CompoundPoisson(model.expected_claims / size, Exponential(1 / size), premium, variance))


def _as_regimes(kind: Any, model: Model) -> Model:
    chain = model.structure
    if regimes := getattr(model, "regimes", ()):
        regimes = tuple(regimes[number] for number in chain.numbers)
        if kind is MarkovModulated:
            return MarkovModulated(regimes, _tidy(tuple(map(tuple, chain.generator.tolist()))))
        leaving, staying = -chain.stationary @ np.diag(chain.generator), chain.stationary @ chain.stationary
        rate = _tidy(float(leaving / (1 - staying))) if leaving else 1.0
        return Resampled(regimes, tuple(chain.stationary.tolist()), rate)

    def faster(part: Any, speed: float) -> Model:
        if "claim_rate" in part.parameters():
            return part.replace(claim_rate=_tidy(part.claim_rate * speed))
        return _tidy(part.rescaled(time=1 / speed)).replace(premium=part.premium, variance=part.variance)

    base: Any = _as_poisson(model) if chain.is_renewal else model
    # Claims come a quarter less often two thirds of the time, and half as often again for the rest: the same mean.
    regimes = tuple(base.map_parts(partial(faster, speed=speed)) for speed in (0.75, 1.5))
    return as_model(kind, Resampled(regimes, (2 / 3, 1 / 3), 1.0))


def as_model(kind: Any, model: Any) -> Model:
    """A model of this kind with the given one's premium and, where it can, its claims."""
    if type(model) is kind:
        return model
    if issubclass(kind, Modulated):
        return _as_regimes(kind, model)
    if kind is Portfolio:
        return Portfolio((model if issubclass(type(model), LevyModel) else _as_poisson(model),))
    if len(getattr(model, "lines", ())) == 1:
        return as_model(kind, model.lines[0])
    poisson, example = _as_poisson(model), kind.example()
    rate, money = poisson.claim_rate or 1.0, {"premium": poisson.premium, "variance": poisson.variance}
    money = {name: value for name, value in money.items() if name in kind.parameters()}
    if {"claim_rate", "claims"} <= kind.parameters().keys():
        return example.replace(claim_rate=poisson.claim_rate, claims=poisson.claims, **money)
    if kind is Renewal:
        return Renewal(Gamma(2.0, 2 * rate), poisson.claims, poisson.premium, poisson.variance)
    if kind is MarkovRenewal:  # spells of short waits and of long ones, with the same mean as before
        waits = _tidy((Exponential(2 * rate), Exponential(2 * rate / 3)))
        return MarkovRenewal(waits, (poisson.claims,) * 2, ((0.8, 0.2), (0.2, 0.8)), poisson.premium, poisson.variance)
    claims = poisson.expected_claims if 0 < poisson.expected_claims < math.inf else (poisson.premium or 1.2) / 1.2
    size = claims / rate / (example.expected_claims if example.expected_claims < math.inf else 1.0)
    return _tidy(example.rescaled(money=size, time=1 / rate)).replace(**money)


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


def resized_transitions(transitions: Sequence[Sequence[float]], count: int) -> list[tuple[float, ...]]:
    """Transition probabilities for another number of states. Every state can reach a new one, and each other."""
    rows, kept = np.full((count, count), 1 / count), min(count, len(transitions))
    old = np.array(transitions)[:kept, :kept]
    rows[:kept, :kept] = old if count > kept or (old > 0).all() else 1 / count
    return [shares(row) for row in rows.tolist()]


def generator_of(rates: Sequence[Sequence[float]]) -> list[list[float]]:
    """The generator with these rates off its diagonal."""
    return [
        [-math.fsum((*row[:i], *row[i + 1 :])) if i == j else rate for j, rate in enumerate(row)]
        for i, row in enumerate(rates)
    ]
