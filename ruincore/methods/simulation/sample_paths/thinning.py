"""Dynamics for pictures: few enough events to draw, and enough of them to show a diffusion."""

import math

import numpy as np

from ruincore import checks
from ruincore.claims import TwoSided
from ruincore.claims.tilting import index_sampler
from ruincore.methods.simulation.dynamics import Dynamics, dynamics_of
from ruincore.methods.simulation.streams import Stream, equal_claims, merged
from ruincore.models import CompoundPoisson, LevyModel, Model, Modulated, Renewal, environment_of

MAX_CLAIMS = 600  # expected in one path, above which the small ones are blended
MAX_SWITCHES = 1000  # expected in one path, above which the regimes are averaged
_OPENING_EVENTS = 200  # drawn true all the same, since a capital of a few claims is lost early or never
_KEPT_CLAIMS = 120
_TICKS = 200  # looks at a diffusion, at Poisson times, so that its path is exact at each
_SIZES = np.geomspace(1e-14, 1e14, 8000)  # of claims, over a typical one


class DisplayDynamics(Dynamics):
    """A model under a tilt, with a bounded number of events up to the time t.

    Where claims are too many, the largest stay jumps, and the rest become a Brownian motion that keeps the mean and
    the variance of the loss. By the central limit theorem that is close in law. So is the average of fast regimes.

    Attributes:
        sources: each regime's model, with Poisson arrivals.
        thresholds: for each regime, the size below which its claims are blended, or 0.
        true_shares: for each regime, the share of its σ² that is the model's own diffusion.
        averaged: whether the regimes switch too often to be shown.
    """

    def __init__(self, model: Model, tilt: float, t: float, simplify: bool = True) -> None:
        true = dynamics_of(model, tilt)
        self.averaged = simplify and bool(true.shares @ true.switching.sum(axis=1) * t > MAX_SWITCHES)
        shown = model.averaged() if isinstance(model, Modulated) and self.averaged else model
        super().__init__(shown, tilt, true.cutoff, epochs=False)
        if isinstance(shown, Renewal):
            self.sources: tuple[LevyModel, ...] = (CompoundPoisson(shown.claim_frequency, shown.claims, shown.premium),)
        else:
            self.sources = environment_of(shown).regimes
        own_variances, self.thresholds = self.variances.copy(), np.zeros(len(self.sources))
        for index in np.flatnonzero(self.claim_rates * t > MAX_CLAIMS).tolist() if simplify else ():
            self._blend(index, t)
        least = np.maximum(own_variances, 1e-6 * self.variances)  # a loss that drifts upwards needs its peaks drawn
        if self.averaged or (isinstance(model, Renewal) and self.thresholds.any()):
            self._restore_moments(model)
        self.variances = np.maximum(self.variances, least)
        self.true_shares = own_variances / np.where(self.variances > 0, self.variances, 1)
        for index in np.flatnonzero(self.variances).tolist():
            self.streams[index] = merged([self.streams[index], equal_claims(_TICKS / t, 0.0)])

    def _blend(self, index: int, t: float) -> None:
        """Keep a regime's largest claims, from a fine table of its Lévy measure."""
        source = self.sources[index]
        edges = _SIZES * source.premium / self.streams[index].rate
        sizes, masses = np.sqrt(edges[1:] * edges[:-1]), -np.diff(source.jump_tail(edges))
        sizes, masses = sizes[masses > 0], masses[masses > 0]
        masses = np.exp(np.log(masses) + self.tilt * sizes)
        larger = np.cumsum(masses[::-1])[::-1] - masses
        kept = np.clip(_KEPT_CLAIMS / t - larger, 0, masses)
        variance = (masses - kept) @ sizes**2 + source.variance
        if source.heavy_tailed:  # whose moments may not exist, or lie beyond the table
            gains, gain_variance = _gain_moments(source)
            drift = (masses - kept) @ sizes - source.premium - gains
            variance += gain_variance
        else:
            drift = float(source.exponent(self.tilt, 1)) - kept @ sizes
            variance = max(variance, float(source.exponent(self.tilt, 2)) - kept @ sizes**2)
        sizes, kept = sizes[kept > 0], kept[kept > 0]
        choose = index_sampler(kept)
        self.streams[index] = Stream(float(kept.sum()), lambda rng, size: sizes[choose(rng, size)])
        self.drifts[index], self.variances[index], self.thresholds[index] = drift, variance, sizes[0]
        self.waits = None

    def _restore_moments(self, model: Model) -> None:
        """Add what regimes or renewal arrivals give to the mean and the variance, over their Poisson counterpart."""
        if not model.heavy_tailed:
            self.drifts += model.exponent(self.tilt, 1) - self.sources[0].exponent(self.tilt, 1)
            self.variances += model.exponent(self.tilt, 2) - self.sources[0].exponent(self.tilt, 2)
        elif math.isinf(model.expected_claims):
            return
        elif isinstance(model, Renewal):
            excess = (model.waits.standard_deviation / model.waits.mean) ** 2 - 1
            self.variances += model.expected_claims * model.claims.mean * min(excess, 1e6)
        else:
            chain = environment_of(model)
            gaps = np.array([regime.drift for regime in chain.regimes]) - model.drift
            system = np.abs(chain.generator).max() * chain.stationary - chain.generator
            self.variances += 2 * (chain.stationary * gaps) @ np.linalg.solve(system, gaps)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if self.thresholds.any():
            notes.append(
                "There are too many claims to draw. "
                f"Those above about {checks.amount(self.thresholds.max(), 3)} are jumps; "
                "the rest are blended into the line, with the same mean and variance."
            )
        if self.averaged:
            notes.append("The regimes switch too often to draw. They are averaged, with the same mean and variance.")
        return tuple(notes)


def _gain_moments(source: LevyModel) -> tuple[float, float]:
    """The mean and the variance of the gains in a unit of time, of a model with one claim law."""
    for law in source.claim_laws[:1]:
        if isinstance(law, TwoSided):
            rate, second = source.claim_frequency * law.gain_probability, law.gains.moment(2)
            return rate * law.gains.mean, rate * (second if math.isfinite(second) else law.gains.mean**2)
    return 0.0, 0.0


def display_stages(model: Model, tilt: float, t: float) -> list[tuple[DisplayDynamics, float]]:
    """The dynamics to follow in turn, each with the time at which it ends."""
    shown = DisplayDynamics(model, tilt, t)
    if not shown.notes:
        return [(shown, t)]
    true = dynamics_of(model, tilt)
    opening = _OPENING_EVENTS / float((true.claim_rates + true.switching.sum(axis=1)).max())
    return [(DisplayDynamics(model, tilt, t, simplify=False), opening), (shown, t)]
