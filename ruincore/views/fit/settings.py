"""What a user has entered on Your claims, read from a scenario's inputs as the options of a fit.

An input has one value for all lines. A line may have its own instead, under the name that `input_name` gives.
"""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ruincore.data.fitting.period import Period, day_of, inferred_period
from ruincore.data.fitting.remarks import Remarks
from ruincore.data.reading import ClaimsData
from ruincore.errors import RuinError
from ruincore.scenario.amounts import read_number
from ruincore.views.fit.book import FitOptions, fits_apart
from ruincore.views.fit.messages import LABELS
from ruincore.views.fit.selection import Choice

ALL_LINES = ""
AMOUNTS = ("threshold", "limit", "deductible", "splice")
COLUMNS = ("exposure", "development")  # of the table by year
_OF_EACH_LINE = (*AMOUNTS, *COLUMNS, "inflation", "late", "law", "counts", "dispersion", "rate", "others")
_OF_THE_FILE = ("first", "last", "years", "valuation", "to_year", "premium", "apart", "merge", "line")
_MOST_YEARS = 100


def input_name(name: str, line: str = ALL_LINES) -> str:
    return f"claims.{name}@{line[:150]}" if line else f"claims.{name}"


def of_the_file(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs that were entered for one file's claims, and would mislead for another's."""
    own = set(map(input_name, (*_OF_EACH_LINE, *_OF_THE_FILE)))
    return {name: value for name, value in inputs.items() if name.partition("@")[0] in own}


def as_input(cells: Mapping[int, object]) -> tuple[str, ...] | None:
    """A column of the table by year, as a scenario keeps it."""
    return tuple(f"{year} {str(text)[:60]}" for year, text in sorted(cells.items()) if str(text).strip()) or None


def dates_span(data: ClaimsData, valuation: str | None) -> Period | None:
    """The period that the dates suggest, if there are any."""
    if data.dates is None or np.isnat(data.dates).all():
        return None
    day = None if valuation is None else day_of("The valuation date", valuation, closing=True)
    return inferred_period(data.dates, Remarks(), day, data.reported)


@dataclass(frozen=True)
class Settings:
    """`inputs` may come from a link, so a value of the wrong kind counts as not given. `span` is from `dates_span`."""

    inputs: Mapping[str, Any]
    data: ClaimsData
    span: Period | None = None

    def own(self, name: str, line: str = ALL_LINES, kinds: tuple[type, ...] = (int, float)) -> Any:
        value = self.inputs.get(input_name(name, line))
        return value if type(value) in kinds else None

    def value(self, name: str, line: str, kinds: tuple[type, ...] = (int, float)) -> Any:
        own = self.own(name, line, kinds)
        return self.own(name, ALL_LINES, kinds) if own is None else own

    def day(self, name: str) -> str | None:
        """A year or a date, as it was typed."""
        with suppress(RuinError):
            day_of(name, value := self.own(name, kinds=(int, str)), closing=False)
            return str(value)
        return None

    @property
    def merges(self) -> dict[str, str]:
        """For each line that does not stand alone, the line that it joins."""
        asked = {line: self.own("merge", line, (str,)) for line in self.data.lines}
        joined = {line: other for line, other in asked.items() if other in asked and other != line}
        return {line: other for line, other in joined.items() if other not in joined}

    @property
    def apart(self) -> bool:
        chosen = self.own("apart", kinds=(bool,))
        return len(self.data.lines) > 1 and (fits_apart(self.data, self.merges) if chosen is None else chosen)

    @property
    def lines(self) -> list[str]:
        """Those that are fitted apart, if any are."""
        merges = self.merges
        return [line for line in self.data.lines if line not in merges] if self.apart else []

    @property
    def period(self) -> tuple[str, str] | None:
        if self.span is None:
            return None
        return self.day("first") or str(self.span.first), self.day("last") or str(self.span.last)

    @property
    def to_year(self) -> int:
        year = self.own("to_year", kinds=(int,))
        return year if year and 1000 <= year <= 9998 else datetime.date.today().year

    @property
    def past_years(self) -> list[int]:
        first, last = (int(day[:4]) for day in self.period or ("1", "0"))
        return list(range(max(first, last - _MOST_YEARS), last + 1))

    @property
    def table_years(self) -> list[int]:
        return sorted({*self.past_years, self.to_year})

    def cells(self, name: str, line: str) -> dict[int, str]:
        """What was typed in one column of a line's own table, by year."""
        entries = (str(entry).partition(" ") for entry in self.own(name, line, (tuple,)) or ())
        return {int(year): text for year, _, text in entries if year.isdecimal()}

    def _column(self, name: str, line: str) -> tuple[dict[int, float] | None, str]:
        """The line's numbers by year, or else those of all lines; and whose they are."""
        for owner in dict.fromkeys((line, ALL_LINES)):
            numbers = {}
            for year, text in self.cells(name, owner).items():
                if year not in self.table_years:
                    continue
                where = f"{owner}{': ' * bool(owner)}{LABELS[name]} of {year}"
                if name == "development" and year not in self.past_years:
                    raise RuinError(
                        f"{where}: that year has no claims to develop. Leave it empty.", code="bad-development"
                    )
                try:
                    numbers[year] = read_number(text, currency="" if name == "exposure" else None)
                except RuinError as error:
                    raise RuinError(f"{where}: {error}", code=f"bad-{name}") from None
            if numbers:
                return numbers, owner
        return None, ALL_LINES

    def _of_line(self, line: str) -> dict[str, Any]:
        options = {name: self.value(name, line) for name in AMOUNTS}
        if self.span:
            options["inflation"] = round((self.value("inflation", line) or 0) / 100, 14)
            options["exposure"], _ = self._column("exposure", line)
            options["development"], owner = self._column("development", line)
            options["with_late_reports"] = options["development"] and self.own("late", owner, (bool,))
        return {name: value for name, value in options.items() if value}

    def options(self) -> FitOptions:
        """Those of `fit_lines` if there are `lines`, and otherwise of `fit_claims`. None has its default value."""
        options = FitOptions.of_lines({line: self._of_line(line) for line in self.lines or [ALL_LINES]})
        if self.day("first") or self.day("last"):
            options["period"] = self.period
        options["years"] = None if self.span else self.own("years")
        options["valuation_date"] = self.day("valuation") if self.span else None
        options["to_year"] = self.to_year if options.keys() & {"inflation", "exposure"} else None
        options["merge"] = self.merges if self.lines else None
        return FitOptions({name: value for name, value in options.items() if value})

    def choice(self, line: str) -> Choice:
        counts, dispersion = self.own("counts", line, (str,)), self.own("dispersion", line)
        return Choice(
            self.own("law", line, (str,)),
            {"poisson": False, "dispersed": True}.get(counts),
            dispersion if dispersion and dispersion >= 1 else None,
            self.own("rate", line, (str,)) == "average",
        )
