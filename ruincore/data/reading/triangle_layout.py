"""Finding a run-off triangle in a table: wide, with a column for each age, or long, with a row for each cell."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from ruincore.data.reading.cells import Cells, CellTable, Floats, Indices
from ruincore.data.reading.dates import Dates
from ruincore.data.reading.options import Options
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.vocabulary import pattern_of, words

_MOST_WIDE_ROWS, _MOST_LONG_ROWS, _MOST_PERIODS = 2_000, 200_000, 200
_ORIGIN = pattern_of(
    "origin accident ay uwy? uy underwriting occurrence loss cohort policy", "surven anfall schadenjahr"
)
_DEVELOPMENT = pattern_of(
    "dev dy lag age maturity months delay calendar cy eval as_at as_of payment",
    "develop valuation abwick deroul desarrollo",
)
_ONE_NUMBER = re.compile(r"\D{0,40}?(\d{1,4})(?:\.0+)?\D{0,30}", re.ASCII)


@dataclass(frozen=True)
class Axis:
    """Labels as numbers, NaN where they are none. Those of a `calendar` count months."""

    places: Floats
    calendar: bool

    @classmethod
    def of(cls, cells: Cells) -> "Axis":
        dates = Dates(cells, numeric=False)
        if 2 * dates.readable().sum() > np.count_nonzero(cells.matches(r"\d")):
            order = Options(day_first=dates.evident_day_first() is not False, year_first=False)
            days = dates.values(order, lambda: None, [])
            return cls(np.where(np.isnat(days), np.nan, days.astype("datetime64[M]").astype(float) + 1970 * 12), True)
        encoded = cells.text.dictionary_encode()
        found = [_ONE_NUMBER.fullmatch(text) for text in encoded.dictionary.to_pylist()]
        numbers = np.array([float(match[1]) if match else np.nan for match in found])[encoded.indices]
        are_years = bool(np.any(numbers > 1800) and not np.any((numbers < 1800) | (numbers > 2200)))
        return cls(12 * numbers if are_years else numbers, are_years)

    def __getitem__(self, which: Indices) -> "Axis":
        return Axis(self.places[which], self.calendar)

    @property
    def counts_on(self) -> bool:
        """Whether the first labels follow one another as periods do."""
        known = self.places[~np.isnan(self.places)]
        steps = set(np.abs(np.diff(known[:3])))
        return len(known) > 2 and steps in ({1}, {3}, {6}, {12}) and (self.calendar or known[0] < 130)

    def first_run(self) -> Indices:
        """The labels up to the first that turns back, as those of a second block do."""
        known = np.flatnonzero(~np.isnan(self.places))
        steps = np.sign(np.diff(self.places[known]))
        return known[: 1 + np.argmax(np.append(steps != steps[0], True))]


@dataclass(frozen=True)
class Layout:
    """A triangle's cells, one entry each.

    Attributes:
        rows: The row of the table that each is in.
        origins, ages: Its period of origin and of development, both counted from 0.
        ages_per_origin: 4 if the years of origin develop by quarters.
        yearly: Whether the periods of origin are years.
        first_year: That of origin 0, or its number if they are only numbered.
        amounts: The columns that may hold the cells' amounts, by name.
        groups: The columns that tell several triangles apart.
        unread: The columns of numbers beside a wide triangle.
        lacks_latest: Whether a wide triangle names a later origin that has no amounts.
    """

    rows: Indices
    origins: Indices
    ages: Indices
    ages_per_origin: int
    yearly: bool
    first_year: int
    amounts: dict[str, Cells]
    groups: list[Profile]
    unread: Sequence[str] = ()
    lacks_latest: bool = False

    @property
    def diagonal(self) -> int:
        """The latest valuation, in ages since the first origin."""
        return int(np.max(self.ages + self.ages_per_origin * self.origins))

    @property
    def fill(self) -> float:
        """The share of the cells up to the latest valuation that are there."""
        lengths = self.diagonal + 1 - self.ages_per_origin * np.arange(self.origins.max() + 1)
        return len(self.repeats) / float(np.minimum(lengths, self.ages.max() + 1).sum())

    @property
    def is_open(self) -> bool:
        """Whether the latest two origins have yet to reach the last age."""
        return bool(self.diagonal - self.ages_per_origin * (self.origins.max() - 1) < self.ages.max())

    @property
    def repeats(self) -> Indices:
        return np.unique(self.origins * (self.ages.max() + 1) + self.ages, return_counts=True)[1]


def find_triangle(table: CellTable, profiles: list[Profile], expected: bool = False) -> Layout | None:
    """The triangle, if the table plainly is one. Where one is `expected`, more of its cells may be missing."""
    least_fill = 0.4 if expected else 0.85
    if len(table.rows) <= _MOST_LONG_ROWS and (layout := _long(table, profiles, least_fill)):
        return layout
    return _wide(table, profiles, least_fill) if len(table.rows) <= _MOST_WIDE_ROWS else None


def _indices(places: Floats) -> tuple[Indices, int]:
    offsets = (places - places.min()).astype(np.intp)
    step = max(int(np.gcd.reduce(offsets)), 1)
    return offsets // step, step


def _layout(rows: Indices, origin: Axis, age: Axis, amounts: dict[str, Cells], groups: list[Profile]) -> Layout | None:
    lags = age.places - origin.places if age.calendar else age.places
    if len(rows) < 5 or (age.calendar and not origin.calendar) or lags.min() < 0:
        return None
    (origins, origin_step), (ages, age_step) = _indices(origin.places), _indices(lags)
    if not (2 <= origins.max() < _MOST_PERIODS and 2 <= ages.max() < 3 * _MOST_PERIODS):
        return None
    latest = np.full(origins.max() + 1, -np.inf)
    np.maximum.at(latest, origins, ages)

    def on_diagonal(per_origin: int) -> int:
        valuations = latest + per_origin * np.arange(len(latest))
        return int(np.count_nonzero(valuations == valuations.max()))

    per_origin = max(origin_step // age_step, 1) if age.calendar else max((1, 2, 3, 4, 12), key=on_diagonal)
    yearly = origin_step == 12 if origin.calendar else age_step * per_origin not in (3, 6)
    first = int(origin.places.min()) // (12 if origin.calendar else 1)
    return Layout(rows, origins, ages, per_origin, yearly, first, amounts, groups)


def _groups(table: CellTable, columns: list[Profile], least_rows: int) -> list[Profile]:
    labels = (p for p in columns if not p.is_number and not p.is_date and p.distinct > 1)
    return [p for p in labels if least_rows * len(table.columns[p.position].text.unique()) <= len(table.rows)]


def _long(table: CellTable, profiles: list[Profile], least_fill: float) -> Layout | None:
    keys = [p for p in profiles if 2 < p.distinct <= min(0.7 * len(p.sample), 150) and not p.has_money_marks]
    keys = [p for p in keys if p.is_date or (p.is_number and p.median < 2200) or _DEVELOPMENT.search(words(p.name))][:8]
    axes = {p: Axis.of(table.columns[p.position]) for p in keys} if len(keys) > 1 else {}

    def naming(pair: tuple[Profile, ...]) -> int:
        origin, age = (words(column.name) for column in pair)
        is_origin = bool(_ORIGIN.search(origin)) and not _DEVELOPMENT.search(origin)
        return 2 * bool(_DEVELOPMENT.search(age)) + is_origin + axes[pair[0]].calendar

    for origin, age in sorted(permutations(axes, 2), key=naming, reverse=True):
        rows = np.flatnonzero(~np.isnan(axes[origin].places + axes[age].places))
        others = [p for p in profiles if p not in (origin, age)]
        amounts = {p.name: table.columns[p.position].take(rows) for p in others if p.is_number and not p.is_date}
        if not amounts or len(rows) < 0.8 * len(table.rows):
            continue
        if not (layout := _layout(rows, axes[origin][rows], axes[age][rows], amounts, _groups(table, others, 5))):
            continue
        repeats = layout.repeats
        is_even = repeats.max() == 1 or (bool(layout.groups) and repeats.max() <= 1.3 * np.median(repeats))
        if naming((origin, age)) > 2:
            fits = layout.fill >= min(least_fill, 0.6) and (layout.is_open or len(rows) > 15)
        else:
            fits = (
                layout.fill >= 0.95 and layout.is_open and repeats.max() == 1 and len(rows) >= 10 * (least_fill > 0.5)
            )
        if is_even and fits:
            return layout
    return None


def _wide(table: CellTable, profiles: list[Profile], least_fill: float) -> Layout | None:
    if len(table.columns) < 3 or len(table.rows) < 3:
        return None
    if not re.search(r"\d", table.names[-1]) and Axis.of(table.columns[-1]).counts_on:  # a data frame's index
        profiles = [profiles[-1], *profiles[:-1]]
    columns = [table.columns[p.position] for p in profiles]
    first = [column[0] for column in columns]
    start = int(Axis.of(Cells.of(first[1:])).counts_on and not re.fullmatch(r"\d{4}", first[0]))
    headings = first if start else [p.name for p in profiles]
    down = [Axis.of(column.take(np.arange(start, len(column)))) for column in columns[:3]]
    counting = [place for place, axis in enumerate(down) if axis.counts_on]
    label = max(counting, key=lambda place: down[place].calendar, default=-1)  # the years, if rows are numbered too
    if label < 0 and table.headed and not start:
        return None
    across = Axis.of(Cells.of([""] * (label + 1) + headings[label + 1 :]))
    if not across.counts_on:
        return None
    side = down[label] if label >= 0 else Axis(np.arange(1.0, len(table.rows) - start + 1), False)
    ages = across.first_run()
    ages = ages[np.abs(across.places[ages] - across.places[ages[0]]) < 3 * _MOST_PERIODS]  # not "Premium 2024"
    groups = _groups(table, [p for place, p in enumerate(profiles[: ages[0]]) if place != label], 3)
    body = np.flatnonzero(~np.isnan(side.places)) if groups else side.first_run()
    corner = words(f"{profiles[max(label, 0)].name} {headings[max(label, 0)]}")
    lies_down = not side.calendar and (across.calendar or (_DEVELOPMENT.search(corner) and not _ORIGIN.search(corner)))
    cells = Cells.joined([columns[place].take(body + start) for place in ages])
    places, rows = np.divmod(np.arange(len(cells)), len(body))
    origin, age = (side[body[rows]], across[ages[places]])[:: -1 if lies_down else 1]
    unread = [
        heading or profiles[place].name
        for place, heading in enumerate(headings)
        if place > label and place not in ages and profiles[place].is_number
    ]
    for there in _past_cells(cells, origin, age):
        layout = _layout(body[rows[there]] + start, origin[there], age[there], {"": cells.take(there)}, groups)
        if layout and layout.is_open and layout.fill >= least_fill:
            return replace(layout, unread=unread, lacks_latest=origin.places[there].max() < origin.places.max())
    return None


def _past_cells(cells: Cells, origin: Axis, age: Axis) -> Iterator[Indices]:
    """The filled cells; or, as the future may hold zeros, those up to the last diagonal that holds anything else."""
    filled, not_nil = cells.matches(r"\d"), cells.matches("[1-9]")
    yield np.flatnonzero(filled)
    valuations = age.places if age.calendar else _indices(origin.places)[0] + _indices(age.places)[0]
    has_begun = age.places >= origin.places if age.calendar else True
    yield np.flatnonzero(filled & has_begun & (valuations <= valuations[not_nil].max(initial=0)))
    yield np.flatnonzero(not_nil)  # where several ages make a year
