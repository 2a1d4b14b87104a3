"""Arithmetic and functions on approximants."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
import sympy
from sympy import Expr

from selfsim._base import InputError
from selfsim._formula.composition import Operand
from selfsim._series.operators import Operators

_UFUNCS: dict[str, Callable[..., Any]] = {
    "add": lambda a, b: a + b, "subtract": lambda a, b: a - b, "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / b, "power": lambda a, b: a**b, "negative": lambda a: -a,
    "reciprocal": lambda a: 1 / a, "square": lambda a: a**2, "absolute": sympy.Abs,
    "arcsin": sympy.asin, "arccos": sympy.acos, "arctan": sympy.atan,
    "arcsinh": sympy.asinh, "arccosh": sympy.acosh, "arctanh": sympy.atanh,
    "sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log,
    "sin": sympy.sin, "cos": sympy.cos, "tan": sympy.tan,
    "sinh": sympy.sinh, "cosh": sympy.cosh, "tanh": sympy.tanh,
}  # fmt: skip


class _NotSympy(InputError, sympy.SympifyError):
    """sympy's operators take this as the sign to let the approximant do the operation."""

    def __str__(self) -> str:
        return "sympy's functions take no approximant; write f.apply(sympy.exp), or use f.expr"


class Composable(Operators):
    """Operators that take approximants, numbers, text or sympy expressions."""

    def apply(self, function: Callable[..., Expr], *others: Operand) -> Self:
        """A sympy function of this and any further approximants. numpy's ufuncs work directly.

        Parameters
        ----------
        function
            Of sympy expressions.
        *others
            Its further arguments.

        Returns
        -------
        Approximant
            The composition.

        Examples
        --------
        >>> import sympy, selfsim as ss
        >>> ss.exponential([0, 1, -1]).apply(sympy.atan)
        atan(x*exp(-x))
        """
        if isinstance(function, np.ufunc):
            return function(self, *others)
        if not callable(function):
            raise InputError("apply takes a function of sympy expressions, such as sympy.atan")
        return self._combined(function, *others)

    def _sympy_(self) -> Any:
        raise _NotSympy("an approximant")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Self:
        function = _UFUNCS.get(ufunc.__name__)
        if function is None or method != "__call__" or options:
            raise InputError(
                f"numpy.{ufunc.__name__} has no formula here; evaluate first, or use apply"
            )
        return self._combined(lambda _, *operands: function(*operands), *inputs)

    def __abs__(self) -> Self:
        return self._combined(sympy.Abs)
