"""From a table that holds a triangle to its cumulative amounts."""

import re
from dataclasses import replace

import numpy as np

from ruincore.checks import LARGEST
from ruincore.data.reading.cells import Cells, CellTable, Floats, Indices
from ruincore.data.reading.numerals import Numbers, settle_decimal
from ruincore.data.reading.options import Key, Options, position_of
from ruincore.data.reading.profiles import survey
from ruincore.data.reading.result import AmbiguousFileError, Caveat, counted, quoted
from ruincore.data.reading.triangle import Triangle, chain_ladder
from ruincore.data.reading.triangle_layout import Layout, find_triangle
from ruincore.data.reading.vocabulary import AmountName, amount_name, basis_in, words
from ruincore.errors import RuinError
from ruincore.notes import Note, code_of


def has_triangle(table: CellTable) -> bool:
    return len(table.rows) > 0 and find_triangle(table, survey(table), expected=True) is not None


def extract_triangle(
    table: CellTable, options: Options, amount: Key | None, line: str | None, cumulative: bool | None, basis: str | None
) -> Triangle:
    layout = find_triangle(table, survey(table), expected=True) if len(table.rows) else None
    if layout is None:
        raise RuinError(
            "source holds no triangle of three years or more. Give it a row for each year of origin and a column for "
            "each age, with the future left empty; or columns named origin, development and amount.",
            code="no-triangle",
        )
    if not layout.yearly:
        raise RuinError(
            "The triangle's periods of origin are not years, and its error is that of one year. Add them up by year.",
            code="triangle-not-yearly",
        )
    notes = [note for note in table.notes if code_of(note) != "no-header"]
    name = _amount(table, layout, amount)
    entries, line = _one_triangle(table, layout, line)
    grid = _grid(table, layout, layout.amounts[name].take(entries), entries, options, notes)
    if np.any(table.columns[-1].filled()[layout.rows.max() + 1 :]) or len(table.rows) > layout.rows.max() + 3:
        said = f"The triangle ends in row {table.rows[layout.rows.max()]}, and what is below it was not read."
        notes.append(Caveat("below-triangle", said))
    if layout.unread:
        kind = Note if all(re.fullmatch(r"\D{4,}", heading) for heading in layout.unread) else Caveat
        notes.append(kind("unused-columns", f"Columns that were not taken for ages: {quoted(*layout.unread)}."))
    if layout.lacks_latest:
        notes.append(Caveat("triangle-nil-year", "The triangle's latest year has no amounts, and was left out."))
    headings = " ".join(heading for heading in table.names if heading not in layout.unread)
    titles = [name or headings, line or "", table.title, table.names[0], table.columns[0][0], str(table.sheet or "")]
    if cumulative is None:
        cumulative = _is_cumulative(grid, titles)
    latest = layout.diagonal - layout.ages_per_origin * np.arange(len(grid))
    if not cumulative:
        past = np.arange(grid.shape[1]) <= latest[:, None]
        if gaps := np.count_nonzero(past & np.isnan(grid)):
            notes.append(Caveat("triangle-gaps", f"{counted(int(gaps), 'empty increment')} counted as 0."))
        grid = np.where(past, np.nancumsum(grid, axis=1), np.nan)
    if (every := layout.ages_per_origin) > 1:
        grid = grid[:, latest[-1] % every :: every]
        notes.append(Note("yearly-ages", "Only the valuations at whole years before the latest were used."))
    basis = basis or next(filter(None, map(basis_in, titles)), None)
    what = f"{'cumulative' if cumulative else 'incremental'} {basis or ''}".strip()
    column = f" from {quoted(name)}" if name else ""
    notes.insert(0, Note("read", f"Read a triangle of {counted(len(grid), 'year')}, with {what} amounts{column}."))
    triangle = chain_ladder(layout.first_year + np.arange(len(grid)), grid, int(latest[-1]) // every, basis, notes)
    return replace(triangle, read_as_cumulative=cumulative)


def _amount(table: CellTable, layout: Layout, key: Key | None) -> str:
    names = tuple(layout.amounts)
    if names == ("",):
        if key is not None:
            raise RuinError(
                f"amount={key!r} was given, but every column of this triangle is an age.", code="not-in-file"
            )
        return ""
    if key is not None:
        return names[
            position_of(table.names[position_of(key, table.names, "amount")], names, "amount", positions=False)
        ]
    money = [name for name in names if amount_name(name) != AmountName.OTHER_THING and name != "Column 1"] or [*names]
    if len(money) > 1:
        raise AmbiguousFileError("amount", "Which column holds the triangle's amounts?", {name: name for name in money})
    return money[0]


def _one_triangle(table: CellTable, layout: Layout, line: str | None) -> tuple[Indices, str | None]:
    """The entries of the triangle that `line` names, where the table holds several."""
    entries = np.arange(len(layout.rows))
    if layout.repeats.max() == 1 and not (line and layout.groups):
        if line is not None:
            raise RuinError(
                f"line={line!r} was given, but the file holds one triangle. Leave it out.", code="not-in-file"
            )
        return entries, None
    parts = [table.columns[group.position].pick(layout.rows).text.to_pylist() for group in layout.groups]
    labels = np.array([", ".join(names) for names in zip(*parts, strict=True)] or [""] * len(entries))
    names = tuple(dict.fromkeys(labels.tolist()))
    if line is None and len(names) > 1:
        raise AmbiguousFileError("line", "The file holds several triangles. Which is wanted?", {n: n for n in names})
    line = names[position_of(line or names[0], names, "line", positions=False)]
    return entries[labels == line], line


def _grid(
    table: CellTable, layout: Layout, cells: Cells, entries: Indices, options: Options, notes: list[str]
) -> Floats:
    """The amounts by origin and age, NaN where there is none."""
    numbers = Numbers(cells)
    values = numbers.values(settle_decimal(numbers, options.decimal, lambda: None, notes))
    origins, ages, rows = layout.origins[entries], layout.ages[entries], table.rows[layout.rows[entries]]
    if (bad := ~(np.abs(values) < LARGEST) & ~cells.missing()).any():
        said = f"The triangle holds {quoted(cells[bad.argmax()])} in row {rows[bad.argmax()]}, which is no amount."
        raise RuinError(f"{said} Correct it.", code="triangle-cell")
    grid = np.full((layout.origins.max() + 1, layout.ages.max() + 1), np.nan)
    _, firsts = np.unique(np.ravel_multi_index((origins, ages), grid.shape), return_index=True)
    if len(firsts) < len(entries):
        row = rows[np.setdiff1d(np.arange(len(entries)), firsts)[0]]
        raise RuinError(f"Row {row} repeats a cell of the triangle. Keep one of the two.", code="triangle-cell")
    grid[origins, ages] = values
    return grid


def _is_cumulative(grid: Floats, titles: list[str]) -> bool:
    """By its name or its shape, unless the two disagree. Cumulative rows level off, and increments die away."""
    text = words(" ".join(titles))
    named = {True} if re.search(r"\b(?<!non )[ck]um(ul\w*)?\b|acumul", text) else set()
    named |= {False} if re.search(r"\b(incr|increment\w*|inkrement\w*|movements?|non cumul\w*)\b", text) else set()
    older = [row[~np.isnan(row)] for row in grid[: len(grid) // 3]]
    older = [row for row in older if len(row) > 1] or [np.zeros(2)]
    last, before, peak = np.sum([(row[-1], row[-2], row.max()) for row in older], axis=0)
    steps = np.diff(grid, axis=1)
    never_falls = not np.any(steps < 0) and np.count_nonzero(steps > 0) >= 10
    shown = {True} if never_falls or (last > 0.7 * peak and 0.97 * before < last < 1.15 * before) else set()
    shown |= {False} if last < 0.5 * peak else set()
    if len(named | shown) == 1:
        return (named | shown).pop()
    row = ", ".join(f"{value:,.15g}" for value in older[0][:4])
    raise AmbiguousFileError(
        "cumulative",
        f"The first year's amounts start {row}. Are they cumulative or incremental?",
        {"cumulative: the total so far": True, "incremental: that period's alone": False},
    )
