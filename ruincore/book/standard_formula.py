"""Solvency II's standard formula for non-life premium and reserve risk."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ruincore import checks
from ruincore.errors import RuinError

VERSION = "Delegated Regulation (EU) 2015/35, as amended in 2019"

# The standard deviations for premium risk, with the 80% for non-proportional reinsurance, and for reserve risk.
_DEVIATIONS = {
    "motor liability": (0.08, 0.09),
    "other motor": (0.08, 0.08),
    "marine": (0.15, 0.11),
    "fire": (0.064, 0.1),
    "general liability": (0.112, 0.11),
    "credit": (0.19, 0.172),
    "legal expenses": (0.083, 0.055),
    "assistance": (0.064, 0.22),
    "miscellaneous": (0.13, 0.2),
    "casualty reinsurance": (0.17, 0.2),
    "marine reinsurance": (0.17, 0.2),
    "property reinsurance": (0.17, 0.2),
}
SEGMENTS = tuple(_DEVIATIONS)
_CORRELATIONS = 0.25 * np.array(
    [
        [4, 2, 2, 1, 2, 1, 2, 1, 2, 1, 1, 1],
        [2, 4, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1],
        [2, 1, 4, 1, 1, 1, 1, 2, 2, 1, 2, 1],
        [1, 1, 1, 4, 1, 1, 1, 2, 2, 1, 2, 2],
        [2, 1, 1, 1, 4, 2, 2, 1, 2, 2, 1, 1],
        [1, 1, 1, 1, 2, 4, 2, 1, 2, 2, 1, 1],
        [2, 2, 1, 1, 2, 2, 4, 1, 2, 2, 1, 1],
        [1, 2, 2, 2, 1, 1, 1, 4, 2, 1, 1, 2],
        [2, 2, 2, 2, 2, 2, 2, 2, 4, 1, 2, 1],
        [1, 1, 1, 1, 2, 2, 2, 1, 1, 4, 1, 1],
        [1, 1, 2, 2, 1, 1, 1, 1, 2, 1, 4, 1],
        [1, 1, 1, 2, 1, 1, 1, 2, 1, 1, 1, 4],
    ]
)
_ENTRIES = ("segment", "premium", "reserves", "diversification")
_MOST_ENTRIES = 1000


def _entry(name: str, value: Any) -> tuple[int, float, float, float]:
    if not isinstance(value, Mapping) or "segment" not in value:
        raise RuinError(f"{name} must be a dict with a segment, a premium and reserves, not {checks.shown(value)}.")
    for key in value:
        checks.one_of(f"An entry of {name}", key, _ENTRIES)
    segment = SEGMENTS.index(checks.one_of(f"The segment of {name}", value["segment"], SEGMENTS))
    premium, reserves = (checks.non_negative(f"The {key} of {name}", value.get(key, 0.0)) for key in _ENTRIES[1:3])
    return segment, premium, reserves, checks.probability(f"The diversification of {name}", value.get(_ENTRIES[3], 1))


def standard_formula(segments: Sequence[Mapping[str, Any]]) -> float:
    """Solvency II's capital for non-life premium and reserve risk over one year.

    It follows Delegated Regulation (EU) 2015/35 as amended in 2019. It leaves out catastrophe, lapse, market, default
    and operational risk, and takes no credit for expected profit. Motor liability, fire and general liability get the
    80% for non-proportional reinsurance, with or without any.

    Args:
        segments: dicts with a `segment`, its net `premium` and `reserves`, and its geographical `diversification`:
            1 for a single region and by default. Entries of one segment are added. The segments are motor
            liability, other motor, marine, fire, general liability, credit, legal expenses, assistance, miscellaneous,
            casualty reinsurance, marine reinsurance and property reinsurance.

    Returns:
        The capital, as a number.

    Examples:
        >>> import ruincore as rc
        >>> round(rc.standard_formula([{"segment": "other motor", "premium": 100, "reserves": 0}]), 6)
        24.0
    """
    volumes = np.zeros((len(SEGMENTS), 3))
    for segment, premium, reserves, diversification in checks.items("segments", segments, _entry, _MOST_ENTRIES):
        volumes[segment] += premium, reserves, (premium + reserves) * diversification
    of_premium, of_reserves = (volumes[:, :2] * list(_DEVIATIONS.values())).T
    diversification = volumes[:, 2] / np.maximum(volumes[:, 0] + volumes[:, 1], checks.SMALLEST)
    risks = np.sqrt(of_premium**2 + of_premium * of_reserves + of_reserves**2) * (0.75 + 0.25 * diversification)
    return 3 * math.sqrt(risks @ _CORRELATIONS @ risks)
