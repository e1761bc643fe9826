"""The page Changing environment. Scripts exported by release 0.1 know its tables under this name."""

from ruincore.views.environment.tables import *  # noqa: F403
