"""How far the capital depends on the choice of law, and on the chance of the sample."""

import itertools
from dataclasses import dataclass

import numpy as np

from ruincore import checks
from ruincore.capital import Amount, value_at_ruin
from ruincore.data.fitting.claims_fit import ClaimsFit
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array
from ruincore.progress import Progress, reporting

FEWEST_RESAMPLES = 20
COVERAGE = 0.9


def capital_by_law(
    fit: ClaimsFit,
    premium: float,
    level: float = 0.005,
    t: float = 1.0,
    *,
    progress: Progress | None = None,
    dispersion: float | None = None,
    claim_rate: float | None = None,
) -> dict[str, Amount | RuinError]:
    """Each fitted law's value at ruin, at one and the same premium.

    Args:
        fit: The result of `fit_claims`.
        premium: The yearly premium.
        level: The ruin probability that is allowed.
        t: The horizon, in years.
        progress: Called with the share of the work done.
        dispersion: The variance of the yearly count over its mean; None for Poisson counts.
        claim_rate: Claims a year, in place of the observed rate.

    Returns:
        By the law's name, its capital or the `RuinError` that says why it has none.

    Examples:
        >>> import ruincore as rc
        >>> fit = rc.fit_claims([1200, 300, 4500], years=1)
        >>> round(float(rc.capital_by_law(fit, premium=8000)["Exponential"]), -2)
        17600.0
    """
    models = {law.name: law.model(premium=premium, dispersion=dispersion, claim_rate=claim_rate) for law in fit}
    level, t = checks.probability("level", level), checks.positive("t", t)
    capitals: dict[str, Amount | RuinError] = {}
    with reporting(progress) as report:
        for name, model in models.items():
            try:
                capitals[name] = value_at_ruin(model, level, t)
            except RuinError as reason:
                capitals[name] = reason.with_traceback(None)
            report(len(capitals) / len(models))
    return capitals


@dataclass(frozen=True, eq=False)
class CapitalBand:
    """The value at ruin of each model drawn, at a fixed premium."""

    capitals: Array

    @property
    def middle_90(self) -> tuple[float, float]:
        """The range that holds the middle 90% of them."""
        low, high = np.quantile(self.capitals, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
        return float(low), float(high)

    @property
    def interval(self) -> tuple[float, float]:
        """Another name of `middle_90`."""
        return self.middle_90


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
    dispersion: float | None = None,
    claim_rate: float | None = None,
) -> CapitalBand:
    """Where the capital that the true model needs may lie, if the law is the right one.

    The models are drawn as in `ClaimsFit.predictive`: the rate, the dispersion and the law's parameters vary, and the
    premium does not. The band is no capital to hold; that is the value at ruin of the predictive model.

    Args:
        fit: The result of `fit_claims`.
        law: The name of one of its laws.
        premium: The yearly premium.
        level: The ruin probability that is allowed.
        t: The horizon, in years.
        resamples: How many models are drawn, at least 20.
        seed: The same seed gives the same models.
        progress: Called with the share of the work done.
        dispersion: The variance of the yearly count over its mean, which is then held. With None, or with the
            fit's own estimate, it varies as the counts allow.
        claim_rate: Claims a year, in place of the observed rate. It varies in proportion to that.

    Returns:
        The `capitals` of those models, and the range `middle_90` that holds most of them.

    Examples:
        >>> import ruincore as rc
        >>> fit = rc.fit_claims([1200, 300, 4500, 800, 2100, 150, 900, 3300], years=2)
        >>> low, high = rc.capital_band(fit, "Exponential", premium=8000, resamples=20).middle_90
        >>> low < float(rc.value_at_ruin(fit["Exponential"].model(premium=8000), 0.005, 1)) < high
        True
    """
    resamples = checks.whole_number("resamples", resamples, FEWEST_RESAMPLES)
    level, t = checks.probability("level", level), checks.positive("t", t)
    best = fit[law].model(premium=premium, dispersion=dispersion, claim_rate=claim_rate)
    doubt, capitals = fit.doubt(best, law=law, seed=seed), []
    batches = (doubt.members(best, batch, need_mean=False) for batch in itertools.count())
    with reporting(progress) as report:
        for model in itertools.islice(itertools.chain.from_iterable(batches), resamples):
            capitals.append(float(value_at_ruin(model, level, t)))
            report(len(capitals) / resamples)
    return CapitalBand(np.array(capitals))
