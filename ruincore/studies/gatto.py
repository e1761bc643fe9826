"""Gatto (2014), Section 5: importance sampling against the saddlepoint, for ruin within t = 10."""

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.methods.result import NORMAL_95, relative_error
from ruincore.models.tilts import adjustment_coefficient, critical_speed
from ruincore.studies.base import Finding, Plan, Run, Study, StudyOutput
from ruincore.studies.gatto_baumgartner import MODEL, SETTING
from ruincore.studies.printed import percent
from ruincore.views import bibliography

PAPER = bibliography.GATTO
HORIZON = 10.0
CAPITALS = np.linspace(0.1, 10, 100)

# What the text prints: r, μ_r and μ_r·t, each to four decimals, and the bound on most deviations.
CONSTANTS = {
    "Adjustment coefficient r": 0.4234,
    "Speed of the tilted loss μ_r": 1.4990,
    "Largest capital of the long horizon, μ_r t": 14.9898,
}
USUAL_DEVIATION = 0.05

_SMOOTHED_POINTS = 11


def _constants() -> fg.Table:
    speed = critical_speed(MODEL)
    ours = [adjustment_coefficient(MODEL), speed, speed * HORIZON]
    frame = pd.DataFrame({"Quantity": list(CONSTANTS), "Published": list(CONSTANTS.values()), "Ours": ours})
    formats = {"Published": "{:.4f}".format, "Ours": "{:.8f}".format}
    return fg.Table("", frame, formats, f"The constants of the example. Published values: {PAPER}.")


def _deviations(run: Run) -> StudyOutput:
    exact, saddlepoint = (run.solve(CAPITALS, HORIZON, method).value for method in ("exact", "saddlepoint"))
    points = [run.solve(x, HORIZON, "importance-sampling", share=1 / CAPITALS.size) for x in CAPITALS]
    sampled, errors = np.array([(point.value, point.error) for point in points]).T
    deviations = np.abs(relative_error(saddlepoint, sampled))
    smoothed = pd.Series(deviations).rolling(_SMOOTHED_POINTS, center=True, min_periods=1).median()
    noise, bias = relative_error(sampled, exact), relative_error(saddlepoint, exact)
    x_axis = fg.Axis("Initial capital x", range=(0, 10.2))
    as_published = fg.Panel(
        [
            fg.Rule(y=USUAL_DEVIATION, label="5%"),
            fg.Points(CAPITALS, deviations, "Saddlepoint against sampling", style="neutral", size=0.6),
            fg.Line(CAPITALS, smoothed, "Running median", style=5),
        ],
        x_axis,
        fg.Axis("Relative deviation", percent=True, range=(0, None)),
        "Against each other, as in the paper",
    )
    against_exact = fg.Panel(
        [
            fg.Rule(y=0, dash="solid"),
            fg.Points(CAPITALS, noise, "Importance sampling", style="importance-sampling", size=0.6),
            fg.Line(CAPITALS, bias, "Saddlepoint", style="saddlepoint"),
        ],
        x_axis,
        fg.Axis("Relative error", percent=True),
        "Against the exact ψ(x, 10)",
    )
    table = _constants()
    gap = (table.frame["Ours"] - table.frame["Published"]).abs().max()
    usual = float(np.mean(deviations < USUAL_DEVIATION))
    findings = [
        Finding(
            f"The paper finds most deviations below 5%. Here {usual:.0%} are, and their median is "
            f"{percent(np.median(deviations))}.",
            usual > 0.5,
        ),
        Finding(
            f"The three printed constants differ from ours by {fg.format_number(gap, digits=1)} at most.", gap <= 5e-5
        ),
        Finding(
            f"Against the exact value, the median error is {percent(np.median(np.abs(bias)))} for the saddlepoint and "
            f"{percent(np.median(np.abs(noise)))} for importance sampling, whose 95% interval holds it at "
            f"{np.sum(np.abs(sampled - exact) <= NORMAL_95 * errors)} of {CAPITALS.size} points."
        ),
    ]
    return StudyOutput(table, findings, fg.Figure([as_published, against_exact]))


STUDIES = (
    Study(
        PAPER,
        "Figure 1",
        "importance sampling against the saddlepoint",
        _deviations,
        model=MODEL,
        x=5.0,
        t=HORIZON,
        setting=SETTING,
        published="The relative deviation between the two approximations to ψ(x, 10). Its text gives three constants "
        "and puts most deviations below 5%. It prints no other values.",
        assumptions=(
            f"The paper names neither its capitals nor its smoother's width. We take {CAPITALS.size} evenly spaced "
            f"capitals, each with its own paths, and the median of {_SMOOTHED_POINTS} neighbours.",
        ),
        quick=Plan(10_000, "10,000 paths a point", 2),
        full=Plan(40_000, "40,000 paths a point", 5),
    ),
)
