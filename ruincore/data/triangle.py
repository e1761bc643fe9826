"""The triangle, until the package imports it from `ruincore.data.reading`."""

from ruincore.data.reading import Triangle

__all__ = ["Triangle"]
