"""The doubt about one fitted line, and the members that it gives for that line as it stands now."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ruincore import checks
from ruincore.claims import ClaimLaw
from ruincore.data.fitting.doubt.candidates import candidate_of, candidates_of, summary_of
from ruincore.data.fitting.doubt.counts import Course, courses_of, draw_counts
from ruincore.data.fitting.doubt.following import Outline, uncut, unlimited
from ruincore.data.fitting.doubt.points import Point
from ruincore.data.fitting.doubt.sizes import Candidate
from ruincore.data.fitting.doubt.stored import listing, part, short, text
from ruincore.data.fitting.frequency import Frequency
from ruincore.data.fitting.severity import LawFit, Observed
from ruincore.errors import RuinError
from ruincore.models import CompoundNegativeBinomial, CompoundPoisson, Model
from ruincore.parameters import Parameterised, parameter


@dataclass(frozen=True)
class LineDoubt(Parameterised):
    """`chosen` is the best estimate's own family. Without `rivals`, the law is fixed."""

    count: int = parameter("Claims fitted", checks.whole_number)
    unit: float = parameter("Unit of money", checks.positive)
    dispersion: float = parameter("The best estimate's dispersion", checks.positive)
    outline: Outline = parameter("The best estimate's law, without its limit", part(Outline))
    courses: tuple[Course, ...] = parameter("Courses of the counts", listing(part(Course), 3))
    chosen: Candidate = parameter("The chosen law", part(Candidate))
    rivals: tuple[Candidate, ...] = parameter("The rival laws", listing(part(Candidate), 10), default=())
    deductible: float = parameter("Deductible, in the unit", checks.non_negative, default=0.0)
    limited: bool = parameter("Whether there was a policy limit", checks.flag, default=False)
    inner: Outline | None = parameter("The law inside its cuts", checks.optional(part(Outline)), default=None)
    mean: float | None = parameter("The mean payment", checks.optional(checks.positive), default=None)
    name: str | None = parameter("The line's name", checks.optional(text), default=None)

    def _check_together(self) -> None:
        if not self.courses or not all(course.weight for course in self.courses):
            raise RuinError("A line's doubt needs a course of its counts.")

    @classmethod
    def of(
        cls, laws: Mapping[str, LawFit], observed: Observed, frequency: Frequency, best: Any, fixed: LawFit | None
    ) -> Self:
        """A dispersion other than the fit's estimate is the user's own, and is held. Poisson counts keep the doubt."""
        law = getattr(best, "claims", None)
        fitted = next((each for each in ([fixed] if fixed else laws.values()) if each.law == law), None)
        if fitted is None or not hasattr(best, "claim_rate"):
            which = f"its law “{fixed.label}”" if fixed else "one of its laws"
            raise RuinError(f"best must be a model that this fit made with {which}, not {checks.shown(best)}.")
        unit, dispersion = math.exp(np.log(observed.losses).mean()), getattr(best, "dispersion", None)
        held = dispersion is not None and not math.isclose(dispersion, frequency.dispersion or 0.0)
        try:
            chosen = candidate_of(fitted, observed, unit)
        except RuinError:
            if fixed:
                raise
            chosen = summary_of(observed, unit)  # it only serves to tell the parameters' part from the law's
        whole, cap = unlimited(fitted.law)
        inner, cuts = uncut(whole)
        cut = bool(cuts) and math.isfinite(fitted.law.mean)
        return cls(
            frequency.count,
            unit,
            short(dispersion or 1.0, 7),
            Outline.of(whole),
            courses_of(frequency, best.claim_rate, held),
            chosen,
            () if fixed else candidates_of(laws, observed, unit),
            short(observed.deductible / unit, 9),
            math.isfinite(cap),
            Outline.of(inner) if cut else None,
            fitted.law.mean if cut else None,
        )

    def scale_of(self, line: Model) -> float | None:
        """The factor by which the line's claims exceed the fitted ones, or None if it is not this line."""
        if not {"claim_rate", "claims"} <= line.parameters().keys() <= CompoundNegativeBinomial.parameters().keys():
            return None
        law: ClaimLaw = vars(line)["claims"]
        whole, _ = unlimited(law)
        if (scale := self.outline.scale_of(whole)) or not (self.inner and self.mean):
            return scale
        # The losses may have been scaled under the same threshold and deductible. Then the mean payment tells how far.
        inner, cuts = uncut(whole)
        known = self.unit * np.array([self.chosen.floor, self.deductible])
        same = cuts and all(isinstance(cut, float) and np.isclose(cut, known, 1e-4, 0).any() for cut in cuts)
        return law.mean / self.mean if same and self.inner.scale_of(inner) else None

    def members(
        self, line: Any, scale: float, points: list[Point], sources: Collection[str], need_mean: bool
    ) -> list[Model]:
        """One model for each point, with the line's own premium and diffusion."""
        dispersion, courses = getattr(line, "dispersion", 1.0), self.courses
        if dispersion > 1 and not math.isclose(dispersion, self.dispersion, rel_tol=1e-5):  # the user's own estimate
            courses = tuple(course.replace(dispersion=dispersion) for course in courses)
        factors, dispersions = draw_counts(courses, points, dispersion, "rate" in sources, "dispersion" in sources)
        laws = self._laws(line.claims, scale, points, sources, need_mean)
        return [
            CompoundPoisson(rate, law, line.premium, line.variance)
            if spread == 1
            else CompoundNegativeBinomial(rate, spread, law, line.premium, line.variance)
            for rate, spread, law in zip((line.claim_rate * factors).tolist(), dispersions.tolist(), laws, strict=True)
        ]

    def _laws(
        self, best: ClaimLaw, scale: float, points: list[Point], sources: Collection[str], need_mean: bool
    ) -> list[ClaimLaw]:
        rivals = self.rivals if "law" in sources else ()
        if not rivals and "parameters" not in sources:
            return [best] * len(points)
        candidates = rivals or (self.chosen,)
        edges = np.cumsum([candidate.weight for candidate in candidates])
        picks = np.searchsorted(edges[:-1], [point.law * edges[-1] for point in points])
        terms = self.unit * scale, self.deductible, unlimited(best)[1], need_mean and math.isfinite(best.mean)
        return [
            candidates[pick].law(point.size * ("parameters" in sources), *terms)
            for pick, point in zip(picks, points, strict=True)
        ]
