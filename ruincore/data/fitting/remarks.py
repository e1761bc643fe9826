"""What a fit tells its user."""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class Remarks:
    """`notes` say what was done or assumed; `warnings` say why the result may mislead."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def amount_text(amount: float) -> str:
    """An amount for a sentence: 1,200,000 or 0.0125."""
    if not 1e-4 <= amount < 1e15:
        return f"{amount:.4g}"
    return f"{amount:,.0f}" if amount >= 1000 else np.format_float_positional(amount, 4, fractional=False, trim="-")
