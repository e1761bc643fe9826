"""The work of bringing each past year to next year's terms, as a table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ruincore.data.fitting.adjustments import Losses
from ruincore.data.fitting.exposure import Exposure
from ruincore.data.fitting.frequency import Frequency
from ruincore.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = (
    *("counts", "costs", "open_shares", "exposures", "development", "inflation", "terms", "unreported"),
    *("exposure_factors", "adjusted_counts", "adjusted_costs", "cost_per_exposure_before", "cost_per_exposure_after"),
)


@dataclass(frozen=True, eq=False)
class History:
    """One entry for each of the `years`. A year's cost times its five factors is its adjusted cost.

    Attributes:
        counts, costs: The dated claims as they were reported, from the reporting threshold up.
        open_shares: The share of that cost that is open; NaN without a status.
        exposures: The exposure, times the share of the year that was observed. It is 1 a year if none was given.
        development, inflation, unreported: The factors for open claims, for prices and for claims still to come.
        terms: The factor for the limit, the deductible, and a threshold that inflation has raised.
        exposure_factors: `next_exposure` over each year's.
        adjusted_counts, adjusted_costs: The year as it would be in `to_year`.
    """

    years: NDArray[np.int64]
    counts: Array
    costs: Array
    open_shares: Array
    exposures: Array
    development: Array
    inflation: Array
    terms: Array
    unreported: Array
    exposure_factors: Array
    adjusted_counts: Array
    adjusted_costs: Array
    to_year: int
    next_exposure: float

    @property
    def cost_per_exposure_before(self) -> Array:
        return self.costs / self.exposures

    @property
    def cost_per_exposure_after(self) -> Array:
        return self.adjusted_costs / self.next_exposure

    def to_frame(self) -> pd.DataFrame:
        """One row a year."""
        import pandas as pd

        return pd.DataFrame({name: getattr(self, name) for name in _COLUMNS}, pd.Index(self.years, name="year"))


def history_of(
    reported: Losses, frequency: Frequency, exposure: Exposure, development: Array, inflation: Array
) -> History:
    period = exposure.period
    costs, exposures = reported.by_year(period, reported.amounts), exposure.volumes * period.exposures
    open_costs = np.nan if reported.is_open is None else reported.by_year(period, reported.amounts * reported.is_open)
    unreported, growth, divisors = (
        1 / exposure.reported_shares,
        exposure.next_volume / exposures,
        np.where(costs, costs, 1),
    )
    return History(
        period.calendar_years,
        reported.by_year(period),
        costs,
        open_costs / divisors,
        exposures,
        development,
        inflation,
        np.where(costs, frequency.totals / (divisors * development * inflation), 1),
        unreported,
        growth,
        frequency.counts * unreported * growth,
        frequency.totals * unreported * growth,
        exposure.to_year,
        exposure.next_volume,
    )
