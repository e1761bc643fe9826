import gc
import threading
import weakref
from unittest.mock import Mock

import numpy as np
import pytest
import streamlit as st

from ruincore.methods.result import Result
from ruincore.ui import cache, jobs
from ruincore.ui.worker import seconds_left


@pytest.fixture
def session(monkeypatch):
    monkeypatch.setattr(st, "session_state", state := {})
    return state


def test_the_cache_is_bounded_in_entries_and_in_bytes(session, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 80_000)
    for size in range(2 * cache.MAX_ENTRIES):
        jobs.cached(float, size)
    assert len(session["cache"]) == cache.MAX_ENTRIES
    arrays = [jobs.cached(np.full, 4000, fill) for fill in range(10)]
    assert len(session["cache"]) == 3
    assert jobs.cached(np.full, 4000, 9) is arrays[9]


def test_results_that_share_large_amounts_do_not_evict_each_other(session, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 1000)
    amounts = np.ones(10_000)

    def result(number):
        return number, amounts

    first = [jobs.cached(result, number) for number in range(5)]
    assert all(jobs.cached(result, number) is first[number] for number in range(5))


@pytest.mark.slow
def test_a_visitors_state_stops_growing_over_many_reruns(visit, monkeypatch, enter):
    monkeypatch.setattr(cache, "MAX_ENTRIES", 12)
    app, results, sizes = visit("explore", "Textbook model"), weakref.WeakValueDictionary(), []
    for step in range(20):
        enter(app, "model.of.premium", 1.3 + step / 100)
        results |= {id(value): value for value, *_ in app.session_state["cache"].values() if isinstance(value, Result)}
        sizes.append(len(app.session_state))
    gc.collect()
    assert len(set(sizes)) == 1
    assert 5 <= len(results) <= 12, "a result that has left the cache must be freed"


def test_a_job_outlasts_a_run_that_is_cut_short_and_ends_when_it_is_cancelled(session, monkeypatch):
    started, go_on = [], threading.Event()

    def work(number, progress):
        started.append(number)
        while not go_on.wait(0.01):
            progress(0.5)
        return number

    def cut_short(number):
        with monkeypatch.context() as patch, pytest.raises(InterruptedError):
            patch.setattr(jobs, "_watch", Mock(side_effect=InterruptedError))
            jobs.cached_with_progress(work, number)
        return list(session["jobs"].values())[-1].worker

    outdated = cut_short(1)
    session["scenario"] = session["scenario"].replace(x=1)
    cut_short(2)
    assert outdated.done.wait(60) and outdated.cancelled, "an edit ends the work on the earlier scenario"
    go_on.set()
    assert jobs.cached_with_progress(work, 2) == 2 and sorted(started) == [1, 2]


def test_the_time_left_is_given_only_while_the_pace_is_steady():
    assert seconds_left([(7, 0.35), (10, 0.5)]) == pytest.approx(10)
    for earlier in (0.5, 0.48, 0.1):  # stalled, slowing and speeding up
        assert seconds_left([(7, earlier), (10, 0.5)]) is None
