"""The one exception that ruincore raises for input it cannot use."""


class RuinError(ValueError):
    """Input that ruincore cannot use. The message names the parameter, its value and the way out.

    Where a method refuses, the error also has a `refusal`, with that `method`, its `reason` and the `alternatives`.

    Examples:
        >>> import ruincore as rc
        >>> try:
        ...     rc.Exponential(rate=-1)
        ... except rc.RuinError as error:
        ...     print(error)
        rate must be positive, not -1.
    """
