"""Stress tests: the capital and the ruin probability when the assumptions move."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ruincore import checks
from ruincore.book.terms import Terms
from ruincore.capital.amount import about, checked_terms, left_out_notes, one_point, without_repeats
from ruincore.capital.comparison import Comparison, expected_profit, frame_of
from ruincore.capital.curve import ruin_curve
from ruincore.capital.stresses import Factor, stressed
from ruincore.errors import RuinError
from ruincore.methods.base import Kind, Method, Observed, Progress
from ruincore.methods.result import Tabular
from ruincore.models import Model
from ruincore.notes import Note

if TYPE_CHECKING:
    import pandas as pd

_NOTHING_TO_MOVE = {
    "frequency": "there are no claims",
    "severity": "there are no claims",
    "tail": "the model has no law of single claims with a tail to move",
    "dispersion": "it needs Poisson or negative binomial counts",
    "premium": "it is 0",
}


@dataclass(frozen=True)
class StressOutcome:
    """What one stress leaves.

    Attributes:
        factor: what was moved, or "none" for the base.
        change: by which share of itself.
        profit: the expected profit per unit of time.
        ruin: ψ at the capital held, with its `ruin_error`.
        capital: the value at ruin, with its `capital_error`.

    Examples:
        >>> import ruincore as rc
        >>> base = rc.stress_test(rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25), 30, 0.005).base
        >>> base.factor, round(base.profit, 2), round(base.capital, 1)
        ('none', 0.25, 25.4)
    """

    factor: str
    change: float
    profit: float
    ruin: float
    ruin_error: float
    capital: float
    capital_error: float


@dataclass(frozen=True)
class StressTest(Tabular):
    """What `stress_test` returns.

    Attributes:
        base: the `StressOutcome` without stress.
        outcomes: one for each stress: by factor, and of each the move down first.
        method: the name of the method for the base.
        kind: "simulation" if any outcome was simulated, so that its errors are standard errors.
        notes: the factors that this model has no way to move, and the `doubts`.
        doubts: the stresses that could not be computed and why, and what the method says.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)
        >>> test = rc.stress_test(model, 30, 0.005, severity=0, tail=0, dispersion=0, premium=0)
        >>> test.to_frame()[["factor", "change", "capital"]].round(1).values.tolist()
        [['none', 0.0, 25.4], ['frequency', -0.1, 17.7], ['frequency', 0.1, 43.1]]
    """

    base: StressOutcome
    outcomes: tuple[StressOutcome, ...]
    method: str
    kind: Kind
    notes: tuple[str, ...]
    doubts: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """One row for the base and one for each stress."""
        return frame_of([self.base, *self.outcomes])


def stress_test(
    model: Model,
    x: float,
    level: float,
    t: float = math.inf,
    *,
    frequency: float = 0.1,
    severity: float = 0.1,
    tail: float = 0.1,
    dispersion: float = 0.5,
    premium: float = 0.05,
    terms: Terms | None = None,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
    observed: Observed = "always",
    adverse: bool = False,
) -> StressTest:
    """The value at ruin and ψ(x, t) when each assumption in turn moves down and up by a share of itself.

    All else stays, the premium too. The gross model is moved, and `terms` are then applied: a price by a loading
    follows the stressed claims, and a quote stays. Exact values come to two or three digits at least.

    Args:
        model: the gross model, which may be `Uncertain`; or a `Plan`, of which every year is moved.
        x: the capital held.
        level: the probability of ruin to allow.
        t: the horizon. By default it is unlimited, or the whole of a plan.
        frequency: how far the rate of claims moves, such as 0.1 for 10%. With 0 a stress is left out, and from 1 on
            only the move up is made.
        severity: how far the size of every claim moves. Limits and retentions stay.
        tail: how far the weight of the largest tenth of the claims moves. A Pareto index α becomes α/(1 ± tail).
        dispersion: how far the variance of the counts over their mean moves. It stays at least 1, and Poisson counts
            become negative binomial.
        premium: how far the premium moves.
        terms: the covers and the expenses.
        method: any method of `ruin_probability`.
        runs: the number of paths of a sampler.
        seed: their seed, which is the same for every stress.
        progress: called with the share done. Raising from it stops the work.
        observed: a number h counts ruin only at the times h, 2h, … up to t.
        adverse: True makes only the harmful move of each stress: the premium down, and the others up.

    Returns:
        A `StressTest`. A stress that cannot be computed is left out, with a note.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.25)
        >>> worst = max(rc.stress_test(model, 30, 0.005).outcomes, key=lambda outcome: outcome.capital)
        >>> worst.factor, worst.change, round(worst.capital, 1)
        ('severity', 0.1, 47.4)
    """
    x, level, t = one_point(model, x, level, t)
    given: dict[Factor, float] = {
        "frequency": frequency,
        "severity": severity,
        "tail": tail,
        "dispersion": dispersion,
        "premium": premium,
    }
    sizes = {factor: size for factor, size in given.items() if checks.non_negative(factor, size)}
    terms = checked_terms(model, terms)
    moves = {factor: [change for change in (-size, size) if change > -1] for factor, size in sizes.items()}
    if checks.flag("adverse", adverse):
        moves = {
            factor: [move for move in each if (move < 0) == (factor == "premium")] for factor, each in moves.items()
        }
    steps = 1.5 * (1 + sum(map(len, moves.values())))
    notes: list[str] = []
    unmoved_notes: list[str] = []
    with ruin_curve(model, np.array(t), method, runs, seed, progress, steps, observed=observed) as curve:
        comparison = Comparison(curve, x, level, t, choose_method=method == "auto")
        gross = comparison.model

        def outcome(factor: str, change: float, moved: Model) -> StressOutcome:
            net = moved if terms.change_nothing else terms.net(moved)
            found = comparison.standing(net)
            notes.extend(found.notes if factor == "none" else about(stress_name(factor, change), found.notes, notes))
            return StressOutcome(factor, change, expected_profit(net), *found.figures)

        base, outcomes = outcome("none", 0.0, gross), []
        for factor, changes in moves.items():
            unmoved = []
            for change in changes:
                try:
                    moved = stressed(gross, factor, change)
                    unmoved.append(moved == gross)
                    outcomes += [] if unmoved[-1] else [outcome(factor, change, moved)]
                except RuinError as reason:
                    notes.append(Note("stress-left-out", f"{stress_name(factor, change)} is left out. {reason}"))
            if unmoved and all(unmoved):
                unmoved_notes.append(
                    Note("nothing-to-stress", f"The {factor} is not stressed, as {_NOTHING_TO_MOVE[factor]}.")
                )
    name, doubts = comparison.methods[0].name, without_repeats(notes)
    return StressTest(
        base, tuple(outcomes), name, comparison.kind, (*left_out_notes(terms), *unmoved_notes, *doubts), doubts
    )


def stress_name(factor: str, change: float) -> str:
    """Such as "Frequency +10%"."""
    return f"{factor.capitalize()} {100 * change:+.4g}%".replace("-", "−")
