"""Any model under an exponential tilt, in the one form that the path sampler needs."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ruincore.claims.tilting import Sampler
from ruincore.methods.base import Query
from ruincore.methods.simulation.streams import Stream, claim_stream, sources_of
from ruincore.models import InfiniteActivity, Model, Renewal, Resampled, environment_of
from ruincore.numerics.arrays import Array

_CUTOFF_SHARE = 1 / 16  # of the smallest amount that matters
_LEAST_START = 0.25  # of a first regime's own probability that a tilt leaves it


class Dynamics:
    """How the loss moves under the measure e^(vY − κ(v)t) h(J_t)/E[h(J_0)] dP, for the tilt v and the Perron vector h.

    Claims are tilted by v, the drift gains σ²v, regimes switch at the rates q_ij h_j/h_i (Constantinescu and others
    2020, Algorithm 1), and renewal waits are tilted by −κ(v) − cv. Regimes are numbered as in `environment_of`.
    Build it with `dynamics_of`. It pickles, so it can be part of a `Batch`.

    Attributes:
        streams, drifts, variances: each regime's claims, and the drift and the σ² of its loss between claims.
        switching: the rates of switching. With `epochs`, a redraw of the same regime is a switch too.
        start: the law of the first regime. The tilt weighs it by h_i, but keeps some paths in each: those that start
            in a safe regime carry much of the ruin from a small capital, and would be too rare to be seen.
        start_log_ratios: the log of the tilted law of the first regime over `start`.
        waits: the sampler of a renewal model's waits, and otherwise None.
        growth: κ(v).
        log_worth: log(h_i/E[h(J_0)]) for each regime.
        log_ratio_per_claim: 0, unless no tilt of a renewal model's waits can balance that of its claims.
        slack: by how much a loss must pass a capital. It is 0 unless they can tie, which rounding must not make ruin.
    """

    def __init__(self, model: Model, tilt: float, cutoff: float, epochs: bool) -> None:
        self.model, self.tilt, self.cutoff, self.epochs = model, tilt, cutoff, epochs
        self.waits: Sampler | None = None
        self.growth = self.log_ratio_per_claim = self.slack = 0.0
        self.switching, self.start, self.log_worth = np.zeros((1, 1)), np.ones(1), np.zeros(1)
        self.start_log_ratios = np.zeros(1)
        self.shares = np.ones(1)  # of the time in each regime, in the long run
        if isinstance(model, Renewal):
            self._set_renewal(model)
        else:
            self._set_regimes(model)

    def __reduce__(self) -> tuple[Any, ...]:
        return dynamics_of, (self.model, self.tilt, self.cutoff, self.epochs)

    def _set_renewal(self, model: Renewal) -> None:
        claims, waits, tilt = model.claims.simplest, model.waits.simplest, self.tilt
        wait_tilt, mean_wait = 0.0, waits.mean
        if tilt:
            wait_tilt = float(model.wait_tilt(tilt))
            mean_wait = float(waits.transform(wait_tilt, 1) / waits.transform(wait_tilt))
            imbalance = float(claims.cumulant(tilt) + waits.cumulant(-wait_tilt))
            self.log_ratio_per_claim = imbalance if abs(imbalance) > 1e-12 else 0.0
        self.streams = [Stream(1 / mean_wait, claims.tilted_sampler(tilt) if tilt else claims.sample)]
        self.drifts, self.variances = np.array([-model.premium]), np.zeros(1)
        if waits.atoms[0].size and model.has_atoms:
            self.slack = 1e-9 * model.premium * float(waits.atoms[0][-1])
        self.waits, self.growth = waits.tilted_sampler(-wait_tilt), wait_tilt - model.premium * tilt

    def _set_regimes(self, model: Model) -> None:
        chain, tilt = environment_of(model), self.tilt
        self.streams = [claim_stream(regime, tilt, self.cutoff) for regime in chain.regimes]
        self.variances = np.array([regime.variance for regime in chain.regimes])
        self.drifts = self.variances * tilt - np.array([regime.premium for regime in chain.regimes])
        worth, self.shares = np.ones(len(chain.regimes)), chain.stationary
        if tilt:
            growth, worth, left = chain.perron(tilt)
            self.growth, self.shares = float(growth), left * worth
        rates = np.maximum(chain.generator, 0)
        if self.epochs and isinstance(model, Resampled):
            rates = np.tile(model.rate * chain.stationary, (worth.size, 1))
        self.switching = rates * worth / worth[:, None]
        worth = worth / (chain.start @ worth)
        self.log_worth, self.start, self.start_log_ratios = np.log(worth), chain.start * worth, np.zeros(worth.size)
        if (worth[chain.start > 0] < _LEAST_START).any():
            favour = np.maximum(worth, _LEAST_START) / (chain.start @ np.maximum(worth, _LEAST_START))
            self.start, self.start_log_ratios = chain.start * favour, np.log(worth / favour)

    @property
    def claim_rates(self) -> Array:
        return np.array([stream.rate for stream in self.streams])

    @property
    def step_rate(self) -> float:
        """The work of one path in a unit of time, in steps. Regimes and mixed streams make a step dearer."""
        claims, switches = float(self.shares @ self.claim_rates), float(self.shares @ self.switching.sum(axis=1))
        return claims * (1.5 if switches or math.isinf(self.model.claim_frequency) else 1) + 3 * switches

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result must say about these paths."""
        if math.isfinite(self.model.claim_frequency):
            return ()
        return (
            f"Claims below {self.cutoff:.3g}, of which there are infinitely many, are simulated as equal claims with "
            "the same total mean and variance. The cutoff is set to keep the bias well under the standard error.",
        )


@lru_cache(maxsize=64)
def dynamics_of(model: Model, tilt: float = 0.0, cutoff: float | None = None, epochs: bool = False) -> Dynamics:
    """The model under a tilt. Gamma and inverse Gaussian processes need the `cutoff` that `cutoff_for` gives."""
    return Dynamics(model, tilt, _CUTOFF_SHARE * _claim_scale(model) if cutoff is None else cutoff, epochs)


def _claim_scale(model: Model) -> float:
    """The size of a large claim of the model's processes with infinitely many; infinite if it has none."""
    if math.isfinite(model.claim_frequency):
        return math.inf
    sources = [source for regime in environment_of(model).regimes for _, source in sources_of(regime)]
    return min(1 / source.measure[2] for source in sources if isinstance(source, InfiniteActivity))


def cutoff_for(query: Query, runs: int | None = None) -> float:
    """The size below which claims are merged: small beside every amount in the query, and smaller for many runs.

    Two moments are kept, so the bias falls at least as the cutoff to the power 2.5, and the error as runs^−0.5.
    """
    scale = _claim_scale(query.model)
    if math.isinf(scale):
        return scale
    amounts = [scale, query.x[query.x > 0].min(initial=math.inf), query.deficit or math.inf]
    if query.x[0] == 0:  # the premium is then all that stands between a claim and ruin
        premium = min(regime.premium for regime in environment_of(query.model).regimes)
        amounts.append(premium * query.t[query.t > 0].min(initial=math.inf))
    return _CUTOFF_SHARE * float(min(amounts)) * min(1.0, (1e5 / (runs or 1)) ** 0.2)
