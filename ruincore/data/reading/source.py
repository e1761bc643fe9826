"""From a path, bytes or a file object to the file's bytes, unpacked and within the size limit."""

import gzip
import io
import lzma
import os
import stat
import zipfile
import zlib
from pathlib import Path
from typing import Any

from ruincore.data.reading.limits import MAX_FILE_BYTES, MAX_UNPACKED_WORKBOOK_BYTES, MEGABYTE, check_bytes
from ruincore.data.reading.result import quoted
from ruincore.errors import RuinError

_ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}
_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError)
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format": "a database",
    b"{\\rtf": "a rich-text document",
}


def read_source(source: Any) -> bytes | str:
    """The content of `source`: text if it came as text, otherwise bytes."""
    if isinstance(source, bytes | bytearray | memoryview):
        check_bytes(memoryview(source).nbytes)
        return _unpack(bytes(source))
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise RuinError(
            f"source is of type {type(source).__name__}. Pass a path, bytes, an open file or a DataFrame.",
            code="bad-argument",
        )
    try:
        content = _read_stream(source) if hasattr(source, "read") else _read_path(Path(source).expanduser())
    except RuinError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise RuinError(
            f"source={str(source)[:200]!r} cannot be read ({reason}). "
            "Pass the path of a file, its bytes, or the file opened in binary mode.",
            code="unreadable-source",
        ) from error
    return content if isinstance(content, str) else _unpack(content)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def _read_path(path: Path) -> bytes | str:
    status = path.stat()
    if stat.S_ISREG(status.st_mode):
        check_bytes(status.st_size)
    with path.open("rb") as stream:
        return _read_stream(stream)


def _read_stream(stream: Any) -> bytes | str:
    # From the start, since an upload is read again after each answer.
    if getattr(stream, "seekable", bool)():
        if isinstance(stream, io.BytesIO | io.BufferedReader):
            check_bytes(stream.seek(0, os.SEEK_END))
        stream.seek(0)
    pieces, size = [], 0
    while piece := stream.read(MEGABYTE):
        size += len(piece)
        check_bytes(size)
        pieces.append(piece)
    return "".join(pieces) if pieces and isinstance(pieces[0], str) else b"".join(pieces)


def _unpack(content: bytes, nested: bool = False) -> bytes:
    for mark, kind in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise RuinError(f"source is {kind}. Save the claims as CSV or as an Excel workbook.", code="other-format")
    try:
        if content.startswith(_GZIP):
            inner = _read_packed(gzip.GzipFile(fileobj=io.BytesIO(content)))
        elif content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if _WORKBOOK_PARTS & set(archive.namelist()):
                size = sum(member.file_size for member in archive.infolist())
                check_bytes(size, MAX_UNPACKED_WORKBOOK_BYTES, "source, once unpacked,")
                return content
            inner = _read_packed(archive.open(_only_member(archive)))
        else:
            return content
    except RuinError:
        raise
    except _ARCHIVE_FAULTS as error:
        raise RuinError(
            "source is a damaged or password-protected workbook or archive. Save it again, or save it as CSV.",
            code="damaged",
        ) from error
    if nested:
        raise RuinError("source is an archive inside an archive. Unpack it and pass the claims file.", code="archive")
    return _unpack(inner, nested=True)


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [m for m in archive.infolist() if not m.filename.endswith("/") and not m.filename.startswith("__MACOSX")]
    if len(members) != 1:
        names = quoted(*(member.filename for member in members)) or "nothing"
        raise RuinError(f"source is an archive that holds {names}. Unpack it and pass the claims file.", code="archive")
    # Python unpacks the other methods without bounding the output.
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise RuinError(
            "source is an archive with an unusual compression. Unpack it and pass the claims file.", code="archive"
        )
    check_bytes(members[0].file_size, what="source, once unpacked,")
    return members[0]


def _read_packed(stream: Any) -> bytes:
    """Measure first and keep nothing, so that a bomb is refused before it takes memory."""
    size = 0
    while piece := stream.read(MEGABYTE):
        size += len(piece)
        check_bytes(size, MAX_FILE_BYTES, "source, once unpacked,")
    stream.seek(0)
    return stream.read(size)
