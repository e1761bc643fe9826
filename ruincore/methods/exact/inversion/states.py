"""From a model's structure to its `Equations`: a state for each regime, or for each phase of each wait."""

from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
from scipy import linalg

from ruincore.claims import ClaimLaw
from ruincore.methods.base import Query
from ruincore.methods.exact.inversion.equations import Equations, Gains
from ruincore.models.chains import stationary_law
from ruincore.models.renewal_structure import RenewalStructure
from ruincore.models.streams import ClaimStream, PoissonStream
from ruincore.models.structure import State, Structure
from ruincore.numerics.arrays import Array

MAX_STATES = 60  # a matrix root of n states costs n⁴ operations at every node; at 60, one value can take a minute
_PHASE_TYPE = "of phase type (exponential, gamma with a whole shape up to 50, or their sums and mixtures)"


def _gains(law: ClaimLaw | None) -> ClaimLaw | None:
    return law.gain_side[1].simplest if law and law.gain_side else None


def _laws_with_phases(structure: Structure) -> dict[str, list[ClaimLaw]]:
    """The laws whose phases become states. Lines of business that share a law of gains share its phases."""
    gains: list[ClaimLaw] = []
    for state in structure.states:
        claims = [state.claim, *(law for stream in state.streams for law in stream.laws)]
        gains += dict.fromkeys(filter(None, map(_gains, claims)))
    return {"waits": [state.wait.simplest for state in structure.states if state.wait], "gains": gains}


def state_count(structure: Structure) -> int:
    """The size of the stretched system, found without building it."""
    phases = sum(law.phase_count or 0 for laws in _laws_with_phases(structure).values() for law in laws)
    return phases if structure.is_renewal else phases + len(structure.states)


def why_no_equations(structure: Structure) -> str | None:
    """The obstacle of the exact method, if the model has no system or too large a one. Nothing is allocated."""
    needed = _laws_with_phases(structure)
    for name, laws in needed.items():
        for law in laws:
            if law.phase_count is None:
                text = str(law)
                return f"needs {name} {_PHASE_TYPE}, not {text if len(text) < 200 else f'this {law.label} law'}."
    if any({"batches", "two-sided"} <= stream.features for stream in structure.average_streams):
        return "cannot take negative claims that come in batches."
    if (count := state_count(structure)) > MAX_STATES:
        parts = ["regimes"] * ("regimes" in structure.features)
        parts += [f"phases of the {name}" for name, laws in needed.items() if laws]
        return f"takes at most {MAX_STATES} {' and '.join(parts)} in all, not {count:,}."
    return None


@dataclass
class _Builder:
    """Collects the claims that come in each state."""

    switching: Array
    couplings: dict[ClaimStream, Array] = field(default_factory=dict)
    gains: dict[tuple[int, ClaimLaw], tuple[Array, Array]] = field(default_factory=dict)

    def add_stream(self, stream: ClaimStream, rates: Array, following: Array) -> None:
        self.couplings[stream] = self.couplings.get(stream, 0) + np.outer(rates, following)

    def add_claims(self, origin: int, law: ClaimLaw, rates: Array, following: Array) -> None:
        """Single claims that come at these `rates` in each state, after which the state is drawn from `following`."""
        if law.gain_side:
            share, gains = law.gain_side[0], law.gain_side[1].simplest
            self.gains[origin, gains] = self.gains.get((origin, gains), (0, None))[0] + rates * share, following
            rates = rates * (1 - share)
        self.add_stream(PoissonStream(1.0, law.losses), rates, following)  # at rate 1, so states share its transform

    def all_gains(self, speed: float) -> Gains:
        entering, generators, leaving = [], [], []
        for (_, law), (rates, following) in self.gains.items():
            initial, generator = _phases(law)
            entering.append(np.outer(rates, initial))
            generators.append(generator)
            leaving.append(np.tile(following, (initial.size, 1)))
        return Gains(np.hstack(entering), linalg.block_diag(*generators), np.vstack(leaving), speed)


def _phases(law: ClaimLaw) -> tuple[Array, Array]:
    assert law.phases is not None, "`why_no_equations` has refused such a law"
    return law.phases


def _of_waits(structure: RenewalStructure) -> tuple[_Builder, list[State], Array]:
    """The claims, the model's state in each phase, and the law of the first phase."""
    initials, generators = zip(*map(_phases, structure.waits), strict=True)
    entries, builder = linalg.block_diag(*initials), _Builder(linalg.block_diag(*generators))
    exits = linalg.block_diag(*(np.maximum(-generator.sum(axis=1), 0) for generator in generators))
    for origin, law in enumerate(structure.claims):
        following = structure.transitions[origin] @ entries
        builder.switching += np.outer(exits[origin], following)
        builder.add_claims(origin, law, exits[origin], following)
    states = [state for state, initial in zip(structure.states, initials, strict=True) for _ in initial]
    return builder, states, structure.start @ entries


def _of_regimes(structure: Structure) -> tuple[_Builder, list[State], Array]:
    builder = _Builder(structure.generator)
    for origin, (state, here) in enumerate(zip(structure.states, np.eye(len(structure.states)), strict=True)):
        for stream in state.streams:
            if type(stream) is PoissonStream:
                builder.add_claims(origin, stream.law, stream.rate * here, here)
            else:
                builder.add_stream(stream, here, here)
    return builder, list(structure.states), structure.start


def _as_resampled(structure: Structure) -> Structure:
    """Any chain of two regimes is a resampled one. And resampled regimes that are equal can be merged."""
    if structure.resampling_rate is None:
        is_pair = len(structure.states) == 2
        return replace(structure, resampling_rate=-float(structure.generator.trace())) if is_pair else structure
    merged: dict[State, float] = {}
    for state, weight in zip(structure.states, structure.stationary, strict=True):
        merged[state] = merged.get(state, 0.0) + weight
    weights = np.array(list(merged.values()))
    generator = structure.resampling_rate * weights * (1 - np.eye(weights.size))
    generator -= np.diag(generator.sum(axis=1))
    return replace(structure, states=tuple(merged), generator=generator, start=weights, stationary=weights)


def equations_for(query: Query) -> Equations:
    """The system of any model that `why_no_equations` lets pass."""
    structure = query.model.structure
    if structure.is_renewal:
        builder, states, start = _of_waits(cast(RenewalStructure, structure))
    else:
        structure = _as_resampled(structure)
        builder, states, start = _of_regimes(structure)
    streams, size = tuple(builder.couplings), start.size
    system = Equations(
        switching=builder.switching,
        premiums=np.diag([float(state.premium) for state in states]),
        variances=np.diag([float(state.variance) for state in states]),
        clock=np.eye(size),
        couplings=np.reshape(list(builder.couplings.values()), (-1, size, size)),
        streams=streams,
        gains=None,
        ruinous=tuple(stream.excess_tail_transform(query.deficit) for stream in streams) if query.deficit else None,
        counts_creeping=query.cause != "jump" and not query.deficit,
        counts_jumps=query.cause != "creeping",
        start=start,
        ones=np.ones(size),
        stationary=stationary_law(builder.switching),
        profitable=query.model.drift >= 0,
        resampling_rate=structure.resampling_rate,
    )
    if not builder.gains:
        return system
    speed = system.stationary @ [system.exponent_in(state).speed for state in range(size)]
    return replace(system, gains=builder.all_gains(float(speed)))
