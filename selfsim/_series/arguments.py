"""Coerce a user's arguments: Python, numpy, mpmath and text values to sympy objects."""

import math
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, TypeAlias, TypeGuard

import numpy as np
import sympy
from mpmath import libmp
from sympy import Expr, S

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import NOT_FINITE, Array
from selfsim._numbers.limits import MAX_TERMS
from selfsim._numbers.symbols import to_symbol
from selfsim._numbers.written import from_typed
from selfsim._reading.lists import Options
from selfsim._reading.text.arithmetic import certain, plain
from selfsim._reading.text.names import Names
from selfsim._reading.text.statement import parse_expression
from selfsim._series.normal_form import with_explicit_i

# A number or formula. mpmath's numbers are taken too.
Scalar: TypeAlias = int | float | complex | Fraction | Decimal | np.number[Any] | str | Expr
Values: TypeAlias = np.inexact[Any] | Array
_INFINITIES = {"inf": sympy.oo, "oo": sympy.oo, "infinity": sympy.oo, "∞": sympy.oo}


def _convert(value: Any) -> Any:
    if not isinstance(value, str):
        return from_typed(value)
    text = value.strip()
    if (infinity := _INFINITIES.get(text.lower().lstrip("+-"))) is not None:
        return -infinity if text.startswith("-") else infinity
    return parse_expression(text)


def to_written(value: Any, what: str, *, infinite: bool = False) -> Expr:
    """A number or formula whose numbers still know their precision."""
    if type(value) is int:  # long lists of plain numbers need none of the checks below
        return sympy.Integer(value)
    if isinstance(value, float) and value and math.isfinite(value):
        return sympy.Float(libmp.from_float(value), precision=53)
    try:
        expr = _convert(value)
        if isinstance(expr, Expr):
            plain(expr)  # so that a division by 0.0 is refused under its name
    except InputError as error:
        raise InputError(f"{what}, {excerpt(value, 30)!r}: {error}") from None
    if not isinstance(expr, Expr) or expr.is_Matrix:
        raise InputError(f"{what} must be a number, text or sympy formula, not {excerpt(value)}")
    if expr.has(*NOT_FINITE) and not (infinite and expr in (sympy.oo, -sympy.oo)):
        raise InputError(f"{what} is {excerpt(expr)}; it must be finite")
    return sympy.S.Zero if expr.is_Float and expr.is_zero else with_explicit_i(expr)


def to_expr(value: Any, what: str, *, infinite: bool = False) -> Expr:
    """A number or formula as a sympy expression. Text goes through selfsim's own parser."""
    return certain(to_written(value, what, infinite=infinite))


def is_sequence(value: Any) -> TypeGuard[Any]:
    """Whether a value is an ordered collection, rather than one number or text."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set)


def as_list(values: Any, what: str) -> list[Any]:
    """The entries of a list, tuple or array, counted before any work on them."""
    if not is_sequence(values):
        raise InputError(f"the {what}s must be a list or an array, not {excerpt(repr(values))}")
    entries = list(islice(values, MAX_TERMS + 1))
    if len(entries) > MAX_TERMS:
        raise InputError(f"the list of {what}s is past the limit of {MAX_TERMS:,} terms")
    return entries


def to_exprs(values: Any, what: str) -> list[Expr]:
    """A list, tuple or array as sympy expressions."""
    return [to_expr(value, f"{what} {n}") for n, value in enumerate(as_list(values, what))]


def to_interval(ends: Any, what: str) -> tuple[float, float]:
    """Two real numbers in rising order; either may be infinite."""
    values = [to_expr(end, what, infinite=True) for end in ends] if is_sequence(ends) else []
    real = all(value.is_number and value.is_extended_real for value in values)
    if len(values) != 2 or not real or not values[0] < values[1]:
        raise InputError(f"{what} must be two real numbers, the lower first, not {excerpt(ends)}")
    return float(values[0]), float(values[1])


def reading_options(
    variable: Any,
    about: Any = None,
    decimal: str | None = None,
    columns: Any = None,
    select: str | int | None = None,
    parameters: Any = (),
) -> Options:
    """The arguments of Series.parse and Series.read, checked."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {excerpt(decimal)}")
    point = None if about is None else to_expr(about, "about", infinite=True)
    if point not in (None, S.Zero, S.Infinity):
        raise InputError("about must be 0 or 'oo'; write a series about x0 in powers of x - x0")
    declared = [to_symbol(variable, "the variable")] if variable is not None else []
    listed = parameters if is_sequence(parameters) else [parameters]
    declared += [to_symbol(name, "a parameter") for name in listed]
    names = Names(frozenset(symbol.name for symbol in declared))
    direction = 0 if point is None else 1 if point == 0 else -1
    return Options(variable, direction, decimal, columns, select, names)
