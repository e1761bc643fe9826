"""Ruin, capital and profit against the retention of a cover, and the best retention."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate

from ruincore import checks
from ruincore.book.covers import Cover, Layer
from ruincore.book.terms import Terms
from ruincore.book.treaties import Treaty
from ruincore.capital.amount import about, checked_terms, left_out_notes, one_point, without_repeats
from ruincore.capital.comparison import ROUGH, Comparison, expected_profit, frame_of
from ruincore.capital.curve import ruin_curve
from ruincore.capital.retentions import POINTS, Retentions
from ruincore.errors import RuinError
from ruincore.methods.base import Kind, Method, Observed, Progress
from ruincore.methods.result import Tabular
from ruincore.models import Model
from ruincore.notes import Note
from ruincore.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

Criterion = Literal["ruin", "capital", "profit", "return", "value"]
CRITERIA: dict[Criterion, str] = {
    "ruin": "the least probability of ruin",
    "capital": "the least capital needed",
    "profit": "the most expected profit that keeps ruin within the level",
    "return": "the most expected profit on the capital needed",
    "value": "the most expected profit less the cost of the capital needed",
}
_MOST_REFINEMENTS = 5
_SAFETY = 1e-3  # the retention with the most profit leaves ψ within this share below the level


@dataclass(frozen=True)
class RetentionOutcome:
    """What one retention leaves.

    Attributes:
        retention: the share kept, or the amount per claim.
        price: the reinsurance premium per unit of time.
        profit: the expected profit per unit of time.
        ruin: ψ(x, t), with its `ruin_error`.
        capital: the value at ruin, with its `capital_error`.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.2)
        >>> best = rc.compare_retentions(model, rc.QuotaShare(0.3), 30, 0.005, retentions=[0.6, 0.8]).best
        >>> best.retention, round(best.price, 2)
        (0.6, 0.52)
    """

    retention: float
    price: float
    profit: float
    ruin: float
    ruin_error: float
    capital: float
    capital_error: float


@dataclass(frozen=True)
class RetentionStudy(Tabular):
    """What `compare_retentions` returns.

    Attributes:
        outcomes: a `RetentionOutcome` for each, by rising retention.
        gross: the outcome without this cover.
        best: the best of them all, by the `criterion`.
        criterion: as it was given.
        method: the name of the method for the gross model.
        kind: "simulation" if any outcome was simulated, so that its errors are standard errors.
        notes: the retentions that were left out, whether the best lies at an end, and the `doubts`.
        doubts: those of the notes that question a value.
        cover: the cover at the best retention; None if it is best to go without.
        terms: the programme with that cover in it.
        loading: the loading by which the retentions were priced, if they were.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.2)
        >>> study = rc.compare_retentions(model, rc.QuotaShare(0.3), 30, 0.005, retentions=[0.6, 0.8])
        >>> study.column("profit").round(2).tolist(), round(study.gross.profit, 2)
        ([0.08, 0.14], 0.2)
    """

    outcomes: tuple[RetentionOutcome, ...]
    gross: RetentionOutcome
    best: RetentionOutcome
    criterion: Criterion
    method: str
    kind: Kind
    notes: tuple[str, ...]
    doubts: tuple[str, ...] = ()
    cover: Cover | None = None
    terms: Terms | None = None
    loading: float | None = None

    def column(self, name: str) -> Array:
        """One field of every outcome, such as "ruin"."""
        return np.array([getattr(outcome, name) for outcome in self.outcomes])

    def to_frame(self) -> "pd.DataFrame":
        """One row for each retention, with the fields of `RetentionOutcome` as columns."""
        return frame_of(self.outcomes)


def compare_retentions(
    model: Model,
    treaty: Treaty | Cover,
    x: float,
    level: float,
    t: float = math.inf,
    *,
    criterion: Criterion = "ruin",
    retentions: ArrayLike | None = None,
    method: str | Method = "auto",
    runs: int | None = None,
    seed: int | None = 0,
    progress: Progress | None = None,
    observed: Observed = "always",
    terms: Terms | None = None,
    cost_of_capital: float = 0.06,
) -> RetentionStudy:
    """ψ(x, t), the value at ruin at `level` and the expected profit, for a range of retentions.

    A cover keeps its limit, share, lines and minimum rate on line, and its own retention is among those tried. A quote
    prices the others, by the loading that it implies. Exact values come to two or three digits at least.

    Args:
        model: the gross model, which may be `Uncertain`; or a `Plan`, in each year of which the cover moves.
        treaty: a `Layer`, a `Cession` or a plan's `StopLoss`; or `QuotaShare(loading)` or `ExcessOfLoss(loading)`.
        x: the capital held.
        level: the probability of ruin to allow.
        t: the horizon. By default it is unlimited, or the whole of a plan.
        criterion: what makes a retention best: the least "ruin", the least "capital", the most "profit" with
            ψ(x, t) ≤ level, the highest "return" of profit on capital, or the most "value": profit less the cost of
            the capital needed.
        retentions: those to try. By default they run from just above break-even, and the best is refined between them.
        method: any method of `ruin_probability`.
        runs: the number of paths of a sampler.
        seed: their seed, which is the same for every retention.
        progress: called with the share done. Raising from it stops the work.
        observed: a number h counts ruin only at the times h, 2h, … up to t.
        terms: the expenses and the other covers. If the cover is one of them, it moves in its place.
        cost_of_capital: what a unit of capital costs per unit of time, for the criterion "value".

    Returns:
        A `RetentionStudy`.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.2)
        >>> study = rc.compare_retentions(model, rc.QuotaShare(0.3), x=30, level=0.005, criterion="profit")
        >>> round(study.best.retention, 2), study.best.ruin <= 0.005 < study.gross.ruin
        (0.96, True)
    """
    checks.one_of("criterion", criterion, CRITERIA)
    x, level, t = one_point(model, x, level, t)
    terms, cost_of_capital = checked_terms(model, terms), checks.non_negative("cost_of_capital", cost_of_capital)
    with ruin_curve(model, np.array(t), method, runs, seed, progress, POINTS + 7, observed=observed) as curve:
        if not model.expected_claims > 0:
            raise RuinError(f"There is nothing to reinsure, as the expected claims are {model.expected_claims:g}.")
        if not model.mean_premium:
            raise RuinError("There is no premium to pay for reinsurance, as the book is in run-off. Give it a premium.")
        options = Retentions(model, treaty, terms)
        tried, notes = options.worth_trying(level, t) if retentions is None else options.possible(retentions)
        comparison = Comparison(curve, x, level, t, choose_method=method == "auto")
        study = _Study(comparison, options, criterion, level, cost_of_capital)
        gross = study.outcome(options.whole)
        outcomes = [study.outcome(retention) for retention in tried[::-1].tolist()][::-1]
        if retentions is None and comparison.kind != "simulation":
            outcomes = sorted({*outcomes, study.refined(outcomes)}, key=lambda outcome: outcome.retention)
    best = study.best([gross, *outcomes[::-1]])
    if study.gains_too_little(best, gross):
        best = gross
    doubts = without_repeats(study.doubts(best, gross, outcomes))
    notes = (*left_out_notes(terms), *options.notes, *notes, *study.verdict(best, outcomes, gross, x), *doubts)
    chosen = options.cover(best.retention), options.terms(best.retention), options.loading
    name = comparison.methods[0].name
    return RetentionStudy(tuple(outcomes), gross, best, criterion, name, comparison.kind, notes, doubts, *chosen)


class _Study:
    """The outcomes of one cover's retentions, and how they rank by one criterion."""

    def __init__(
        self, comparison: Comparison, options: Retentions, criterion: Criterion, level: float, cost_of_capital: float
    ) -> None:
        self._comparison, self._options = comparison, options
        self._criterion, self._level, self._cost_of_capital = criterion, level, cost_of_capital
        self._outcomes: dict[float, RetentionOutcome] = {}
        self._notes: dict[float, tuple[str, ...]] = {}

    def outcome(self, retention: float) -> RetentionOutcome:
        if retention not in self._outcomes:
            net, price = self._options.leaves(self._comparison.model, retention), self._options.figures(retention)[0]
            found = self._comparison.standing(net, like_last=len(self._outcomes) > 1)
            self._outcomes[retention] = RetentionOutcome(retention, price, expected_profit(net), *found.figures)
            self._notes[retention] = found.notes
        return self._outcomes[retention]

    def _at_most(self, value: float, error: float) -> float:
        """The most that an exact value can be, or a simulated 0. Of any other, the value is all there is to go by."""
        return value + error if self._comparison.kind == "exact" or (not value and error > 0) else value

    def _is_safe(self, outcome: RetentionOutcome) -> bool:
        return self._at_most(outcome.ruin, outcome.ruin_error) <= self._level

    def _score(self, outcome: RetentionOutcome) -> float:
        """Lower is better. A rough value counts at its worst, so that it cannot win by its error."""
        by_ruin = self._criterion in ("ruin", "profit")
        value, error = (outcome.ruin, outcome.ruin_error) if by_ruin else (outcome.capital, outcome.capital_error)
        value = self._at_most(value, error) if error > ROUGH * value else value
        if self._criterion == "value":
            return self._cost_of_capital * value - outcome.profit if math.isfinite(value) else 1e300
        if self._criterion != "return":
            return value
        return -outcome.profit / max(value, 1e-200) if math.isfinite(value) else 0.0

    def best(self, outcomes: list[RetentionOutcome]) -> RetentionOutcome:
        """The outcomes come by falling retention, and a gain within rounding is no reason to cede more."""
        if self._criterion == "profit" and (safe := [outcome for outcome in outcomes if self._is_safe(outcome)]):
            most = max(outcome.profit for outcome in safe)
            return next(outcome for outcome in safe if outcome.profit >= most - 1e-9 * abs(most))
        least = min(map(self._score, outcomes))
        return next(outcome for outcome in outcomes if self._score(outcome) <= least + 1e-6 * abs(least))

    def refined(self, outcomes: list[RetentionOutcome]) -> RetentionOutcome:
        """The best retention between those tried. Each step solves where a curve through the nearest ones points."""
        for _ in range(_MOST_REFINEMENTS):
            if (retention := self._next_try(outcomes)) is None:
                break
            outcomes = sorted({*outcomes, self.outcome(retention)}, key=lambda outcome: outcome.retention)
        return self.best(outcomes[::-1])

    def _next_try(self, outcomes: list[RetentionOutcome]) -> float | None:
        best = self.best(outcomes[::-1])
        place = outcomes.index(best)
        if place == len(outcomes) - 1:
            return None
        near = outcomes[max(place - 2, 0) : place + 3]
        logs, here = np.log([outcome.retention for outcome in near]), near.index(best)
        if self._criterion == "profit" and self._is_safe(best):
            if self._is_safe(outcomes[place + 1]):  # it wins by a cheap quote, not by standing at the edge
                return None
            gaps = np.log([max(self._at_most(each.ruin, each.ruin_error), 1e-300) / self._level for each in near])
            if gaps[here] > -_SAFETY:
                return None
            roots = interpolate.CubicSpline(logs, gaps + _SAFETY / 2).roots()
            inside = roots[(roots > logs[here]) & (roots < logs[here + 1])]
            return math.exp(inside[0] if inside.size else logs[here : here + 2].mean())
        scores = np.array([self._score(outcome) for outcome in near])
        if self._criterion not in ("return", "value"):
            scores = np.log(np.maximum(scores, 1e-300))
        if place == 0 or (usable := np.abs(scores) < 1e100).sum() < 3 or not usable[here - 1 : here + 2].all():
            return None
        between = np.linspace(logs[here - 1], logs[here + 1], 2001)
        lowest = between[np.argmin(interpolate.CubicSpline(logs[usable], scores[usable])(between))]
        return math.exp(lowest) if np.abs(logs - lowest).min() > 3e-3 else None  # a minimum is flat within 0.3%

    def gains_too_little(self, best: RetentionOutcome, gross: RetentionOutcome) -> bool:
        """Whether the cover gains too little to show in three digits, and is not what brings ruin within the level."""
        if self._criterion == "profit" and self._is_safe(best):
            return False
        return math.isclose(self._score(best), self._score(gross), rel_tol=1e-3)

    def verdict(
        self, best: RetentionOutcome, outcomes: list[RetentionOutcome], gross: RetentionOutcome, x: float
    ) -> Iterator[Note]:
        others = self._options.terms(self._options.whole).in_force
        cover, none = ("this cover", "going without this cover") if others else ("reinsurance", "no reinsurance")
        if self._criterion == "profit" and not self._is_safe(best):
            rest = "and none improves on no cover" if best is gross else "but the one marked comes closest"
            text = f"No retention brings ruin down to {100 * self._level:.6g}% with this capital, {rest}."
            yield Note("level-unreachable", text)
        elif best is gross and self._criterion == "profit":
            text = f"The capital is enough without {cover}, and any cover lowers the expected profit."
            yield Note("no-cover-best", text)
        elif best is gross:
            text = f"By this criterion {none} is best: none of the retentions tried improves on it."
            yield Note("no-cover-best", text)
        elif best == outcomes[0] and len(outcomes) > 1:
            text = "The best retention is the lowest one tried, not a turning point: less would do better still."
            yield Note("lowest-tried", text)
        if isinstance(self._options.cover(best.retention), Layer) and best.retention > x > 0:
            text = "The best retention is above the capital held: one claim could take all of it before the layer pays."
            yield Note("retention-above-capital", text)

    def doubts(
        self, best: RetentionOutcome, gross: RetentionOutcome, outcomes: list[RetentionOutcome]
    ) -> tuple[str, ...]:
        """What the method says of the best and of the gross outcome, and how many of the others are rough."""
        notes = self._notes[best.retention]
        notes += about("Without cover", self._notes[gross.retention], notes)
        rough = sum(
            each.ruin_error > ROUGH * each.ruin + 1e-290 or each.capital_error > ROUGH * each.capital
            for each in outcomes
        )
        if rough and self._comparison.kind == "exact":
            text = (
                f"At {rough} of the {len(outcomes)} retentions the ruin probability or the capital is known only "
                "roughly, and was ranked at the worst end of its error. One of them may be better than it looks."
            )
            notes += (Note("rough-amount", text),)
        return notes
