"""The capital of a portfolio, shared out among its lines of business by Euler's rule (Tasche 2008)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ruincore import checks
from ruincore.book.net import line_names as line_names
from ruincore.book.net import lines_of, map_lines
from ruincore.capital.amount import Amount, without_repeats
from ruincore.capital.curve import known_model
from ruincore.capital.measures import tail_value_at_ruin, value_at_ruin
from ruincore.capital.year_end import tail_value_at_risk, value_at_risk
from ruincore.errors import RuinError
from ruincore.methods.base import Method, Observed
from ruincore.methods.result import Result, Tabular
from ruincore.methods.solve import ruin_probability
from ruincore.models import Model
from ruincore.notes import Note
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, portion, reporting

if TYPE_CHECKING:
    import pandas as pd

Measure = Literal["value_at_ruin", "tail_value_at_ruin", "value_at_risk", "tail_value_at_risk"]

_MEASURES: dict[str, Callable[..., Amount]] = {
    measure.__name__: measure for measure in (value_at_ruin, tail_value_at_ruin, value_at_risk, tail_value_at_risk)
}
_EXACT_CHANGE, _SAMPLED_CHANGE = 0.01, 0.1  # of a line's size: enough to stand clear of the capital's own error
_SMALL_CHANGE, _PRECISE = 3e-4, 1e-5  # the same for one-sided differences, and the capital's error that allows them
_ROUGH = 0.01  # of the whole: a larger error of a share gets a note


@dataclass(frozen=True, eq=False)
class Allocation(Tabular):
    """What `allocate_capital` returns. Each array has one entry a line.

    Attributes:
        names: of the lines.
        alone: the capital that each line would need by itself.
        alone_error: its error.
        whole: the capital of the portfolio.
        shares: each line's Euler share. They add up to the whole, and a line that hedges the others has a negative one.
        share_error: their error.
        notes: what to know before relying on them.

    Examples:
        >>> import ruincore as rc
        >>> rc.allocate_capital(rc.Portfolio.example(), 0.005, measure="value_at_risk").names
        ('Small claims', 'Large claims')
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


def allocate_capital(
    model: Model,
    level: float,
    t: float = 1.0,
    *,
    measure: Measure = "value_at_ruin",
    runs: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    method: str | Method = "auto",
    observed: Observed = "always",
) -> Allocation:
    """Each line's capital alone, that of the whole portfolio, and each line's share of the whole.

    A line's Euler share is the derivative of the whole capital by the line's size, which scales its claims and its
    premium alike. The capital is proportional to the size of the whole, so the shares add up to it. They are found by
    differences, and what those leave over is spread in proportion and counted in the error.

    Args:
        model: a `Portfolio`, or regimes or `Uncertain` members that are portfolios of the same lines. It may earn
            interest.
        level: the probability of ruin: 0.005, not 0.995.
        t: the horizon.
        measure: the name of the function that gives the capital.
        method: as that function takes it.
        runs: the number of paths, if the model has to be simulated.
        seed: of such a simulation.
        progress: called with the share done. Raising from it stops the work.
        observed: a number h counts ruin only at the times h, 2h, … up to t.

    Returns:
        An `Allocation`.

    Examples:
        >>> import ruincore as rc
        >>> line = rc.CompoundPoisson(claim_rate=10, claims=rc.Exponential(1), premium=12)
        >>> found = rc.allocate_capital(rc.Portfolio([line, line]), 0.005)
        >>> (found.shares / found.whole.value).round(6).tolist()
        [0.5, 0.5]
    """
    if known_model(model).period or not line_names(model):
        raise RuinError(
            f"model must be a Portfolio of lines of business, not a {type(model.plain).__name__}.", code="no-lines"
        )
    if model.structure.barrier is not None:
        raise RuinError(
            "Euler shares do not add up under a dividend barrier, which does not grow with the lines. Leave it out.",
            code="barrier",
        )
    function, lines = _MEASURES[checks.one_of("measure", measure, _MEASURES)], lines_of(model)
    checks.finite("level", level)
    if t != math.inf:
        checks.non_negative("t", t)
    options: dict[str, Any] = {"method": method, "runs": runs, "seed": seed}
    if observed != "always":
        if not measure.endswith("ruin"):
            raise RuinError(f"observed has no meaning for {measure}, which looks at the time t alone.")
        options["observed"] = observed

    with reporting(progress) as report:
        whole = function(model, level, t, **options, progress=portion(report, 0, 10))
        if math.isinf(whole.value):
            text = " ".join(["The whole capital is infinite, so it has no shares.", *whole.notes])
            raise RuinError(text, code="never-enough")
        steps = 3 * len(lines) + 1
        parts = (portion(lambda share: report(0.1 + 0.9 * share), step, steps) for step in range(steps))

        def capital(book: Model) -> Amount:
            return function(book, level, t, **options, progress=next(parts))

        def ruin(book: Model, x: Array) -> Result:
            used = method if isinstance(method, Method) else whole.method
            return ruin_probability(book, x, t, method=used, observed=observed, progress=next(parts))

        alone = [capital(line) for line in lines.values()]
        is_smooth = whole.kind == "exact" and measure == "value_at_ruin" and not _can_jump(model, observed)
        if is_smooth and not (whole.value or whole.error):
            slopes, error = np.zeros((2, len(lines)))
        elif is_smooth and whole.error < _ROUGH * whole.value:
            slopes, error = _by_probability(model, whole, ruin)
        else:
            slopes, error = _by_capital(model, whole, capital)

    left_over = (float(whole.value) - slopes.sum()) * np.abs(slopes) / (np.abs(slopes).sum() or 1)
    error = error + np.abs(left_over)
    notes = [note for found in (whole, *alone) for note in found.notes]
    if error.max() > _ROUGH * abs(whole.value):
        text = f"A share may be off by {error.max() / abs(whole.value or 1):.0%} of the whole capital."
        notes.append(Note("rough-shares", text))
    values, value_errors = np.array([(found.value, found.error) for found in alone]).T
    return Allocation(line_names(model), values, value_errors, whole, slopes + left_over, error, without_repeats(notes))


def _can_jump(model: Model, observed: Observed) -> bool:
    return model.has_atoms and (observed != "always" or "run-off" in model.structure.features)


def _resized(model: Model, factor: float) -> Iterator[Model]:
    """The model with each line in turn multiplied by the factor."""
    for name in line_names(model):
        yield map_lines(model, lambda line, part, name=name: part.rescaled(factor) if line == name else part)  # type: ignore[misc]


def _by_capital(model: Model, whole: Amount, capital: Callable[[Model], Amount]) -> tuple[Array, Array]:
    """The derivatives and their errors, by central differences of the capital."""
    change = _EXACT_CHANGE if whole.kind == "exact" else _SAMPLED_CHANGE
    sides = [[capital(book) for book in _resized(model, 1 + side * change)] for side in (-1, 1)]
    (smaller, larger), errors = (
        np.array([[getattr(each, name) for each in side] for side in sides]) for name in ("value", "error")
    )
    bend = np.abs(larger + smaller - 2 * whole.value)  # at a kink the slope can be off by bend/change
    error = errors.sum(axis=0) / (2 * change) + bend * (0.5 / change if model.has_atoms else 1)
    return (larger - smaller) / (2 * change), error


def _by_probability(model: Model, whole: Amount, ruin: Callable[[Model, Array], Result]) -> tuple[Array, Array]:
    """The same without a search: how far each line moves log ψ at the whole capital, over how far capital moves it.

    A precise capital needs only one side. It is convex in the lines' sizes, or nearly, so what the derivatives leave
    over of the whole is the sum of their errors.
    """
    capital = float(whole.value)
    change, sides = (_SMALL_CHANGE, [1]) if whole.error <= _PRECISE * capital else (_EXACT_CHANGE, [1, -1])
    around = ruin(model, capital * (1 + change * np.array([-1.0, 0, 1])))
    fall, slopes, errors = math.log(around.value[0] / around.value[2]) / (2 * capital), [], []
    for side in sides:
        moved = [ruin(book, np.array([capital])) for book in _resized(model, 1 + side * change)]
        value, error = np.array([(found.value[0], found.error[0]) for found in moved]).T
        slopes.append(side * np.log(value / around.value[1]) / fall)
        errors.append((error + around.error[1]) / value / fall)
    return np.mean(slopes, axis=0), abs(capital - np.mean(slopes, axis=0).sum()) + np.mean(errors, axis=0)
