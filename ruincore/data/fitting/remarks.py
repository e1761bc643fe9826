"""What a fit tells its user."""

from dataclasses import dataclass, field

import numpy as np

from ruincore.data.reading.result import counted
from ruincore.notes import Note

FEW_CLAIMS, _NOT_MANY = 30, 200


@dataclass
class Remarks:
    """`notes` say what was done or assumed; `warnings` say why the result may mislead."""

    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)

    def note(self, code: str, text: str) -> None:
        self.notes.append(Note(code, text))

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Note(code, text))


def amount_text(amount: float) -> str:
    """An amount for a sentence: 1,200,000 or 0.0125."""
    if not 1e-4 <= amount < 1e15:
        return f"{amount:.4g}"
    return f"{amount:,.0f}" if amount >= 1000 else np.format_float_positional(amount, 4, fractional=False, trim="-")


def few_claims(count: int) -> list[Note]:
    """The one warning of both a fit and its doubt, if it is due."""
    claims = counted(count, "claim")
    if count < FEW_CLAIMS:
        return [Note("few-claims", f"With only {claims}, the ranking is unreliable and the tail is a guess.")]
    text = f"The answer rests on only {claims}, which say little about the largest ones. The capital is rough."
    return [Note("few-claims", text)] if count < _NOT_MANY else []
