"""The tables of Boots and Shahabuddin (2001): their published numbers, and how ours are set beside them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pandas as pd

from ruincore import figures as fg
from ruincore.studies.base import Finding, Run, StudyOutput
from ruincore.studies.printed import percent, scientific
from ruincore.views import bibliography

PAPER = bibliography.BOOTS_SHAHABUDDIN
NORMAL_99 = 2.5758293035489  # the half-width of the paper's intervals, in standard errors


class Entry(NamedTuple):
    """An estimate, its relative error and its efficiency ratio. The error is a half-width, or an asymptotic's bias."""

    value: float = math.nan
    error: float = math.nan
    efficiency: float = math.nan

    @property
    def standard_error(self) -> float:
        return self.value * self.error / NORMAL_99


UNWEIGHTED, WEIGHTED = "Twisting, w = 0", "Twisting, w > 0"
CRUDE, ASYMPTOTIC, FIRST_ORDER = "Crude", "Asymptotic", "Our asymptotic"

# Copied from the paper, by capital. It calls twisting WDHRT, and its asymptotic AA.
TABLE_1 = {
    200: {
        UNWEIGHTED: Entry(1.30e-5, 0.109, 29.8),
        WEIGHTED: Entry(1.49e-5, 0.039, 2.6e2),
        ASYMPTOTIC: Entry(9.06e-6, 0.393),
    },
    800: {
        UNWEIGHTED: Entry(1.04e-11, 0.175, 1.4e7),
        WEIGHTED: Entry(1.01e-11, 0.047, 2.1e8),
        ASYMPTOTIC: Entry(8.94e-12, 0.118),
    },
}
TABLE_2 = {
    100: {WEIGHTED: Entry(2.55e-4, 0.034, 41.1), CRUDE: Entry(2.83e-4, 0.279), ASYMPTOTIC: Entry(1.52e-4, 0.403)},
    400: {WEIGHTED: Entry(1.69e-8, 0.038, 4.5e5), ASYMPTOTIC: Entry(1.32e-8, 0.219)},
}
TABLE_3 = {
    200: {UNWEIGHTED: Entry(3.32e-5, 0.068, 15.2), CRUDE: Entry(3.39e-5, 0.140), ASYMPTOTIC: Entry(5.43e-5, 0.636)},
    400: {UNWEIGHTED: Entry(8.53e-6, 0.065, 62.7), CRUDE: Entry(1.03e-5, 0.254), ASYMPTOTIC: Entry(1.45e-5, 0.700)},
}


@dataclass(frozen=True)
class Row:
    x: float
    estimator: str
    published: Entry
    ours: Entry
    exact: float
    case: str


def _efficiency(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio < 99.95 else scientific(ratio, 2)


def _measured_efficiency(ratio: float) -> str:
    """Two digits, which is all that a measured time can bear."""
    return _efficiency(float(f"{ratio:.1e}")).removesuffix(".0")


def _table(run: Run, rows: list[Row]) -> fg.Table:
    names = ["Published", "Published error", "Published gain", "Ours", "Our error", "Our gain"]
    frame = pd.DataFrame(
        [(row.case, row.x, row.estimator, *row.published, *row.ours, row.exact) for row in rows],
        columns=["Pareto tail", "Capital x", "Estimator", *names, "Exact"],
    )
    frame = frame if rows[0].case else frame.drop(columns="Pareto tail")
    shown: list[Callable[[float], str]] = [scientific, percent, _efficiency, scientific, percent, _measured_efficiency]
    formats = dict(zip(names, shown, strict=True))
    caption = (
        f"Published values: {PAPER}, {run.study.label}. An error is the half-width of a simulation's 99% interval, "
        "or an asymptotic's bias. A gain is the efficiency ratio: variance × time of crude simulation over that "
        "of twisting. It varies with the computer."
    )
    groups = [name for name in ("Pareto tail", "Capital x", "Exact") if name in frame]
    return fg.Table("", frame, formats | {"Exact": partial(scientific, digits=4)}, caption, groups=groups)


def _printed_cell(row: Row) -> str:
    """As in the paper: an estimate ± its relative half-width (its efficiency ratio), or an asymptotic (its bias)."""
    value, error, efficiency = row.ours
    if row.estimator == ASYMPTOTIC:
        return f"{scientific(value)} ({percent(error)})"
    gain = "" if math.isnan(efficiency) else f" ({_measured_efficiency(efficiency)})"
    return f"{scientific(value)} ± {percent(error)}{gain}" if value > 0 else "–"


def _as_published(rows: list[Row]) -> fg.Table:
    """The paper's layout: a block of estimators for each capital u. Table 3 has a column for each Pareto tail."""
    estimators = [name for name in dict.fromkeys(row.estimator for row in rows) if name != FIRST_ORDER]
    names = {UNWEIGHTED: "WDHRT", WEIGHTED: "WDHRT", CRUDE: "Naive simulation", ASYMPTOTIC: "AA"}
    if {UNWEIGHTED, WEIGHTED} <= set(estimators):
        names |= {UNWEIGHTED: "WDHRT, w = 0", WEIGHTED: "WDHRT, w > 0"}
    places = [(x, name) for x in dict.fromkeys(row.x for row in rows) for name in estimators]
    frame = pd.DataFrame([(x, names[name]) for x, name in places], columns=["u", "Estimator"])
    for case in dict.fromkeys(row.case for row in rows):
        cells = {(row.x, row.estimator): _printed_cell(row) for row in rows if row.case == case}
        frame[f"Pareto tail {case}" if case else "Estimate"] = [cells.get(place, "–") for place in places]
    caption = (
        "Our values, in the paper's notation: after hazard twisting (WDHRT) and naive simulation stands the relative "
        "half-width of the 99% interval, and in brackets the efficiency ratio. After the asymptotic (AA) stands "
        "its bias."
    )
    return fg.Table("", frame, caption=caption, groups=["u"])


def study_output(run: Run, rows: list[Row], findings: list[Finding]) -> StudyOutput:
    return StudyOutput(_table(run, rows), findings, None, as_published=_as_published(rows))
