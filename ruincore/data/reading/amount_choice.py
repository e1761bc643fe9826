"""Choosing the column of amounts, or the columns that add up to them, by their names and their contents."""

import re
from collections.abc import Iterable
from typing import NoReturn

from ruincore.data.reading.cells import CellTable
from ruincore.data.reading.options import ALL_CELLS
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import AmbiguousFileError, Caveat, quoted
from ruincore.data.reading.stacking import has_several_in_a_row
from ruincore.data.reading.vocabulary import (
    AmountName,
    breadth,
    is_plain_amount_name,
    names_expenses,
    names_reserve,
    names_sum_insured,
    names_total,
    words,
)
from ruincore.errors import RuinError
from ruincore.notes import Note


def amount_candidates(profiles: list[Profile]) -> list[Profile]:
    """The columns of numbers, likeliest amount first."""
    return sorted(
        (profile for profile in profiles if profile.is_number),
        key=lambda p: (p.may_be_amount, any(p.numbers > 0), p.amount_name, breadth(p.name), p.has_money_marks),
        reverse=True,
    )


def choose_amount(table: CellTable, profiles: list[Profile], notes: list[str]) -> list[Profile]:
    candidates = amount_candidates(profiles)
    garbled = [p for p in profiles if p.amount_name >= AmountName.MONEY and not p.is_number and not p.is_date]
    if not candidates:
        if garbled:
            return garbled[:1]  # reading it gives the refusal that shows its cells
        raise RuinError(
            f"source has no column of amounts among {quoted(*(profile.name for profile in profiles))}. "
            "Pass a file with one claim a row, or set separator, encoding or sheet if this one was misread.",
            code="no-amounts",
        )
    likely = [profile for profile in candidates if profile.may_be_amount]
    if has_several_in_a_row(table, profiles):
        _ask(candidates, "", several=True)
    insured = [p.name for p in candidates if names_sum_insured(p.name)]
    doubt = (
        f"{quoted(insured[0])} holds sums insured, so the file may list policies and not claims. " if insured else ""
    )
    best: Profile | None
    if reported := _reported_beside_paid(likely):
        best = reported
    elif likely and likely[0].amount_name >= AmountName.PAID:
        best = _by_name(likely)
        likely = [profile for profile in likely if profile.amount_name > AmountName.UNKNOWN]
    else:
        best = None if garbled else _by_content(likely, profiles)
    if best is None:
        _ask(candidates, f"{quoted(garbled[0].name)} holds no readable amounts. " if garbled else doubt)
    if doubt and best.amount_name == AmountName.UNKNOWN and best is not reported:
        notes.append(Caveat("sums-insured", doubt.strip()))
    parts = _parts(best, candidates)
    if others := [profile.name for profile in likely if profile not in parts]:
        notes.append(Note("other-amounts", f"Other columns could be the amount: {quoted(*others)}."))
    if best.looks_like_code and best.amount_name < AmountName.PAID:
        doubt = f"{quoted(best.name)} looks like counts or claim numbers; check that it holds amounts."
        notes.append(Caveat("amounts-like-codes", doubt))
    if garbled and garbled[0].amount_name > best.amount_name:
        passed = f"{quoted(garbled[0].name)} was passed over, as it holds no readable amounts."
        notes.append(Note("unreadable-column", passed))
    return parts


def _reported_beside_paid(likely: list[Profile]) -> Profile | None:
    """Beside payments, and above them, "Reported" is another word for incurred."""
    paid = [p for p in likely if p.amount_name == AmountName.PAID]
    if not paid or any(p.amount_name > AmountName.LOSS for p in likely):
        return None
    named = (p for p in likely if re.fullmatch(r"(total |case )?reported( loss(es)?| claims)?", words(p.name)))
    return next((p for p in named if p.median >= paid[0].median), None)


def _parts(best: Profile, candidates: list[Profile]) -> list[Profile]:
    """Where no column holds a claim's whole cost: the payments with their reserve, or a question."""
    if best.amount_name not in (AmountName.PAID, AmountName.INCURRED):
        return [best]

    def widest(columns: list[Profile]) -> list[Profile]:
        totals = [p for p in columns if names_total(p.name) and is_plain(p)]
        return (totals or [p for p in columns if is_plain(p)])[:1] or columns

    def is_plain(column: Profile) -> bool:
        return is_plain_amount_name(column.name, whole=True) or names_reserve(column.name, plainly=True)

    alike = [p for p in candidates if p.amount_name == best.amount_name and breadth(p.name) >= breadth(best.name)]
    reserves = [p for p in candidates if names_reserve(p.name) and best.amount_name == AmountName.PAID]
    parts = widest([best, *(p for p in alike if p != best)]) + widest(reserves)
    apart = bool(reserves) and not names_total(best.name)
    expenses = [p for p in candidates if apart and names_expenses(p.name) and p not in parts]
    if expenses or (len(parts) > 1 and not all(map(is_plain, parts))):
        _ask(candidates, "No column is named as a claim's whole cost. ", [parts + expenses, parts])
    return parts


def _ask(candidates: list[Profile], doubt: str, sums: Iterable[list[Profile]] = (), several: bool = False) -> NoReturn:
    added = [[part.name for part in sorted(parts, key=lambda part: part.position)] for parts in sums]
    choices: dict[str, object] = {" + ".join(names): names for names in added}
    choices |= {p.name: p.name for p in candidates}
    free = [p for p in candidates if not p.is_date and p.amount_name != AmountName.OTHER_THING]
    if several or (len(free) > 1 and not added):
        choices["all of them: every cell is a claim"] = ALL_CELLS
    raise AmbiguousFileError("amount", f"{doubt}Which column holds the claim amounts?", choices)


def _may_be_times(best: Profile, rivals: list[Profile]) -> bool:
    """Decimals or one word of a name are no proof: times have them too, but are in order, or smaller than amounts."""
    unknown = [p for p in rivals if p != best and p.amount_name == AmountName.UNKNOWN]
    return any(p.median > best.median or (best.rises and not p.rises) for p in unknown)


def _by_name(likely: list[Profile]) -> Profile | None:
    """The best name wins, unless it has a word of unknown meaning and there is a plausible rival."""
    best, *rest = likely
    if is_plain_amount_name(best.name) or best.amount_name == AmountName.INCURRED:
        return best
    plain = [p for p in rest if p.amount_name >= AmountName.CLAIM and is_plain_amount_name(p.name)]
    if plain and plain[0].amount_name >= AmountName.LOSS:
        return plain[0]
    marked = [p for p in rest if p.has_money_marks and p.amount_name != AmountName.SIDE_AMOUNT]
    if best.amount_name <= AmountName.LOSS and _may_be_times(best, rest):
        return None
    return None if plain or (marked and not best.has_money_marks) else best


def _by_content(likely: list[Profile], profiles: list[Profile]) -> Profile | None:
    """No name vouches for any column, so only a clear case is decided."""
    undated = [profile for profile in profiles if not profile.is_date]
    if len(undated) == 1 and undated[0].is_number and undated[0].amount_name != AmountName.OTHER_THING:
        return undated[0]
    clear = [p for p in likely if p.amount_name != AmountName.SIDE_AMOUNT]
    if len(clear) > 1 and all(p.has_money_marks for p in clear if p.amount_name == AmountName.CLAIM):
        clear = [p for p in clear if p.has_money_marks]
    if len(clear) != 1 or (clear[0].amount_name == AmountName.UNKNOWN and _may_be_times(clear[0], likely)):
        return None
    return clear[0]
