"""The `exact` method, and two other quantities that the same equations give."""

from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.base import Effort, Estimate, Method, Progress, Query
from ruincore.methods.exact import managed, period_ends
from ruincore.methods.exact.blocks import kernel_for
from ruincore.methods.exact.inversion import TINY, Inversion
from ruincore.methods.exact.lattice import Lattice
from ruincore.methods.exact.phase_type import ultimate_ruin
from ruincore.methods.exact.states import state_count, why_no_equations
from ruincore.models import FEATURES
from ruincore.models.tilts import adjustment_coefficient
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread

MAX_BLOCKS = 40_000  # blocks × states, at a few milliseconds each


def _other_engine(query: Query) -> ModuleType | None:
    """The package that answers in place of the inversion, if any."""
    if query.period is not None:
        return period_ends
    if query.model.structure.is_managed:
        return managed
    # The equations need a reserve that can rise without a jump in every state.
    return None if all(state.premium or state.variance for state in query.model.structure.states) else period_ends


def _target(query: Query) -> float:
    return 1e-4 if query.model.has_atoms else 1e-6


def promised_tolerance(query: Query, value: Array) -> Array:
    """The relative error that `exact` means to stay within, at each of these values."""
    if query.model.heavy_tailed:
        return np.where(value < 1e-6, 1e-3, max(1e-5, _target(query)))
    return np.full(value.shape, _target(query))


def misses_tolerance(query: Query, estimate: Estimate, tolerance: float | None = None) -> Array:
    return estimate.error > (tolerance or promised_tolerance(query, estimate.value)) * estimate.value + 2 * TINY


def _octaves(points: Array) -> float:
    """About how many blocks these points need along their axis."""
    inner = points[(points > 0) & np.isfinite(points)]
    return min(points.size, np.log2(inner[-1] / inner[0]) + 3) if inner.size else 1


@dataclass(frozen=True)
class Exact(Method):
    """Ruin probabilities without simulation or approximation, each with a bound on its numerical error.

    It inverts the Laplace transform of ψ in x and t. For a Lévy model, with φ(s) = κ(−s) and Φ its inverse,

        ∬ e^(−sx − qt) ψ(x, t) dx dt = (φ(s)/s − q/Φ(q)) / (q(φ(s) − q))

    (Gatto and Baumgartner 2016, Theorem 2.1). Regimes, and waits and gains of phase type, make this a linear system.

    Attributes:
        tolerance: the relative error to aim at, from 1e-7 to 0.1. By default it is 1e-6, or 1e-4 for claims with
            atoms. A looser one can be quicker.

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
    handles = frozenset({"cause", "after", "discount", "deficit", "epochs", "periods"})
    accepts = frozenset(FEATURES)

    tolerance: float | None = None

    def __post_init__(self) -> None:
        if self.tolerance is not None and not 1e-7 <= checks.positive("tolerance", self.tolerance) <= 0.1:
            raise RuinError(f"tolerance must lie between 1e-07 and 0.1, not {self.tolerance:g}.")

    def _obstacle(self, query: Query) -> str | None:
        if engine := _other_engine(query):
            return engine.obstacle(query)
        structure = query.model.structure
        if reason := why_no_equations(structure):
            return reason
        if query.deficit and "batches" in structure.features:
            return "cannot give the deficit that a batch of negative binomial counts leaves."
        if query.observed == "epochs" and (query.deficit or "two-sided" in structure.features):
            return f"cannot take {'a least deficit' if query.deficit else 'negative claims'} at resampling epochs."
        states = state_count(structure)
        if _octaves(query.x) * _octaves(query.t) * states > MAX_BLOCKS:
            return "would take minutes on a grid that spans so many orders of magnitude. Narrow x or t."
        return None

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        tolerance = self.tolerance or _target(query)
        if engine := _other_engine(query):
            solved = engine.solve(query, tolerance, effort.progress)
        elif (formula := ultimate_ruin(query)) and not misses_tolerance(query, formula, tolerance).any():
            solved = formula
        else:
            solved = _inverted(query, tolerance, effort.progress)
        value = np.clip(solved.value, 0, 1)
        found = Estimate(value, np.minimum(solved.error, np.maximum(value, 1 - value)))
        return Estimate(found.value, found.error, solved.notes + _notes(query, found, self.tolerance))


def _inverted(query: Query, tolerance: float, progress: Progress | None) -> Estimate:
    """The lattice knows only ruin within t. Where ruin after t needs it, ψ(x) − ψ(x, t) may be the better value."""
    found = Estimate(*Inversion(query, tolerance).run(progress))
    columns = misses_tolerance(query, found, tolerance).any(axis=0) & (query.t > 0)
    within = query.replace(t=np.append(query.t[columns], np.inf), when="within")
    if query.when == "after" and columns.any() and Lattice.fitting(within, tolerance):
        values, errors = Inversion(within, tolerance / 10).run(None)
        value, error = values[:, -1:] - values[:, :-1], errors[:, -1:] + errors[:, :-1]
        better = error < found.error[:, columns]
        found.value[:, columns] = np.where(better, value, found.value[:, columns])
        found.error[:, columns] = np.where(better, error, found.error[:, columns])
    return found


def _notes(query: Query, found: Estimate, tolerance: float | None) -> tuple[str, ...]:
    notes, missed, count = [], misses_tolerance(query, found, tolerance), found.value.size
    if (noise := missed & (found.error >= found.value)).any():
        where = "The value is" if count == 1 else f"At {noise.sum():,} of {count:,} points the value is"
        notes.append(
            f"{where} too small for the exact method to resolve: it is below {2 * found.error[noise].max():.0e}. "
            "A sampler can estimate it."
        )
    if (rough := missed & ~noise).any():
        where = "here" if count == 1 else f"at {rough.sum():,} of {count:,} points"
        worst = np.max(found.error[rough] / found.value[rough])
        notes.append(f"The exact method misses its usual accuracy {where}: the relative error may reach {worst:.0e}.")
    if ((found.value == 0) & ~missed & (query.x > 0)[:, None]).any() and not query.deficit:
        notes.append("Probabilities below 1e-299 are given as 0.")
    return tuple(notes)


def _check_applies(query: Query, quantity: str) -> None:
    if reason := Exact().why_not(query):
        raise RuinError(f"{quantity} needs the exact method, but exact {reason}")


@one_blas_thread()
def expected_excess(query: Query) -> Estimate:
    """∫ ψ(y, t) dy from x on: the mean amount by which the greatest loss within t exceeds x.

    It may be infinite, and is NaN where the solve failed.
    """
    _check_applies(query, "The mean loss beyond a capital")
    if _other_engine(query) is managed:
        return managed.expected_excess(query)
    if _other_engine(query) or query.observed != "always":
        raise RuinError("The mean loss beyond a capital needs a positive premium, and ruin that is seen at all times.")
    model, index = query.model, query.model.structure.tail_index
    unbounded = (index <= 1) | (np.isinf(query.t) & (model.drift <= 0 or index <= 2))
    value, error = np.full(query.shape, np.inf), np.zeros(query.shape)
    if not unbounded.all():
        inversion = Inversion(query.replace(t=query.t[~unbounded]), _target(query), integrated=True)
        value[:, ~unbounded], error[:, ~unbounded] = inversion.run(None)
    return Estimate(np.maximum(value, 0), error)


@one_blas_thread()
def cramer_constant(query: Query) -> float:
    """The C of ψ(x) ~ C e^(−rx), for the query's cause, deficit and way of watching: the residue of g at s = −r.

    With observed="epochs" it is the γ of Constantinescu and others (2020), whose ratio to the constant of their Theorem
    1 is the limit in Corollary 1.
    """
    query = query.replace(x=np.ones(1), t=np.full(1, np.inf), when="within")
    _check_applies(query, "The Cramér–Lundberg constant")
    if _other_engine(query) or query.discount:
        raise RuinError("There is no Cramér–Lundberg constant with interest, dividends, a discount or period ends.")
    root, kernel = -adjustment_coefficient(query.model), kernel_for(query)
    with np.errstate(all="ignore"):
        constants = kernel.constants([np.zeros(1, dtype=complex)], 0.0)[0]
        constant = kernel.residue(root, constants)
    if not np.isfinite(constant):
        raise RuinError("The Cramér–Lundberg constant cannot be found, as the model's equations could not be solved.")
    return constant
