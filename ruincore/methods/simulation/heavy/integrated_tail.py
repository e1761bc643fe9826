"""The law of a ladder height, tabulated so that it is quick to sample for any claim law."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore.claims import ClaimLaw
from ruincore.numerics.arrays import Array, floats
from ruincore.parameters import remembered
from ruincore.progress import heartbeat

_TOLERANCE = 1e-6  # of the hazard, and so the relative error of the tail
_LAST_HAZARD = 550.0  # the table ends at a tail of e^−550, within the e^−600 to which laws know theirs
_MAX_NODES = 200_000  # which bounds the table to a few megabytes


@dataclass(frozen=True, eq=False)
class IntegratedTail:
    """F_I(x) = ∫₀ˣ P(X > y) dy / E[X]. Its cumulative hazard is linear in log(1 + x/E[X]) between the nodes."""

    mean_claim: float
    nodes: Array
    hazards: Array

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        return np.interp(np.log1p(np.maximum(floats(x), 0) / self.mean_claim), self.nodes, self.hazards, right=np.inf)

    def inverse_hazard(self, hazard: ArrayLike) -> Array:
        """Heights stop at the last node, which lies beyond every capital that the law can reach."""
        return self.mean_claim * np.expm1(np.interp(floats(hazard), self.hazards, self.nodes))


@remembered
def integrated_tail(claims: ClaimLaw) -> IntegratedTail:
    """The table for a law with a finite mean: cells are halved until their midpoints lie on the chord."""
    mean, total = claims.mean, float(claims.tail_integral(0.0))

    def hazard(nodes: Array) -> Array:
        return -np.log(np.maximum(claims.tail_integral(mean * np.expm1(nodes)) / total, 1e-300))

    last = math.log1p(100 * checks.LARGEST / mean)
    nodes = np.append(0.0, np.geomspace(1e-6, last, 1000))
    hazards = hazard(nodes)
    open_cells = np.arange(nodes.size - 1)
    while open_cells.size and nodes.size < _MAX_NODES:
        heartbeat()
        left, right = nodes[open_cells], nodes[open_cells + 1]
        middle, lowest = (left + right) / 2, hazards[open_cells]
        found = hazard(middle)
        misfit = np.abs(found - (lowest + hazards[open_cells + 1]) / 2)
        split = (misfit > _TOLERANCE * np.maximum(lowest / 50, 1) ** 2) & (right - left > 1e-9 * right)
        split &= lowest < _LAST_HAZARD
        places = open_cells[split] + 1
        nodes, hazards = np.insert(nodes, places, middle[split]), np.insert(hazards, places, found[split])
        open_cells = ((places + np.arange(places.size))[:, None] + np.array([-1, 0])).ravel()
    kept = slice(np.searchsorted(hazards, _LAST_HAZARD) + 1)
    return IntegratedTail(mean, nodes[kept], np.maximum.accumulate(np.maximum(hazards[kept], 0)))
