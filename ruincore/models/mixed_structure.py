"""The description of a model in doubt: its members' states side by side, with no switch between them."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore.caching import cached_property
from ruincore.models.streams import ClaimStream
from ruincore.models.structure import Structure
from ruincore.numerics.arrays import Array, floats


@dataclass(frozen=True, eq=False)
class MixedStructure(Structure):
    """It serves summaries, such as the features and the expected claims. Methods read each member's own structure.

    `interest` is the least that any member earns, and `barrier` the highest, if every member has one.
    """

    members: tuple[tuple[float, Structure], ...] = ()

    @classmethod
    def of(cls, members: tuple[tuple[float, Structure], ...]) -> Self:
        parts = [part for _, part in members]
        shares = np.concatenate([weight * part.time_shares for weight, part in members])
        rates = [part.resampling_rate or 0.0 for part in parts]
        barriers = [math.inf if part.barrier is None else part.barrier for part in parts]
        paying = max(barriers) < math.inf
        return cls(
            tuple(state for part in parts for state in part.states),
            start=np.concatenate([weight * part.start for weight, part in members]),
            stationary=shares,
            resampling_rate=min(rates) or None,
            interest=min(part.interest for part in parts),
            barrier=max(barriers) if paying else None,
            dividend_rate=(max(part.dividend_rate or 0.0 for part in parts) or None) if paying else None,
            unknown=tuple(dict.fromkeys(text for part in parts for text in part.unknown)),
            members=members,
        )

    @property
    def is_levy(self) -> bool:
        return False

    @property
    def is_managed(self) -> bool:
        return any(part.is_managed for _, part in self.members)

    @cached_property
    def average_streams(self) -> tuple[ClaimStream, ...]:
        return tuple(stream.scaled(weight) for weight, part in self.members for stream in part.average_streams)

    @cached_property
    def features(self) -> frozenset[str]:
        return frozenset({"uncertain"}).union(self.unknown, *(part.features for _, part in self.members))

    def exponent(self, v: ArrayLike, order: int = 0) -> Array:
        """The largest of the members' κ, which rules in the long run. At v = 0 it is that of the least profitable."""
        v = floats(v)
        ranks, values = [], []
        for _, part in self.members:
            ranks.append(np.where(v == 0, part.exponent(0.0, 1), part.exponent(v)))
            values.append(part.exponent(v, order))
        return np.take_along_axis(np.array(values), np.argmax(ranks, axis=0)[None], axis=0)[0]
