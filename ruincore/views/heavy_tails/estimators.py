"""Estimators for heavy tails, compared as their papers compare them.

study = references(model, x, t)                        # exact and asymptotic; t is one horizon, or one for each x
efficiency_panels(with_samplers(study, runs=1000))     # Rojas-Nandayapa and Asmussen (2007), Figures 3 and 4
twisting_table(with_twisting(study, runs=300_000))     # Boots and Shahabuddin (2001), Tables 1 to 3
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ruincore import figures as fg
from ruincore.capital.scales import claim_size, large_claim, variance_rate
from ruincore.methods.base import Method, Progress, Query
from ruincore.methods.simulation.dynamics import cutoff_below, dynamics_of
from ruincore.methods.simulation.heavy import HazardTwisting
from ruincore.methods.simulation.heavy.hazard_twisting.stopping import paper_cutoff, shortest_cutoff
from ruincore.methods.simulation.heavy.hazard_twisting.whole_paths import USUAL_DELTA
from ruincore.methods.simulation.heavy.path_claims import path_dynamics
from ruincore.methods.simulation.runner import FEWEST_RUNS
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.numerics.arrays import Array
from ruincore.views.method_tables.output import PLUS_MINUS, TableDraft, good_digits
from ruincore.views.method_tables.table import (
    Case,
    Column,
    MethodTable,
    computed,
    quick_runs,
    ratio,
    rounded,
    runs_caption,
    shared,
    simulated,
    two_digits,
)

EXACT, ASYMPTOTIC, TWISTING = "Exact", "Asymptotic", "Hazard twisting"
ALGORITHMS: Mapping[str, str | Method] = {"Algorithm A": "conditional-jump", "Algorithm B": "conditional-ladder"}
SAMPLERS: Mapping[str, str | Method] = {**ALGORITHMS, TWISTING: "hazard-twisting", "Crude": "crude"}
_FEWEST_TWISTED = 2000  # runs: the twisted estimator is skewed
_MOST_STEPS = 100  # claims and switches within a suggested horizon
_TIMING_RUNS = 16_000  # crude runs that are timed, at most
_MICROSECONDS = 1e6  # in a second


def suggested_capital(model: Model) -> float:
    """Where one large claim starts to be the way to ruin: a claim in a thousand, and beyond the usual dips."""
    dips = variance_rate(model) / model.drift if model.drift > 0 else 0.0
    return rounded(max(large_claim(model, 1000) or claim_size(model), 2 * dips))


def suggested_horizon(model: Model, x: float, power: float) -> float:
    """The horizon at the capital x, for one that grows as x^power, unless it would hold too many claims.

    With c = 1 and claims of order 1, the powers 1 and ½ give the paper's t = u and t = √u.
    """
    unit = 10.0 ** round(np.log10(large_claim(model, 2) or claim_size(model)))
    earned = unit * (x / unit) ** (power or 1)
    _, one = model.possibilities[0]
    longest = _MOST_STEPS / dynamics_of(one, 0.0, cutoff_below(one, [x], 1.0)).step_rate
    return rounded(min(earned / model.mean_premium, longest) if model.mean_premium else longest)


def references(model: Model, x: ArrayLike, t: ArrayLike) -> MethodTable:
    """The exact value and the asymptotic at each capital, with one horizon for all or one for each."""
    study = MethodTable.of(model, x, t)
    return study.adding(
        {EXACT: computed("exact", study.cases), ASYMPTOTIC: computed("heavy-tail-asymptotic", study.cases)}
    )


def steps_per_run(cases: Sequence[Case], delta: float | None = None) -> Array:
    """About how many claims and switches one path has in each case. `delta` is that of hazard twisting."""

    def cutoff(model: Model, x: float) -> float:
        time = paper_cutoff(model, x, delta or USUAL_DELTA)
        # Left to itself, the method stops early and adds later ruin. Its pilot run may double that time.
        return time if delta else min(time, 15 * shortest_cutoff(model))

    def steps(model: Model, x: float, t: float) -> float:
        dynamics = path_dynamics(Query(model, np.array([x]), np.array([t])))
        if np.isinf(t):
            t = cutoff(model, x) if model.drift > 0 and model.heavy_tailed else 0.0
        return 10 + dynamics.step_rate * t

    return np.array([sum(p * steps(each, x, t) for p, each in model.possibilities) for model, x, t in cases])


def with_samplers(
    study: MethodTable,
    samplers: Mapping[str, str | Method] | Iterable[tuple[str, str | Method]] = ALGORITHMS,
    *,
    runs: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> MethodTable:
    """The study with a column for each sampler. Without `runs`, each case has as many as fit in a moment."""
    steps, samplers = steps_per_run(study.cases), dict(samplers)
    if runs is None:  # the same number everywhere, so that the times can be compared
        runs = quick_runs(steps.sum() * len(samplers), FEWEST_RUNS)[0]
        if not runs:
            return study
    parts = zip(samplers.items(), shared(progress, np.ones(len(samplers))), strict=True)
    found = {name: simulated(method, study.cases, runs, seed, part, steps=steps) for (name, method), part in parts}
    return study.adding({name: column.checked_against(study.columns[EXACT]) for name, column in found.items()})


def _samplers(study: MethodTable) -> dict[str, Column]:
    return {name: column for name, column in study.columns.items() if column.sampled}


def _yardstick(study: MethodTable, column: Column) -> Array:
    """The exact value where it is known, and else the sampler's own, which is all that the papers had."""
    exact = study.columns[EXACT].trusted
    return np.where(np.isnan(exact), column.value, exact)


def _costs(study: MethodTable, column: Column) -> tuple[Array, Array, Array]:
    """The variance of one run, the microseconds of one run, and their product over ψ²."""
    time = _MICROSECONDS * column.measured("cpu_seconds") / column.measured("runs")
    variance = np.where(column.value > 0, column.measured("variance"), np.nan)
    return variance, time, ratio(np.sqrt(variance), _yardstick(study, column)) ** 2 * time


def efficiency_panels(study: MethodTable, title: str = "The estimators and what they cost") -> fg.Figure:
    """Estimates, variance × time/ψ², variance and time: Rojas-Nandayapa and Asmussen (2007), Section 6.

    Variance and time are those of one run. Until there is a sampler, the first panel stands alone.
    """
    x, samplers = study.x, _samplers(study)
    estimates: list[fg.Mark] = [
        fg.Line(x, column.trusted if name == EXACT else column.value, name, style=column.method)
        for name, column in study.columns.items()
        if name not in samplers and column.answered
    ]
    estimates += [
        fg.Points(x, column.value, name, style=column.method, error=column.half_width, size=0.65 if place else 1.25)
        for place, (name, column) in enumerate(samplers.items())  # the first is larger, so that the rest cannot hide it
    ]
    panels = [fg.Panel(estimates, study.capital_label, fg.Axis("ψ(x, t)", log=True), "Ruin probability")]
    costs = {name: _costs(study, column) for name, column in samplers.items()}
    for place, label, heading in (
        (2, "Microseconds", "Variance × time / ψ² (lower is better)"),
        (0, "Variance", "Variance of one run"),
        (1, "Microseconds", "CPU time of one run"),
    ):
        lines = [fg.Line(x, costs[name][place], name, style=samplers[name].method, markers=True) for name in samplers]
        if lines:
            panels.append(fg.Panel(lines, study.capital_label, fg.Axis(label, log=True), heading))
    first, last = map(fg.format_number, study.t[[0, -1]])
    caption = f"The horizon t runs from {first} to {last}." * (first != last)
    if samplers:
        caption = runs_caption(samplers.values(), f"{caption} Bars are 95% intervals.".strip())
    return fg.Figure(panels, title, caption=caption)


def efficiency_table(study: MethodTable) -> fg.Table:
    """The numbers behind `efficiency_panels`, with a row for each capital and method."""
    capital, frames = study.capital_label, []
    for name, column in study.columns.items():
        variance, time, effort = _costs(study, column)
        numbers = {
            capital: study.x,
            study.units.label("Horizon t", time=1): study.t,
            "Method": name,
            "ψ(x, t)": column.value,
            "Standard error": column.error if column.sampled else np.nan,
            "Variance": variance,
            "Microseconds a run": time,
            "Variance × time / ψ²": effort,
        }
        frames.append(pd.DataFrame(numbers))
    frame = pd.concat(frames).dropna(subset="ψ(x, t)").sort_values(capital, kind="stable")
    values, errors = np.transpose([(column.value, column.error) for column in study.columns.values()], (1, 0, 2))
    formats: dict[str, Any] = {capital: "money", "ψ(x, t)": good_digits(values, errors)}
    formats |= dict.fromkeys(frame.columns[-4:], two_digits)
    return fg.Table("The estimators in numbers", frame, formats, "Variance and time are those of one run.")


def with_twisting(
    study: MethodTable,
    method: str | Method = HazardTwisting.name,
    *,
    runs: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> MethodTable:
    """The study with hazard twisting, and its `efficiency_ratio` among the diagnostics.

    That is variance × time of crude simulation over that of the twist (Boots and Shahabuddin 2001, Section 6). As
    there, the crude variance is ψ(1 − ψ). Crude paths are timed up to the horizon, or the twisted paths' cut-off.
    """
    method = method_named(method or HazardTwisting.name)
    cases, steps = study.cases, steps_per_run(study.cases, getattr(method, "delta", None))
    twisting, timing = shared(progress, [9, 1])
    counts = quick_runs(steps, _FEWEST_TWISTED) if runs is None else runs
    column = simulated(method, cases, counts, seed, twisting, steps=steps)
    ends = np.where(np.isinf(study.t), column.measured("cutoff"), study.t)
    timed = np.where(np.isfinite(ends), np.clip(np.nan_to_num(column.measured("runs")), 0, _TIMING_RUNS), 0)
    shortened = [case._replace(t=end) if np.isfinite(end) else case for case, end in zip(cases, ends, strict=True)]
    crude = simulated("crude", shortened, timed.astype(int).tolist(), seed, timing, steps=steps)
    variance, time, _ = _costs(study, column)
    psi = _yardstick(study, column)
    gain = ratio(psi * (1 - psi), variance) * ratio(_costs(study, crude)[1], time)
    column = column.checked_against(study.columns[EXACT])
    return study.adding({TWISTING: replace(column, diagnostics={**column.diagnostics, "efficiency_ratio": gain})})


def twisting_table(study: MethodTable, title: str = "Hazard twisting by capital") -> fg.Table:
    """Estimate, half-width, efficiency ratio and the asymptotic's bias: Boots and Shahabuddin (2001), Section 6."""
    exact, asymptotic = study.columns[EXACT], study.columns[ASYMPTOTIC]
    lacking = np.full(study.x.size, np.nan)
    twisting = study.columns.get(TWISTING, Column(HazardTwisting.name, lacking, lacking))
    draft = TableDraft()
    draft.add(study.capital_label, study.x, "money")
    if exact.answered:
        draft.add_column(EXACT, exact)
    draft.add_estimate(TWISTING, twisting.value, twisting.error)
    draft.add("95% half-width", ratio(twisting.half_width, twisting.value), partial(fg.format_percent, digits=2))
    draft.add("Efficiency ratio", twisting.measured("efficiency_ratio"), two_digits)
    draft.add_column(ASYMPTOTIC, asymptotic)
    draft.add("Its bias", ratio(asymptotic.value, _yardstick(study, twisting)) - 1, _signed_percent)
    caption = (
        f"{PLUS_MINUS} The efficiency ratio is how many times longer crude simulation would take to be as precise."
    )
    return draft.table(title, runs_caption([twisting], caption))


def _signed_percent(share: float) -> str:
    return f"{share:+,.1%}".replace("-", "−")


def twist_words(study: MethodTable) -> str:
    """The settings that the twist took, which may differ from one capital to the next."""
    column, parts = study.columns[TWISTING], []
    for name, symbol in (("b", "b"), ("w", "w"), ("theta", "θ"), ("delta", "δ"), ("k0", "k₀")):
        values = np.sort(column.measured(name)[np.isfinite(column.measured(name))])
        if values.size:
            ends = dict.fromkeys(fg.format_number(end, digits=3) for end in values[[0, -1]])
            parts.append(f"{symbol} = {' to '.join(ends)}")
    return f"Here {', '.join(parts)}." if parts else ""
