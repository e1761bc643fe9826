"""The recipe that a scenario stores in place of the members."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from scipy import special

from ruincore import checks
from ruincore.capital.stresses import stressed
from ruincore.data.fitting.doubt.line import LineDoubt
from ruincore.data.fitting.doubt.points import MEMBERS, cells, points
from ruincore.data.fitting.doubt.sizes import HEAVIEST
from ruincore.data.fitting.doubt.stored import as_data, listing, part
from ruincore.data.fitting.remarks import few_claims
from ruincore.data.reading.result import counted
from ruincore.errors import RuinError
from ruincore.models import Model, Uncertain
from ruincore.models.base import any_model
from ruincore.models.levy import MAX_LINES
from ruincore.notes import Note
from ruincore.parameters import Parameterised, parameter, remembered

VERSION = 1
SOURCES = {
    "rate": "the claim rate",
    "dispersion": "the swings in yearly counts",
    "parameters": "the size of claims",
    "law": "the choice of claim law",
}
_OFTEN_BOUND = 0.1


def _stated(name: str, value: Any) -> float:
    if not 0 <= (number := checks.finite(name, value)) <= 1:
        what = "mean claim" if name.endswith("mean") else "claim rate"
        raise RuinError(f"The doubt in the {what} must lie between 0% and 100%, not {100 * number:g}%.")
    return number


@dataclass(frozen=True, repr=False)
class Doubt(Parameterised):
    """What is not known about a model, as a recipe: `around` draws the members, and the same ones each time.

    It comes from `ClaimsFit.doubt`, `LinesFit.doubt` or `Doubt.stated`. It holds estimates, covariances and weights.
    It holds single claims only if the best estimate is the empirical law, which holds them all.

    Attributes:
        sources: What it doubts, of "rate", "dispersion", "parameters" and "law".
        lines: The doubt about each fitted line.
        stated_rate, stated_mean: What was given to `stated`; None for a fit's doubt.
        seed: It shifts the points from which the members are drawn.

    Examples:
        >>> import ruincore as rc
        >>> from ruincore.data.fitting import Doubt
        >>> best = rc.CompoundPoisson(100, rc.Exponential(0.001), premium=110_000)
        >>> model = Doubt.stated(rate=0.1, mean=0.05).around(best)
        >>> len(model.members), round(model.expected_claims, -3), model.best == best
        (64, 100000.0, True)
    """

    label = "Doubt"
    sources: tuple[str, ...] = parameter("Sources", listing(partial(checks.one_of, choices=SOURCES), 4), default=())
    lines: tuple[LineDoubt, ...] = parameter("Lines", listing(part(LineDoubt), MAX_LINES), default=())
    stated_rate: float | None = parameter("Doubt in the claim rate", checks.optional(_stated), default=None)
    stated_mean: float | None = parameter("Doubt in the mean claim", checks.optional(_stated), default=None)
    seed: int = parameter("Seed", checks.whole_number, default=0)

    @classmethod
    def stated(cls, rate: float = 0.0, mean: float = 0.0, seed: int = 0) -> Self:
        """Doubt by judgement: independent lognormal factors with mean 1, the same for the whole book.

        Args:
            rate: The standard deviation of the true claim rate, as a share of it (0.1 is 10%).
            mean: That of the true size of claims. Limits stay where they are.
            seed: It shifts the points from which the members are drawn.
        """
        doubt = cls((), (), rate, mean, seed)
        return doubt.replace(sources=[name for name, share in (("rate", rate), ("parameters", mean)) if share])

    @classmethod
    def fitted(cls, lines: Iterable[LineDoubt], seed: int) -> Self:
        lines = tuple(lines)
        lacking = {
            "dispersion": not any(course.freedom for line in lines for course in line.courses),
            "law": not any(line.rivals for line in lines),
        }
        return cls(tuple(name for name in SOURCES if not lacking.get(name)), lines, seed=seed)

    def only(self, sources: Iterable[str]) -> Self:
        """The same recipe, with everything but these sources held at the best estimate."""
        names = [sources] if isinstance(sources, str) else sources
        wanted = [checks.one_of("A source", name, SOURCES) for name in names]
        return self.replace(sources=[name for name in self.sources if name in wanted])

    def around(self, best: Model) -> Uncertain:
        """The members around a best estimate, which is gross of reinsurance.

        A fit's doubt follows edits of the premium, the counts, the scale of claims and the policy limit. In a
        `Portfolio` each line is found by its law, and other lines carry no doubt. After any other edit this raises a
        `RuinError` with the code "doubt-lost".
        """
        return _around(any_model("best", best), self)

    def members(self, best: Model, batch: int = 0, need_mean: bool = True) -> list[Model]:
        """One batch of equally likely models. With `need_mean`, they have a mean if `best` has."""
        if best.is_uncertain:
            raise _lost("the model is uncertain already")
        if not self.lines:
            return self._stated_members(best, batch)
        parts: list[Model] = []
        best.map_parts(lambda line: parts.append(line) or line)  # type: ignore[func-returns-value]
        columns = [[line] * MEMBERS for line in parts]
        found = self._found(best, parts)
        for doubt, match, own in zip(self.lines, found, points(self.seed, batch, len(self.lines)), strict=True):
            if match:
                columns[match[0]] = doubt.members(parts[match[0]], match[1], own, self.sources, need_mean)
        return [_with_parts(best, iter(row)) for row in zip(*columns, strict=True)]

    def _found(self, best: Model, parts: list[Model]) -> list[tuple[int, float] | None]:
        """For each fitted line its place among the parts and the scale of its claims, or None if it was removed."""
        if len(best.structure.states) > 1:
            raise _lost("the model now has regimes or waiting times, which the fit knows nothing of")
        names = getattr(best.plain, "names", None) or ()
        pairs = [
            (names[place : place + 1] != (line.name,), abs(math.log(scale)), index, place, scale)
            for index, line in enumerate(self.lines)
            for place, each in enumerate(parts)
            if (scale := line.scale_of(each))
        ]
        found: list[tuple[int, float] | None] = [None] * len(self.lines)
        taken = set()
        for *_, index, place, scale in sorted(pairs):
            if found[index] is None and place not in taken:
                found[index] = place, scale
                taken.add(place)
        if None in found and len(taken) < len(parts):
            name = self.lines[found.index(None)].name
            raise _lost(f"the claims{f' of {name}' if name else ''} differ from the fitted ones in more than scale")
        return found

    def _stated_members(self, best: Model, batch: int) -> list[Model]:
        normal = special.ndtri((cells(self.seed, batch)[:, :2] + 0.5) / MEMBERS)
        stated = {"rate": self.stated_rate or 0, "parameters": self.stated_mean or 0}
        spreads = np.sqrt(np.log1p([share**2 * (name in self.sources) for name, share in stated.items()]))
        # The first column, which is spread most evenly, is the yearly cost: the product of the two factors.
        cosine, sine = spreads / (np.hypot(*spreads) or 1)
        factors = np.exp(normal / normal.std(axis=0) @ np.array([[cosine, sine], [-sine, cosine]]) * spreads)
        changes = factors / factors.mean(axis=0) - 1
        return [stressed(stressed(best, "frequency", rate), "severity", size) for rate, size in changes.tolist()]

    @property
    def summary(self) -> str:
        """What it covers, in a sentence."""
        if not self.lines:
            return (
                f"The doubt is stated, not measured: a standard deviation of {100 * (self.stated_rate or 0):.3g}% on "
                f"the claim rate and {100 * (self.stated_mean or 0):.3g}% on the mean claim."
            )
        *most, last = [SOURCES[name] for name in self.sources] or ["nothing"]
        claims = counted(sum(line.count for line in self.lines), "claim")
        return f"The doubt is what {claims} leave open about {', '.join(most)}{' and ' * bool(most)}{last}."

    @property
    def warnings(self) -> tuple[Note, ...]:
        """Why the doubt may be larger than the recipe says."""
        return tuple(
            Note(note.code, f"{line.name}: {note}") if line.name else note
            for line in self.lines
            for note in _cautions(line)
        )

    def to_data(self) -> dict[str, Any]:
        """As dicts, lists and numbers, fit for JSON."""
        return {"version": VERSION} | as_data(self)

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """The recipe that `to_data` wrote. Anything else gives a `RuinError`."""
        if not isinstance(data, Mapping) or data.get("version") != VERSION:
            raise RuinError(
                "The doubt about the model is damaged, or was saved by a newer version of ruincore. Fit the claims "
                "again, or upgrade."
            )
        return part(cls)("The doubt", {name: value for name, value in data.items() if name != "version"})

    def __repr__(self) -> str:
        if self.lines:
            return f"<Doubt from {counted(sum(line.count for line in self.lines), 'claim')}: {', '.join(self.sources)}>"
        return f"Doubt.stated(rate={self.stated_rate!r}, mean={self.stated_mean!r})"


@remembered
def _around(best: Model, doubt: Doubt) -> Uncertain:
    try:
        return Uncertain(tuple(doubt.members(best)), best=best).with_doubt(doubt)
    except (ArithmeticError, ValueError) as error:
        if getattr(error, "code", None) == "doubt-lost":
            raise
        raise _lost("it would give models whose numbers are out of range") from error


def _with_parts(model: Model, parts: Iterator[Model]) -> Model:
    return model.map_parts(lambda _: next(parts))


def _lost(reason: str) -> RuinError:
    return RuinError(f"The doubt about the model cannot be kept: {reason}.", code="doubt-lost")


def _cautions(line: LineDoubt) -> Iterator[Note]:
    yield from few_claims(line.count)
    if not line.limited and sum(law.weight * law.beyond_bound for law in line.rivals or (line.chosen,)) > _OFTEN_BOUND:
        yield Note(
            "tail-bound",
            f"The claims allow a tail with no mean. Tail indices below {1 / HEAVIEST:.2f} are left out of the doubt, "
            "so the capital may be far too low. Give a policy limit if there is one.",
        )
    if not any(course.freedom for course in line.courses):
        yield Note(
            "dispersion-assumed",
            "The swings in yearly counts are assumed, not measured, and carry no doubt. If years differ more than "
            "the model says, the capital is too low.",
        )
