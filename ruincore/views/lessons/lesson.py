"""What a lesson is made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from ruincore import figures as fg
from ruincore.methods.simulation.sample_paths.drawing import ReservePath
from ruincore.models import Model


@dataclass(frozen=True)
class Control:
    """A slider over a few values. `name` is the argument of the lesson's `scene` that it sets."""

    name: str
    label: str
    values: Sequence[float]
    default: float
    percent: bool = False

    def shown(self, value: float) -> str:
        return fg.format_percent(value) if self.percent else fg.format_number(value)


@dataclass(frozen=True, eq=False)
class Scene:
    """A lesson at one setting: its picture, what that shows in numbers, and the model behind it.

    The finding concerns the capital `x`, and the horizon `t` unless it is about all time to come. `others` are the
    models that the lesson holds against `model`, by their names. `event` is what the picture counts as ruin.
    `code` is more lines for the script, which has defined `model`, `x` and `t`.
    """

    figure: fg.Figure
    finding: str
    model: Model
    x: float
    t: float
    others: Mapping[str, Model] = field(default_factory=dict)
    event: str = "Ruin within the time shown"
    code: tuple[str, ...] = ()


@dataclass(frozen=True)
class Lesson:
    """A lesson's words, which hold at every setting of its controls, and the function that draws it.

    Attributes:
        scene: takes the controls by name, and a `seed` if the lesson is `random`.
        formula: the key formula, in LaTeX.
        symbols: what its letters stand for.
    """

    topic: str
    title: str
    idea: str
    controls: tuple[Control, ...]
    scene: Callable[..., Scene]
    _: KW_ONLY
    formula: str
    symbols: str
    question: str
    answer: str
    random: bool = True


def steps(first: float, last: float, step: float) -> tuple[float, ...]:
    """Evenly spaced values, free of rounding noise."""
    return tuple(round(first + i * step, 10) + 0.0 for i in range(round((last - first) / step) + 1))


def path_marks(paths: Iterable[ReservePath], label: str, style: str | int, opacity: float = 1.0) -> list[fg.Mark]:
    """Paths of one kind, with a mark where each is ruined. Opaque ones are drawn more boldly."""
    paths = list(paths)
    if not paths:
        return []
    times, reserves = [path.times for path in paths], [path.reserves for path in paths]
    bundle = fg.Paths(times, reserves, label, style=style, opacity=opacity)
    marks: list[fg.Mark] = [fg.Line(*bundle.joined(), label, style=style, width=0.75) if opacity == 1 else bundle]
    if ruined := [path for path in paths if path.ruined]:
        ends = [path.ruin_time for path in ruined], [path.reserves[-1] for path in ruined]
        marks.append(fg.Points(*ends, label, style=style, size=1.3))
    return marks


def reserve_panel(
    marks: Iterable[fg.Mark], t: float, reserves: tuple[float | None, float | None] = (None, None), title: str = ""
) -> fg.Panel:
    """Marks over time, above the line of ruin."""
    axes = fg.Axis("Time t", range=(0, t)), fg.Axis("Reserve", range=reserves)
    return fg.Panel([*marks, fg.Rule(y=0, dash="solid")], *axes, title)
