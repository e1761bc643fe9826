"""A script that reads a workbook on standard input and writes its sheets, pickled, to standard output.

The parser allocates whatever a file tells it to, and aborts its process when it cannot: one cell in a sheet's
far corner is enough. So it runs here, apart from the app and under a memory limit. It imports nothing of
ruincore, to start quickly. Arguments: the limits on bytes of memory, and on cells.
"""

import contextlib
import datetime
import io
import math
import pickle
import sys
from array import array
from itertools import islice
from typing import Any

_CHUNK_ROWS = 20_000
_LONGEST_CELL = 200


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


def _read_sheets(content: bytes, cells_left: int) -> list[tuple[str, bool, tuple[int, int], list[list[bytes]]]]:
    """Each sheet's name, whether it is visible, its shape, and chunks of rows unless there are too many cells."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (sheet.end[0] + 1, sheet.width) if sheet.end else (0, 0)
        cells_left -= height * width
        chunks = []
        if height and cells_left >= 0:
            rows = sheet.iter_rows()
            while chunk := list(islice(rows, _CHUNK_ROWS)):
                chunks.append([_pack(cells) for cells in zip(*chunk, strict=True)])
        sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, (height, width), chunks))
    return sheets


if __name__ == "__main__":
    import gc

    gc.disable()
    _limit_memory(int(sys.argv[1]))
    pickle.dump(_read_sheets(sys.stdin.buffer.read(), int(sys.argv[2])), sys.stdout.buffer)
