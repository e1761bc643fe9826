"""Columns of few different words: the line of business, and whether a claim is open."""

import re
from collections.abc import Iterable
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from ruincore.data.reading.cells import Cells, CellTable, Indices, Mask, distinct
from ruincore.data.reading.numerals import Numbers
from ruincore.data.reading.options import SHEETS, Options
from ruincore.data.reading.profiles import Profile
from ruincore.data.reading.result import Caveat, counted, quoted
from ruincore.data.reading.vocabulary import MISSING, names_reserve, pattern_of, words
from ruincore.errors import RuinError
from ruincore.notes import Note

NO_LINE = "(no line)"
MOST_LINES = 200
_OPEN = pattern_of(
    "open opened op opn pending outstanding unsettled active ongoing new reported notified reserved litigat\\w+ "
    "in_suit progress review investigation not_(?:closed|settled) part(?:ly|ially)?_(?:paid|settled) offen laufend "
    "(?:re)?ouverte? en_cours (?:re)?abiert[oa] pendiente (?:ri)?apert[oa] abert[oa] lopend oppen aben otwarta открыт",
    "^re_?open wiedereroffnet",
)
_CLOSED = pattern_of(
    "(?:re)?closed? cl cld clsd cwp cwop cnp settled final finali[sz]ed complete completed paid denied declined "
    "rejected repudiated withdrawn cancell?ed void nil (?:ab)?geschlossen erledigt reguliert abgelehnt close?s? "
    "cloture?e? ferme regle termine sans_suite cerrad[oa] chius[oa] fechad[oa] encerrad[oa] gesloten stangd lukket "
    "zamknieta закрыт"
)
_LETTERS = {"o": True, "r": True, "ro": True, "c": False, "f": False, "s": False, "rc": False}
_FLAGS = dict.fromkeys(("1", "y", "yes", "true", "x"), True) | dict.fromkeys(("0", "n", "no", "false", ""), False)


def status_words(cells: Cells, name: str) -> tuple[Mask, Mask] | None:
    """Which cells say open, and which say neither open nor closed; None unless most say one or the other."""
    encoded = cells.text.dictionary_encode()
    if len(encoded.dictionary) > MOST_LINES or not len(cells):
        return None
    asks_open, asks_closed = (bool(pattern.search(words(name))) for pattern in (_OPEN, _CLOSED))

    def is_open(word: str) -> bool | None:
        if asks_open != asks_closed and word in _FLAGS:  # a yes or no under "Open" or "Closed"
            return _FLAGS[word] == asks_open
        if re.search(r"closed$", word) and "not" not in word:  # "Reopened, closed"
            return False
        return True if _OPEN.search(word) else False if _CLOSED.search(word) else _LETTERS.get(word)

    meanings = [is_open(words(text)) for text in encoded.dictionary.to_pylist()]
    places = encoded.indices.to_numpy()
    unknown = np.array([meaning is None for meaning in meanings])[places]
    return None if unknown.mean() > 0.5 else (np.array([meaning is True for meaning in meanings])[places], unknown)


def read_status(table: CellTable, column: Profile, rows: Indices, notes: list[str]) -> Mask:
    """Which of these rows are open claims: by a word, by a reserve that is left, or by the lack of a closing date."""
    cells, name = table.columns[column.position].take(rows), quoted(column.name)
    if column.is_date:
        notes.append(Note("status-inferred", f"Claims without a date in {name} are taken as open."))
        return ~cells.matches(r"[1-9]") | cells.matches(r"\b(1899|1900|9999)\b")
    if found := None if names_reserve(column.name) else status_words(cells, column.name):
        is_open, unknown = found
        if unknown.any():
            first = int(unknown.argmax())
            said = (
                f"{counted(int(unknown.sum()), 'claim')} with a status that says neither open nor closed, such as "
                f"{quoted(cells[first])} in row {table.rows[rows[first]]}, counted as closed."
            )
            notes.append(Caveat("unknown-status", said))
        return is_open
    if not column.is_number or (column.distinct <= 3 and column.median < 10 and not names_reserve(column.name)):
        raise RuinError(
            f"status={column.name!r} does not say which claims are open: it starts with {quoted(cells[0])}. Pass a "
            "column of words such as Open and Closed, of closing dates or of reserves, or status=False.",
            code="no-status",
        )
    notes.append(Note("status-inferred", f"Claims with an amount in {name} are taken as open."))
    return Numbers(cells).values(column.decimal or ".") > 0


def read_lines(
    table: CellTable, column: Profile | None, options: Options, blank: Mask, notes: list[str]
) -> tuple[list[str], NDArray[np.int16]] | None:
    """The lines' names, and each row's place among them: by a column, or else by sheet, or else by headings."""
    if column is not None:
        return _named_lines(table.columns[column.position], column.name, notes)
    if table.sheet_of is not None and isinstance(table.sheet, tuple):
        return (list(table.sheet), table.sheet_of.astype(np.int16)) if are_lines(table.sheet, options) else None
    if options.line == SHEETS and not table.sheet:
        raise RuinError(f"line={SHEETS!r} needs several sheets of a workbook. Leave it out.", code="not-in-file")
    return _headed_lines(table, blank, options, notes) if options.line is None and blank[0] else None


def are_lines(names: Iterable[str], options: Options) -> bool:
    """Sheets such as "Claims 2021" and "Claims 2022" are years of one line, unless the caller says otherwise."""
    stems = {re.sub(r"(19|20)\d\d([-/]\d+)?", "#", name) for name in names}
    return options.line == SHEETS or (options.line is None and len(stems) > 1)


def _headed_lines(
    table: CellTable, blank: Mask, options: Options, notes: list[str]
) -> tuple[list[str], NDArray[np.int16]] | None:
    """A printed loss run names each line in a row of its own, above its claims."""
    first, *others = table.columns
    starts = np.flatnonzero(blank & first.matches(r"\pL{2}") & np.append(~blank[1:], False))
    starts = starts[~np.any([cells.take(starts).filled() for cells in others], axis=0)] if others else starts[:0]
    headings = first.take(starts).text.to_pylist()
    names = list(dict.fromkeys(headings))
    if not 0 < len(names) <= MOST_LINES or starts[0] or not are_lines(names, options):
        return None
    notes.append(Note("lines-headed", f"Headings such as {quoted(names[0])} were taken for lines of business."))
    places = np.array([names.index(heading) for heading in headings], np.int16)
    return names, np.repeat(places, np.diff(np.append(starts, len(blank))))


def _named_lines(cells: Cells, name: str, notes: list[str]) -> tuple[list[str], NDArray[np.int16]]:
    different, among = cells.repeating or (cells, slice(None))
    spellings, places = distinct(different.text, "line")
    places = places[among]
    counts = np.bincount(places)
    usual: dict[str, str] = {}  # "AUTO" and "Auto" are one line, under its most frequent spelling
    keys = [
        "" if text.lower() in MISSING else " ".join(normalize("NFC", text).casefold().split()) for text in spellings
    ]
    for place in np.argsort(-counts, kind="stable"):
        usual.setdefault(keys[place], " ".join(spellings[place].split()) if keys[place] else NO_LINE)
    if len(usual) > MOST_LINES:
        raise RuinError(
            f"line={name!r} holds {len(usual):,} different names, and a book can have {MOST_LINES} lines at most. "
            "Pass another column, or line=False.",
            code="too-many-lines",
        )
    names = sorted(usual.values(), key=lambda line: (line == NO_LINE, len(line) * line.isdigit(), line.casefold()))
    lines = np.array([names.index(usual[key]) for key in keys], np.int16)[places]
    named = np.flatnonzero(lines != len(names) - 1) if NO_LINE in names else lines[:0]
    if len(named) and named[0] == 0 and len(named) == len(names) - 1 < len(lines) / 2:  # as merged cells are saved
        notes.append(Note("lines-filled", f"{quoted(name)} names each line once, which holds for the rows below it."))
        return names, np.repeat(lines[named], np.diff(np.append(named, len(lines))))
    return names, lines
