"""The place where scripts exported by release 0.1 find the sample paths."""

from ruincore.methods.simulation.sample_paths.drawing import PathSample, ReservePath, ruined_paths, sample_paths

__all__ = ["PathSample", "ReservePath", "ruined_paths", "sample_paths"]
