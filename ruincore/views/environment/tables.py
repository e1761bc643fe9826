"""What averaging a changing environment hides: the tables of Constantinescu and others (2020), for any regimes.

study = by_speed(model, x=175, speeds=[0.1875, 0.75, 3])    # Table 1; by_capital(model, x=[175, 150]) is Table 2
ruin_table(with_simulation(study, runs=200_000))            # the simulated column is optional
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.methods.approximations import LundbergBound, lundberg_constants
from ruincore.methods.base import Observed, Progress
from ruincore.methods.simulation.dynamics import dynamics_of
from ruincore.methods.simulation.tilt_plan import passage_times
from ruincore.models import Model
from ruincore.models.tilts import horizon_tilt, why_no_adjustment_coefficient
from ruincore.numerics.arrays import Array
from ruincore.scenario import InForce
from ruincore.scenario.units import Units
from ruincore.views.environment.speed import changing, speed_of, with_speed
from ruincore.views.heavy_tails import estimators
from ruincore.views.method_tables.output import PLUS_MINUS, TableDraft, table_script
from ruincore.views.method_tables.table import (
    NO_UNITS,
    Case,
    Column,
    MethodTable,
    computed,
    factor_words,
    quick_runs,
    ratio,
    rounded,
    runs_caption,
    shared,
    simulated,
)
from ruincore.views.requests import Request
from ruincore.views.scripts.script import Script

EXACT, SIMULATED, AVERAGED, ASYMPTOTIC = "Exact", "Simulated", "No modulation", "Asymptotic"
THEOREM_1, THEOREM_2, FACTOR, AT_EPOCHS = "Theorem 1", "Theorem 2", "Exact / no modulation", "Seen at epochs"
COROLLARY_1, SIMULATED_AT_EPOCHS, SHARE_SEEN = "Corollary 1", "Simulated at epochs", "Share that is seen"
_SAMPLED_FACTOR = "Simulated / no modulation"
# Each with the fewest runs worth making. Algorithm 1 needs few, as its weights are bounded.
_LIGHT_SAMPLER, _HEAVY_SAMPLER = ("importance-sampling", 70), ("hazard-twisting", 2000)


def capitals_below(x: float) -> list[float]:
    """Five capitals down from x, spaced as in Table 2, whose 175 has the step 12.5."""
    if not x:
        return [0.0]
    return [float(f"{x - row * rounded(x / 14, (1, 1.25, 2, 2.5, 5, 10)):.10g}") for row in range(5)]


def speeds_around(speeds: Sequence[float]) -> tuple[float, ...]:
    """A grid for a curve that covers these speeds widely. It stays the same while they move by a few times."""
    low, high = (0.75 * 16.0 ** round(math.log(end / 0.75, 16)) for end in (min(speeds), max(speeds)))
    return tuple(np.geomspace(low / 16, 64 * high, 11).tolist())


def _unmodulated(cases: Sequence[Case]) -> list[Case]:
    model = changing(cases[0].model).averaged()
    return [case._replace(model=model) for case in cases]


def _averaged(cases: Sequence[Case]) -> Column:
    return computed("exact", _unmodulated(cases))


def _deterministic(study: MethodTable, as_printed: bool) -> MethodTable:
    """Theorem 1 is about all time to come, and both theorems need light tails and a profit."""
    cases, model = study.cases, changing(study.cases[0].model)
    columns = {EXACT: computed("exact", cases)}
    if model.heavy_tailed:
        columns[ASYMPTOTIC] = computed("heavy-tail-asymptotic", cases)
    elif model.drift > 0:
        if math.isinf(cases[0].t):
            columns[THEOREM_1] = computed("cramer-lundberg", cases)
        columns[THEOREM_2] = computed(LundbergBound(as_printed), cases)
    return study.adding(columns | {AVERAGED: _averaged(cases)})


def by_speed(
    model: Model, x: float, speeds: ArrayLike, t: float = math.inf, *, as_printed: bool = False
) -> MethodTable:
    """The deterministic columns of Table 1. `as_printed` gives Theorem 2 with its factors γ_i."""
    models = [with_speed(model, q) for q in checks.number_array("speeds", speeds).ravel()]
    return _deterministic(MethodTable.of(models, x, t), as_printed)


def by_capital(model: Model, x: ArrayLike, t: float = math.inf, *, as_printed: bool = False) -> MethodTable:
    """The deterministic columns of Table 2."""
    return _deterministic(MethodTable.of(model, x, t), as_printed)


def steps_per_run(cases: Sequence[Case], observed: Observed = "always") -> Array:
    """About how many claims and switches one simulated path has in each case."""
    if cases[0].model.heavy_tailed:
        return estimators.steps_per_run(cases)

    def steps(model: Model, x: float, t: float) -> float:
        tilt = float(horizon_tilt(model, x, t))
        rate = dynamics_of(model, tilt, epochs=observed == "epochs").step_rate
        return 10 + rate * min(passage_times(model, tilt, x)[0], t)

    return np.array([steps(*case) for case in cases])


def with_simulation(
    study: MethodTable,
    *,
    runs: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    observed: Observed = "always",
) -> MethodTable:
    """The study with the paper's Algorithm 1, or hazard twisting for heavy tails.

    Without `runs`, each case has as many as fit in a moment. observed="epochs" gives π_d beside π alone: simulated,
    and for unlimited time exact and by Corollary 1. What a simulation is compared with, π or the averaged model, is
    simulated too if that has no exact value.
    """
    cases = study.cases
    method, fewest = _HEAVY_SAMPLER if cases[0].model.heavy_tailed else _LIGHT_SAMPLER
    steps = steps_per_run(cases, observed)
    counts = quick_runs(steps, fewest) if runs is None else runs
    sample = partial(simulated, method, runs=counts, steps=steps)
    exact, lacking = study.columns[EXACT], not study.columns[EXACT if observed == "epochs" else AVERAGED].answered
    first, second = shared(progress, [1, lacking])
    found = sample(cases, seed=seed, progress=first, observed=observed)
    other = partial(sample, seed=seed + len(cases), progress=second)
    if observed == "epochs":
        seen = {AT_EPOCHS: computed("exact", cases, observed=observed)}
        if THEOREM_1 in study.columns:
            seen[COROLLARY_1] = computed("cramer-lundberg", cases, observed=observed)
        seen[SIMULATED_AT_EPOCHS] = found.checked_against(seen[AT_EPOCHS])
        return MethodTable(cases, ({SIMULATED: other(cases)} if lacking else {EXACT: exact}) | seen, study.units)
    study = study.adding({SIMULATED: found.checked_against(exact)})
    return study.adding({AVERAGED: other(_unmodulated(cases))}) if lacking else study


def _add_ratio(draft: TableDraft, heading: str, top: Column, bottom: Column) -> None:
    """The ratio of two independent columns, with its standard error if either is simulated."""
    quotient = ratio(*(column.value if column.sampled else column.trusted for column in (top, bottom)))
    if top.sampled or bottom.sampled:
        draft.add_estimate(heading, quotient, quotient * np.hypot(*(ratio(c.error, c.value) for c in (top, bottom))))
    else:
        draft.add(heading, quotient, "percent" if heading == SHARE_SEEN else factor_words)


def _by_speed(study: MethodTable) -> bool:
    return len({case.model for case in study.cases}) > 1


def ruin_table(study: MethodTable, title: str = "") -> fg.Table:
    """Table 1 if the study's speed varies, and else Table 2, with the factor by which averaging understates ruin."""
    columns, first, units, draft = study.columns, study.cases[0], study.units, TableDraft()
    if _by_speed(study):
        draft.add(units.label("Speed q", time=-1), [speed_of(case.model) for case in study.cases])
        title = title or f"Ruin by the speed of change, from a capital of {units.money(first.x)}"
    else:
        draft.add(study.capital_label, study.x, "money")
        title = title or f"Ruin by capital, at the speed q = {fg.format_number(speed_of(first.model))}"
    for name in (EXACT, SIMULATED, THEOREM_1, THEOREM_2, ASYMPTOTIC, AVERAGED):
        if (column := columns.get(name)) and (column.answered or name == SIMULATED):
            draft.add_column(name, column)
    if columns[EXACT].answered:
        _add_ratio(draft, FACTOR, columns[EXACT], columns[AVERAGED])
    elif SIMULATED in columns:
        _add_ratio(draft, _SAMPLED_FACTOR, columns[SIMULATED], columns[AVERAGED])
    return draft.table(title, runs_caption([columns[SIMULATED]], PLUS_MINUS) if SIMULATED in columns else "")


def epochs_table(study: MethodTable) -> fg.Table:
    """Ruin that is seen only when the regime is redrawn, and its share of all ruin, which Corollary 1 says settles.

    The study is one by capital, with a simulation at observed="epochs".
    """
    columns, draft = study.columns, TableDraft()
    watched, sampled = next(iter(columns.values())), columns[SIMULATED_AT_EPOCHS]
    draft.add(study.capital_label, study.x, "money")
    draft.add_column("Always watched", watched)
    for name in (AT_EPOCHS, COROLLARY_1, SIMULATED_AT_EPOCHS):
        if name in columns and (columns[name].answered or name == SIMULATED_AT_EPOCHS):
            draft.add_column(name, columns[name])
    _add_ratio(draft, SHARE_SEEN, columns[AT_EPOCHS] if columns[AT_EPOCHS].answered else sampled, watched)
    caption = PLUS_MINUS
    if COROLLARY_1 in columns and columns[COROLLARY_1].answered:
        caption += f" “{AT_EPOCHS}” is exact, and Corollary 1 is its asymptotic γ exp(−ω*x)."
    return draft.table("Ruin seen only at resampling epochs", runs_caption([sampled], caption))


def constants_table(model: Model, speeds: ArrayLike, units: Units = NO_UNITS) -> fg.Table:
    """The constants of Theorems 1 and 2 and of Corollary 1, at each speed."""
    speeds, draft = checks.number_array("speeds", speeds).ravel(), TableDraft()
    if reason := why_no_adjustment_coefficient(model):
        raise RuinError(f"Theorems 1 and 2 have no constants here, because {reason}")
    found = pd.DataFrame([lundberg_constants(with_speed(model, q)) for q in speeds])
    numbers = {
        units.label("Decay rate ω*", money=-1): found.decay_rate,
        "A": found.asymptotic,
        "Ω": found.bound,
        "Ω as printed": found.bound_as_printed,
        "A / Ω": found.asymptotic / found.bound,
        "γ": found.at_epochs,
        "γ / A": found.at_epochs / found.asymptotic,
    }
    draft.add(units.label("Speed q", time=-1), speeds)
    for heading, values in numbers.items():
        if values.notna().any():
            draft.add(heading, values.to_numpy(), partial(fg.format_number, digits=5))
    caption = "For unlimited time, ψ(x) tends to A exp(−ω*x) (Theorem 1) and never exceeds Ω exp(−ω*x) (Theorem 2)."
    if found.at_epochs.notna().any():
        caption += " Ruin seen only at resampling epochs tends to γ exp(−ω*x), a fixed share (Corollary 1)."
    return draft.table("The constants of the theorems", caption)


def script_of(title: InForce | str, study: MethodTable) -> Script:
    """The script for `ruin_table` or `epochs_table` and the constants. A scenario as the title adds its headline."""
    script, model = Script.about(title), changing(study.cases[0].model if isinstance(title, str) else title.net)
    if model.averaged() not in model.regimes:  # else each would be written by way of the other
        script.define("averaged", model.averaged(), lambda: f"{script.literal(model)}.averaged()")
    if not isinstance(title, str) and study.columns[EXACT].answered:
        script.request("headline", Request(model, title.x, title.horizon, method="exact"))
        script.request("if_averaged", Request(model.averaged(), title.x, title.horizon, method="exact"))
    table_script(script, study)
    if not why_no_adjustment_coefficient(model):
        models = script.literal(list(dict.fromkeys(case.model for case in study.cases)))
        script.add(f"constants = pd.DataFrame([rc.lundberg_constants(each) for each in {models}])", "print(constants)")
    return script


def understatement_figure(
    model: Model, x: ArrayLike, speeds: ArrayLike, t: float = math.inf, units: Units = NO_UNITS
) -> fg.Figure:
    """The exact ψ over that of the averaged model, against the speed q, with a curve for each capital."""
    speeds, rows = checks.number_array("speeds", speeds).ravel(), MethodTable.of(model, x, t).cases
    cases = [case._replace(model=faster) for faster in (with_speed(model, q) for q in speeds) for case in rows]
    factors = ratio(computed("exact", cases).trusted.reshape(speeds.size, -1), _averaged(rows).trusted)
    return fg.plot(
        *(
            fg.Line(speeds, curve, f"x = {units.money(case.x)}", markers=True)
            for case, curve in zip(rows, factors.T, strict=True)
        ),
        fg.Rule(y=1, dash="dot"),
        fg.Rule(x=speed_of(model), label="This model"),
        x=fg.Axis(units.label("Speed of change q", time=-1), log=True),
        y=fg.Axis("True ψ / averaged ψ", log=True),
        title="The factor by which averaging understates ruin",
        caption="Exact values. At the dotted line, averaging does no harm."
        + " Where ruin is too remote for the exact method, there is no point." * bool(np.isnan(factors).any()),
    )


def capital_figure(model: Model, x: float, t: float = math.inf, units: Units = NO_UNITS) -> fg.Figure:
    """The exact ψ with and without modulation, up to the capital x."""
    study = MethodTable.of(model, np.linspace(0, checks.positive("x", x), 36), t)
    return fg.plot(
        fg.Line(study.x, computed("exact", study.cases).trusted, "Changing environment", style="exact"),
        fg.Line(study.x, _averaged(study.cases).trusted, AVERAGED, style="neutral", dash="dash"),
        x=units.label("Capital x", money=1),
        y=fg.Axis("Ruin probability", log=True),
        title="Ruin with and without modulation",
        caption="Exact values.",
    )
