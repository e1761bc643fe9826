"""Approximations and bounds. Their error is unknown, so each says in its notes where its assumptions are strained."""

from ruincore.methods.approximations.constants import LundbergConstants, lundberg_constants
from ruincore.methods.approximations.lundberg_bound import LundbergBound
from ruincore.methods.approximations.saddlepoint import Saddlepoint, SaddlepointRStar

__all__ = ["LundbergBound", "LundbergConstants", "Saddlepoint", "SaddlepointRStar", "lundberg_constants"]
