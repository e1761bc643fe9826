"""The claims of a Lévy model under a tilt, as a Poisson stream."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ruincore.claims.tilting import Sampler, mixed_sampler
from ruincore.models import CompoundPoisson, InfiniteActivity, LevyModel
from ruincore.models.regimes import Superposition
from ruincore.numerics.arrays import Array


@dataclass(frozen=True)
class Stream:
    """Claims drawn by `sample` at a Poisson `rate`. A claim of 0 is an event at which nothing happens."""

    rate: float
    sample: Sampler


def equal_claims(rate: float, amount: float) -> Stream:
    return Stream(rate, lambda rng, size: np.full(size, amount))


def merged(streams: Sequence[Stream]) -> Stream:
    streams = [stream for stream in streams if stream.rate > 0]
    if len(streams) < 2:
        return streams[0] if streams else equal_claims(0.0, 0.0)
    rates = np.array([stream.rate for stream in streams])
    return Stream(float(rates.sum()), mixed_sampler(rates, [stream.sample for stream in streams]))


def sources_of(model: LevyModel, weight: float = 1.0) -> list[tuple[float, LevyModel]]:
    """The plain models whose claims make up this one's, each with its weight."""
    if not isinstance(model, Superposition):
        return [(weight, model)]
    pairs = zip(model.weights, model.sources, strict=True)
    return [part for share, source in pairs for part in sources_of(source, weight * share)]


def claim_stream(model: LevyModel, tilt: float, cutoff: float) -> Stream:
    """The claims with the Lévy measure e^(tilt·x) ν(dx). See `_tempered_stable` for `cutoff`."""
    streams = []
    for weight, source in sources_of(model):
        if isinstance(source, InfiniteActivity):
            intensity, index, decay = source.measure
            streams += _tempered_stable(weight * intensity, index, decay - tilt, cutoff)
        elif isinstance(source, CompoundPoisson) and source.claim_rate:
            law = source.claims.simplest
            growth = math.exp(float(law.cumulant(tilt))) if tilt else 1.0
            streams.append(Stream(weight * source.claim_rate * growth, law.tilted_sampler(tilt)))
    return merged(streams)


def _tempered_stable(intensity: float, index: float, decay: float, cutoff: float) -> list[Stream]:
    """Claims with ν(dx) = intensity · x^(−1−index) e^(−decay·x) dx, exact above `cutoff`.

    The infinitely many below it become equal claims with the same total mean and variance. Unlike a drift, these keep
    ψ(0) right, and unlike a Brownian motion they never ruin by creeping. The rest come from an envelope, a power up to
    a knee and an exponential beyond; what thinning rejects is a claim of 0.
    """
    mean, variance = (
        intensity * math.gamma(power) * float(special.gammainc(power, decay * cutoff)) / decay**power
        for power in (1 - index, 2 - index)
    )
    knee = max(cutoff, 1 / decay)
    span = -float(special.boxcox(cutoff / knee, index))  # ∫ (x/cutoff)^(−index) dx/x from the cutoff to the knee

    def middle(rng: np.random.Generator, size: int) -> Array:
        amounts = cutoff / special.inv_boxcox(-span * rng.random(size), index)
        return amounts * (rng.standard_exponential(size) > decay * amounts)

    def large(rng: np.random.Generator, size: int) -> Array:
        amounts = knee + rng.standard_exponential(size) / decay
        return amounts * (rng.random(size) < (knee / amounts) ** (1 + index))

    return [
        equal_claims(mean * mean / variance, variance / mean),
        Stream(intensity * span / cutoff**index, middle),
        Stream(intensity * math.exp(-decay * knee) / (decay * knee ** (1 + index)), large),
    ]
