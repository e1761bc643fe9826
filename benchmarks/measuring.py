"""CPU time and memory of a job, and the yardstick that makes times comparable between machines."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

Job = Callable[[], object]


def cpu_seconds(job: Job, repeats: int = 5, patience: float = 3.0) -> float:
    """The least CPU time, over all threads, of up to `repeats` runs. It stops once they have taken `patience`."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < patience:
        started = time.process_time()
        job()
        times.append(time.process_time() - started)
    return min(times)


def peak_megabytes(job: Job) -> float:
    """The most memory that one run allocates, beyond the interpreter and its libraries."""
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
