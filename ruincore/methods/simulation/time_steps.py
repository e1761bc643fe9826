"""How long the time steps of a managed reserve with diffusion may be."""

import math

from ruincore.methods.simulation.streams import small_claims_moment, tilted_streams
from ruincore.models import Model
from ruincore.models.streams import ClaimStream, TemperedStableStream
from ruincore.models.structure import State, Structure

# These come from a Brownian reserve, whose ultimate ruin has a closed form, at the worst capitals and barriers found.
# With a dividend rate d, a premium c and a step Δ, the relative bias was at most 0.5·cdΔ/σ² when the noise comes in the
# middle of the step, and 0.11·cdΔ/σ² when a bridge gives the time above the barrier. That needs c²Δ/σ² to be small.
_PLAIN_FACTOR, _BRIDGE_FACTOR = 1.0, 5.0
BRIDGE_LIMIT = 0.25


def step_for(model: Model, bias: float, always_seen: bool = True, cutoff: float = math.inf) -> float:
    """The longest step that keeps the relative bias of a reserve with diffusion below `bias`; infinite if none has any.

    Each bound is the order of one error of the scheme. They leave about half of `bias` at worst. Compensated jumps
    below `cutoff` are drawn as a diffusion, with a drift of their own.
    """
    structure, steps = model.structure, [math.inf]
    premiums, variances = zip(*(_as_drawn(state, cutoff) for state in structure.states), strict=True)
    variances = tuple(filter(None, variances))
    interest, barrier, rate = structure.interest, structure.barrier, structure.dividend_rate
    if not variances or (barrier is None and not always_seen):
        return math.inf
    speed = max(premiums) + interest * (barrier or 0) + 1e-300
    if interest:  # the discounted premium is a curve, and a bridge is tested against its chord
        steps += [0.1 / interest, max(2 * bias / interest, 2 * math.sqrt(min(variances) * bias / interest) / speed)]
    if barrier and rate is None and always_seen:  # no step may hold both a dividend and ruin, six deviations apart
        steps += [(barrier / 6) ** 2 / max(variances), barrier / (2 * speed)]
    if rate and barrier is not None and not always_pays(structure, always_seen):
        speed = max(speed, rate)
        by_bridge = min(_BRIDGE_FACTOR * bias / rate, BRIDGE_LIMIT / speed) * min(variances) / speed
        # Without the bridge, it is as if the barrier had moved by min(cΔ, σ√Δ). A move of v/d changes ψ by about the
        # factor e, where v is the variance of the diffusion and of the claims up to the barrier.
        variance = min(variances) + sum(_least_variance(stream, barrier) for stream in structure.average_streams)
        shift = _PLAIN_FACTOR * bias * variance / rate
        steps.append(max(by_bridge, shift / speed, shift**2 / max(variances)))
    return min(steps)


def _as_drawn(state: State, cutoff: float) -> tuple[float, float]:
    """The speed and the variance of the reserve between the claims that are drawn."""
    parts = tilted_streams([stream for stream in state.streams if "compensated" in stream.features], 0.0, cutoff)
    return state.premium - sum(part.drift for part in parts), state.variance + sum(part.variance for part in parts)


def _least_variance(stream: ClaimStream, cap: float) -> float:
    """A lower bound on the variance that a stream's claims, capped, give to the loss in a unit of time."""
    if isinstance(stream, TemperedStableStream):
        return small_claims_moment(stream.intensity, stream.index, stream.decay, cap, 2)
    return sum(stream.frequency * float(law.tail_integral(0.0, cap)) ** 2 for law in stream.laws)


def always_pays(structure: Structure, always_seen: bool) -> bool:
    """Whether the dividend rate is just a lower premium: the barrier is 0, where diffusion would ruin at once."""
    diffuses = all(state.variance for state in structure.states)
    return structure.barrier == 0 and structure.dividend_rate is not None and diffuses and always_seen
