"""From an Excel or OpenDocument workbook to the table on its sheet of claims."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ruincore.data.reading import limits
from ruincore.data.reading.cells import Cells, CellTable
from ruincore.data.reading.header import find_table
from ruincore.data.reading.options import Options, listed, position_of
from ruincore.data.reading.result import AmbiguousFileError, Caveat, quoted
from ruincore.errors import RuinError
from ruincore.notes import Note
from ruincore.progress import heartbeat

TOGETHER = "these sheets together"
# Of a sheet's table and whether it is visible: whether it has the columns asked for, whether it holds what is wanted,
# and signs of that, the surest first.
Rating = Callable[[CellTable, bool], tuple[bool, ...]]


@dataclass(frozen=True)
class _Sheet:
    """One that is too large has no columns."""

    name: str
    visible: bool
    shape: tuple[int, int]
    columns: list[Cells]
    hides_years: bool


def read_workbook(content: bytes, options: Options, rate: Rating) -> list[CellTable]:
    """The sheets that the caller names, or the one that `rate` puts first. Those with one header are one table."""
    sheets = _parse(content)
    names = tuple(sheet.name for sheet in sheets)
    if not sheets:
        raise RuinError("source is a workbook without a sheet of cells. Pass one with a table.", code="empty")
    chosen = dict.fromkeys(position_of(key, names, "sheet") for key in listed(options.sheet))
    tables = [_table_on(sheets[position], options) for position in chosen] or [_choose(sheets, options, rate)]
    if len(tables) > 1 and all(table.names == tables[0].names for table in tables):
        tables = [_join(tables)]
    return [replace(table, sheets=names) for table in tables]


def _parse(content: bytes) -> list[_Sheet]:
    script = Path(__file__).with_name("workbook_process.py")
    command = [
        sys.executable,
        "-P",
        str(script),
        *map(str, (limits.MAX_WORKBOOK_MEMORY, limits.MAX_CELLS, limits.MAX_COLUMNS)),
    ]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "RUST_BACKTRACE": "0"}
    try:
        done = _run(command, content, environment)
    except subprocess.TimeoutExpired as error:
        raise RuinError(
            f"source is a workbook that takes more than {limits.MAX_WORKBOOK_SECONDS} s to open. {limits.WAY_OUT}",
            code="too-large",
        ) from error
    except OSError as error:
        raise RuinError(
            f"source is a workbook, whose reader did not start ({error}). Save it as CSV.", code="no-workbook-reader"
        ) from error
    if done.returncode:
        complaint = done.stderr.decode(errors="replace").strip()
        if "memory" in complaint.lower():
            raise RuinError(
                "source is a workbook that needs more memory than the limit of "
                f"{limits.MAX_WORKBOOK_MEMORY // limits.MEGABYTE:,} MB; a stray cell far from the table can do that. "
                + limits.WAY_OUT,
                code="too-large",
            )
        reason = complaint.rpartition("\n")[2].rpartition("Error: ")[2][:200]
        raise RuinError(
            f"source cannot be opened as a workbook ({reason}). It may be damaged or have a password: "
            "save it again without one, or save it as CSV.",
            code="damaged",
        )
    parsed, hides_years = pickle.loads(done.stdout)
    return [
        _Sheet(name, visible, shape, [_column(parts) for parts in zip(*chunks, strict=True)], hides_years)
        for name, visible, shape, chunks in parsed
    ]


def _run(command: list[str], content: bytes, environment: dict[str, str]) -> subprocess.CompletedProcess[bytes]:
    """As `subprocess.run`, but the caller's `progress` is called meanwhile, and ends the child if it raises."""
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as child,
        ThreadPoolExecutor(1) as pool,
    ):
        try:
            output = pool.submit(child.communicate, content, limits.MAX_WORKBOOK_SECONDS)
            while not wait([output], timeout=0.2).done:
                heartbeat()
            return subprocess.CompletedProcess(command, child.returncode, *output.result())
        finally:
            child.kill()


def _column(parts: tuple[bytes, ...]) -> Cells:
    return Cells.joined([Cells.of(texts, np.array(numbers)) for texts, numbers in map(pickle.loads, parts)])


def _table_on(sheet: _Sheet, options: Options) -> CellTable:
    limits.check_shape(*sheet.shape)
    if not sheet.columns and all(sheet.shape):
        raise RuinError(
            f"source has more cells than the limit of {limits.MAX_CELLS:,}. {limits.WAY_OUT}", code="too-large"
        )
    if not sheet.columns:
        raise RuinError(f"sheet={sheet.name!r} is empty. Pass the sheet that holds the claims.", code="empty")
    return replace(find_table(sheet.columns, options.header), sheet=sheet.name, hides_years=sheet.hides_years)


def _choose(sheets: list[_Sheet], options: Options, rate: Rating) -> CellTable:
    """The sheet with the best rating; a question if another is as good."""
    rated = []
    too_large: dict[str, RuinError] = {}
    for sheet in sheets:
        try:
            table = _table_on(sheet, options)
            rated.append((rate(table, sheet.visible), table))
        except RuinError as error:
            too_large |= {sheet.name: error} if error.code == "too-large" else {}
    if too_large and not any(rating[1] for rating, _ in rated):
        raise next(iter(too_large.values()))
    if not rated:
        raise RuinError("source is an empty workbook. Pass one with a column of claim amounts.", code="empty")
    rated.sort(key=lambda pair: (pair[0], len(pair[1].rows)), reverse=True)
    rating, best = rated[0]
    order = [sheet.name for sheet in sheets]
    rivals = [
        table
        for other, table in rated
        if (other == rating and (all(rating) or table.names == best.names or 2 * len(table.rows) > len(best.rows)))
        or (other[:4] == rating[:4] and len(table.rows) > len(best.rows))
    ]
    if len(rivals) > 1 and rating[1]:
        names = tuple(sorted((str(table.sheet) for table in rivals), key=order.index))
        choices: dict[str, object] = {name: name for name in names}
        raise AmbiguousFileError(
            "sheet", f"Which of the sheets {quoted(*names)} is wanted?", choices | {TOGETHER: names}
        )
    notes: list[str] = [
        Caveat("sheet-too-large", f"The sheet {quoted(name)} is too large, and was not read.") for name in too_large
    ]
    if others := [name for name in order if name != best.sheet and name not in too_large]:
        notes.insert(0, Note("sheet", f"Read the sheet {quoted(str(best.sheet))}, and not {quoted(*others)}."))
    return replace(best, notes=(*notes, *best.notes))


def _join(tables: list[CellTable]) -> CellTable:
    names = tuple(str(table.sheet) for table in tables)
    notes = [Note("sheet", f"Sheet {quoted(str(table.sheet))}: {note}") for table in tables for note in table.notes]
    return replace(
        tables[0],
        columns=tuple(Cells.joined(parts) for parts in zip(*(table.columns for table in tables), strict=True)),
        rows=np.concatenate([table.rows for table in tables]),
        overflow=np.concatenate([table.overflow for table in tables]),
        notes=(Note("sheets-joined", f"Joined the sheets {quoted(*names)}."), *notes),
        sheet=names,
        sheet_of=np.repeat(np.arange(len(tables)), [len(table.rows) for table in tables]),
    )
