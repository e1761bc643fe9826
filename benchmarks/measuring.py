"""CPU time and memory of a job, and the yardstick that makes times comparable between machines."""

import functools
import gc
import time
import tracemalloc
from collections.abc import Callable

import numpy as np

Job = Callable[[], object]


def forget_everything() -> None:
    """Empty the library's caches, so that a repeat costs what a new model would."""
    for each in gc.get_objects():
        if type(each) is functools._lru_cache_wrapper and each.__module__.startswith("ruincore"):
            each.cache_clear()


def cpu_seconds(job: Job, repeats: int = 5, patience: float = 3.0) -> float:
    """The least CPU time, over all threads, of up to `repeats` runs. It stops once they have taken `patience`."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < patience:
        forget_everything()
        started = time.process_time()
        job()
        times.append(time.process_time() - started)
    return min(times)


def peak_megabytes(job: Job) -> float:
    """The most memory that one run allocates, beyond the interpreter and its libraries."""
    forget_everything()
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def yardstick() -> float:
    """The CPU seconds of 10 million standard exponential draws: the least of five, as for a job."""
    rng = np.random.default_rng(0)
    return cpu_seconds(lambda: rng.standard_exponential(10_000_000))
