"""The split X = Y + Z of a loss into its large jumps Y and all the rest (Rojas-Nandayapa and Asmussen 2007, Section 2).

Z holds the premium, the diffusion, gains, and the claims that are too small or too light-tailed to matter alone.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ruincore.claims import ClaimLaw, Truncated
from ruincore.claims.tilting import index_sampler
from ruincore.methods.simulation.dynamics import Dynamics
from ruincore.methods.simulation.heavy.twisted_law import Twist, TwistedLaw
from ruincore.methods.simulation.paths import Slots
from ruincore.methods.simulation.streams import Stream
from ruincore.methods.simulation.tally import log_or_minus_infinity
from ruincore.models import ClaimStream
from ruincore.numerics.arrays import Array

_LEAST_SHARE = 0.01  # light-tailed claims count as large if they make up this share of the claims above a capital
_EVEN_SHARE = 0.2  # claim J is chosen evenly among the large claims about this often, which bounds the weights


@dataclass(frozen=True, eq=False)
class JumpKind:
    """Claims above `floor` that have one law: that of `law`, or else of the processes of small claims in `streams`.

    `weight` is in proportion to how likely one of them is to be chosen as claim J.
    """

    law: ClaimLaw | None
    streams: tuple[ClaimStream, ...]
    floor: float
    weight: float = 1.0

    def cumulative_hazard(self, x: Array) -> Array:
        """−log P(claim > x)."""
        if self.law:
            return self.law.cumulative_hazard(x)
        rates = sum(stream.tail(np.append(self.floor, np.maximum(x, self.floor))) for stream in self.streams)
        logs = log_or_minus_infinity(np.asarray(rates))
        return (logs[0] - logs[1:]).reshape(x.shape)


def _positive_part(law: ClaimLaw) -> ClaimLaw:
    """The law of a claim, given that it is neither a gain nor 0."""
    claims = law.losses
    return Truncated(claims, 0.0) if claims.zero_probability else claims


def _key(state: int, part: Stream) -> Hashable:
    """Claims of one law are of one kind. So are those of a state's tempered processes, which have no law."""
    return part.law or state


def large_kinds(dynamics: Dynamics, x: Array) -> dict[Hashable, JumpKind]:
    """The kinds of claims that make up Y: all heavy-tailed ones, and any others that often exceed one of the capitals.

    Claim J should be the one that ruins, so a kind is weighted by its share of the claims above the capitals.
    """
    structure, kinds, rates = dynamics.model.structure, {}, defaultdict[Hashable, float](float)
    for number, (state, parts) in enumerate(zip(structure.states, dynamics.parts, strict=True)):
        time_share = float(structure.time_shares[number])
        for part in parts:
            if part.law and (chance := float(part.law.tail(0.0))):
                kinds[_key(number, part)] = JumpKind(_positive_part(part.law), (), 0.0)
                rates[part.law] += time_share * part.rate * part.mean_count * chance
        tempered = tuple(stream for stream in state.streams if math.isinf(stream.frequency) and stream.tilt_limit)
        if rate := sum(float(stream.tail(dynamics.cutoff)) for stream in tempered):
            kinds[number], rates[number] = JumpKind(None, tempered, dynamics.cutoff), time_share * rate
    if not kinds:
        return {}
    logs = np.array([math.log(rates[key]) - kind.cumulative_hazard(x) for key, kind in kinds.items()])
    shares = dict(zip(kinds, special.softmax(np.maximum(logs, -1e300), axis=0).mean(axis=1), strict=True))
    large = [key for key, kind in kinds.items() if shares[key] >= min(_LEAST_SHARE, 1 / len(kinds)) or _is_heavy(kind)]
    even = _EVEN_SHARE / sum(rates[key] for key in large)
    return {key: replace(kinds[key], weight=shares[key] / rates[key] + even) for key in large}


def _is_heavy(kind: JumpKind) -> bool:
    return kind.law is not None and kind.law.heavy_tailed


class LargeJumps(NamedTuple):
    """Single claims: the flat index of each one's event in (events, paths), and the number of its kind."""

    places: Array
    amounts: Array
    kinds: Array
    log_ratios: Array


class SplitClaims:
    """A `ClaimDraw` that gives the paths only the claims of Z, and sets the large ones aside.

    A `twist` changes the sizes of the heavy-tailed large jumps, but not which claims are large. So claim J can be left
    out of the likelihood ratio. No path may be dropped, and `events_before` must count the events of all paths in the
    earlier blocks.
    """

    def __init__(self, dynamics: Dynamics, kinds: dict[Hashable, JumpKind], twist: Twist | None) -> None:
        self._dynamics, self._kinds = dynamics, kinds
        self._twisted = {
            key: TwistedLaw(kind.law, twist) for key, kind in kinds.items() if twist and kind.law and _is_heavy(kind)
        }
        self._numbers = {key: number for number, key in enumerate(kinds)}
        self._aside = [LargeJumps(np.zeros(0, np.intp), np.zeros(0), np.zeros(0, np.intp), np.zeros(0))]
        self.events_before = 0

    @property
    def large_jumps(self) -> LargeJumps:
        return LargeJumps(*map(np.concatenate, zip(*self._aside, strict=True)))

    def __call__(self, rng: np.random.Generator, state: int, slots: Slots) -> tuple[Array, float]:
        parts, amounts = self._dynamics.parts[state], np.zeros(slots.size)
        chosen = index_sampler(np.array([part.rate for part in parts]))(rng, slots.size) if len(parts) > 1 else None
        for index, part in enumerate(parts):
            events = np.arange(slots.size) if chosen is None else np.flatnonzero(chosen == index)
            if (key := _key(state, part)) not in self._kinds:
                amounts[events] = part.sample(rng, events.size)
                continue
            if part.counts:
                events = np.repeat(events, part.counts(rng, events.size))
            kind, twisted, claims = self._kinds[key], self._twisted.get(key), None
            if not (twisted and kind.law is part.law):  # otherwise all claims are large, and all are drawn below
                claims = part.claim(rng, events.size)
                if (small := claims <= kind.floor).any():
                    amounts += np.bincount(events[small], claims[small], slots.size)
                    events, claims = events[~small], claims[~small]
            claims, ratios = twisted(rng, events.size) if twisted else (claims, np.zeros(events.size))
            places = self.events_before + slots.places[events]
            self._aside.append(LargeJumps(places, np.asarray(claims), np.full(places.size, self._numbers[key]), ratios))
        return amounts, 0.0
