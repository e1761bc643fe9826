"""Ruin, capital and profit against the retention of a treaty, and the best retention."""

import math
from dataclasses import dataclass, fields
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ruincore import checks
from ruincore.capital.amount import checked_horizons, checked_levels, without_repeats
from ruincore.capital.curve import Meter, RuinCurve
from ruincore.capital.level_search import read_off
from ruincore.capital.measures import capitals_at
from ruincore.capital.scales import rough_capital
from ruincore.capital.treaties import Treaty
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
_CAPITAL_TOLERANCE = 3e-3
_OCTAVE = np.geomspace(0.67, 1.33, 400)
_PROFIT_KEPT = 0.05  # the retentions tried keep this share of the profit, or of the premium if there is no profit


@dataclass(frozen=True)
class RetentionOutcome:
    """What one retention leaves. The price and the expected profit are per unit of time."""

    retention: float
    price: float
    profit: float
    ruin: float
    ruin_error: float
    capital: float
    capital_error: float


@dataclass(frozen=True)
class RetentionStudy:
    """The `outcomes` by rising retention, the one without reinsurance (`gross`), and the `best` of them all."""

    outcomes: tuple[RetentionOutcome, ...]
    gross: RetentionOutcome
    best: RetentionOutcome
    criterion: Criterion
    method: str
    kind: Kind
    notes: tuple[str, ...]

    def column(self, name: str) -> Array:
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
        treaty: `QuotaShare(loading)` or `ExcessOfLoss(loading)`, with the reinsurer's loading.
        criterion: what makes a retention best: the least "ruin", the least "capital", the most "profit" with
            ψ(x, t) ≤ level, or the highest "return" of profit on capital.
        retentions: those to try. By default they run from just above break-even, and the best is refined between them.
    """
    if not isinstance(treaty, Treaty):
        raise RuinError(f"treaty must be QuotaShare(loading) or ExcessOfLoss(loading), not {checks.shown(treaty)}.")
    checks.one_of("criterion", criterion, CRITERIA)
    x, levels, horizons = checks.non_negative("x", x), checked_levels(level), checked_horizons(t)
    if levels.ndim or horizons.ndim:
        raise RuinError("level and t must be single numbers here. Call once for each.")
    level, t = float(levels), float(horizons)
    curve = RuinCurve.chosen(model, horizons, method, runs, seed, Meter(progress, 2 * _POINTS))
    if not model.expected_claims > 0:
        raise RuinError(f"There is nothing to reinsure, as the expected claims are {model.expected_claims:g}.")
    tried, notes = (
        _retentions(model, treaty, level, t) if retentions is None else _affordable(model, treaty, retentions)
    )
    study = _Study(curve, treaty, x, level, t)
    gross = study.outcome(treaty.whole)
    outcomes = [study.outcome(retention) for retention in tried[::-1].tolist()][::-1]
    if retentions is None and not curve.is_sampled and (refined := study.refine(outcomes, criterion)):
        outcomes = sorted({*outcomes, refined}, key=lambda outcome: outcome.retention)
    best = _best([gross, *outcomes[::-1]], criterion, level)
    if _no_better(best, gross, criterion, level):
        best = gross
    notes += _verdict(best, outcomes, gross, criterion, level) + curve.notes_at(x, t)
    return RetentionStudy(
        tuple(outcomes), gross, best, criterion, curve.method.name, curve.method.kind, without_repeats(notes)
    )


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
    def __init__(self, curve: RuinCurve, treaty: Treaty, x: float, level: float, t: float) -> None:
        self._curve, self._treaty, self._x, self._level, self._t = curve, treaty, x, level, t
        self._correction = 1.0  # of the rough capital, learnt from the last retention
        self._net = lru_cache(1)(lambda retention: curve.of(treaty.net(curve.model, retention)))
        self._ruin = cache(lambda retention: self._net(retention).sketch(x, t))
        self.outcome = cache(self._outcome)

    def _outcome(self, retention: float) -> RetentionOutcome:
        """One call of the method mostly serves: a dense octave of capitals about a guess, and x with them."""
        net, levels = self._net(retention), np.array([self._level])
        rough = rough_capital(net.model, levels, self._t)
        guess = self._correction * rough
        points = np.union1d(
            np.clip(guess * _OCTAVE, checks.SMALLEST, checks.LARGEST) if guess < np.inf else [], self._x
        )
        value, error = (net if net.is_sampled else net.sketch)(points, self._t)
        crossing = read_off(np.array([points, value, error]), self._level)
        capital, capital_error = crossing.value, float(net.reported(np.array(crossing.error)))
        if not crossing.low < capital < crossing.high <= crossing.low * (1 + 5 * _CAPITAL_TOLERANCE):
            found = capitals_at(net, levels, self._t, guess, _CAPITAL_TOLERANCE)
            capital, capital_error = float(found.value[0]), float(found.error[0])
        if 0 < capital < math.inf:
            self._correction = capital / float(rough[0])
        at, price = np.searchsorted(points, self._x), self._treaty.price(self._curve.model, retention)
        ruin, ruin_error = float(value[at]), float(net.reported(error[at]))
        return RetentionOutcome(retention, price, net.model.drift, ruin, ruin_error, capital, capital_error)

    def refine(self, outcomes: list[RetentionOutcome], criterion: Criterion) -> RetentionOutcome | None:
        """A better retention between those tried, if the best lies among them."""
        best = _best(outcomes[::-1], criterion, self._level)
        place, last = outcomes.index(best), len(outcomes) - 1
        if place == last:
            return None
        low, high = outcomes[max(place - 1, 0)].retention, outcomes[place + 1].retention
        if criterion == "profit" and best.ruin <= self._level:

            def gap(retention: float) -> float:
                return math.log(max(float(self._ruin(retention)[0]), 1e-300) / self._level)

            if gap(high) <= 0:
                return None
            root = optimize.brentq(gap, best.retention, high, rtol=1e-4, xtol=1e-300)
            return self.outcome(max(root * (1 - 2e-4), best.retention))  # on the safe side
        if place == 0:
            return None

        def score(log: float) -> float:
            if criterion in ("ruin", "profit"):
                return math.log(max(float(self._ruin(math.exp(log))[0]), 1e-300))
            return float(np.clip(_score(self.outcome(math.exp(log)), criterion), -1e100, 1e100))

        bounds = math.log(low), math.log(high)
        found = optimize.minimize_scalar(score, bounds=bounds, options={"xatol": (bounds[1] - bounds[0]) / 100})
        return self.outcome(math.exp(found.x))


def _score(outcome: RetentionOutcome, criterion: Criterion) -> float:
    """Lower is better."""
    if criterion == "return":
        return -outcome.profit / max(outcome.capital, 1e-200)
    return outcome.capital if criterion == "capital" else outcome.ruin


def _best(outcomes: list[RetentionOutcome], criterion: Criterion, level: float) -> RetentionOutcome:
    """The outcomes come by falling retention, and a gain within rounding is no reason to cede more."""
    if criterion == "profit" and (safe := [outcome for outcome in outcomes if outcome.ruin <= level]):
        return safe[0]
    least = min(_score(outcome, criterion) for outcome in outcomes)
    return next(outcome for outcome in outcomes if _score(outcome, criterion) <= least + 1e-6 * abs(least))


def _no_better(best: RetentionOutcome, gross: RetentionOutcome, criterion: Criterion, level: float) -> bool:
    """Whether the cover gains too little to show in three digits, and is not what brings ruin within the level."""
    if criterion == "profit" and best.ruin <= level:
        return False
    return math.isclose(_score(best, criterion), _score(gross, criterion), rel_tol=1e-3)


def _verdict(
    best: RetentionOutcome,
    outcomes: list[RetentionOutcome],
    gross: RetentionOutcome,
    criterion: Criterion,
    level: float,
) -> tuple[str, ...]:
    if criterion == "profit" and best.ruin > level:
        rest = "and none improves on no cover" if best is gross else "but the one marked comes closest"
        return (f"No retention brings ruin down to {100 * level:.6g}% with this capital, {rest}.",)
    if best is gross:
        if criterion == "profit":
            return ("The capital is enough without reinsurance, and any cover lowers the expected profit.",)
        return ("By this criterion no reinsurance is best: none of the retentions tried improves on it.",)
    if best == outcomes[0] and len(outcomes) > 1:
        return ("The best retention is the lowest one tried, not a turning point: less would do better still.",)
    return ()
