"""What a fit tells its user."""

from dataclasses import dataclass, field

import numpy as np

from ruincore.notes import Note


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
