"""Monte Carlo estimators. `runner` runs any of them, and `paths` is the one sampler of paths that they share."""
