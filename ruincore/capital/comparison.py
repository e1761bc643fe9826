"""The capital and the ruin probability of many like models, to three digits: for retentions and stress tests."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ruincore import checks
from ruincore.book.plan import Plan
from ruincore.capital.amount import without_repeats
from ruincore.capital.capital_search import NONE_NEEDED, capitals_at, why_no_loss_is_seen
from ruincore.capital.curve import RuinCurve, method_for
from ruincore.capital.level_search import read_off
from ruincore.capital.scales import rough_capital
from ruincore.capital.shortcuts import without_search
from ruincore.methods.base import Kind, Method
from ruincore.models import Model

if TYPE_CHECKING:
    import pandas as pd

ROUGH = 0.02  # a relative error that spoils the second digit, and so deserves a note
_CAPITAL_TOLERANCE = 3e-3
# Capitals to try, as multiples of a guess. The exact method solves an octave of them for little more than one.
_OCTAVE, _CLOSE_BY = np.geomspace(0.67, 1.33, 400), np.geomspace(0.87, 1.15, 160)
_MERGING_ERROR = 3e-5  # relative, in the capital and in log ψ: a wide margin over what condensing a law can change


@dataclass(frozen=True)
class Standing:
    """How a model stands: ψ at the capital held and the capital needed, with their errors and notes."""

    ruin: float
    ruin_error: float
    capital: float
    capital_error: float
    notes: tuple[str, ...]

    @property
    def figures(self) -> tuple[float, float, float, float]:
        return self.ruin, self.ruin_error, self.capital, self.capital_error


def expected_profit(model: Model) -> float:
    """Per unit of time. That of a plan is the mean over its years, before interest and tax."""
    if isinstance(model, Plan):
        return math.fsum(year.expected_profit for year in model.years) / model.horizon
    return model.drift


def frame_of(rows: Iterable[Any]) -> "pd.DataFrame":
    """One row for each dataclass, with its fields as columns."""
    import pandas as pd

    return pd.DataFrame([vars(row) for row in rows])


class Comparison:
    """Assesses variants of one model. Build them from `self.model`, which is quicker to solve if it has many atoms.

    With `choose_method`, each variant gets the best method for itself. `methods` lists those that were used.
    """

    def __init__(self, curve: RuinCurve, x: float, level: float, t: float, *, choose_method: bool) -> None:
        self._curve, self._x, self._level, self._t, self._choose_method = curve, x, level, t, choose_method
        self.methods: list[Method] = []
        self.model = curve.model.with_claims(lambda law: law.condensed) if curve.is_exact else curve.model
        self._merging_error = 0.0 if self.model == curve.model else _MERGING_ERROR
        self._correction = 1.0  # of the rough capital, learnt from the last variant

    @property
    def kind(self) -> Kind:
        """The kind of the methods used: "simulation" if any of them was a sampler."""
        return "simulation" if any(each.kind == "simulation" for each in self.methods) else self.methods[0].kind

    def standing(self, model: Model, *, like_last: bool = False) -> Standing:
        """One call of the method mostly serves: a dense range of capitals about a guess, and x with them.

        For a model that is much `like_last`, the guess is better and a narrower range will do.
        """
        levels, t = np.array([self._level]), self._t
        best = method_for(model, np.array([t]), "auto", observed=self._curve.observed) if self._choose_method else None
        curve = self._curve.of(model, best)
        quick = curve if curve.is_sampled else curve.sketch
        needs_search = not (why_no_loss_is_seen(curve, t) or (math.isinf(t) and model.doomed_share >= self._level))
        self.methods.append(curve.method)
        if needs_search and (found := without_search(curve, levels, t)):
            ruin, ruin_error = map(float, quick(self._x, t))
            notes = without_repeats(found.notes + curve.notes_at(self._x, t))
            return self._finished(curve, ruin, ruin_error, float(found.value[0]), float(found.error[0]), notes)
        rough = float(rough_capital(model, levels, t)[0]) if needs_search else math.inf
        guess = min(self._correction * rough, curve.ceiling)
        near = (
            np.clip(guess * (_CLOSE_BY if like_last else _OCTAVE), checks.SMALLEST, checks.LARGEST)
            if guess < math.inf and not curve.is_sampled
            else np.empty(0)
        )
        if curve.is_sampled and needs_search:
            curve.check_runs(self._level, guess, t)
        points = np.union1d(near, self._x)
        value, error = quick(points, t)
        at = int(np.searchsorted(points, self._x))
        ruin, ruin_error = float(value[at]), float(error[at])

        crossing = read_off(np.array([points, value, error]), self._level)
        capital, capital_error = crossing.value, crossing.error
        is_found = crossing.low < capital < crossing.high <= crossing.low * (1 + 5 * _CAPITAL_TOLERANCE)
        notes = curve.notes_at(np.array([self._x, capital if is_found else self._x]), t)
        if not is_found:
            found = capitals_at(curve, levels, t, np.array([guess]), _CAPITAL_TOLERANCE)
            capital, capital_error = float(found.value[0]), float(found.error[0])
            notes += tuple(note for note in found.notes if note != NONE_NEEDED)
        if 0 < capital < math.inf and rough:
            self._correction = capital / rough
        return self._finished(curve, ruin, ruin_error, capital, capital_error, notes)

    def _finished(
        self, curve: RuinCurve, ruin: float, ruin_error: float, capital: float, error: float, notes: tuple[str, ...]
    ) -> Standing:
        """With the error of condensing the laws, and a note if the capital is rough."""
        if capital < math.inf:
            error += self._merging_error * capital
        if 0 < ruin < 1:
            ruin_error += self._merging_error * ruin * max(-math.log(ruin), 1.0)
        notes += curve.accuracy_notes(np.array([capital]), np.array([error]), ROUGH)
        ruin_error, error = curve.reported(np.array([ruin_error, error])).tolist()
        return Standing(ruin, ruin_error, capital, error, notes)
