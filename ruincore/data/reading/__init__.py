"""Reading claims files as people save them. Importing this package loads neither pandas nor pyarrow."""

from ruincore.data.reading.limits import MAX_FILE_BYTES
from ruincore.data.reading.reader import read_claims, read_triangle
from ruincore.data.reading.result import AmbiguousFileError, ClaimsData
from ruincore.data.reading.triangle import Triangle

__all__ = ["MAX_FILE_BYTES", "AmbiguousFileError", "ClaimsData", "Triangle", "read_claims", "read_triangle"]
