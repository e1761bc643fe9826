"""The results that are kept for one visitor, within a bound."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from ruincore.parameters import Parameterised

MAX_ENTRIES = 200
MAX_BYTES = 128 * 2**20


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


def holds(key: Hashable) -> bool:
    return key in _cache()


def recall(key: Hashable, otherwise: Any) -> Any:
    cache = _cache()
    if (entry := cache.pop(key, None)) is None:
        return otherwise
    cache[key] = entry
    return entry.value


def keep(key: Hashable, value: Any) -> None:
    holdings = _holdings((key, value))
    _cache()[key] = _Entry(value, holdings, sum(holdings.values()))
    _trim()
