"""The capital of a portfolio, shared out among its lines of business by Euler's rule (Tasche 2008)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ruincore import checks
from ruincore.capital.amount import Amount, without_repeats
from ruincore.capital.measures import tail_value_at_ruin, value_at_ruin
from ruincore.capital.year_end import tail_value_at_risk, value_at_risk
from ruincore.errors import RuinError
from ruincore.models import ManagedReserve, Model, Modulated, Portfolio
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, reporting

if TYPE_CHECKING:
    import pandas as pd

Measure = Literal["value_at_ruin", "tail_value_at_ruin", "value_at_risk", "tail_value_at_risk"]

_MEASURES: dict[str, Callable[..., Amount]] = {
    measure.__name__: measure for measure in (value_at_ruin, tail_value_at_ruin, value_at_risk, tail_value_at_risk)
}
_EXACT_CHANGE, _SAMPLED_CHANGE = 0.01, 0.1  # of a line's size: enough to stand clear of the capital's own error
_ROUGH = 0.01  # of the whole: a larger error of a share gets a note


@dataclass(frozen=True, eq=False)
class Allocation:
    """What `allocate_capital` returns. Each array has one entry a line.

    Attributes:
        names: of the lines.
        alone: the capital that each line would need by itself.
        alone_error: its error.
        whole: the capital of the portfolio.
        shares: each line's Euler share. They add up to the whole, and a line that hedges the others has a negative one.
        share_error: their error.
        notes: what to know before relying on them.
    """

    names: tuple[str, ...]
    alone: Array
    alone_error: Array
    whole: Amount
    shares: Array
    share_error: Array
    notes: tuple[str, ...]

    @property
    def benefit(self) -> float:
        """The diversification benefit: the capital that the lines save by standing together."""
        return float(self.alone.sum() - self.whole.value)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each line."""
        import pandas as pd

        columns = {"alone": self.alone, "alone_error": self.alone_error, "share": self.shares}
        return pd.DataFrame({"line": self.names, **columns, "share_error": self.share_error})


def line_names(model: Model) -> tuple[str, ...]:
    """The lines of a portfolio, or of regimes that are all portfolios of the same lines. Any other model has none."""
    risk = model.plain
    parts = risk.regimes if isinstance(risk, Modulated) else (risk,)
    names = {part.line_names if isinstance(part, Portfolio) else () for part in parts}
    return names.pop() if len(names) == 1 else ()


def _with_lines(model: Any, change: Callable[[tuple[Any, ...]], list[Any]]) -> Any:
    if isinstance(model, ManagedReserve):
        return model.replace(risk=_with_lines(model.risk, change))
    if isinstance(model, Modulated):
        return model.replace(regimes=[_with_lines(regime, change) for regime in model.regimes])
    return Portfolio(tuple(change(model.lines)))


def _alone(model: Model, index: int) -> Model:
    return _with_lines(model, lambda lines: [lines[index]])


def _resized(model: Model, index: int, factor: float) -> Model:
    return _with_lines(model, lambda lines: [*lines[:index], lines[index].rescaled(factor), *lines[index + 1 :]])


def allocate_capital(
    model: Model,
    level: float,
    t: float = 1.0,
    *,
    measure: Measure = "value_at_ruin",
    runs: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Allocation:
    """Each line's capital alone, that of the whole portfolio, and each line's share of the whole.

    A line's Euler share is the derivative of the whole capital by the line's size, which scales its claims and its
    premium alike. The capital is proportional to the size of the whole, so the shares add up to it. They are found by
    central differences, and what those leave over is spread in proportion and counted in the error.

    Args:
        model: a `Portfolio`, or regimes that are portfolios of the same lines. It may earn interest.
        level: the probability of ruin: 0.005, not 0.995.
        t: the horizon.
        measure: the name of the function that gives the capital.
        runs: the number of paths, if the model has to be simulated.
        seed: of such a simulation.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        An `Allocation`.

    Examples:
        >>> import ruincore as rc
        >>> line = rc.CompoundPoisson(claim_rate=10, claims=rc.Exponential(1), premium=12)
        >>> found = rc.allocate_capital(rc.Portfolio([line, line]), 0.005)
        >>> (found.shares / found.whole.value).round(6).tolist()
        [0.5, 0.5]
    """
    names = line_names(any_model("model", model))
    if not names:
        raise RuinError(f"model must be a Portfolio of lines of business, not a {type(model.plain).__name__}.")
    if model.structure.barrier is not None:
        raise RuinError(
            "Euler shares do not add up under a dividend barrier, which does not grow with the lines. Leave it out."
        )
    function, done = _MEASURES[checks.one_of("measure", measure, _MEASURES)], 0
    checks.finite("level", level)
    if t != math.inf:
        checks.non_negative("t", t)

    with reporting(progress) as report:

        def capital(book: Model) -> Amount:
            nonlocal done
            steps, first = 1 + 3 * len(names), done
            done += 1
            return function(book, level, t, runs=runs, seed=seed, progress=lambda part: report((first + part) / steps))

        whole = capital(model)
        if math.isinf(whole.value):
            raise RuinError(" ".join(["The whole capital is infinite, so it has no shares.", *whole.notes]))
        change = _EXACT_CHANGE if whole.kind == "exact" else _SAMPLED_CHANGE
        alone = [capital(_alone(model, index)) for index in range(len(names))]
        sides = [
            [capital(_resized(model, index, 1 + side * change)) for index in range(len(names))] for side in (-1, 1)
        ]

    (smaller, larger), errors = (
        np.array([[getattr(each, name) for each in side] for side in sides]) for name in ("value", "error")
    )
    slopes = (larger - smaller) / (2 * change)
    left_over = (float(whole.value) - slopes.sum()) * np.abs(slopes) / (np.abs(slopes).sum() or 1)
    bend = np.abs(larger + smaller - 2 * whole.value)  # at a kink the slope can be off by bend/change
    error = errors.sum(axis=0) / (2 * change) + np.abs(left_over) + bend * (0.5 / change if model.has_atoms else 1)
    notes = [note for found in (whole, *alone) for note in found.notes]
    if error.max() > _ROUGH * abs(whole.value):
        notes.append(f"A share may be off by {error.max() / abs(whole.value or 1):.0%} of the whole capital.")
    values, value_errors = np.array([(found.value, found.error) for found in alone]).T
    return Allocation(names, values, value_errors, whole, slopes + left_over, error, without_repeats(notes))
