"""How the report for a manager is put together: each figure computed once, and long texts cut to fit three pages."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar

from ruincore import figures as fg
from ruincore.errors import RuinError
from ruincore.figures.document import Block
from ruincore.progress import Progress, reporting
from ruincore.scenario import InForce
from ruincore.views.capital.question import Question
from ruincore.views.describe import method_label
from ruincore.views.messages import on_screen
from ruincore.views.reports import workbook

LINE = 115  # characters of a printed line
NOTE_ROOM, _NAME_ROOM = 220, 60
_STEPS = 25  # about the number of computations, for the progress bar

Q = TypeVar("Q", bound=Question, covariant=True)
Section = Callable[[Any], Iterator[Block]]


def cut(text: str, room: int) -> str:
    return text if len(text) <= room else f"{text[:room].rpartition(' ')[0]} …"


def fitting(texts: Iterable[str], room: int) -> list[str]:
    """The first texts that fit, and a word on how many more there are. Each takes whole lines."""
    kept: list[str] = []
    texts = list(dict.fromkeys(texts))
    for text in texts:
        if kept and room < len(text):
            break
        kept.append(cut(text, room))
        room -= LINE * math.ceil(len(text) / LINE)
    left = len(texts) - len(kept)
    return kept + [f"{left} more {'is' if left == 1 else 'are'} in the workbook."] * bool(left)


def section_blocks(title: str, section: Iterator[Block], refusals: list[str]) -> list[Block]:
    """A section under its heading. One that is refused ends with the reason, which is added to `refusals`."""
    blocks: list[Block] = []
    try:
        for block in section:
            blocks.append(block)
    except RuinError as error:
        blocks.append(f"Not computed: {cut(on_screen(str(error)), 2 * NOTE_ROOM)}")
        refusals.append(f"{title}: {error}")
    return [fg.Heading(title), *blocks] if blocks else []


def _exhibits(blocks: Iterable[Block]) -> Iterator[fg.Table | fg.Figure]:
    for block in blocks:
        if isinstance(block, fg.Row):
            yield from _exhibits(block.blocks)
        elif isinstance(block, fg.Table | fg.Figure):
            yield block


class CapitalReport(Generic[Q]):
    """A scenario's report, by its `sections`, each of which takes the report and gives blocks.

    Attributes:
        refusals: the parts that could not be computed, which the report also says.
        conclusion: its sentences, for a console.
        annexes: tables for the workbook alone.
        notes: every warning in full.
    """

    def __init__(
        self, scenario: InForce, question: Q, sections: Mapping[str, Section], progress: Progress | None = None
    ) -> None:
        self.scenario, self.question, self.x = scenario, question, scenario.x
        self.title = f"Capital report: {cut(scenario.name, _NAME_ROOM)}"
        self.blocks: list[Block] = []
        self.refusals: list[str] = []
        self.conclusion = ""
        self.annexes: list[fg.Table] = []
        self.notes: list[str] = []
        self._results: dict[tuple[Any, ...], Any] = {}
        with reporting(progress) as self._progress:
            for title, section in sections.items():
                self.blocks += section_blocks(title, section(self), self.refusals)
        del self._progress

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """`function(*arguments, progress=...)`, computed once."""
        if (key := (function, *arguments)) not in self._results:
            done = len(self._results)
            self._results[key] = function(
                *arguments, progress=lambda share: self._progress(1 - 0.05 ** ((done + share) / _STEPS))
            )
        return self._results[key]

    def warn(self, notes: Iterable[str]) -> None:
        """Keep the warnings on a figure, for the report's last section."""
        self.notes = list(dict.fromkeys([*self.notes, *map(on_screen, notes)]))

    @property
    def results(self) -> list[Any]:
        """All that was computed so far and names its method."""
        lists = (found if isinstance(found, list) else [found] for found in self._results.values())
        return [result for results in lists for result in results if hasattr(result, "method")]

    @property
    def origin(self) -> fg.Provenance:
        return self.question.source(*self.results, x=self.x if self.question.has_capital else None)

    def document(self) -> bytes:
        """One self-contained HTML file. Its assumptions give the model in words."""
        methods = ", ".join(dict.fromkeys(method_label(result.method) for result in self.results))
        return fg.export_document(self.title, self.blocks, replace(self.origin, model="", method=methods), compact=True)

    def workbook(self) -> bytes:
        """The conclusion, the assumptions, every table and the numbers of every figure, as an Excel file."""
        remarks = {"Conclusion": [self.conclusion], "Warning": self.notes, "Not computed": self.refusals}
        sheets = workbook.sheets(self.scenario, self.question, remarks, [*_exhibits(self.blocks), *self.annexes])
        return fg.export_workbook(self.title, sheets, self.origin)
