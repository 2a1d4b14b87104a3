"""The errors and warnings that selfsim raises."""


class SelfsimError(Exception):
    """Base of every error that selfsim raises.

    >>> import selfsim as ss
    >>> issubclass(ss.InputError, ss.SelfsimError)
    True
    """

    __module__ = "selfsim"

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Stored as the nearest public class, since the private ones may move."""
        kinds = (kind for kind in type(self).__mro__ if not kind.__module__.startswith("selfsim._"))
        return next(kinds), self.args


class InputError(SelfsimError, ValueError):
    """The input cannot be read, or does not fit the call. The command line exits with 2.

    >>> import selfsim as ss
    >>> try:
    ...     ss.Series([1, 2], powers=[1, 1])
    ... except ss.InputError as error:
    ...     print(error)
    the power 1 occurs twice; give each power once
    """

    __module__ = "selfsim"


class NoSolutionError(SelfsimError, ArithmeticError):
    """The input is sound, but the approximant or value does not exist. The exit status is 1.

    >>> import selfsim as ss
    >>> try:
    ...     ss.exponential([1, 1], control=ss.MatchValue(at=1, value=-1))
    ... except ss.NoSolutionError as error:
    ...     print(error)
    no solution: no real tau ...
    """

    __module__ = "selfsim"


class SelfsimWarning(UserWarning):
    """A result is doubtful, or is missing at some points.

    >>> import warnings, selfsim as ss
    >>> with warnings.catch_warnings(action="ignore", category=ss.SelfsimWarning):
    ...     print(ss.exponential("1 + x^(1/2)")(-1))
    nan
    """

    __module__ = "selfsim"


def excerpt(value: object, width: int = 60) -> str:
    """Shorten a value so that a message stays on one line."""
    try:
        text = " ".join(str(value).split())
    except (ValueError, RecursionError):  # too many digits, or too deep, for Python to print
        return "(too long to show)"
    return text if len(text) <= width else text[: width - 3] + "..."
