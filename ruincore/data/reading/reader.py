"""The entry point for claims files."""

from typing import Any, Literal

from ruincore.data.reading.options import Key, Options
from ruincore.data.reading.result import ClaimsData
from ruincore.progress import Progress, reporting


def read_claims(
    source: Any,
    amount: Key | None = None,
    date: Key | Literal[False] | None = None,
    *,
    sheet: Key | tuple[Key, ...] | list[Key] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    year_first: bool | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header: bool | None = None,
    count: Key | Literal[False] | None = None,
    progress: Progress | None = None,
) -> ClaimsData:
    """Read claim amounts and loss dates from a text file, a workbook or a data frame.

    The format is recognised by content. Whatever is left at None is worked out from the file, and
    `notes` says what was chosen and what was left out.

    Args:
        source: A path, bytes, a binary or text file object, or a pandas DataFrame or Series.
        amount: The column of amounts, by name or by position from 0; "all" if every cell is a claim.
        date: The column of loss dates, likewise; False for none.
        sheet: A workbook's sheet, by name or position, or a list of sheets to join.
        decimal: The decimal mark, "." or ",".
        day_first: True if 01/02/2021 is 1 February, False if it is 2 January.
        year_first: True if 21-02-01 is in 2021, False if it is in 2001.
        encoding: The encoding of a text file, such as "cp1252".
        separator: The character between cells; " " for any run of spaces, "" for a single column.
        header: False if no row names the columns, True if one does even though it looks like data.
        count: The column that says how many claims of its amount a row stands for; False for one claim a row.
        progress: Called with the share of the work done. An exception that it raises stops the reading.

    Returns:
        The amounts and dates, with notes on how they were read.

    Raises:
        AmbiguousFileError: The file can be read in several ways; it names the argument that settles it.
        RuinError: The source holds no claims, cannot be read or is too large.

    Examples:
        >>> import ruincore as rc
        >>> rc.read_claims(b"date;amount\\n14.01.2021;1.250,50\\n").amounts.tolist()
        [1250.5]
        >>> rc.read_claims(b"Amount,Number of claims\\n250,3\\n900,1\\n").amounts.tolist()
        [250.0, 250.0, 250.0, 900.0]
    """
    # Imported here, so that `import ruincore` does not wait for pandas and pyarrow.
    from ruincore.data.reading.extraction import extract_claims
    from ruincore.data.reading.loading import load_table

    options = Options(amount, date, sheet, decimal, day_first, year_first, encoding, separator, header, count)
    with reporting(progress) as report:
        table = load_table(source, options)
        report(0.6)  # about the share that splitting a CSV file takes
        claims = extract_claims(table, options)
        report(1.0)
    return claims
