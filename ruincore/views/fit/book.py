"""The book that a user makes of a file: one line or several, as a best estimate with its doubt, and its capital."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.caching import cached_property
from ruincore.capital import Amount
from ruincore.data.fitting import ClaimsFit, Doubt, LinesFit, fit_claims, fit_lines
from ruincore.data.reading import ClaimsData
from ruincore.errors import RuinError
from ruincore.models import Portfolio
from ruincore.notes import Note, code_of
from ruincore.progress import Progress
from ruincore.scenario import MAX_NAME
from ruincore.scenario.units import Units
from ruincore.views.capital.doubt import why_they_differ
from ruincore.views.fit.selection import (
    LEVEL,
    Capital,
    Selection,
    counts_text,
    model_warnings,
    one_year_capital,
    required,
)

Fits = ClaimsFit | LinesFit
PLAIN = "If the fit were exactly right"
_MOST_APART, _FEWEST_APART = 12, 10  # lines, and claims in each, that are fitted apart unasked
_IMMATURE = (
    "unreported",
    "incomplete-year",
    "undeveloped",
    "uninflated",
    "trend",
)  # each says which way the answer errs


class FitOptions(dict[str, Any]):
    """The options of `fit_claims` or `fit_lines`. They can be a cache's key, and must then no longer change."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self))

    @classmethod
    def of_lines(cls, own: Mapping[str, Mapping[str, Any]]) -> Self:
        """From each line's options. One on which the lines differ becomes a dict by line."""
        options = cls()
        for name in dict.fromkeys(name for each in own.values() for name in each):
            first, *rest = values = [each.get(name) for each in own.values()]
            by_line = {line: value for line, value in zip(own, values, strict=True) if value is not None}
            options[name] = first if all(value == first for value in rest) else by_line
        return options

    def of_line(self, name: str, line: str) -> Any:
        value = self.get(name)
        return value.get(line) if isinstance(value, dict) and isinstance(next(iter(value)), str) else value


@dataclass(frozen=True, eq=False)
class ClaimsFile:
    """A file's name, its claims, and the options of `read_claims` that gave them: None for a synthetic sample."""

    name: str
    data: ClaimsData
    reading: Mapping[str, Any] | None


def line_sizes(data: ClaimsData, merges: Mapping[str, str]) -> dict[str, int]:
    """The number of claims of each line that stands alone, with those that join it."""
    sizes = {line: 0 for line in data.lines if line not in merges}
    for line, size in zip(data.lines, np.bincount(data.line_of).tolist() if data.lines else (), strict=True):  # type: ignore[arg-type]
        sizes[merges.get(line, line)] += size
    return sizes


def fits_apart(data: ClaimsData, merges: Mapping[str, str]) -> bool:
    """Whether the lines are few and large enough for a fit each, unless the user says otherwise."""
    sizes = line_sizes(data, merges).values()
    return 1 < len(sizes) <= _MOST_APART and min(sizes) >= _FEWEST_APART


def nearest_line(data: ClaimsData, line: str, among: list[str]) -> str:
    """The other line whose typical claim is closest in size."""
    assert data.line_of is not None
    typical = np.bincount(data.line_of, np.log(data.amounts)) / np.bincount(data.line_of)
    sizes = dict(zip(data.lines, typical, strict=True))
    return min((other for other in among if other != line), key=lambda other: abs(sizes[other] - sizes[line]))


def fit_file(data: ClaimsData, options: FitOptions, apart: bool, progress: Progress | None = None) -> Fits:
    return (fit_lines if apart else fit_claims)(data, progress=progress, **options)


def fits_by_line(fits: Fits) -> Mapping[str, ClaimsFit]:
    """A single fit is that of the line without a name."""
    return {"": fits} if isinstance(fits, ClaimsFit) else fits


def doubt_of(fits: Fits, best: Any, fixed_laws: FitOptions, seed: int) -> Doubt:
    return fits.doubt(best, law=fixed_laws.get("law"), seed=seed)


def capital_with_doubt(best: Any, doubt: Doubt, progress: Progress | None = None) -> Capital:
    return one_year_capital(doubt.around(best), progress)


@dataclass(frozen=True, eq=False)
class Book:
    """A file, the options of its fits, what those gave, and each line's model."""

    file: ClaimsFile
    options: FitOptions
    fits: Fits
    lines: Mapping[str, Selection]

    @classmethod
    def of(
        cls,
        file: ClaimsFile,
        options: FitOptions,
        fits: Fits,
        lines: Mapping[str, Selection],
        pricing: Mapping[str, float],
    ) -> Self:
        """`pricing` holds the loading, or the whole book's premium, which the lines share as they do its cost."""
        total = sum(line.observed for line in lines.values())

        def priced(line: Selection) -> Selection:
            share = line.observed / total
            return line.priced({name: value * share if name == "premium" else value for name, value in pricing.items()})

        return cls(file, options, fits, {name: priced(line) for name, line in lines.items()})

    @property
    def only(self) -> Selection | None:
        """The one line, unless several were fitted apart."""
        return self.lines.get("")

    @cached_property
    def model(self) -> Any:
        """The best estimate."""
        models = tuple(line.model for line in self.lines.values())
        return self.only.model if self.only else Portfolio(models, tuple(self.lines))

    @property
    def premium(self) -> float:
        return sum(line.model.premium for line in self.lines.values())

    @property
    def fixed_laws(self) -> FitOptions:
        """The option `law` of the fits' `doubt`, if the user has fixed any."""
        return FitOptions.of_lines(
            {name: {"law": line.law.name} if line.fixed else {} for name, line in self.lines.items()}
        )

    @property
    def name(self) -> str:
        return f"{self.file.name[: MAX_NAME // 2]} ({self.only.law.label if self.only else f'{len(self.lines)} lines'})"

    def provenance(self, model: object = None, seed: int | None = None) -> fg.Provenance:
        settings = "".join(f", {name} {value}" for name, value in self.options.items())
        method = f"maximum likelihood on {self.file.name}, column {self.file.data.amount_column}{settings}"
        return fg.Provenance("" if model is None else repr(model), method, seed, footing="Gross of reinsurance")

    def warnings(self, line: str = "", brief: bool = False) -> list[str]:
        """Why the answer may mislead, gravest first: for one line, or for all. If `brief`, the like are said once."""
        alike: dict[object, list[tuple[str, str]]] = {}
        for name, selection in self.lines.items():
            for note in model_warnings(selection) if line in ("", name) else ():
                kind = code_of(note) if brief and name and code_of(note) in (*_IMMATURE, "few-claims") else (name, note)
                alike.setdefault(kind, []).append((name, note))
        of_lines = []
        for (name, note), *others in alike.values():
            also = f" See also {', '.join(other for other, _ in others)}." if others else ""
            of_lines.append(Note(code_of(note), f"{name}{': ' * bool(name)}{note}{also}"))
        pooled = []
        if self.only and (count := len(self.file.data.lines)) > 1:
            text = f"The file's {count} lines are pooled under one claim law, which misses any shift in their mix."
            pooled.append(Note("lines-pooled", text))
        small = [note for note in self.fits.warnings if note.code == "line-too-small"]
        of_lines.sort(key=lambda note: note.code not in _IMMATURE)
        return [*self.file.data.warnings, *of_lines, *small, *pooled]


def answer_sentence(book: Book, plain: Capital, doubted: Capital | None, units: Units) -> str:
    """What the capital rests on, and why it is more than the best estimate's. `doubted` is None until it is known."""
    if book.only:
        basis = f"the claim law “{book.only.law.label}”, {counts_text(book.only)}"
    else:
        rate = sum(line.model.claim_rate for line in book.lines.values())
        basis = f"{len(book.lines)} independent lines, {fg.format_number(rate)} claims a year"
    given = f"With {basis} and a premium of {units.money(book.premium)} a year"
    chance = f"the chance of ruin within a year to {fg.format_chance(LEVEL)}"
    if isinstance(plain, RuinError):
        return f"{given}, the capital cannot be computed. {plain}"
    if not isinstance(doubted, Amount):
        rest = "" if doubted is None else f" The doubt about the fit could not be allowed for. {doubted}"
        return f"{given}, a capital of {units.money(required(plain))} keeps {chance} if the fit is exactly right.{rest}"
    held = f"a capital of {units.money(required(doubted))}" if math.isfinite(float(doubted)) else "no capital"
    return f"{given}, {held} keeps {chance}. {why_they_differ(float(doubted), float(plain))}"


def answer_notes(book: Book, plain: Capital, doubted: Capital, doubt: Doubt | None) -> list[str]:
    """What the search for the capital found, and why the doubt may be larger, unless the book's warnings say so."""
    found = next((capital.notes for capital in (doubted, plain) if isinstance(capital, Amount)), ())
    said = book.warnings()
    return [*found, *(note for note in (doubt.warnings if doubt else ()) if note not in said)]


def lines_table(book: Book) -> fg.Table:
    rows = [
        {
            "Line": name or "All claims",
            "Claims": line.fit.frequency.count,
            "Claim rate": float(f"{line.model.claim_rate:.6g}"),
            "Dispersion": round(line.dispersion or 1.0, 3),
            "Claim law": line.law.label + " (fixed)" * line.fixed,
            "Mean claim": line.law.law.mean,
            "Expected cost": line.model.claim_rate * line.law.law.mean,
            "Premium": line.model.premium,
        }
        for name, line in book.lines.items()
    ]
    formats = {"Claims": "integer"} | dict.fromkeys(("Mean claim", "Expected cost", "Premium"), "money")
    return fg.Table(
        "The best estimate by line", pd.DataFrame(rows), formats, "Rates, costs and premiums are for a year."
    )
