"""Monte Carlo estimators for heavy tails."""

from ruincore.methods.base import Method, Query
from ruincore.methods.simulation.heavy.asmussen_kroese import AsmussenKroese
from ruincore.methods.simulation.heavy.conditional_jump import ConditionalJump
from ruincore.methods.simulation.heavy.conditional_ladder import ConditionalLadder
from ruincore.methods.simulation.heavy.hazard_twisting.ladder_heights import HazardTwistingLadder
from ruincore.methods.simulation.heavy.hazard_twisting.whole_paths import HazardTwisting

# Each is the most efficient, and the least skewed, of those that answer its kind of query.
_PREFERRED: tuple[Method, ...] = (AsmussenKroese(), ConditionalJump(), ConditionalLadder(), HazardTwisting())


def best_heavy_sampler(query: Query) -> Method | None:
    """The sampler to turn to for heavy-tailed claims; None if the tails are light or no sampler applies."""
    if not query.model.heavy_tailed:
        return None
    return next((method for method in _PREFERRED if method.refusal(query) is None), None)


__all__ = [
    "AsmussenKroese",
    "ConditionalJump",
    "ConditionalLadder",
    "HazardTwisting",
    "HazardTwistingLadder",
    "best_heavy_sampler",
]
