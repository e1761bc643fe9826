"""What the estimators that integrate out the largest amount have in common."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ruincore import checks
from ruincore.methods.base import Effort, Estimate, Query
from ruincore.methods.simulation.heavy.many_claims import with_unseen_ruin
from ruincore.methods.simulation.runner import Batch, Draw, Simulation, simulate
from ruincore.methods.simulation.tally import Tally
from ruincore.models import Model

_SAFE_TAIL_INDEX = 2.0  # up to here a second large amount is common enough to be seen without a twist
_ORDINARY_WEIGHT = 3.0  # N F̄ of the largest of N amounts is about exponential, and the twist adds a little


def needs_twist(model: Model) -> bool:
    return model.structure.tail_index > _SAFE_TAIL_INDEX


_LIGHT_TAILS = (
    "This estimator is made for heavy tails. With light ones it is unbiased but skewed, so its interval lies below the "
    "true value more often than it should."
)


def defensive_aim(hazard_at_half: float) -> float:
    """The second largest amount matters up to half the capital, and most of all well below that."""
    return hazard_at_half / 3


def _skewed(draw: Draw, rng: np.random.Generator, runs: int) -> Tally:
    return replace(draw(rng, runs), skewed=True)


@dataclass(frozen=True)
class ConditionalMethod(Simulation):
    """Conditional Monte Carlo on all amounts but the largest.

    Unless the tail is very heavy, much of the variance comes from runs with a second large amount. These are so rare
    that most samples miss them, and then understate both the probability and their own error. The reported error is
    therefore widened by the sample's skewness; see `Tally.relative_error`.

    Attributes:
        defensive: draw the other amounts under a mild hazard twist, so that such runs are seen, unless the tail index
            is at most 2. False gives the estimator as published.
    """

    defensive: bool = True

    def __post_init__(self) -> None:
        checks.flag("defensive", self.defensive)

    @abstractmethod
    def _batches(self, query: Query) -> list[Batch]: ...

    def run_work(self, query: Query) -> float:
        return sum(batch.work for batch in self._batches(query))

    def _notes(self, query: Query) -> tuple[str, ...]:
        """What the result must say about how the runs were made."""
        return ()

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        notes = self._notes(query) + (() if query.model.heavy_tailed else (_LIGHT_TAILS,))
        batches = [replace(batch, draw=partial(_skewed, batch.draw)) for batch in self._batches(query)]
        found = simulate(query.shape, batches, effort, self.default_runs, notes)
        return with_unseen_ruin(found, query, _ORDINARY_WEIGHT)
