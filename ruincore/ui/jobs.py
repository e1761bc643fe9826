"""Running work for a page: a bounded cache for each visitor, progress bars, and jobs that start from a button."""

import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

import numpy as np
import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import format_duration
from ruincore.methods.result import Result
from ruincore.views.requests import Request

MAX_ENTRIES = 200
MAX_BYTES = 128 * 2**20
_QUIET_SECONDS = 0.6  # work that ends sooner shows no bar

T = TypeVar("T")


def _bytes_in(value: Any, depth: int = 6) -> int:
    """About the memory that a result holds in arrays, data frames and bytes."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, bytes | str):
        return len(value)
    if hasattr(value, "memory_usage"):
        return int(np.sum(value.memory_usage()))
    if not isinstance(value, list | tuple):
        value = list((value if isinstance(value, Mapping) else getattr(value, "__dict__", {})).values())
    return sum(_bytes_in(item, depth - 1) for item in value[:1000]) if depth else 0


def _cache() -> OrderedDict[Hashable, tuple[Any, int]]:
    return st.session_state.setdefault("cache", OrderedDict())


def _key(function: Callable[..., Any], arguments: tuple[Any, ...], options: Mapping[str, Any]) -> Hashable:
    return function, arguments, tuple(sorted(options.items()))


def _remembered(key: Hashable, compute: Callable[[], T]) -> T:
    cache = _cache()
    if key not in cache:
        value = compute()
        cache[key] = value, _bytes_in((key, value))
        while len(cache) > 1 and (len(cache) > MAX_ENTRIES or sum(size for _, size in cache.values()) > MAX_BYTES):
            cache.popitem(last=False)
    cache.move_to_end(key)
    return cache[key][0]


def cached(function: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """`function(*arguments, **options)`, kept for this visitor. The function must be an imported one."""
    return _remembered(_key(function, arguments, options), lambda: function(*arguments, **options))


class _Bar:
    """A progress callback. Each update also lets Streamlit end the run, when the user has changed something."""

    def __init__(self, quiet: float) -> None:
        self.place, self._started = st.empty(), time.monotonic()
        self._due = self._started + quiet

    def __call__(self, share: float) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due, share, spent = now + 0.2, min(max(float(share), 0.0), 1.0), now - self._started
        left = f" about {format_duration(spent * (1 - share) / share)} left" if spent > 2 and 0 < share < 1 else ""
        self.place.progress(share, f"Computing…{left}")


def cached_with_progress(function: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """As `cached`, for a function that takes `progress`. A bar appears if it takes a while."""
    bar = _Bar(_QUIET_SECONDS)  # its place is taken on a cache hit too, so that what follows does not move
    try:
        return _remembered(_key(function, arguments, options), lambda: function(*arguments, progress=bar, **options))
    finally:
        bar.place.empty()


def solve(request: Request) -> Result:
    return cached_with_progress(Request.run, request)


def long_job(label: str, function: Callable[..., T], *arguments: Any, key: str = "", **options: Any) -> T | None:
    """The result of `function(*arguments, progress=..., **options)` once the user has pressed a button, else None.

    It shows progress and a Stop button. The result is kept, and is there for as long as the arguments stay the same.
    """
    job, place, key = _key(function, arguments, options), st.empty(), f"job.{key or label}"
    if job not in _cache() and not place.button(label, key=key, type="primary", icon=":material/play_arrow:"):
        return None
    if job in _cache():
        return _remembered(job, lambda: function(*arguments, **options))
    with place.container(horizontal=True, vertical_alignment="center"):
        st.button("Stop", key=f"{key}.stop", icon=":material/stop:")  # pressing it starts a new run, which ends this
        bar = _Bar(quiet=0)
    bar(0.0)
    try:
        result = _remembered(job, lambda: function(*arguments, progress=bar, **options))
    except RuinError:
        place.empty()
        raise
    place.empty()
    return result
