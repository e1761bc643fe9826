"""Rojas-Nandayapa and Asmussen (2007): the paths behind Algorithms A and B, and their results for Pareto claims."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.claims import Pareto
from ruincore.methods.result import relative_error
from ruincore.methods.simulation.sample_paths.drawing import ruined_paths
from ruincore.models import CompoundPoisson
from ruincore.numerics.arrays import Array
from ruincore.studies.base import Finding, Plan, Run, Study, StudyOutput
from ruincore.studies.printed import percent, scientific, within_chance
from ruincore.views import bibliography
from ruincore.views.heavy_tails import estimators
from ruincore.views.heavy_tails import paths as loss_paths
from ruincore.views.heavy_tails.estimators import ALGORITHMS, EXACT
from ruincore.views.method_tables.table import Column, MethodTable, computed, factor_words

PAPER = bibliography.ROJAS_NANDAYAPA_ASMUSSEN
ALPHA = 1.5
MODEL = CompoundPoisson(1 / 3, Pareto(ALPHA, 1.0), 1.0)
RHO = MODEL.expected_claims / MODEL.premium
CAPITALS = np.linspace(100, 1000, 10)

_SUBSTANTIAL = 2.0  # we read “substantially better” as at least twice as efficient
Formula = Callable[[Array, Array], Array]


def comparable_horizon(x: Array, t: Array) -> Array:
    """Equation (2.2), for t = kx, with ψ(x) from (2.1)."""
    ultimate = RHO / (1 - RHO) * MODEL.claims.tail_integral(x) / MODEL.claims.mean
    return ultimate * (1 - (1 + (1 - RHO) * t / x) ** (1 - ALPHA))


def short_horizon(x: Array, t: Array) -> Array:
    """Equation (2.3), for t/x → 0."""
    return MODEL.claim_rate * t * MODEL.claims.tail(x)


def _table(study: MethodTable, equation: str) -> fg.Table:
    exact = study.columns[EXACT].value
    numbers = {"Capital x": study.x, "Horizon t": study.t, EXACT: exact}
    formats: dict[str, Callable[[float], str]] = {"Horizon t": "{:,.1f}".format, EXACT: partial(scientific, digits=4)}
    for name in ALGORITHMS:
        column, width = study.columns[name], f"{name[-1]}: 95% half-width"
        numbers |= {name: column.value, width: column.half_width / column.value}
        formats |= {name: scientific, width: percent}
    numbers[equation], formats[equation] = study.columns[equation].value, scientific
    numbers["Its error"], formats["Its error"] = relative_error(numbers[equation], exact), partial(percent, signed=True)
    return fg.Table("", pd.DataFrame(numbers), formats, "The numbers of the first panel.")


def _findings(study: MethodTable, equation: str) -> list[Finding]:
    exact, (a, b) = study.columns[EXACT].value, (study.columns[name] for name in ALGORITHMS)
    held = [
        within_chance(value, error, truth)
        for column in (a, b)
        for value, error, truth in zip(column.value, column.error, exact, strict=True)
    ]
    errors = [percent(np.median(np.abs(relative_error(column.value, exact)))) for column in (a, b)]
    advantage = float(np.median(b.measured("work_normalised_variance") / a.measured("work_normalised_variance")))
    first, *_, last = relative_error(study.columns[equation].value, exact)
    return [
        Finding(
            f"The paper finds both algorithms accurate. Their median errors here are {errors[0]} (A) and {errors[1]} "
            f"(B), and {sum(held)} of {len(held)} estimates lie within three standard errors of the exact value.",
            sum(held) >= 0.85 * len(held),
        ),
        Finding(
            "The paper finds Algorithm A substantially better by variance × time. Here Algorithm B typically needs "
            f"{factor_words(advantage, 2)} times as long as A for the same precision.",
            advantage > _SUBSTANTIAL,
        ),
        Finding(
            f"With its factor as printed, Algorithm B would average {scientific(exact[0] * (1 - RHO) / RHO)} at "
            f"x = {study.x[0]:g}, where the exact value is {scientific(exact[0])}.",
            False,
        ),
        Finding(
            f"{equation} is off by {percent(first, signed=True)} at x = {study.x[0]:g}, and by "
            f"{percent(last, signed=True)} at x = {study.x[-1]:,g}."
        ),
    ]


def _panels(horizons: Array, equation: str, formula: Formula, run: Run) -> StudyOutput:
    study = MethodTable.of(MODEL, CAPITALS, horizons)
    approximation = Column("heavy-tail-asymptotic", formula(CAPITALS, horizons), np.full(CAPITALS.size, np.nan))
    study = study.adding({EXACT: computed("exact", study.cases), equation: approximation})
    study = estimators.with_samplers(study, runs=run.runs, seed=run.next_seed(), progress=run.stage(1.0))
    for name in (EXACT, *ALGORITHMS):
        run.record_column(study.columns[name])
    figure = estimators.efficiency_panels(study)
    return StudyOutput(_table(study, equation), _findings(study, equation), figure)


def _big_jump(run: Run) -> StudyOutput:
    x, t, seed = run.study.x, run.study.t, run.next_seed()
    parts = loss_paths.big_jump_parts(loss_paths.path_given_ruin(MODEL, x, t, seed)[0], x)
    paths = ruined_paths(MODEL, x, t, run.runs, run.next_seed(), run.stage(1.0))
    run.record_paths()
    counts = [int(np.sum(loss_paths.LossPath.of(path).claims > x / 2)) for path in paths]
    finding = Finding(
        f"The paper builds on ruin by one big jump. Of {len(paths)} paths that are ruined from x = {x:g} within "
        f"t = {t:g}, {counts.count(1)} have exactly one claim above half the capital.",
        counts.count(1) > len(paths) / 2,
    )
    table = fg.Table("", pd.DataFrame({"Quantity": list(parts), "Value": list(parts.values())}), caption=_DRAWN)
    return StudyOutput(table, [finding], loss_paths.big_jump_figure(MODEL, x, t, seed))


def _ladder(run: Run) -> StudyOutput:
    x, t, seed = run.study.x, run.study.t, run.next_seed()
    exact = float(run.solve(0.0, t))
    paths = loss_paths.unstopped_paths(MODEL, x, t, run.runs, run.next_seed())
    run.record_paths()
    share = float(np.mean([path.ladder_points.size > 0 for path in paths]))
    finding = Finding(
        f"A first ladder step is ruin from no capital. Of {len(paths):,} paths, {percent(share)} make one within "
        f"t = {t:g}, where the exact chance is {percent(exact)}. With unlimited time it is ρ = {percent(RHO)}.",
        within_chance(share, np.sqrt(exact * (1 - exact) / len(paths)), exact),
    )
    table = loss_paths.ladder_table(loss_paths.ladder_path(MODEL, x, t, seed))
    return StudyOutput(table, [finding], loss_paths.ladder_figure(MODEL, x, t, seed))


_DRAWN = "The numbers of the path that is drawn."
_SKETCH = "The paper's figure is a sketch, with no model and no scale. We simulate the model of its Section 6."
_study = partial(
    Study,
    PAPER,
    model=MODEL,
    x=100.0,
    setting="Claim rate λ = 1/3, premium rate c = 1, Pareto claims with the tail (1 + x)^(−1.5).",
    assumptions=(
        "The paper's β = 1/3 is the claim rate, as in its introduction; later sections write λ. So ρ = 2/3.",
        "It gives only the window from 100 to 1,000. We take ten evenly spaced capitals.",
        "Algorithm B takes the factor ρ. The paper prints 1 − ρ.",
        "Times are those of this computer, and vary from run to run.",
    ),
    quick=Plan(1_000, "the paper's 1,000 runs a point", 2),
)
_PUBLISHED = (
    "Four panels for {}: the estimates with equation ({}), variance × time, variance, and time. It prints no values."
)
STUDIES = (
    _study(
        "Figure 1",
        "the one big jump",
        _big_jump,
        t=100.0,
        published="A path of the loss X with a big jump, and the parts of it from which Algorithm A finds W.",
        assumptions=(_SKETCH, "Of many paths that are ruined, we draw the one whose largest claim is the median."),
        quick=Plan(100, "100 paths given ruin", 1),
    ),
    _study(
        "Figure 2",
        "the ladder structure",
        _ladder,
        t=100.0,
        published="A path of the loss X cut into ladder segments, with their lengths T⁰, heights V and deficits W.",
        assumptions=(_SKETCH, "Of many short paths, we draw one with a few steps that are easy to tell apart."),
        quick=Plan(1_000, "1,000 paths", 1),
    ),
    _study(
        "Figure 3",
        "a horizon t = x",
        partial(_panels, CAPITALS, "Equation (2.2)", comparable_horizon),
        t=100.0,
        published=_PUBLISHED.format("ψ(x, x)", "2.2"),
    ),
    _study(
        "Figure 4",
        "a horizon t = √x",
        partial(_panels, np.sqrt(CAPITALS), "Equation (2.3)", short_horizon),
        t=10.0,
        published=_PUBLISHED.format("ψ(x, √x)", "2.3"),
    ),
)
