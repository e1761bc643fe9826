"""From observed claims to a risk model: the claim rate, ranked claim laws, and what to distrust."""

from ruincore.data.fitting.claims_fit import ClaimsFit, fit_claims
from ruincore.data.fitting.frequency import Frequency
from ruincore.data.fitting.severity import LAW_NAMES, LawFit
from ruincore.data.fitting.uncertainty import CapitalBand, capital_band, capital_by_law

__all__ = [
    "LAW_NAMES",
    "CapitalBand",
    "ClaimsFit",
    "Frequency",
    "LawFit",
    "capital_band",
    "capital_by_law",
    "fit_claims",
]
