"""Python's arithmetic operators, for classes that combine through one method."""

from collections.abc import Callable
from typing import Any, Self

from selfsim._series.arguments import Scalar


class Operators:
    def _combined(self, function: Callable[..., Any], *others: Any) -> Self:
        """The function, of sympy expressions, applied to this object and the others."""
        raise NotImplementedError

    def __add__(self, other: "Scalar | Operators") -> Self:
        return self._combined(lambda a, b: a + b, other)

    def __sub__(self, other: "Scalar | Operators") -> Self:
        return self._combined(lambda a, b: a - b, other)

    def __rsub__(self, other: "Scalar | Operators") -> Self:
        return self._combined(lambda a, b: b - a, other)

    def __mul__(self, other: "Scalar | Operators") -> Self:
        return self._combined(lambda a, b: a * b, other)

    def __truediv__(self, other: "Scalar | Operators") -> Self:
        return self._combined(lambda a, b: a / b, other)

    def __rtruediv__(self, other: "Scalar | Operators") -> Self:
        return self._combined(lambda a, b: b / a, other)

    def __pow__(self, other: "Scalar | Operators") -> Self:
        return self._combined(lambda a, b: a**b, other)

    def __rpow__(self, other: "Scalar | Operators") -> Self:
        return self._combined(lambda a, b: b**a, other)

    def __neg__(self) -> Self:
        return self._combined(lambda a: -a)

    __radd__, __rmul__ = __add__, __mul__
