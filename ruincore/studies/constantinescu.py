"""Constantinescu, Delsing, Mandjes and Rojas-Nandayapa (2020), Section 5.2: ruin in a resampled environment."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.claims import Exponential
from ruincore.figures.formatting import power_of_ten
from ruincore.methods.approximations import LundbergBound
from ruincore.models import CompoundPoisson, Resampled
from ruincore.numerics.arrays import Array
from ruincore.studies.base import Finding, Plan, Run, Study, StudyOutput
from ruincore.studies.printed import last_digits_apart, percent, scientific
from ruincore.views import bibliography, environment
from ruincore.views.environment.speed import speed_of
from ruincore.views.environment.tables import AVERAGED, EXACT, SIMULATED, THEOREM_1, THEOREM_2
from ruincore.views.method_tables.table import MethodTable, factor_words

PAPER = bibliography.CONSTANTINESCU
SETTING = (
    "Two regimes with the weights 2/3 and 1/3 and the claim rates 0.45 and 1.8. In both, c = 1, σ² = 1 and claims are "
    "exponential."
)
CLAIM_ASSUMPTION = "Claims have the rate μ = 1. The paper prints 1.1, which fits neither its ρ = 0.9 nor its tables."


def resampled(rate_of_claim_law: float) -> Resampled:
    """The paper's model at q = 0.75, with exponential claims of this rate μ."""
    regimes = tuple(CompoundPoisson(rate, Exponential(rate_of_claim_law), 1.0, 1.0) for rate in (0.45, 1.8))
    return Resampled(regimes, (2 / 3, 1 / 3), 0.75)


MODEL, CAPITAL = resampled(1.0), 175.0

# Copied from the paper. Its first column, which it calls "Exact", is simulated.
COLUMNS = (SIMULATED, THEOREM_1, THEOREM_2, AVERAGED)
TABLE_1 = {  # by q, from the capital 175
    0.1875: (9.21e-3, 9.21e-3, 1.12e-2, 6.26e-6),
    0.75: (1.90e-4, 1.89e-4, 2.11e-4, 6.26e-6),
    3.0: (1.86e-5, 1.86e-5, 1.98e-5, 6.26e-6),
    12.0: (8.36e-6, 8.36e-6, 8.80e-6, 6.26e-6),
    48.0: (6.72e-6, 6.72e-6, 7.05e-6, 6.26e-6),
}
TABLE_2 = {  # by capital, at q = 0.75
    175.0: (1.90e-4, 1.89e-4, 2.11e-4, 6.26e-6),
    162.5: (3.48e-4, 3.47e-4, 3.87e-4, 1.47e-5),
    150.0: (6.38e-4, 6.37e-4, 7.10e-4, 3.44e-5),
    137.5: (1.17e-3, 1.17e-3, 1.30e-3, 8.07e-5),
    125.0: (2.15e-3, 2.14e-3, 2.39e-3, 1.89e-4),
}
PRINTED_CLAIM_RATE = 1.1

Published = dict[float, tuple[float, float, float, float]]
_precise = partial(scientific, digits=4)


def _standard(study: MethodTable, name: str) -> Array:
    """What a published column is held against: our values, but for a simulation the exact ones."""
    return study.columns[EXACT if name == SIMULATED else name].value


def _table(run: Run, key: str, published: Published, study: MethodTable) -> fg.Table:
    frame = pd.DataFrame(
        {
            key: case,
            "Column": name,
            "Published": value,
            "Ours": ours.value[i],
            "Our 95% half-width": ours.half_width[i] / ours.value[i] if name == SIMULATED else math.nan,
            "Published, off by": value / _standard(study, name)[i] - 1,
            EXACT: study.columns[EXACT].value[i],
        }
        for i, (case, row) in enumerate(published.items())
        for name, value in zip(COLUMNS, row, strict=True)
        for ours in [study.columns[name]]
    )
    formats: dict[str, Callable[[float], str]] = {
        "Published": scientific,
        "Ours": _precise,
        "Our 95% half-width": partial(percent, decimals=2),
        "Published, off by": partial(percent, signed=True),
        EXACT: _precise,
    }
    caption = (
        f"Published values: {PAPER}, {run.study.label}, which calls its simulated column “Exact”. That column is held "
        "against the exact value, and the others against ours. Rounding to three digits alone can move a value by 0.5%."
    )
    return fg.Table("", frame, formats, caption, groups=[key, EXACT])


def _as_published(published: Published, study: MethodTable) -> fg.Table:
    """The paper's layout: what is held fixed in the corner, and what varies down the first column."""
    if published is TABLE_1:
        corner = f"u = {CAPITAL:g}"
        rows = [f"q = 3 · 4{power_of_ten(round(math.log(q / 3, 4)))[2:]} = {q:g}" for q in published]
    else:
        corner, rows = "q = 3/4", [f"u = {x:g}" for x in published]
    headings = {"Exact": EXACT, "Thm. 1": THEOREM_1, "Thm. 2": THEOREM_2, "No modulation": AVERAGED}
    frame = pd.DataFrame({corner: rows} | {heading: study.columns[name].value for heading, name in headings.items()})
    caption = "Our values. “Exact” comes from the exact method here, where the paper simulates it."
    return fg.Table("", frame, dict.fromkeys(headings, scientific), caption)


def _digit_findings(symbol: str, published: Published, study: MethodTable) -> list[Finding]:
    """Which published values are ours to their last digit, give or take one. Simulated ones are held to the exact."""
    misses: dict[str, list[tuple[float, float, float]]] = {}
    for place, name in enumerate(COLUMNS):
        for (case, row), value in zip(published.items(), _standard(study, name), strict=True):
            if last_digits_apart(row[place], value) > 1:
                misses.setdefault(name, []).append((case, row[place], value))
    count = len(published) * len(COLUMNS)
    agreeing = count - sum(map(len, misses.values()))
    text = f"{agreeing} of the {count} published values are right to their last digit, give or take one."
    return [Finding(text, agreeing > count / 2), *(_miss(symbol, *pair) for pair in misses.items())]


def _miss(symbol: str, name: str, misses: Sequence[tuple[float, float, float]]) -> Finding:
    case, printed, ours = max(misses, key=lambda miss: abs(miss[1] / miss[2] - 1))
    rows = "one row" if len(misses) == 1 else f"{len(misses)} rows"
    standard = "the exact value is" if name in (SIMULATED, AVERAGED) else "we have"
    return Finding(
        f"“{name}” is off in {rows}, by {'up to ' * (len(misses) > 1)}{percent(printed / ours - 1, signed=True)}: at "
        f"{symbol} = {case:g} the paper has {scientific(printed)}, and {standard} {_precise(ours)}.",
        False,
    )


def _compare(run: Run, key: str, published: Published, study: MethodTable) -> StudyOutput:
    study = environment.with_simulation(study, runs=run.runs, seed=run.next_seed(), progress=run.stage(1.0))
    for column in study.columns.values():
        run.record_column(column)
    symbol, case, row = key[-1], *next(iter(published.items()))
    model, x, t = study.cases[0]
    as_printed = resampled(PRINTED_CLAIM_RATE).replace(rate=speed_of(model))
    misprint, looser = run.solve(x, t, model=as_printed), run.solve(x, t, LundbergBound(as_printed=True), model=model)
    factors = study.columns[EXACT].value / study.columns[AVERAGED].value
    findings = [
        *_digit_findings(symbol, published, study),
        Finding(
            f"With μ = {PRINTED_CLAIM_RATE:g} as printed, ruin at {symbol} = {case:g} would have the probability "
            f"{scientific(float(misprint))}, not {scientific(row[0])}.",
            last_digits_apart(row[0], float(misprint)) <= 1,
        ),
        Finding(
            f"With its factors γᵢ, Theorem 2 would give {_precise(float(looser))} at {symbol} = {case:g}, not "
            f"{scientific(row[2])}. The tighter bound of the table is valid too."
        ),
        Finding(
            "The paper finds that ignoring the regimes can understate ruin badly. It does so by a factor of "
            f"{factor_words(factors.min())} to {factor_words(factors.max())}.",
            bool(np.all(factors > 1)),
        ),
    ]
    return StudyOutput(_table(run, key, published, study), findings, None, as_published=_as_published(published, study))


def _by_speed(run: Run) -> StudyOutput:
    return _compare(run, "Speed q", TABLE_1, environment.by_speed(MODEL, CAPITAL, list(TABLE_1)))


def _by_capital(run: Run) -> StudyOutput:
    return _compare(run, "Capital x", TABLE_2, environment.by_capital(MODEL, list(TABLE_2)))


_study = partial(
    Study,
    PAPER,
    model=MODEL,
    x=CAPITAL,
    setting=SETTING,
    assumptions=(
        CLAIM_ASSUMPTION,
        "The column “Theorem 2” leaves out the theorem's factors γᵢ, which gives the published values.",
    ),
)
_PUBLISHED = "Ruin {}: by importance sampling, by Theorems 1 and 2, and for the model without modulation."
STUDIES = (
    _study(
        "Table 1",
        "ruin by the speed of change",
        _by_speed,
        published=_PUBLISHED.format("from the capital 175, for five resampling rates q"),
        quick=Plan(400, "400 runs a value", 3),
        full=Plan(200_000, "200,000 runs a value", 1000),
    ),
    _study(
        "Table 2",
        "ruin by capital",
        _by_capital,
        published=_PUBLISHED.format("at the resampling rate q = 0.75, for five capitals"),
        quick=Plan(1_000, "1,000 runs a value", 1),
        full=Plan(200_000, "200,000 runs a value", 150),
    ),
)
