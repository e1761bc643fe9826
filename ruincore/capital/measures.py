"""The value at ruin and the tail value at ruin (Gatto and Baumgartner 2016, Section 5)."""

import math
from functools import partial

from numpy.typing import ArrayLike

from ruincore.capital.amount import Amount, checked_horizons, checked_levels, tabulate
from ruincore.capital.capital_search import capitals_at
from ruincore.capital.curve import ruin_curve
from ruincore.capital.tail_value import tail_values
from ruincore.methods.base import Method, Observed, Progress
from ruincore.models import Model


def value_at_ruin(
    model: Model,
    level: ArrayLike,
    t: ArrayLike = math.inf,
    *,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
    observed: Observed = "always",
) -> Amount:
    """The least capital x with ψ(x, t) ≤ level, for every level and every t.

    It is the quantile at 1 − level of M, the greatest loss within t (Gatto and Baumgartner 2016, Section 5). It is 0
    where no capital is needed, and infinite where none is enough.

    Args:
        model: any risk model, `Uncertain` or `Plan`.
        level: the probability of ruin to allow, such as 0.005.
        t: the horizon. By default it is unlimited, or the whole of a plan.
        method: any method of `ruin_probability`. "auto" is exact, and a sampler where exact does not apply.
        runs: the number of paths of a sampler.
        seed: their seed, which is the same throughout the search.
        progress: called with the share done. Raising from it stops the work.
        observed: a number h counts ruin only at the times h, 2h, … up to t.

    Returns:
        An `Amount` shaped level.shape + t.shape. Its error and notes carry those of the ruin probability.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)  # ψ(x) = 0.8 exp(−x/5)
        >>> round(float(rc.value_at_ruin(model, 0.005)), 3)
        25.376
    """
    levels, horizons = checked_levels(level), checked_horizons(t, model)
    with ruin_curve(model, horizons, method, runs, seed, progress, 2.2 * horizons.size, observed=observed) as curve:
        return tabulate(levels, horizons, curve.method, partial(capitals_at, curve))


def tail_value_at_ruin(
    model: Model,
    level: ArrayLike,
    t: ArrayLike = math.inf,
    *,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
    observed: Observed = "always",
) -> Amount:
    """The capital that would have been needed, on average, in the cases where the value at ruin was not enough.

    With M the greatest loss within t and v the value at ruin, it is E[M | M > v] = v + ∫ᵥ^∞ ψ(x, t) dx / ψ(v, t)
    (Gatto and Baumgartner 2016, Section 5). It is infinite for claims without a mean, at t = ∞ also for claims without
    a variance unless the reserve earns interest, and under a barrier above which all is paid out.

    Args:
        model: any risk model, `Uncertain` or `Plan`.
        level: the probability of ruin to allow, such as 0.005.
        t: the horizon. By default it is unlimited, or the whole of a plan.
        method: any method of `ruin_probability`. Only "exact" can follow a heavy tail far enough.
        runs: the number of paths of a sampler.
        seed: their seed.
        progress: called with the share done. Raising from it stops the work.
        observed: a number h looks at the loss only at the times h, 2h, … up to t.

    Returns:
        An `Amount` shaped level.shape + t.shape.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)
        >>> round(float(rc.tail_value_at_ruin(model, 0.005)), 3)
        30.376
    """
    levels, horizons = checked_levels(level), checked_horizons(t, model)
    with ruin_curve(model, horizons, method, runs, seed, progress, 3 * horizons.size, observed=observed) as curve:
        return tabulate(levels, horizons, curve.method, partial(tail_values, curve))
