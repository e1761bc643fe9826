"""What a study is: one published table or figure, and how to compute it again."""

import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ruincore import checks
from ruincore import figures as fg
from ruincore.methods.base import Method, Progress
from ruincore.methods.result import Result
from ruincore.methods.solve import ruin_probability
from ruincore.methods.table import method_named
from ruincore.models import Model
from ruincore.scenario.files import changed_settings
from ruincore.views.bibliography import Paper
from ruincore.views.method_tables.table import Column

Size = Literal["quick", "paper"]
SIZES: tuple[Size, ...] = ("quick", "paper")
PAPERS_FOOTING = "Gross, for the paper's model"


@dataclass(frozen=True)
class Plan:
    """The work at one size: the runs of a sampler, the same in words, and roughly its seconds of CPU."""

    runs: int
    words: str
    seconds: float


@dataclass(frozen=True)
class Finding:
    """A line on the result. `agrees` says whether it bears the paper out, and is None where nothing is compared."""

    text: str
    agrees: bool | None = None

    @property
    def verdict(self) -> str:
        return "Note" if self.agrees is None else "Agrees" if self.agrees else "Differs"


@dataclass(frozen=True, eq=False)
class StudyOutput:
    """What a study computes, still untitled. Beside a figure, the table holds the numbers to check it by.

    `as_published` is a published table with our numbers in it, in the paper's own rows and columns.
    """

    table: fg.Table
    findings: list[Finding]
    figure: fg.Figure | None
    as_published: fg.Table | None = field(default=None, kw_only=True)


@dataclass
class Run:
    """One computation of a study. It hands out seeds and shares of the progress, and records what was used."""

    study: "Study"
    size: Size
    seed: int
    progress: Progress | None
    methods: dict[str, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    _seeds: int = 0
    _done: float = 0.0

    @property
    def runs(self) -> int:
        return self.study.plan(self.size).runs

    def next_seed(self) -> int:
        """A seed that no other simulation of this run, or of a run with another seed, has."""
        self._seeds += 1
        return int(np.random.SeedSequence([self.seed, self._seeds]).generate_state(1)[0])

    def stage(self, share: float) -> Progress:
        """The progress callback for the next piece of work, which is this share of the whole."""
        start, self._done = self._done, self._done + share

        def report(done: float) -> None:
            if self.progress is not None:
                self.progress(min(start + share * done, 1.0))

        report(0.0)
        return report

    def record(self, method: str | Method, notes: Iterable[str] = ()) -> None:
        used = method_named(method)
        settings = ", ".join(f"{name}={value}" for name, value in changed_settings(used).items())
        self.methods[f"{used.name} ({settings})" if settings else used.name] = None
        self.notes |= dict.fromkeys(f"{used.label}: {note}" for note in notes)

    def record_paths(self) -> None:
        self.methods["simulated paths"] = None

    def record_column(self, column: Column) -> Column:
        self.record(column.method, (*column.notes, *column.omissions))
        return column

    def solve(
        self,
        x: ArrayLike,
        t: ArrayLike,
        method: str | Method = "exact",
        *,
        share: float = 0.0,
        runs: int | None = None,
        model: Model | None = None,
    ) -> Result:
        """ψ(x, t), by default for the study's own model and number of runs."""
        sampled = method_named(method).kind == "simulation"
        result = ruin_probability(
            model or self.study.model,
            x,
            t,
            method=method,
            runs=(runs or self.runs) if sampled else None,
            seed=self.next_seed() if sampled else 0,
            progress=self.stage(share),
        )
        self.record(method, result.notes)
        return result

    def provenance(self) -> fg.Provenance:
        method = f"{', '.join(self.methods) or 'linear algebra'}; {self.study.plan(self.size).words}"
        event = "Ruin within the horizon t" if self.study.finite_horizon else "Ruin at any time"
        seed = self.seed if self._seeds else None
        return fg.Provenance(repr(self.study.model), method, seed, footing=PAPERS_FOOTING, event=event)


@dataclass(frozen=True, eq=False)
class Study:
    """A published table or figure.

    Attributes:
        published: what the paper shows, and which numbers it prints.
        setting: the model, in words.
        assumptions: what the paper leaves out or misprints, and what is used in its place.
        x, t: a point of the study, at which to explore its model.
        full: the work at the paper's own size, if that is more than `quick`.
    """

    paper: Paper
    label: str
    subject: str
    compute: Callable[[Run], StudyOutput]
    _: KW_ONLY
    model: Model
    x: float
    t: float = math.inf
    published: str
    setting: str
    assumptions: tuple[str, ...]
    quick: Plan
    full: Plan | None = None

    @property
    def name(self) -> str:
        return f"{self.paper.key}-{self.label.lower().replace(' ', '-')}"

    @property
    def title(self) -> str:
        return f"{self.paper}, {self.label}: {self.subject}"

    @property
    def finite_horizon(self) -> float | None:
        return self.t if math.isfinite(self.t) else None

    def plan(self, size: Size) -> Plan:
        return self.full if size == "paper" and self.full else self.quick

    def reproduce(self, size: Size = "quick", *, seed: int = 0, progress: Progress | None = None) -> "Reproduction":
        """Compute it. `progress` is called with the share done, and raising from it stops the work."""
        run = Run(self, checks.one_of("size", size, SIZES), checks.whole_number("seed", seed), progress)
        outcome = self.compute(run)
        run.stage(1.0)(1.0)
        figure = outcome.figure and replace(outcome.figure, title=self.title)
        table = replace(outcome.table, title=f"{self.paper}, {self.label} in numbers" if figure else self.title)
        own = outcome.as_published and replace(outcome.as_published, title=f"{self.title}, recomputed", label=self.name)
        notes, provenance = tuple(run.notes), run.provenance()
        return Reproduction(table, outcome.findings, figure, self, size, notes, provenance, as_published=own)


@dataclass(frozen=True, eq=False)
class Reproduction(StudyOutput):
    """A computed study, with the warnings of its methods and its provenance."""

    study: Study
    size: Size
    notes: tuple[str, ...]
    provenance: fg.Provenance
