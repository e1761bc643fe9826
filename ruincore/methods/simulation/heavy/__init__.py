"""Monte Carlo estimators for heavy tails."""

from ruincore.methods.base import Method

METHODS: tuple[Method, ...] = ()
