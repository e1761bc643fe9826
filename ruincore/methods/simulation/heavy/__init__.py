"""Monte Carlo estimators for heavy tails."""

from ruincore.methods.base import Method
from ruincore.methods.simulation.heavy.asmussen_kroese import AsmussenKroese
from ruincore.methods.simulation.heavy.twisting_ladder import HazardTwistingLadder

METHODS: tuple[Method, ...] = (AsmussenKroese(), HazardTwistingLadder())
