"""Gatto and Baumgartner (2016), Section 4: the saddlepoint surface, its error, and the error of the dual process."""

from functools import partial

import numpy as np
import pandas as pd

from ruincore import figures as fg
from ruincore.methods.approximations import Saddlepoint
from ruincore.methods.result import relative_error
from ruincore.models import CompoundPoisson
from ruincore.models.tilts import critical_speed
from ruincore.numerics.arrays import Array
from ruincore.studies.base import Finding, Plan, Run, Study, StudyOutput
from ruincore.studies.printed import percent, scientific
from ruincore.views import bibliography

PAPER = bibliography.GATTO_BAUMGARTNER
MODEL = CompoundPoisson.example()
SETTING = (
    "Claim rate λ = 1, premium rate c = 2, diffusion variance σ² = 0.4, hypo-exponential claims of rates 1 and 10."
)

# The paper's grid, and the two figures that its text quotes.
CAPITALS, HORIZONS = 0.04 * np.arange(251), 0.08 * np.arange(188)
TYPICAL_ERROR, LARGEST_DUAL_ERROR = 0.05, 0.6

_REFERENCE_RUNS = 40_000
_X_LABEL, _T_LABEL = "Initial capital x", "Horizon t"
_SHARED_PATHS = (
    "The paper draws new paths at every point. Here points share their tilted paths, which leaves each estimate "
    "unbiased. No median filter is applied."
)


def _deviation(value: Array, reference: Array) -> Array:
    """|1 − value/reference|, the paper's relative error."""
    return np.abs(relative_error(value, reference))


def _error_map(x: Array, t: Array, errors: Array, title: str, most: float) -> fg.Surface:
    axis = fg.Axis("Relative error", percent=True, range=(0, most))
    horizons = fg.Boundary(x, x / critical_speed(MODEL))
    return fg.Surface(x, t, errors, _X_LABEL, _T_LABEL, axis, title=title, view="heatmap", boundary=horizons)


def _error_table(rows: list[tuple[str, str, Array, str]]) -> fg.Table:
    """A row for each method, its reference, its errors over the grid, and what the paper says of them."""
    frame = pd.DataFrame(
        {
            "Method": method,
            "Against": reference,
            "Median error": np.median(errors),
            "Largest error": errors.max(),
            "Within 5%": np.mean(errors < TYPICAL_ERROR),
            "Published": published,
        }
        for method, reference, errors, published in rows
    )
    formats = dict.fromkeys(["Median error", "Largest error", "Within 5%"], percent)
    caption = f"Relative errors at {rows[0][2].size:,} points with x > 0 and t > 0. The largest include sampling noise."
    return fg.Table("", frame, formats, caption)


def _surface(run: Run) -> StudyOutput:
    saddlepoint = run.solve(CAPITALS, HORIZONS, "saddlepoint", share=0.5).value
    exact = run.solve(CAPITALS, HORIZONS, share=0.5).value
    z_axis = fg.Axis("Ruin probability ψ(x, t)", range=(0, 1))
    panels = [
        fg.Surface(CAPITALS, HORIZONS, psi, _X_LABEL, _T_LABEL, z_axis, title=title)
        for title, psi in (("Saddlepoint, as in the paper", saddlepoint), ("Exact", exact))
    ]
    errors = relative_error(saddlepoint, exact)
    frame = pd.DataFrame(
        {
            _X_LABEL: CAPITALS[i],
            _T_LABEL: HORIZONS[j],
            "Saddlepoint": saddlepoint[i, j],
            "Exact": exact[i, j],
            "Relative error": errors[i, j],
        }
        for i in (10, 50, 125, 250)
        for j in (5, 25, 150)
    )
    formats = dict.fromkeys(["Saddlepoint", "Exact"], partial(scientific, digits=4))
    formats["Relative error"] = partial(percent, signed=True)
    table = fg.Table("", frame, formats, "Twelve points of the surface.", groups=[_X_LABEL])
    gaps = np.abs(saddlepoint - exact)
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    findings = [
        Finding(
            "The paper prints no values for this figure. Against the exact surface, the saddlepoint's median error is "
            f"{percent(np.median(np.abs(errors[1:, 1:])))}."
        ),
        Finding(
            f"As the paper says, it is poor near the origin. The widest gap is at x = {CAPITALS[i]:g}, "
            f"t = {HORIZONS[j]:g}, where it gives {saddlepoint[i, j]:.3f} and the exact value is {exact[i, j]:.3f}."
        ),
    ]
    return StudyOutput(table, findings, fg.Figure(panels))


def _saddlepoint_error(run: Run) -> StudyOutput:
    x, t = CAPITALS[1:], HORIZONS[1:]
    exact = run.solve(x, t, share=0.05).value
    saddlepoint, rstar, multiplied = (
        run.solve(x, t, method, share=0.05).value
        for method in ("saddlepoint", "saddlepoint-rstar", Saddlepoint(exact_multiplier=True))
    )
    sampled = run.solve(x, t, "importance-sampling", share=0.8).value
    published, true, noise = (
        _deviation(saddlepoint, sampled),
        _deviation(saddlepoint, exact),
        _deviation(sampled, exact),
    )
    improved = _deviation(multiplied, exact)
    panels = [
        _error_map(x, t, published, "Against sampling, as in the paper", 0.15),
        _error_map(x, t, true, "Against the exact value", 0.15),
    ]
    rows = [
        ("Saddlepoint", "Importance sampling", published, "Typically below 5%"),
        ("Saddlepoint", "Exact", true, ""),
        ("Saddlepoint, r* form", "Exact", _deviation(rstar, exact), ""),
        ("Saddlepoint, with exact ψ(x)", "Exact", improved, ""),
        ("Importance sampling", "Exact", noise, ""),
    ]
    findings = [
        Finding(
            f"The paper finds errors typically below 5%. Here {np.mean(published < TYPICAL_ERROR):.0%} of the points "
            f"are, and the median is {percent(np.median(published))}.",
            np.median(published) < TYPICAL_ERROR,
        ),
        Finding(
            f"Against the exact value, the median error is {percent(np.median(true))} for the saddlepoint and "
            f"{percent(np.median(noise))} for importance sampling."
        ),
        Finding(
            "The approximation is a product of ψ(x) and the chance that ruin comes by t. With the exact ψ(x) in it, "
            f"the median error is {percent(np.median(improved))}."
        ),
    ]
    return StudyOutput(_error_table(rows), findings, fg.Figure(panels))


def _exact_time_average(run: Run, x: Array, t: Array) -> Array:
    """The average of ψ(x, s) over s ≤ t: Gauss–Legendre in √s, in which ψ is smooth from a small capital too."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    edges = np.sqrt(np.append(0.0, t))
    halves = np.diff(edges)[:, None] / 2
    roots = edges[:-1, None] + halves * (1 + nodes)
    return np.cumsum((run.solve(x, roots**2).value * 2 * roots * halves) @ weights, axis=1) / t


def _dual_error(run: Run) -> StudyOutput:
    x, t = (CAPITALS[1:], HORIZONS[1:]) if run.size == "paper" else (CAPITALS[5::5], HORIZONS[7::5])
    exact = run.solve(x, t).value
    bias = _deviation(_exact_time_average(run, x, t), exact)
    runs = min(run.runs // 4, _REFERENCE_RUNS)
    sampled = run.solve(x, t, "importance-sampling", runs=runs, share=0.03).value
    averaged = run.solve(x, t, "dual-time-average", share=0.85).value
    published, true = _deviation(averaged, sampled), _deviation(averaged, exact)
    unbiased = _deviation(run.solve(x, t, "dual", share=0.12).value, exact)
    panels = [
        _error_map(x, t, errors, title, 0.8)
        for errors, title in (
            (published, "Against sampling, as in the paper"),
            (true, "Against the exact value"),
            (bias, "Its bias alone, without simulation"),
            (unbiased, "Without the time average"),
        )
    ]
    rows = [
        ("Time average", "Importance sampling", published, "As high as 60%"),
        ("Time average", "Exact", true, ""),
        ("Time average, its mean", "Exact", bias, ""),
        ("Dual process at the time t", "Exact", unbiased, ""),
    ]
    findings = [
        Finding(
            f"The paper finds substantial errors, as high as 60%. Here the median is {percent(np.median(published))}, "
            f"and the estimator's bias reaches {bias.max():.0%}.",
            abs(bias.max() - LARGEST_DUAL_ERROR) < 0.05,
        ),
        Finding(
            "The error is that of the time average, which the paper offers for a large t: it estimates the mean of ψ "
            "over all horizons up to t. Read at the time t alone, the same process has a median error of "
            f"{percent(np.median(unbiased))}."
        ),
    ]
    return StudyOutput(_error_table(rows), findings, fg.Figure(panels))


_study = partial(Study, PAPER, model=MODEL, x=5.0, t=10.0, setting=SETTING)
STUDIES = (
    _study(
        "Figure 1",
        "the saddlepoint surface",
        _surface,
        published="The saddlepoint approximation to ψ(x, t) on a grid of 251 × 188 points. It prints no values.",
        assumptions=(
            "Equations (6) and (7) take α, the coordinate dual to time. As printed they take β, and give negative "
            "probabilities.",
            "The paper smooths two lines of spikes with a median filter. They are removable singularities, and are "
            "removed here.",
        ),
        quick=Plan(0, "the paper's grid, with no simulation", 0.5),
    ),
    _study(
        "Figure 2",
        "the error of the saddlepoint",
        _saddlepoint_error,
        published="The relative error of the saddlepoint against importance sampling. Its text puts the error "
        "typically below 0.05, except for very small x or t. It prints no other values.",
        assumptions=(_SHARED_PATHS,),
        quick=Plan(8_000, "the paper's grid, 8,000 paths a point", 2),
        full=Plan(_REFERENCE_RUNS, "the paper's grid, 40,000 paths a point", 5),
    ),
    _study(
        "Figure 3",
        "the error of the dual process",
        _dual_error,
        published="The relative error of the dual process, averaged over time, against importance sampling. Its "
        "text puts the error as high as 0.6, for small t and large x. It prints no other values.",
        assumptions=(_SHARED_PATHS,),
        quick=Plan(2**16, "50 × 37 points, 65,536 dual paths", 4),
        full=Plan(2**20, "the paper's grid, 1,048,576 dual paths", 400),
    ),
)
