"""The entry points for claims files and triangles.

Each imports its machinery when it is called, so that `import ruincore` does not wait for pandas and pyarrow.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

from ruincore.data.reading.options import Column, Key, Options, require
from ruincore.data.reading.result import AmbiguousFileError, ClaimsData
from ruincore.data.reading.triangle import BASES, Triangle
from ruincore.errors import RuinError
from ruincore.progress import Progress, reporting


def read_claims(
    source: Any,
    amount: Key | Sequence[Key] | None = None,
    date: Column = None,
    *,
    sheet: Key | Sequence[Key] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    year_first: bool | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header: bool | None = None,
    count: Column = None,
    progress: Progress | None = None,
    line: Column = None,
    reported: Column = None,
    status: Column = None,
    claim: Column = None,
    as_at: Column = None,
    rows: str | None = None,
) -> ClaimsData:
    """Read claim amounts and loss dates from a text file, a workbook or a data frame.

    The format is recognised by content. Whatever is left at None is worked out from the file, and
    `notes` says what was chosen and what was left out.

    Args:
        source: A path, bytes, a binary or text file object, or a pandas DataFrame or Series.
        amount: The column of amounts, by name or by position from 0; a list of columns to add; or "all" if every
            cell is a claim.
        date: The column of loss dates, likewise; False for none.
        sheet: A workbook's sheet, by name or position, or a list of sheets to join.
        decimal: The decimal mark, "." or ",".
        day_first: True if 01/02/2021 is 1 February, False if it is 2 January.
        year_first: True if 21-02-01 is in 2021, False if it is in 2001.
        encoding: The encoding of a text file, such as "cp1252".
        separator: The character between cells; " " for any run of spaces, "" for a single column.
        header: False if no row names the columns, True if one does even though it looks like data.
        count: The column that says how many claims of its amount a row stands for; False for one claim a row.
        line: The column of lines of business; False for none. Without one, sheets that are joined are the lines,
            which "sheet" asks for in any case.
        reported: The column of the dates on which the claims were reported; False for none.
        status: The column that says which claims are open, in words, by closing dates or by reserves; False for none.
        claim: The column of claim numbers; False for none.
        as_at: The column that dates a claim's payments or valuations; False to take them in the file's order.
        rows: What the rows are where a claim number repeats: "payments", which are added; "valuations", of which the
            latest is taken; or "claims".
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
    from ruincore.data.reading.assembly import claims_of, rate_sheet
    from ruincore.data.reading.loading import load_tables

    layout = sheet, decimal, day_first, year_first, encoding, separator, header
    options = Options(amount, date, *layout, count, line, reported, status, claim, as_at, rows)
    with reporting(progress) as report:
        tables = load_tables(source, options, partial(rate_sheet, options=options))
        report(0.6)  # about the share that splitting a CSV file takes
        try:
            claims = claims_of(tables, options)
        except RuinError as error:
            vars(error)["columns"] = tuple(dict.fromkeys(name for table in tables for name in table.names))
            raise
        report(1.0)
    return claims


def read_triangle(
    source: Any,
    amount: Key | None = None,
    *,
    cumulative: bool | None = None,
    basis: str | None = None,
    line: str | None = None,
    sheet: Key | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Triangle:
    """Read a run-off triangle by year of origin, and apply the chain ladder to it.

    It is wide, with a column for each age or calendar year, or long, with columns of origin, development and amount.

    Args:
        source: A path, bytes, a file object or a pandas DataFrame.
        amount: The column of amounts of a long triangle, by name or by position from 0.
        cumulative: True if a cell is its year's total so far, False if it is one period's increment.
        basis: "paid" or "incurred". By default it is what the file's names say, if they do.
        line: Which triangle to read, where a column tells several apart.
        sheet: A workbook's sheet, by name or position.
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of a text file.
        separator: The character between cells.

    Returns:
        The development factors, the reserve, and the reserve's standard error over one year.

    Raises:
        AmbiguousFileError: The file can be read in several ways; it names the argument that settles it.
        RuinError: The source holds no triangle, or one to which the chain ladder does not apply.

    Examples:
        >>> import ruincore as rc
        >>> wide = b"Year,12,24,36\\n2022,100,50,15\\n2023,200,100,\\n2024,300,,\\n"
        >>> rc.read_triangle(wide).age_to_age.tolist()
        [1.5, 1.1]
    """
    from ruincore.data.reading.loading import load_tables
    from ruincore.data.reading.triangle_amounts import extract_triangle, has_triangle

    options = Options(amount, None, sheet, decimal, encoding=encoding, separator=separator)
    for name, value, valid, wanted in (
        ("cumulative", cumulative, isinstance(cumulative, bool), "True or False"),
        ("basis", basis, isinstance(basis, str) and basis in BASES, "'paid' or 'incurred'"),
        ("amount", amount, not isinstance(amount, list | tuple), "one column"),
        ("sheet", sheet, not isinstance(sheet, list | tuple), "one sheet"),
    ):
        require(name, value, valid, wanted)
    try:
        (table,) = load_tables(source, options, lambda table, visible: (True, has_triangle(table), visible))
    except AmbiguousFileError as asked:
        asked.choices = {label: value for label, value in asked.choices.items() if not isinstance(value, tuple)}
        raise
    return extract_triangle(table, options, amount, line, cumulative, basis)
