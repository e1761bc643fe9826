"""What the estimators that integrate out the largest amount have in common."""

from abc import abstractmethod
from dataclasses import dataclass, replace

from ruincore import checks
from ruincore.methods.base import Effort, Estimate, Query
from ruincore.methods.simulation.heavy.many_claims import with_unseen_ruin
from ruincore.methods.simulation.runner import Batch, Simulation, simulate
from ruincore.models import Model
from ruincore.notes import Note

_SAFE_TAIL_INDEX = 2.0  # up to here a second large amount is common enough to be seen without a twist
# A run that many ordinary claims ruin has the value N F̄(their largest), which is about Exp(1). This is a high one.
_ORDINARY_WEIGHT = 3.0


def needs_twist(model: Model) -> bool:
    return model.structure.tail_index > _SAFE_TAIL_INDEX


_LIGHT_TAILS = Note(
    "skewed",
    "This estimator is made for heavy tails. With light ones it is unbiased but skewed, so its interval lies below the "
    "true value more often than it should.",
)


def defensive_aim(hazard_at_half: float) -> float:
    """The cumulative hazard that the defensive twist aims at, given the hazard at half the capital.

    The variance comes from a second large amount. That is at most half the capital, and mostly far less.
    """
    return hazard_at_half / 3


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
        batches = [replace(batch, skewed=True) for batch in self._batches(query)]
        found = simulate(query.shape, batches, effort, self.default_runs, notes)
        return with_unseen_ruin(found, query, _ORDINARY_WEIGHT)
