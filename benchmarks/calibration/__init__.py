"""Is a stated 0.5% a true 0.5%? Run `python -m benchmarks.calibration`."""
