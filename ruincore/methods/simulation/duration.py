"""The former place of `expected_seconds`."""

from ruincore.methods.duration import expected_seconds

__all__ = ["expected_seconds"]
