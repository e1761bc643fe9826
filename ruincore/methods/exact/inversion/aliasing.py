"""Ripples in ψ that are too fine for the inversion to notice.

The inversion measures its error by what it finds in its highest frequencies. That fails if the spectrum of ψ falls
silent there and comes back beyond them, which has two causes.

- Claims of nearly one size ℓ, or multiples of it, which `ripples` detects. ψ then ripples with the period ℓ in x and
  ℓ/c in t. The ripple has a height of about ∂ψ/∂t / (cℓω²), and fades as |E[e^(iωY(t))]|.
- Regular waits, or regimes that come in a cycle. The generator then has complex eigenvalues, and ψ ripples in t.

`Ripples` bounds both. The bound counts as error until a rule with more terms resolves the ripple.
"""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ruincore.claims import ClaimLaw
from ruincore.methods.exact.inversion.equations import Equations
from ruincore.methods.exact.inversion.lattice import claim_step, jump_rate
from ruincore.methods.exact.ripples import SPACING, spectrum, tilted_sizes
from ruincore.models.streams import ClaimStream, CountedStream
from ruincore.numerics.arrays import Array
from ruincore.parameters import remembered

_SAFETY = 30  # times the height by theory. Claims of one size reach about 4 times it, and narrow laws about 16.
_LASTING_SAFETY = 4  # the same for the ripple that outlasts any horizon
_FAINT = 0.02  # a smooth law's return below this leaves under 1e-8 of ψ after the 16 claims that it takes to hide one
_HIGH_TILT = 0.5  # times the claim size; below it, each claim leaves under a quarter of a lasting ripple


@remembered
def _returns(law: ClaimLaw, tilt: float) -> Array:
    """Where the tilted law's E[e^(iωX)] has a peak, at most one in each half octave.

    A column for each peak: its frequency, the ripple's height relative to the rate of ruin, 1 − Re E[e^(iωX)], and the
    size of the claims behind it.
    """
    found, (_, mean, size) = spectrum(law, tilt), tilted_sizes(law, tilt)
    frequencies, dampings = found.frequencies[found.peaks], 1 - found.waves.real[found.peaks]
    strengths = found.strengths
    if step := claim_step(law):
        frequencies, strengths = np.append(frequencies, 2 * np.pi / step), np.append(strengths, 1)
        dampings = np.append(dampings, 0)
    heights = np.minimum(strengths * (1 / mean + tilt) / frequencies, 1)
    kept = np.flatnonzero(heights > (1e-7 if law.atoms[0].size else _FAINT))
    kept = kept[np.argsort(dampings[kept] - np.log(heights[kept]) / 16)]  # the highest first, after 16 claims
    kept = kept[np.unique(np.floor(2 * np.log2(frequencies[kept])), return_index=True)[1]]
    size = max(mean if law.heavy_tailed else size, 2 * np.pi / frequencies[kept].min(initial=np.inf))
    return np.stack([frequencies[kept], heights[kept], dampings[kept], np.full(kept.size, size)])


def _quicker(stream: ClaimStream) -> ClaimStream:
    return replace(stream, law=stream.law.condensed) if isinstance(stream, CountedStream) else stream


@dataclass(frozen=True, eq=False)
class _Waves:
    """The ripples that the claims cause under one tilt."""

    frequencies: Array  # in x
    heights: Array  # relative to the rate of ruin
    decays: Array  # per unit of time
    decays_in_x: Array  # per unit of the loss, where a heavy tail leaves the tilt blind to them


class Ripples:
    """Bounds on the ripples of one system, for tilts up to `strongest_tilt`. Only a tilt makes them outlast time."""

    def __init__(self, system: Equations, strongest_tilt: float, timed: bool) -> None:
        laws = {index: law for index, stream in enumerate(system.streams) for law in stream.laws}
        self._laws = {
            index: law
            for index, law in laws.items()
            if (timed and _returns(law, 0.0).size) or (strongest_tilt > 0 and _returns(law, strongest_tilt).size)
        }
        self._system = replace(system, streams=tuple(map(_quicker, system.streams)))
        self._premiums = system.premiums.diagonal()
        self._heavy = any("heavy-tails" in stream.features for stream in system.streams)
        self._cycles = system.size > 2 and system.resampling_rate is None
        self._waves: dict[float, _Waves] = {}
        self.possible = bool(self._laws) or self._cycles

    def _matrix(self, s: Array) -> Array:
        """F(s), which is Q at s = 0 even where claims have no mean."""
        return np.where((s == 0)[:, None, None], self._system.switching, self._system.matrix(s, self._system.tails(s)))

    def _growth(self, tilt: float, frequencies: Array) -> Array:
        """A bound on the growth rate of |E[e^((tilt + iω)Y(t))]|: the leading eigenvalue of a majorant of F."""
        matrices = self._matrix(1j * frequencies - tilt)
        if self._system.size == 1:
            return matrices[:, 0, 0].real
        bounds = np.where(np.eye(self._system.size, dtype=bool), matrices.real, np.abs(matrices))
        return np.linalg.eigvals(np.nan_to_num(bounds)).real.max(axis=1)

    def _waves_under(self, tilt: float) -> _Waves:
        if tilt not in self._waves:
            frequencies, heights, dampings, sizes = np.hstack([_returns(law, tilt) for law in self._laws.values()])
            # A true peak may lie half a spacing from the one found, where the decay is less by at most the slack.
            growth = self._growth(tilt, np.concatenate([[0.0], frequencies, frequencies * SPACING / 2]))
            decays, slack = np.split(growth[0] - growth[1:], 2)
            in_x = self._heavy * dampings / (2 * sizes)
            self._waves[tilt] = _Waves(frequencies, heights, np.maximum(decays - 2 * slack, 0), in_x)
        return self._waves[tilt]

    def of_claims(self, tilt: float, x: Array, t: Array, above: float, negligible: Array) -> Array:
        """The time that, multiplied by ∂ψ/∂t, bounds the claims' ripples with a frequency in x `above` this one.

        A tilt only hastens their decay. So the untilted ripples at their greatest height give a cruder bound, which
        spares the search under the tilt if it is `negligible`.
        """
        if not self._laws:
            return np.zeros((x.size, t.size))
        untilted, tilt = self._waves_under(0.0), max(tilt, 0.0)
        if tilt and (untilted.frequencies > above / 2).any():
            smallest = min(tilted_sizes(law, 0.0)[1] for law in self._laws.values())
            highest = replace(untilted, heights=np.minimum((1 / smallest + tilt) / untilted.frequencies, 1))
            if ((crude := self._bound(highest, x, t, above / 2)) <= negligible).all():
                return crude
        return self._bound(self._waves_under(tilt), x, t, above)

    def _bound(self, waves: _Waves, x: Array, t: Array, above: float) -> Array:
        bound, slowest = np.zeros((x.size, t.size)), self._premiums.min()
        for peak in np.flatnonzero(waves.frequencies > above):
            fading = np.maximum(waves.decays[peak] * t, waves.decays_in_x[peak] * (x[:, None] + slowest * t))
            frequency = waves.frequencies[peak]
            speed = np.maximum(self._premiums, self._system.variances.diagonal() * frequency / 2).min()
            height = _SAFETY * waves.heights[peak] / (speed * frequency)
            bound = np.maximum(bound, height * np.exp(-fading))
        return bound

    def of_cycles(self, tilt: float, t: Array, above: float) -> Array:
        """The same for the ripples of regular waits or cyclic regimes, with a frequency in t `above` this one."""
        if not self._cycles:
            return np.zeros(t.size)
        modes = np.linalg.eigvals(np.nan_to_num(self._matrix(np.unique([0j, -tilt]))))
        modes = (modes - modes.real.max(axis=1, keepdims=True))[modes.imag > above]
        return (_SAFETY * np.exp(np.outer(t, modes.real)) / modes.imag).max(axis=1, initial=0)

    def lasting(self, tilt: float, discount: float, x: Array, above: float) -> Array:
        """The share of ψ that ripples in x however long the horizon is, at a frequency `above` this one.

        At a high loading, ruin takes a quick run of claims, between which the premium has no time to even out their
        sizes. Each claim leaves a share of the ripple: the spectral radius of (F − J − q)⁻¹J, where J is its term in F.
        """
        bound, system = np.zeros(x.size), self._system
        for index, law in self._laws.items() if tilt > 0 else ():
            if tilt * tilted_sizes(law, tilt)[2] < _HIGH_TILT or not (peaks := _returns(law, tilt)).size:
                continue
            frequency, height, _, size = peaks[:, np.argmax(peaks[1])]
            if frequency > above:
                s, stream = np.array([1j * frequency - tilt]), cast(CountedStream, system.streams[index])
                claims = (jump_rate(stream) - s * stream.tail_transform(s)) * system.couplings[index]
                between = self._matrix(s)[0] - claims - discount * np.eye(system.size)
                share = min(np.abs(np.linalg.eigvals(np.linalg.solve(between, claims))).max(), 1)
                bound = np.maximum(bound, _LASTING_SAFETY * height * share ** (x / size))
        return bound
