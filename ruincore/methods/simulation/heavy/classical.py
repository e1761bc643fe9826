"""The compound Poisson model that stands in for another in the long run, and what it leaves out."""

import math
from collections import defaultdict

import numpy as np

from ruincore.claims import Capped, ClaimLaw, Exponential
from ruincore.models import BatchStream, CompoundPoisson, CountedStream, Model, RenewalStructure, Structure
from ruincore.models.streams import blended
from ruincore.parameters import remembered

# A model with no other features is a compound Poisson model, and equals its stand-in.
POISSON_FEATURES = frozenset({"diffusion", "heavy-tails", "several-streams"})
# Waits with an exponential's variance still differ from it in their higher moments, so at least this is counted.
_LEAST_VARIATION_GAP = 0.25
_LONGEST = 1e40  # the largest cap that a law takes


@remembered
def classical_stand_in(model: Model) -> CompoundPoisson:
    """The compound Poisson model with the same positive claims, drift and diffusion in the long run.

    Gains become premium. Infinitely many small claims become exponential ones with the same total mean and variance.
    The model must have claims, and they must have a mean.
    """
    rates, premium = defaultdict[ClaimLaw, float](float), model.mean_premium
    for stream in model.structure.average_streams:
        if not isinstance(stream, CountedStream):
            decay = 2 * stream.expected_claims / float(stream.transform(0.0, 2))
            rates[Exponential(decay)] += decay * stream.expected_claims
        else:
            share, gains = stream.law.gain_side or (0.0, None)
            rates[stream.law.losses] += stream.rate * (1 - share)
            premium += stream.rate * share * gains.mean if gains else 0.0
    rate, law = math.fsum(rates.values()), blended([(rate, law) for law, rate in rates.items()])
    return CompoundPoisson(rate, law, premium, model.structure.time_average(lambda state: state.variance))


def _is_exponential(wait: ClaimLaw) -> bool:
    return wait.gamma_form is not None and wait.gamma_form[0] == 1


def is_compound_poisson(model: Model) -> bool:
    """Whether the model equals its stand-in."""
    features, wait = model.structure.features, model.structure.states[0].wait
    if wait and _is_exponential(wait):
        features -= {"renewal", "renewal-diffusion"}
    return features <= POISSON_FEATURES


def wait_moments(wait: ClaimLaw, horizon: float) -> tuple[float, float]:
    """The mean and the squared coefficient of variation of a wait, as far as they show within the horizon."""
    capped = Capped(wait, min(horizon, _LONGEST))
    return capped.mean, max(capped.moment(2) / capped.mean**2 - 1, 0.0)


def neglected_variance(model: Model, horizon: float) -> float:
    """How far the variance of the loss per unit of time differs from the stand-in's. Its parts are not left to cancel.

    Waits and gains count as far as they show within the horizon, since their own variance may be infinite.
    """
    structure, total = model.structure, 0.0
    for stream in structure.average_streams:
        if isinstance(stream, BatchStream):
            total += stream.rate * (stream.dispersion - 1) * stream.law.mean**2
        for share, gains in filter(None, (law.gain_side for law in stream.laws)):
            seen = Capped(gains, min(max(model.drift * horizon, gains.mean), _LONGEST))
            total += stream.frequency * share * seen.moment(2)
    if isinstance(structure, RenewalStructure):
        return total + _from_waits(structure, model.expected_claims, horizon)
    return total + variance_from_regimes(structure, model.drift)


def variance_from_regimes(structure: Structure, drift: float) -> float:
    """The long-run variance of the regimes' own drifts, from the chain's fundamental matrix."""
    excess = np.array([state.premium - state.expected_claims for state in structure.states]) - drift
    speed = float(np.abs(structure.generator).max()) or 1.0
    system = speed * structure.stationary - structure.generator
    return abs(2 * structure.stationary @ (excess * np.linalg.solve(system, excess)))


def _from_waits(structure: RenewalStructure, flow: float, horizon: float) -> float:
    """What waits that are not exponential add to the variance of claim − flow × wait, and what the chain adds."""
    shares, waits = structure.stationary, structure.waits
    claims, earned = np.array([law.mean for law in structure.claims]), flow * np.array([law.mean for law in waits])
    gaps = [
        0.0 if _is_exponential(wait) else max(abs(wait_moments(wait, horizon)[1] - 1), _LEAST_VARIATION_GAP)
        for wait in waits
    ]
    excess = claims - earned
    sums = np.linalg.solve(np.eye(shares.size) - structure.transitions + shares, excess)
    from_chain = shares @ (earned**2 - claims**2 + excess * (2 * sums - excess))
    return float(shares @ (earned**2 * gaps) + abs(from_chain)) / structure.mean_wait
