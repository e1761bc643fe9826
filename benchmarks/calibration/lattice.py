"""Ruin at year ends on a lattice: apart from the library's solver, and quick enough for thousands of insurers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft

import ruincore as rc
from benchmarks.calibration.truths import Line
from ruincore.numerics.arrays import Array

LEVEL, HORIZONS = 0.005, (1, 5)
_DAMPING = 14.0  # what wraps round the lattice is cut by e^−14
_COARSEST = 16
_NODES = np.append(0, np.geomspace(1e-6, 1, 1200))
_STEP, _POWERS = 0.3, (10, 14)  # the step as a share of a fairly large claim, and the sizes as powers of 2


def lines_of(model: rc.Model) -> list[Line]:
    parts = getattr(model, "lines", (model,))
    return [(vars(part)["claim_rate"], getattr(part, "dispersion", 1.0), vars(part)["claims"]) for part in parts]


def _masses(law: rc.ClaimLaw, step: float, size: int) -> Array:
    """Each claim is shared between its two neighbours on the lattice, which keeps its mean."""
    nodes = np.union1d(_NODES * step * size, law.breakpoints[-1:])
    limited_means = np.append(0, np.cumsum(law.tail((nodes[1:] + nodes[:-1]) / 2) * np.diff(nodes)))
    return -np.diff(np.diff(np.interp(step * np.arange(size + 1), nodes, limited_means)) / step, prepend=1)


def ruin_curves(books: Sequence[list[Line]], premium: float, top: float) -> tuple[Array, Array]:
    """Capitals up to `top`, and ψ[horizon, capital] averaged over equally likely books."""
    # Sharing adds about step²/6 to a claim's square, which must stay small.
    finest = np.sqrt(
        sum(rate * law.quantile(0.8) ** 2 for rate, _, law in books[0]) / sum(line[0] for line in books[0])
    )
    size = 2 ** int(np.clip(np.ceil(np.log2((top + premium) / (_STEP * finest))), *_POWERS))
    income = _COARSEST * max(round(size * premium / (top + premium) / _COARSEST), 1)
    step, damping = premium / income, np.exp(-_DAMPING * np.arange(size) / size)
    losts = np.array([[1 - fft.rfft(_masses(law, step, size) * damping) for *_, law in lines] for lines in books])
    rates, extras = np.array([[(rate, max(d - 1, 1e-7)) for rate, d, _ in lines] for lines in books]).T[..., None]

    def transforms_at(places: slice) -> NDArray[np.complex128]:
        return np.exp(-(rates * np.log(1 + extras * losts[..., places].swapaxes(0, 1)) / extras).sum(axis=0))

    # A year's total is far smoother than one claim, so a coarser lattice will often do for it.
    while size > 1024 and not income % 2 and np.abs(transforms_at(slice(size // 12, size // 4, 16))).max() < 1e-7:
        size, income, step, damping = size // 2, income // 2, 2 * step, damping[::2]
    transforms = transforms_at(slice(size // 2 + 1))
    beyond = 1 - (fft.irfft(transforms) / damping).cumsum(axis=1)
    psi, curves = np.zeros((len(books), size - income)), []
    for year in range(1, HORIZONS[-1] + 1):
        # Half of the mass at a reserve of 0 is ruined, as for a law with a density.
        later = np.pad(psi, ((0, 0), (0, income)), "edge")
        later[:, 0] = (1 + later[:, 0]) / 2
        psi = (beyond + fft.irfft(transforms * fft.rfft(later * damping)) / damping)[:, income:]
        if year in HORIZONS:
            curves.append(psi.mean(axis=0))
    return step * np.arange(size - income), np.array(curves)


def capitals(books: Sequence[list[Line]], premium: float, top: float) -> Array:
    """The capital for each horizon. The lattice is widened until it holds them well."""
    while True:
        grid, curves = ruin_curves(books, premium, top)
        grid, curves = grid[: grid.size * 2 // 3], curves[:, : grid.size * 2 // 3]
        if curves[-1, -1] < LEVEL:
            return np.array([np.interp(-LEVEL, np.maximum.accumulate(-curve), grid) for curve in curves])
        top *= 3
