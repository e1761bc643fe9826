"""The waits of a renewal model under a tilt."""

import math

import numpy as np

from ruincore.caching import cached_property
from ruincore.claims import ClaimLaw
from ruincore.methods.simulation.streams import log_growth
from ruincore.numerics.arrays import Array

_NODES = 8192  # in each of the table's grids, which keeps a weight within 1e-4 of the gamma law's closed form
_NEGLIGIBLE = 80.0  # the table ends where the tilt has thinned the waits by e^−80,
_LAST_HAZARD = 600.0  # or where their tail is e^−600


class TiltedWait:
    """The law e^(−uw) P(dw)/L of a wait W, where L = E[e^(−uW)]."""

    def __init__(self, law: ClaimLaw, u: float) -> None:
        self.law, self.u = law, u
        self.sample, self.log_mass = law.tilted_sampler(-u), log_growth(law, -u)
        self.mean = float(law.transform(u, 1) / law.transform(u)) if u else law.mean

    def log_worth(self, age: Array) -> Array:
        """log(g(age)/L), with g(a) = E[e^(−u(W − a)) | W > a].

        A wait has no memory only if it is exponential. Otherwise the likelihood ratio of a path that stops within one,
        by creeping or at the end of a period, has the factor L/g(age).
        """
        if not self.u:
            return np.zeros(age.shape)
        nodes, hazards, log_beyond = self._table
        age = np.clip(age, 0, nodes[-1] * (1 - 1e-12))
        following, hazard = np.searchsorted(nodes, age, side="right"), self._hazard(age)
        near = self._log_masses(age, nodes[following], hazard, hazards[following])
        return np.logaddexp(near, log_beyond[following]) + self.u * age + hazard - self.log_mass

    def _hazard(self, wait: Array) -> Array:
        return np.minimum(self.law.cumulative_hazard(wait), 2 * _LAST_HAZARD)

    def _log_masses(self, low: Array, high: Array, low_hazard: Array, high_hazard: Array) -> Array:
        """log E[e^(−uW); low < W ≤ high] by the midpoint rule."""
        share = np.maximum(-np.expm1(low_hazard - high_hazard), 1e-300)
        return np.log(share) - low_hazard - self.u * (low + high) / 2

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """Nodes, close on every scale of the law and of the tilt, their hazards, and log E[e^(−uW); W > node]."""
        law, u = self.law, self.u
        with np.errstate(over="ignore"):
            end = min(float(law.inverse_hazard(_LAST_HAZARD)), (_NEGLIGIBLE - self.log_mass) / u if u > 0 else math.inf)
        atoms = law.atoms[0]  # each gets a cell of its own
        grids = np.linspace(0, end, _NODES), np.geomspace(1e-7 / abs(u), end, _NODES), atoms, atoms * (1 - 1e-12)
        nodes = np.unique(np.minimum(np.concatenate([*grids, law.quantile(np.arange(1, 256) / 256)]), end))
        hazards = self._hazard(nodes)
        masses = self._log_masses(nodes[:-1], nodes[1:], hazards[:-1], hazards[1:])
        return nodes, hazards, np.append(np.logaddexp.accumulate(masses[::-1])[::-1], -np.inf)
