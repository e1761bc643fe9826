"""An independent reference for models whose claims, gains and waits are all of phase type.

Every claim and gain is stretched into phases of slope ∓1, which leaves a Markov-modulated Brownian motion. Its ruin
function solves Df″/2 + Cf′ + (Q − qΔ)f = 0, and the decaying solutions are spanned by an ordered Schur basis. There is
no transform in x and no search for roots.
"""

import numpy as np
from scipy import linalg, special

import ruincore as rc


class Fluid:
    def __init__(self, model):
        self.slopes, self.variances, self.real, self.moves, self.claim_blocks = [], [], [], [], []
        chain = model.structure
        if chain.is_renewal:
            entries = [self._phases(state.wait, state.premium, state.variance, real=True) for state in chain.states]
            for state, row, (_, exits) in zip(chain.states, chain.transitions, entries, strict=True):
                following = {j: p * a for p, (entry, _) in zip(row, entries, strict=True) for j, a in entry.items()}
                self._claims(state.claim, exits, following)
            self.start = {
                j: p * a for p, (entry, _) in zip(chain.start, entries, strict=True) for j, a in entry.items()
            }
        else:
            for state in chain.states:
                self._state(state.premium, state.variance, real=True)
            self.moves += [(i, j, rate) for (i, j), rate in np.ndenumerate(chain.generator) if i != j]
            for i, state in enumerate(chain.states):
                for stream in state.streams:
                    self._claims(stream.law, {i: stream.rate}, {i: 1.0})
            self.start = dict(enumerate(chain.start))

    def _state(self, slope, variance, real):
        self.slopes.append(slope)
        self.variances.append(variance)
        self.real.append(real)
        return len(self.slopes) - 1

    def _phases(self, law, slope, variance=0.0, real=False):
        initial, generator = law.simplest.phases
        states = [self._state(slope, variance, real) for _ in initial]
        self.moves += [(states[i], states[j], rate) for (i, j), rate in np.ndenumerate(generator) if i != j]
        if slope < 0:
            self.claim_blocks.append((states, generator))
        return dict(zip(states, initial, strict=True)), dict(zip(states, -generator.sum(axis=1), strict=True))

    def _claims(self, law, rates, following):
        sides = [(1.0, law, -1.0)]
        if isinstance(law, rc.TwoSided):
            sides = [(1 - law.gain_probability, law.claims, -1.0), (law.gain_probability, law.gains, 1.0)]
        for share, side, slope in sides:
            entry, exits = self._phases(side, slope)
            self.moves += [(i, j, share * rate * a) for i, rate in rates.items() for j, a in entry.items()]
            self.moves += [(i, j, rate * a) for i, rate in exits.items() for j, a in following.items()]

    def discounted(self, x, q, cause="any", deficit=0.0):
        """E[e^(−qT); the event] at each x, for complex q."""
        slopes, variances, size = np.array(self.slopes), np.array(self.variances), len(self.slopes)
        rates = np.zeros((size, size), dtype=complex)
        for i, j, rate in self.moves:
            rates[i, j] += rate
        rates -= np.diag(rates.sum(axis=1) + q * np.array(self.real))
        noisy, smooth = np.flatnonzero(variances), np.flatnonzero(variances == 0)
        extra = size + np.arange(noisy.size)  # f′ in the states with diffusion
        system = np.zeros((size + noisy.size, size + noisy.size), dtype=complex)
        system[smooth, :size] = -rates[smooth] / slopes[smooth, None]
        system[noisy, extra] = 1
        system[extra, :size] = -2 * rates[noisy] / variances[noisy, None]
        system[extra, extra] = -2 * slopes[noisy] / variances[noisy]

        at_zero, falling = np.zeros(size), np.flatnonzero((slopes < 0) | (variances > 0))
        at_zero[noisy] = cause != "jump" and not deficit
        for states, generator in self.claim_blocks:
            at_zero[states] = (cause != "creeping") * linalg.expm(generator * deficit).sum(axis=1)
        parts, count = np.sort(np.linalg.eigvals(system).real), falling.size
        triangle, basis, _ = linalg.schur(system, sort=lambda z: z.real < parts[count - 1 : count + 1].mean())
        weights = np.linalg.solve(basis[falling, :count], at_zero[falling])
        start = sum(p * basis[i, :count] for i, p in self.start.items())
        return np.array([start @ linalg.expm(triangle[:count, :count] * capital) @ weights for capital in x])

    def ruin(self, x, t=np.inf, discount=0.0, damping=20, **event):
        """At a finite t by the Euler summation of Abate and Whitt (1995), to about 1e-8."""
        if np.isinf(t):
            return self.discounted(x, discount, **event).real
        nodes = (damping / 2 + 1j * np.pi * np.arange(55)) / t
        series = [(-1) ** k * (self.discounted(x, q + discount, **event) / q).real for k, q in enumerate(nodes)]
        sums = np.cumsum(series, axis=0) - series[0] / 2
        return np.exp(damping / 2) / t * special.binom(14, np.arange(15)) @ sums[40:] / 2**14
