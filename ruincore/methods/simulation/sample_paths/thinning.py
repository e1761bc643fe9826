"""Dynamics for pictures: few enough events to draw, however large the book is."""

import math
from typing import NamedTuple

import numpy as np

from ruincore import checks
from ruincore.claims import Capped, Truncated
from ruincore.claims.tilting import index_sampler
from ruincore.methods.simulation.dynamics import Dynamics, dynamics_of
from ruincore.methods.simulation.heavy.classical import variance_from_regimes
from ruincore.methods.simulation.streams import Stream, merged, small_claims_moment, stable_size, tilted_streams
from ruincore.models import Model
from ruincore.models.renewal_structure import RenewalStructure
from ruincore.models.streams import BatchStream, ClaimStream, CountedStream, TemperedStableStream
from ruincore.models.structure import State, Structure
from ruincore.notes import Note
from ruincore.progress import heartbeat

# A chart is about a thousand pixels wide, and shows no more detail than these allow.
MAX_CLAIMS = 600  # expected in one path, above which the small ones are blended
MAX_SWITCHES = 1000  # expected in one path, above which the regimes are averaged
_OPENING_EVENTS = 200  # the first events are never blended, since a capital of a few claims is lost early or never
_KEPT_CLAIMS = 120  # the largest of a blended stream, which stay jumps
_SIZES = np.geomspace(1e-14, 1e14, 8000)  # of claims, over a typical one: a table in steps of 0.8%


class _Blend(NamedTuple):
    """A stream whose claims above `threshold` are kept, while the rest become a Brownian motion."""

    kept: Stream
    drift: float
    variance: float
    threshold: float


class DisplayDynamics(Dynamics):
    """A model under a tilt, with a bounded number of events up to the time t.

    Where claims are too many, the largest stay jumps, and the rest become a Brownian motion that keeps the mean and
    the variance of the loss. By the central limit theorem that is close in law. So is the average of fast regimes.

    Attributes:
        threshold: the largest size below which claims are blended, or 0.
        true_shares: for each regime, the share of its σ² that is the model's own diffusion.
        averaged: whether the regimes switch too often to be shown.
        pooled: whether all states have become one, with Poisson arrivals: that is so for these, and for many renewals.
    """

    def __init__(self, model: Model, tilt: float, cutoff: float, t: float, simplify: bool = True) -> None:
        super().__init__(model, tilt, cutoff, epochs=False)
        states, self.threshold = model.structure.states, 0.0
        self.averaged = simplify and bool(self.shares @ self.switching.sum(axis=1) * t > MAX_SWITCHES)
        self.pooled = self.averaged or (
            simplify and bool(self.waits and self.shares @ self.claim_rates * t > MAX_CLAIMS)
        )
        if self.pooled:
            states = (self._pool(model.structure),)
        own_variances = np.array([state.variance for state in states], dtype=float)
        for index, state in enumerate(states):
            if simplify and not self.waits and self.streams[index].rate * t > MAX_CLAIMS:
                self._blend(index, state, t)
        least = np.maximum(own_variances, 1e-6 * self.variances)  # a loss that drifts upwards needs its peaks drawn
        if self.pooled and not model.heavy_tailed:
            self.drifts += model.exponent(tilt, 1) - states[0].exponent(tilt, 1)
            self.variances += model.exponent(tilt, 2) - states[0].exponent(tilt, 2)
        elif self.pooled and math.isfinite(model.expected_claims):
            self.variances += _variance_of_arrivals(model)
        self.variances = np.maximum(self.variances, least)
        self.true_shares = own_variances / np.where(self.variances > 0, self.variances, 1)

    def _pool(self, structure: Structure) -> State:
        variance = structure.time_average(lambda state: state.variance)
        state = State(self.model.mean_premium, variance, structure.average_streams)
        self.parts = [tilted_streams(state.streams, self.tilt, self.cutoff)]
        self.streams, self.waits, self.switching = [merged(self.parts[0])], (), np.zeros((1, 1))
        self.drifts = np.array([variance * self.tilt - state.premium + sum(part.drift for part in self.parts[0])])
        self.variances = np.array([variance + sum(part.variance for part in self.parts[0])], dtype=float)
        self.log_worth = self.log_worth_at_claim = self.start_log_ratios = np.zeros(1)
        self.start = self.shares = np.ones(1)
        self.log_ratio_per_claim = 0.0
        return state

    def _blend(self, index: int, state: State, t: float) -> None:
        """Blend those of a regime's streams that bring more than their share of the claims that can be drawn."""
        allowed, parts = MAX_CLAIMS / len(state.streams) / t, list[Stream]()
        for source in state.streams:
            heartbeat()
            true = tilted_streams([source], self.tilt, self.cutoff)
            if sum(part.rate for part in true) <= allowed:
                parts += true
                continue
            blend = _blended(source, self.tilt, self.cutoff, min(_KEPT_CLAIMS / t, allowed))
            parts += [blend.kept] * (blend.kept.rate > 0)
            self.drifts[index] += blend.drift - sum(part.drift for part in true)
            self.variances[index] += blend.variance - sum(part.variance for part in true)
            self.threshold = max(self.threshold, blend.threshold)
        self.parts[index], self.streams[index] = tuple(parts), merged(parts)

    @property
    def notes(self) -> tuple[str, ...]:
        texts = {}
        if self.threshold:
            texts["claims-blended"] = (
                f"There are too many claims to draw. Those above about {checks.amount(self.threshold, 3)} are jumps; "
                "the rest are blended into the line"
            )
        elif self.pooled and not self.averaged:
            texts["waits-pooled"] = "There are too many waits to draw. Poisson arrivals stand in"
        if self.averaged:
            texts["regimes-averaged"] = "The regimes switch too often to draw. They are averaged"
        return tuple(Note(code, f"{text}, with the same mean and variance.") for code, text in texts.items())


def _blended(source: ClaimStream, tilt: float, cutoff: float, rate: float) -> _Blend:
    """Keep the largest single claims of a stream, as many as come at this rate."""
    if isinstance(source, TemperedStableStream) and not source.decay:
        threshold = stable_size(source, rate)
        mean, variance = (small_claims_moment(source.intensity, source.index, 0.0, threshold, k) for k in (1, 2))
        return _Blend(tilted_streams([source], 0.0, threshold)[-1], mean, variance, threshold)
    if not isinstance(source, CountedStream):
        edges = _SIZES * cutoff
        tails = source.tail(edges)
    elif source.law.heavy_tailed or math.isinf(source.transform(-tilt, 2)):
        return _blended_without_moments(source, rate)
    else:
        edges = _SIZES * float(source.law.inverse_hazard(source.law.cumulative_hazard(0.0) + 1))
        tails = source.rate * source.law.tail(edges)
    sizes, masses = np.sqrt(edges[1:] * edges[:-1]), -np.diff(tails)
    sizes, masses = sizes[masses > 0], masses[masses > 0]
    masses = np.exp(np.log(masses) + tilt * sizes)
    kept = np.clip(rate - (np.cumsum(masses[::-1])[::-1] - masses), 0, masses)
    drift = float(source.transform(-tilt, 1)) - kept @ sizes
    variance = max((masses - kept) @ sizes**2, float(source.transform(-tilt, 2)) - kept @ sizes**2)
    sizes, kept = sizes[kept > 0], kept[kept > 0]
    choose = index_sampler(kept)
    return _Blend(Stream(float(kept.sum()), lambda rng, size: sizes[choose(rng, size)]), drift, variance, sizes[0])


def _blended_without_moments(source: CountedStream, rate: float) -> _Blend:
    """`_blended` for a heavy tail of claims or of gains. Only the claims below the threshold need moments."""
    law, share, mean, second = source.law.losses, 1.0, 0.0, 0.0
    if source.law.gain_side:
        chance, gains = source.law.gain_side
        square = gains.moment(2) if gains.moment(2) < math.inf else gains.mean**2
        share, mean, second = 1 - chance, -chance * gains.mean, chance * square
    hazard = max(math.log(source.rate * share / rate), float(law.cumulative_hazard(0.0)) + 0.01)
    threshold = float(law.inverse_hazard(hazard))
    above, capped = float(law.tail(threshold)), Capped(law, threshold)
    mean += share * (capped.mean - above * threshold)
    second += share * (capped.moment(2) - above * threshold**2)
    if isinstance(source, BatchStream):
        second += (source.dispersion - 1) * (source.law.mean if source.law.mean < math.inf else mean) ** 2
    large = Truncated(law, threshold) if above else law
    kept = Stream(source.rate * share * above, large.sample, large)
    return _Blend(kept, source.rate * mean, source.rate * second, threshold)


def _variance_of_arrivals(model: Model) -> float:
    """What regimes or renewal arrivals add to the variance of the loss per unit of time, over Poisson arrivals."""
    structure = model.structure
    if not isinstance(structure, RenewalStructure):
        return variance_from_regimes(structure, model.drift)
    shares = structure.stationary
    claims, waits = (np.array([law.mean for law in laws]) for laws in (structure.claims, structure.waits))
    squares = np.minimum([wait.moment(2) for wait in structure.waits], 1e6 * waits**2)  # they may be infinite
    speed = model.expected_claims
    gaps, system = claims - speed * waits, np.eye(shares.size) - structure.transitions + shares
    later = structure.transitions @ np.linalg.solve(system, gaps)
    return float(shares @ (speed**2 * squares - 2 * speed * claims * waits + 2 * gaps * later)) / structure.mean_wait


def display_stages(model: Model, tilt: float, cutoff: float, t: float) -> list[tuple[DisplayDynamics, float]]:
    """The dynamics to follow in turn, each with the time at which it ends."""
    shown = DisplayDynamics(model, tilt, cutoff, t)
    if not shown.notes:
        return [(shown, t)]
    true = dynamics_of(model, tilt, cutoff)
    opening = _OPENING_EVENTS / float((true.claim_rates + true.switching.sum(axis=1)).max())
    return [(DisplayDynamics(model, tilt, cutoff, t, simplify=False), opening), (shown, t)]
