"""The name under which scripts exported by release 0.1 know `environment.paths`."""

from ruincore.views.environment.paths import *  # noqa: F403
