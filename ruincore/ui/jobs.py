"""Running work for a page: kept results, progress bars, and jobs that start from a button."""

import uuid
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from ruincore.errors import RuinError
from ruincore.figures import format_duration
from ruincore.methods.result import Result
from ruincore.progress import Progress
from ruincore.scenario import Scenario
from ruincore.ui import cache
from ruincore.ui.clicks import clicked
from ruincore.ui.state import clicks, entered, view
from ruincore.ui.worker import Worker, seconds_left
from ruincore.views.requests import Request

_SOON_SECONDS = 8.0  # a simulation that will take longer is announced, and waits for a button
_QUIET_SECONDS = 0.6  # work that ends sooner shows no bar
_TICK_SECONDS = 0.2
_MISSING = object()

T = TypeVar("T")


class StoppedError(RuinError):
    """The user has stopped the page's work. It stays stopped until they resume it or change the scenario."""

    remedy = "Resume"


class SlowError(StoppedError):
    """A simulation would take long, and waits until the user starts it."""

    remedy = "Start"


class _Job(NamedTuple):
    worker: Worker
    scenario: Scenario | None  # that which it was started for, or None if a button started it


def _jobs() -> dict[Hashable, _Job]:
    """The work that is under way. A run that asks for it again takes it over."""
    return st.session_state.setdefault("jobs", {})


def _key(function: Callable[..., Any], arguments: tuple[Any, ...], options: Mapping[str, Any]) -> Hashable:
    return function, arguments, tuple(sorted(options.items()))


def cancel_jobs(*keys: Hashable) -> None:
    """Cancel these jobs, or all. After a whole run, the page has asked for none of those that are left."""
    for key in keys or list(_jobs()):
        if job := _jobs().pop(key, None):
            job.worker.cancelled = True


def _stop() -> None:
    st.session_state["stopped"] = entered()
    clicks().clear()
    cancel_jobs()


def resume() -> None:
    """Let the page's work go on, however long it takes, for as long as the scenario stays the same."""
    st.session_state.pop("stopped", None)
    st.session_state["resumed"] = entered()


def _worker(key: Hashable, compute: Callable[[Progress], Any], *, by_button: bool) -> Worker:
    """The worker on this job, or a new one. That displaces the unasked work of an earlier scenario."""
    if (job := _jobs().get(key)) is None or job.worker.cancelled:
        for other, job in list(_jobs().items()):
            if job.scenario is not None and job.scenario is not entered():
                cancel_jobs(other)
        job = _jobs()[key] = _Job(Worker(compute), None if by_button else entered())
    return job.worker


def _progress_text(worker: Worker) -> str:
    if left := seconds_left(list(worker.samples)):
        return f"Computing… about {format_duration(max(round(left), 1))} left"
    return f"Computing… {format_duration(round(worker.spent))} so far" if worker.spent > 2 else "Computing…"


def _watch(worker: Worker, place: Any, *, by_button: bool) -> None:
    """Wait for a worker, with a bar and a Stop button if it is slow. Each tick lets Streamlit end the run."""
    bar = None
    while not worker.done.wait(_TICK_SECONDS):
        for job in _jobs().values():
            job.worker.renew()
        if bar is None and (by_button or worker.spent > _QUIET_SECONDS):
            floating = {} if by_button else {"key": f"progress-{uuid.uuid4()}", "border": True}  # see style.css
            row = place.container(horizontal=True, vertical_alignment="center", **floating)
            bar, stop = row.container().empty(), cancel_jobs if by_button else _stop
            row.button("Stop", key=f"stop.{uuid.uuid4()}", icon=":material/stop:", on_click=stop)
        if bar is not None:
            bar.progress(worker.share, _progress_text(worker))
    if bar is not None:
        place.empty()


def _outcome(key: Hashable, compute: Callable[[Progress], T], button: Any = None) -> T:
    """The kept result, or else the work's. Its bar stands in the place of the `button` that started it, if any."""
    if (value := cache.recall(key, _MISSING)) is not _MISSING:
        return value
    stopped = button is None and st.session_state.get("stopped") == entered()
    if not stopped:
        worker = _worker(key, compute, by_button=button is not None)
        _watch(worker, button or view().progress or st.empty(), by_button=button is not None)
        _jobs().pop(key, None)
    if stopped or worker.cancelled:
        raise StoppedError("You stopped this computation.")
    if worker.error:
        raise worker.error
    cache.keep(key, worker.value)
    return worker.value


def cached(function: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """`function(*arguments, **options)`, kept for this visitor. The function must be an imported one.

    It runs on a thread of its own, and so must not call Streamlit. If it takes a while, a Stop button appears, which
    acts at the work's next `heartbeat`.
    """
    return _outcome(_key(function, arguments, options), lambda _: function(*arguments, **options))


def cached_with_progress(function: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """As `cached`, for a function that takes `progress`, so that the bar can show the share done."""
    key = _key(function, arguments, options)
    return _outcome(key, lambda progress: function(*arguments, progress=progress, **options))


def _wait_for(request: Request) -> float:
    """The seconds that a request will take, if it is a simulation yet to be run that is too slow to start unasked."""
    seconds = 0.0 if cache.holds(_key(Request.run, (request,), {})) else request.expected_seconds()
    return seconds if seconds > _SOON_SECONDS else 0.0


def solve(request: Request) -> Result:
    """The request's result. A long simulation raises `SlowError` instead, which `guard` shows with a Start button."""
    if (seconds := _wait_for(request)) and st.session_state.get("resumed") != entered():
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
    place, entry = st.empty(), _key(function, arguments, options)
    if not cache.holds(entry) and entry not in _jobs():
        with place:
            if not clicked(label + wait, key=f"job.{key or label}", type="primary", icon=":material/play_arrow:"):
                return None
        place.empty()
    return _outcome(entry, lambda progress: function(*arguments, progress=progress, **options), place)
