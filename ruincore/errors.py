"""The one exception that ruincore raises for input it cannot use."""


class RuinError(ValueError):
    """Input that ruincore cannot use. The message names the parameter, its value and the way out.

    Its `code` names the kind of fault, where a program may want to act on it, and is empty otherwise.

    Examples:
        >>> import ruincore as rc
        >>> try:
        ...     rc.Exponential(rate=-1)
        ... except rc.RuinError as error:
        ...     print(error)
        rate must be positive, not -1.
    """

    def __init__(self, *message: object, code: str = "") -> None:
        super().__init__(*message)
        self.code = code or (getattr(message[0], "code", "") if message else "")
