"""The page Heavy tails. Scripts exported by release 0.1 know its estimators under this name."""

from ruincore.views.heavy_tails.estimators import *  # noqa: F403
