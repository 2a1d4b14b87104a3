"""A value with an error, and the arithmetic that every such value has."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from selfsim._base import InputError, NoSolutionError, excerpt, note_doubt, public
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._numbers.foreign import from_foreign, package_of, to_foreign
from selfsim._results.notation import formatted
from selfsim._results.shifts import (
    LINEAR,
    SLOPES,
    Number,
    Shifts,
    is_straight,
    stacked,
    with_slopes,
)
from selfsim._series.arguments import Scalar, is_sequence
from selfsim._series.propagation import with_stated_shifts

_CURVED = (
    "an error is too large to pass through {} as if that were a straight line, so the error of "
    "the result is unreliable"
)


@public
class Uncertain:
    """The members that `Result` and `Estimate` share."""

    value: Any
    error: Any
    reliable: bool
    doubts: tuple[str, ...]

    def number(self) -> Number:
        """:meta private:"""
        raise NotImplementedError

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Result:
        name = ufunc.__name__
        if method != "__call__" or options:
            raise InputError(f"numpy.{name} takes a result only in a plain call")
        operands = [as_number(operand, "the operand") for operand in inputs]
        if name in LINEAR:
            return Result.of(operands[0].mapped(ufunc))
        if name == "matmul":
            return Result.of(_product(np.matmul, *operands))
        if name in ("absolute", "fabs"):
            turn = np.exp(-1j * np.angle(operands[0].value))
            return Result.of(operands[0].mapped(lambda part: (part * turn).real))
        return Result.of(_applied(ufunc, operands))

    def __array_function__(
        self, function: Callable[..., Any], _: Any, arguments: Any, options: Any
    ) -> Any:
        name, (first, *others) = function.__name__, arguments
        if name in ("shape", "ndim", "size"):
            return function(self.value)
        if name == "dot":
            return Result.of(_product(np.dot, *(as_number(a, "the operand") for a in arguments)))
        if name in LINEAR and first is self and not {"prepend", "append", "out"} & options.keys():
            return Result.of(self.number().mapped(lambda part: function(part, *others, **options)))
        raise InputError(f"numpy.{name} does not take a result; give it .value, without the error")

    def __add__(self, other: Operand) -> Result:
        return self.__array_ufunc__(np.add, "__call__", self, other)

    def __sub__(self, other: Operand) -> Result:
        return self.__array_ufunc__(np.subtract, "__call__", self, other)

    def __rsub__(self, other: Operand) -> Result:
        return self.__array_ufunc__(np.subtract, "__call__", other, self)

    def __mul__(self, other: Operand) -> Result:
        return self.__array_ufunc__(np.multiply, "__call__", self, other)

    def __truediv__(self, other: Operand) -> Result:
        return self.__array_ufunc__(np.divide, "__call__", self, other)

    def __rtruediv__(self, other: Operand) -> Result:
        return self.__array_ufunc__(np.divide, "__call__", other, self)

    def __pow__(self, other: Operand) -> Result:
        return self.__array_ufunc__(np.power, "__call__", self, other)

    def __rpow__(self, other: Operand) -> Result:
        return self.__array_ufunc__(np.power, "__call__", other, self)

    def __matmul__(self, other: Operand) -> Result:
        return self.__array_ufunc__(np.matmul, "__call__", self, other)

    def __neg__(self) -> Result:
        return Result.of(self.number().mapped(np.negative))

    def __pos__(self) -> Result:
        return Result.of(self.number())

    def __abs__(self) -> Result:
        return self.__array_ufunc__(np.absolute, "__call__", self)

    __radd__, __rmul__ = __add__, __mul__

    def __getitem__(self, index: SupportsIndex | slice | ArrayLike | tuple[slice, ...]) -> Result:
        if not np.ndim(self.value):
            raise TypeError("this result is a single number; its parts are .value and .error")
        return Result.of(self.number().mapped(lambda part: part[index]))

    @property
    def real(self) -> Result:
        """The real part, with its own error."""
        return Result.of(self.number().mapped(np.real))

    @property
    def imag(self) -> Result:
        """The imaginary part, with its own error."""
        return Result.of(self.number().mapped(np.imag))

    def __format__(self, specification: str) -> str:
        parts = [self.real, self.imag] if np.iscomplexobj(self.number().value) else [self]
        pairs = [zip(np.ravel(part.value), np.ravel(part.error), strict=True) for part in parts]
        texts = [formatted(list(own), specification) for own in zip(*pairs, strict=True)]
        if not np.ndim(self.value):
            return texts[0]
        table = np.array(texts).reshape(np.shape(self.value))
        return np.array2string(table, separator=", ", formatter={"all": str})

    def to_ufloat(self) -> object:
        """As a number of the package uncertainties, or an array of them, with its correlations.

        Returns
        -------
        uncertainties.UFloat or numpy.ndarray
            The error is its standard deviation.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Result("1.41(2)").to_ufloat())
        1.410+/-0.020
        """
        return to_foreign(*self.number()[:2], "uncertainties")

    def to_gvar(self) -> object:
        """As a number of the package gvar, or an array of them, with its correlations.

        Returns
        -------
        gvar.GVar or numpy.ndarray
            The error is its standard deviation.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Result("1.41(2)").to_gvar())
        1.410(20)
        """
        return to_foreign(*self.number()[:2], "gvar")


Operand: TypeAlias = Uncertain | Scalar | ArrayLike


@dataclass(frozen=True, eq=False, repr=False, init=False)
@public
class Result(Uncertain):
    r"""A number, or an array, with an error: :math:`v \pm \delta`.

    Every reading of a `Resummation` gives one, and so does arithmetic on these and on an
    `Estimate`. Operators and numpy's usual functions keep the correlations, to first order.
    In a format string, ".1u" shows one digit of the error, "P" writes it after a plus or minus, and
    "L" gives LaTeX.

    Parameters
    ----------
    value
        Text such as "1.41(2)", a number of the packages uncertainties or gvar, a plain number, or
        a list of any of these.
    error
        A further error, which is independent of all others.

    Attributes
    ----------
    reliable : bool
        False if it stems from an unreliable result, or has an error too large for a linear rule.
    doubts : tuple of str
        The warnings of all that it stems from.

    Examples
    --------
    >>> import numpy as np, selfsim as ss
    >>> g = ss.Result("1.41(2)")
    >>> np.sqrt(g) / 3, g - g
    (0.3958(28), 0(0))
    >>> print(f"{1e-6 / g:.1uL}")
    7.1(1) \times 10^{-7}
    """

    value: complex | Array
    error: float | Array
    reliable: bool
    doubts: tuple[str, ...]
    _shifts: Shifts = field(default_factory=dict)

    def __init__(self, value: Operand, error: ArrayLike | None = None) -> None:
        number = as_number(value, "the value")
        if error is not None:
            sizes = as_number(error, "the error").value
            if np.iscomplexobj(sizes) or (sizes < 0).any() or sizes.size > number.value.size:
                raise InputError("the error must be a size of 0 or more, or one for each value")
            own = [
                Number(np.zeros(()), {os.urandom(8).hex(): size})
                for size in np.broadcast_to(sizes, number.value.shape).flat
            ]
            number = with_slopes(number.value, [number, stacked(own, number.value.shape)], (1, 1))
        self._hold(number)

    def _hold(self, number: Number) -> None:
        value, error = (a if a.ndim else a.item() for a in (number.value, np.asarray(number.error)))
        held = {"reliable": number.reliable, "doubts": number.doubts, "_shifts": number.shifts}
        vars(self).update(held, value=value, error=error)

    @classmethod
    def of(cls, number: Number, **fields: Any) -> Any:
        """:meta private:"""
        result = cls.__new__(cls)
        result._hold(number)
        vars(result).update(fields)
        return result

    def number(self) -> Number:
        """:meta private:"""
        return Number(np.asarray(self.value), self._shifts, self.reliable, self.doubts)

    def __repr__(self) -> str:
        return f"{self}" + " UNRELIABLE" * (not self.reliable)

    def _repr_latex_(self) -> str:
        return f"${self:L}$" + " UNRELIABLE" * (not self.reliable)


def is_uncertain(thing: Any, most: float = math.inf) -> bool:
    """Whether it may have an error. A list that is too long is left for its caller to refuse."""
    if isinstance(thing, np.ndarray):
        return thing.dtype.kind not in "fiucb" and is_uncertain(thing.ravel().tolist(), most)
    if isinstance(thing, list | tuple):
        return len(thing) <= most and any(is_uncertain(part, most) for part in thing)
    return isinstance(thing, Uncertain | str) or package_of(thing) is not None


def as_number(thing: Any, what: str) -> Number:
    if isinstance(thing, Uncertain):
        return thing.number()
    if package_of(thing) and not is_sequence(thing):
        value, shifts = from_foreign(thing)
        return Number(np.array(value), shifts)
    if isinstance(thing, np.ndarray) and thing.dtype.kind in "fiucb" and np.isfinite(thing).all():
        return Number(thing + 0.0, {})
    if is_sequence(thing):
        parts = [as_number(part, what) for part in thing]
        if len(shapes := {part.value.shape for part in parts}) != 1:
            raise InputError(f"{what} must form an array that is not empty")
        return stacked(parts, (len(parts), *shapes.pop()))
    value, shifts = with_stated_shifts(
        thing.item() if isinstance(thing, np.ndarray) else thing, what
    )
    if not value.is_number:
        raise InputError(f"{what} must be a number, not {excerpt(value)}")
    return Number(np.asarray(as_double(value)), {s: as_double(v) for s, v in shifts.items()})


def _applied(function: np.ufunc, operands: list[Number]) -> Number:
    name = {"true_divide": "divide", "float_power": "power"}.get(
        function.__name__, function.__name__
    )
    if name not in SLOPES:
        raise InputError(f"numpy.{name} does not take a result; give it .value, without the error")
    values = [operand.value for operand in operands]
    with np.errstate(all="ignore"):
        try:
            value = function(*values)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"numpy.{name} cannot take these results: {excerpt(error, 120)}"
            ) from None
        if not np.isfinite(value).all():
            raise NoSolutionError(
                f"{name} has no finite value at {excerpt(', '.join(map(str, values)))}"
            )
        result = with_slopes(value, operands, SLOPES[name](*values))
        if name in ("add", "subtract") or is_straight(function, operands, result):
            return result
    note_doubt(doubt := _CURVED.format(name))
    return result._replace(reliable=False, doubts=(*result.doubts, doubt))


def _product(function: Callable[..., Any], left: Number, right: Number) -> Number:
    """For a function that is linear in each of two arrays."""
    by_left = left.mapped(lambda part: function(part, right.value))
    by_right = right.mapped(lambda part: function(left.value, part))
    return with_slopes(by_left.value, [by_left, by_right], (1, 1))
