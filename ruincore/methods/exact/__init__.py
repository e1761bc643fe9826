"""The exact method."""

from ruincore.methods.base import Method

METHODS: tuple[Method, ...] = ()
