"""The folder that a command writes to: whole files only, and none of an earlier run's beside a new report."""

import os
import re
import shutil
import uuid
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from ruincore.errors import RuinError

# Every export names the program and its version: in its footer, its metadata or its provenance.
_SIGNATURE = re.compile(rb"ruincore \d+\.\d+")


def _is_an_export(path: Path) -> bool:
    if path.suffix != ".xlsx":
        return bool(_SIGNATURE.search(path.read_bytes()))
    try:
        with zipfile.ZipFile(path) as book:
            return bool(_SIGNATURE.search(book.read("docProps/core.xml")))
    except (zipfile.BadZipFile, KeyError):
        return False


class OutputFolder:
    """Files wait in a hidden folder inside this one until `publish` moves them in. Entering checks the folder.

    `names` are all that the command can ever write. No other file is touched, and a file of such a name is removed
    only if ruincore wrote it.
    """

    def __init__(self, path: Path, names: Iterable[str]) -> None:
        self.path, self._names = path, set(names)
        self._waiting = path / f".ruincore-{uuid.uuid4().hex}"
        self._added: list[str] = []
        self.written: set[str] = set()
        self.removed = 0

    def __enter__(self) -> Self:
        for name in sorted(self._names):
            if (self.path / name).is_dir():
                raise RuinError(f"{self.path / name} is a folder, where a file may go. Move it, or give another --out.")
        try:
            self._waiting.mkdir(parents=True)
        except OSError as error:
            raise RuinError(f"Cannot write to the folder {self.path}: {error.strerror}. Give another --out.") from None
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._waiting, ignore_errors=True)

    def add(self, name: str, content: bytes) -> None:
        assert name in self._names, f"{name} would not be cleared by a later run"
        (self._waiting / name).write_bytes(content)
        self._added.append(name)

    def publish(self) -> None:
        """Remove an earlier run's files, and move in those added since the last call. Add a report last.

        All old files go before any new one comes, so a failure halfway never leaves a mixture.
        """
        for name in [*reversed(self._added), *sorted(self._names - {*self._added})]:
            old = self.path / name
            if name not in self.written and old.is_file() and (name in self._added or _is_an_export(old)):
                old.unlink()
                self.removed += name not in self._added
        for name in self._added:
            os.replace(self._waiting / name, self.path / name)
        self.written.update(self._added)
        self._added = []

    @property
    def removal_notice(self) -> str:
        files = "1 file" if self.removed == 1 else f"{self.removed} files"
        return f" Removed {files} of an earlier run." if self.removed else ""
