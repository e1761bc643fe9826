"""Dividends as a function of the barrier, for a model that may be in doubt, and what to say of the best one."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.exact.managed.barriers import BarrierValues, barrier_values
from ruincore.models import Model
from ruincore.models.structure import Structure
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

_FLAT_OPTIMUM = 0.01  # a best barrier with a larger relative error gets a note


def values_by_barrier(model: Model, discount: float) -> BarrierValues:
    """The dividends of the model's risk and interest under any pure barrier."""
    interest = max(member.structure.interest for _, member in model.possibilities)
    if discount <= interest:
        raise RuinError(
            f"discount ({discount:g}) must be above the interest ({interest:g}). Otherwise money earns at least as "
            "much in the reserve as the owners ask of it, and no finite barrier is best."
        )
    if not any(state.premium or state.variance for state in model.structure.states):
        raise RuinError("Without a premium there is no barrier to seek: the owners gain most by taking all at once.")
    members = [
        (weight, barrier_values(replace(member.structure, barrier=None, dividend_rate=None), discount))
        for weight, member in model.possibilities
    ]
    return members[0][1] if len(members) == 1 else _MeanValues(members, model.structure)


class _MeanValues(BarrierValues):
    """The mean of the members' dividends. Its best barrier is sought wherever any of theirs is."""

    def __init__(self, members: list[tuple[float, BarrierValues]], structure: Structure) -> None:
        self._members, self._structure = members, structure
        self.scale = math.fsum(weight * values.scale for weight, values in members)

    def _gains(self, x: float, barriers: Array) -> tuple[Array, Array]:
        weights, found = zip(*((weight, one._gains(x, barriers)) for weight, one in self._members), strict=True)
        gains, errors = np.tensordot(weights, found, 1)
        return gains, errors

    def _candidates(self, x: float, least: float) -> Array:
        each = [values._candidates(x, least) for _, values in self._members]
        barriers = np.unique(np.concatenate(each))
        return barriers[np.linspace(0, barriers.size - 1, min(barriers.size, 2 * max(map(len, each)))).astype(int)]


def barrier_notes(model: Model, x: float, barrier: float, error: float) -> Iterator[Note]:
    if x == 0 and all(state.variance for state in model.structure.states):
        text = "Diffusion ruins a capital of 0 at once, whatever the barrier. This one is best for a small one."
        yield Note("ruined-at-once", text)
    if barrier == 0:
        yield Note("pay-out-all", "A barrier of 0 is best: the owners gain most by paying everything out at once.")
    elif error > _FLAT_OPTIMUM * barrier:
        text = f"Barriers up to {checks.amount(error, 2)} away may be as good, within the numerical error."
        yield Note("flat-optimum", text)
    if model.structure.dividend_rate is not None:
        text = "The best barrier pays out everything above it. The model's dividend rate is not used for it."
        yield Note("rate-not-used", text)
