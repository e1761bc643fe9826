"""Approximations and bounds. Their error is unknown, so each says in its notes where its assumptions are strained."""

from ruincore.methods.approximations.arfwedson import Arfwedson
from ruincore.methods.approximations.cramer_lundberg import CramerLundberg
from ruincore.methods.approximations.de_vylder import DeVylder
from ruincore.methods.approximations.diffusion import Diffusion
from ruincore.methods.approximations.heavy_tail import HeavyTailAsymptotic
from ruincore.methods.approximations.lundberg_bound import LundbergBound
from ruincore.methods.approximations.saddlepoint import Saddlepoint, SaddlepointRStar
from ruincore.methods.approximations.segerdahl import Segerdahl
from ruincore.methods.base import Method

METHODS: tuple[Method, ...] = (
    Saddlepoint(),
    SaddlepointRStar(),
    CramerLundberg(),
    LundbergBound(),
    Arfwedson(),
    Segerdahl(),
    Diffusion(),
    DeVylder(),
    HeavyTailAsymptotic(),
)

__all__ = ["METHODS", "LundbergBound", "Saddlepoint", "SaddlepointRStar"]
