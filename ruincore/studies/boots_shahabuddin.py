"""Boots and Shahabuddin (2001), Section 6: hazard rate twisting for Weibull and Pareto claims."""

import math

import numpy as np

from ruincore.claims import ClaimLaw, GeneralizedPareto, Pareto, Weibull
from ruincore.methods.simulation.heavy import HazardTwisting
from ruincore.methods.simulation.heavy.hazard_twisting.twisted_claims import LARGE_CLAIMS
from ruincore.models import CompoundPoisson, MarkovModulated, Model
from ruincore.numerics.arrays import Array
from ruincore.studies.base import Finding, Plan, Run, Study, StudyOutput
from ruincore.studies.boots_shahabuddin_tables import (
    ASYMPTOTIC,
    CRUDE,
    FIRST_ORDER,
    NORMAL_99,
    PAPER,
    TABLE_1,
    TABLE_2,
    TABLE_3,
    UNWEIGHTED,
    WEIGHTED,
    Entry,
    Row,
    study_output,
)
from ruincore.studies.printed import last_digits_apart, percent, scientific, within_chance
from ruincore.views.heavy_tails import estimators
from ruincore.views.method_tables.table import Column, ratio, simulated

B, DELTA = 2.1, 0.001  # the paper's b, and our δ: it gives none
SWITCHING_RATE, _FAST_SWITCHING = 0.05, 10.0  # a rate chosen to fit Table 2, and one that shows how much that matters
WEIBULL = Weibull(0.5, 1.0)
# Three laws of mean 2, by their tails, that Table 3's "Pareto(1, .5)" may stand for. The first comes nearest.
PARETO_LAWS: dict[str, ClaimLaw] = {
    "x⁻² from 1": GeneralizedPareto(0.5, 0.5, 1.0),
    "(1 + x/2)⁻²": Pareto(2.0, 2.0),
    "(1 + x)^(−1.5)": Pareto(1.5, 1.0),
}


def modulated(claims: ClaimLaw, switching: float = SWITCHING_RATE) -> MarkovModulated:
    """The model of Tables 2 and 3, with these claims in its first regime."""
    regimes = CompoundPoisson(0.2, claims, 1.0), CompoundPoisson(0.3, Weibull(0.75, 1.0), 1.0)
    return MarkovModulated(regimes, ((-switching, switching), (switching, -switching)))


def ultimate_asymptotic(model: Model, x: Array) -> Array:
    """Equation (5), ρ/(1 − ρ) times the integrated tail, for the Weibull claims of Tables 1 and 2."""
    return WEIBULL.tail_integral(x) / WEIBULL.mean / model.loading


class _Comparison:
    """One model's rows, filled in one estimator after another."""

    def __init__(self, run: Run, model: Model, published: dict[int, dict[str, Entry]], case: str = "") -> None:
        self.run, self.published, self.case = run, published, case
        self.study = estimators.references(model, list(published), run.study.t)
        self.exact = run.record_column(self.study.columns[estimators.EXACT]).value
        self.first_order = run.record_column(self.study.columns[estimators.ASYMPTOTIC]).value
        self.ours: dict[str, list[Entry]] = {}

    def twist(self, name: str, method: HazardTwisting, share: float) -> Column:
        run = self.run
        twisted = estimators.with_twisting(
            self.study, method, runs=run.runs, seed=run.next_seed(), progress=run.stage(share)
        )
        column = twisted.columns[estimators.TWISTING]
        run.record(method, column.notes)
        self._add_simulation(name, column)
        return column

    def crude(self, horizons: Array, share: float) -> None:
        """Crude paths, at the first capitals, where the paper has some."""
        rows = zip(self.study.cases, horizons, self.published.values(), strict=True)
        cases = [case._replace(t=t) for case, t, entries in rows if CRUDE in entries]
        column = simulated("crude", cases, self.run.runs, self.run.next_seed(), self.run.stage(share))
        self._add_simulation(CRUDE, self.run.record_column(column))

    def _add_simulation(self, name: str, column: Column) -> None:
        """Half-widths are not widened for skewness here, since the paper's are not."""
        plain = np.sqrt(column.measured("variance") / column.measured("runs"))
        error = np.hypot(plain, np.nan_to_num(column.measured("truncation_bias")))
        errors = ratio(NORMAL_99 * error, column.value)
        self.ours[name] = list(map(Entry, column.value, errors, column.measured("efficiency_ratio")))

    def approximate(self, name: str, values: Array) -> None:
        self.ours[name] = list(map(Entry, values, np.abs(values / self.exact - 1)))

    def rows(self, *names: str) -> list[Row]:
        return [
            Row(x, name, entries.get(name, Entry()), self.ours[name][i], self.exact[i], self.case)
            for i, (x, entries) in enumerate(self.published.items())
            for name in names or self.ours
            if i < len(self.ours[name])
        ]


def _simulations(rows: list[Row]) -> Finding:
    missed = [row for row in rows if not within_chance(row.published.value, row.published.standard_error, row.exact)]
    published = len(rows) - len(missed)
    ours = sum(within_chance(row.ours.value, row.ours.standard_error, row.exact) for row in rows)
    text = (
        f"Of the {len(rows)} simulated values, {published} of the paper's and {ours} of ours lie within three standard "
        "errors of the exact value."
    )
    if len(missed) == 1:
        row = missed[0]
        distance = abs(row.published.value - row.exact) / row.published.standard_error
        text += f" Its {scientific(row.published.value)} is {distance:.1f} standard errors off."
    if ours < len(rows) or len(missed) == 1:
        text += " With the paper's settings the estimator is skewed: it misses more often than its interval says."
    return Finding(text, published > len(rows) / 2)


def _asymptotics(rows: list[Row], formula: str) -> Finding:
    apart = max(last_digits_apart(row.published.value, row.ours.value) for row in rows)
    how = f"to within {apart} in the last digit" if apart else "to the last digit"
    return Finding(f"The published asymptotic agrees with {formula}, {how}.", apart <= 1)


def _errors(rows: list[Row]) -> str:
    return " and ".join(percent(row.ours.error) for row in rows)


def _table_1(run: Run) -> StudyOutput:
    model, table = run.study.model, _Comparison(run, run.study.model, TABLE_1)
    table.twist(UNWEIGHTED, HazardTwisting(b=B, w=0.0), 0.5)
    weight = table.twist(WEIGHTED, HazardTwisting(b=B), 0.5).measured("w")[0]
    x = table.study.x
    table.approximate(ASYMPTOTIC, ultimate_asymptotic(model, x) * -np.expm1(-model.drift * run.study.t / (2 * x**0.5)))
    table.approximate(FIRST_ORDER, table.first_order)
    plain, weighted = table.rows(UNWEIGHTED), table.rows(WEIGHTED)
    findings = [
        _simulations(plain + weighted),
        Finding(
            f"The paper finds a weight w better than none. With w = {weight:.2g} our half-widths are "
            f"{_errors(weighted)}, against {_errors(plain)} with w = 0.",
            sum(row.ours.error for row in weighted) < sum(row.ours.error for row in plain),
        ),
        _asymptotics(table.rows(ASYMPTOTIC), "equation (5) times 1 − exp(−(1 − ρ)t/(2√x))"),
    ]
    return study_output(run, table.rows(), findings)


def _table_2(run: Run) -> StudyOutput:
    model, table = modulated(WEIBULL), _Comparison(run, run.study.model, TABLE_2)
    twisted = table.twist(WEIGHTED, HazardTwisting(b=B, delta=DELTA, remainder=False, stop="claims"), 0.8)
    table.crude(twisted.measured("cutoff"), 0.2)
    table.approximate(ASYMPTOTIC, model.structure.stationary[0] * ultimate_asymptotic(model, table.study.x))
    table.approximate(FIRST_ORDER, table.first_order)
    fast = run.solve(table.study.x[0], math.inf, model=modulated(WEIBULL, _FAST_SWITCHING)).value
    findings = [
        _simulations(table.rows(WEIGHTED, CRUDE)),
        Finding(
            f"That rests on a switching rate that we chose to fit. At the rate {_FAST_SWITCHING:g}, the exact "
            f"ψ({table.study.x[0]:g}) falls from {scientific(table.exact[0])} to {scientific(float(fast))}."
        ),
        _asymptotics(table.rows(ASYMPTOTIC), "π₁ρ/(1 − ρ) times the integrated tail of the first regime"),
        Finding(
            "The constant of this model's tail is π₁ω₁β₁/(1 − ρ) instead. Our asymptotic uses it, and has the bias "
            f"{_errors(table.rows(FIRST_ORDER))}, against {_errors(table.rows(ASYMPTOTIC))}.",
            False,
        ),
    ]
    return study_output(run, table.rows(), findings)


def _table_3(run: Run) -> StudyOutput:
    tables = [_Comparison(run, modulated(law), TABLE_3, tail) for tail, law in PARETO_LAWS.items()]
    for table in tables:
        table.twist(UNWEIGHTED, HazardTwisting(b=B, w=0.0), 0.23)
        table.crude(table.study.t, 0.1)
        table.approximate(ASYMPTOTIC, table.first_order)
    estimates = [row for table in tables for row in table.rows(UNWEIGHTED, CRUDE)]
    near, far = (entries[UNWEIGHTED].value for entries in TABLE_3.values())
    nearest, *others = tables
    values = " and ".join(f"{scientific(table.exact[0])} for {table.case}" for table in others)
    falls = ", ".join(f"{table.exact[0] / table.exact[1]:.1f} for {table.case}" for table in tables)
    shares = " and ".join(f"{row.published.value / row.ours.value:.3f}" for row in nearest.rows(ASYMPTOTIC))
    check = _simulations(estimates)
    findings = [
        Finding(
            f"We cannot reproduce the table from what the paper prints. It has ψ(200, 50) = {scientific(near)}. The "
            f"classical Pareto tail, {nearest.case}, comes nearest: its exact value is {scientific(nearest.exact[0])}, "
            f"{nearest.exact[0] / near:.1f} times as much. It is {values}.",
            check.agrees,
        ),
        check,
        Finding(f"The published asymptotic is {shares} times ours for the classical tail, which speaks for that law."),
        Finding(f"When the capital doubles, the published value falls by a factor of {near / far:.1f}. Ours: {falls}."),
    ]
    return study_output(run, [row for table in tables for row in table.rows()], findings)


_REGIMES = (
    "Premium rate c = 1, and two equally likely regimes: {} claims of mean 2 at the rate 0.2, and Weibull claims of "
    "shape 0.75 at the rate 0.3."
)
_LEVEL = (
    "The paper does not give the level of its intervals. We read them as 99%, which gives its three crude half-widths "
    "to the last digit, with 300,000 runs in Table 2 and ten million in Table 3."
)
_WEIGHT = (
    "The weight w is negative as printed, and another report chooses its constant. We take w so that about "
    f"{LARGE_CLAIMS:g} claims in a path are twisted."
)
STUDIES = (
    Study(
        PAPER,
        "Table 1",
        "Weibull claims, ruin within t = 100",
        _table_1,
        model=CompoundPoisson(0.25, WEIBULL, 1.0),
        x=200.0,
        t=100.0,
        published="Estimates of ψ(x, 100) by hazard twisting, with and without a weight, and an asymptotic.",
        setting="Claim rate λ = 0.25, premium rate c = 1, Weibull claims with the tail exp(−√x).",
        assumptions=(
            "The paper gives ρ = 0.5 and the mean claim 2. We take c = 1.",
            _WEIGHT,
            _LEVEL,
        ),
        quick=Plan(300_000, "the paper's 300,000 runs a value", 2),
    ),
    Study(
        PAPER,
        "Table 2",
        "two regimes, ruin at any time",
        _table_2,
        model=modulated(WEIBULL),
        x=100.0,
        published="Estimates of ψ(x) by hazard twisting and by crude simulation (which saw no ruin at x = 400), and "
        "an asymptotic.",
        setting=_REGIMES.format("Weibull (shape 0.5)"),
        assumptions=(
            f"The paper omits the switching rates. We take {SWITCHING_RATE:g} each way, a round rate that was chosen "
            "because it comes close to the published values.",
            f"It omits δ, and we take {DELTA:g}. As in its Algorithm 1, a twisted path stops after k₀ claims, and "
            "later ruin is dropped. A crude path stops at the mean time of that many claims.",
            _WEIGHT,
            _LEVEL,
        ),
        quick=Plan(50_000, "50,000 runs a value", 3),
        full=Plan(1_000_000, "1,000,000 runs a value", 25),
    ),
    Study(
        PAPER,
        "Table 3",
        "Pareto claims in two regimes, ruin within t = 50",
        _table_3,
        model=modulated(next(iter(PARETO_LAWS.values()))),
        x=200.0,
        t=50.0,
        published="Estimates of ψ(x, 50) by hazard twisting and by crude simulation, and an asymptotic.",
        setting=_REGIMES.format("Pareto"),
        assumptions=(
            "The paper writes Pareto(1, .5) with the mean 2, and does not define it. We try three tails that have "
            f"this mean: {', '.join(PARETO_LAWS)}.",
            f"It omits the switching rates and the formula of its asymptotic. We take {SWITCHING_RATE:g} each way, as "
            "for Table 2, and our own asymptotic.",
            _LEVEL,
        ),
        quick=Plan(100_000, "100,000 runs a value", 4),
        full=Plan(1_000_000, "1,000,000 runs a value", 22),
    ),
)
