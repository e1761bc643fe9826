"""What `Exact` asks of each of its engines."""

from collections.abc import Callable
from dataclasses import dataclass

from ruincore.methods.base import Estimate, Progress, Query, unaccepted, unhandled


@dataclass(frozen=True)
class Engine:
    """A numerical solver, and what it knows.

    Attributes:
        where: ends a refusal, such as "at period ends".
        accepts: the names in `FEATURES` that it knows, written out. It refuses a model with any other.
        handles: the events that it can answer, as for a `Method`.
        obstacle: any other reason to refuse.
        solve: the values and errors for a query, a relative tolerance and a progress callback. NaN marks a failure.
    """

    where: str
    accepts: frozenset[str]
    handles: frozenset[str]
    obstacle: Callable[[Query], str | None]
    solve: Callable[[Query, float, Progress | None], Estimate]

    def why_not(self, query: Query) -> str | None:
        declared = unhandled(query, self.handles, self.where) or unaccepted(query.model, self.accepts, self.where)
        return declared or self.obstacle(query)
