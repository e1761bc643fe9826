"""From observed claims to a risk model: the claim rate, ranked claim laws, and what to distrust."""

from ruincore.data.fitting.claims_fit import ClaimsFit, fit_claims
from ruincore.data.fitting.frequency import Frequency
from ruincore.data.fitting.severity import LAW_NAMES, LawFit

__all__ = ["LAW_NAMES", "ClaimsFit", "Frequency", "LawFit", "fit_claims"]
