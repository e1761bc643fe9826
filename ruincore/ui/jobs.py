"""Running work for a page: a bounded cache for each visitor, progress bars, and jobs that start from a button."""

import time
import uuid
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import format_duration
from ruincore.methods.result import Result
from ruincore.parameters import Parameterised
from ruincore.progress import Progress, reporting
from ruincore.ui.state import current, view
from ruincore.views.requests import Request

MAX_ENTRIES = 200
MAX_BYTES = 128 * 2**20
_SOON_SECONDS = 8.0  # a simulation that will take longer is announced, and waits for a button
_QUIET_SECONDS = 0.6  # work that ends sooner shows no bar

T = TypeVar("T")


def _holdings(value: Any, depth: int = 7) -> dict[int, int]:
    """The bytes of each array, data frame or text in a value, by its identity: results share a model's amounts."""
    if isinstance(value, np.ndarray):
        return {id(value): value.nbytes}
    if isinstance(value, bytes | str):
        return {id(value): len(value)} if len(value) > 1000 else {}
    if isinstance(value, pd.DataFrame):
        return {id(value): int(value.memory_usage().sum())}
    if not depth or isinstance(value, float | int) or callable(value):
        return {}
    if isinstance(value, Parameterised):  # its tables are many and small, so only its amounts count
        value = [getattr(value, name) for name in value.parameters()]
    elif not isinstance(value, list | tuple):
        value = list((value if isinstance(value, Mapping) else getattr(value, "__dict__", {})).values())
    return {place: size for item in value[:1000] for place, size in _holdings(item, depth - 1).items()}


class _Entry(NamedTuple):
    value: Any
    holdings: dict[int, int]
    size: int  # in bytes, as if it shared nothing


def _cache() -> dict[Hashable, _Entry]:
    """In the order of use. An OrderedDict would hash every model again to list its items."""
    return st.session_state.setdefault("cache", {})


def _trim() -> None:
    """Drop the least recently used results. What the newest one holds is in use anyway, and does not count."""
    cache = _cache()
    while len(cache) > MAX_ENTRIES:
        del cache[next(iter(cache))]
    if sum(entry.size for entry in cache.values()) <= MAX_BYTES:
        return
    entries, total = reversed(list(cache.items())), 0
    counted = set(next(entries)[1].holdings)
    for key, entry in entries:
        total += sum(size for place, size in entry.holdings.items() if place not in counted)
        counted |= entry.holdings.keys()
        if total > MAX_BYTES:
            del cache[key]


def _key(function: Callable[..., Any], arguments: tuple[Any, ...], options: Mapping[str, Any]) -> Hashable:
    return function, arguments, tuple(sorted(options.items()))


def _remembered(key: Hashable, compute: Callable[[], T]) -> T:
    cache = _cache()
    if entry := cache.pop(key, None):
        cache[key] = entry
        return entry.value
    value = compute()
    holdings = _holdings((key, value))
    cache[key] = _Entry(value, holdings, sum(holdings.values()))
    _trim()
    return value


class StoppedError(RuinError):
    """The user has stopped the page's work. It stays stopped until they resume it or change the scenario."""

    remedy = "Resume"


class SlowError(StoppedError):
    """A simulation would take long, and waits until the user starts it."""

    remedy = "Start"


def _stop() -> None:
    st.session_state["stopped"] = current()


def resume() -> None:
    """Let the page's work go on, however long it takes, for as long as the scenario stays the same."""
    st.session_state.pop("stopped", None)
    st.session_state["resumed"] = current()


class _Bar:
    """A progress callback, with a Stop button. Each update lets Streamlit end the run if the user has acted."""

    def __init__(self, place: Any, quiet: float, on_stop: Callable[[], None] | None = None) -> None:
        self._place, self._on_stop, self._started = place, on_stop, time.monotonic()
        self._due, self._bar = self._started + quiet, None

    def __call__(self, share: float) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due, share, spent = now + 0.2, min(max(float(share), 0.0), 1.0), now - self._started
        bar = self._bar = self._bar or self._draw()
        left = f" about {format_duration(spent * (1 - share) / share)} left" if spent > 2 and 0 < share < 1 else ""
        bar.progress(share, f"Computing…{left}")

    @property
    def drawn(self) -> bool:
        return self._bar is not None

    def _draw(self) -> Any:
        floating = {"key": f"progress-{uuid.uuid4()}", "border": True} if self._on_stop else {}  # see style.css
        row = self._place.container(horizontal=True, vertical_alignment="center", **floating)
        bar = row.container().empty()
        row.button("Stop", key=f"stop.{uuid.uuid4()}", icon=":material/stop:", on_click=self._on_stop)
        return bar


def _with_bar(bar: _Bar, place: Any, key: Hashable, compute: Callable[[Progress], T]) -> T:
    def reported() -> T:
        with reporting(bar) as progress:
            return compute(progress)

    try:
        result = _remembered(key, reported)
    except RuinError:
        place.empty()
        raise
    if bar.drawn:
        place.empty()
    return result


def _stoppable(key: Hashable, compute: Callable[[Progress], T]) -> T:
    place = view().progress or st.empty()
    if "stopped" in st.session_state and st.session_state["stopped"] == current() and key not in _cache():
        raise StoppedError("You stopped this computation.")
    return _with_bar(_Bar(place, _QUIET_SECONDS, _stop), place, key, compute)


def cached(function: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """`function(*arguments, **options)`, kept for this visitor. The function must be an imported one.

    If it takes a while, a Stop button appears, which acts at the work's next `heartbeat`.
    """
    return _stoppable(_key(function, arguments, options), lambda _: function(*arguments, **options))


def cached_with_progress(function: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """As `cached`, for a function that takes `progress`, so that the bar can show the share done."""
    key = _key(function, arguments, options)
    return _stoppable(key, lambda progress: function(*arguments, progress=progress, **options))


def _wait_for(request: Request) -> float:
    """The seconds that a request will take, if it is a simulation yet to be run that is too slow to start unasked."""
    seconds = 0.0 if _key(Request.run, (request,), {}) in _cache() else request.expected_seconds()
    return seconds if seconds > _SOON_SECONDS else 0.0


def solve(request: Request) -> Result:
    """The request's result. A long simulation raises `SlowError` instead, which `guard` shows with a Start button."""
    if (seconds := _wait_for(request)) and st.session_state.get("resumed") != current():
        raise SlowError(f"This simulation will take about {format_duration(seconds)}. Fewer runs would shorten it.")
    return cached_with_progress(Request.run, request)


def solve_or_offer(request: Request, label: str) -> Result | None:
    """As `solve`; but a long simulation gives None, and waits for a button with this label."""
    if seconds := _wait_for(request):
        return long_job(label, Request.run, request, seconds=seconds)
    return cached_with_progress(Request.run, request)


def long_job(
    label: str, function: Callable[..., T], *arguments: Any, key: str = "", seconds: float | None = None, **options: Any
) -> T | None:
    """The result of `function(*arguments, progress=..., **options)` once the user has pressed a button, else None.

    The button says how many `seconds` to expect, if they are many. The job shows progress and a Stop button. Its result
    is kept, and is there for as long as the arguments stay the same.
    """
    wait = f" (about {format_duration(seconds)})" if seconds and seconds > _SOON_SECONDS else ""
    place = st.empty()
    bar = _Bar(place, quiet=0)  # pressing its Stop button starts a new run, which ends this one
    if (entry := _key(function, arguments, options)) not in _cache():
        if not place.button(label + wait, key=f"job.{key or label}", type="primary", icon=":material/play_arrow:"):
            return None
        bar(0.0)
    return _with_bar(bar, place, entry, lambda progress: function(*arguments, progress=progress, **options))
