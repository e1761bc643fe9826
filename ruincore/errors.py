"""The one exception that ruincore raises for input it cannot use."""


class RuinError(ValueError):
    """A refusal. The message names the parameter, its value and the way out."""
