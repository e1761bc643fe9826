"""How much of next year's book each past year stands for: by its exposure, and by the share of its claims reported."""

import datetime
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from ruincore import checks
from ruincore.data.fitting.delays import Delays
from ruincore.data.fitting.period import Period
from ruincore.data.fitting.remarks import Remarks, amount_text
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Exposure:
    """The `volumes` of the period's years and that of `to_year`, which are all 1 unless they were `given`."""

    period: Period
    to_year: int
    volumes: Array
    next_volume: float
    given: bool
    delays: Delays | None

    @property
    def reported_shares(self) -> Array:
        return self.delays.shares if self.delays else np.ones(self.volumes.size)

    @property
    def sizes(self) -> Array:
        """The claims known so far of each whole year, for each claim of next year."""
        return self.volumes / self.next_volume * self.reported_shares

    @property
    def average_size(self) -> float:
        return float(np.average(self.sizes, weights=self.period.exposures))


def by_year(name: str, value: Any) -> dict[int, float]:
    """A mapping from years to positive numbers. A year may be written as text, as it is in JSON."""
    if not hasattr(value, "items"):
        raise RuinError(
            f"{name} must map each year to a number, such as {{2023: 950, 2024: 1000}}, not {checks.shown(value)}.",
            code=f"bad-{name}",
        )
    entries = {}
    for year, number in value.items():
        whole = isinstance(year, numbers.Real) and year % 1 == 0
        if not (whole or str(year).strip().isdecimal()) or not 1000 <= int(year) <= 9998:
            raise RuinError(f"{name} has the entry {checks.shown(year)}, which is not a year.", code=f"bad-{name}")
        entries[int(year)] = checks.positive(f"The {name} of {int(year)}", number)
    return entries


def year_to_model(to_year: Any, exposure: dict[int, float] | None) -> int:
    """By default the current year, or the last with an exposure if those end before it."""
    if to_year is not None:
        return checks.whole_number("to_year", to_year, 1000)
    today = datetime.date.today().year
    return min(today, max(exposure)) if exposure else today


def exposure_of(
    period: Period, given: dict[int, float] | None, to_year: int, delays: Delays | None, remarks: Remarks
) -> Exposure:
    labels = period.calendar_years.tolist()
    if given is None:
        return Exposure(period, to_year, np.ones(len(labels)), 1.0, False, delays)
    if missing := [str(year) for year in dict.fromkeys([*labels, to_year]) if year not in given]:
        raise RuinError(
            f"The exposure of {', '.join(missing[:12])}{' and more years' * (len(missing) > 12)} is missing. It is "
            f"needed for each year of the period {period}, and for {to_year}, the year to model.",
            code="bad-exposure",
        )
    volumes = np.array([given[year] for year in labels])
    remarks.note(
        "exposure",
        f"The claim rate is that of {to_year}, whose exposure of {amount_text(given[to_year])} is "
        f"{given[to_year] / np.average(volumes, weights=period.exposures):.3g} times the period's average.",
    )
    return Exposure(period, to_year, volumes, given[to_year], True, delays)
