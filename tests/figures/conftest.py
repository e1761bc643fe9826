"""Synthetic figures that between them use every mark and every kind of surface."""

from dataclasses import replace

import numpy as np
import pytest

from ruincore import figures as fg


def build_gallery() -> dict[str, fg.Figure]:
    rng = np.random.default_rng(1)
    x, t = np.linspace(0, 10, 41), np.linspace(0, 15, 31)
    psi = np.exp(-1.4 * x)
    times = np.linspace(0, 10, 101)
    walks = 3 + np.cumsum(rng.normal(0.03, 0.3, (30, 101)), axis=1)
    ruined = walks.min(axis=1) < 0
    z = np.exp(-0.4 * x[:, None] - x[:, None] ** 2 / (4 * t + 0.2)) * (t > 0)
    error = 0.15 * np.sin(x[:, None] / 2) * np.exp(-t / 6)
    boundary = fg.Boundary(x, 1.1 * x)
    axes = ("Initial capital x", "Horizon t")
    log_surface = fg.Surface(x, t, z, *axes, fg.Axis("ψ(x, t)", log=True, range=(1e-8, None)), boundary=boundary)
    capped = fg.Axis("Relative error", percent=True, range=(-0.1, 0.1))
    error_surface = fg.Surface(x, t, error, *axes, capped, diverging=True, boundary=boundary)
    names = fg.Axis(categories=["Exact", "Saddlepoint r*", "Crude"])
    return {
        "curves": fg.plot(
            fg.Band(x, 0.5 * psi - 1e-5, 2 * psi, "Exact"),
            fg.Line(x, psi, "Exact"),
            fg.Line(x, 1.5 * psi**1.05, "Saddlepoint"),
            fg.Line(x, psi**0.7, "Bound exp(−ω*x), σ² = 0.4", style="lundberg-bound"),
            fg.Points(x[::4], np.where(x < 9, psi, 0)[::4], "Crude", error=0.005 * np.sqrt(psi[::4])),
            fg.Rule(y=0.005, label="Level 0.5%"),
            fg.Rule(x=3.78, label="Value at ruin"),
            fg.Rule(x=4.5, label="Tail value"),
            fg.Note(2, np.exp(-2.8), "ψ(2) = 0.061", style="exact"),
            x=axes[0],
            y=fg.Axis("Ruin probability ψ(x, t)", log=True),
            title="Ruin by capital",
        ),
        "paths": fg.plot(
            fg.Spans([0, 5], [2, 8], "Calm", style=fg.regime_style(0)),
            fg.Spans([2, 8], [5, 10], "Stormy", style=fg.regime_style(1)),
            fg.Paths(times, 1e6 * walks[~ruined], "Survived"),
            fg.Paths(times, 1e6 * walks[ruined], "Ruined", opacity=1),
            fg.Rule(y=0),
            x="Time t",
            y="Reserve",
            title="Sample paths",
            animate=True,
        ),
        "panels": fg.Figure(
            [
                fg.Panel(
                    [fg.Stack(t, {"Creeping": 0.1 * np.tanh(t / 3), "Jump": 0.2 * np.tanh(t / 5)})],
                    "Horizon t",
                    fg.Axis("π_d", percent=True),
                    "By cause",
                ),
                fg.Panel(
                    [
                        fg.Histogram.of(rng.lognormal(size=500), "Claims", bins=np.geomspace(0.05, 30, 20)),
                        fg.Line(x, np.exp(-x), "Fit", step=True),
                    ],
                    fg.Axis("Amount", log=True),
                    "Density",
                    "Claim sizes",
                ),
                fg.Panel(
                    [fg.Bars([0, 1, 2], [3e-3, 0.2, 9], "Time", horizontal=True)], fg.Axis("Time (s)", log=True), names
                ),
                fg.Panel(
                    [
                        fg.Bars([1980, 1981, 1982], [166, 170, 181], "Claims", error=12),
                        fg.Bars([1980, 1981], 150, "Fit"),
                    ],
                    "Year",
                    "Count N",
                ),
            ],
            "Four panels",
        ),
        "fan": fg.plot(*fg.fan(t, {p: 5 + t + (p - 0.5) * t * 3 for p in (0.005, 0.25, 0.5, 0.75, 0.995)}), x="Year"),
        "bridge": fg.bridge(
            {"Gross": 1.9e6, "Year ends only": 1.7e6, "Reserves": 6.4e6, "Covers": 5e6}, end="Plan", axis="Capital"
        ),
        "tower": fg.tower(
            {
                "Motor": [fg.Storey("40 xs 10", 10, 50, 0.6), fg.Storey("20 xs 20", 20, 40, 0.4)],
                "Fire": [fg.Storey("40 xs 10", 10, 50, 0.6), fg.Storey("Unlimited xs 60", 60, np.inf)],
            },
            axis="Size of a claim",
            title="The tower",
        ),
        "surface": fg.Figure(log_surface, "Ruin probability"),
        "error": fg.Figure(error_surface, "Error of the saddlepoint"),
        "maps": fg.Figure([replace(s, view="heatmap", title="Map") for s in (log_surface, error_surface)]),
    }


@pytest.fixture(scope="session")
def gallery() -> dict[str, fg.Figure]:
    return build_gallery()


@pytest.fixture(scope="session")
def awkward_texts() -> list[str]:
    """Names that mean something in one markup or another, and random strings of the characters that do."""
    rng = np.random.default_rng(2)
    pieces = [*"\\$^_{}%&#~*[]()<>|`'\" xtψωσ²⁻₁×≤√′″é€\u0303", "^(", "1e-05", "π_d"]
    named = ["<script>alert(1)</script>", r"$\frac{$", "=1+1", "_private", "e^(−ω*x)", "<r>a & b</r>", "[1] *"]
    return named + ["".join(rng.choice(pieces, 10)) for _ in range(60)]


@pytest.fixture(scope="session")
def source() -> fg.Provenance:
    return fg.Provenance(
        "CompoundPoisson(λ=1)\n<b>", "crude", seed=0, footing="Net of a layer", event="Ruin by creeping"
    )
