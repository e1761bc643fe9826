"""Progress from anywhere in a computation, so that a user can always stop it.

An entry point wraps its work in `with reporting(progress) as progress:` and reports the share done where it knows it.
A long loop that knows nothing of the whole calls `heartbeat()`, which repeats the last share now and then. The
callback stops the work by raising.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[float], object]

_QUIET_SECONDS = 0.2  # well within the second in which a Stop button should act


class _Reporter:
    def __init__(self, progress: Progress) -> None:
        self._progress, self._share, self._due = progress, 0.0, time.monotonic() + _QUIET_SECONDS

    def __call__(self, share: float) -> None:
        self._share, self._due = max(share, self._share), time.monotonic() + _QUIET_SECONDS  # a bar never goes back
        self._progress(self._share)

    def repeat_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self(self._share)


_current: ContextVar[_Reporter | None] = ContextVar("reporter", default=None)


@contextmanager
def reporting(progress: Progress | None) -> Iterator[Progress]:
    """Let `heartbeat` reach this callback. Without one, it goes on reaching that of the enclosing computation."""
    if progress is None:
        yield lambda share: heartbeat()
        return
    reporter = _Reporter(progress)
    token = _current.set(reporter)
    try:
        yield reporter
    finally:
        _current.reset(token)


def heartbeat() -> None:
    """Call the progress callback if it has not been called lately. It is cheap enough for an inner loop."""
    if reporter := _current.get():
        reporter.repeat_if_due()


def portion(progress: Progress | None, number: float, parts: float) -> Progress:
    """The callback for one of several equal parts of the work, counted from 0."""
    return lambda share: progress((number + share) / parts) if progress else heartbeat()
