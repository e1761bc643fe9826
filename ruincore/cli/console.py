"""A command's console: output that cannot fail on an encoding or a closed pipe, progress, and signals to end."""

import codecs
import os
import re
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from tqdm import tqdm

from ruincore.progress import Progress

_PLAIN = {"−": "-", "–": "-", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~", "∞": "inf", "′": "'", "…": "..."}


def _spelled(character: str) -> str:
    if "α" <= character <= "ω":
        return unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
    return _PLAIN.get(character) or codecs.encode(character, "ascii", "backslashreplace").decode()


def for_encoding(text: str, encoding: str) -> str:
    """The text with what the encoding lacks spelled out: psi for ψ, and 10^-7 for 10⁻⁷."""

    def fits(part: str) -> bool:
        return part.encode(encoding, "ignore").decode(encoding) == part

    def power(found: re.Match[str]) -> str:
        return found[0] if fits(found[0]) else "^" + unicodedata.normalize("NFKC", found[0])

    return "".join(each if fits(each) else _spelled(each) for each in re.sub("[⁻⁰¹²³⁴-⁹]+", power, text))


class _Forgiving:
    """A text stream that takes any character. Once its reader has gone, it discards what it is given."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(for_encoding(text, self._stream.encoding or "utf-8"))
            self._stream.flush()
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            if not isinstance(error, BrokenPipeError) and os.name != "nt":
                raise
            with open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)


@contextmanager
def forgiving_output() -> Iterator[None]:
    """Within this block, printing cannot fail on a character or on a closed pipe."""
    with open(os.devnull, "w") as nowhere:
        streams: list[Any] = [_Forgiving(stream or nowhere) for stream in (sys.stdout, sys.stderr)]
        with redirect_stdout(streams[0]), redirect_stderr(streams[1]):
            yield


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A callback for the share done. It draws a bar on a terminal, and nothing in a pipe or a file."""
    with tqdm(total=1.0, desc=label, bar_format="{l_bar}{bar:30}| {elapsed}", leave=False, disable=None) as bar:
        yield lambda share: bar.update(max(min(share, 1.0) - bar.n, 0))


class Terminated(KeyboardInterrupt):
    """A signal, whose number is the argument, has told the command to end."""


@contextmanager
def orderly_termination() -> Iterator[None]:
    """Within this block, `kill` and a closed terminal act as Ctrl+C does, so that unfinished files are removed."""

    def end(number: int, _: object) -> None:
        raise Terminated(number)

    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    on_main_thread = threading.current_thread() is threading.main_thread()
    caught = [number for number in known if on_main_thread and signal.getsignal(number) == signal.SIG_DFL]
    for number in caught:
        signal.signal(number, end)
    try:
        yield
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)
