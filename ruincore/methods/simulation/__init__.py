"""Monte Carlo estimators. `runner` runs any of them, and `paths` is the one sampler of paths that they share."""

from ruincore.methods.base import Method
from ruincore.methods.simulation.dual import Dual, DualTimeAverage
from ruincore.methods.simulation.forward import Crude, ImportanceSampling

METHODS: tuple[Method, ...] = (ImportanceSampling(), Crude(), Dual(), DualTimeAverage())
