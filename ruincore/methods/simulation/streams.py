"""The claim streams of a model under a tilt, each as events at a Poisson rate that can be drawn."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ruincore.claims import ClaimLaw, GeneralizedPareto
from ruincore.claims.tilting import Sampler, index_sampler, mixed_sampler
from ruincore.errors import RuinError
from ruincore.models.streams import BatchStream, ClaimStream, CompensatedStream, PoissonStream, TemperedStableStream
from ruincore.numerics.arrays import Array
from ruincore.numerics.special import upper_gamma
from ruincore.progress import heartbeat

_CLAIMS_AT_ONCE = 2**17  # of the batches that are being summed, which bounds their memory
_STEPS_PER_CLAIM = 0.4  # measured: a claim within a batch needs no time of its own
_LOG_LARGEST = 460.0  # stable claims stop at e^460 ≈ 1e200 cutoffs, so that their sums stay finite


@dataclass(frozen=True)
class Stream:
    """Events at a Poisson `rate`, each with one claim or with a batch of them. At a claim of 0 nothing happens.

    Attributes:
        claim: draws single claims.
        law: the untilted law of a single claim, where it has a known one.
        counts: draws the number of claims in a batch; None if claims come one at a time.
        mean_count: the mean of that number.
        sums: draws the totals of given numbers of claims in one step, where their law allows that.
        steps: the work of one event.
        drift: the amount in a unit of time of claims so small that they flow steadily, less any compensation.
        variance: that in a unit of time of compensated jumps so small that they are drawn as a Brownian motion.
    """

    rate: float
    claim: Sampler
    law: ClaimLaw | None = None
    counts: Sampler | None = None
    mean_count: float = 1.0
    sums: Callable[[np.random.Generator, Array], Array] | None = None
    steps: float = 1.0
    drift: float = 0.0
    variance: float = 0.0

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """The total amount of each of `size` events."""
        if self.counts is None:
            return self.claim(rng, size)
        counts = self.counts(rng, size)
        return self.sums(rng, counts) if self.sums else batch_sums(lambda claims: self.claim(rng, claims), counts)


def batch_sums(draw: Callable[[int], Array], counts: Array) -> Array:
    """The sums of `counts` draws each. `draw(n)` gives n of them along its last axis."""
    ends = np.cumsum(counts)
    starts, totals = ends - counts, np.zeros((*draw(0).shape[:-1], counts.size))
    for low in range(0, int(counts.sum()), _CLAIMS_AT_ONCE):
        heartbeat()
        high = min(low + _CLAIMS_AT_ONCE, int(ends[-1]))
        touched = slice(np.searchsorted(ends, low, side="right"), np.searchsorted(starts, high))
        totals[..., touched] += np.add.reduceat(draw(high - low), np.maximum(starts[touched] - low, 0), axis=-1)
    return totals


def equal_claims(rate: float, amount: float, drift: float = 0.0) -> Stream:
    return Stream(rate, lambda rng, size: np.full(size, amount), drift=drift)


def merged(streams: Sequence[Stream]) -> Stream:
    if len(streams) < 2:
        return streams[0] if streams else equal_claims(0.0, 0.0)
    rates = np.array([stream.rate for stream in streams])
    steps = 0.5 + float(np.average([stream.steps for stream in streams], weights=rates))  # choosing one is half a step
    return Stream(float(rates.sum()), mixed_sampler(rates, [stream.sample for stream in streams]), steps=steps)


def draw_with_ratios(
    streams: Sequence[Stream],
    rng: np.random.Generator,
    size: int,
    draw: Callable[[Stream, np.random.Generator, int], tuple[Array, Array | float]],
) -> tuple[Array, Array]:
    """The amounts and log likelihood ratios of `size` events of the merged streams, whose claims `draw` replaces."""
    chosen, result = index_sampler(np.array([stream.rate for stream in streams]))(rng, size), np.empty((2, size))
    for index, stream in enumerate(streams):

        def claims(count: int, stream: Stream = stream) -> Array:
            return np.array(np.broadcast_arrays(*draw(stream, rng, count)))

        places = np.flatnonzero(chosen == index)
        result[:, places] = (
            batch_sums(claims, stream.counts(rng, places.size)) if stream.counts else claims(places.size)
        )
    return result[0], result[1]


def tilted_streams(
    sources: Iterable[ClaimStream], tilt: float, cutoff: float, most_drift: float = 0.0
) -> tuple[Stream, ...]:
    """The claims of a model's streams with the Lévy measure e^(tilt·x) ν(dx). See `_tempered_stable` for the rest."""
    streams: list[Stream] = []
    for source in sources:
        match source:
            case BatchStream():
                streams.append(_batches(source, tilt))
            case PoissonStream():
                law = source.law.simplest
                streams.append(Stream(source.rate * math.exp(log_growth(law, tilt)), law.tilted_sampler(tilt), law))
            case CompensatedStream():
                streams += _compensated(source, tilt, cutoff)
            case TemperedStableStream():
                left = max(most_drift - sum(stream.drift for stream in streams), 0.0)
                streams += _tempered_stable(source.intensity, source.index, source.decay - tilt, cutoff, left)
            case _:
                raise RuinError(f"The path sampler cannot draw claims from a {type(source).__name__}.")
    return tuple(stream for stream in streams if stream.rate > 0)


def log_growth(law: ClaimLaw, tilt: float) -> float:
    """log M(tilt), which is 0 without a tilt also for a law that has no moment generating function."""
    return float(law.cumulant(tilt)) if tilt else 0.0


def _batches(source: BatchStream, tilt: float) -> Stream:
    """Negative binomial counts, as batches of a logarithmic number of claims with the parameter p = 1 − 1/d.

    A tilt keeps that form, with p·M(tilt) for p. The batches come at the rate −λ log(1 − p)/(d − 1).
    """
    law, excess = source.law.simplest, source.dispersion - 1
    growth = log_growth(law, tilt)
    # The odds p/(1 − p) keep their digits both for d near 1 and for a tilt near its limit.
    odds = min(excess * math.exp(growth) / max(1 - excess * math.expm1(growth), 1e-300), 1e15)
    rate, mean_count = source.rate * math.log1p(odds) / excess, odds / math.log1p(odds)

    def counts(rng: np.random.Generator, size: int) -> Array:
        return rng.logseries(odds / (1 + odds), size)

    if law.gamma_form:
        shape, decay = law.gamma_form[0], law.gamma_form[1] - tilt

        def sums(rng: np.random.Generator, numbers: Array) -> Array:
            return rng.standard_gamma(shape * numbers) / decay

        return Stream(rate, law.tilted_sampler(tilt), law, counts, mean_count, sums, steps=2.5)
    return Stream(rate, law.tilted_sampler(tilt), law, counts, mean_count, steps=2.5 + _STEPS_PER_CLAIM * mean_count)


def small_claims_moment(intensity: float, index: float, decay: float, cutoff: float, order: int) -> float:
    """∫ x^order ν(dx) up to `cutoff`, for ν(dx) = intensity · x^(−1−index) e^(−decay·x) dx.

    With an index above 1 and no decay, order 1 gives the drift that compensates the claims above the cutoff.
    """
    power = order - index
    if decay * cutoff < 1e-12:
        return intensity * cutoff**power / power
    return intensity * math.gamma(power) * float(special.gammainc(power, decay * cutoff)) / decay**power


def stable_size(source: TemperedStableStream, rate: float) -> float:
    """The size that a stable process's claims exceed at this rate, kept within what a law takes as a parameter."""
    return math.exp(np.clip(math.log(source.intensity / (source.index * rate)) / source.index, -60, 60))


def _tempered_stable(intensity: float, index: float, decay: float, cutoff: float, most_drift: float) -> list[Stream]:
    """Claims with ν(dx) = intensity · x^(−1−index) e^(−decay·x) dx, exact above `cutoff`.

    The infinitely many below it become equal claims with the same total mean and variance. Unlike a Brownian motion,
    these never ruin by creeping. If up to `most_drift` of their mean may flow steadily, they keep the third moment too,
    and for an index near 1 they are far fewer.
    """
    mean, variance, third = (small_claims_moment(intensity, index, decay, cutoff, order) for order in (1, 2, 3))
    drift = min(mean - variance * (variance / third), most_drift)
    small = equal_claims((mean - drift) ** 2 / variance, variance / (mean - drift), drift)
    return [small, *_above(intensity, index, decay, cutoff)]


def _compensated(source: CompensatedStream, tilt: float, cutoff: float) -> list[Stream]:
    """Jumps that are exact above `cutoff`, with the drift that gives the tilted stream its mean.

    Those below become a Brownian motion (Asmussen and Rosiński 2001) and equal jumps, which together keep their second,
    third and fourth cumulants.
    """
    intensity, index, decay = source.intensity, source.index, source.decay - tilt
    second, third, fourth = (small_claims_moment(intensity, index, decay, cutoff, order) for order in (2, 3, 4))
    size = fourth / third
    large_mean = intensity * cutoff ** (1 - index) / (index - 1)
    if decay:
        large_mean = intensity * decay ** (index - 1) * float(upper_gamma(1 - index, np.asarray(decay * cutoff)))
    drift = float(source.transform(-tilt, 1)) - large_mean - third / size**2
    small = replace(equal_claims(third / size**3, size, drift), variance=second - third / size)
    return [small, *_above(intensity, index, decay, cutoff)]


def _above(intensity: float, index: float, decay: float, cutoff: float) -> list[Stream]:
    """The claims above `cutoff`, from an envelope: a power up to a knee, and an exponential beyond.

    What thinning rejects is a claim of 0. Without decay they are Pareto claims.
    """

    def pareto(rng: np.random.Generator, size: int) -> Array:
        return cutoff * np.exp(np.minimum(rng.standard_exponential(size) / index, _LOG_LARGEST))

    if not decay:
        law = GeneralizedPareto(1 / index, cutoff / index, cutoff)
        return [Stream(intensity / (index * cutoff**index), pareto, law)]

    knee = max(cutoff, 1 / decay)
    span = -float(special.boxcox(cutoff / knee, index))  # ∫ (x/cutoff)^(−index) dx/x from the cutoff to the knee

    def middle(rng: np.random.Generator, size: int) -> Array:
        amounts = cutoff / special.inv_boxcox(-span * rng.random(size), index)
        return amounts * (rng.standard_exponential(size) > decay * amounts)

    def large(rng: np.random.Generator, size: int) -> Array:
        amounts = knee + rng.standard_exponential(size) / decay
        return amounts * (rng.random(size) < (knee / amounts) ** (1 + index))

    return [
        Stream(intensity * span / cutoff**index, middle),
        Stream(intensity * math.exp(-decay * knee) / (decay * knee ** (1 + index)), large),
    ]
