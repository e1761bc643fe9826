"""The claims of one table, or of sheets whose columns differ, as one result that says what it holds."""

from dataclasses import replace
from typing import Any

import numpy as np

from ruincore.data.reading.cells import CellTable
from ruincore.data.reading.extraction import extract_claims
from ruincore.data.reading.kinds import KINDS
from ruincore.data.reading.labels import are_lines
from ruincore.data.reading.options import ALL_CELLS, ROLES, SHEETS, Options, listed
from ruincore.data.reading.profiles import survey
from ruincore.data.reading.result import BY_CLAIM, Caveat, ClaimsData, counted, quoted
from ruincore.data.reading.vocabulary import AmountName
from ruincore.notes import Note, code_of

_LACKING = {"dates": np.datetime64("NaT", "D"), "reported": np.datetime64("NaT", "D"), "is_open": False}
_SAID = {
    "date": "dates",
    "reported": "report dates",
    "status": "the status",
    "line": "the lines",
    "claim": "claim numbers",
}


def rate_sheet(table: CellTable, visible: bool, options: Options) -> tuple[bool, ...]:
    """How much a sheet looks like a list of claims."""
    profiles = survey(table)
    amounts = [profile for profile in profiles if profile.may_be_amount]
    asked = [*listed(options.amount), *(getattr(options, role) for role in ROLES)]
    names = {key.casefold() for key in asked if isinstance(key, str)} - {ALL_CELLS, SHEETS}
    return (
        names <= {name.casefold() for name in table.names},
        bool(amounts) and not any(kind.find(table, profiles, []) for kind in KINDS if kind.suspected),
        visible,
        any(profile.amount_name > AmountName.SIDE_AMOUNT for profile in amounts),
        any(profile.is_date and not profile.years_only for profile in profiles),
    )


def claims_of(tables: list[CellTable], options: Options) -> ClaimsData:
    if len(tables) == 1:
        claims = extract_claims(tables[0], options)
    else:
        claims = _joined([extract_claims(table, _for_sheet(table, tables, options)) for table in tables], options)
    if claims.line_of is not None:  # a line may have had nothing but totals or nil claims
        kept = np.flatnonzero(np.bincount(claims.line_of))
        places = np.searchsorted(kept, np.arange(len(claims.lines))).astype(np.int16)
        claims = replace(claims, lines=tuple(claims.lines[place] for place in kept), line_of=places[claims.line_of])
    amounts = quoted(*claims.roles["amount"])
    amounts = amounts.replace('", "', '" + "') if claims.amount_column != ALL_CELLS else amounts
    found = [f"{what} from {quoted(claims.roles[role][0])}" for role, what in _SAID.items() if role in claims.roles]
    *first, last = [f"amounts from {amounts}", *([] if "date" in claims.roles else ["no dates"]), *found]
    notes = [Note("read", f"Read {counted(len(claims.amounts), 'claim')}, with {', '.join(first)} and {last}.")]
    if len(claims.lines) > 1:
        said = f"The file has {len(claims.lines)} lines ({quoted(*claims.lines)}), pooled unless they are fitted apart."
        notes.append(Note("lines", said))
    return replace(claims, notes=(*notes, *claims.notes))


def _for_sheet(table: CellTable, tables: list[CellTable], options: Options) -> Options:
    """A column that only other sheets have is left to the reader on this one."""

    def is_elsewhere(key: object) -> bool:
        found = [str(key).casefold() in map(str.casefold, other.names) for other in (table, *tables)]
        return any(found) and not found[0]

    changes: dict[str, Any] = {role: None for role in ROLES if is_elsewhere(getattr(options, role))}
    if any(map(is_elsewhere, keys := listed(options.amount))):
        changes["amount"] = [key for key in keys if not is_elsewhere(key)] or None
    return replace(options, **changes)


def _joined(parts: list[ClaimsData], options: Options) -> ClaimsData:
    sheets = tuple(str(name) for part in parts for name in listed(part.sheet))
    notes: list[str] = [Note("sheets-joined", f"Joined the sheets {quoted(*sheets)}.")]
    for part in parts:
        for note in part.notes:
            kind = Caveat if isinstance(note, Caveat) else Note
            notes.append(kind(code_of(note), f"Sheet {quoted(str(part.sheet))}: {note}"))
    joined: dict[str, Any] = {}
    for name in set(BY_CLAIM) - {"line_of"}:
        arrays = [getattr(part, name) for part in parts]
        if any(array is not None for array in arrays):
            filled = zip(arrays, parts, strict=True)
            joined[name] = np.concatenate(
                [np.full(len(p.amounts), _LACKING[name]) if a is None else a for a, p in filled]
            )
    for role in ("date", "reported", "status"):
        if 0 < len(lacking := [str(part.sheet) for part in parts if role not in part.roles]) < len(parts):
            notes.append(Caveat("sheets-differ", f"The other sheets give {_SAID[role]}, but not {quoted(*lacking)}."))
    by_column = all("line" in part.roles for part in parts) and options.line != SHEETS
    joined |= {"lines": (), "line_of": None}
    if by_column or are_lines(sheets, options):
        names = [part.lines if by_column else (str(part.sheet),) for part in parts]
        lines = tuple(dict.fromkeys(name for own in names for name in own))
        places = [np.array([lines.index(name) for name in own], np.int16) for own in names]
        each = (
            own[part.line_of] if by_column else own.repeat(len(part.amounts))
            for own, part in zip(places, parts, strict=True)
        )
        joined |= {"lines": lines, "line_of": np.concatenate(list(each))}
    roles = {
        role: names for part in reversed(parts) for role, names in part.roles.items() if by_column or role != "line"
    }
    return replace(
        parts[0],
        **joined,
        notes=tuple(notes),
        years_only=any(part.years_only for part in parts),
        left_out={reason: sum(part.left_out[reason] for part in parts) for reason in parts[0].left_out},
        columns=tuple(dict.fromkeys(name for part in parts for name in part.columns)),
        sheet=sheets,
        basis=parts[0].basis if len({part.basis for part in parts}) == 1 else None,
        roles=roles,
    )
