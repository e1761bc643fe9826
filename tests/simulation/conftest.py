import numpy as np
import pytest

import ruincore as rc


@pytest.fixture
def assert_agrees():
    """Check a sampler against `exact`, or against `reference`: the arguments of another way to the same values."""

    def check(model, x, t, method="importance-sampling", runs=4000, within=0.3, reference=None, **event):
        known = rc.ruin_probability(**{"model": model, "x": x, "t": t, "method": "exact"} | event | (reference or {}))
        found = rc.ruin_probability(model, x, t, method=method, runs=runs, **event)
        assert np.all(np.abs(found.value - known.value) <= 4.5 * np.hypot(found.error, known.error))
        assert np.all(found.error <= within * known.value)
        return found

    return check
