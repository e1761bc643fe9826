"""Several methods on one list of cases, side by side: what the papers' tables are made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.methods.base import Method, Progress
from ruincore.methods.result import NORMAL_95
from ruincore.methods.simulation.runner import FEWEST_RUNS
from ruincore.methods.solve import ruin_probability
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.models.base import any_model
from ruincore.numerics.arrays import Array
from ruincore.scenario.units import Units
from ruincore.views.requests import Request

MAX_CASES = 200
NO_UNITS = Units()
_TRUSTED = 0.02  # an exact value with a larger relative error is no yardstick
# Work is counted in steps, such as a claim or a switch of regime.
_QUICK_STEPS, _MOST_QUICK_STEPS = 5e6, 1.5e7  # the aim and the limit of a simulation that starts by itself
_FULL_STEPS = 1.5e8  # the aim of one that starts from a button
_MOST_QUICK_RUNS = 50_000  # which already give an error near 1%
STEP_SECONDS = 1e-7  # measured, for the samplers of these tables on one core
_LEFT_OUT = "A dash stands where paths are too long for a quick simulation. Press Simulate to fill it in."
_FAR = 4  # standard errors, which chance alone exceeds once in 16,000 times
_TIDY = (1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 6, 8, 10)


class Case(NamedTuple):
    """One row of a table."""

    model: Model
    x: float
    t: float


@dataclass(frozen=True, eq=False)
class Column:
    """One method's answer to each case, and NaN where it has none.

    Attributes:
        notes: what to beware of in the answers.
        omissions: why some cases have no answer.
        requests: the calls that gave the answers, from which a script is written.
    """

    method: str
    value: Array
    error: Array
    notes: tuple[str, ...] = ()
    diagnostics: Mapping[str, Array] = field(default_factory=dict)
    omissions: tuple[str, ...] = ()
    requests: tuple[Request, ...] = ()

    @property
    def answered(self) -> bool:
        return bool(np.isfinite(self.value).any())

    @property
    def sampled(self) -> bool:
        return "runs" in self.diagnostics

    @property
    def half_width(self) -> Array:
        """Half the width of a simulation's 95% interval."""
        return NORMAL_95 * self.error

    @property
    def trusted(self) -> Array:
        """The values that are known well enough to draw as exact, or to measure others by."""
        return np.where(self.error <= _TRUSTED * self.value, self.value, np.nan)

    def checked_against(self, exact: "Column") -> Self:
        """A simulation, with a warning if it misses the exact values by more than its errors allow."""
        if not (np.abs(self.value - exact.value) > _FAR * self.error + exact.error)[self.error > 0].any():
            return self
        note = (
            f"An estimate is over {_FAR} standard errors from the exact value. Its runs have missed a rare kind of "
            "path, so its interval is too narrow. Trust the exact value, or use more runs."
        )
        return replace(self, notes=(note, *self.notes))

    def measured(self, name: str) -> Array:
        """A diagnostic, and NaN where it is lacking."""
        return self.diagnostics.get(name, np.full(self.value.shape, np.nan))


@dataclass(frozen=True, eq=False)
class MethodTable:
    """Cases, a column of answers under each heading, and the units in which to label them."""

    cases: tuple[Case, ...]
    columns: Mapping[str, Column] = field(default_factory=dict)
    units: Units = NO_UNITS

    @classmethod
    def of(cls, models: Model | Sequence[Model], x: ArrayLike, t: ArrayLike) -> Self:
        """Cases from models, capitals and horizons, each given once or once for every case."""
        models = list(models) if isinstance(models, Sequence) else [models]
        parts = np.arange(len(models)), checks.number_array("x", x).ravel(), checks.number_array("t", t).ravel()
        sizes = {part.size for part in parts}
        if len(sizes - {1}) > 1 or not 0 < min(sizes) <= max(sizes) <= MAX_CASES:
            raise RuinError(
                f"There are {len(models)} models, {parts[1].size} capitals x and {parts[2].size} horizons t. "
                f"Give one of each, or one for each of at most {MAX_CASES} rows."
            )
        return cls(
            tuple(
                Case(
                    any_model("model", models[i]),
                    checks.non_negative("x", capital),
                    float(horizon) if horizon == np.inf else checks.positive("t", horizon),
                )
                for i, capital, horizon in zip(*np.broadcast_arrays(*parts), strict=True)
            )
        )

    @property
    def x(self) -> Array:
        return np.array([case.x for case in self.cases])

    @property
    def t(self) -> Array:
        return np.array([case.t for case in self.cases])

    @property
    def capital_label(self) -> str:
        return self.units.label("Capital x", money=1)

    @property
    def event(self) -> str:
        """What its columns count as ruin, in words."""
        first, last = self.t[[0, -1]]
        within = horizon_words(first, self.units) if first == last else "within a horizon that grows with the capital"
        at_epochs = any(each.observed == "epochs" for column in self.columns.values() for each in column.requests)
        return f"Ruin {within}" + ", seen at any moment or only at resampling epochs" * at_epochs

    @property
    def notes(self) -> tuple[str, ...]:
        return self._under_headings(lambda column: column.notes)

    @property
    def omissions(self) -> tuple[str, ...]:
        return self._under_headings(lambda column: column.omissions)

    def _under_headings(self, texts_of: Callable[[Column], Iterable[str]]) -> tuple[str, ...]:
        """Each column's texts after its heading. A text that several share is given once."""
        headings: dict[str, list[str]] = {}
        for heading, column in self.columns.items():
            for text in texts_of(column):
                headings.setdefault(text, []).append(heading)
        return tuple(f"{', '.join(names)}: {text}" for text, names in headings.items())

    def in_units(self, units: Units) -> Self:
        return replace(self, units=units)

    def adding(self, columns: Mapping[str, Column]) -> Self:
        return replace(self, columns={**self.columns, **columns})


def computed(method: str | Method, cases: Sequence[Case], **event: Any) -> Column:
    """A method that needs no simulation. The cases of one model share one grid, which is quicker."""
    method, (value, error) = method_named(method), np.full((2, len(cases)), np.nan)
    notes: list[str] = []
    refusals: list[str] = []
    groups = [
        [i for i, case in enumerate(cases) if case.model == model] for model in dict.fromkeys(c.model for c in cases)
    ]
    while groups:
        rows = groups.pop(0)
        models, x, t = zip(*(cases[i] for i in rows), strict=True)
        try:
            found = ruin_probability(models[0], x, t, method=method, **event)
            value[rows], error[rows] = np.diagonal(found.value), np.diagonal(found.error)
            texts, kept = found.notes, notes
        except RuinError as refusal:
            texts, kept = (str(refusal),), refusals
        if texts and len(set(x)) > 1 and len(set(t)) > 1:  # they may be about a point of the grid that is no case
            groups += [[i] for i in rows]
        else:
            kept += texts
    requests = tuple(Request(*cases[i], method=method, **event) for i in np.flatnonzero(np.isfinite(value)).tolist())
    return Column(method.name, value, error, distinct(notes), omissions=distinct(refusals), requests=requests)


def simulated(
    method: str | Method,
    cases: Sequence[Case],
    runs: int | Sequence[int],
    seed: int = 0,
    progress: Progress | None = None,
    *,
    steps: ArrayLike = 1.0,
    **event: Any,
) -> Column:
    """A sampler, run apart for each case with the seeds `seed`, `seed` + 1, …. A case with no runs is left out.

    `steps` is the length of a run in each case, by which progress is weighed.
    """
    method, seed = method_named(method), checks.whole_number("seed", seed)
    counts = runs if isinstance(runs, Sequence) else [checks.whole_number("runs", runs, least=2)] * len(cases)
    weights = np.multiply(counts, np.nan_to_num(steps, posinf=1.0))
    value, error = np.full((2, len(cases)), np.nan)
    diagnostics: dict[str, Array] = {}
    notes, omissions, requests = list[str](), list[str](), list[Request]()
    for i, (case, count, part) in enumerate(zip(cases, counts, shared(progress, weights), strict=True)):
        request = Request(*case, method=method, runs=count, seed=seed + i, **event)
        if reason := request.refusal() or (None if count else _LEFT_OUT):
            omissions.append(str(reason))
            continue
        try:
            found = request.run(part)
        except RuinError as refusal:
            omissions.append(str(refusal))
            continue
        value[i], error[i] = found.value, found.error
        notes.extend(found.notes)
        requests.append(request)
        for name, number in found.diagnostics.items():
            diagnostics.setdefault(name, np.full(len(cases), np.nan))[i] = number
    return Column(method.name, value, error, distinct(notes), diagnostics, distinct(omissions), tuple(requests))


def shared(progress: Progress | None, weights: ArrayLike) -> list[Progress | None]:
    """A progress function for each of several jobs in a row, which take these shares of the work."""
    ends = np.cumsum(np.append(0.0, weights))
    ends /= ends[-1] or 1

    def part(start: float, end: float) -> Progress | None:
        return None if progress is None else lambda done: progress(min(start + done * (end - start), 1.0))

    return [part(float(ends[i]), float(ends[i + 1])) for i in range(ends.size - 1)]


def quick_runs(steps: ArrayLike, fewest: int) -> list[int]:
    """Runs for each case that fit in a moment, when one run takes so many steps.

    Each case has the `fewest` or more, but the longest have none if that would take too long.
    """
    lengths = np.maximum(np.ravel(steps), 1.0)
    counts = np.clip(_QUICK_STEPS / lengths.size / lengths, fewest, _MOST_QUICK_RUNS)
    shortest_first = np.argsort(lengths)
    counts[shortest_first[np.cumsum((counts * lengths)[shortest_first]) > _MOST_QUICK_STEPS]] = 0
    return [int(float(f"{count:.1g}")) for count in counts]


def full_runs(steps: float, most: int) -> int:
    """A round number of runs that is worth a wait of some seconds, when one run of every case takes so many steps."""
    return int(float(f"{np.clip(_FULL_STEPS / steps, FEWEST_RUNS, most):.1g}"))


def ratio(top: Array, bottom: Array) -> Array:
    """top/bottom, and NaN where the bottom is not positive."""
    with np.errstate(over="ignore"):
        return top / np.where(bottom > 0, bottom, np.nan)


def distinct(notes: Iterable[str]) -> tuple[str, ...]:
    """The first of the notes that differ only in their numbers."""
    firsts: dict[str, str] = {}
    for note in notes:
        firsts.setdefault("".join(filter(str.isalpha, note)), note)
    return tuple(firsts.values())


def factor_words(factor: float, digits: int = 3) -> str:
    """A ratio with no more digits than it can bear: 30.4, 1,470, 40.9 million."""
    return fg.format_money(float(f"{factor:.{digits - 1}e}"), digits=digits)


def two_digits(value: float) -> str:
    """For an error, a measured time, or a figure built on one."""
    return factor_words(value, 2)


def horizon_words(t: float, units: Units = NO_UNITS) -> str:
    return "at any time" if np.isinf(t) else f"within {units.duration(float(f'{t:.4g}'))}"


def runs_caption(columns: Iterable[Column], text: str) -> str:
    """A caption, followed by the number of runs behind the simulated values, if there are any."""
    counts = sorted({int(runs) for column in columns for runs in column.measured("runs") if runs > 0})
    if not counts:
        return text
    span = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    return f"{text} Each estimate has {span} runs."


def rounded(value: float, among: Sequence[float] = _TIDY) -> float:
    """The nearest amount that makes a tidy default: one of these numbers times a power of ten."""
    unit = 10.0 ** np.floor(np.log10(value))
    tidy = np.array(among) * unit
    return float(f"{tidy[np.argmin(np.abs(np.log(tidy / value)))]:.3g}")
