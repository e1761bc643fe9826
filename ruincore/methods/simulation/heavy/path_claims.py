"""The claims of whole paths, as the heavy-tail samplers see them: their dynamics, their laws and their number."""

import math
from collections.abc import Callable

import numpy as np

from ruincore import checks
from ruincore.claims import ClaimLaw
from ruincore.methods.base import Query
from ruincore.methods.simulation.dynamics import Dynamics, cutoff_for, dynamics_of
from ruincore.methods.simulation.heavy.classical import wait_moments
from ruincore.methods.simulation.streams import Stream, tilted_streams
from ruincore.models import BatchStream, RenewalStructure

_FEWEST_EVENTS = 50  # the cutoff of small claims is lowered until a path has this many, about ten of them above it
_MOST_REFINEMENTS = 40  # each quarters the cutoff; a gamma process gains claims so slowly that it needs this limit
_STAYS = 4  # a busy path has a stay, or a batch, this many times as long as the usual one


def path_dynamics(query: Query) -> Dynamics:
    """The untilted model. If its large claims come from a process of small ones, nearly every path gets a few."""
    model, cutoff = query.model, cutoff_for(query)
    small = [stream for stream in model.structure.average_streams if math.isinf(stream.frequency)]
    if small and query.has_finite_horizon and (model.structure.has_stable or not model.heavy_tailed):
        horizon = query.t[np.isfinite(query.t)][-1]
        for _ in range(_MOST_REFINEMENTS):
            if horizon * sum(part.rate for part in tilted_streams(small, 0.0, cutoff)) >= _FEWEST_EVENTS:
                break
            cutoff = max(cutoff / 4, min(cutoff, checks.SMALLEST))
    return dynamics_of(model, 0.0, cutoff, query.observed == "epochs")


def is_heavy(part: Stream) -> bool:
    return part.law is not None and part.law.heavy_tailed


def heavy_laws(dynamics: Dynamics) -> list[ClaimLaw]:
    return [part.law for parts in dynamics.parts for part in parts if part.law and is_heavy(part)]


def least_hazard(dynamics: Dynamics, amount: float) -> float:
    """Λ(amount) for the heaviest tail."""
    return min(float(law.cumulative_hazard(amount)) for law in heavy_laws(dynamics))


def busy_claim_count(dynamics: Dynamics, horizon: float, counted: Callable[[Stream], bool] = is_heavy) -> float:
    """The number of counted claims in a busy period of this length: the mean, and more where they cluster."""
    structure = dynamics.model.structure
    rates = np.array([sum(p.rate * p.mean_count for p in parts if counted(p)) for parts in dynamics.parts])
    if isinstance(structure, RenewalStructure):
        means, variations = np.transpose([wait_moments(wait, horizon) for wait in structure.waits])
        usual = horizon * (structure.stationary @ (rates > 0)) / (structure.stationary @ means)
        long_stay = _STAYS * _relaxation(structure.transitions - np.eye(rates.size))
        return float(usual + min(long_stay, horizon / means.min()) + 2 * max(variations.max() - 1, 0))
    long_stay = min(_STAYS * _relaxation(structure.generator), horizon)
    batches = [stream.dispersion - 1 for stream in structure.average_streams if isinstance(stream, BatchStream)]
    usual = structure.stationary @ rates * (horizon - long_stay)
    return float(usual + rates.max() * long_stay + _STAYS * max(batches, default=0.0))


def _relaxation(generator: np.ndarray) -> float:
    """The time in which a chain forgets its state: 0 if it has only one."""
    return 1 / max(np.sort(np.abs(np.linalg.eigvals(generator).real))[1:].min(initial=np.inf), 1e-300)
