"""When a crude path without a finite horizon may stop: at a safe reserve, or once the discount leaves nothing."""

import math
from dataclasses import dataclass

import numpy as np

from ruincore.methods.base import Query
from ruincore.models import Model
from ruincore.models.renewal_structure import RenewalStructure
from ruincore.models.streams import CountedStream
from ruincore.models.tilts import decay_rate
from ruincore.notes import Note
from ruincore.parameters import remembered

_LATE_RUIN = 1e-9  # the most that paths may miss by stopping: far below the standard error of any affordable study
_LOG_MARGIN = -math.log(_LATE_RUIN)
# Tilts to try, as shares of the largest. Each gives a true bound, and neighbours are 14% apart.
_TILTS = np.geomspace(1e-9, 1, 160)


@dataclass(frozen=True)
class Stop:
    """Paths stop at `time`, or at a reserve above `level`, which they reach in about `time_to_level`."""

    time: float = math.inf
    level: float = math.inf
    time_to_level: float = math.inf

    @property
    def notes(self) -> tuple[str, ...]:
        ends = {f"the time {self.time:.4g}": self.time, f"a reserve of {self.level:.4g}": self.level}
        where = " or ".join(text for text, end in ends.items() if math.isfinite(end))
        return (Note("paths-stop", f"Paths stop at {where}; later ruin adds less than {_LATE_RUIN:g}."),) * bool(where)


def crude_stop(query: Query) -> Stop:
    model, structure = query.model, query.model.structure
    time, level = _LOG_MARGIN / query.discount if query.discount else math.inf, safe_level(query.model)
    if math.isinf(level):
        return Stop(time)
    speed, interest = model.drift - (structure.dividend_rate or 0), structure.interest
    if not interest:
        return Stop(time, level, level / speed)
    # Once interest outweighs its drift and its noise, at about `start`, a reserve grows as e^(rt).
    start = max(abs(speed) / interest, level * (_LATE_RUIN if model.heavy_tailed else 1 / _LOG_MARGIN))
    return Stop(time, level, math.log1p(level / start) / interest)


def why_no_stop(query: Query) -> str | None:
    """The obstacle of crude paths without a finite horizon, if no rule would end them."""
    model, structure = query.model, query.model.structure
    if query.discount or math.isfinite(safe_level(model)):
        return None
    if structure.barrier is not None and _lingers(model):
        reason = "the dividends hold the reserve near the barrier"
    elif structure.is_managed and structure.interest:
        cause = "stable motion" if structure.tail_index > 1 else "claims without a mean"
        reason = f"{cause} can ruin at any distance"
    elif model.heavy_tailed and model.drift > 0:
        reason = "heavy-tailed claims can ruin at any distance"
    elif structure.is_managed or model.drift > 0:
        reason = "the reserve drifts upwards too slowly"
    else:
        return None  # every path ends in ruin
    return f"cannot tell when a path is safe for ever, as {reason}. It needs a finite horizon t or a discount."


def _lingers(model: Model) -> bool:
    """Whether the reserve just above its barrier drifts back, so that a path may stay there for any length of time."""
    structure = model.structure
    if structure.barrier is None:
        return False
    rate = structure.dividend_rate
    return rate is None or model.drift + structure.interest * structure.barrier <= rate


@remembered
def safe_level(model: Model) -> float:
    """A reserve from which ruin has a probability below `_LATE_RUIN`; infinite if none is known or is reached in time.

    Above the reserve L, interest and dividends add at least rL − d to the premium. If that makes κ(v) ≤ 0, Lundberg's
    inequality bounds the chance of a fall from z to L by e^(−v(z − L)), times the spread of the Perron vector.
    """
    structure = model.structure
    interest, rate = structure.interest, structure.dividend_rate or 0.0
    if _lingers(model) or (not interest and (model.heavy_tailed or model.drift <= rate)):
        return math.inf
    if model.heavy_tailed:
        outgo = math.inf if "compensated" in structure.features else _discounted_outgo(model)
        return rate / interest + outgo / _LATE_RUIN
    if structure.is_managed:
        tilts = _TILTS * _largest_tilt(model)
        growths, worth, _ = structure.perron(tilts)
        needed = np.maximum(growths / tilts + rate, 0)
        floors = needed / interest if interest else np.where(needed > 0, math.inf, 0.0)
    else:
        tilts, floors = np.array([decay_rate(model)]), np.zeros(1)
        worth = structure.perron(tilts)[1]
    margins = _LOG_MARGIN + np.log(worth.max(axis=-1) / worth.min(axis=-1))
    if structure.is_renewal:  # a path may stop just before its next claim
        margins += np.max([np.maximum(law.simplest.cumulant(tilts), 0) for law in model.claim_laws], axis=0)
    with np.errstate(divide="ignore"):
        return float(np.min(floors + margins / tilts))


def _largest_tilt(model: Model) -> float:
    """The limit of the tilts. A pure diffusion has none, and gets twice the most that it could use."""
    if math.isfinite(model.tilt_limit):
        return model.tilt_limit
    variance = float(model.exponent(0.0, 2))
    return 4 * (model.mean_premium + math.sqrt(_LOG_MARGIN * model.structure.interest * variance)) / variance


def _discounted_outgo(model: Model) -> float:
    """A bound on the mean present value of all later claims and of the diffusion's deepest dip, from any state.

    Ruin needs that value to exceed the reserve, so Markov's inequality bounds its probability for any tail with a mean.
    """
    structure, interest = model.structure, model.structure.interest
    dip = math.sqrt(max(state.variance for state in structure.states) / interest)
    if isinstance(structure, RenewalStructure):
        claim = max(float(law.tail_integral(0.0)) for law in structure.claims)
        return dip + claim / min(interest * float(wait.tail_transform(interest)) for wait in structure.waits)
    streams = [stream for state in structure.states for stream in state.streams]
    outgo = (
        stream.rate * float(stream.law.tail_integral(0.0))
        if isinstance(stream, CountedStream)
        else stream.expected_claims
        for stream in streams
    )
    return dip + sum(outgo) / interest
