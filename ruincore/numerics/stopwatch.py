"""The CPU time of a short piece of work, on any system."""

import sys
import time

# Windows counts CPU time in steps of 1/64 s, whatever resolution it reports.
_TICK = 1 / 64 if sys.platform == "win32" else 0.0


class Stopwatch:
    """Measures the calling thread from now on."""

    def __init__(self) -> None:
        self._cpu, self._wall = time.thread_time(), time.perf_counter()

    @property
    def seconds(self) -> float:
        """The time on the wall clock, which is fine, but no more than the coarse CPU clock allows."""
        return min(time.perf_counter() - self._wall, time.thread_time() - self._cpu + _TICK)
