"""Ruin probabilities of insurers: exact values, and the published estimators beside them."""

from ruincore.errors import RuinError
from ruincore.version import __version__

__all__ = ["RuinError", "__version__"]
