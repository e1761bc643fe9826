"""Constantinescu and others (2020), Section 3.2: where the eigenvalues of M(α) = Q + diag φ_i(α) lie."""

import math
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from ruincore import figures as fg
from ruincore.models.tilts import adjustment_coefficient
from ruincore.numerics.arrays import Array, floats
from ruincore.studies.base import Finding, Plan, Run, Study, StudyOutput
from ruincore.studies.constantinescu import CAPITAL, CLAIM_ASSUMPTION, MODEL, PAPER, SETTING, TABLE_1, TABLE_2

ALPHA = -0.3
_ROUNDING = 1e-9


def poles(alpha: float) -> Array:
    """φ_i(α) − q, for each regime. The paper's φ_i(α) is κ_i(−α)."""
    return MODEL.structure.exponents(floats(-alpha)) - MODEL.rate


def secular(theta: ArrayLike, alpha: float = ALPHA) -> Array:
    """Ψ_α(θ) = Σ p_i / (q − φ_i(α) + θ), which equals 1/q at the eigenvalues of M(α)."""
    return 1 / (floats(theta)[..., None] - poles(alpha)) @ np.array(MODEL.weights)


def _secular_figure(run: Run) -> StudyOutput:
    q, ordered = MODEL.rate, np.sort(poles(ALPHA))
    eigenvalues = np.sort(np.linalg.eigvals(MODEL.structure.generator + np.diag(poles(ALPHA) + q)).real)
    # Beyond the last pole by q, Ψ is at most 1/q.
    brackets = list(zip(ordered, [*ordered[1:], ordered[-1] + q], strict=True))
    roots = np.array([optimize.brentq(lambda at: secular(at) - 1 / q, a + 1e-9, b - 1e-9) for a, b in brackets])
    edges = [ordered[0] - q, *ordered, ordered[-1] + 1.4 * q]
    branches = [np.linspace(edges[i], edges[i + 1], 300)[1:-1] for i in range(len(edges) - 1)]
    theta = np.concatenate([np.append(branch, np.nan) for branch in branches])
    figure = fg.plot(
        fg.Rule(y=0, dash="solid"),
        *(fg.Rule(x=pole, label=f"φ_{i}(α) − q", style=1) for i, pole in enumerate(poles(ALPHA), start=1)),
        fg.Rule(y=1 / q, label="1/q", dash="dot"),
        fg.Line(theta, secular(theta), "Ψ(θ)", style="exact"),
        fg.Points(eigenvalues, 1 / q, "Eigenvalues of the matrix", style=2, size=1.2),
        x=fg.Axis("θ", range=(edges[0], edges[-1])),
        y=fg.Axis(f"Ψ(θ) at α = {fg.format_number(ALPHA)}", range=(-6 / q, 6 / q)),
    )
    frame = pd.DataFrame(
        {
            "Pole below": ordered,
            "Root of Ψ(θ) = 1/q": roots,
            "Eigenvalue of the matrix": eigenvalues,
            "Pole above": [*ordered[1:], math.nan],
        }
    )
    table = fg.Table(
        "",
        frame,
        dict.fromkeys(frame, partial(fg.format_number, digits=6)),
        f"At q = {q:g} and α = {fg.format_number(ALPHA)}.",
    )
    interlaced = bool(np.all(eigenvalues > ordered) and np.all(eigenvalues[:-1] < ordered[1:]))
    finding = Finding(
        "The paper puts one eigenvalue between each two poles, and one beyond the last. Here the poles are "
        f"{_listed(ordered)}, and the eigenvalues {_listed(eigenvalues)}.",
        interlaced and np.abs(roots - eigenvalues).max() < _ROUNDING,
    )
    return StudyOutput(table, [finding], figure)


def _listed(values: Array) -> str:
    return " and ".join(fg.format_number(value, digits=3) for value in values)


def _leading_eigenvalue_figure(run: Run) -> StudyOutput:
    models = {q: MODEL.replace(rate=q) for q in TABLE_1}
    rates = {q: adjustment_coefficient(model) for q, model in models.items()}
    alpha, rate = np.linspace(-1.5, 0.5, 201) * rates[MODEL.rate], rates[MODEL.rate]
    leading = MODEL.exponent(-alpha)
    figure = fg.plot(
        fg.Rule(y=0, dash="solid"),
        fg.Line(alpha, leading, style="exact"),
        fg.Note(-rate, 0, f"−ω* = {fg.format_number(-rate)}", style=1),
        x="α",
        y="Largest eigenvalue θ̄(α)",
    )
    frame = pd.DataFrame({"Speed q": list(rates), "Decay rate ω*": list(rates.values())})
    frame["Capital that halves ruin"] = math.log(2) / frame["Decay rate ω*"]
    formats = {"Decay rate ω*": "{:.6f}".format, "Capital that halves ruin": "{:.2f}".format}
    table = fg.Table("", frame, formats, f"For the speeds of Table 1. The figure has q = {MODEL.rate:g}.")
    low, high = min(TABLE_2), max(TABLE_2)
    implied = math.log(TABLE_2[low][1] / TABLE_2[high][1]) / (high - low)
    findings = [
        Finding(
            "The paper argues that the curve is convex, and so has one negative root −ω*. Here it is at "
            f"{fg.format_number(-rate)}.",
            bool(np.all(np.diff(leading, 2) > 0)),
        ),
        Finding(
            f"The published column “Theorem 1” of Table 2 falls at the rate {implied:.4f}, against ω* = {rate:.4f}.",
            abs(implied - rate) * (high - low) < 0.005,  # what rounding both ends to three digits allows
        ),
    ]
    return StudyOutput(table, findings, figure)


_study = partial(Study, PAPER, model=MODEL, x=CAPITAL, setting=SETTING, quick=Plan(0, "no simulation", 0.1))
_SKETCH = "The paper gives no parameters for this figure. We take the model of its tables, with q = 0.75{}."
STUDIES = (
    _study(
        "Figure 1",
        "where the eigenvalues lie",
        _secular_figure,
        published="The function Ψ, its poles and the level 1/q, met at the eigenvalues. It prints no values.",
        assumptions=(_SKETCH.format(f" and α = {fg.format_number(ALPHA)}"), CLAIM_ASSUMPTION),
    ),
    _study(
        "Figure 2",
        "the largest eigenvalue",
        _leading_eigenvalue_figure,
        published="The largest eigenvalue as a function of α. It prints no values.",
        assumptions=(_SKETCH.format(""), CLAIM_ASSUMPTION),
    ),
)
