"""How large a claims file may be."""

from ruincore.errors import RuinError

MEGABYTE = 2**20
MAX_FILE_BYTES = 200 * MEGABYTE
MAX_UNPACKED_WORKBOOK_BYTES = 1024 * MEGABYTE
MAX_MARKUP_BYTES = 50 * MEGABYTE
MAX_SPELLINGS = 200_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 50_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_WORKBOOK_MEMORY = 3072 * MEGABYTE
MAX_WORKBOOK_SECONDS = 120

WAY_OUT = "Keep only the amount and date columns of the claims that you need, and save them as CSV."


def check_bytes(size: int, limit: int = MAX_FILE_BYTES, what: str = "source") -> None:
    if size > limit:
        raise RuinError(f"{what} is larger than the limit of {limit // MEGABYTE:,} MB. {WAY_OUT}", code="too-large")


def check_shape(rows: int, columns: int) -> None:
    for unit, size, limit in (
        ("rows", rows, MAX_ROWS),
        ("columns", columns, MAX_COLUMNS),
        ("cells", rows * columns, MAX_CELLS),
    ):
        if size > limit:
            raise RuinError(
                f"source has at least {size:,} {unit}, and the limit is {limit:,}. {WAY_OUT}", code="too-large"
            )


def check_spellings(count: int, kind: str) -> None:
    """Each different date, and each different shape of amount, is parsed on its own."""
    if count > MAX_SPELLINGS:
        raise RuinError(
            f"{kind} is a column with {count:,} different spellings, and the limit is {MAX_SPELLINGS:,}. "
            f"Pass another column, or write every {kind} in the same way.",
            code="too-many-spellings",
        )
