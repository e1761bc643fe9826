"""From observed claims to a risk model: the claim rate, ranked claim laws, and what the data cannot tell."""

from ruincore.data.fitting.claims_fit import ClaimsFit
from ruincore.data.fitting.doubt import SOURCES, Doubt
from ruincore.data.fitting.fitter import fit_claims
from ruincore.data.fitting.frequency import Frequency
from ruincore.data.fitting.history import History
from ruincore.data.fitting.lines import LinesFit, fit_lines
from ruincore.data.fitting.severity import LAW_NAMES, LawFit
from ruincore.data.fitting.uncertainty import CapitalBand, capital_band, capital_by_law

__all__ = [
    "LAW_NAMES",
    "SOURCES",
    "CapitalBand",
    "ClaimsFit",
    "Doubt",
    "Frequency",
    "History",
    "LawFit",
    "LinesFit",
    "capital_band",
    "capital_by_law",
    "fit_claims",
    "fit_lines",
]
