"""The kinds of table that only look like a list of claims, each with how it is told and what to do with it."""

from collections.abc import Callable
from dataclasses import dataclass

from ruincore.data.reading.bands import find_bands
from ruincore.data.reading.cells import CellTable
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import Caveat, quoted
from ruincore.data.reading.roles import has_claim_numbers
from ruincore.data.reading.triangle_layout import find_triangle
from ruincore.data.reading.vocabulary import AmountName, CountName, amount_name, count_name, names_sum_insured
from ruincore.errors import RuinError


@dataclass(frozen=True)
class Kind:
    """`find` says what shows the kind, given the amounts that the caller has chosen, if any.

    Such a table is refused, unless the kind is only `suspected` and the caller has chosen: then it gets a warning.
    """

    code: str
    find: Callable[[CellTable, list[Profile], list[Profile]], str | None]
    advice: str
    suspected: bool = False


def _sideways(table: CellTable, profiles: list[Profile], chosen: list[Profile]) -> str | None:
    """One row lists sizes and another their counts or probabilities, as textbooks print such a table."""
    if table.headed or len(table.rows) > 4 or len(table.columns) < 3:
        return None
    labels = table.columns[0].text.to_pylist()
    weights = [label for label in labels if count_name(label) > CountName.NUMBER]
    if weights and any(amount_name(label) >= AmountName.CLAIM for label in labels):
        return f"The table lies on its side: {quoted(weights[0])} names a row, not a column"
    return None


def _triangle(table: CellTable, profiles: list[Profile], chosen: list[Profile]) -> str | None:
    if has_claim_numbers(profiles) or not find_triangle(table, profiles):
        return None
    return "The table is a triangle: its cells are the totals of years as they developed, and not single claims"


def _sums_insured(table: CellTable, profiles: list[Profile], chosen: list[Profile]) -> str | None:
    """The only amounts are what is at risk."""
    insured = [p for p in chosen or profiles if p.is_number and names_sum_insured(p.name)]
    others = [p for p in profiles if p.may_be_amount and p not in insured]
    return (
        f"{quoted(insured[0].name)} holds sums insured, and not claims" if insured and (chosen or not others) else None
    )


KINDS = (
    Kind("sideways", _sideways, "Transpose it, so that the amounts run down one column."),
    Kind("triangle", _triangle, "Read it with read_triangle.", suspected=True),
    Kind(
        "bands",
        find_bands,
        "Bands do not give the claims' own amounts, and the capital depends on the largest of those. "
        "Use a file that lists the claims, or replace each band by one amount that you choose for it.",
    ),
    Kind("sums-insured", _sums_insured, "Use a file that lists the claims.", suspected=True),
)


def check_kind(
    table: CellTable, profiles: list[Profile], chosen: list[Profile], insists: bool, notes: list[str]
) -> None:
    """Refuse a table that is no list of claims. The caller `insists` by naming the amounts."""
    for kind in KINDS:
        if finding := kind.find(table, profiles, chosen):
            if not (kind.suspected and insists):
                raise RuinError(f"{finding}. {kind.advice}", code=kind.code)
            notes.append(Caveat(kind.code, f"{finding}."))
