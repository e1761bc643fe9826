"""From an Excel or OpenDocument workbook to the table on its sheet of claims."""

import contextlib
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ruincore.data.reading import limits
from ruincore.data.reading.cells import Cells, CellTable
from ruincore.data.reading.columns import survey
from ruincore.data.reading.header import find_table
from ruincore.data.reading.options import ALL_CELLS, Options, position_of
from ruincore.data.reading.result import AmbiguousFileError, quoted
from ruincore.data.reading.vocabulary import AmountName
from ruincore.errors import RuinError
from ruincore.progress import heartbeat


@dataclass(frozen=True)
class _Sheet:
    name: str
    visible: bool
    columns: list[Cells]


def read_workbook(content: bytes, options: Options) -> CellTable:
    sheets = _parse(content)
    names = tuple(sheet.name for sheet in sheets)
    if not sheets:
        raise RuinError("source is a workbook without a sheet of cells. Pass one with a column of claim amounts.")
    if options.sheet is None:
        return replace(_choose(sheets, options), sheets=names)
    keys = options.sheet if isinstance(options.sheet, list | tuple) else [options.sheet]
    chosen = dict.fromkeys(position_of(key, names, "sheet") for key in keys)
    return replace(_join([_table_on(sheets[position], options) for position in chosen]), sheets=names)


def _parse(content: bytes) -> list[_Sheet]:
    script = Path(__file__).with_name("workbook_process.py")
    command = [sys.executable, "-P", str(script), str(limits.MAX_WORKBOOK_MEMORY), str(limits.MAX_CELLS)]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "RUST_BACKTRACE": "0"}
    try:
        done = _run(command, content, environment)
    except subprocess.TimeoutExpired as error:
        raise RuinError(
            f"source is a workbook that takes more than {limits.MAX_WORKBOOK_SECONDS} s to open. {limits.WAY_OUT}"
        ) from error
    except OSError as error:
        raise RuinError(f"source is a workbook, whose reader did not start ({error}). Save it as CSV.") from error
    if done.returncode:
        complaint = done.stderr.decode(errors="replace").strip()
        if "memory" in complaint.lower():
            raise RuinError(
                "source is a workbook that needs more memory than the limit of "
                f"{limits.MAX_WORKBOOK_MEMORY // limits.MEGABYTE:,} MB; a stray cell far from the table can do that. "
                + limits.WAY_OUT
            )
        reason = complaint.rpartition("\n")[2].rpartition("Error: ")[2][:200]
        raise RuinError(
            f"source cannot be opened as a workbook ({reason}). It may be damaged or have a password: "
            "save it again without one, or save it as CSV."
        )
    parsed = pickle.loads(done.stdout)
    limits.check_shape(1, max((shape[1] for _, _, shape, _ in parsed), default=0))
    if sum(height * width for _, _, (height, width), _ in parsed) > limits.MAX_CELLS:
        raise RuinError(f"source has more cells than the limit of {limits.MAX_CELLS:,}. {limits.WAY_OUT}")
    return [
        _Sheet(name, visible, [_column(parts) for parts in zip(*chunks, strict=True)])
        for name, visible, _, chunks in parsed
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
    if not sheet.columns:
        raise RuinError(f"sheet={sheet.name!r} is empty. Pass the sheet that holds the claims.")
    return replace(find_table(sheet.columns, options.header), sheet=sheet.name)


def _choose(sheets: list[_Sheet], options: Options) -> CellTable:
    """The visible sheet that looks most like a list of claims; a question if that is not clear."""
    rated = []
    for sheet in sheets:
        with contextlib.suppress(RuinError):
            table = _table_on(sheet, options)
            rated.append((_rating(table, sheet.visible, options), table))
    if not rated:
        raise RuinError("source is an empty workbook. Pass one with a column of claim amounts.")
    rated.sort(key=lambda pair: (pair[0], len(pair[1].rows)), reverse=True)
    rating, best = rated[0]
    order = [sheet.name for sheet in sheets]
    rivals = [
        table
        for other, table in rated
        if (other == rating and (table.names == best.names or 2 * len(table.rows) > len(best.rows)))
        or (other[:4] == rating[:4] and len(table.rows) > len(best.rows))
    ]
    if len(rivals) > 1 and rating[1]:
        names = tuple(sorted((str(table.sheet) for table in rivals), key=order.index))
        choices: dict[str, object] = {name: name for name in names}
        if all(table.names == best.names for table in rivals):
            choices["these sheets together"] = names
        raise AmbiguousFileError("sheet", f"Which of the sheets {quoted(*names)} holds the claims?", choices)
    if len(sheets) == 1:
        return best
    others = quoted(*(name for name in order if name != best.sheet))
    return replace(best, notes=(f"Read the sheet {quoted(str(best.sheet))}, and not {others}.", *best.notes))


def _rating(table: CellTable, visible: bool, options: Options) -> tuple[bool, ...]:
    profiles = survey(table)
    amounts = [profile for profile in profiles if profile.may_be_amount]
    asked = [
        key.casefold()
        for key in (options.amount, options.date, options.count)
        if isinstance(key, str) and key != ALL_CELLS
    ]
    return (
        set(asked) <= {name.casefold() for name in table.names},
        bool(amounts),
        visible,
        any(profile.amount_name > AmountName.SIDE_AMOUNT for profile in amounts),
        any(profile.is_date and not profile.years_only for profile in profiles),
    )


def _join(tables: list[CellTable]) -> CellTable:
    first = tables[0]
    if len(tables) == 1:
        return first
    names = tuple(str(table.sheet) for table in tables)
    if any(table.names != first.names for table in tables):
        raise RuinError(f"sheet={names!r} names sheets with different columns. Pass sheets with the same header.")
    notes = [f"Sheet {quoted(str(table.sheet))}: {note}" for table in tables for note in table.notes]
    return CellTable(
        first.names,
        tuple(Cells.joined(parts) for parts in zip(*(table.columns for table in tables), strict=True)),
        np.concatenate([table.rows for table in tables]),
        np.concatenate([table.overflow for table in tables]),
        (f"Joined the sheets {quoted(*names)}.", *notes),
        sheet=names,
    )
