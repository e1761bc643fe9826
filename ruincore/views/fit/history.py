"""The work of bringing each past year to next year's terms, as a table and a picture. A scenario's basis holds it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.data.fitting import ClaimsFit
from ruincore.scenario import Basis
from ruincore.scenario.fields import MAX_HISTORY_ROWS, MAX_NAME
from ruincore.scenario.units import Units

_FACTORS = ("× Inflation", "× Development", "× Unreported", "× Exposure")
_COLUMNS = ("Line", "Year", "Claims", "Reported cost", "Exposure", *_FACTORS, "Adjusted cost")
_TERMS = "× Limits"
_DIGITS = 6
_MOST_PANELS = 12


def history_rows(fits: Mapping[str, ClaimsFit]) -> tuple[tuple[Any, ...], ...]:
    """`Basis.history` for these lines. If they have too many years for it, it has the latest."""
    rows = []
    for line, fit in fits.items():
        if past := fit.history:
            factors = past.inflation, past.development, past.unreported, past.exposure_factors
            figures = np.column_stack([past.counts, past.costs, past.exposures, *factors, past.adjusted_costs])
            own = zip(past.years.tolist(), figures.tolist(), strict=True)
            rows += [(line[:MAX_NAME], year, *map(_short, row)) for year, row in own][
                -(MAX_HISTORY_ROWS // len(fits)) :
            ]
    return tuple(rows)


def _short(value: float) -> float:
    """Whole amounts keep every digit, so that the table can be held against the loss run."""
    return round(value) if abs(value) >= 10**_DIGITS else float(f"{value:.{_DIGITS}g}")


def _frame(basis: Basis | None) -> pd.DataFrame:
    frame = pd.DataFrame(list(basis.history if basis else ()), columns=list(_COLUMNS))
    explained = frame["Reported cost"] * frame[list(_FACTORS)].prod(axis=1)
    frame.insert(
        len(_COLUMNS) - 3, _TERMS, (frame["Adjusted cost"] / explained.where(explained > 0)).fillna(1).round(4)
    )
    return frame


def history_table(basis: Basis | None, units: Units) -> fg.Table | None:
    frame = _frame(basis)
    if frame.empty:
        return None
    factors = [name for name in frame if name.startswith("×")]
    unused = [name for name in (*factors, "Exposure") if (frame[name] == 1).all()]
    caption = "The adjusted cost is the reported cost times the factors: the year as it would be in the year to model."
    if len(unused) > len(factors):
        unused, caption = (
            [*unused, "Adjusted cost"],
            "No year is adjusted: each is taken as final, and as like the next.",
        )
    elif _TERMS not in unused:
        caption += " Limits are the policy limit, the deductible, and a threshold that inflation has raised."
    frame = frame.drop(columns=[*unused, *([] if frame["Line"].any() else ["Line"])])
    formats: dict[str, Any] = dict.fromkeys(factors, "{:.3f}".format) | {"Year": str, "Claims": "integer"}
    amounts = [name for name in ("Reported cost", "Exposure", "Adjusted cost") if name in frame]
    formats |= {name: "integer" if frame[name].median() >= 100 else "number" for name in amounts}
    formats = {name: chosen for name, chosen in formats.items() if name in frame}
    groups = ["Line"] if "Line" in frame else []
    return fg.Table(units.label("Claims by year", money=1), frame, formats, caption, groups=groups)


def history_figure(basis: Basis | None, units: Units) -> fg.Figure | None:
    """The cost for each unit of exposure, as it was reported and after the adjustments."""
    frame = _frame(basis)
    if frame.empty:
        return None
    frame["before"] = frame["Reported cost"] / frame["Exposure"]
    frame["after"] = frame["Adjusted cost"] / (frame["Exposure"] * frame["× Exposure"])
    adjusted = not np.allclose(frame["before"], frame["after"], rtol=1e-4)
    is_yearly = np.allclose(frame["Exposure"] * frame["× Exposure"], 1, rtol=1e-4)
    cost = "Cost a year" if is_yearly else "Cost per unit of exposure"
    panels: list[fg.Panel] = []
    for line, own in frame.groupby("Line", sort=False):
        years = own["Year"].to_numpy()
        few = years.size <= 5  # a numeric axis would mark half years
        x = np.arange(years.size) if few else years
        marks = [fg.Line(x, own["before"].to_numpy(), "As reported", style="neutral", markers=True)]
        marks += [fg.Line(x, own["after"].to_numpy(), "Adjusted", style=0, markers=True)] * adjusted
        across = fg.Axis("Year of loss", categories=[str(year) for year in years] if few else ())
        up = fg.Axis(units.label(cost.removesuffix(" of exposure"), money=1), range=(0, None))
        panels.append(fg.Panel(marks, across, up, str(line)))
    caption = "Good adjustments leave a level line. A slope, or a fall in the latest years, shows what they miss."
    if len(panels) > _MOST_PANELS:
        caption += f" The table has the lines after the first {_MOST_PANELS}."
    title = f"{cost}, before and after the adjustments" if adjusted else cost
    return fg.Figure(panels[:_MOST_PANELS], title, caption=caption, columns=3)
