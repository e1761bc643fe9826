"""Paths that draw their time only at ruin give the same answers as all others."""

import numpy as np
import pytest

import ruincore as rc
from ruincore.methods.simulation import clockless

pytestmark = pytest.mark.slow

PAPER = rc.CompoundPoisson.example()
MODELS = {
    "paper": PAPER,
    "mostly diffusion": rc.CompoundPoisson(0.2, rc.Discrete([1, 2], [0.5, 0.5]), 1, 3),
    "faint diffusion and gains": rc.CompoundPoisson(1, rc.TwoSided.example(), 1.6, 1e-9),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize(
    "event", [{}, {"cause": "jump"}, {"deficit": 0.5}, {"discount": 0.3}, {"when": "after"}], ids=str
)
def test_they_agree_with_exact(model, event, monkeypatch):
    calls, tally = [], clockless.tally
    monkeypatch.setattr(clockless, "tally", lambda *arguments: calls.append(1) or tally(*arguments))
    t = [1.0, 3.0] if "when" in event else [2.0, 6.0, np.inf]
    found = rc.ruin_probability(model, 6, t, method="importance-sampling", runs=20_000, **event)
    assert calls and np.all(np.abs(found.value - rc.ruin_probability(model, 6, t, **event).value) < 4 * found.error)
    assert np.all(found.error < 0.04 * found.value)
