"""How far the capital depends on the choice of law, and on the chance of the sample."""

from dataclasses import dataclass

import numpy as np

from ruincore import checks
from ruincore.capital import Amount, value_at_ruin
from ruincore.data.fitting.claims_fit import ClaimsFit
from ruincore.errors import RuinError
from ruincore.methods.base import Progress
from ruincore.numerics.arrays import Array

FEWEST_RESAMPLES = 20
COVERAGE = 0.9


def capital_by_law(
    fit: ClaimsFit, premium: float, level: float = 0.005, t: float = 1.0, *, progress: Progress | None = None
) -> dict[str, Amount | RuinError]:
    """Each law's value at ruin at one and the same yearly premium, or the reason why it has none."""
    models = {law.name: law.model(premium=premium) for law in fit}
    level, t = checks.probability("level", level), checks.positive("t", t)
    capitals: dict[str, Amount | RuinError] = {}
    for name, model in models.items():
        try:
            capitals[name] = value_at_ruin(model, level, t)
        except RuinError as reason:
            capitals[name] = reason
        if progress:
            progress(len(capitals) / len(models))
    return capitals


@dataclass(frozen=True, eq=False)
class CapitalBand:
    """The value at ruin of each resample, at a fixed premium."""

    capitals: Array

    @property
    def interval(self) -> tuple[float, float]:
        """The range that holds the middle 90% of them."""
        low, high = np.quantile(self.capitals, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
        return float(low), float(high)


def capital_band(
    fit: ClaimsFit,
    law: str,
    premium: float,
    level: float = 0.005,
    t: float = 1.0,
    *,
    resamples: int = 200,
    seed: int = 0,
    progress: Progress | None = None,
) -> CapitalBand:
    """The bootstrap law of the value at ruin: the claim rate and the law's parameters vary, the premium does not."""
    resamples = checks.whole_number("resamples", resamples, FEWEST_RESAMPLES)
    level, t = checks.probability("level", level), checks.positive("t", t)
    capitals = []
    for refit in fit.bootstrap(law, resamples, seed=seed):
        capitals.append(float(value_at_ruin(refit.model(premium=premium), level, t)))
        if progress:
            progress(len(capitals) / resamples)
    return CapitalBand(np.array(capitals))
