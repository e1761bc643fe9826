"""Commands that measure ruincore: `python -m benchmarks.speed` and `python -m benchmarks.sweep`."""
