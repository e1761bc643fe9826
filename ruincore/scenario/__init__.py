"""A scenario: a model and the questions asked of it, as a value that can be saved, opened and shared."""

from ruincore.scenario.fields import MAX_GRID_POINTS, MAX_NAME, Basis, Grid
from ruincore.scenario.files import MAX_SCENARIO_BYTES, from_json, to_json
from ruincore.scenario.links import LINK_PARAMETER, from_link, to_link
from ruincore.scenario.presets import PRESETS
from ruincore.scenario.ranges import nice, suggested_point
from ruincore.scenario.scenario import MAX_PINS, InForce, Scenario
from ruincore.scenario.units import Units

__all__ = [
    "LINK_PARAMETER",
    "MAX_GRID_POINTS",
    "MAX_NAME",
    "MAX_PINS",
    "MAX_SCENARIO_BYTES",
    "PRESETS",
    "Basis",
    "Grid",
    "InForce",
    "Scenario",
    "Units",
    "from_json",
    "from_link",
    "nice",
    "suggested_point",
    "to_json",
    "to_link",
]
