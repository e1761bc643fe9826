"""From a table to its claims, with an account of every row that is left out."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ruincore.data.reading import claim_dates
from ruincore.data.reading.amount_choice import amount_candidates, choose_amount
from ruincore.data.reading.amounts import note_other_columns, note_other_parts, read_amounts, sort_rows
from ruincore.data.reading.bands import holds_bands
from ruincore.data.reading.cells import CellTable, Days, Floats, Indices, Mask
from ruincore.data.reading.counts import choose_count, read_counts, without_products
from ruincore.data.reading.histories import Histories, find_histories
from ruincore.data.reading.kinds import check_kind
from ruincore.data.reading.labels import read_lines, read_status
from ruincore.data.reading.numerals import Numbers
from ruincore.data.reading.options import ALL_CELLS, ROLES, Options, listed, position_of
from ruincore.data.reading.profiles import Profile, survey
from ruincore.data.reading.result import Caveat, ClaimsData, quoted
from ruincore.data.reading.roles import Roles, assign_roles, chosen_roles, date_candidates
from ruincore.data.reading.spellings import Precision
from ruincore.data.reading.stacking import stack_claims
from ruincore.data.reading.totals import find_totals
from ruincore.data.reading.vocabulary import TOTAL_LABEL, AmountName, DateName, basis_in, names_reserve
from ruincore.errors import RuinError

_PREVIEW_ROWS = 10


@dataclass
class _Reading:
    """A table whose columns have their roles. `sources` names the file's columns that the `amounts` come from."""

    table: CellTable
    profiles: list[Profile]
    amounts: list[Profile]
    sources: list[str]
    roles: Roles
    options: Options
    notes: list[str]
    _days: dict[str, tuple[Days, set[Precision]]] = field(default_factory=dict)

    def days(self, role: str) -> tuple[Days, set[Precision]]:
        if role not in self._days:
            column = self.roles[role]
            notes = self.notes if role == "date" else []
            self._days[role] = claim_dates.read_days(self.table, self.profiles, role, column, self.options, notes)
        return self._days[role]

    def loss_days(self) -> Days | None:
        """The rows' dates, if their name says that they are those of the losses."""
        is_named = "date" in self.roles and self.roles["date"].date_name == DateName.OCCURRENCE
        return self.days("date")[0] if is_named else None

    def times(self) -> list[Floats]:
        """What puts the rows of a claim in order: their own dates, and failing those the other dates of the table."""
        found = []
        columns = [self.roles["as_at"]] if "as_at" in self.roles else [p for p in self.profiles if p.is_date]
        for column in columns if self.options.as_at is not False else ():
            if column.is_number and not column.is_date:
                found.append(Numbers(self.table.columns[column.position]).values("."))
            else:
                days, _ = claim_dates.read_days(self.table, self.profiles, "as_at", column, self.options, [])
                found.append(np.where(np.isnat(days), np.nan, days.astype(float)))
        return found


def extract_claims(source: CellTable, options: Options) -> ClaimsData:
    if not len(source.rows):
        raise RuinError("source has no rows below its header. Pass a file with one claim a row.", code="empty")
    surveyed = survey(source)
    reading = _assign(source, surveyed, options)
    table, profiles, amounts, roles, notes = (
        reading.table,
        reading.profiles,
        reading.amounts,
        reading.roles,
        reading.notes,
    )
    values, blank = read_amounts(table, profiles, amounts, options, notes)
    totals = find_totals(table, profiles, amounts[0].position, values, notes)
    lines = read_lines(table, roles.get("line"), options, blank, notes)
    note_other_parts(table, profiles, amounts, values, notes)
    histories = _histories(reading, np.flatnonzero(~np.isnan(values) & ~totals), lines and lines[1])
    skipped = totals.copy()
    if histories:
        skipped[histories.rows], skipped[histories.latest] = True, False
        values = histories.added(values) if options.rows == "payments" else values
    rows, left_out = sort_rows(table, amounts, values, blank, skipped, notes)
    repeats = _repeats(reading, rows, values, skipped)
    by_row: dict[str, NDArray | None] = {"amounts": values[rows], "rows": table.rows[rows]}
    by_row["dates"], by_row["reported"], years_only = _dates(reading, rows, histories)
    if "status" in roles:
        by_row["is_open"] = read_status(table, roles["status"], rows, notes)
    if lines:
        by_row["line_of"] = lines[1][rows]
    note_other_columns(table, profiles, [*amounts, *roles.values()], roles, rows, values, notes)
    tops = (cells.text[:_PREVIEW_ROWS].to_pylist() for cells in source.columns)
    named = {role: roles[role].name for role in ROLES if role in roles}
    datable = date_candidates([p for p in profiles if p not in (*amounts, roles.get("count"))])
    amount = " + ".join(column.name for column in amounts)
    return ClaimsData(
        **{
            name: array if array is None or repeats is None else np.repeat(array, repeats)
            for name, array in by_row.items()
        },  # type: ignore[arg-type]
        notes=(*notes, *table.notes),
        years_only=years_only,
        left_out={**left_out, "total": int(totals.sum())},
        columns=source.names,
        amount_candidates=_names(*amount_candidates(surveyed), *amounts),
        date_candidates=_names(*datable, roles.get("date")),
        amount_column=amount,
        date_column=named.get("date"),
        count_column=named.get("count"),
        sheets=table.sheets,
        sheet=table.sheet,
        preview=pd.DataFrame(dict(zip(source.names, tops, strict=True))),
        lines=tuple(lines[0]) if lines else (),
        basis="incurred" if any(names_reserve(column.name) for column in amounts[1:]) else basis_in(amount),
        roles={"amount": tuple(reading.sources)} | {role: (name,) for role, name in named.items()},
        rows_are=options.rows or "claims",
    )


def _assign(table: CellTable, profiles: list[Profile], options: Options) -> _Reading:
    """The one step that gives the table its kind and each column its role."""
    notes: list[str] = []
    if options.amount == ALL_CELLS and ALL_CELLS not in table.names:
        check_kind(table, profiles, [], True, notes)
        given = {role: column.name for role, column in chosen_roles(profiles, options).items()}
        table, sources = stack_claims(table, list(given.values()), notes)
        options = replace(options, **{"count": False, "claim": False, **given})  # type: ignore[arg-type]
        profiles = survey(table)
        profiles[0] = replace(profiles[0], amount_name=AmountName.MONEY, is_date=False)
        amounts = profiles[:1]
    else:
        positions = dict.fromkeys(position_of(key, table.names, "amount") for key in listed(options.amount))
        check_kind(table, profiles, [profiles[place] for place in positions], bool(positions), notes)
        if (dated := claim_dates.with_years(table, profiles, notes)) is not table:
            table, profiles = dated, survey(dated)
        taken = chosen_roles(profiles, options).values()
        free = [p for p in without_products(table, profiles) if not holds_bands(table, p)]
        if any(p.is_number for p in free if p not in taken):
            free = [p for p in free if p not in taken]
        amounts = [profiles[place] for place in positions] or choose_amount(table, free or profiles, notes)
        sources = [column.name for column in amounts]
    roles = assign_roles(table, profiles, amounts, options, notes)
    return _Reading(table, profiles, amounts, sources, roles, options, notes)


def _histories(reading: _Reading, rows: Indices, lines: NDArray | None) -> Histories | None:
    table, roles, answer = reading.table, reading.roles, reading.options.rows
    parts = [lines, table.sheet_of if lines is not None or answer is None else None]
    histories = find_histories(
        table, roles.get("claim"), rows, parts, reading.loss_days, reading.times, answer, reading.notes
    )
    if histories and answer == "payments" and (reserves := list(filter(names_reserve, reading.sources))):
        said = f"{quoted(*reserves)} was added up too. That overstates the claims if it holds balances, not changes."
        reading.notes.append(Caveat("reserves-added", said))
    return histories


def _repeats(reading: _Reading, rows: Indices, values: Floats, skipped: Mask) -> Indices | None:
    """How many claims each of these rows stands for; None if one each."""
    table, roles, amount = reading.table, reading.roles, reading.amounts[0]
    if reading.options.count is None and reading.options.rows in (None, "claims"):
        others = [p for p in reading.profiles if p not in (*reading.amounts, *roles.values()) and not p.is_date]
        if count := choose_count(
            table, others, amount, roles.get("date"), np.where(skipped, np.nan, values), reading.notes
        ):
            roles["count"] = count
    if "count" not in roles:
        return None
    unpriced = np.flatnonzero(np.isnan(values) & ~skipped & ~table.columns[amount.position].matches(TOTAL_LABEL))
    return read_counts(table, roles["count"], rows, unpriced, values, reading.notes)


def _dates(reading: _Reading, rows: Indices, histories: Histories | None) -> tuple[Days | None, Days | None, bool]:
    """The claims' days of loss and of report, and whether only the years of loss are known."""

    def first_days(role: str) -> tuple[Days, set[Precision]]:
        days, precisions = reading.days(role)
        return histories.earliest(days) if histories else days, precisions

    if "date" not in reading.roles:
        return None, None, False
    losses, years_only = claim_dates.loss_dates(reading.table, reading.roles, *first_days("date"), rows, reading.notes)
    if losses is None or "reported" not in reading.roles:
        return losses, None, years_only
    reported, precisions = first_days("reported")
    return losses, claim_dates.report_dates(reported[rows], precisions, losses), years_only


def _names(*columns: Profile | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(column.name for column in columns if column is not None))
