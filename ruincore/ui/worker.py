"""A computation on a thread of its own. Streamlit ends a run at each click, and would otherwise end its work too."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from ruincore.numerics.blas import one_blas_thread
from ruincore.progress import Progress, reporting

_LEASE_SECONDS = 30.0  # work that nobody has waited for so long belongs to a closed tab
_RECENT_SAMPLES = 15  # of the share done, about three seconds' worth


class _Cancelled(BaseException):
    """It passes through any `except Exception` in the work."""


def seconds_left(samples: Sequence[tuple[float, float]]) -> float | None:
    """From the latest pairs of seconds spent and share done. None unless the recent pace is the overall one."""
    (earlier, then), (spent, share) = samples[0], samples[-1]
    if spent < 2 or not 0.05 <= share < 1 or share <= then:
        return None
    overall, recent = share / spent, (share - then) / (spent - earlier)
    return (1 - share) / min(overall, recent) if 0.75 < recent / overall < 1.33 else None


class Worker:
    """It starts at once. When it is `done` and was not `cancelled`, it has a `value` or an `error`."""

    def __init__(self, compute: Callable[[Progress], Any]) -> None:
        self.done, self.cancelled, self.share = threading.Event(), False, 0.0
        self.value: Any = None
        self.error: Exception | None = None
        self.samples: deque[tuple[float, float]] = deque([(0.0, 0.0)], _RECENT_SAMPLES)
        self._started = self._wanted = time.monotonic()
        threading.Thread(target=self._run, args=[compute], daemon=True).start()

    @property
    def spent(self) -> float:
        return time.monotonic() - self._started

    def renew(self) -> None:
        """Say that the work is still wanted."""
        self._wanted = time.monotonic()

    def _report(self, share: float) -> None:
        if self.cancelled or time.monotonic() > self._wanted + _LEASE_SECONDS:
            raise _Cancelled
        self.share = min(max(float(share), 0.0), 1.0)
        if self.spent >= self.samples[-1][0] + 0.2:
            self.samples.append((self.spent, self.share))

    def _run(self, compute: Callable[[Progress], Any]) -> None:
        try:
            with one_blas_thread(), reporting(self._report) as progress:
                self.value = compute(progress)
        except _Cancelled:
            self.cancelled = True
        except Exception as error:
            self.error = error
        finally:
            self.done.set()
