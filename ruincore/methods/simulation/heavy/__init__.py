"""Monte Carlo estimators for heavy tails."""

from ruincore.methods.simulation.heavy.asmussen_kroese import AsmussenKroese
from ruincore.methods.simulation.heavy.conditional_jump import ConditionalJump
from ruincore.methods.simulation.heavy.conditional_ladder import ConditionalLadder
from ruincore.methods.simulation.heavy.hazard_twisting.ladder_heights import HazardTwistingLadder
from ruincore.methods.simulation.heavy.hazard_twisting.whole_paths import HazardTwisting

__all__ = ["AsmussenKroese", "ConditionalJump", "ConditionalLadder", "HazardTwisting", "HazardTwistingLadder"]
