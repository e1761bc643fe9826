"""A floor under the standard error, for ruin by many ordinary claims.

The heavy-tail samplers look for one large claim. With a low loading or a moderate tail, ruin comes instead from a long
run of ordinary ones, which they meet no more often than crude simulation does. A sample without such a path looks
precise and can be too low by orders of magnitude. So the probability of that kind of ruin is approximated from the
model with capped claims, which is light-tailed, and the error is made to cover it.
"""

import math
from dataclasses import replace

import numpy as np

from ruincore.claims import Capped, ClaimLaw
from ruincore.methods.base import Estimate, Query
from ruincore.methods.simulation.heavy.grids import bands
from ruincore.models import CountedStream, Model
from ruincore.models.tilts import decay_rate, tilt_for_speed
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

# A claim is ordinary if this share of the paths has a larger one, and if ruin needs at least this many of its size.
_ORDINARY, _FEWEST_CLAIMS = 0.01, 7
_ENOUGH_SEEN = 100  # with so many such paths, the sample's own variance can be trusted
_CAPITAL_RATIO, _HORIZON_RATIO = 2.0, 20.0  # points this close share a cap
_TILTS = 32  # on the grid over which the exponent is minimised: a rough value is enough
_MOST_DECAY = 100.0  # of tilt × capital in a quick bound, which keeps the transforms of capped claims finite


def _capped(model: Model, limit: float) -> Model:
    """The model with claims capped. Light claims beside heavy ones are not, since no twist favours their large ones."""

    def cap(law: ClaimLaw) -> ClaimLaw:
        return law.with_losses(lambda losses: Capped(losses, limit)) if law.heavy_tailed == model.heavy_tailed else law

    return model.with_claims(cap)


def _ordinary_limit(model: Model, capital: float, horizon: float) -> float:
    time = min(horizon, capital / model.drift) if model.drift > 0 else horizon
    streams = [stream for stream in model.structure.average_streams if isinstance(stream, CountedStream)]
    hazards = np.log(np.clip([stream.rate * time for stream in streams], 1.0, 1e9) / _ORDINARY)
    sizes = (float(stream.law.inverse_hazard(hazard)) for stream, hazard in zip(streams, hazards, strict=True))
    return min(max(sizes, default=0.0) or math.inf, capital / _FEWEST_CLAIMS)


def _is_surely_below(light: Model, x: Array, t: Array, limits: Array) -> bool:
    """Whether the bound ψ(x, t) ≤ e^(−vx + t·max(κ(v), 0)) shows that, at a tilt v just strong enough to do so.

    It takes one value of κ. The best tilt takes dozens, which is slow for renewal waits.
    """
    log_limits = np.log(np.maximum(limits, 1e-300))
    tilt = min(float(np.max((1 - log_limits) / x[:, None])), light.tilt_limit / 2, _MOST_DECAY / x[-1])
    growth = float(light.exponent(tilt))
    return bool(((0.0 if growth <= 0 else t * growth) - tilt * x[:, None] < log_limits).all())


def _ruin_by_ordinary_claims(model: Model, x: Array, t: Array, negligible: Array) -> Array:
    """Roughly ψ(x, t) with capped claims: the least of e^(−vx + tκ(v)) over v ≥ r, times its usual factor.

    The factor is Cramér's drift/κ′(r), or in a short horizon the smaller one of a saddlepoint, about 2/(v√(2πtκ″(v))).
    It is given as 0 if it is surely below `negligible` at every point.
    """
    light = _capped(model, _ordinary_limit(model, x[0], t[-1]))
    if light.riskless or _is_surely_below(light, x, t, negligible):
        return np.zeros((x.size, t.size))
    root = decay_rate(light)
    constant = min(light.drift / max(float(light.exponent(root, 1)), 1e-300), 1.0) if root else 1.0
    if math.isinf(t[0]):
        return constant * np.exp(-root * x[:, None])
    tilts = np.linspace(root, max(float(tilt_for_speed(light, x[-1] / t[0])), root), _TILTS)
    growths, curvatures = np.maximum(light.exponent(tilts), 0), np.maximum(light.exponent(tilts, 2), 0)
    least = np.full((x.size, t.size), np.inf)
    factors = np.ones_like(least)
    for tilt, growth, curvature in zip(tilts, growths, curvatures, strict=True):
        exponents = t * growth - tilt * x[:, None]
        spread = tilt * np.sqrt(2 * math.pi * t * curvature) / 2 if tilt > root else 1.0
        factors = np.where(exponents < least, 1 / np.maximum(spread, 1), factors)
        least = np.minimum(least, exponents)
    return np.minimum(factors, constant) * np.exp(np.minimum(least, 0))


def with_unseen_ruin(found: Estimate, query: Query, weight: float) -> Estimate:
    """The estimate with an error that covers ruin by many claims. A run with such ruin has about the value `weight`."""
    if query.model.structure.has_stable:  # its largest claim outweighs all the others
        return found
    losses = query.x + query.deficit
    one_run = weight / found.diagnostics["runs"]
    at_risk = (found.error < math.sqrt(_ENOUGH_SEEN) * one_run) & (losses[:, None] > 0)
    ordinary, harmless = np.zeros(query.shape), found.error / 2
    for rows in bands(losses, _CAPITAL_RATIO):
        for columns in (*bands(query.t, _HORIZON_RATIO), np.isinf(query.t)):
            block = np.ix_(rows, columns)
            if at_risk[block].any():
                with np.errstate(all="ignore"):  # κ underflows only at tilts so strong that such ruin is negligible
                    chances = _ruin_by_ordinary_claims(query.model, losses[rows], query.t[columns], harmless[block])
                ordinary[block] = np.nan_to_num(chances, nan=0.0, posinf=0.0)
    floor = np.minimum(2 * ordinary, np.sqrt(ordinary * one_run)) * (ordinary < _ENOUGH_SEEN * one_run)
    error, widened = np.maximum(found.error, floor), floor > 1.5 * found.error
    if not widened.any():
        return replace(found, error=error)
    where = "" if widened.size == 1 else f" at {np.count_nonzero(widened):,} of {widened.size:,} points"
    note = Note(
        "error-widened",
        f"Ruin can also come from many ordinary claims{where}, too rarely for these runs to measure. The estimate may "
        "be far too low, and its error has been widened.",
    )
    return replace(found, error=error, notes=(*found.notes, note))
