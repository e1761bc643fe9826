"""The `exact` method, and two other quantities that the same equations give."""

from dataclasses import dataclass

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Method, Query
from ruincore.methods.exact import discounted, inversion, managed, period_ends
from ruincore.methods.exact.accuracy import accuracy_notes, usual_tolerance
from ruincore.methods.exact.engine import Engine
from ruincore.methods.exact.inversion.blocks import kernel_for
from ruincore.models.tilts import adjustment_coefficient
from ruincore.notes import code_of
from ruincore.numerics.blas import one_blas_thread

_ENGINES = inversion.ENGINE, managed.ENGINE, period_ends.ENGINE, discounted.ENGINE


def _engine_for(query: Query) -> Engine:
    structure = query.model.structure
    if structure.interest and discounted.serves(query):
        return discounted.ENGINE
    if query.period is not None:
        return period_ends.ENGINE
    if structure.is_managed:
        return managed.ENGINE
    # The transform's equations need a reserve that can rise without a jump in every state.
    rises = all(state.premium or state.fluctuates for state in structure.states)
    return inversion.ENGINE if rises else period_ends.ENGINE


@dataclass(frozen=True)
class Exact(Method):
    """Ruin probabilities without simulation or approximation, each with an estimate of its numerical error.

    It inverts the Laplace transform of ψ in x and t. For a Lévy model, with φ(s) = κ(−s) and Φ its inverse,

        ∬ e^(−sx − qt) ψ(x, t) dx dt = (φ(s)/s − q/Φ(q)) / (q(φ(s) − q))

    (Gatto and Baumgartner 2016, Theorem 2.1). Regimes, and waits and gains of phase type, make this a linear system.

    Attributes:
        tolerance: the relative error to aim at, from 1e-7 to 0.1. By default it is 1e-6, or 1e-4 for claims with
            atoms, for plans and at the period ends of many members. A looser one can be quicker.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(claim_rate=1, claims=rc.Exponential(1), premium=1.2)
        >>> round(float(rc.ruin_probability(model, x=15, method=rc.Exact(tolerance=1e-4))), 4)
        0.0684
    """

    name = "exact"
    label = "Exact"
    kind = "exact"
    source = "Transform: Gatto and Baumgartner (2016), Theorem 2.1. Inversion: Abate and Whitt (1992). Seal (1974)"
    formula = "∬ e^(−sx − qt) ψ(x, t) dx dt = (φ(s)/s − q/Φ(q)) / (q(φ(s) − q))"
    handles = frozenset[str]().union(*(engine.handles for engine in _ENGINES))
    accepts = frozenset[str]().union(*(engine.accepts for engine in _ENGINES))

    tolerance: float | None = None

    def __post_init__(self) -> None:
        if self.tolerance is not None and not 1e-7 <= checks.positive("tolerance", self.tolerance) <= 0.1:
            raise RuinError(f"tolerance must lie between 1e-07 and 0.1, not {self.tolerance:g}.")

    def _obstacle(self, query: Query) -> str | None:
        return _engine_for(query).why_not(query)

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        solved = _engine_for(query).solve(query, self.tolerance or usual_tolerance(query), effort.progress)
        value = np.clip(solved.value, 0, 1)
        found = Estimate(value, np.minimum(solved.error, np.maximum(value, 1 - value)))
        return Estimate(found.value, found.error, solved.notes + accuracy_notes(query, found, self.tolerance))


def _check_applies(query: Query, quantity: str) -> None:
    if reason := Exact().why_not(query):
        raise RuinError(f"{quantity} needs the exact method, but exact {reason}", code=code_of(reason))


@one_blas_thread()
def expected_excess(query: Query) -> Estimate:
    """∫ ψ(y, t) dy from x on: the mean amount by which the greatest loss within t exceeds x.

    It may be infinite, and is NaN where the solve failed.
    """
    if query.model.is_uncertain and query.model.period is None:
        weights, members = zip(*query.model.possibilities, strict=True)
        parts = [expected_excess(query.replace(model=member)) for member in members]
        return Estimate(*np.tensordot(weights, [(part.value, part.error) for part in parts], 1))
    _check_applies(query, "The mean loss beyond a capital")
    if query.model.riskless:
        return Estimate(*np.zeros((2, *query.shape)))
    if query.model.structure.is_managed and query.observed == "always":
        return managed.expected_excess(query)
    if _engine_for(query) is not inversion.ENGINE or query.observed != "always":
        raise RuinError("The mean loss beyond a capital needs a positive premium, and ruin that is seen at all times.")
    return inversion.expected_excess(query)


@one_blas_thread()
def cramer_constant(query: Query) -> float:
    """The C of ψ(x) ~ C e^(−rx), for the query's cause, deficit and way of watching: the residue of g at s = −r.

    With observed="epochs" it is the γ of Constantinescu and others (2020), whose ratio to the constant of their Theorem
    1 is the limit in Corollary 1.
    """
    query = query.replace(x=np.ones(1), t=np.full(1, np.inf), when="within")
    _check_applies(query, "The Cramér–Lundberg constant")
    if _engine_for(query) is not inversion.ENGINE or query.discount:
        raise RuinError("There is no Cramér–Lundberg constant with interest, dividends, a discount or period ends.")
    root, kernel = -adjustment_coefficient(query.model), kernel_for(query)
    with np.errstate(all="ignore"):
        constants = kernel.constants([np.zeros(1, dtype=complex)], 0.0)[0]
        constant = kernel.residue(root, constants)
    if not np.isfinite(constant):
        raise RuinError("The Cramér–Lundberg constant cannot be found, as the model's equations could not be solved.")
    return constant
