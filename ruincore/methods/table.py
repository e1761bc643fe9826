"""The one table of methods. Menus, scenarios, docs and the shared tests follow from it."""

from ruincore import checks
from ruincore.methods.approximations.arfwedson import Arfwedson
from ruincore.methods.approximations.cramer_lundberg import CramerLundberg
from ruincore.methods.approximations.de_vylder import DeVylder
from ruincore.methods.approximations.diffusion import Diffusion
from ruincore.methods.approximations.heavy_tail import HeavyTailAsymptotic
from ruincore.methods.approximations.lundberg_bound import LundbergBound
from ruincore.methods.approximations.saddlepoint import Saddlepoint, SaddlepointRStar
from ruincore.methods.approximations.segerdahl import Segerdahl
from ruincore.methods.base import Method
from ruincore.methods.exact import Exact
from ruincore.methods.simulation.dual import Dual, DualTimeAverage
from ruincore.methods.simulation.forward import Crude, ImportanceSampling
from ruincore.methods.simulation.heavy import (
    AsmussenKroese,
    ConditionalJump,
    ConditionalLadder,
    HazardTwisting,
    HazardTwistingLadder,
)

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Exact(),
        Saddlepoint(),
        SaddlepointRStar(),
        CramerLundberg(),
        LundbergBound(),
        Arfwedson(),
        Segerdahl(),
        Diffusion(),
        DeVylder(),
        HeavyTailAsymptotic(),
        ImportanceSampling(),
        Crude(),
        Dual(),
        DualTimeAverage(),
        ConditionalJump(),
        ConditionalLadder(),
        AsmussenKroese(),
        HazardTwisting(),
        HazardTwistingLadder(),
    )
}


def method_named(method: str | Method) -> Method:
    """The method of that name, with its default settings. A method object stands for itself."""
    if isinstance(method, Method):
        return method
    return METHODS[checks.one_of("method", method, METHODS)]
