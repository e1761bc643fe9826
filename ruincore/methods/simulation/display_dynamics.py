"""Dynamics for pictures: few enough events to draw, and enough of them to show a diffusion."""

import math

import numpy as np

from ruincore.claims.tilting import index_sampler
from ruincore.methods.simulation.dynamics import Dynamics, dynamics_of
from ruincore.methods.simulation.streams import Stream, equal_claims, merged
from ruincore.models import CompoundPoisson, LevyModel, Model, Modulated, Renewal, environment_of

MAX_CLAIMS = 400  # expected in one path, above which the small ones are blended
MAX_SWITCHES = 1000  # expected in one path, above which the regimes are averaged
_KEPT_CLAIMS = 120
_TICKS = 200  # looks at a diffusion, at Poisson times, so that its path is exact at each
_SIZES = np.geomspace(1e-14, 1e14, 8000)  # of claims, over a typical one


class DisplayDynamics(Dynamics):
    """A model under a tilt, with a bounded number of events up to the time t.

    Where claims are too many, the largest stay jumps, and the rest become a Brownian motion that keeps the mean and
    the variance of the loss. By the central limit theorem that is close in law.

    Attributes:
        thresholds: for each regime, the size below which its claims are blended, or 0.
        true_shares: for each regime, the share of its σ² that is the model's own diffusion.
        averaged: whether the regimes switch too often to be shown.
    """

    def __init__(self, model: Model, tilt: float, t: float) -> None:
        true = dynamics_of(model, tilt)
        self.averaged = isinstance(model, Modulated) and true.shares @ true.switching.sum(axis=1) * t > MAX_SWITCHES
        shown = model.averaged() if isinstance(model, Modulated) and self.averaged else model
        super().__init__(shown, tilt, true.cutoff, epochs=False)
        if isinstance(shown, Renewal):
            self.sources: tuple[LevyModel, ...] = (CompoundPoisson(shown.claim_frequency, shown.claims, shown.premium),)
        else:
            self.sources = environment_of(shown).regimes
        own_variances, self.thresholds = self.variances.copy(), np.zeros(len(self.sources))
        for index, source in enumerate(self.sources):
            if self.streams[index].rate * t > MAX_CLAIMS:
                self._blend(index, source, t, model if self.averaged or isinstance(model, Renewal) else source)
            if self.variances[index]:
                self.streams[index] = merged([self.streams[index], equal_claims(_TICKS / t, 0.0)])
        self.true_shares = own_variances / np.where(self.variances > 0, self.variances, 1)

    def _blend(self, index: int, source: LevyModel, t: float, whole: Model) -> None:
        """Keep the source's largest claims, from a fine table of its measure, and the moments of `whole`."""
        tilt, rate = self.tilt, self.streams[index].rate
        edges = _SIZES * source.premium / rate
        tails = source.jump_tail(edges)
        sizes, masses = np.sqrt(edges[1:] * edges[:-1]), np.maximum(-np.diff(tails), 0)
        sizes, masses = sizes[masses > 0], masses[masses > 0]
        masses = np.exp(np.log(masses) + tilt * sizes)
        if isinstance(whole, Renewal):
            masses *= rate / math.exp(float(whole.claims.cumulant(tilt)) if tilt else 0) / whole.claim_frequency
        kept = np.diff(np.minimum(np.cumsum(masses[::-1]), _KEPT_CLAIMS / t), prepend=0)[::-1]
        if whole.heavy_tailed:  # whose moments may not exist, or lie beyond the table
            gains = sum(source.claim_frequency * (law.tail_integral(0.0) - law.mean) for law in _two_sided(source))
            drift = (masses - kept) @ sizes - source.premium - gains
            variance = (masses - kept) @ sizes**2 + source.variance
        else:
            drift = float(whole.exponent(tilt, 1)) - kept @ sizes
            variance = max(float(whole.exponent(tilt, 2)) - kept @ sizes**2, source.variance)
        sizes, kept = sizes[kept > 0], kept[kept > 0]
        choose = index_sampler(kept)
        self.streams[index] = Stream(float(kept.sum()), lambda rng, size: sizes[choose(rng, size)])
        self.drifts[index], self.variances[index], self.thresholds[index] = drift, variance, sizes[0]
        self.waits = None

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if self.thresholds.any():
            notes.append(
                f"There are too many claims to draw. Those above about {self.thresholds.max():.3g} are jumps; "
                "the rest are blended into the line, with the same mean and variance."
            )
        if self.averaged:
            notes.append("The regimes switch too often to draw, so the paths are those of the averaged model.")
        return tuple(notes)


def _two_sided(source: LevyModel) -> list:
    return [law for law in source.claim_laws if law.can_be_negative and np.isfinite(law.mean)]
