"""A run-off triangle, with the chain ladder's factors and reserve, and the error of that reserve over one year."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ruincore.data.reading.result import Caveat, counted
from ruincore.errors import RuinError
from ruincore.numerics.arrays import Array

BASES = ("paid", "incurred")


@dataclass(frozen=True, eq=False)
class Triangle:
    """What `read_triangle` gives. No year is taken to develop beyond the triangle's last age.

    Attributes:
        years: The years of origin, oldest first; 1, 2, 3, … if the file only numbers them.
        cumulative: The amounts so far, a row for each year and a column for each age; NaN where there is none.
        age_to_age: The volume-weighted factors from each age to the next.
        to_ultimate: The factors from each open year's latest amount to its final one, latest year first.
        reserve: The final amounts less the latest. That of incurred amounts leaves out the case reserves.
        one_year_error: The standard error of next year's change in the final amounts (Merz and Wüthrich, 2008).
        basis: "paid" or "incurred"; None if neither the file nor the caller has said which.
        notes: What was read and assumed, in plain sentences.
        read_as_cumulative: False if the file's amounts were taken as increments, and added up.

    Examples:
        >>> import ruincore as rc
        >>> triangle = rc.read_triangle(b"Paid,1,2,3\\n2022,100,150,165\\n2023,200,300,\\n2024,300,,\\n")
        >>> triangle.to_ultimate.round(2).tolist(), round(triangle.reserve), triangle.basis
        ([1.65, 1.1], 225, 'paid')
    """

    years: NDArray[np.int64]
    cumulative: Array = field(repr=False)
    age_to_age: Array
    to_ultimate: Array
    reserve: float
    one_year_error: float
    basis: str | None
    notes: tuple[str, ...] = field(repr=False)
    read_as_cumulative: bool = True

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the `notes` that say why the figures may mislead."""
        return tuple(note for note in self.notes if isinstance(note, Caveat))

    def factors_for(self, last_year: int, basis: str | None = None) -> list[float]:
        """`to_ultimate` for claims up to `last_year`: from that year back if the triangle has it, and otherwise by age.

        The claims' `basis`, where it is known, must be the triangle's.
        """
        if basis and self.basis and basis != self.basis:
            raise RuinError(
                f"The triangle holds {self.basis} amounts and the claims are {basis}, so its factors do not apply to "
                f"them. Use a triangle of {basis} amounts.",
                code="other-basis",
            )
        later_years = int(self.years[-1]) - last_year if last_year in self.years else 0
        return self.to_ultimate[later_years:].tolist() or [1.0]


def chain_ladder(
    years: NDArray[np.int64], amounts: Array, youngest: int, basis: str | None, notes: list[str]
) -> Triangle:
    """The triangle of these cumulative amounts, whose latest year has reached the age `youngest`, counted from 0."""
    last_age = amounts.shape[1] - 1
    if youngest >= last_age:
        raise RuinError(
            "Every year of the triangle has reached its last age. Leave the cells after the valuation empty.",
            code="triangle-full",
        )
    ages = np.minimum(youngest + np.arange(len(years))[::-1], last_age)
    is_open = ages < last_age
    latest = amounts[np.arange(len(years)), ages]
    _check_latest(years[is_open], latest[is_open], notes)
    if gaps := np.count_nonzero(np.isnan(amounts) & (np.arange(last_age + 1) < ages[:, None])):
        notes.append(
            Caveat("triangle-gaps", f"The factors leave out the steps beside {counted(int(gaps), 'empty cell')}.")
        )
    factors, variances, volumes = _steps(amounts, youngest)
    remaining = np.cumprod(factors[::-1])[::-1]
    ages, latest = ages[is_open][::-1], latest[is_open][::-1]  # from here on, the open years, latest first
    reserve = float(latest @ (remaining[ages] - 1))
    if reserve < 0:
        notes.append(
            Caveat("negative-reserve", "The amounts fall with age, so the chain ladder's reserve is negative.")
        )
    if abs(factors[-1] - 1) > 0.01:
        said = f"The last age still changes the amounts by {factors[-1] - 1:.1%}, and nothing is allowed for after it."
        notes.append(Caveat("triangle-tail", said))
    error = _one_year_error(latest, remaining[ages], ages, variances / factors**2, volumes)
    return Triangle(years, amounts, factors, remaining[ages], reserve, error, basis, tuple(notes))


def _check_latest(years: NDArray[np.int64], latest: Array, notes: list[str]) -> None:
    if (bad := ~(latest >= 0)).any():
        found = "is missing" if np.isnan(latest[bad][0]) else "is negative"
        raise RuinError(
            f"The latest amount of the year {years[bad][0]} {found}, and the chain ladder starts from it. Correct it.",
            code="triangle-latest",
        )
    if (nil := latest == 0).any():
        said = f"The year {years[nil][-1]} has no amount so far, so the chain ladder gives it no reserve."
        notes.append(Caveat("triangle-nil-year", said))


def _steps(amounts: Array, youngest: int) -> tuple[Array, Array, Array]:
    """For each age, Mack's (1993) factor f and variance σ², and the sum S of the amounts that f rests on."""
    paired = ~np.isnan(amounts[:, :-1] + amounts[:, 1:])
    before, after = (np.where(paired, part, 0.0) for part in (amounts[:, :-1], amounts[:, 1:]))
    volumes, grown = before.sum(axis=0), after.sum(axis=0)
    if (void := ((volumes <= 0) | (grown <= 0)) & (np.arange(len(volumes)) >= youngest)).any():
        raise RuinError(
            f"The triangle gives no factor from its age {void.argmax() + 1} to the next, as the years that have both "
            "add up to nothing. Leave out the youngest or the oldest years.",
            code="triangle-no-factor",
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        factors = grown / volumes
        squares = np.where(before > 0, (after - factors * before) ** 2 / before, 0.0).sum(axis=0)
        freedom = np.count_nonzero(before > 0, axis=0) - 1
        variances = np.where(freedom > 0, squares / freedom, np.nan)
    if np.isnan(variances).all():
        raise RuinError("No age of the triangle has two years to compare. Add years.", code="triangle-too-small")
    for age in np.flatnonzero(np.isnan(variances)):  # a single step shows no variance, which Mack extrapolates
        known = variances[:age][-2:] if age else variances[~np.isnan(variances)][:1]
        variances[age] = min(*known, known[-1] ** 2 / known[0]) if known[0] else 0.0
    return factors, variances, volumes


def _one_year_error(latest: Array, remaining: Array, ages: NDArray[np.int64], weights: Array, volumes: Array) -> float:
    """Merz and Wüthrich's (2008) linear approximation, for the open years, latest first. `weights` are σ²/f²."""
    finals = latest * remaining
    estimation = weights[ages] / volumes[ages]
    learnt = latest / (volumes[ages] + latest) * estimation  # what next year's diagonal adds to each factor
    shared = estimation + np.cumsum(learnt[::-1])[::-1] - learnt
    process = latest * remaining**2 * weights[ages]
    younger = np.cumsum(finals) - finals
    return float(np.sqrt(np.sum(process + finals * (finals + 2 * younger) * shared)))
