"""A script that reads a workbook on standard input and writes its sheets, pickled, to standard output.

The parser allocates whatever a file tells it to, and aborts its process when it cannot: one cell in a sheet's
far corner is enough. So it runs here, apart from the app and under a memory limit. It imports nothing of
ruincore, to start quickly. Arguments: the limits on bytes of memory, on cells, and on columns.
"""

import contextlib
import datetime
import io
import math
import pickle
import re
import sys
import zipfile
from array import array
from itertools import islice
from typing import Any

_CHUNK_ROWS = 20_000
_LONGEST_CELL = 200
_STYLES = "xl/styles.xml"
_LITERAL = re.compile(r"&quot;.*?&quot;|\[.*?\]|[\\_*].")  # the parts of a number format that are shown as they stand


def _limit_memory(size: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Windows has no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _text(cell: Any) -> str:
    return cell.isoformat()[:10] if isinstance(cell, datetime.date) else str(cell)[:_LONGEST_CELL]


def _pack(cells: tuple[Any, ...]) -> bytes:
    """Part of a column: its texts, None for a number; and its numbers, NaN for a text."""
    texts = [None if type(cell) in (float, int) else _text(cell) for cell in cells]
    numbers = array("d", [cell if text is None else math.nan for cell, text in zip(cells, texts, strict=True)])
    return pickle.dumps((texts, numbers))


def _mend_formats(content: bytes) -> tuple[bytes, bool]:
    """The workbook with plain formats for its amounts, and whether it shows some dates without their year.

    The parser takes the S and the D of `#,##0.00 USD` for seconds and days, and would turn the amounts into dates.
    """
    try:
        styles = zipfile.ZipFile(io.BytesIO(content)).read(_STYLES).decode()
    except (zipfile.BadZipFile, KeyError, UnicodeDecodeError):
        return content, False
    codes = {code: _LITERAL.sub("", code).lower() for code in re.findall(r'formatCode="([^"]*)"', styles)}
    yearless = [bare for bare in codes.values() if re.fullmatch(r"(d+\W*m+|m+\W*d+)\W*", bare)]
    hides_years = bool(yearless or re.search(r'<(\w+:)?xf [^>]*numFmtId="16"', styles))
    mended = styles
    for code, bare in codes.items():
        if re.search(r"#|(?<!s[.,])(?<!0)0", bare) and re.search("[dmyhs]", bare):
            mended = mended.replace(f'formatCode="{code}"', 'formatCode="0.00"')
    if mended == styles:
        return content, hides_years
    stream = io.BytesIO(content)
    with zipfile.ZipFile(stream, "a") as archive:  # appending leaves the sheets packed as they are
        archive.filelist.remove(archive.NameToInfo.pop(_STYLES))
        archive.writestr(_STYLES, mended)
    return stream.getvalue(), hides_years


def _read_sheets(
    content: bytes, cells_left: int, most_columns: int
) -> list[tuple[str, bool, tuple[int, int], list[list[bytes]]]]:
    """Each sheet's name, whether it is visible, its shape, and chunks of rows unless it is too large."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (sheet.end[0] + 1, sheet.width) if sheet.end else (0, 0)
        chunks = []
        if height and width <= most_columns and height * width <= cells_left:
            cells_left -= height * width
            rows = sheet.iter_rows()
            while chunk := list(islice(rows, _CHUNK_ROWS)):
                chunks.append([_pack(cells) for cells in zip(*chunk, strict=True)])
        sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, (height, width), chunks))
    return sheets


if __name__ == "__main__":
    import gc

    gc.disable()
    _limit_memory(int(sys.argv[1]))
    workbook, hides_years = _mend_formats(sys.stdin.buffer.read())
    pickle.dump((_read_sheets(workbook, int(sys.argv[2]), int(sys.argv[3])), hides_years), sys.stdout.buffer)
