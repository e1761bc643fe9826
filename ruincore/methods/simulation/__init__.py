"""Monte Carlo estimators."""

from ruincore.methods.base import Method

METHODS: tuple[Method, ...] = ()
