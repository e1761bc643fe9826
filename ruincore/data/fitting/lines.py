"""A fit for each line of a loss run, and the portfolio that they make."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ruincore import checks
from ruincore.data.fitting import adjustments, delays
from ruincore.data.fitting.claims_fit import ClaimsFit
from ruincore.data.fitting.doubt import Doubt
from ruincore.data.fitting.exposure import by_year, year_to_model
from ruincore.data.fitting.fitter import fit_claims, observation
from ruincore.data.fitting.remarks import FEW_CLAIMS, Remarks
from ruincore.data.reading.result import ClaimsData, counted
from ruincore.errors import RuinError
from ruincore.models import Portfolio, Uncertain
from ruincore.models.levy import MAX_LINES
from ruincore.notes import Note
from ruincore.progress import Progress, reporting

_Result = TypeVar("_Result")
_OPTIONS = [name for name in inspect.signature(fit_claims).parameters if name not in ("claims", "dates", "progress")]


@dataclass(frozen=True, eq=False, repr=False)
class LinesFit(Mapping[str, ClaimsFit]):
    """Each line's `ClaimsFit`, by the line's name. An argument of its methods is one value, or a dict by line.

    Examples:
        >>> import ruincore as rc
        >>> fits = rc.fit_lines(rc.read_claims(b"Line,Amount\\nFire,900\\nMotor,40\\nMotor,80\\nFire,300\\n"), years=1)
        >>> fits["Motor"].yearly_total, fits.too_small
        (120.0, ('Fire', 'Motor'))
    """

    _fits: dict[str, ClaimsFit]
    _shared_notes: tuple[Note, ...] = ()

    def __getitem__(self, line: str) -> ClaimsFit:
        return self._fits[line]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __repr__(self) -> str:
        return f"<LinesFit of {', '.join(f'{line} ({fit.frequency.count:,})' for line, fit in self.items())}>"

    @property
    def too_small(self) -> tuple[str, ...]:
        """The lines with under 30 claims, which are better merged with others."""
        return tuple(line for line, fit in self.items() if fit.frequency.count < FEW_CLAIMS)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was done and assumed for all lines, and then for each, led by its name."""
        return (
            *self._shared_notes,
            *(Note(note.code, f"{line}: {note}") for line in self for note in self[line].notes),
        )

    @property
    def warnings(self) -> tuple[Note, ...]:
        """Each line's warnings, led by its name."""
        advice = "This line has too few claims to stand alone. Consider merging it with a similar one."
        small = (Note("line-too-small", f"{line}: {advice}") for line in self.too_small)
        return (*(Note(note.code, f"{line}: {note}") for line in self for note in self[line].warnings), *small)

    @property
    def yearly_total(self) -> float:
        """The observed amount of all lines' payments a year, after the adjustments."""
        return sum(fit.yearly_total for fit in self.values())

    def model(self, premium: Any = None, loading: Any = None, law: Any = None) -> Portfolio:
        """The lines' best estimates, as `ClaimsFit.model` gives them.

        Args:
            premium: Each line's yearly premium, or the book's, which is then split by expected claims.
            loading: The margin over the expected claims (0.2 is 20%), in place of a premium.
            law: The name of another law than the suggested one.
        """
        if premium is not None and loading is None and not isinstance(premium, Mapping):
            unpriced = self.model(dict.fromkeys(self, 0.0), law=law)
            return unpriced.with_premium(premium) if checks.non_negative("premium", premium) else unpriced
        given = _by_line(list(self), premium=premium, loading=loading, law=law)
        return Portfolio(tuple(_named(line, self[line].model, **given[line]) for line in self), tuple(self))

    def predictive(self, premium: Any = None, loading: Any = None, law: Any = None, seed: int = 0) -> Uncertain:
        """The portfolios that the claims allow, as in `ClaimsFit.predictive`. The lines' doubts are independent."""
        best = self.model(premium, loading, law)
        return self.doubt(best, law=law, seed=seed).around(best)

    def doubt(self, best: Portfolio | None = None, *, law: Any = None, seed: int = 0) -> Doubt:
        """The recipe behind `predictive`, as in `ClaimsFit.doubt`. `best` has each line, made from its fit."""
        best = self.model(0.0, law=law) if best is None else best
        models = dict(zip(getattr(best, "line_names", ()), getattr(best, "lines", ()), strict=True))
        if missing := [line for line in self if line not in models]:
            raise RuinError(f"best must be a Portfolio with a line named {missing[0]!r}, not {checks.shown(best)}.")
        given = _by_line(list(self), law=law)
        doubts = (_named(line, self[line].doubt, models[line], **given[line]) for line in self)
        return Doubt.fitted((doubt.lines[0].replace(name=line) for line, doubt in zip(self, doubts, strict=True)), seed)


def fit_lines(
    claims: ClaimsData, *, merge: Mapping[str, str] | None = None, progress: Progress | None = None, **options: Any
) -> LinesFit:
    """Fit each line of business as `fit_claims` does, over one period and for one year.

    Args:
        claims: The result of `read_claims`, for a file with a column or a sheet for each line.
        merge: For each line that is too small to stand alone, the line that it joins. The options for that line, such
            as its exposure, then hold for both.
        progress: Called with the share of the work done.
        options: Those of `fit_claims`. Each is one value, or a dict by line; a line left out has the default.

    Returns:
        The fits by line, with the `Portfolio` that they make: `model` is its best estimate, and `predictive` has doubt.

    Examples:
        >>> import ruincore as rc
        >>> from ruincore.data.synthetic import LOSS_RUN_OPTIONS, synthetic_loss_run
        >>> fits = rc.fit_lines(rc.read_claims(synthetic_loss_run()), **LOSS_RUN_OPTIONS)
        >>> sorted(fits.model(loading=0.2).names)
        ['Liability', 'Motor', 'Property']
    """
    if not isinstance(claims, ClaimsData):
        raise RuinError(f"claims must be the result of read_claims, not {checks.shown(claims)}.")
    for name in options:
        checks.one_of("An option of fit_lines", name, _OPTIONS)
    lines = (claims.merged(_groups(merge, claims.lines)) if merge else claims).by_line()
    if len(lines) > MAX_LINES:
        raise RuinError(f"The file has {counted(len(lines), 'line')}, and a book holds {MAX_LINES}. Merge some.")
    given, remarks = _by_line(list(lines), **options), Remarks()
    shared = _shared(claims, options, given, remarks)
    fits: dict[str, ClaimsFit] = {}
    with reporting(progress) as report:
        for line, own in lines.items():
            fits[line] = _named(line, fit_claims, own, **shared | given[line])
            report(len(fits) / len(lines))
    return LinesFit(fits, tuple(remarks.notes))


def _shared(
    claims: ClaimsData, options: dict[str, Any], given: dict[str, dict[str, Any]], remarks: Remarks
) -> dict[str, Any]:
    """The defaults that all the claims set together: a small line's own dates would cut its period short."""
    losses, valuation = adjustments.losses_of(claims, None), options.get("valuation_date")
    exposures = [_named(line, by_year, "exposure", own["exposure"]) for line, own in given.items() if "exposure" in own]
    shared: dict[str, Any] = {"to_year": year_to_model(None, {year: 1.0 for each in exposures for year in each})}
    if losses.days is None:
        return shared
    valuation = None if isinstance(valuation, Mapping) else valuation
    inferring = all(not own.keys() & {"period", "years"} for own in given.values())
    period, _ = observation(losses, None, None, valuation, remarks if inferring else Remarks())
    assert period is not None
    if options.get("years") is None:
        shared["period"] = period.first, period.last
    if losses.report_days is not None and valuation is None:
        ends = [observation(losses, own["period"], None, None, remarks)[0] for own in given.values() if "period" in own]
        last = delays.valuation_day(losses, period, None, claims.rows)
        shared["valuation_date"] = max([last, *(end.last for end in ends if end)])
    return shared


def _groups(merge: Any, lines: tuple[str, ...]) -> dict[str, list[str]]:
    if not isinstance(merge, Mapping):
        raise RuinError(f"merge must map a line to the line that it joins, not {checks.shown(merge)}.")
    groups: dict[str, list[str]] = {}
    for line, target in merge.items():
        _check_known("merge", (line, target), lines)
        if target in merge:
            raise RuinError(f"{line} cannot join {target}, which is itself merged. Name the line that both join.")
        groups.setdefault(target, [target]).append(line)
    return groups


def _by_line(lines: list[str], **options: Any) -> dict[str, dict[str, Any]]:
    """Each line's own options. A dict by year, such as one exposure, is one value."""
    given: dict[str, dict[str, Any]] = {line: {} for line in lines}
    for name, value in options.items():
        is_mapping = isinstance(value, Mapping)
        yearly = (
            name in ("exposure", "development") and is_mapping and any(np.isscalar(entry) for entry in value.values())
        )
        if is_mapping and not yearly:
            _check_known(name, value, lines)
        for line in lines:
            if (own := value.get(line) if is_mapping and not yearly else value) is not None:
                given[line][name] = own
    return given


def _check_known(name: str, named: Any, lines: Any) -> None:
    for line in named:
        if line not in lines:
            raise RuinError(
                f"{name} names the line {checks.shown(line)}, but the lines are {', '.join(lines)}.",
                code="unknown-line",
            )


def _named(line: str, function: Callable[..., _Result], *arguments: Any, **options: Any) -> _Result:
    """The function's result, or its error led by the line's name."""
    try:
        return function(*arguments, **options)
    except RuinError as error:
        raise RuinError(f"{line}: {error}", code=error.code) from None
