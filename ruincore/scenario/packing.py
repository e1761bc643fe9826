"""A scenario as two texts for a browser's storage: its file without claim amounts, and those amounts.

The amounts are bulky and seldom change. Kept apart, they are stored once however many pins share them, at 11
characters each, and need not be sent again after every edit.
"""

import base64
import json
from typing import Any

import numpy as np

from ruincore.claims import Empirical
from ruincore.errors import RuinError
from ruincore.parameters import Parameterised
from ruincore.scenario.files import MAX_SCENARIO_BYTES, outline_from_json, to_json
from ruincore.scenario.scenario import Scenario

MAX_PACKED_AMOUNTS = 450_000  # a tab's session storage holds about 5 million characters


def _swapped(value: Any, swap: Any) -> Any:
    """A scenario, model or law with `swap` applied to each Empirical law in it."""
    if isinstance(value, Empirical):
        return swap(value)
    if isinstance(value, tuple):
        return tuple(_swapped(item, swap) for item in value)
    if isinstance(value, Scenario | Parameterised):
        names = ("model", "pins", "examples") if isinstance(value, Scenario) else value.parameters()
        changes = {name: _swapped(getattr(value, name), swap) for name in names}
        return value if all(new == getattr(value, name) for name, new in changes.items()) else value.replace(**changes)
    return value


def empirical_laws(scenario: Scenario) -> tuple[Empirical, ...]:
    """The different Empirical laws in a scenario, its pins and its examples."""
    found: dict[Empirical, Empirical] = {}
    _swapped(scenario.entered, lambda law: found.setdefault(law, law))
    return tuple(found)


def pack_scenario(scenario: Scenario) -> str:
    """The scenario's file, in which the nth Empirical law has the one amount n."""
    laws = empirical_laws(scenario)
    outline = _swapped(scenario.entered, lambda law: Empirical(np.array([laws.index(law) + 1.0])))
    return to_json(outline, compact=True).decode()


def pack_amounts(laws: tuple[Empirical, ...]) -> str:
    return json.dumps([base64.b64encode(law.values.astype("<f8").tobytes()).decode() for law in laws])


def unpack(outline: Any, amounts: Any) -> Scenario:
    """The scenario of the two texts. They come from a browser, so anything else gives a `RuinError`."""
    try:
        if len(amounts) > MAX_SCENARIO_BYTES:
            raise ValueError
        laws = [Empirical(np.frombuffer(base64.b64decode(text), "<f8")) for text in json.loads(amounts)]
        return _swapped(outline_from_json(outline), lambda law: laws[int(law.values[0]) - 1])
    except RuinError:
        raise
    except (TypeError, ValueError, IndexError, RecursionError):
        raise RuinError("Its claim amounts are missing or damaged.") from None
