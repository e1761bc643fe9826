"""The `exact` method, and two other quantities that the same equations give."""

from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError
from ruincore.methods.base import CLASSICAL, Effort, Estimate, Method, Query, unaccepted
from ruincore.methods.exact import managed, period_ends
from ruincore.methods.exact.equations import equations_for
from ruincore.methods.exact.inversion import TINY, Inversion
from ruincore.methods.exact.kernels import kernel_for
from ruincore.models import FEATURES, Renewal
from ruincore.models.tilts import adjustment_coefficient
from ruincore.numerics.arrays import Array
from ruincore.numerics.blas import one_blas_thread

MAX_WAIT_PHASES = 50
MAX_BLOCKS = 40_000
_INVERTIBLE = CLASSICAL | {"several-streams"}  # the features that the inversion of the double transform knows


def _other_engine(query: Query) -> ModuleType | None:
    """The package that answers in place of the inversion, if any."""
    if query.period is not None:
        return period_ends
    if query.model.structure.is_managed:
        return managed
    return period_ends if "run-off" in query.model.structure.features else None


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
    inner = points[(points > 0) & np.isfinite(points)]
    return min(points.size, np.log2(inner[-1] / inner[0]) + 3) if inner.size else 1


@dataclass(frozen=True)
class Exact(Method):
    """Numerical inversion of the double Laplace transform, with an error estimate that covers the true error."""

    name = "exact"
    label = "Exact"
    kind = "exact"
    source = "Transform: Gatto and Baumgartner (2016), Theorem 2.1. Inversion: Abate and Whitt (1992). Seal (1974)"
    formula = "∬ e^(−sx − qt) ψ(x, t) dx dt = (φ(s)/s − q/Φ(q)) / (q(φ(s) − q))"
    handles = frozenset({"cause", "after", "discount", "deficit", "periods"})
    accepts = frozenset(FEATURES)

    # The relative error to aim at. By default it is 1e-6, or 1e-4 for laws with atoms, where a looser one is quicker.
    tolerance: float | None = None

    def __post_init__(self) -> None:
        if self.tolerance is not None and not 1e-7 <= checks.positive("tolerance", self.tolerance) <= 0.1:
            raise RuinError(f"tolerance must lie between 1e-07 and 0.1, not {self.tolerance:g}.")

    def _obstacle(self, query: Query) -> str | None:
        if engine := _other_engine(query):
            return engine.obstacle(query)
        model = query.model
        if reason := unaccepted(model, _INVERTIBLE):
            return reason
        if isinstance(model, Renewal):
            phases = model.waits.simplest.phases
            if phases is None or phases[0].size > MAX_WAIT_PHASES:
                sampler = "conditional-jump or hazard-twisting" if model.heavy_tailed else "importance-sampling"
                return (
                    f"needs waits of phase type with at most {MAX_WAIT_PHASES} phases (exponential, gamma with a whole "
                    f"shape, or their sums and mixtures), not {model.waits}. Use {sampler}."
                )
        states = equations_for(query.replace(deficit=0.0)).size
        if _octaves(query.x) * _octaves(query.t) * states > MAX_BLOCKS:
            return "would take minutes on a grid that spans so many orders of magnitude. Narrow x or t."
        return None

    def estimate(self, query: Query, effort: Effort) -> Estimate:
        tolerance = self.tolerance or _target(query)
        if engine := _other_engine(query):
            solved = engine.solve(query, tolerance, effort.progress)
        else:
            solved = Estimate(*Inversion(query, tolerance).run(effort.progress))
        value = np.clip(solved.value, 0, 1)
        found = Estimate(value, np.minimum(solved.error, np.maximum(value, 1 - value)))
        return Estimate(found.value, found.error, solved.notes + _notes(query, found, self.tolerance))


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


@one_blas_thread()
def expected_excess(query: Query) -> Estimate:
    """∫ ψ(y, t) dy from x on: the mean amount by which the greatest loss within t exceeds x. It may be infinite."""
    model = query.model
    lightest = min((law.tail_index for law in model.claim_laws), default=np.inf)
    unbounded = (lightest <= 1) | (np.isinf(query.t) & (model.drift <= 0 or lightest <= 2))
    value, error = np.full(query.shape, np.inf), np.zeros(query.shape)
    if not unbounded.all():
        inversion = Inversion(query.replace(t=query.t[~unbounded]), _target(query), integrated=True)
        value[:, ~unbounded], error[:, ~unbounded] = inversion.run(None)
    return Estimate(np.maximum(value, 0), error)


def cramer_constant(query: Query) -> float:
    """The C of ψ(x) ~ C e^(−rx), for the query's cause: the residue of the transform at s = −r."""
    root, kernel = -adjustment_coefficient(query.model), kernel_for(query)
    with np.errstate(all="ignore"):
        return kernel.system.residue(root, kernel.constants([np.zeros(1, dtype=complex)], 0.0)[0])
