"""Ruin, capital and profit against the retention of a treaty, and the best retention."""

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, optimize

from ruincore import checks
from ruincore.book.treaties import Treaty
from ruincore.capital.amount import without_repeats
from ruincore.capital.comparison import ROUGH, Comparison, one_point
from ruincore.capital.curve import ruin_curve
from ruincore.errors import RuinError
from ruincore.methods.base import Kind, Method, Progress
from ruincore.models import Model
from ruincore.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

Criterion = Literal["ruin", "capital", "profit", "return"]
CRITERIA: dict[Criterion, str] = {
    "ruin": "the least probability of ruin",
    "capital": "the least capital needed",
    "profit": "the most expected profit that keeps ruin within the level",
    "return": "the most expected profit on the capital needed",
}
MAX_RETENTIONS = 200
_POINTS = 12
_MOST_REFINEMENTS = 5
_SAFETY = 1e-3  # the retention with the most profit leaves ψ within this share below the level
_PROFIT_KEPT = 0.05  # the retentions tried keep this share of the profit, or of the premium if there is no profit


@dataclass(frozen=True)
class RetentionOutcome:
    """What one retention leaves.

    Attributes:
        retention: the share kept, or the amount per claim.
        price: the reinsurance premium per unit of time.
        profit: the expected profit per unit of time.
        ruin: ψ(x, t), with its `ruin_error`.
        capital: the value at ruin, with its `capital_error`.
    """

    retention: float
    price: float
    profit: float
    ruin: float
    ruin_error: float
    capital: float
    capital_error: float


@dataclass(frozen=True)
class RetentionStudy:
    """What `compare_retentions` returns.

    Attributes:
        outcomes: by rising retention. Each has `retention`, `price`, `profit`, `ruin` and `capital`, and the errors
            `ruin_error` and `capital_error`.
        gross: the outcome without reinsurance.
        best: the best of them all, by the `criterion`.
        criterion: as it was given.
        method: the name of the method for the gross model.
        kind: "simulation" if any outcome was simulated, so that its errors are standard errors.
        notes: the retentions that were left out, whether the best lies at an end, and the `doubts`.
        doubts: those of the notes that question a value.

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

    def column(self, name: str) -> Array:
        """One field of every outcome, such as "ruin"."""
        return np.array([getattr(outcome, name) for outcome in self.outcomes])

    def to_frame(self) -> "pd.DataFrame":
        """One row for each retention, with the fields of `RetentionOutcome` as columns."""
        import pandas as pd

        return pd.DataFrame({field.name: self.column(field.name) for field in fields(RetentionOutcome)})


def compare_retentions(
    model: Model,
    treaty: Treaty,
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
) -> RetentionStudy:
    """ψ(x, t), the value at ruin at `level` and the expected profit, for a range of retentions.

    Exact values come to two or three digits at least, with their errors. For more, give `treaty.net(model, retention)`
    to `ruin_probability` or `value_at_ruin`.

    Args:
        model: the gross model.
        treaty: `QuotaShare(loading)` or `ExcessOfLoss(loading, limit)`, with the reinsurer's loading.
        x: the capital held.
        level: the probability of ruin to allow.
        t: the horizon.
        criterion: what makes a retention best: the least "ruin", the least "capital", the most "profit" with
            ψ(x, t) ≤ level, or the highest "return" of profit on capital.
        retentions: those to try. By default they run from just above break-even, and the best is refined between them.
        method: any method of `ruin_probability`.
        runs: the number of paths of a sampler.
        seed: their seed, which is the same for every retention.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        A `RetentionStudy`.

    Examples:
        >>> import ruincore as rc
        >>> model = rc.CompoundPoisson(1, rc.Exponential(1), premium=1.2)
        >>> study = rc.compare_retentions(model, rc.QuotaShare(0.3), x=30, level=0.005, criterion="profit")
        >>> round(study.best.retention, 2), study.best.ruin <= 0.005 < study.gross.ruin
        (0.96, True)
    """
    if not isinstance(treaty, Treaty):
        raise RuinError(f"treaty must be QuotaShare(loading) or ExcessOfLoss(loading), not {checks.shown(treaty)}.")
    checks.one_of("criterion", criterion, CRITERIA)
    x, level, t = one_point(x, level, t)
    with ruin_curve(model, np.array(t), method, runs, seed, progress, _POINTS + 4) as curve:
        if not model.expected_claims > 0:
            raise RuinError(f"There is nothing to reinsure, as the expected claims are {model.expected_claims:g}.")
        if not model.mean_premium:
            raise RuinError("There is no premium to pay for reinsurance, as the book is in run-off. Give it a premium.")
        tried, notes = (
            _retentions(model, treaty, level, t) if retentions is None else _affordable(model, treaty, retentions)
        )
        comparison = Comparison(curve, x, level, t, choose_method=method == "auto")
        study = _Study(comparison, model, treaty, criterion, level)
        gross = study.outcome(treaty.whole)
        outcomes = [study.outcome(retention) for retention in tried[::-1].tolist()][::-1]
        if retentions is None and comparison.kind != "simulation":
            outcomes = sorted({*outcomes, study.refined(outcomes)}, key=lambda outcome: outcome.retention)
    best = study.best([gross, *outcomes[::-1]])
    if study.gains_too_little(best, gross):
        best = gross
    doubts = without_repeats(study.doubts(best, gross, outcomes))
    notes += study.verdict(best, outcomes, gross) + doubts
    name = comparison.methods[0].name
    return RetentionStudy(tuple(outcomes), gross, best, criterion, name, comparison.kind, notes, doubts)


def _retentions(model: Model, treaty: Treaty, level: float, t: float) -> tuple[Array, tuple[str, ...]]:
    low, high = treaty.span(model, level, t)

    def room(retention: float) -> float:
        price = treaty.price(model, retention)
        if model.drift > 0:
            return (1 - _PROFIT_KEPT) * model.drift - price * treaty.loading / (1 + treaty.loading)
        return (1 - _PROFIT_KEPT) * model.mean_premium - price

    if room(low) >= 0:
        return treaty.spaced(low, high, _POINTS), ()
    while room(high) <= 0 and high < checks.LARGEST / 1e3:
        high *= 10
    if room(high) <= 0:
        raise RuinError(f"No retention is affordable at the reinsurer's loading={treaty.loading:g}. Lower it.")
    low = math.exp(optimize.brentq(lambda log: room(min(math.exp(log), high)), math.log(low), math.log(high)))
    lost = "expected profit" if model.drift > 0 else "premium"
    edge = f"{low:.1%}" if treaty.whole == 1 else f"{float(f'{low:.3g}'):,.12g}"
    note = f"Retentions below {edge} are left out: the reinsurer would take nearly all the {lost}, or more."
    return treaty.spaced(low, min(max(high, 2 * low), treaty.whole), _POINTS), (note,)


def _affordable(model: Model, treaty: Treaty, retentions: ArrayLike) -> tuple[Array, tuple[str, ...]]:
    given = np.unique(checks.number_array("retentions", retentions))
    if not 0 < given.size <= MAX_RETENTIONS:
        raise RuinError(f"retentions must have from 1 to {MAX_RETENTIONS} values, not {given.size}.")
    kept = np.array([treaty.price(model, retention) < model.mean_premium for retention in given.tolist()])
    if not kept.any():
        treaty.net(model, float(given[-1]))  # raises, with the reason
    if kept.all():
        return given, ()
    return given[kept], (f"Retentions up to {given[~kept][-1]:g} are left out: they cost more than the whole premium.",)


class _Study:
    """The outcomes of one treaty's retentions, and how they rank by one criterion."""

    def __init__(
        self, comparison: Comparison, model: Model, treaty: Treaty, criterion: Criterion, level: float
    ) -> None:
        self._comparison, self._model, self._treaty = comparison, model, treaty
        self._criterion, self._level = criterion, level
        self._outcomes: dict[float, RetentionOutcome] = {}
        self._notes: dict[float, tuple[str, ...]] = {}

    def outcome(self, retention: float) -> RetentionOutcome:
        if retention not in self._outcomes:
            price = self._treaty.price(self._model, retention)
            net = self._treaty.net(self._comparison.model, retention, price)
            found = self._comparison.standing(net, like_last=len(self._outcomes) > 1)
            figures = found.ruin, found.ruin_error, found.capital, found.capital_error
            self._outcomes[retention] = RetentionOutcome(retention, price, net.drift, *figures)
            self._notes[retention] = found.notes
        return self._outcomes[retention]

    def _at_most(self, value: float, error: float) -> float:
        """The most that an exact value can be. Of any other, the value is all there is to go by."""
        return value + error if self._comparison.kind == "exact" else value

    def _is_safe(self, outcome: RetentionOutcome) -> bool:
        return self._at_most(outcome.ruin, outcome.ruin_error) <= self._level

    def _score(self, outcome: RetentionOutcome) -> float:
        """Lower is better. A rough value counts at its worst, so that it cannot win by its error."""
        by_ruin = self._criterion in ("ruin", "profit")
        value, error = (outcome.ruin, outcome.ruin_error) if by_ruin else (outcome.capital, outcome.capital_error)
        value = self._at_most(value, error) if error > ROUGH * value else value
        if self._criterion != "return":
            return value
        return -outcome.profit / max(value, 1e-200) if math.isfinite(value) else 0.0

    def best(self, outcomes: list[RetentionOutcome]) -> RetentionOutcome:
        """The outcomes come by falling retention, and a gain within rounding is no reason to cede more."""
        if self._criterion == "profit" and (safe := [outcome for outcome in outcomes if self._is_safe(outcome)]):
            return safe[0]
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
            gaps = np.log([max(self._at_most(each.ruin, each.ruin_error), 1e-300) / self._level for each in near])
            if gaps[here] > -_SAFETY:
                return None
            roots = interpolate.CubicSpline(logs, gaps + _SAFETY / 2).roots()
            inside = roots[(roots > logs[here]) & (roots < logs[here + 1])]
            return math.exp(inside[0] if inside.size else logs[here : here + 2].mean())
        scores = np.array([self._score(outcome) for outcome in near])
        if self._criterion != "return":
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
        self, best: RetentionOutcome, outcomes: list[RetentionOutcome], gross: RetentionOutcome
    ) -> tuple[str, ...]:
        if self._criterion == "profit" and not self._is_safe(best):
            rest = "and none improves on no cover" if best is gross else "but the one marked comes closest"
            return (f"No retention brings ruin down to {100 * self._level:.6g}% with this capital, {rest}.",)
        if best is gross:
            if self._criterion == "profit":
                return ("The capital is enough without reinsurance, and any cover lowers the expected profit.",)
            return ("By this criterion no reinsurance is best: none of the retentions tried improves on it.",)
        if best == outcomes[0] and len(outcomes) > 1:
            return ("The best retention is the lowest one tried, not a turning point: less would do better still.",)
        return ()

    def doubts(
        self, best: RetentionOutcome, gross: RetentionOutcome, outcomes: list[RetentionOutcome]
    ) -> tuple[str, ...]:
        """What the method says of the best and of the gross outcome, and how many of the others are rough."""
        notes = self._notes[best.retention]
        notes += tuple(f"Without cover: {note}" for note in self._notes[gross.retention] if note not in notes)
        rough = sum(
            each.ruin_error > ROUGH * each.ruin + 1e-290 or each.capital_error > ROUGH * each.capital
            for each in outcomes
        )
        if rough and self._comparison.kind == "exact":
            notes += (
                f"At {rough} of the {len(outcomes)} retentions the ruin probability or the capital is known only "
                "roughly, and was ranked at the worst end of its error. One of them may be better than it looks.",
            )
        return notes
