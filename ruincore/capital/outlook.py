"""What a plan leads to from a given capital: the chance of ruin, the spread of the capital, and expected figures."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import qmc

from ruincore import checks
from ruincore.book.plan import Plan
from ruincore.book.plan_claims import shared_out
from ruincore.book.year import Year
from ruincore.capital.amount import checked_levels
from ruincore.errors import RuinError
from ruincore.methods.base import Progress
from ruincore.methods.plans.simulation import simulated_losses
from ruincore.methods.result import Result, Tabular
from ruincore.methods.solve import ruin_probability
from ruincore.numerics.arrays import Array
from ruincore.progress import heartbeat, portion, reporting
from ruincore.totals.losses import PeriodLoss

if TYPE_CHECKING:
    import pandas as pd

FAN_LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95)
FIGURES = (
    *("premium", "expenses", "claims", "cover_cost", "recoveries"),
    *("interest", "profit", "tax", "payout", "capital"),
)
_POINTS = 2**17  # quasi-random paths through the years' laws
_MOST_KEPT = 4e6  # simulated runs × years
_RAREST = 1e-5  # a year's loss is followed about as far as this probability


@dataclass(frozen=True, eq=False)
class Outlook(Tabular):
    """What `plan_outlook` returns. Arrays have an entry for each year.

    Attributes:
        ruin: the probability of ruin by the end of each year, with its error, method and notes.
        levels: the probabilities of the fan.
        fan: the quantiles of the closing capital, a row for each level. A ruined path stays at its first deficit, so
            the share below 0 is the probability of ruin. They come from a sample of paths, and serve a picture.
        expected: the means of the gross `premium`, `expenses` and `claims`; `cover_cost`, which has the reinstatement
            premiums and is net of commission; `recoveries`, `interest`, `profit` before tax, `tax`, `payout` and the
            closing `capital`. Here the business goes on after ruin.
        notes: those of `ruin`.

    Examples:
        >>> import ruincore as rc
        >>> year = rc.Year(rc.CompoundPoisson(10, rc.Exponential(1), premium=12))
        >>> rc.plan_outlook(rc.Plan([year, year]), 20).expected["capital"].round(6).tolist()
        [22.0, 24.0]
    """

    ruin: Result
    levels: Array
    fan: Array
    expected: dict[str, Array]
    notes: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each year."""
        import pandas as pd

        ruin = {"ruin": self.ruin.value, "ruin_error": self.ruin.error}
        fan = {f"capital_at_{level:g}": row for level, row in zip(self.levels, self.fan, strict=True)}
        return pd.DataFrame({"year": self.ruin.t.astype(int), **self.expected, **ruin, **fan})


def plan_outlook(
    plan: Plan,
    x: float,
    levels: ArrayLike = FAN_LEVELS,
    *,
    runs: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Outlook:
    """A plan year by year, from the capital x: the chance of ruin, quantiles of the capital, and expected figures.

    Args:
        plan: a `Plan`.
        x: the opening capital.
        levels: the probabilities at which to give the quantiles of the capital.
        runs: the number of paths, if a layer has annual terms.
        seed: of those paths, and of the sample behind the quantiles.
        progress: called with the share done. Raising from it stops the work.

    Returns:
        An `Outlook`.

    Examples:
        >>> import ruincore as rc
        >>> year = rc.Year(rc.CompoundPoisson(10, rc.Exponential(1), premium=12), tax=0.25)
        >>> outlook = rc.plan_outlook(rc.Plan.grown(year, 3, growth=0.1), x=15)
        >>> outlook.ruin.value.round(3).tolist(), outlook.fan.shape
        ([0.002, 0.006, 0.013], (6, 3))
    """
    if not isinstance(plan, Plan):
        raise RuinError(f"plan must be a Plan, such as Plan([Year(book)]), not {checks.shown(plan)}.")
    x, shares, count = checks.non_negative("x", x), checked_levels(levels).ravel(), len(plan.years)
    seed = checks.whole_number("seed", seed)
    with reporting(progress) as report:
        years = np.arange(1.0, count + 1)
        ruin = ruin_probability(plan, x, years, runs=runs, seed=seed, progress=portion(report, 0, 2))
        if plan.is_simulated:
            paths = min(ruin.diagnostics["runs"], int(_MOST_KEPT / count))
            losses = np.hstack([part for _, part in simulated_losses(plan, count, paths, seed, portion(report, 1, 2))])
        else:
            losses = _quasi_random_losses(plan, x, seed, portion(report, 1, 2))
        capital, stopped, mean = np.full(losses.shape[1], x), np.full(losses.shape[1], x), x
        fan, rows = [], []
        for year, loss, ruined in zip(plan.years, losses, ruin.value.tolist(), strict=True):
            heartbeat()
            capital, profit = year.closing(capital, loss)
            stopped = np.where(stopped < 0, stopped, capital)
            below = float(np.mean(stopped < 0))
            ranks = np.interp(shares, [0, ruined, 1], [0, below, 1])  # so 0 lies at the probability of ruin
            fan.append(np.quantile(stopped, ranks, method="inverted_cdf"))
            rows.append(_expected(year, mean, float(np.maximum(profit, 0).mean())))
            mean = rows[-1][-1]
    return Outlook(ruin, shares, np.array(fan).T, dict(zip(FIGURES, np.array(rows).T, strict=True)), ruin.notes)


def _quasi_random_losses(plan: Plan, x: float, seed: int, progress: Progress) -> Array:
    """Losses by year from Sobol's points, put through the quantiles of each year's law."""
    weights, members = zip(*plan.possibilities, strict=True)
    losses = qmc.Sobol(len(plan.years), rng=seed).random(_POINTS).T
    for member, _, runs in shared_out(weights, _POINTS, seed, _POINTS):
        years = members[member].years
        tables = {loss: _quantiles(loss, x) for loss in {year.loss_after_interest for year in years}}
        for row, year in zip(losses, years, strict=True):
            row[runs] = np.interp(row[runs], *tables[year.loss_after_interest]) + year.interest * year.reserves
        progress(runs.stop / _POINTS)
    return losses


def _quantiles(loss: PeriodLoss, x: float) -> tuple[Array, Array]:
    """Probabilities and their quantiles. A loss far beyond the capital counts only as ruin, so the table ends there."""
    near = loss.centre + 4 * loss.width
    far = max(min(loss.rough_quantile(_RAREST), 4 * x + 64 * loss.width + abs(loss.centre)), near + loss.width)
    amounts, tails = [], []
    for start, end in ((loss.floor, near), (near, far)):
        table = loss.table(end, 0)
        assert table is not None
        jumps = table.jumps[(table.jumps >= start) & (table.jumps <= end)]
        amounts.append(np.unique(np.concatenate([np.linspace(start, end, 1024), jumps, jumps - 1e-8 * loss.width])))
        tails.append(table.tail(amounts[-1]))
    return np.maximum.accumulate(1 - np.concatenate(tails)), np.concatenate(amounts)


def _expected(year: Year, opening: float, gain: float) -> tuple[float, ...]:
    """The `FIGURES`, from the mean opening capital and the mean of the profit where there is one."""
    premium, claims = year.book.mean_premium, year.book.expected_claims
    cost = math.fsum(pricing.price * (1 + pricing.reinstating) for pricing in year.in_force)
    recoveries = math.fsum(pricing.recovery for pricing in year.in_force)
    interest = year.interest and year.interest * (opening + year.reserves)
    profit, tax, payout = year.expected_profit + interest, year.tax * gain, (1 - year.tax) * year.payout * gain
    closing = opening + profit - tax - payout
    return premium, year.expenses * premium, claims, cost, recoveries, interest, profit, tax, payout, closing
