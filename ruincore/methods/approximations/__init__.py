"""Approximations and bounds."""

from ruincore.methods.base import Method

METHODS: tuple[Method, ...] = ()
